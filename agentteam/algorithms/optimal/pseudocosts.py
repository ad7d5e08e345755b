"""Which split to branch on. What a branch has added to the bound so far, its *pseudocost*, foretells its next gain."""

from typing import NamedTuple

import numpy as np

from agentteam.arrays import Floats, Ints

YES, NO = range(2)  # the sides of a branch
LEAST_MOVE = 0.1  # shares are rough, so a branch counts as moving one at least this far
KIND_MOVE = 4.0  # once a kind's splits have moved this far, its own gains count as much as those of all kinds
LEAST_GAIN = 0.05  # of the mean gain; without it, a side that adds nothing would hide what the other adds


class Branch(NamedTuple):
    split: int
    side: int
    share: float  # of the split, before the branch
    bound: float  # before the branch


class Pseudocosts:
    def __init__(self, sizes: Floats, kinds: Ints) -> None:
        """Until a split has been tried, it is taken to gain as much for its size as the others of its kind."""
        self._size, self._kind = sizes, kinds
        self._gain, self._moved = np.zeros((2, 2, len(sizes)))

    def learn(self, branch: Branch, bound: float) -> None:
        moved = 1 - branch.share if branch.side == YES else branch.share
        self._gain[branch.side, branch.split] += max(bound - branch.bound, 0.0)
        self._moved[branch.side, branch.split] += max(moved, LEAST_MOVE)

    def best(self, splits: Ints, shares: Floats) -> int:
        """The split with the greatest product of gains: to gain on both sides beats gaining much on one."""
        mean = (self._gain.sum() + 1e-9) / (self._moved.sum() + 1e-3)
        gain, moved = (
            np.array([np.bincount(self._kind, side) for side in sums])
            for sums in (self._gain, self._moved * self._size)
        )
        prior = self._size * ((gain + KIND_MOVE * mean) / (moved + KIND_MOVE))[:, self._kind]
        rate = (self._gain + LEAST_MOVE * prior) / (self._moved + LEAST_MOVE)
        gains = np.maximum(rate * [1 - shares, shares], LEAST_GAIN * mean)
        return int(splits[gains[:, splits].prod(axis=0).argmax()])
