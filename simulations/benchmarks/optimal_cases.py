"""Kinds of scenario that are hard for `optimal`, each drawn from a seed. They are named satellites x tasks."""

from collections.abc import Callable
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from agentteam.orbits.windows import split_by_daylight
from agentteam.problem.random_draws import SENSORS, draw_task_cost, draw_tasks
from agentteam.problem.scenario import Scenario, Target, Task
from agentteam.problem.timeline import DAY_S
from simulations.scenarios.agile import agile_scenario
from simulations.scenarios.assemble import assemble, draw_fleet, windows_of
from simulations.scenarios.missions import START, cities, missions
from simulations.scenarios.walker import walker_scenario


class Kind(NamedTuple):
    draw: Callable[[int], Scenario]
    table: str  # what is measured: the time to a "proof", the "quality" at the limit, or the "growth" with size
    limit_s: float
    peers: tuple[str, ...] = ("HiGHS",)
    gap: float = 0.0


def duty_bound(satellites: int, tasks: int, duty: float, top_priority: int, seed: int) -> Scenario:
    """Real missions' orbits over the built-in cities, with a share of the usual duty limits."""
    rng, places = np.random.default_rng(seed), cities()
    orbits = [missions()[number].orbit for number in rng.permutation(len(missions()))[:satellites]]
    windows = split_by_daylight(windows_of(orbits, places), places, START)
    fleet = [
        replace(s, max_orbit_s=round(duty * s.max_orbit_s), max_day_s=round(duty * s.max_day_s))
        for s in draw_fleet(orbits, windows, rng)
    ]
    requests = draw_tasks(fleet, [place.id for place in islice(cycle(places), tasks)], windows, DAY_S, rng)
    requests = tuple(replace(task, priority=int(rng.integers(top_priority)) + 1) for task in requests)
    return assemble(f"{satellites}x{tasks}", fleet, places, requests, windows, ())


def clustered(satellites: int, sites: int, seed: int) -> Scenario:
    """Sites that lie close together, each wanted in every third of the day. Turns bind, and duty seldom does."""
    rng = np.random.default_rng(seed)
    orbits = [missions()[number].orbit for number in rng.permutation(len(missions()))[:satellites]]
    centres = np.array([(city.lat, city.lon) for city in cities()])[rng.permutation(len(cities()))[:12]]
    spots = centres[rng.integers(len(centres), size=sites)] + rng.normal(0, 5, (sites, 2))
    places = [Target(f"site {n}", float(np.clip(lat, -80, 80)), float(lon % 360)) for n, (lat, lon) in enumerate(spots)]
    windows = windows_of(orbits, places)
    fleet = [
        replace(s, payloads=SENSORS[-1:], transition_s=60.0, max_orbit_s=600.0, max_day_s=4800.0)
        for s in draw_fleet(orbits, windows, rng)
    ]
    requests = [
        Task(f"{place.id}.{n}", place.id, draw_task_cost(rng), ("sar",), None, n * DAY_S / 3, (n + 1) * DAY_S / 3)
        for place in places
        for n in range(3)
    ]
    return assemble(f"{satellites}x{len(requests)}", fleet, places, requests, windows, ())


def turns_alone(satellites: int, tasks: int, seed: int) -> Scenario:
    """The agile family with no storage, battery or costs: only slew limits the priority."""
    case = agile_scenario(satellites, tasks, seed=seed)
    fleet = tuple(replace(s, storage=None, battery=None, cost_coef=0.0, theta=0.0) for s in case.satellites)
    return replace(case, satellites=fleet)


def _walker(satellites: int, tasks: int, seed: int) -> Scenario:
    return walker_scenario(satellites, tasks, seed=seed)


def _agile(satellites: int, tasks: int, seed: int) -> Scenario:
    return agile_scenario(satellites, tasks, seed=seed)


KINDS = {
    "tight-30x100": Kind(partial(duty_bound, 30, 100, 0.4, 1), "proof", 15, ("HiGHS", "CP-SAT")),
    "clustered-20x540": Kind(partial(clustered, 20, 180), "proof", 15, ("HiGHS", "CP-SAT")),
    "turns-4x300": Kind(partial(turns_alone, 4, 300), "proof", 15),
    "over-6x120": Kind(partial(duty_bound, 6, 120, 1.0, 5), "proof", 15),
    "over-20x400": Kind(partial(duty_bound, 20, 400, 1.0, 5), "quality", 30),
    "agile-4x120": Kind(partial(_agile, 4, 120), "quality", 15),
    "agile-10x400": Kind(partial(_agile, 10, 400), "quality", 60),
    "walker-100x500": Kind(partial(_walker, 100, 500), "growth", 60, (), 0.001),
    "walker-1000x5000": Kind(partial(_walker, 1000, 5000), "growth", 60, (), 0.001),
}
