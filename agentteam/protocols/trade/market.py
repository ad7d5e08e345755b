"""The coordinator's side of the market: it moves the prices, and then picks one package from each satellite's bids.

A chain moves a few tasks. Where duty is scarce, a better plan often differs in dozens at once, and prices find it.
Moving them is the subgradient method on the Lagrangian dual of "each task is flown once". The last call is a sealed-bid
combinatorial auction.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import networkx as nx
import numpy as np

from agentteam.algorithms.optimal.highs import INF, add_rows, new_solver, own_scheduler
from agentteam.algorithms.stop import Stop
from agentteam.arrays import Floats
from agentteam.protocols.chair import Script
from agentteam.protocols.trade.chains import ROUNDING, Chain, Step
from agentteam.protocols.trade.shopper import MEMORY, Demand, Holding, LastCall, OpenMarket, Package, Prices

# Steps, loyalty and reach are shares of a task's usual price.
FIRST_STEP, MIDDLE_STEP = 0.04, 0.0015
MOMENTUM = 0.7
LOYAL_FROM, LAST_LOYALTY = 0.375, 0.16  # it starts after this share of the rounds
STEP_FOR_LOYALTY = 0.15  # with more, the satellites move as a herd and prices swing ever wider
REACH = 0.1
FEWEST_ROUNDS, MOST_ROUNDS = 8, 160  # and between these, two more for each task
BIDS_IN_ALL, FEWEST_BIDS, MOST_BIDS = 1_500, 6, 50
MOST_NODES = 50  # of the search among the bids; unlike a time, it is the same on every machine
# Either would take longer than it saves.
QUICK: dict[str, bool | str] = {"presolve": "off", "mip_heuristic_run_feasibility_jump": False}

Poll = Callable[[Mapping[str, object]], Script[dict[str, Any]]]


def hold_market(
    poll: Poll, satellites: Sequence[str], tasks: int, rounds: int | None, tolerance: float, stop: Stop
) -> Script[list[Chain]]:
    """Deals that serve the same tasks for less. There are none if a satellite falls silent while prices move."""
    answers = yield from poll(dict.fromkeys(satellites, OpenMarket()))
    holdings = {name: answer for name, answer in answers.items() if isinstance(answer, Holding)}
    market = Market(holdings, tasks)
    if len(holdings) < 2 or not market.traded.any():
        return []
    rounds = rounds or min(MOST_ROUNDS, FEWEST_ROUNDS + 2 * int(market.traded.sum()))
    for number in range(rounds):
        prices = market.prices(number / rounds)
        demands = yield from poll(dict.fromkeys(holdings, prices))
        if len(demands) < len(holdings) or market.leaves_little_to_save(prices, list(demands.values()), tolerance):
            return []
        if market.clears(list(demands.values()), number / rounds):
            break
    count = min(max(BIDS_IN_ALL // len(holdings), FEWEST_BIDS), MOST_BIDS)
    bids = yield from poll(dict.fromkeys(holdings, market.last_call(count)))
    winners = pick_winners(holdings, {name: bid.packages for name, bid in bids.items()}, stop)
    return list(_deals(holdings, winners))


class Market:
    """A price falls when several satellites want the task, and rises when none does.

    The steps shrink until half way. By then the prices are about right, but satellites still waver between packages
    that pay nearly alike. So a growing loyalty has each stay with its choice, until each task is wanted once.
    """

    def __init__(self, holdings: Mapping[str, Holding], tasks: int) -> None:
        self.pay = np.full(tasks, -np.inf)  # nobody wants a task that is not on the market
        for package, fatigue in holdings.values():
            if load := len(package.tasks):  # between what its last task added, and what one more would
                self.pay[list(package.tasks)] = np.add(package.costs, np.diff(fatigue[load - 1 : load + 2]).mean())
        self.traded = self.pay > -np.inf
        self.cost = sum(_cost(package, fatigue) for package, fatigue in holdings.values())
        size = np.where(self.traded, abs(self.pay), 0.0)
        self.usual = self.traded * (size + size.sum() / max(self.traded.sum(), 1)) / 2
        self.average = np.where(self.traded, self.pay, 0.0)  # of the prices up to half way
        self.unwanted: list[int] = []
        self._drift: Floats = np.zeros(tasks)

    def prices(self, progress: float) -> Prices:
        return Prices(self.pay, _loyalty(progress) * self.usual)

    def leaves_little_to_save(self, prices: Prices, demands: Sequence[Demand], tolerance: float) -> bool:
        """No plan costs less than all the prices, less the most profit that each satellite can make from them."""
        least = prices.pay[self.traded].sum() - sum(demand.profit for demand in demands)
        return not prices.loyalty.any() and self.cost - least <= max(tolerance, ROUNDING) * abs(self.cost)

    def clears(self, demands: Sequence[Demand], progress: float) -> bool:
        """Whether each task is wanted once. If not, the prices move."""
        wanted = np.array([task for demand in demands for task in demand.tasks], np.int64)
        short = self.traded - np.bincount(wanted, minlength=len(self.pay))
        self.unwanted = np.flatnonzero(short > 0).tolist()
        if progress < 0.5:
            self.average[self.traded] += MEMORY * (self.pay - self.average)[self.traded]
        step = max(FIRST_STEP * (MIDDLE_STEP / FIRST_STEP) ** (2 * progress), STEP_FOR_LOYALTY * _loyalty(progress))
        self._drift += (1 - MOMENTUM) * (short - self._drift)
        self.pay = self.pay + step * self.usual * self._drift
        return not short.any()

    def last_call(self, count: int) -> LastCall:
        reach = REACH * float(self.usual[self.traded].mean())
        return LastCall(np.where(self.traded, self.average, -np.inf), count, reach, tuple(self.unwanted[:MOST_BIDS]))


def pick_winners(
    holdings: Mapping[str, Holding], bids: Mapping[str, Sequence[Package]], stop: Stop
) -> dict[str, Package]:
    """A cheap choice of one package a satellite that covers every task. A task in two goes where it costs less."""
    columns = [(name, package) for name, own in holdings.items() for package in (own.package, *bids.get(name, ()))]
    held = np.array([package is holdings[name].package for name, package in columns], float)
    costs = np.array([_cost(package, holdings[name].fatigue) for name, package in columns])
    task = np.array([task for _, package in columns for task in package.tasks], np.int64)
    tasks, task_row = np.unique(task, return_inverse=True)
    task_column = np.arange(len(columns)).repeat([len(package.tasks) for _, package in columns])
    own_row = np.unique([name for name, _ in columns], return_inverse=True)[1]
    every, ones = np.arange(len(columns), dtype=np.int32), np.ones(len(columns))
    with own_scheduler():
        solver = new_solver(mip_max_nodes=MOST_NODES, mip_rel_gap=1e-5, time_limit=max(stop.left_s, 0.0), **QUICK)
        solver.addVars(len(columns), 0 * ones, ones)
        solver.changeColsCost(len(columns), every, costs / (abs(costs).mean() or 1.0))
        solver.changeColsIntegrality(len(columns), every, ones.astype(np.uint8))
        add_rows(solver, np.ones(len(tasks)), np.full(len(tasks), INF), (task_row, task_column, np.ones(len(task))))
        add_rows(solver, np.ones(len(holdings)), np.ones(len(holdings)), (own_row, np.arange(len(columns)), ones))
        solver.setSolution(len(columns), every, held)
        solver.run()
        solution = solver.getSolution()
    taken = np.array(solution.col_value) if solution.value_valid else held
    winners = dict(columns[column] for column in np.flatnonzero(taken > 0.5))
    offers = [(cost, name, task) for name, own in winners.items() for task, _, cost in zip(*own, strict=True)]
    keeper = {task: name for _, name, task in sorted(offers, reverse=True)}
    if len(winners) < len(holdings) or len(keeper) < len(tasks):  # the solver gave up without a plan
        return {name: own.package for name, own in holdings.items()}
    return {name: _only(own, [keeper[task] == name for task in own.tasks]) for name, own in winners.items()}


def _deals(holdings: Mapping[str, Holding], winners: Mapping[str, Package]) -> Iterator[Chain]:
    """Satellites that hand tasks to each other are in one deal, which is made if it pays."""
    holder = {task: name for name, own in holdings.items() for task in own.package.tasks}
    hand_overs = nx.Graph((holder[t], name) for name, own in winners.items() for t in own.tasks if holder[t] != name)
    for group in nx.connected_components(hand_overs):
        steps, price, turnover = [], 0.0, 0.0
        for name in sorted(group):
            (old, fatigue), new = holdings[name], winners[name]
            before, after = (dict(zip(package.tasks, package.spans, strict=True)) for package in (old, new))
            gives = tuple(task for task, span in before.items() if after.get(task) != span)
            steps.append(Step(name, gives, tuple(claim for claim in after.items() if claim not in before.items())))
            price, turnover = price + _cost(new, fatigue) - _cost(old, fatigue), turnover + abs(_cost(old, fatigue))
        if price + ROUNDING * turnover < 0:
            yield Chain(steps[0].satellite, 0, (), tuple(steps), price, turnover)


def _loyalty(progress: float) -> float:
    return LAST_LOYALTY * (max(0.0, progress - LOYAL_FROM) / (1 - LOYAL_FROM)) ** 2


def _cost(package: Package, fatigue: Sequence[float]) -> float:
    return sum(package.costs) + fatigue[len(package.tasks)] - fatigue[0]


def _only(package: Package, kept: Sequence[bool]) -> Package:
    return Package(*(tuple(compress(column, kept)) for column in package))  # type: ignore[arg-type]
