"""One page's models, run and drawn on a thread of their own so that the page answers during a long search."""

import logging
import math
import queue
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from agentteam.algorithms.observer import Progress, Trace
from agentteam.errors import InputError
from agentteam.model.cluster import ClusterModel
from agentteam.problem.validate import check_known
from agentteam.record.run_record import RunRecord
from viz.dashboard.drawing import draw_png
from viz.dashboard.scenario_menu import ScenarioMenu
from viz.dashboard.setup import Setup, read_amount, urgent_task
from viz.figures.run_figures import FIGURES
from viz.report.report_page import render_replay

FRAME_S = 0.4  # the least time that a step stays on show while playing
NEWS_S = 0.5  # between reports of a search's progress
INSPECTOR = "inspector"  # is chosen like a figure


@dataclass(frozen=True, eq=False)
class RunLane:
    """One algorithm's run, as it stood after a step."""

    algorithm: str
    phase: str
    steps: int
    record: RunRecord
    pictures: dict[str, bytes]
    replay: str  # a page, if the inspector is on show


@dataclass(frozen=True, eq=False)
class PageState:
    """All that the page shows. It is replaced whole, so the page never reads a model in mid-step."""

    lanes: tuple[RunLane, ...] = ()
    activity: str = "Loading"  # empty when the thread is idle
    searching: bool = False
    playing: bool = False
    error: str = ""

    @property
    def running(self) -> bool:
        return any(lane.phase != "done" for lane in self.lanes)


class PageSession:
    """The public methods are for the page's thread, and return at once."""

    def __init__(self, menu: ScenarioMenu, setup: Setup, figures: Sequence[str], on_change: Callable[[], None]) -> None:
        self.view = PageState()
        self._menu, self._setup, self._figures, self._on_change = menu, setup, tuple(figures), on_change
        self._models: list[ClusterModel] = []
        self._steps = Counter[ClusterModel]()  # Mesa 4 keeps no count
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._view_lock = threading.Lock()
        self._closed = False
        self._news_at = 0.0
        self._rounds = 0  # of the present formation
        self._thread = threading.Thread(target=self._work, name="dashboard session", daemon=True)

    def start(self) -> None:
        self._jobs.put(self._load)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._jobs.put(lambda: None)
        self.stop_search()

    def step(self) -> None:
        self._ask(self._step)

    def play(self) -> None:
        self._ask(self._play_frame, playing=True)

    def pause(self) -> None:
        self._show(playing=False)

    def skip(self) -> None:
        """Run on, without drawing, to the end of the present formation or stretch of the day."""
        self._ask(self._skip, playing=True)

    def stop_search(self) -> None:
        """The search hands in its best plan so far."""
        for model in self._models:
            model.interrupt()

    def show_figures(self, names: Sequence[str]) -> None:
        self._figures = tuple(names)
        self._ask(lambda: None)

    def fail(self, satellite: str, hours: str) -> None:
        def job() -> None:
            outage_h = read_amount(hours, "the outage's length")
            for model in self._running():
                model.fail(satellite, None if outage_h is None else model.time_s + 3600 * outage_h)

        self._ask(job)

    def add_task(self, target: str, hours: str) -> None:
        def job() -> None:
            within_h = read_amount(hours, "the time allowed")
            if models := self._running():
                now_s = max(model.time_s for model in models)
                task = urgent_task(models[0].record().scenario, target, now_s, within_h and 3600 * within_h)
                for model in models:
                    model.add_task(task)
                if self._phases() == {"execution"}:
                    self._step()  # as far as the re-formation that the task sets off

        self._ask(job)

    def _ask(self, job: Callable[[], None], **changes: Any) -> None:
        with self._changing_view():
            error = "" if self._models else self.view.error  # with no model, the error says why
            self.view = replace(self.view, error=error, activity=self.view.activity or "Working", **changes)
            self._jobs.put(job)

    def _show(self, **changes: Any) -> None:
        with self._changing_view():
            self.view = replace(self.view, **changes)

    @contextmanager
    def _changing_view(self) -> Iterator[None]:
        with self._view_lock:
            yield
        if not self._closed:
            self._on_change()

    def _work(self) -> None:
        due = 0.0
        job: Callable[[], None] | None
        while True:
            try:
                job = self._jobs.get(timeout=max(0.0, due - time.monotonic()) if self.view.playing else None)
            except queue.Empty:
                job = self._play_frame if self.view.playing else None
            if self._closed:
                return
            due = time.monotonic() + FRAME_S
            if job:
                self._attempt(job)
            if job and self._jobs.empty() and not self._closed:
                self._attempt(self._draw)
            with self._changing_view():
                if self._jobs.empty():
                    playing = self.view.playing and self.view.running
                    self.view = replace(self.view, activity="", searching=False, playing=playing)

    def _attempt(self, job: Callable[[], None]) -> None:
        try:
            job()
        except InputError as error:
            self._show(error=str(error), playing=False)
        except Exception as error:  # the page would otherwise wait for ever on a dead thread
            logging.getLogger(__name__).exception("the dashboard's model failed")
            if job != self._draw:
                self._models = []  # one that broke off in mid-step cannot be trusted to go on
            self._show(error=f"{type(error).__name__}: {error}. Press Reset to start again.", playing=False)

    def _load(self) -> None:
        check_known(self._setup.scenario, self._menu.scenarios, "scenario", "the dashboard")
        scenario = self._menu.open_scenario(self._setup.scenario)
        setup, menu = self._setup, self._menu
        self._models = [setup.new_model(menu, scenario, each, _Watcher(self._report)) for each in setup.entrants]

    def _running(self) -> list[ClusterModel]:
        return [model for model in self._models if model.running]

    def _next_to_step(self) -> list[ClusterModel]:
        """Two models keep to one clock: while one forms its team or catches up, the other waits."""
        models = self._running()
        behind = [model for model in models if model.time_s == min(other.time_s for other in models)]
        return [model for model in behind if model.phase == "formation"] or behind

    def _phases(self) -> set[str]:
        return {model.phase for model in self._next_to_step()}

    def _step(self) -> None:
        """One stretch of the day, or one round and any after it in which the agents only wait."""
        for model in self._next_to_step():
            if model.phase != "formation":
                self._rounds = 0
                self._step_model(model)
                continue
            self._rounds += 1
            if not self.view.searching:
                self._show(activity="Forming the team", searching=True)
            sent = model.messages
            while model.phase == "formation" and model.messages == sent and not self._closed:
                self._step_model(model)

    def _step_model(self, model: ClusterModel) -> None:
        model.step()
        self._steps[model] += 1

    def _play_frame(self) -> None:
        """A negotiation can last thousands of rounds, so the longer it has lasted, the more go into one frame."""
        self._step_within_phase(1 + self._rounds // 8 if self._phases() == {"formation"} else 1)

    def _skip(self) -> None:
        self._step_within_phase(math.inf)
        self.pause()

    def _step_within_phase(self, steps: float) -> None:
        present = self._phases()
        while steps > 0 and present and self._phases() == present and self.view.playing and not self._closed:
            self._step()
            steps -= 1

    def _report(self, progress: Progress) -> None:
        if self._closed:  # the search began just after it was told to stop
            self.stop_search()
        elif time.monotonic() >= self._news_at:
            self._news_at = time.monotonic() + NEWS_S
            best = "" if progress.cost is None else f", best cost {progress.cost:,.2f}"
            self._show(activity=f"Searching: {progress.seconds:.0f} s{best}", searching=True)

    def _draw(self) -> None:
        self._show(activity="Drawing", searching=False)
        lanes = []
        for number, (entrant, model) in enumerate(zip(self._setup.entrants, self._models, strict=False)):
            record = model.record()
            before = self.view.lanes[number] if self.view.lanes else None
            drawn = before.pictures if before and _same_moment(before.record, record) else {}
            # Until there is a plan, the talk is all there is to see.
            names = self._figures if model.plan or INSPECTOR in self._figures else ("messages", *self._figures)
            pictures = {
                name: drawn.get(name) or draw_png(FIGURES[name].plot, record)
                for name in dict.fromkeys(names)
                if name in FIGURES and FIGURES[name].applies(record)
            }
            replay = render_replay(record) if INSPECTOR in self._figures else ""
            lanes.append(RunLane(entrant.algorithm, model.phase, self._steps[model], record, pictures, replay))
        self._show(lanes=tuple(lanes))


def _same_moment(a: RunRecord, b: RunRecord) -> bool:
    return (a.time_s, len(a.events), a.messages) == (b.time_s, len(b.events), b.messages)


class _Watcher(Trace):
    def __init__(self, report: Callable[[Progress], None]) -> None:
        super().__init__()
        self._report = report

    def progress(self, progress: Progress) -> None:
        super().progress(progress)
        self._report(progress)
