"""Choose the figures that suit what a study varied."""

import re
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from agentteam.errors import InputError
from agentteam.study_tables.columns import PARAM, choices_of, has_failed, main_measures, varied_in
from simulations.studies.results import FigureFiles, own_measures_in
from viz.figures.sheets import sheet_of
from viz.figures.study import plot_study
from viz.theme.style import FORMATS, figure_bytes

MAX_VARIANTS = 30  # rows in a comparison
MAX_SCENARIOS = 8  # that get figures of their own


def study_pictures(table: pd.DataFrame, files: FigureFiles) -> dict[str, bytes]:
    dpi = sheet_of(files.size).dpi
    if not set(files.formats) <= set(FORMATS):
        raise InputError(f"figures: choose among {', '.join(FORMATS)}, not {','.join(files.formats)!r}")
    return {
        f"{name}.{format}": figure_bytes(figure, format, dpi)
        for name, figure in study_figures(table, files.size)
        for format in files.formats
    }


def study_figures(table: pd.DataFrame, size: str = "slide") -> Iterator[tuple[str, Figure]]:
    def plot(runs: pd.DataFrame, x: str | list[str], by: list[str] | None = None) -> Figure:
        measures = [*main_measures(runs[~has_failed(runs)]), *own_measures_in(runs)]
        return plot_study(runs, x, measures, size=size, panels=[], by=by)

    scenarios = table[~has_failed(table)]["scenario"].unique()
    if len(scenarios) > 1:
        yield "by-scenario", plot(table, "scenario")
    for number, scenario in enumerate(scenarios if len(scenarios) <= MAX_SCENARIOS else (), 1):
        ending = f"-{number}-{_slug(scenario)}" if len(scenarios) > 1 else ""
        runs = table[table["scenario"] == scenario]
        good = runs[~has_failed(runs)]
        apart = varied_in(good) or ["algorithm"]
        while len(apart) > 1 and choices_of(good, apart) > MAX_VARIANTS:
            apart.pop()
        yield f"comparison{ending}", plot(runs, apart, by=[])
        for setting in varied_in(good):
            if pd.api.types.is_any_real_numeric_dtype(good[setting]) and good[setting].nunique() > 1:
                yield f"by-{_slug(setting.removeprefix(PARAM))}{ending}", plot(runs, setting)


def _slug(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name)[:40]
