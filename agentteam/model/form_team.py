"""The short way from a scenario to a plan."""

from functools import partial
from typing import Any

import mesa

from agentteam.algorithms.observer import Observer
from agentteam.algorithms.optimality_gap import Distance, measure_distance
from agentteam.model.cluster import ClusterModel
from agentteam.model.lookup import Plugin
from agentteam.problem.plan import Plan, with_raised_tasks
from agentteam.problem.scenario import Scenario


def form_team(
    scenario: Scenario,
    algorithm: str | Plugin = "optimal",
    *,
    seed: int = 0,
    observer: Observer | None = None,
    **settings: Any,
) -> Plan:
    """Run a ClusterModel's first formation, and return its plan. Other keywords are fields of `Settings`."""
    settings = {"logged_messages": 0} | settings
    return without_data(ClusterModel(scenario, algorithm, rng=seed, observer=observer or Observer(), **settings)).form()


def distance_from_optimum(scenario: Scenario, plan: Plan, limit_s: float, satellite_class: Any) -> Distance | None:
    """Of a valid first plan, which satellites of this class formed."""
    find_best = partial(form_team, scenario, seed=plan.seed or 0, time_limit_s=limit_s, satellite_class=satellite_class)
    return measure_distance(with_raised_tasks(scenario, plan), plan, limit_s, find_best)


def without_data(model: ClusterModel) -> ClusterModel:
    """For a run whose DataCollector nobody will read."""
    model.datacollector = mesa.DataCollector()
    return model
