"""The LP relaxation. It holds only the options and limits that have proved to matter, and takes in more as it must."""

from collections.abc import Iterator

import numpy as np

from agentteam.algorithms.optimal.highs import INF, Status, add_options, add_rows, add_steps, add_unserved, new_solver
from agentteam.algorithms.optimal.linear_model import LinearModel, choice_of, limit_entries, loads
from agentteam.algorithms.optimal.prices import DualBound, Prices, best_options, dual_bound
from agentteam.algorithms.stop import Stop
from agentteam.arrays import Floats, Ints, expand
from agentteam.problem.option_table import UNSERVED

TOLERANCE = 1e-7
FIRST_OPTIONS, MORE_OPTIONS = 5, 3  # for each task, at the start and in each round
PIVOTS = 3_000  # between two looks at the stop rule
DIVE_STEPS = 40
SPARE_STEPS = 3  # of fatigue, beyond a satellite's load


class Relaxation:
    """Rows: tasks, satellites' loads, lost priority, then limits. Columns: unserved tasks, then options and fatigue.

    Costs are stated net of the `guess`, which changes no solution and starts the dual simplex near its goal.
    """

    def __init__(self, model: LinearModel, guess: DualBound, choice: Ints) -> None:
        self.model = model
        self.solver = new_solver(presolve="off", simplex_dual_edge_weight_strategy=1, simplex_iteration_limit=PIVOTS)
        tasks, satellites = len(model.priority), len(model.max_load)
        self.loss_row = tasks + satellites
        self.options, self.columns = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self.shares = np.zeros(0)  # of the first options, in the last solution
        self.row_of_limit = np.full(len(model.capacity), -1)
        self.steps = np.zeros(satellites, np.int64)  # how many of its rising steps of fatigue each satellite has
        self.satellite_guess = guess.prices.satellite
        self.task_guess = guess.task_prices(model)

        sides = np.concatenate([np.ones(tasks), np.zeros(satellites)])
        add_rows(self.solver, np.append(sides, -INF), np.append(sides, INF))
        add_unserved(self.solver, model, np.arange(tasks), 0.0, INF)
        self._add_options(best_options(model, guess.reduced_cost, FIRST_OPTIONS, np.inf))
        self._add_steps(loads(model, choice[choice != UNSERVED]) + SPARE_STEPS)
        self._add_limits(np.flatnonzero(guess.prices.limit))

    def admit(self, choice: Ints) -> None:
        """Take in a plan's options and loads, so that the LP can serve as much priority as the plan does."""
        model, chosen = self.model, choice[choice != UNSERVED]
        held = np.zeros(len(model.task), bool)
        held[self.options] = True
        if not held[chosen].all():
            self._add_options(chosen[~held[chosen]])
        if ((load := loads(model, chosen)) > self.steps).any():
            self._add_steps(np.maximum(load, self.steps))

    def solve(self, penalty: float, max_lost: float, stop: Stop) -> Iterator[DualBound]:
        """Minimise cost + penalty * lost priority. Yield each round's bound, until the LP is solved or time is up."""
        model, solver, tasks = self.model, self.solver, len(self.model.priority)
        solver.changeColsCost(tasks, np.arange(tasks, dtype=np.int32), penalty * model.priority - self.task_guess)
        solver.changeRowBounds(self.loss_row, -INF, max_lost)
        while not stop():
            solver.setOptionValue("time_limit", solver.getRunTime() + stop.left_s)
            solver.run()
            if solver.getModelStatus() == Status.kIterationLimit:
                continue
            if solver.getModelStatus() != Status.kOptimal:
                return
            solution = solver.getSolution()
            dual = np.array(solution.row_dual)
            self.shares = np.array(solution.col_value)[self.columns]
            prices = Prices(
                self.satellite_guess - dual[tasks : self.loss_row],
                np.where(self.row_of_limit >= 0, np.maximum(-dual[self.row_of_limit], 0), 0),
                penalty + max(0.0, -float(dual[self.loss_row])),
            )
            duals = dual_bound(model, prices)
            yield duals
            if not self._grow(duals, self.task_guess + dual[:tasks]):
                return

    def rounded(self) -> Ints:
        """The options that the last solution mostly takes. Together they may break a limit."""
        return choice_of(self.model, self.options[np.flatnonzero(self.shares > 0.5)])

    def dive(self, max_lost: int, stop: Stop) -> Ints:
        """Round the last solution, one option at a time, and solve again after each. The result may break a limit."""
        fixed, rounded = list[int](), self.rounded()
        for _ in range(DIVE_STEPS):
            rounded, split = self.rounded(), np.flatnonzero(np.minimum(self.shares, 1 - self.shares) > 1e-4)
            if not len(split):
                break
            fixed.append(column := int(self.columns[split[self.shares[split].argmax()]]))
            for share in (1.0, 0.0):
                self.solver.changeColBounds(column, share, share)
                if list(self.solve(0.0, max_lost, stop)) and self.solver.getModelStatus() == Status.kOptimal:
                    break
            else:
                break
        for column in fixed:
            self.solver.changeColBounds(column, 0.0, INF)
        return rounded

    def _grow(self, duals: DualBound, task_paid: Floats) -> bool:
        """Take in the limits that the solution breaks, and the columns that would make it cheaper."""
        model, used = self.model, np.flatnonzero(self.shares > TOLERANCE)
        entries = limit_entries(model, self.options[used])
        taken = np.bincount(entries.row, entries.weight * self.shares[used][entries.column], len(model.capacity))
        broken = np.flatnonzero((taken > model.capacity + TOLERANCE) & (self.row_of_limit < 0))
        lp_reduced_cost = duals.reduced_cost - (task_paid - duals.task_prices(model))[model.task]
        lp_reduced_cost[self.options] = 0
        wanted = best_options(model, lp_reduced_cost, MORE_OPTIONS, -TOLERANCE)
        next_step = model.fatigue_price[np.arange(len(self.steps)), self.steps]
        short = (next_step < duals.prices.satellite - TOLERANCE) & (self.steps < model.max_load)
        if len(broken):
            self._add_limits(broken)
        if len(wanted):
            self._add_options(wanted)
        if short.any():
            self._add_steps(self.steps + short * (SPARE_STEPS + self.steps // 2))
        return bool(len(broken) or len(wanted) or short.any())

    def _add_options(self, options: Ints) -> None:
        model = self.model
        net_cost = model.cost[options] + self.satellite_guess[model.satellite[options]]
        net_cost -= self.task_guess[model.task[options]]
        columns = add_options(self.solver, model, options, net_cost, INF, self.row_of_limit)
        self.options, self.columns = np.concatenate([self.options, options]), np.concatenate([self.columns, columns])

    def _add_steps(self, wanted: Ints) -> None:
        model, wanted = self.model, np.minimum(wanted, self.model.max_load)
        satellite, rank = expand(wanted - self.steps)
        cost = model.fatigue_price[satellite, self.steps[satellite] + rank]
        add_steps(self.solver, model, satellite, cost - self.satellite_guess[satellite])
        self.steps = wanted

    def _add_limits(self, limits: Ints) -> None:
        first = self.solver.getNumRow()
        self.row_of_limit[limits] = first + np.arange(len(limits))
        entries = limit_entries(self.model, self.options)
        row = self.row_of_limit[entries.row] - first
        new = row[row >= 0], self.columns[entries.column[row >= 0]], entries.weight[row >= 0]
        add_rows(self.solver, np.full(len(limits), -INF), self.model.capacity[limits], new)
