"""Say whose role raised an exception, when, and on which of the user's lines.

The exception stays what it was, so that a program can catch its own type. It gains a note, which tracebacks show.
"""

import traceback
from pathlib import Path
from types import FunctionType
from typing import NamedTuple

from agentteam.errors import InputError
from agentteam.own_code import OwnCode
from agentteam.words import clock_time

_KEY = "_agentteam_blame"


class Line(NamedTuple):
    """Of a user's code."""

    file: str
    number: int
    function: str

    def __str__(self) -> str:
        return f"{Path(self.file).name}, line {self.number}, in {self.function}"


class Blame(NamedTuple):
    role: str  # the name of its class
    satellite: str  # empty for the coordinator of a formation, and for the ground all day
    round: int | None  # within a formation
    time_s: float | None  # in a day that does not wait
    line: Line | None  # None if no line of the user's was running

    def __str__(self) -> str:
        who = self.satellite or ("the coordinator" if self.round is not None else "the ground")
        when = [] if self.round is None else [f"in round {self.round}"]
        when += [] if self.time_s is None else [f"at {clock_time(self.time_s)}, {self.time_s:.0f} s into the day"]
        where = f" ({self.line})" if self.line else ""
        return f"{self.role} of {who} failed {' '.join(when) or 'as it was made'}{where}"


def blame_of(error: BaseException) -> Blame | None:
    """None if no role raised it."""
    return vars(error).get(_KEY)


def describe_error(error: BaseException) -> str:
    """In one line: who, when and where, if a role raised it, and the cause."""
    return f"{blame}: {cause_of(error)}" if (blame := blame_of(error)) else cause_of(error)


def cause_of(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    try:
        return f"{type(error).__name__}: {error}".removesuffix(": ")
    except Exception:  # in a user's own `__str__`
        return type(error).__name__


def assign_blame(error: BaseException, role: type, address: str, round_: int | None, time_s: float | None) -> None:
    """A session's member acts within a turn of its satellite's all-day role, which adds only the time."""
    notes = vars(error).setdefault("__notes__", [])  # `add_note` would fail on a frozen dataclass
    if (inner := blame_of(error)) and str(inner) in notes:
        notes.remove(str(inner))
    if inner and inner.time_s is None and time_s is not None:
        blame = inner._replace(time_s=time_s)
    else:
        line = last_own_line(error, OwnCode(role.__mro__)) or _miscalled_method(error, role)
        blame = Blame(role.__name__, address, round_, time_s, line)
    vars(error)[_KEY] = blame
    notes.append(str(blame))


def last_own_line(error: BaseException, own: OwnCode) -> Line | None:
    lines = [
        Line(frame.f_code.co_filename, number, frame.f_code.co_name)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if own.has_file(frame.f_code.co_filename)
        and (frame.f_code.co_filename, frame.f_code.co_name[:2]) != ("<string>", "__")  # as a dataclass writes
    ]
    return lines[-1] if lines else None


def _miscalled_method(error: BaseException, role: type) -> Line | None:
    """One with the wrong parameters never begins to run, so only the message names it."""
    for owner in role.__mro__ if type(error) is TypeError else ():
        for method in vars(owner).values():
            if isinstance(method, FunctionType) and str(error).startswith(f"{method.__qualname__}()"):
                return Line(method.__code__.co_filename, method.__code__.co_firstlineno, method.__name__)
    return None
