"""Daylight, and what the user is told about doubtful or impossible requests."""

import math
import tracemalloc
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise

import numpy as np
import pytest

from agentteam.errors import InputError, InputWarning
from agentteam.orbits.earth import subsatellite_point
from agentteam.orbits.sun import sun_direction
from agentteam.orbits.windows import find_windows, split_by_daylight
from agentteam.problem import limits
from agentteam.problem.scenario import Target
from tests.orbits.sky import FALLING, GEOSTATIONARY, LOW, START, below, orbit

DAY_S = 86_400
PLACES = [Target(f"P{n}", 5.0 * n - 50, 17.0 * n - 170) for n in range(21)]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("moment", "declination_deg", "sundial_lead_min"),
    [
        ("2024-03-20T03:06Z", 0, -7.4),  # the equinox
        ("2024-06-20T20:51Z", 23.44, -1.8),  # the solstice
        ("2024-11-03T12:00Z", -15.3, 16.45),  # the equation of time at its largest
    ],
)
def test_the_sun_stands_where_the_almanac_has_it(moment, declination_deg, sundial_lead_min):
    moment = datetime.fromisoformat(moment)
    x, y, z = sun_direction(moment, np.zeros(1))[:, 0]
    noon_lon_deg = 180 - (moment.hour * 60 + moment.minute + sundial_lead_min) / 4
    assert math.degrees(math.asin(z)) == pytest.approx(declination_deg, abs=0.03)
    assert math.degrees(math.atan2(y, x)) == pytest.approx(noon_lon_deg, abs=0.03)


def test_in_june_the_north_pole_is_daylit_and_the_south_pole_dark():
    windows = find_windows([LOW], [Target("north", 90, 0), Target("south", -90, 0)], START, DAY_S, 10, 90)
    assert {(window.target, window.daylit) for window in windows} == {("north", True), ("south", False)}


def test_on_the_equator_daylight_follows_local_time():
    equator = [Target(str(lon), 0, lon) for lon in range(-180, 180, 10)]
    windows = find_windows([LOW], equator, START, DAY_S, 30, 90)
    assert {window.daylit for window in windows} == {True, False}
    for window in windows:
        assert window.daylit == (6 < (window.start_s / 3600 + int(window.target) / 15) % 24 < 18)


def test_long_windows_are_cut_at_sunrise_and_sunset():
    place = Target("place", 0, below(GEOSTATIONARY, 0)[1])
    short = find_windows([LOW], [place], START, DAY_S, 0, 90)
    assert split_by_daylight(short, [place], START) == short

    pieces = split_by_daylight(find_windows([GEOSTATIONARY], [place], START, DAY_S, 0, 90), [place], START)
    assert (len(pieces), pieces[0].start_s, pieces[-1].end_s) == (3, 0, DAY_S)
    for piece, following in pairwise(pieces):
        assert piece.end_s == following.start_s
        _, sun_lon = subsatellite_point(1e8 * sun_direction(START, np.array([piece.end_s])))
        assert (sun_lon[0] - place.lon) % 360 == pytest.approx(270 if piece.daylit else 90, abs=0.2)


def test_the_zone_of_the_start_changes_nothing():
    in_tokyo = START.astimezone(timezone(timedelta(hours=9)))
    assert find_windows([LOW], PLACES, in_tokyo, DAY_S, 0, 30) == find_windows([LOW], PLACES, START, DAY_S, 0, 30)


def test_no_satellites_or_no_targets_give_no_windows():
    assert find_windows([], PLACES, START, DAY_S, 0, 30) == find_windows([LOW], [], START, DAY_S, 0, 30) == []


@pytest.mark.parametrize("days", [-40, 40])
def test_elements_from_another_date_are_named(days):
    old = orbit("other date", epoch=START + timedelta(days=days))
    with pytest.warns(InputWarning, match=r"other date \(2024-..-.., 4[01] days\)$") as caught:
        windows = find_windows([LOW, old], PLACES, START, DAY_S, 0, 30)
    assert "low" not in str(caught[0].message)
    assert {window.satellite for window in windows} == {"low", "other date"}


def first_error_s(some):
    """When SGP4 itself first gives up."""
    model, minutes = some.model(), 0
    while model.sgp4_tsince(minutes)[0] == 0:
        minutes += 5
    return minutes * 60


def test_a_satellite_that_decays_is_named_and_its_windows_stop():
    with pytest.warns(InputWarning, match="^falling: .* decays .* at about 2024-06-0"):
        windows = find_windows([FALLING, LOW], PLACES, START, 5 * DAY_S, 0, 90)
    last_s = {name: max(w.end_s for w in windows if w.satellite == name) for name in ("falling", "low")}
    assert first_error_s(FALLING) - DAY_S / 2 < last_s["falling"] < first_error_s(FALLING) < last_s["low"]


def test_a_satellite_that_decayed_before_the_period_does_not_come_back():
    model = FALLING.model()
    later = ((minutes, *model.sgp4_tsince(minutes)) for minutes in range(first_error_s(FALLING) // 60, 20_000))
    # SGP4 reports no error here, and a believable height.
    revived = next(minutes for minutes, error, where_km, _ in later if not error and math.hypot(*where_km) > 6700)
    start = START + timedelta(minutes=revived)
    with pytest.warns(InputWarning, match="^falling: by its elements of 2024-06-01 it has decayed"):
        assert find_windows([FALLING], PLACES, start, 60, -90, 180) == []


def test_an_orbit_inside_the_earth_has_no_windows():
    with pytest.warns(InputWarning, match="^buried: .* has no windows"):
        assert find_windows([orbit("buried", revolutions_per_day=18)], PLACES, START, DAY_S, -90, 180) == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": START.replace(tzinfo=None)}, "time zone"),
        ({"start": datetime(9999, 12, 31, tzinfo=UTC)}, "start"),
        ({"duration_s": 0}, "period"),
        ({"duration_s": math.nan}, "period"),
        ({"duration_s": 1e12}, "period"),
        ({"min_elevation_deg": 91}, "elevation"),
        ({"min_elevation_deg": math.nan}, "elevation"),
        ({"max_off_nadir_deg": 0}, "off-nadir"),
        ({"targets": [Target("Atlantis")]}, "Atlantis"),
        ({"targets": [Target("Atlantis", 91, 0)]}, "Atlantis"),
    ],
)
def test_impossible_requests_are_refused(changes, message):
    usual = {"targets": PLACES, "start": START, "duration_s": DAY_S, "min_elevation_deg": 0, "max_off_nadir_deg": 30}
    with pytest.raises(InputError, match=message):
        find_windows([LOW], **usual | changes)


def test_far_too_many_windows_are_refused_before_memory_is_spent():
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"20,000 satellites and 21,000 targets would have about [\d,.]+ million"):
            find_windows([LOW] * 20_000, PLACES * 1000, START, DAY_S, 0, 30)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_the_limit_on_windows_is_exact(monkeypatch):
    windows = find_windows([LOW, GEOSTATIONARY], PLACES, START, 3 * DAY_S, 0, 90)
    monkeypatch.setattr(limits, "MAX_WINDOWS", len(windows))
    assert find_windows([LOW, GEOSTATIONARY], PLACES, START, 3 * DAY_S, 0, 90) == windows
    monkeypatch.setattr(limits, "MAX_WINDOWS", len(windows) - 1)
    with pytest.raises(InputError, match="more windows than the limit"):
        find_windows([LOW, GEOSTATIONARY], PLACES, START, 3 * DAY_S, 0, 90)
