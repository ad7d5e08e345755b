"""The command that explains one decision: `why`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agentteam.errors import InputError, warn
from agentteam.model.settings import DAY, FORMATION, NETWORK
from simulations.cli import common
from simulations.cli.setting_flags import with_settings

if TYPE_CHECKING:
    from agentteam.problem.plan import Plan
    from agentteam.problem.scenario import Scenario


@with_settings(FORMATION, NETWORK, DAY)
def why(
    scenario: common.ScenarioArgument,
    task: Annotated[str, typer.Argument(metavar="TASK", help="The id of a task.")],
    plan: Annotated[
        Path | None, typer.Option("--plan", metavar="PLAN", help="The plan to explain. Default: form one.")
    ] = None,
    seed: common.SeedOption = 0,
    *,
    settings: dict[str, Any],
) -> None:
    """Explain who could have taken a task, at what charge, and what stood in the way.

    With --network contacts, with disruptions, or for a task that a watch or an event raises, fly the day, and tell what
    became of the task too.
    """
    from agentteam.explanation.explain import explain
    from agentteam.explanation.news import stored_reason
    from agentteam.files.formats.json_files import load_plan
    from agentteam.problem.plan import with_raised_tasks
    from agentteam.problem.plan_check import check_plan
    from agentteam.problem.validate import check_known, validate_plan
    from simulations.scenarios.builtin import open_scenario

    case = common.with_team_flags(open_scenario(scenario), settings)
    decided = load_plan(plan) if plan else None
    if not (is_raised := bool(case.watches or case.events) and not decided):
        case = with_raised_tasks(case, decided) if decided else case
        check_known(task, [each.id for each in case.tasks], "task", scenario)
    if decided:
        validate_plan(case, decided, str(plan))
        if faults := check_plan(case, decided, str(plan)):
            warn(f"{plan}: {faults[0]}; `agentteam check` lists every fault")
    is_alert = any(each.id == task and each.release_s for each in case.tasks)
    over_contacts = settings["network"] == "contacts"
    is_disrupted = any(settings[name] for name in ("outages", "outages_per_day", "clouds_per_day"))
    if (over_contacts and is_alert) or (not decided and (over_contacts or is_disrupted or is_raised)):
        common.console.print(_account(case, task, seed, decided, settings))
        return
    if decided is None:
        from agentteam.model.form_team import form_team
        from simulations.cli.progress import StatusLine

        status = StatusLine()
        with status.showing("Forming the team"):
            decided = form_team(case, seed=seed, observer=status, **settings)
        common.console.print(f"The plan is {_quality(case, decided)}, at a cost of {decided.cost:,.2f}.\n")
    common.console.print(explain(case, task, decided))
    if stored_reason(next(each for each in case.tasks if each.id == task), decided):
        common.console.print("\nFor who heard of it and when, give the run's flags in place of --plan.")


def _quality(case: "Scenario", plan: "Plan") -> str:
    if plan.status == "optimal":
        return "proven optimal" + " on a grid of start times" * plan.on_grid
    if any(task.release_s for task in case.tasks):
        return "the best found for the tasks known at the start"
    return "the best found, not proven optimal"


def _account(case: "Scenario", name: str, seed: int, plan: "Plan | None", settings: dict[str, Any]) -> str:
    from agentteam.explanation.explain import with_partners
    from agentteam.explanation.flown import Accounts
    from agentteam.model.cluster import ClusterModel
    from agentteam.model.form_team import without_data
    from agentteam.problem.validate import check_known

    if plan and {each.id for each in case.tasks if each.release_s}.intersection(a.task for a in plan.assignments):
        raise InputError("--plan: this is a flown day; give its plan.json to fly it again, or leave out --network")
    model = without_data(ClusterModel(case, rng=seed, plan=plan, **settings))
    with common.status_console.status("Flying the day"):
        model.run_model()
    record = model.record()
    tasks = {task.id: task for task in record.scenario.tasks}
    check_known(name, tasks, "task", case.name)
    return Accounts(record, with_partners(record.scenario, tasks[name])).of(tasks[name]).text()
