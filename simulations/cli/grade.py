"""The `grade` command."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulations.cli import common
from simulations.cli.setting_flags import with_settings

if TYPE_CHECKING:
    from agentteam.grading.results import Level

USUAL_FOLDER = Path("out", "grade")


@with_settings(also=("params", "satellite_class"))
def grade(
    algorithm: Annotated[
        str, typer.Argument(metavar="ALGORITHM", help="Your protocol as module:name, or one from `agentteam list`.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=f"For the results; default {USUAL_FOLDER}."),
    ] = None,
    seed: common.SeedOption = 0,
    level: Annotated[
        list[str] | None,
        typer.Option(metavar="L", help="Only perfect, delay, duplication, loss, partition or crash; repeatable."),
    ] = None,
    network: Annotated[
        list[str] | None, typer.Option(metavar="N", help="Only complete, line, ring or star; repeatable.")
    ] = None,
    trials: Annotated[int | None, typer.Option(metavar="N", min=1, help="At each level. Default: up to 150.")] = None,
    replay: Annotated[
        Path | None, typer.Option(metavar="TRIAL", help="Run one counter-example again. It writes only with --out.")
    ] = None,
    *,
    settings: dict[str, Any],
) -> None:
    """Try to break a protocol, at six levels of faults. Exit with 1 if that succeeds."""
    from agentteam.grading import grader
    from agentteam.grading.results import trial_path
    from agentteam.grading.trials import LEVELS, NETWORKS
    from simulations.cli.printout import row

    shown: list[Level] = []

    def show(result: "Level") -> None:
        earlier = next((each for each in shown if result.failure and each.failure is result.failure), None)
        row(result.name, f"FAILED as at {earlier.name}, which takes no fault" if earlier else result.verdict)
        shown.append(result)

    scope: dict[str, Any] = {"levels": level or tuple(LEVELS), "networks": network or NETWORKS, "trials": trials}
    result = grader.grade(algorithm, seed=seed, replay=replay, on_level=show, **scope, **settings)
    if revised := [now.name for now, then in zip(result.levels, shown, strict=True) if then.passed and not now.passed]:
        row("Note", f"A counter-example above takes no fault, so it fails {', '.join(revised)} too.")
    for note in result.notes:
        row("Note", note)
    first = next((each for each in result.levels if each.failure), None)
    if first:
        common.console.print(f"\n{first.failure}\n")
    if out or not replay:
        folder = out or USUAL_FOLDER
        result.save(folder)
        _draw(result.levels, folder, tidy=not replay)
        row("Files", f"in {folder}" + (f"; see {folder / f'{first.name}.png'}" if first else ""))
        if first:
            common.console.print(f"Replay it with\n  {_command(algorithm, settings, trial_path(folder, first.name))}")
    raise typer.Exit(not result.passed)


def _draw(levels: "tuple[Level, ...]", folder: Path, tidy: bool) -> None:
    """With `tidy`, remove the files of a level that an earlier run failed, and this one passes."""
    from agentteam.files.text.atomic import naming_failures

    for level in levels:
        if level.failure:
            from viz.figures.counter_example import plot_counter_example
            from viz.theme.style import save_figure

            save_figure(plot_counter_example(level.failure), folder / f"{level.name}.png")
        elif tidy and (folder / f"{level.name}.trial.json").is_file():
            for ending in ("png", "scenario.json", "trial.json"):
                with naming_failures(path := folder / f"{level.name}.{ending}"):
                    path.unlink(missing_ok=True)


def _command(algorithm: str, settings: dict[str, Any], trial: Path) -> str:
    words = ["agentteam", "grade", algorithm]
    for name, value in settings["params"].items():
        words += ["--param", f"{name}={value}"]
    if settings["satellite_class"]:
        words += ["--satellite-class", settings["satellite_class"]]
    return shlex.join([*words, "--replay", str(trial)])
