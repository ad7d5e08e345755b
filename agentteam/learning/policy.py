"""A policy as an all-day role."""

from typing import Any, ClassVar, SupportsIndex

from agentteam.errors import InputError
from agentteam.learning.agenda import Agenda
from agentteam.learning.observation import Observation
from agentteam.network.contact_plan import GROUND
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.claims import Claim, Opening
from agentteam.protocols.all_day.equipment import Equipment
from agentteam.protocols.all_day.on_board import OnBoard
from agentteam.protocols.all_day.on_board_driver import OnBoardDriver


class Policy(OnBoard):
    """Subclass it and write `act`. The class is then an algorithm like any other, and each satellite runs a copy.

    It passes on news and claims by itself. `begin` is yours too; any other hook that you write must call `super()`.
    """

    _agenda_class: ClassVar[type[Agenda]] = Agenda

    def __init__(self, equipment: Equipment, params: Any) -> None:
        super().__init__(equipment, params)
        self.__agenda = self._agenda_class(self)

    def act(self, observation: Observation) -> SupportsIndex:
        """Return 0 to decline the task, or the number of a window. `observation` is what the environments give."""
        raise InputError(f"{type(self).__name__} must have a method act(self, observation) that returns an action")

    def on_task(self, task: Task) -> None:
        self.spread(task)
        self.__agenda.look_again([task.id])

    def on_claim(self, sender: str, claim: Claim) -> None:
        self.__agenda.hear_claim(claim)

    def on_result(self, assignment: Assignment, outcome: str) -> None:
        self.__agenda.hear_result(assignment, outcome)

    def on_failure(self, satellite: str) -> None:
        self.__agenda.hear_of(satellite)

    def on_recovery(self, satellite: str) -> None:
        self.__agenda.hear_of(satellite)

    def on_change(self, reason: str) -> None:
        self.__agenda.look_at_all()

    def on_cycle(self, cycle: int) -> None:
        """It looks at the cycle's tasks when word of it comes, with the others' claims, and again when it begins."""
        if self.address == GROUND:
            self.spread(Opening(cycle))
        from_s = OnBoardDriver.of(self).briefing.admission.terms(cycle).from_s
        self.later(max(0.0, from_s - self.now_s), self.__agenda.look_at_all)

    def on_opening(self, sender: str, opening: Opening) -> None:
        self.__agenda.hear_opening(opening.cycle)

    def after_inbox(self) -> None:
        self.__agenda.review()

    def beliefs(self) -> dict[str, tuple[str, None]]:
        """For the inspector. A claim bears no price."""
        return {task: (holder, None) for task, (holder, _) in self.__agenda.claims.beliefs.items()}
