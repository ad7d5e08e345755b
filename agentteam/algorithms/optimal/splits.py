"""How a node of the tree can be split in two, where its mix of days is no plan.

A *pair* is a task with a satellite, or with nobody. A split asks whether a pair is in the plan, whether one way is, or
whether a satellite's load is above some number. Splits are numbered in that order.
"""

import numpy as np

from agentteam.algorithms.optimal.linear_model import LinearModel
from agentteam.algorithms.optimal.pseudocosts import YES
from agentteam.algorithms.optimal.whole_days import Ascent, Scope, WholeDays
from agentteam.arrays import Floats, Ints

LEAST_DOUBT = 0.05  # a share this close to 0 or 1 counts as settled
# What a split is expected to gain at first, against a pair of the mean length. A load decides much at once.
LEFT_OUT_SIZE, LOAD_SIZE = 3.0, 8.0


class Splits:
    def __init__(self, model: LinearModel, days: WholeDays) -> None:
        self._task, self._tasks, self._satellite = days.task, len(model.priority), model.satellite[days.options]
        nobody, left_out = len(model.max_load), len(days.task) - len(days.options)
        server = np.append(self._satellite, np.full(left_out, nobody))
        pairs, self._pair = np.unique(days.task * (nobody + 1) + server, return_inverse=True)
        self.task_of_pair = pairs // (nobody + 1)
        self._first_way, self._first_load = len(pairs), len(pairs) + len(days.task)
        of_ways = np.append(model.length_s[days.options] / model.length_s.mean(), np.full(left_out, LEFT_OUT_SIZE))
        self.sizes = np.concatenate([np.zeros(len(pairs)), of_ways, np.full(nobody, LOAD_SIZE)])
        self.sizes[self._pair] = of_ways
        self.kinds = (np.arange(len(self.sizes)) >= self._first_load).astype(np.int64)

    def open_pairs(self, scope: Scope) -> Ints:
        """Those of the tasks that have more than one left."""
        alive = np.bincount(self._pair, scope.allowed) > 0
        return np.flatnonzero(alive & (np.bincount(self.task_of_pair, alive)[self.task_of_pair] > 1))

    def shares(self, ascent: Ascent) -> Floats:
        """For each split, how far the mix says yes."""
        ways = ascent.mix.shares / np.maximum(np.bincount(self._task, ascent.mix.shares), 1e-9)[self._task]
        return np.concatenate([np.bincount(self._pair, ways), ways, self._loads(ascent) % 1])

    def in_doubt(self, scope: Scope, ascent: Ascent, shares: Floats) -> Ints:
        """The pairs and loads that the mix leaves open, or else the ways. At least one pair must be open."""
        loads, doubt = self._loads(ascent), np.minimum(shares, 1 - shares)
        inside = np.flatnonzero((scope.loads[0] < loads) & (loads < scope.loads[1]))
        splits = np.append(self.open_pairs(scope), self._first_load + inside)
        if doubt[splits].max() < LEAST_DOUBT:
            splits = np.append(splits, self._first_way + np.flatnonzero(doubt[self._first_way : self._first_load] > 0))
        return splits[doubt[splits] >= min(LEAST_DOUBT, doubt[splits].max())]

    def narrowed(self, scope: Scope, ascent: Ascent, split: int, side: int) -> Scope:
        if (satellite := split - self._first_load) >= 0:
            loads = scope.loads.copy()
            loads[0 if side == YES else 1, satellite] = int(self._loads(ascent)[satellite]) + (side == YES)
            return scope._replace(loads=loads)
        ways = self._pair == split if split < self._first_way else np.arange(len(self._task)) == split - self._first_way
        dropped = (self._task == self._task[ways.argmax()]) & ~ways if side == YES else ways
        return scope._replace(allowed=scope.allowed & ~dropped)

    def with_pairs(self, scope: Scope, pairs: Ints) -> Scope:
        given = np.full(self._tasks, -1)
        given[self.task_of_pair[pairs]] = pairs
        return scope._replace(allowed=scope.allowed & ((given[self._task] < 0) | (given[self._task] == self._pair)))

    def _loads(self, ascent: Ascent) -> Floats:
        shares = ascent.mix.shares[: len(self._satellite)]
        return np.asarray(np.bincount(self._satellite, shares, len(ascent.mix.loads)), float)
