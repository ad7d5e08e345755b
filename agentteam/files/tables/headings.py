"""Which column holds what. A heading is a field's name, in any case or synonym, and words that qualify its values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

from agentteam.errors import InputError, suggest
from agentteam.files.tables.qualifiers import FILLERS, PARTS, SIDES, UNITS, is_qualifier, tokens
from agentteam.files.tables.quantities import split_unit, units_of
from agentteam.files.text.cells import BITS_OR_BYTES
from agentteam.files.text.hints import Hints, some_of

IGNORE = "ignore"  # what --column calls the columns that the user says do not matter
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_MOST_QUALIFIERS = 6


class Column(NamedTuple):
    position: int
    qualifiers: tuple[str, ...] = ()  # such as a unit or a zone, and all that it has in brackets
    extra: tuple[str, ...] = ()  # its other words, where only one of them names the field

    @property
    def unit(self) -> str:
        return " ".join(self.qualifiers)


class Candidates(NamedTuple):
    """The columns that could hold a field. Several at the best rank are its parts, or rivals."""

    best: list[Column]
    fallbacks: list[Column]


class FieldMatch(NamedTuple):
    field: str
    rank: int  # among the field's headings; 0 is best
    qualifiers: tuple[str, ...] = ()
    extra: tuple[str, ...] = ()


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The words outside brackets, and those inside."""
    heading = re.sub(r"(?i)(?<=payload|.sensor)\(s\)", "s", heading[:200])
    inside = [token for part in _BRACKETS.findall(heading) for token in tokens(part)]
    outside = tokens(_BRACKETS.sub(" ", heading))
    return (tuple(outside), tuple(inside)) if outside else (tuple(inside), ())


def qualifiers_of(heading: str) -> tuple[str, ...]:
    """What a heading says of its values, when its name is of no account."""
    outside, inside = split_heading(heading)
    return _without_fillers(*(outside[n] for n in _qualifier_places(outside)), *inside)


def _qualifier_places(words: Sequence[str]) -> list[int]:
    # A unit comes after the name: 'min duration' is not in minutes, nor 'limit per day' in days.
    def is_name(n: int) -> bool:
        return (words[n] in UNITS or words[n] in PARTS) and words[n] not in SIDES and (not n or words[n - 1] == "per")

    return [n for n, word in enumerate(words) if is_qualifier(word) and not is_name(n)]


def _without_fillers(*said: str) -> tuple[str, ...]:
    return tuple(word for word in said if word not in FILLERS)


@dataclass(frozen=True)
class Schema:
    """The fields of one kind of table.

    Each field lists its headings: commas between equals, and semicolons before those that only do if there is no
    better. '*name' stands for any heading with the word 'name'. 'name+' counts only beside one of the field's units,
    so several fields can share it. `needs` holds the sets of fields that make a table.
    """

    name: str
    fields: Mapping[str, str]
    needs: Sequence[Sequence[str]]
    most_rows: int
    advice: str = ""  # for a file that lacks them
    times: Sequence[str] = ()  # the fields that hold a date and time

    @cached_property
    def _ranked(self) -> dict[str, tuple[str, int]]:
        """By heading. One that ends in the unit 's' keeps its space: 'starts' is not 'start s'."""
        return {
            _key(heading.split()): (field, rank)
            for field, ranks in self.fields.items()
            for rank, headings in enumerate(ranks.split(";"))
            for heading in headings.split(",")
            if not heading.endswith("+")
        }

    @cached_property
    def _ranked_with_unit(self) -> dict[tuple[str, str], tuple[str, int]]:
        return {
            (_key(heading[:-1].split()), unit): (field, rank)
            for field, ranks in self.fields.items()
            for rank, headings in enumerate(ranks.split(";"))
            for heading in headings.split(",")
            if heading.endswith("+")
            for unit in (*units_of(field), *(BITS_OR_BYTES if field.endswith("_bits") else ()))
        }

    def field_of(self, heading: str) -> FieldMatch | None:
        """The field with the longest name in this heading, if all its other words are qualifiers."""
        words, inside = split_heading(heading)
        if inside == ("s",) and (found := self._ranked.get(_key((*words, "s")))):
            return FieldMatch(*found, inside)
        places = _qualifier_places(words)[:_MOST_QUALIFIERS]
        for count in range(len(places) + 1):
            for taken in combinations(places, count):
                key = _key([word for n, word in enumerate(words) if n not in taken])
                meant = _without_fillers(*(words[n] for n in taken), *key.split()[1:], *inside)
                if found := self._ranked_with_unit.get((key, " ".join(meant))) or self._ranked.get(key):
                    return FieldMatch(*found, meant)
        for word in words:
            if found := self._ranked.get(f"*{word}"):
                said = [other for other in words if is_qualifier(other)]
                return FieldMatch(
                    *found, _without_fillers(*said, *inside), tuple(w for w in words if w != word and w not in said)
                )
        return None

    def match(self, header: Sequence[str], hints: Hints) -> dict[str, Candidates]:
        chosen = {}
        for field, (said, headings) in self.hinted(hints).items():
            if positions := _positions(headings, header):
                chosen[field] = Candidates(
                    [Column(n, said or self._chosen_qualifiers(field, header[n])) for n in positions], []
                )
        taken = {column.position for match in chosen.values() for column in match.best}
        ranked: dict[str, list[tuple[int, Column]]] = {}
        for position, heading in enumerate(header):
            if position not in taken and (found := self.field_of(heading)) and found.field not in chosen:
                ranked.setdefault(found.field, []).append((found.rank, Column(position, found.qualifiers, found.extra)))
        for field, columns in ranked.items():
            best = min(columns)[0]
            chosen[field] = Candidates([c for r, c in columns if r == best], [c for r, c in columns if r > best])
        return chosen

    def _chosen_qualifiers(self, field: str, heading: str) -> tuple[str, ...]:
        """The qualifiers of a column that the user chose. Unless they hold a unit, that of the field's name counts."""
        found = self.field_of(heading)
        said = found.qualifiers if found and found.field == field else qualifiers_of(heading)
        unit = split_unit(field)[1]
        is_plain = not unit or not UNITS.isdisjoint(said) or any(":" in word for word in said)
        return said if is_plain else tuple(unit.split("_"))

    def score(self, header: Sequence[str], hints: Hints) -> int:
        """How much a row looks like this table's header."""
        found = self.match(header, hints).keys() - {IGNORE}
        met = [len(needed) for needed in self.needs if found.issuperset(needed)]
        return len(found) + (len(self.fields) + 3 * max(met) if met else 0)

    def missing(self, found: Mapping[str, object]) -> list[str]:
        """What the nearest of `needs` lacks: the one with most fields found, and the first among equals."""
        nearest = max(self.needs, key=lambda needed: (found.keys() >= set(needed), len(found.keys() & needed)))
        return [field for field in nearest if field not in found]

    def hinted(self, hints: Hints) -> dict[str, tuple[tuple[str, ...], str]]:
        """By field, the qualifiers and the headings of each --column for this table."""
        given = {}
        for key, headings in hints.column.items():
            table, _, name = key.partition(".")
            if table == self.name:
                found = FieldMatch(name, 0) if name in self.fields or name == IGNORE else self.field_of(name)
                if found is None:
                    raise InputError(f"--column {key}: {table} have no such field{suggest(name, self.fields)}")
                given[found.field] = found.qualifiers, headings
        return given

    def check_hints(self, header: Sequence[str], hints: Hints, place: str) -> None:
        for field, (_, headings) in self.hinted(hints).items():
            if not _positions(headings, header):
                problem = f"--column {self.name}.{field}: no column is headed {headings!r}"
                raise InputError(f"{place}: {problem}; the headings are {some_of(header, 20)}")


def _key(words: Sequence[str]) -> str:
    return f"{''.join(words[:-1])} s" if len(words) > 1 and words[-1] == "s" and words[0] != "n" else "".join(words)


def _positions(headings: str, header: Sequence[str]) -> list[int]:
    """The columns given by heading or by number from 1, several with commas between; empty if one is not there."""
    folded = [heading.casefold() for heading in header]
    positions = []
    for name in [headings] if headings.casefold() in folded else map(str.strip, headings.split(",")):
        if name.casefold() in folded:
            positions.append(header.index(name) if name in header else folded.index(name.casefold()))
        elif len(inner := [n for n, heading in enumerate(folded) if heading.endswith(f".{name.casefold()}")]) == 1:
            positions += inner  # 'date' will do for 'geometry.date'
        elif re.fullmatch(r"[1-9][0-9]{0,3}", name) and int(name) <= len(header):
            positions.append(int(name) - 1)
        else:
            return []
    return positions
