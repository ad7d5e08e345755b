"""The best team, with a proof."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from agentteam.arrays import expand
from agentteam.formation.algorithm import Algorithm, Params, Solution
from agentteam.formation.greedy import complete
from agentteam.formation.observer import Observer, Progress
from agentteam.formation.optimal.model import build_model, choice_of, limit_entries, overrun_limits
from agentteam.formation.stop import Stop
from agentteam.problem.table import Problem

__all__ = ["OPTIMAL", "Yardstick", "yardstick"]


class OptimalParams(Params, frozen=True):
    gap: float = 0.0


class Yardstick(NamedTuple):
    served_priority: int
    cost: float
    lower_bound: float
    proven: bool


def search(problem: Problem, params: OptimalParams, rng: np.random.Generator, stop: Stop, observer: Observer) -> Solution:
    best = complete(problem, problem.empty_choice())
    observer.progress(Progress(0, stop.elapsed_s, problem.cost(best), problem.served_priority(best), problem.idle_cost))
    count, model = len(problem.task), build_model(problem)
    if not 0 < count < 20_000:
        return Solution(best, count == 0, problem.idle_cost)
    own, tasks, satellites = np.arange(count), len(problem.tasks), len(problem.satellites)
    owner, rank = expand(model.max_load)
    limits = limit_entries(model, own)
    rows = np.r_[model.task, tasks + model.satellite, tasks + owner, tasks + satellites + limits.row]
    columns = np.r_[own, own, count + np.arange(len(owner)), limits.column]
    matrix = coo_array((np.r_[np.ones(2 * count), -np.ones(len(owner)), limits.weight], (rows, columns)), shape=(tasks + satellites + len(model.capacity), count + len(owner)))
    rules = [LinearConstraint(matrix, -np.inf, np.r_[np.ones(tasks), np.zeros(satellites), model.capacity])]
    priority = np.r_[problem.priority[model.task], 0 * owner]
    proven, bound = True, problem.idle_cost
    for objective in (-priority, np.r_[model.cost, model.first_fatigue[owner] + rank * model.fatigue_step[owner]]):
        result = milp(objective, constraints=rules, integrality=1, bounds=Bounds(0, 1), options={"time_limit": stop.left_s, "mip_rel_gap": 0})
        picked = None if result.x is None else np.flatnonzero(result.x[:count] > 0.5)
        if picked is None or len(overrun_limits(model, picked)):
            return Solution(best, False, bound)
        best = min(best, choice_of(model, picked), key=problem.rank)
        proven &= result.status == 0
        rules.append(LinearConstraint(priority, problem.served_priority(best), np.inf))
    bound += result.mip_dual_bound
    observer.progress(Progress(1, stop.elapsed_s, problem.cost(best), problem.served_priority(best), bound))
    return Solution(best, proven, bound)


def yardstick(problem: Problem, served_priority: int, time_limit_s: float) -> Yardstick:
    found = search(problem, OptimalParams(), np.random.default_rng(0), Stop(time_limit_s), Observer())
    served = problem.served_priority(found.choice)
    bound = found.lower_bound if served_priority >= served and found.lower_bound else problem.idle_cost
    return Yardstick(served, problem.cost(found.choice), bound, found.proven)


OPTIMAL = Algorithm(search, OptimalParams, default_time_limit_s=30.0)
