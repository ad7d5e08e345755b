"""One end of a conversation: an inbox, an outbox, an alarm clock, and questions repeated until answered."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from heapq import heappop, heappush
from typing import Any, NamedTuple

from agentteam.errors import InputError
from agentteam.network.delivery import ATTEMPTS, RoundTrip
from agentteam.network.message import ACK, Ack, Message, kind_of

QUICK_ATTEMPTS = 10  # at a neighbour; after those, it may itself be waiting for a message from afar
HOOKS = ("alarm", "silence")  # `on_alarm` and `on_silence` are taken, so no message can be of these kinds

Handler = Callable[[str, Any], object]


class Link(NamedTuple):
    """All that a node knows of the network."""

    address: str
    neighbours: tuple[str, ...]
    round_trip: RoundTrip


class Node:
    """A message whose body is a `Bid` goes to the method `on_bid(sender, bid)`, and so for every kind.

    `send` tries once. `ask` repeats until it is answered or has to give up, which calls `on_silence`. What the
    receiver's method returns is the answer; it runs once, however often the question arrives, and so does the
    asker's method for the answer. Answers that nobody has a method for, such as a plain `Ack`, are passed over.
    """

    def __init__(self, link: Link) -> None:
        self.address, self.neighbours, (self._near_trip, self.round_trip) = link
        self.round = 0
        self.gave_up = False  # on some question
        self._alarm_round: int | None = None
        self._outbox: list[Message] = []
        self._sent = 0
        self._questions: dict[int, Message] = {}  # the open ones, by number
        self._time_outs: list[tuple[int, int, int]] = []  # a heap of (round, question's number, attempts so far)
        self._answers: defaultdict[str, dict[int, object]] = defaultdict(dict)  # by asker and question's number

    def send(self, receiver: str, body: object) -> None:
        self._outbox.append(self._compose(receiver, body))

    def ask(self, receiver: str, body: object) -> None:
        self._put_question(self._compose(receiver, body, wants_answer=True), attempts=1)

    def set_alarm(self, rounds: int) -> None:
        """Have `on_alarm` called in this many rounds, in place of any earlier alarm."""
        self._alarm_round = self.round + max(1, rounds)

    @property
    def is_waiting(self) -> bool:
        """Whether a question is still open."""
        return bool(self._questions)

    def on_alarm(self) -> None:
        pass

    def on_silence(self, receiver: str, question: Any) -> None:
        """No answer came. The receiver may or may not have acted on the question."""

    def after_inbox(self) -> None:
        """Called at the end of every round in which this node was awake."""

    @property
    def wake_round(self) -> int | None:
        """When this node must act even if no message comes."""
        while self._time_outs and self._time_outs[0][1] not in self._questions:
            heappop(self._time_outs)
        if not self._time_outs:
            return self._alarm_round
        overdue = self._time_outs[0][0]
        return overdue if self._alarm_round is None else min(overdue, self._alarm_round)

    def act(self, round_: int, inbox: Sequence[Message]) -> list[Message]:
        """Take one round's turn, and return what is to be sent."""
        self.round = round_
        for message in inbox:
            self._receive(message)
        self._repeat_overdue_questions()
        if self._alarm_round is not None and self._alarm_round <= round_:
            self._alarm_round = None
            self.on_alarm()
        self._end_turn()
        outbox, self._outbox = self._outbox, []
        return outbox

    def _end_turn(self) -> None:
        self.after_inbox()

    def _receive(self, message: Message) -> None:
        if message.answers is not None:
            if self._questions.pop(message.answers, None):
                self._take_answer(message)
        elif message.wants_answer:
            answers = self._answers[message.sender]
            if message.number not in answers:
                answer = self._handle(message)
                answers[message.number] = ACK if answer is None else answer
            self._outbox.append(self._compose(message.sender, answers[message.number], answers=message.number))
        else:
            self._handle(message)

    def _handle(self, message: Message) -> object:
        if handler := self._handler(message):
            return handler(message.sender, message.body)
        raise InputError(
            f"{type(self).__name__} was sent a {type(message.body).__name__} and has no method on_{message.kind}"
        )

    def _take_answer(self, message: Message) -> None:
        if handler := self._handler(message):
            handler(message.sender, message.body)

    def _handler(self, message: Message) -> Handler | None:
        handler = getattr(self, handler_name(type(message.body).__name__), None)
        if handler and message.body is ACK and getattr(handler, "__globals__", {}).get("Ack", Ack) is not Ack:
            return None  # it was written for the protocol's own class of that name
        return handler

    def _repeat_overdue_questions(self) -> None:
        while self._time_outs and self._time_outs[0][0] <= self.round:
            _, number, attempts = heappop(self._time_outs)
            if (message := self._questions.pop(number, None)) is None:
                continue
            if attempts < ATTEMPTS:
                self._put_question(message, attempts + 1)
            else:
                self.gave_up = True
                self._give_up(message)

    def _give_up(self, question: Message) -> None:
        self.on_silence(question.receiver, question.body)

    @cached_property
    def _near(self) -> frozenset[str]:
        """Made at the first question: most nodes never ask one, and on a complete network it holds everyone."""
        return frozenset(self.neighbours)

    def _put_question(self, message: Message, attempts: int) -> None:
        self._questions[message.number] = message
        patience = self._near_trip if message.receiver in self._near and attempts <= QUICK_ATTEMPTS else self.round_trip
        heappush(self._time_outs, (self.round + patience, message.number, attempts))
        self._outbox.append(message)

    def _compose(self, receiver: str, body: object, wants_answer: bool = False, answers: int | None = None) -> Message:
        self._sent += 1
        return Message(self.address, receiver, body, self._sent, wants_answer, answers)

    def _fall_silent(self) -> None:
        """Drop every open question and the alarm."""
        self._questions.clear()
        self._alarm_round = None


@cache
def handler_name(class_name: str) -> str:
    if (kind := kind_of(class_name)) in HOOKS:
        raise InputError(f"a message class cannot be named {class_name}: the framework calls on_{kind} itself")
    return f"on_{kind}"
