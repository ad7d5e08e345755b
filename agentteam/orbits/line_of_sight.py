"""Which satellites can see each other."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from agentteam.arrays import Bools, Floats
from agentteam.orbits.earth import dot, length
from agentteam.orbits.elements import Orbit
from agentteam.orbits.tracks import LOWEST_RADIUS_KM, positions_km


def horizon_km(position_km: Floats) -> Floats:
    """How far it is to the horizon, atmosphere included. Two satellites see each other within the sum of theirs."""
    return np.sqrt(np.maximum(dot(position_km, position_km) - LOWEST_RADIUS_KM**2, 0))


def line_of_sight(orbits: Sequence[Orbit], start: datetime, time_s: float) -> Bools:
    """For each pair, whether the line between them clears the Earth and its atmosphere. None links to itself."""
    moment_s = np.array([time_s], float)
    position_km = np.hstack([np.zeros((3, 0)), *(positions_km(orbit, start, moment_s) for orbit in orbits)])
    reach_km = horizon_km(position_km)
    apart_km = length(position_km[:, :, None] - position_km[:, None, :])
    linked = np.triu(apart_km < reach_km[:, None] + reach_km, k=1)
    both_ways: Bools = linked | linked.T
    return both_ways
