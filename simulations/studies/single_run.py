"""One run, as a worker does it."""

import io
import time
import warnings
from dataclasses import replace
from functools import lru_cache, wraps
from importlib import import_module
from typing import Any, NamedTuple

import msgspec
import networkx as nx

import agentteam  # its simulation brings Mesa on first use, which only workers then pay for
from agentteam.algorithms.algorithm import Algorithm, Solution, parse_params
from agentteam.algorithms.observer import Observer, Progress
from agentteam.errors import InputError
from agentteam.model.lookup import find_algorithm, find_class, import_own
from agentteam.protocols.all_day.on_board import Leaderless
from agentteam.protocols.chair import Protocol
from simulations.studies.job import (
    CAMPAIGN_MEASURES,
    DAY_MEASURES,
    PLAN_MEASURES,
    Improvement,
    Job,
    Outcome,
    Plugin,
    Proof,
    unpack_scenario,
)
from simulations.studies.own_measures import take_measures
from simulations.studies.plugins import unpack
from simulations.studies.study import Params

_scenario = lru_cache(maxsize=2)(unpack_scenario)


class _Search(NamedTuple):
    cpu_s: float
    solution: Solution


class _Improvements(Observer):
    def __init__(self) -> None:
        self.found: list[Improvement] = []

    def progress(self, progress: Progress) -> None:
        if progress.cost is None or progress.served_priority is None:
            return
        new = Improvement(int(progress.step), int(progress.served_priority), float(progress.cost))
        if not self.found or new.rank < self.found[-1].rank:
            self.found.append(new)


def check_algorithm(name: str, plugin: Plugin, choices: set[Params]) -> str:
    """Say why it cannot be loaded, if so. Wrong parameters are the study's mistake, and raise."""
    from agentteam.grading.loading import NotLoaded, load_watched

    try:
        load_watched(lambda: _algorithm(name, plugin))
    except (InputError, NotLoaded) as error:
        return str(error)
    check_params(name, plugin, choices)
    return ""


def check_params(name: str, plugin: Plugin | None, choices: set[Params]) -> None:
    kind = _algorithm(name, plugin).params
    for params in choices:
        parse_params(name, kind, dict(params))


def check_class(name: str, plugin: Plugin, setting: str) -> None:
    given = unpack(plugin, name)
    found = import_own(given, setting) if isinstance(given, str) else given
    if setting == "coordinator_class":
        find_class(found, agentteam.CoordinatorAgent, setting)
    elif isinstance(found, type) or not callable(found):  # a function is asked about each satellite in the run
        find_class(found, agentteam.SatelliteAgent, setting)


def prepare(job: Job) -> None:
    """Import, compile and unpack, so that none of it counts as the run's time."""
    import_module("agentteam.model.cluster")
    _scenario(job.scenario)
    algorithm = _algorithm(job.run.algorithm, job.plugins.get(job.run.algorithm))
    if isinstance(algorithm, Algorithm | Protocol) and algorithm.warm_up:
        algorithm.warm_up()


def run_job(job: Job) -> Outcome:
    from agentteam.engine.engine import Engine
    from agentteam.model.form_team import without_data

    run, began_s, improvements = job.run, time.process_time(), _Improvements()
    scenario, algorithm = _scenario(job.scenario), _algorithm(run.algorithm, job.plugins.get(job.run.algorithm))
    searches: list[_Search] = []
    if isinstance(algorithm, Algorithm):
        algorithm = _watched(algorithm, searches)
    settings: dict[str, Any] = {name: _unpacked(job, value) for name, value in run.changed}
    settings |= {"observer": Observer() if run.fly else improvements, "params": dict(run.params)}
    if job.graphml:
        settings["network"] = nx.read_graphml(io.BytesIO(job.graphml))
    if not job.measures:  # which may read the messages in the log
        settings["logged_messages"] = 0
    with warnings.catch_warnings(record=True) as doubts:
        model = without_data(agentteam.ClusterModel(scenario, algorithm, rng=run.seed, **settings))
        chair = Engine.of(model).open_formation().chair
        plan, measures = model.form(), {}
        planned_again = len(searches) > 1  # as satellites declined
        if run.fly:
            model.run_model()
            record = model.record()
            summary = agentteam.summarize(record)
            measures = {name: getattr(summary, name) for name in DAY_MEASURES} | {"day_messages": summary.messages}
            if scenario.cycle_s or scenario.watches or scenario.events:
                measures |= {name: getattr(summary, name) for name in CAMPAIGN_MEASURES}
            if record.alerts:
                measures |= msgspec.structs.asdict(agentteam.hindsight(record))
    stats = dict(plan.stats)
    measures |= {name: getattr(plan, name) for name in PLAN_MEASURES} | {
        "unserved": len(plan.unserved),
        "repaired": len(chair.double_claims),
        "team_size": len(plan.team),
        "messages": stats.pop("messages"),
        "rounds": stats.pop("rounds"),
        "search_cpu_seconds": searches[0].cpu_s if searches else None,
        "cpu_seconds": time.process_time() - began_s,
        "notes": " ".join(dict.fromkeys([*plan.notes, *(str(doubt.message) for doubt in doubts)])),
    }
    if job.measures:
        own, faults = take_measures(job.measures, model.record())
        measures |= own | {"notes": " ".join([str(measures["notes"]), *faults]).strip()}
    proof = None
    if planned_again:
        proof = Proof(plan.lower_bound, plan.status == "optimal")
    elif searches:
        solution = searches[0].solution
        proof = Proof(plan.cost if solution.proven else solution.lower_bound, bool(solution.proven))
    outcome = Outcome(plan.status, measures, stats, improvements.found, proof)
    # What a user's algorithm counted must fit the store, and fail here, in its own row, if it does not.
    return msgspec.convert(msgspec.to_builtins(outcome, enc_hook=lambda number: number.tolist()), Outcome)


def _unpacked(job: Job, value: Any) -> Any:
    return unpack(job.plugins[value], value) if value in job.plugins else value


def _algorithm(name: str, plugin: Plugin | None) -> Algorithm | Protocol | Leaderless:
    return find_algorithm(unpack(plugin, name) if plugin else name)


def _watched(algorithm: Algorithm, searches: list[_Search]) -> Algorithm:
    """Note each search alone: a quick one takes less time than the offers that come before it."""

    @wraps(algorithm.search)
    def search(*arguments: Any) -> Solution:
        began_s = time.process_time()
        solution = algorithm.search(*arguments)
        searches.append(_Search(time.process_time() - began_s, solution))
        return solution

    return replace(algorithm, search=search)
