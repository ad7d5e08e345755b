"""A table as lines of text, whatever file it came from."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from agentteam.files.text.cells import AMBIGUOUS_NUMBER, tidy
from agentteam.files.text.safe_csv import FORMULA
from agentteam.problem.limits import MAX_CELLS, check_count

COMMENT_MARKS = ("#", "//", "%")
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/A\b|[A-Z/0]{3,9}[!?])")  # such as #DIV/0!


class Unreadable(str):
    """A cell that holds no usable value. Its text is the cause, which matters only if the cell is read."""


class Line(NamedTuple):
    number: int  # 0 for a header that the file does not have as a line
    cells: list[str]  # tidied, up to the last that is not empty
    width: int = 0  # counting the empty cells at its end
    text: str = ""  # as typed, where that matters: in a comment, or where spaces part the cells

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(self.text)

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    def joined(self) -> str:
        return ", ".join(dict.fromkeys(filter(None, self.cells)))


@dataclass(frozen=True)
class Grid:
    source: str
    lines: list[Line]  # no empty ones
    line_word: str = "line"
    separator: str = ""
    sheet: str = ""
    counts_from_1904: bool = False  # as the serial dates of old Mac workbooks do
    unread: tuple[str, ...] = ()  # parts of the file that are not in `lines`

    def place(self, line: Line) -> str:
        return f"{self.source}: {self.line_word} {line.number}" if line.number else self.source


def tidy_line(number: int, row: Sequence[str], text: str = "") -> Line:
    cells = [cell if type(cell) is Unreadable else tidy(_unguarded(cell)) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return Line(number, cells, len(row), text)


def filled(lines: Iterable[Line]) -> Iterator[Line]:
    return (line for line in lines if line.cells)


def records_grid(records: Sequence[Mapping[str, Any]], source: str, line_word: str, unread: Sequence[str] = ()) -> Grid:
    header = list(dict.fromkeys(key for record in records for key in record))
    check_count(len(header) * len(records), MAX_CELLS, "cells", source)
    rows = ([text_of(record.get(key)) for key in header] for record in records)
    lines = filled(tidy_line(number, row) for number, row in enumerate([header, *rows]))
    return Grid(source, list(lines), line_word, unread=tuple(unread))


def text_of(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        return f"{text}0" if AMBIGUOUS_NUMBER.fullmatch(text) else text  # 1.2340 cannot be taken for a thousand
    if isinstance(value, list):
        return f"[{'; '.join(map(text_of, value))}]" if value else ""
    return "" if value is None else str(value)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell
