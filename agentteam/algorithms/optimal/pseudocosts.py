"""Which pair to branch on. What a branch has added to the bound so far, its *pseudocost*, foretells its next gain."""

from typing import NamedTuple

import numpy as np

from agentteam.arrays import Floats, Ints

GIVEN, KEPT_FROM = range(2)  # the sides of a branch
LEAST_MOVE = 0.1  # shares are rough, so a branch counts as moving one at least this far
LEAST_GAIN = 0.05  # of the mean gain; without it, a side that adds nothing would hide what the other adds


class Branch(NamedTuple):
    pair: int
    side: int
    share: float  # of the pair, before the branch
    bound: float  # before the branch


class Pseudocosts:
    def __init__(self, length_s: Floats) -> None:
        """Until a pair has been tried, it is taken to gain in proportion to its length."""
        self._size = length_s / length_s.mean()
        self._gain, self._moved = np.zeros((2, 2, len(length_s)))

    def learn(self, branch: Branch, bound: float) -> None:
        moved = 1 - branch.share if branch.side == GIVEN else branch.share
        self._gain[branch.side, branch.pair] += max(bound - branch.bound, 0.0)
        self._moved[branch.side, branch.pair] += max(moved, LEAST_MOVE)

    def best(self, pairs: Ints, shares: Floats) -> int:
        """The pair with the greatest product of gains: to gain on both sides beats gaining much on one."""
        mean = (self._gain.sum() + 1e-9) / (self._moved.sum() + 1e-3)
        rate = (self._gain + LEAST_MOVE * mean * self._size) / (self._moved + LEAST_MOVE)
        gains = np.maximum(rate * [1 - shares, shares], LEAST_GAIN * mean)
        return int(pairs[gains[:, pairs].prod(axis=0).argmax()])
