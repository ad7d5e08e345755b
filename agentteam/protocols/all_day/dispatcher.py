"""The coordinator during a day that does not wait. It plans from what it last heard, and orders only in time."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal

import numpy as np

from agentteam.algorithms.fewer_moves import settle
from agentteam.algorithms.observer import Observer
from agentteam.algorithms.solve import solve
from agentteam.algorithms.stop import Stop
from agentteam.network.message_size import TYPICAL_BITS
from agentteam.problem.offers import Call
from agentteam.problem.option_table import Problem
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.duty_surcharge import duty_surcharges
from agentteam.protocols.all_day.fleet_view import FleetView
from agentteam.protocols.all_day.follower import Follower
from agentteam.protocols.all_day.orders import Order
from agentteam.protocols.all_day.participant import InSession
from agentteam.protocols.method import Method
from agentteam.record.events import NEW_TASK, STEPS_DOWN, TAKES_OFFICE, Kind

MARGIN_S = 1.0  # between an order's expected arrival and the first observation that it changes
THINK_S = 0.1  # from news to a plan, so that what arrives together is planned together
SETTLE_IN_S = 10.0  # a successor first waits for the reports of those nearby
LEAST_PRICE = 0.03  # work whose duty is expected to lose less priority stays where it is
PRICE_RISE = 4 / 3  # after which it is worth trying again to move a task

State = Literal["coordinating", "down", "stepped down"]


class Dispatcher:
    """For a central algorithm. Each order goes by the route that arrives first, however long that takes."""

    def __init__(self, host: Follower, method: Method, wants_to_replan: Callable[[str], bool]) -> None:
        self.host, self.method, self.wants_to_replan = host, method, wants_to_replan
        self.briefing, self.note = host.equipment.briefing, host.equipment.log.note
        self.view = FleetView(host.equipment, host.reports, host.tasks, host.now_s)
        self.in_office = True
        self._tried: defaultdict[str, set[str]] = defaultdict(set)  # for each open task, the satellites considered
        self._tried_at_price: dict[str, float] = {}  # tasks that it has tried to move, to free their duty
        self._occasion: str | None = None
        self._is_awake = False
        self._wake(SETTLE_IN_S if host.has_seen_a_change else THINK_S)
        if host.has_seen_a_change:
            self.note(Kind.COORDINATOR, host.address, detail=TAKES_OFFICE)
        else:  # the formation has just considered these
            self._tried.update({task: set(host.reports) for task in host.tasks})
        for task in host.tasks:
            if task not in self.briefing.tasks:
                self.note(Kind.ALERT, "", task, NEW_TASK, peer=host.address)

    @property
    def tasks(self) -> Mapping[str, Task]:
        done = self.view.observed()
        return {name: task for name, task in self.host.tasks.items() if name not in done}

    @property
    def books(self) -> Mapping[str, Assignment]:
        return self.view.books(self.host.down)

    @property
    def roster(self) -> tuple[str, ...]:
        return tuple(name for name in self.briefing.satellites if name not in self.host.down)

    @property
    def state(self) -> State:
        is_down = self.host.driver.network.is_down(self.host.address)
        return "down" if is_down else "coordinating" if self.in_office else "stepped down"

    def hear(self, occasion: str, satellite: str = "", task: str = "") -> None:
        if occasion:
            self.note(Kind.ALERT, satellite, task, occasion, peer=self.host.address)
            self._occasion = self._occasion or occasion
        if satellite:
            for tried in self._tried.values():
                tried.discard(satellite)
        self._wake(THINK_S)

    def replan(self, reason: str) -> None:
        self._tried.clear()
        self.hear(reason)

    def hear_session(self, message: InSession) -> None:
        """Only a protocol's coordinator holds sessions."""

    def repeat_orders(self) -> None:
        for satellite in self.view.orders:
            if satellite not in self.host.down and (order := self.view.unread_order(satellite)):
                self.host.send(satellite, order)

    def close(self) -> None:
        self.in_office = False
        if self.host.address not in self.host.unfit:
            self.note(Kind.COORDINATOR, self.host.address, detail=STEPS_DOWN)

    def open_tasks(self) -> list[Task]:
        """Those that nobody has observed or holds, as far as it knows, and that are not yet past."""
        books, now_s = self.books, self.host.now_s
        tasks = [task for name, task in self.tasks.items() if name not in books]
        return [task for task in tasks if task.request_period(self.briefing.horizon_s)[1] > now_s]

    def _wake(self, seconds: float) -> None:
        if not self._is_awake:
            self._is_awake = True
            self.host.later(seconds, self._review)

    def _review(self) -> None:
        self._is_awake = False
        if not self.in_office:
            return
        self._withdraw_doubles()
        tasks, occasion, self._occasion = self.open_tasks(), self._occasion or "a report", None
        self._tried = defaultdict(set, {task.id: self._tried[task.id] for task in tasks})
        untried = {task.id: self._untried(task) for task in tasks}
        if tasks := [task for task in tasks if untried[task.id]]:
            self._consider(tasks, untried, occasion)

    def _untried(self, task: Task) -> list[str]:
        names = (name for name in self.view.reports if name not in self._tried[task.id] and name not in self.host.down)
        return [name for name in names if self.briefing.passes_over(name, task, self.host.now_s)]

    def _consider(self, tasks: list[Task], untried: Mapping[str, list[str]], occasion: str) -> None:
        """Add the tasks where duty is cheapest. If one is left over, move other work."""
        for task in tasks:
            self._tried[task.id].update(untried[task.id])
        reach_s = self._reach_s()
        tasks, able = self._within_reach(tasks, reach_s)
        if not tasks or not self.wants_to_replan(occasion):
            return
        self._note_replan(occasion, tasks)
        movable: list[Assignment] = []
        wanted = self._plan(tasks, [], {name: reach_s[name] for name in able})
        if len(wanted) < len(tasks) and (movable := self._movable(able, reach_s)):
            wanted = self._plan(tasks, movable, reach_s)
        for displaced in {a.task for a in movable} - {a.task for a in wanted}:
            self._tried[displaced].update(reach_s)
        self._order([a for a in movable if a not in wanted], [a for a in wanted if a not in movable])
        self._move_dear_work(reach_s)

    def _move_dear_work(self, reach_s: Mapping[str, float]) -> None:
        """Plan again the work whose duty has risen in price."""
        dear: list[Assignment] = []
        for held in self._movable(reach_s, reach_s):
            work = (*self.view.reports[held.satellite].flown, *self.view.held(held.satellite))
            price = self.host.driver.forecast.price(held, (a for a in work if a != held), self.host.now_s)
            if price > max(LEAST_PRICE, PRICE_RISE * self._tried_at_price.get(held.task, 0.0)):
                self._tried_at_price[held.task] = price
                dear.append(held)
        if dear:
            wanted = self._plan([], dear, reach_s)
            self._order([a for a in dear if a not in wanted], [a for a in wanted if a not in dear])

    def _reach_s(self) -> dict[str, float]:
        """For each satellite that has reported, the first moment that an order can change."""
        arrivals = self.host.equipment.network.arrivals(self.host.address, TYPICAL_BITS)
        names = (name for name in self.briefing.satellites if name in arrivals and name in self.view.reports)
        return {name: arrivals[name].time_s + MARGIN_S for name in names}

    def _within_reach(self, tasks: list[Task], reach_s: Mapping[str, float]) -> tuple[list[Task], list[str]]:
        """The tasks that some satellite passes over after it can be told, and those satellites."""
        able = {task: [n for n, at_s in reach_s.items() if self.briefing.passes_over(n, task, at_s)] for task in tasks}
        some = {name for names in able.values() for name in names}
        return [task for task in tasks if able[task]], [name for name in reach_s if name in some]

    def _movable(self, satellites: Collection[str], reach_s: Mapping[str, float]) -> list[Assignment]:
        books = self.books
        held = (a for name in satellites for a in self.view.held(name) if a.start_s >= reach_s[name])
        return [a for a in held if a.task in self.host.tasks and books.get(a.task) == a]

    def _call(self, tasks: Sequence[Task], movable: Sequence[Assignment], not_before_s: float) -> Call:
        return Call([*tasks, *(self.host.tasks[a.task] for a in movable)], self.briefing.horizon_s, not_before_s)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([*self.host.driver.seed, round(1000 * self.host.now_s), 1])

    def _note_replan(self, occasion: str, tasks: Sequence[Task]) -> None:
        self.note(Kind.REPLAN, self.host.address, detail=f"{self.method.name}, after {occasion}", value=len(tasks))

    def _plan(self, tasks: list[Task], movable: list[Assignment], reach_s: Mapping[str, float]) -> list[Assignment]:
        method, call = self.method, self._call(tasks, movable, self.host.now_s)
        assert method.central
        own = {name: [a for a in movable if a.satellite == name] for name in reach_s}
        offers = [self.view.offer(name, call, from_s, own[name]) for name, from_s in reach_s.items()]
        problem = Problem(call, offers, duty_surcharges(offers, self.host.driver.forecast, self.host.now_s))
        plan = solve(
            problem, method.central, method.params, self._rng(), Stop(method.time_limit_s), Observer(), movable
        )
        return settle(problem, movable, plan.assignments) if movable else list(plan.assignments)

    def _withdraw_doubles(self) -> None:
        """After a reunion or a recovery, a task may be held twice, or held though it is done."""
        books, done = self.books, self.view.observed()
        held = (a for name in self.view.reports if name not in self.host.down for a in self.view.held(name))
        if doubles := [a for a in held if a.start_s > self.host.now_s and (a.task in done or books[a.task] != a)]:
            reach_s = self._reach_s()
            self._order([a for a in doubles if a.start_s >= reach_s.get(a.satellite, math.inf)], [])

    def _order(self, leaving: Sequence[Assignment], coming: Sequence[Assignment]) -> None:
        for assignment in coming:
            self._tried.pop(assignment.task, None)
        for name in dict.fromkeys(a.satellite for a in (*leaving, *coming)):
            held = [a for a in self.view.held(name) if a not in leaving] + [a for a in coming if a.satellite == name]
            known = (
                a.task for a in held if a.task not in self.briefing.tasks and a not in self.view.reports[name].held
            )
            earlier = self.view.orders.get(name)
            time_s = max(self.host.now_s, math.nextafter(earlier.time_s, math.inf) if earlier else 0.0)
            order = self.view.orders[name] = Order(
                time_s, tuple(held), tuple(self.host.tasks[t] for t in known if t in self.host.tasks)
            )
            self.host.send(name, order)
