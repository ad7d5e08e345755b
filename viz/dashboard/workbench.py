"""All that belongs to one browser tab. It stays on the server for a while after its page has gone, for a reload."""

import filecmp
import secrets
import tempfile
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from viz.dashboard.page_state import REPLAY
from viz.dashboard.scenario_menu import ScenarioMenu, ScenarioSource
from viz.dashboard.session import PageSession
from viz.dashboard.setup import Setup

KEEP_S = 60.0  # without a page
LOOK_S = 1.0  # between looks at the user's files

benches: dict[str, "Workbench"] = {}  # by token


def workbench_for(menu: ScenarioMenu, token: str, query: str) -> "Workbench":
    """The tab's own if it is still here, with its run unless the address or a file has changed. Else a new one."""
    bench = benches.get(token)
    if bench is None:
        return Workbench(Setup.from_query(menu, query))
    asked, view = Setup.from_query(bench.setup.menu, query), bench.session.view
    if asked != bench.setup or bench.session.loader.edited_files() or (view.is_outdated and not view.activity):
        bench.start(asked)
    return bench


class Workbench:
    def __init__(self, setup: Setup) -> None:
        self.token = secrets.token_urlsafe()  # known only to the tab, so no other page can fetch or send a file
        self.figures: Sequence[str] = (REPLAY,)
        self.edited: list[str] = []  # the files that have changed since the run read them
        self.scratch = tempfile.TemporaryDirectory(prefix="agentteam-")
        self._pages: set[threading.Event] = set()  # each is set when there is something new to show
        self._visits = 0
        self._lock = threading.RLock()
        self.session = PageSession(setup, self.figures, self._tell_pages)
        self.session.start()
        benches[self.token] = self

    @property
    def setup(self) -> Setup:
        return self.session.setup

    def start(self, setup: Setup) -> None:
        with self._lock:
            old, self.edited = self.session, []
            self.session = PageSession(setup, self.figures, self._tell_pages, old.view)
            self.session.start()
            old.close()

    def reset(self) -> None:
        self.start(self.setup)

    def choose(self, name: str, text: str) -> None:
        with self._lock:
            if (setup := self.setup.choosing(name, text)) != self.setup:
                self.start(setup)

    def show_figures(self, names: Sequence[str]) -> None:
        self.figures = tuple(names)
        self.session.show_figures(names)

    def open_copy(self, copy: Path) -> None:
        """Open a file that the browser sent. If the dashboard's folder has the same file, follow that one's edits."""
        is_here = Path(copy.name).is_file() and filecmp.cmp(copy, copy.name, shallow=False)
        label = copy.name + " (copy)" * (not is_here)
        source = ScenarioSource(copy.name) if is_here else ScenarioSource(str(copy), is_copy=True)
        with self._lock:
            menu = self.setup.menu._replace(scenarios={**self.setup.menu.scenarios, label: source})
            self.start(replace(self.setup, menu=menu).choosing("scenario", label))

    def watch(self, show: Callable[[], None]) -> Callable[[], None]:
        """Call `show` after each change, until the returned function is called.

        It gets a thread of its own: a page then never holds up a run, and is never drawn by one that is being stopped.
        """
        news = threading.Event()

        def keep_up() -> None:
            while True:
                is_new, was_edited = news.wait(LOOK_S), self.edited
                if is_new:
                    news.clear()
                if news not in self._pages:
                    return
                self.edited = self.session.loader.edited_files()
                if is_new or self.edited != was_edited:
                    show()

        def leave() -> None:
            self._pages.discard(news)
            timer = threading.Timer(KEEP_S, self._close_if_abandoned, [self._visits])
            timer.daemon = True
            timer.start()

        self._visits += 1
        self._pages.add(news)
        news.set()
        threading.Thread(target=keep_up, name="dashboard page", daemon=True).start()
        return leave

    def close(self) -> None:
        benches.pop(self.token, None)
        self.session.close()
        self.scratch.cleanup()

    def _close_if_abandoned(self, visits: int) -> None:
        if not self._pages and visits == self._visits:
            self.close()

    def _tell_pages(self) -> None:
        for news in self._pages.copy():
            news.set()
