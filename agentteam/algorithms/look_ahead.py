"""A lower bound on the cost of the tasks that STCFDB has yet to place. This is ours, not the paper's.

Let each satellite post a price for taking a task. Charge every task its task cost plus the price, at the satellite
where that sum is least, and refund to each satellite the most it could gain by selling places above their fatigue.
Whatever the prices, no team that serves every task costs less (this is Lagrangian relaxation, without C3 to C5).
A choice then raises the bound by what it pays above the task's least sum, and by any fatigue above the price.
"""

from typing import NamedTuple

import numpy as np

from agentteam.algorithms.stop import Stop
from agentteam.arrays import Floats, sum_of_firsts
from agentteam.problem.option_table import Problem

PRICING_ROUNDS = 60


class LookAhead(NamedTuple):
    bound: float  # on the cost of a team that serves every task that has an option
    price: Floats  # of each satellite
    least: Floats  # for each task, its lowest task cost plus price


def no_look_ahead(problem: Problem) -> LookAhead:
    """The paper's bound: a team's cost so far, as though the tasks to come were free."""
    return LookAhead(problem.idle_cost, np.zeros(len(problem.satellites)), np.zeros(len(problem.tasks)))


def best_look_ahead(problem: Problem, stop: Stop) -> LookAhead:
    """Seek good prices: each satellite asks the fatigue of the load that earlier prices drew to it, on average."""
    best, mean_load = no_look_ahead(problem), np.zeros(len(problem.satellites))
    servable, satellites = np.flatnonzero(np.diff(problem.first_option)), np.arange(len(problem.satellites))
    for done in range(PRICING_ROUNDS if len(servable) else 0):
        places = np.maximum(mean_load - 0.5, 0)  # the price lies between the fatigue of two successive tasks
        sold = np.ceil(places).astype(np.int64)
        dearer, cheaper = problem.fatigue_price[satellites, sold], problem.fatigue_price[satellites, places.astype(int)]
        price = cheaper + places % 1 * (dearer - cheaper)
        charge = problem.task_cost + price[problem.satellite]
        least = np.zeros(len(problem.tasks))
        least[servable] = np.minimum.reduceat(charge, problem.first_option[servable])
        refund = price @ sold - sum_of_firsts(problem.fatigue_price, sold)
        bound = float(problem.idle_cost + least.sum() - refund)
        if bound > best.bound:
            best = LookAhead(bound, price, least)
        if stop():
            break
        cheapest = np.flatnonzero(charge == least[problem.task])
        chosen = cheapest[cheapest.searchsorted(problem.first_option[servable])]
        mean_load += (np.bincount(problem.satellite[chosen], minlength=len(price)) - mean_load) * 2 / (done + 2)
    return best
