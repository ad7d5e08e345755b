"""From the files that users have to a scenario: read them, find the windows, and draw what they leave out."""

import math
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from agentteam.errors import InputError, warn
from agentteam.files.assembly.campaign import CampaignFlags, with_campaign
from agentteam.files.assembly.contacts import with_contacts
from agentteam.files.assembly.defaults import fill_fleet, fill_tasks
from agentteam.files.assembly.geometry import Geometry, Sources, find_geometry
from agentteam.files.assembly.hardware import with_looks_and_sunlight
from agentteam.files.formats.exports import utc_text
from agentteam.files.formats.stations import read_stations
from agentteam.files.text.cells import Names
from agentteam.files.text.decoding import FilePath, file_name
from agentteam.files.text.hints import Hints
from agentteam.orbits.off_nadir import with_cost_by_angle
from agentteam.problem.limits import MIN_START_STEP_S
from agentteam.problem.scenario import Scenario
from agentteam.problem.validate import validate_scenario

__all__ = ["Hints", "build_scenario"]


def build_scenario(
    *,
    orbits: FilePath | None = None,
    targets: FilePath | None = None,
    fleet: FilePath | None = None,
    tasks: FilePath | None = None,
    windows: FilePath | Sequence[FilePath] = (),
    stations: FilePath | None = None,
    contacts: FilePath | None = None,
    crosslink_km: float | None = None,
    crosslink_bps: float | None = None,
    pick: str | Sequence[str] = (),
    start: datetime | str | None = None,
    hours: float | None = None,
    min_elevation_deg: float | None = None,
    max_off_nadir_deg: float | None = None,
    orbit_minutes: float | None = None,
    task_count: int | None = None,
    start_step_s: float | None = None,
    cost_per_degree: float | None = None,
    watches: FilePath | None = None,
    revisit_hours: float | None = None,
    events: FilePath | None = None,
    event_km: float | None = None,
    follow_up: str | Sequence[str] = (),
    follow_up_hours: float | None = None,
    cycle_hours: float | None = None,
    carry_over: float | None = None,
    seed: int = 0,
    name: str | None = None,
    hints: Hints | None = None,
) -> Scenario:
    """Make a scenario from orbits and targets, or from windows computed elsewhere, as `agentteam build` does.

    What the files do not give is drawn from `seed`, and `scenario.notes` says what that was.
    """
    sources = Sources(
        orbits=orbits,
        targets=targets,
        fleet=fleet,
        tasks=tasks,
        watches=watches,
        windows=windows if isinstance(windows, Sequence) and not isinstance(windows, str) else [windows],
        pick=[pick] if isinstance(pick, str) else pick,
        start=start,
        hours=hours,
        min_elevation_deg=min_elevation_deg,
        max_off_nadir_deg=max_off_nadir_deg,
        needs_angles=cost_per_degree is not None,
        hints=hints or Hints(),
    )
    campaign = CampaignFlags(
        events=events,
        cycle_hours=cycle_hours,
        carry_over=carry_over,
        revisit_hours=revisit_hours,
        follow_up=[follow_up] if isinstance(follow_up, str) else follow_up,
        follow_up_hours=follow_up_hours,
        event_km=event_km,
    )
    if seed < 0:
        raise InputError(f"--seed: must be 0 or more, not {seed}")
    if task_count is not None and tasks:
        raise InputError("--task-count says how many tasks to draw, and --tasks gives them; use one or the other")
    if start_step_s is not None and not MIN_START_STEP_S <= start_step_s < math.inf:
        raise InputError(f"--start-step: must be a finite number from {MIN_START_STEP_S:g} up, not {start_step_s:g}")
    geometry = find_geometry(sources, cut_at_dusk=True)
    if cost_per_degree is not None:
        _price_by_angle(geometry, cost_per_degree)
    sites = read_stations(stations, sources.hints) if stations else {}
    satellites, fleet_notes = fill_fleet(geometry, orbit_minutes, seed)
    requests, task_notes = fill_tasks(geometry, satellites, Names(site.id for site in sites), task_count, seed)
    if start_step_s and not any(task.duration_s for task in requests) and not watches:
        warn("--start-step changes nothing: it is for tasks with a duration_s, and no task has one")
    scenario = Scenario(
        name=name or Path(file_name(tasks or watches or targets or sources.windows[0])).stem,
        start=utc_text(geometry.start).replace(".000Z", "Z"),
        duration_s=geometry.duration_s,
        satellites=satellites,
        targets=tuple(geometry.targets),
        tasks=requests,
        windows=tuple(geometry.windows),
        notes=(*geometry.notes, *fleet_notes, *task_notes),
        start_step_s=start_step_s,
        members=tuple(id for id in geometry.satellites if id in geometry.facts and geometry.facts[id].is_member),
        groups=tuple(geometry.task_table.groups(requests)) if geometry.task_table else (),
    )
    scenario = with_campaign(scenario, geometry, campaign, sources.hints, seed)
    names = geometry.satellite_names()
    scenario = with_contacts(
        scenario, geometry.date, names, sites, contacts, crosslink_km, crosslink_bps, sources.hints
    )
    scenario = with_looks_and_sunlight(scenario, geometry)
    validate_scenario(scenario)
    return scenario


def _price_by_angle(geometry: Geometry, cost_per_degree: float) -> None:
    if not 0 <= cost_per_degree < math.inf:
        raise InputError(f"--cost-per-degree: must be a finite number from 0 up, not {cost_per_degree:g}")
    angles_deg = geometry.off_nadir_deg()
    if (is_unknown := np.isnan(angles_deg)).any():
        window = geometry.windows[is_unknown.argmax()]
        raise InputError(
            f"--cost-per-degree: the angle of {window.satellite!r} over {window.target!r} is not known; give the "
            "windows a column 'off_nadir_deg', or give --orbits and the targets' places"
        )
    geometry.windows = with_cost_by_angle(geometry.windows, angles_deg, cost_per_degree)
    geometry.notes.append(f"Costs: each degree off nadir adds {100 * cost_per_degree:g}% to an observation's.")
