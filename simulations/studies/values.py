"""The keys and values of a study file, each checked with its place."""

import math
from collections.abc import Collection, Mapping
from inspect import signature
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from agentteam.errors import InputError, suggest
from agentteam.study_tables.columns import SETTINGS
from simulations.scenarios.families import FAMILIES

Scalar = bool | int | float | str
GRID_KEYS = (*SETTINGS, "seeds", "params")
STUDY_KEYS = (*GRID_KEYS, "runs", "measures", "optimum", "timeout_s", "version")


def refuse_unknown(table: dict[str, Any], known: Collection[str], place: str) -> None:
    for key in table:
        if key in known:
            continue
        if key in STUDY_KEYS:
            raise InputError(f"{place}: {key} holds for the whole study, so its line belongs at the top of the file")
        if key == "family" or any(key in signature(family).parameters for family in FAMILIES.values()):
            advice = "a family and its arguments belong below a line [scenario], or in scenario = {...}"
            raise InputError(f"{place}: unknown key {key!r}" + (suggest(key, known, 0.85) or f"; {advice}"))
        raise InputError(f"{place}: unknown key {key!r}{suggest(key, known)}")


def values_of(given: Any, kind: Any, place: str) -> list[Any]:
    """One value or a list of them, as a list."""
    if given == []:
        raise InputError(f"{place}: the list is empty")
    return [checked(value, kind, place) for value in (given if isinstance(given, list) else [given])]


def checked(value: Any, kind: Any, place: str) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{place}: must be a finite number, not {value}")
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{place}: cannot be {value!r}: {str(error).replace('`', '')}") from None


def plain(value: Any) -> Any:
    """Python's ways to write a value or a list, as TOML would give them."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value
