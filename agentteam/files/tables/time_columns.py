"""A table's dates and times: the columns that make up each, their zone, and what a bare number stands for."""

import math
import re
from datetime import datetime, timedelta
from functools import cached_property

from agentteam.errors import InputError
from agentteam.files.tables.columns import TableColumns
from agentteam.files.tables.headings import Column
from agentteam.files.tables.qualifiers import is_pattern
from agentteam.files.tables.rows import Moment, Row
from agentteam.files.tables.title_zones import TIME_WORDS, ZONE_WORDS, zone_in_title
from agentteam.files.text import cells, times
from agentteam.files.text.zones import DOUBTFUL_ZONES, UnknownZone, find_zone, in_utc, is_zone

_NUMBER = re.compile(r"[+-]?[\d,' ]*\.?[\d,]+(?:[eE][+-]?\d+)? ?([A-Za-z]*)")
_CLOCK_ALONE = re.compile(r"(?i)\d\d?[:h]\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?( ?[a-z+(-].*)?|\d\d? ?[ap]\.?m\.?")
_MIDNIGHT = re.compile(r"[ T]00:00(:00)?$")  # how a spreadsheet may show a date alone
_NOT_A_ZONE = {"date", "time", "datetime", "iso", "ymd", "8601", "24h", "local", "excel", "serial", "unix", "-"}
_LONGEST_S = 1e9  # 31 years; a longer time counts from 1970, and not from the start
_SERIAL_DAYS = range(36_526, 54_789)  # the years 2000 to 2049
_DATE_IN_DIGITS = re.compile(r"(19|20)\d{6}(\d{4}|\d{6})?")
_CLOCK_IN_DIGITS = re.compile(r"([0-9]{1,6})(?:\.0)? ?(Z|UTC)?")


def time_columns(table: TableColumns) -> dict[str, "TimeColumn"]:
    """Add to each field of times the columns that complete it, and give its reader."""
    fields = [field for field in table.schema.times if field in table.columns]
    for field in fields:
        if field not in table.hinted or len(table.columns[field]) == 1:
            _add_own_part(table, field)
    dated = [table.columns[field][0] for field in fields if len(table.columns[field]) > 1]
    clocks = [field for field in fields if len(table.columns[field]) == 1 and _is_clock(table, table.columns[field][0])]
    if clocks and (dates := dated[:1] or [column for column in table.unread() if _is_date(table, column)]):
        if len(dates) > 1:
            flags = " ".join(table.flag(field, [dates[0], *table.columns[field]]) for field in clocks)
            raise InputError(f"{table.place}: {table.names(dates)} could each be the date; choose one, as in {flags}")
        for field in clocks:
            table.columns[field].insert(0, dates[0])
    for field in fields:
        _check_no_clock_is_left(table, field)
    zones = [column for column in table.unread() if _is_zone(table, column)] if fields else []
    return {field: TimeColumn(table, field, zones) for field in fields}


def _add_own_part(table: TableColumns, field: str) -> None:
    """Join a date and a time of day that are both headed as this field, or of which the second is headed 'time'."""
    best = table.columns[field]
    beside = [c for c in table.unread() if c.position == best[0].position + 1 and _is_time_of(table, c, best[0])]
    beside = [column for column in beside if _is_clock(table, column)]  # bare digits there could be a duration
    known = [*best, *table.fallbacks[field], *beside] if len(best) < 3 else best
    dates = [c for c in known if _is_date(table, c)]
    clocks = [c for c in known if dates and is_clock_for(table, c, dates[0])]
    if dates and clocks and set(best) <= {dates[0], clocks[0]}:
        table.columns[field] = [dates[0], clocks[0]]
    elif len(best) > 1 and table.lines:
        raise table.ambiguity_error(field)


def _is_time_of(table: TableColumns, column: Column, date: Column) -> bool:
    return table.heading_words(column) <= {*TIME_WORDS, *column.qualifiers, *table.heading_words(date)}


def _check_no_clock_is_left(table: TableColumns, field: str) -> None:
    columns = table.columns[field]
    if len(columns) == 1 and _is_date(table, columns[0]):
        for other in table.unread():
            if is_clock_for(table, other, columns[0]):
                flag = table.flag(field, [*columns, other])
                raise table.unread_error([other], f"the time of day for {table.names(columns)}", flag)


def _is_clock(table: TableColumns, column: Column) -> bool:
    return table.mostly(column, _CLOCK_ALONE.fullmatch)


def is_clock_for(table: TableColumns, column: Column, date: Column) -> bool:
    """Whether a column may hold the time of day for a date.

    Digits such as 1412 count only under a heading like the date's, as acq_time is like acq_date.
    """
    words = table.heading_words(column)
    is_headed_so = "hhmm" in words or (
        "time" in words and _is_time_of(table, column, date) and column.unit not in cells.SECONDS
    )
    is_digits = column != date and is_headed_so and table.mostly(column, _CLOCK_IN_DIGITS.fullmatch)
    return (is_digits or _is_clock(table, column)) and _is_date(table, date)


def _is_date(table: TableColumns, column: Column) -> bool:
    return table.mostly(column, lambda text: times.is_date_alone(_MIDNIGHT.sub("", text)))


def _is_zone(table: TableColumns, column: Column) -> bool:
    words = table.heading_words(column)
    is_named = words & ZONE_WORDS or ("time" in words and words & {"zone", "scale", "system", "offset"})
    if is_named or ("offset" in words and words & {"utc", "gmt"}):
        return True
    may_be_hours = words & {"offset", "zone"}  # under another heading, '+9' is only a number
    return table.mostly(
        column, lambda text: is_zone(text) and (may_be_hours or not re.fullmatch(r"[+-][\d.]+|[zZ]", text))
    )


class TimeColumn:
    """Reads one field. A zone is taken from the cell, else the heading, a column of zones, --time-zone or a title."""

    def __init__(self, table: TableColumns, field: str, zone_columns: list[Column]) -> None:
        self._table, self._field, self._columns = table, field, table.columns[field]
        self._qualifiers = [word for column in self._columns for word in column.qualifiers]
        self._is_length = len(self._columns) == 1 and self._columns[0].unit in cells.SECONDS
        self._zone = _zone_in([word for word in self._qualifiers if word not in cells.SECONDS])
        self._zone_column = None
        if zone_columns and not is_zone(self._zone) and not self._is_length:
            later = [column for column in zone_columns if column.position > self._columns[-1].position]
            self._zone_column = (later or zone_columns)[0]
            if self._zone_column not in table.columns.setdefault("time_zone", []):
                table.columns["time_zone"].append(self._zone_column)

    def read(self, row: Row, closing: bool, after: Moment | None) -> Moment | None:
        field = self._field
        try:
            if (text := self._text(row)).lower() in cells.NOT_GIVEN:
                return None
            number = _NUMBER.fullmatch(cells.plain(text))
            if number and (self._is_length or number[1].lower() in cells.SECONDS):
                if (length_s := row.number(field, cells.SECONDS) or 0.0) < _LONGEST_S:
                    return length_s
                moment, zone, has_clock = self._from_unix_time(length_s, text)
            elif number and not number[1] and not _DATE_IN_DIGITS.fullmatch(text):
                moment, zone, has_clock = self._from_number(text)
            else:
                # Only dates like 01/02/2026 need the rest of the table looked at.
                order = self._date_order if times.NUMERIC_DATE.match(cells.plain(text)) else None
                (moment, zone), has_clock = times.split_time(text, order), times.has_clock(text)
            if closing and not has_clock:
                self._table.warn_once(f"a date without a time for {field} is taken to mean the end of that day")
                moment += timedelta(days=1)
            time = self._in_utc(moment, zone or self._zone_of(row))
            if isinstance(after, datetime) and time < after - timedelta(hours=6) and self._shares_its_date:
                self._table.warn_once(f"a time for {field} that is earlier than its row's first is on the next day")
                time = self._in_utc(moment + timedelta(days=1), zone or self._zone_of(row))
            return time
        except ValueError as error:
            raise (error if isinstance(error, InputError) else row.fault(field, str(error))) from None

    def _text(self, row: Row) -> str:
        if len(self._columns) == 1:
            return row.cell(self._columns[0])
        date, *rest = (row.cell(column) for column in self._columns)
        if not any(rest) and self._shares_its_date:
            return ""
        if re.fullmatch(r"[0-9]{5}", date) and int(date) in _SERIAL_DAYS and self._holds_serial_dates:
            date = str(self._from_number(date)[0].date())
        if re.fullmatch(r"[0-9]{4}", date) and len(rest) > 1:  # the year, month and day have a column each
            date, rest = "-".join([date, *rest[:2]]), rest[2:]
        if len(rest) > 1 and rest[0] and all(re.fullmatch(r"([0-9]{1,2}([.,][0-9]+)?)?", part) for part in rest):
            rest = [":".join(re.sub(r"^(?=\d\b)", "0", part or "0") for part in rest)]  # so have hour and minute
        elif len(rest) == 1 and (digits := _CLOCK_IN_DIGITS.fullmatch(rest[0])):
            rest = [self._clock(digits[1]), digits[2] or ""]
        return " ".join([_MIDNIGHT.sub("", date), *rest]).strip()

    def _clock(self, digits: str) -> str:
        """A time of day without colons, with them. Its leading zeros may have been lost in a spreadsheet."""
        if self._clock_form in cells.SECONDS:
            minutes, seconds = divmod(int(digits) * cells.SECONDS[self._clock_form], 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return ":".join(re.findall("..?", digits.zfill(len(self._clock_form))))

    @cached_property
    def _clock_form(self) -> str:
        """'hhmm', 'hhmmss', or the unit of a time since midnight: by the heading, else by the longest value."""
        table, column = self._table, self._columns[-1]
        widest = max(len(found[1]) for found in map(_CLOCK_IN_DIGITS.fullmatch, table.values(column.position)) if found)
        for word in (*column.qualifiers, *sorted(table.heading_words(column))):
            unit_s = cells.SECONDS.get(word, math.inf)
            if word in ("hhmm", "hhmmss") or unit_s < 3600 or (unit_s == 3600 and widest < 3):  # '1412 hours' is hhmm
                return word
        if widest not in (3, 4, 6):
            forms = ("hhmm", "h") if widest < 3 else ("hhmmss", "sec")
            flags = " or ".join(table.flag(f"{self._field}_{form}", self._columns) for form in forms)
            raise ValueError(f"has a time of day that could be {forms[0]} or a count since midnight; give {flags}")
        form = "hhmmss" if widest == 6 else "hhmm"
        table.warn_once(f"{table.names([column])} is read as a time of day in the form {form}")
        return form

    @cached_property
    def _shares_its_date(self) -> bool:
        return sum(columns[0].position == self._columns[0].position for columns in self._table.columns.values()) > 1

    @cached_property
    def _date_order(self) -> str | None:
        patterns = ("".join(dict.fromkeys(re.findall("[dmy]", word))) for word in self._qualifiers if is_pattern(word))
        stated = next((order for order in patterns if order in ("dmy", "mdy", "ymd")), None)
        return self._table.hints.date_order or stated or self._table.date_order

    def _in_utc(self, moment: datetime, zone: str) -> datetime:
        try:
            return in_utc(moment, zone)
        except UnknownZone as error:
            if not self._table.hints.time_zone:
                raise ValueError(f"{error}; say which with --time-zone, such as UTC, +05:30 or Asia/Tokyo") from None
            return in_utc(moment, self._table.hints.time_zone)

    def _zone_of(self, row: Row) -> str:
        if self._zone_column:
            self._table.warn_once(f"times are read in the zone that {self._table.names([self._zone_column])} gives")
            zone = row.cell(self._zone_column)
            if not (number := re.fullmatch(r"([+-]?)([0-9]{1,5})([.,][0-9]+)?", cells.plain(zone))):
                return zone or "(none given)"
            sign, whole, fraction = number.groups("")
            unit_s = next((cells.SECONDS[w] for w in self._zone_column.qualifiers if w in cells.SECONDS), 3600)
            if unit_s != 3600:
                return "{}{:02.0f}:{:02.0f}".format(sign or "+", *divmod(int(whole) * unit_s / 60, 60))
            return zone if len(whole) == 3 and not sign else f"{sign or '+'}{whole}{fraction}".replace(",", ".")
        return self._zone or self._table.hints.time_zone or self._zone_in_titles

    @cached_property
    def _zone_in_titles(self) -> str:
        zones: dict[object, str] = {}
        for line in self._table.remarks:
            text = line.joined()[:1000]
            if zone := zone_in_title(text):
                if not is_zone(zone) or (zones and find_zone(zone) not in zones):
                    raise InputError(
                        f"{self._table.grid.place(line)}: {text!r:.80} may give the zone of the times; say which they "
                        "are in with --time-zone, such as UTC, +05:30 or Asia/Tokyo"
                    )
                zones[find_zone(zone)] = zone
        if (zone := next(iter(zones.values()), "utc")) not in ("utc", "gmt"):
            self._table.warn_once(f"times are read as {zone.upper()}, which a title or comment names")
        return zone

    def _from_number(self, text: str) -> tuple[datetime, str, bool]:
        """A spreadsheet's serial date or a Unix time: the moment, its zone, and whether it has a time of day."""
        table = self._table
        number = cells.parse_number(text, "." if len(re.findall("[,' ]", text)) > 1 else None)
        if number >= _LONGEST_S:
            return self._from_unix_time(number, text)
        if not (self._holds_serial_dates and 366 < number < 100_000):
            serial = f", or for a spreadsheet's serial dates {self._flags_for_numbers('excel')}"
            raise ValueError(
                f"is a bare number; write a date, or for seconds from the start give {self._flags_for_numbers('s')}"
                + (serial if 366 < number < 100_000 else "")
            )
        table.warn_once("numbers in place of dates are read as a spreadsheet's serial dates")
        seconds_s, digits = number * 86_400, len(re.sub(r"^[^.,]*.?", "", text))
        is_whole_second = abs(seconds_s - round(seconds_s)) <= 43_200 / 10**digits  # to its last digit
        epoch = datetime(1904, 1, 1) if table.grid.counts_from_1904 else datetime(1899, 12, 30)
        moment = epoch + timedelta(seconds=round(seconds_s, 0 if is_whole_second else 3))
        return moment, "", self._has_fractions

    def _from_unix_time(self, number: float, text: str) -> tuple[datetime, str, bool]:
        if (moment := times.unix_time(number)) is None:
            raise ValueError("is no Unix time of the years 2001 to 2096; write a date like 2026-08-22 14:30")
        if re.fullmatch(r"\d([.,]\d{0,6})?[eE].*", text):
            raise ValueError("is a Unix time that was rounded in saving; save it again with all its digits")
        self._table.warn_once("large numbers in place of dates are read as Unix times")
        return moment, "utc", True

    def _flags_for_numbers(self, unit: str) -> str:
        """The flags for this field and for every other time in bare numbers, so that one correction is enough."""
        table, flags = self._table, []
        for field in table.schema.times:
            columns = table.columns.get(field, [])
            is_bare = len(columns) == 1 and not columns[0].qualifiers and table.mostly(columns[0], _is_small_number)
            if is_bare or field == self._field:
                flags.append(table.flag(f"{field}_{unit}", columns))
        return " ".join(flags)

    @cached_property
    def _numbers(self) -> list[float]:
        texts = (text.replace(",", ".") for text in self._table.values(self._columns[0].position))
        return [float(text) for text in texts if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text)]

    @cached_property
    def _has_fractions(self) -> bool:
        return not all(number.is_integer() for number in self._numbers)

    @cached_property
    def _holds_serial_dates(self) -> bool:
        """Seconds from the start can be as large, but would be spread widely or be round."""
        if {"excel", "serial"} & set(self._qualifiers):
            return True
        is_plain = not self._zone or is_zone(self._zone) or self._zone in DOUBTFUL_ZONES
        numbers = self._numbers if is_plain and self._numbers else [0.0]
        is_close = int(min(numbers)) in _SERIAL_DAYS and max(numbers) - min(numbers) <= 60
        return is_close and any(number % 60 and number % 100 for number in numbers)


def _is_small_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[0-9]{1,7}([.,][0-9]+)?", text))


def _zone_in(said: list[str]) -> str:
    """The one zone among these words; or all that may be a zone, to be refused; or ''."""
    words = [word for word in said if word not in _NOT_A_ZONE and not _is_part_of_pattern(word)]
    if words and all(map(is_zone, words)) and len(set(map(find_zone, words))) == 1:
        return words[0]
    return " ".join(words) or ("local" if "local" in said else "")


def _is_part_of_pattern(word: str) -> bool:
    """Such as each word of 'DD MMM YYYY' and of 'yyyy-mm-ddThh:mm:ssZ'."""
    return bool(re.fullmatch(r"t?[dmyhsf]*([-/.:t][dmyhsf]+)*|s+z", word)) or is_pattern(word)
