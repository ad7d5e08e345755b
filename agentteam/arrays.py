"""Names for the array types, and the index arithmetic that several modules share."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Repeat row i counts[i] times. Return each copy's row, and its rank among that row's copies."""
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
