"""The words that change what a value means: a unit, a side, a time zone or a pattern. In headings, titles or cells."""

import re
from collections.abc import Sequence

from agentteam.files.tables.quantities import UNITS_BY_ENDING
from agentteam.files.text import cells
from agentteam.files.text.zones import DOUBTFUL_ZONES, is_zone

UNITS = {word for units in UNITS_BY_ENDING.values() for unit in units for word in unit.split()}
UNITS |= {*cells.BITS_OR_BYTES, "percent"}
SIDES = {
    word: side
    for side, names in {
        "N": "n north northern norte nord 北纬 北緯",
        "S": "s south southern sur sud sul 南纬 南緯",
        "E": "e east eastern este est leste ost 东经 東経",
        "W": "w west western oeste ouest 西经 西経",
    }.items()
    for word in names.split()
}
SIGNS = {
    **dict.fromkeys(("+", "positive", "pos", "plus", "positiv", "positivo", "positif"), 1),
    **dict.fromkeys(("-", "negative", "neg", "minus", "negativ", "negativo", "negatif"), -1),
}
# Degrees, minutes and seconds, where each has a column.
PARTS = {
    word: rank
    for rank, names in enumerate(
        (
            "d deg degs degree degrees grad grados",
            "m min mins minute minutes arcmin",
            "s sec secs second seconds arcsec",
        )
    )
    for word in names.split()
}
FILLERS = {"in", "and", "is", "are", "as", "ep", "dec", "decimal", "dd", "dms", "wgs84", "optional", "required"}
FILLERS |= {"px", "pixel"}
_REGIONS = "africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific|etc|us|canada"
_ZONE = rf"(?:utc|gmt) ?[+-] ?\d\d?(?:[:.]?\d\d?)?|[+-]\d\d:\d\d|(?:{_REGIONS})/[a-z_/-]+"
_PATTERN = r"(?=\S*(?:dd|hh|mm|ss|yy|h:m|m:s|/y))[dmyhs]{1,4}(?:[-/.:t][dmyhs]{1,4})+|(?:ddd?|hh)mm(?:ss)?|yyyymmdd"
_TOKEN = re.compile(
    rf"(?<![^\W_])(?:{_ZONE}|{_PATTERN})(?![^\W_])"
    r"|[^\W_]+|\+(?!\d)"
    r"|(?<![^\W_])-(?=[^\W\d])|(?<=[^\W\d])-(?![^\W_])|(?:^|(?<=[=,;/])) ?-(?!\d)|-(?= ?=)"  # a minus, and no hyphen
)
_ARC_MARK = re.compile(r"""^([^'"]*?)[ (\[]*(''|["″]|['′])[)\]]?$""")


def tokens(text: str) -> list[str]:
    """The words in lower case. A zone such as UTC+9 and a pattern such as dd/mm/yyyy each stay one."""
    text = _ARC_MARK.sub(lambda mark: mark[1] + (" min" if mark[2] in ("'", "′") else " sec"), text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{1,2}[a-z]{2})(?!Bps)", " ", text)  # to show the unit in rateBitsPerSec
    text = cells.spell_units(cells.plain(re.sub("[°º˚]", " deg ", text)))
    text = cells.without_accents(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).casefold()
    text = re.sub(r"\b([ns](?=lat\b)|[ew](?=long?\b)|long?(?=w\b))", r"\1 ", re.sub(r"wgs[ _-]84", "wgs84", text))
    return [token.replace(" ", "") for token in _TOKEN.findall(text)]


def is_pattern(token: str) -> bool:
    return bool(re.fullmatch(_PATTERN, token))


def is_qualifier(token: str) -> bool:
    known = token in UNITS or token in SIDES or token in SIGNS or token in PARTS or token in FILLERS
    return (
        known or token in DOUBTFUL_ZONES or token in ("excel", "serial", "unix") or is_zone(token) or is_pattern(token)
    )


def positive_side(said: Sequence[str], sides: str) -> str:
    """Which of the two `sides` positive values lie on, going by words such as 'west' or 'east negative'; else ''."""
    named = [(n, SIDES[word]) for n, word in enumerate(said) if SIDES.get(word, "?") in sides]
    signs = [(n, SIGNS[word]) for n, word in enumerate(said) if word in SIGNS]
    if not named or not signs:
        return named[0][1] if len({side for _, side in named}) == 1 else ""
    # A sign goes with the side beside it: the one after it if the text begins with a sign, else the one before.
    at, side = named[0]
    sign_first = signs[0][0] < next(n for n, word in enumerate(said) if word in SIDES)
    if len(named) > 1 and len(signs) == 1:
        at, side = min(named, key=lambda found: abs(found[0] - signs[0][0]))
    sign = min(signs, key=lambda found: ((found[0] < at) != sign_first, abs(found[0] - at)))[1]
    return side if sign > 0 else sides.replace(side, "")
