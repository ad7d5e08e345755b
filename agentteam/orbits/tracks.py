"""Where a satellite is, by SGP4, for as long as its elements can be believed."""

from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from agentteam.arrays import Floats
from agentteam.orbits.earth import EQUATORIAL_RADIUS_KM, days_since_j2000, earth_fixed, length, subsatellite_point
from agentteam.orbits.elements import Orbit
from agentteam.problem.timeline import DAY_S

STEP_S = 60.0  # between samples; a cubic through them is within metres of a low orbit
LOWEST_RADIUS_KM = EQUATORIAL_RADIUS_KM + 80  # nothing stays in orbit below this
APOGEE_ALLOWANCE = 1.1  # how far past the elements' own apogee a position is still believed
PROBES_S = STEP_S * 1.1 ** np.arange(190)  # from a minute to over a century


def positions_km(orbit: Orbit, start: datetime, times_s: Floats) -> Floats:
    """Earth-fixed positions, shaped (3, times). They are NaN once the satellite has decayed or left its orbit."""
    return earth_fixed(inertial_positions_km(orbit, start, times_s), days_since_j2000(start, times_s))


def inertial_positions_km(orbit: Orbit, start: datetime, times_s: Floats) -> Floats:
    """The same in SGP4's own frame (TEME), which does not turn with the Earth.

    Past a decay SGP4 can return to sound-looking figures and report no error. So the way out from the epoch is
    probed as well, and nothing beyond the first fault, forwards or backwards, is believed.
    """
    model = orbit.model()
    asked_s = times_s + (start - orbit.epoch).total_seconds()
    earlier_s, later_s = -PROBES_S[-asked_s.min(initial=0) > PROBES_S], PROBES_S[asked_s.max(initial=0) > PROBES_S]
    age_s = np.concatenate([[0.0], earlier_s, later_s, asked_s])
    errors, inertial_km, _ = model.sgp4_array(np.full(len(age_s), model.jdsatepoch), model.jdsatepochF + age_s / DAY_S)

    radius_km = length(inertial_km.T)
    highest_km = (1 + model.alta) * model.radiusearthkm * APOGEE_ALLOWANCE
    faults_s = age_s[~((errors == 0) & (radius_km > LOWEST_RADIUS_KM) & (radius_km < highest_km))]
    from_s, until_s = faults_s[faults_s <= 0].max(initial=-np.inf), faults_s[faults_s >= 0].min(initial=np.inf)

    asked_km = inertial_km[len(age_s) - len(asked_s) :].T
    trusted = (from_s < asked_s) & (asked_s < until_s)
    return np.where(trusted, asked_km, np.nan)


def ground_track(orbit: Orbit, start: datetime, times_s: ArrayLike) -> tuple[Floats, Floats]:
    """The latitude and longitude below the satellite, in degrees; NaN where it has no believable position."""
    return subsatellite_point(positions_km(orbit, start, np.atleast_1d(np.asarray(times_s, float))))


def ascending_nodes_s(orbit: Orbit, start: datetime, duration_s: float) -> tuple[float, ...]:
    """When the satellite crosses the equator northwards, to a tenth of a second."""
    times_s = np.arange(0, duration_s + STEP_S, STEP_S, dtype=np.float64)
    north_km = positions_km(orbit, start, times_s)[2]
    if not north_km[np.isfinite(north_km)].any():
        # An orbit exactly in the equator's plane has no node. It counts its turns from the start.
        period_s = orbit.period_s
        turns = int(duration_s // period_s) if np.isfinite(north_km).any() else 0
        nodes_s = period_s * np.arange(1, turns + 1)
    else:
        step = np.flatnonzero((north_km[:-1] < 0) & (north_km[1:] >= 0))
        # Gravity has no northward part at the equator, so the crossing is as good as straight.
        nodes_s = times_s[step] + STEP_S * north_km[step] / (north_km[step] - north_km[step + 1])
    return tuple(node_s for node_s in nodes_s.round(1).tolist() if 0 < node_s < duration_s)
