"""Duty has a price, so that a satellite which later alerts will need is not used up first."""

import numpy as np
import pytest
from msgspec.structs import replace

from agentteam import Assignment
from agentteam.explanation.story import tell_story
from agentteam.learning import FEATURES, Policy
from agentteam.problem.briefing import Briefing
from agentteam.problem.time_index import Schedule
from agentteam.protocols.all_day.forecast import Forecast, expected_excess
from tests.model.alerts import assert_flown_fairly, fly, linked, rows
from tests.support import task

ALWAYS = [("A", "Kiruna", 0, 10_000), ("B", "Kiruna", 0, 10_000), ("A", "B", 0, 10_000)]


def alert(name, release_s, priority=5):
    return task(name, name, release_s=release_s, priority=priority)


def short_of_duty(tasks, windows, max_day_s):
    case = linked("AB", tasks, windows, ALWAYS)
    return replace(case, satellites=(replace(case.satellites[0], max_day_s=max_day_s), case.satellites[1]))


def flown_by(record):
    assert_flown_fairly(record)
    return {a.task: a.satellite for a in record.executed.assignments}


@pytest.mark.parametrize(("mean", "room"), [(4, 0), (4, 4), (4, 7), (25, 20), (25, 33)])
def test_the_expected_excess_is_near_that_of_drawn_poisson_counts(mean, room):
    drawn = np.maximum(np.random.default_rng(0).poisson(mean, 200_000) - room, 0).mean()
    assert expected_excess(mean, room) == pytest.approx(drawn, abs=0.1)  # a count is a little skewed


def test_duty_is_free_before_any_alert_and_after_the_last_pass_and_dearer_as_it_runs_out():
    windows = [("A", "X", start_s, start_s + 100) for start_s in range(0, 6000, 500)]
    forecast = Forecast(Briefing(short_of_duty([task("X", "X")], windows, 400), {}, {}))
    new, *work = (Assignment(f"X{start_s}", "A", start_s, start_s + 100) for start_s in (5500, 500, 1000, 1500))
    assert forecast.price(new, Schedule(work), 100) == 0
    for _ in range(3):
        forecast.hear(alert("X", 100))
    prices = [forecast.price(new, Schedule(work[:count]), 100) for count in range(4)]
    assert 0 < prices[0] < prices[1] < prices[2] < prices[3] < 5
    assert forecast.price(new, Schedule(work), 5501) == forecast.price(new, Schedule(work), 100, reserve=0) == 0
    assert (
        forecast.price(new, Schedule(work[:2]), 100, reserve=0.25)
        == 0
        < forecast.price(new, Schedule(work), 100, reserve=0.25)
    )


def test_on_board_only_work_that_cannot_make_way_costs_later_alerts():
    windows = [("A", "X", start_s, start_s + 100) for start_s in range(0, 6000, 500)]
    forecast = Forecast(Briefing(short_of_duty([task("X", "X")], windows, 400), {}, {}))
    forecast.hear(alert("X", 100))
    tasks = {"routine": task("routine", "X"), "alert": alert("X", 100)}

    def outlook(*work, reserve=1.0):
        held = Schedule([Assignment(name, "A", start_s, start_s + 100) for name, start_s in work])
        return forecast.outlook(Assignment("new", "A", 2000, 2100), held, 100, reserve, (), tasks)

    free, later, earlier = outlook(), outlook(("routine", 5000)), outlook(("routine", 500))
    assert free.alerts == pytest.approx(11 / 8)  # one alert in the eight passes up to an hour from now; 11 are to come
    assert 0 < free.lost_priority == later.lost_priority < earlier.lost_priority
    assert outlook(("alert", 5000)).lost_priority == earlier.lost_priority
    assert 0 < free.displaced < later.displaced == earlier.displaced < 1
    assert outlook(reserve=0)[1:] == (0, 0)


def day_with_a_late_alert():
    """A is the cheaper, and has duty for one observation. Only A can serve the late alert."""
    windows = [("B", "early", 500, 600), ("A", "R", 2000, 2100), ("B", "R", 3000, 3100), ("A", "late", 6000, 6100)]
    return short_of_duty([task("routine", "R"), alert("early", 100), alert("late", 5000)], windows, 150)


@pytest.mark.parametrize("algorithm", ["gossip", "greedy", "optimal"])
def test_routine_work_leaves_a_satellite_that_a_later_alert_will_need(algorithm):
    record = fly(day_with_a_late_alert(), algorithm)
    assert [a.satellite for a in record.plan.assignments] == ["A"]
    assert flown_by(record) == {"early": "B", "routine": "B", "late": "A"}


def test_with_no_reserve_gossip_moves_nothing():
    assert flown_by(fly(day_with_a_late_alert(), params={"reserve": 0})) == {"early": "B", "routine": "A"}


@pytest.mark.parametrize("algorithm", ["gossip", "optimal"])
def test_dear_duty_is_spent_in_the_shorter_window(algorithm):
    windows = [("A", "first", 1000, 1200), ("A", "first", 2000, 2050), ("A", "late", 6000, 6150)]
    record = fly(short_of_duty([alert("first", 100), alert("late", 5000)], windows, 250), algorithm)
    assert [a.start_s for a in record.executed.assignments] == [2000, 6000]


@pytest.mark.parametrize(
    ("b_is_busy", "served"), [(False, {"high": "B", "low": "A"}), (True, {"high": "A", "own": "B"})]
)
def test_gossip_gives_up_an_urgent_task_for_a_lesser_one_only_if_another_has_room_for_it(b_is_busy, served):
    windows = [("A", "high", 2000, 2100), ("A", "low", 2050, 2150), ("B", "high", 3000, 3100), ("B", "own", 3050, 3150)]
    tasks = [alert("high", 100), alert("low", 500, priority=3), *[alert("own", 50)] * b_is_busy]
    record = fly(linked("AB", tasks, windows, ALWAYS))
    assert flown_by(record) == served
    assert ((500, "unassigned", "A", "dropped for low") in rows(record, "unassigned")) != b_is_busy


def test_work_dropped_for_a_lesser_task_is_not_said_to_make_way_for_a_more_urgent_one():
    class AlertsOnly(Policy):
        def act(self, observation):
            return int(observation["observation"][0, FEATURES.index("is_alert")])

    windows = [("A", "high", 2000, 2100), ("A", "low", 2050, 2150)]
    record = fly(
        linked("AB", [task("high", "high", priority=9), alert("low", 500, priority=3)], windows, ALWAYS), AlertsOnly
    )
    story = tell_story(record)
    assert flown_by(record) == {"low": "A"}
    assert story.misses["high"].on_its_own == "A decision on board dropped it for other work."
    assert not any("urgent" in line[1] for line in story.lines())


def test_two_satellites_that_must_each_drop_work_do_not_leave_an_alert_to_each_other():
    windows = [("A", "RA", 2000, 2100), ("A", "X", 2050, 2150), ("B", "RB", 3000, 3100), ("B", "X", 3050, 3150)]
    record = fly(linked("AB", [task("a", "RA"), task("b", "RB"), alert("X", 100, priority=3)], windows, ALWAYS))
    assert "X" in flown_by(record) and record.executed.served_priority == 4


def test_the_window_that_work_has_moved_out_of_goes_to_a_task_that_had_no_room():
    windows = [("A", "R", 2000, 2100), ("A", "R", 5000, 5100), ("A", "new", 2000, 2100)]
    tasks = [task("routine", "R", priority=2, cost_per_hour=0.01), alert("new", 100, priority=1)]
    record = fly(short_of_duty(tasks, windows, 200))
    assert [a.start_s for a in record.plan.assignments] == [2000]
    assert {a.task: a.start_s for a in record.executed.assignments} == {"new": 2000, "routine": 5000}


def test_room_that_is_left_over_when_work_is_dropped_goes_to_a_task_that_had_none():
    windows = [("A", "R", 2000, 2500), ("A", "lesser", 2400, 2500), ("A", "urgent", 2000, 2100)]
    tasks = [task("routine", "R", priority=2), alert("lesser", 100, priority=1), alert("urgent", 500)]
    assert flown_by(fly(linked("AB", tasks, windows, ALWAYS))) == {"urgent": "A", "lesser": "A"}
