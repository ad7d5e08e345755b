"""Days of several kinds, and ways to play them."""

import zlib
from functools import cache

import numpy as np
from msgspec.structs import replace

import simulations
from agentteam import Group
from agentteam.learning import Policy

QUICK = {"network": "contacts", "params": {"first_team": "greedy"}}


@cache
def alerts(seed=1):
    return simulations.alert_scenario(6, 70, seed=seed, alert_share=0.7, crosslink_km=4000)


@cache
def agile():
    day = simulations.agile_scenario(2, 30, seed=1)
    late = (replace(t, release_s=600.0 * n) if n % 2 and t.latest_s is None else t for n, t in enumerate(day.tasks))
    return replace(day, tasks=tuple(late))


@cache
def campaign():
    return simulations.volcano_scenario(4, 8, 3, seed=2, join_cost=20)


@cache
def grouped():
    """The alerts in pairs, of which only some can be made whole."""
    day = alerts()
    tasks = [replace(t, group=f"G{int(t.id[1:]) // 2}") if t.release_s and t.id != "A1" else t for t in day.tasks]
    groups = tuple(Group(name, 3000.0) for name in dict.fromkeys(t.group for t in tasks if t.group))
    return replace(day, tasks=tuple(tasks), groups=groups)


@cache
def sparse():
    """News is so late that tasks are flown twice."""
    return simulations.alert_scenario(
        12, 60, seed=3, stations=4, crosslink_km=0, alert_share=0.9, origin_share=0, deadlines_s=(9000.0,)
    )


ROUGH = {"clouds_per_day": 3, "outages_per_day": 3, "loss": 0.1}
DAYS = {
    "alerts": (alerts, QUICK),
    "rough": (alerts, QUICK | ROUGH),
    "agile": (agile, QUICK | {"outages_per_day": 2}),
    "campaign": (campaign, QUICK | {"clouds_per_day": 1}),
    "groups": (grouped, QUICK),
    "sparse": (sparse, QUICK | ROUGH),
    "rounds": (alerts, QUICK | {"network": "ring", "max_team": 4, "step_s": 7000}),
}


def whim(observation):
    """Any change in any number makes it choose afresh."""
    allowed = np.flatnonzero(observation["action_mask"])
    return allowed[zlib.crc32(observation["observation"].tobytes()) % len(allowed)]


class First(Policy):
    def act(self, observation):
        return 1


def play(env, choose=whim, seed=0):
    """Each step's info and observation, the rewards, and the last info."""
    (observation, info), steps, rewards, is_over = env.reset(seed=seed), [], [], False
    while not is_over:
        steps.append((info, observation))
        observation, reward, is_over, _, info = env.step(choose(observation))
        rewards.append(reward)
    return steps, rewards, info
