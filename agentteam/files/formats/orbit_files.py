"""An orbit file, TLE or OMM, as one named orbit for each satellite that the user picks."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from fnmatch import translate
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from agentteam.errors import InputError, warn
from agentteam.files.formats.omm import KEYWORD_LINE, OMM, Elements, orbit_records
from agentteam.files.formats.tle import ELEMENT_LINE, check_lines, checksum_fault, completed, element_sets
from agentteam.files.tables.splitting import read_content
from agentteam.files.text.cells import Names, name_key, number_repeats
from agentteam.files.text.decoding import FilePath, decode_text, read_bytes
from agentteam.files.text.hints import Hints, some_of
from agentteam.files.text.reading_log import log_reading
from agentteam.orbits.elements import ALPHA_5, Orbit, orbit_from_omm
from agentteam.problem.limits import MAX_SATELLITES, MAX_TABLE_BYTES, check_count
from agentteam.words import counted

_SGP4_TYPES = ("", "0", "1", "2", "3", "SGP", "SGP4", "SDP4")
_NO_NUMBER = ("", "0", "99999")  # what tools write for a satellite that is not in the catalogue
_NOT_ELEMENTS = {
    r"CCSDS_OEM_VERS|<(\w+:)?oem\b": "an ephemeris (OEM), which lists positions",
    r"CCSDS_OPM_VERS|<(\w+:)?opm\b": "a state vector (OPM)",
    r"(?im)^\s*BEGIN Ephemeris": "an STK ephemeris, which lists positions",
    r"\A#[a-d][PV]\d{4} ": "an ephemeris (SP3), which lists positions",
}


class Entry(NamedTuple):
    """One element set as the file has it, not yet checked."""

    place: str
    name: str
    number: str  # in the catalogue, without leading zeros
    elements: Elements

    @property
    def epoch(self) -> str:
        """As text that sorts in order of time."""
        if isinstance(self.elements, dict):
            return self.elements.get("EPOCH", "")
        epoch = self.elements[0][18:32].replace(" ", "0")
        return f"{'19' if epoch >= '57' else '20'}{epoch}"


class Catalogue:
    """The satellites of a file, each with its element sets, by id.

    The id is the satellite's name; its catalogue number if it has none; and both where names repeat.
    """

    def __init__(self, path: FilePath, hints: Hints) -> None:
        self.path, self.hints = path, hints
        grouped = _by_satellite(_entries(path, hints))
        if not grouped:
            raise InputError(f"{path}: holds no orbits; expected TLEs, or OMM as CSV, JSON, XML or KVN")
        repeats = Counter(name for name, _ in grouped if name)
        ids = [f"{name} ({number})" if repeats[name] > 1 else name or number or "satellite" for name, number in grouped]
        self.entries = dict(zip(number_repeats(ids), grouped.values(), strict=True))
        self._names_and_numbers = list(grouped)

    @cached_property
    def _aliases(self) -> dict[str, list[str]]:
        aliases: dict[str, list[str]] = {}
        for id, (name, number) in zip(self.entries, self._names_and_numbers, strict=True):
            # 'ISS (ZARYA)' also answers to 'ISS' and to 'ZARYA'.
            for alias in {id, number, *re.split(r"[()]", name), *(entry.name for entry in self.entries[id])}:
                if key := name_key(alias.strip()):
                    aliases.setdefault(key, []).append(id)
        return aliases

    def find(self, name: str) -> list[str]:
        """The ids of the satellites with this id, name or catalogue number."""
        if name in self.entries:
            return [name]
        return list(dict.fromkeys(self._aliases.get(name_key(_catalogue_number(name) or name.strip()), [])))

    def pick(self, picks: Sequence[str]) -> list[str]:
        """The ids that match any pick, in the file's order; all of them if there are no picks."""
        chosen: set[str] = set()
        for pick in expand_picks(picks, self):
            found = self.find(pick) if "*" not in pick and "?" not in pick else matching(pick, list(self.entries))
            if not found:
                near = Names(self.entries).suggest(pick)
                raise InputError(f"{self.path}: --pick: no satellite has the name or number {pick!r}{near}")
            chosen.update(found)
        return [id for id in self.entries if id in chosen or not picks]

    def orbits(self, ids: Sequence[str], start: datetime | None) -> list[Orbit]:
        """Check and convert these satellites' elements, taking of each the set nearest `start`, or else the newest."""
        check_count(len(ids), MAX_SATELLITES, "satellites (choose some with --pick)", self.path)
        doubts: dict[str, list[str]] = {}
        orbits = []
        for id in ids:
            sets = [self._orbit(id, entry, doubts) for entry in self.entries[id]]
            if len(sets) > 1:
                sets.sort(key=lambda orbit: -abs(orbit.epoch - start) if start else orbit.epoch)
                taken = "the one nearest the start" if start else "the newest"
                doubts.setdefault(f"have several element sets, of which {taken} is used", []).append(id)
            names = {entry.name for entry in self.entries[id]} - {""}
            if len(names) > 1:
                doubts.setdefault("have several names under one catalogue number, and take the newest", []).append(id)
            if names and id not in names:
                doubts.setdefault("share a name with another, so their catalogue numbers are added", []).append(id)
            orbits.append(sets[-1])
        for doubt, doubted in doubts.items():
            warn(f"{self.path}: these {doubt}: {some_of(list(dict.fromkeys(doubted)))}")
        return orbits

    def _orbit(self, id: str, entry: Entry, doubts: dict[str, list[str]]) -> Orbit:
        kind = (
            entry.elements.get("EPHEMERIS_TYPE", "") if isinstance(entry.elements, dict) else entry.elements[0][62:63]
        )
        if kind.strip() not in _SGP4_TYPES:
            raise InputError(
                f"{entry.place}: {id}: has the ephemeris type {kind}{' (SGP4-XP)' if kind == '4' else ''}, which SGP4 "
                "would fly to the wrong place; fetch elements of type 0, or leave it out with --pick"
            )
        if isinstance(entry.elements, dict):
            try:
                return orbit_from_omm(id, entry.elements)
            except InputError as error:
                raise InputError(f"{entry.place}: {error}") from None
        check_lines(entry.elements, f"{entry.place}: {id}")
        if fault := checksum_fault(entry.elements):
            if not self.hints.ignore_checksums:
                remedy = "fetch it again, or if you wrote these elements yourself, give --ignore-checksums"
                raise InputError(f"{entry.place}: {id}: {fault}; {remedy}")
            doubts.setdefault("have a wrong checksum, and are used as they stand", []).append(id)
        elif min(map(len, entry.elements)) < 69:
            doubts.setdefault("have no checksum, so damage to them would go unseen", []).append(id)
        return Orbit(id, completed(entry.elements))


def expand_picks(picks: Sequence[str], catalogue: Catalogue | None = None) -> list[str]:
    """Single picks from lists with commas, and from '@FILE' with one a line."""
    single = []
    for pick in picks:
        if pick.startswith("@"):
            path = Path(pick[1:])
            single += decode_text(read_bytes(path, MAX_TABLE_BYTES), None, path).split("\n")
        else:
            single += [pick] if catalogue and pick in catalogue.entries else pick.split(",")
    found = [pick.strip() for pick in single if pick.strip()]
    if picks and not found:
        raise InputError("--pick: needs a name, a catalogue number or a pattern such as 'SENTINEL*'")
    return found


def matching(pattern: str, names: Sequence[str]) -> list[str]:
    """The names that fit a pattern in which * and ? are the only signs, whatever their case."""
    return list(filter(re.compile(translate(pattern.replace("[", "[[]")), re.IGNORECASE).match, names))


def _entries(path: FilePath, hints: Hints) -> list[Entry]:
    content = read_content(path, hints)
    top = content[:20_000].replace("\xa0", " ") if isinstance(content, str) else ""
    for sign, kind in _NOT_ELEMENTS.items():
        if re.search(sign, top) and "MEAN_MOTION" not in str(content):
            raise InputError(
                f"{path}: is {kind}, and SGP4 needs mean elements; give TLEs or an OMM, or compute the windows in the "
                "tool that made this file, and give them as --windows"
            )
    lines = [line.strip() for line in top.split("\n")]
    unread: list[str] = []
    records: list[tuple[str, str, Elements]]
    is_tle_file = any(map(ELEMENT_LINE.match, lines)) and not (OMM.hinted(hints) or _has_tle_header(lines))
    if is_tle_file:
        records = [(f"{path}: line {n}", name, tle) for n, name, tle in element_sets(str(content), path, unread)]
    elif top and not (re.search(r"(?i)epoch|\b1 [ \dA-Z]\d{4}", top) or OMM.hinted(hints)):
        raise InputError(f"{path}: holds neither TLEs nor OMM as CSV, JSON, XML or KVN; it begins {top.strip()[:60]!r}")
    else:
        records = orbit_records(content, str(path), hints)
    entries = [
        Entry(
            place, name, _catalogue_number(own.get("NORAD_CAT_ID", "") if isinstance(own, dict) else own[0][2:7]), own
        )
        for place, name, own in records
    ]
    if entries and (is_tle_file or top.lstrip().startswith("<") or KEYWORD_LINE.search(top)):  # a table logs itself
        place, name, number, _ = entries[0]
        first = f"{place.removeprefix(f'{path}: ')}: name {name!r}, catalogue number {number or 'none'}"
        log_reading(
            f"{path}: {counted(len(entries), 'element set')}", first, [f"the text {some_of(unread, 3)}"] * bool(unread)
        )
    return entries


def _has_tle_header(lines: Sequence[str]) -> bool:
    cells = (cell for line in lines[:20] if re.search(r"[,;|\t]", line) for cell in re.split(r"[,;|\t]", line))
    return any((found := OMM.field_of(cell)) and found.field == "line1" for cell in cells)


def _by_satellite(entries: Sequence[Entry]) -> dict[tuple[str, str], list[Entry]]:
    """The entries by name and number. A satellite that was renamed keeps its number, and takes its newest name."""
    by_number: dict[str, list[Entry]] = {}
    for entry in entries:
        by_number.setdefault(entry.number, []).append(entry)
    newest = {}
    for number, own in by_number.items():
        if number not in _NO_NUMBER and len({entry.name for entry in own}) > 1 and _is_one_satellite(own):
            newest[number] = max((entry for entry in reversed(own) if entry.name), key=lambda entry: entry.epoch).name
    grouped: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        grouped.setdefault((newest.get(entry.number, entry.name), entry.number), []).append(entry)
    return grouped


def _is_one_satellite(entries: Sequence[Entry]) -> bool:
    """A designed fleet may give all its satellites one number, and then has several in different places at once."""
    at: dict[str, object] = {}
    for entry in entries:
        own = entry.elements
        where = own[1][8:51] if isinstance(own, tuple) else (own.get("RA_OF_ASC_NODE"), own.get("MEAN_ANOMALY"))
        if at.setdefault(entry.epoch, where) != where:
            return False
    return True


def _catalogue_number(text: str) -> str:
    """'00005' is 5, and Alpha-5's 'A0080' is 100080. Empty for what is no number."""
    found = re.fullmatch(r"([0-9]{1,12})(?:\.0)?|([A-HJ-NP-Z])([0-9]{4})", text.strip())
    if not found:
        return ""
    return str(int(found[1])) if found[1] else f"{ALPHA_5.index(found[2])}{found[3]}"
