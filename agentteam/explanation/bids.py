"""What one satellite would charge for one task, given the rest of a plan, and what stands in its way."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from agentteam.problem.call import Call
from agentteam.problem.displacement import Displacement
from agentteam.problem.objective import fatigue_paid, observation_cost
from agentteam.problem.offers import Offer, make_offer
from agentteam.problem.plan import Assignment
from agentteam.problem.platform import Platform, Shot
from agentteam.problem.scenario import Satellite, Scenario, Span, Task, Window
from agentteam.problem.terms import cycle_of
from agentteam.problem.timeline import SLACK_S, Timeline
from agentteam.words import clock_time, in_bits, listing

EQUAL_COST = 1e-9  # charges that differ by less are the same
Job = tuple[Span, Task]


class Stake(NamedTuple):
    """The priority that is lost with a task. All the parts of a group share one."""

    name: str
    priority: int


class Bid(NamedTuple):
    """One observation that a satellite could make."""

    satellite: str
    span: Span
    task_cost: float
    fatigue: float
    join_cost: float
    has_room: bool
    displaced: tuple[Task, ...] | None = None  # the least priority that would have to make way; None if that is no use
    sacrifice: float = math.inf  # the priority that would go with those
    doubt: float = 0  # how much less priority might do, where the search for the least was not exact

    @property
    def charge(self) -> float:
        return self.task_cost + self.fatigue + self.join_cost


class Schedule:
    """One satellite's part of the plan, without the task in question. `call` has the tasks that may be asked about."""

    def __init__(
        self, scenario: Scenario, satellite: Satellite, windows: Sequence[Window], work: Sequence[Job], call: Call
    ) -> None:
        self.satellite, self.work, self._scenario, self._windows, self._call = satellite, work, scenario, windows, call
        self.platform = Platform(scenario, satellite, windows)
        self.bare, self.timeline = Timeline(satellite, self.platform), Timeline(satellite, self.platform)
        for span, task in work:
            self.timeline.add(*span, task.target)
        self.loads = Counter(cycle_of(span[0], scenario.cycle_s) for span, _ in work)
        self._displacement = Displacement(self.timeline, {span: number for number, (span, _) in enumerate(work)})
        self._added_fatigue: dict[int, float] = {}  # by cycle

    def bid(self, task: Task, span: Span, windows: Sequence[Window], has_room: bool) -> Bid:
        """`windows` are its own on the task's target."""
        satellite, cycle = self.satellite, cycle_of(span[0], self._scenario.cycle_s)
        if cycle not in self._added_fatigue:
            after = fatigue_paid(satellite, self.loads + Counter([cycle]))
            self._added_fatigue[cycle] = after - fatigue_paid(satellite, self.loads)
        cost = observation_cost(task, satellite, windows, Assignment(task.id, satellite.id, *span))
        join_cost = 0.0 if self.loads[cycle] else satellite.join_cost
        return Bid(satellite.id, span, cost, self._added_fatigue[cycle], join_cost, has_room)

    def cheapest_bid(self, task: Task, spans: Sequence[Span], windows: Sequence[Window]) -> Bid:
        """Among those that it has room for; failing that, among those with the least in their way."""
        bids = sorted((self.bid(task, span, windows, False) for span in spans), key=lambda bid: bid.charge)
        if free := next((bid for bid in bids if self.timeline.fits(*bid.span, task.target)), None):
            return free._replace(has_room=True, displaced=(), sacrifice=0)
        return min(bids, key=lambda bid: len(self.timeline.too_close(*bid.span)))

    def least_sacrifice(
        self, task: Task, spans: Sequence[Span], price: Callable[[Span], Bid], stakes: Mapping[str, Stake], steps: int
    ) -> Bid:
        """For a task that it has no room for: the bid for which the least priority would have to make way."""
        if not (possible := [span for span in spans if self.bare.fits(*span, task.target)]):
            return price(min(spans, key=lambda span: len(self.obstacles(task, span))))
        possible.sort(key=lambda span: len(self.timeline.too_close(*span)))
        own = [stakes[other.id] for _, other in self.work]
        sharing = Counter(own)  # a group's priority is lost once, however many of its parts go
        shares = [stake.priority // sharing[stake] for stake in own]
        way = self._displacement.cheapest_way(possible, task.target, shares, steps)
        sacrifice = sum(stake.priority for stake in {own[number] for number in way.displaced})
        displaced = tuple(self.work[number][1] for number in way.displaced)
        return price(way.span)._replace(displaced=displaced, sacrifice=sacrifice, doubt=sacrifice - way.least_priority)

    def obstacles(self, task: Task, span: Span) -> tuple[str, ...]:
        """A sentence for each of C3 to C7 that the observation would break."""
        satellite, timeline = self.satellite, self.timeline
        close = timeline.too_close(*span)
        if satellite.slew:  # where there is any gap at all, the turn itself is named below
            close = [other for other in close if other in satellite.busy or (other[0] < span[1] and span[0] < other[1])]
        clashing = [other.id for at, other in self.work if at in close]
        found = []
        if close:
            culprits = clashing + ["an earlier commitment"] * bool(self.bare.too_close(*span))
            lack = "no time" if satellite.slew and clashing else f"less than {satellite.transition_s:g} s"
            found.append(("C3", f"Would have {lack} to turn from or to {listing(culprits)}", ""))
        found += self._duty_obstacles(span)
        if timeline.itinerary:
            shot, with_turns = self.platform.shot(*span, task.target), bool(satellite.slew) and not clashing
            found += self._hardware_obstacles(shot, with_turns)
        return tuple(f"{what} ({rule}).{remark}" for rule, what, remark in sorted(found))

    def _duty_obstacles(self, span: Span) -> Iterator[tuple[str, str, str]]:
        satellite, timeline = self.satellite, self.timeline
        for rule, period, period_of, over_s, limit_s in (
            ("C4", "orbit", timeline.orbit_of, timeline.orbit_overrun_s(*span), satellite.max_orbit_s),
            ("C5", "day", timeline.day_of, timeline.day_overrun_s(*span), satellite.max_day_s),
        ):
            if over_s > SLACK_S:
                jobs = [job for job in self.work if period_of(job[0][0]) == period_of(span[0])]
                users = [other.id for _, other in jobs]
                if over_s + limit_s - _length(span) - sum(_length(job[0]) for job in jobs) > SLACK_S:
                    users.append("earlier commitments")
                excess = f"{over_s:,.0f}" if over_s >= 10 else f"{over_s:.2g}"
                what = f"Would exceed its {limit_s:,g} s of imaging per {period} by {excess} s"
                yield rule, what, f" That goes to {listing(users)}." * bool(users)

    def _hardware_obstacles(self, shot: Shot, with_turns: bool) -> Iterator[tuple[str, str, str]]:
        """C3 by angle, C6 and C7."""
        itinerary = self.timeline.itinerary
        assert itinerary
        name_of = {span: task.id for span, task in self.work}
        for other, turn_s, gap_s in itinerary.short_turns(shot) if with_turns else ():
            neighbour = f"{'from' if other < shot else 'to'} {name_of[other[:2]]}"
            yield (
                "C3",
                f"Would be {turn_s - gap_s:.3g} s short of the {turn_s:.1f} s that the turn {neighbour} takes",
                "",
            )
        for reserve in self.platform.reserves:
            if short := self._displacement.shortfall(reserve, sorted([*itinerary.shots, shot])):
                time_s, full_s, (missing, frees) = short
                users = listing([self.work[n][1].id for n in frees if self.work[n][0][1] > full_s])
                missing += reserve.slack
                is_storage = reserve.rule == "C6"
                lack = (
                    f"{in_bits(missing)} of storage" if is_storage else f"{missing / reserve.per_unit:.3g} Wh of charge"
                )
                yield (
                    reserve.rule,
                    f"Would lack {lack} at {clock_time(time_s)}",
                    f" That goes to {users}." * bool(users),
                )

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

    def spans(self, number: int) -> tuple[int, list[Span]]:
        """For a task of the call: the furthest of REASONS that it reaches, and the observations that pass C1 and C2."""
        spans = set[Span]()
        for offer in self._offers:
            own = slice(*offer.task.searchsorted([number, number + 1]))
            spans.update(zip(offer.start_s[own].tolist(), offer.end_s[own].tolist(), strict=True))
        task, leeway = self._call.tasks[number], self._offers[0].leeway
        if self.satellite.slew and leeway and task.duration_s:
            mine = leeway.task == number
            for stretch in zip(leeway.from_s[mine].tolist(), leeway.until_s[mine].tolist(), strict=True):
                spans.update(self._spans_beside_others(task.target, task.duration_s, stretch))
        return int(self._offers[0].rejection_reason[number]), sorted(spans)

    @cached_property
    def _offers(self) -> list[Offer]:
        """A task with a duration has other start times to offer beside a commitment, or beside the plan's work."""
        satellite = self.satellite
        states = [replace(satellite, busy=(), max_orbit_s=math.inf, max_day_s=math.inf)]
        if self._call.has_agile_tasks:
            states += [satellite, replace(satellite, busy=satellite.busy + tuple(span for span, _ in self.work))]
        plain = Platform(self._scenario, replace(satellite, slew=None, storage=None, battery=None), ())
        return [make_offer(state, self._windows, self._call, plain) for state in states]


def _length(span: Span) -> float:
    return span[1] - span[0]
