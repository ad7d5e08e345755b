"""The records in a JSON document as tables, however deep they lie. GeoJSON is one case of it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from agentteam.errors import InputError, warn
from agentteam.files.tables.grid import Grid, Unreadable, records_grid, tidy_line
from agentteam.files.tables.points import GEOMETRY, no_point_cells, point_cells
from agentteam.files.text.cells import name_key
from agentteam.problem.limits import MAX_CELLS, check_count

Record = dict[str, Any]
_WRAPPERS = ("properties", "attributes")  # in GeoJSON and ArcGIS, they hold what is the record's own
_GEOMETRY_KEYS = ("type", "coordinates", "geometries", "bbox", "crs")
_SHAPE = re.compile("(multi)?(point|linestring|polygon)|geometrycollection")
_MOST_TITLES = 50  # the header must stay near the top
_LIKE_WGS_84 = r"CRS:?84|\b(4326|4258|4269|4979)\b"
_NOT_FROM_GREENWICH = r"\b(48[012]\d|490[1-4])\b"  # EPSG's codes for old datums with a prime meridian of their own


def json_grids(document: Any, source: str) -> list[Grid]:
    """One grid for each list of records. Where there are several, they are like the sheets of a workbook."""
    if isinstance(document, list):
        return [_grid(document, source)]
    if document.get("type") == "FeatureCollection":
        if not isinstance(document.get("features"), list):
            raise InputError(f"{source}: features: expected a list")
        grids = [_grid(document["features"], source, are_features=True)]
    elif _is_geometry(document) or document.get("type") == "Feature":
        grids = [_grid([document], source, are_features=True)]
    else:
        grids = _wrapped_grids(document, source)
    if crs := document.get("crs"):
        _check_crs(f"{crs!r:.120}", grids[0], source)
    return grids


def _wrapped_grids(document: Record, source: str) -> list[Grid]:
    members = _flattened(document)
    lists = {key: value for key, value in members.items() if _is_list_of_objects(value)}
    if not lists or "geometry" in document:
        is_keyed = len(document) > 1 and all(isinstance(value, dict) for value in document.values())
        return [_grid([{"id": id} | record for id, record in document.items()] if is_keyed else [document], source)]
    if len(lists) > 1:
        grids = [replace(_grid(records, f"{source}, list {key!r}"), sheet=key) for key, records in lists.items()]
    else:
        grids = [_grid(records, source) for records in lists.values()]
    titles = [tidy_line(0, [f"{key}: {value}"[:200]]) for key, value in members.items() if key not in lists]
    for grid in grids:
        grid.lines[:0] = titles[:_MOST_TITLES]  # they may name a zone or a unit
    return grids


def _grid(records: list[Any], source: str, are_features: bool = False) -> Grid:
    """A row for each record or, where one has several geometries, for each of these."""
    rows, cells = [], 0
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) and not are_features:
            raise InputError(f"{source}: record {number}: expected an object, got {record!r:.60}")
        for row in _rows(record if isinstance(record, dict) else {}):
            rows.append(row)
            check_count(cells := cells + len(row), MAX_CELLS, "cells", source)
    are_features = are_features or any(record.get("type") == "Feature" for record in records)
    if are_features or any(not isinstance(row[GEOMETRY["lon"]], Unreadable) for row in rows if GEOMETRY["lon"] in row):
        rows = [row if GEOMETRY["lon"] in row else row | no_point_cells() for row in rows]
    elif any(GEOMETRY["lon"] in row for row in rows):  # outlines only, so other columns may give the places
        rows = [_flattened(record) for record in records]
    return records_grid(
        rows, source, "geometry" if len(rows) > len(records) else "feature" if are_features else "record"
    )


def _rows(record: Record) -> Iterator[Record]:
    if _is_geometry(record):
        record = _without(record, *_GEOMETRY_KEYS) | {"geometry": {key: record.get(key) for key in _GEOMETRY_KEYS}}
    if record.get("type") == "Feature":
        members = _flattened(_without(record, "type", "id", "bbox", "crs", "properties"))
        own = _flattened(record["properties"]) if isinstance(record.get("properties"), dict) else {}
        members |= _without(own, "geometry") | ({"feature id": record["id"]} if "id" in record else {})
    else:
        members = _flattened(record)
    holders = [key for key, value in members.items() if _is_geometry(value[0] if _is_list_of_objects(value) else value)]
    if len(holders := [key for key in holders if key == "geometry" or "geometry" not in record]) == 1:
        holder = holders[0]
        places = list(_places(members.pop(holder), holder))
        yield from (members | place for place in places or [no_point_cells()])
    else:
        yield members


def _places(geometry: Any, holder: str) -> Iterator[Record]:
    """The cells of each point. Further members of a geometry, such as its date, come along."""
    match geometry:
        case [*parts] | {"type": "GeometryCollection", "geometries": [*parts]}:
            for part in parts:
                yield from _places(part, holder)
        case {"type": str(shape)}:
            position, own = geometry.get("coordinates"), _flattened(_without(geometry, *_GEOMETRY_KEYS), f"{holder}.")
            if name_key(shape) not in ("point", "multipoint"):
                yield own | no_point_cells(shape)
                return
            for point in position if name_key(shape) == "multipoint" and isinstance(position, list) else [position]:
                yield own | (point_cells(*point[:2]) if isinstance(point, list) and point[1:] else no_point_cells())
        case _:
            yield no_point_cells()


def _flattened(record: Record, prefix: str = "") -> Record:
    """With each member of an inner object under a heading such as 'window.start'. Geometries stay whole."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and not _is_geometry(value):
            is_own = key in _WRAPPERS and record.keys().isdisjoint(value)
            flat |= _flattened(value, prefix if is_own else f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _without(record: Record, *keys: str) -> Record:
    return {key: value for key, value in record.items() if key not in keys}


def _is_geometry(value: Any) -> bool:
    has_place = isinstance(value, dict) and ("coordinates" in value or "geometries" in value)
    return has_place and isinstance(value.get("type"), str) and bool(_SHAPE.fullmatch(name_key(value["type"])))


def _is_list_of_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _check_crs(crs: str, grid: Grid, source: str) -> None:
    """There are thousands of codes, so the values show whether a system is in degrees."""
    if re.search(_LIKE_WGS_84, crs) or not grid.lines:
        return
    header, *lines = grid.lines
    positions = [header.cells.index(heading) for heading in GEOMETRY.values() if heading in header.cells]
    is_projected = any(re.match(r"-?\d{4}", line.cell(position)) for line in lines for position in positions)
    if is_projected or re.search(_NOT_FROM_GREENWICH, crs):
        raise InputError(f"{source}: crs: {crs} is not in degrees from Greenwich; export it as WGS 84 (EPSG:4326)")
    warn(f"{source}: crs: {crs} is taken as WGS 84, from which another datum may differ by some hundred metres")
