"""When limits on a moving satellite hold, solved for one step of its track at a time.

Within a step the track is a cubic in u, which runs from 0 to 1. Each limit is a smooth margin that turns at most
once in a step, so it has at most two crossings there, and both are found however close together they lie.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agentteam.arrays import Bools, Floats, Ints
from agentteam.orbits.tracks import STEP_S

CUBIC_FIT = np.linalg.inv(np.vander([-1, 0, 1, 2], increasing=True))  # four samples to four coefficients
BISECTIONS = 15  # of a step: a millisecond either way
DIFFERENCE_STEP = 1e-4  # of a step, for the central difference that gives a margin's slope
BATCH_STEPS = 20_000  # solved at once; this bounds the memory
SAGITTA_KM = 10.0  # the most that a track strays from the chord of a step
DECIMALS = 2  # of a second, in the edges that users see


class Steps(NamedTuple):
    """Steps in which a satellite may see something: a place or another satellite. The last axis counts the steps."""

    pair: Ints  # who may see what
    number: Ints  # of the step, from the period's start
    cubic_km: Floats  # the satellite's track: (power of u, axis, step)
    other: Floats  # whatever the margins need to know of the thing seen

    def take(self, rows: Ints) -> "Steps":
        return Steps._make(column.take(rows, axis=-1) for column in self)


class Passes(NamedTuple):
    pair: Ints
    start_s: Floats
    end_s: Floats

    def within(self, duration_s: float) -> "Passes":
        """The passes rounded, and cut at the period's end."""
        start_s, end_s = self.start_s.round(DECIMALS), np.minimum(self.end_s.round(DECIMALS), duration_s)
        kept = start_s < end_s
        return Passes(self.pair[kept], start_s[kept], end_s[kept])


Margin = Callable[[Steps, Floats | float], Floats]  # at or above 0 where a limit holds


def sample_times_s(duration_s: float) -> Floats:
    """The times at which a track is needed: every step's ends, and one more on either side."""
    return np.arange(-1.0, math.ceil(duration_s / STEP_S) + 2) * STEP_S


def whole_steps(track_km: Floats) -> Bools:
    """Which steps have all four of their samples. A satellite that is lost has none."""
    known: Bools = ~np.isnan(track_km[0])
    return known[..., :-3] & known[..., 1:-2] & known[..., 2:-1] & known[..., 3:]


def cubics_km(track_km: Floats, number: Ints) -> Floats:
    """The cubics of these steps of a track that was sampled at `sample_times_s`."""
    samples_km = np.array([track_km.take(number + ahead, axis=-1) for ahead in range(4)])
    fitted_km: Floats = np.einsum("ps,sak->pak", CUBIC_FIT, samples_km)
    return fitted_km


def position_km(cubic_km: Floats, u: Floats | float) -> Floats:
    constant, linear, square, cube = cubic_km
    at_u: Floats = ((cube * u + square) * u + linear) * u + constant
    return at_u


def solve_passes(screened: Iterable[Steps], margins: Sequence[Margin]) -> Iterator[Passes]:
    """The spans in which every margin holds, in batches. A pair's steps must come together, and in order."""
    waiting: list[Steps] = []
    count = 0
    for steps in screened:
        waiting.append(steps)
        count += len(steps.pair)
        if count >= BATCH_STEPS:
            yield _solve(waiting, margins)
            waiting, count = [], 0
    if count:
        yield _solve(waiting, margins)


def _solve(waiting: list[Steps], margins: Sequence[Margin]) -> Passes:
    """Cut each step where a limit is crossed, keep the pieces in which all hold, and join those that touch."""
    steps = Steps._make(np.concatenate(columns, axis=-1) for columns in zip(*waiting, strict=True))
    crossings = [_crossings(margin, steps) for margin in margins]
    ends = np.zeros(len(steps.pair)), np.ones(len(steps.pair))
    cuts = np.sort(np.column_stack([*ends, *(u for _, first, second in crossings for u in (first, second))]))
    opens, closes = cuts[:, :-1], cuts[:, 1:]
    in_view = opens < closes
    for holds_at_first, first, second in crossings:
        in_view &= holds_at_first[:, None] ^ ((first[:, None] <= opens) & (opens < second[:, None]))

    row = np.nonzero(in_view)[0]
    pair, number = steps.pair[row], steps.number[row]
    start_s, end_s = (number + opens[in_view]) * STEP_S, (number + closes[in_view]) * STEP_S
    begins = np.ones(len(row), bool)
    begins[1:] = (pair[1:] != pair[:-1]) | (start_s[1:] != end_s[:-1])
    return Passes(pair[begins], start_s[begins], end_s[np.roll(begins, -1)])


def _crossings(margin: Margin, steps: Steps) -> tuple[Bools, Floats, Floats]:
    """Whether the limit holds as each step begins, and the two values of u at which that changes (1: it does not)."""

    def holds(steps: Steps, u: Floats | float) -> Bools:
        return margin(steps, u) >= 0

    def rises(steps: Steps, u: Floats | float) -> Bools:
        return margin(steps, u + DIFFERENCE_STEP) > margin(steps, u - DIFFERENCE_STEP)

    at_first, at_last = holds(steps, 0.0), holds(steps, 1.0)
    # With both ends on one side, a margin can cross only if it heads for zero and then turns back.
    turning = np.flatnonzero((at_first == at_last) & (rises(steps, 0.0) != at_first) & (rises(steps, 1.0) == at_first))
    split, at_split = np.ones(len(at_first)), at_last.copy()
    split[turning] = _bisect(rises, steps.take(turning), 0.0, split[turning])
    at_split[turning] = holds(steps.take(turning), split[turning])

    first, second = np.ones((2, len(at_first)))
    once, twice = np.flatnonzero(at_split != at_first), np.flatnonzero(at_split != at_last)
    first[once] = _bisect(holds, steps.take(once), 0.0, split[once])
    second[twice] = _bisect(holds, steps.take(twice), split[twice], 1.0)
    return at_first, first, second


def _bisect(
    test: Callable[[Steps, Floats | float], Bools], steps: Steps, low: Floats | float, high: Floats | float
) -> Floats:
    """Where the test's answer changes in each step, between `low` and `high`."""
    at_low = test(steps, low)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        unchanged = test(steps, middle) == at_low
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    return np.asarray((low + high) / 2)
