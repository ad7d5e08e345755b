"""A study's results: the mean of each measure over the seeds, along whatever the study varied."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import cast

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas.api.types import is_list_like

from agentteam.errors import InputError, suggest
from agentteam.study_tables.columns import (
    PARAM,
    algorithm_columns,
    arguments_in,
    choices_of,
    has_failed,
    lacks_argument,
    main_measures,
    varied_in,
)
from agentteam.study_tables.intervals import differences
from agentteam.study_tables.labels import MEASURES, label_of
from agentteam.study_tables.reading import check_columns, check_numbers, open_table
from agentteam.words import in_prose
from viz.figures.estimates import draw_chart, plot_chart
from viz.figures.sheets import SLIDE, sheet_of
from viz.figures.study_chart import chart_of
from viz.figures.study_notes import gaps, method, stated, usual_title
from viz.theme.style import PALETTE, figure_of
from viz.theme.text import as_typed

Columns = str | Sequence[str] | None

MOST_SERIES, MOST_PANELS = len(PALETTE), 6  # before a setting is averaged over


def plot_study(
    table: pd.DataFrame | str | os.PathLike[str],
    x: Columns = None,
    y: Columns = None,
    *,
    by: Columns = None,
    panels: Columns = None,
    baseline: str | None = None,
    size: str = "slide",
    title: str | None = None,
    labels: Mapping[str, str] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Means over seeds with 95% intervals: lines with bands if `x` is a number, and otherwise points with bars.

    `table` is what `run_study` returns, or the path of a results.csv. `y` is a measure or several; by default, the main
    ones. Of several, only those that vary are drawn. `by` names the columns that tell the lines apart, and `panels`
    those that tell the panels apart. Whatever else varied gets lines or panels too, or the figure says that it was
    averaged over. With the name of an algorithm as `baseline`, the figure shows the others' paired differences from it.

    `size` is "column" or "page" for a paper, or "slide". `labels` renames columns and algorithms.
    """
    sheet, labels = sheet_of(size), labels or {}
    if not isinstance(labels, Mapping):
        raise InputError(f"plot_study: labels is a dict from a name to its label, not {type(labels).__name__}")
    everything, place = open_table(table, "plot_study")
    if "seed" not in everything:
        everything = everything.assign(seed=range(len(everything)))
    runs = everything[~has_failed(everything)]
    if runs.empty:
        raise InputError(f"{place}: has no finished run to draw")
    given = {"x": x, "y": y, "by": by, "panels": panels}
    xs, ys, bys, facets = (_columns(runs, names, f"{place}: {what}") for what, names in given.items())
    xs = xs or _usual_x(runs, [name for name in varied_in(runs) if name not in (*bys, *facets)], place)
    lacking = lacks_argument(runs, xs[0]) & (len(xs) == 1)
    without = list(runs["scenario"][lacking].unique()) if lacking.any() else []
    runs = runs[~lacking]
    varied = varied_in(runs)
    _refuse_results(runs, xs, varied, place)
    ys = main_measures(runs) if y is None else ys
    ys, constant = _worth_showing(runs, ys, choices_of(runs, [*varied, *xs]) > 1, place)
    if ax is not None and (len(ys) > 1 or facets):
        raise InputError(f"{place}: one axes holds one panel; give a single y, and no panels")
    label = {name: labels.get(name) or label_of(name, runs) for name in (*xs, *ys, *constant)}
    algorithms = list(dict.fromkeys(runs["algorithm"])) if "algorithm" in runs else []
    remarks = [f"The same in every run: {', '.join(stated(label[n], runs[n]) for n in constant)}"] * bool(constant)
    if baseline is not None:
        runs = _less_baseline(runs, ys, baseline, varied, place)
        label |= {name: f"{label[name]}\nminus {labels.get(baseline, baseline)}'s" for name in ys}
        bys = bys or ["algorithm"] * ("algorithm" not in (*xs, *facets) and by is None)

    most_panels = MOST_PANELS // len(ys) if panels is None and ax is None else 0
    averaged = _share_out(runs, varied, xs, bys, facets, by is None, most_panels, len(ys) == 1)
    runs = runs.assign(**({"algorithm": runs["algorithm"].map(lambda n: labels.get(n, n))} if algorithms else {}))
    colours = dict(zip((labels.get(name, name) for name in algorithms), cycle(PALETTE)))
    chart = chart_of(runs, xs, ys, bys, facets, label, colours, baseline is not None)
    caveats = [f"Averaged over {in_prose([name.removeprefix(PARAM) for name in averaged], 9)}"] * bool(averaged)
    caveats += [f"Without {in_prose(without)}, where {xs[0]} is not set"] * bool(without)
    caveats += gaps(everything, runs, ys, label, [*xs, *bys, *facets, *averaged])
    if ax is not None:
        draw_chart(ax, chart, sheet)
        heading = "\n".join(filter(None, [title, ". ".join(caveats)]))
        as_typed(ax.set_title(heading, loc="left", fontsize=sheet.font_pt))
        return figure_of(ax)
    if sheet is SLIDE:  # in a paper, the caption says these
        title = usual_title(runs, xs, ys, label) if title is None else title
        caveats = [method(runs, baseline is not None, bool(chart.categories)), *caveats, *remarks]
    columns = choices_of(runs, facets) if facets and len(ys) > 1 and sheet.most_columns > 1 else 0
    return plot_chart(chart, sheet, title or "", " ".join(f"{each}." for each in caveats), columns, bool(facets))


def _share_out(
    runs: pd.DataFrame,
    varied: list[str],
    xs: list[str],
    bys: list[str],
    facets: list[str],
    may_add_series: bool,
    most_panels: int,
    prefers_panels: bool,
) -> list[str]:
    """Add whatever else varied to `bys` or `facets`, the algorithm first. Return what neither has room for."""
    averaged, of_algorithm = list[str](), algorithm_columns(runs)
    for name in sorted(varied, key=lambda name: name not in of_algorithm):
        shown = [*xs, *bys, *facets]
        if name in shown or (name != "algorithm" and choices_of(runs, [*shown, name]) == choices_of(runs, shown)):
            continue  # it tells no runs apart that are not apart already
        if lacks_argument(runs, name).any():  # its lines or panels would be empty for the other families
            averaged.append(name)
            continue
        may_be_series = may_add_series and (name == "algorithm" or choices_of(runs, [*bys, name]) <= MOST_SERIES)
        may_be_panel = choices_of(runs, [*facets, name]) <= most_panels
        if may_be_series and not (may_be_panel and prefers_panels and bys and name not in of_algorithm):
            bys.append(name)
        elif choices_of(runs, [*shown, name]) > choices_of(runs, shown):
            (facets if may_be_panel else averaged).append(name)
    return averaged


def _columns(runs: pd.DataFrame, given: Columns, place: str) -> list[str]:
    names = [] if given is None else list(dict.fromkeys(given)) if is_list_like(given) else [cast(str, given)]
    names = [PARAM + name if name not in runs and f"{PARAM}{name}" in runs else name for name in names]
    check_columns(runs, names, place)
    return names


def _refuse_results(runs: pd.DataFrame, xs: list[str], varied: list[str], place: str) -> None:
    """Along a measure that differs between seeds, a point would be one run and not a mean."""
    for name in xs:
        if name in MEASURES and "algorithm" in runs and choices_of(runs, [*varied, name]) > choices_of(runs, varied):
            raise InputError(f"{place}: x: {name} is a result that differs between seeds; give a setting")


def _usual_x(runs: pd.DataFrame, free: list[str], place: str) -> list[str]:
    numeric = [name for name in free if pd.api.types.is_any_real_numeric_dtype(runs[name])]
    return numeric[:1] or _columns(runs, "algorithm" if "algorithm" in free or not free else free[0], f"{place}: x")


def _worth_showing(runs: pd.DataFrame, ys: list[str], compares: bool, place: str) -> tuple[list[str], list[str]]:
    """The measures to draw, and those that are left out as they never change."""
    check_numbers(runs, ys, f"{place}: y")
    if not (known := [name for name in ys if runs[name].notna().any()]):
        cause = f"no run has a value for {in_prose(ys)}" if ys else "say which column to draw"
        raise InputError(f"{place}: y: {cause}")
    values = {name: runs[name].astype(float) for name in known}
    changing = [name for name, own in values.items() if differences(own.fillna(math.pi), own.dropna().iloc[0]).any()]
    nonzero = [name for name, own in values.items() if own.any()]
    shown = (changing if compares else []) or nonzero or known[:1]
    return shown, [name for name in known if name not in shown]


def _less_baseline(runs: pd.DataFrame, ys: list[str], baseline: str, varied: list[str], place: str) -> pd.DataFrame:
    """Each other run, less the baseline's run of the same seed and settings."""
    names = list(runs["algorithm"].unique()) if "algorithm" in runs else []
    if baseline not in names or len(names) == 1:
        hint = suggest(str(baseline), map(str, names))
        raise InputError(f"{place}: baseline: {baseline!r} must be one of several algorithms{hint}")
    own, others = runs[runs["algorithm"] == baseline], runs[runs["algorithm"] != baseline]
    # A setting that goes with the algorithm, as in a list of grids, is part of what is compared. A scenario never is.
    shared = [name for name in varied if choices_of(runs, ["algorithm", name]) > len(names)]
    of_scenario = [name for name in ("scenario", *arguments_in(runs)) if name in varied]
    on = ["seed", *(name for name in dict.fromkeys([*of_scenario, *shared]) if name not in algorithm_columns(runs))]
    if own.duplicated(on).any():
        raise InputError(f"{place}: baseline: {baseline} ran with several parameters; keep the rows of one choice")
    matched = others[on].merge(own[[*on, *ys]], how="left", on=on)
    if matched[ys].isna().all(axis=None):
        raise InputError(
            f"{place}: baseline: no run of {baseline} has the seed and the settings of another algorithm's"
        )
    return others.assign(**{name: differences(others[name], matched[name]) for name in ys})
