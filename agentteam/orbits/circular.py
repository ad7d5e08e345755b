"""Orbits that are designed rather than tracked: circular ones, alone or as a Walker constellation."""

import math
from datetime import datetime

import numpy as np
from sgp4.earth_gravity import wgs72

from agentteam.errors import InputError
from agentteam.orbits.earth import EQUATORIAL_RADIUS_KM, days_since_j2000
from agentteam.orbits.elements import Orbit, orbit_from_elements
from agentteam.orbits.sun import mean_sun_rad
from agentteam.problem.timeline import DAY_S

ALTITUDES_KM = (150, 100_000)


def circular_orbit(
    name: str, epoch: datetime, altitude_km: float, inclination_deg: float, node_deg: float, phase_deg: float
) -> Orbit:
    """An orbit free of drag. At the epoch the satellite is `phase_deg` past its ascending node."""
    lowest_km, highest_km = ALTITUDES_KM
    if not lowest_km <= altitude_km <= highest_km:
        raise InputError(f"{name}: the altitude is {altitude_km:g} km, and must be from {lowest_km} to {highest_km:,}")
    period_s = math.tau * math.sqrt((EQUATORIAL_RADIUS_KM + altitude_km) ** 3 / wgs72.mu)
    return orbit_from_elements(
        name,
        epoch,
        revolutions_per_day=DAY_S / period_s,
        inclination_deg=inclination_deg,
        node_deg=node_deg,
        anomaly_deg=phase_deg,
    )


def node_at_local_time_deg(epoch: datetime, hours: float) -> float:
    """The right ascension of a node that the satellite crosses at this mean local time."""
    return math.degrees(mean_sun_rad(days_since_j2000(epoch, np.zeros(1)))[0]) + 15 * (hours - 12)


def walker_orbits(
    epoch: datetime, satellites: int, planes: int, phasing: int, altitude_km: float, inclination_deg: float
) -> list[Orbit]:
    """The Walker delta pattern inclination: satellites / planes / phasing. W3-07 is the third plane's seventh."""
    if planes < 1 or satellites % planes:
        raise InputError(f"{satellites} satellites cannot be shared equally among {planes} planes")
    if not 0 <= phasing < planes:
        raise InputError(f"the phasing is {phasing}, and with {planes} planes must be from 0 to {planes - 1}")
    slots = satellites // planes
    return [
        circular_orbit(
            f"W{plane + 1:0{len(str(planes))}}-{slot + 1:0{len(str(slots))}}",
            epoch,
            altitude_km,
            inclination_deg,
            node_deg=360 * plane / planes,
            phase_deg=360 * (slot / slots + phasing * plane / satellites),
        )
        for plane in range(planes)
        for slot in range(slots)
    ]
