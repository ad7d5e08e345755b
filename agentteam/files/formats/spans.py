"""The start and end in a row of windows or contacts."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from agentteam.errors import InputError
from agentteam.files.tables.rows import Moment, Row, seconds_from
from agentteam.files.text.cells import SECONDS, clock_seconds

SPAN_FIELDS = {
    "start": "start, start time, start date, access start, aos, aos time, aos date; begin, rise, rise time",
    "end": "end, end time, end date, stop, stop time, stop date, access stop, access end, los, los time, los date; "
    "set, set time",
    "start_s": "start s",
    "end_s": "end s, stop s",
    "duration_s": "duration",
}
SPAN_TIMES = ("start", "end")
SPAN_NEEDS = [("start", "end"), ("start_s", "end_s"), ("start_s", "end"), ("start", "end_s")]
_TOLERANCE_S = 1.5  # times may have been rounded to whole seconds


class TimeSpan(NamedTuple):
    start: Moment
    end: Moment
    epoch: datetime | None  # what its seconds count from, in a table that gives both seconds and dates

    def seconds(self, start: datetime | None) -> tuple[float, float]:
        """Both ends as seconds from this start."""
        # A table's dates are rounded to the millisecond, which must not move its exact seconds.
        offset_s = seconds_from(start, self.epoch) if self.epoch else 0.0
        offset_s = round(offset_s, 3) if abs(offset_s) > 0.002 else 0.0
        return seconds_from(start, self.start) + offset_s, seconds_from(start, self.end) + offset_s


def read_span(row: Row, scenario_start: datetime | None = None) -> TimeSpan:
    """With `scenario_start`, one end may be a date and the other seconds."""
    columns = row.table.columns
    in_seconds = "start_s" in columns and "end_s" in columns
    first = "start" if "start" in columns and not in_seconds else "start_s"
    last = "end" if "end" in columns and not in_seconds else "end_s"
    start = row.needed(first, row.moment(first) if first == "start" else row.number(first, SECONDS))
    end = row.needed(last, row.moment(last, after=start) if last == "end" else row.number(last, SECONDS))
    if isinstance(start, datetime) != isinstance(end, datetime) and scenario_start is None:
        raise row.fault(last, f"and the start, {row.text(first)!r}, must both be dates, or both seconds")
    zero = start if isinstance(start, datetime) and isinstance(end, datetime) else scenario_start
    if (length_s := seconds_from(zero, end) - seconds_from(zero, start)) <= 0:
        raise row.fault(last, f"must come after the start, {row.text(first)!r}")
    if row.text("duration_s") and not _agrees(row, length_s):
        raise row.fault("duration_s", f"is not the {length_s:g} s from start to end; were the times rounded in saving?")
    date, epoch = row.moment("start") if in_seconds and row.text("start") != row.text(first) else None, None
    if isinstance(date, datetime) and isinstance(start, float):
        if abs(start) > 1e9:
            raise row.fault(first, "is too far from the start")
        epoch = date - timedelta(seconds=start)
    return TimeSpan(start, end, epoch)


def check_one_epoch(spans: Iterable[TimeSpan], place: str) -> None:
    epochs = [span.epoch for span in spans if span.epoch]
    if epochs and (apart_s := (max(epochs) - min(epochs)).total_seconds()) > _TOLERANCE_S:
        raise InputError(f"{place}: its seconds and its dates disagree by up to {apart_s:g} s; keep only one kind")


def _agrees(row: Row, length_s: float) -> bool:
    """Whether the row's stated duration is right to its last digit. It is only a check, so any reading will do."""
    text, unit = row.text("duration_s"), row.table.columns["duration_s"][0].unit
    mark = "," if "," in text else "."
    if clocks_s := clock_seconds(text, unit):
        is_to_minutes = [text.count(":") == 1 and int(text.partition(":")[0]) != clock_s // 60 for clock_s in clocks_s]
        readings = [(clock_s, 60.0 if rough else 1.0) for clock_s, rough in zip(clocks_s, is_to_minutes, strict=True)]
    elif (stated_s := row.number("duration_s", SECONDS, mark)) is None or abs(stated_s - length_s) <= _TOLERANCE_S:
        return True
    else:
        typed = re.fullmatch(r"[^.,a-z]*[.,]?(\d*) ?([a-z]*).*", text.lower())
        digits, unit = (len(typed[1]), typed[2] or unit) if typed else (0, unit)
        # Without a unit, it may as well be minutes.
        readings = [(stated_s * size, SECONDS.get(unit, size) / 10**digits) for size in ((1,) if unit else (1, 60))]
    return any(abs(stated_s - length_s) < max(_TOLERANCE_S, digit_s) for stated_s, digit_s in readings)
