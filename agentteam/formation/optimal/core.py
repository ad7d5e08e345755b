"""The MILP on the core: what is left of the problem once the prices have ruled out whatever is too dear."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from agentteam.arrays import Ints, expand
from agentteam.formation.optimal.highs import INF, Status, add_columns, add_rows, new_solver
from agentteam.formation.optimal.model import (
    Model,
    added_cost,
    choice_of,
    limit_entries,
    loads,
    lost_priority,
    overrun_limits,
)
from agentteam.formation.optimal.prices import Appraisal, Bound
from agentteam.formation.stop import Stop
from agentteam.problem.table import UNSERVED

# The chains have found a good plan already, and HiGHS's own heuristics would take most of the time.
NO_HEURISTICS = {"mip_heuristic_effort": 0.0} | {
    f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
}


class Core:
    """The plans that lose at most `max_lost`, and in which no single part has an excess above `reach`.

    Every other plan that loses no more has an objective, cost + penalty * lost priority, above `self.outside`.
    """

    def __init__(self, model: Model, appraisal: Appraisal, reach: float, max_lost: int, penalty: float) -> None:
        self.model, self.max_lost, self.penalty = model, max_lost, penalty
        self.outside = Bound(appraisal.bound, appraisal.prices.penalty - penalty).least_cost(max_lost) + reach
        self.options = options = np.flatnonzero(appraisal.excess <= reach)
        self.optional = optional = np.flatnonzero((appraisal.unserved_excess <= reach) & (model.priority <= max_lost))
        self.solver = solver = new_solver(mip_rel_gap=0.0, **NO_HEURISTICS)
        tasks, satellites = len(model.priority), len(model.max_load)

        entries = limit_entries(model, options)
        most = np.bincount(entries.row, entries.weight, len(model.capacity))
        limits = np.flatnonzero(most > model.capacity)
        row_of_limit = np.full(len(model.capacity), -1)
        row_of_limit[limits] = tasks + satellites + 1 + np.arange(len(limits))
        row = row_of_limit[entries.row]

        satellite, rank = expand(np.minimum(loads(model, options), model.max_load))
        step_cost = model.first_fatigue[satellite] + rank * model.fatigue_step[satellite]
        within = step_cost - appraisal.prices.satellite[satellite] <= reach
        satellite, step_cost = satellite[within], step_cost[within]

        add_rows(
            solver,
            np.concatenate([np.ones(tasks), np.full(satellites + 1 + len(limits), -INF)]),
            np.concatenate([np.ones(tasks), np.zeros(satellites), [max_lost], model.capacity[limits]]),
        )
        own, ones = np.arange(len(options)), np.ones(len(options))
        add_columns(
            solver,
            model.cost[options],
            1.0,
            (own, model.task[options], ones),
            (own, tasks + model.satellite[options], ones),
            (entries.column[row >= 0], row[row >= 0], entries.weight[row >= 0]),
        )
        own, priority = np.arange(len(optional)), model.priority[optional].astype(float)
        self.unserved_columns = add_columns(
            solver,
            penalty * priority,
            1.0,
            (own, optional, np.ones(len(own))),
            (own, np.full(len(own), tasks + satellites), priority),
        )
        add_columns(solver, step_cost, 1.0, (np.arange(len(satellite)), tasks + satellite, -np.ones(len(satellite))))
        whole = solver.getNumCol()
        solver.changeColsIntegrality(whole, np.arange(whole, dtype=np.int32), np.ones(whole, np.uint8))

    def solve(
        self,
        cutoff: float,
        max_nodes: int,
        found: Callable[[Ints], None],
        bounded: Callable[[float], None],
        finished: Callable[[], bool],
        stop: Stop,
    ) -> bool:
        """Look for plans with an objective below the cutoff. Return whether the search of the core is complete.

        Each valid plan goes to `found`, and each bound, which holds beyond the core too, to `bounded`.
        """
        solver, ceiling = self.solver, min(cutoff, self.outside)

        def on_plan(event: Any) -> None:
            if (choice := self._valid_choice(event.data_out.mip_solution)) is not None:
                found(choice)

        def on_pause(event: Any) -> None:
            bounded(min(event.data_out.mip_dual_bound, ceiling))
            event.interrupt(finished())

        solver.cbMipImprovingSolution.subscribe(on_plan)
        solver.cbMipInterrupt.subscribe(on_pause)
        solver.setOptionValue("objective_bound", cutoff)
        solver.setOptionValue("mip_max_nodes", max_nodes)
        while not finished():
            solver.setOptionValue("time_limit", stop.left_s)
            solver.run()
            status = solver.getModelStatus()
            if status in (Status.kInfeasible, Status.kObjectiveBound, Status.kModelEmpty):
                bounded(ceiling)
                return True
            if status != Status.kOptimal:
                return False
            values = solver.getSolution().col_value
            if (choice := self._valid_choice(values)) is not None:
                found(choice)
                bounded(min(added_cost(self.model, choice) + self.penalty * lost_priority(self.model, choice), ceiling))
                return True
            self._forbid(values)
        return False

    def _picked(self, values: Sequence[float]) -> Ints:
        return np.flatnonzero(np.asarray(values[: len(self.options)]) > 0.5)

    def _valid_choice(self, values: Sequence[float]) -> Ints | None:
        """The solver's plan, unless it breaks a rule by less than the solver's tolerance."""
        options = self.options[self._picked(values)]
        choice = choice_of(self.model, options)
        valid = lost_priority(self.model, choice) <= self.max_lost and not len(overrun_limits(self.model, options))
        return choice if valid else None

    def _forbid(self, values: Sequence[float]) -> None:
        """Rule out, in whole numbers, the combinations that made this plan invalid."""
        picked = self._picked(values)
        options = self.options[picked]
        entries = limit_entries(self.model, options)
        groups = [picked[entries.column[entries.row == limit]] for limit in overrun_limits(self.model, options)]
        left_out = choice_of(self.model, options)[self.optional] == UNSERVED
        for columns in groups or [self.unserved_columns[left_out]]:
            row = np.zeros_like(columns), columns, np.ones(len(columns))
            add_rows(self.solver, np.array([-INF]), np.array([len(columns) - 1.0]), row)
