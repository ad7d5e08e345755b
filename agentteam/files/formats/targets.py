"""Targets: named places, from any table or from the points of a map file."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from agentteam.errors import InputError, warn
from agentteam.files.formats.places import PLACE_FIELDS, PLACE_NEEDS, PlaceReader
from agentteam.files.tables.headings import Schema
from agentteam.files.tables.rows import Row
from agentteam.files.tables.table import Table, read_table
from agentteam.files.tables.table_log import log_table
from agentteam.files.text.cells import DEGREES, number_repeats
from agentteam.files.text.decoding import FilePath
from agentteam.files.text.hints import Hints, some_of
from agentteam.problem.limits import MAX_TARGETS
from agentteam.problem.scenario import Target

Rest = TypeVar("Rest")

NAME_HEADINGS = (
    "name, target, target name, nombre, nom, nome, naam, название, имя, 名称, 名前; "
    "site, site name, place, place name, station, station name, ground station, city, city name, town, "
    "location, label, title, ort; "
    "id, target id, site id, code; *name; feature id"
)
MASK_FIELD = {"min_elevation_deg": "min elevation, min elev, min el, elevation mask; mask"}
# A mask's heading has a word of the first set, and otherwise only words of the second.
_MASK_WORDS = {"mask", "horizon", "cutoff", "min", "minimum", "lowest"}
_ELEVATION_WORDS = {"elevation", "elev", "el", "angle", "limit", "station", "site", "antenna", *DEGREES}
PLACE_ADVICE = (
    ". For both in one column give --column {0}.lat_lon=HEADING. For degrees, minutes and seconds in three columns "
    "give HEADING,HEADING,HEADING, and --hemisphere if unsigned"
)
TARGETS = Schema(
    "targets",
    {"name": NAME_HEADINGS, **PLACE_FIELDS, **MASK_FIELD},
    PLACE_NEEDS,
    MAX_TARGETS,
    PLACE_ADVICE.format("targets"),
)


def read_targets(
    path: FilePath, hints: Hints, need_places: bool = True
) -> tuple[list[Target], dict[str, float], Table]:
    """The targets, the masks of those that state one, and the table. Without `need_places`, a list of names will do."""
    schema = TARGETS if need_places else replace(TARGETS, needs=[*TARGETS.needs, ("name",)])
    table = read_table(path, schema, hints)
    found = read_places(table, read_mask)
    return [target for target, _ in found], {target.id: mask for target, mask in found if mask is not None}, table


def read_mask(row: Row) -> float | None:
    """The least elevation at which this place can see a satellite, if it states one."""
    mask_deg = row.number("min_elevation_deg", DEGREES)
    if mask_deg is not None and not -90 <= mask_deg < 90:
        raise row.fault("min_elevation_deg", "is not an elevation below 90 degrees")
    return mask_deg


def read_places(table: Table, read_rest: Callable[[Row], Rest]) -> list[tuple[Target, Rest]]:
    """Each row's place under a name of its own, with what `read_rest` makes of the row."""
    path, noun = table.grid.source, table.schema.name.removesuffix("s")
    places = PlaceReader(table)
    _find_mask(table)
    _resolve_names(table)
    rows = table.read(lambda row: (row.text("name"), places.read(row), read_rest(row)))
    names = [name or f"{noun} {number}" for number, (name, *_) in enumerate(rows, 1)]
    if "name" in table.columns and (made_up := [id for id, (name, *_) in zip(names, rows, strict=True) if not name]):
        warn(f"{path}: rows without a name are called {some_of(made_up)}")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        warn(f"{path}: names that repeat are numbered, as in '{repeated[0]} (2)': {some_of(repeated)}")
    targets = [Target(id, *(place or ())) for id, (_, place, _) in zip(number_repeats(names), rows, strict=True)]
    places.review(targets)
    log_table(table)
    return [(target, rest) for target, (*_, rest) in zip(targets, rows, strict=True)]


def _find_mask(table: Table) -> None:
    for column in table.unread():
        words = table.heading_words(column)
        is_angle = words & {"elevation", "elev", "el"} and words & DEGREES.keys()
        if (is_angle or (words & _MASK_WORDS and words != {"min"})) and words <= _MASK_WORDS | _ELEVATION_WORDS:
            unit = tuple(word for word in column.qualifiers if word in DEGREES)
            table.columns.setdefault("min_elevation_deg", [column._replace(qualifiers=unit)])


def _resolve_names(table: Table) -> None:
    """Say which column names the targets wherever that is open to doubt."""
    flag, kind = f"{table.flag('name')}HEADING", table.schema.name
    if "name" in table.columns:
        if others := table.headings(table.fallbacks["name"]):
            taken = some_of(table.headings(table.columns["name"]))
            warn(f"{table.place}: {kind} are named by {taken}, not by {some_of(others)}; {flag} changes that")
        return
    texts = {column: list(table.values(column.position)) for column in table.unread()}
    worded = {c: values for c, values in texts.items() if values and all(any(map(str.isalpha, v)) for v in values)}
    distinct = [column for column, values in worded.items() if len(set(values)) > 0.9 * len(table.lines)]
    if len(distinct) > 1:
        raise InputError(f"{table.place}: {table.names(distinct)} could each be the name; choose with {flag}")
    if distinct:
        table.columns["name"] = distinct
    taken = table.names(distinct) or "their order"
    warn(f"{table.place}: no column is headed 'name', so {kind} are named by {taken}; {flag} changes that")
