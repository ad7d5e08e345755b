"""Numbers and lists in sentences."""

import re
from collections.abc import Sequence

_DAY_S = 86_400
_BIT_UNITS = ((1e12, "Tbit"), (1e9, "Gbit"), (1e6, "Mbit"), (1e3, "kbit"))
# Control codes but for tab and line feed, overrides of the writing direction, and what is no character.
_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def escape_controls(text: str) -> str:
    """With each code that a terminal would obey, or that XML cannot hold, spelled out, as in \\x1b."""
    return _NOT_TEXT.sub(lambda found: ascii(found[0])[1:-1], text)


def capitalized(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters alone, as they may spell a name."""
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str], most: int = 6) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def in_prose(names: Sequence[str], most: int = 4) -> str:
    """As in "T1, T2 and T3". Of a long list, the first few and how many more there are."""
    if len(names) > most:
        return listing(names, most - 1)
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def clock_time(time_s: float) -> str:
    """Time since the scenario's start. Beyond the first 24 hours, it names the day."""
    days, rest_s = divmod(round(time_s), _DAY_S) if round(time_s) > _DAY_S else (0, round(abs(time_s)))
    minutes, seconds = divmod(rest_s, 60)
    prefix = f"day {days + 1} " if days else "-" if time_s < 0 else ""
    return f"{prefix}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def brief_time(time_s: float) -> str:
    """A clock time, without its seconds if there are none."""
    return clock_time(time_s).removesuffix(":00")


def clock_span(start_s: float, end_s: float) -> str:
    start, end = clock_time(start_s), clock_time(end_s)
    return f"{start} to {end[-8:] if start_s > _DAY_S and start[:-8] == end[:-8] else end}"  # a day is named once


def length_of_time(seconds: float) -> str:
    """In the unit that reads best, as in "45 s", "65 min" or "3.5 h"."""
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{round(seconds / 3600, 1):,g} h"


def percent(share: float) -> str:
    """It says 100% only of the whole."""
    return "100%" if share >= 1 else f"{min(share, 0.9999):.2%}"


def in_bits(bits: float) -> str:
    """To three digits, as in '12.5 Gbit'."""
    bits = float(f"{bits:.3g}")
    size, unit = next((step for step in _BIT_UNITS if bits >= step[0]), (1, "bits"))
    return f"{bits / size:,.10g} {unit}"
