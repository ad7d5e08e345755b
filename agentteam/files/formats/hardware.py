"""The columns of the fleet table that say how a satellite turns, what it stores, and what it spends."""

import re
from collections.abc import Mapping
from typing import Any

from msgspec import Struct, structs

from agentteam.errors import InputError
from agentteam.files.formats.stations import check_data_unit
from agentteam.files.tables.columns import TableColumns
from agentteam.files.tables.quantities import units_of
from agentteam.files.tables.rows import Row
from agentteam.files.text.cells import BITS, BITS_PER_SECOND, plain
from agentteam.problem.scenario import Battery, Slew, Storage
from agentteam.words import listing

HARDWARE_FIELDS = {
    "rate_deg_s": "slew rate, max slew rate, turn rate, slew speed, angular rate, angular velocity, max slew velocity, "
    "slew velocity, agility+, slew+, rate+, max rate+",
    "acceleration_deg_s2": "slew acceleration, max slew acceleration, slew accel, angular acceleration, "
    "acceleration, accel, slew+",
    "capacity_bits": "storage, storage capacity, storage size, onboard storage, data storage, memory, mass memory, "
    "memory capacity, recorder, recorder capacity, capacity+",
    "initial_bits": "initial storage, storage initial, initial data, stored, storage used, backlog, initial+",
    "record_bps": "record rate, recording rate, imaging rate, imaging data rate, payload data rate, "
    "instrument data rate, storage record+, record+, recording+",
    "downlink_bps": "downlink rate, downlink data rate, downlink speed, storage downlink+, downlink+",
    "capacity_wh": "battery, battery capacity, battery size, capacity+",
    "initial_wh": "initial charge, initial battery, battery initial, initial soc, initial+",
    "reserve_wh": "battery reserve, min charge, minimum charge, min battery, min soc, reserve+",
    "idle_w": "idle power, bus power, base power, housekeeping power, battery idle+, idle+",
    "observe_w": "observe power, observing power, observation power, imaging power, payload power, instrument power, "
    "battery observe+, observe+, observing+, imaging+",
    "slew_w": "slew power, turn power, battery slew+, slew+",
    "charge_w": "charge power, charging power, solar power, solar array power, array power, battery charge+, "
    "solar array+, charge+, charging+, solar+",
}
# The first field of each says that the satellite has one.
_PARTS: dict[str, type[Struct]] = {"slew": Slew, "storage": Storage, "battery": Battery}
_SHARE_OF = {"initial_bits": "capacity_bits", "initial_wh": "capacity_wh", "reserve_wh": "capacity_wh"}
_ABOVE_ZERO = ("rate_deg_s", "acceleration_deg_s2", "capacity_bits", "capacity_wh")


def read_hardware(row: Row, known: Mapping[str, float]) -> dict[str, float]:
    """The row's figures in the scenario's units. `known` are those of the satellite's earlier rows."""
    figures: dict[str, float] = {}
    for field in _usable_fields(row.table):
        units, unit = units_of(field), row.table.columns[field][0].unit
        if field in _SHARE_OF and ("%" in row.text(field) or (unit == "percent" and row.text(field))):
            if (whole := {**known, **figures}.get(_SHARE_OF[field])) is None:
                raise row.fault(field, f"is a share of {_SHARE_OF[field]}, which must be in this row or an earlier one")
            if re.fullmatch(r"0?[.,]\d*[1-9]\d*", plain(row.text(field))):
                raise row.fault(field, "could be a fraction or a percentage; write it with its sign, as in 30%")
            units = {**units, "percent": whole / 100}
        if (value := row.number(field, units)) is None:
            continue
        if value < 0 or (value == 0 and field in _ABOVE_ZERO):
            raise row.fault(field, "must be above 0" if field in _ABOVE_ZERO else "must not be negative")
        if value and units_of(field) in (BITS, BITS_PER_SECOND):
            check_data_unit(row, field, value)
        figures[field] = value
    return figures


def _usable_fields(table: TableColumns) -> list[str]:
    """A table may mention a memory or a battery in passing. Without all the columns that it needs, that is not read."""
    usable = set(table.columns)
    for part, kind in _PARTS.items():
        fields = structs.fields(kind)
        given = [field.name for field in fields if field.name in table.columns]
        if given and (missing := [field.name for field in fields if field.required and field.name not in given]):
            names = table.names([table.columns[field][0] for field in given])
            table.warn_once(f"{names}: not used, so no satellite has a {part}; that also needs {listing(missing)}")
            usable -= set(given)
    return [field for field in HARDWARE_FIELDS if field in usable]


def hardware_of(figures: Mapping[str, float], table: TableColumns, place: str) -> dict[str, Any]:
    """The slew, storage and battery that one satellite's figures amount to, by the names of Satellite's fields."""
    parts = {}
    for part, kind in _PARTS.items():
        fields = structs.fields(kind)
        given, first = {f.name: figures[f.name] for f in fields if f.name in figures}, fields[0].name
        columns = [table.columns[field][0] for field in given]
        if given and first not in given:
            table.warn_once(f"{table.names(columns)}: not used for a satellite without {first}, which has no {part}")
        elif given and (missing := [f.name for f in fields if f.required and f.name not in given]):
            remedy = (
                f"give {'them' if missing[1:] else 'it'}, or leave the {part} out with {table.ignore_flag(columns)}"
            )
            raise InputError(f"{place}: its {part} also needs {listing(missing)}; {remedy}")
        elif given:
            parts[part] = kind(**given)
    return parts
