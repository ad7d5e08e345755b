"""Windows against Skyfield's angles, sampled closely."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentteam.orbits import crossings, passes
from agentteam.orbits.windows import find_windows
from agentteam.problem.scenario import Target
from tests.orbits.sky import GEOSTATIONARY, LOW, MOLNIYA, START, angles_deg, below, clock, orbit

DAY_S = 86_400


def checked_windows(orbit, target, duration_s, min_elevation_deg, max_off_nadir_deg):
    """Our windows, once Skyfield agrees at every sample that is not on the very edge of one."""
    windows = find_windows([orbit], [target], START, duration_s, min_elevation_deg, max_off_nadir_deg)
    times_s, times = clock(duration_s)
    elevation_deg, off_nadir_deg = angles_deg(orbit, target, times)
    margin_deg = np.minimum(elevation_deg - min_elevation_deg, max_off_nadir_deg - off_nadir_deg)
    inside, on_edge = np.zeros(len(times_s), bool), abs(margin_deg) < 0.001
    for window in windows:
        inside |= (window.start_s <= times_s) & (times_s <= window.end_s)
        for edge_s in {window.start_s, window.end_s} - {0, duration_s}:
            on_edge |= abs(times_s - edge_s) < 0.05
    assert not times_s[(inside != (margin_deg >= 0)) & ~on_edge].tolist()
    assert all(one.start_s < one.end_s < following.start_s for one, following in pairwise(windows))
    return windows


def beside(orbit, time_s, east_deg=0.0):
    lat, lon = below(orbit, time_s)
    return Target("place", lat, lon + east_deg)


@settings(max_examples=80)
@given(seed=st.integers(0, 10**6), least_elevation=st.sampled_from([-90, -20, -2, 0, 5, 10, 40, 80]))
def test_any_orbit_place_and_limits(seed, least_elevation):
    rng = np.random.default_rng(seed)
    revolutions = rng.choice([16.2, 15.2, 14.3, 12.0, 6.0, 2.0, 1.0027])
    radius_km = 42_241 / revolutions ** (2 / 3)
    some = orbit(
        revolutions_per_day=revolutions,
        eccentricity=rng.choice([0, 0.5, 1]) * (1 - 6580 / radius_km),
        inclination_deg=rng.uniform(0, 180),
        perigee_deg=rng.uniform(0, 360),
        anomaly_deg=rng.choice([-20, rng.uniform(0, 360)]),
    )
    duration_s = 7200 if revolutions > 10 else DAY_S
    target = beside(some, rng.uniform(0, duration_s) * rng.choice([0.1, 1]), rng.normal(0, 4))
    limb_deg = np.degrees(np.arcsin(6371 / radius_km))
    checked_windows(some, target, duration_s, least_elevation, limb_deg * rng.choice([0.3, 0.7, 0.99, 1.2, 1.9]))


@pytest.mark.parametrize("abeam_s", [1206, 1207, 1209, 1237])
def test_a_pass_of_a_few_seconds_is_found_wherever_it_falls_among_the_samples(abeam_s):
    target = beside(LOW, abeam_s, east_deg=3)  # the peak comes 7 s earlier
    highest_deg = angles_deg(LOW, target, clock(1440)[1])[0].max()
    (window,) = checked_windows(LOW, target, 1440, highest_deg - 0.05, 90)
    assert 1 < window.end_s - window.start_s < 5
    assert checked_windows(LOW, target, 1440, highest_deg + 0.01, 90) == []


def test_a_gap_of_a_few_seconds_parts_two_windows():
    lat, lon = below(LOW, 750)
    far_side = Target("far side", -lat, lon + 183)
    lowest_deg = angles_deg(LOW, far_side, clock(1440)[1])[0].min()
    first, second = checked_windows(LOW, far_side, 1440, lowest_deg + 0.003, 180)
    assert 1 < second.start_s - first.end_s < 15


def test_a_negative_mask_adds_windows_beyond_the_limb():
    # The off-nadir angle is widest at the horizon, and falls again below it.
    before, overhead, after = checked_windows(LOW, beside(LOW, 720), 1440, -10, 63.8)
    assert before.end_s < overhead.start_s < 720 < overhead.end_s < after.start_s


def test_passes_are_cut_by_either_end_of_the_period():
    (opening,) = checked_windows(LOW, beside(LOW, -100), 1440, 5, 90)
    (closing,) = checked_windows(LOW, beside(LOW, 1500), 1415.5, 5, 90)
    assert (opening.start_s, closing.end_s) == (0, 1415.5)


def test_a_period_shorter_than_a_step():
    (window,) = find_windows([LOW], [beside(LOW, 0)], START, 2.5, 0, 30)
    assert (window.start_s, window.end_s) == (0, 2.5)


@pytest.mark.parametrize("lat", [90, -90])
def test_a_polar_orbit_sees_each_pole_on_every_turn(lat):
    assert len(checked_windows(LOW, Target("pole", lat, 0), DAY_S, 10, 90)) in (14, 15)


def test_the_date_line_is_one_place():
    east, west = (checked_windows(LOW, Target("line", -17, lon), DAY_S, 10, 90) for lon in (180, -180))
    assert east == west != []


def test_a_geostationary_satellite_sees_a_place_all_day_or_never():
    (window,) = checked_windows(GEOSTATIONARY, beside(GEOSTATIONARY, 0, east_deg=40), DAY_S, 10, 7)
    assert (window.start_s, window.end_s) == (0, DAY_S)
    assert checked_windows(GEOSTATIONARY, beside(GEOSTATIONARY, 0, east_deg=40), DAY_S, 10, 6) == []
    assert checked_windows(GEOSTATIONARY, beside(GEOSTATIONARY, 0, east_deg=180), DAY_S, 0, 30) == []


def test_molniya_lingers_at_apogee_and_rushes_through_perigee():
    north = checked_windows(MOLNIYA, beside(MOLNIYA, 20_000), DAY_S, 10, 5)
    south = checked_windows(MOLNIYA, beside(MOLNIYA, 41_880), DAY_S, 10, 90)
    assert max(window.end_s - window.start_s for window in north) > 6 * 3600
    assert min(window.end_s - window.start_s for window in south) < 900


def test_batches_change_nothing(monkeypatch):
    fleet = [LOW, GEOSTATIONARY, MOLNIYA]
    targets = [Target(f"P{n}", 12.0 * n - 60, 37.0 * n - 180) for n in range(10)]
    whole = find_windows(fleet, targets, START, DAY_S, 5, 60)
    monkeypatch.setattr(passes, "SCREENING_CELLS", 3000)
    monkeypatch.setattr(crossings, "BATCH_STEPS", 50)
    assert find_windows(fleet, targets, START, DAY_S, 5, 60) == whole
    assert {window.satellite for window in whole} == {"low", "geostationary", "molniya"}
