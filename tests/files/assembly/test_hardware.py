import math

import openpyxl
import pytest

from agentteam import Hints, InputError
from agentteam.files.formats.fleet import read_fleet
from agentteam.orbits.elements import Orbit
from agentteam.orbits.sunlight import sunlit_spans
from agentteam.problem.scenario import Battery, Slew, Storage
from tests.files.samples import EPOCH, TARGETS, TASKS, advised, doubts, scenario_builder, tle_text, write

PARTS = {
    "slew": Slew(2.5, 0.4),
    "storage": Storage(capacity_bits=640e9, initial_bits=160e9, record_bps=1e9, downlink_bps=160e6),
    "battery": Battery(1500, idle_w=100, observe_w=3200, charge_w=300, slew_w=50, reserve_wh=450, initial_wh=1200),
}
PLAIN = (
    "satellite,rate_deg_s,acceleration_deg_s2,capacity_bits,initial_bits,record_bps,downlink_bps,capacity_wh,"
    "initial_wh,reserve_wh,idle_w,observe_w,slew_w,charge_w\n"
    "ALPHA,2.5,0.4,640e9,160e9,1e9,160e6,1500,1200,450,100,3200,50,300\n"
)
WORDY = (
    "Satellite;Slew rate;Slew acceleration;Storage;Initial storage;Record rate;Downlink rate;Battery;Initial charge;"
    "Battery reserve;Idle power;Payload power;Slew power;Solar power\n"
)


def figures(tmp_path, text, **hints):
    with doubts() as figures.said:
        return read_fleet(write(tmp_path, text, "fleet.csv"), Hints(**hints))["ALPHA"].figures


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        WORDY + "ALPHA;2,5 °/s;0,4 deg/s²;80 GB;25%;1 Gbps;20 MB/s;1,5 kWh;80 %;450 W·h;100 W;3,2 kW;50;300 watts",
        WORDY
        + ";deg/s;deg/s^2;Gb;GB;Mbit/s;Mbps;Wh;%;%;W;kW;W;W\nALPHA;2,5;0,4;640;20;1000;160;1500;80;30;100;3,2;50;300",
        "sat,Slew (°/s),Slew [deg/s/s],Capacity (GB),Initial (Gbit),Record (Gbit/s),Downlink (Mb/s),Capacity (kWh),"
        "Initial (Wh),Min SoC (%),Idle (W),Imaging (kW),Slew (W),Solar array (W)\n"
        "ALPHA,2.5,0.4,80,160,1,160,1.5,1200,30,100,3.2,50,300",
        f"name,slewRate_rad_s,accel,memory_TB,backlog_pct,record_gbps,downlink_mbps\nALPHA,{math.radians(2.5)},0.4,0.08,"
        "25,1,160",
    ],
    ids=range(5),
)
def test_the_same_hardware_in_any_units(tmp_path, text):
    found = figures(tmp_path, text)
    assert found == {part: PARTS[part] for part in (list(PARTS)[:2] if "slewRate" in text else PARTS)}
    assert not figures.said


def test_a_workbooks_percentages_are_not_fractions(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["satellite", "cost_coef", "battery", "battery reserve", "idle_w", "observe_w", "charge_w"])
    book.active.append(["ALPHA", 1.2, 1500, 0.3, 100, 3200, 300])
    book.active["B2"].number_format = book.active["D2"].number_format = "0%"
    book.save(tmp_path / "fleet.xlsx")
    found = read_fleet(tmp_path / "fleet.xlsx", Hints())["ALPHA"].figures
    assert (found["battery"].reserve_wh, found["cost_coef"]) == (450, 1.2)


@pytest.mark.parametrize(
    ("headings", "values", "cause"),
    [
        ("storage_gb,record_mbps,downlink_mbps", "80,1,1", "could be bits or bytes"),
        ("battery (Ah),idle_w,observe_w,charge_w", "150,1,1,1", "is in 'ah'"),
        ("slew rate (deg/min)", "90", "is in 'deg min'"),
        ("slew rate", "0", "must be above 0"),
        ("battery,battery reserve (%),idle_w,observe_w,charge_w", ",30,1,1,1", "is a share of capacity_wh"),
        ("slew rate", "1\nALPHA,2", "differs from the 1 of an earlier row"),
        (
            "battery,idle_w,observe_w,charge_w",
            "90,10,,",
            r"line 2 \(ALPHA\): its battery also needs observe_w.*charge_w",
        ),
    ],
)
def test_doubts_and_gaps_are_refused(tmp_path, headings, values, cause):
    with pytest.raises(InputError, match=cause):
        figures(tmp_path, f"satellite,{headings}\nALPHA,{values}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("satellite,storage,record_bps,downlink_bps\nALPHA,80,1,2", {"storage": Storage(640e9, 1, 2)}),
        ("satellite,storage (GB),theta,record_mbps,downlink_mbps\nALPHA,80,3,,", {"theta": 3}),
        ("Turns in rad/s\nsatellite,slew rate\nALPHA,1", {"slew": Slew(round(math.degrees(1), 9))}),
    ],
)
def test_the_advised_flag_settles_it(tmp_path, text, expected):
    with pytest.raises(InputError) as refusal:
        figures(tmp_path, text)
    assert figures(tmp_path, text, **advised(refusal.value)) == expected


def test_figures_without_their_part_are_reported(tmp_path):
    assert figures(tmp_path, "satellite,slew,downlink (Mbps),rate\nALPHA,30,160,7") == {"transition_s": 30}
    assert "not read: 'rate'" in figures.said[0]
    assert "no satellite has a storage; that also needs capacity_bits" in figures.said[1]


def test_a_table_that_mentions_a_memory_or_a_battery_in_passing_is_still_read(tmp_path):
    assert figures(tmp_path, "satellite,theta,memory,battery\nALPHA,3,64,Li-ion") == {"theta": 3}
    assert ["'memory'" in figures.said[0], "'battery'" in figures.said[1]] == [True, True]


@pytest.fixture
def build(tmp_path):
    usual = {"orbits": tle_text("ALPHA", "BETA"), "targets": TARGETS, "tasks": TASKS, "fleet": PLAIN + "BETA"}
    return scenario_builder(tmp_path, **usual, stations="name,lat,lon\nKiruna,67.86,20.96")


def test_build_adds_looks_and_sunlight_where_they_are_needed(build):
    case = build(start_step_s=5)
    alpha, beta = case.satellites
    assert (alpha.slew, alpha.storage, alpha.battery, alpha.transition_s) == (*PARTS.values(), 0)
    assert alpha.sunlit == sunlit_spans(Orbit("ALPHA", alpha.tle), EPOCH, 86_400)
    assert (beta.sunlit, case.start_step_s, build.said) == (None, 5, [])
    assert {(window.satellite, bool(window.looks)) for window in case.windows} == {("ALPHA", True), ("BETA", False)}
    build(stations=None, tasks=None, start_step_s=5)
    assert "no task has one" in build.said[0]
    assert "never empties (see --stations): 'ALPHA'" in build.said[1]


def test_what_cannot_be_computed_or_flown_names_the_satellite_and_the_cause(build):
    windows = {"windows": "satellite,target,start_s,end_s\nALPHA,Nowhere,0,60", "tasks": None, "stations": None}
    for given, cause in (
        (windows | {"orbits": None}, r"\(ALPHA\): has a slew rate, so it needs looks"),
        (windows | {"orbits": None, "fleet": PLAIN.replace("2.5,0.4", ",")}, r"\(ALPHA\): has a battery.*sunlight"),
        (windows, "'ALPHA' has a slew rate.*'Nowhere' has no latitude"),
        ({"fleet": PLAIN.replace(",300", ",100")}, r"line 2 \(ALPHA\).battery: idling alone takes it"),
        ({"start_step_s": 0}, "--start-step"),
    ):
        with pytest.raises(InputError, match=cause):
            build(**given)
