"""Where a file's table is: which sheet, and which line is its header, if any is."""

import re
from dataclasses import replace

from agentteam.errors import InputError
from agentteam.files.tables.grid import Grid, Line
from agentteam.files.tables.headings import IGNORE, Schema
from agentteam.files.tables.splitting import HEADER_WITHIN, grids_in
from agentteam.files.text.cells import NOT_GIVEN, plain
from agentteam.files.text.hints import Hints, some_of

_VALUE = re.compile(r"[(\[]?[NSEW+-]? ?\.?\d|POINT ?Z? ?\(|.*\d{4}.*\d:\d\d")


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, an angle or a time, as no heading does."""
    return bool(_VALUE.match(plain(cell[:200])))


def find_header(content: bytes | str, source: str, schema: Schema, hints: Hints) -> tuple[Grid, int]:
    """The sheet that holds the table, and the index of its header. A table without one gets its columns' numbers."""
    grids = grids_in(content, source, schema.most_rows, lambda row: schema.score(row, hints), hints.encoding)
    grids = [grid for grid in grids if grid.lines]
    if not grids:
        raise InputError(f"{source}: has no {schema.name}")
    sheets = [grid.sheet for grid in grids]
    if hints.sheet and len(grids) > 1:
        grids = [grid for grid in grids if grid.sheet in hints.sheet or grid.sheet.casefold() == schema.name]
        if not grids:
            raise InputError(f"{source}: --sheet: it has no {some_of(hints.sheet)}, only {some_of(sheets, 20)}")
    grids = [grid for grid in grids if grid.sheet.casefold() == schema.name and not hints.sheet] or grids

    found = [(grid, _header_index(grid, schema, hints)) for grid in grids]
    whole = [(grid, top) for grid, top in found if not schema.missing(schema.match(grid.lines[top].cells, hints))]
    whole = [(grid, top) for grid, top in whole if grid.sheet in hints.sheet] or whole
    if len(whole) > 1:
        rivals = [grid.sheet for grid, _ in whole]
        raise InputError(f"{source}: the sheets {some_of(rivals)} could each hold {schema.name}; choose with --sheet")
    grid, top = (whole or found)[0]
    _complete_header(grid, top, schema)
    others = [sheet for sheet in sheets if sheet != grid.sheet]
    return replace(grid, unread=(f"the other sheets, {some_of(others)}",)) if others else grid, top


def _header_index(grid: Grid, schema: Schema, hints: Hints) -> int:
    top = grid.lines[:HEADER_WITHIN]
    chosen = {field: headings for field, (_, headings) in schema.hinted(hints).items() if field != IGNORE}
    if chosen and all(
        re.fullmatch(r"[1-9][0-9]{0,3}( ?, ?[1-9][0-9]{0,3})*", headings) for headings in chosen.values()
    ):
        return _header_of_numbered(grid, schema, {int(n) - 1: f for f, ns in chosen.items() for n in ns.split(",")})
    best = max(range(len(top)), key=lambda n: (schema.score(top[n].cells, hints), not top[n].is_comment, -n))
    return best if schema.score(top[best].cells, hints) else max(range(len(top)), key=lambda n: len(top[n].cells))


def _header_of_numbered(grid: Grid, schema: Schema, positions: dict[int, str]) -> int:
    """Numbers fit any line that is wide enough. So a header must name a field, or have words above values."""
    top = grid.lines[:HEADER_WITHIN]
    wide = [n for n, line in enumerate(top) if line.width > max(positions)] or [0]
    first = top[wide[0]]
    if not first.number or any(first.cells == [str(n + low) for n in range(first.width)] for low in (0, 1)):
        return wide[0]
    valued = [n for n in wide if any(is_value(top[n].cell(position)) for position in positions)]
    above = [n for n in wide if not valued or n < valued[0]]

    def fields_named(index: int) -> int:
        """A satellite called Beta, in the column of satellites, names no field."""
        meanings = enumerate(map(schema.field_of, top[index].cells))
        return sum(positions.get(n) in (None, meaning.field) for n, meaning in meanings if meaning)

    if above and fields_named(named := max(above if valued else above[:3], key=fields_named)):
        return named
    last = above[-1] if valued and above else wide[0]
    if above and last + 1 < len(top) and not any(map(is_value, top[last].cells)):
        pairs = zip(top[last].cells, top[last + 1].cells, strict=False)
        if any(upper.lower() not in NOT_GIVEN and is_value(lower) for upper, lower in pairs):
            return last
    begins = min(
        [wide[0], *(n for n, line in enumerate(top) if len(line.cells) > 1 and any(map(is_value, line.cells)))]
    )
    width = max(line.width for line in top)
    grid.lines.insert(begins, Line(0, [str(n + 1) for n in range(width)], width))
    return begins


def _complete_header(grid: Grid, top: int, schema: Schema) -> None:
    """In a header of two rows, a field that is named in the upper one has an empty cell below."""
    header, above = grid.lines[top], grid.lines[top - 1]
    if grid.separator.isspace() and grid.separator != "\t" and header.is_comment and not header.cells[0].strip("#/%"):
        if all(len(line.cells) < len(header.cells) for line in grid.lines[top + 1 :] if not line.is_comment):
            del header.cells[0]  # the comment mark heads no column
    elif top and len(above.cells) > 1 and above.number + 1 == header.number:
        for position, cell in enumerate(above.cells[: header.width]):
            if not header.cell(position) and schema.field_of(cell):
                header.cells.extend([""] * (position + 1 - len(header.cells)))
                header.cells[position], above.cells[position] = cell, ""
