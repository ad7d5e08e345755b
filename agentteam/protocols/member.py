"""A satellite's side of a formation: the opening and closing that every protocol shares."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentteam.network.message import Message, kind_of
from agentteam.problem.offers import Call, Offer
from agentteam.problem.plan import Assignment
from agentteam.protocols.node import Handler, Link, Node
from agentteam.protocols.workload import OwnRule, Workload


class Ready(NamedTuple):
    """The answer to a call."""

    rejection_reason: NDArray[np.int8]  # for each task, the furthest of REASONS that this satellite reached
    held: frozenset[int]  # the tasks that it is already due to observe


class Begin(NamedTuple):
    roster: tuple[str, ...]  # the satellites that answered the call
    open_tasks: tuple[int, ...]  # the tasks that nobody holds


class Report(NamedTuple):
    """The negotiation is over: what do you claim?"""

    last_word: object = None  # a message of the protocol's, to be acted on first


class Claims(NamedTuple):
    assignments: tuple[Assignment, ...]
    cost_coef: float
    gave_up: bool


class Withdraw(NamedTuple):
    assignments: tuple[Assignment, ...]


class Assign(NamedTuple):
    assignments: tuple[Assignment, ...]  # the satellite's own rule is asked about each in turn


class Declined(NamedTuple):
    """The answer to `Assign` when the satellite's own rule refuses some."""

    assignments: tuple[Assignment, ...]
    offer: Offer | None = None  # for a central algorithm: what it can still do


_OPENING_AND_CLOSING = (Call, Report, Withdraw, Assign)
_FRAMEWORK_KINDS = {"call": Call, "begin": Begin, "report": Report, "withdraw": Withdraw, "assign": Assign}


class Member(Node):
    """A protocol's satellite. Subclass it: negotiate from `begin` on, and leave the outcome in `self.work.claims`.

    At a re-formation the claims start as what the satellite is already due to observe. A claim becomes an
    assignment only when the coordinator closes the books, so no protocol can make two satellites fly one task.
    """

    work: Workload  # set by the call, before `begin`
    own_rule: OwnRule | None = None  # set by the satellite, if it has one; it binds every claim and assignment

    def __init__(
        self,
        link: Link,
        params: Any,
        seed: Sequence[int],
        answer_call: Callable[[Call, Sequence[Assignment]], Offer],
        assignments: Iterable[Assignment],
    ) -> None:
        super().__init__(link)
        self.params = params
        self.assignments = {assignment.task: assignment for assignment in assignments}  # not yet begun
        self._seed = seed
        self._answer_call = answer_call
        self._negotiating = False
        self._early: list[Message] | None = []  # the protocol's messages that overtook `Begin`

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> None:
        """Start to negotiate. No message of the protocol's is handled before this."""

    def on_call(self, sender: str, call: Call) -> object:
        offer = self._answer_call(call, list(self.assignments.values()))
        self.work = Workload(offer, self.own_rule)
        for task in self.work.options if self.assignments else ():
            if held := self.assignments.get(call.tasks[task].id):
                self.work.claim(task, (held.start_s, held.end_s))
        return Ready(offer.rejection_reason, frozenset(self.work.claims))

    def on_begin(self, sender: str, begin: Begin) -> None:
        early, self._early = self._early or [], None
        self._negotiating = True
        self.begin(*begin)
        for message in early:
            self._receive(message)

    def on_report(self, sender: str, report: Report) -> Claims:
        if self._negotiating and report.last_word is not None:
            self._handle(Message(sender, self.address, report.last_word, 0))
        self._negotiating, self._early = False, None
        self._fall_silent()
        return Claims(self.work.as_assignments(self.work.claims), self.work.satellite.cost_coef, self.gave_up)

    def on_withdraw(self, sender: str, withdraw: Withdraw) -> None:
        for assignment in withdraw.assignments:
            if self.assignments.get(assignment.task) == assignment:
                del self.assignments[assignment.task]

    def on_assign(self, sender: str, assign: Assign) -> Declined | None:
        declined = []
        for new in assign.assignments:
            if self.assignments.get(new.task) == new or self._accepts(new):
                self.assignments[new.task] = new
            else:
                declined.append(new)
        return Declined(tuple(declined)) if declined else None

    def _accepts(self, new: Assignment) -> bool:
        return not self.own_rule or self.own_rule(new, [a for a in self.assignments.values() if a.task != new.task])

    def _handler(self, message: Message) -> Handler | None:
        """A protocol may have its own `Assign`, say. Its `on_assign` gets that class, and ours still gets ours."""
        if (kind := kind_of(type(message.body).__name__)) not in _FRAMEWORK_KINDS:
            return Node._handler(self, message)
        name, is_ours = f"on_{kind}", isinstance(message.body, _FRAMEWORK_KINDS[kind])
        for owner in type(self).__mro__:
            if name in vars(owner) and (_extends_ours(owner, name) if is_ours else owner is not Member):
                handler: Handler = vars(owner)[name].__get__(self)
                return handler
        return None

    def _receive(self, message: Message) -> None:
        if self._negotiating or isinstance(message.body, _OPENING_AND_CLOSING):
            super()._receive(message)
        elif self._early is not None:  # else it is over, and even a late `Begin` is passed over
            if isinstance(message.body, Begin):
                super()._receive(message)
            else:
                self._early.append(message)

    def _end_turn(self) -> None:
        if self._negotiating:
            self.after_inbox()


def _extends_ours(owner: type, name: str) -> bool:
    """Whether this method is the framework's, or an override that hands on to it, as with `super().on_assign`."""
    if owner.__module__.startswith("agentteam."):
        return True
    code = getattr(inspect.unwrap(vars(owner)[name]), "__code__", None)
    return code is None or name in code.co_names
