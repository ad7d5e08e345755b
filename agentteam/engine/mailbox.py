"""An agent's end of a formation. Messages wait here until the agent's own `step` reads them."""

from collections.abc import Callable, Sequence

from agentteam.network.message import Message
from agentteam.protocols.rounds import RoundDriver


class Mailbox:
    def __init__(self, driver: RoundDriver, take_turn: Callable[[RoundDriver, Sequence[Message]], None]) -> None:
        self._driver, self._take_turn = driver, take_turn
        self._inbox: list[Message] = []
        self.is_due = False  # a message has come, or an alarm or a time-out

    def deliver(self, messages: list[Message]) -> None:
        self._inbox, self.is_due = self._inbox + messages, True

    def read(self) -> None:
        """Hand the messages to the agent's role, and send what that says."""
        inbox, self._inbox, self.is_due = self._inbox, [], False
        self._take_turn(self._driver, inbox)
