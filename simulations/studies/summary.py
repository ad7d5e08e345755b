"""A study's runs summed up: a row for each choice of settings."""

import pandas as pd

from agentteam.files.text.safe_csv import csv_text
from agentteam.study_tables.columns import TIMES, describe, has_failed, is_drawn, settings_in, varied_in
from agentteam.study_tables.intervals import interval
from agentteam.study_tables.labels import MEASURES
from agentteam.words import listing
from simulations.studies.results import own_measures_in


def measures_in(table: pd.DataFrame) -> list[str]:
    return [name for name in (*MEASURES, *own_measures_in(table)) if name in table]


def summarize_study(table: pd.DataFrame) -> pd.DataFrame:
    """`NAME_ci95` is the half-width of the interval around the mean `NAME`."""
    settings, measures, rows = settings_in(table), measures_in(table), []
    for values, runs in table.groupby(settings, dropna=False, sort=False):
        row = dict(zip(settings, values, strict=True))
        row |= {"runs": len(runs), "failed": (runs["error"] != "").sum(), "runs_with_gap": runs["gap_percent"].count()}
        row["repaired"] = (runs["repaired"] > 0).sum()
        for measure in measures:
            row[measure], row[f"{measure}_ci95"] = interval(runs[measure])
        rows.append(row | {"seeds_changed_nothing": _are_repeats(runs, measures)})
    return pd.DataFrame(rows)


def idle_seeds(table: pd.DataFrame) -> str:
    """A remark on the choices of settings whose seeds all gave the same result; empty if there are none."""
    settings, measures = settings_in(table), measures_in(table)
    choices = [runs for _, runs in table.groupby(settings, dropna=False, sort=False)]
    idle = [runs for runs in choices if _are_repeats(runs, measures)]
    if not idle:
        return ""
    apart = varied_in(table)
    names = [f'"{describe(runs.iloc[0], apart)}"' for runs in idle[:4]] + [""] * len(idle[4:])
    whose = f" for {listing(names, 4)}" if len(idle) < len(choices) else ""
    remark = f"The seeds changed nothing{whose}: each gave the same result, so together they show no more than one."
    if all(is_drawn(runs).all() for runs in idle):
        return f"{remark} Does the family use its seed?"
    return f"{remark} With a family in a study's [scenario] table, each seed draws its own scenario."


def _are_repeats(runs: pd.DataFrame, measures: list[str]) -> bool:
    results = runs.loc[~has_failed(runs), [name for name in measures if name not in TIMES]]
    return len(results) > 1 and len(results.astype(float).drop_duplicates()) == 1


def table_csv(table: pd.DataFrame) -> str:
    return csv_text(list(table), table.astype(object).where(table.notna(), None).itertuples(index=False))
