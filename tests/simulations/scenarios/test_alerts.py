import math
from collections import Counter

import pytest
from msgspec.structs import replace

from agentteam import InputError, form_team
from agentteam.problem.validate import validate_scenario
from simulations import alert_scenario, open_scenario


def heard_s(case, source, time_s):
    """When each node can first know what `source` knows at `time_s`. The ground is None."""
    stations = {station.id for station in case.stations}
    links = [(*(None if end in stations else end for end in (c.a, c.b)), c.start_s, c.end_s) for c in case.contacts]
    links = [link for link in links if time_s <= link[3] and link[2] <= time_s + 3 * 3600]
    heard, before = {source: time_s}, None
    while heard != before:
        before = dict(heard)
        for a, b, start_s, end_s in links:
            for teller, hearer in ((a, b), (b, a)):
                if heard.get(teller, math.inf) <= end_s:
                    heard[hearer] = min(heard.get(hearer, math.inf), max(heard[teller], start_s))
    return heard


def can_serve(case, alert, heard):
    payloads = {satellite.id: satellite.payloads for satellite in case.satellites}
    return any(
        payload.type in alert.payloads and (window.daylit or not payload.needs_daylight)
        for window in case.windows
        if window.target == alert.target
        and heard.get(window.satellite, math.inf) <= window.start_s < window.end_s <= alert.latest_s
        for payload in payloads[window.satellite]
    )


def test_only_the_contacts_change_with_stations_and_range():
    near, far = (open_scenario(f"alerts-8x40-{links}-seed3") for links in ("1st-0km", "4st-3000km"))
    assert far == alert_scenario(8, 40, stations=4, crosslink_km=3000, seed=3)
    assert replace(far, name=near.name, notes=near.notes, stations=near.stations, contacts=near.contacts) == near
    assert set(near.contacts) < set(far.contacts)
    assert {contact.a for contact in near.contacts} == {"Weilheim"}
    assert near.tasks != alert_scenario(8, 40, seed=4).tasks


@pytest.mark.parametrize("satellites", [1, 55])
def test_each_alert_could_be_served_if_news_took_no_time(satellites):
    case = alert_scenario(satellites, 60, alert_share=0.75, seed=satellites)
    validate_scenario(case)
    alerts = [task for task in case.tasks if task.release_s]
    assert (len(case.satellites), len(case.tasks), len(alerts)) == (satellites, 60, 45)
    assert 0 < sum(alert.origin is None for alert in alerts) < 20
    for alert in alerts:
        assert can_serve(case, alert, {satellite.id: alert.release_s for satellite in case.satellites})


def test_a_narrower_look_gives_fewer_and_shorter_windows():
    wide, narrow = (alert_scenario(10, 40, off_nadir_deg=deg).windows for deg in (45, 30))
    assert len(narrow) < len(wide)
    assert max(w.end_s - w.start_s for w in narrow) < max(w.end_s - w.start_s for w in wide)


def test_the_showcase_has_spare_satellites_and_loses_its_busiest():
    case = open_scenario("showcase")
    validate_scenario(case)
    (failure,) = case.disruptions
    plan = form_team(replace(case, tasks=tuple(task for task in case.tasks if not task.release_s)))
    loads = Counter(assignment.satellite for assignment in plan.assignments)
    assert not plan.unserved
    assert 15 <= len(loads) <= 21
    assert loads.most_common(1)[0][0] == failure.satellite
    assert sum(a.satellite == failure.satellite and a.start_s > failure.at_s for a in plan.assignments) >= 5


def test_in_the_showcase_news_by_any_route_reaches_more_than_by_the_ground():
    case, any_route, by_ground = open_scenario("showcase"), 0, 0
    for alert in (task for task in case.tasks if task.release_s):
        heard = heard_s(case, alert.origin, alert.release_s)
        any_route += alert.priority * can_serve(case, alert, heard)
        by_ground += alert.priority * can_serve(case, alert, heard_s(case, None, heard.get(None, math.inf)))
    assert any_route > 1.2 * by_ground > 0


@pytest.mark.parametrize(
    "wrong",
    [
        {"stations": -1},
        {"seed": -1},
        {"alert_share": 2},
        {"deadlines_s": ()},
        {"crosslink_km": -5},
        {"off_nadir_deg": 90},
    ],
)
def test_arguments_out_of_range_are_refused(wrong):
    with pytest.raises(InputError, match=r"from 0|must"):
        alert_scenario(3, 5, **wrong)
