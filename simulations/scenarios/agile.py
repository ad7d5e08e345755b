"""A day of agile satellites that are asked for more than their turns, storage and batteries allow."""

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from agentteam.errors import InputError
from agentteam.orbits.circular import circular_orbit, node_at_local_time_deg
from agentteam.orbits.contacts import contacts_from_orbits
from agentteam.orbits.elements import Orbit
from agentteam.orbits.looks import with_looks
from agentteam.orbits.sunlight import sunlit_spans
from agentteam.orbits.tracks import ascending_nodes_s
from agentteam.problem.random_draws import draw_satellite, draw_task_cost
from agentteam.problem.scenario import Battery, Payload, Satellite, Scenario, Slew, Storage, Target, Task, Window
from agentteam.problem.timeline import DAY_S
from agentteam.problem.validate import check_sizes
from simulations.scenarios.alerts import STATIONS
from simulations.scenarios.assemble import assemble, windows_of
from simulations.scenarios.missions import CITIES_NOTE, START, cities


class Design(NamedTuple):
    """A kind of satellite, after a real mission. docs/scenarios.md says which figures are published."""

    name: str
    altitude_km: float
    inclination_deg: float
    node_hours: tuple[float, float]  # the local time of the ascending node lies between these
    payload: Payload
    settling_s: float
    slew: Slew
    storage: Storage
    battery: Battery


LARGE_OPTICAL = Design(  # after Pléiades: 60 degrees in under 25 s
    "Optical",
    694,
    98.2,
    (21.5, 23.0),
    Payload("optical", 0.7, needs_daylight=True),
    2.0,
    Slew(rate_deg_s=3.4, acceleration_deg_s2=0.7),
    Storage(capacity_bits=600e9, record_bps=1.5e9, downlink_bps=465e6),
    Battery(capacity_wh=4800, idle_w=800, observe_w=400, slew_w=200, charge_w=1500),
)
SMALL_RADAR = Design(  # after ICEYE
    "Radar",
    570,
    97.7,
    (0.0, 24.0),
    Payload("sar", 1.0),
    5.0,
    Slew(rate_deg_s=1.5, acceleration_deg_s2=0.2),
    Storage(capacity_bits=256e9, record_bps=600e6, downlink_bps=140e6),
    # The published 3,200 W is the peak radiated power. It stands in for the electrical draw, which is another figure.
    Battery(capacity_wh=1600, idle_w=160, observe_w=3200, slew_w=60, charge_w=290),
)
DESIGNS = (LARGE_OPTICAL, SMALL_RADAR)

MAX_OFF_NADIR_DEG = 40.0
START_STEP_S = 5.0
DURATIONS_S, PRIORITIES = (10.0, 20.0, 30.0, 45.0), (1, 2, 3, 4, 5)
TASKS_A_CITY, TASKS_A_SITE, SITE_RADIUS_KM = 8, 2, 250.0
KM_A_DEGREE = 111.2
PERIOD_SHARE = 0.4  # of tasks ask for only part of the day
BACKLOG = (0.5, 0.9)  # of the storage is full as the day begins
LONGEST_ECLIPSE_S = 37 * 60  # of these orbits
OBSERVING_ON_BATTERY_S = (20.0, 50.0)  # what the charge above the reserve pays for, beyond idling through an eclipse


def agile_scenario(satellites: int, tasks: int, *, seed: int = 0) -> Scenario:
    """A day of short observations of sites that lie close together, by optical and radar satellites in turn.

    The fleet has slew, storage and batteries, and two stations to send its images to.
    """
    name = f"agile-{satellites}x{tasks}" + (f"-seed{seed}" if seed else "")
    if satellites < 1 or tasks < 1:
        raise InputError(f"{name}: needs at least one satellite and one task")
    if seed < 0:
        raise InputError(f"{name}: the seed must not be negative")
    check_sizes(satellites, math.ceil(tasks / TASKS_A_SITE), tasks, 0, name)

    rng = np.random.default_rng(seed)
    designs = list(islice(cycle(DESIGNS), satellites))
    orbits = [_draw_orbit(design, number // len(DESIGNS) + 1, rng) for number, design in enumerate(designs)]
    fleet = [_draw_satellite(design, orbit, rng) for design, orbit in zip(designs, orbits, strict=True)]
    sites = _draw_sites(tasks, rng)
    windows = windows_of(orbits, sites, MAX_OFF_NADIR_DEG)
    requests = _draw_tasks(tasks, fleet, windows, rng, name)

    notes = (
        "Satellites: after Pléiades and ICEYE, with published figures where a language model could find or recall "
        "them, and its estimates for the rest.",
        f"Orbits, costs, what is stored at the start, battery reserves, sites and tasks are drawn from seed {seed}.",
        CITIES_NOTE,
    )
    scenario = assemble(name, fleet, sites, requests, windows, notes)
    windows = with_looks(scenario.windows, orbits, sites, START)
    scenario = replace(scenario, windows=tuple(windows), stations=STATIONS[:2], start_step_s=START_STEP_S)
    return replace(scenario, contacts=contacts_from_orbits(scenario, crosslink_km=0))


def _draw_orbit(design: Design, number: int, rng: np.random.Generator) -> Orbit:
    node_deg, phase_deg = node_at_local_time_deg(START, rng.uniform(*design.node_hours)), rng.uniform(0, 360)
    return circular_orbit(
        f"{design.name} {number}", START, design.altitude_km, design.inclination_deg, node_deg, phase_deg
    )


def _draw_satellite(design: Design, orbit: Orbit, rng: np.random.Generator) -> Satellite:
    storage, battery = design.storage, design.battery
    usable_j = battery.idle_w * LONGEST_ECLIPSE_S + battery.observe_w * rng.uniform(*OBSERVING_ON_BATTERY_S)
    return replace(
        draw_satellite(orbit.name, (), rng),
        payloads=(design.payload,),
        transition_s=design.settling_s,
        max_orbit_s=900.0,  # wide, so that it is the hardware that binds
        max_day_s=7200.0,
        orbit_starts_s=ascending_nodes_s(orbit, START, DAY_S),
        tle=orbit.tle,
        slew=design.slew,
        storage=replace(storage, initial_bits=round(storage.capacity_bits * rng.uniform(*BACKLOG), -9)),
        battery=replace(battery, reserve_wh=float(battery.capacity_wh - math.ceil(usable_j / 3600))),
        sunlit=sunlit_spans(orbit, START, DAY_S),
    )


def _draw_sites(tasks: int, rng: np.random.Generator) -> list[Target]:
    """Points scattered around some of the cities, so that one pass sees several and must turn between them."""
    centres = [cities()[index] for index in rng.permutation(len(cities()))[: math.ceil(tasks / TASKS_A_CITY)]]
    sites = []
    for number, city in enumerate(islice(cycle(centres), math.ceil(tasks / TASKS_A_SITE))):
        assert city.lat is not None and city.lon is not None
        away_deg, bearing = SITE_RADIUS_KM / KM_A_DEGREE * math.sqrt(rng.random()), rng.uniform(0, math.tau)
        lat = city.lat + away_deg * math.cos(bearing)
        lon = math.remainder(city.lon + away_deg * math.sin(bearing) / math.cos(math.radians(lat)), 360)
        sites.append(Target(f"{city.id} {number // len(centres) + 1}", round(lat, 3), round(lon, 3)))
    return sites


def _draw_tasks(
    count: int, fleet: Sequence[Satellite], windows: Sequence[Window], rng: np.random.Generator, name: str
) -> list[Task]:
    """Each task suits some window, so what keeps it from being served is the other tasks, or the hardware."""
    payloads = {satellite.id: satellite.payloads[0] for satellite in fleet}
    chances = [
        window
        for window in windows
        if (window.daylit or not payloads[window.satellite].needs_daylight)
        and window.end_s - window.start_s >= max(DURATIONS_S) + START_STEP_S
    ]
    if not chances:
        raise InputError(f"{name}: the drawn fleet sees none of the sites; use more satellites or tasks")
    tasks = []
    for number in range(1, count + 1):
        window = chances[rng.integers(len(chances))]
        task = Task(
            id=f"T{number}",
            target=window.target,
            cost=draw_task_cost(rng),
            payloads=(payloads[window.satellite].type,),
            priority=int(rng.choice(PRIORITIES)),
            duration_s=float(rng.choice(DURATIONS_S)),
        )
        if rng.random() < PERIOD_SHARE:
            before_s, after_s = rng.uniform(0, DAY_S / 4, 2)
            earliest_s, latest_s = (window.start_s - before_s) // 60 * 60, ((window.end_s + after_s) // 60 + 1) * 60
            task = replace(task, earliest_s=max(0.0, float(earliest_s)), latest_s=float(min(latest_s, DAY_S)))
        tasks.append(task)
    return tasks
