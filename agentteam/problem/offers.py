"""A call for tasks, and a satellite's answer: every observation that it could fly, each taken alone.

This is C1 to C7 on whole arrays. A property test holds it equal to `access` and `timeline`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from agentteam.arrays import Bools, Floats, Ints, expand
from agentteam.problem.access import access_breaches
from agentteam.problem.itinerary import Itinerary
from agentteam.problem.objective import CostOf, extrapolated, fatigue_curve, task_costs
from agentteam.problem.plan import Assignment
from agentteam.problem.platform import Platform
from agentteam.problem.scenario import Payload, Satellite, Span, Task, Window
from agentteam.problem.timeline import DAY_S, SLACK_S, Timeline

# Why a task goes unserved, in the order in which they are checked.
REASONS = ("no window in the request period", "no suitable payload", "too coarse", "dark", "declined", "crowded out")
DECLINED, CROWDED_OUT = len(REASONS) - 2, len(REASONS) - 1
NO_PAYLOAD, TOO_COARSE, DARK = np.int8(1), np.int8(2), np.int8(3)
MAX_GRID_STEPS = 48  # in one window, however long


class Call:
    """Tasks put out to the satellites, to be observed from `not_before_s` on."""

    def __init__(self, tasks: Sequence[Task], horizon_s: float, not_before_s: float = 0.0) -> None:
        self.tasks = tuple(tasks)
        periods = np.array([task.request_period(horizon_s) for task in tasks], float).reshape(-1, 2)
        self.earliest_s = np.maximum(periods[:, 0], not_before_s)
        self.latest_s = periods[:, 1]
        self.duration_s = np.array([task.duration_s or 0.0 for task in tasks])  # 0: the whole window
        self.has_agile_tasks = bool(self.duration_s.any())
        self.max_resolution_m = np.array([task.max_resolution_m or np.inf for task in tasks])
        self._targets, self._costs = tuple(task.target for task in tasks), np.array([t.cost for t in tasks], float)
        self._reasons: dict[Payload, NDArray[np.int8]] = {}
        self._target_number: dict[str, int] = {}
        targets = np.array([self._target_number.setdefault(t.target, len(self._target_number)) for t in tasks], int)
        self._by_target = targets.argsort(kind="stable")
        self._task_count = np.bincount(targets, minlength=len(self._target_number) + 1)  # the last: no task's target
        self._first_task = self._task_count.cumsum() - self._task_count

    @property
    def targets(self) -> tuple[str, ...]:
        return self._targets

    @property
    def costs(self) -> Floats:
        return self._costs

    def payload_reasons(self, payloads: Sequence[Payload]) -> NDArray[np.int8]:
        """For each task, how far down REASONS the best of these payloads gets at night."""
        return reduce(np.maximum, map(self._reasons_of, payloads), np.full(len(self.tasks), NO_PAYLOAD))

    def _reasons_of(self, payload: Payload) -> NDArray[np.int8]:
        if payload not in self._reasons:
            best = DARK if payload.needs_daylight else np.int8(CROWDED_OUT)
            if_accepted = np.where(payload.resolution_m <= self.max_resolution_m, best, TOO_COARSE)
            accepted = np.array([payload.type in task.payloads for task in self.tasks], bool)
            self._reasons[payload] = np.where(accepted, if_accepted, NO_PAYLOAD)
        return self._reasons[payload]

    def pair_with(self, windows: Sequence[Window]) -> tuple[Ints, Ints]:
        """Every (task, window) with the same target, as two arrays of indices."""
        targets = np.array([self._target_number.get(window.target, -1) for window in windows], int)
        window, rank = expand(self._task_count[targets])
        return self._by_target[self._first_task[targets[window]] + rank], window


def furthest_reasons(call: Call, rejections: Iterable[NDArray[np.int8]]) -> list[str]:
    """Why each task would go unserved: the furthest of REASONS that any satellite reached."""
    return [REASONS[each] for each in reduce(np.maximum, rejections, np.zeros(len(call.tasks), np.int8)).tolist()]


class Leeway(NamedTuple):
    """The spans within which tasks with a duration may lie."""

    task: Ints
    from_s: Floats
    until_s: Floats

    def allows(self, task: int, span: Span) -> bool:
        return bool(
            ((self.task == task) & (self.from_s <= span[0] + SLACK_S) & (span[1] <= self.until_s + SLACK_S)).any()
        )


@dataclass(frozen=True)
class Offer:
    """One satellite's state and its options, sorted by task and then by start."""

    satellite: Satellite
    task: Ints  # indices into the call's tasks
    start_s: Floats
    end_s: Floats
    cost: Floats
    fatigue: Floats  # after 0, 1, 2 ... further tasks, up to one more than it offers
    rejection_reason: NDArray[np.int8]  # for each task of the call, the furthest of REASONS that it reached
    duty_left_s: Floats  # in each of its orbits, and then in each of its days
    orbit: Ints  # for each option, indices into duty_left_s
    day: Ints
    platform: Platform | None
    has_own_rule: bool = False  # each option has passed the rule alone; several together may still be declined
    call: Call = field(kw_only=True, repr=False)
    leeway: Leeway | None = None  # where start times come from our own grid
    own_cost: CostOf | None = None  # for starts that are added later; None if equation (2) holds

    def observations(self) -> list[Assignment]:
        tasks, columns = self.call.tasks, (self.task.tolist(), self.start_s.tolist(), self.end_s.tolist())
        return [Assignment(tasks[task].id, self.satellite.id, *span) for task, *span in zip(*columns, strict=True)]

    def priced_by(self, own_cost: CostOf | None) -> "Offer":
        if own_cost is None:
            return self
        return replace(self, cost=np.array(list(map(own_cost, self.observations())), float), own_cost=own_cost)

    def only(self, kept: Sequence[bool]) -> "Offer":
        """The offer without the options that the satellite declines."""
        keep, reason = np.array(kept, bool), self.rejection_reason.copy()
        reason[self.task] = DECLINED
        reason[self.task[keep]] = self.rejection_reason[self.task[keep]]
        columns = {name: getattr(self, name)[keep] for name in ("task", "start_s", "end_s", "cost", "orbit", "day")}
        return replace(self, rejection_reason=reason, leeway=None, **columns)  # other starts might be declined too

    def including(self, task: Sequence[int], spans: Sequence[Span]) -> "Offer":
        """The offer with further observations that keep C1 and C2, as far as each keeps the other rules too."""
        start_s, end_s = np.array(spans, float).reshape(-1, 2).T
        tasks = np.append(self.task, task).astype(np.int64)
        spans_s = np.append(self.start_s, start_s), np.append(self.end_s, end_s)
        wider = _offer_of(self.satellite, self.call, tasks, *spans_s, self.rejection_reason, self.platform)
        if not np.array_equal(self.fatigue, wider.fatigue[: len(self.fatigue)]):  # only the paper's is known further on
            wider = replace(wider, fatigue=extrapolated(self.fatigue, max(len(self.fatigue), len(wider.fatigue))))
        return replace(wider, has_own_rule=self.has_own_rule, leeway=self.leeway).priced_by(self.own_cost)

    def timeline(self) -> Timeline:
        """A fresh one, which holds only what the satellite has already undertaken."""
        return Timeline(self.satellite, self.platform)


def make_offer(satellite: Satellite, windows: Sequence[Window], call: Call, platform: Platform | None = None) -> Offer:
    """Answer a call from the satellite's own windows and state."""
    task, window = call.pair_with(windows)
    start_s = np.array([w.start_s for w in windows], float)[window]
    end_s = np.array([w.end_s for w in windows], float)[window]
    daylit = np.array([w.daylit for w in windows], bool)[window]

    from_s, until_s = np.maximum(start_s, call.earliest_s[task]), np.minimum(end_s, call.latest_s[task])
    needed_s = end_s - start_s
    if call.has_agile_tasks:
        agile = call.duration_s[task] > 0
        needed_s[agile] = call.duration_s[task[agile]]

    reached = call.payload_reasons(satellite.payloads)[task]
    reached[daylit & (reached == DARK)] = CROWDED_OUT
    step_s = platform.start_step_s if platform else None
    if step_s and call.has_agile_tasks:
        from_s[agile] = np.ceil((from_s[agile] - SLACK_S) / step_s) * step_s
    reached *= until_s - from_s >= needed_s - SLACK_S
    reason = np.zeros(len(call.tasks), np.int8)
    np.maximum.at(reason, task, reached)

    usable, leeway = reached == CROWDED_OUT, None
    if call.has_agile_tasks:
        whole, part = usable & ~agile, usable & agile
        if step_s:
            sliced = _every_step(step_s, task[part], from_s[part], until_s[part], needed_s[part])
        else:
            leeway = Leeway(task[part], from_s[part], until_s[part])
            sliced = _start_grid(satellite, *leeway, needed_s[part])
        task = np.concatenate([task[whole], sliced[0]])
        start_s, end_s = np.concatenate([start_s[whole], sliced[1]]), np.concatenate([end_s[whole], sliced[2]])
    else:
        task, start_s, end_s = task[usable], start_s[usable], end_s[usable]
    return replace(_offer_of(satellite, call, task, start_s, end_s, reason, platform), leeway=leeway)


def present_offer(
    satellite: Satellite,
    windows: Sequence[Window],
    call: Call,
    settled: Sequence[Assignment],
    load: int,
    held: Sequence[Assignment] = (),
    platform: Platform | None = None,
) -> Offer:
    """What a satellite can offer in mid-day: beside the `settled` observations, of which `load` count towards fatigue.

    The `platform`, where the satellite has one, must hold the settled observations too.
    The grid of start times shifts as the day goes on, so the starts of `held` are added: staying put remains an option.
    """
    spans = sorted((a.start_s, a.end_s) for a in settled)
    present = structs.replace(satellite, busy=(*satellite.busy, *spans), prior_tasks=satellite.prior_tasks + load)
    offer = make_offer(present, windows, call, platform)
    if not (held and call.has_agile_tasks):
        return offer
    number = {task.id: index for index, task in enumerate(call.tasks)}

    def is_allowed(a: Assignment) -> bool:
        task, step_s = number[a.task], platform.start_step_s if platform else None
        return not access_breaches(
            satellite, windows, call.tasks[task], a.start_s, a.end_s, call.latest_s[task], step_s
        )

    kept = [a for a in held if a.task in number and is_allowed(a)]
    return offer.including([number[a.task] for a in kept], [(a.start_s, a.end_s) for a in kept])


def _offer_of(
    satellite: Satellite,
    call: Call,
    task: Ints,
    start_s: Floats,
    end_s: Floats,
    reason: NDArray[np.int8],
    platform: Platform | None,
) -> Offer:
    """Of observations that keep C1 and C2, offer once each those that also keep C3 to C7."""
    order = np.lexsort((end_s, start_s, task))
    task, start_s, end_s = task[order], start_s[order], end_s[order]
    orbit, day, left_s = _duty_budgets(satellite, start_s)
    keep = end_s - start_s <= np.minimum(left_s[orbit], left_s[day]) + SLACK_S
    if satellite.busy:
        keep &= _clears_commitments(satellite, start_s, end_s)
    keep[1:] &= (start_s[1:] != start_s[:-1]) | (task[1:] != task[:-1]) | (end_s[1:] != end_s[:-1])
    if platform and platform.has_rules:
        itinerary = Itinerary(platform)
        for option in np.flatnonzero(keep & ~_surely_fits(platform, start_s, end_s)).tolist():
            shot = platform.shot(float(start_s[option]), float(end_s[option]), call.targets[task[option]])
            keep[option] = itinerary.fits(shot)
    task, spans_s = task[keep], (start_s[keep], end_s[keep])
    prices = task_costs(call.costs[task], satellite), fatigue_curve(satellite, max(1, len(np.unique(task))) + 2)
    return Offer(satellite, task, *spans_s, *prices, reason, left_s, orbit[keep], day[keep], platform, call=call)


def _surely_fits(platform: Platform, start_s: Floats, end_s: Floats) -> Bools:
    """Most observations are far from what has been flown, and need less of each reserve than is ever left."""
    turn_s = platform.widest_turn_s
    sure = start_s >= (platform.flown[-1].end_s + turn_s if platform.flown else -np.inf)
    for reserve in platform.reserves:
        least = min(level for _, level in reserve.course(platform.draws(reserve, platform.flown)))
        sure &= reserve.observing * (end_s - start_s) + reserve.turning * turn_s <= least
    return sure


def _every_step(
    step_s: float, task: Ints, from_s: Floats, until_s: Floats, duration_s: Floats
) -> tuple[Ints, Floats, Floats]:
    """Each start that the scenario's `start_step_s` allows. `from_s` is one."""
    row, rank = expand(((until_s - from_s - duration_s + SLACK_S) // step_s).clip(min=0).astype(np.int64) + 1)
    start_s = ((np.rint(from_s / step_s)[row] + rank) * step_s).astype(np.float64)
    return task[row], start_s, start_s + duration_s[row]


def _start_grid(
    satellite: Satellite, task: Ints, from_s: Floats, until_s: Floats, duration_s: Floats
) -> tuple[Ints, Floats, Floats]:
    """Start times for tasks that need only part of a window.

    Steps are half of an observation and its turn, so that equal tasks pack without a gap. The last possible start
    is added, and those that just clear an earlier commitment or fall in a new orbit or day.
    """
    last_s = np.maximum(until_s - duration_s, from_s)
    step_s = (duration_s + satellite.transition_s) / 2
    step_s *= np.maximum(1, np.ceil((last_s - from_s) / step_s / MAX_GRID_STEPS))
    row, rank = expand(((last_s - from_s) // step_s).astype(np.int64) + 1)
    rows, starts = [row, np.arange(len(task))], [from_s[row] + rank * step_s[row], last_s]

    turn_s = satellite.transition_s
    openings = [end_s + turn_s for _, end_s in satellite.busy] + list(satellite.orbit_starts_s)
    openings += range(DAY_S, int(last_s.max(initial=0)) + 1, DAY_S)
    closings = [start_s - turn_s for start_s, _ in satellite.busy]
    for times, lead_s in ((openings, np.zeros(len(task))), (closings, duration_s)):
        edges_s = np.sort(np.array(times, float))
        first = edges_s.searchsorted(from_s + lead_s)
        row, rank = expand(edges_s.searchsorted(last_s + lead_s, "right") - first)
        rows.append(row)
        starts.append(edges_s[first[row] + rank] - lead_s[row])
    row, start_s = np.concatenate(rows), np.concatenate(starts)
    return task[row], start_s, start_s + duration_s[row]


def _clears_commitments(satellite: Satellite, start_s: Floats, end_s: Floats) -> Bools:
    turn_s = satellite.transition_s - SLACK_S
    busy_from_s, busy_until_s = zip(*sorted(satellite.busy), strict=True)
    free_from_s = np.array([-np.inf, *accumulate(busy_until_s, max)]) + turn_s
    clear: Bools = free_from_s[np.array(busy_from_s).searchsorted(end_s + turn_s)] <= start_s
    return clear


def _duty_budgets(satellite: Satellite, start_s: Floats) -> tuple[Ints, Ints, Floats]:
    """Number a satellite's orbits, then its days. Return each start's orbit and day, and the duty left in each."""
    orbit = np.array(satellite.orbit_starts_s, float).searchsorted(start_s, "right")
    orbits = len(satellite.orbit_starts_s) + 1
    days = Timeline.day_of(start_s.max(initial=0)) + 1
    day = (start_s // DAY_S).astype(np.int64).clip(min=0)
    left_s = [satellite.max_orbit_s] * orbits + [satellite.max_day_s] * days
    if satellite.busy:
        timeline = Timeline(satellite)
        for number, duty_s in timeline.orbit_duty_s.items():
            left_s[number] -= duty_s
        for number, duty_s in timeline.day_duty_s.items():
            if 0 <= number < days:
                left_s[orbits + number] -= duty_s
    return orbit, orbits + day, np.array(left_s, float)
