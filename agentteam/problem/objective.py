"""What a team minimises: the cost of each observation and the fatigue of each satellite, summed in equation (1).

The paper's equations (2) and (3) are what a satellite answers unless its class writes `cost_of` or `fatigue_at`. Its
answers travel in its offer, so no algorithm or protocol works out a cost for itself.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from agentteam.arrays import Floats
from agentteam.problem.plan import Assignment, Plan, Unserved
from agentteam.problem.scenario import Satellite, Task

CostOf = Callable[[Assignment], float]


class Surcharge(NamedTuple):
    """What a planner adds to one satellite's costs, to steer a search. Nobody pays it."""

    per_s: float  # of an observation
    by_load: Floats  # after 0, 1, 2 ... further tasks


def task_cost(task: Task, satellite: Satellite) -> float:
    """Equation (2)."""
    return task.cost * satellite.cost_coef


def task_costs(base_costs: Floats, satellite: Satellite) -> Floats:
    """Equation (2) for many tasks at once, given the `cost` of each."""
    return base_costs * satellite.cost_coef


def fatigue(satellite: Satellite, load: int) -> float:
    """Equation (3), for `load` tasks on top of the satellite's earlier ones."""
    return ((satellite.prior_tasks + load) / satellite.beta) ** 2 * satellite.theta


def fatigue_curve(satellite: Satellite, loads: int) -> Floats:
    """Equation (3) for each load from 0 up to, and not including, `loads`."""
    return cast(Floats, fatigue(satellite, cast(int, np.arange(loads))))


def added_fatigue(satellite: Satellite, load: int) -> float:
    """What one more task adds to the fatigue of a satellite that already has `load`."""
    return fatigue(satellite, load + 1) - fatigue(satellite, load)


def extrapolated(curve: Sequence[float] | Floats, loads: int) -> Floats:
    """A curve for so many loads. Beyond its last known point it goes straight on."""
    return np.append(curve[:loads], curve[-1] + np.arange(1, loads - len(curve) + 1) * (curve[-1] - curve[-2]))


def tally(
    satellites: Sequence[Satellite],
    tasks: Sequence[Task],
    assignments: Iterable[Assignment],
    reasons: Mapping[str, str],
    fatigue_at: Callable[[Satellite, int], float] = fatigue,
    costs: Mapping[Assignment, float] | None = None,  # as the satellites state them; else by equation (2)
) -> Plan:
    """Price assignments by equation (1), and list every other task as unserved.

    Of several observations of one task, the first to end serves it.
    """
    satellite_of = {satellite.id: satellite for satellite in satellites}
    task_of = {task.id: task for task in tasks}
    position = {task.id: number for number, task in enumerate(tasks)}
    work = sorted(assignments, key=lambda assignment: (position[assignment.task], assignment.end_s))
    load = Counter(assignment.satellite for assignment in work)
    done = {assignment.task: assignment for assignment in reversed(work)}
    served = tuple(reversed(done.values()))
    tasks_total = math.fsum((costs or {}).get(a, task_cost(task_of[a.task], satellite_of[a.satellite])) for a in work)
    fatigue_total = math.fsum(fatigue_at(satellite, load[satellite.id]) for satellite in satellites)
    return Plan(
        cost=tasks_total + fatigue_total,
        task_cost=tasks_total,
        fatigue_cost=fatigue_total,
        served_priority=sum(task_of[assignment.task].priority for assignment in served),
        team=tuple(satellite.id for satellite in satellites if load[satellite.id]),
        assignments=served,
        duplicates=tuple(assignment for assignment in work if done[assignment.task] is not assignment),
        unserved=tuple(
            Unserved(task.id, reasons[task.id]) if task.id in reasons else Unserved(task.id)
            for task in tasks
            if task.id not in done
        ),
    )
