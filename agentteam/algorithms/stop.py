"""When a search must hand in its best so far."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CTRL_C = threading.Event()  # pressed within the outermost block that catches it


def _on_ctrl_c(*_: object) -> None:
    if _CTRL_C.is_set():
        raise KeyboardInterrupt
    _CTRL_C.set()


class Stop:
    """Call it to ask whether to stop: true once the time limit has passed or someone has interrupted."""

    def __init__(self, time_limit_s: float | None = None) -> None:
        self.time_limit_s = math.inf if time_limit_s is None else time_limit_s
        self._interrupted = False
        self._began = time.perf_counter()
        self._paused_at: float | None = None

    def __call__(self) -> bool:
        return self.interrupted or self.elapsed_s >= self.time_limit_s

    @property
    def interrupted(self) -> bool:
        self._interrupted = self._interrupted or _CTRL_C.is_set()
        return self._interrupted

    @interrupted.setter
    def interrupted(self, interrupted: bool) -> None:
        self._interrupted = interrupted

    @property
    def elapsed_s(self) -> float:
        return (self._paused_at or time.perf_counter()) - self._began

    @property
    def left_s(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.time_limit_s - self.elapsed_s)

    def pause(self) -> None:
        """Stop the clock, as between two steps of a model that someone is watching."""
        self._paused_at = time.perf_counter()

    def resume(self) -> None:
        self._began, self._paused_at = time.perf_counter() - self.elapsed_s, None

    def without_counting(self, work: Callable[[], object]) -> None:
        """For loading compiled code that only some problems need."""
        self.pause()
        try:
            work()
        finally:
            self.resume()

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """After a Ctrl-C, every search stops at once until the outermost such block ends. A second ends the program."""
        if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is _on_ctrl_c:
            yield
            return
        previous = signal.signal(signal.SIGINT, _on_ctrl_c)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
            self._interrupted = self.interrupted
            _CTRL_C.clear()
