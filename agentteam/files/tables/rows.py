"""One row of a table as typed values. Whatever is wrong with one is reported with its file, line and column."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias, TypeVar

from agentteam.errors import InputError
from agentteam.files.tables.columns import TableColumns
from agentteam.files.tables.grid import Line, Unreadable
from agentteam.files.tables.headings import Column
from agentteam.files.text import cells
from agentteam.problem.limits import MAX_CELL_LENGTH, check_count

Value = TypeVar("Value")
Moment: TypeAlias = datetime | float  # or seconds from the scenario's start

_PLAIN_NUMBER = re.compile(r"[0-9]{1,15}(\.[0-9]{1,2}|\.[0-9]{4,})?")  # most numbers, which then take a short cut


def seconds_from(start: datetime | None, moment: Moment) -> float:
    if not isinstance(moment, datetime):
        return moment
    if start is None:
        raise InputError(f"{moment:%Y-%m-%d %H:%M} is a date, but nothing gives the scenario's own; give --start")
    return (moment - start).total_seconds()


@dataclass(slots=True)
class Row:
    """One row's values by field. Each is None where the table lacks the column or the cell is empty."""

    table: TableColumns
    line: Line
    time_readers: Mapping[str, Callable[["Row", bool, Moment | None], Moment | None]]  # by field

    @property
    def place(self) -> str:
        return self.table.grid.place(self.line)

    def cell(self, column: Column) -> str:
        text = self.line.cell(column.position)
        if len(text) > MAX_CELL_LENGTH or type(text) is Unreadable:
            place = f"{self.place}, column {self.table.names([column])}"
            check_count(len(text), MAX_CELL_LENGTH, "characters", place)
            raise InputError(f"{place if self.table.grid.sheet else self.place}: {text}")
        return text

    def text(self, field: str) -> str:
        """The field's cell or, where it has several, such as a date and a time, these with spaces between."""
        if not (columns := self.table.columns.get(field)):
            return ""
        return self.cell(columns[0]) if len(columns) == 1 else " ".join(map(self.cell, columns)).strip()

    def fault(self, field: str, cause: str) -> InputError:
        value = f"{self.text(field)!r:.80} " if self.text(field) else ""
        return InputError(f"{self.place}, column {self.table.names(self.table.columns[field])}: {value}{cause}")

    def needed(self, field: str, value: Value | None) -> Value:
        if value is None or value == "":
            raise self.fault(field, "needs a value")
        return value

    def shown(self, field: str, value: Value) -> Value:
        """The value, which is also kept for the user to see if this is the first row."""
        if self.line.number == self.table.lines[0].number:
            self.table.first_values[field] = value
        return value

    def parsed(self, field: str, parse: Callable[[str], Value]) -> Value | None:
        text = self.text(field)
        try:
            return None if text.lower() in cells.NOT_GIVEN else self.shown(field, parse(text))
        except ValueError as error:
            raise self.fault(field, str(error)) from None

    def number(self, field: str, units: Mapping[str, float] | None = None, usual_mark: str = "") -> float | None:
        """A number; with `units`, converted from the unit in the cell or its heading."""
        if not (columns := self.table.columns.get(field)) or not (first := self.cell(columns[0])):
            return None
        unit, text = columns[0].unit, first if len(columns) == 1 else self.text(field)
        if _PLAIN_NUMBER.fullmatch(text) and (units is None or not unit or units.get(unit) == 1):
            return self.shown(field, float(text))

        def parse(text: str) -> float:
            mark = (self.table.decimal_mark or usual_mark) if "," in text or "." in text else ""
            # A point is the usual mark, except between semicolons: they are the sign of decimal commas.
            if not mark and "," not in text and self.table.grid.separator != ";":
                mark = "."
            if units is None:
                return cells.parse_number(text, mark)
            return cells.parse_quantity(text, units, unit, mark)

        return None if first.lower() in cells.NOT_GIVEN else self.parsed(field, parse)

    def whole(self, field: str) -> int | None:
        number = self.number(field)
        if number is not None and not number.is_integer():
            raise self.fault(field, "is not a whole number")
        return None if number is None else int(number)

    def moment(self, field: str, closing: bool = False, after: Moment | None = None) -> Moment | None:
        """A date and time, or a length of time from the start.

        A `closing` date without a time takes in its day. A time that shares its date with `after` may pass midnight.
        """
        return self.shown(field, read(self, closing, after)) if (read := self.time_readers.get(field)) else None
