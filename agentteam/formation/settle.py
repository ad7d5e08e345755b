"""When a team is formed again, move an assignment only where that helps."""

from collections.abc import Iterable

import networkx as nx
import numpy as np

from agentteam.arrays import Ints
from agentteam.formation.greedy import complete
from agentteam.problem.plan import Assignment
from agentteam.problem.table import UNSERVED, Problem

COST_SLACK = 1e-9  # relative: a smaller saving is rounding


def settle(problem: Problem, before: Iterable[Assignment], proposed: Iterable[Assignment]) -> list[Assignment]:
    """A plan at least as good as either, that departs from the earlier one only for a gain."""
    old = _as_choice(problem, before)
    new = _as_choice(problem, proposed)
    for tasks in _independent_changes(problem, old, new):
        undone = new.copy()
        undone[tasks] = old[tasks]
        if not _gains(problem, new, undone):
            new = undone
    new = complete(problem, _undo_idle_moves(problem, old, new))
    patched = complete(problem, old)
    return problem.assignments(new if _gains(problem, new, patched) else patched)


def _as_choice(problem: Problem, assignments: Iterable[Assignment]) -> Ints:
    """The options that these assignments name, less any that was not offered or does not fit."""
    task_number = {task.id: number for number, task in enumerate(problem.tasks)}
    satellite_number = {satellite.id: number for number, satellite in enumerate(problem.satellites)}
    choice, timelines = problem.empty_choice(), problem.timelines()
    for a in assignments:
        if a.task in task_number and a.satellite in satellite_number:
            task, satellite = task_number[a.task], satellite_number[a.satellite]
            own = slice(problem.first_option[task], problem.first_option[task + 1])
            same = (problem.satellite[own] == satellite) & (problem.start_s[own] == a.start_s)
            same &= problem.end_s[own] == a.end_s
            if same.any() and timelines[satellite].fits(a.start_s, a.end_s):
                choice[task] = own.start + same.argmax()
                timelines[satellite].add(a.start_s, a.end_s)
    return choice


def _gains(problem: Problem, new: Ints, old: Ints) -> bool:
    less_priority, cost = problem.rank(new)
    return (less_priority, cost * (1 + COST_SLACK)) < problem.rank(old)


def _independent_changes(problem: Problem, old: Ints, new: Ints) -> list[list[int]]:
    """Groups of changed tasks that share no satellite, so that each group can be kept or undone alone."""
    graph = nx.Graph()
    for task in np.flatnonzero(old != new).tolist():
        for option in (old[task], new[task]):
            if option != UNSERVED:
                graph.add_edge(task, ~int(problem.satellite[option]))  # satellites are the negative nodes
    return [[node for node in group if node >= 0] for group in nx.connected_components(graph)]


def _undo_idle_moves(problem: Problem, old: Ints, new: Ints) -> Ints:
    """Put single tasks back wherever they still fit at no extra cost."""
    choice, timelines = new.copy(), problem.timelines()
    for option in choice[choice != UNSERVED]:
        timelines[problem.satellite[option]].add(*problem.span(option))
    undid_one = True
    while undid_one:
        undid_one = False
        for task in np.flatnonzero((old != choice) & (old != UNSERVED) & (choice != UNSERVED)):
            undone = choice.copy()
            undone[task] = old[task]
            if _gains(problem, choice, undone):
                continue
            timelines[problem.satellite[choice[task]]].remove(*problem.span(choice[task]))
            if timelines[problem.satellite[old[task]]].fits(*problem.span(old[task])):
                choice, undid_one = undone, True
            timelines[problem.satellite[choice[task]]].add(*problem.span(choice[task]))
    return choice
