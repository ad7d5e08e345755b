"""One coordinate of a table: its parts, its side and its unit, wherever the table states them."""

import re

from agentteam.errors import InputError, warn
from agentteam.files.tables.headings import Column
from agentteam.files.tables.qualifiers import PARTS, SIDES, SIGNS, UNITS, is_pattern, positive_side, tokens
from agentteam.files.tables.rows import Row
from agentteam.files.tables.table import Table
from agentteam.files.text.cells import DEGREES, parse_degrees, plain

LAT_WORDS = {"lat", "lats", "latitude", "latitudes", "y"}
LON_WORDS = {"lon", "lons", "long", "lng", "longitude", "longitudes", "x"}
_IN_PARTS = re.compile(r"\d[^\d.,eE]+\d")
_SIDES_OF = {"lat": "NS", "lon": "EW"}
_SIDE_HEADINGS = {*SIDES, *SIGNS, *LAT_WORDS, *LON_WORDS}
_SIDE_HEADINGS |= {"ns", "ew", "or", "dir", "direction", "ref", "side", "quadrant"}
_HEMISPHERE = {"hem", "hemi", "hemisphere", "sign"}
_HARMLESS = {*LAT_WORDS, *LON_WORDS, "ns", "ew", "to", "or", "for", "of", "geodetic", "signed", "epsg", "gps", "coord"}
_HARMLESS |= {"greenwich", "equator", "the", "from"}


def resolve_columns(table: Table) -> None:
    """Give 'lat' and 'lon' their minutes, seconds and letters, and refuse what may be one of those but is unclear."""
    axes = [axis for axis in _SIDES_OF if axis in table.columns]
    for axis in axes:
        if axis not in table.hinted:
            table.columns[axis] = [c for c in table.columns[axis] if not _holds_sides(table, c)] or table.columns[axis]
            _gather_parts(table, axis)
    suspects = {axis: _suspected_parts(table, axis) for axis in axes}
    in_parts = [axis for axis in axes if len(table.columns[axis]) > 1]
    lettered = [column for column in table.unread() if _holds_sides(table, column)]
    coordinate_parts = [*lettered, *(c for field, own in table.columns.items() if field[:3] in axes for c in own)]
    for axis, columns in suspects.items():
        # Whole degrees before a small number are common enough, so it takes one more sign.
        is_enclosed = columns and any(part.position == columns[-1].position + 1 for part in coordinate_parts)
        if columns and (all(suspects.values()) or in_parts or is_enclosed or columns[0] in table.fallbacks[axis]):
            flags = " ".join(table.flag(a, [*table.columns[a], *own]) for a, own in suspects.items() if own)
            raise table.unread_error([c for own in suspects.values() for c in own], "minutes and seconds of arc", flags)
    _gather_sides(table)


def _gather_parts(table: Table, axis: str) -> None:
    columns = table.columns[axis]
    if len(columns) > 1:
        columns.sort(key=_part)
        if [_part(column) for column in columns] != list(range(len(columns))):
            raise table.ambiguity_error(axis)
    for column in _suspected_parts(table, axis):
        words = table.heading_words(column) - LAT_WORDS - LON_WORDS
        if column.position != columns[-1].position + 1 or any(PARTS.get(word) != len(columns) for word in words):
            break
        columns.append(column)


def _part(column: Column) -> int:
    """0 for degrees, 1 for minutes and 2 for seconds. Beside degrees, 's' is south."""
    return min((PARTS[word] for word in column.qualifiers if word in PARTS), default=0)


def _suspected_parts(table: Table, axis: str) -> list[Column]:
    """Unread columns of numbers up to 60 that follow whole degrees or minutes, or are headed like them."""
    columns = table.columns[axis]
    if not all(re.fullmatch(r"\W?\d+(\.0*)?\W?", text) for text in table.values(columns[-1].position)):
        return []
    small = {c.position: c for c in table.unread() if table.mostly(c, _is_sixtieth)}
    last, room = columns[-1].position, 3 - len(columns)
    following = [small[last + n] for n in range(1, room + 1) if all(last + k in small for k in range(1, n + 1))]
    alike = [column for column in table.fallbacks[axis] if column.position in small][:room]
    return following if following and not alike else alike


def _is_sixtieth(text: str) -> bool:
    return bool(re.fullmatch(r"([0-5]?\d([.,]\d*)?|60)['\"′″]*", text))


def _sides_in(text: str) -> str:
    """The letters for 'S', 'South', 'SW' or 'south-west'. An 'O' is east in German and west in Spanish, and stays."""
    words = re.findall(r"north(?:ern)?|south(?:ern)?|east(?:ern)?|west(?:ern)?|\w+", " ".join(tokens(text)))
    words = list(words[0]) if len(words) == 1 and re.fullmatch("[ns][ewo]", words[0]) else words
    words = [word for word in words if word not in ("deg", "hemisphere")]
    is_side = 0 < len(words) < 3 and all(word in SIDES or word == "o" for word in words)
    return "".join(SIDES.get(word, "O") for word in words) if is_side else ""


def _holds_sides(table: Table, column: Column) -> bool:
    return table.mostly(column, _sides_in)


def _gather_sides(table: Table) -> None:
    found: dict[str, list[Column]] = {axis: [] for axis in _SIDES_OF}
    for column in table.unread():
        words = table.heading_words(column)
        if _holds_sides(table, column):
            letters = set("".join(map(_sides_in, set(table.values(column.position)))))
            for axis, sides in (("lat", "NS"), ("lon", "EWO")):
                found[axis] += [column] if letters & set(sides) and f"{axis}_side" not in table.columns else []
        elif words & _HEMISPHERE and words <= _HEMISPHERE | _SIDE_HEADINGS:
            raise InputError(
                f"{table.place}: {table.names([column])} may give the coordinates' sides, but not as N, S, E or W; "
                f"write those, or give {table.ignore_flag([column])}"
            )
    is_lettered_twice = all(found.values()) and found["lat"][0] != found["lon"][0]
    for axis, columns in found.items():
        own = table.columns.get(axis) or table.columns.get("lat_lon") or table.columns["lon_lat"]
        beside = [c for c in columns if c.position in (own[0].position - 1, own[-1].position + 1) and is_lettered_twice]
        if named := [c for c in columns if table.heading_words(c) <= _HEMISPHERE | _SIDE_HEADINGS] or beside:
            table.columns[f"{axis}_side"] = named[:1]
        elif not any(re.search(r"^-|[NSEW]", plain(text)) for text in table.values(own[0].position)):
            for column in columns:
                if any(set(_sides_in(text)) & set(f"{_SIDES_OF[axis][1]}O") for text in table.values(column.position)):
                    raise table.unread_error(
                        [column], f"the side of {table.names(own)}", table.flag(f"{axis}_side", [column])
                    )


class Coordinate:
    """Reads the latitudes or the longitudes. `field` holds them: it is the axis itself, or a column of pairs."""

    def __init__(self, table: Table, axis: str, field: str) -> None:
        self.field, self.saw_minutes, self.saw_side = field, False, False
        self._table, self._axis, self._sides, self._columns = table, axis, _SIDES_OF[axis], table.columns[field]
        # In a column of its own, 'S' is seconds and no side.
        later = [word for column in self._columns[1:] for word in column.qualifiers if word not in PARTS]
        self._qualifiers = [*self._columns[0].qualifiers, *later]
        self._positive = positive_side(self._qualifiers, self._sides)
        self._degrees = next((DEGREES[word] for word in self._qualifiers if word in DEGREES), 1.0)
        if not table.hinted.get(field):
            self._check_heading()
            self._check_titles()

    def text(self, row: Row) -> str:
        parts = [row.cell(column) for column in self._columns]
        row.needed(self.field, parts[0])
        return parts[0] if len(parts) == 1 else " ".join(part.strip("°º'\"′″ ") or "0" for part in parts)

    def degrees(self, row: Row, text: str) -> float:
        """The signed angle. Raises ValueError."""
        angle, has_side = parse_degrees(text, self._sides)
        self.saw_minutes = self.saw_minutes or bool(_IN_PARTS.search(text))
        if side := self._side(row):
            if has_side and angle and (angle < 0) != (side == self._sides[1]):
                raise ValueError(f"and the letter {side} disagree")
            angle = -abs(angle) if side == self._sides[1] else angle
        elif self._positive:
            angle = -angle if self._positive == self._sides[1] and not _is_lettered(text) else angle
        elif not has_side and self._sides[1] in (self._table.hints.hemisphere or ""):
            angle = -angle
        self.saw_side = self.saw_side or has_side or bool(side or self._positive)
        return round(angle * self._degrees, 9) + 0.0  # adding zero turns -0.0 into 0.0

    def _side(self, row: Row) -> str:
        def parse(text: str) -> str:
            letters = _sides_in(text)
            if not letters or "O" in letters or (set(letters).isdisjoint(self._sides) and not self._shares_sides()):
                raise ValueError(f"is neither {self._sides[0]} nor {self._sides[1]}")
            return next((letter for letter in letters if letter in self._sides), "")

        return row.parsed(f"{self._axis}_side", parse) or "" if f"{self._axis}_side" in self._table.columns else ""

    def _shares_sides(self) -> bool:
        return self._table.columns.get("lat_side") == self._table.columns.get("lon_side")

    def _flag(self, said: str) -> str:
        return self._table.flag(f"{self.field}_{said.lower()}", self._columns)

    def _both_flags(self, said: str) -> str:
        fields = [axis for axis in _SIDES_OF if axis in self._table.columns] or [self.field]
        return " ".join(self._table.flag(f"{field}_{said}", self._table.columns[field]) for field in fields)

    def _either_side(self) -> str:
        usual, other = self._sides[0], self._sides[1]
        return f"give {self._flag(other)} if positive values lie {other}, or {self._flag(usual)} if they lie {usual}"

    def _check_heading(self) -> None:
        table, first = self._table, self._columns[0]
        place = f"{table.place}: {table.names([first])}"
        own_sides = {word for word, side in SIDES.items() if side in self._sides or self.field != self._axis}
        words = [word for word in (*self._qualifiers, *first.extra) if word not in own_sides and not word.isdigit()]
        values = list(table.values(first.position))
        is_packed = any(is_pattern(word) for word in words) and table.mostly(
            first, re.compile(r"\W?[\d.,]+\D?").fullmatch
        )
        if is_packed or any(word not in DEGREES and (word in UNITS - {"w"} or PARTS.get(word)) for word in words):
            raise InputError(f"{place} is not in degrees; convert it, or if it is, give {self._both_flags('deg')}")
        # A word that heads both coordinates, as in 'site lat' and 'site lon', is no side.
        unknown = [
            w for w in words if not (w in DEGREES or w in PARTS or w in SIGNS or w in _HARMLESS or is_pattern(w))
        ]
        other = table.columns.get("lon" if self._axis == "lat" else "lat", [first])[0]
        if lone := [word for word in unknown if word not in (*other.qualifiers, *other.extra)]:
            raise InputError(
                f"{place}: {' '.join(lone)!r} is not understood, and may name a side; {self._either_side()}"
            )
        if bracketed := [word for word in unknown if word in first.qualifiers and self._axis == "lat"]:
            warn(f"{place}: {' '.join(bracketed)!r} is not understood; the coordinates are read as degrees")
        is_signed = not SIGNS.keys().isdisjoint(self._qualifiers)
        if self._positive == self._sides[1] and not is_signed and values and all(plain(v)[0] == "-" for v in values):
            raise InputError(f"{place} says {self._positive}, and every value is negative too; {self._either_side()}")

    def _check_titles(self) -> None:
        table = self._table
        values = [plain(text) for text in table.values(self._columns[0].position)] if table.remarks else []
        is_settled = self._positive or f"{self._axis}_side" in table.columns or any(map(_is_lettered, values))
        for line in table.remarks:
            said, place = tokens(line.joined()[:1000]), f"{table.grid.place(line)}: {line.joined()!r:.80}"
            if {"rad", "radians"} & set(said) and not DEGREES.keys() & self._qualifiers:
                flags = f"{self._both_flags('rad')}, and if not {self._both_flags('deg')}"
                raise InputError(f"{place} may give the unit of {table.names(self._columns)}; if so give {flags}")
            said = [word for word in said if word not in ("+", "-") or len(line.joined()) < 60]
            is_signed = not SIGNS.keys().isdisjoint(said)
            # A single letter is a side only after 'degrees' or a coordinate's name, or beside a sign.
            about = LAT_WORDS | LON_WORDS | DEGREES.keys() | {"hemisphere", "coordinates"}
            said = [
                w for before, w in zip(["", *said], said, strict=False) if len(w) > 1 or is_signed or before in about
            ]
            is_about = is_signed or about & set(said) or any(_sides_in(cell) for cell in line.cells)
            could_flip = not table.hints.hemisphere and (is_signed or not any(text[0] == "-" for text in values))
            if is_about and could_flip and not is_settled and positive_side(said, self._sides) == self._sides[1]:
                raise InputError(f"{place} may give the side of {table.names(self._columns)}; {self._either_side()}")


def _is_lettered(text: str) -> bool:
    return bool(re.search(r"(?i)^[nsew]|[nsewht]\.?$", text))
