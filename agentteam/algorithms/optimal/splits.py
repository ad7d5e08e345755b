"""How a node of the tree can be split in two, where its mix of days is no plan.

A *pair* is a task with a satellite, or with nobody. A split asks whether a pair is in the plan, whether one variable
is, or whether a satellite's load is above some number. Splits are numbered in that order.
"""

import numpy as np

from agentteam.algorithms.optimal.linear_model import LinearModel
from agentteam.algorithms.optimal.pseudocosts import YES
from agentteam.algorithms.optimal.whole_days import Ascent, Domain, WholeDays
from agentteam.arrays import Floats, Ints

MIN_FRACTION = 0.05  # a share this close to 0 or 1 counts as settled
# What a split is expected to gain at first, against a pair of the mean length. A load decides much at once.
LEFT_OUT_SIZE, LOAD_SIZE = 3.0, 8.0


class Splits:
    def __init__(self, model: LinearModel, days: WholeDays) -> None:
        self._task, self._tasks, self._satellite = days.task, len(model.priority), model.satellite[days.options]
        nobody, left_out = len(model.max_load), len(days.task) - len(days.options)
        server = np.append(self._satellite, np.full(left_out, nobody))
        pairs, self._pair = np.unique(days.task * (nobody + 1) + server, return_inverse=True)
        self.task_of_pair = pairs // (nobody + 1)
        self._first_var, self._first_load = len(pairs), len(pairs) + len(days.task)
        of_vars = np.append(model.length_s[days.options] / model.length_s.mean(), np.full(left_out, LEFT_OUT_SIZE))
        self.sizes = np.concatenate([np.zeros(len(pairs)), of_vars, np.full(nobody, LOAD_SIZE)])
        self.sizes[self._pair] = of_vars
        self.kinds = (np.arange(len(self.sizes)) >= self._first_load).astype(np.int64)

    def open_pairs(self, domain: Domain) -> Ints:
        """Those of the tasks that have more than one left."""
        alive = np.bincount(self._pair, domain.allowed) > 0
        return np.flatnonzero(alive & (np.bincount(self.task_of_pair, alive)[self.task_of_pair] > 1))

    def shares(self, ascent: Ascent) -> Floats:
        """For each split, how far the mix says yes."""
        chosen = ascent.mix.shares / np.maximum(np.bincount(self._task, ascent.mix.shares), 1e-9)[self._task]
        return np.concatenate([np.bincount(self._pair, chosen), chosen, self._loads(ascent) % 1])

    def fractional(self, domain: Domain, ascent: Ascent, shares: Floats) -> Ints:
        """The pairs and loads that the mix leaves open, or else the variables. At least one pair must be open."""
        loads, frac = self._loads(ascent), np.minimum(shares, 1 - shares)
        inside = np.flatnonzero((domain.loads[0] < loads) & (loads < domain.loads[1]))
        splits = np.append(self.open_pairs(domain), self._first_load + inside)
        if frac[splits].max() < MIN_FRACTION:
            splits = np.append(splits, self._first_var + np.flatnonzero(frac[self._first_var : self._first_load] > 0))
        return splits[frac[splits] >= min(MIN_FRACTION, frac[splits].max())]

    def narrowed(self, domain: Domain, ascent: Ascent, split: int, side: int) -> Domain:
        if (satellite := split - self._first_load) >= 0:
            loads = domain.loads.copy()
            loads[0 if side == YES else 1, satellite] = int(self._loads(ascent)[satellite]) + (side == YES)
            return domain._replace(loads=loads)
        chosen = (
            self._pair == split if split < self._first_var else np.arange(len(self._task)) == split - self._first_var
        )
        dropped = (self._task == self._task[chosen.argmax()]) & ~chosen if side == YES else chosen
        return domain._replace(allowed=domain.allowed & ~dropped)

    def with_pairs(self, domain: Domain, pairs: Ints) -> Domain:
        given = np.full(self._tasks, -1)
        given[self.task_of_pair[pairs]] = pairs
        return domain._replace(allowed=domain.allowed & ((given[self._task] < 0) | (given[self._task] == self._pair)))

    def _loads(self, ascent: Ascent) -> Floats:
        shares = ascent.mix.shares[: len(self._satellite)]
        return np.asarray(np.bincount(self._satellite, shares, len(ascent.mix.loads)), float)
