"""A role that runs all day, on each satellite and on the ground. It knows only its own state and its messages."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from agentteam.algorithms.algorithm import Params
from agentteam.errors import InputError
from agentteam.network.message_size import size_bytes
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Satellite, Task
from agentteam.problem.time_index import Schedule
from agentteam.protocols.all_day.equipment import Equipment
from agentteam.protocols.all_day.on_board_driver import OnBoardDriver
from agentteam.protocols.all_day.taking_on import Choice
from agentteam.protocols.role import FromDriver, Role
from agentteam.record.events import MOVED, Cause


class OnBoardParams(Params, frozen=True):
    first_team: Literal["optimal", "greedy", "stfbhp", "stffa", "contract-net", "cbba", "trade"] = "optimal"


class OnBoard(Role):
    """Subclass it, and write the hooks that you need. A body of the class `Claim` goes to `on_claim(sender, claim)`.

    The ground runs a copy too, with the address "". It has no windows, so it only passes things on.
    """

    Params: ClassVar[type[OnBoardParams]] = OnBoardParams

    satellite = FromDriver[Satellite | None]()  # its description
    tasks = FromDriver[dict[str, Task]]()  # all that it has heard of
    first_team = FromDriver[Mapping[str, Assignment]]()
    down = FromDriver[frozenset[str]]()  # the satellites that it believes to be out of action
    now_s = FromDriver[float]()
    assignments = FromDriver[Mapping[str, Assignment]]()  # its own, by task: accepted and not yet begun
    work = FromDriver[tuple[Assignment, ...]]()  # all that it has flown or holds

    def __init__(self, equipment: Equipment, params: Any) -> None:
        self.__driver = OnBoardDriver(self, equipment, params)

    # Yours to write

    def begin(self) -> None:
        """The day begins."""

    def on_task(self, task: Task) -> None:
        """The first news of a task: it was raised here, or a message whose body is the task has come."""

    def on_contact(self, neighbour: str) -> None:
        """A contact has opened."""

    def on_result(self, assignment: Assignment, outcome: str) -> None:
        """One of its own assignments is over: observed, clouded, declined, refused or missed."""

    def on_failure(self, satellite: str) -> None:
        """Someone missed a contact with this satellite, and word of that has come."""

    def on_recovery(self, satellite: str) -> None:
        pass

    def on_change(self, reason: str) -> None:
        """Its satellite has called `ask_to_replan`."""

    def on_cycle(self, cycle: int) -> None:
        """A later cycle begins in some hours, so its team can now be formed."""

    # Yours to call

    def spread(self, body: object) -> None:
        """Send to every other node: each hands it on at its contacts. A task that came this way goes on by itself."""
        self.__driver.spread(body)

    def arrival_s(self, receiver: str, until_s: float = math.inf, body: object = None) -> float:
        """When a message with this body would arrive if sent now, by the contact plan; infinite if not by `until_s`."""
        driver = self.__driver
        arrival = driver.network.arrivals(driver.address, 8 * size_bytes(body), until_s, receiver).get(receiver)
        return arrival.time_s if arrival else math.inf

    def set_alarm(self, seconds: float) -> None:
        """Have `on_alarm` called in this many seconds, at least one, in place of any earlier alarm."""
        self.__driver.set_alarm(max(1.0, seconds))

    def later(self, seconds: float, method: Callable[..., object], *args: Any) -> None:
        """Have a method called with these arguments in this many seconds. Any number of such timers can run."""
        self.__driver.later(seconds, method, *args)

    def choice_for(self, task: Task, before_s: float = math.inf, at_any_price: bool = False) -> Choice | None:
        """How it could observe a task: giving up the least lesser work, then cheapest, then soonest.

        None if it cannot. With `at_any_price`, work of any priority may be given up.
        """
        if task.id in self.__driver.assignments:
            return None
        best, least = None, math.inf
        for lost, choice in self.__driver.choices(task, math.inf if at_any_price else task.priority, before_s):
            if lost < least:
                best, least = choice, lost
            if not lost:
                break
        return best

    def choices_for(self, task: Task, worth: float, before_s: float = math.inf) -> list[Choice]:
        """Every way to observe a task, or to move one that it holds, that gives up less priority than `worth`."""
        return [choice for _, choice in self.__driver.choices(task, worth, before_s)]

    def added_cost(self, new: Assignment) -> float:
        """What flying this adds to the team's cost: its task cost, its fatigue, and any join cost."""
        return self.__driver.added_cost(new)

    def duty_price(self, new: Assignment, dropped: Collection[str] = (), reserve: float = 1.0) -> float:
        """The priority of later alerts that it expects to lose by flying this, going by the alerts heard of so far.

        Only the last `reserve` of a day's duty has a price.
        """
        driver = self.__driver
        return driver.forecast.price(new, driver.schedule, driver.now_s, reserve, dropped)

    def passing_over(self, task: Task) -> list[str]:
        """The satellites that still have a window in the task's request period."""
        return self.__driver.briefing.passing_over(task, self.__driver.now_s)

    def would_fit(self, satellite: str, task: Task, work: Sequence[Assignment], from_s: float) -> bool:
        """Whether a satellite with this work could add the task, by every rule that it keeps, its own included."""
        return bool(self.__driver.options(satellite, task, Schedule(work, self.__driver.briefing.cycle_s), (), from_s))

    def take(self, task: Task) -> Choice | None:
        """Take on a task by itself, if it can. The choice says when, and which tasks it has dropped."""
        self.__driver.learn(task, self.__driver.address)
        if choice := self.choice_for(task):
            self.commit(choice)
        return choice

    def commit(self, choice: Choice) -> None:
        """Act on a choice that was made in this instant."""
        spacecraft, new = self.__driver.spacecraft, choice.assignment
        assert spacecraft
        may_work = self.__driver.may_work(new, spacecraft.work)
        if spacecraft.assignments.get(new.task) != new:
            self.drop(new.task)  # if it only moves it
        for task in choice.dropped:
            spacecraft.give_up(task, Cause.DROPPED, f"dropped for {new.task}")
        if not may_work or not spacecraft.hold(new, self.__driver.tasks[new.task]):
            raise InputError(f"{type(self).__name__} committed to a choice for {new.task} that no longer fits")

    def drop(self, task: str) -> None:
        """Leave a task that it has not begun to another satellite."""
        if (spacecraft := self.__driver.spacecraft) and task in spacecraft.assignments:
            spacecraft.give_up(task, Cause.MOVED, MOVED)


@dataclass(frozen=True)
class Leaderless:
    """An OnBoard class as an algorithm. The coordinator forms the first team, and then has no part."""

    role: type[OnBoard]
    params: type[OnBoardParams]
