"""The sheets of an xlsx workbook, as a person sees them: merged cells filled in, and formulas by their results."""

import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta
from typing import Any

from agentteam.errors import InputError
from agentteam.files.tables.grid import Grid, Unreadable, filled, text_of, tidy_line
from agentteam.files.tables.number_formats import shown_number
from agentteam.problem.limits import MAX_CELLS, check_count

_UNCALCULATED = Unreadable(
    "is a formula that was never calculated; recalculate the workbook in a spreadsheet, and save it"
)
_FORMULA_CELL = re.compile(rb"<c ([^<>]*)><f\b[^<>]*?(?:/>|>[^<>]*</f>)(?:<v>([^<>]*)</v>|<v ?/>)?</c>")


def sheet_grids(data: bytes, archive: zipfile.ZipFile, source: str) -> list[Grid]:
    import openpyxl  # slow to import

    for name in archive.namelist():
        if name.endswith(".xml") and b"<!ENTITY" in archive.read(name):
            raise InputError(f"{source}: {name}: declares XML entities, which are not read")
    # Programs that write formulas without calculating them ask for a calculation on opening, and may store a 0.
    zero_is_unknown = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    grids, cells = [], 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, of which none is read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # writers often state them wrongly
            rows = []
            for row in sheet.iter_rows():
                cells += len(row) + 1
                check_count(cells, MAX_CELLS, "cells", source)
                rows.append([_cell_text(cell) for cell in row])
            xml = archive.read(sheet._worksheet_path)  # the read-only sheet shows neither formulas nor merges
            _mark_uncalculated(rows, xml, zero_is_unknown)
            _fill_merged(rows, xml, source)
            width = max(map(len, rows), default=0)
            lines = filled(tidy_line(number, row)._replace(width=width) for number, row in enumerate(rows, 1))
            place, is_mac = f"{source}, sheet {sheet.title!r}", book.epoch.year == 1904
            grids.append(Grid(place, list(lines), "row", sheet=sheet.title, counts_from_1904=is_mac))
    return grids


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and "h" not in cell.number_format.lower() and value.time() == datetime.min.time():
        return str(value.date())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if type(value) in (int, float) and cell.number_format != "General":
        return shown_number(value, cell.number_format or "")
    return text_of(value)


def _mark_uncalculated(rows: list[list[str]], xml: bytes, zero_is_unknown: bool) -> None:
    from openpyxl.utils.cell import coordinate_to_tuple

    for attributes, result in _FORMULA_CELL.findall(xml):
        is_unknown = zero_is_unknown and result in (b"", b"0") if result or b't="str"' in attributes else True
        if is_unknown and (name := re.search(rb'\br="(\w+)"', attributes)):
            row, column = coordinate_to_tuple(name[1].decode())
            rows[row - 1][column - 1] = _UNCALCULATED


def _fill_merged(rows: list[list[str]], xml: bytes, source: str) -> None:
    from openpyxl.utils.cell import range_boundaries

    width, cells = max(map(len, rows), default=0), 0
    for merged in re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        left, top, right, bottom = range_boundaries(merged.decode())
        covered, right = rows[top - 1 : bottom], min(right, width)
        cells += len(covered) * right
        check_count(cells, MAX_CELLS, "merged cells", source)
        if covered and left <= len(covered[0]):
            value = covered[0][left - 1]
            for row in covered:
                row += [""] * (right - len(row))
                row[left - 1 : right] = [value] * (right - left + 1)
