"""Times, units, names and missing headers, in every kind of table."""

import csv
import io
import logging
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentteam import Hints, InputError, Payload, Station, Window, build_scenario
from tests.files.samples import TARGETS, advised, doubts, tle_text, workbook, write

PASS = [Window("A", "Oslo", 3600, 3908)]  # 01:00:00 to 01:05:08 UTC on 2026-03-20
NAMED = "satellite,target,"
TOKYO = "A,Oslo,2026-03-20 10:00:00,2026-03-20 10:05:08"
PLAIN = "A,Oslo,2026-03-20 01:00:00,2026-03-20 01:05:08"


def short(value):
    return value[:45] if isinstance(value, str) else type(value).__name__


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def build(hints=None, **given):
        if "windows" not in given:
            given = {"orbits": tle_text("ALPHA", "BETA"), "targets": TARGETS, "hours": 3} | given
        for flag in ("orbits", "targets", "fleet", "tasks", "windows", "stations", "contacts"):
            if given.get(flag):
                given[flag] = write(folder, given[flag], f"{flag}.txt")
        with doubts() as build.said:
            return build_scenario(**given, start="2026-03-20", hints=Hints(**hints or {}))

    return build


@pytest.mark.parametrize(
    "content",
    [
        # The zone or time scale
        f"{NAMED}start,end,TZ\n{TOKYO},JST",
        f"{NAMED}start,end,UTC offset\n{TOKYO},9",
        f"{NAMED}start,end,offset\n{TOKYO},+9",
        f"{NAMED}start,end,utc_offset_min\n{TOKYO},540",
        f"Contact time report\n{NAMED}Start (YYYY-MM-DDTHH:MM:SSZ),End (DD MMM YYYY HH:MM)\n{PLAIN}",
        f"{NAMED}start,end,Zona\n{TOKYO},UTC+09:00",
        f"{NAMED}start_utc,end_utc,timezone\n{PLAIN},Europe/Oslo",
        f"{NAMED}start_jst,end_jst\n{TOKYO}",
        f"{NAMED}Start Time UTC+9,Stop Time [Asia/Tokyo]\n{TOKYO}",
        f"{NAMED}Start (yyyy-mm-dd hh:mm:ss JST),End (yyyy-mm-dd hh:mm:ss) (GMT+9)\n{TOKYO}",
        f"{NAMED}start,end\n,,JST,JST\n{TOKYO}",
        f"All times are in JST\n{NAMED}start,end\n{TOKYO}",
        f"Passes over Oslo (UTC+9)\n{NAMED}start,end\n{TOKYO}",
        f"{NAMED}start,end\n{TOKYO}\n# time zone: Asia/Tokyo",
        f"Passes of GPS satellites, made 2026-03-19 12:00 UTC\n{NAMED}start,end\n{PLAIN}",
        f"{NAMED}Start (TAI),End (GPS)\nA,Oslo,2026-03-20 01:00:37,2026-03-20 01:05:26",
        f"{NAMED}start,end,time system\nA,Oslo,2026-03-20 01:00:37,2026-03-20 01:05:45,TAI",
        # The date in a column of its own, or as a number
        f"{NAMED}Day,AOS,LOS\nA,Oslo,20 Mar 2026,01:00,1:05:08 am",
        f"{NAMED}start date,start time,end date,end time\nA,Oslo,20.03.2026,01:00,20.03.2026,01:05:08",
        f"{NAMED}start date,start time,stop time\nA,Oslo,2026-03-20,01:00,01:05:08",
        f"{NAMED}date,start (UTC-01:02),end (UTC-01:02)\nA,Oslo,2026-03-19,23:58:00,00:03:08",
        workbook(S=[["sat", "site", "date", "start", "end"], ["A", "Oslo", date(2026, 3, 20), time(1), time(1, 5, 8)]]),
        f"{NAMED}Start Time (EpSec),Stop Time (EpSec)\nA,Oslo,3600.000,3908.000",
        f"{NAMED}start,end\nA,Oslo,46101.041667,46101.045231",
        "satellite;target;start (JST);end (JST)\nA;Oslo;46101,41666667;46101,42023148",
        workbook(S=[["sat", "site", "start", "end"], ["A", "Oslo", 46101 + 1 / 24, 46101 + 3908 / 86400]]),
        f"{NAMED}start,end\nA,Oslo,1773968400,1773968708",
        f"{NAMED}start,end\nA,Oslo,1773968400000,1773968708000",
        f"{NAMED}start,end\nA,Oslo,1773968400000000000,1773968708000000",
        f"{NAMED}start time (ms),end time (ms)\nA,Oslo,1773968400000,1773968708000",
        f'{NAMED}start,end\nA,Oslo,"1,773,968,400,000",1.773968708e12',
        f"{NAMED}start,end\nA,Oslo,202603200100,20260320010508",
        f"{NAMED}start,end\nA,Oslo,2026-03-20 0100Z,20260320T100508+09:00",
        f"{NAMED}start date,start time,end date,end time\nA,Oslo,2026-03-20,100,2026-03-20,010508",
        # A duration that is right to its last digit
        f"{NAMED}start,end,duration (h)\n{PLAIN},0.09",
        f"{NAMED}start,end,duration\n{PLAIN},5 min",
        f"{NAMED}start,end,duration\n{PLAIN},5:08",
        f"{NAMED}start,end,Duration (hh:mm)\n{PLAIN},00:05",
        workbook(S=[["sat", "site", "start", "end", "duration"], [*PLAIN.split(","), timedelta(seconds=308)]]),
        # The column of names
        f"Spacecraft Name,GS,start,end\n{PLAIN}",
        "Facility-Oslo\n\nName   Start Time (UTCG)    Stop Time (UTCG)\n----   -----   -----\n"
        "A      20 Mar 2026 01:00:00.000    20 Mar 2026 01:05:08.000",
        f"satellite,Site Code,start,end\n{PLAIN}",
        f"satellite,name,start,end\n{PLAIN}",
    ],
    ids=short,
)
def test_one_window_stated_in_many_ways(build, content):
    assert list(build(windows=content).windows) == PASS


@pytest.mark.parametrize(
    "content",
    [
        f"{NAMED}start (local),end (local)\n{TOKYO}",
        f"{NAMED}Local start time,Local end time\n{TOKYO}",
        f"{NAMED}start (Tokyo),end (Tokyo)\n{TOKYO}",
        f"{NAMED}start,end,time zone\n{TOKYO},Japan Standard Time",
        f"{NAMED}start,end\n{TOKYO} IST",
        f"Tokyo time\n{NAMED}start,end\n{TOKYO}",
        f"Times are local\n{NAMED}start,end\n{TOKYO}",
        f"Passes (CST)\n{NAMED}start,end\n{TOKYO}",
        f"Made 2026-03-19 12:00 CET\n{NAMED}start,end\n{TOKYO}",
    ],
    ids=short,
)
def test_an_unclear_zone_is_refused_until_the_flag_gives_it(build, content):
    with pytest.raises(InputError, match="--time-zone"):
        build(windows=content)
    assert list(build({"time_zone": "Asia/Tokyo"}, windows=content).windows) == PASS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"satellite,antenna,start,end\n{PLAIN}", "nothing names the target"),
        (f"bird,target,start,end\n{PLAIN}", "nothing names the satellite"),
        (f"{NAMED}planned,made,start,end\nA,Oslo,2026-03-20,2026-03-01,01:00,01:05:08", "could each be the date"),
    ],
    ids=short,
)
def test_the_advice_for_windows_works(build, content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        build(windows=content)
    assert list(build(advised(refusal.value), windows=content).windows) == PASS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{NAMED}start,end,duration (min)\n{PLAIN},5.3", "is not the 308 s"),
        (f"{NAMED}start,end,duration\n{PLAIN},5:18", "is not the 308 s"),
        (f"{NAMED}start,end,tz\nA,Oslo,2026-10-25 02:30,2026-10-25 03:30,Europe/Oslo", "comes twice"),
        (f"{NAMED}date,start,end\nA,Oslo,2026-03-20,10:05,10:00", "must come after"),
        (f"{NAMED}start (MJD),end (MJD)\nA,Oslo,46101.04,46101.05", "bare number"),
        (f"{NAMED}start,end\nA,Oslo,1.77397E+12,1.77398E+12", "rounded in saving"),
        (f"{NAMED}start,end\nA,Oslo,773968400000,773968708000", "no Unix time of the years"),
        (f"{NAMED}start_s,end\nA,Oslo,0,2026-03-20 01:00", "must both be dates, or both seconds"),
    ],
    ids=range(8),
)
def test_times_that_disagree_are_refused(build, content, cause):
    with pytest.raises(InputError, match=cause):
        build(windows=content)


def test_spellings_of_one_name_are_one_and_names_that_differ_in_figures_are_not(build):
    def names(*pairs, **files):
        rows = "".join(f"{pair},{n}0,{n}5\n" for n, pair in enumerate(pairs, 1))
        case = build(windows=f"{NAMED}start_s,end_s\n{rows}", **files)
        return [satellite.id for satellite in case.satellites], [target.id for target in case.targets]

    assert names("Eye 1,São Paulo", "eye_1,SAO-PAULO", "EYE1,Sao Paulo.") == (["Eye 1"], ["São Paulo"])
    assert any("'eye_1 = Eye 1'" in said for said in build.said)
    assert names("W1-11,cell 5", "W11-1,cell -5") == (["W1-11", "W11-1"], ["cell 5", "cell -5"])
    assert len(names("A,San José", "A,San Jose", targets="name\nSan José\nSan Jose")[1]) == 2


@pytest.mark.parametrize(
    ("heading", "pair", "hints"),
    [("link", "Kite 2 to Oslo", {}), ("Access", "Kite/Oslo", {"satellite": "A"}), ("sat-site", "K2 O7", {})],
)
def test_a_column_of_pairs_must_be_split(build, heading, pair, hints):
    with pytest.raises(InputError, match=f"'{heading}' may name both .* split it"):
        build(hints, windows=f"{heading},start_s,end_s\n{pair},0,9")


@pytest.mark.parametrize(
    ("value", "shown", "reserve_wh"),
    [
        (0.25, "0%", 500),
        (0.25, "0.00%;[Red]\\-0.00%;\\-", 500),
        (0.25, "[$-409]#,##0.0%_);(0.0%)", 500),
        (0.25, '[Blue][>0.5]0%" full";0.0 %', 500),
        (25, '0"%"', 500),
        (25, "0\\ \\%", 500),
        (0.5, '0.0" kWh"_);[Red]\\(0.0" kWh"\\)', 500),
        (0.5, "General\\ \\k\\W\\h", 500),
        (1500, '[<1000]0" Wh";0.0," kWh"', 1500),
        (500, '[<1000]0" Wh";0.0," kWh"', 500),
        (500, '_-* #,##0.00_-;\\-* #,##0.00_-;_-* "-"??_-;_-@_-', 500),
        (500, "0.00E+00", 500),
    ],
)
def test_a_number_format_gives_a_cell_its_unit(build, value, shown, reserve_wh):
    rows = [
        ["satellite", "battery (kWh)", "idle_w", "observe_w", "charge_w", "battery reserve"],
        ["ALPHA", 2, 1, 2, 9, value],
    ]
    assert build(fleet=workbook(S=rows, formats={"F2": shown})).satellites[0].battery.reserve_wh == reserve_wh


def test_a_fraction_under_a_heading_in_percent_is_asked_about(build):
    table = "satellite,battery_wh,idle_w,observe_w,charge_w,min SoC (%)\nALPHA,800,1,2,9,0.25"
    with pytest.raises(InputError, match="could be a fraction or a percentage"):
        build(fleet=table)
    assert build(fleet=f"{table}%").satellites[0].battery.reserve_wh == 2


def test_rows_without_names_are_numbered_alike_in_tasks_and_targets(build):
    table = "lat,lon\n60,10\n\n61,11"
    assert [task.target for task in build(targets=table, tasks=f"Fires\n{table}").tasks] == ["target 1", "target 2"]


def test_a_number_format_gives_a_coordinate_its_side(build):
    formats = {"B2": '0.0"°N";0.0"°S"', "C2": '0.0" W";0.0" E"'}
    (target,) = build(targets=workbook(S=[["name", "lat", "lon"], ["a", -12.5, -30]], formats=formats)).targets
    assert (target.lat, target.lon) == (-12.5, 30)


def test_a_flag_that_gives_varied_rows_one_target_is_pointed_out(build):
    build({"target": "X"}, windows="satellite,antenna,start_s,end_s\nA,Oslo,1,2\nA,Rome,3,4")
    assert any("'antenna' varies" in said for said in build.said)


@pytest.mark.parametrize(
    ("content", "field", "value"),
    [
        ("target,Duration in minutes\nTromsø,2", "duration_s", 120),
        ("target,dwell,unit\nTromsø,2,min", "duration_s", 120),
        ("target,duration (mm:ss)\nTromsø,2:30", "duration_s", 150),
        ("target,deadline,time\nTromsø,2026-03-20,02:00", "latest_s", 7200),
        ("target,due date,due time (CET)\nTromsø,2026-03-20,03:00", "latest_s", 7200),
        ("target,earliest (mm/dd/yyyy)\nTromsø,04/01/2026", "earliest_s", 12 * 86_400),
        ("target,deadline\nTromsø,46101", "latest_s", 86_400),
        ('target,payload\nTromsø,"sar, 50 cm"', "max_resolution_m", 0.5),
        (workbook(S=[["target", "priority"], ["São Paulo", 4], ["Tromsø"]], merged=["B2:B3"]), "priority", 4),
        (workbook(S=[["id", "target"], ["a", "Tromsø"], ["b"], ["c"]], merged=["B2:B4"]), "target", "Tromsø"),
    ],
    ids=short,
)
def test_what_a_task_says_is_heeded(build, content, field, value):
    assert getattr(build(tasks=content).tasks[-1], field) == value


@pytest.mark.parametrize(
    ("content", "field", "values"),
    [
        ("Durations in minutes\ntarget,duration\nTromsø,2", "duration_s", (120, 2)),
        ("target,dwell,cost,units\nTromsø,2,1,h", "duration_s", (7200, 2)),
        ("target,deadline,cost,by\nTromsø,2026-03-20,1,02:00", "latest_s", (7200, 86_400)),
        ("target,earliest\nTromsø,46200", "earliest_s", (46_200, 99 * 86_400)),
    ],
    ids=short,
)
def test_each_choice_that_a_refusal_offers_works(build, content, field, values):
    with pytest.raises(InputError) as refusal:
        build(tasks=content)
    for option, value in enumerate(values):
        assert getattr(build(advised(refusal.value, option), tasks=content).tasks[0], field) == value


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("target,Priority (1 = highest)\nTromsø,2", "counts down"),
        ("target,duration\nTromsø,2:30", r"add \(mm:ss\) or \(hh:mm\)"),
        ("target,duration (orbits)\nTromsø,2", "is in 'orbits'"),
    ],
)
def test_tasks_that_could_be_misread_are_refused(build, content, cause):
    with pytest.raises(InputError, match=cause):
        build(tasks=content)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("optical; 70 cm; sar; 3m", [("optical", 0.7), ("sar", 3)]),
        ("0.7m optical + 3 m SAR", [("optical", 0.7), ("sar", 3)]),
        ("0.7 m, optical", [("optical", 0.7)]),
        ("Optical (0.7 m/px)", [("optical", 0.7)]),
        ("OLI-2 30 m; AVNIR 2 (10 m)", [("oli-2", 30), ("avnir 2", 10)]),
        ("sar 3, lidar:20", [("sar", 3), ("lidar", 20)]),
    ],
)
def test_a_resolution_goes_with_its_payload(build, typed, expected):
    (alpha,) = build(fleet=f'satellite,payloads\nALPHA,"{typed}"').satellites
    assert [(payload.type, payload.resolution_m) for payload in alpha.payloads] == expected


def test_a_number_that_may_be_a_name_or_a_resolution_is_not_guessed(build):
    assert build(fleet="satellite,sensor,gsd\nALPHA,OLI 2,30").satellites[0].payloads == (Payload("oli 2", 30),)
    for typed, cause in (("OLI 2", "write 'oli 2 m' or 'oli-2'"), ("sar 1 m; 3 m", "belongs to no payload")):
        with pytest.raises(InputError, match=cause):
            build(fleet=f"satellite,sensor\nALPHA,{typed}")


@pytest.mark.parametrize("heading", ["Elevation mask (°)", "MinElev", "horizon_mask_deg", "lowest elevation"])
def test_a_target_keeps_its_own_mask(build, heading):
    def windows(targets, **limits):
        return set(build(targets=targets, hours=24, **limits).windows)

    high, low = (
        windows("name,lat,lon\na,70,19", min_elevation_deg=40),
        windows("name,lat,lon\nb,64,-52", min_elevation_deg=5),
    )
    assert windows(f"name,lat,lon,{heading}\na,70,19,40\nb,64,-52,", min_elevation_deg=5) == high | low
    assert high and low


@pytest.mark.parametrize("above", ["", "Our list\n\n", "# kept by hand\n"])
@pytest.mark.parametrize(
    ("table", "header", "rows"),
    [
        ("targets", "name,lat,lon", "Site,2,3\nb,61,11"),
        ("targets", "name;lat;lon", "a;60,5;10,5\nb;61,5;11,5"),
        ("tasks", "target,cost", "Tromsø,3\nSão Paulo,4"),
        ("tasks", "target,payloads", "Tromsø,sar\nSão Paulo,optical"),
        ("fleet", "satellite,payloads", "ALPHA,sar 1 m\nBETA,optical 2 m"),
        ("stations", "name,lat,lon,mask", "K,67,21,\nT,-72,2,5"),
        ("contacts", "a,b,start_s,end_s", "ALPHA,BETA,0,9\nALPHA,BETA,20,29"),
        ("windows", "start,end,target,satellite", "20 Mar 2026 01:00,20 Mar 2026 01:02,Oslo,A"),
    ],
    ids=short,
)
def test_columns_given_by_number_lose_no_row_with_or_without_a_header(build, above, table, header, rows):
    separator = ";" if ";" in header else ","
    numbers = {"column": {f"{table}.{field}": str(n) for n, field in enumerate(header.split(separator), 1)}}
    expected = build(**{table: f"{header}\n{rows}"})
    assert build(numbers, **{table: f"{above}{rows}"}) == expected
    assert build(numbers, **{table: f"{above}{header}\n{rows}"}) == expected
    if "payloads" not in header:  # words above numbers are a header in any language
        foreign = separator.join("pqrt"[: header.count(separator) + 1])
        assert build(numbers, **{table: f"{above}{foreign}\n{rows}"}) == expected


def test_a_table_without_a_header_asks_for_numbers(build):
    with pytest.raises(InputError, match=r"no header.*--column targets\.lat=NUMBER --column targets\.lon=NUMBER"):
        build(targets="a,60,10\nb,61,11")
    case = build({"column": {"targets.lat": "2", "targets.lon": "3"}}, targets="a,60,10\nb,61,11")
    assert [target.id for target in case.targets] == ["a", "b"]


def test_every_column_and_title_is_read_or_reported(build, caplog):
    with caplog.at_level(logging.INFO, "agentteam.files"):
        build(
            targets="Our sites\nSite,Latitude,N/S,lon,height\nLima,12.05,S,-77.04,150",
            tasks="target,cost (EUR)\nLima,3",
        )
    targets, orbits, tasks = (message.splitlines() for message in caplog.messages)
    assert targets[0].endswith("targets.txt, 1 row: name from 'Site', lat from 'Latitude', lat_side from 'N/S', lon")
    assert targets[1:] == [
        "  line 3: name 'Lima', lat -12.05, lat_side 'S', lon -77.04",
        "  not read: the column 'height'; the text 'Our sites'",
    ]
    assert orbits[1] == "  line 2: name 'ALPHA', catalogue number 1"
    assert tasks[2] == "  not read: 'eur' in the heading 'cost (EUR)'"


# One table of tasks, written in many ordinary ways. Each way gives (heading, cell) pairs, and perhaps a title.

SIDE_WORDS = {"N": "North", "S": "South", "E": "East", "W": "West"}
CAUSES = ("--time-zone", "--date-order", "minutes and seconds of arc", "every value is negative too")
TITLES = ["", "", "Requests for March", "# exported by hand"]


def angle_columns(way, name, degrees, sides):
    size, side = abs(degrees), sides[degrees < 0]
    whole, minutes = int(size), round(size % 1 * 60, 4)
    return [
        [(name, degrees)],
        [(f"{name} (deg)", f"{size} {side}")],
        [(name, size), ("/".join(sides), side)],
        [(name, size), ("Hemisphere", SIDE_WORDS[side])],
        [(f"{SIDE_WORDS[sides[1]]} {name}", -degrees)],
        [(f"{name} (+{sides[1]})", -degrees)],
        [(name, f"{whole}°{minutes}'{side}")],
        [(f"{name} deg", whole), (f"{name} min", minutes), (f"{name} dir", side)],
        [(name, whole), ("part", minutes), ("", side)],
    ][way]


def time_columns(way, moment, zone):
    local = moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
    offset = f"UTC{moment.astimezone(ZoneInfo(zone)):%z}"
    return [
        ("", [("deadline", f"{moment:%Y-%m-%dT%H:%M:%SZ}")]),
        ("", [("Latest", f"{local:%d %b %Y %I:%M %p} {offset}")]),
        ("", [(f"Deadline ({offset})", f"{local:%Y/%m/%d %H:%M}")]),
        ("", [("deadline", f"{local:%d/%m/%Y %H:%M}"), ("Time zone", zone)]),
        ("", [(f"Due (mm/dd/yyyy hh:mm, {zone})", f"{local:%m/%d/%Y %H:%M}")]),
        ("", [("due date", f"{local:%Y-%m-%d}"), ("time", f"{local:%H:%M}"), ("tz", zone)]),
        (f"Times in {zone}", [("deadline", f"{local:%Y-%m-%d %H:%M}")]),
        ("Times are local", [("deadline", f"{local:%Y-%m-%d %H:%M}")]),
        ("", [("deadline", round((moment - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(1), 7))]),
    ][way]


def duration_columns(way, seconds):
    return [
        [("duration_s", seconds)],
        [("Dwell (min)", seconds / 60)],
        [("duration", f"{seconds / 60} min")],
        [("duration", seconds / 60), ("unit", "min")],
        [("Duration", str(timedelta(seconds=seconds)))],
    ][way]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    rows=st.lists(
        st.tuples(st.integers(-1700, 1700), st.integers(-3500, 3500), st.integers(1, 20_000), st.integers(1, 20)),
        min_size=1,
        max_size=3,
    ),
    ways=st.tuples(st.integers(0, 8), st.integers(0, 8), st.integers(0, 8), st.integers(0, 4)),
    zone=st.sampled_from(["Asia/Tokyo", "Asia/Kolkata", "America/Lima"]),
    order=st.permutations(range(5)),
    title=st.sampled_from(TITLES),
    form=st.sampled_from([",", ";", "\t", "xlsx"]),
    case=st.sampled_from([str, str, str.upper, str.lower]),
)
def test_a_table_written_in_ordinary_ways_reads_the_same_or_is_refused(
    build, rows, ways, zone, order, title, form, case
):
    start, expected, body = datetime(2026, 3, 20, tzinfo=UTC), [], []
    for number, (lat, lon, minutes, halves) in enumerate(rows):
        expected.append((f"P{number}", lat / 20, lon / 20, minutes * 60, halves * 30))
        remark, deadline = time_columns(ways[2], start + timedelta(minutes=minutes), zone)
        groups = [
            [("Site", f"P{number}")],
            angle_columns(ways[0], "Latitude", lat / 20, "NS"),
            angle_columns(ways[1], "Longitude", lon / 20, "EW"),
            deadline,
            duration_columns(ways[3], halves * 30),
        ]
        header, cells = zip(*(pair for n in order for pair in groups[n]), strict=True)
        body.append([str(cell).replace(".", ",") if form == ";" else cell for cell in cells])
    lines = [*([text] for text in (title, remark) if text), [case(heading) for heading in header], *body]
    if form == "xlsx":
        content = workbook(Sheet=lines)
    else:
        csv.writer(text := io.StringIO(), delimiter=form).writerows(lines)
        content = text.getvalue()
    try:
        found = build(targets=None, tasks=content, hours=0.1)
    except InputError as refusal:
        assert any(cause in str(refusal) for cause in CAUSES), refusal
        assert 8 in ways[:2] or 4 in ways[:2] or ways[2] in (3, 7), refusal  # the ways that can leave a doubt
        return
    read = [(p.id, p.lat, p.lon, t.latest_s, t.duration_s) for p, t in zip(found.targets, found.tasks, strict=True)]
    assert read == [pytest.approx(row) for row in expected]


def test_a_station_table_has_all_that_a_table_of_targets_has(build):
    text = "Station;Position;Min. elevation (°)\nKiruna;67°51'N 20°57'E;7,5"
    assert build(stations=text).stations == (Station("Kiruna", 67.85, 20.95, 7.5),)
