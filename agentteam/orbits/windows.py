"""Access windows: when each satellite has each target in view, and whether the target is then in daylight."""

import math
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from agentteam.arrays import Floats
from agentteam.errors import InputError
from agentteam.orbits.crossings import sample_times_s
from agentteam.orbits.earth import vertical
from agentteam.orbits.element_warnings import warn_if_lost, warn_of_stale_elements
from agentteam.orbits.elements import TLE_YEARS, Orbit
from agentteam.orbits.passes import ViewLimits, find_passes
from agentteam.orbits.sun import is_daylit
from agentteam.orbits.tracks import positions_km
from agentteam.problem import limits
from agentteam.problem.scenario import Target, Window
from agentteam.problem.timeline import DAY_S
from agentteam.problem.validate import check_period

LONG_WINDOW_S = 1800.0  # longer than any pass of a low orbit
SAMPLE_SATELLITES, SAMPLE_TARGETS = 40, 200  # enough to foresee the number of windows
FORECAST_MARGIN = 1.5  # how far past the limit a forecast must be before it is acted on
REMEDY = "use fewer satellites or targets, a shorter period, or tighter limits on elevation and off-nadir angle"


def find_windows(
    orbits: Sequence[Orbit],
    targets: Sequence[Target],
    start: datetime,
    duration_s: float,
    min_elevation_deg: float | Sequence[float],
    max_off_nadir_deg: float,
) -> list[Window]:
    """Every span in which both limits hold, sorted by satellite, target and time, in the order given.

    Elevation is geodetic, with one limit or one for each target. The off-nadir angle is from the Earth's centre.
    A window is daylit if the Sun is up at its middle. Stale elements and lost satellites raise an InputWarning.
    """
    masks_deg = np.atleast_1d(np.asarray(min_elevation_deg, float))
    _check_request(start, duration_s, masks_deg, max_off_nadir_deg)
    start = start.astimezone(UTC)
    lat_deg, lon_deg = _coordinates(targets)
    up = vertical(lat_deg, lon_deg)
    view = ViewLimits(np.radians(np.broadcast_to(masks_deg, len(targets))), math.radians(max_off_nadir_deg))
    _refuse_if_far_too_many(orbits, up, start, duration_s, view)
    warn_of_stale_elements(orbits, start, duration_s)

    def tracks_km() -> Iterator[Floats]:
        times_s = sample_times_s(duration_s)
        for orbit in orbits:
            track_km = positions_km(orbit, start, times_s)
            warn_if_lost(orbit, start, times_s, track_km)
            yield track_km

    batches, count = [], 0
    for passes in find_passes(tracks_km(), up, view):
        batches.append(passes.within(duration_s))
        count += len(batches[-1].pair)
        if count > limits.MAX_WINDOWS:
            raise InputError(f"there are more windows than the limit of {limits.MAX_WINDOWS:,}; {REMEDY}")

    names, ids = np.array([o.name for o in orbits], object), np.array([t.id for t in targets], object)
    windows: list[Window] = []
    for pair, start_s, end_s in batches:
        satellite, target = np.divmod(pair, len(targets))
        daylit = is_daylit(lat_deg[target], lon_deg[target], start, (start_s + end_s) / 2)
        windows += map(Window, names[satellite], ids[target], start_s.tolist(), end_s.tolist(), daylit.tolist())
    return windows


def split_by_daylight(windows: Sequence[Window], targets: Sequence[Target], start: datetime) -> list[Window]:
    """Cut the long windows of high orbits at sunrise and sunset, so that `daylit` is true of each piece throughout."""
    by_id = {target.id: target for target in targets}
    pieces = []
    for window in windows:
        if window.end_s - window.start_s <= LONG_WINDOW_S:
            pieces.append(window)
            continue
        times_s = np.arange(window.start_s, window.end_s, 60.0)
        daylit = is_daylit(*_coordinates([by_id[window.target]]), start, times_s)
        firsts = [0, *(np.flatnonzero(daylit[1:] != daylit[:-1]) + 1)]
        edges_s = [window.start_s, *(times_s[firsts[1:]] - 30).round().tolist(), window.end_s]
        for span, lit in zip(pairwise(edges_s), daylit[firsts].tolist(), strict=True):
            pieces.append(Window(window.satellite, window.target, *span, lit))
    return pieces


def _check_request(start: datetime, duration_s: float, masks_deg: Floats, max_off_nadir_deg: float) -> None:
    if start.tzinfo is None:
        raise InputError(f"the start, {start}, needs a time zone, such as datetime.UTC")
    if start.year not in TLE_YEARS:
        raise InputError(f"the start is in {start.year}, and elements reach from {TLE_YEARS[0]} to {TLE_YEARS[-1]}")
    check_period(duration_s, "windows")
    for mask_deg in masks_deg[~(np.abs(masks_deg) <= 90)]:
        raise InputError(f"the least elevation is {mask_deg:g}, and must be from -90 to 90 degrees")
    if not 0 < max_off_nadir_deg <= 180:
        raise InputError(f"the largest off-nadir angle is {max_off_nadir_deg:g}, and must be above 0 and at most 180")


def _coordinates(targets: Sequence[Target]) -> tuple[Floats, Floats]:
    for target in targets:
        if target.lat is None or target.lon is None or not (abs(target.lat) <= 90 and math.isfinite(target.lon)):
            raise InputError(f"target {target.id!r} needs a latitude from -90 to 90 and a longitude to have windows")
    return np.array([target.lat for target in targets], float), np.array([target.lon for target in targets], float)


def _refuse_if_far_too_many(
    orbits: Sequence[Orbit], up: Floats, start: datetime, duration_s: float, view: ViewLimits
) -> None:
    """Forecast the count from a sample, so that a hopeless request is refused in a second rather than in minutes."""
    pairs, sample_s = len(orbits) * up.shape[1], min(duration_s, DAY_S)
    if pairs * duration_s / 3600 <= limits.MAX_WINDOWS:  # no orbit passes more than once an hour
        return
    rng = np.random.default_rng(0)
    some_orbits = [orbits[index] for index in rng.permutation(len(orbits))[:SAMPLE_SATELLITES]]
    some = rng.permutation(up.shape[1])[:SAMPLE_TARGETS]
    some_up, view = up[:, some], view._replace(min_elevation_rad=view.min_elevation_rad[some])
    tracks_km = (positions_km(orbit, start, sample_times_s(sample_s)) for orbit in some_orbits)
    # A window that is open at the start may never close, so it is not taken to recur.
    opened = sum(np.count_nonzero(p.within(sample_s).start_s > 0) for p in find_passes(tracks_km, some_up, view))
    forecast = opened * pairs / (len(some_orbits) * some_up.shape[1]) * duration_s / sample_s
    if forecast > FORECAST_MARGIN * limits.MAX_WINDOWS:
        raise InputError(
            f"{len(orbits):,} satellites and {up.shape[1]:,} targets would have about {forecast / 1e6:,.1f} million "
            f"windows, and the limit is {limits.MAX_WINDOWS:,}; {REMEDY}"
        )
