"""What the LP and the MILP share in their use of HiGHS."""

import highspy
import numpy as np
from numpy.typing import NDArray

from agentteam.arrays import Floats, Ints

INF = highspy.kHighsInf
Status = highspy.HighsModelStatus
Packed = tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]


def new_solver(**options: bool | int | float | str) -> highspy.Highs:
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    return solver


def add_rows(solver: highspy.Highs, low: Floats, high: Floats, *entries: tuple[Ints, Ints, Floats]) -> None:
    """Append rows. Entries are (row among the new ones, column, weight)."""
    solver.addRows(len(low), low, high, *_packed(len(low), entries))


def add_columns(solver: highspy.Highs, cost: Floats, high: float, *entries: tuple[Ints, Ints, Floats]) -> Ints:
    """Append columns that run from 0 to `high`, and return their numbers. Entries are (new column, row, weight)."""
    count, first = len(cost), solver.getNumCol()
    solver.addCols(count, cost, np.zeros(count), np.full(count, high), *_packed(count, entries))
    return np.arange(first, first + count)


def _packed(lines: int, entries: tuple[tuple[Ints, Ints, Floats], ...]) -> Packed:
    if not entries:
        return 0, np.zeros(lines, np.int32), np.zeros(0, np.int32), np.zeros(0)
    line, index, weight = (np.concatenate(parts) for parts in zip(*entries, strict=True))
    order = line.argsort(kind="stable")
    starts = line[order].searchsorted(np.arange(lines))
    return len(order), starts.astype(np.int32), index[order].astype(np.int32), weight[order].astype(float)
