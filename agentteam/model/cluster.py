"""The cluster as a Mesa model."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import count
from types import MappingProxyType
from typing import Any, Literal

import mesa
from msgspec.structs import replace

from agentteam.agents.coordinator import CoordinatorAgent
from agentteam.agents.own_rules import fatigue_curve_of
from agentteam.agents.satellite import SatelliteAgent
from agentteam.algorithms.observer import Observer, Trace
from agentteam.algorithms.stop import Stop
from agentteam.errors import InputError, warn
from agentteam.model.clock import Order
from agentteam.model.collector import Columns
from agentteam.model.day_links import links_as_contacts, with_contacts
from agentteam.model.disruption_text import parse_outage
from agentteam.model.disruptions import draw_disruptions
from agentteam.model.environment import Environment
from agentteam.model.events import Kind
from agentteam.model.executed_plan import executed_plan
from agentteam.model.formation import Formation
from agentteam.model.formed_plan import priced_by_agents
from agentteam.model.inspection import Inspection
from agentteam.model.lookup import Plugin, find_class
from agentteam.model.method import Method
from agentteam.model.outages import Outages
from agentteam.model.random_streams import NOT_GIVEN, Seed, Stream, choose_seed
from agentteam.model.record import RunRecord
from agentteam.model.settings import Settings
from agentteam.model.timed_day import TimedDay
from agentteam.network.contact_plan import ContactPlan
from agentteam.network.heartbeats import HEARTBEAT_S, Heartbeats
from agentteam.problem.plan import Assignment, Plan
from agentteam.problem.scenario import Cloud, Outage, Scenario, Task
from agentteam.problem.validate import validate_plan, validate_scenario
from agentteam.words import counted

MAX_STEPS = 200_000  # in a day; the DataCollector keeps a row for each agent at each


class ClusterModel(mesa.Model):
    """A coordinator and its satellites form a team and fly the day.

    A step is one round of a formation, during which the day's clock stands still, or `step_s` seconds of the day.
    With `plan`, the first formation is skipped and that plan is flown unchecked. `rng` is the seed, 0 by default, and
    `seed` is another name for it. Any other keyword is a field of `agentteam.Settings`.
    """

    def __init__(
        self,
        scenario: Scenario,
        algorithm: str | Plugin = "optimal",
        *,
        rng: Seed = NOT_GIVEN,
        seed: Seed = NOT_GIVEN,
        plan: Plan | None = None,
        observer: Observer | None = None,
        model_reporters: Mapping[str, Any] | None = None,
        agent_reporters: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        seed = choose_seed(rng, seed)
        super().__init__(rng=seed)
        self._agent_numbers = count(1)
        self._in_turn: tuple[mesa.Agent, ...] | None = None
        if not isinstance(scenario, Scenario):
            raise InputError(f"expected a Scenario, as load_scenario returns, not {type(scenario).__name__}")
        self._settings = chosen = Settings.of(algorithm=algorithm, **settings)
        validate_scenario(scenario, scenario.name)
        self._method = Method(chosen, scenario, seed)
        scenario = with_contacts(scenario) if self._method.over_contacts else scenario
        self._observer = observer or Trace()
        # Mesa 3.4 and later keep the name `scenario` for themselves, so the scenario is the environment's.
        self.environment = self._environment = Environment(scenario, chosen.logged_messages)
        self._clock, self._log = self._environment.clock, self._environment.log
        self.step_s = chosen.step_s
        self.phase: Literal["formation", "execution", "done"] = "formation"
        self._plan: Plan | None = None
        self._planned_fatigue: dict[str, float] = {}
        self._formation: Formation | None = None
        self._formations = self._earlier_messages = 0
        self._timed_day: TimedDay | None = None
        ids = [satellite.id for satellite in scenario.satellites]
        self._heartbeats = Heartbeats(ids, self._method.topology, self._method.conditions, (seed, Stream.HEARTBEATS))

        planned = {assignment.task for assignment in plan.assignments} if plan else set()
        known = {task.id: task for task in scenario.tasks if task.release_s == 0 or task.id in planned}
        self._make_agents(scenario, list(known.values()))
        self._outages = Outages(
            self._clock, self._satellites, self._tell_network, lambda: self._begin_timed_day().fail_coordinator()
        )
        self._columns = Columns(scenario, seed, fatigue_can_drift=bool(self._with_own_fatigue))
        self.datacollector = self._columns.new_collector(model_reporters or {}, agent_reporters or {})

        for task in scenario.tasks:
            if task.id not in known:
                self._schedule_release(task)
        outages = [parse_outage(outage, scenario) if isinstance(outage, str) else outage for outage in chosen.outages]
        drawn = draw_disruptions(scenario, chosen.outages_per_day, chosen.clouds_per_day, seed)
        for disruption in (*scenario.disruptions, *outages, *drawn):
            self._schedule(disruption)
        if chosen.replan and self._method.day_waits:
            self._clock.at(0, Order.NOTICE, self._beat)
        if plan is not None:
            self._adopt(plan)

    def _make_agents(self, scenario: Scenario, known: list[Task]) -> None:
        settings, windows = self._settings, scenario.windows_by_satellite()
        self._coordinator = self._new_coordinator(known)
        self._satellites: dict[str, SatelliteAgent] = {}
        for satellite in scenario.satellites:
            kind = find_class(settings.satellite_class, SatelliteAgent, "satellite_class", satellite)
            self._satellites[satellite.id] = kind(self, satellite, windows[satellite.id])
        self._with_own_fatigue = [agent for agent in self._satellites.values() if agent.writes_own("fatigue_at")]
        for agent in self._satellites.values():
            agent.log_fatigue()

    def _new_coordinator(self, known: Iterable[Task] = ()) -> CoordinatorAgent:
        return find_class(self._settings.coordinator_class, CoordinatorAgent, "coordinator_class")(self, known)

    # What a user reads

    @property
    def coordinator(self) -> CoordinatorAgent:
        """The last to have taken office."""
        return self._timed_day.coordinator if self._timed_day else self._coordinator

    @property
    def satellites(self) -> Mapping[str, SatelliteAgent]:
        """By id, those that were removed included."""
        return MappingProxyType(self._satellites)

    @property
    def plan(self) -> Plan | None:
        """As first formed."""
        return self._plan

    @property
    def time_s(self) -> float:
        return self._clock.now_s

    @property
    def messages(self) -> int:
        """Sent so far. Heartbeats are counted apart."""
        under_way = self._formation or self._timed_day
        return self._earlier_messages + (under_way.network.messages if under_way else 0)

    @property
    def step_s(self) -> float:
        return self._step_s

    @step_s.setter
    def step_s(self, step_s: float) -> None:
        if not (least_s := self._clock.end_s / MAX_STEPS) <= step_s < math.inf:
            raise InputError(f"a step of {step_s} s makes over {MAX_STEPS:,} steps; give {math.ceil(least_s)} or more")
        self._step_s = step_s

    def record(self) -> RunRecord:
        """The run so far, for summaries, figures and the report."""
        for agent in self._with_own_fatigue:
            agent.log_fatigue()
        scenario, events = self._environment.scenario, list(self._log.events)
        inspector = self._log.inspector
        nothing = replace(scenario, tasks=())
        plan = self._plan or replace(
            priced_by_agents(nothing, list(self._satellites.values()), (), {}), algorithm=self._method.name
        )
        traffic = self._timed_day.traffic() if self._timed_day else None
        return RunRecord(
            scenario=scenario,
            plan=plan,
            executed=executed_plan(scenario, plan, events, traffic, self.time_s),
            events=events,
            time_s=self.time_s,
            trace=self._observer if isinstance(self._observer, Trace) else Trace(),
            network=self._method.topology.graph_at(0.0),
            messages=self.messages,
            heartbeats=self._heartbeats.sent,
            fatigue_curves={
                agent.name: tuple(fatigue_curve_of(agent, 0, agent.load + len(agent.assignments) + 2).tolist())
                for agent in self._with_own_fatigue
            },
            planned_fatigue=self._planned_fatigue,
            traffic=traffic,
            inspection=inspector.inspection(self._method.conditions.partitions) if inspector else Inspection(),
        )

    # Stepping

    def step(self) -> None:
        if self.steps == 1:
            self._columns.collect_start(self)
        if self.phase == "formation":
            self._negotiate()
        else:
            self._fly()
        self._columns.collect(self, day_is_over=self._clock.is_over)

    def form(self) -> Plan:
        """Step to the end of the formation at hand, and return the first plan. Ctrl-C cuts the formation short."""
        if self.phase == "formation":
            with self._open_formation().stop.catching_ctrl_c():
                while self.phase == "formation":
                    self.step()
        assert self._plan is not None
        return self._plan

    def run_model(self) -> None:
        """Step to the end of the day. After a Ctrl-C each formation is cut short; a second one ends the program."""
        with Stop().catching_ctrl_c():
            while self.running:
                self.form()
                self.step()

    def interrupt(self) -> None:
        """Make a formation in progress hand in its best so far. It may be called from another thread."""
        if formation := self._formation:
            formation.stop.interrupted = True

    def _negotiate(self) -> None:
        formation = self._open_formation()
        formation.begin_round()
        self._step_agents()
        formation.end_round()
        if formation.chair.finished:
            plan = formation.conclude()
            self._earlier_messages, self._formation = self.messages, None
            self._begin_execution(plan)

    def _fly(self) -> None:
        clock, was_over = self._clock, self._clock.is_over
        clock.step_end_s = min((math.floor(clock.now_s / self._step_s + 1e-9) + 1) * self._step_s, clock.end_s)
        self._step_agents()
        for agent in self._with_own_fatigue:
            agent.log_fatigue()
        if was_over:
            self.phase, self.running = "done", False
        else:
            clock.run_until(clock.step_end_s, paused=lambda: self.phase == "formation")

    def _step_agents(self) -> None:
        """Step each agent once, oldest first. A tuple is several times as quick to go through as Mesa's AgentSet."""
        agents = self._in_turn = self._in_turn or tuple(self.agents)
        for agent in agents:
            if self._in_turn or agent in self.agents:  # else an earlier agent has just removed it
                agent.step()

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 numbers agents in a table on their class, which would keep every model alive for good.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None):
            agent.unique_id = next(self._agent_numbers)
        super().register_agent(agent)
        self._in_turn = None

    def deregister_agent(self, agent: mesa.Agent) -> None:
        super().deregister_agent(agent)
        self._in_turn = None

    # Forming the team

    def form_again(self, occasion: str) -> None:
        """The coordinator's call: the day waits while the team forms."""
        if self._settings.replan and not self._timed_day:
            self.phase = "formation"
            self._open_formation(f"after {occasion}")

    def _open_formation(self, occasion: str = "at the start") -> Formation:
        if self._formation is None:
            observer = self._observer if self._plan is None else Observer()
            agents = self._coordinator, list(self._satellites.values())
            self._formation = Formation(self._method, self._formations, occasion, self._environment, *agents, observer)
            self._formations += 1
        return self._formation

    def _begin_execution(self, plan: Plan) -> None:
        self.phase = "execution"
        if self._plan is None:
            self._plan = plan
            self._planned_fatigue = {a.name: a.fatigue_at(len(a.assignments)) for a in self._with_own_fatigue}
        if not self._method.day_waits:
            self._begin_timed_day()

    def _begin_timed_day(self) -> TimedDay:
        if self._timed_day is None:
            method, scenario = self._method, self._environment.scenario
            if method.over_contacts:
                links = ContactPlan.of(scenario)
            else:
                links = links_as_contacts(scenario, method.topology, method.conditions, self.time_s, self._clock.end_s)
            agents = self._satellites, self._coordinator, self._new_coordinator
            self._timed_day = TimedDay(self._environment, method, links, *agents)
        return self._timed_day

    def _adopt(self, plan: Plan) -> None:
        """Hand out a given plan as it is. Its own figures are not believed: they are worked out again."""
        scenario = self._environment.scenario
        validate_plan(scenario, plan)
        tasks = {task.id: task for task in scenario.tasks}
        reasons = {entry.task: entry.reason for entry in plan.unserved}
        priced = priced_by_agents(scenario, list(self._satellites.values()), plan.assignments, reasons)
        own: defaultdict[str, dict[str, Assignment]] = defaultdict(dict)
        for assignment in priced.assignments:
            own[assignment.satellite][assignment.task] = assignment
        for name, agent in self._satellites.items():
            agent.accept(own[name], tasks)
        self._coordinator.leave({assignment.task: assignment for assignment in priced.assignments})
        for entry in priced.unserved:
            self._log.note(Kind.UNSERVED, task=entry.task, detail=entry.reason)
        if plan.duplicates:
            warn(f"the plan's {counted(len(plan.duplicates), 'duplicate')} will not be flown")
        self._begin_execution(replace(priced, algorithm=plan.algorithm, seed=plan.seed))

    def _beat(self) -> None:
        if self._timed_day:
            return
        now_s = self._clock.now_s
        unheard, unanswered = self._heartbeats.beat(now_s, self._outages.down)
        for name in sorted(unanswered):
            self._satellites[name].lose_contact()
        self._coordinator.hear_heartbeats(unheard)
        if now_s + HEARTBEAT_S < self._clock.end_s:
            self._clock.at(now_s + HEARTBEAT_S, Order.NOTICE, self._beat)

    # Disturbing the day

    def fail(self, satellite: str, until_s: float | None = None) -> None:
        """Put a satellite, or "coordinator", out of action now: until that time of the day, or for good."""
        self._require_running()
        self._outages.begin_now(Outage(satellite, self.time_s, until_s))

    def add_task(self, task: Task) -> None:
        """Release a new task now, or at its `release_s` if that is later."""
        self._require_running()
        task = replace(task, release_s=max(task.release_s, self.time_s))
        grown = replace(self._environment.scenario, tasks=(*self._environment.scenario.tasks, task))
        validate_scenario(replace(grown, windows=(), contacts=()), "add_task")
        self._environment.scenario = grown
        self._schedule_release(task)

    def _schedule_release(self, task: Task) -> None:
        if task.release_s < self._clock.end_s:
            self._clock.at(task.release_s, Order.DISRUPT, partial(self._release, task))

    def _release(self, task: Task) -> None:
        self._log.note(Kind.RELEASE, task.origin or "", task.id)
        if self._timed_day:
            self._timed_day.raise_task(task)
        else:
            self._coordinator.hear_request(task)

    def _schedule(self, disruption: Outage | Cloud) -> None:
        if isinstance(disruption, Outage):
            self._outages.schedule(disruption)
        elif disruption.at_s < self._clock.end_s:
            self._clock.at(disruption.at_s, Order.DISRUPT, partial(self._environment.begin_cloud, disruption))

    def _require_running(self) -> None:
        if not self.running:
            raise InputError("the day is over")

    def _tell_network(self, satellite: str, is_down: bool) -> None:
        if self._formation:
            self._formation.network.set_down(self._outages.down)
        if self._timed_day:
            self._timed_day.set_down(satellite, is_down)
