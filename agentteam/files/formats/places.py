"""Each row's latitude and longitude, from the columns, headings and titles that bear on them."""

import re
from collections.abc import Sequence

import numpy as np

from agentteam.errors import InputError, warn
from agentteam.files.formats.coordinates import LAT_WORDS, LON_WORDS, Coordinate, resolve_columns
from agentteam.files.tables.header_search import is_value
from agentteam.files.tables.rows import Row
from agentteam.files.tables.table import Table
from agentteam.files.text.cells import is_pair, split_pair
from agentteam.files.text.hints import some_of
from agentteam.problem.scenario import Target

PLACE_FIELDS = {
    "lat": "lat, latitude, latitud, latitudine, breite, breitengrad, широта, 纬度, 緯度; *lat, *latitude, *latitud, "
    "*breite; y, point y",
    "lon": "lon, long, lng, longitude, longitud, longitudine, lange, langengrad, долгота, 经度, 経度; "
    "*lon, *long, *lng, *longitude, *longitud, *lange; x, point x",
    "lat_side": "ns, lat dir, lat direction, lat hem, lat hemisphere, lat ref, latitude direction, latitude ref",
    "lon_side": "ew, lon dir, long dir, lon direction, lon hem, lon hemisphere, lon ref, longitude direction, "
    "longitude ref",
    "lat_lon": "lat lon, lat long, lat lng, latitude longitude; wkt, geometry, geom, the geom, coordinates, "
    "coordinate, coords; position, point, geo point, gps coordinates, koordinaten, coordenadas, coordonnees",
    "lon_lat": "lon lat, long lat, lng lat, longitude latitude, xy",
}
PLACE_NEEDS = [("lat", "lon"), ("lat_lon",), ("lon_lat",)]
_FRACTIONS = re.compile(r"\d[.°]\d[^,; ]*( [NSEW])?[,; ]+-?\d+[.°]\d")  # two of them in one cell
_TOO_MANY_DIGITS = re.compile(r"(?<![\d.])(?<!\d,)\d{4}")  # before any decimal mark
_NOT_DEGREES = (
    "has too many digits for degrees: it may be packed degrees, minutes and seconds, or metres on a map; "
    "write degrees like 47.5043, or with spaces like 47 30 15.5 N"
)
_HEMISPHERES = "--hemisphere NE, NW, SE or SW"


class PlaceReader:
    """Reads each row's latitude and longitude, and then looks over the whole for lost signs and swaps."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._order_is_stated = False
        self._pair = self._resolve_pair()
        table.check_needs()
        given = [field for field in ("lat", "lon") if field in table.columns]
        if len(given) == 1:
            lacking = "lon" if given == ["lat"] else "lat"
            raise InputError(
                f"{table.place}: has {given[0]} but no {lacking}; name it with {table.flag(lacking)}HEADING"
            )
        self._axes: list[Coordinate] = []
        if given or self._pair:
            resolve_columns(table)
            self._axes = [Coordinate(table, axis, self._pair or axis) for axis in ("lat", "lon")]

    def is_given(self, row: Row) -> bool:
        return any(row.text(axis.field) for axis in self._axes)

    def read(self, row: Row) -> tuple[float, float] | None:
        if not self._axes:
            return None
        for axis in self._axes:
            if _TOO_MANY_DIGITS.search(text := row.text(axis.field)) and "POINT" not in text.upper():  # it has a height
                raise row.fault(axis.field, _NOT_DEGREES)
        texts = self._split(row) if self._pair else [axis.text(row) for axis in self._axes]
        lat, lon = (self._angle(row, axis, text) for axis, text in zip(self._axes, texts, strict=True))
        if abs(lat) > 90:
            swapped = abs(lat) <= 360 and abs(lon) <= 90
            raise row.fault(self._pair or "lat", f"is beyond 90 degrees{f'; {self._swap_advice()}' if swapped else ''}")
        if not -180 <= lon <= 360:
            raise row.fault(self._pair or "lon", "is not from -180 to 360 degrees")
        lon = round(lon - 360, 9) if lon > 180 else lon
        if self._pair:
            row.shown(self._pair, f"lat {lat:.10g}, lon {lon:.10g}")
        return row.shown("lat", lat), row.shown("lon", lon)

    def review(self, targets: Sequence[Target]) -> None:
        source, axes = self.table.grid.source, self._axes
        if any(a.saw_minutes for a in axes) and not any(a.saw_side for a in axes) and not self.table.hints.hemisphere:
            doubt = f"{source}: its degrees and minutes have no sign and no N, S, E or W"
            # A column that is headed as degrees holds numbers, which are as likely to have their sign as any.
            if not all(len(self.table.columns[a.field]) > 1 and a.field not in self.table.hinted for a in axes):
                raise InputError(f"{doubt}, so they could lie in any hemisphere; say which with {_HEMISPHERES}")
            warn(f"{doubt}, and are read as north and east; if that is wrong, give {_HEMISPHERES}")
        placed = [target for target in targets if target.lat is not None]
        if not placed:
            return
        places = np.array([(target.lat, target.lon) for target in placed], float)
        lat, lon = places.T
        if np.mean((lat < -60) | (lat > 75)) > 0.5 and (abs(lon) <= 60).all() and (abs(lat) < 90).all():
            warn(f"{source}: most targets are in polar regions; if that is wrong, {self._swap_advice()}")
        # In a regional list, a point far from the rest whose mirror image is among them is most likely a slip.
        centre = np.median(places, axis=0)
        distances = np.hypot(*(places - centre).T)
        reach = 2 * np.quantile(distances, 0.75) + 1
        if len(placed) >= 5 and reach < 25:
            for slip, mended in (
                ("a lost sign", places * (1, -1)),
                ("a lost sign", places * (-1, 1)),
                ("swapped coordinates", places[:, ::-1]),
            ):
                odd = np.flatnonzero((distances > 2 * reach + 10) & (np.hypot(*(mended - centre).T) < reach))
                if len(odd):
                    warn(
                        f"{source}: far from the other targets, as if by {slip}: {some_of([placed[n].id for n in odd])}"
                    )

    def _resolve_pair(self) -> str:
        """The field whose one column holds both coordinates, or '' if there is none."""
        table, columns = self.table, self.table.columns
        if columns.get("lat") and [c.position for c in columns["lat"]] == [c.position for c in columns.get("lon", ())]:
            columns["lat_lon"] = columns.pop("lat")
            del columns["lon"]
        pairs = {field: columns.pop(field) for field in ("lat_lon", "lon_lat") if field in columns}
        if not pairs and table.schema.missing(columns):
            found = [c for c in (*table.unread(), *columns.get("name", ())) if table.mostly(c, _FRACTIONS.search)]
            pairs = {"lat_lon": found} if len(found) == 1 and not any(map(is_value, table.header)) else {}
            if pairs:
                table.fallbacks["name"] = [column for column in table.fallbacks.get("name", ()) if column not in found]
            if pairs and columns.get("name") == found:
                del columns["name"]
        for field, own in pairs.items():
            if field in table.hinted or (not {"lat", "lon"} <= columns.keys() and table.mostly(own[0], is_pair)):
                order = [word in LON_WORDS for word in own[0].qualifiers if word in LAT_WORDS | LON_WORDS]
                is_named = field == "lon_lat" or any(word.startswith("lat") for word in table.heading_words(own[0]))
                self._order_is_stated = bool(order) or is_named or field in table.hinted
                field = "lon_lat" if order[:1] == [True] and field not in table.hinted else field
                columns.pop("lat", None)
                columns.pop("lon", None)
                columns[field] = own
                return field
        return ""

    def _split(self, row: Row) -> tuple[str, str]:
        """The latitude's text and the longitude's. A WKT point or a letter shows which is which."""
        text = row.needed(self._pair, row.text(self._pair))
        first, second = row.needed(self._pair, row.parsed(self._pair, split_pair))
        letters = "".join(
            re.findall(r"(?<![A-Z])([NSEW])(?:ORTH|OUTH|AST|EST)?(?![A-Z])", re.sub(r"\dE[+-]?\d", "", text.upper()))
        )
        if "POINT" in text.upper():
            return second, first
        if letters:
            return (second, first) if letters[0] in "EW" else (first, second)
        if not self._order_is_stated:
            names, flag = self.table.names(self.table.columns[self._pair]), self._swap_flags()
            if text.startswith("["):  # GeoJSON puts the longitude first, and many map libraries the latitude
                usual = self.table.flag("lat_lon", self.table.columns[self._pair])
                raise row.fault(self._pair, f"could have either coordinate first; say which with {usual} or {flag}")
            self.table.warn_once(f"{names} is read as latitude, then longitude; {flag} turns that round")
        return (second, first) if self._pair == "lon_lat" else (first, second)

    def _angle(self, row: Row, axis: Coordinate, text: str) -> float:
        try:
            return axis.degrees(row, text)
        except InputError:
            raise
        except ValueError as error:
            swapped = re.search("has the letter [NSEW]", str(error)) and row.line is self.table.lines[0]
            raise row.fault(axis.field, f"{error}; {self._swap_advice()}" if swapped else str(error)) from None

    def _swap_advice(self) -> str:
        return f"latitude and longitude look swapped, which {self._swap_flags()} would undo"

    def _swap_flags(self) -> str:
        flag, columns = self.table.flag, self.table.columns
        if self._pair:
            return flag("lon_lat" if self._pair == "lat_lon" else "lat_lon", columns[self._pair])
        return f"{flag('lat', columns['lon'])} {flag('lon', columns['lat'])}"
