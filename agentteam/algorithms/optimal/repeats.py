"""The most valuable day that takes no task twice.

A day that takes a task in two windows, mixed with one that skips it, serves it once on average. No plan can do that,
and a bound that allows it is often too low. So each repeat in a day from `knapsacks` splits the search: the task keeps
either its windows up to the first of the two, or those after it.
"""

from typing import NamedTuple

import numpy as np

from agentteam.algorithms.optimal.knapsacks import TIE, Days, best_day, places_of
from agentteam.algorithms.optimal.linear_model import LinearModel, task_days
from agentteam.arrays import Floats, Ints
from agentteam.compiled import compiled, inlined

MAX_TRIES = 64  # a day with time to spare may have many repeats, which add little and would take for ever
PLACE, KEEPS_LATER, IS_SECOND = range(3)  # a step of the search


class Repeats(NamedTuple):
    twin: Ints  # for each place, the next one of its task and day; from the last, the first
    # Room to work in.
    value: Floats
    taken: Floats
    path: Ints
    bound: Floats  # before each step of the path


def repeats_of(model: LinearModel, days: Days) -> Repeats:
    key = task_days(model, days.options)
    order = key.argsort(kind="stable")
    key, twin = key[order], np.empty_like(order)
    twin[order] = order[np.where(np.diff(key, append=-1) == 0, np.arange(len(key)) + 1, key.searchsorted(key))]
    value, taken = np.zeros((2, len(key)))
    return Repeats(twin, value, taken, np.zeros((MAX_TRIES, 3), np.int64), np.zeros(MAX_TRIES))


@compiled
def best_day_without_repeats(days: Days, repeats: Repeats, value: Floats, day: int, taken: Floats) -> float:
    """As `best_day`. It returns infinity if it runs out of tries."""
    (first, end), path = places_of(days, day), repeats.path
    depth, best, ceiling = 0, 0.0, 0.0
    for place in range(first, end):
        taken[place] = 0
    for _ in range(len(path)):
        for place in range(first, end):
            repeats.value[place] = value[place]
        for step in range(depth):
            _keep_one_side(repeats, path[step, PLACE], path[step, KEEPS_LATER])
        bound, price = best_day(days, repeats.value, day, repeats.taken, best)
        split, later = -1, 0
        if bound > best + TIE:
            worth, split, later = _drop_repeats(days, repeats, day, price)
            if worth > best:
                best = worth
                for place in range(first, end):
                    taken[place] = repeats.taken[place]
        if split >= 0 and bound > best + TIE:
            path[depth, PLACE], path[depth, KEEPS_LATER], path[depth, IS_SECOND] = split, later, 0
            repeats.bound[depth], depth = bound, depth + 1
            continue
        ceiling = max(ceiling, bound)
        while depth and (path[depth - 1, IS_SECOND] or repeats.bound[depth - 1] <= best + TIE):
            depth -= 1
        if not depth:
            return max(ceiling, best + TIE)
        path[depth - 1, KEEPS_LATER], path[depth - 1, IS_SECOND] = 1 - path[depth - 1, KEEPS_LATER], 1
    return np.inf


@inlined
def _keep_one_side(repeats: Repeats, place: int, later: int) -> None:
    other = place
    while True:
        if (other > place) != later:
            repeats.value[other] = 0.0
        other = repeats.twin[other]
        if other == place:
            return


@inlined
def _drop_repeats(days: Days, repeats: Repeats, day: int, price: float) -> tuple[float, int, int]:
    """Return what is left of the day's worth, the first place of the repeat that gains most, and its better side."""
    (first, end), value, taken = places_of(days, day), repeats.value, repeats.taken
    worth, most, split, later = 0.0, -np.inf, -1, 0
    for place in range(first, end):
        other = repeats.twin[place]
        while other > place and taken[place]:
            if taken[other]:
                taken[place if value[place] < value[other] else other] = 0
                one, two = value[place] - price * days.length_s[place], value[other] - price * days.length_s[other]
                if min(one, two) > most:
                    most, split, later = min(one, two), place, int(one < two)
            other = repeats.twin[other]
        worth += value[place] if taken[place] else 0.0
    return worth, split, later
