"""Names for the array types, and the index arithmetic that several modules share."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def sum_of_firsts(table: Floats, counts: Ints) -> float:
    """The sum of the first counts[i] cells of each row i."""
    width = counts.max(initial=0)
    return float(table[:, :width][np.arange(width) < counts[:, None]].sum())


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Repeat row i counts[i] times. Return each copy's row, and its rank among that row's copies."""
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
