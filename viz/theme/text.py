"""Show users' names as they were typed: never as mathematics, and in whichever installed font has their letters."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.text import Text

FONT = "DejaVu Sans"  # comes with matplotlib, so that figures look alike on every machine
_NO_BREAK = "\N{NO-BREAK SPACE}"
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:s|min|h|days?|k?m|[kMGT]?bits?|[kMG]?B|Wh?)\b)")


def as_typed(text: Text) -> Text:
    """Make a piece of text literal. A character that no installed font has is shown by its code, like \\u0e01."""
    content = text.get_text()
    text.set(text=printable(content), parse_math=False, usetex=False, fontfamily=_families(content))
    return text


def name_ticks(axis: Axis, positions: Iterable[float], names: Sequence[str], **style: object) -> None:
    """Label an axis with names, as typed."""
    labels = [printable(name) for name in names]
    families = _families("".join(names))
    axis.set_ticks(list(positions), labels, minor=False, parse_math=False, usetex=False, fontfamily=families, **style)


def shorten(name: str, letters: int = 24) -> str:
    """A name on one line. A long one loses its middle, as the names of a fleet tend to differ at their ends."""
    name, tail = printable(name.replace("\n", " ")), (letters - 1) // 2
    return name if len(name) <= letters else f"{name[: letters - 1 - tail]}…{name[-tail:]}"


def bind_units(text: str) -> str:
    """So that no line breaks between a number and its unit."""
    return _BEFORE_UNIT.sub(_NO_BREAK, text)


def wrap(text: str, letters: int) -> list[str]:
    """As lines, each number with its unit."""
    return [line.replace(_NO_BREAK, " ") for line in textwrap.wrap(bind_units(text), letters)]


def printable(text: str) -> str:
    return "".join(letter if _family_with(letter) else letter.encode("unicode_escape").decode() for letter in text)


def _families(text: str) -> list[str]:
    return list(dict.fromkeys([FONT, *filter(None, map(_family_with, text))]))


@cache
def _family_with(letter: str) -> str | None:
    if " " <= letter <= "~" or letter == "\n":
        return FONT
    if unicodedata.category(letter) in ("Cc", "Cs", "Cn"):  # control codes and what is no character at all
        return None
    return next((family for family, path in _installed() if _has_letter(family, path, letter)), None)


@cache
def _installed() -> list[tuple[str, str]]:
    """The family and file of each regular face, sans-serif first. Those left out hold symbols or placeholders."""
    faces = {
        (font.name, font.fname)
        for font in font_manager.fontManager.ttflist
        if font.style == "normal"
        and font.weight in (400, "normal")
        and not font.name.startswith(("cm", "STIXNon", "STIXSize", "Last Resort", "."))
    }
    return sorted(faces, key=lambda face: (face[0] != FONT, "Sans" not in face[0], "Mono" in face[0], face))


def _has_letter(family: str, path: str, letter: str) -> bool:
    try:
        if not font_manager.get_font(path).get_char_index(ord(letter)):
            return False
        # Text names a family, and matplotlib may choose another file for it.
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
    except (OSError, RuntimeError, ValueError):  # removed or damaged since matplotlib listed it
        return False
    return font.scalable and font.get_char_index(ord(letter)) > 0
