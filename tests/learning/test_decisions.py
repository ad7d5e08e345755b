"""When a satellite is asked, and what it is shown, on days small enough to check on paper."""

import pytest
from msgspec.structs import replace

from agentteam import Cloud, Outage
from agentteam.learning import FEATURES, gym_env
from simulations import toy_scenario
from tests.learning.days import play

HOUR_S = 3600.0
SETTINGS = {"params": {"first_team": "greedy"}}


def day_with(passes, priority=3, routine=None, **changes):
    """Bern is raised at 00:30. `passes` gives each satellite's hours over it."""
    day = toy_scenario({"Kite": 1, "Lark": 1}, {"Bern": (10, {"Kite": 1}), **(routine or {})})
    first, *others = day.windows
    windows = [
        replace(first, satellite=name, start_s=hour * HOUR_S, end_s=hour * HOUR_S + 1200)
        for name, hours in passes.items()
        for hour in hours
    ]
    tasks = replace(day.tasks[0], release_s=1800.0, priority=priority), *day.tasks[1:]
    return replace(day, tasks=tasks, windows=(*windows, *others), duration_s=10 * HOUR_S, **changes)


def columns(observation):
    return dict(zip(FEATURES, observation["observation"].T.tolist(), strict=True))


def test_the_rows_of_a_worked_example():
    day = day_with({"Kite": (1, 2)}, routine={"Oslo": (4, {"Kite": 2})})
    observation, info = gym_env(day, **SETTINGS).reset(seed=0)
    seen, now_h = columns(observation), info["time_s"] / HOUR_S
    assert observation["action_mask"].tolist() == [1, 1, 1, 0, 0] and 0.5 < now_h <= 0.5 + 20 / HOUR_S
    expected = {
        "offered": [1, 1],
        "wait_h": [1 - now_h, 2 - now_h],
        "length_min": [20, 20],
        "cost": [(10 + 6) / (4 + 2)] * 2,  # with the fatigue of a second task, and of the first
        "duty_left": [1 - 40 / 1440, 1 - 20 / 1440],
        "dropped_priority": [0, 1],
        "dropped_for_good": [0, 1],
        "priority": [3, 3],
        "rivals": [0, 0],
        "time_left": [1 - now_h / 10] * 2,
    }
    for name, values in expected.items():
        assert seen[name] == pytest.approx([*values, 0, 0]), name


def test_a_declined_task_comes_up_once_more():
    steps, _, last = play(gym_env(day_with({"Kite": (2, 4)}), **SETTINGS), lambda observation: 0)
    assert [columns(observation)["is_last_call"][0] for _, observation in steps] == [0, 1]
    assert (steps[1][0]["time_s"], last["score"], last["bound"]) == (pytest.approx(2 * HOUR_S - 120), 0, 3)


def test_of_too_many_windows_those_that_drop_nothing_are_offered():
    day = day_with({"Kite": range(1, 7)}, routine={"Oslo": (4, {"Kite": 2})})
    observation, _ = gym_env(day, **SETTINGS).reset(seed=0)
    assert [round(wait_h + 0.5) for wait_h in columns(observation)["wait_h"]] == [1, 3, 4, 5]


def test_a_claim_spares_the_others_the_decision():
    steps, _, last = play(gym_env(day_with({"Kite": [2], "Lark": [4]}), **SETTINGS), lambda observation: 1)
    assert len(steps) == 1 and columns(steps[0][1])["free_rivals"][0] == 1 and last["score"] == 3


@pytest.mark.parametrize("mishap", [Cloud("Bern", 0, 3 * HOUR_S), Outage("Kite", HOUR_S)])
def test_a_lost_task_is_offered_again(mishap):
    env = gym_env(day_with({"Kite": [2], "Lark": [4]}, disruptions=(mishap,)), **SETTINGS)
    _, info = env.reset(seed=0)
    while "score" not in info:
        *_, info = env.step(int(info["satellite"] == "Kite" or info["time_s"] >= HOUR_S))
    (flown,) = env.record().executed.assignments
    assert flown.satellite == "Lark" and {event.satellite for event in env.record().causes} <= {"Kite"}


def test_a_decision_that_falls_in_an_outage_waits_for_its_end():
    day = day_with({"Kite": [2]}, disruptions=(Outage("Kite", 1801.0, HOUR_S),))
    steps, _, last = play(gym_env(day, **SETTINGS), lambda observation: 1)
    assert ([info["time_s"] for info, _ in steps], last["score"]) == ([HOUR_S], 3)
