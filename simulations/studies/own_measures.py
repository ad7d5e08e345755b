"""A user's own measures: functions of a run's record, each of which fills a column. A worker calls them."""

import inspect
import math
import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from agentteam.errors import InputError
from agentteam.model.lookup import import_own
from agentteam.protocols.blame import cause_of
from simulations.studies.job import Plugin
from simulations.studies.plugins import unpack

if TYPE_CHECKING:
    from agentteam.record.run_record import RunRecord

Measures = Mapping[str, tuple[str, Plugin]]
FAULT = "No value for"  # begins the note on a measure that failed


def check_measures(measures: Measures) -> None:
    for column, (name, plugin) in measures.items():
        function = _function(column, name, plugin)
        try:
            inspect.signature(function).bind("record")
        except TypeError:
            raise InputError(f"{column} must be a function of one argument, the run's record") from None


def take_measures(measures: Measures, record: "RunRecord") -> tuple[dict[str, float | None], list[str]]:
    """The values, and a note on each measure that failed. The run keeps its row: without it other means would shift."""
    values: dict[str, float | None] = dict.fromkeys(measures)
    faults = []
    for column, (name, plugin) in measures.items():
        try:
            values[column] = _number(_function(column, name, plugin)(record))
        except Exception as error:
            faults.append(f"{FAULT} {column}: {cause_of(error)}.")
    return values, faults


def _function(column: str, name: str, plugin: Plugin) -> Any:
    found = unpack(plugin, name)
    return import_own(found, column) if isinstance(found, str) else found


def _number(value: Any) -> float | None:
    """None and NaN say that this run has no value."""
    if value is None:
        return None
    if not isinstance(value, numbers.Real | np.bool_):
        raise InputError(f"it gave {type(value).__name__}, and not a number")
    if math.isinf(value):
        raise InputError("it gave infinity, which has no mean")
    return None if math.isnan(value) else float(value)
