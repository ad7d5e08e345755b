"""What makes a campaign of a scenario: its cycles, its watches and its hidden events."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from msgspec.structs import replace

from agentteam.errors import InputError, suggest, warn
from agentteam.files.assembly.geometry import Geometry
from agentteam.files.formats.events import Sighting, read_events
from agentteam.files.formats.requests import numbered_ids
from agentteam.files.text.cells import Names, parse_list
from agentteam.files.text.decoding import FilePath
from agentteam.files.text.hints import Hints, some_of
from agentteam.orbits.earth import EQUATORIAL_RADIUS_KM, vertical
from agentteam.problem.random_draws import TASK_COST, draw_task_cost
from agentteam.problem.scenario import FollowUp, HiddenEvent, Scenario, Target
from agentteam.words import counted

EVENT_KM = 25.0
FOLLOW_UP_HOURS, FOLLOW_UP_PRIORITY = 12.0, 5
_WATCH_STREAM = 2


@dataclass(frozen=True, kw_only=True)
class CampaignFlags:
    """Each is the flag of the same name."""

    events: FilePath | None
    cycle_hours: float | None
    carry_over: float | None
    revisit_hours: float | None
    follow_up: Sequence[str]
    follow_up_hours: float | None
    event_km: float | None

    def __post_init__(self) -> None:
        for name in ("cycle_hours", "revisit_hours", "follow_up_hours", "event_km"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"--{name.replace('_', '-')}: must be a finite number above 0, not {value:g}")
        if self.carry_over is not None and not 0 <= self.carry_over <= 1:
            raise InputError(f"--carry-over: is a share from 0 to 1, not {self.carry_over:g}")
        if not self.events and (self.follow_up or self.follow_up_hours or self.event_km):
            raise InputError("--follow-up, --follow-up-hours and --event-km are for --events; give that too")


def with_campaign(scenario: Scenario, geometry: Geometry, flags: CampaignFlags, hints: Hints, seed: int) -> Scenario:
    scenario = _with_cycles(scenario, geometry, flags)
    if table := geometry.watch_table:
        revisit_s = flags.revisit_hours and flags.revisit_hours * 3600
        draw_cost = partial(draw_task_cost, np.random.default_rng([seed, _WATCH_STREAM]))
        watches = table.watches(Names(t.id for t in scenario.targets), scenario.satellites, revisit_s, draw_cost)
        notes = [f"Drawn from seed {seed}: the cost of each watch that states none."] * table.lacks("cost")
        notes += ["Payloads: a watch that names none accepts any."] * table.lacks("payloads")
        scenario = replace(scenario, watches=tuple(watches), notes=(*scenario.notes, *notes))
    elif flags.revisit_hours:
        raise InputError("--revisit-hours is for --watches; give that too")
    return _with_events(scenario, geometry, flags.events, flags, hints) if flags.events else scenario


def _with_cycles(scenario: Scenario, geometry: Geometry, flags: CampaignFlags) -> Scenario:
    own = {id for id, facts in geometry.facts.items() if "carry_over" in facts.figures}
    fleet = scenario.satellites
    if flags.carry_over is not None:
        fleet = tuple(s if s.id in own else replace(s, carry_over=flags.carry_over) for s in fleet)
    if not flags.cycle_hours and any(satellite.carry_over < 1 for satellite in fleet):
        warn("a carry-over changes nothing without cycles; give --cycle-hours")
    by_default = bool(flags.cycle_hours) and flags.carry_over is None and not own
    notes = ["Cycles: each satellite carries all of its load over, so none rests (--carry-over)."] * by_default
    cycle_s = flags.cycle_hours and flags.cycle_hours * 3600
    return replace(scenario, satellites=fleet, cycle_s=cycle_s, notes=(*scenario.notes, *notes))


def _with_events(
    scenario: Scenario, geometry: Geometry, path: FilePath, flags: CampaignFlags, hints: Hints
) -> Scenario:
    carried = tuple(dict.fromkeys(payload.type for s in scenario.satellites for payload in s.payloads))
    kinds = [kind.lower() for entry in flags.follow_up for kind in parse_list(entry)]
    hours, cost = flags.follow_up_hours or FOLLOW_UP_HOURS, sum(TASK_COST) / 2
    wanted: list[tuple[str, ...]] = [(kind,) for kind in kinds] or [carried]
    usual = [FollowUp(payloads, cost, hours * 3600, FOLLOW_UP_PRIORITY) for payloads in wanted]
    sightings = read_events(path, hints, Names(t.id for t in scenario.targets), geometry.date, carried, usual)
    events = _in_period(_at_targets(sightings, scenario, flags.event_km or EVENT_KM, path), scenario, path)

    asked = [kind for event in events for kind in event.payloads]
    asked += [kind for event in events for follow_up in event.follow_ups for kind in follow_up.payloads]
    if lacking := [kind for kind in dict.fromkeys(asked) if kind not in carried]:
        warn(f"{path}: asks for payloads that no satellite carries: {some_of(lacking)}{suggest(lacking[0], carried)}")
    note = (
        f"Events: where a row does not say, any payload shows it, it is known on board, and it is followed up by "
        f"{' and '.join(kinds) or 'any payload'} within {hours:g} h, at priority {FOLLOW_UP_PRIORITY} and a cost of "
        f"{cost:g} (--follow-up, --follow-up-hours)."
    )
    return replace(scenario, events=tuple(events), notes=(*scenario.notes, note))


def _at_targets(sightings: Sequence[Sighting], scenario: Scenario, most_km: float, path: FilePath) -> list[HiddenEvent]:
    """Only an image of its target shows an event, so one that has a place goes to the nearest that is ever imaged."""
    imaged = {task.target for task in scenario.tasks} | {watch.target for watch in scenario.watches}
    near = [target for target in scenario.targets if target.id in imaged and target.lat is not None]
    up = vertical(*np.array([(target.lat, target.lon) for target in near], float).reshape(-1, 2).T)

    def nearest(place: tuple[float, float]) -> tuple[float, Target | None]:
        if not near:
            return math.inf, None
        cosines = vertical(*np.array(place)[:, None])[:, 0] @ up
        return EQUATORIAL_RADIUS_KM * math.acos(min(1.0, cosines.max())), near[int(cosines.argmax())]

    events, far_km = [], []
    for id, sighting in zip(numbered_ids([sighting.id for sighting in sightings], "E"), sightings, strict=True):
        distance_km, target = nearest(sighting.place) if sighting.place and not sighting.target else (0.0, None)
        if distance_km <= most_km:
            events.append(replace(sighting.event, id=id, target=target.id if target else sighting.target))
        else:
            far_km.append(distance_km)
    if far_km:
        cause = f"over {most_km:g} km from every target of a watch or a task"
        remedy = f"the nearest is {min(far_km):,.0f} km away (see --event-km)" if near else "none of those has a place"
        if not events:
            raise InputError(f"{path}: each event is {cause}, so no image could show it; {remedy}")
        warn(f"{path}: left out, as no image could show them: {counted(len(far_km), 'event')} {cause}; {remedy}")
    if unseen := [event.id for event in events if event.target not in imaged]:
        warn(f"{path}: no watch or task is on the target of these events, so they will not be found: {some_of(unseen)}")
    return events


def _in_period(events: Sequence[HiddenEvent], scenario: Scenario, path: FilePath) -> list[HiddenEvent]:
    outside = {e.id: e for e in events if e.at_s >= scenario.duration_s or (e.until_s is not None and e.until_s <= 0)}
    if outside:
        period = f"the {scenario.duration_s / 3600:g} h from {scenario.start} (see --start and --hours)"
        warn(f"{path}: left out, as they lie outside {period}: {some_of(list(outside))}")
    return [event for event in events if event.id not in outside]
