"""Each source of chance has its own random stream, so that changing one setting leaves the others' draws alone."""

import inspect
from collections.abc import Callable
from enum import IntEnum, auto
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from agentteam.errors import InputError

Drawn = TypeVar("Drawn")
Seed: TypeAlias = int | np.random.Generator | None
NOT_GIVEN: Any = type("NotGiven", (), {"__repr__": lambda _: "<not given>"})()


class Stream(IntEnum):
    COORDINATOR = auto()
    SATELLITES = auto()
    NETWORK = auto()
    HEARTBEATS = auto()
    OUTAGES = auto()
    CLOUDS = auto()
    ON_BOARD = auto()


def choose_seed(rng: Seed | str, seed: Seed | str) -> int:
    """0 if neither is given, and a fresh one for None. `mesa.batch_run` may give None beside a user's seed."""
    given = [each for each in (rng, seed) if each is not NOT_GIVEN]
    chosen = [each for each in given if each is not None]
    if len(chosen) > 1:
        raise InputError("the seed is given twice: as `rng` and as `seed`, or as `rng` to both the model and batch_run")
    source = chosen[0] if chosen else None if given else 0
    if isinstance(source, str) and source.strip().isdecimal():  # as typed into SolaraViz's text box
        source = int(source)
    if not isinstance(source, str | int | np.integer):
        return int(np.random.default_rng(source).integers(2**32))
    if isinstance(source, str) or not 0 <= source < 2**63:
        shown = repr(source) if isinstance(source, str) else source
        raise InputError(f"the seed must be a whole number from 0 to 2**63 - 1, not {shown}")
    return int(source)


def with_seed(function: Callable[..., Drawn], seed: int) -> Callable[..., Drawn]:
    """The function with its seed filled in: the argument called `seed`, or else the first."""
    parameters = inspect.signature(function).parameters
    taker = parameters.get("seed") or next(iter(parameters.values()), None)
    if taker and taker.kind is not taker.POSITIONAL_ONLY and (taker.name == "seed" or taker.kind is taker.VAR_KEYWORD):
        return partial(function, seed=seed)
    return partial(function, seed)
