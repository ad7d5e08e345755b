"""The columns that the point of a map's feature is given."""

from agentteam.files.tables.grid import Unreadable

GEOMETRY = {"lon": "longitude of the point", "lat": "latitude of the point"}


def point_cells(lon: object, lat: object) -> dict[str, object]:
    return {GEOMETRY["lon"]: lon, GEOMETRY["lat"]: lat}


def no_point_cells(shape: str = "") -> dict[str, object]:
    """Cells that give the cause if they are read. `shape` is what the feature has in place of a point."""
    cause = f"is a {shape:.40}, and only points are read" if shape else "has no point with a longitude and a latitude"
    return point_cells(Unreadable(cause), Unreadable(cause))
