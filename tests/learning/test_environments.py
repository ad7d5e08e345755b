"""The two environments keep their libraries' rules, and say what is wrong with a call."""

import copy
import pickle
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from msgspec.structs import replace
from pettingzoo.test import api_test, seed_test

import simulations
from agentteam import InputError
from agentteam.learning import FEATURES, aec_env, gym_env
from tests.learning.days import QUICK, alerts, play, whim

ROOT = Path(__file__).parents[2]
small = partial(simulations.alert_scenario, 3, 16, crosslink_km=4000)


def no_decision():
    return simulations.toy_scenario({"Kite": 1, "Lark": 2}, {"Accra": (10, {"Kite": 1, "Lark": 2})})


SOURCES = {"fixed": lambda: small(seed=1), "drawn": lambda: small, "no decision": no_decision}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", SOURCES)
def test_gymnasium_finds_nothing_wrong(source):
    check_env(gym_env(SOURCES[source](), params=QUICK["params"]))


# It warns of every observation that has its own kind of mask, and of ours once there is nothing to decide.
@pytest.mark.filterwarnings("error", "ignore:Observation (is not a NumPy|space for each|numpy array is all zeros)")
@pytest.mark.parametrize("source", SOURCES)
def test_pettingzoo_finds_nothing_wrong(source):
    make = partial(aec_env, SOURCES[source](), params=QUICK["params"])
    api_test(make())
    seed_test(make)


def test_a_seed_draws_the_day_and_those_after_it():
    env = gym_env(lambda seed: small(seed=seed), **QUICK)
    runs = [[env.reset(seed=5)[1]["seed"], env.reset()[1]["seed"], env.reset()[1]["seed"]] for _ in range(2)]
    assert runs[0] == runs[1] and runs[0][0] == 5 and len(set(runs[0])) == 3
    assert env.record().scenario == small(seed=runs[0][-1])


def test_the_two_environments_play_the_same_day_and_each_satellite_earns_its_own():
    steps, _, last = play(gym_env(alerts(), **QUICK))
    env, seen, earned, names = aec_env(alerts(), **QUICK), [], {}, {}
    env.reset(seed=0)
    for agent in env.agent_iter():
        observation, reward, is_over, _, info = env.last()
        earned[agent], names[agent] = earned.get(agent, 0) + reward, info["satellite"]
        if is_over:
            assert (info["score"], info["bound"]) == (last["score"], last["bound"])
        else:
            seen.append((info, observation))
            assert not any(env.observe(other)["observation"].any() for other in env.agents if other != agent)
        env.step(None if is_over else whim(observation))
    assert data_equivalence(seen, steps, exact=True)
    priority, flown = {task.id: task.priority for task in alerts().tasks}, env.record().executed.assignments
    assert earned == {agent: sum(priority[a.task] for a in flown if a.satellite == names[agent]) for agent in names}


def test_a_fleet_may_shrink_from_day_to_day_and_only_gymnasium_lets_it_grow():
    def draw(seed):
        return simulations.alert_scenario((3, 2, 4)[seed], 6)

    env = aec_env(draw, **QUICK)
    env.reset(seed=1)
    assert env.agents == env.possible_agents[:2]
    with pytest.raises(InputError, match="the seed 2 draws 4 satellites, and the seed 0 only 3"):
        env.reset(seed=2)
    assert gym_env(draw, **QUICK).reset(seed=2)[0]["observation"].shape == (4, len(FEATURES))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_at_a_decision_goes_its_own_way(clone):
    def finish(env, action):
        while not (step := env.step(action))[2]:
            pass
        return step[4]["score"], env.record().events

    env = gym_env(small(seed=1), **QUICK)
    env.reset(seed=0)
    same, other = clone(env), clone(env)
    assert finish(other, 0)[0] < (ending := finish(same, 1))[0]
    assert finish(env, 1) == ending
    assert clone(aec_env(small, **QUICK)).possible_agents == ["satellite_0", "satellite_1", "satellite_2"]


def test_no_thread_is_started(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda thread: pytest.fail(thread.name))
    assert "bound" in play(gym_env(alerts(), **QUICK))[2]


def test_gymnasium_runs_several_days_side_by_side():
    envs = gymnasium.vector.SyncVectorEnv([partial(gym_env, small, **QUICK)] * 2)
    envs.reset(seed=1)
    while "score" not in (info := envs.step(np.ones(2, int))[4]):
        pass
    assert (info["score"] <= info["bound"]).all()


@pytest.mark.parametrize("make", [gym_env, aec_env])
def test_a_refused_action_is_explained_and_changes_nothing(make):
    env = make(alerts(), render_mode="ansi", **QUICK)
    with pytest.raises(InputError, match=r"call reset\(\) first"):
        env.step(0)
    with pytest.raises(InputError, match=r"call reset\(\) first"):
        env.last() if make is aec_env else env.action_masks()
    env.reset(seed=0)
    before = env.render(), env.record().events
    assert "0: decline" in before[0] and "1: observe from" in before[0]
    with pytest.raises(InputError, match=r"action 4 is masked: .* no window 4 for task \w+\. .* allows only 0, 1"):
        env.step(4)
    for action in (5, -1, 1.0, None, "1", np.array([0, 1])):
        with pytest.raises(InputError, match="an action is 0 to decline, or a window's number from 1 to 4, not"):
            env.step(action)
    assert (env.render(), env.record().events) == before
    env.step(np.array(1))


def test_a_day_without_a_decision_pays_its_score_in_one_step():
    env = gym_env(no_decision())
    assert play(env)[1:] == ([1.0], {"seed": 0, "time_s": no_decision().duration_s, "score": 1, "bound": 1})
    with pytest.raises(InputError, match="the day is over"):
        env.step(0)
    assert play(gym_env(replace(no_decision(), tasks=())))[2]["bound"] == 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"scenario": "demo"}, "expected a Scenario, .* or a function of a seed, not str"),
        ({"scenario": lambda n: "demo"}, "for the seed 0 the function returned str, not a Scenario"),
        ({"scenario": simulations.alert_scenario}, "must take the seed alone"),
        ({"scenario": lambda: "demo"}, "must take the seed alone"),
        ({"netwrok": "contacts"}, "did you mean 'network'"),
        ({"seed": 1}, r"give the seed to reset\(seed="),
        ({"algorithm": "gossip"}, "you are the algorithm"),
        ({"replan": False}, "no satellite ever decides"),
        ({"render_mode": "human"}, "render_mode is 'ansi' or None"),
    ],
)
def test_a_wrong_argument_is_explained(given, message):
    with pytest.raises(InputError, match=message):
        gym_env(**{"scenario": no_decision()} | given).reset(seed=0)


def test_without_the_extra_a_policy_runs_and_the_environments_say_what_to_install():
    program = """if True:
        import sys
        sys.modules["gymnasium"] = sys.modules["pettingzoo"] = None
        import agentteam
        from tests.learning.days import QUICK, First, alerts
        agentteam.ClusterModel(alerts(), First, **QUICK).run_model()
        for make in agentteam.learning.gym_env, agentteam.learning.aec_env:
            try:
                make(alerts())
            except ImportError as error:
                print(error)
    """
    said = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert said.count("pip install 'agentteam[learning]'") == 2
