"""A study's outcomes as a tidy table: a row a run."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd
from msgspec.structs import astuple

from agentteam.files.text.safe_csv import csv_text
from agentteam.model.settings import MEMBERSHIP
from agentteam.problem.plan import ON_GRID
from agentteam.record.hindsight import Hindsight
from agentteam.study_tables.columns import ARGUMENT, PARAM, SETTINGS, SHARED_WITH_FAMILIES, STAT, settings_in
from agentteam.study_tables.intervals import TIE
from simulations.studies.job import CAMPAIGN_MEASURES, DAY_MEASURES, Outcome
from simulations.studies.scenario_axis import arguments_text
from simulations.studies.study import Params, Run

Row = dict[str, Any]

REPAIRED = "satellites claimed the same task, and the coordinator had to choose between them"
# The first plan depends on these, and so its yardstick must. Whether outsiders may join is asked only later.
_TERMS = ("satellite_class", *(name for name in MEMBERSHIP if name != "outsiders"))
COLUMNS = (
    *("scenario", "algorithm", "seed", "status", "cost", "served_priority", "unserved", "seconds", "messages"),
    *("repaired", "gap_percent", "optimum", "optimum_proven", "best_priority"),
    *("lower_bound", "task_cost", "fatigue_cost", "team_size", "rounds", *DAY_MEASURES, "day_messages"),
    "tasks_lost_for_good",
    *Hindsight.__struct_fields__,
    *CAMPAIGN_MEASURES,
    *("params", *SETTINGS[2:], "family", "arguments"),
    *("search_cpu_seconds", "cpu_seconds", "notes", "error"),
)
_COLUMN_SET = frozenset(COLUMNS)


class FigureFiles(NamedTuple):
    formats: Sequence[str] = ("png",)
    size: str = "slide"


@dataclass(frozen=True)
class Results:
    table: pd.DataFrame
    outcome_of: Callable[[Run], Outcome | None]  # while the study's store is open
    figure_files: FigureFiles = field(default_factory=FigureFiles)


def params_text(params: Params) -> str:
    return " ".join(f"{name}={value}" for name, value in params)


def reference_of(run: Run) -> Run:
    """The run that finds the optimum against which this one is measured."""
    terms = {name: run[name] for name in _TERMS}
    if run.arguments is not None:
        terms |= {"arguments": run.arguments, "seed": run.seed}
    return Run.of(scenario=run.scenario, algorithm="optimal", fly=False, **terms)


def make_row(run: Run, label: str, outcome: Outcome, reference: Outcome | None) -> Row:
    row: Row = {name: run[name] for name in (*SETTINGS, "seed")} | {"notes": ""}
    row |= dict.fromkeys(run.measures) | outcome.measures
    row |= {"scenario": label, "status": outcome.status, "error": outcome.error}
    row["params"] = params_text(run.params)
    row |= {PARAM + name: value for name, value in run.params}
    row |= {"family": "" if run.arguments is None else run.scenario, "arguments": arguments_text(run.arguments or ())}
    for name, value in run.arguments or ():
        column = ARGUMENT + name if is_taken(name) and name not in SHARED_WITH_FAMILIES else name
        row[column] = _cell_of(value) if isinstance(value, tuple) else value
    row |= {STAT + name: value for name, value in outcome.stats.items() if not isinstance(value, list)}
    if not outcome.failed and "repaired" not in row:  # an early store has it only in words
        said = re.search(r"([\d,]+) tasks? claimed more than once", row["notes"])
        row["repaired"] = int(said[1].replace(",", "")) if said else 0
    if "tasks_lost" in row:
        row["tasks_lost_for_good"] = row["tasks_lost"] - row["tasks_recovered"]
    if reference and not reference.failed:
        stated = (reference.measures["lower_bound"], reference.status == "optimal")  # all that an early store has
        row["optimum"], row["optimum_proven"] = astuple(reference.proof) if reference.proof else stated
        row["best_priority"] = reference.measures["served_priority"]
        if ON_GRID in reference.stats and ON_GRID not in outcome.stats:
            row["notes"] = f"{row['notes']} The optimum covers only a grid of start times.".lstrip()
        # A plan that serves less, or breaks a rule, may well be cheaper than the optimum. A repaired one is not the
        # protocol's work.
        is_sound = not (outcome.failed or row.get("violations") or row["repaired"])
        comparable = is_sound and row["served_priority"] >= row["best_priority"]
        if comparable and (row["optimum"] or row["cost"] == 0):
            gap = row["cost"] / row["optimum"] - 1 if row["optimum"] else 0.0
            row["gap_percent"] = 0.0 if abs(gap) < TIE else 100 * gap
    return row


def _cell_of(values: tuple[Any, ...]) -> Any:
    """A lone number stays one, so that it has its place on an axis. Several become a text as short as a tick."""
    short = [int(each) if isinstance(each, float) and each.is_integer() else each for each in values]
    return short[0] if len(short) == 1 else str(short)


def _columns(rows: Sequence[Row]) -> list[str]:
    """The study's own, the family's arguments and the user's measures as they came, then parameters and counts."""
    more = dict.fromkeys(name for row in rows for name in row if name not in _COLUMN_SET)
    return [*COLUMNS, *sorted(more, key=lambda name: name if name.startswith((PARAM, STAT)) else "")]


def results_csv(rows: Sequence[Row]) -> str:
    columns = _columns(rows)
    return csv_text(columns, ([row.get(name) for name in columns] for row in rows))


def make_table(rows: Sequence[Row]) -> pd.DataFrame:
    optional = ("lower_bound", "optimum", "time_limit_s", "search_cpu_seconds")
    table = pd.DataFrame(rows, columns=_columns(rows))
    return table.astype(dict.fromkeys([*optional, *own_measures_in(table)], float))


def is_taken(name: str) -> bool:
    """Whether a column of this name is the study's own."""
    return name in _COLUMN_SET or name.startswith((PARAM, STAT, ARGUMENT))


def own_measures_in(table: pd.DataFrame) -> list[str]:
    settings = settings_in(table)
    return [name for name in table if not is_taken(name) and name not in settings]
