"""What the event log says of the day so far: the one reading that summaries, hindsight and figures share."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Span
from agentteam.record.events import Cause, Event, Kind


@dataclass
class Day:
    now_s: float
    over: bool
    work: dict[str, Assignment] = field(default_factory=dict)  # by task: observed, or still to be
    observed: set[str] = field(default_factory=set)
    duplicates: list[Assignment] = field(default_factory=list)  # further observations of a task that was served
    spoiled: list[Assignment] = field(default_factory=list)  # begun in vain, which uses duty all the same
    setbacks: list[Event] = field(default_factory=list)  # observations that failed, or were refused or declined
    outages: dict[str, list[Span]] = field(default_factory=dict)  # by satellite
    # By satellite, all that has used its duty, storage and charge. One that was broken off ends there.
    begun: defaultdict[str, list[Assignment]] = field(default_factory=lambda: defaultdict(list))
    costs: dict[Assignment, float] = field(default_factory=dict)  # as paid, or else as stated when it was assigned
    fatigue: dict[str, float] = field(default_factory=dict)  # by satellite, as it now stands

    def work_by_satellite(self) -> defaultdict[str, list[Assignment]]:
        """Duplicates included: they are paid for, and they tire."""
        grouped = defaultdict(list)
        for assignment in sorted([*self.work.values(), *self.duplicates], key=lambda assignment: assignment.start_s):
            grouped[assignment.satellite].append(assignment)
        return grouped

    def is_down_during(self, assignment: Assignment) -> bool:
        """Whether its satellite is out of action for any part of it."""
        outages = self.outages.get(assignment.satellite, ())
        return any(down_s < assignment.end_s and assignment.start_s < up_s for down_s, up_s in outages)


def read_day(events: Iterable[Event], causes: Mapping[Event, Cause], now_s: float, horizon_s: float) -> Day:
    day, last_s = Day(now_s, over=now_s >= horizon_s), max(now_s, horizon_s)
    holders: defaultdict[str, dict[str, Assignment]] = defaultdict(dict)  # of a task; on board, several may take it
    for event in events:
        match event.event:
            case Kind.ASSIGNED:
                holders[event.task][event.satellite] = event.assignment
                day.costs[event.assignment] = event.value or 0.0
            case Kind.OBSERVATION_START:
                day.begun[event.satellite].append(event.assignment)
            case Kind.OBSERVATION_END:
                day.costs[event.assignment] = event.value or 0.0
                if event.task in day.observed:
                    day.duplicates.append(event.assignment)
                else:
                    day.work[event.task] = event.assignment
                    day.observed.add(event.task)
            case Kind.UNASSIGNED | Kind.FAILED | Kind.VIOLATION:
                holders[event.task].pop(event.satellite, None)
                if event.event is not Kind.UNASSIGNED or causes.get(event) is Cause.DECLINED:
                    day.setbacks.append(event)
                begun = day.begun[event.satellite] if event.event is Kind.FAILED else []
                if begun and (begun[-1].task, begun[-1].start_s) == (event.task, event.start_s):
                    begun[-1] = event.assignment
                    day.spoiled.append(event.assignment)
            case Kind.FATIGUE:
                day.fatigue[event.satellite] = event.value or 0.0
            case Kind.OUTAGE:
                day.outages.setdefault(event.satellite, []).append((event.time_s, min(event.end_s or last_s, last_s)))
    for task, held in holders.items():
        if held and task not in day.observed:
            day.work[task] = min(held.values(), key=lambda assignment: assignment.end_s)
    return day
