"""What must give way, if a satellite is to fit one more observation in.

`Displacement.conflict` names the first rule that the observation would break, and the tasks that have a part in that.
The three questions are answered from it: `trade` wants every small exchange, a satellite on board a quick one, and
`why` the one that gives up least.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from agentteam.problem.itinerary import Itinerary
from agentteam.problem.platform import Shot
from agentteam.problem.reserves import Reserve
from agentteam.problem.scenario import SLACK_S, Span
from agentteam.problem.timeline import Timeline

Tasks = tuple[int, ...]
Room = dict[Tasks, Span]  # where the new task would go, by the tasks given up for it
TRIES = 2  # start times, for each task that might free enough of a reserve


class Conflict(NamedTuple):
    """A broken rule: how much is missing, and the most that giving up each task could free. No other task helps."""

    missing: float
    frees: dict[int, float]


class Shortfall(NamedTuple):
    time_s: float  # when most is missing
    full_s: float  # when the level was last full: what was drawn before then does not matter
    conflict: Conflict


class Way(NamedTuple):
    span: Span
    displaced: Tasks
    least_priority: float  # no way gives up less; below that of `displaced` if the search was cut short


class Displacement:
    """Ask it only while the timeline holds what it holds now. `movable` numbers the observations that could go."""

    def __init__(self, timeline: Timeline, movable: Mapping[Span, int]) -> None:
        self._timeline, self._movable = timeline, movable
        self._span_of = {task: span for span, task in movable.items()}
        self._remainders: dict[frozenset[int], tuple[Itinerary, bool]] = {}

    def conflict(self, span: Span, target: str, gone: Tasks = ()) -> Conflict | None:
        """The first of C3 to C7 that the observation breaks, once these tasks are gone."""
        if conflict := self._time_conflict(span, gone):
            return conflict
        if not (itinerary := self._timeline.itinerary) or self.fits(span, target, gone):
            return None
        shots = sorted([*self._remainder(gone)[0].shots, itinerary.platform.shot(*span, target)])
        for before, after in pairwise(shots):
            if itinerary.is_too_short(before, after):
                return Conflict(1, {self._movable[s[:2]]: 1 for s in (before, after) if s[:2] in self._movable})
        shortfalls = (self.shortfall(reserve, shots) for reserve in itinerary.platform.reserves)
        return next((short.conflict for short in shortfalls if short), None)

    def fits(self, span: Span, target: str, gone: Tasks = ()) -> bool:
        """Whether there is no conflict, and the rest would keep the rules without the new observation too."""
        if self._time_conflict(span, gone):
            return False
        if not self._timeline.itinerary:
            return True
        rest, is_sound = self._remainder(gone)
        return is_sound and rest.fits(rest.platform.shot(*span, target))

    def shortfall(self, reserve: Reserve, shots: Sequence[Shot]) -> Shortfall | None:
        """Of storage or battery, with these shots in order of time."""
        assert self._timeline.itinerary
        platform = self._timeline.itinerary.platform
        course = reserve.course(platform.draws(reserve, shots))
        time_s, level = min(course, key=lambda point: point[1])
        if level >= 0:
            return None
        full_s = max((at_s for at_s, then in course if at_s < time_s and then >= reserve.capacity), default=0.0)
        lead_s = platform.widest_turn_s if reserve.turning else 0.0
        first = sum(shot.end_s <= full_s for shot in shots)
        frees = {
            self._movable[shot[:2]]: reserve.observing * (shot.end_s - shot.start_s) + 2 * reserve.turning * lead_s
            for shot in shots[max(0, first - bool(reserve.turning)) :]  # the one before decides the next turn's length
            if shot[:2] in self._movable and shot.start_s - lead_s < time_s
        }
        return Shortfall(time_s, full_s, Conflict(-level, frees))

    def small_ways(
        self, options: Iterable[Span], target: str, accepts: Callable[[Span, Tasks], bool] | None, nearest: int
    ) -> Room:
        """The first option that fits with nothing given up, with each single task, and with each pair in its way.

        Slew, storage and battery make a check slow. With those it tries only the `nearest` tasks, at a few options.
        """
        room, itinerary, clear = Room(), self._timeline.itinerary, []

        def consider(span: Span, ways: Iterable[Tasks]) -> None:
            for gone in ways:
                if gone not in room and self.fits(span, target, gone) and (not accepts or accepts(span, gone)):
                    room[gone] = span

        for span in options:
            turns = itinerary.short_turns(itinerary.platform.shot(*span, target)) if itinerary else ()
            in_the_way = sorted({*self._timeline.too_close(*span), *(shot[:2] for shot, _, _ in turns)})
            if len(in_the_way) <= 2 and all(other in self._movable for other in in_the_way):
                consider(span, [tuple(self._movable[other] for other in in_the_way)])
            if not in_the_way:
                clear.append(span)
            if not in_the_way and not itinerary:
                missing_s, frees = self._time_conflict(span, ()) or (0.0, dict.fromkeys(self._span_of, 0.0))
                if not missing_s and not accepts:
                    return room | {(task,): span for task in frees if (task,) not in room}
                consider(span, ((task,) for task, freed_s in frees.items() if freed_s >= missing_s))
        for span in () if not itinerary else [room[()]] if () in room else clear[:: 1 + len(clear) // (TRIES + 1)]:
            by_distance = ((abs(other[0] - span[0]), other, task) for other, task in self._movable.items())
            consider(span, ((task,) for _, _, task in heapq.nsmallest(nearest, by_distance)))
        return room

    def greedy_way(self, span: Span, target: str, keeps: Callable[[int, Tasks], bool]) -> Tasks:
        """Clear the way for an observation that fits alone, then put back each task in turn if it fits and is kept."""
        gone = tuple(self._span_of)
        for task in self._span_of:
            fewer = tuple(other for other in gone if other != task)
            gone = fewer if self.fits(span, target, fewer) and keeps(task, gone) else gone
        return gone

    def cheapest_way(self, spans: Sequence[Span], target: str, priority: Sequence[int], most_steps: int) -> Way:
        """Branch and bound, best first, over all the spans together. Each must fit once every task is gone."""
        tie = count()
        # A bound on the priority lost, a tie-break, the span, the tasks given up, and those that must stay.
        heap = [(0, -next(tie), span, Tasks(), Tasks()) for span in reversed(spans)]
        heapq.heapify(heap)
        for _ in range(len(spans) + most_steps):
            bound, _, span, gone, kept = heapq.heappop(heap)
            if (conflict := self.conflict(span, target, gone)) is None:
                return Way(span, tuple(sorted(gone)), bound)
            lost, (missing, frees) = sum(priority[n] for n in gone), conflict
            choices = [n for _, n in sorted((priority[n] / freed, n) for n, freed in frees.items() if n not in kept)]
            for place, n in reversed(list(enumerate(choices))):
                if (rest := _least_priority(missing - frees[n], choices[place + 1 :], frees, priority)) < math.inf:
                    at_least = max(bound, lost + priority[n] + math.ceil(rest - 1e-6))
                    heapq.heappush(heap, (at_least, -next(tie), span, (*gone, n), (*kept, *choices[:place])))
        bound, _, span, gone, _ = heap[0]
        while conflict := self.conflict(span, target, gone):
            gone += (min((priority[n] / min(freed, conflict.missing), n) for n, freed in conflict.frees.items())[1],)
        return Way(span, tuple(sorted(gone)), bound)

    def _time_conflict(self, span: Span, gone: Tasks) -> Conflict | None:
        """C3 with the least turn, C4 and C5."""
        timeline, freed = self._timeline, [self._span_of[task] for task in gone]
        for other in timeline.too_close(*span):
            if other not in freed:
                return Conflict(1, {self._movable[other]: 1} if other in self._movable else {})
        for period_of, overrun_s in (
            (timeline.orbit_of, timeline.orbit_overrun_s),
            (timeline.day_of, timeline.day_overrun_s),
        ):
            if (over_s := overrun_s(*span) - SLACK_S) > 0:
                period = period_of(span[0])
                if (missing_s := over_s - sum(b - a for a, b in freed if period_of(a) == period)) > 0:
                    staying = ((task, own) for task, own in self._span_of.items() if task not in gone)
                    return Conflict(missing_s, {task: b - a for task, (a, b) in staying if period_of(a) == period})
        return None

    def _remainder(self, gone: Tasks) -> tuple[Itinerary, bool]:
        """The itinerary without these tasks, and whether it is sound: the turn across a gap may be too long."""
        assert self._timeline.itinerary
        if (key := frozenset(gone)) not in self._remainders:
            rest = self._timeline.itinerary.without(self._span_of[task] for task in gone)
            self._remainders[key] = rest, rest.is_sound()
        return self._remainders[key]


def _least_priority(missing: float, tasks: Sequence[int], frees: dict[int, float], priority: Sequence[int]) -> float:
    """A lower bound: as if part of a task could be given up. The tasks come with the best bargain first."""
    lost = 0.0
    for task in tasks:
        if missing <= 0:
            break
        lost, missing = lost + priority[task] * min(1.0, missing / frees[task]), missing - frees[task]
    return lost if missing <= 0 else math.inf
