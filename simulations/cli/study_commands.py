"""`agentteam compare`, `sweep` and `paper`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agentteam.errors import InputError
from agentteam.model.settings import DAY, DEFAULTS, FORMATION, NETWORK
from simulations.cli.common import (
    FiguresOption,
    ScenarioArgument,
    console,
    parse_formats,
    parse_pairs,
    status_console,
)
from simulations.cli.setting_flags import with_settings

if TYPE_CHECKING:
    import pandas as pd

    from simulations.studies.results import Results
    from simulations.studies.runner import Report
    from simulations.studies.study import Study

USUAL_ALGORITHMS = "optimal,greedy,stfbhp,stffa,contract-net,cbba,trade"
PAPER_SEEDS, QUICK_SEEDS = 50, 3


def _running(help: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=help, rich_help_panel="Running", **more)


Out = Annotated[Path, typer.Option(metavar="DIR", help="Where results go. Runs that are already there are kept.")]
Size = Annotated[str, typer.Option(metavar="slide|column|page", help="The figures' size: for a talk, or a paper.")]
Workers = Annotated[int | None, _running("Runs at once. Default: one a core.", metavar="N", min=1)]
Scheduler = Annotated[str | None, _running("Run on the Dask cluster with this scheduler.", metavar="ADDRESS")]
RetryFailed = Annotated[bool, _running("Repeat the stored runs that failed.", "--retry-failed")]
AnyVersion = Annotated[bool, _running("Take over the stored runs that other versions made.", "--any-version")]


@with_settings(FORMATION, NETWORK, DAY, without=("algorithm", "params", "logged_messages"))
def compare(
    scenario: ScenarioArgument,
    out: Out,
    algorithms: Annotated[str, typer.Option(metavar="A,B", help="Names, or module:name.")] = USUAL_ALGORITHMS,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Runs of each algorithm.")] = 5,
    param: Annotated[list[str] | None, typer.Option(metavar="A.K=V", help="As stfbhp.omega=0.1; repeatable.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    timeout: Annotated[float | None, _running("Seconds after which a run counts as hung.", metavar="S")] = None,
    retry_failed: RetryFailed = False,
    any_version: AnyVersion = False,
    figures: FiguresOption = "png",
    size: Size = "slide",
    *,
    settings: dict[str, Any],
) -> None:
    """Run several algorithms and seeds on one scenario, for a table and a figure."""
    from simulations.studies.study import make_study

    params: dict[str, dict[str, str]] = {}
    for key, value in parse_pairs(param).items():
        algorithm, _, name = key.rpartition(".")
        if not algorithm:
            raise InputError(f"--param {key}: say whose parameter it is, as in stfbhp.omega=0.1")
        params.setdefault(algorithm, {})[name] = value
    definition = {
        "scenario": scenario,
        "algorithm": [name.strip() for name in algorithms.split(",")],
        "params": params,
        "seeds": seeds,
        "timeout_s": timeout,
    }
    given = {name: value for name, value in settings.items() if value not in (None, [], DEFAULTS[name])}
    definition |= {name: ";".join(value) if isinstance(value, list) else value for name, value in given.items()}
    study = make_study(definition, "compare")
    _run_and_show(study, out, figures, size, workers, scheduler, retry_failed, any_version)


def sweep(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The settings to vary.")],
    out: Out,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
    any_version: AnyVersion = False,
    figures: FiguresOption = "png",
    size: Size = "slide",
) -> None:
    """Run a grid or a list of scenarios or families, algorithms, parameters, networks, failure rates and seeds."""
    from simulations.studies.study import load_study

    _run_and_show(load_study(study), out, figures, size, workers, scheduler, retry_failed, any_version)


def paper(
    out: Out,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help=f"Default: {PAPER_SEEDS}, or {QUICK_SEEDS} with --quick.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer scenarios and seeds: a few minutes.")] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    retry_failed: RetryFailed = False,
    any_version: AnyVersion = False,
) -> None:
    """Repeat the paper's experiments, and test each of its claims against the proven optimum, in two settings."""
    from simulations.studies.paper.claims_page import dependence, paper_report
    from simulations.studies.paper.design import Design

    design = Design(seeds or (QUICK_SEEDS if quick else PAPER_SEEDS), quick)

    def report(results: "Results") -> dict[str, bytes | str]:
        findings, files = paper_report(design, results)
        for number, alike in enumerate(zip(*findings.values(), strict=True), 1):
            console.print(f"{number}. {alike[0].claim}")
            for setting, finding in zip(findings, alike, strict=True):
                console.print(f"    With {setting.name} costs: {finding.verdict}. {finding.headline}.")
        if findings:
            console.print(f"{dependence(findings)}\nThe evidence is in {out / 'claims.md'}.")
        else:
            console.print("No verdicts: a run failed, or an optimum is unproven. See results.csv and --retry-failed.")
        return files

    _run(design.study(), out, report, workers, scheduler, retry_failed, any_version)


def _run(
    study: "Study",
    out: Path,
    report: "Report",
    workers: int | None,
    scheduler: str | None,
    retry_failed: bool,
    any_version: bool,
) -> "pd.DataFrame":
    from simulations.studies.runner import run_in_folder

    try:
        return run_in_folder(
            study,
            out,
            report,
            workers=workers,
            scheduler=scheduler,
            retry_failed=retry_failed,
            any_version=any_version,
            console=status_console,
        )
    except KeyboardInterrupt:
        status_console.print("Stopped. Finished runs are saved, and the same command goes on from here.")
        raise


def _run_and_show(study: "Study", out: Path, figures: str, size: str, *how: Any) -> None:
    from simulations.cli.study_printout import show_study
    from simulations.studies.results import FigureFiles
    from simulations.studies.runner import draw_figures

    files = FigureFiles()
    if (figures, size) != ("png", files.size):  # else this process need not import the figures
        from viz.figures.sheets import sheet_of

        sheet_of(size)
        files = FigureFiles(parse_formats(figures), size)
    show_study(_run(study, out, lambda results: draw_figures(replace(results, figure_files=files)), *how), out)
