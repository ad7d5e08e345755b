"""Who appears in the replay: the satellites and the tasks, in the scenario's order."""

from msgspec import Struct

from agentteam.problem.scenario import Satellite, Span, Task
from agentteam.record.run_record import RunRecord
from agentteam.words import in_bits
from viz.figures.geography import target_places
from viz.report.narration import clock_time, task_titles
from viz.report.numbering import NOBODY
from viz.theme.style import satellite_colours

MAX_LINKS = 1_000  # a denser network is only a grey disc

Place = tuple[float, float]  # longitude, latitude


class SatelliteRole(Struct, frozen=True):
    name: str
    colour: str
    about: str
    busy: tuple[Span, ...]


class TaskRole(Struct, frozen=True):
    name: str
    title: str  # with its target
    place: Place | None
    about: str


class StationRole(Struct, frozen=True):
    name: str
    place: Place


class Participants(Struct, frozen=True):
    satellites: list[SatelliteRole]
    tasks: list[TaskRole]
    stations: list[StationRole]
    links: list[tuple[int, int]]
    duration_s: float


def list_participants(record: RunRecord) -> Participants:
    scenario = record.scenario
    colours, places, titles = satellite_colours(scenario), target_places(scenario), task_titles(scenario)
    number = {"": NOBODY} | {satellite.id: number for number, satellite in enumerate(scenario.satellites)}
    sparse = record.network.number_of_edges() <= MAX_LINKS
    return Participants(
        [SatelliteRole(each.id, colours[each.id], _about_satellite(each), each.busy) for each in scenario.satellites],
        [
            TaskRole(each.id, titles[each.id], places.get(each.target), _about_task(each, scenario.duration_s))
            for each in scenario.tasks
        ],
        [StationRole(each.id, (each.lon, each.lat)) for each in scenario.stations],
        [(number[a], number[b]) for a, b in record.network.edges] if sparse else [],
        scenario.duration_s,
    )


def _about_satellite(satellite: Satellite) -> str:
    payloads = ", ".join(f"{payload.type} at {payload.resolution_m:g} m" for payload in satellite.payloads)
    turns, hardware = f"Turns in {satellite.transition_s:g} s", ""
    if slew := satellite.slew:
        turns = f"Turns at up to {slew.rate_deg_s:g}°/s and settles in {satellite.transition_s:g} s"
    if storage := satellite.storage:
        rates = f"records {in_bits(storage.record_bps)}/s and sends {in_bits(storage.downlink_bps)}/s"
        hardware += f"Stores {in_bits(storage.capacity_bits)}, {rates}. "
    if battery := satellite.battery:
        hardware += f"Its battery holds {battery.capacity_wh:,g} Wh, and observing takes {battery.observe_w:,g} W. "
    return (
        f"Carries {payloads or 'no payload'}. {turns}; works up to "
        f"{satellite.max_orbit_s:,.0f} s an orbit and {satellite.max_day_s:,.0f} s a day. {hardware}"
        f"Cost coefficient {satellite.cost_coef:g}, β {satellite.beta:g}, θ {satellite.theta:g}."
    )


def _about_task(task: Task, horizon_s: float) -> str:
    sharpness = "" if task.max_resolution_m is None else f" at {task.max_resolution_m:g} m or finer"
    from_s, until_s = task.request_period(horizon_s)
    length = f" for {task.duration_s:g} s" if task.duration_s else ""
    return (
        f"Observe {task.target}{length} with {' or '.join(task.payloads)}{sharpness}, between {clock_time(from_s)} and "
        f"{clock_time(until_s)}. Priority {task.priority}, cost {task.cost:g}."
    )
