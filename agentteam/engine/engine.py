"""One run: it forms the team, lets the day go on, and forms the team again."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, Literal

import numpy as np
from msgspec.structs import replace

from agentteam.algorithms.observer import Observer, Trace
from agentteam.engine.campaign.requests import Requests
from agentteam.engine.clock import Precedence
from agentteam.engine.coordination import Seat, WaitingOffice
from agentteam.engine.disruptions import THE_COORDINATOR, Disruptions
from agentteam.engine.environment import Environment
from agentteam.engine.flight import Flight
from agentteam.engine.formation import Formation
from agentteam.engine.formed_plan import priced_by_agents, stated_costs
from agentteam.engine.hooks import Hooks
from agentteam.engine.random_streams import Stream
from agentteam.engine.timed_day import TimedDay
from agentteam.errors import InputError, warn
from agentteam.network.heartbeats import HEARTBEAT_S, Heartbeats
from agentteam.problem.plan import Assignment, Plan
from agentteam.problem.scenario import Outage, Satellite, Task, Window
from agentteam.problem.terms import Terms
from agentteam.problem.validate import validate_plan
from agentteam.protocols.method import Method
from agentteam.record.events import Kind
from agentteam.words import counted

Phase = Literal["formation", "execution", "done"]
LEAST_LEAD_S = 3 * 3600.0  # two orbits, for a cycle's tasks to reach the fleet and be settled


class Engine:
    def __init__(
        self, model: Any, environment: Environment, method: Method, observer: Observer, appoint: Callable[[], object]
    ) -> None:
        """`appoint` makes the agent of a coordinator's successor."""
        model.__engine = self
        self.environment, self.method, self.observer, self._appoint = environment, method, observer, appoint
        self.clock, self.log = environment.clock, environment.log
        self.phase: Phase = "formation"
        self.flights: dict[str, Flight] = {}
        self.plan: Plan | None = None  # as first formed, with what it was then priced at
        self.planned_costs: dict[Assignment, float] = {}
        self.planned_fatigue: dict[str, float] = {}
        self.formation: Formation | None = None
        self.timed_day: TimedDay | None = None
        self.disruptions = Disruptions(environment, self.flights, self._tell_network, self._begin_timed_day)
        ids, seed = [satellite.id for satellite in environment.scenario.satellites], environment.seed
        self.heartbeats = Heartbeats(ids, method.topology, method.conditions, (seed, Stream.HEARTBEATS))
        self._office = WaitingOffice(environment, self._form_again)  # the first coordinator's
        self._seats: list[Seat] = []
        self._earlier_messages = 0
        self._requests = Requests(environment, self.flights, self.schedule_release, method.over_contacts)
        self._open_cycle = 0  # the last for which the watches have raised their tasks

    @staticmethod
    def of(model: Any) -> "Engine":
        """It is kept under a private name, so that every other name on a model is the user's."""
        engine: Engine = model.__engine
        return engine

    @property
    def seat(self) -> Seat:
        """Of the last coordinator to take office."""
        return self.timed_day.seats[self.timed_day.node] if self.timed_day else self._seats[0]

    @property
    def messages(self) -> int:
        under_way = self.formation or self.timed_day
        return self._earlier_messages + (under_way.network.messages if under_way else 0)

    @property
    def with_own_fatigue(self) -> list[Flight]:
        return [flight for flight in self.flights.values() if flight.hooks.writes_own("fatigue_at")]

    # Setting up

    def add_satellite(self, agent: Any, satellite: Satellite, windows: Sequence[Window]) -> Flight:
        flight = Flight(Hooks(agent, satellite.id), satellite, windows, self.environment, self._office)
        flight.on_image = self._requests.hear_image
        return self.flights.setdefault(satellite.id, flight)

    def add_coordinator(self, agent: Any, tasks: Iterable[Task]) -> Seat:
        for task in tasks:
            self._office.add_task(task)
        self._seats.append(Seat(agent, self._office))
        return self._seats[-1]

    def start(self, plan: Plan | None) -> None:
        """Once the agents are made and the disruptions are on the clock."""
        if self.method.replan and self.method.day_waits:
            self.clock.at(0, Precedence.NOTICE, self._beat)
        if plan is not None:
            self._add_raised(plan)
        for task in self._revisits(0, down=()):
            self._office.add_task(task)
        self._schedule_cycle(1)
        if plan is not None:
            self._adopt(plan)

    # Stepping

    def negotiate(self, step_agents: Callable[[], None]) -> None:
        """One round of a formation."""
        formation = self.open_formation()
        formation.begin_round()
        step_agents()
        formation.end_round()
        if formation.chair.finished:
            plan = formation.conclude(is_first=self.plan is None)
            self._earlier_messages, self.formation = self.messages, None
            self._begin_execution(plan)

    def fly(self, step_agents: Callable[[], None], step_s: float, pause_at_s: float) -> None:
        """One step of the day, or what comes before a new formation or the pause."""
        clock, was_over = self.clock, self.clock.is_over
        clock.step_end_s = min((math.floor(clock.now_s / step_s + 1e-9) + 1) * step_s, clock.end_s)
        step_agents()
        for flight in self.flights.values():
            if flight.idle_until_s <= clock.step_end_s:
                flight.let_work_lapse()
            if flight.hooks.writes_own("fatigue_at"):
                flight.log_fatigue()
        if was_over:
            self.phase = "done"
        else:
            clock.run_until(min(clock.step_end_s, pause_at_s), paused=lambda: self.phase == "formation")

    def fly_on(self) -> None:
        """The rest of a step in which the clock has waited for an answer. The agents have had their `step`."""
        self.clock.waiting_for = None
        self.clock.run_until(self.clock.step_end_s, paused=lambda: self.phase == "formation")

    def open_formation(self, occasion: str = "at the start") -> Formation:
        if self.formation is None:
            agents = self._seats[0], self._office, list(self.flights.values())
            observer = self.observer if self.plan is None else Observer()
            self.formation = Formation(self.method, occasion, self.environment, *agents, observer)
        return self.formation

    def _form_again(self, occasion: str) -> None:
        if self._seats[0].agent.wants_to_replan(occasion) and self.method.replan and not self.timed_day:
            self.phase = "formation"
            self.open_formation(f"after {occasion}")

    def _begin_execution(self, plan: Plan | None) -> None:
        """With the first plan, or after a later formation."""
        self.phase = "execution"
        if plan is not None:
            self.plan = self.environment.with_raised(plan)
            self.planned_costs = stated_costs(self.flights.values(), plan.assignments)
            self.planned_fatigue = {f.name: f.hooks.fatigue_at(len(f.assignments)) for f in self.with_own_fatigue}
            if not isinstance(self.observer, Trace):  # its work is done, and a progress bar cannot be copied
                self.observer = Observer()
        if not self.method.day_waits:
            self._begin_timed_day()

    def _begin_timed_day(self) -> TimedDay:
        if self.timed_day is None:
            self.timed_day = TimedDay(self.environment, self.method, self.flights, self._seats[0], self._new_seat)
            self._office.books = {}  # from now on it learns only from messages
            self.timed_day.begin()
        return self.timed_day

    def _new_seat(self) -> Seat:
        self._appoint()
        return self._seats[-1]

    def _add_raised(self, plan: Plan) -> None:
        """A given plan brings along the tasks that arose in its own run."""
        validate_plan(self.environment.scenario, plan)
        planned = {assignment.task for assignment in plan.assignments}
        for group in plan.groups:
            self.environment.add_group(group)
        for task in (task for task in plan.tasks if task.id not in self.environment.tasks):
            self.environment.add_task(task, "plan", is_raised=True)
            if task.release_s and task.id not in planned:
                self.schedule_release(task)
            else:
                self._office.add_task(task)

    def _adopt(self, plan: Plan) -> None:
        """Hand out a given plan as it is. Its own figures are not believed: they are worked out again."""
        reasons = {entry.task: entry.reason for entry in plan.unserved}
        priced = priced_by_agents(self.environment.scenario, list(self.flights.values()), plan.assignments, reasons)
        own: defaultdict[str, dict[str, Assignment]] = defaultdict(dict)
        for assignment in priced.assignments:
            own[assignment.satellite][assignment.task] = assignment
        for name, flight in self.flights.items():
            flight.accept(own[name])
        self._office.call()  # so that a later one is only for what has changed
        self._office.enter({assignment.task: assignment for assignment in priced.assignments})
        for entry in priced.unserved:
            self.log.note(Kind.UNSERVED, task=entry.task, detail=entry.reason)
        if plan.duplicates:
            warn(f"the plan's {counted(len(plan.duplicates), 'duplicate')} will not be flown")
        self._begin_execution(replace(priced, algorithm=plan.algorithm, seed=plan.seed))

    def _beat(self) -> None:
        if self.timed_day:
            return
        now_s = self.clock.now_s
        unheard, unanswered = self.heartbeats.beat(now_s, self._office.down)
        for name in sorted(unanswered):
            self.flights[name].lose_contact()
        self._office.hear_heartbeats(unheard)
        self.clock.before_end(now_s + HEARTBEAT_S, self._beat)

    # Cycles

    def _schedule_cycle(self, cycle: int) -> None:
        scenario = self.environment.given
        if scenario.cycle_s and (start_s := cycle * scenario.cycle_s) < scenario.duration_s:
            lead_s = min(scenario.cycle_s, max(scenario.cycle_s / 4, LEAST_LEAD_S))
            self.clock.at(start_s - lead_s, Precedence.NOTICE, self._announce_cycle, cycle)
            self.clock.at(start_s, Precedence.FORM_AGAIN, self._begin_cycle, cycle, rank=-1)

    def _announce_cycle(self, cycle: int) -> None:
        """Where messages take time, a cycle's team must be formed before the cycle begins."""
        if self.timed_day and self._open_cycle < cycle:
            self.timed_day.open_cycle(cycle)
            for task in self._revisits(cycle, self.timed_day.down_as_the_ground_knows()):
                self._release(task)

    def _begin_cycle(self, cycle: int) -> None:
        terms = Terms.first(self.environment.given, cycle)
        end_s = min(terms.until_s, self.environment.given.duration_s)
        self.log.note(Kind.CYCLE, value=cycle + 1, start_s=terms.from_s, end_s=end_s)
        for flight in self.flights.values():
            flight.begin_cycle(cycle)
        self._schedule_cycle(cycle + 1)
        if self.timed_day:
            self._announce_cycle(cycle)  # if the day has only just stopped waiting
            return
        for task in self._revisits(cycle, self.flights.keys() - set(self._office.roster)):
            self._note_release(task)
            self._office.add_task(task)
        if self._office.begin_cycle():
            self.phase = "formation"
            self.open_formation(f"for cycle {cycle + 1}")

    def _revisits(self, cycle: int, down: Collection[str]) -> list[Task]:
        self._open_cycle = cycle
        return self._requests.revisits(Terms.first(self.environment.given, cycle), down)

    # Disturbing the day

    def add_task(self, task: Task) -> None:
        task = replace(task, release_s=max(task.release_s, self.clock.now_s))
        self.environment.add_task(task)
        self.schedule_release(task)

    def schedule_release(self, task: Task) -> None:
        self.clock.before_end(task.release_s, self._release, task, precedence=Precedence.DISRUPT)

    def lose_coordinator(self, seat: Seat) -> None:
        seat.is_removed = True
        if seat is self.seat:
            self.disruptions.begin_now(Outage(THE_COORDINATOR, self.clock.now_s))

    def _note_release(self, task: Task) -> None:
        self.log.note(Kind.RELEASE, task.origin or "", task.id)
        for flight in self.flights.values():  # for hindsight, which cannot ask a rule what it would have said then
            if flight.hooks.writes_own("refusal"):
                self.environment.ruled_out |= flight.forbidden_windows(task, (), ())

    def _release(self, task: Task) -> None:
        self._note_release(task)
        if self.timed_day:
            self.timed_day.raise_task(task)
        else:
            self._office.hear_request(task)

    def _tell_network(self, satellite: str, is_down: bool) -> None:
        down = self._office.down = self._office.down | {satellite} if is_down else self._office.down - {satellite}
        if self.formation:
            self.formation.network.set_down(down)
        if self.timed_day:
            self.timed_day.set_down(satellite, is_down)
        if not is_down:
            self._requests.hear_recovery(satellite)

    # Branching

    def prepare_to_copy(self) -> None:
        """A protocol's coordinator runs as a generator, and Python cannot copy one."""
        if self.formation:
            raise InputError("a model cannot be copied in mid-formation: call `form()` to finish the formation first")
        if self.timed_day and (session := self.timed_day.open_session()):
            raise InputError(
                f"a model cannot be copied in mid-formation: the satellites have been in a session since "
                f"{session.start_s:.1f} s; run on for a minute or two with `run_to`, and try again"
            )

    def reseed(self, seed: int) -> None:
        """Draw afresh whatever chance has not yet shown."""
        self.environment.seed, self.heartbeats.rng = seed, np.random.default_rng((seed, Stream.HEARTBEATS))
        self.disruptions.redraw()
        if self.timed_day:
            self.timed_day.reseed(seed)
