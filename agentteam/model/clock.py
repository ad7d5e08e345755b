"""The day's clock. Everything happens at its own time, so the length of a step changes no result."""

import heapq
from collections.abc import Callable
from enum import IntEnum, auto
from itertools import count


class Order(IntEnum):
    """What comes first among the things due at one instant."""

    FINISH = auto()
    DISRUPT = auto()
    NOTICE = auto()
    FORM_AGAIN = auto()
    TURN = auto()
    START = auto()


class Clock:
    def __init__(self, end_s: float) -> None:
        self.now_s = 0.0
        self.end_s = end_s
        self.step_end_s = 0.0  # how far the present step will run
        self._queue: list[tuple[float, Order, int, int, Callable[[], None]]] = []
        self._sequence = count()

    def at(self, time_s: float, order: Order, action: Callable[[], None], rank: int = 0) -> None:
        """Schedule an action, at the nearest time that is neither past nor after the end. `rank` breaks ties."""
        if not self.now_s <= time_s <= self.end_s:
            time_s = min(max(time_s, self.now_s), self.end_s)
        heapq.heappush(self._queue, (float(time_s), order, rank, next(self._sequence), action))

    def run_until(self, time_s: float, paused: Callable[[], bool]) -> None:
        """Do what is due up to and at this time, unless one of the actions pauses the day."""
        while self._queue and self._queue[0][0] <= time_s:
            self.now_s, _, _, _, action = heapq.heappop(self._queue)
            action()
            if paused():
                return
        self.now_s = time_s

    @property
    def is_over(self) -> bool:
        return self.now_s >= self.end_s and not self._queue
