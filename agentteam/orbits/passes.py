"""When a satellite has a place in view: screen the steps of its track, then solve for the edges in those left."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from agentteam.arrays import Floats
from agentteam.orbits.crossings import SAGITTA_KM, Passes, Steps, cubics_km, position_km, solve_passes, whole_steps
from agentteam.orbits.earth import POLAR_RADIUS_KM, dot, length, surface_point_km

SCREENING_CELLS = 150_000  # steps times places screened at once; this bounds the memory
VERTICAL_TILT_RAD = math.radians(0.2)  # the most between the vertical and the line from the Earth's centre


class ViewLimits(NamedTuple):
    min_elevation_rad: Floats  # for each place
    max_off_nadir_rad: float


def find_passes(tracks_km: Iterable[Floats], up: Floats, limits: ViewLimits) -> Iterator[Passes]:
    """The passes of each track over the places with verticals `up`, in batches, sorted by pair and then by time."""

    def elevation(steps: Steps, u: Floats | float) -> Floats:
        up, place_km, (least_sine, *_) = steps.other
        sight_km = position_km(steps.cubic_km, u) - place_km
        margin: Floats = dot(sight_km, up) / length(sight_km) - least_sine
        return margin

    def off_nadir(steps: Steps, u: Floats | float) -> Floats:
        _, place_km, _ = steps.other
        satellite_km = position_km(steps.cubic_km, u)
        sight_km = satellite_km - place_km
        cosine = dot(sight_km, satellite_km) / (length(sight_km) * length(satellite_km))
        return cosine - math.cos(limits.max_off_nadir_rad)

    return solve_passes(_screen(tracks_km, up, limits), (elevation, off_nadir))


def _screen(tracks_km: Iterable[Floats], up: Floats, limits: ViewLimits) -> Iterator[Steps]:
    """Keep the steps in which a place is near enough to the point below the satellite."""
    place_km = surface_point_km(up)
    places = np.array([up, place_km, np.broadcast_to(np.sin(limits.min_elevation_rad), up.shape)])
    place_direction = (place_km / length(place_km)).T
    for satellite, track_km in enumerate(tracks_km):
        radius_km = length(track_km[:, 1:-1])
        direction = track_km[:, 1:-1] / radius_km
        middle = (direction[:, :-1] + direction[:, 1:]) / 2
        half_step = np.arccos(np.minimum(length(middle), 1))
        reach = _max_central_angle_rad(np.maximum(radius_km[:-1], radius_km[1:]) + SAGITTA_KM, limits)
        least_dot = np.cos(np.minimum(reach + half_step + SAGITTA_KM / POLAR_RADIUS_KM, np.pi)) * length(middle)
        least_dot[~whole_steps(track_km)] = np.inf

        at_once = max(1, SCREENING_CELLS // len(least_dot))
        for first in range(0, len(place_direction), at_once):
            near = place_direction[first : first + at_once] @ middle >= least_dot
            place, number = np.divmod(np.flatnonzero(near), len(least_dot))
            place += first
            yield Steps(
                satellite * len(place_direction) + place, number, cubics_km(track_km, number), places[..., place]
            )


def _max_central_angle_rad(radius_km: Floats, limits: ViewLimits) -> Floats:
    """The largest angle at the Earth's centre between a satellite and a place that is within both limits."""
    mask = max(limits.min_elevation_rad.min(initial=np.pi / 2) - VERTICAL_TILT_RAD, -np.pi / 2)
    # The off-nadir cone enters the Earth at this elevation, and leaves it at minus this.
    sine = math.sin(min(limits.max_off_nadir_rad, np.pi / 2))
    at_cone = np.arccos(np.minimum(radius_km / POLAR_RADIUS_KM * sine, 1))
    lowest = np.where(mask <= -at_cone, mask, np.maximum(mask, at_cone))
    reach: Floats = np.arccos(POLAR_RADIUS_KM / radius_km * np.cos(lowest)) - lowest
    return reach
