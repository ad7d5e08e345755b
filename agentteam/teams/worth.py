"""What each satellite is worth: the best plan without it, against the best plan."""

from collections import defaultdict
from collections.abc import Mapping

from msgspec import Struct

from agentteam.teams.pacing import Stage
from agentteam.teams.planner import Planner, Question


class Worth(Struct, frozen=True):
    satellite: str
    priority_lost: int
    cost_added: float  # can be below 0, as a task that is lost costs nothing
    proven: bool
    priority_lost_range: tuple[int, int]  # the true figure lies within
    cost_added_range: tuple[float, float] | None  # None while the priority of either plan is unproven
    sole_tasks: tuple[str, ...]  # those that can be served only with it


def search_worth(planner: Planner, stage: Stage) -> None:
    """First a quick plan without each satellite, and then the searches, beginning where that plan is the worst."""
    questions = [each for name in planner.names if not planner.known(each := without(planner, name)).proven]
    for question, _ in stage.each(questions):
        planner.sketch(question, stage.stop)
    for question, stop in stage.each(sorted(questions, key=lambda each: planner.known(each).best.rank, reverse=True)):
        planner.solve(question, stop)


def without(planner: Planner, satellite: str) -> Question:
    return planner.question(planner.everyone - {satellite})


def worth_of(planner: Planner, sole_tasks: Mapping[str, list[str]]) -> tuple[Worth, ...]:
    whole, rows = planner.known(planner.question()), []
    for name in planner.number:
        rest = planner.known(without(planner, name))
        lost, added = whole.best.priority - rest.best.priority, rest.best.cost - whole.best.cost
        lost_range = max(0, whole.best.priority - rest.priority_bound), whole.priority_bound - rest.best.priority
        least_added = rest.lower_bound - whole.best.cost
        cost_range = least_added if lost else max(0.0, least_added), rest.best.cost - whole.lower_bound
        rows.append(
            Worth(
                name,
                lost,
                added,
                whole.proven and rest.proven,
                lost_range,
                cost_range if whole.priority_proven and rest.priority_proven else None,
                tuple(sole_tasks.get(name, ())),
            )
        )
    return tuple(rows)


def find_sole_tasks(planner: Planner, stage: Stage) -> dict[str, list[str]]:
    """By satellite, the tasks that could not be served without it even if there were no others.

    A part of a group counts only with its partners, so a group is planned alone, and again without each who serves it.
    """
    needed: defaultdict[str, set[str]] = defaultdict(set)
    for task, able in zip(planner.tasks, planner.able.T, strict=True):
        if able.sum() == 1:
            needed[task.id].add(planner.scenario.satellites[able.argmax()].id)
    for group, stop in stage.each(planner.table.groups):
        alone = Planner(planner.scenario, [planner.tasks[number] for number in group.tasks])
        team = alone.in_order(alone.solve(alone.question(), stop, priority_alone=True).best.team)
        names = {name for name in team if not alone.solve(without(alone, name), stop, True).priority_bound}
        needed |= {task.id: names for task in alone.tasks}
    return {name: [task.id for task in planner.tasks if name in needed[task.id]] for name in planner.names}
