"""What Mesa's DataCollector records at each step."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import attrgetter
from typing import Any

import mesa

from agentteam.agents.negotiator import Negotiator
from agentteam.errors import InputError
from agentteam.problem.platform import downlinks
from agentteam.problem.scenario import Scenario, Span

Reporter = Callable[[mesa.Agent], object]

AGENT_COLUMNS = ("name", "state", "load", "fatigue", "duty_s")
MODEL_COLUMNS = (
    *("time_s", "phase", "messages", "planned_cost", "observed", "task_cost", "fatigue_cost", "cost"),
    *("served_priority", "rounds", "converged", "seed"),
)


class Columns:
    """Our columns of the model's table, worked out once a step."""

    def __init__(self, scenario: Scenario, seed: int, fatigue_can_drift: bool) -> None:
        self._agent_reporters = _agent_reporters(scenario)
        self._fatigue: defaultdict[mesa.Agent, float] = defaultdict(float)  # at this step, for both tables
        self._load: dict[mesa.Agent, int | None] = {}  # at which that holds; None for a user's curve, which may drift
        self._quick_reporters = self._agent_reporters | {name: attrgetter(name) for name in AGENT_COLUMNS}
        self._quick_reporters["fatigue"] = self._fatigue.__getitem__
        self._values: dict[str, object] = {"seed": seed}
        self._fatigue_can_drift = fatigue_can_drift

    def new_collector(
        self, model_reporters: Mapping[str, Any], agent_reporters: Mapping[str, Any]
    ) -> mesa.DataCollector:
        """An ordinary DataCollector with our columns, and the user's beside them."""
        ours = {name: partial(self._value, name) for name in MODEL_COLUMNS}
        theirs = {name: _tolerant(name, reporter) for name, reporter in agent_reporters.items()}
        return mesa.DataCollector(ours | dict(model_reporters), self._agent_reporters | theirs)

    def collect_start(self, model: mesa.Model) -> None:
        """Record step 0, which lines the two tables up. It waits for the first step, when all agents are in place."""
        counters = {name: getattr(model, name) for name in ("steps", "time") if hasattr(model, name)}
        for name, value in counters.items():
            setattr(model, name, 0 * value)
        self._update(model, model.phase)
        self._collect_with({}, model)
        for name, value in counters.items():
            setattr(model, name, value)

    def collect(self, model: mesa.Model, day_is_over: bool) -> None:
        # Mesa 3.3's batch_run reports the last step but one, so `done` shows as soon as the day is over.
        self._update(model, "done" if day_is_over and model.phase == "execution" else model.phase)
        if model.phase == "formation":  # our agent columns stand still, and it can take thousands of rounds
            self._collect_with({}, model)
        elif all(issubclass(kind, Negotiator) for kind in model.agent_types):  # so none lacks an attribute
            self._collect_with(self._quick_reporters, model)
        else:
            model.datacollector.collect(model)

    def _collect_with(self, stand_ins: Mapping[str, Reporter], model: mesa.Model) -> None:
        """Use these in place of our agent reporters, unless the user has added any."""
        collector = model.datacollector
        reporters = collector.agent_reporters
        if reporters == self._agent_reporters:
            collector.agent_reporters = stand_ins
        try:
            collector.collect(model)
        finally:
            collector.agent_reporters = reporters

    def _update(self, model: mesa.Model, phase: str) -> None:
        stood_still = phase == self._values.get("phase") == "formation" and not self._fatigue_can_drift
        self._values.update(time_s=model.time_s, phase=phase, messages=model.messages)
        if stood_still or not (model.datacollector.model_reporters or model.datacollector.agent_reporters):
            return
        agents, plan = model.satellites.values(), model.plan
        observed = 0
        for agent in agents:
            observed += (load := agent.load)
            if (is_own := agent.writes_own("fatigue_at")) or load != self._load.get(agent):
                self._load[agent], self._fatigue[agent] = None if is_own else load, agent.fatigue
        task_cost, fatigue_cost = sum([agent.task_cost for agent in agents]), sum(self._fatigue.values())
        self._values.update(
            observed=observed,
            task_cost=task_cost,
            fatigue_cost=fatigue_cost,
            cost=task_cost + fatigue_cost,
            planned_cost=plan and plan.cost,
            served_priority=plan and plan.served_priority,
            rounds=plan and plan.stats.get("rounds", 0),
            converged=plan and plan.stats.get("converged", True),
        )

    def _value(self, name: str, model: mesa.Model) -> object:
        return self._values[name]


def _attribute(name: str, agent: mesa.Agent) -> object:
    return getattr(agent, name, None)


def _is_within(spans: Mapping[str, Sequence[Span]], agent: mesa.Agent) -> bool | None:
    own, now_s = spans.get(getattr(agent, "name", "")), agent.model.time_s
    return None if own is None else any(from_s <= now_s <= until_s for from_s, until_s in own)


def _agent_reporters(scenario: Scenario) -> dict[str, Reporter]:
    """Storage and battery have columns only where some satellite has them."""
    reporters: dict[str, Reporter] = {name: partial(_attribute, name) for name in AGENT_COLUMNS}
    if links := {s.id: downlinks(scenario, s.id) for s in scenario.satellites if s.storage}:
        reporters |= {"stored_bits": partial(_attribute, "stored_bits"), "downlink": partial(_is_within, links)}
    if sunlit := {s.id: s.sunlit or () for s in scenario.satellites if s.battery}:
        reporters |= {"charge_wh": partial(_attribute, "charge_wh"), "sunlit": partial(_is_within, sunlit)}
    return reporters


def _tolerant(column: str, reporter: Any) -> Callable[[mesa.Agent], object]:
    """The model holds agents of several kinds. One that lacks the attribute reports None, unless all lack it."""

    def report(agent: mesa.Agent) -> object:
        try:
            if isinstance(reporter, str):
                return getattr(agent, reporter)
            return reporter[0](agent, *reporter[1]) if isinstance(reporter, list) else reporter(agent)
        except AttributeError as error:
            model = agent.model
            if error.obj is not agent or error.name is None:
                raise
            if any(hasattr(other, error.name) for other in (*model.satellites.values(), *model.agents)):
                return None
            raise InputError(f"agent reporter {column!r}: no agent has the attribute {error.name!r}") from None

    return report
