"""What the event log says of the day so far: the one reading that the figures share."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Satellite, Span
from agentteam.simulation.events import Event, Kind
from agentteam.simulation.record import RunRecord


@dataclass
class Day:
    now_s: float
    over: bool
    work: dict[str, Assignment] = field(default_factory=dict)  # by task: observed, or still to be
    observed: set[str] = field(default_factory=set)
    first_plan: dict[str, Assignment] = field(default_factory=dict)
    setbacks: list[Event] = field(default_factory=list)  # observations that failed or were refused
    outages: dict[str, list[Span]] = field(default_factory=dict)  # by satellite

    def work_by_satellite(self) -> defaultdict[str, list[Assignment]]:
        grouped = defaultdict(list)
        for assignment in sorted(self.work.values(), key=lambda assignment: assignment.start_s):
            grouped[assignment.satellite].append(assignment)
        return grouped

    def moves(self) -> list[tuple[Assignment, Assignment | None]]:
        """Each assignment of the first plan that no longer holds, and what has taken its place."""
        return [(old, self.work.get(task)) for task, old in self.first_plan.items() if self.work.get(task) != old]

    def busiest(self, satellites: tuple[Satellite, ...], count: int) -> list[Satellite]:
        """The satellites most worth showing, in their given order: some that had trouble, then the most loaded."""
        load = Counter(assignment.satellite for assignment in self.work.values())
        troubled = list(dict.fromkeys([*self.outages, *(event.satellite for event in self.setbacks)]))[: count // 3]
        chosen = sorted(satellites, key=lambda satellite: (satellite.id not in troubled, -load[satellite.id]))[:count]
        names = {satellite.id for satellite in chosen}
        return [satellite for satellite in satellites if satellite.id in names]


def read_day(record: RunRecord) -> Day:
    horizon_s = record.scenario.duration_s
    day = Day(now_s=record.time_s, over=record.time_s >= horizon_s)
    formed = False
    for event in record.events:
        match event.event:
            case Kind.ASSIGNED | Kind.OBSERVATION_END:
                day.work[event.task] = Assignment(event.task, event.satellite, *span_of(event))
                if event.event is Kind.OBSERVATION_END:
                    day.observed.add(event.task)
            case Kind.UNASSIGNED | Kind.FAILED | Kind.VIOLATION:
                held = day.work.get(event.task)
                if held and held.satellite == event.satellite and event.task not in day.observed:
                    del day.work[event.task]
                if event.event is not Kind.UNASSIGNED:
                    day.setbacks.append(event)
            case Kind.FORMATION_END if not formed:
                day.first_plan, formed = dict(day.work), True
            case Kind.OUTAGE:
                end_s = horizon_s if event.end_s is None else min(event.end_s, horizon_s)
                day.outages.setdefault(event.satellite, []).append((event.time_s, end_s))
    return day


def span_of(event: Event) -> Span:
    start_s = event.time_s if event.start_s is None else event.start_s
    return start_s, start_s if event.end_s is None else event.end_s
