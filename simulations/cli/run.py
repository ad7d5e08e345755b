"""The commands that form a team: `run` and `form`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from agentteam.errors import InputError
from agentteam.model.settings import DAY, FORMATION, NETWORK, YARDSTICK_S
from simulations.cli import common
from simulations.cli.input_flags import Inputs, with_inputs
from simulations.cli.setting_flags import with_settings


@with_settings(FORMATION, NETWORK, DAY)
@with_inputs
def run(
    scenario: common.OptionalScenario = None,
    *,
    inputs: Inputs,
    settings: dict[str, Any],
    seed: common.SeedOption = 0,
    yardstick: common.YardstickOption = YARDSTICK_S,
    plan: Annotated[Path | None, typer.Option("--plan", metavar="PLAN", help="Fly this plan, unchecked.")] = None,
    out: common.OutOption = Path("out"),
    figures: common.FiguresOption = "png",
    gif: Annotated[bool, typer.Option("--gif", help="Also save the run as replay.gif.")] = False,
) -> None:
    """Form a team, fly its day, and write the plan, the log, the figures and a report."""
    from agentteam.algorithms.stop import Stop
    from agentteam.explanation.story import tell_story
    from agentteam.files.formats.json_files import load_plan, save_scenario
    from agentteam.files.text.atomic import make_folder
    from agentteam.model.cluster import ClusterModel
    from agentteam.model.form_team import distance_from_optimum, without_data
    from agentteam.problem.validate import validate_plan
    from agentteam.record.hindsight import hindsight
    from simulations.cli import output_folder, printout
    from simulations.cli.progress import StatusLine
    from simulations.scenarios.builtin import open_scenario

    formats = common.parse_formats(figures)
    if scenario and inputs.given:
        raise InputError(f"give either a scenario ({scenario}) or your own files, not both")
    case = common.with_team_flags(inputs.build(seed) if inputs.given else open_scenario(scenario or "demo"), settings)
    given = load_plan(plan) if plan else None
    if given:
        validate_plan(case, given, str(plan))
    status = StatusLine()
    model = without_data(ClusterModel(case, rng=seed, plan=given, observer=status, **settings))
    make_folder(out)
    also = ["scenario.json"] * inputs.given + ["replay.gif"] * gif
    also += ["images.csv"] * any(satellite.storage for satellite in case.satellites)
    own = [Path(name) for name in (scenario, plan, *inputs.files()) if name]
    ctrl_c = Stop()
    with output_folder.replacing(out, formats, also, inputs=own) as draft, ctrl_c.catching_ctrl_c():
        if inputs.given:
            save_scenario(case, draft / "scenario.json")

        with status.showing("Forming the team"):
            model.form()
        with status.showing("Flying the day"):
            model.run_model()
        record, was_hurried = model.record(), ctrl_c.interrupted
        printout.print_outcome(story := tell_story(record))
        output_folder.save_data(record, draft, keep_plan=bool(plan and plan.resolve() == (out / "plan.json").resolve()))
        with status.showing("Looking for the optimum"):
            own_class, is_valid = settings["satellite_class"], not story.summary.violations
            distance = distance_from_optimum(case, record.plan, yardstick, own_class) if is_valid else None
            story = replace(story, distance=distance, hindsight=hindsight(record) if record.traffic else None)
        printout.print_verdict(story)
        if was_hurried:
            printout.row("Ctrl-C", "every search from then on handed in its first plan, so the day may serve less")
        with status.showing("Drawing"):
            output_folder.save_summary(story, output_folder.save_pictures(story, draft, formats), draft)
            if gif:
                from viz.report.gif import save_gif

                save_gif(record, draft / "replay.gif")
    printout.row("Files", f"in {out}; open {out / 'report.html'}")
    raise typer.Exit(bool(story.summary.violations))


@with_settings(FORMATION, NETWORK)
def form(
    scenario: common.ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="PLAN", help="The plan file to write.")],
    seed: common.SeedOption = 0,
    yardstick: common.YardstickOption = YARDSTICK_S,
    *,
    settings: dict[str, Any],
) -> None:
    """Form a team and write its plan, without flying it."""
    from agentteam.explanation.story import tell_plan
    from agentteam.files.formats.json_files import save_plan
    from agentteam.files.text.atomic import make_folder
    from agentteam.model.form_team import distance_from_optimum, form_team
    from agentteam.problem.plan_check import check_plan
    from simulations.cli import printout
    from simulations.cli.progress import StatusLine
    from simulations.scenarios.builtin import open_scenario

    case = common.with_team_flags(open_scenario(scenario), settings)
    if out.is_dir() or out.resolve() == Path(scenario).resolve():
        raise InputError(f"--out {out}: is {'a folder' if out.is_dir() else 'the scenario itself'}; name a plan file")
    make_folder(out.parent)
    status = StatusLine()
    status.wants_detail = False
    with status.showing("Forming the team"):
        plan = form_team(case, seed=seed, observer=status, **settings)
    save_plan(plan, out)
    faults = check_plan(case, plan)  # a plugged-in algorithm may break the rules
    printout.print_outcome(story := tell_plan(case, plan))
    with status.showing("Looking for the optimum"):
        distance = None if faults else distance_from_optimum(case, plan, yardstick, settings["satellite_class"])
    printout.print_verdict(replace(story, distance=distance))
    printout.print_lines("Violation", faults)
    printout.row("Plan", str(out))
    raise typer.Exit(bool(faults))
