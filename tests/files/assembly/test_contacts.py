import json

import pytest
from msgspec.structs import replace

from agentteam import Contact, Hints, InputError, Station, save_contact_plan
from agentteam.errors import InputWarning
from agentteam.orbits.contacts import contacts_from_orbits
from tests.files.samples import STK_CSV, TARGETS, advised, scenario_builder, tle_text

STATIONS = "station,lat,lon,mask (deg),data rate (kbit/s)\nKiruna,67.86,20.96,25,9.6\nTroll,-72.01,2.53,,\n"
TWO = (Contact("ALPHA", "Kiruna", 60, 600, 8000), Contact("ALPHA", "BETA", 3600, 3900, 2e6))


@pytest.fixture
def build(tmp_path):
    return scenario_builder(tmp_path, orbits=tle_text("ALPHA", "BETA"), targets=TARGETS, stations=STATIONS)


def test_each_station_keeps_its_mask_and_rate_and_crosslinks_come_on_request(build):
    case = build(crosslink_km=1000, crosslink_bps=5000)
    assert case.stations == (Station("Kiruna", 67.86, 20.96, 25), Station("Troll", -72.01, 2.53))
    rates = {"Kiruna": 9600, "Troll": 64_000, "ALPHA": 5000}
    assert case.contacts == tuple(
        replace(c, rate_bps=rates[c.a]) for c in contacts_from_orbits(case, crosslink_km=1000)
    )
    assert {contact.a for contact in case.contacts} == set(rates)
    assert {contact.a for contact in build().contacts} == {"Kiruna", "Troll"}
    plain = build(stations=None)
    assert (plain.version, plain.tasks, plain.satellites) == (1, case.tasks, case.satellites)


@pytest.mark.parametrize(
    "text",
    [
        "a,b,start_s,end_s,rate_bps\nALPHA,Kiruna,60,600,8000\nALPHA,BETA,3600,3900,2e6",
        "From;To;Start (min);Stop (min);Rate (kB/s)\nalpha;KIRUNA;1;10;1\n1;2;60;65;250",
        "src,dst,start,end,rate\nALPHA,Kiruna,2026-03-20 00:01,2026-03-20 00:10,8 kb/s\n"
        "Kiruna,ALPHA,2026-03-20 00:01,2026-03-20 00:10,1 Mbps\nALPHA,BETA,2026-03-20 01:00,2026-03-20 01:05,2 Mbit/s",
        "# node 7: Kiruna\n1 1 ''\ns\na contact +0 +9 1 1 5\na contact +60 +600 1 7 1000\na contact +60 +600 7 1 9000\n"
        "a range +60 +600 1 7 1\na contact 2026/03/20-01:00:00 2026/03/20-01:05:00 1 2 250000 1.0 # by number",
        "@ 2026/03/19-23:00:00\na contact +3660 +4200 ALPHA Kiruna 1000\na contact +7200 +7500 ALPHA BETA 250000",
    ],
    ids=range(5),
)
def test_tables_and_ion_plans_give_the_same_contacts(build, text):
    assert build(contacts=text).contacts == TWO


def test_what_is_assumed_or_left_out_is_said(build):
    for text, doubt in (
        ("a contact +0 +60 1 2 100", "1 contacts are listed in one direction only"),
        ("a contact +0 +60 1 2 100 \nm horizon +0", "not read: 'm horizon'"),
        ("a contact +0 +60 1 2 100 0.5", "below 1 are taken as certain"),
        ("a contact +0 2031/01/01-00:00:00 1 2 100", "1 are cut short"),
        ("a,b,start_s,end_s,rate\nALPHA,Troll,0,60,64000", "'rate' has no unit, and is read as bit/s"),
        ("a,b,start_s,end_s,confidence\nALPHA,Troll,0,60,high", "not read: 'confidence'"),
        ("a,b,start_s,end_s\nALPHA,Kiruna,0,60", "1 contacts give no rate"),
        ("a,b,start_s,end_s\nALPHA,Troll,-9,60\nALPHA,Troll,90000,90060", "1 contacts lie outside"),
    ):
        build(contacts=text)
        assert any(doubt in said for said in build.said), build.said


@pytest.mark.parametrize(("heading", "rates_bps"), [("Rate Bps", (8, 64)), ("RATE (KB/S)", (8000, 64_000))])
def test_a_capital_b_that_may_not_mean_bytes_is_asked_about(build, heading, rates_bps):
    text = f"a,b,start_s,end_s,{heading}\nALPHA,BETA,0,60,8"
    with pytest.raises(InputError, match="bits or bytes") as refusal:
        build(contacts=text)
    for option, rate_bps in enumerate(rates_bps):
        assert build(contacts=text, hints=Hints(**advised(refusal.value, option))).contacts[0].rate_bps == rate_bps


def test_a_range_adds_crosslinks_to_a_file_of_station_passes(build):
    case = build(contacts="satellite,station,start_s,end_s\nALPHA,Kiruna,60,600", crosslink_km=1000)
    assert {(c.a, c.b, c.rate_bps) for c in case.contacts} == {("ALPHA", "Kiruna", 9600), ("ALPHA", "BETA", 128_000)}


def test_the_ion_plan_is_written_as_its_manual_says_and_read_back(build, tmp_path):
    case = replace(build(), contacts=(replace(TWO[0], start_s=59.2, end_s=600.9), TWO[1]))
    save_contact_plan(case, tmp_path / "plan.ionrc")
    text = (tmp_path / "plan.ionrc").read_text()
    assert text.splitlines()[3:9] == [
        "# node 3: Kiruna",
        "# node 4: Troll",
        "@ 2026/03/20-00:00:00",
        "a contact +60 +600 1 3 1000",
        "a contact +60 +600 3 1 1000",
        "a range +60 +600 1 3 1",
    ]
    assert build(contacts=text).contacts == TWO
    assert not build.said


def spans(case):
    return [(contact.start_s, contact.end_s, contact.rate_bps) for contact in case.contacts]


@pytest.mark.parametrize(
    ("down", "up", "expected"),
    [
        ([(50, 500)], [(80, 470)], [(80, 470, 2000)]),
        ([(50, 500)], [(20, 90), (400, 600)], [(50, 90, 2000), (400, 500, 2000)]),
        ([(0, 100), (200, 300)], [(90, 210)], [(90, 100, 2000), (200, 210, 2000)]),
        ([(0, 100), (700, 800)], [(10, 100)], [(10, 100, 2000), (700, 800, 8e7)]),
    ],
)
def test_two_directions_give_the_span_that_they_share_at_the_lower_rate(build, down, up, expected):
    rows = [("ALPHA", "Troll", *span, 8e7) for span in down] + [("Troll", "ALPHA", *span, 2000) for span in up]
    table = "tx,rx,start_s,end_s,rate_bps\n" + "".join(f"{a},{b},{t0},{t1},{bps}\n" for a, b, t0, t1, bps in rows)
    plan = "".join(f"a contact +{t0} +{t1} {a} {b} {bps / 8:.0f}\n" for a, b, t0, t1, bps in rows)
    for text in (table, plan):
        assert spans(build(contacts=text)) == expected
        assert any("another span in each direction" in said for said in build.said)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a contact +0 +9 1 2 1 0\na contact +20 +29 1 2 1 0.3\na contact +40 +49 1 2 1", [(20, 29), (40, 49)]),
        ("a,b,start_s,end_s,rate_bps,probability\n1,2,0,9,8,0.0\n1,2,20,29,8,0.9", [(20, 29)]),
        ("@ +100\n@ +50\na contact +1 +9 1 2 1\n@ 0\na contact +200 +209 1 2 1", [(151, 159), (200, 209)]),
        ("@ 2026/03/20-01:00:00\n@ +60 # later\na contact +0 +9 1 2 1", [(3660, 3669)]),
        (
            "a contact +60 2026/03/20-00:10:00 1 2 1\na contact 2026/03/20-01:00:00 +4000 1 2 1",
            [(60, 600), (3600, 4000)],
        ),
        ("a contact +0 +2000000000 1 2 1", [(0, 86_400)]),
        ("a,b,start_s,end,rate_bps\n1,2,60,2026-03-20 00:10,8", [(60, 600)]),
    ],
    ids=range(7),
)
def test_confidences_and_relative_times(build, text, expected):
    assert spans(build(contacts=text)) == [(*span, 8) for span in expected]


@pytest.mark.parametrize(
    ("key", "rate_bps"), [("rateBitsPerSec", 500), ("rateBytesPerSecond", 4000), ("rateKbps", 5e5)]
)
def test_one_piece_of_advice_is_enough_for_a_routers_plan(build, key, rate_bps):
    text = json.dumps({"contacts": [{"source": 1, "dest": 2, "startTime": 30, "endTime": 90, key: 500}]})
    with pytest.raises(InputError, match="bare number") as refusal:
        build(contacts=text)
    assert spans(build(contacts=text, hints=Hints(**advised(refusal.value)))) == [(30, 90, rate_bps)]


@pytest.mark.parametrize(
    "given",
    [{"stations": "name,lat,lon,bit rate\nTroll,-72,2.5,320"}, {"contacts": "a,b,start_s,end_s,rate\n1,2,0,9,320"}],
)
def test_a_small_rate_without_a_unit_is_asked_about(build, given):
    with pytest.raises(InputError, match="'320' has no unit") as refusal:
        build(**given)
    for option, rate_bps in enumerate((320e6, 320)):
        assert build(**given, hints=Hints(**advised(refusal.value, option))).contacts[0].rate_bps == rate_bps


@pytest.mark.parametrize(
    ("heading", "near"), [("height", ""), ("elevation", ""), ("date", ""), ("owner", ""), ("data ratte", "data rate")]
)
def test_a_heading_is_suggested_only_for_a_slip(build, heading, near):
    build(stations=f"name,lat,lon,{heading}\nTroll,-72,2.5,1270")
    (said,) = (said for said in build.said if "not read" in said)
    assert said.partition("did you mean ")[2].strip("'?") == near


def test_contacts_that_overlap_or_touch_are_one_in_an_ion_plan(build, tmp_path):
    listed = [(300, 400, 800), (10, 100.5, 1600), (100.5, 200, 1600), (120, 150, 1600), (350, 450, 80), (451, 500, 800)]
    ends = [("ALPHA", "Troll"), ("Troll", "ALPHA")]
    case = replace(build(), contacts=tuple(Contact(*ends[n % 2], *own) for n, own in enumerate(listed)))
    with pytest.warns(InputWarning, match="1 contacts overlap or touch one of another rate"):
        save_contact_plan(case, tmp_path / "plan.ionrc")
    written = build(contacts=(tmp_path / "plan.ionrc").read_text())
    assert spans(written) == [(10, 200, 1600), (300, 450, 80), (451, 500, 800)]


def test_an_origin_is_a_satellite_or_the_ground(build):
    tasks = "target,release_s,origin\n" + "".join(f"Tromsø,60,{name}\n" for name in ("beta", 1, "Ground", "Troll", ""))
    assert [task.origin for task in build(tasks=tasks).tasks] == ["BETA", "ALPHA", None, None, None]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"contacts": "a,b,start_s,end_s\nALPHA,Kirunna,0,9"}, "line 2, column 'b'.*did you mean 'Kiruna'"),
        ({"contacts": "a,b,start_s,end_s\nALPHA,alpha,0,9"}, "line 2: joins a node to itself"),
        ({"contacts": "a,b,start_s,end_s\nTroll,Kiruna,0,9"}, "line 2: joins two stations"),
        ({"contacts": "a,b,start_s,end_s\nALPHA,BETA,9,0"}, "line 2, column 'end_s'.*must come after"),
        ({"contacts": "a,b,start_s,end_s,rate\nALPHA,BETA,0,9,0"}, "'0' must be above 0"),
        ({"contacts": "a,b,start_s,end_s,rate (MHz)\nALPHA,BETA,0,9,5"}, "mhz"),
        ({"contacts": "a,b,start_s,end_s\nALPHA,BETA,90000,90009"}, "none of its 1 contacts"),
        ({"contacts": "a contact +0 +9 1 7 100"}, "line 1.*'# node 7: NAME'"),
        ({"contacts": "a contact +0 +9 1 2"}, "line 1: should look like"),
        ({"contacts": "a contact +0 +9 1 2 100\nd contact * 1 2"}, "line 2: changes an earlier contact"),
        ({"stations": "name,lat,lon\nALPHA,1,2"}, "also the name of a satellite"),
        ({"stations": "name,lat,lon,mask\nA,1,2,95"}, "line 2, column 'mask'"),
        ({"crosslink_km": -1}, "--crosslink-km"),
        ({"tasks": "target,origin\nTromsø,ALFA"}, "column 'origin'.*did you mean 'ALPHA'"),
        (
            {"orbits": None, "windows": STK_CSV, "hints": Hints(satellite="A", target="B")},
            "give --orbits or --contacts",
        ),
    ],
    ids=range(15),
)
def test_faults_name_their_place(build, given, message):
    with pytest.raises(InputError, match=message):
        build(**given)
