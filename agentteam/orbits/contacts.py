"""Contacts from orbits: when a station has a satellite above its mask, and when two satellites are within range."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from agentteam.arrays import Floats
from agentteam.errors import InputError
from agentteam.orbits.crossings import (
    SAGITTA_KM,
    Passes,
    Steps,
    cubics_km,
    position_km,
    sample_times_s,
    solve_passes,
    whole_steps,
)
from agentteam.orbits.earth import length, vertical
from agentteam.orbits.element_warnings import warn_if_lost
from agentteam.orbits.elements import Orbit
from agentteam.orbits.line_of_sight import horizon_km
from agentteam.orbits.passes import SCREENING_CELLS, ViewLimits, find_passes
from agentteam.orbits.tracks import positions_km
from agentteam.problem import limits
from agentteam.problem.scenario import Contact, Scenario, Station
from agentteam.problem.validate import start_time

STATION_MASK_DEG = 10.0  # for a station that states none
CROSSLINK_KM = 2000.0
STATION_RATE_BPS = 64_000.0  # a command link, not the downlink for images
CROSSLINK_RATE_BPS = 128_000.0
REMEDY = "use fewer satellites, a shorter period or a shorter crosslink range"


def contacts_from_orbits(
    scenario: Scenario,
    *,
    crosslink_km: float = CROSSLINK_KM,
    station_rate_bps: float = STATION_RATE_BPS,
    crosslink_rate_bps: float = CROSSLINK_RATE_BPS,
) -> tuple[Contact, ...]:
    """The contacts of the scenario's satellites with its stations and with each other, in order of their start.

    A range of 0 means no crosslinks. A scenario without stations gets crosslinks only.
    """
    if not crosslink_km >= 0:
        raise InputError(f"the crosslink range is {crosslink_km:g} km, and must be 0 or more")
    tracks_km = _tracks_km(scenario, bool(crosslink_km))
    satellites = [satellite.id for satellite in scenario.satellites]
    contacts: list[Contact] = []

    def collect(found: Iterator[Passes], others: Sequence[str], rate_bps: float) -> None:
        for passes in found:
            for pair, start_s, end_s in zip(
                *(column.tolist() for column in passes.within(scenario.duration_s)), strict=True
            ):
                satellite, other = divmod(pair, len(others))
                contacts.append(Contact(others[other], satellites[satellite], start_s, end_s, rate_bps))
            if len(contacts) > limits.MAX_CONTACTS:
                raise InputError(f"there are more contacts than the limit of {limits.MAX_CONTACTS:,}; {REMEDY}")

    if stations := scenario.stations:
        lat_deg, lon_deg, mask_deg = np.array([(s.lat, s.lon, _mask_deg(s)) for s in stations], float).T
        passes = find_passes(tracks_km, vertical(lat_deg, lon_deg), ViewLimits(np.radians(mask_deg), math.pi))
        collect(passes, [station.id for station in stations], station_rate_bps)
    if crosslink_km:
        collect(_crosslinks(tracks_km, crosslink_km), satellites, crosslink_rate_bps)
    return tuple(sorted(contacts, key=lambda contact: contact.start_s))


def _mask_deg(station: Station) -> float:
    return STATION_MASK_DEG if station.min_elevation_deg is None else station.min_elevation_deg


def _tracks_km(scenario: Scenario, with_crosslinks: bool) -> Floats:
    """Every satellite's track: (satellite, axis, time)."""
    start, times_s, count = start_time(scenario), sample_times_s(scenario.duration_s), len(scenario.satellites)
    pairs = count * (count - 1) // 2 if with_crosslinks else 0
    limits.check_count(count * len(times_s), limits.MAX_TRACK_MINUTES, "satellite-minutes of contacts", scenario.name)
    limits.check_count(pairs * len(times_s), limits.MAX_PAIR_MINUTES, "pair-minutes of crosslinks", scenario.name)
    tracks_km = np.empty((count, 3, len(times_s)))
    for satellite, track_km in zip(scenario.satellites, tracks_km, strict=True):
        if satellite.tle is None:
            raise InputError(
                f"{scenario.name}: contacts are found from orbits, and satellite {satellite.id!r} has no tle; "
                "give every satellite an orbit, or give the contacts themselves"
            )
        orbit = Orbit(satellite.id, satellite.tle)
        track_km[:] = positions_km(orbit, start, times_s)
        warn_if_lost(orbit, start, times_s, track_km)
    return tracks_km


def _crosslinks(tracks_km: Floats, range_km: float) -> Iterator[Passes]:
    """When each pair is within the range, with the line between them clear of the Earth and its atmosphere."""

    def spare_km(steps: Steps, u: Floats | float) -> Floats:
        one_km, other_km = position_km(steps.cubic_km, u), position_km(steps.other, u)
        return np.minimum(range_km, horizon_km(one_km) + horizon_km(other_km)) - length(one_km - other_km)

    return solve_passes(_screen_pairs(tracks_km, range_km), (spare_km,))


def _screen_pairs(tracks_km: Floats, range_km: float) -> Iterator[Steps]:
    """Keep the steps in which a satellite may come near enough to one that is listed before it."""
    count, _, samples = tracks_km.shape
    by_axis_km = tracks_km.transpose(1, 0, 2)
    begins_km, ends_km = by_axis_km[..., 1:-2], by_axis_km[..., 2:-1]
    middle_km = (begins_km + ends_km) / 2
    # How far a satellite gets from the middle of each step, and how far it can then see.
    stray_km = np.where(whole_steps(by_axis_km), length(ends_km - begins_km) / 2 + SAGITTA_KM, np.nan)
    sight_km = horizon_km(middle_km) + stray_km
    end_to_end_km = by_axis_km.reshape(3, -1)

    at_once = max(1, SCREENING_CELLS // samples)
    for one in range(count):
        for first in range(0, one, at_once):
            some = slice(first, min(first + at_once, one))
            gap_km = length(middle_km[:, some] - middle_km[:, one, None]) - stray_km[some] - stray_km[one]
            other, number = np.nonzero(gap_km <= np.minimum(range_km, sight_km[some] + sight_km[one]))
            other += first
            cubics = cubics_km(tracks_km[one], number), cubics_km(end_to_end_km, other * samples + number)
            yield Steps(one * count + other, number, *cubics)
