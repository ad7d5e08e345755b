"""Writing to the event log."""

from typing import Protocol

from agentteam.problem.plan import Assignment
from agentteam.record.events import Cause, Event, FormationOutcome, Kind


class HasTime(Protocol):
    now_s: float


class Log:
    """Stamps each event with the time and, during a formation, the round."""

    def __init__(self, clock: HasTime, logged_messages: int) -> None:
        self.clock = clock
        self.events: list[Event] = []
        self.causes: dict[Event, Cause] = {}
        self.formations: list[FormationOutcome] = []
        self.round: int | None = None
        self.unlogged_messages = 0
        self._messages_left = logged_messages

    def note(
        self,
        kind: Kind,
        satellite: str = "",
        task: str = "",
        detail: str = "",
        *,
        peer: str = "",
        value: float | None = None,
        start_s: float | None = None,
        end_s: float | None = None,
    ) -> None:
        time_s = self.clock.now_s
        self.events.append(Event(time_s, kind, satellite, task, detail, self.round, peer, value, start_s, end_s))

    def about(self, kind: Kind, assignment: Assignment, detail: str = "", value: float | None = None) -> None:
        a = assignment
        self.note(kind, a.satellite, a.task, detail, value=value, start_s=a.start_s, end_s=a.end_s)

    def setback(self, kind: Kind, assignment: Assignment, cause: Cause, detail: str) -> None:
        self.about(kind, assignment, detail)
        self.causes[self.events[-1]] = cause

    def has_room_for_message(self) -> bool:
        """Count one message, as logged or as left out."""
        self._messages_left -= 1
        self.unlogged_messages += self._messages_left < 0
        return self._messages_left >= 0
