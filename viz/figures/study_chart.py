"""From a study's runs to the lines, points and ticks of its figure."""

import re
from collections.abc import Iterator, Mapping
from itertools import cycle, takewhile
from typing import Any

import pandas as pd

from agentteam.study_tables.columns import (
    TIMES,
    describe,
    flags,
    value_text,
)
from agentteam.study_tables.intervals import interval
from viz.figures.estimates import DASHES, MARKERS, Chart, Estimate, Look, Panel, usual_looks

LONG_TICK = 12  # letters
_WIDE_RANGING = (*TIMES, "messages", "day_messages", "bytes_sent")


def _groups(runs: pd.DataFrame, names: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The runs by these columns, each lot with its name."""
    if not names:
        yield "", runs
        return
    for _, own in runs.groupby(names, dropna=False, sort=False):
        yield describe(own.iloc[0], names), own


def _flag(runs: pd.DataFrame) -> str:
    return flags(len(runs), 0, int((runs["repaired"] > 0).sum())) if "repaired" in runs else ""


def chart_of(
    runs: pd.DataFrame,
    xs: list[str],
    ys: list[str],
    bys: list[str],
    facets: list[str],
    label: Mapping[str, str],
    colours: Mapping[str, str],
    paired: bool,
) -> Chart:
    series = {name + _flag(own) * ("algorithm" in bys): own for name, own in _groups(runs, bys)}
    x_label, places = label[xs[0]], runs[xs[0]]
    is_numeric = len(xs) == 1 and pd.api.types.is_any_real_numeric_dtype(places) and places.notna().any()
    # A line can lack the setting, as an algorithm lacks another's parameter. But "no limit" has no place among numbers.
    if is_numeric and all(own[xs[0]].isna().nunique() == 1 for own in series.values()):
        categories, category_colours = [], []
    else:
        x_label, places = _categories(runs, xs, x_label)
        categories = list(places.unique())
        is_by_algorithm = "algorithm" in xs and len(series) == 1
        category_colours = [
            colours[runs["algorithm"][places == name].iloc[0]] for name in categories if is_by_algorithm
        ]

    def lines(shown: pd.DataFrame, measure: str) -> Iterator[tuple[str, dict[Any, Estimate]]]:
        for name, own in series.items():
            if len(rows := own.index.intersection(shown.index)):
                by_place = own.loc[rows].groupby(places[rows], dropna=False, sort=False)
                yield name, {x: _estimate(at, measure) for x, at in by_place}

    drawn = [
        Panel(heading, dict(lines(at, y)), y in _WIDE_RANGING and not paired, label[y], paired)
        for y in ys
        for heading, at in _groups(runs, facets)
    ]
    looks = _looks(series, bys, colours)
    levels = [name for name, own in series.items() if not categories and own[xs[0]].isna().all()]
    looks |= {name: looks[name]._replace(marker="") for name in levels}
    return Chart(drawn, x_label, looks, categories, category_colours)


def _estimate(runs: pd.DataFrame, measure: str) -> Estimate:
    """Runs that share a seed are not independent, so each seed counts once, by its mean."""
    by_seed = runs[measure].astype(float).groupby(runs["seed"]).mean().dropna()
    return Estimate(*interval(by_seed), by_seed.tolist())


def _looks(series: Mapping[str, pd.DataFrame], bys: list[str], colours: Mapping[str, str]) -> dict[str, Look]:
    """An algorithm keeps its colour and marker, and its dashes tell what else differs."""
    if "algorithm" not in bys or len(colours) == 1:
        return usual_looks(list(series))
    markers, looks = dict(zip(colours, cycle(MARKERS))), {}
    rest = {name: describe(own.iloc[0], [b for b in bys if b != "algorithm"]) for name, own in series.items()}
    kinds = list(dict.fromkeys(rest.values()))
    for name, own in series.items():
        algorithm, kind = own["algorithm"].iloc[0], kinds.index(rest[name])
        marker = MARKERS[kind % len(MARKERS)] if len(kinds) > 1 else markers[algorithm]
        looks[name] = Look(colours[algorithm], marker, DASHES[kind % len(DASHES)])
    return looks


def _categories(runs: pd.DataFrame, xs: list[str], x_label: str) -> tuple[str, pd.Series]:
    """The label of the axis, and each run's tick."""
    ticks = pd.Series("", index=runs.index, dtype=object)
    for name, own in _groups(runs, xs):
        text = name if len(xs) > 1 else value_text(own[xs[0]].iloc[0])
        ticks[own.index] = text + _flag(own) * ("algorithm" in xs)
    if len(xs) > 1 or xs == ["algorithm"]:
        return "", ticks
    pattern, short = _without_common_parts(list(ticks.unique()))
    return f"{x_label}: {pattern}" if pattern else x_label, ticks.map(short)


def _without_common_parts(names: list[str]) -> tuple[str, dict[str, str]]:
    """Of alerts-10x60-3st and alerts-20x60-3st, the pattern alerts-…-3st and the short names 10x60 and 20x60."""
    parts = [re.split(r"(?=[-_/ ])", name) for name in names]
    first = _common(parts)
    last = _common([own[first:][::-1] for own in parts])
    short = {name: "".join(own[first : len(own) - last]).lstrip("-_/ ") for name, own in zip(names, parts, strict=True)}
    if max(map(len, names)) <= LONG_TICK or not first + last or len({*short.values()} - {""}) < len(names):
        return "", {name: name for name in names}
    before, after = "".join(parts[0][:first]), "".join(parts[0][len(parts[0]) - last :])
    return f"{before}{parts[0][first][0] if first else ''}…{after}", short


def _common(lists: list[list[str]]) -> int:
    """How many items they all begin with."""
    return len(list(takewhile(lambda items: len(set(items)) == 1, zip(*lists, strict=False))))
