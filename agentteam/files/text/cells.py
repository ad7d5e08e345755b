"""Numbers, angles, lists and names as people type them. A ValueError here says what is wrong with the one value."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from agentteam.errors import suggest

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "epsec"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 0.001),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("day", "days"), 86_400.0),
}
METRES = {**dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0), "cm": 0.01, "km": 1000.0}
METRES |= {"mm": 0.001, "ft": 0.3048, "feet": 0.3048}
DEGREES = {
    **dict.fromkeys(("deg", "degs", "degree", "degrees"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
}
BITS_PER_SECOND = {
    f"{prefix}{name}": size * bits
    for name, bits in (("bps", 1), ("byteps", 8))
    for prefix, size in (("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9))
}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
BITS = {
    f"{prefix}{name}": float(size * bits)
    for name, bits in (("bit", 1), ("byte", 8), ("bits", 1), ("bytes", 8))
    for prefix, size in _PREFIXES.items()
}
BITS_OR_BYTES = ("kb", "mb", "gb", "tb")  # in lower case, these could be either
WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e-3, "watt": 1.0, "watts": 1.0}
WATT_HOURS = {"wh": 1.0, "kwh": 1e3, "joules": 1 / 3600, "kj": 1 / 3.6}
_ANGLES = {"deg": 1.0, "rad": 180 / math.pi}
DEGREES_PER_SECOND = {f"{name}{per}": size for per in ("ps", " s") for name, size in _ANGLES.items()} | {"dps": 1.0}
DEGREES_PER_SECOND_SQUARED = {f"{name}2": size for name, size in DEGREES_PER_SECOND.items()}

NOT_GIVEN = ("", "-", "–", "—", "n/a", "na", "null", "none")

_UNPRINTED = re.compile(r"\x1b\[[\d;]*m|[\ufeff\u200b\u200e\u200f\u00ad]")
_BLANK = re.compile(r"[\x00-\x1f\x7f-\xa0\u2000-\u200a\u2028\u2029\u202f\u3000]+")
_DASHES = str.maketrans(dict.fromkeys("−–‐", "-"))
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a fraction or a thousand
_RATE = re.compile(r"(?i)(?<![a-z])([kmg]?)(bits?|bytes?|b)(ps|[ _]?(?:/|per)[ _]?s(?:ec(?:ond)?)?|_s)(?![a-z])")
_SIZE = re.compile(r"(?<![A-Za-z])([kKMGT]i?)([Bb])(?![A-Za-z])|(?i:(?<![a-z])([kmgt]i?)(bit|byte)s?(?![a-z]))")
_POWER = re.compile(r"(?<![A-Za-z])([kKm]?)(?:W|[Ww]atts?)([ ·*-]?(?:[hH]|hrs?|hours?))?(?![A-Za-z])")
_TURNING = re.compile(
    r"(?i)(?<![a-z])(deg|rad)(?:rees?|ians?|s)? ?(?:/|[ _]per[ _]) ?s(?:ec(?:ond)?)?(\^?2|/s(?:ec)?)?(?![a-z])"
)
_PERCENT = re.compile(r"(?:%|(?<![a-z])pct)(?: of capacity)?(?! ?\w)")
_PART = r"(\d+(?:\.\d*)?|\.\d+)"
_ANGLE = re.compile(
    rf"(?P<sign>[+-]?) ?{_PART}(?: ?(?:°|deg(?:rees)?|[d:* -]) ?(?:{_PART}(?: ?['m: -] ?(?:{_PART} ?(?:\"|'')?)?)?)?)?"
)
_WORD = re.compile(r"[^\W_]+")
_MINUS = re.compile(r"-(?<![^\W_]-)(?=\d)")  # not a hyphen after a word
_REMOVABLE_SPACE = re.compile(r" (?:(?<!\d )|(?!\d))")  # not one between two digits
_ANGLE_MARKS = str.maketrans({"º": "°", "˚": "°", **dict.fromkeys("′’‘´`", "'"), **dict.fromkeys("″”“", '"'), ",": "."})


def tidy(text: str) -> str:
    """Text without the invisible things that copying and pasting leaves in it."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _BLANK.sub(" ", _UNPRINTED.sub("", text))).strip()


def words(text: str) -> list[str]:
    """The words of a name, without case, accents or punctuation."""
    return _WORD.findall(without_accents(text).casefold())


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def name_key(name: str) -> str:
    """What two spellings of a name share. A mark between digits counts, as does a minus: W1-11 is not W11-1."""
    if name.isascii() and name.isalnum():
        return name.lower()
    return _REMOVABLE_SPACE.sub("", " ".join(words(_MINUS.sub(" minus ", plain(name))))) or name


def plain(text: str) -> str:
    """With ASCII for full-width digits and typographic minus signs."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_DASHES)


def spell_units(text: str) -> str:
    """With each unit as one word of the tables above. 'MB' is not 'Mb', so this comes before lower case."""

    def size_word(size: re.Match[str]) -> str:
        return (size[0] if size[3] else size[1] + ("byte" if size[2] == "B" else "bit")).lower()

    def power_word(power: re.Match[str]) -> str:
        return f"{power[1].lower()}w{'h' if power[2] else ''}" if power[1] or power[2] else power[0]

    def word(rate: re.Match[str]) -> str:
        in_bytes = rate[2].lower().startswith("by") or (rate[2] == "B" and rate[3] != "PS")
        return f"{rate[1].lower()}{'byteps' if in_bytes else 'bps'}"

    text = _POWER.sub(power_word, _SIZE.sub(size_word, _RATE.sub(word, text)))
    return _PERCENT.sub(" percent", _TURNING.sub(lambda turn: f"{turn[1].lower()}ps{'2' if turn[2] else ''}", text))


def decimal_mark(texts: Iterable[str]) -> str:
    """The decimal marks that these numbers show beyond doubt: '', '.', ',' or ',.'."""
    found = set()
    for text in texts:
        number = re.fullmatch(r"[+-]?[\d ',.]*([.,])\d+", text)
        if number and text.count(number[1]) == 1 and not AMBIGUOUS_NUMBER.fullmatch(text):
            found.add(number[1])
    return "".join(sorted(found))


def parse_number(text: str, mark: str | None = None) -> float:
    """A finite number. `mark` is the decimal mark that settles '1,234'; None when there can be no thousands."""
    text = plain(text)
    if text.endswith(" %"):  # as a workbook's cell shows it
        return round(parse_number(text[:-2], mark) / 100, 12)
    if mark is not None and (grouped := _GROUPED.fullmatch(text)):
        either = AMBIGUOUS_NUMBER.fullmatch(text)
        if either and mark not in (".", ","):
            readings = f"{text.replace(',', '.')} or {text.replace(either[1], '')}"
            raise ValueError(f"could be {readings}; say which with --decimal point or --decimal comma")
        if not (either and either[1] == mark):
            text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text)):
        raise ValueError("is not a finite number")
    return value


def parse_quantity(text: str, units: Mapping[str, float], unit: str, mark: str | None) -> float:
    """A number in the unit typed after it, else in `unit`, converted by `units`."""
    if units is SECONDS and (readings := clock_seconds(text, unit)):
        if len(readings) > 1:
            raise ValueError(
                "could be minutes and seconds, or hours and minutes; add (mm:ss) or (hh:mm) to the heading"
            )
        return readings[0]
    if typed := re.fullmatch(r"(.*\d) *([A-Za-z]+(?:(?<=ps)2)?)", spell_units(plain(text.replace("°", "deg")))):
        text, unit = typed[1], typed[2].lower()
    if unit in BITS_OR_BYTES and "bit" in units:
        raise ValueError(f"is in {unit!r}, which could be bits or bytes; write {unit[0].upper()}bit or {unit.upper()}")
    if unit and unit not in units:
        known = ", ".join({factor: name for name, factor in reversed(list(units.items()))}.values())
        raise ValueError(f"is in {unit!r}, which is none of {known}; put one of these in the heading")
    number, size = parse_number(text, mark), units.get(unit, 1.0)
    return number if size == 1 else round(number * size, 9)  # 70 cm must be no more than 0.7 m


def clock_seconds(text: str, unit: str) -> list[float]:
    """What a length of time such as '0:05:08' may be. '5:08' has two readings, unless its `unit` settles that."""
    if not (clock := re.fullmatch(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)", text)):
        return []
    seconds = int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if clock[1] or SECONDS.get(unit) == 60 or re.fullmatch(r"m+:s+(\.s+)?", unit):
        return [seconds]
    return [60 * seconds] if SECONDS.get(unit) == 3600 or re.fullmatch("h+:m+", unit) else [seconds, 60 * seconds]


def parse_flag(text: str) -> bool:
    word = "".join(words(text))
    if word in ("true", "yes", "y", "t", "x", "1", "10", "si", "oui", "ja", "wahr", "vrai", "verdadero"):
        return True
    if word in ("false", "no", "n", "f", "0", "00", "non", "nein", "falsch", "faux", "falso"):
        return False
    raise ValueError("is neither yes nor no")


def parse_degrees(text: str, sides: str) -> tuple[float, bool]:
    """An angle, decimal or in degrees, minutes and seconds, and whether a sign or a letter gives its side.

    `sides` is "NS" for a latitude and "EW" for a longitude.
    """
    if _PLAIN.fullmatch(text) or _PLAIN.fullmatch(text := plain(text.translate(_ANGLE_MARKS))):
        if not math.isfinite(number := float(text)):
            raise ValueError("is not a finite number")
        return number, text[0] in "+-"
    text = re.sub(r"(m ?[\d.]+)s", r'\1"', text)  # in 27d06m35s the last letter is not south
    text = re.sub(r"north|south|east|west", lambda word: word[0][0], text.lower())
    side = ""
    if lettered := re.fullmatch(r"([nsewo]) ?(\d.*)", text):
        side, text = lettered[1].upper(), lettered[2]
    elif lettered := re.fullmatch(r"(.*?[^a-z]) ?([nsewo])\.?", text):
        side, text = lettered[2].upper(), lettered[1]
    angle = _ANGLE.fullmatch(text.strip())
    if not angle or text.endswith("-"):
        raise ValueError("is not an angle like -33.45 or 33°27'00\"S")
    if side not in sides:
        raise ValueError(f"has the letter {side} where {sides[0]} or {sides[1]} belongs")
    if angle["sign"] == ("-" if side == sides[0] else "+") and side:
        raise ValueError("has a sign and a letter that disagree")
    parts = [float(part) for part in angle.groups()[1:] if part]
    if max(parts[1:], default=0) > 60 or not all(part.is_integer() for part in parts[:-1]):
        raise ValueError("is not an angle: minutes and seconds run to 60, and only the last part has a fraction")
    size = sum(part / 60**rank for rank, part in enumerate(parts))
    return -size if angle["sign"] == "-" or side == sides[1] else size, bool(side or angle["sign"])


def split_pair(text: str) -> tuple[str, str]:
    """The two angles of '69.65, 18.96', '69°39'N 18°58'E' or 'POINT (18.96 69.65)', in their order."""
    if point := re.fullmatch(r"(?i)(?:SRID=4326;)? ?POINT ?Z?M? ?\( ?(\S+) +(\S+)( +\S+){0,2} ?\)", text):
        return point[1], point[2]
    inner = text.strip("()[] ")
    # The first of these that parts it in two: a comma may be a decimal mark, and a space may come before minutes.
    for gap in (";", "/", ", ", ",", r"(?<=[NSEW]) (?=\d)", r"(?<=[^A-Z]) (?=[NSEW] ?\d)", " +"):
        if len(parts := [part.strip() for part in re.split(gap, inner)]) == 2 and all(map(_is_angle, parts)):
            return parts[0], parts[1]
    raise ValueError("is not a latitude and a longitude like '69.65, 18.96' or 'POINT (18.96 69.65)'")


def is_pair(text: str) -> bool:
    return len(re.findall(r"[\d.]*\d", text)) > 1 and not re.fullmatch(r"-?\d+,\d+", text)


def _is_angle(text: str) -> bool:
    for sides in ("NS", "EW"):
        with suppress(ValueError):
            return bool(parse_degrees(text, sides))
    return False


def parse_list(text: str) -> list[str]:
    """The entries of 'optical; SAR', 'optical or SAR' and the like. A comma between digits is a decimal mark."""
    text = re.sub(r"(?i) ?(/|per) ?(px|pixel)\b", "", text)
    entries = (entry.strip(" []'\"") for entry in re.split(r"[;|/+&]|(?<!\d),|,(?!\d)| or | and ", text))
    return [entry for entry in entries if entry]


def number_repeats(names: Sequence[str]) -> list[str]:
    """Unique names: the second 'Valencia' becomes 'Valencia (2)'."""
    taken, seen, unique = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        numbered = name
        if seen[name] > 1:
            while (numbered := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            taken.add(numbered)
        unique.append(numbered)
    return unique


class Names:
    """Known names, found also when another file spells one with other case, accents or punctuation."""

    def __init__(self, names: Iterable[str], also: Callable[[str], Sequence[str]] = lambda _: ()) -> None:
        """`also` is a further way to look a name up, such as by catalogue number."""
        self._exact, self._also = dict.fromkeys(names), also
        self._loose: dict[str, list[str]] = {}
        for name in self._exact:
            self._loose.setdefault(name_key(name), []).append(name)

    def find(self, name: str) -> str | None:
        if name in self._exact:
            return name
        alike = self._loose.get(name_key(name)) or [id for id in self._also(name) if id in self._exact]
        return alike[0] if len(alike) == 1 else None

    def suggest(self, name: str) -> str:
        return suggest(name, self._exact)
