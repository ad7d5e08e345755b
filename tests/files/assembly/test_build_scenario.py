from datetime import datetime

import pytest
from msgspec.structs import replace

from agentteam.errors import InputError
from agentteam.files.assembly.build_scenario import Hints
from agentteam.problem.scenario import Payload, Task
from tests.files.samples import FLEET, STK_CSV, TARGETS, TASKS, scenario_builder, tle_text, workbook


@pytest.fixture
def build(tmp_path):
    return scenario_builder(tmp_path, orbits=tle_text("ALPHA", "BETA"), targets=TARGETS)


def test_orbits_and_targets_alone_give_a_scenario_that_says_what_was_drawn(build):
    case = build(seed=3)
    assert (case.start, case.duration_s, len(case.satellites), len(case.tasks)) == (
        "2026-03-20T00:00:00Z",
        86_400,
        2,
        3,
    )
    assert all(len(satellite.orbit_starts_s) in (14, 15) and satellite.tle for satellite in case.satellites)
    assert sum("Drawn from seed 3" in note for note in case.notes) == 2
    assert case == build(seed=3)
    assert case.satellites != build(seed=4).satellites


def test_one_limit_given_alone_is_the_only_limit(build):
    assert build().windows == build(max_off_nadir_deg=30).windows
    assert build(min_elevation_deg=10).windows == build(min_elevation_deg=10, max_off_nadir_deg=90).windows


def test_what_the_tables_give_is_kept_and_nothing_is_drawn(build):
    case = build(fleet=FLEET, tasks=TASKS)
    (alpha,) = case.satellites
    assert "--pick '*'" in build.said[0]
    assert alpha.payloads == (Payload("optical", 0.5, True), Payload("sar", 3.0))
    assert (alpha.transition_s, alpha.max_orbit_s, alpha.max_day_s) == (30, 400, 2400)
    assert (alpha.cost_coef, alpha.beta, alpha.theta, alpha.busy) == (1.25, 2.5, 10, ((7200, 7260),))
    assert case.tasks == (
        Task("a", "Tromsø", 12.5, ("optical", "sar"), earliest_s=3600, latest_s=66_600, priority=2, duration_s=20),
        Task("b", "São Paulo", 15, ("sar",)),
    )
    assert not any("Drawn" in note for note in case.notes)


def test_a_figure_for_one_satellite_changes_nothing_else_in_the_fleet(build):
    drawn, given = build().satellites, build(fleet="Name;Slew time (min)\n1;1,5", pick="*").satellites
    assert given == (replace(drawn[0], transition_s=90.0, busy=(), prior_tasks=0), drawn[1])


def test_further_rows_add_payloads(build):
    fleet = "satellite,sensor,GSD (cm),daylight,beta\nALPHA,Optical,50,no,2\nALPHA,SAR,300,,\n"
    assert build(fleet=fleet).satellites[0].payloads == (Payload("optical", 0.5), Payload("sar", 3.0))


def test_one_workbook_can_hold_every_table(build):
    book = workbook(
        Targets=[["name", "lat", "lon"], ["Oslo", 59.91, 10.75]],
        Tasks=[
            ["target", "cost", "from", "deadline"],
            ["oslo", 1.234, datetime(2026, 3, 20, 6), datetime(2026, 3, 20).date()],
        ],
        Fleet=[["name", "payload"], ["BETA", "sar 1 m"]],
    )
    case = build(targets=book, tasks=book, fleet=book)
    assert case.tasks == (Task("T1", "Oslo", 1.234, ("sar",), earliest_s=21_600, latest_s=86_400),)
    assert any("end of that day" in doubt for doubt in build.said)


def test_a_list_of_places_with_priorities_can_be_the_tasks(build):
    table = "name,lat,lon,priority\nA,60,10,3\nA,70,20,1\nA,60,10,2\n"
    build(targets=table)
    assert "give this file as --tasks" in build.said[-1]
    case = build(targets=None, tasks=table)
    assert [(task.target, task.priority) for task in case.tasks] == [("A", 3), ("A (2)", 1), ("A", 2)]


@pytest.mark.parametrize(
    ("table", "flag", "hints", "field", "value"),
    [
        ("target;cost\nTromsø;1.500", "--decimal", {"decimal": "comma"}, "cost", 1500),
        ("target,earliest\nTromsø,04/03/2026", "--date-order", {"date_order": "mdy"}, "earliest_s", 14 * 86_400),
        ("target,from\nTromsø,90", "tasks.earliest_s", {"column": {"tasks.earliest_min": "from"}}, "earliest_s", 5400),
        ("target,cost,price\nTromsø,1,2", "--column tasks.cost", {"column": {"tasks.cost": "price"}}, "cost", 2),
    ],
)
def test_the_flag_that_a_message_names_settles_the_doubt(build, table, flag, hints, field, value):
    with pytest.raises(InputError, match=flag):
        build(tasks=table)
    assert getattr(build(tasks=table, hints=Hints(**hints)).tasks[0], field) == value


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"tasks": "target\nTromsa"}, "line 2, column 'target'.*did you mean 'Tromsø'"),
        ({"tasks": "id,target\na,Tromsø\na,Tromsø"}, "line 3: the id 'a' is taken by line 2"),
        ({"tasks": "target,duration\nTromsø,0"}, "line 2: duration_s: expected a number > 0"),
        ({"tasks": "target,priority\nTromsø,1.5"}, "not a whole number"),
        ({"fleet": "satellite,beta\nALPHA,0"}, "line 2, column 'beta': '0' must be above 0"),
        ({"fleet": "satellite,beta\nALPHA,1\nALPHA,2"}, "line 3.*differs"),
        ({"fleet": "satellite\nALFA"}, "line 2.*did you mean 'ALPHA'"),
        ({"hours": float("nan")}, "--hours"),
        ({"start": "soon"}, "--start: 'soon'"),
        ({"task_count": 10**9}, "more than the limit"),
        ({"orbits": None}, "give --orbits and --targets"),
        ({"hints": Hints(column={"targets.lat": "Breite"})}, "no column is headed 'Breite'"),
    ],
    ids=range(12),
)
def test_faults_name_their_place(build, given, message):
    with pytest.raises(InputError, match=message):
        build(**given)


@pytest.mark.parametrize(
    ("given", "doubt"),
    [
        ({"tasks": "target,priorty\nTromsø,2"}, "did you mean 'priority'"),
        ({"tasks": "target,payload\nTromsø,lidar"}, "no satellite carries: 'lidar'"),
        ({"tasks": "target,latest\nTromsø,2025-01-01 00:00"}, "times outside the 24 h"),
        ({"start": "2027-01-01"}, "ALPHA"),
    ],
)
def test_doubts_are_said(build, given, doubt):
    build(**given)
    assert any(doubt in said for said in build.said)


def test_imported_windows_get_daylight_from_targets_and_orbits_from_a_stated_length(build):
    hints = Hints(satellite="ALPHA", target="Sao_Paulo")
    case = build(orbits=None, windows=STK_CSV, hints=hints, orbit_minutes=600)
    assert [(window.target, window.daylit) for window in case.windows] == [("São Paulo", False)] * 2
    assert case.satellites[0].orbit_starts_s == (36_000, 72_000)
    assert any("every 600 minutes" in note for note in case.notes)
    assert build(windows=STK_CSV, hints=hints).satellites[0].tle == build().satellites[0].tle


def test_imported_windows_are_cut_to_the_period_and_that_is_said(build):
    case = build(windows=STK_CSV, hints=Hints(satellite="ALPHA", target="Tromsø"), start="2026-03-20 01:01", hours=1)
    assert [(window.start_s, window.end_s) for window in case.windows] == [(0, 60.5)]
    assert "1 windows lie outside the period and are left out, and 1 are cut" in build.said[0]
