"""Show that a long search is getting somewhere."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.text import Text

from agentteam.algorithms.observer import Progress, Trace
from agentteam.compiled import COMPILING, on_compiling
from simulations.cli.common import status_console

LINE_EVERY_S = 5.0  # where the output is no terminal


class StatusLine(Trace):
    """A trace that also keeps the user informed: with a spinner on a terminal, and otherwise a line now and then."""

    def __init__(self) -> None:
        super().__init__()
        self._status = status_console.status("")
        self._activity = ""
        self._next_line_s = LINE_EVERY_S
        self._has_compiled = False

    @contextmanager
    def showing(self, activity: str) -> Iterator[None]:
        self._activity = activity
        self._status.update(Text(activity))
        with self._status, on_compiling(self._tell_of_compiling):
            yield

    def _tell_of_compiling(self) -> None:
        if not self._has_compiled:
            self._has_compiled = True
            status_console.print(COMPILING)

    def progress(self, progress: Progress) -> None:
        super().progress(progress)
        parts = [f"{progress.seconds:.0f} s", f"step {progress.step:,}"]
        priority, most = progress.served_priority, progress.priority_bound
        is_open = priority is not None and most is not None and priority < most
        if priority is not None:
            parts.append(f"priority {priority:,}" + (f" of at most {most:,}" if is_open else ""))
        if progress.cost is not None:
            parts.append(f"cost {progress.cost:,.2f}")
        if progress.lower_bound and not is_open:  # priority comes first, so until then the cost's bound says little
            parts.append(f"bound {progress.lower_bound:,.2f}")
        line = f"{self._activity}: {', '.join(parts)} (Ctrl-C keeps the best so far)"
        if status_console.is_terminal:
            self._status.update(Text(line))
        elif progress.seconds >= self._next_line_s:
            self._next_line_s = progress.seconds + LINE_EVERY_S
            status_console.print(line)
