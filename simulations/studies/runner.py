"""Carry out a study: find what is missing, have it run, and save each outcome as it comes."""

import json
import os
import platform
import tempfile
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

from agentteam.errors import InputError, warn
from agentteam.files.text.atomic import write_atomically
from agentteam.problem.scenario import Scenario
from agentteam.record.run_record import RunRecord
from agentteam.study_tables.reading import RESULTS_NAME
from agentteam.words import in_prose, listing
from simulations.studies.dask_pool import run_on_dask
from simulations.studies.earlier_studies import MANIFEST_NAME, make_way, take_over_runs
from simulations.studies.fingerprint import versions
from simulations.studies.job import Job, Outcome
from simulations.studies.own_measures import FAULT
from simulations.studies.paired import paired_differences
from simulations.studies.pool import run_locally
from simulations.studies.results import (
    REPAIRED,
    FigureFiles,
    Results,
    Row,
    make_row,
    make_table,
    reference_of,
    results_csv,
)
from simulations.studies.scenario_axis import Draw, name_of_function
from simulations.studies.store import STORE_VERSION, Store, open_store
from simulations.studies.study import Run, Study, load_study, make_study
from simulations.studies.study_inputs import StudyInputs
from simulations.studies.summary import idle_seeds, summarize_study, table_csv
from simulations.studies.worker import CallFailed, call_apart, usable_cores

REFRESH_SHARE = 0.02  # of a study's time, at most, goes to keeping results.csv level with the store
Report = Callable[[Results], Mapping[str, bytes | str]]  # further files, by name


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    scenarios: Mapping[str, Scenario | Callable[..., Scenario]] | None = None,
    algorithms: Mapping[str, object] | None = None,
    classes: Mapping[str, object] | None = None,
    measures: Mapping[str, Callable[[RunRecord], float | None]] | None = None,
    figures: str | Sequence[str] = ("png",),
    size: str = "slide",
    retry_failed: bool = False,
    any_version: bool = False,
    progress: bool = True,
) -> pd.DataFrame:
    """Run a study, given as a TOML file or as a dict with the same keys, and return a row for each run.

    With `out`, runs are saved in that folder as they finish, those already there are not repeated, and tables and
    figures are written. `scenarios`, `algorithms` and `classes` (of agents) give names, which the study can use, to
    objects made in Python. A function from a seed to a scenario is a family: each seed draws its own scenario. Each of
    `measures` is a function of a run's record, and gives a column. `figures` and `size` shape the figures.
    Runs go to `workers` local processes, by default one a core, or to the Dask scheduler at the address `scheduler`.
    Stored runs that other versions of agentteam or its libraries made are repeated, unless `any_version` is set.
    """
    if not isinstance(study, Mapping | str | os.PathLike):
        raise InputError(f"a study is a TOML file's path or a dict, not {type(study).__name__}")
    named = scenarios or {}
    own: dict[str, Any] = {"families": {name: given for name, given in named.items() if callable(given)}}
    own["measures"] = measures
    spelled_out = make_study(study, **own) if isinstance(study, Mapping) else load_study(Path(study), **own)
    formats = figures.split(",") if isinstance(figures, str) else figures
    figure_files = FigureFiles(tuple(dict.fromkeys(name.strip().lower() for name in formats)), size)
    if figure_files != FigureFiles():
        _check_figure_files(figure_files)
    with ExitStack() as stack:
        table = run_in_folder(
            spelled_out,
            Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out),
            None if out is None else lambda results: draw_figures(replace(results, figure_files=figure_files)),
            workers=workers,
            scheduler=scheduler,
            scenarios={name: given for name, given in named.items() if not callable(given)},
            code={**(algorithms or {}), **(classes or {})},
            retry_failed=retry_failed,
            any_version=any_version,
            console=Console(stderr=True) if progress else None,
        )
    if remark := idle_seeds(table):
        warn(remark)
    return table


def run_in_folder(
    study: Study,
    folder: Path,
    report: Report | None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    scenarios: Mapping[str, Scenario] | None = None,
    code: Mapping[str, object] | None = None,
    retry_failed: bool = False,
    any_version: bool = False,
    console: Console | None = None,
) -> pd.DataFrame:
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    cores = min(workers or usable_cores(), usable_cores())
    inputs = StudyInputs(study, scenarios or {}, code or {}, lambda draws: _drawing_bar(draws, console), cores)
    with open_store(folder) as store:
        references = {run: reference_of(run) for run in study.runs} if study.finds_optimum else {}
        in_order = dict.fromkeys(each for run in study.runs for each in (references.get(run, run), run))
        wanted = {inputs.key(run): run for run in in_order}
        if any_version:
            take_over_runs(wanted, inputs, store, folder)
        deleted = make_way(wanted, store, folder, any_version)
        missing = [
            run
            for key, run in wanted.items()
            if run.algorithm not in inputs.broken and _is_due(store.get(key), study.timeout_of(run), retry_failed)
        ]

        unwritten: dict[str, InputError] = {}  # a file that a spreadsheet holds open must not stop the runs

        def write(name: str, content: bytes | str) -> None:
            try:
                write_atomically(folder / name, content)
                unwritten.pop(name, None)
            except InputError as error:
                if name == RESULTS_NAME and name not in unwritten:
                    warn(f"{error}. The study goes on, and tries again")
                unwritten[name] = error

        def save(files: Mapping[str, bytes | str]) -> None:
            store.note_outputs(files)
            for name, content in files.items():
                write(name, content)

        def save_rows() -> list[Row]:
            rows = list(_rows(study, references, inputs, store))
            write(RESULTS_NAME, results_csv(rows))
            return rows

        save({MANIFEST_NAME: _manifest(study, inputs)})
        save_rows()
        if missing:
            jobs = map(inputs.job, missing)
            finished = run_on_dask(jobs, scheduler, workers) if scheduler else run_locally(jobs, workers)
            with closing(finished), _progress_bar(console) as bar:
                asked = set(map(inputs.key, study.runs))  # the searches for the optimum are not counted
                task = bar.add_task("Runs", total=len(asked), completed=len(asked - set(map(inputs.key, missing))))
                _gather(finished, store, lambda key: bar.advance(task, key in asked), save_rows)

        table = make_table(save_rows())
        _warn_of_failures(table, references.values(), inputs, store)
        _warn_of_repairs(table)
        if report:
            save({"summary.csv": table_csv(summarize_study(table)), "paired.csv": table_csv(paired_differences(table))})
            save(files := report(Results(table, lambda run: store.get(inputs.key(run)))))
            _warn_of_lost_formats(deleted, files, folder)
        if error := next(iter(unwritten.values()), None):
            raise InputError(f"{error}. Every run is saved, and the same command writes the file without repeating any")
        return table


def _gather(
    finished: Iterable[tuple[Job, Outcome]], store: Store, advance: Callable[[str], None], refresh: Callable[[], object]
) -> None:
    began_s, spent_s = time.monotonic(), 0.0
    try:
        for job, outcome in finished:
            store.put(job.key, outcome)
            advance(job.key)
            if spent_s <= 1 + REFRESH_SHARE * ((now_s := time.monotonic()) - began_s):
                refresh()
                spent_s += time.monotonic() - now_s
    except BaseException:
        refresh()
        raise


def draw_figures(results: Results) -> dict[str, bytes]:
    # Apart, because beside a user's script `import viz` may find a viz.py of their own.
    return call_apart(_figures, results.table, results.figure_files)


def _figures(table: pd.DataFrame, files: FigureFiles) -> dict[str, bytes]:
    from simulations.studies.study_figures import study_pictures

    return study_pictures(table, files)


def _check_figure_files(files: FigureFiles) -> None:
    """By drawing nothing, so that a wrong format or size is refused before the runs and not after them."""
    try:
        call_apart(_figures, make_table([]), files)
    except CallFailed as error:
        raise InputError(str(error)) from None


def _is_due(stored: Outcome | None, timeout_s: float, retry_failed: bool) -> bool:
    if stored is None:
        return True
    return stored.failed and (retry_failed or timeout_s > (stored.timeout_s or timeout_s))


def _rows(study: Study, references: Mapping[Run, Run], inputs: StudyInputs, store: Store) -> Iterator[Row]:
    optima = {run: store.get(inputs.key(run)) for run in set(references.values())}
    for run in study.runs:
        flaw = inputs.broken.get(run.algorithm)  # never stored, since the same file may load once a library is there
        if outcome := Outcome("error", error=flaw) if flaw else store.get(inputs.key(run)):
            yield make_row(run, inputs.labels[run.scenario], outcome, optima[references[run]] if references else None)


def _warn_of_failures(table: pd.DataFrame, references: Iterable[Run], inputs: StudyInputs, store: Store) -> None:
    failed = table[table["error"] != ""]
    if len(failed):
        first = failed.iloc[0]
        message = f"{len(failed)} of {len(table)} runs failed; the first, {first.algorithm} on {first.scenario}"
        warn(f"{message}: {first.error}")
    if len(unmeasured := table["notes"].str.extract(f"{FAULT} (.*)", expand=False).dropna()):
        warn(f"in {len(unmeasured)} of {len(table)} runs a measure is left empty; the first: {unmeasured.iloc[0]}")
    for run in dict.fromkeys(references):
        if (outcome := store.get(inputs.key(run))) and outcome.failed:
            warn(f"{run.source}: its optimum was not found: {outcome.error}")


def _warn_of_lost_formats(deleted: Iterable[str], written: Collection[str], folder: Path) -> None:
    stems = {Path(name).stem for name in written}
    lost = {Path(name).suffix[1:] for name in deleted if name not in written and Path(name).stem in stems}
    if lost:
        gone = f"the earlier figures in {in_prose(sorted(lost))} are deleted, as they could be out of date"
        warn(f"{folder}: {gone}; ask for those formats again with --figures")


def _warn_of_repairs(table: pd.DataFrame) -> None:
    if len(repaired := table[table["repaired"] > 0]):
        whose = listing(list(repaired["algorithm"].unique()))
        warn(f"{len(repaired)} of {len(table)} plans were repaired, those of {whose}: {REPAIRED}")


def _progress_bar(console: Console | None, transient: bool = False) -> Progress:
    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    return Progress(*columns, console=console, disable=console is None, refresh_per_second=2, transient=transient)


def _drawing_bar(draws: list[Draw], console: Console | None) -> Iterator[Draw]:
    with _progress_bar(console if console and console.is_terminal else None, transient=True) as bar:
        yield from bar.track(draws, description="Scenarios")


def _manifest(study: Study, inputs: StudyInputs) -> str:
    """What it takes to repeat the study."""
    manifest = {
        "format": "agentteam-study",
        "version": STORE_VERSION,
        "study": study.definition,
        "runs": len(study.runs),
        "digests": inputs.digests,
        "versions": versions(),
        "platform": platform.platform(),
    }
    return json.dumps(manifest, indent=1, ensure_ascii=False, default=name_of_function)
