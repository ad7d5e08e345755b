"""The commands that only look: `check` and `list`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from agentteam.model.settings import MEMBERSHIP
from simulations.cli.common import ScenarioArgument, console, with_team_flags
from simulations.cli.setting_flags import with_settings


@with_settings(also=MEMBERSHIP)
def check(
    scenario: ScenarioArgument,
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan to judge against it.")] = None,
    *,
    settings: dict[str, Any],
) -> None:
    """Check that a scenario is sound, and that a plan keeps C1 to C7."""
    from agentteam.files.formats.json_files import load_plan
    from agentteam.problem.objective import price
    from agentteam.problem.plan import with_raised_tasks
    from agentteam.problem.plan_check import check_plan
    from simulations.scenarios.builtin import open_scenario

    case = with_team_flags(open_scenario(scenario), settings)
    console.print(f"{repr(case)[1:-1]}. It is sound.")
    if plan is None:
        return
    given = load_plan(plan)
    faults = check_plan(case, given, str(plan))
    for fault in faults:
        console.print(fault)
    if faults:
        raise typer.Exit(1)
    case = with_raised_tasks(case, given)
    priced = price(case, (*given.assignments, *given.duplicates), {})
    cost = given.cost if given.by_own_agents else priced.cost
    console.print(
        f"{plan} keeps every rule. It serves {len(priced.assignments):,} of {len(case.tasks):,} tasks, "
        f"priority {priced.served_priority:,}, at a cost of {cost:,.6f}."
    )
    if given.by_own_agents:
        console.print("It was formed by your own agents. Their own rules, costs and fatigue are not checked.")


def list_names() -> None:
    """List the built-in scenarios, the algorithms with their parameters, and the networks."""
    from msgspec.structs import fields
    from rich.table import Table

    from agentteam.model.lookup import ALGORITHMS, find_algorithm
    from agentteam.network.topology import NETWORKS
    from simulations.scenarios.builtin import descriptions

    algorithms = {}
    for name, description in ALGORITHMS.items():
        defaults = " ".join(f"{field.encode_name}={field.default}" for field in fields(find_algorithm(name).params))
        algorithms[name] = f"{description}\n{defaults}".strip()
    scenarios = descriptions(each_member=False)
    for title, entries in (("Scenarios", scenarios), ("Algorithms", algorithms), ("Networks", NETWORKS)):
        table = Table(title, "", box=None, pad_edge=False)
        for name, description in entries.items():
            table.add_row(name, description)
        console.print(table, "", soft_wrap=False)
