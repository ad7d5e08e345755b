"""The placemarks of a KML file as a table."""

import re
from typing import Any

from agentteam.errors import InputError
from agentteam.files.tables.grid import Grid, records_grid
from agentteam.files.tables.points import no_point_cells, point_cells
from agentteam.files.text.xml_events import xml_events

_TIMES = {
    "TimeStamp": "{*}TimeStamp/{*}when",
    "TimeSpan.begin": "{*}TimeSpan/{*}begin",
    "TimeSpan.end": "{*}TimeSpan/{*}end",
}
_COORDINATES = re.compile(r"\s*([^\s,]+)\s*,\s*([^\s,]+)(\s*,\s*[^\s,]+)?[\s,]*")


def kml_grid(text: str, source: str) -> Grid:
    records, unread = [], dict[str, None]()
    for tag, element in xml_events(text, source):
        if tag == "Placemark":
            records.append(_data(element) | _times(element) | _point(element))
            element.clear()
        elif tag in ("Folder", "Document") and (times := _times(element)):  # they hold for placemarks without their own
            for record in records[len(records) - len(element.findall(".//{*}Placemark")) :]:
                if _TIMES.keys().isdisjoint(record):
                    record |= times
        elif tag in ("NetworkLink", "GroundOverlay"):
            unread[f"each {tag}"] = None
    if not records:
        raise InputError(f"{source}: has no placemarks{'; links to other files are not followed' if unread else ''}")
    return records_grid(records, source, "placemark", list(unread))


def _data(placemark: Any) -> dict[str, object]:
    record = {}
    for data in placemark.iterfind("{*}ExtendedData//*[@name]"):
        record[data.get("name")] = data.findtext("{*}value", data.text or "")
    if (name := placemark.findtext("{*}name", "").strip()) and not any(key.lower() == "name" for key in record):
        record["name"] = name
    return record


def _times(feature: Any) -> dict[str, object]:
    return {heading: text for heading, path in _TIMES.items() if (text := feature.findtext(path, "").strip())}


def _point(placemark: Any) -> dict[str, object]:
    points = [point.findtext("{*}coordinates", "") for point in placemark.iterfind(".//{*}Point")]
    shapes = [s for s in ("Polygon", "LineString", "Track", "Model") if placemark.find(f".//{{*}}{s}") is not None]
    if shapes or len(points) > 1:
        return no_point_cells(shapes[0] if shapes else "group of points")
    found = _COORDINATES.fullmatch(points[0]) if points else None
    return point_cells(found[1], found[2]) if found else no_point_cells()
