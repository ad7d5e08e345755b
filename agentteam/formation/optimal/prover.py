"""The steps from a first plan to a proof. Work is counted, never timed, so a finished run is always the same."""

import numpy as np

from agentteam.arrays import Ints
from agentteam.formation.optimal.annealing import anneal, fitting_heat
from agentteam.formation.optimal.core import Core
from agentteam.formation.optimal.highs import INF
from agentteam.formation.optimal.model import forfeit, lost_priority, without_costs
from agentteam.formation.optimal.prices import Bound, Prices, appraise, appraise_loss, haggle
from agentteam.formation.optimal.relaxation import Relaxation
from agentteam.formation.optimal.standing import Standing
from agentteam.formation.stop import Stop

LARGE = 20_000  # options; from here on the LP is slow enough that rough answers are worth having first
SMALLEST_CORE = 300  # options, on top of two a task
ALL_NODES = 2**31 - 1
LOG = lambda *a: None


class Prover:
    def __init__(self, standing: Standing, gap: float, rng: np.random.Generator, stop: Stop) -> None:
        self.standing, self.model, self.gap, self.rng, self.stop = standing, standing.model, gap, rng, stop
        self.large = len(self.model.task) > LARGE

    def finished(self) -> bool:
        return self.stop() or self.standing.proves(self.standing.best, self.gap)

    def run(self) -> None:
        standing, model = self.standing, self.model
        prices = Prices(model.first_fatigue.copy(), np.zeros(len(model.capacity)), forfeit(model))
        bought = np.full(len(model.priority), -1)
        self._haggle(prices, bought, 1.0, 5e-5, sweeps=100 if self.large else 40)
        LOG(self, "haggle")
        self._anneal(bought, 10, 1e-3 * model.typical_price)
        if self.large and standing.best.lost:
            self._anneal(standing.best.choice, 100)
            self._tune_penalty(prices, bought)
        if self.finished():
            return
        assert standing.guide
        relaxation = Relaxation(model, standing.guide, standing.best.choice)
        if standing.best.lost > standing.least_lost:
            self._settle_priority(relaxation)
        self._relax_cost(relaxation, standing.best.lost)
        self._settle_cost()

    def bound_cost(self, lost: int) -> None:
        """Raise the bound for plans that may lose more priority than the best one."""
        if self.standing.guide and not self.stop():
            relaxation = Relaxation(self.model, self.standing.guide, self.standing.best.choice)
            relaxation.admit(self.standing.best.choice)
            for appraisal in relaxation.solve(0.0, lost, self.stop):
                self.standing.learn(Bound(appraisal.bound, appraisal.prices.penalty))

    def _haggle(self, prices: Prices, bought: Ints, first: float, last: float, sweeps: int) -> None:
        steps = self.model.typical_price * first * (last / first) ** (np.arange(sweeps) / (sweeps - 1))
        at_once = 1 + 5_000_000 // len(self.model.task)
        for done in range(0, sweeps, at_once):
            haggle(self.model, prices, bought, steps[done : done + at_once])
            if self.stop():
                return
            if done + at_once >= sweeps or done // at_once % 5 == 4:
                kept = Prices(prices.satellite.copy(), prices.limit.copy(), prices.penalty)
                self.standing.learn_prices(appraise(self.model, kept))

    def _tune_penalty(self, prices: Prices, bought: Ints) -> None:
        """The bound is best at the penalty for which the tasks choose to lose as much priority as the plan does."""
        standing, factor, was_short = self.standing, 4.0, None
        for _ in range(8):
            if self.finished() or not standing.best.lost:
                return
            self._haggle(prices, bought, max(0.2, prices.penalty / forfeit(self.model)), 2e-3, sweeps=100)
            standing.learn_loss(appraise_loss(self.model, prices).bound)
            short = lost_priority(self.model, bought) > standing.best.lost
            if was_short not in (None, short):
                factor **= 0.5
            prices, was_short = prices._replace(penalty=prices.penalty * (factor if short else 1 / factor)), short
            LOG(self, "tune", prices.penalty)

    def _anneal(self, start: Ints, effort: int, heat: float | None = None) -> None:
        standing = self.standing
        if self.finished() or not standing.guide:
            return
        heat = heat or fitting_heat(standing, standing.best)
        for choice in anneal(self.model, standing.guide, start, effort, heat, self.rng):
            standing.offer(choice)
            if self.finished():
                break
        LOG(self, "anneal", effort, heat)

    def _round(self, relaxation: Relaxation) -> None:
        if self.standing.guide and not self.stop():
            cold = 1e-6 * self.model.typical_price
            self._anneal(relaxation.rounded(), 5, cold)

    def _relax_cost(self, relaxation: Relaxation, lost: int) -> None:
        relaxation.admit(self.standing.best.choice)
        for appraisal in relaxation.solve(0.0, lost, self.stop):
            self.standing.learn_prices(appraisal)
            if self.finished():
                return
        LOG(self, "lp")
        self._round(relaxation)

    def _settle_priority(self, relaxation: Relaxation) -> None:
        """Find the most priority that can be served, and prove it."""
        standing, model, loss = self.standing, self.model, None
        for appraisal in relaxation.solve(20 * (standing.best.cost + model.typical_price), INF, self.stop):
            standing.learn_prices(appraisal)
            loss = appraise_loss(model, appraisal.prices)
            standing.learn_loss(loss.bound)
        LOG(self, "loss lp")
        self._round(relaxation)
        if standing.best.lost > standing.least_lost:
            self._relax_cost(relaxation, standing.best.lost)
        loss = loss or appraise_loss(model, Prices(model.first_fatigue, np.zeros(len(model.capacity)), 1.0))

        def settled() -> bool:
            return self.stop() or standing.best.lost <= standing.least_lost

        effort, nodes = min(len(model.priority), 500), 100
        while not settled():
            self._anneal(standing.best.choice, effort)
            if not settled():
                lost = standing.best.lost
                core = Core(without_costs(model), loss, max(lost - 1 - loss.bound, 0) + 1e-3, lost - 1, 1.0)
                core.outside = INF  # it holds every plan that loses less
                core.solve(lost - 0.5, nodes, standing.offer, standing.learn_loss, settled, self.stop)
                LOG(self, "loss core", len(core.options), core.solver.getInfo().mip_node_count)
            effort, nodes = 4 * effort, min(8 * nodes, ALL_NODES)

    def _settle_cost(self) -> None:
        """Search ever wider cores, up to the one that holds every plan cheaper than the best."""
        standing, tasks = self.standing, len(self.model.priority)
        self._anneal(standing.best.choice, min(tasks, 500))
        lost, size = standing.best.lost, 2 * tasks + SMALLEST_CORE
        while not self.finished() and (guide := standing.guide):
            best = standing.best
            reach = best.cost - guide.least_cost(best.lost)
            excess = guide.excess[guide.excess <= reach]
            whole = len(excess) <= 1.5 * size
            if not whole:
                reach = float(np.partition(excess, size)[size]) + best.tolerance
            core = Core(self.model, guide, reach, best.lost, 0.0)
            core.solve(
                best.cost - best.tolerance / 2,
                ALL_NODES if whole else 200,
                standing.offer,
                lambda value: standing.learn(Bound(value, 0.0, lost)),
                self.finished,
                self.stop,
            )
            LOG(self, "core", len(core.options), len(excess), core.solver.getInfo().mip_node_count)
            if whole:
                return
            size *= 3
