"""Who is in the team, and each satellite's workload in numbers: as planned, and tick by tick as flown."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from agentteam.problem.objective import fatigue_paid
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Satellite
from agentteam.problem.terms import cycle_of
from agentteam.record.events import Event, Kind
from agentteam.record.run_record import RunRecord
from viz.report.numbering import Numbering


class Workload(Struct, frozen=True, array_like=True):
    tick: int = 0  # from which it holds
    tasks: int = 0
    duty_s: float = 0.0  # spoiled observations included
    task_cost: float = 0.0
    fatigue: float = 0.0  # as paid
    join_cost: float = 0.0
    fatigue_now: float = 0.0  # after a rest, this is less than what was paid


class Team(Struct, frozen=True):
    """Of one cycle."""

    from_s: float
    until_s: float | None
    formed: int  # the tick from which it stands
    members: list[int]


def planned_workloads(record: RunRecord) -> list[Workload]:
    """For each satellite, by the first plan."""
    work: defaultdict[str, list[Assignment]] = defaultdict(list)
    for assignment in record.plan.assignments:
        work[assignment.satellite].append(assignment)

    def planned(satellite: Satellite) -> Workload:
        own = work[satellite.id]
        fatigue = record.planned_fatigue.get(satellite.id, record.fatigue_at(satellite, len(own)))
        duty_s, cost = sum(a.end_s - a.start_s for a in own), sum(record.planned_costs[a] for a in own)
        return Workload(0, len(own), duty_s, cost, fatigue, satellite.join_cost * bool(own), fatigue)

    return [planned(satellite) for satellite in record.scenario.satellites]


def flown_workloads(record: RunRecord, events: Iterable[tuple[int, Event]]) -> list[list[Workload]]:
    """For each satellite, every change. Each event comes with its tick."""
    scenario, numbering, spoiled = record.scenario, Numbering(record.scenario), set(record.day.spoiled)
    histories = [[Workload()] for _ in scenario.satellites]
    loads: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for tick, event in events:
        if event.event not in (Kind.OBSERVATION_END, Kind.FAILED, Kind.FATIGUE):
            continue
        number = numbering.satellite(event.satellite)
        now, (start_s, end_s) = replace(histories[number][-1], tick=tick), event.span
        if event.event is Kind.FATIGUE:
            fatigue_now, satellite = event.value or 0.0, scenario.satellites[number]
            paid = fatigue_paid(satellite, loads[satellite.id], record.fatigue_at) if scenario.cycle_s else fatigue_now
            now = replace(now, fatigue=paid, fatigue_now=fatigue_now)
        elif event.event is Kind.OBSERVATION_END:
            loads[event.satellite][cycle_of(start_s, scenario.cycle_s)] += 1
            join_cost = scenario.satellites[number].join_cost * len(loads[event.satellite])
            paid = now.task_cost + (event.value or 0.0)
            now = replace(
                now, tasks=now.tasks + 1, duty_s=now.duty_s + end_s - start_s, task_cost=paid, join_cost=join_cost
            )
        elif event.assignment in spoiled:
            now = replace(now, duty_s=now.duty_s + end_s - start_s)
        if histories[number][-1].tick == tick:
            histories[number].pop()
        histories[number].append(now)
    return histories
