"""Ground stations: named places, each with its own mask and rate."""

import re

from agentteam.errors import InputError
from agentteam.files.formats.places import PLACE_FIELDS, PLACE_NEEDS
from agentteam.files.formats.targets import MASK_FIELD, NAME_HEADINGS, PLACE_ADVICE, read_mask, read_places
from agentteam.files.tables.headings import Schema
from agentteam.files.tables.quantities import split_unit
from agentteam.files.tables.rows import Row
from agentteam.files.tables.table import read_table
from agentteam.files.text.cells import BITS_PER_SECOND
from agentteam.files.text.decoding import FilePath
from agentteam.files.text.hints import Hints
from agentteam.problem.limits import MAX_RATE_BPS, MAX_STATIONS
from agentteam.problem.scenario import Station

RATE_HEADINGS = "rate, data rate, bit rate, link rate, xmit data rate; uplink rate, downlink rate, bandwidth, speed"
_EITHER = re.compile(r"[A-Z][a-z]+[ _]Bps|B/S\b")  # the capital B may be the heading's style, and not mean bytes
_USUAL_BARE_BITS = 1e6  # a smaller number without a unit may well be gigabytes or megabits
_LEAST_BARE_BPS = 9600  # but links for messages can be this slow
STATIONS = Schema(
    "stations",
    {"name": NAME_HEADINGS, **PLACE_FIELDS, **MASK_FIELD, "rate_bps": RATE_HEADINGS},
    PLACE_NEEDS,
    MAX_STATIONS,
    PLACE_ADVICE.format("stations"),
)


def read_stations(path: FilePath, hints: Hints) -> dict[Station, float | None]:
    """The stations, each with its rate in bits a second if the table gives one."""
    table = read_table(path, STATIONS, hints)

    def mask_and_rate(row: Row) -> tuple[float | None, float | None]:
        if (mask_deg := read_mask(row)) is not None and mask_deg < 0:
            raise row.fault("min_elevation_deg", "must not be negative")
        return mask_deg, read_rate(row)

    stations = {
        Station(place.id, place.lat or 0.0, place.lon or 0.0, mask_deg): rate_bps
        for place, (mask_deg, rate_bps) in read_places(table, mask_and_rate)
    }
    table.warn_of_unread_columns()
    return stations


def read_rate(row: Row) -> float | None:
    if rate_bps := row.number("rate_bps", BITS_PER_SECOND):
        check_data_unit(row, "rate_bps", rate_bps, _LEAST_BARE_BPS)
    if rate_bps is not None and not 0 < rate_bps <= MAX_RATE_BPS:
        raise row.fault("rate_bps", f"must be above 0 and at most {MAX_RATE_BPS:g} bits a second")
    return rate_bps


def check_data_unit(row: Row, field: str, value: float, least_bare: float = _USUAL_BARE_BITS) -> None:
    """Refuse an amount or a rate of data whose unit is in doubt."""
    table, (name, own_unit) = row.table, split_unit(field)
    columns = table.columns[field]
    if not table.hinted.get(field) and _EITHER.search(table.header[columns[0].position]):
        unit = columns[0].unit
        bits, in_bytes = (table.flag(f"{name}_{each}", columns) for each in (unit.replace("byte", "bit"), unit))
        raise InputError(f"{table.place}: {table.names(columns)} could be in bits or bytes; give {bits} or {in_bytes}")
    if value < _USUAL_BARE_BITS and not columns[0].unit and row.text(field)[-1].isdigit():
        likely, plain = (
            table.flag(f"{name}_{'GB' if own_unit == 'bits' else 'mbps'}", columns),
            table.flag(field, columns),
        )
        if value < least_bare:
            raise row.fault(field, f"has no unit; put one in the heading, or give the like of {likely} or {plain}")
        table.warn_once(f"{table.names(columns)} has no unit, and is read as bit/s; {likely} or the like changes that")
