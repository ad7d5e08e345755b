"""An observation holds nothing that its satellite has not heard: change the rest, and it stays the same."""

import pytest
from gymnasium.utils.env_checker import data_equivalence
from msgspec.structs import replace

import simulations
from agentteam import Cloud, Outage
from agentteam.learning import gym_env
from tests.learning.days import QUICK, whim

NOON_S = 43_200.0


def seen(scenario, satellite=None, until_s=NOON_S, others=whim):
    """What one satellite, or each, is shown before a time. The others decide as `others` says."""
    env, shown = gym_env(scenario, bound=False, **QUICK), []
    observation, info = env.reset(seed=0)
    while info["time_s"] < until_s:
        if is_own := satellite in (None, info["satellite"]):
            shown.append((info, observation))
        observation, *_, info = env.step((whim if is_own else others)(observation))
    return shown


@pytest.fixture(scope="module")
def day():
    """The first satellite raises each alert that it can see, so that it has much to decide even when it is alone."""
    day = simulations.alert_scenario(6, 120, seed=2, alert_share=0.8, crosslink_km=6000, deadlines_s=(20_000.0,))
    own = day.satellites[0].id
    tasks = [replace(t, origin=own if n % 2 else None) if t.release_s else t for n, t in enumerate(day.tasks)]
    return replace(day, tasks=tuple(tasks))


def test_the_future_does_not_show(day):
    tasks = [replace(t, priority=9, target=day.targets[0].id) if t.release_s > NOON_S else t for t in day.tasks[:-5]]
    mishaps = Outage(day.satellites[1].id, NOON_S), *(Cloud(target.id, NOON_S, 2 * NOON_S) for target in day.targets)
    other = replace(day, tasks=tuple(tasks), disruptions=mishaps)
    assert len(before := seen(day)) > 20
    assert data_equivalence(before, seen(other), exact=True)
    assert not data_equivalence(seen(day, until_s=50_000), seen(other, until_s=50_000), exact=True)


def other_alerts(day, own):
    return {"scenario": replace(day, tasks=tuple(t for t in day.tasks if t.origin == own or not t.release_s))}


def other_failures(day, own):
    return {"scenario": replace(day, disruptions=tuple(Outage(s.id, 60.0) for s in day.satellites[1:4]))}


def other_decisions(day, own):
    return {"scenario": day, "others": lambda observation: 0}


@pytest.mark.parametrize("change", [other_alerts, other_failures, other_decisions])
def test_what_happens_elsewhere_shows_only_once_word_of_it_comes(day, change):
    own = day.satellites[0].id
    alone = replace(day, contacts=tuple(c for c in day.contacts if own not in (c.a, c.b) or c.start_s > NOON_S))
    assert len(shown := seen(alone, own)) > 5
    assert data_equivalence(shown, seen(satellite=own, **change(alone, own)), exact=True)
    assert not data_equivalence(seen(day, own), seen(satellite=own, **change(day, own)), exact=True)
