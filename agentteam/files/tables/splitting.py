"""Any file that holds a table, split into lines and cells: CSV and its kin, aligned text, xlsx, JSON and map files."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from agentteam.errors import InputError
from agentteam.files.tables.grid import COMMENT_MARKS, Grid, Line, filled, tidy_line
from agentteam.files.tables.json_records import json_grids
from agentteam.files.tables.kml import kml_grid
from agentteam.files.tables.workbooks import sheet_grids
from agentteam.files.text.decoding import FilePath, decode_text, parse_json, read_bytes
from agentteam.files.text.hints import Hints
from agentteam.problem.limits import MAX_CELLS, MAX_TABLE_BYTES, check_count

HEADER_WITHIN = 100  # rows from the top
_ALIGNED = "  "
_SEPARATORS = (",", ";", "\t", "|", _ALIGNED, " ")
_EXPORT_POINTS = "export its points from a GIS as GeoJSON in WGS 84 (EPSG:4326)"
_OTHER_FORMATS = {  # by their first bytes
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password; save it as .xlsx or CSV",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "an OpenDocument file, such as .ods; save it as .xlsx or CSV",
    rb"\x00\x00\x27\x0a": f"a shapefile; {_EXPORT_POINTS}",
    rb"[\x03\x83].[\x01-\x0c][\x01-\x1f].{8}\x00\x00": f"a dBASE table, such as a shapefile has; {_EXPORT_POINTS}",
    rb"SQLite format 3\x00": f"a GeoPackage or another SQLite database; {_EXPORT_POINTS}, or a table as CSV",
    rb"PAR1\x15": "a Parquet file; save it as CSV",
    rb"\x89HDF|CDF[\x01\x02]": "an HDF or NetCDF file; save its table as CSV",
    rb"%PDF-": "a PDF; save its table as CSV",
}


def read_content(path: FilePath, hints: Hints) -> bytes | str:
    """The bytes of a zip archive, such as a workbook, or the text of any other file."""
    data = read_bytes(path, MAX_TABLE_BYTES)
    for signature, advice in _OTHER_FORMATS.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"{path}: is {advice}")
    return data if data.startswith(b"PK\x03\x04") else decode_text(data, hints.encoding, path)


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(//.*\n\s*)?(\[\s*[\[{\]/]|\{\s*["}/])', text))


def grids_in(
    content: bytes | str, source: str, most_rows: int, score: Callable[[Sequence[str]], int], encoding: str | None
) -> list[Grid]:
    """One grid for each sheet. `score` rates a row as a header, which is how the separator is found."""
    if isinstance(content, bytes):
        return _archive(content, source, encoding)
    if is_json(content):
        return json_grids(parse_json(content, source), source)
    if re.match(r"\s*<[?!a-zA-Z]", content):
        if re.search(r"<(\w+:)?kml\b", content[:5000]):
            return [kml_grid(content, source)]
        raise InputError(f"{source}: is a web page or XML, not a table; use CSV, TSV, xlsx, GeoJSON or KML")

    if content.count("\n") > most_rows + HEADER_WITHIN:
        worded = re.finditer(r"(?m)^[^\w\n]*\w", content)
        if next(islice(worded, most_rows + HEADER_WITHIN, None), None):
            raise InputError(f"{source}: has more rows than the limit of {most_rows:,}")
    top = "\n".join(content[:1_000_000].split("\n")[: 4 * HEADER_WITHIN])
    separator = max(_SEPARATORS, key=lambda separator: _rate(top, separator, score))
    gaps = content.count(separator) if separator.strip(" ") else re.subn(f"{separator}+", "", content)[1]
    check_count(gaps + content.count("\n"), MAX_CELLS, "cells", source)
    return [Grid(source, list(filled(_split(content, separator, source))), separator=separator)]


def _rate(top: str, separator: str, score: Callable[[Sequence[str]], int]) -> tuple[int, bool, int]:
    """The best header that this separator gives. Among equals a comma, which may be a decimal mark, comes last."""
    best = (0, 0)
    widths = []
    try:
        for line in islice(filled(_split(top, separator, "")), HEADER_WITHIN):
            widths.append(line.width if separator.strip(" ") else 0)
            if separator != " " or not re.search("[,;|]", line.text):
                best = max(best, (score(line.cells), widths[-1]))
    except InputError:
        pass  # the wrong separator, or damage that reading the whole will report
    if separator == " ":  # it also splits titles and headings, so it must be clearly better
        return best[0] - 1, False, 0
    return best[0], separator != "," and best[1] > 1 and 2 * widths.count(best[1]) > len(widths), best[1]


def _split(text: str, separator: str, source: str) -> Iterator[Line]:
    if separator == _ALIGNED:
        for number, line in enumerate(text.split("\n"), 1):
            yield tidy_line(number, re.split(r"\s{2,}|\t", line.strip()), line)
        return
    if separator != " ":
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|$)', '"', text)
    typed = ""

    def lines() -> Iterator[str]:
        nonlocal typed
        for line in io.StringIO(text):
            typed = typed or line
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            matters = separator == " " or typed.lstrip().startswith(COMMENT_MARKS)
            yield tidy_line(number, cells, typed if matters else "")
            number, typed = reader.line_num + 1, ""
    except csv.Error as error:
        raise InputError(f"{source}: line {number}: a quotation mark is left open or misplaced ({error})") from None


def _archive(data: bytes, source: str, encoding: str | None) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_TABLE_BYTES:
                limit = f"the limit of {MAX_TABLE_BYTES // 2**20} MB"
                raise InputError(f"{source}: once unpacked, it is larger than {limit}")
            if "xl/workbook.xml" in archive.namelist():
                return sheet_grids(data, archive, source)
            maps = [n for n in archive.namelist() if n.lower().endswith(".kml") and not n.startswith("__MACOSX")]
            if not maps and any(name.lower().endswith(".shp") for name in archive.namelist()):
                raise InputError(f"{source}: is a zipped shapefile; {_EXPORT_POINTS}")
            if len(maps) != 1:
                held = f"{len(maps)} KML files" if maps else "no xlsx workbook"
                raise InputError(f"{source}: is a zip archive with {held}; unpack it, and give one table or KML file")
            return [kml_grid(decode_text(archive.read(maps[0]), encoding, source), source)]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile, zlib and its XML parser raise
        raise InputError(f"{source}: is a damaged xlsx workbook or KMZ file: {error!s:.200}") from None
