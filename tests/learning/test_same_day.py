"""A day that is played step by step is the day that the policy flies as an algorithm, and pays that day's score."""

import dataclasses
import itertools
from functools import cache

import pytest
from msgspec.structs import replace

import agentteam
from agentteam.learning import FEATURES, Policy, gym_env
from agentteam.learning.bound import score_bound
from agentteam.record.events import Cause
from agentteam.record.hindsight import hindsight
from tests.learning.days import DAYS, QUICK, alerts, play, whim


class Learner(Policy):
    """The record names its algorithm, so this has the name of the environments' own role."""

    def act(self, observation):
        return whim(observation)


class Restless(agentteam.SatelliteAgent):
    """It would show a step too many."""

    def step(self):
        self.steps = getattr(self, "steps", 0) + 1
        super().step()

    def cost_of(self, observation):
        return super().cost_of(observation) + getattr(self, "steps", 0) + self.model.steps


DAYS = DAYS | {"own agents": (alerts, QUICK | {"satellite_class": Restless})}


@cache
def played(kind):
    scenario, settings = DAYS[kind]
    env = gym_env(scenario(), **settings)
    return *play(env, seed=4), env.record()


def comparable(record):
    plans = {name: replace(getattr(record, name), seconds=0.0, stats={}) for name in ("plan", "executed")}
    bytes_sent = record.traffic.bytes_sent
    return dataclasses.replace(record, **plans, trace=None, network=sorted(record.network.edges), traffic=bytes_sent)


@pytest.mark.parametrize("kind", DAYS)
def test_stepping_and_running_give_equal_records(kind):
    (scenario, settings), (steps, *_, record) = DAYS[kind], played(kind)
    model = agentteam.ClusterModel(scenario(), Learner, rng=4, **settings)
    model.run_model()
    assert len(steps) > 5 and not agentteam.summarize(record).violations
    assert comparable(record) == comparable(model.record())


@pytest.mark.parametrize("kind", DAYS)
def test_the_rewards_add_up_to_the_served_priority_which_the_bound_covers(kind):
    steps, rewards, last, record = played(kind)
    assert sum(rewards) == last["score"] == record.executed.served_priority <= last["bound"]
    assert min(rewards) >= 0
    assert all(gym_env(alerts()).observation_space.contains(observation) for _, observation in steps)


def test_those_days_hold_all_that_could_be_counted_wrongly():
    records = {kind: played(kind)[-1] for kind in DAYS}
    causes = {cause for record in records.values() for cause in record.causes.values()}
    assert {Cause.CLOUD, Cause.OUTAGE, Cause.DROPPED, Cause.MOVED} <= causes
    assert records["sparse"].executed.duplicates
    record = records["groups"]
    flown = [task for task in record.scenario.tasks if task.id in record.day.observed]
    assert sum(task.priority for task in flown if not task.group) < record.executed.served_priority
    assert record.executed.served_priority < sum(task.priority for task in flown)


def test_every_feature_varies():
    rows = [row for kind in DAYS for _, observation in played(kind)[0] for row in observation["observation"] if row[0]]
    assert [name for name, *values in zip(FEATURES, *rows, strict=True) if len(set(values)) == 1] == ["offered"]


@pytest.mark.parametrize("seed", [1, 2])
def test_on_alerts_alone_the_bound_lies_just_above_that_of_hindsight(seed):
    env = gym_env(replace(alerts(seed), tasks=tuple(task for task in alerts(seed).tasks if task.release_s)), **QUICK)
    bound = play(env)[2]["bound"]
    assert (exact := hindsight(env.record()).any_route_priority) <= bound <= 1.1 * exact


@pytest.mark.parametrize("reserve", ["storage", "battery"])
def test_the_bound_knows_of_storage_and_battery(reserve):
    """Without the other limits of its hardware, so that the best plan is quick to prove."""
    day = DAYS["agile"][0]()
    small = {"storage": agentteam.Storage(50e9, 1e9, 1e6), "battery": agentteam.Battery(10, 0, 900, 0.1)}[reserve]
    bounds = []
    for hardware in ({reserve: small}, {}):
        fleet = (replace(s, **{"slew": None, "storage": None, "battery": None} | hardware) for s in day.satellites)
        tasks = tuple(replace(task, release_s=0.0) for task in itertools.islice(day.tasks, 10))
        model = agentteam.ClusterModel(replace(day, satellites=tuple(fleet), tasks=tasks), params={"gap": 0.5})
        model.run_model()
        bounds.append(score_bound(model.record()))
        assert model.plan.served_priority <= bounds[-1]
    assert bounds[0] < bounds[1]
