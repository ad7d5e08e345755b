"""Numbers and lists in sentences."""

import re
from collections.abc import Sequence

_BIT_UNITS = ((1e12, "Tbit"), (1e9, "Gbit"), (1e6, "Mbit"), (1e3, "kbit"))
# Control codes but for tab and line feed, overrides of the writing direction, and what is no character.
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def escape_controls(text: str) -> str:
    """With each code that a terminal would obey, or that XML cannot hold, spelled out, as in \\x1b."""
    return _NOT_TEXT.sub(lambda found: ascii(found[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def in_bits(bits: float) -> str:
    """To three digits, as in '12.5 Gbit'."""
    bits = float(f"{bits:.3g}")
    size, unit = next((step for step in _BIT_UNITS if bits >= step[0]), (1, "bits"))
    return f"{bits / size:,.10g} {unit}"
