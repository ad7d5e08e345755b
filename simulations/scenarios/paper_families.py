"""The paper's sc1 to sc10, at the sizes of its Tables 1 and 3 to 7. Its own instances are unpublished.

The members of a family share one fleet, and each holds all the tasks of the one before. Each has a twin, such as
sc7-1-fitted, whose costs are fitted to those tables.
"""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from agentteam.errors import InputError
from agentteam.problem.random_draws import TaskDraw
from agentteam.problem.scenario import Scenario, Task
from agentteam.problem.timeline import DAY_S
from agentteam.problem.validate import check_sizes
from simulations.scenarios.assemble import assemble, draw_fleet, windows_of
from simulations.scenarios.missions import CITIES_NOTE, MISSIONS_NOTE, cities, missions

NOTE = (
    "The size is from Chen et al. (2018). Sensors, costs, limits, earlier commitments and tasks are drawn as in its "
    "section 6, so costs cannot be compared with its tables."
)
FITTED = "-fitted"
FITTED_NOTE = (
    "The size is from Chen et al. (2018), and the scenario is drawn as in its section 6. Task costs and theta are then "
    "scaled so that a fleet of this size costs about what its tables say. Earlier commitments add no fatigue."
)
LEAST_WINDOWS = 4  # on each target, so that its tasks have a choice


class Family(NamedTuple):
    table: int  # in the paper
    satellites: int
    sizes: tuple[tuple[int, int], ...]  # each member's targets and tasks


SMALL = tuple((10, tasks) for tasks in range(10, 21, 2))
GROWING = ((10, 20), (10, 30), (20, 40), (20, 50), (30, 60), (30, 70), (40, 80))
FAMILIES = {
    1: Family(1, 15, ((10, 20),)),
    2: Family(1, 20, ((20, 40),)),
    3: Family(1, 30, ((30, 60),)),
    4: Family(1, 40, ((40, 80),)),
    5: Family(3, 5, SMALL),
    6: Family(4, 10, SMALL),
    7: Family(5, 15, GROWING),
    8: Family(5, 20, GROWING),
    9: Family(7, 30, GROWING),
    10: Family(7, 40, GROWING),
}


class Fit(NamedTuple):
    """Factors on what was drawn."""

    task_cost: float
    theta: float


# By the number of satellites, so that sc1 to sc4, whose costs are in no table, take those of sc7 to sc10.
# simulations/studies/paper/fit.py finds them.
FITS = {
    5: Fit(1.453, 0.788),
    10: Fit(0.331, 6.458),
    15: Fit(0.661, 1.908),
    20: Fit(0.43, 2.401),
    30: Fit(0.342, 2.821),
    40: Fit(0.499, 1.219),
}


def member_names(number: int) -> list[str]:
    members = len(FAMILIES[number].sizes)
    return [f"sc{number}-{member + 1}" for member in range(members)] if members > 1 else [f"sc{number}"]


def paper_scenario(
    satellites: int, tasks: int, *, targets: int | None = None, fitted_costs: bool = False, seed: int = 0
) -> Scenario:
    """A day of real missions and cities, drawn as in the paper's section 6.

    By default there are ten targets for every twenty tasks, as in its tables. `fitted_costs` scales the costs to those
    tables, which have fleets of 5, 10, 15, 20, 30 and 40.
    """
    name = f"paper-{satellites}x{tasks}" + (f"-seed{seed}" if seed else "")
    if targets is None:
        targets = min(len(cities()), max(10, tasks // 20 * 10))
    for holds, rule in (
        (1 <= satellites <= len(missions()), f"can have from 1 to {len(missions())} satellites"),
        (1 <= targets <= len(cities()), f"can have from 1 to {len(cities())} targets"),
        (tasks >= 1, "needs at least one task"),
        (seed >= 0, "the seed must not be negative"),
        (satellites in FITS or not fitted_costs, f"fitted_costs needs {', '.join(map(str, FITS))} satellites"),
    ):
        if not holds:
            raise InputError(f"{name}: {rule}")
    check_sizes(satellites, targets, tasks, 0, name)
    scenario = _draw_members(satellites, {name: (targets, tasks)}, seed)[name]
    return fitted(scenario) if fitted_costs else scenario


@cache
def draw_family(number: int) -> dict[str, Scenario]:
    """Every member of sc<number>, by name. The number is also the seed."""
    family = FAMILIES[number]
    return _draw_members(family.satellites, dict(zip(member_names(number), family.sizes, strict=True)), number)


def _draw_members(satellites: int, sizes: dict[str, tuple[int, int]], seed: int) -> dict[str, Scenario]:
    """One fleet, and for each name a scenario with that many targets and tasks. The sizes must not shrink."""
    rng, most_targets = np.random.default_rng(seed), max(sizes.values())[0]
    orbits = [missions()[index].orbit for index in sorted(rng.permutation(len(missions()))[:satellites])]
    windows = windows_of(orbits, cities())
    passes = Counter(window.target for window in windows)
    shuffled = [cities()[index] for index in rng.permutation(len(cities()))]
    targets = [city for city in shuffled if passes[city.id] >= LEAST_WINDOWS][:most_targets]
    if len(targets) < most_targets:
        cause = f"the drawn fleet passes often enough over only {len(targets)} cities"
        raise InputError(f"{list(sizes)[-1]}: {cause}; use more satellites or fewer targets")
    chosen = {target.id for target in targets}
    windows = [window for window in windows if window.target in chosen]
    fleet = draw_fleet(orbits, windows, rng)

    draw = TaskDraw(fleet, windows, DAY_S, rng)
    tasks: list[Task] = []
    members = {}
    for name, (target_count, task_count) in sizes.items():
        while len(tasks) < task_count:
            tasks.append(_next_task(draw, tasks, [target.id for target in targets[:target_count]], name))
        members[name] = assemble(name, fleet, targets, tasks, windows, (MISSIONS_NOTE, CITIES_NOTE, NOTE))
    return members


def fitted(scenario: Scenario) -> Scenario:
    """The twin of a family's member."""
    notes = tuple(FITTED_NOTE if note == NOTE else note for note in scenario.notes)
    return replace(rescaled(scenario, FITS[len(scenario.satellites)]), name=scenario.name + FITTED, notes=notes)


def rescaled(scenario: Scenario, fit: Fit) -> Scenario:
    """With no prior load: its fatigue is a fixed sum, which makes the cost of a task fall as tasks are added."""
    return replace(
        scenario,
        satellites=tuple(replace(s, theta=round(s.theta * fit.theta, 4), prior_tasks=0) for s in scenario.satellites),
        tasks=tuple(replace(task, cost=round(task.cost * fit.task_cost, 4)) for task in scenario.tasks),
    )


def _next_task(draw: TaskDraw, tasks: list[Task], targets: list[str], name: str) -> Task:
    """A servable task on the least requested target that has room for one."""
    requests = Counter(task.target for task in tasks)
    for target in sorted(targets, key=requests.__getitem__):
        if task := draw.servable(f"T{len(tasks) + 1}", target):
            return task
    raise InputError(f"{name}: the drawn fleet has no room for more than {len(tasks)} tasks; use more satellites")
