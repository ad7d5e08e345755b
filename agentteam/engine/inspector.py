"""The inspector looks over each role's shoulder after its turn.

Watching changes nothing: it draws no random number, and never asks a satellite's own rule. What that rule
declined is in the event log.
"""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic

import numpy as np

from agentteam.errors import InputError
from agentteam.network.delivery import Partition
from agentteam.network.message import Message
from agentteam.problem.offers import CROWDED_OUT, REASONS
from agentteam.problem.scenario import Span, Task
from agentteam.protocols.role import Cue, Driver, TurnHook
from agentteam.protocols.rounds import RoundDriver
from agentteam.protocols.workload import Workload
from agentteam.record.inspection import Belief, Change, History, Inspection, Moment, T
from agentteam.record.log import Log
from agentteam.record.message_contents import Contents, contents_of

MOST_CHANGES = 30_000  # in each history
MOST_LOOKS = 1_000_000  # at one agent's entry for one task, changed or not, in each history
MOST_CHARACTERS = 1_000_000  # in the contents of all messages
NO_ROOM = "no room beside its commitments and its duty so far"


class _Ledger(Generic[T]):
    """Writes a history, until that is full."""

    def __init__(self) -> None:
        self.rows: dict[str, Mapping[str, T]] = {}  # as they now stand, by agent and task
        self.cut_at: Moment | None = None
        self._changes: list[Change[T]] = []
        self._looks = 0

    def update(self, moment: Moment, agent: str, row: Mapping[str, T]) -> bool:
        """Return whether anything changed."""
        old, self.rows[agent] = self.rows.get(agent, {}), row
        self._looks += len(row)
        changed = [] if old == row else [task for task in {**old, **row} if old.get(task) != row.get(task)]
        if self._looks > MOST_LOOKS or len(self._changes) + len(changed) > MOST_CHANGES:
            self.cut_at = self.cut_at or moment
        if not self.cut_at:
            self._changes += [Change(moment, agent, task, row.get(task)) for task in changed]
        return bool(changed)

    def history(self) -> History[T]:
        return History(tuple(self._changes), self.cut_at)


class Inspector(TurnHook):
    def __init__(self, log: Log) -> None:
        self._log = log
        self._beliefs, self._claims, self._obstacles = _Ledger[Belief](), _Ledger[Span](), _Ledger[str]()
        self._out_of_reach: dict[str, dict[str, str]] = {}  # by satellite and task: the reasons in its last offer
        self._contents: dict[int, Contents] = {}
        self._characters = 0
        self.watch(None)

    def watch(self, tasks: Sequence[Task] | None) -> None:
        """Begin a formation, in which a protocol's numbers stand for these tasks. None ends it."""
        self._tasks = tasks
        self._beliefs.rows, self._claims.rows = {}, {}
        self._begun: dict[str, RoundDriver] = {}  # of the roles whose `begin` has run
        self._checked: dict[object, tuple[str, Belief]] = {}  # most beliefs are stated many times over
        self._last_read: tuple[object, Contents, int] = (None, (), 0)  # a body, its words, and their length

    def on_turn(self, driver: Driver, inputs: Sequence[Message | Cue], play: Callable[[], None]) -> None:
        play()
        if self._tasks is not None and isinstance(driver, RoundDriver):
            self._look_at(driver, self._tasks)

    def _look_at(self, driver: RoundDriver, tasks: Sequence[Task]) -> None:
        log, address = self._log, driver.address
        moment = Moment(len(log.events), log.clock.now_s, log.round)
        if driver.negotiating:
            self._begun[address] = driver
        if address in self._begun and callable(getattr(driver.role, "beliefs", None)) and not self._beliefs.cut_at:
            self._beliefs.update(moment, address, _beliefs_of(driver.role, tasks, self._checked))

        work: Workload | None = getattr(driver, "work", None)
        changed = False
        if work and not self._claims.cut_at:
            changed = self._claims.update(moment, address, {tasks[task].id: span for task, span in work.claims.items()})
        if self._obstacles.cut_at:
            return
        for message in driver.outbox:
            if message.answers is not None and (reasons := _out_of_reach(message.body, tasks)) is not None:
                self._out_of_reach[address], changed = reasons, True
        if self._claims.cut_at:
            self._obstacles.cut_at = self._claims.cut_at
        elif changed:
            crowded = _crowded_out(work) if work else {}
            self._obstacles.update(moment, address, crowded | self._out_of_reach.get(address, {}))

    def read(self, message: Message, tasks: Sequence[Task]) -> None:
        """Keep the contents of the message that is about to be logged."""
        if self._characters >= MOST_CHARACTERS:
            return
        if message.body is not self._last_read[0]:  # one body often goes to many
            spell_out = sender.spell_out if (sender := self._begun.get(message.sender)) else None
            contents = contents_of(spell_out(message.body) if spell_out else message.body, tasks)
            self._last_read = message.body, contents, sum(len(name) + len(text) for name, text in contents)
        _, contents, characters = self._last_read
        self._contents[len(self._log.events)] = contents
        self._characters += characters

    def inspection(self, partitions: tuple[Partition, ...]) -> Inspection:
        histories = self._beliefs.history(), self._claims.history(), self._obstacles.history()
        return Inspection(*histories, dict(self._contents), partitions)


def _beliefs_of(role: Any, tasks: Sequence[Task], checked: dict[object, tuple[str, Belief]]) -> dict[str, Belief]:
    said = role.beliefs()
    if not isinstance(said, Mapping):
        raise _misuse(role, said)
    row = {}
    for entry in said.items():
        try:
            known = checked.get(entry)
        except TypeError:  # a list, say, in place of the tuple
            known = None
        if known := known or _check_belief(role, *entry, tasks, checked):
            row[known[0]] = known[1]
    return row


def _check_belief(
    role: object, task: object, belief: object, tasks: Sequence[Task], checked: dict[object, tuple[str, Belief]]
) -> tuple[str, Belief] | None:
    """The task's id and what is believed of it. None if nobody is believed to win it."""
    match task, belief:
        case int() | np.integer() as number, (str(winner), None | numbers.Real() as price) if 0 <= number < len(tasks):
            finite = None if price is None or not math.isfinite(price) else float(price)
            checked[number, (winner, price)] = known = tasks[int(number)].id, Belief(winner, finite)
            return known
        case _, None | (None, _):
            return None
    raise _misuse(role, {task: belief})


def _misuse(role: object, said: object) -> InputError:
    return InputError(
        f"{type(role).__name__}.beliefs must return a dict from a task's number to (the winner's address, its price), "
        f"such as {{0: ('S1', 12.5)}}, not {said!r:.80}"
    )


def _out_of_reach(body: object, tasks: Sequence[Task]) -> dict[str, str] | None:
    """From the answer to a call: the tasks that a satellite could not fly even if it had no other."""
    reasons = getattr(body, "rejection_reason", None)
    if not isinstance(reasons, np.ndarray) or reasons.shape != (len(tasks),):
        return None
    pairs = zip(tasks, reasons.tolist(), strict=True)
    return {task.id: REASONS[reached] for task, reached in pairs if reached != CROWDED_OUT}


def _crowded_out(work: Workload) -> dict[str, str]:
    """The tasks that its claims leave no room for, each with what stands in the way of its first option."""
    timeline = work.timeline
    unoffered = {task.id: NO_ROOM for number, task in enumerate(work.tasks) if number not in work.options}
    return unoffered | {
        work.tasks[task].id: str(timeline.breaches(*spans[0], work.tasks[task].target)[0])
        for task, spans in work.options.items()
        if task not in work.claims and not any(timeline.fits(*span, work.tasks[task].target) for span in spans)
    }
