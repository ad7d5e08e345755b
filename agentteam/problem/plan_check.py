"""Judge a whole plan at once, without flying it."""

import math
from collections import Counter

from msgspec.structs import replace

from agentteam.problem.access import access_breaches
from agentteam.problem.objective import loads_by_cycle, price
from agentteam.problem.plan import OWN_COSTS, Plan, with_raised_tasks
from agentteam.problem.platform import platform_of
from agentteam.problem.scenario import Scenario
from agentteam.problem.timeline import Timeline
from agentteam.problem.validate import validate_plan


def check_plan(scenario: Scenario, plan: Plan, source: str = "plan") -> list[str]:
    """Every fault of a plan. One that states its cost must also account for each task, and be right about the cost."""
    scenario = with_raised_tasks(scenario, plan)
    listed = Counter([entry.task for entry in plan.assignments] + [entry.task for entry in plan.unserved])
    faults = [f"{task} is listed {times} times" for task, times in listed.items() if times > 1]
    served = {assignment.task: assignment for assignment in plan.assignments}
    left_out = {entry.task: entry for entry in plan.unserved if entry.task not in served}
    once = replace(plan, assignments=tuple(served.values()), unserved=tuple(left_out.values()))
    validate_plan(scenario, once, source)

    work = (*once.assignments, *plan.duplicates)
    tasks = {task.id: task for task in scenario.tasks}
    windows = scenario.windows_by_satellite()
    timelines = {s.id: Timeline(s, platform_of(scenario, s, windows[s.id])) for s in scenario.satellites}
    for a in sorted(work, key=lambda assignment: assignment.start_s):
        timeline, task, span = timelines[a.satellite], tasks[a.task], (a.start_s, a.end_s)
        breaches = access_breaches(
            timeline.satellite, windows[a.satellite], task, *span, scenario.duration_s, scenario.start_step_s
        )
        breaches += timeline.breaches(*span, task.target)
        faults += [f"{breach.rule}: {a.satellite}, task {a.task}: {breach.cause}" for breach in breaches]
        if not breaches:
            timeline.add(*span, task.target)
    teams = Counter(cycle for added in loads_by_cycle(work, scenario.cycle_s).values() for cycle in added)
    for cycle, size in sorted(teams.items()):
        if scenario.max_team and size > scenario.max_team:
            faults.append(f"{size} satellites observe in cycle {cycle + 1}, and max_team is {scenario.max_team}")
    if scenario.members and scenario.outsiders == "never":
        outsiders = dict.fromkeys(a.satellite for a in work if a.satellite not in scenario.members)
        faults += [f"{name} observes, and is not among the members" for name in outsiders]

    if not math.isnan(plan.cost):
        faults += [f"{task} is neither assigned nor listed as unserved" for task in tasks if task not in listed]
        priced = price(scenario, work, {})
        task_cost = plan.task_cost if OWN_COSTS in plan.stats else priced.task_cost  # no scenario holds a user's code
        cost = task_cost + (plan if plan.by_own_agents else priced).fatigue_cost + priced.join_cost
        if not math.isclose(cost, plan.cost, rel_tol=1e-9, abs_tol=1e-6):
            hint = "; give the --join-cost that it was formed with" * (plan.join_cost != priced.join_cost)
            faults.append(f"the plan states a cost of {plan.cost}, and its assignments cost {cost}{hint}")
    return faults
