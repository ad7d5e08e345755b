"""Differences between two choices of settings, taken seed by seed.

Scenarios often differ far more than algorithms do. Runs with the same seed had the same luck, so their difference is
free of it, and its interval is narrower than those of the two means would suggest.
"""

import math
import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from agentteam.arrays import Floats
from agentteam.errors import InputError
from agentteam.study_tables.columns import (
    algorithm_columns,
    arguments_in,
    describe,
    has_failed,
    is_unset,
    settings_in,
    varied_in,
)
from agentteam.study_tables.intervals import differences, interval
from agentteam.study_tables.reading import check_columns, check_numbers, open_table
from simulations.studies.summary import measures_in

MOST_BASELINES = 12  # of the algorithms, each choice of parameters counted: pairs grow with the square
FIGURES = (
    *("pairs", "mean", "baseline_mean", "difference", "difference_ci95", "low", "high", "p_value"),
    *("higher", "equal", "lower"),
)


class _Choice(NamedTuple):
    settings: dict[str, Any]  # None where one is not set
    results: Floats  # by measure and seed; NaN where there is none


def paired_differences(
    table: pd.DataFrame | str | os.PathLike[str], measures: str | Sequence[str] | None = None
) -> pd.DataFrame:
    """From a study's rows or results.csv, a row for each measure and each pair of choices that differ in one thing.

    Each algorithm is set against each earlier one, and each value of a setting against its first. `difference` is the
    mean of the row's choice less its `baseline`, over the seeds for which both have a value. `low` and `high` are its
    95% interval, and `p_value` is that of the paired t-test, two-sided.
    """
    table, place = open_table(table, "paired_differences")
    names = measures_in(table) if measures is None else [measures] if isinstance(measures, str) else list(measures)
    check_columns(table, ("scenario", "algorithm", "seed", *names), place)
    good, rows = table[~has_failed(table)], []
    check_numbers(good, names, place)
    varied, algorithm = varied_in(good), algorithm_columns(good)
    if good.duplicated([*varied, "seed"]).any():
        raise InputError(f"{place}: several rows have the same settings and seed; give the rows of one study")
    if measures is None:
        names = [name for name in names if good[name].nunique() > 1]
    for choice, baseline in _pairs(list(_choices(good, names)), good):
        apart = [name for name in varied if choice.settings[name] != baseline.settings[name]]
        if set(apart) & set(algorithm):  # named in full, whichever part of it differs
            apart = list(dict.fromkeys(["algorithm", *(name for name in algorithm if name in varied), *apart]))
        about = {"compared": apart[0], "baseline": describe(baseline.settings, apart)}
        for name, values, baselines in zip(names, choice.results, baseline.results, strict=True):
            if (both := ~np.isnan(values + baselines)).any():
                figures = dict(zip(FIGURES, _compare(values[both], baselines[both]), strict=True))
                rows.append(choice.settings | about | {"measure": name} | figures)
    shown = dict.fromkeys(["scenario", "algorithm", *arguments_in(good), *varied])
    return pd.DataFrame(rows, columns=[*shown, "compared", "baseline", "measure", *FIGURES])


def _choices(table: pd.DataFrame, measures: list[str]) -> Iterator[_Choice]:
    settings, seeds = settings_in(table), table["seed"].unique()
    for values, runs in table.groupby(settings, dropna=False, sort=False):
        chosen = {name: None if is_unset(value) else value for name, value in zip(settings, values, strict=True)}
        yield _Choice(chosen, runs.set_index("seed")[measures].astype(float).reindex(seeds).to_numpy().T)


def _pairs(choices: list[_Choice], table: pd.DataFrame) -> list[tuple[_Choice, _Choice]]:
    """Each choice with each of its baselines, the algorithms first."""

    def apart_in(free: Sequence[str], most: int) -> Iterator[tuple[int, int]]:
        earlier: dict[tuple[Any, ...], list[int]] = {}
        for number, choice in enumerate(choices):
            alike = earlier.setdefault(tuple(value for name, value in choice.settings.items() if name not in free), [])
            yield from ((number, baseline) for baseline in alike[:most])
            alike.append(number)

    algorithm = algorithm_columns(table)
    others = [name for name in varied_in(table) if name not in (*algorithm, "scenario")]
    rivals = list(apart_in(algorithm, MOST_BASELINES))
    steps = [pair for name in others for pair in apart_in([name], 1)]
    # In a list of grids, a choice may have no rival with the same settings. It is set against its scenario's first.
    with_rival, with_step = ({number for pair in pairs for number in pair} for pairs in (rivals, steps))
    for number, first in apart_in([*algorithm, *others], 1):
        is_other = choices[number].settings["algorithm"] != choices[first].settings["algorithm"]
        if number not in with_rival and (is_other or number not in with_step):
            rivals.append((number, first))
    return [(choices[number], choices[baseline]) for number, baseline in (*rivals, *steps)]


def _compare(values: Floats, baselines: Floats) -> tuple[float, ...]:
    """The FIGURES."""
    apart = differences(values, baselines)
    mean, half_width = interval(apart)
    p_value = math.nan  # the test needs differences that vary
    if half_width > 0:
        p_value = 2 * stdtr(len(apart) - 1, -abs(mean) * math.sqrt(len(apart)) / apart.std(ddof=1))
    counts = (int(each.sum()) for each in (apart > 0, apart == 0, apart < 0))
    ends = mean - half_width, mean + half_width
    return len(apart), values.mean(), baselines.mean(), mean, half_width, *ends, p_value, *counts
