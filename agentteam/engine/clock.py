"""The day's clock. Everything happens at its own time, whatever the length of a step."""

import heapq
from collections.abc import Callable
from enum import IntEnum, auto
from typing import Any, NamedTuple


class Precedence(IntEnum):
    """What comes first among the things due at one instant."""

    FINISH = auto()
    DISRUPT = auto()
    NOTICE = auto()
    FORM_AGAIN = auto()
    TURN = auto()
    START = auto()


class Entry(NamedTuple):
    """Plain data, never a closure, so that a copy of the model has a clock of its own."""

    time_s: float
    precedence: Precedence
    rank: int
    number: int
    method: Callable[..., object]
    args: tuple[Any, ...]


class Clock:
    def __init__(self, end_s: float) -> None:
        self.now_s = 0.0
        self.end_s = end_s
        self.step_end_s = 0.0  # how far the present step will run
        self.waiting_for: Any = None  # a call that sets this stops the day in mid-step, until it is None again
        self._queue: list[Entry] = []
        self._entries = 0

    def at(
        self, time_s: float, precedence: Precedence, method: Callable[..., object], *args: Any, rank: int = 0
    ) -> None:
        """Schedule a call, at the nearest time that is neither past nor after the end. `rank` breaks ties."""
        self._entries += 1
        time_s = float(min(max(time_s, self.now_s), self.end_s))
        heapq.heappush(self._queue, Entry(time_s, precedence, rank, self._entries, method, args))

    def before_end(
        self, time_s: float, method: Callable[..., object], *args: Any, precedence: Precedence = Precedence.NOTICE
    ) -> None:
        """Schedule a call that never happens if the day ends first."""
        if time_s < self.end_s:
            self.at(time_s, precedence, method, *args)

    def cancel(self, method: Callable[..., object]) -> None:
        self._queue = sorted(entry for entry in self._queue if entry.method != method)

    def run_until(self, time_s: float, paused: Callable[[], bool]) -> None:
        """Do what is due up to and at this time, unless one of the calls pauses the day."""
        while self._queue and self._queue[0].time_s <= time_s:
            self.now_s, _, _, _, method, args = heapq.heappop(self._queue)
            method(*args)
            if self.waiting_for or paused():
                return
        self.now_s = time_s

    @property
    def is_over(self) -> bool:
        return self.now_s >= self.end_s and not self._queue
