"""The *bundle* of columns found so far, and the restricted master problem on them.

A *column* is one satellite's schedule for one day. A *mix* is a convex combination of each day's columns. What it
overbooks raises that row's price, by `step_size` a unit. In the best mix, only each day's cheapest columns have weight.
"""

from typing import NamedTuple

import numpy as np

from agentteam.algorithms.optimal.knapsacks import Days, places_of
from agentteam.arrays import Floats, Ints
from agentteam.compiled import compiled, inlined

SLOTS = 40  # columns kept for each day; each is a bit of a 64-bit number
SWEEPS, MOVES = 10, 8  # over all days, and between two columns of one day


class Rows(NamedTuple):
    """What has a price, and how much each variable takes of it. The first variables are the places of `Days`."""

    first_entry: Ints  # of each variable
    row: Ints
    weight: Floats
    most: Floats
    least_price: Floats  # zero, or minus infinity where the row must be met exactly
    fatigue_price: Floats  # the first rows are these satellites' loads


class Mix(NamedTuple):
    held: Ints  # for each place, a bit for each slot whose column takes it
    weight: Floats  # by day and slot
    shares: Floats  # of each variable
    loads: Floats  # for which each satellite is paid

    def copy(self) -> "Mix":
        return Mix(self.held.copy(), self.weight.copy(), self.shares.copy(), self.loads.copy())


class Bundle(NamedTuple):
    """A mix's columns as sums over their variables, and room to work in."""

    used: Ints  # slots of each day
    cost: Floats  # by day and slot
    priced: Floats  # the same, with the prices of what they take
    first: Ints  # for each day, where its entries begin
    end: Ints  # by day and slot
    row: Ints  # by slot and entry
    weight: Floats
    overlap: Floats  # by day and two slots: the dot product
    dense: Floats  # zero for each row, between uses
    moved: Floats  # zero for each slot, between uses
    raw: Floats  # the prices before their floor
    prices: Floats


def empty_mix(days: Days, rows: Rows) -> Mix:
    weight = np.zeros((len(days.day_left_s), SLOTS))
    weight[:, 0] = 1
    variables, satellites = len(rows.first_entry) - 1, len(rows.fatigue_price)
    return Mix(np.zeros(len(days.options), np.int64), weight, np.zeros(variables), np.zeros(satellites))


def new_bundle(days: Days, rows: Rows) -> Bundle:
    count, entries = len(days.day_left_s), (SLOTS, len(rows.row))
    return Bundle(
        np.zeros(count, np.int64),
        np.zeros((count, SLOTS)),
        np.zeros((count, SLOTS)),
        rows.first_entry[days.first_place[days.first_orbit]],
        np.zeros((count, SLOTS), np.int64),
        np.zeros(entries, np.uint32),  # unsigned, so that the loops need not check for a negative index
        np.zeros(entries),
        np.zeros((count, SLOTS, SLOTS)),
        np.zeros(len(rows.most)),
        np.zeros(SLOTS),
        np.zeros(len(rows.most)),
        np.zeros(len(rows.most)),
    )


@inlined
def value_of(rows: Rows, cost: Floats, prices: Floats, var: int) -> float:
    value = -cost[var]
    for entry in range(rows.first_entry[var], rows.first_entry[var + 1]):
        value -= rows.weight[entry] * prices[rows.row[entry]]
    return float(value)


@compiled
def unpack(days: Days, rows: Rows, cost: Floats, mix: Mix, bundle: Bundle, day: int, slot: int) -> None:
    """Bring one slot of the bundle up to date with the mix."""
    (first, end), dense, last, total = places_of(days, day), bundle.dense, bundle.first[day], 0.0
    for place in range(first, end):
        if mix.held[place] >> slot & 1:
            total += cost[place]
            for entry in range(rows.first_entry[place], rows.first_entry[place + 1]):
                if dense[rows.row[entry]] == 0:
                    bundle.row[slot, last], last = rows.row[entry], last + 1
                dense[rows.row[entry]] += rows.weight[entry]
    bundle.end[day, slot], bundle.cost[day, slot], bundle.used[day] = last, total, max(bundle.used[day], slot + 1)
    for entry in range(bundle.first[day], last):  # a row whose sum passed through zero is listed twice
        bundle.weight[slot, entry], dense[bundle.row[slot, entry]] = dense[bundle.row[slot, entry]], 0
    for entry in range(bundle.first[day], last):
        dense[bundle.row[slot, entry]] += bundle.weight[slot, entry]
    for other in range(bundle.used[day]):
        bundle.overlap[day, slot, other] = bundle.overlap[day, other, slot] = _dot(bundle, day, other, dense)
    for entry in range(bundle.first[day], last):
        dense[bundle.row[slot, entry]] = 0


@compiled
def add_column(
    days: Days, rows: Rows, cost: Floats, mix: Mix, bundle: Bundle, day: int, taken: Floats, values: Floats
) -> None:
    """If it is the cheapest at the bundle's prices. In a full day it replaces the column that counts for least."""
    (first, end), total = places_of(days, day), 0.0
    for place in range(first, end):
        total -= values[place] if taken[place] else 0.0
    if total < _price_columns(bundle, day) - 1e-9:
        slot, weight, priced = bundle.used[day], mix.weight, bundle.priced
        if slot == SLOTS:
            slot = 0
            for other in range(SLOTS):
                if (weight[day, other], -priced[day, other]) < (weight[day, slot], -priced[day, slot]):
                    slot = other
        for place in range(first, end):
            mix.held[place] = mix.held[place] & ~(1 << slot) | int(taken[place]) << slot
        unpack(days, rows, cost, mix, bundle, day, slot)


@compiled
def solve_master(
    rows: Rows, cost: Floats, loads: Ints, mix: Mix, bundle: Bundle, centre: Floats, step_size: float
) -> float:
    """Improve the mix, one day, task or load at a time, and set the bundle's prices. Return what it costs at those.

    `loads` holds the least and the most for each satellite.
    """
    days, satellites, left_out = len(bundle.used), len(mix.loads), range(len(mix.held), len(cost))
    for row in range(len(centre)):
        bundle.raw[row] = centre[row]
        _shift(rows, bundle, row, -step_size * (rows.most[row] + (mix.loads[row] if row < satellites else 0.0)))
    for var in left_out:
        _shift_var(rows, bundle, var, step_size * mix.shares[var])
    for day in range(days):
        for slot in range(bundle.used[day]):
            _shift_column(rows, bundle, day, slot, step_size * mix.weight[day, slot])

    for _ in range(SWEEPS):
        for satellite in range(satellites):
            _reload(rows, loads, mix, bundle, satellite, step_size)
        for var in left_out:
            if cost[var] < np.inf:
                _leave_out(rows, cost, mix, bundle, var, step_size)
        for day in range(days):
            _reweigh(rows, mix, bundle, day, step_size)

    total = 0.0
    for row in range(len(centre)):
        total += bundle.prices[row] * (bundle.raw[row] - centre[row]) / step_size
    for satellite in range(satellites):
        for load in range(int(np.ceil(mix.loads[satellite]))):
            total += rows.fatigue_price[satellite, load] * min(mix.loads[satellite] - load, 1.0)
    for var in left_out:
        total += cost[var] * mix.shares[var] if mix.shares[var] else 0.0
    for day in range(days):
        for slot in range(bundle.used[day]):
            total += mix.weight[day, slot] * bundle.cost[day, slot]
    return total


@inlined
def _reweigh(rows: Rows, mix: Mix, bundle: Bundle, day: int, step_size: float) -> None:
    """Move weight from the day's dearest column to its cheapest, until their prices meet."""
    used, priced, overlap, weight = bundle.used[day], bundle.priced, bundle.overlap, mix.weight
    _price_columns(bundle, day)
    for _ in range(MOVES):
        cheap, dear, low, high = 0, 0, np.inf, -np.inf
        for slot in range(used):
            if priced[day, slot] < low:
                cheap, low = slot, priced[day, slot]
            if priced[day, slot] > high and weight[day, slot] > 0:
                dear, high = slot, priced[day, slot]
        if high - low < 1e-9:
            break
        apart = overlap[day, cheap, cheap] + overlap[day, dear, dear] - 2 * overlap[day, cheap, dear]
        moved = min(weight[day, dear], (high - low) / (step_size * max(apart, 1e-9)))
        weight[day, cheap], bundle.moved[cheap] = weight[day, cheap] + moved, bundle.moved[cheap] + moved
        weight[day, dear], bundle.moved[dear] = weight[day, dear] - moved, bundle.moved[dear] - moved
        for slot in range(used):
            priced[day, slot] += step_size * moved * (overlap[day, cheap, slot] - overlap[day, dear, slot])
    for slot in range(used):
        _shift_column(rows, bundle, day, slot, step_size * bundle.moved[slot])
        bundle.moved[slot] = 0


@inlined
def _reload(rows: Rows, loads: Ints, mix: Mix, bundle: Bundle, satellite: int, step_size: float) -> None:
    """Take on tasks until the price has fallen to the fatigue of the next."""
    if_idle, load = bundle.prices[satellite] + step_size * mix.loads[satellite], float(loads[0, satellite])
    for step in range(loads[0, satellite], loads[1, satellite]):
        load = min(max((if_idle - rows.fatigue_price[satellite, step]) / step_size, load), step + 1.0)
        if load < step + 1:
            break
    _shift(rows, bundle, satellite, step_size * (mix.loads[satellite] - load))
    mix.loads[satellite] = load


@inlined
def _leave_out(rows: Rows, cost: Floats, mix: Mix, bundle: Bundle, var: int, step_size: float) -> None:
    """Leave out as much of the task as pays."""
    value, share, norm = value_of(rows, cost, bundle.prices, var), mix.shares[var], 0.0
    if (value > 0 and share < 1) or (value < 0 and share > 0):
        for entry in range(rows.first_entry[var], rows.first_entry[var + 1]):
            norm += rows.weight[entry] ** 2
        mix.shares[var] = min(max(share + value / (step_size * norm), 0.0), 1.0)
        _shift_var(rows, bundle, var, step_size * (mix.shares[var] - share))


@inlined
def _price_columns(bundle: Bundle, day: int) -> float:
    """Return the lowest."""
    lowest = np.inf
    for slot in range(bundle.used[day]):
        bundle.priced[day, slot] = bundle.cost[day, slot] + _dot(bundle, day, slot, bundle.prices)
        lowest = min(lowest, bundle.priced[day, slot])
    return lowest


@inlined
def _dot(bundle: Bundle, day: int, slot: int, by_row: Floats) -> float:
    total = 0.0
    for entry in range(bundle.first[day], bundle.end[day, slot]):
        total += bundle.weight[slot, entry] * by_row[bundle.row[slot, entry]]
    return total


@inlined
def _shift(rows: Rows, bundle: Bundle, row: int, by: float) -> None:
    bundle.raw[row] += by
    bundle.prices[row] = max(bundle.raw[row], rows.least_price[row])


@inlined
def _shift_var(rows: Rows, bundle: Bundle, var: int, by: float) -> None:
    for entry in range(rows.first_entry[var], rows.first_entry[var + 1]):
        _shift(rows, bundle, rows.row[entry], by * rows.weight[entry])


@inlined
def _shift_column(rows: Rows, bundle: Bundle, day: int, slot: int, by: float) -> None:
    if by:
        for entry in range(bundle.first[day], bundle.end[day, slot]):
            _shift(rows, bundle, bundle.row[slot, entry], by * bundle.weight[slot, entry])
