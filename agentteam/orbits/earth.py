"""The Earth's shape (WGS 84) and its rotation. Vectors are in kilometres, with x, y and z along the first axis."""

from datetime import UTC, datetime
from functools import cache
from importlib.resources import files

import numpy as np

from agentteam.arrays import Floats
from agentteam.problem.timeline import DAY_S

EQUATORIAL_RADIUS_KM = 6378.137
POLAR_RADIUS_KM = 6356.752314
ECCENTRICITY_SQUARED = 1 - (POLAR_RADIUS_KM / EQUATORIAL_RADIUS_KM) ** 2
J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)


def days_since_j2000(start: datetime, times_s: Floats) -> Floats:
    return ((start - J2000).total_seconds() + times_s) / DAY_S


def sidereal_angle_rad(days: Floats) -> Floats:
    """Greenwich mean sidereal time (IAU 1982), at these days of UTC."""
    days = days + np.interp(days, *_ut1_minus_utc_days(), left=0)
    return np.radians((280.46061837 + 360.98564736629 * days + 0.000387933 * (days / 36_525) ** 2) % 360)


@cache
def _ut1_minus_utc_days() -> tuple[Floats, Floats]:
    """Dates, and how far the Earth's rotation is then ahead of the clock: up to 400 m, which a grazing pass feels."""
    table = np.loadtxt(files(__package__).joinpath("ut1.txt").read_text("utf-8").splitlines(), int)
    dates = [datetime(year, month, 15, tzinfo=UTC) for year in table[:, 0] for month in range(1, 13)]
    return np.array([(date - J2000).days for date in dates], float), table[:, 1:].ravel() / 1000 / DAY_S


def earth_fixed(teme: Floats, days: Floats) -> Floats:
    """Turn vectors from SGP4's frame (TEME) into the one that turns with the Earth."""
    return _rotated_about_z(teme, sidereal_angle_rad(days))


def inertial(fixed: Floats, days: Floats) -> Floats:
    """The reverse of `earth_fixed`."""
    return _rotated_about_z(fixed, -sidereal_angle_rad(days))


def _rotated_about_z(vectors: Floats, angle_rad: Floats) -> Floats:
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    x, y, z = vectors
    return np.array([cos * x + sin * y, cos * y - sin * x, z])


def vertical(lat_deg: Floats, lon_deg: Floats) -> Floats:
    """The unit vectors that point straight up from these places."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def surface_point_km(up: Floats) -> Floats:
    """The places at sea level that have these verticals."""
    x, y, z = up * EQUATORIAL_RADIUS_KM / np.sqrt(1 - ECCENTRICITY_SQUARED * up[2] ** 2)
    return np.array([x, y, z * (1 - ECCENTRICITY_SQUARED)])


def subsatellite_point(position_km: Floats) -> tuple[Floats, Floats]:
    """Geodetic latitude and longitude in degrees."""
    x, y, z = position_km
    from_axis_km = np.hypot(x, y)
    lat = np.arctan2(z, from_axis_km)
    for _ in range(3):  # each pass gains more than two digits
        bulge = ECCENTRICITY_SQUARED * np.sin(lat) / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
        lat = np.arctan2(z + EQUATORIAL_RADIUS_KM * bulge, from_axis_km)
    return np.degrees(lat), np.degrees(np.arctan2(y, x))


def dot(a: Floats, b: Floats) -> Floats:
    product: Floats = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    return product


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))
