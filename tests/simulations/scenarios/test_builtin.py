import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from msgspec.structs import replace

from agentteam import form_team
from agentteam.errors import InputError
from agentteam.files.formats.json_files import save_scenario
from agentteam.orbits.tracks import ascending_nodes_s, ground_track
from agentteam.problem.scenario import Target
from agentteam.problem.validate import validate_scenario
from simulations.scenarios.builtin import BUILTIN, open_scenario
from simulations.scenarios.missions import START, cities, missions
from simulations.scenarios.walker import walker_scenario
from tests.support import assert_valid

# Satellites, targets and tasks, from the paper's Tables 1 and 3 to 7.
SIZES = {"sc1": (15, 10, 20), "sc2": (20, 20, 40), "sc3": (30, 30, 60), "sc4": (40, 40, 80)}
SIZES |= {f"sc{n}-{k}": (fleet, 10, 8 + 2 * k) for n, fleet in ((5, 5), (6, 10)) for k in range(1, 7)}
SIZES |= {
    f"sc{n}-{k}": (fleet, targets, 10 + 10 * k)
    for n, fleet in ((7, 15), (8, 20), (9, 30), (10, 40))
    for k, targets in enumerate((10, 10, 20, 20, 30, 30, 40), 1)
}
SIZES |= {"demo": (16, 60, 60), "walker-24x150": (24, 100, 150)}


@pytest.mark.parametrize("name", SIZES)
def test_each_has_its_size(name):
    case = open_scenario(name)
    validate_scenario(case)
    assert (case.name, len(case.satellites), len(case.targets), len(case.tasks)) == (name, *SIZES[name])


@pytest.mark.parametrize("name", ["demo", "walker-24x100", *(f"sc{n}" for n in range(1, 11))])
def test_each_can_be_served_in_full(name):
    # For a family this is the largest member. The others ask for part of the same, as a test below shows.
    case = open_scenario(name)
    plan = form_team(case, "optimal")
    assert_valid(case, plan)
    assert not plan.unserved


def test_the_list_names_them_all():
    others = {"walker-200x1000", "showcase", "alerts-30x200-3st-2000km", "agile-4x120", "sc10-fitted"}
    others |= {"showcase-team", "volcanoes", "volcanoes-8x10-3d"}
    assert set(BUILTIN) == set(SIZES) - {"walker-24x150"} | others | {f"sc{n}" for n in range(5, 11)}


@pytest.mark.parametrize(
    ("family", "members"), [("sc5", 6), ("sc6", 6), ("sc7", 7), ("sc8", 7), ("sc9", 7), ("sc10", 7)]
)
def test_a_family_grows_on_one_fleet_and_its_bare_name_is_the_largest(family, members):
    cases = [open_scenario(f"{family}-{member}") for member in range(1, members + 1)]
    for smaller, larger in pairwise(cases):
        assert (larger.satellites, larger.tasks[: len(smaller.tasks)]) == (smaller.satellites, smaller.tasks)
        asked = {task.target for task in smaller.tasks}
        assert smaller.windows == tuple(window for window in larger.windows if window.target in asked)
    assert open_scenario(family.upper()) == replace(cases[-1], name=family)


def test_they_are_the_same_in_another_process():
    names = ("demo", "sc6", "walker-6x20", "alerts-6x20-2st-3000km")
    code = f"from simulations import *\nfor n in {names}: s = open_scenario(n); print(s.satellites, s.tasks)"
    environment = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "PYTHONUTF8": "1"}
    there = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True).stdout
    assert there.decode().splitlines() == [f"{case.satellites} {case.tasks}" for case in map(open_scenario, names)]


def test_the_demo_flies_real_sensors():
    kinds = {sat.id: {payload.type for payload in sat.payloads} for sat in open_scenario("demo").satellites}
    assert (kinds["Sentinel-1C"], kinds["Sentinel-2B"]) == ({"sar"}, {"optical"})
    assert kinds["Landsat 9"] == {"optical", "infrared"}


def test_the_catalogue_is_whole():
    assert len({mission.orbit.name for mission in missions()}) == 50
    assert len({city.id for city in cities()}) == 100


def test_polar_missions_are_sun_synchronous():
    # A wrong altitude or inclination would show as a node that drifts from the Sun's 0.9856 degrees a day.
    models = [mission.orbit.model() for mission in missions()]
    drifts_deg = np.degrees([model.nodedot * 1440 for model in models if model.inclo > np.pi / 2])
    assert len(drifts_deg) == 48
    assert drifts_deg == pytest.approx(0.9856, abs=0.03)


@pytest.mark.parametrize(("name", "hours"), [("Sentinel-1C", 18), ("Aqua", 13.5), ("Sentinel-2B", 22.5)])
def test_missions_cross_the_equator_at_their_local_time(name, hours):
    (orbit,) = (mission.orbit for mission in missions() if mission.orbit.name == name)
    nodes_s = np.array(ascending_nodes_s(orbit, START, 86_400))
    _, lon_deg = ground_track(orbit, START, nodes_s)
    assert (nodes_s / 3600 + lon_deg / 15) % 24 == pytest.approx(hours, abs=0.01)


def test_walker_takes_its_own_pattern_targets_and_seed():
    sites = [Target("Longyearbyen", 78.2, 15.6), Target("McMurdo", -77.8, 166.7)]
    one, other = (walker_scenario(6, 5, planes=2, inclination_deg=86, targets=sites, seed=seed) for seed in (1, 2))
    assert [sat.id for sat in one.satellites] == ["W1-1", "W1-2", "W1-3", "W2-1", "W2-2", "W2-3"]
    assert one.targets == tuple(sites)
    assert one.windows == other.windows != ()
    assert one.tasks != other.tasks


@pytest.mark.parametrize("satellites", [1, 2, 7])
def test_walker_has_a_pattern_for_any_number(satellites):
    case = open_scenario(f"walker-{satellites}x300")
    assert (len(case.satellites), len(case.tasks)) == (satellites, 300)


def test_a_file_comes_before_a_name_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(open_scenario("sc5-1"), "sc6-1")
    (tmp_path / "sc5-2").mkdir()
    assert open_scenario("sc6-1") == open_scenario("sc5-1")
    assert open_scenario("sc5-2").name == "sc5-2"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("dmeo", "did you mean 'demo'"),
        ("sc5-7", "no such file or built-in"),
        ("", "agentteam list"),
        ("x" * 5000, "agentteam list"),
        ("absent.json", "absent.json"),
        ("alerts-5x9-11st-0km", "from 0 to 10 of the built-in stations"),
        ("alerts-5x9", "did you mean 'alerts-30x200-3st-2000km'|agentteam list"),
        ("walker-0x5", "at least one satellite"),
        ("walker-999999999x5", "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_unknown_names_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        open_scenario(name)
