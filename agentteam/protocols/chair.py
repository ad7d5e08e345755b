"""The coordinator's side of a formation: call the roll, let the protocol run, and close the books."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from agentteam.formation.algorithm import Params
from agentteam.formation.observer import Observer
from agentteam.formation.stop import Stop
from agentteam.problem.offers import REASONS, Call
from agentteam.problem.plan import Assignment, Plan
from agentteam.protocols.member import Assign, Begin, Claims, Member, Report, Withdraw
from agentteam.protocols.message import Message
from agentteam.protocols.node import Link, Node

T = TypeVar("T")
Script = Generator[None, None, T]  # runs on from one `yield` to the next, a turn at a time


class Agenda(NamedTuple):
    """What the coordinator brings to a formation."""

    call: Call
    roster: tuple[str, ...]  # the satellites that it believes to be alive
    books: dict[str, Assignment]  # by task: every assignment not yet begun that a satellite may hold
    params: Any
    rng: np.random.Generator
    stop: Stop
    observer: Observer


class Chair(Node):
    """A protocol's coordinator. Subclass it if the protocol gives the coordinator a part, from `begin` on.

    A task is put on the books before it is assigned, and taken off only once its withdrawal is confirmed. So
    whatever is lost, the books hold all that the satellites hold, and no task is held twice.
    """

    def __init__(self, link: Link, agenda: Agenda) -> None:
        super().__init__(link)
        self.call, self.roster, books, self.params, self.rng, self.stop, self.observer = agenda
        self.books = dict(books)
        self.reasons: dict[str, str] = {}  # why each task would go unserved
        self.proposal: Plan | None = None  # a central algorithm's, with its proof and counts
        self.converged = True  # nobody gave up or was cut short, and no two satellites claimed one task
        self.finished = False
        self.negotiating = False
        self._polled: dict[str, Any] | None = None
        self._script = self._run()

    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> None:
        """Start to negotiate."""

    def adjourn(self, cut_short: bool) -> None:
        """End the negotiation, because the network has gone quiet or the time is up."""
        self.converged &= not cut_short
        self.negotiating = False
        self._fall_silent()

    def _run(self) -> Script[None]:
        answers = yield from self._poll(dict.fromkeys(self.roster, self.call))
        self.roster = tuple(answers)
        hurdle = np.zeros(len(self.call.tasks), np.int8)
        for answer in answers.values():
            np.maximum(hurdle, answer.hurdle, out=hurdle)
        self.reasons = {task.id: REASONS[reached] for task, reached in zip(self.call.tasks, hurdle, strict=True)}
        wanted = yield from self._decide(answers)
        yield from self._close_books(wanted)
        self.converged &= not self.gave_up
        self.finished = True

    def _decide(self, answers: Mapping[str, Any]) -> Script[list[Assignment]]:
        """Let the protocol run, then collect the claims. Of two claims on a task, the lower task cost wins."""
        open_tasks = tuple(number for number, task in enumerate(self.call.tasks) if task.id not in self.books)
        for satellite in self.roster:
            self.ask(satellite, Begin(self.roster, open_tasks))
        self.negotiating = True
        self.begin(self.roster, open_tasks)
        while self.negotiating:
            yield

        reports: dict[str, Claims] = yield from self._poll(dict.fromkeys(self.roster, Report()))
        self.roster = tuple(reports)
        winners: dict[str, Assignment] = {}
        for report in sorted(reports.values(), key=lambda report: report.cost_coef):
            self.converged &= not report.gave_up
            for claim in report.assignments:
                self.converged &= winners.setdefault(claim.task, claim) is claim
        return list(winners.values())

    def _close_books(self, wanted: list[Assignment]) -> Script[None]:
        """Withdraw first and assign afterwards. A satellite that has fallen silent keeps what it had."""
        present, kept = set(self.roster), set(wanted)
        leaving = _by_satellite(a for a in self.books.values() if a.satellite in present and a not in kept)
        confirmed = yield from self._poll({satellite: Withdraw(old) for satellite, old in leaving.items()})
        for satellite, old in leaving.items():
            if satellite not in confirmed:
                present.remove(satellite)
                continue
            for assignment in old:
                del self.books[assignment.task]

        granted = [a for a in wanted if a.satellite in present and self.books.setdefault(a.task, a) == a]
        yield from self._poll({satellite: Assign(new) for satellite, new in _by_satellite(granted).items()})

    def _poll(self, questions: Mapping[str, object]) -> Script[dict[str, Any]]:
        """Ask, wait until each has answered or been given up, and return the answers in the order of the asking."""
        answers = self._polled = {}
        for satellite, question in questions.items():
            self.ask(satellite, question)
        while self.is_waiting:
            yield
        self._polled = None
        return {satellite: answers[satellite] for satellite in questions if satellite in answers}

    def _receive(self, message: Message) -> None:
        if self.negotiating or message.answers is not None:
            super()._receive(message)

    def _take_answer(self, message: Message) -> None:
        if self._polled is None:
            super()._take_answer(message)
        else:
            self._polled[message.sender] = message.body

    def _end_turn(self) -> None:
        next(self._script, None)
        if self.negotiating:
            self.after_inbox()


def _by_satellite(assignments: Iterable[Assignment]) -> dict[str, tuple[Assignment, ...]]:
    grouped: defaultdict[str, list[Assignment]] = defaultdict(list)
    for assignment in assignments:
        grouped[assignment.satellite].append(assignment)
    return {satellite: tuple(own) for satellite, own in grouped.items()}


@dataclass(frozen=True)
class Protocol:
    """A way for the satellites to form the team among themselves."""

    member: type[Member]
    chair: type[Chair] = Chair
    params: type[Params] = Params
    max_rounds: int = 500_000  # then the negotiation is cut short, so that every formation ends
