"""Scenarios small enough to check on paper."""

from collections.abc import Mapping

from agentteam.problem.scenario import Payload, Satellite, Scenario, Target, Task, Window
from agentteam.problem.timeline import DAY_S
from agentteam.problem.validate import validate_scenario

HOUR_S = 3600.0
PASS_S = 1200.0
TURN_S = 60.0


def toy_scenario(
    satellites: Mapping[str, float], tasks: Mapping[str, tuple[float, Mapping[str, float]]], theta: float = 2.0
) -> Scenario:
    """A scenario from each satellite's cost coefficient, and each task's cost and the hours of the passes over it.

        toy_scenario({"Kite": 1, "Lark": 1.5}, {"Accra": (4, {"Kite": 1, "Lark": 3})})

    A pass lasts 20 minutes, and a satellite with n tasks has the fatigue `theta` * n². Payloads and duty never bind, so
    the one rule left is that a satellite cannot observe two targets at once.
    """
    camera = Payload("optical", 1.0)
    windows = tuple(
        Window(satellite, target, hour * HOUR_S, hour * HOUR_S + PASS_S)
        for target, (_, passes) in tasks.items()
        for satellite, hour in passes.items()
    )
    scenario = Scenario(
        name="toy",
        start="2026-01-01T00:00:00Z",
        duration_s=max((window.start_s for window in windows), default=0.0) + HOUR_S,
        satellites=tuple(
            Satellite(name, (camera,), TURN_S, DAY_S, DAY_S, cost_coef=coef, beta=1.0, theta=theta, orbit_starts_s=())
            for name, coef in satellites.items()
        ),
        targets=tuple(Target(name) for name in tasks),
        tasks=tuple(Task(name, name, cost, (camera.type,)) for name, (cost, _) in tasks.items()),
        windows=windows,
    )
    validate_scenario(scenario, "toy_scenario")
    return scenario
