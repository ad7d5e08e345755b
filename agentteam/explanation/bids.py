"""What one satellite would charge for one task, given the rest of a plan, and what stands in its way."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from agentteam.problem.displacement import Displacement
from agentteam.problem.objective import added_fatigue, task_cost
from agentteam.problem.offers import Call, make_offer
from agentteam.problem.platform import Platform, Shot
from agentteam.problem.scenario import Satellite, Scenario, Span, Task, Window
from agentteam.problem.timeline import SLACK_S, Timeline
from agentteam.words import in_bits, listing

Job = tuple[Span, Task]


class Bid(NamedTuple):
    """One observation that a satellite could make, and what stands in its way."""

    satellite: str
    span: Span
    task_cost: float
    fatigue: float
    obstacles: tuple[str, ...]
    displaced: tuple[Task, ...] | None  # the least priority that would have to make way; None if that is no use
    doubt: float = 0  # how much less priority might do, where the search for the least was cut short

    @property
    def charge(self) -> float:
        return self.task_cost + self.fatigue

    @property
    def sacrifice(self) -> float:
        return math.inf if self.displaced is None else sum(task.priority for task in self.displaced)


class Schedule:
    """One satellite's part of the plan, without the task in question."""

    def __init__(
        self, scenario: Scenario, satellite: Satellite, windows: Sequence[Window], work: Sequence[Job]
    ) -> None:
        self.satellite, self.work = satellite, work
        self.platform = Platform(scenario, satellite, windows)
        self.bare, self.timeline = Timeline(satellite, self.platform), Timeline(satellite, self.platform)
        for span, task in work:
            self.timeline.add(*span, task.target)
        self._displacement = Displacement(self.timeline, {span: number for number, (span, _) in enumerate(work)})
        self._plain = Platform(scenario, replace(satellite, slew=None, storage=None, battery=None))

    def best_bid(self, task: Task, spans: Sequence[Span], most_steps: int) -> Bid:
        """The one for which the least priority would have to make way."""
        if not (possible := [span for span in spans if self.bare.fits(*span, task.target)]):
            return min((self.bid(task, span) for span in spans), key=lambda bid: len(bid.obstacles))
        possible.sort(key=lambda span: len(self.timeline.too_close(*span)))
        way = self._displacement.cheapest_way(possible, task.target, [t.priority for _, t in self.work], most_steps)
        bid = self.bid(task, way.span)._replace(displaced=tuple(self.work[n][1] for n in way.displaced))
        return bid._replace(doubt=bid.sacrifice - way.least_priority)

    def bid(self, task: Task, span: Span) -> Bid:
        """With its obstacles, but not yet with what would have to make way."""
        satellite, timeline = self.satellite, self.timeline
        close = timeline.too_close(*span)
        if satellite.slew:  # where there is any gap at all, the turn itself is named below
            close = [other for other in close if other in satellite.busy or (other[0] < span[1] and span[0] < other[1])]
        clashing = [job for job in self.work if job[0] in close]
        same_orbit = [job for job in self.work if timeline.orbit_of(job[0][0]) == timeline.orbit_of(span[0])]
        same_day = [job for job in self.work if timeline.day_of(job[0][0]) == timeline.day_of(span[0])]
        obstacles = []
        if close:
            culprits = [other.id for _, other in clashing]
            culprits += ["an earlier commitment"] * bool(self.bare.too_close(*span))
            lack = "no time" if satellite.slew and clashing else f"less than {satellite.transition_s:g} s"
            obstacles.append(f"C3, {lack} to turn from or to {listing(culprits)}")
        for rule, period, over_s, limit_s, jobs in (
            ("C4", "an orbit", timeline.orbit_overrun_s(*span), satellite.max_orbit_s, same_orbit),
            ("C5", "a day", timeline.day_overrun_s(*span), satellite.max_day_s, same_day),
        ):
            if over_s > SLACK_S:
                users = [other.id for _, other in jobs]
                if over_s + limit_s - _length(span) - sum(_length(job[0]) for job in jobs) > SLACK_S:
                    users.append("earlier commitments")
                spent = f", spent on {listing(users)}" if users else ""
                obstacles.append(f"{rule}, {over_s:g} s over its {limit_s:g} s {period}{spent}")
        if timeline.itinerary:
            shot, with_turns = self.platform.shot(*span, task.target), bool(satellite.slew) and not clashing
            obstacles = sorted([*obstacles, *self._hardware_obstacles(shot, with_turns)])
        fatigue = added_fatigue(satellite, len(self.work))
        return Bid(satellite.id, span, task_cost(task, satellite), fatigue, tuple(obstacles), None)

    def _hardware_obstacles(self, shot: Shot, with_turns: bool) -> Iterator[str]:
        """C3 by angle, C6 and C7."""
        itinerary = self.timeline.itinerary
        assert itinerary
        name_of = {span: task.id for span, task in self.work}
        for other, turn_s, gap_s in itinerary.short_turns(shot) if with_turns else ():
            neighbour = f"{'from' if other < shot else 'to'} {name_of[other[:2]]}"
            yield f"C3, the turn {neighbour} takes {turn_s:.1f} s, and it is {turn_s - gap_s:.3g} s short"
        for reserve in self.platform.reserves:
            if short := self._displacement.shortfall(reserve, sorted([*itinerary.shots, shot])):
                time_s, full_s, (missing, frees) = short
                users = listing([self.work[n][1].id for n in frees if self.work[n][0][1] > full_s])
                missing += reserve.slack
                if reserve.rule == "C6":
                    lack, used = f"its storage is {in_bits(missing)} short", f", filled by {users}"
                else:
                    lack, used = f"its battery is {missing / reserve.per_unit:.3g} Wh short", f", spent on {users}"
                yield f"{reserve.rule}, {lack} at {round(time_s, 1):.10g} s{used if users else ''}"

    def _spans_beside_others(self, target: str, duration_s: float, leeway: Span) -> Iterator[Span]:
        """Observations within the leeway that just leave time for the turn from or to one of the plan."""
        platform, first_s, last_s = self.platform, leeway[0], leeway[1] - duration_s
        for other, side in product([platform.shot(*span, task.target) for span, task in self.work], (1, -1)):
            start_s = edge_s = other.end_s if side > 0 else other.start_s - duration_s
            if first_s - platform.widest_turn_s <= edge_s <= last_s + platform.widest_turn_s:
                for _ in range(12):  # the turn depends on the start, though only weakly
                    start_s = min(max(start_s, first_s), last_s)
                    shot = platform.shot(start_s, start_s + duration_s, target)
                    start_s = edge_s + side * (platform.turn_s(*(other, shot)[::side]) + 0.01)
                if first_s <= start_s <= last_s:
                    yield start_s, start_s + duration_s

    def spans(self, windows: Sequence[Window], call: Call) -> tuple[int, list[Span]]:
        """The furthest of REASONS that a satellite reaches, and its observations that pass C1 and C2."""
        if not windows:
            return 0, []
        satellite = self.satellite
        # A task with a duration has other start times to offer beside a commitment, or beside the plan's observations.
        occupied = replace(satellite, busy=satellite.busy + tuple(span for span, _ in self.work))
        tireless = replace(satellite, busy=(), max_orbit_s=math.inf, max_day_s=math.inf)
        offers = [make_offer(state, windows, call, self._plain) for state in (tireless, satellite, occupied)]
        spans = {span for offer in offers for span in zip(offer.start_s.tolist(), offer.end_s.tolist(), strict=True)}
        task, leeway = call.tasks[0], offers[0].leeway
        if satellite.slew and leeway and task.duration_s:
            for stretch in zip(leeway.from_s.tolist(), leeway.until_s.tolist(), strict=True):
                spans.update(self._spans_beside_others(task.target, task.duration_s, stretch))
        return int(offers[0].rejection_reason[0]), sorted(spans)


def _length(span: Span) -> float:
    return span[1] - span[0]
