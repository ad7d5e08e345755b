"""The `grade` command."""

import os
import shlex
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.text import Text

from agentteam.errors import InputError
from agentteam.words import counted
from simulations.cli import common
from simulations.cli.setting_flags import with_settings

if TYPE_CHECKING:
    from agentteam.grading.results import Level
    from simulations.marking.league import Row
    from simulations.marking.marker import Terms

USUAL_FOLDER = Path("out", "grade")
CPU_LIMIT_S, MEMORY_LIMIT_MB = 300.0, 1000
MOST_LEADERS = 3  # that the terminal names


def _limit(help: str, metavar: str, least: float) -> Any:
    return typer.Option(help=help, metavar=metavar, min=least, rich_help_panel="Running")


@with_settings(also=("params", "satellite_class"))
def grade(
    algorithm: Annotated[
        str,
        typer.Argument(
            metavar="PROTOCOL",
            help="Yours, as module:name or a .py file; one from `agentteam list`; or a folder of submissions.",
        ),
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
    cpu_limit: Annotated[
        float | None,
        _limit(f"Processor seconds for a protocol. Default: {CPU_LIMIT_S:g}, or more with more trials.", "S", 1),
    ] = None,
    memory_limit: Annotated[int, _limit("Megabytes for a protocol.", "MB", 50)] = MEMORY_LIMIT_MB,
    workers: Annotated[int | None, _limit("Submissions at once. Default: one a core.", "N", 1)] = None,
    *,
    settings: dict[str, Any],
) -> None:
    """Try to break a protocol, or a folder of them, at six levels of faults. Exit with 1 if that succeeds.

    Each runs in a process of its own, with your rights. That contains mistakes, and is no sandbox against malice.
    """
    from agentteam.engine.random_streams import NOT_GIVEN, choose_seed
    from agentteam.grading.grader import TRIALS, chosen
    from agentteam.grading.trials import LEVELS, NETWORKS
    from agentteam.model.lookup import ALGORITHMS
    from simulations.marking.marker import Terms

    options = settings | {"seed": choose_seed(seed, NOT_GIVEN), "trials": trials, "replay": replay}
    options["levels"] = chosen(level or tuple(LEVELS), tuple(LEVELS), "level")
    options["networks"] = chosen(network or NETWORKS, NETWORKS, "network")
    if cpu_limit is not None and not cpu_limit < 1e9:
        raise InputError(f"--cpu-limit is a number of seconds, not {cpu_limit}")
    terms = Terms(options, cpu_limit or CPU_LIMIT_S * max(1, (trials or 0) / TRIALS), memory_limit)
    path = Path(algorithm).expanduser() if algorithm.startswith("~/") else Path(algorithm)
    if algorithm not in ALGORITHMS and algorithm and os.path.isdir(path):  # noqa: PTH112 - it never raises
        if replay:
            raise InputError(f"{path}: is a folder, and --replay runs one protocol; name a file in it")
        raise typer.Exit(not _mark_folder(path, out or USUAL_FOLDER, terms, workers))
    is_file = path.suffix.lower() == ".py"
    if (is_file and not os.path.isfile(path)) or (len(path.parts) > 1 and ":" not in algorithm and not is_file):  # noqa: PTH113
        raise InputError(f"{path}: there is no such {'file' if is_file else 'folder or .py file'}")
    raise typer.Exit(not _grade_one(path if is_file else algorithm, out, terms))


def _grade_one(source: str | Path, out: Path | None, terms: "Terms") -> bool:
    from agentteam.grading.results import Level, load_trial, trial_path
    from simulations.cli.printout import row
    from simulations.marking.marker import Trying, mark
    from simulations.marking.pages import FEEDBACK, save_feedback
    from simulations.studies.worker import Worker

    shown: list[Level] = []
    is_replay, status = bool(terms.options["replay"]), common.status_console.status("Loading")
    if is_replay:
        load_trial(terms.options["replay"])  # a damaged file is refused before a process is started

    def show(news: object) -> None:
        if isinstance(news, str):
            common.console.print(news, end="")
        elif isinstance(news, Trying):
            status.update(Text(f"{news.level}: a trial of {news.size}"))
        elif isinstance(news, Level):
            row(news.name, _verdict(news, shown))
            shown.append(news)

    with nullcontext() if is_replay else status:
        made = mark(Worker(), source, terms, show)
    result = made.grade
    if made.status == "broken":
        raise InputError(result.stopped)
    if revised := [now.name for now, then in zip(result.levels, shown, strict=True) if then.passed and not now.passed]:
        row("Note", f"A counter-example above needs no fault, so it fails {', '.join(revised)} too.")
    if result.baseline:
        row("Baseline", str(result.baseline))
    for note in result.notes:
        row("Note", note)
    if result.stopped:
        row("FAILED", f"{result.stopped}.")
    first = next((each for each in result.levels if each.failure), None)
    if first:
        common.console.print(f"\n{first.failure}\n")
    if out or not is_replay:
        folder, command = out or USUAL_FOLDER, ["agentteam", "grade", str(source), *_flags(terms)]
        save_feedback(result, str(source), command, folder, tidy=not is_replay)
        row("Files", f"in {folder}; see {folder / FEEDBACK}")
        if first:
            replay = shlex.join([*command, "--replay", str(trial_path(folder, first.name))])
            common.console.print(f"Replay it with\n  {replay}")
    return result.passed


def _verdict(level: "Level", shown: "list[Level]") -> str:
    earlier = next((each for each in shown if level.failure and each.failure == level.failure), None)
    return f"FAILED even without faults (see {earlier.name})" if earlier else level.verdict


def _mark_folder(folder: Path, out: Path, terms: "Terms", workers: int | None) -> bool:
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    from simulations.cli.printout import row
    from simulations.marking.folder import GRADES, Marking
    from simulations.marking.pages import LEAGUE

    marking, console = Marking(folder, out, terms, _flags(terms)), common.status_console
    total, kept = len(marking.files), len(marking.rows)
    row("Marking", f"{counted(total - kept, 'submission')}" + f"; {kept} unchanged since the last run" * bool(kept))
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Submissions", total=total, completed=kept)

        def show(new: "Row") -> None:
            bar.advance(task)
            row(f"{len(marking.rows)} of {total}", f"{new.submission}: {new.verdict}")

        try:
            marking.mark_what_is_due(workers, show)
        except KeyboardInterrupt:
            console.print("Stopped. The marks so far are saved, and the same command goes on from here.")
            raise
    tables, passed = marking.save_tables(), sum(each.passed for each in marking.rows)
    row("Passed", f"{passed} of {total}")
    for kind, places in tables.items():
        if leaders := [f"{place.rank}. {place.name}" for place in places if place.row and place.row.passed]:
            row("Best", f"{kind}: {'; '.join(leaders[:MOST_LEADERS])}")
    row("Files", f"{out / GRADES}; {out / LEAGUE}, which leads to each student's feedback")
    return passed == total


def _flags(terms: "Terms") -> list[str]:
    """The flags that a replay needs."""
    words = [word for name, value in terms.options["params"].items() for word in ("--param", f"{name}={value}")]
    return words + (["--satellite-class", own] if (own := terms.options["satellite_class"]) else [])
