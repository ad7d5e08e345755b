"""Branch and bound on the bound of `whole_days`. A branch gives a task to one satellite, or keeps it from that one.

The search dives from the open node of the lowest bound, so it finds plans and raises the bound by turns.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from agentteam.algorithms.optimal.core import ALL_NODES, Core
from agentteam.algorithms.optimal.linear_model import LinearModel, choice_of
from agentteam.algorithms.optimal.prices import Appraisal, Bound
from agentteam.algorithms.optimal.pseudocosts import GIVEN, KEPT_FROM, Branch, Pseudocosts
from agentteam.algorithms.optimal.whole_days import Ascent, WholeDays
from agentteam.algorithms.stop import Stop
from agentteam.arrays import Bools, Floats, Ints

ROOT_STEPS, NODE_STEPS = 400, (80, 140)  # a node with many ways takes more
FEW_WAYS = 600  # with more, it pays to sift them only now and then
MANY_WAYS, PLUNGE_EVERY = 1_200, 25  # with so many, a dive is long, and one node in so many starts a plunge
PLUNGE_STEPS, PLUNGE_SHARE, PLUNGE_LEAF_TASKS, PLUNGE_LEAF_NODES = 160, 0.2, 50, 50
LEAF_TASKS = 10  # with no more undecided than this, the MILP finishes a node
DIVE_SHARE = 0.4  # from this share on, a dive gives the task to the satellite


class Aim(NamedTuple):
    """What a search is for. Its objective is cost + penalty * lost priority."""

    max_lost: int
    penalty: float
    cutoff: Callable[[], float]  # only a plan below this is of use
    found: Callable[[Ints], None]  # takes a choice that may break a few limits
    bounded: Callable[[float], None]
    reached: Callable[[], bool]


class Node(NamedTuple):
    bound: float
    number: int
    allowed: Bools  # of the ways
    prices: Floats
    sifted_at: float = np.inf  # the distance to the cutoff when ways were last ruled out by their excess
    branch: Branch | None = None  # the last on the way here


def promising(guide: Appraisal, aim: Aim) -> tuple[Ints, float]:
    """The options that a plan below the cutoff can hold, and the guide's bound."""
    bound = Bound(guide.bound, guide.prices.penalty - aim.penalty).least_cost(aim.max_lost)
    return np.flatnonzero(guide.excess <= aim.cutoff() - bound + 1e-6), bound


class Tree:
    def __init__(self, model: LinearModel, guide: Appraisal, aim: Aim, stop: Stop) -> None:
        """`guide` holds the LP's prices."""
        self.model, self.aim, self.stop = model, aim, stop
        options, rough = promising(guide, aim)
        self.days = days = WholeDays(model, guide, options, aim.max_lost, aim.penalty)
        # A *pair* is a task with a satellite, or with nobody.
        nobody, left_out = len(model.max_load), len(days.task) - len(options)
        server = np.append(model.satellite[days.options], np.full(left_out, nobody))
        pairs, self.pair = np.unique(days.task * (nobody + 1) + server, return_inverse=True)
        self.task_of_pair, length_s = pairs // (nobody + 1), np.zeros(len(pairs))
        length_s[self.pair] = np.append(model.length_s[days.options], np.full(left_out, 3 * model.length_s.mean()))
        self._pseudocosts = Pseudocosts(length_s)

        allowed, cutoff = np.ones(len(days.task), bool), aim.cutoff()
        root = days.ascend(allowed, days.first_prices, cutoff + 0.1 * (cutoff - rough), cutoff, ROOT_STEPS)
        self.gain = root.bound - rough  # over the LP
        self._numbers, self._unsettled, self._expanded = count(), np.inf, 0
        self._open = [Node(max(root.bound, rough), next(self._numbers), allowed, root.prices)]
        self._tell()

    @property
    def is_spent(self) -> bool:
        return not self._open or self._open[0].bound >= self.aim.cutoff()

    def search(self, nodes: float) -> None:
        """Go on for this many nodes."""
        while nodes > 0 and not self.is_spent and not self.aim.reached():
            node: Node | None = heapq.heappop(self._open)
            while node and nodes > 0 and not self.aim.reached():
                node, nodes = self._expand(node), nodes - 1
            if node:
                heapq.heappush(self._open, node)
            self._tell()

    def _tell(self) -> None:
        self.aim.bounded(min(self.aim.cutoff(), self._unsettled, *(node.bound for node in self._open[:1])))

    def _expand(self, node: Node) -> Node | None:
        """Return the child to go on with, if there is one."""
        days, aim, allowed = self.days, self.aim, node.allowed
        steps = int(np.clip(np.count_nonzero(allowed) // 12, *NODE_STEPS))
        ascent = days.ascend(allowed, node.prices, self._target(node.bound), aim.cutoff(), steps)
        if node.branch:
            self._pseudocosts.learn(node.branch, min(ascent.bound, aim.cutoff()))
        if ascent.bound < aim.cutoff():
            self._round(ascent)
            if self._expanded % PLUNGE_EVERY == 0 and np.count_nonzero(allowed) > MANY_WAYS:
                self._plunge(allowed, ascent)
        self._expanded += 1
        if (reach := aim.cutoff() - ascent.bound) <= 0:
            return None
        sifted_at = node.sifted_at
        if reach < (0.7 * sifted_at if np.count_nonzero(allowed) > FEW_WAYS else np.inf):
            allowed, sifted_at = allowed & (days.excess(allowed, ascent.prices, 1.01 * reach) < reach), reach
        alive = np.bincount(self.pair, allowed) > 0
        choices = np.bincount(self.task_of_pair, alive, days.tasks)
        if not choices.all():
            return None
        bound = max(node.bound, ascent.bound)
        if np.count_nonzero(choices > 1) <= LEAF_TASKS or reach == np.inf:
            self._unsettled = min(self._unsettled, max(bound, self._solve_milp(allowed, ALL_NODES)))
            return None
        undecided = np.flatnonzero(alive & (choices[self.task_of_pair] > 1))
        first, second = self._children(
            node._replace(bound=bound, allowed=allowed, sifted_at=sifted_at), ascent, undecided
        )
        heapq.heappush(self._open, second)
        return first

    def _round(self, ascent: Ascent) -> None:
        shares = ascent.shares[: len(self.days.options)]
        likely = np.flatnonzero(shares > 0.3)
        self.aim.found(choice_of(self.model, self.days.options[likely[shares[likely].argsort(kind="stable")]]))

    def _shares_of_pairs(self, allowed: Bools, ascent: Ascent) -> Floats:
        share = np.bincount(self.pair, ascent.shares[: len(allowed)] * allowed)
        shares: Floats = share / np.maximum(np.bincount(self.task_of_pair, share), 1e-9)[self.task_of_pair]
        return shares

    def _plunge(self, allowed: Bools, ascent: Ascent) -> None:
        """Seek a plan and prove nothing: decide the surest tasks many at a time, and leave the last to the MILP."""
        days, aim = self.days, self.aim
        while ascent.bound < aim.cutoff() and not aim.reached():
            share, alive = self._shares_of_pairs(allowed, ascent), np.bincount(self.pair, allowed) > 0
            undecided = np.bincount(self.task_of_pair, alive, days.tasks) > 1
            if undecided.sum() <= PLUNGE_LEAF_TASKS:
                self._solve_milp(allowed, PLUNGE_LEAF_NODES)
                break
            given = np.full(days.tasks, -1)
            pairs = np.flatnonzero(alive & undecided[self.task_of_pair])
            surest = pairs[(-share[pairs]).argsort(kind="stable")[: 1 + int(PLUNGE_SHARE * undecided.sum())]]
            surest = surest[: max(1, np.count_nonzero(share[surest] > 0.7))]
            given[self.task_of_pair[surest]] = surest
            allowed = allowed & ((given[days.task] < 0) | (given[days.task] == self.pair))
            ascent = days.ascend(allowed, ascent.prices, self._target(ascent.bound), aim.cutoff(), PLUNGE_STEPS)
            self._round(ascent)

    def _target(self, bound: float) -> float:
        span = max(self.gain, self.aim.penalty or 0.01 * self.model.typical_price)
        return min(self.aim.cutoff() + 0.02 * span, bound + span)

    def _children(self, node: Node, ascent: Ascent, undecided: Ints) -> tuple[Node, Node]:
        """The one that is likelier to hold a good plan comes first."""
        shares = self._shares_of_pairs(node.allowed, ascent)
        pair = self._pseudocosts.best(undecided, shares)

        def child(side: int, ways: Bools) -> Node:
            branch = Branch(pair, side, shares[pair], ascent.bound)
            return Node(node.bound, next(self._numbers), node.allowed & ways, ascent.prices, node.sifted_at, branch)

        given = child(GIVEN, (self.days.task != self.task_of_pair[pair]) | (self.pair == pair))
        kept_from = child(KEPT_FROM, self.pair != pair)
        return (given, kept_from) if shares[pair] >= DIVE_SHARE else (kept_from, given)

    def _solve_milp(self, allowed: Bools, nodes: int) -> float:
        """Return a bound on the plans that keep to these ways."""
        days, aim, places, bounds = self.days, self.aim, len(self.days.options), [-np.inf]
        options, optional = np.sort(days.options[allowed[:places]]), days.task[places:][allowed[places:]]
        core = Core(self.model, options, optional, aim.max_lost, aim.penalty)
        core.solve(aim.cutoff(), nodes, aim.found, bounds.append, aim.reached, self.stop)
        return max(bounds)
