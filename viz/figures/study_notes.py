"""The words above a study's figure: what it shows, and what it leaves out."""

import re
from collections.abc import Iterator, Mapping

import pandas as pd

from agentteam.study_tables.columns import (
    TIMES,
    choices_of,
    has_failed,
    is_drawn,
)


def usual_title(runs: pd.DataFrame, xs: list[str], ys: list[str], label: Mapping[str, str]) -> str:
    what, along = (re.sub(r" \(.*?\)", "", text).replace("\n", " ") for text in (label[ys[0]], label[xs[0]]))
    title = f"{what if len(ys) == 1 else 'Results'} by {along[:1].lower()}{along[1:]}"
    if "scenario" not in runs or runs["scenario"].nunique() != 1:
        return title
    name = runs["scenario"].iloc[0]
    return f"{title}, {f'in the family {name}' if is_drawn(runs).all() else f'on {name}'}"


def method(runs: pd.DataFrame, paired: bool, has_dots: bool) -> str:
    seeds, drawn = runs["seed"].nunique(), is_drawn(runs)
    if seeds == 1:
        return "One seed"
    luck = ", each with its own scenario" if drawn.all() else ""
    luck = ", none of which redraws the scenario" if "scenario" in runs and not drawn.any() else luck
    text = f"{'Paired differences' if paired else 'Means'} over {seeds} seeds{luck}, with 95% confidence intervals"
    return text + ". A dot is one seed" * has_dots


def gaps(
    everything: pd.DataFrame, runs: pd.DataFrame, ys: list[str], label: Mapping[str, str], shown: list[str]
) -> Iterator[str]:
    """What the means leave out, or what makes their intervals misleading."""
    if failed := int(has_failed(everything).sum()):
        yield f"Without {failed} of {len(everything)} runs, which failed"
    for name in ys:
        if lacking := int(runs[name].isna().sum()):
            yield f"{label[name].splitlines()[0]}: no value in {lacking} of {len(runs)} runs"
    if runs.duplicated([*shown, "seed"]).any():
        yield "Rows with the same settings and seed count as one, by their mean"
    steady = [name for name in ys if name not in TIMES]
    if steady and choices_of(runs, [*shown, *steady]) == choices_of(runs, shown) < choices_of(runs, [*shown, "seed"]):
        yield "Every seed gave the same result"


def stated(label: str, values: pd.Series) -> str:
    return f"{label[:1].lower()}{label[1:]} {float(values.dropna().iloc[0]):,.6g}"
