"""Show users' names as they were typed: never as mathematics, and in whichever installed font has their letters."""

from collections.abc import Iterable, Sequence
from functools import cache

from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

FONT = "DejaVu Sans"  # comes with matplotlib, so that figures look alike on every machine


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
    """Cut the middle out of a long name: the names of a fleet tend to differ at their ends."""
    tail = (letters - 1) // 2
    return name if len(name) <= letters else f"{name[: letters - 1 - tail]}…{name[-tail:]}"


def printable(text: str) -> str:
    return "".join(
        letter if letter == "\n" or _family_with(letter) else letter.encode("unicode_escape").decode()
        for letter in text
    )


def _families(text: str) -> list[str]:
    return list(dict.fromkeys([FONT, *filter(None, map(_family_with, text))]))


@cache
def _family_with(letter: str) -> str | None:
    if " " <= letter <= "~":
        return FONT
    return next((family for family in _installed() if ord(letter) in _letters_of(family)), None)


@cache
def _installed() -> list[str]:
    """Families with a regular face, sans-serif first. The others left out hold only symbols or placeholders."""
    families = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal"
        and font.weight in (400, "normal")
        and not font.name.startswith(("cm", "STIXNon", "STIXSize", "Last Resort", "."))
    }
    return sorted(families, key=lambda name: (name != FONT, "Sans" not in name, "Mono" in name, name))


@cache
def _letters_of(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        font = FT2Font(path)
    except (OSError, RuntimeError, ValueError):  # removed or damaged since matplotlib listed it
        return frozenset()
    return frozenset(code for code in font.get_charmap() if code >= ord(" ")) if font.scalable else frozenset()
