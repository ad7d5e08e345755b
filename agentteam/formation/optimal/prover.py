"""The steps from a first plan to a proof. Work is counted, never timed, so a finished run is always the same."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from agentteam.arrays import Ints
from agentteam.formation.optimal.annealing import for_less_cost, for_more_priority, repair
from agentteam.formation.optimal.core import Core
from agentteam.formation.optimal.highs import INF
from agentteam.formation.optimal.model import choice_of, forfeit, lost_priority, overrun_limits, without_costs
from agentteam.formation.optimal.prices import Bound, Prices, appraise, appraise_loss, haggle
from agentteam.formation.optimal.relaxation import Relaxation
from agentteam.formation.optimal.standing import Standing
from agentteam.formation.stop import Stop
from agentteam.problem.table import UNSERVED

LARGE = 20_000  # options; from here on the LP is slow enough that rough answers are worth having first
SMALLEST_CORE = 300  # options, on top of two a task
OPTIONS_A_LOOK = 5_000_000  # how much haggling is done between two looks at the stop rule
ALL_NODES = 2**31 - 1


class Prover:
    def __init__(self, standing: Standing, gap: float, rng: np.random.Generator, stop: Stop) -> None:
        self.standing, self.model, self.gap, self.rng, self.stop = standing, standing.model, gap, rng, stop

    def steps(self) -> Iterator[bool]:
        """Each step does nothing once the search is finished. It yields True before one that may take long.

        Most small problems end at the LP, without yielding.
        """
        standing, model = self.standing, self.model
        if large := len(model.task) > LARGE:
            yield True
        prices = Prices(model.first_fatigue.copy(), np.zeros(len(model.capacity)), forfeit(model))
        bought = choice_of(model, np.zeros(0, np.int64))
        self._haggle(prices, bought, 1.0, 5e-5, sweeps=100 if large else 40)
        if large or standing.best.lost:
            self._repair(bought)
        if large:
            self._seek_priority(100)
            self._tune_penalty(prices, bought)
            self._seek_cost(30)
        if self._finished() or not standing.cost_guide:
            return
        relaxation = Relaxation(model, standing.cost_guide, standing.best.choice)
        if not self._priority_settled():
            yield True
            self._settle_priority(relaxation)
        self._relax_cost(relaxation)
        if not self._finished():
            yield True
            self._settle_cost()

    def bound_cost(self, lost: int) -> None:
        """Raise the bound for plans that may lose more priority than the best one."""
        standing = self.standing
        if standing.cost_guide and not self.stop():
            relaxation = Relaxation(self.model, standing.cost_guide, standing.best.choice)
            relaxation.admit(standing.best.choice)
            for appraisal in relaxation.solve(0.0, lost, self.stop):
                standing.learn(Bound(appraisal.bound, appraisal.prices.penalty))

    def _finished(self) -> bool:
        return self.stop() or self.standing.proves(self.standing.best, self.gap)

    def _priority_settled(self) -> bool:
        return self.stop() or self.standing.best.lost <= self.standing.least_lost

    # Rough prices

    def _haggle(self, prices: Prices, bought: Ints, first: float, last: float, sweeps: int) -> None:
        """The steps shrink from `first` to `last`, as shares of a task's typical price."""
        steps = self.model.typical_price * first * (last / first) ** (np.arange(sweeps) / (sweeps - 1))
        at_once = 1 + OPTIONS_A_LOOK // len(self.model.task)
        for look, done in enumerate(range(0, sweeps, at_once), 1):
            if self.stop():
                return
            haggle(self.model, prices, bought, steps[done : done + at_once])
            if done + at_once >= sweeps or look % 5 == 0:
                kept = Prices(prices.satellite.copy(), prices.limit.copy(), prices.penalty)
                self.standing.learn_prices(appraise(self.model, kept))

    def _tune_penalty(self, prices: Prices, bought: Ints) -> None:
        """The bound is best at the penalty for which the tasks choose to lose as much priority as the plan does."""
        factor, was_too_low = 4.0, None
        for _ in range(8):
            if self._finished() or not self.standing.best.lost:
                return
            self._haggle(prices, bought, max(0.2, prices.penalty / forfeit(self.model)), 2e-3, sweeps=100)
            too_low = lost_priority(self.model, bought) > self.standing.best.lost
            if was_too_low not in (None, too_low):
                factor **= 0.5
            prices = prices._replace(penalty=prices.penalty * (factor if too_low else 1 / factor))
            was_too_low = too_low

    # Better plans

    def _try(self, plans: Iterable[Ints], enough: Callable[[], bool]) -> None:
        if not enough():
            for choice in plans:
                self.standing.offer(choice)
                if enough():
                    break

    def _repair(self, relaxed: Ints) -> None:
        if not len(overrun_limits(self.model, relaxed[relaxed != UNSERVED])):
            self.standing.offer(relaxed.copy())
        self._try(repair(self.standing, relaxed, self.rng), self._finished)

    def _seek_priority(self, effort: int) -> None:
        self._try(for_more_priority(self.standing, self.standing.best, effort, self.rng), self._priority_settled)

    def _seek_cost(self, effort: int) -> None:
        self._try(for_less_cost(self.standing, self.standing.best, effort, self.rng), self._finished)

    # Proofs

    def _relax_cost(self, relaxation: Relaxation) -> None:
        if self._finished():
            return
        relaxation.admit(self.standing.best.choice)
        for appraisal in relaxation.solve(0.0, self.standing.best.lost, self.stop):
            self.standing.learn_prices(appraisal)
            if self._finished():
                return
        self._repair(relaxation.rounded())

    def _settle_priority(self, relaxation: Relaxation) -> None:
        """Find the most priority that can be served, and prove it."""
        standing, model = self.standing, self.model
        for appraisal in relaxation.solve(20 * (standing.best.cost + model.typical_price), INF, self.stop):
            standing.learn_prices(appraisal)
        self._repair(relaxation.rounded())
        effort, nodes = min(2 * len(model.priority), 500), 100
        self._seek_priority(effort)
        while not self._priority_settled() and standing.priority_guide:
            # This may take all the time there is, so the plan in hand gets a fair cost and bound first.
            self._relax_cost(relaxation)
            self._seek_cost(effort // 4)
            lost, loss = standing.best.lost, appraise_loss(model, standing.priority_guide.prices)
            reach = max(lost - 1 - loss.bound, 0) + 0.25  # enough to hold every plan that loses less
            core = Core(without_costs(model), loss, reach, lost - 1, 1.0)
            core.solve(lost - 0.5, nodes, standing.offer, standing.learn_loss, self._priority_settled, self.stop)
            effort, nodes = 4 * effort, min(8 * nodes, ALL_NODES)
            self._seek_priority(effort)

    def _settle_cost(self) -> None:
        """Search ever wider cores, up to the one that holds every plan cheaper than the best."""
        standing, tasks, lost = self.standing, len(self.model.priority), self.standing.best.lost
        size, effort = 2 * tasks + SMALLEST_CORE, min(3 * tasks, 400)
        self._seek_cost(effort // 8 + 1)
        while not self._finished() and (guide := standing.cost_guide):
            if standing.best.cost - standing.least_cost(lost) > 0.1 * self.model.typical_price:
                self._seek_cost(effort)  # the MILP's time depends much on the plan to beat
            best = standing.best
            reach = best.cost - guide.least_cost(lost)
            excess = guide.excess[guide.excess <= reach]
            whole = len(excess) <= 1.5 * size
            if not whole:
                reach = float(np.partition(excess, size)[size]) + best.tolerance
            Core(self.model, guide, reach, lost, 0.0).solve(
                best.cost - best.tolerance / 2,
                ALL_NODES if whole else 200,
                standing.offer,
                lambda value: standing.learn(Bound(value, 0.0, lost)),
                self._finished,
                self.stop,
            )
            if whole:
                return
            # With a gap to reach, a better plan may be all that is missing.
            size, effort = 3 * size, 4 * effort if self.gap else effort // 2 + 1
