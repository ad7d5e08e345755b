"""The coordinator: it keeps the books, and knows only what it is told or fails to hear."""

from collections.abc import Iterable, Mapping
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from agentteam.agents.negotiator import Negotiator
from agentteam.model.clock import Order
from agentteam.model.disruption_text import THE_COORDINATOR
from agentteam.model.events import Kind
from agentteam.problem.offers import Call
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.dispatcher import Dispatcher
from agentteam.protocols.chair import Chair

if TYPE_CHECKING:
    from agentteam.model.cluster import ClusterModel
    from agentteam.model.formation import Formation


class Result(NamedTuple):
    """What became of an assignment."""

    assignment: Assignment
    outcome: Literal["observed", "clouded", "declined", "refused", "missed"]


class CoordinatorAgent(Negotiator):
    """Subclass it, and write either of `step` and `wants_to_replan`.

    Attributes that you add are yours to change. Those here are read-only.
    """

    # Its row in the DataCollector's table of agents.
    name, load, fatigue, duty_s = "coordinator", 0, 0.0, 0.0

    def __init__(self, model: "ClusterModel", tasks: Iterable[Task]) -> None:
        super().__init__(model)
        self._satellites = [satellite.id for satellite in self._environment.scenario.satellites]
        self._tasks = {task.id: task for task in tasks}
        self._books: dict[str, Assignment] = {}
        self._silent: frozenset[str] = frozenset()
        self._occasion: str | None = None
        self._could_improve = False  # a satellite is back, or has changed
        self._office: Dispatcher | None = None  # its role, in a day that does not wait
        self._is_down = False

    # Yours to write

    def step(self) -> None:
        """Once a model step, in both phases. Call this from your own, or no team is formed."""
        if self._inbox is not None:
            self._take_turn()

    def wants_to_replan(self, occasion: str) -> bool:
        """Whether to form the team again, now that something has happened from which that could gain."""
        return True

    # Yours to read and call

    @property
    def tasks(self) -> Mapping[str, Task]:
        """Those that it has heard of and that are still to do."""
        if office := self._office:
            done = office.view.observed()
            return MappingProxyType({name: task for name, task in office.host.tasks.items() if name not in done})
        return MappingProxyType(self._tasks)

    @property
    def books(self) -> Mapping[str, Assignment]:
        """By task: handed out, with no result yet."""
        return MappingProxyType(self._office.view.books(self._office.host.down) if self._office else self._books)

    @property
    def roster(self) -> tuple[str, ...]:
        """The satellites that it believes to be alive."""
        silent = self._office.host.down if self._office else self._silent
        return tuple(satellite for satellite in self._satellites if satellite not in silent)

    @property
    def state(self) -> Literal["coordinating", "down", "stepped down"]:
        host = self.model.satellites.get(self._office.host.address) if self._office else None
        if self._is_down or (host and host.is_down):
            return "down"
        return "stepped down" if self._office and not self._office.in_office else "coordinating"

    def replan(self, reason: str) -> None:
        """Form the team again, as soon as the day goes on."""
        if self._office:
            self._office.think_again(reason)
        else:
            self.hear_change("", reason)

    def remove(self) -> None:
        """The coordinator is lost for good, and the satellites elect a successor."""
        if self in self.model.agents and self.model.running and self is self.model.coordinator:
            self.model.fail(THE_COORDINATOR)
        super().remove()

    # Forming the team

    def join(self, formation: "Formation") -> Chair:
        """Take the protocol's role for one formation, and put out every task that is neither done nor under way."""
        movable = self._movable()
        under_way = self._books.keys() - movable.keys()
        tasks = [task for task in self._tasks.values() if task.id not in under_way]
        call = Call(tasks, self._environment.scenario.duration_s, self._clock.now_s)
        self._formation, self._role = formation, (chair := formation.new_chair(call, self.roster, movable))
        return chair

    def leave(self, assignments: Mapping[str, Assignment]) -> None:
        """Put these on the books in place of those that have not begun, and expect each result in its time."""
        self._leave_formation()
        earlier = self._movable()
        self._books = {task: a for task, a in self._books.items() if task not in earlier} | dict(assignments)
        for task, assignment in assignments.items():
            if earlier.get(task) != assignment:
                self._clock.at(assignment.end_s, Order.NOTICE, partial(self._expect_result, assignment))

    def _movable(self) -> dict[str, Assignment]:
        """The assignments that have not begun."""
        return {task: a for task, a in self._books.items() if a.start_s >= self._clock.now_s}

    # In a day that does not wait

    def stop_watching(self) -> None:
        """From now on it learns only from messages."""
        self._books = {}

    def take_office(self, office: Dispatcher) -> None:
        self._office = office

    def set_down(self, is_down: bool) -> None:
        self._is_down = is_down

    # In a day that waits for it

    def hear_result(self, result: Result) -> None:
        assignment = result.assignment
        self._books.pop(assignment.task, None)
        if result.outcome == "clouded":
            self._alert("the image shows only cloud", assignment.satellite, assignment.task)
        elif result.outcome == "declined":
            self._alert("a declined task", assignment.satellite, assignment.task)
        else:
            self._tasks.pop(assignment.task, None)

    def hear_request(self, task: Task) -> None:
        self._tasks[task.id] = task
        self._alert("a new task", task=task.id)

    def hear_change(self, satellite: str, reason: str) -> None:
        self._could_improve = True
        self._alert(reason, satellite)

    def hear_heartbeats(self, missing: frozenset[str]) -> None:
        """A satellite that misses its heartbeat has given up its assignments, so they can go to others."""
        if missing == self._silent:
            return
        lost, back, self._silent = missing - self._silent, self._silent - missing, missing
        for satellite in self._satellites:
            if satellite in lost:
                self._books = {task: a for task, a in self._books.items() if a.satellite != satellite}
                self._alert("a missed heartbeat", satellite)
            elif satellite in back:
                self.hear_change(satellite, "a heartbeat again")

    def _expect_result(self, assignment: Assignment) -> None:
        if self._books.get(assignment.task) == assignment:
            del self._books[assignment.task]
            self._alert("an overdue image", assignment.satellite, assignment.task)

    def _alert(self, news: str, satellite: str = "", task: str = "") -> None:
        self._log.note(Kind.ALERT, satellite, task, news)
        if self._occasion is None:
            self._occasion = news
            self._clock.at(self._clock.now_s, Order.FORM_AGAIN, self._react)

    def _react(self) -> None:
        occasion, self._occasion = self._occasion or "", None
        # With every task in good hands, only a change in a satellite can make the plan better.
        worthwhile = self._tasks.keys() - self._books.keys() or (self._movable() and self._could_improve)
        self._could_improve = False
        if worthwhile and self._clock.now_s < self._clock.end_s and self.wants_to_replan(occasion):
            self.model.form_again(occasion)
