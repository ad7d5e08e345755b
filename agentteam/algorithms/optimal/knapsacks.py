"""The most valuable day that a satellite can fly, when each option has a value and no other satellite matters.

It is a knapsack (C5) of knapsacks (C4) of intervals (C3), solved by dynamic programming. A *label* is a set of options
with its seconds and its value. A list of labels rises in both: one that takes longer and is worth no more is dropped.
Here a day may take one task in two windows; `repeats` mends that.
"""

from typing import NamedTuple

import numpy as np

from agentteam.algorithms.optimal.linear_model import LinearModel
from agentteam.arrays import Floats, Ints
from agentteam.compiled import compiled, inlined

MAX_LABELS = 100_000  # for one day; a day that needs more counts as worth infinitely much
FILL_LABELS = 40_000  # for filling a day to the last second; beyond them, an upper bound must do
SECONDS, VALUE, PARENT, ADDED = range(4)  # a label is an earlier one with something added
ROOT = 0  # the empty label
ROUNDING_S = 1e-8
TIE = 1e-9  # values this close are equal

Range = tuple[int, int]


class Days(NamedTuple):
    """Options by satellite and day, then by orbit, then by end. Each has a *place* in that order."""

    options: Ints
    length_s: Floats
    earlier: Ints  # for each place: the options of its orbit before this place can be flown before it
    first_place: Ints  # of each orbit
    orbit_left_s: Floats
    first_orbit: Ints  # of each day
    day_left_s: Floats
    # Room to work in.
    labels: Floats
    lists: Ints  # for each place, the labels of its orbit's options up to it
    chosen: Ints  # for each orbit, its label in the best day so far
    base: Ints  # for each orbit, the label that a swap gives up
    least_loss: Floats  # for each orbit


class Pruning(NamedTuple):
    """On the labels that a list keeps."""

    labels: int  # the end of the room for them
    most_s: float
    price: float
    floor: float  # on value less the price of the seconds


def days_of(model: LinearModel, options: Ints) -> Days:
    options = options[np.lexsort((model.end_clique[options], model.orbit[options], model.day[options]))]
    new_day = np.diff(model.day[options], prepend=-1) != 0
    new_orbit = new_day | (np.diff(model.orbit[options], prepend=-1) != 0)
    apart, first_place = new_orbit.cumsum() * (len(model.capacity) + 1), np.flatnonzero(new_orbit)
    labels = np.zeros((MAX_LABELS, 4))
    labels[ROOT, PARENT] = -1
    return Days(
        options,
        model.length_s[options],
        (apart + model.end_clique[options]).searchsorted(apart + model.first_clique[options], "right"),
        np.append(first_place, len(options)),
        model.capacity[model.orbit[options[first_place]]] + ROUNDING_S,
        np.append(np.flatnonzero(new_day[first_place]), len(first_place)),
        model.capacity[model.day[options[new_day]]] + ROUNDING_S,
        labels,
        np.zeros((len(options) + 1, 2), np.int64),
        np.zeros(len(first_place), np.int64),
        np.zeros(len(first_place), np.int64),
        np.zeros(len(first_place)),
    )


@inlined
def places_of(days: Days, day: int) -> Range:
    return days.first_place[days.first_orbit[day]], days.first_place[days.first_orbit[day + 1]]


@compiled
def best_day(days: Days, value: Floats, day: int, taken: Floats, known: float) -> tuple[float, float]:
    """What the day is worth at best, or `known` if that is more, and the price of one of its seconds.

    `taken` gets a one at each place that it uses. Where an exact search would take too long, the worth is an upper
    bound, and the day is a good one.
    """
    left_s, orbits = days.day_left_s[day], (days.first_orbit[day], days.first_orbit[day + 1])
    top = _list_orbits(days, orbits, value, taken)
    if top < 0:
        return np.inf, 0.0

    # At a price for a second, each orbit chooses alone. The price at which their choices begin to fit gives a bound.
    long_s, long_worth = _best_labels(days, orbits, 0.0)
    used_s, worth, price, fitting, bound = long_s, long_worth, 0.0, 0.0, long_worth
    if long_s > left_s:
        used_s, worth, fitting = 0.0, 0.0, 1e300
        for _ in range(30):
            price = (long_worth - worth) / (long_s - used_s)
            seconds, total = _best_labels(days, orbits, price)
            bound = total + price * (left_s - seconds)
            if not used_s < seconds < long_s:
                break
            if seconds > left_s:
                long_s, long_worth = seconds, total
            else:
                used_s, worth, fitting = seconds, total, price

    for orbit in range(orbits[0], orbits[1]):
        days.chosen[orbit] = _best_label(days, orbit, fitting)
    worth = max(worth, known)
    if worth < bound:
        worth = _fill(days, orbits, top, left_s, price, worth)
    for orbit in range(orbits[0], orbits[1]):
        label = days.chosen[orbit]
        while days.labels[label, PARENT] >= 0:
            taken[int(days.labels[label, ADDED])], label = 1, int(days.labels[label, PARENT])
    return worth, price


@inlined
def _list_orbits(days: Days, orbits: Range, value: Floats, taken: Floats) -> int:
    """Give each place the list of its orbit's options up to it. Return the first free label, or -1."""
    lists, top = days.lists, ROOT + 1
    for orbit in range(orbits[0], orbits[1]):
        kept, opening = (ROOT, ROOT + 1), days.first_place[orbit]
        limits = Pruning(len(days.labels), days.orbit_left_s[orbit], 0.0, 0.0)
        for place in range(opening, days.first_place[orbit + 1]):
            taken[place] = 0
            if value[place] > 0:
                before = days.earlier[place] - 1
                source = (lists[before, 0], lists[before, 1]) if before >= opening else (ROOT, ROOT + 1)
                kept = top, _merge(days.labels, top, kept, source, (days.length_s[place], value[place], place), limits)
                top = kept[1]
                if top < 0:
                    return -1
            lists[place, 0], lists[place, 1] = kept
    return top


@inlined
def _fill(days: Days, orbits: Range, top: int, left_s: float, price: float, known: float) -> float:
    """Seek a day that is worth more than `known`, by swapping orbits' best labels for others of theirs.

    At the price, each swap loses something. Orbits are taken up in the order of their least loss, for as long as that
    leaves room for a better day. Each joins the shorter of two lists of swaps, and a day is one label of each (Horowitz
    and Sahni). So some hundred labels stand for the many thousand days among which one fills the last seconds.
    """
    labels, losses, last = days.labels, days.least_loss, min(top + FILL_LABELS, len(days.labels))
    used_s, worth = _set_bases(days, orbits, left_s, price)
    bound = worth + price * (left_s - used_s) + TIE * (orbits[1] - orbits[0])
    shorter, longer, best, loss = (ROOT, ROOT + 1), (ROOT, ROOT + 1), (-1, -1), 0.0
    while top >= 0:
        if shorter[1] - shorter[0] > longer[1] - longer[0]:
            shorter, longer = longer, shorter
        gain, one, other = _best_pair(labels, shorter, longer, left_s - used_s)
        if worth + gain > known:
            known, best = worth + gain, (one, other)
        orbit = orbits[0]
        for later in range(orbits[0] + 1, orbits[1]):
            orbit = later if losses[later] < losses[orbit] else orbit
        loss, losses[orbit] = losses[orbit], np.inf
        if loss >= bound - known:
            break
        source, base, (first, end) = shorter, days.base[orbit], _list_of(days, orbit)
        limits = Pruning(last, np.inf, price, known - bound)
        for label in range(first, end):
            more_s = labels[label, SECONDS] - labels[base, SECONDS]
            more = labels[label, VALUE] - labels[base, VALUE]
            if label != base and more - price * more_s > limits.floor and top >= 0:
                shorter = top, _merge(labels, top, shorter, source, (more_s, more, label * len(losses) + orbit), limits)
                top = shorter[1]

    if best[0] >= 0:
        for orbit in range(orbits[0], orbits[1]):
            days.chosen[orbit] = days.base[orbit]
        for swap in best:
            while labels[swap, PARENT] >= 0:
                label, orbit = divmod(int(labels[swap, ADDED]), len(losses))
                days.chosen[orbit], swap = label, int(labels[swap, PARENT])
    return float(max(known, bound - loss))


@inlined
def _set_bases(days: Days, orbits: Range, left_s: float, price: float) -> tuple[float, float]:
    """Each is its orbit's best label. Among ties they come near to filling the day, so that few swaps are needed."""
    labels, (used_s, worth) = days.labels, _best_labels(days, orbits, price)
    for orbit in range(orbits[0], orbits[1]):
        base, (first, end), days.least_loss[orbit] = _best_label(days, orbit, price), _list_of(days, orbit), np.inf
        most = _net(labels, base, price)
        for label in range(first, end):
            more_s, loss = labels[label, SECONDS] - labels[base, SECONDS], most - _net(labels, label, price)
            if label != base:
                days.least_loss[orbit] = min(days.least_loss[orbit], loss if loss > TIE else 0.0)
            if loss <= TIE and abs(left_s - used_s - more_s) < abs(left_s - used_s):
                used_s, worth, base = used_s + more_s, worth + labels[label, VALUE] - labels[base, VALUE], label
        days.base[orbit] = base
    return used_s, worth


@inlined
def _best_pair(labels: Floats, ones: Range, others: Range, most_s: float) -> tuple[float, int, int]:
    """The most that one label of each list is worth together, within so many seconds, and those two."""
    best, other = (-np.inf, -1, -1), others[1] - 1
    for one in range(ones[0], ones[1]):
        while other >= others[0] and labels[one, SECONDS] + labels[other, SECONDS] > most_s:
            other -= 1
        if other < others[0]:
            break
        if labels[one, VALUE] + labels[other, VALUE] > best[0]:
            best = labels[one, VALUE] + labels[other, VALUE], one, other
    return best


@inlined
def _merge(labels: Floats, top: int, kept: Range, source: Range, more: tuple[float, float, int], to: Pruning) -> int:
    """Write from `top` the list of the `kept` labels, and of the `source` labels with more added. Return its end."""
    (old, old_end), (new, new_end), best, last_s = kept, source, -np.inf, -np.inf
    if top + old_end - old + new_end - new > to.labels:
        return -1
    while old < old_end or new < new_end:
        seconds = labels[new, SECONDS] + more[0] if new < new_end else np.inf
        if old < old_end and labels[old, SECONDS] <= seconds:
            seconds, value, parent, added = labels[old, 0], labels[old, 1], labels[old, 2], labels[old, 3]
            old += 1
        elif seconds <= to.most_s:
            value, parent, added, new = labels[new, VALUE] + more[1], new, more[2], new + 1
        else:
            new = new_end
            continue
        if value > best and value - to.price * seconds >= to.floor:
            if seconds > last_s:
                top += 1
            labels[top - 1, SECONDS], labels[top - 1, VALUE], last_s, best = seconds, value, seconds, value
            labels[top - 1, PARENT], labels[top - 1, ADDED] = parent, added
    return top


@inlined
def _list_of(days: Days, orbit: int) -> Range:
    last = days.first_place[orbit + 1] - 1
    return days.lists[last, 0], days.lists[last, 1]


@inlined
def _net(labels: Floats, label: int, price: float) -> float:
    return float(labels[label, VALUE] - price * labels[label, SECONDS])


@inlined
def _best_label(days: Days, orbit: int, price: float) -> int:
    best, end = _list_of(days, orbit)
    for label in range(best + 1, end):
        if _net(days.labels, label, price) > _net(days.labels, best, price):
            best = label
    return best


@inlined
def _best_labels(days: Days, orbits: Range, price: float) -> tuple[float, float]:
    """Their seconds and their value."""
    seconds = value = 0.0
    for orbit in range(orbits[0], orbits[1]):
        label = _best_label(days, orbit, price)
        seconds, value = seconds + days.labels[label, SECONDS], value + days.labels[label, VALUE]
    return seconds, value
