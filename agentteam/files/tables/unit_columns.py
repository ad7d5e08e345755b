"""The unit of a quantity, where it is not in the heading or the cell but in a column of its own or a title."""

import re
from collections.abc import Mapping

from agentteam.errors import InputError
from agentteam.files.tables.columns import TableColumns
from agentteam.files.tables.qualifiers import tokens
from agentteam.files.tables.quantities import split_unit, units_of
from agentteam.files.text import cells


def resolve_units(table: TableColumns) -> None:
    for field, columns in table.columns.items():
        units = units_of(field) if len(columns) == 1 and not columns[0].qualifiers else {}
        if units and table.mostly(columns[0], lambda text: re.fullmatch(r"[^A-Za-z°]*\d", text)):
            _take_unit_column(table, field, units)
            if len(columns) == 1:
                _check_titles(table, field, units)


def _take_unit_column(table: TableColumns, field: str, units: Mapping[str, float]) -> None:
    (column,) = table.columns[field]
    for other in table.unread():
        is_next, is_named = other.position == column.position + 1, table.heading_words(other) & {"unit", "units", "uom"}
        holds_units = table.mostly(other, lambda text: " ".join(tokens(text)) in units)
        if is_next and (is_named or (holds_units and not table.heading_words(other))):
            table.columns[field].append(other)
            return
        # A unit that stands just after another quantity is that one's.
        owned = any(units_of(name) and own[0].position == other.position - 1 for name, own in table.columns.items())
        if holds_units and (is_next or (is_named and not owned)):
            raise table.unread_error(
                [other], f"the unit of {table.names([column])}", table.flag(field, [column, other])
            )


def _check_titles(table: TableColumns, field: str, units: Mapping[str, float]) -> None:
    for line in table.remarks:
        said = tokens(line.joined()[:1000])
        for before, word in zip(["", *said], said, strict=False):
            is_stated = before in ("in", "unit", "units") or word in cells.BITS_PER_SECOND or word in line.cells
            if units.get(word, 1) != 1 and (is_stated or f"({word})" in line.joined().lower()):
                name, columns = split_unit(field)[0], table.columns[field]
                raise InputError(
                    f"{table.grid.place(line)}: {line.joined()!r:.80} may give the unit of {table.names(columns)}; if "
                    f"so give {table.flag(f'{name}_{word}', columns)}, and if not {table.flag(field, columns)}"
                )
