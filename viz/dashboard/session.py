"""The run of one choice of settings. It has a thread of its own, so that the page answers during a long search."""

import logging
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from agentteam.algorithms.observer import Progress
from agentteam.compiled import COMPILING, on_compiling
from agentteam.errors import InputError, InputWarning
from agentteam.words import clock_time
from viz.dashboard.by_hand import OUTAGE, URGENT_TASK, read_hours, read_time
from viz.dashboard.crash import break_in, describe_crash
from viz.dashboard.lane import Lane
from viz.dashboard.lanes import Lanes
from viz.dashboard.loading import Loader
from viz.dashboard.page_state import PageState, state_of
from viz.dashboard.setup import FieldError, Setup
from viz.dashboard.status import PHASE_WORDS

FRAME_S = 0.4  # the least time that a step stays on show while playing
NEWS_S = 0.5  # between reports of progress
GRACE_S = 2.0  # for a user's code to end by itself after Stop
Job = Callable[[], str | None]  # may return a notice


class PageSession:
    """The public methods are for the page's thread, and return at once."""

    def __init__(
        self, setup: Setup, figures: Sequence[str], on_change: Callable[[], None], before: PageState | None = None
    ) -> None:
        """What was on show `before` stays there until this run can take its place."""
        self.setup, self._figures, self._on_change = setup, tuple(figures), on_change
        self.view = before.outdated() if before else PageState()
        self.loader = Loader(setup)
        self._lanes = Lanes(lambda: self.view.playing, self._report_step)
        self._jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._view_lock = threading.Lock()
        self._closed = False
        self._pauses = 0
        self._news_at = 0.0
        self._turn_over = threading.Event()  # a turn is one job, and the drawing after it
        self._turn_over.set()
        self._thread = _SessionThread(self._work, self._warn)

    def start(self) -> None:
        self._jobs.put(self._load)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._jobs.put(lambda: None)
        self._halt()

    def step(self) -> None:
        self._ask(self._lanes.step)

    def play(self) -> None:
        self._ask(self._lanes.play_frame, playing=True)

    def pause(self) -> None:
        self._pauses += 1
        self._show(playing=False)

    def skip(self) -> None:
        """Run on, without drawing, to the end of the present formation or stretch of the day."""
        self._ask_while_playing(self._lanes.skip)

    def run_to(self, time: str) -> None:
        self._ask_while_playing(lambda: self._lanes.run_to(read_time(time)))

    def fail(self, satellite: str, hours: str) -> None:
        self._ask(lambda: self._lanes.fail(satellite, read_hours(hours, OUTAGE)))

    def add_task(self, target: str, hours: str) -> None:
        self._ask(lambda: self._lanes.add_task(target, read_hours(hours, URGENT_TASK)))

    def fork(self) -> None:
        def job() -> str:
            self._show(playing=False)  # only now, or a `run_to` before it would end short
            return self._lanes.fork()

        self._ask(job)

    def measure(self, number: int) -> None:
        """Set a lane beside the best possible."""

        def job() -> str | None:
            self._show(activity="Looking for the optimum")
            found = any(lane.measure() for lane in self._lanes.all[number : number + 1])
            return None if found else "No optimum is known to which this plan can be compared."

        self._queue(job)

    def stop(self) -> None:
        """A formation hands in its best plan so far. A user's code that takes no notice is broken into."""
        self._halt()
        self._ask(self._lanes.cut_short)

    def show_figures(self, names: Sequence[str]) -> None:
        self._figures = tuple(names)
        self._queue(lambda: None)

    def _halt(self) -> None:
        self.pause()
        threading.Thread(target=self._interrupt_until_over, args=[self._turn_over], daemon=True).start()

    def _interrupt_until_over(self, turn_over: threading.Event) -> None:
        due = time.monotonic() + GRACE_S
        while not turn_over.is_set():
            for lane in self._lanes.all:
                lane.interrupt()
            if time.monotonic() > due:
                break_in(self._thread, self.loader.own_files)
            turn_over.wait(0.02)

    def _ask_while_playing(self, job: Job) -> None:
        """It counts as playing, so that Pause ends it, even if it has yet to begin."""
        pauses = self._pauses

        def while_playing() -> None:
            self._show(playing=pauses == self._pauses)
            job()
            self._show(playing=False)

        self._ask(while_playing, playing=True)

    def _ask(self, job: Job, **changes: Any) -> None:
        """A click counts even while the run loads, so it is judged when its turn comes."""

        def if_running() -> str | None:
            if self.view.crash or not self._lanes.all:
                return None
            self._show(marks={}, notice="")
            return job() if self._lanes.running else "The day is over. Reset starts it again."

        self._queue(if_running, **changes)

    def _queue(self, job: Job, **changes: Any) -> None:
        with self._changing_view():
            self.view = replace(self.view, activity=self.view.activity or "Working", **changes)
            self._jobs.put(job)

    def _show(self, **changes: Any) -> None:
        with self._changing_view():
            self.view = replace(self.view, **changes)

    @contextmanager
    def _changing_view(self) -> Iterator[None]:
        with self._view_lock:
            yield
        self._on_change()

    def _work(self) -> None:
        due = 0.0
        job: Job | None
        while True:
            try:
                job = self._jobs.get(timeout=max(0.0, due - time.monotonic()) if self.view.playing else None)
            except queue.Empty:
                job = self._lanes.play_frame if self.view.playing else None
            self._turn_over = threading.Event()
            due = time.monotonic() + FRAME_S
            if job and not self._closed:
                self._attempt(job)
            if job and self._lanes.all and self._jobs.empty() and not self._closed:
                self._attempt(self._draw)
            self._turn_over.set()
            if self._closed:
                return
            with self._changing_view():
                if self._jobs.empty():
                    self.view = replace(self.view, activity="", playing=self.view.playing and self.view.running)

    def _attempt(self, job: Job) -> None:
        try:
            with on_compiling(self._report_compiling):
                notice = job()
            if notice:
                self._show(notice=notice)
        except FieldError as error:
            self._show(marks={error.field_name: str(error)}, playing=False)
        except BaseException as error:  # a user's `sys.exit` too: the page would wait for ever on a dead thread
            behind_s = min((lane.model.time_s for lane in self._lanes.all), default=None)
            crash = describe_crash(error, self.loader.own_files, "" if behind_s is None else clock_time(behind_s))
            if not crash.places and isinstance(error, Exception) and not isinstance(error, InputError):
                logging.getLogger(__name__).exception("the dashboard's model failed")
            self._show(crash=self.view.crash or crash, playing=False)

    def _load(self) -> None:
        try:
            self._lanes.all, marks = self.loader.load(self._report_search)
            self._show(marks=marks)
        finally:
            self._show(satellites=self.loader.satellites, parameters={**self.view.parameters, **self.loader.parameters})

    def _report_step(self, lane: Lane) -> None:
        self._tell(f"{PHASE_WORDS[lane.model.phase].capitalize()} at {clock_time(lane.model.time_s)}")

    def _report_search(self, progress: Progress) -> None:
        best = "" if progress.served_priority is None else f", best priority {progress.served_priority:,}"
        best += "" if progress.cost is None else f", best cost {progress.cost:,.2f}"
        self._tell(f"Searching: {progress.seconds:.0f} s{best}")

    def _report_compiling(self) -> None:
        if threading.current_thread() is self._thread:
            self._tell(COMPILING.removesuffix("."))  # the page adds three dots

    def _tell(self, activity: str) -> None:
        """A new kind of work is told at once, and the progress of one kind now and then."""
        if time.monotonic() >= self._news_at or activity.split()[:1] != self.view.activity.split()[:1]:
            self._news_at = time.monotonic() + NEWS_S
            self._show(activity=activity)

    def _warn(self, message: str) -> None:
        self._show(warnings=tuple(dict.fromkeys([*self.view.warnings, self.loader.without_copy_path(message)])))

    def _draw(self) -> None:
        self._show(activity="Drawing")
        lanes = (state_of(lane, self._figures, self.view.lanes) for lane in self._lanes.all)
        self._show(lanes=tuple(lanes), is_outdated=False)


class _SessionThread(threading.Thread):
    def __init__(self, work: Callable[[], None], on_warning: Callable[[str], None]) -> None:
        super().__init__(target=work, name="dashboard session", daemon=True)
        self.on_warning = on_warning


def send_warnings_to_pages() -> None:
    """Python has one handler for all threads. This one shows a warning on the page whose run gave rise to it."""
    elsewhere = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if isinstance(thread := threading.current_thread(), _SessionThread) and issubclass(category, InputWarning):
            thread.on_warning(str(message))
        else:
            elsewhere(message, category, *place)

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = show  # type: ignore[assignment]
