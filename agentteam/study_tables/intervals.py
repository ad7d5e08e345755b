"""Means over seeds, with confidence intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from agentteam.arrays import Floats

TIE = 1e-9  # results within this fraction of each other differ only by rounding


class Interval(NamedTuple):
    mean: float
    half_width: float  # of Student's 95% interval; NaN for fewer than two values


def interval(values: ArrayLike) -> Interval:
    """Of the values that are known."""
    known = np.asarray(values, dtype=float)
    known = known[~np.isnan(known)]
    if len(known) < 2:
        return Interval(float(known[0]) if len(known) else math.nan, math.nan)
    standard_error = known.std(ddof=1) / math.sqrt(len(known)) if np.ptp(known) else 0.0
    return Interval(float(known.mean()), float(stdtrit(len(known) - 1, 0.975) * standard_error))


def differences(values: ArrayLike, baselines: ArrayLike) -> Floats:
    """Each value less its baseline. A difference of rounding is none, lest it pass for a small but certain one."""
    first, second = np.asarray(values, dtype=float), np.asarray(baselines, dtype=float)
    return np.where(np.abs(first - second) <= TIE * np.abs(second), 0.0, first - second)
