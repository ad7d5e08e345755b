"""Which columns of a study's table say what was run, and which measures are worth a first look."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from agentteam.model.settings import ABOUT

MODEL_SETTINGS = tuple(name for name in ABOUT if name not in ("algorithm", "params", "logged_messages"))
SETTINGS = ("scenario", "algorithm", *MODEL_SETTINGS, "fly")  # a study's keys, each a column of its results
PARAM, STAT = "param_", "stat_"
ARGUMENT = "scenario_"  # goes before a family's argument whose name another column has
SHARED_WITH_FAMILIES = ("join_cost",)  # as a family's argument it means the same, and so has the same column
TIMES = ("seconds", "search_cpu_seconds", "cpu_seconds")  # these differ even between repeats of one run
_NAMED_BY_VALUE = ("scenario", "algorithm", "network", "satellite_class")


def arguments_in(table: pd.DataFrame) -> list[str]:
    """The columns of the families' arguments. The column `arguments` names them."""
    texts = table["arguments"].dropna().unique() if "arguments" in table else ()
    names = dict.fromkeys(name for text in texts for name in re.findall(r"(?:^|, )(\w+)=", text))
    columns = (ARGUMENT + name if ARGUMENT + name in table else name for name in names)
    return [column for column in columns if column in table]


def algorithm_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in ("algorithm",) if name in table] + [n for n in table if str(n).startswith(PARAM)]


def settings_in(table: pd.DataFrame) -> list[str]:
    """The columns that say what was run, the seed apart."""
    names = dict.fromkeys(["scenario", *algorithm_columns(table), *arguments_in(table), *SETTINGS[2:]])
    return [name for name in names if name in table]


def varied_in(table: pd.DataFrame) -> list[str]:
    return [name for name in settings_in(table) if table[name].nunique(dropna=False) > 1]


def choices_of(runs: pd.DataFrame, names: list[str]) -> int:
    """How many different choices of these columns the runs have."""
    return len(runs[list(dict.fromkeys(names))].drop_duplicates()) if names else 1


def is_drawn(table: pd.DataFrame) -> pd.Series:
    """For each run, whether its seed drew its scenario."""
    return table.reindex(columns=["family"])["family"].astype(object).fillna("") != ""


def lacks_argument(table: pd.DataFrame, name: str) -> pd.Series:
    """For each run, whether this is an argument that other families have, and no run of its own scenario."""
    if "scenario" not in table or name not in arguments_in(table) or table[name].isna().all():
        return pd.Series(False, table.index)
    return ~table["scenario"].isin(table["scenario"][table[name].notna()])


def has_failed(table: pd.DataFrame) -> pd.Series:
    return table.reindex(columns=["error"])["error"].astype(object).fillna("") != ""


def main_measures(table: pd.DataFrame) -> list[str]:
    """Those that suit the kind of study: the day's only if something happened in it."""

    def known(*names: str) -> list[str]:
        return [name for name in names if name in table and table[name].notna().any()]

    def happened(*names: str) -> list[str]:
        return [name for name in known(*names) if table[name].dropna().astype(bool).any()]

    violations = happened("violations")
    if known("fairness") and table["fairness"][~has_failed(table)].notna().mean() > 0.5:
        # Mostly campaigns, of which the first plan says little.
        watching = ("freshness", "follow_ups_served", "median_follow_up_s")
        return known(*watching, "executed_cost", "largest_team", "fairness", *violations)
    if known("bytes_sent") and happened("alerts"):
        alerts = ("alert_priority", "median_response_s", "duplicates", "bytes_sent")
        shown = [*alerts, "executed_priority", "executed_cost", *violations]
    else:
        shown = ["cost", "gap_percent", "unserved", "seconds", "messages", *violations]
        if happened("outages_per_day", "clouds_per_day", "tasks_lost", "tasks_recovered", "alerts"):
            # Not tasks_lost, which replanning raises: it gives up tasks at each outage and then recovers most.
            shown += ["executed_priority", "executed_cost", "tasks_lost_for_good", "day_messages"]
    if known("join_cost", "max_team") or happened("executed_join_cost", "members"):
        shown += ["team_size", "executed_team"]
    return known(*shown)


def flags(runs: int, failed: int, repaired: int) -> str:
    """To follow the name of some runs, such as " (2 of 5 repaired)"."""
    counts = [f"{count} of {runs} {what}" for count, what in ((failed, "failed"), (repaired, "repaired")) if count]
    return f" ({', '.join(counts)})" if counts else ""


def is_unset(value: Any) -> bool:
    return bool(pd.isna(value)) or value == ""


def value_text(value: Any) -> str:
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    return "none" if is_unset(value) else f"{value:.10g}" if isinstance(value, float) else str(value)


def describe(settings: Mapping[str, Any], names: Iterable[str]) -> str:
    """Some of a row's settings in a few words, such as "stfbhp, epsilon 0.3, ring"."""
    words, unset = [], []
    for name in names:
        value, label = settings[name], name.removeprefix(PARAM)
        if pd.api.types.is_bool(value):
            words.append(label if value else f"no {label}")
        elif is_unset(value):
            unset.append(f"{label} not set")
        else:
            words.append(value_text(value) if name in _NAMED_BY_VALUE else f"{label} {value_text(value)}")
    return ", ".join(words or unset)
