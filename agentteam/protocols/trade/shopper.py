"""A satellite's side of the market: it answers posted prices with the package of tasks that it would most like."""

from functools import cache
from typing import NamedTuple

import numpy as np

from agentteam.algorithms.bookings import empty_problem, pack
from agentteam.arrays import Floats
from agentteam.problem.displacement import Tasks
from agentteam.problem.option_table import Problem
from agentteam.problem.scenario import Span
from agentteam.protocols.trade.packages import NONE, best_packages
from agentteam.protocols.workload import Workload

MEMORY = 0.1  # the weight of the latest round in a running average
MOST_STEPS = 3_000  # of the search for a package
WHIM = 0.05  # of the loyalty, so that two satellites that are alike do not want the same for ever


class OpenMarket(NamedTuple):
    """What do you hold, and what does it cost you?"""


class Package(NamedTuple):
    tasks: Tasks
    spans: tuple[Span, ...]
    costs: tuple[float, ...]


class Holding(NamedTuple):
    package: Package
    fatigue: tuple[float, ...]  # by the number of tasks


class Prices(NamedTuple):
    """What would you fly, if you were paid so? Both arrays are by task."""

    pay: Floats
    loyalty: Floats  # count this much more for a task that you have kept asking for than for one that you have not


class Demand(NamedTuple):
    tasks: Tasks
    profit: float


class LastCall(NamedTuple):
    """Bid your latest packages, and your best at these prices: up to `most` of each."""

    pay: Floats
    most: int
    reach: float  # how much less profit than the best may still do
    unwanted: Tasks  # in the last round. Bid your latest package with each of these too


class Packages(NamedTuple):
    packages: tuple[Package, ...]


class Shopper:
    def __init__(self, work: Workload, rng: np.random.Generator) -> None:
        self.work, self.problem = work, Problem(work.call, [work.offer])
        self._options, self._bookings = pack(self.problem)
        self._habit = np.zeros(len(work.tasks))  # how often it has asked for each task of late
        self._whim = WHIM * rng.random(len(work.tasks)) - 0.5
        self._asked: dict[Tasks, list[int]] = {}  # the options of each package, the latest last

    def holding(self) -> Holding:
        return Holding(self._package(self.work.claims), tuple(self.work.fatigue))

    def demand(self, prices: Prices) -> Demand:
        [(profit, options)] = self._best(prices.pay + prices.loyalty * (self._habit + self._whim), 1, 0.0)
        tasks = tuple(self.problem.task[options].tolist())
        self._habit *= 1 - MEMORY
        self._habit[list(tasks)] += MEMORY
        self._asked.pop(tasks, None)
        self._asked[tasks] = options
        return Demand(tasks, profit)

    def bids(self, call: LastCall) -> Packages:
        chosen = [options for _, options in self._best(call.pay, call.most, call.reach)]
        chosen += list(self._asked.values())[-call.most :]
        latest, ample = self.problem.task[chosen[-1]].tolist(), 1 + 2 * self._dearest()
        for task in (task for task in call.unwanted if task in self.work.options):
            pay = np.full(len(call.pay), -np.inf)
            pay[[*latest, task]] = ample
            chosen += [options for _, options in self._best(pay, 1, 0.0)]
        claims = ({int(self.problem.task[option]): self.problem.span(option) for option in own} for own in chosen)
        return Packages(tuple({tuple(own): self._package(own) for own in claims}.values()))

    def _best(self, pay: Floats, count: int, reach: float) -> list[tuple[float, list[int]]]:
        profits, rows = best_packages(self._options, self._bookings, self.problem.task, pay, count, reach, MOST_STEPS)
        found, least = zip(profits.tolist(), rows, strict=True), profits.max() - reach
        return [(profit, sorted(row[row != NONE].tolist())) for profit, row in found if profit >= least]

    def _dearest(self) -> float:
        """The most that any one task can add to its cost."""
        return float(self.problem.task_cost.max(initial=0) + abs(self.problem.fatigue_price).max())

    def _package(self, claims: dict[int, Span]) -> Package:
        costs = (self.work.cost(*claim) for claim in claims.items())
        return Package(tuple(claims), tuple(claims.values()), tuple(costs))


@cache
def warm_up() -> None:
    options, bookings = pack(empty_problem())
    options = options._replace(fatigue_price=np.zeros((1, 2)))
    best_packages(options, bookings, np.zeros(0, np.int64), np.zeros(0), 1, 0.0, 0)
