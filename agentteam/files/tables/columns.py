"""A table's columns, matched to a schema's fields, and the flags that would match them otherwise."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from shlex import quote

from agentteam.errors import InputError, suggest, warn
from agentteam.files.tables.grid import Grid, Line
from agentteam.files.tables.header_search import is_value
from agentteam.files.tables.headings import IGNORE, Candidates, Column, Schema, qualifiers_of, split_heading
from agentteam.files.tables.points import GEOMETRY
from agentteam.files.tables.qualifiers import FILLERS, is_qualifier, tokens
from agentteam.files.text import cells, times
from agentteam.files.text.hints import Hints, some_of
from agentteam.problem.limits import MAX_CELL_LENGTH

SPACES = (" ", "  ")  # as separators
SAMPLE_SIZE = 200  # values, by which a column is judged


class TableColumns:
    def __init__(
        self, grid: Grid, header: Line, lines: list[Line], schema: Schema, hints: Hints, titles: Sequence[Line] = ()
    ) -> None:
        self.grid, self.schema, self.hints, self.place = grid, schema, hints, grid.place(header)
        self.hinted = {field: said for field, (said, _) in schema.hinted(hints).items()}
        self.first_values: dict[str, object] = {}  # what the first row was read as
        self.header_line, self._warned = header, set[str]()
        self.lines, comments = self._without_comments(lines)
        self.remarks = [line for line in (*titles, *comments) if any(line.cells)]
        width = min(header.width, max((len(line.cells) for line in self.lines), default=0))
        self.header = header.cells + [""] * (0 if grid.separator in SPACES else width - len(header.cells))

        schema.check_hints(self.header, hints, self.place)
        matches = schema.match(self.header, hints)
        for field, heading in GEOMETRY.items():
            if heading in self.header and field in schema.fields and field not in self.hinted:
                matches[field] = Candidates([Column(self.header.index(heading))], [])
        self._ignored = {column.position for column in matches.pop(IGNORE, Candidates([], [])).best}
        self.columns = {field: best for field, (best, _) in matches.items()}
        self.fallbacks = {field: fallbacks for field, (_, fallbacks) in matches.items()}
        if "lat_lon" not in schema.fields:  # which the reader of places may yet find, by its values
            self.check_needs()
        self._units_row: Line | None = None
        self._take_units_row()

    def check_needs(self) -> None:
        if not (missing := self.schema.missing(self.columns)):
            return
        if any(map(is_value, self.header)) and self.header_line.number:
            flags = " ".join(f"{self.flag(field)}NUMBER" for field in missing)
            raise InputError(
                f"{self.place}: no column for {', '.join(missing)}, and {some_of(self.header)} look like values; if "
                f"there is no header, number the columns from 1 and give {flags}, and the same for other fields"
                f"{self.schema.advice}"
            )
        flags = " ".join(f"{self.flag(field)}HEADING" for field in missing)
        raise InputError(
            f"{self.place}: no column for {', '.join(missing)} among the headings {some_of(self.header, 20)}; "
            f"rename them, or give {flags}{self.schema.advice}"
        )

    def flag(self, field: str, columns: Sequence[Column] = ()) -> str:
        """The --column flag for a field: whole if the columns are given, and otherwise up to its '='."""
        headings, folded = self.headings(columns), [heading.casefold() for heading in self.header]
        if not all(heading and "," not in heading and folded.count(heading.casefold()) == 1 for heading in headings):
            headings = [str(column.position + 1) for column in columns]
        return f"--column {self.schema.name}.{field}={quote(','.join(headings)) if columns else ''}"

    def ignore_flag(self, columns: Sequence[Column]) -> str:
        return self.flag(IGNORE, [*map(Column, sorted(self._ignored)), *columns])

    def headings(self, columns: Sequence[Column]) -> list[str]:
        return [self.header[column.position] for column in columns]

    def names(self, columns: Sequence[Column], most: int = 5) -> str:
        """The columns, for a message."""
        return some_of([self.header[column.position] or f"column {column.position + 1}" for column in columns], most)

    def ambiguity_error(self, field: str) -> InputError:
        rivals = self.columns[field]
        choice = f"choose one, as in {self.flag(field, rivals[:1])}"
        return InputError(f"{self.place}: {self.names(rivals)} could each be {field}; {choice}")

    def unread_error(self, columns: Sequence[Column], what: str, flag: str) -> InputError:
        """The refusal for columns that are not understood, and may change a value."""
        remedy = f"if so give {flag}, and if not {self.ignore_flag(columns)}"
        return InputError(f"{self.place}: {self.names(columns)} may be {what}; {remedy}")

    def values(self, position: int) -> Iterator[str]:
        return (line.cells[position] for line in self.lines if position < len(line.cells) and line.cells[position])

    def mostly(self, column: Column, test: Callable[[str], object]) -> bool:
        """Whether more than half of a column's first values pass the test, so that a few slips do not hide its kind."""
        given = (text[:200] for text in self.values(column.position) if text.lower() not in cells.NOT_GIVEN)
        sample = list(islice(given, SAMPLE_SIZE))
        return 2 * sum(bool(test(text)) for text in sample) > len(sample)

    def heading_words(self, column: Column) -> set[str]:
        """Every word of the heading, and of the row of units below it."""
        outside, inside = split_heading(self.header[column.position])
        return {*outside, *inside, *self._units_below(column.position)} - FILLERS

    def unread(self) -> list[Column]:
        """The columns with values that no field has taken, and that the user has not set aside."""
        taken = {column.position for columns in self.columns.values() for column in columns} | self._ignored
        return [
            Column(position, (*qualifiers_of(heading), *self._units_below(position)))
            for position, heading in enumerate(self.header)
            if position not in taken and any(self.values(position))
        ]

    def warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warn(f"{self.grid.source}: {message}")

    def warn_of_unread_columns(self, advice: str = "") -> None:
        if unread := self.unread():
            near = next(filter(None, map(self._suggest_heading, self.headings(unread[:20]))), "")
            warn(f"{self.place}: not read: {self.names(unread, 10)} (see {self.flag('FIELD')}HEADING){near}{advice}")

    def _suggest_heading(self, heading: str) -> str:
        """Only for a slip of the pen: most unread columns are about something else."""
        typed = " ".join(split_heading(heading)[0])
        lacking = [headings for field, headings in self.schema.fields.items() if field not in self.columns]
        known = [
            name for headings in lacking for name in re.split("[,;] ", headings) if name.replace(" ", "").isalpha()
        ]
        return suggest(typed, [name for name in known if abs(len(name) - len(typed)) <= 2], cutoff=0.8)

    @cached_property
    def decimal_mark(self) -> str:
        """What settles '1,234': the flag, else the table's other numbers. Empty when nothing does."""
        if self.hints.decimal:
            return "." if self.hints.decimal == "point" else ","
        return cells.decimal_mark(self._read_values())

    @cached_property
    def date_order(self) -> str | None:
        return self.hints.date_order or times.date_order(self._read_values())

    def _read_values(self) -> Iterator[str]:
        texts = (text for columns in self.columns.values() for text in self.values(columns[0].position))
        return (text for text in texts if len(text) <= MAX_CELL_LENGTH)

    def _without_comments(self, lines: list[Line]) -> tuple[list[Line], list[Line]]:
        comments = [line for line in lines if line.text and line.is_comment]
        if len(comments) in (0, len(lines)):  # where every row begins with '#', that is part of its name
            return lines, []
        numbers = ", ".join(str(line.number) for line in comments[:10]) + (" and more" if comments[10:] else "")
        first = comments[0].text.strip()
        self.warn_once(
            f"line {numbers}: left out as a comment, such as {first!r:.60}; to keep a name, put it in quotes"
        )
        return [line for line in lines if not line.is_comment], comments

    def _take_units_row(self) -> None:
        """A row below the header that only gives units counts as part of the headings."""
        if not self.lines or not self.header_line.number:
            return
        row = self.lines[0]
        own = [cell for cell, heading in zip(row.cells, self.header, strict=False) if cell not in ("", "-", heading)]
        known = [all(is_qualifier(w) or w in ("text", "date", "time") for w in tokens(cell[:200])) for cell in own]
        bracketed = all(re.fullmatch(r"[(\[].*[)\]]", cell) and not is_value(cell) for cell in own)
        # Currencies and the like are no units of ours, so one known unit in a row without a digit or a name will do.
        unnamed = not row.cells[0] and not any(map(is_value, own)) and any(known)
        if not (bracketed or unnamed or (len(row.cells) > 1 and all(known) and not any(map(is_value, own)))):
            return
        self.lines, self._units_row = self.lines[1:], row
        for field, columns in self.columns.items():
            if not self.hinted.get(field):
                said = [tuple(dict.fromkeys((*c.qualifiers, *self._units_below(c.position)))) for c in columns]
                self.columns[field] = [c._replace(qualifiers=words) for c, words in zip(columns, said, strict=True)]

    def _units_below(self, position: int) -> list[str]:
        cell = self._units_row.cell(position) if self._units_row else ""
        return [] if cell in ("-", self.header[position]) else [w for w in tokens(cell[:200]) if w not in FILLERS]
