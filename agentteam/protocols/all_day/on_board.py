"""A role that runs all day, on each satellite and on the ground. It knows only its own state and its messages."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from agentteam.algorithms.algorithm import Params
from agentteam.errors import InputError, suggest
from agentteam.network.flooding import Item
from agentteam.network.message import kind_of
from agentteam.problem.offers import Call, present_offer
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.equipment import Equipment
from agentteam.protocols.all_day.forecast import Forecast
from agentteam.protocols.all_day.taking_on import Choice, choices

TYPICAL_BITS = 8 * 4096  # what `arrival_s` reckons with


class OnBoardParams(Params, frozen=True):
    first_team: Literal["optimal", "greedy", "stfbhp", "stffa", "contract-net", "cbba", "trade"] = "optimal"


class Notice(NamedTuple):
    """A satellite, or the coordinator at a node, has fallen silent or is back. The latest notice counts."""

    node: str
    part: Literal["satellite", "coordinator"]
    time_s: float
    is_up: bool


class OnBoard:
    """Subclass it, and write the hooks that you need. A body of the class `Claim` goes to `on_claim(sender, claim)`.

    The ground runs a copy too, with the address "". It has no windows, so it only passes things on.
    """

    Params: ClassVar[type[OnBoardParams]] = OnBoardParams

    def __init__(self, equipment: Equipment, params: Any) -> None:
        self.address, self._briefing, self._network, self._flood, self._spacecraft, self._note, self._seed = equipment
        self.params = params
        self.satellite = self._briefing.satellites.get(self.address)  # its description
        self.tasks = dict(self._briefing.tasks)  # all that it has heard of
        self.first_team: Mapping[str, Assignment] = MappingProxyType(self._briefing.first_team)
        self.down: frozenset[str] = frozenset()  # the satellites that it believes to be out of action
        self._forecast = Forecast(self._briefing)
        self._notices: dict[tuple[str, str], Notice] = {}
        self._spreading: set[str] = set()  # the tasks that are on their way to everyone
        self._put_off: list[Callable[[], None]] = []  # while it is down
        self._alarm: object = None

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

    def on_alarm(self) -> None:
        pass

    def after_inbox(self) -> None:
        """Called after each of the above, and after the messages that arrived together."""

    # Yours to read and call

    @property
    def now_s(self) -> float:
        return self._network.timer.now_s

    @property
    def neighbours(self) -> list[str]:
        return self._network.neighbours(self.address)

    @property
    def assignments(self) -> Mapping[str, Assignment]:
        """Its own, by task: accepted and not yet begun."""
        return self._spacecraft.assignments if self._spacecraft else {}

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    @property
    def work(self) -> tuple[Assignment, ...]:
        """All that it has flown or holds."""
        return (*self._spacecraft.flown, *self.assignments.values()) if self._spacecraft else ()

    def send(self, receiver: str, body: object) -> None:
        """Send to one node, by the route that arrives first."""
        if receiver not in (nodes := self._network.plan.links):
            raise InputError(
                f"{type(self).__name__} sent to the unknown address {receiver!r}{suggest(str(receiver), nodes)}"
            )
        self._network.send(self.address, receiver, body)

    def spread(self, body: object) -> None:
        """Send to every other node: each hands it on at its contacts. A task that came this way goes on by itself."""
        if isinstance(body, Task):
            if body.id in self._spreading:
                return
            self._spreading.add(body.id)
        self._flood.publish(self.address, body)

    def arrival_s(self, receiver: str, until_s: float = math.inf) -> float:
        """When a message sent now would arrive, by the contact plan; infinite if not by `until_s`."""
        arrival = self._network.arrivals(self.address, TYPICAL_BITS, until_s, receiver).get(receiver)
        return arrival.time_s if arrival else math.inf

    def set_alarm(self, seconds: float) -> None:
        """Have `on_alarm` called in this many seconds, at least one, in place of any earlier alarm."""
        alarm = self._alarm = object()
        self.later(max(1.0, seconds), lambda: self.on_alarm() if self._alarm is alarm else None)

    def choice_for(self, task: Task, before_s: float = math.inf, at_any_price: bool = False) -> Choice | None:
        """How it could observe a task: giving up the least lesser work, and then soonest. None if it cannot.

        With `at_any_price`, work of any priority may be given up.
        """
        if task.id in self.assignments:
            return None
        best, least = None, math.inf
        for lost, choice in self._choices(task, math.inf if at_any_price else task.priority, before_s):
            if lost < least:
                best, least = choice, lost
            if not lost:
                break
        return best

    def choices_for(self, task: Task, worth: float, before_s: float = math.inf) -> list[Choice]:
        """Every way to observe a task, or to move one that it holds, that gives up less priority than `worth`."""
        return [choice for _, choice in self._choices(task, worth, before_s)]

    def duty_price(self, new: Assignment, dropped: Collection[str] = (), reserve: float = 1.0) -> float:
        """The priority of later alerts that it expects to lose by flying this, going by the alerts heard of so far.

        Only the last `reserve` of a day's duty has a price.
        """
        others = [a for a in self.work if a.task != new.task and a.task not in dropped]
        return self._forecast.price(new, others, self.now_s, reserve)

    def passing_over(self, task: Task) -> list[str]:
        """The satellites that still have a window in the task's request period."""
        return [name for name in self._briefing.satellites if self._briefing.passes_over(name, task, self.now_s)]

    def would_fit(self, satellite: str, task: Task, work: Sequence[Assignment], from_s: float) -> bool:
        """Whether a satellite with this work could add the task. Its own rule, storage and battery are not known."""
        briefing = self._briefing
        call, windows = Call([task], briefing.horizon_s, from_s), briefing.windows(satellite, [task])
        return bool(len(present_offer(briefing.satellites[satellite], windows, call, work, 0).task))

    def take(self, task: Task) -> Choice | None:
        """Take on a task by itself, if it can. The choice says when, and which lesser tasks it has dropped."""
        self.learn(task, self.address)
        if choice := self.choice_for(task):
            self.commit(choice)
        return choice

    def commit(self, choice: Choice) -> None:
        """Act on a choice that was made in this instant."""
        assert self._spacecraft
        for task in choice.dropped:
            self._spacecraft.give_up(task, f"dropped for {choice.assignment.task}")
        if not self._spacecraft.hold(choice.assignment, self.tasks[choice.assignment.task]):
            raise InputError(
                f"{type(self).__name__} committed to a choice for {choice.assignment.task} that no longer fits"
            )

    def drop(self, task: str) -> None:
        """Leave a task that it has not begun to another satellite."""
        if self._spacecraft and task in self.assignments:
            self._spacecraft.give_up(task, "moved")

    # What the satellite and the network call

    def learn(self, task: Task, source: str) -> bool:
        """Return whether the task is news."""
        if task.id in self.tasks:
            return False
        self.tasks[task.id] = task
        self._forecast.hear(task)
        self._note("heard", self.address, task.id, peer=source)
        return True

    def turn(self, action: Callable[[], None]) -> None:
        """Do one thing, now or as soon as the satellite is back in action."""
        if self._network.is_down(self.address):
            self._put_off.append(action)
        else:
            action()
            self.after_inbox()

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        self._network.timer.at(self.now_s + seconds, partial(self.turn, action))

    def come_back(self) -> None:
        self.announce(Notice(self.address, "satellite", self.now_s, True))
        put_off, self._put_off = self._put_off, []
        for action in put_off:
            self.turn(action)

    def announce(self, notice: Notice) -> None:
        self.spread(notice)
        self.turn(partial(self._take_notice, notice))

    def contact_opened(self, peer: str) -> None:
        self._flood.greet(self.address, peer)
        self.turn(partial(self.on_contact, peer))

    def contact_missed(self, peer: str) -> None:
        if peer not in self.down:
            self._note("contact-missed", self.address, peer=peer)
            self.announce(Notice(peer, "satellite", self.now_s, False))

    def receive(self, sender: str, body: object) -> None:
        self.turn(partial(self._handle, sender, body, sender))

    def receive_spread(self, neighbour: str, items: Sequence[Item]) -> None:
        for author, body, _ in items:
            if isinstance(body, Task):
                self._spreading.add(body.id)
            self._handle(author, body, neighbour)
        self.after_inbox()

    def _choices(self, task: Task, worth: float, before_s: float) -> Iterator[tuple[int, Choice]]:
        if self._spacecraft and self._briefing.passes_over(self.address, task, self.now_s, before_s):
            starts_s = self.now_s, before_s
            yield from choices(self._spacecraft, task, worth, self.tasks, self._briefing.horizon_s, starts_s)

    def _handle(self, sender: str, body: object, source: str) -> None:
        if isinstance(body, Task):
            if self.learn(body, source):
                self.on_task(body)
        elif isinstance(body, Notice):
            self._take_notice(body)
        elif handler := getattr(self, name := f"on_{kind_of(type(body).__name__)}", None):
            if hasattr(OnBoard, name):
                raise InputError(
                    f"{type(self).__name__}: rename the message {type(body).__name__}, as {name} is a hook"
                )
            handler(sender, body)
        else:
            raise InputError(f"{type(self).__name__} was sent a {type(body).__name__} and has no method {name}")

    def _take_notice(self, notice: Notice) -> None:
        last = self._notices.get(notice[:2], notice._replace(time_s=-math.inf, is_up=True))
        if notice > last:
            self._notices[notice[:2]] = notice
            if notice.is_up != last.is_up:
                self._heed(notice)

    def _heed(self, notice: Notice) -> None:
        if notice.part == "satellite":
            self.down = self.down - {notice.node} if notice.is_up else self.down | {notice.node}
            (self.on_recovery if notice.is_up else self.on_failure)(notice.node)


@dataclass(frozen=True)
class Leaderless:
    """An OnBoard class as an algorithm. The coordinator forms the first team, and then has no part."""

    role: type[OnBoard]
    params: type[OnBoardParams]
