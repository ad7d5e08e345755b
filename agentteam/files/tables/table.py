"""The one way of reading a table, shared by targets, tasks, the fleet, stations, contacts, orbits and windows.

Every column and line is accounted for: it is read, or reported as unread. Where what is unread may change a value,
the table is refused with the flag that settles it.
"""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from agentteam.errors import InputError, warn
from agentteam.files.tables.columns import SAMPLE_SIZE, SPACES, TableColumns
from agentteam.files.tables.grid import Grid, Line
from agentteam.files.tables.header_search import find_header
from agentteam.files.tables.headings import Schema
from agentteam.files.tables.points import GEOMETRY
from agentteam.files.tables.rows import Row
from agentteam.files.tables.splitting import read_content
from agentteam.files.tables.time_columns import time_columns
from agentteam.files.tables.unit_columns import resolve_units
from agentteam.files.text.decoding import FilePath
from agentteam.files.text.hints import Hints
from agentteam.problem.limits import check_count

Value = TypeVar("Value")


def read_table(path: FilePath, schema: Schema, hints: Hints) -> "Table":
    return table_in(read_content(path, hints), str(path), schema, hints)


def table_in(content: bytes | str, source: str, schema: Schema, hints: Hints) -> "Table":
    grid, top = find_header(content, source, schema, hints)
    header = grid.lines[top]
    body = [line for line in grid.lines[top + 1 :] if line.cells != header.cells]  # files joined end to end repeat it
    table = Table(grid, header, body, schema, hints, titles=grid.lines[:top])
    check_count(len(table.lines), schema.most_rows, "rows", source)
    if not table.lines:
        raise InputError(f"{table.place}: has a header but no {schema.name} below it")
    return table


class Table(TableColumns):
    def __init__(
        self, grid: Grid, header: Line, lines: list[Line], schema: Schema, hints: Hints, titles: Sequence[Line] = ()
    ) -> None:
        super().__init__(grid, header, lines, schema, hints, titles)
        self._times = {field: column.read for field, column in time_columns(self).items()}
        for field, columns in self.columns.items():
            in_parts = field in GEOMETRY or field in self._times or field in self.hinted or field == "time_zone"
            if len(columns) > 1 and not in_parts:
                raise self.ambiguity_error(field)
        resolve_units(self)

    def read(self, read_row: Callable[[Row], Value]) -> list[Value]:
        """Each row through `read_row`. A faulty one ends the reading, unless the user has asked to skip such rows."""
        values, faults = list[Value](), list[str]()
        for line in self.lines:
            if line is self.lines[-1] and re.fullmatch(r"(grand )?totals?:?|sum", line.cells[0].lower()):
                warn(f"{self.grid.place(line)}: is taken for a row of totals, and left out")
                continue
            try:
                values.append(read_row(Row(self, self._fitted(line), self._times)))
            except InputError as fault:
                faults.append(str(fault))
            if faults and not self.hints.skip_bad_rows and (values or "--" in faults[0] or len(faults) > SAMPLE_SIZE):
                break
        if faults and not self.hints.skip_bad_rows:
            can_skip = values and "--" not in faults[0]
            raise InputError(f"{faults[0]}{' (correct it, or give --skip-bad-rows)' if can_skip else ''}")
        if faults and not values:
            raise InputError(f"{faults[0]} (and no other row could be read)")
        for message in faults[:5]:
            warn(f"{message} (skipped)")
        if len(faults) > 5:
            warn(f"{self.grid.source}: {len(faults):,} faulty rows were skipped in all")
        return values

    def _fitted(self, line: Line) -> Line:
        """The line with one cell for each heading at most, each under its own."""
        count, wanted = len(line.cells), len(self.header)
        if count > wanted:
            cause = f"put quotes round any value that holds {self.grid.separator!r}, or head every column"
            raise InputError(f"{self.grid.place(line)}: has {count} values for {wanted} headings; {cause}")
        if count == wanted or self.grid.separator not in SPACES:
            return line
        # Spaces do not show where a value is missing, but its place on the line may.
        heads, placed = _spans(self.header_line), [""] * wanted
        for cell, (begins, ends) in zip(line.cells, _spans(line), strict=True):
            under = [n for n, head in enumerate(heads) if begins < head[1] and head[0] < ends]
            if len(under) != 1 or placed[under[0]] or self.grid.separator == " ":
                cause = "spaces do not show which is missing; write '-' in its place"
                raise InputError(f"{self.grid.place(line)}: has {count} values for {wanted} headings, and {cause}")
            placed[under[0]] = cell
        return line._replace(cells=placed)


def _spans(line: Line) -> list[tuple[int, int]]:
    """Where each cell begins and ends on the line as it was typed."""
    text, ends, spans = line.text.expandtabs(), 0, []
    for cell in line.cells:
        begins = max(text.find(cell, ends), ends)
        spans.append((begins, ends := begins + len(cell)))
    return spans
