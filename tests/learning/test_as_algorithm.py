"""A trained policy is an ordinary all-day algorithm."""

import importlib
import sys

import pandas as pd
import pytest
from msgspec.structs import replace

import agentteam
from agentteam import Contact, Station
from agentteam.learning import FEATURES, Policy, gym_env
from simulations import toy_scenario, train_policy
from simulations.cli import main
from tests.learning.days import QUICK, alerts, play, whim


def test_the_saved_example_flies_its_day_from_the_command_line_and_in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    chosen = {"priority": 1.0, "duty_price": -3.0, "wait_h": 0.01}
    train_policy.save(weights := [chosen.get(name, 0.0) for name in FEATURES], "thrifty.py")
    importlib.invalidate_caches()
    score = train_policy.score(gym_env(alerts(), **QUICK), weights, 0)
    assert score != play(gym_env(alerts(), **QUICK), lambda observation: 1)[2]["score"]

    agentteam.save_scenario(alerts(), "day.json")
    flags = "--network contacts --algorithm thrifty:Trained --param first_team=greedy --out flown"
    assert main(["run", "day.json", *flags.split()]) == 0
    assert agentteam.load_plan("flown/executed.json").served_priority == score
    assert "thrifty:Trained" in (tmp_path / "flown/report.html").read_text(encoding="utf-8")

    study = 'scenario = "day.json"\nalgorithm = "thrifty:Trained"\nnetwork = "contacts"\n'
    (tmp_path / "study.toml").write_text(study + '[params."thrifty:Trained"]\nfirst_team = "greedy"\n')
    assert main(["sweep", "study.toml", "--workers", "1", "--out", "swept"]) == 0
    assert pd.read_csv("swept/results.csv").executed_priority.tolist() == [score]


def test_training_learns_not_to_drop_more_than_it_gains():
    hours = {"Oslo": 1.75, "Lima": 2.25, "Bern": 2}  # Bern's pass overlaps both others
    day = toy_scenario({"Kite": 1}, {name: (1, {"Kite": hour}) for name, hour in hours.items()})
    *routine, alert = (replace(task, priority=8) for task in day.tasks)
    day = replace(day, tasks=(*routine, replace(alert, release_s=60.0, priority=9)))
    day = replace(day, stations=(Station("Kiruna", 68, 20),), contacts=(Contact("Kite", "Kiruna", 0, 600, 1e6),))
    env, untrained = gym_env(day, **train_policy.SETTINGS), [float(name == "priority") for name in FEATURES]
    trained = train_policy.train(lambda seed: day, days=200)
    assert (train_policy.score(env, untrained, 0), train_policy.score(env, trained, 0)) == (9, 16)


def test_any_policy_that_never_declines_passes_the_grader():
    class Eager(Policy):
        def begin(self):  # it need not call super, and these names are its own
            self.claims = self.agenda = None

        def act(self, observation):
            return max(1, whim(observation))

    graded = agentteam.grade(Eager, trials=4)
    assert [level.passed for level in graded.levels] == [True] * 6, graded


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({}, "must have a method act"),
        ({"act": lambda self, _: 4}, r"act, at .*: action 4 is masked"),
        ({"act": print}, "not None"),
    ],
)
def test_a_wrong_policy_is_explained(body, message):
    with pytest.raises(agentteam.InputError, match=message):
        agentteam.ClusterModel(alerts(), type("Mine", (Policy,), body), **QUICK).run_model()
