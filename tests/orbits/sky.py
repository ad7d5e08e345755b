"""Orbits to test with, and Skyfield as the authority on where they are."""

from datetime import UTC, datetime
from functools import cache

import numpy as np
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.nutationlib import iau2000b_radians

from agentteam.orbits.elements import orbit_from_elements

START = datetime(2024, 6, 1, tzinfo=UTC)
SCALE = load.timescale()


def orbit(name="low", **changes):
    usual = {"revolutions_per_day": 14.6, "inclination_deg": 98.2, "node_deg": 30.0, "anomaly_deg": 10.0}
    return orbit_from_elements(name, changes.pop("epoch", START), **usual | changes)


LOW = orbit()
GEOSTATIONARY = orbit("geostationary", revolutions_per_day=1.0027, inclination_deg=0.05)
MOLNIYA = orbit("molniya", revolutions_per_day=2.006, inclination_deg=63.4, eccentricity=0.72, perigee_deg=270)
FALLING = orbit("falling", revolutions_per_day=16.2, inclination_deg=51.6, drag=0.003)


@cache
def clock(duration_s, samples=2881):
    """Evenly spaced seconds from START, and the same as Skyfield times."""
    times_s = np.linspace(0, duration_s, samples)
    times = SCALE.utc(START.year, START.month, START.day, 0, 0, times_s)
    times._nutation_angles_radians = iau2000b_radians(times)  # the shortcut that Skyfield's manual gives
    return times_s, times


def satellite(orbit):
    return EarthSatellite(*orbit.tle, ts=SCALE)


def below(orbit, time_s):
    lat, lon = wgs84.latlon_of(satellite(orbit).at(SCALE.utc(START.year, START.month, START.day, 0, 0, time_s)))
    return float(lat.degrees), float(lon.degrees)


def angles_deg(orbit, target, times):
    """The satellite's elevation from the target, and the target's angle off the satellite's nadir."""
    sight = (satellite(orbit) - wgs84.latlon(target.lat, target.lon)).at(times)
    return sight.altaz()[0].degrees, sight.separation_from(satellite(orbit).at(times)).degrees
