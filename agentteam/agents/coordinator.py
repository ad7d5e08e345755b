"""The coordinator: it keeps the books, and knows only what it is told or fails to hear."""

from collections.abc import Iterable, Mapping

import mesa

from agentteam.agents.base import ClusterAgent
from agentteam.engine.engine import Engine
from agentteam.immutable import ReadOnlyDict
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.dispatcher import State


class CoordinatorAgent(ClusterAgent):
    """Subclass it, and write either of `step` and `wants_to_replan`.

    The attributes here are read-only. Any other name is yours, with or without an underscore.
    """

    # Its row in the DataCollector's table of agents.
    name, load, fatigue, duty_s = "coordinator", 0, 0.0, 0.0

    def __init__(self, model: mesa.Model, tasks: Iterable[Task]) -> None:
        super().__init__(model)
        self.__seat = Engine.of(model).add_coordinator(self, tasks)

    # Yours to write

    def step(self) -> None:
        """Once a model step, in both phases. Call this from your own, or no team is formed."""
        if (mailbox := self.__seat.mailbox) and mailbox.is_due:
            mailbox.read()

    def wants_to_replan(self, occasion: str) -> bool:
        """Whether to form the team again, now that something has happened from which that could gain."""
        return True

    # Yours to read and call

    @property
    def tasks(self) -> Mapping[str, Task]:
        """Those that it has heard of and that are still to do."""
        return ReadOnlyDict(self.__seat.office.tasks)

    @property
    def books(self) -> Mapping[str, Assignment]:
        """By task: handed out, with no result yet."""
        return ReadOnlyDict(self.__seat.office.books)

    @property
    def roster(self) -> tuple[str, ...]:
        """The satellites that it believes to be alive."""
        return self.__seat.office.roster

    @property
    def state(self) -> State:
        return "down" if self.__seat.failures else self.__seat.office.state

    def replan(self, reason: str) -> None:
        """Form the team again, as soon as the day goes on."""
        self.__seat.office.replan(reason)

    def remove(self) -> None:
        """The coordinator is lost for good, and the satellites elect a successor."""
        if self in self.model.agents and self.model.running:
            Engine.of(self.model).lose_coordinator(self.__seat)
        super().remove()
