"""Simulate how a cluster of Earth-observation satellites forms a team and flies its day."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from agentteam.build import Hints, build_scenario
    from agentteam.errors import InputError, InputWarning
    from agentteam.explanation import explain
    from agentteam.files.json_files import load_plan, load_scenario, save_plan, save_scenario
    from agentteam.formation.algorithm import Algorithm, Params, Solution
    from agentteam.formation.observer import Observer, Progress, Trace
    from agentteam.problem.plan import Assignment, Plan
    from agentteam.problem.scenario import Cloud, Outage, Payload, Satellite, Scenario, Target, Task, Window
    from agentteam.problem.table import Problem
    from agentteam.protocols.chair import Chair, Protocol
    from agentteam.protocols.member import Member
    from agentteam.protocols.network import Partition
    from agentteam.simulation.form_team import form_team
    from agentteam.simulation.model import ClusterModel
    from agentteam.simulation.record import RunRecord
    from agentteam.simulation.summary import summarize

__all__ = [
    "Algorithm", "Assignment", "Chair", "Cloud", "ClusterModel", "Hints", "InputError", "InputWarning", "Member",
    "Observer", "Outage", "Params", "Partition", "Payload", "Plan", "Problem", "Progress", "Protocol", "RunRecord",
    "Satellite", "Scenario", "Solution", "Target", "Task", "Trace", "Window", "build_scenario", "explain",
    "form_team", "load_plan", "load_scenario", "save_plan", "save_scenario", "summarize",
]  # fmt: skip

# Mesa takes over a second to import, and many commands never need it. So each name is imported on first use.
_HOMES = {
    "build": "Hints build_scenario",
    "errors": "InputError InputWarning",
    "explanation": "explain",
    "files.json_files": "load_plan load_scenario save_plan save_scenario",
    "formation.algorithm": "Algorithm Params Solution",
    "formation.observer": "Observer Progress Trace",
    "problem.plan": "Assignment Plan",
    "problem.scenario": "Cloud Outage Payload Satellite Scenario Target Task Window",
    "problem.table": "Problem",
    "protocols.chair": "Chair Protocol",
    "protocols.member": "Member",
    "protocols.network": "Partition",
    "simulation.form_team": "form_team",
    "simulation.model": "ClusterModel",
    "simulation.record": "RunRecord",
    "simulation.summary": "summarize",
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
