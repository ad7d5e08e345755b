"""Orbits in records: CCSDS Orbit Mean-Elements Messages as CSV, JSON, XML or KVN, and TLEs in the cells of a table."""

import re
from collections.abc import Iterator
from dataclasses import replace

from agentteam.errors import InputError
from agentteam.files.tables.headings import Schema
from agentteam.files.tables.rows import Row
from agentteam.files.tables.table import table_in
from agentteam.files.tables.table_log import log_table
from agentteam.files.text.cells import plain, tidy, words
from agentteam.files.text.hints import Hints
from agentteam.files.text.xml_events import xml_events
from agentteam.problem.limits import MAX_SATELLITES

_ANGLES = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
_ELEMENTS = ("MEAN_MOTION", "ECCENTRICITY", *_ANGLES)
_NUMBERS = (*_ELEMENTS, "BSTAR")
_LABELS = ("NORAD_CAT_ID", "MEAN_ELEMENT_THEORY", "EPHEMERIS_TYPE", "REF_FRAME", "TIME_SYSTEM", "CENTER_NAME")
_UNITS = {"MEAN_MOTION": r"revs? ?(per )?(d|day)", "BSTAR": r"1 er|1 earth radii"} | dict.fromkeys(
    _ANGLES, "deg(rees)?"
)
_STANDARD = {key: " ".join(words(key)) for key in ("EPOCH", *_NUMBERS, *_LABELS)}
OMM = Schema(
    "orbits",
    {
        **_STANDARD,
        "OBJECT_NAME": "object name; name, satellite, satellite name, sat name, sat, spacecraft; "
        "line 0, tle line 0, tle 0",
        "line1": "line 1, tle line 1, tle 1, l1, first line; tle, tle lines, elements",
        "line2": "line 2, tle line 2, tle 2, l2, second line",
    },
    [("EPOCH", *_ELEMENTS), ("line1",)],
    10 * MAX_SATELLITES,  # a file may hold many epochs, and far more than is picked
    ". For TLEs in its cells give --column orbits.line1=HEADING --column orbits.line2=HEADING",
    times=("EPOCH",),
)
KEYWORD_LINE = re.compile(r"(?m)^ *(CCSDS_OMM_VERS|MEAN_MOTION) *=")
_BOTH_LINES = re.compile(r"\[?(?:0 )?(.*?)[; ]*(1 [ \dA-Z]{5}.{58,62}?)[; ]+(2 [ \dA-Z]{5}.*?)\]?")

Elements = tuple[str, str] | dict[str, str]  # a TLE's lines, or a message's fields under their standard names


def orbit_records(content: bytes | str, source: str, hints: Hints) -> list[tuple[str, str, Elements]]:
    """The place, the satellite's name and the elements of each record."""
    if isinstance(content, str) and content.lstrip().startswith("<"):
        messages = [(f"{source}: message {n}", fields) for n, fields in enumerate(_xml_messages(content, source), 1)]
    elif isinstance(content, str) and KEYWORD_LINE.search(content):
        messages = _keyword_messages(content, source)
    else:
        table = table_in(content, source, OMM, replace(hints, time_zone=None))
        is_omm = all(key in table.columns for key in OMM.needs[0])
        for key, columns in table.columns.items():
            _check_unit(key, columns[0].unit, table.place)
        records = table.read(_message_row if is_omm else _tle_row)
        log_table(table)
        return records
    return [(place, fields.get("OBJECT_NAME", ""), fields) for place, fields in messages]


def _message_row(row: Row) -> tuple[str, str, Elements]:
    fields = {key: row.text(key) for key in _LABELS}
    fields |= {key: plain(row.text(key)).replace(",", ".") for key in _NUMBERS}  # no element runs to thousands
    epoch = str(row.needed("EPOCH", row.moment("EPOCH")))
    return row.place, row.text("OBJECT_NAME").removeprefix("0 "), fields | {"EPOCH": epoch}


def _tle_row(row: Row) -> tuple[str, str, Elements]:
    name, first, second = row.text("OBJECT_NAME").removeprefix("0 "), row.text("line1"), row.text("line2")
    if not second:
        if not (both := _BOTH_LINES.fullmatch(first)):
            raise row.fault("line1", "does not hold both lines of a TLE, and no column 'line2' has the second")
        name, first, second = name or both[1], both[2], both[3]
    return row.place, name, (first, second)


def _check_unit(key: str, unit: str, place: str) -> None:
    if key in _UNITS and unit and not re.fullmatch(_UNITS[key], " ".join(words(unit))):
        raise InputError(f"{place}: {key} is in {unit!r}; an OMM has degrees, and revolutions a day")


def _xml_messages(text: str, source: str) -> Iterator[dict[str, str]]:
    fields: dict[str, str] = {}
    for tag, element in xml_events(text, source):
        if (key := tag.upper()) in OMM.fields:
            if key in fields:
                raise InputError(f"{source}: the message for {fields.get('OBJECT_NAME')!r} gives {key} twice")
            _check_unit(key, element.get("units", ""), source)
            fields[key] = tidy(element.text or "")
        elif key == "SEGMENT":
            yield fields
            fields = {}
        element.clear()


def _keyword_messages(text: str, source: str) -> list[tuple[str, dict[str, str]]]:
    """A message begins at its version, or where a keyword comes again."""
    messages: list[tuple[str, dict[str, str]]] = []
    for number, line in enumerate(map(tidy, text.split("\n")), 1):
        if not line or line.startswith(("COMMENT", "#")):
            continue
        place, (key, equals, value) = f"{source}: line {number}", map(str.strip, line.partition("="))
        if not equals or not re.fullmatch(r"\w+", key):
            raise InputError(f"{place}: {line!r:.60} is neither 'KEYWORD = value' nor a COMMENT")
        if not messages or (key := key.upper()) in messages[-1][1]:
            messages.append((place, {}))
        if key in _NUMBERS:
            value, _, unit = value.removesuffix("]").partition("[")
            _check_unit(key, unit, place)
        messages[-1][1][key] = value.strip()
    return messages
