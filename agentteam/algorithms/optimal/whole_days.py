"""A tighter bound than the LP's where duty limits bind: each satellite answers prices on the tasks with a whole day.

The LP may fill a budget to the last second with a fraction of an observation. A day from `knapsacks` cannot. As in
`prices`, any prices prove a bound (Lagrangian duality). The volume algorithm of Barahona and Anbil looks for the best.
"""

from typing import NamedTuple

import numpy as np

from agentteam.algorithms.optimal.knapsacks import Days, best_days, days_of, regrets
from agentteam.algorithms.optimal.linear_model import Entries, LinearModel, limit_entries
from agentteam.algorithms.optimal.prices import Appraisal
from agentteam.arrays import Bools, Floats, Ints, expand
from agentteam.compiled import compiled

ROUNDING = 1e-12  # of the terms of a bound
FIRST_STEP = 0.3  # of the way to the target, were the bound linear
PATIENCE = 20  # steps without a gain, after which they are made shorter
LEAST_WEIGHT = 0.002  # of one answer in the direction; with more, the prices zigzag and the bound stalls


class Ascent(NamedTuple):
    """How far the search for prices has come."""

    bound: float
    prices: Floats
    shares: Floats  # how much of each column the recent answers took


class WholeDays:
    """For the plans that use only these options and lose at most `max_lost`, a bound on cost + penalty * lost priority.

    Rows that have a price: tasks, satellites' loads, lost priority, and the limits that reach beyond one orbit of one
    day. Columns: options, unserved tasks, steps of fatigue. The first two kinds are a task's *ways*.
    """

    def __init__(self, model: LinearModel, guide: Appraisal, options: Ints, max_lost: int, penalty: float) -> None:
        self.days = days = days_of(model, options)
        self.options = options = days.options
        optional = np.flatnonzero(model.priority <= max_lost)
        self.task = np.append(model.task[options], optional)  # of each way
        self.tasks, satellites = len(model.priority), len(model.max_load)
        loss_row, (satellite, rank) = self.tasks + satellites, expand(model.max_load)
        _, self._task_and_day = np.unique(model.day[options] * self.tasks + model.task[options], return_inverse=True)

        entries = limit_entries(model, options)
        orbit = days.first_place.searchsorted(entries.column, "right")
        one_orbit, loose = np.zeros((2, len(model.capacity)), np.int64)
        one_orbit[entries.row] = orbit
        loose[entries.row[one_orbit[entries.row] != orbit]] = 1
        loose[model.day] = 0
        limits, priced = np.flatnonzero(loose), loose[entries.row] > 0

        # Each row is scaled so that its entries are near 1, for steps that suit them all.
        scale = np.append(np.ones(loss_row), 0.3 / model.priority[model.priority > 0].mean())
        scale = np.append(scale, np.where(limits < model.budgets, 1 / model.length_s.mean(), 1))
        ways, own = np.arange(len(self.task)), np.arange(len(options))
        parts = [
            (ways, self.task, -np.ones(len(ways))),
            (own, self.tasks + model.satellite[options], np.ones(len(own))),
            (entries.column[priced], loss_row + loose.cumsum()[entries.row[priced]], entries.weight[priced]),
            (ways[len(own) :], np.full(len(optional), loss_row), model.priority[optional]),
            (len(ways) + np.arange(len(rank)), self.tasks + satellite, -np.ones(len(rank))),
        ]
        column, row, weight = (np.concatenate(part) for part in zip(*parts, strict=True))
        self._entries = Entries(column, row, weight * scale[row])
        most = -np.ones(self.tasks), np.zeros(satellites), [max_lost], model.capacity[limits]
        self._most = scale * np.concatenate(most)
        losses = penalty * model.priority[optional]
        self._cost = np.concatenate([model.cost[options], losses, model.fatigue_price[satellite, rank]])

        prices = guide.prices
        start = guide.task_prices(model), prices.satellite, [prices.penalty - penalty], prices.limit[limits]
        self.first_prices: Floats = np.concatenate(start).clip(min=0) / scale

    def ascend(self, allowed: Bools, prices: Floats, target: float, cutoff: float, steps: int) -> Ascent:
        """Better prices for the plans that keep to the allowed ways. It aims at `target`, and ends at `cutoff`."""
        prices, given = prices.copy(), (self.days, self._entries, self._most, self._costs(allowed))
        bound, shares = _ascend(*given, prices, target, cutoff, steps)
        return Ascent(bound, prices, shares)

    def excess(self, allowed: Bools, prices: Floats, reach: float) -> Floats:
        """For each way, how much its use adds to the bound. They do not add up. Above `reach` it may be less."""
        places, ways = len(self.options), len(self.task)
        values = _values(self._entries, self._costs(allowed), prices)
        with_it, without_it = regrets(self.days, values[:places], self.task, reach)
        # Whoever serves a task, the others who wanted it must do without.
        if_left_out = values[places:ways]
        others = np.bincount(self.task, np.append(without_it, if_left_out.clip(min=0)), self.tasks)
        own = np.bincount(self._task_and_day, without_it)[self._task_and_day]
        return np.asarray(others[self.task] + np.append(with_it - own, -if_left_out), float)

    def _costs(self, allowed: Bools) -> Floats:
        cost = np.array(self._cost, float)
        cost[: len(allowed)][~allowed] = np.inf
        return cost


@compiled
def _values(entries: Entries, cost: Floats, prices: Floats) -> Floats:
    values = np.empty(len(cost))
    for column in range(len(cost)):
        values[column] = -cost[column]
    for entry in range(len(entries.row)):
        values[entries.column[entry]] -= entries.weight[entry] * prices[entries.row[entry]]
    return values


@compiled
def _ascend(
    days: Days,
    entries: Entries,
    most: Floats,
    cost: Floats,
    best: Floats,
    target: float,
    cutoff: float,
    steps: int,
) -> tuple[float, Floats]:
    """Step from the `best` prices, which it keeps up to date, along the mean of what recent answers overbook."""
    rows, places, bound, failures, step = len(most), len(days.options), -np.inf, 0, FIRST_STEP
    prices, direction, over = best.copy(), np.zeros(rows), np.zeros(rows)
    taken, shares = np.zeros(len(cost)), np.zeros(len(cost))
    for number in range(steps):
        values = _values(entries, cost, prices)
        worth = best_days(days, values, taken)
        for column in range(places, len(cost)):
            taken[column], worth = values[column] > 0, worth + max(values[column], 0.0)
        if worth == np.inf:
            break
        value, agreement, towards, apart = -worth * (1 + ROUNDING), 0.0, 0.0, 1e-12
        for row in range(rows):
            value, over[row] = value - prices[row] * (most[row] + ROUNDING), -most[row]
        for entry in range(len(entries.row)):
            over[entries.row[entry]] += entries.weight[entry] * taken[entries.column[entry]]
        for row in range(rows):
            over[row] = over[row] if prices[row] > 0 else max(over[row], 0.0)
            agreement += over[row] * direction[row]
            towards += direction[row] * (direction[row] - over[row])
            apart += (direction[row] - over[row]) ** 2
        better = value > bound
        failures = 0 if better else failures + 1
        if better:
            bound, step = value, min(2.0, step * (1.1 if agreement > 0 else 1))
        elif failures % PATIENCE == 0:
            step *= 0.66
        weight, norm = max(min(towards / apart, 0.1), LEAST_WEIGHT, 1 / (1 + number * number / 4)), 0.0
        for column in range(len(cost)):
            shares[column] += max(weight, 0.03) * (taken[column] - shares[column])
        for row in range(rows):
            best[row] = prices[row] if better else best[row]
            direction[row] += weight * (over[row] - direction[row])
            norm += direction[row] ** 2 if best[row] > 0 or direction[row] > 0 else 0.0
        if bound >= cutoff or norm < 1e-9:
            break
        for row in range(rows):
            prices[row] = max(0.0, best[row] + step * max(target - bound, 1e-3) / norm * direction[row])
    return bound, shares
