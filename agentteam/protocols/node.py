"""One end of a conversation: an inbox, an outbox, an alarm clock, and questions repeated until answered."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from agentteam.protocols.message import Ack, Message
from agentteam.protocols.network import ATTEMPTS


class Link(NamedTuple):
    """All that a node knows of the network."""

    address: str
    neighbours: tuple[str, ...]
    round_trip: int  # rounds after which an answer is overdue


class _Question(NamedTuple):
    message: Message
    attempts: int
    overdue_round: int


class Node:
    """A message whose body is a `Bid` goes to the method `on_bid(sender, bid)`, and so for every kind.

    `send` tries once. `ask` repeats until it is answered or has to give up, which calls `on_silence`. What the
    receiver's method returns is the answer; it runs once, however often the question arrives, and so does the
    asker's method for the answer. Answers that nobody has a method for, such as a plain `Ack`, are passed over.
    """

    def __init__(self, link: Link) -> None:
        self.address, self.neighbours, self.round_trip = link
        self.round = 0
        self.gave_up = False  # on some question
        self._alarm_round: int | None = None
        self._outbox: list[Message] = []
        self._sent = 0
        self._questions: dict[int, _Question] = {}  # in the order in which they fall due
        self._answers: dict[tuple[str, int], Message] = {}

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
        overdue = next((question.overdue_round for question in self._questions.values()), None)
        return min((round_ for round_ in (overdue, self._alarm_round) if round_ is not None), default=None)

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
            key = message.sender, message.number
            if key not in self._answers:
                answer = getattr(self, f"on_{message.kind}")(message.sender, message.body)
                body = Ack() if answer is None else answer
                self._answers[key] = self._compose(message.sender, body, answers=message.number)
            self._outbox.append(self._answers[key])
        else:
            getattr(self, f"on_{message.kind}")(message.sender, message.body)

    def _take_answer(self, message: Message) -> None:
        if handler := getattr(self, f"on_{message.kind}", None):
            handler(message.sender, message.body)

    def _repeat_overdue_questions(self) -> None:
        while self._questions:
            message, attempts, overdue_round = next(iter(self._questions.values()))
            if overdue_round > self.round:
                return
            del self._questions[message.number]
            if attempts < ATTEMPTS:
                self._put_question(message, attempts + 1)
            else:
                self.gave_up = True
                self.on_silence(message.receiver, message.body)

    def _put_question(self, message: Message, attempts: int) -> None:
        self._questions[message.number] = _Question(message, attempts, self.round + self.round_trip)
        self._outbox.append(message)

    def _compose(self, receiver: str, body: object, wants_answer: bool = False, answers: int | None = None) -> Message:
        self._sent += 1
        return Message(self.address, receiver, body, self._sent, wants_answer, answers)

    def _fall_silent(self) -> None:
        """Drop every open question and the alarm."""
        self._questions.clear()
        self._alarm_round = None
