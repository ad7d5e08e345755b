"""Dates and times as people type them. They are UTC unless they say otherwise, and never completed from today."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from agentteam.files.text.cells import plain
from agentteam.files.text.zones import UnknownZone, in_utc

_MONTHS = "january february march april may june july august september october november december"
_MONTH_OF = {name[:size]: month for month, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?")
_CLOCK = re.compile(
    r"(?:^|T|,? (?:at )?|_)(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))(?: ?([ap])\.?m\b\.?)? ?(.*)",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20)\d\d-?\d\d-?\d\d)[T _]?(\d\d)(\d\d)(\d\d)?( ?[A-Za-z+-].*)?")  # no colons
NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\b")
_NOT_A_TIME = "is not a date and time like 2026-08-22 14:30"


def date_order(texts: Iterable[str]) -> str | None:
    """'dmy' or 'mdy', where these dates show which they use."""
    orders = set()
    for text in texts:
        if (date := NUMERIC_DATE.match(text)) and len(date[4]) == 4 and max(int(date[1]), int(date[3])) > 12:
            orders.add("dmy" if int(date[1]) > 12 else "mdy")
    if len(orders) > 1:
        raise ValueError("some dates put the day first and others the month; write them as 2026-08-22")
    return orders.pop() if orders else None


def has_clock(text: str) -> bool:
    return bool(_ISO.fullmatch(text) or _COMPACT.fullmatch(text) or _CLOCK.search(plain(text)))


def unix_time(number: float) -> datetime | None:
    """A Unix time of 2001 to 2096. Its size tells seconds from milli-, micro- and nanoseconds."""
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e9 <= number / per_second < 4e9:
            return datetime(1970, 1, 1) + timedelta(seconds=number / per_second)
    return None


def is_date_alone(text: str) -> bool:
    for order in ("dmy", "mdy"):
        with suppress(ValueError, OverflowError):
            return bool(_date(plain(text), order))
    return False


def parse_time(text: str, order: str | None = None) -> datetime:
    """A time in UTC. `order` settles 01/02/2026."""
    moment, zone = split_time(text, order)
    try:
        return in_utc(moment, zone or "UTC")
    except UnknownZone as error:
        raise ValueError(f"{error}; use UTC or +05:30") from None


def split_time(text: str, order: str | None) -> tuple[datetime, str]:
    """The clock's reading, and the name of the zone if the text has one."""
    text, zone = plain(text).strip(), ""
    try:
        if _ISO.fullmatch(text):
            moment, zone = datetime.fromisoformat(text.removesuffix("Z")), "Z" if text.endswith("Z") else ""
        elif compact := _COMPACT.fullmatch(text):
            return split_time("{} {}:{}:{}{}".format(*compact.groups("00")[:4], compact[5] or ""), order)
        elif clock := _CLOCK.search(text):
            moment, zone = _date(text[: clock.start()], order) + _time_of_day(clock), clock[5]
        else:
            moment = _date(text, order)
    except OverflowError:
        raise ValueError(_NOT_A_TIME) from None
    except ValueError as error:
        if str(error).startswith(("is ", "has ", "could ")):
            raise
        raise ValueError(f"is not on the calendar: {error}") from None
    if not 1900 <= moment.year <= 2200:
        raise ValueError("is not between the years 1900 and 2200")
    return moment, zone


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hour, minute, second = int(clock[1]), int(clock[2] or 0), float((clock[3] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (hour, minute, second) > ((12, 60, 0) if clock[4] else (24, 0, 0)):
        raise ValueError("has no such time of day")
    if clock[4]:
        hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _date(text: str, order: str | None) -> datetime:
    if not text:
        raise ValueError("has a time of day but no date; write it like 2026-08-22 14:30")
    if found := re.fullmatch(r"(\d{4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,2})[.日]?|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = (int(part) for part in found.groups() if part)
    elif found := re.fullmatch(r"(\d{4})[-/](\d{3})", text):
        date = datetime(int(found[1]), 1, 1) + timedelta(days=int(found[2]) - 1)
        if date.year != int(found[1]):
            raise ValueError(f"has a day that {found[1]} lacks")
        return date
    elif found := NUMERIC_DATE.fullmatch(text):
        year, month, day = _numeric_date(found, order)
    else:
        year, month, day = _worded_date(text)
    return datetime(year + 2000 if year < 100 else year, month, day)


def _numeric_date(date: re.Match[str], order: str | None) -> tuple[int, int, int]:
    first, second, last = int(date[1]), int(date[3]), int(date[4])
    if len(date[4]) == 2 and order == "ymd":
        return first, second, last
    if order not in ("dmy", "mdy"):
        if len(date[4]) == 2:
            raise ValueError("could be read in several ways; say which with --date-order dmy, mdy or ymd")
        if first != second and max(first, second) <= 12 and date[2] != ".":  # with points, the day is always first
            raise ValueError("could have the day or the month first; say which with --date-order dmy or mdy")
        order = "mdy" if second > 12 else "dmy"
    return (last, second, first) if order == "dmy" else (last, first, second)


def _worded_date(text: str) -> tuple[int, int, int]:
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text.lower())
    names, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(names) != 1 or names[0] not in _MONTH_OF or len(numbers) != 2 or max(map(len, numbers)) > 4:
        raise ValueError(_NOT_A_TIME)
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return int(year), _MONTH_OF[names[0]], int(day)
