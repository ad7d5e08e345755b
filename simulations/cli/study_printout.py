"""A study in the terminal: its means, its paired differences, and what to beware of."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
import typer
from rich import box
from rich.table import Table

from agentteam.study_tables.columns import describe, flags, is_drawn, main_measures, varied_in
from agentteam.study_tables.labels import label_of
from simulations.cli.common import console
from simulations.studies.paired import paired_differences
from simulations.studies.results import REPAIRED, own_measures_in
from simulations.studies.summary import idle_seeds, summarize_study

MAX_PRINTED_ROWS = 40
DIGITS = {"cost": 2, "executed_cost": 2, "gap_percent": 2, "seconds": 3, "freshness": 3, "fairness": 3}
DIGITS |= dict.fromkeys(("messages", "day_messages", "bytes_sent", "median_response_s", "median_follow_up_s"), 0)


def show_study(table: pd.DataFrame, out: Path) -> None:
    own = own_measures_in(table)
    digits = {name: DIGITS.get(name, 1) for name in main_measures(table)} | {name: _digits(table[name]) for name in own}
    _show_means(table, digits)
    if table["seed"].nunique() > 1:
        _show_differences(table, digits)
        console.print("\nMeans over seeds, ± a 95% confidence interval.")
        if remark := idle_seeds(table):
            console.print(remark)
        if not is_drawn(table).any():
            console.print("Every seed ran on the same scenario, so the intervals say nothing about other scenarios.")
    console.print(f"Tables and figures are in {out}.")
    if broken := int((table["violations"] > 0).sum()):
        console.print(f"In {broken} of {len(table)} runs the satellites refused observations that would break a rule.")
        raise typer.Exit(1)


def _show_means(table: pd.DataFrame, digits: dict[str, int]) -> None:
    summary, apart, rows = summarize_study(table), varied_in(table) or ["algorithm"], []
    lacks_gap = (summary["runs_with_gap"] < summary["runs"] - summary["failed"]) & ("gap_percent" in digits)
    for row, is_marked in zip(summary.to_dict("records"), lacks_gap, strict=True):
        cells = {
            name: _spread(row[name], row[f"{name}_ci95"] if row["runs"] > 1 else 0, places)
            for name, places in digits.items()
        }
        if is_marked:
            cells["gap_percent"] += " *"
        rows.append([describe(row, apart) + flags(row["runs"], row["failed"], row["repaired"]), *cells.values()])
    _print_table([label_of(name, table) for name in digits], rows, "summary.csv")
    if lacks_gap.any():
        console.print("* Without the runs that cannot be set against the optimum, as they serve less or break a rule.")
    if summary["repaired"].any():
        console.print(f"Repaired: {REPAIRED}. That breaks a rule; `agentteam grade` shows how.")


def _show_differences(table: pd.DataFrame, digits: dict[str, int]) -> None:
    """Those from the first baseline, which is the first algorithm if there are several."""
    pairs = paired_differences(table, list(digits))
    if pairs.empty:
        return
    baseline, rows = pairs["baseline"].iloc[0], []
    apart = [name for name in varied_in(table) if name in pairs]
    for _, own in pairs[pairs["baseline"] == baseline].groupby(apart, dropna=False, sort=False):
        cells = dict.fromkeys(digits, "-")
        for row in own.itertuples():
            cells[row.measure] = _spread(row.difference, row.difference_ci95, digits[row.measure], sign="+")
        rows.append([describe(own.iloc[0], apart), *cells.values()])
    console.print(f"\nPaired differences from {baseline}, seed by seed:")
    _print_table([label_of(name, table) for name in digits], rows, "paired.csv")


def _print_table(headings: Iterable[str], rows: Sequence[Sequence[str]], file: str) -> None:
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    shown.add_column()
    for heading in headings:
        shown.add_column("\n".join(textwrap.wrap(heading, 11, break_long_words=False)), justify="right")
    for row in rows[:MAX_PRINTED_ROWS]:
        shown.add_row(*row)
    # At its natural width even in a narrow terminal, where squeezing would split the numbers.
    shown.width = console.measure(shown, options=console.options.update_width(1_000)).maximum
    console.print(shown, soft_wrap=False, crop=False)
    if len(rows) > MAX_PRINTED_ROWS:
        console.print(f"… and {len(rows) - MAX_PRINTED_ROWS} more in {file}.")


def _digits(values: pd.Series) -> int:
    """Enough to show three of the largest value."""
    largest = values.abs().max()
    return max(0, 2 - math.floor(math.log10(largest))) if largest > 0 else 0


def _spread(mean: float, half_width: float, digits: int, sign: str = "") -> str:
    if math.isnan(mean):
        return "-"
    text = f"{mean:{sign},.{digits}f}" if round(mean, digits) else f"{0:.{digits}f}"
    if math.isnan(half_width):  # only one seed has a value
        return f"{text} ±?"
    return text + (f" ±{half_width:,.{digits}f}" if round(half_width, digits) > 0 else "")
