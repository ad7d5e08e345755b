"""Take a study's table from a user: a DataFrame, or a results.csv, also after a spreadsheet has saved it."""

import math
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from agentteam.errors import InputError, suggest
from agentteam.files.tables.splitting import HEADER_WITHIN, grids_in, read_content
from agentteam.files.text.cells import decimal_mark, parse_number
from agentteam.files.text.hints import Hints
from agentteam.problem.limits import MAX_CELLS

RESULTS_NAME = "results.csv"
_NEEDED = {"algorithm", "seed"}
_TEXTS = ("scenario", "algorithm", "family", "arguments", "notes", "error")  # even where they look like numbers
_FLAGS = {"true": True, "false": False}


def open_table(table: object, user: str) -> tuple[pd.DataFrame, str]:
    """A table that `user` was given, or the path of one; and what to call it in a message."""
    if isinstance(table, str | os.PathLike):
        return read_results(table), str(table)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{user}: the table is a DataFrame or a {RESULTS_NAME}, not {type(table).__name__}")
    plain = table.reset_index(drop=not any(table.index.names))
    return plain.astype(dict.fromkeys(plain.select_dtypes("category"), object)), user


def check_columns(table: pd.DataFrame, names: Iterable[str], place: str) -> None:
    for name in names:
        if name not in table:
            raise InputError(f"{place}: there is no column {name!r}{suggest(str(name), map(str, table))}")


def check_numbers(table: pd.DataFrame, names: Iterable[str], place: str) -> None:
    for name in names:
        is_number = pd.to_numeric(table[name], errors="coerce").astype(float).abs() < math.inf
        if words := table[name][table[name].notna() & ~is_number].tolist():
            raise InputError(f"{place}: the column {name!r} holds {words[0]!r}, which is not a number")


def read_results(path: str | os.PathLike[str]) -> pd.DataFrame:
    """`path` is the file, or the study's folder."""
    file = Path(path, RESULTS_NAME) if Path(path).is_dir() else Path(path)
    grids = grids_in(read_content(file, Hints()), str(file), MAX_CELLS, lambda cells: len(_NEEDED & {*cells}), None)
    tops = ((grid, line) for grid in grids for line in grid.lines[:HEADER_WITHIN] if {*line.cells} >= _NEEDED)
    if not (found := next(tops, None)):
        raise InputError(f"{file}: is not a study's {RESULTS_NAME}: no row has the headings algorithm and seed")
    grid, header = found
    lines = [line for line in grid.lines[grid.lines.index(header) + 1 :] if line.cells != header.cells]
    columns = {name: [line.cell(place) for line in lines] for place, name in enumerate(header.cells) if name}
    if len(columns) < sum(map(bool, header.cells)):
        twice = next(name for name in columns if header.cells.count(name) > 1)
        raise InputError(f"{grid.place(header)}: has the heading {twice!r} twice")
    for line, algorithm, seed in zip(lines, columns["algorithm"], columns["seed"], strict=True):
        if len(line.cells) > header.width:
            raise InputError(f"{grid.place(line)}: has {len(line.cells)} values for {header.width} headings")
        if not (algorithm and seed.removesuffix(".0").isdecimal()):  # such as a row of totals
            raise InputError(f"{grid.place(line)}: is not a run, as it lacks an algorithm or a seed; remove it")
    # We write points and never group thousands, so commas can only be a spreadsheet's decimal marks.
    mark = "," if decimal_mark(cell for cells in columns.values() for cell in cells) == "," else "."
    return pd.DataFrame({name: cells if name in _TEXTS else _typed(cells, mark) for name, cells in columns.items()})


def _typed(cells: Sequence[str], mark: str) -> Sequence[Any]:
    """Numbers or flags, if every cell is one or is empty."""
    try:
        known = {c: _FLAGS[c.lower()] if c.lower() in _FLAGS else parse_number(c, mark) for c in set(cells) if c}
    except ValueError:
        return [cell or None for cell in cells]
    return [known.get(cell, float("nan")) for cell in cells]
