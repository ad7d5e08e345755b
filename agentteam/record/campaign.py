"""What a campaign achieved: how fresh its targets were, how quickly its events were answered, and who did the work."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

from agentteam.problem.freshness import is_suitable, possible_images_s, stale_spans
from agentteam.problem.objective import carried_loads, loads_by_cycle
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import HiddenEvent, Span, Watch, Window
from agentteam.problem.terms import cycle_of
from agentteam.record.events import Kind
from agentteam.record.run_record import RunRecord, observed_in_vain


class WatchResult(NamedTuple):
    watch: Watch
    images: list[Assignment]  # good ones by a suitable payload, for whatever task, in order of time
    stale: list[Span]  # when the latest was older than `revisit_s`
    unavoidable: list[Span]  # the same, had every suitable window been flown


class EventResult(NamedTuple):
    """Each time is None until it has come."""

    event: HiddenEvent
    image: Assignment | None  # that made it known
    known_s: float | None
    follow_ups: list[Assignment]  # those that were observed, and count
    followed_up_s: float | None  # when the last of them ended, if all were served
    on_ground_s: float | None  # when the last of their images arrived there


class Shift(NamedTuple):
    """One satellite in one cycle. It is in that cycle's team if it has a load."""

    cycle: int  # counted from 1
    satellite: str
    carried: float  # the load that it began with, its `prior_tasks` included
    load: int  # the observations that it added
    fatigue: float  # at the end of the cycle


class Campaign(NamedTuple):
    watches: list[WatchResult]
    events: list[EventResult]
    rota: list[Shift]  # every satellite, in each cycle that has begun
    until_s: float  # how far the run has gone

    @property
    def freshness(self) -> float | None:
        """The share of the time for which a watched target was fresh, averaged over the watches."""
        return self._fresh_share(result.stale for result in self.watches)

    @property
    def most_freshness(self) -> float | None:
        """The most that the orbits allow, whatever the duty, the clouds and the failures."""
        return self._fresh_share(result.unavoidable for result in self.watches)

    @property
    def events_found(self) -> int:
        return sum(result.known_s is not None for result in self.events)

    @property
    def follow_ups(self) -> int:
        """Raised so far."""
        return sum(len(result.event.follow_ups) for result in self.events if result.known_s is not None)

    @property
    def follow_ups_served(self) -> int:
        return sum(len(result.follow_ups) for result in self.events)

    @property
    def median_discovery_s(self) -> float | None:
        """From an event to its becoming known. Like the next two, it is over the events that got so far."""
        return self._median_wait_s(result.known_s for result in self.events)

    @property
    def median_follow_up_s(self) -> float | None:
        """From an event to the end of its last follow-up."""
        return self._median_wait_s(result.followed_up_s for result in self.events)

    @property
    def median_ground_s(self) -> float | None:
        """From an event to the arrival of that image on the ground."""
        return self._median_wait_s(result.on_ground_s for result in self.events)

    @property
    def teams(self) -> list[list[str]]:
        """Of each cycle."""
        cycles = range(1, max((shift.cycle for shift in self.rota), default=0) + 1)
        return [[shift.satellite for shift in self.rota if shift.cycle == cycle and shift.load] for cycle in cycles]

    @property
    def fairness(self) -> float | None:
        """Jain's index of the satellites' loads over the whole run: 1 if all are equal, 1/n if one of n does all."""
        loads: defaultdict[str, int] = defaultdict(int)
        for shift in self.rota:
            loads[shift.satellite] += shift.load
        squares = sum(load**2 for load in loads.values())
        return sum(loads.values()) ** 2 / (len(loads) * squares) if squares else None

    def _fresh_share(self, stale: Iterable[Sequence[Span]]) -> float | None:
        stale_s = math.fsum(until_s - from_s for spans in stale for from_s, until_s in spans)
        return 1 - stale_s / (self.until_s * len(self.watches)) if self.watches and self.until_s else None

    def _median_wait_s(self, times_s: Iterable[float | None]) -> float | None:
        waits_s = [
            at_s - result.event.at_s for result, at_s in zip(self.events, times_s, strict=True) if at_s is not None
        ]
        return median(waits_s) if waits_s else None


def campaign(record: RunRecord) -> Campaign:
    """Measure a run's watches, events and cycles. In a run of one cycle, the rota is the day's workload."""
    until_s = min(record.time_s, record.scenario.duration_s)
    images = sorted((*record.executed.assignments, *record.executed.duplicates), key=lambda image: image.end_s)
    return Campaign(_watches(record, images, until_s), _events(record), _rota(record, images, until_s), until_s)


def stalest(watches: Sequence[WatchResult], count: int) -> list[WatchResult]:
    """Those that were stale for the longest, in their own order."""
    ranked = sorted(watches, key=lambda result: -sum(until_s - from_s for from_s, until_s in result.stale))
    kept = {result.watch.id for result in ranked[:count]}
    return [result for result in watches if result.watch.id in kept]


def _watches(record: RunRecord, images: Sequence[Assignment], until_s: float) -> list[WatchResult]:
    scenario, results = record.scenario, []
    satellites, tasks = {s.id: s for s in scenario.satellites}, {task.id: task for task in scenario.tasks}
    windows: defaultdict[tuple[str, str], list[Window]] = defaultdict(list)
    for window in scenario.windows if scenario.watches else ():
        windows[window.satellite, window.target].append(window)
    by_target: defaultdict[str, list[Assignment]] = defaultdict(list)
    for image in images:
        by_target[tasks[image.task].target].append(image)
    for watch in scenario.watches:
        own = [
            a
            for a in by_target[watch.target]
            if is_suitable(a, tasks[a.task], satellites[a.satellite], windows[a.satellite, watch.target], watch)
        ]
        possible_s = [
            each for s in scenario.satellites for each in possible_images_s(watch, s, windows[s.id, watch.target])
        ]
        stale = stale_spans([(a.end_s, a.end_s) for a in own], watch.revisit_s, until_s)
        results.append(WatchResult(watch, own, stale, stale_spans(possible_s, watch.revisit_s, until_s)))
    return results


def _events(record: RunRecord) -> list[EventResult]:
    found = {each.detail: each for each in record.events if each.event is Kind.FOUND}
    ground_s = {each.task: each.time_s for each in reversed(record.events) if each.event is Kind.DELIVERED}
    observed = {a.task: a for a in record.executed.assignments}
    in_vain = observed_in_vain(record)
    served: defaultdict[str | None, list[Assignment]] = defaultdict(list)
    for task in record.scenario.tasks:
        if task.id in observed and task.id not in in_vain:
            served[task.cause].append(observed[task.id])
    results = []
    for event in record.scenario.events:
        news, own = found.get(event.id), served[event.id]
        is_done = bool(own) and len(own) == len(event.follow_ups)
        done_s = max(a.end_s for a in own) if is_done else None
        arrived_s = max(ground_s[a.task] for a in own) if is_done and all(a.task in ground_s for a in own) else None
        image, known_s = (news.assignment, news.time_s) if news else (None, None)
        results.append(EventResult(event, image, known_s, own, done_s, arrived_s))
    return results


def _rota(record: RunRecord, images: Sequence[Assignment], until_s: float) -> list[Shift]:
    scenario, shifts = record.scenario, []
    added, last = loads_by_cycle(images, scenario.cycle_s), cycle_of(math.nextafter(until_s, 0), scenario.cycle_s)
    for satellite in scenario.satellites:
        for cycle, carried in enumerate(carried_loads(satellite, added[satellite.id], last)):
            load = added[satellite.id][cycle]
            fatigue = record.fatigue_at(satellite, carried + load)
            shifts.append(Shift(cycle + 1, satellite.id, satellite.prior_tasks + carried, load, fatigue))
    return sorted(shifts, key=lambda shift: shift.cycle)
