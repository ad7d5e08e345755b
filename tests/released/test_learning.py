"""The names, shapes and fields of `agentteam.learning`, as released. A trained policy relies on the columns' order."""

import agentteam
from agentteam.learning import FEATURES, Policy, aec_env, gym_env
from simulations.train_policy import busy_day

COLUMNS = """offered wait_h length_min cost duty_left duty_price dropped_priority dropped_for_good priority is_alert
is_last_call times_let_go rivals free_rivals open_parts time_left storage_free charge"""
SETTINGS = {"network": "contacts", "params": {"first_team": "greedy"}}


def test_the_environments():
    env = gym_env(scenario=busy_day, bound=True, render_mode="ansi", **SETTINGS)
    observation, info = env.reset(seed=1)
    assert list(FEATURES) == COLUMNS.split()
    assert (observation["observation"].shape, observation["action_mask"].shape) == ((4, 18), (5,))
    assert {"seed", "time_s", "satellite", "task"} <= info.keys() and env.action_masks()[:2].all() and env.render()
    while "score" not in info:
        info = env.step(0)[4]
    assert env.record().executed.served_priority == info["score"] < info["bound"]
    fleet = aec_env(scenario=busy_day(1), bound=False, render_mode=None, **SETTINGS)
    fleet.reset(seed=1)
    assert fleet.agents[0] == "satellite_0" and fleet.infos["satellite_0"]["satellite"] == busy_day(1).satellites[0].id


def test_a_policy():
    class First(Policy):
        def act(self, observation):
            return observation["action_mask"][1]

    model = agentteam.ClusterModel(busy_day(1), First, **SETTINGS)
    model.run_model()
    assert agentteam.learning.Policy is Policy and agentteam.summarize(model.record()).alerts_observed
