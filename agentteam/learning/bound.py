"""The score that no policy could have beaten on a day's tasks.

It foresees every task, sends news by the quickest route, and ignores clouds, failures, groups and slewing. It may also
serve a task in part (the LP relaxation). The search that `hindsight` makes is tighter, but can outlast many days.
Like it, this tries a task with a duration only at the grid's start times, and at those that the run itself used.
"""

import math

import highspy
import numpy as np

from agentteam.algorithms.optimal.highs import INF, Status, add_rows, new_solver, own_scheduler
from agentteam.algorithms.optimal.linear_model import build_model, limit_entries
from agentteam.arrays import Ints
from agentteam.problem.option_table import Problem
from agentteam.problem.reserves import Reserve
from agentteam.record.hindsight import options_in_hindsight, soonest_news_s
from agentteam.record.run_record import RunRecord

ROUNDING = 1e-6  # of the solver's answer, as a share


def score_bound(record: RunRecord) -> int:
    tasks = [task for task in record.scenario.tasks if task.release_s <= record.time_s]
    problem = options_in_hindsight(record, tasks, {task.id: soonest_news_s(record, task) for task in tasks})
    if not (count := len(problem.task)):
        return 0
    model, options, solver = build_model(problem), np.arange(count), new_solver()
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, options.astype(np.int32), -model.priority[model.task].astype(float))
    add_rows(solver, np.zeros(len(tasks)), np.ones(len(tasks)), (model.task, options, np.ones(count)))
    limits = limit_entries(model, options)  # duty, and one observation at a time
    add_rows(solver, np.full(len(model.capacity), -INF), model.capacity, (limits.row, limits.column, limits.weight))
    for satellite, offer in enumerate(problem.offers):
        for reserve in offer.platform.reserves if offer.platform and len(offer.task) else ():
            _add_reserve(solver, reserve, problem, np.flatnonzero(problem.satellite == satellite))
    with own_scheduler():
        solver.run()
    is_solved = solver.getModelStatus() == Status.kOptimal
    most = -solver.getInfo().objective_function_value if is_solved else model.priority.sum()
    return model.priority_unit * math.floor(float(most) * (1 + ROUNDING))


def _add_reserve(solver: highspy.Highs, reserve: Reserve, problem: Problem, options: Ints) -> None:
    """Storage or battery. The level after each piece of the day is at most that before, plus gains, less draws."""
    edges_s, pieces = np.array(reserve.edges_s), np.arange(len(reserve.gains))
    levels, ones = solver.getNumCol() + pieces, np.ones(len(pieces))  # as shares of the capacity
    solver.addVars(len(pieces), 0 * ones, ones)
    gained = np.diff(edges_s) * reserve.gains
    gained[0] += reserve.initial
    piece = (edges_s.searchsorted(problem.start_s[options], "right") - 1).clip(0)
    drawn = reserve.observing * (np.minimum(problem.end_s[options], edges_s[piece + 1]) - problem.start_s[options])
    entries = (pieces, levels, ones), (pieces[1:], levels[:-1], -ones[1:]), (piece, options, drawn / reserve.capacity)
    add_rows(solver, -INF * ones, gained / reserve.capacity, *entries)
