"""Feeds of events as tasks. The events are made up, in the forms of USGS, FIRMS, EONET and KML."""

import json
from datetime import date

import pytest

from agentteam import Hints, InputError, build_scenario
from tests.files.samples import advised, doubts, tle_text, workbook, write

RELEASES_S = [1500, 49_020]  # 00:25 and 13:37 on 2026-03-20
DATES = ["2026-03-20T00:25:00Z", "2026-03-20T13:37:00Z"]
UNIX_MS = [1_773_966_300_000, 1_774_013_820_000]
PLACES = [(61.2, -149.9), (-8.3, 115.5)]
POINTS = [{"type": "Point", "coordinates": [lon, lat]} for lat, lon in PLACES]


def quake(n):
    properties = {"mag": 4.4, "place": "9 km S of Cape", "time": UNIX_MS[n], "updated": UNIX_MS[n] + 9000, "tz": None}
    properties |= {"net": "us", "code": f"70{n}", "type": "earthquake", "title": "M 4.4 - 9 km S of Cape"}
    return {"type": "Feature", "properties": properties, "geometry": POINTS[n], "id": f"us70{n}"}


def placemark(n, time):
    return f"<Placemark>{time}<Point><coordinates>{PLACES[n][1]},{PLACES[n][0]}</coordinates></Point></Placemark>"


def fires(*clocks, heading="acq_time"):
    rows = (f"{lat},{lon},2026-03-20,{clock},N,n,2.0NRT,N\n" for (lat, lon), clock in zip(PLACES, clocks, strict=False))
    return f"latitude,longitude,acq_date,{heading},satellite,confidence,version,daynight\n{''.join(rows)}"


STORM = {"id": "EV_7", "title": "Storm", "closed": None, "categories": [{"id": "storms", "title": "Storms"}]}
TRACK = [
    point | {"date": when, "magnitudeValue": 35, "magnitudeUnit": "kts"}
    for point, when in zip(POINTS, DATES, strict=True)
]
STAMPS = [f"<TimeStamp><when>{when}</when></TimeStamp>" for when in DATES]
FEEDS = {
    "USGS GeoJSON": json.dumps(
        {"type": "FeatureCollection", "metadata": {"count": 2}, "features": [quake(0), quake(1)]}
    ),
    "USGS CSV": "time,latitude,longitude,depth,mag,net,id,updated,place\n"
    + "".join(
        f'{DATES[n]},{lat},{lon},10,4.4,us,us70{n},{DATES[1]},"Cape, S"\n' for n, (lat, lon) in enumerate(PLACES)
    ),
    "FIRMS": fires("0025", "1337"),
    "FIRMS without zeros": fires("25", "1337"),
    "FIRMS with colons": fires("00:25", "13:37"),
    "FIRMS in a workbook": workbook(
        S=[
            ["lat", "lon", "acq_date", "acq_time"],
            [*PLACES[0], date(2026, 3, 20), 25],
            [*PLACES[1], date(2026, 3, 20), 1337],
        ]
    ),
    "EONET": json.dumps({"title": "Events", "description": "Natural events.", "events": [STORM | {"geometry": TRACK}]}),
    "EONET GeoJSON": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "properties": STORM | {"date": DATES[n]}, "geometry": POINTS[n]} for n in (0, 1)
            ],
        }
    ),
    "KML": f"<kml><Folder>{STAMPS[1]}{placemark(0, STAMPS[0])}{placemark(1, '')}</Folder></kml>",
}


@pytest.fixture
def build(tmp_path):
    def build(tasks, **hints):
        files = {"orbits": write(tmp_path, tle_text("ALPHA"), "orbits.tle"), "tasks": write(tmp_path, tasks)}
        with doubts() as build.said:
            return build_scenario(**files, start="2026-03-20", min_elevation_deg=5, hints=Hints(**hints))

    return build


def advice_in(said, words):
    (message,) = (message for message in said if words in message)
    return advised(message.partition(words)[2])


@pytest.mark.parametrize("feed", FEEDS)
def test_following_the_advice_releases_each_event_at_its_time(build, feed):
    assert [task.release_s for task in build(FEEDS[feed]).tasks] == [0, 0]
    case = build(FEEDS[feed], **advice_in(build.said, "To release each task at its time"))
    assert [task.release_s for task in case.tasks] == RELEASES_S
    assert [(target.lat, target.lon) for target in case.targets] == PLACES


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (FEEDS["EONET"], "date"),
        (fires("25", "1337").replace("2026-03-20", "46101"), "acq_date,acq_time"),
        (fires("002500", "133700"), "acq_date,acq_time"),
        (fires("1500", "49020", heading="t (s)"), "acq_date,t (s)"),
        (fires("0025", "1337", heading="time of day (hrs)"), "3,4"),
        (fires("0,25", "13,37", heading="hour,minute"), "acq_date,hour,minute"),
        ("Year,Mo,Dy,Hr,Mn,Sec,lat,lon\n2026,3,20,0,25,,1,2\n2026,3,20,13,37,0.0,3,4", "Year,Mo,Dy,Hr,Mn,Sec"),
    ],
    ids=range(7),
)
def test_a_time_in_any_parts(build, text, columns):
    assert [task.release_s for task in build(text, column={"tasks.release": columns}).tasks] == RELEASES_S


@pytest.mark.parametrize(
    ("clock", "columns", "releases_s"),
    [
        ("12", "acq_date,acq_time", (720, 43_200)),
        ("12000", "acq_date,acq_time", (4800, 12_000)),
        ("1337", "acq_date", (49_020, 0)),
    ],
)
def test_digits_that_leave_a_doubt_are_asked_about(build, clock, columns, releases_s):
    with pytest.raises(InputError) as refusal:
        build(fires(clock), column={"tasks.release": columns})
    for option, release_s in enumerate(releases_s):
        advice = advised(str(refusal.value).partition("; ")[2], option)["column"]
        assert build(fires(clock), column={"tasks.release": columns} | advice).tasks[0].release_s == release_s


def test_a_time_span_is_a_request_period(build):
    both, open_ended = (
        f"<begin>{DATES[0]}</begin><end>{DATES[1]}</end>",
        "<begin>2026-03-20T03:00:00+01:00</begin><end/>",
    )
    marks = (placemark(n, f"<TimeSpan>{span}</TimeSpan>") for n, span in enumerate((both, open_ended)))
    tasks = build(f"<kml>{''.join(marks)}</kml>").tasks
    assert [(task.earliest_s, task.latest_s) for task in tasks] == [(1500, 49_020), (7200, None)]


def test_a_duration_that_fits_no_window_may_be_a_lifetime(build):
    text = "id,lat,lon,release_s,duration (min)\nflood,70,20,600,180\nfire,70,30,0,0.5"
    build(text)
    assert any("duration of these tasks: 'flood'. " in said for said in build.said)
    flood, _ = build(text, **advice_in(build.said, "how long an event lasts")).tasks
    assert (flood.duration_s, flood.latest_s) == (None, 600 + 180 * 60)


def test_the_instrument_that_saw_an_event_can_be_set_aside(build):
    text = "lat,lon,instrument\n70,20,VIIRS"
    assert build(text).tasks[0].payloads == ("viirs",)
    case = build(text, **advice_in(build.said, "if that column is no request"))
    assert set(case.tasks[0].payloads) == {payload.type for payload in case.satellites[0].payloads}


def test_an_event_before_the_start_is_known_from_the_start(build):
    assert build("lat,lon,release\n70,20,2026-03-19 12:00").tasks[0].release_s == 0
    assert any("before the scenario's start" in said for said in build.said)
