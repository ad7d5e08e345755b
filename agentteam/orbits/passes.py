"""When a satellite has a place in view: sift the steps of its track, then solve for the edges in those that remain.

Within a step the track is a cubic in u, which runs from 0 to 1. Each limit is a smooth margin that turns at most
once in a step, so it has at most two crossings there, and both are found however close together they lie.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from agentteam.arrays import Bools, Floats, Ints
from agentteam.orbits.earth import POLAR_RADIUS_KM, dot, length, surface_point_km
from agentteam.orbits.tracks import STEP_S

CUBIC_FIT = np.linalg.inv(np.vander([-1, 0, 1, 2], increasing=True))  # four samples to four coefficients
HALVINGS = 15  # of a step: a millisecond either way
NUDGE = 1e-4  # of a step, to tell which way a margin is heading
SIEVE_CELLS = 150_000  # steps times places sifted at once; with BATCH_STEPS, this bounds the memory
BATCH_STEPS = 20_000

# Allowances that keep the sieve from ever losing a pass.
VERTICAL_TILT_RAD = math.radians(0.2)  # between the vertical and the line from the Earth's centre
SAG_KM = 10.0  # between the track and the chord of a step


class Limits(NamedTuple):
    min_elevation_rad: float
    max_off_nadir_rad: float


class Steps(NamedTuple):
    """Steps in which a satellite may see a place. The last axis of each array counts the steps."""

    pair: Ints  # satellite * places + place
    number: Ints  # of the step, from the period's start
    cubic_km: Floats  # (power of u, axis, step)
    up: Floats
    place_km: Floats

    def take(self, rows: Ints) -> "Steps":
        return Steps._make(column.take(rows, axis=-1) for column in self)

    def satellite_km(self, u: Floats | float) -> Floats:
        constant, linear, square, cube = self.cubic_km
        position_km: Floats = ((cube * u + square) * u + linear) * u + constant
        return position_km


class Passes(NamedTuple):
    pair: Ints
    start_s: Floats
    end_s: Floats


Margin = Callable[[Steps, Floats | float], Floats]  # at or above 0 where a limit holds


def sample_times_s(duration_s: float) -> Floats:
    """The times at which `find_passes` needs each track: every step's ends, and one more on either side."""
    return np.arange(-1.0, math.ceil(duration_s / STEP_S) + 2) * STEP_S


def find_passes(tracks_km: Iterable[Floats], up: Floats, limits: Limits) -> Iterator[Passes]:
    """The passes of each track over the places with verticals `up`, in batches, sorted by pair and then by time."""
    waiting: list[Steps] = []
    count = 0
    for steps in _sift(tracks_km, up, limits):
        waiting.append(steps)
        count += len(steps.pair)
        if count >= BATCH_STEPS:
            yield _solve(waiting, limits)
            waiting, count = [], 0
    if count:
        yield _solve(waiting, limits)


def _sift(tracks_km: Iterable[Floats], up: Floats, limits: Limits) -> Iterator[Steps]:
    """Keep the steps in which a place is near enough to the point below the satellite."""
    place_km = surface_point_km(up)
    place_direction = (place_km / length(place_km)).T
    for satellite, track_km in enumerate(tracks_km):
        samples_km = np.array([track_km[:, :-3], track_km[:, 1:-2], track_km[:, 2:-1], track_km[:, 3:]])
        radius_km = length(track_km[:, 1:-1])
        direction = track_km[:, 1:-1] / radius_km
        middle = (direction[:, :-1] + direction[:, 1:]) / 2
        half_step = np.arccos(np.minimum(length(middle), 1))
        reach = _reach_rad(np.maximum(radius_km[:-1], radius_km[1:]) + SAG_KM, limits)
        least_dot = np.cos(np.minimum(reach + half_step + SAG_KM / POLAR_RADIUS_KM, np.pi)) * length(middle)
        least_dot[np.isnan(samples_km[:, 0]).any(axis=0)] = np.inf

        at_once = max(1, SIEVE_CELLS // len(least_dot))
        for first in range(0, len(place_direction), at_once):
            near = place_direction[first : first + at_once] @ middle >= least_dot
            place, number = np.divmod(np.flatnonzero(near), len(least_dot))
            place += first
            cubic_km = np.einsum("ps,sak->pak", CUBIC_FIT, samples_km.take(number, axis=-1))
            yield Steps(satellite * len(place_direction) + place, number, cubic_km, up[:, place], place_km[:, place])


def _reach_rad(radius_km: Floats, limits: Limits) -> Floats:
    """The largest angle at the Earth's centre between a satellite and a place that is within both limits."""
    mask = max(limits.min_elevation_rad - VERTICAL_TILT_RAD, -np.pi / 2)
    # The off-nadir cone enters the Earth at this elevation, and leaves it at minus this.
    sine = math.sin(min(limits.max_off_nadir_rad, np.pi / 2))
    at_cone = np.arccos(np.minimum(radius_km / POLAR_RADIUS_KM * sine, 1))
    lowest = np.where(mask <= -at_cone, mask, np.maximum(mask, at_cone))
    reach: Floats = np.arccos(POLAR_RADIUS_KM / radius_km * np.cos(lowest)) - lowest
    return reach


def _solve(waiting: list[Steps], limits: Limits) -> Passes:
    """Cut each step where a limit is crossed, keep the pieces in which both hold, and join those that touch."""

    def elevation(steps: Steps, u: Floats | float) -> Floats:
        sight_km = steps.satellite_km(u) - steps.place_km
        return dot(sight_km, steps.up) / length(sight_km) - math.sin(limits.min_elevation_rad)

    def off_nadir(steps: Steps, u: Floats | float) -> Floats:
        satellite_km = steps.satellite_km(u)
        sight_km = satellite_km - steps.place_km
        cosine = dot(sight_km, satellite_km) / (length(sight_km) * length(satellite_km))
        return cosine - math.cos(limits.max_off_nadir_rad)

    steps = Steps._make(np.concatenate(columns, axis=-1) for columns in zip(*waiting, strict=True))
    crossings = [_crossings(margin, steps) for margin in (elevation, off_nadir)]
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
        return margin(steps, u + NUDGE) > margin(steps, u - NUDGE)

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
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        unchanged = test(steps, middle) == at_low
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    return np.asarray((low + high) / 2)
