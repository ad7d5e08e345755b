"""Where the satellites and the Sun are, sampled for the page to blend between."""

import math
from collections import Counter

import numpy as np
from msgspec import Struct

from agentteam.orbits.earth import subsatellite_point
from agentteam.orbits.elements import Orbit
from agentteam.orbits.sun import sun_direction
from agentteam.orbits.tracks import ground_track
from agentteam.problem.validate import start_time
from agentteam.record.run_record import RunRecord

MAX_SAMPLES = 400_000  # four bytes each
FINEST_STEP_S, COARSEST_STEP_S = 60.0, 600.0
SUN_KM = 1.5e8
MISSING = -32_768  # where a satellite has decayed


class Sky(Struct, frozen=True):
    rows: list[int | None]  # each satellite's row of samples
    sun_row: int | None = None
    step_s: float = FINEST_STEP_S
    count: int = 0  # of samples in a row
    samples: bytes = b""  # longitude and latitude in hundredths of a degree, as 16-bit integers
    missing: int = MISSING


def sample_sky(record: RunRecord) -> Sky:
    """When even coarse samples of every satellite would be too many, only the busiest are followed."""
    scenario = record.scenario
    orbits = [Orbit(satellite.id, satellite.tle) for satellite in scenario.satellites if satellite.tle]
    step_s = min(max(FINEST_STEP_S, scenario.duration_s * (len(orbits) + 1) / MAX_SAMPLES), COARSEST_STEP_S)
    times_s = np.arange(math.ceil(scenario.duration_s / step_s) + 1, dtype=np.float64) * step_s
    if step_s == COARSEST_STEP_S:
        load = Counter(assignment.satellite for assignment in record.plan.assignments)
        orbits = sorted(orbits, key=lambda orbit: -load[orbit.name])[: MAX_SAMPLES // len(times_s)]
    row_of = {orbit.name: row for row, orbit in enumerate(orbits)}
    rows = [row_of.get(satellite.id) for satellite in scenario.satellites]
    if not orbits:
        return Sky(rows)
    start = start_time(scenario)
    tracks = [
        *(ground_track(orbit, start, times_s) for orbit in orbits),
        subsatellite_point(SUN_KM * sun_direction(start, times_s)),
    ]
    hundredths = np.round(100 * np.array([np.column_stack([lon, lat]) for lat, lon in tracks]))
    return Sky(rows, len(orbits), step_s, len(times_s), np.nan_to_num(hundredths, nan=MISSING).astype("<i2").tobytes())
