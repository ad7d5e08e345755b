"""The day as the agents fly it."""

import math
import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agentteam
from agentteam import Assignment, ClusterModel, InputError, Payload, Plan, Solution, form_team, summarize
from agentteam.model.lookup import ALGORITHMS
from simulations.cli import main
from tests.support import assert_valid, random_scenario, satellite, scenario, task


def flown(case, algorithm="greedy", **settings):
    model = ClusterModel(case, algorithm, **settings)
    model.run_model()
    return model.record()


def test_a_short_story():
    case = scenario([satellite(busy=((300.0, 320.0),))], [task()], [("S1", "A", 100.0, 150.0)], duration_s=400.0)
    assert [(e.time_s, e.event, e.detail) for e in flown(case).events] == [
        (0, "fatigue", ""),
        (0, "formation-start", "greedy, at the start"),
        (0, "message", "call"),
        (0, "message", "offer"),
        (0, "message", "assign"),
        (0, "message", "ack"),
        (0, "assigned", ""),
        (0, "formation-end", "converged"),
        (90, "turn", ""),
        (100, "observation-start", ""),
        (150, "observation-end", ""),
        (150, "fatigue", ""),
        (300, "commitment", ""),
    ]


def test_the_collector_sees_states_fatigue_and_duty():
    case = scenario([satellite(theta=3.0)], [task()], [("S1", "A", 20.0, 35.0)], duration_s=40.0)
    model = ClusterModel(case, "greedy", step_s=8)
    model.run_model()
    agents = model.datacollector.get_agent_vars_dataframe()
    own = agents[agents.name == "S1"]
    assert list(own.state) == ["idle", "idle", "turning", "observing", "observing", "idle", "idle"]
    assert own.iloc[-1][["load", "fatigue", "duty_s"]].tolist() == [1, 3, 15]
    assert model.datacollector.get_model_vars_dataframe().iloc[-1].cost == model.plan.cost == 13


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.7, 13, 600, 1e6]))
def test_an_undisturbed_day_costs_what_was_planned(seed, agile, step_s):
    case = random_scenario(seed, tasks=9, agile=agile)
    record = flown(case, step_s=step_s)
    assert record.executed.assignments == record.plan.assignments
    assert record.executed.unserved == record.plan.unserved
    assert record.executed.cost == record.plan.cost


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_the_length_of_a_step_changes_nothing_in_a_bad_day(seed):
    case = random_scenario(seed, satellites=4, tasks=12, agile=True, hours=2)
    bad = {"outages_per_day": 12, "clouds_per_day": 6, "loss": 0.3, "network": "ring", "rng": seed}
    first, *others = (flown(case, step_s=step_s, **bad) for step_s in (60, 777.7, 1e6))
    assert all(other.events == first.events for other in others)
    assert_valid(case, first.executed)


BREAKERS = {
    "C1": ({}, {"latest_s": 250.0}),
    "C2": ({}, {"payloads": ("sar",)}),
    "C3": ({"transition_s": 51.0}, {}),
    "C4": ({"max_orbit_s": 149.0}, {}),
    "C5": ({"max_day_s": 149.0}, {}),
}


@pytest.mark.parametrize("rule", BREAKERS)
def test_the_satellite_refuses_what_breaks_a_rule(rule, tmp_path, capsys, monkeypatch):
    limits, request = BREAKERS[rule]
    windows = [("S1", "A", 100.0, 150.0), ("S1", "B", 200.0, 300.0)]
    case = scenario([satellite(**limits)], [task(), task("T2", "B", **request)], windows)
    plan = Plan(assignments=(Assignment("T1", "S1", 100.0, 150.0), Assignment("T2", "S1", 200.0, 300.0)))
    record = flown(case, plan=plan)
    [refusal] = [event for event in record.events if event.event == "violation"]
    assert (refusal.time_s, refusal.satellite, refusal.task, refusal.detail[:3]) == (200, "S1", "T2", f"{rule}:")
    assert_valid(case, record.executed)

    agentteam.save_scenario(case, tmp_path / "case.json")
    agentteam.save_plan(plan, tmp_path / "given.json")
    assert main(["check", str(tmp_path / "case.json"), str(tmp_path / "given.json")]) == 1
    assert f"{rule}: S1, task T2" in capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("simulations.cli.output_folder.save_pictures", lambda *_: [])  # slow, and tested elsewhere
    assert main(["run", "case.json", "--plan", "given.json"]) == 1
    assert f"S1 refused T2 at 00:03:20. {rule}:" in capsys.readouterr().out
    assert f",violation,S1,T2,{rule}:" in (tmp_path / "out/events.csv").read_text().replace('"', "")


def test_darkness_and_a_span_that_is_no_window_are_refused():
    camera = satellite(payloads=(Payload("optical", 1.0, needs_daylight=True),))
    case = scenario([camera], [task(), task("T2")], [("S1", "A", 100.0, 150.0, False)])
    plan = Plan(assignments=(Assignment("T1", "S1", 100.0, 150.0), Assignment("T2", "S1", 9e6, 9e6 + 1)))
    assert [e.detail[:2] for e in flown(case, plan=plan).events if e.event == "violation"] == ["C2", "C1"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("satellites", "tasks"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_a_day_with_nothing_to_do(algorithm, satellites, tasks):
    case = scenario([satellite()][:satellites], [task()][:tasks], [])
    summary = summarize(flown(case, algorithm))
    assert (summary.cost, summary.unserved, summary.violations) == (0, tasks, 0)


def test_ctrl_c_asks_the_search_for_its_best_so_far():
    def search(problem, params, rng, stop, observer):
        signal.raise_signal(signal.SIGINT)
        assert stop()
        return Solution(problem.empty_choice())

    before = signal.getsignal(signal.SIGINT)
    plan = form_team(random_scenario(1), search)
    assert plan.status == "feasible"
    assert "interrupted" in plan.notes[0]
    assert signal.getsignal(signal.SIGINT) is before


def test_time_between_steps_does_not_count_against_the_limit(monkeypatch):
    now = [1.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    model = ClusterModel(random_scenario(3), "stcfdb", time_limit_s=5)
    while model.plan is None:
        model.step()
        now[0] += 60
    assert (model.plan.status, model.plan.seconds) == ("optimal", 0)


def test_a_proof_does_not_survive_a_satellite_that_was_not_asked():
    case = random_scenario(3)
    assert form_team(case, "optimal").status == "optimal"
    plan = form_team(case, "optimal", partitions=[agentteam.Partition(("S0",))])
    assert (plan.status, plan.lower_bound) == ("feasible", None)
    assert "S0" not in plan.team


def test_any_kind_of_seed_will_do():
    case = random_scenario(1)
    assert ClusterModel(case, "greedy", rng=np.int64(4)).form().seed == 4
    assert_valid(case, ClusterModel(case, "greedy", rng=np.random.default_rng(1)).form())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "gredy"}, "did you mean 'greedy'"),
        ({"algorithm": "nowhere:thing"}, "cannot import nowhere"),
        ({"algorithm": "math:pi"}, "neither an Algorithm"),
        ({"algorithm": lambda *_: None}, "must return a Solution"),
        ({"algorithm": "stfbhp", "params": {"epsilom": 1}}, "did you mean 'epsilon'"),
        ({"algorithm": "stfbhp", "params": {"epsilon": "much"}}, "parameter epsilon"),
        ({"algorithm": "stfbhp", "params": {"epsilon": "inf"}}, "finite"),
        ({"loss": 30}, "probability"),
        ({"loss": math.nan}, "probability"),
        ({"latency": -1}, "whole number"),
        ({"network": "rnig"}, "did you mean 'ring'"),
        ({"network": "orbit"}, "S0 has no tle"),
        ({"time_limit_s": -1}, "time limit"),
        ({"step_s": 0}, "step"),
        ({"rng": -1}, "seed"),
        ({"outages": [agentteam.Outage("S9", 1)]}, "unknown satellite 'S9'"),
        ({"outages": [agentteam.Outage("S0", 5, 4)]}, "end after it begins"),
        ({"clouds_per_day": -1}, "clouds_per_day"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        ClusterModel(random_scenario(1), **{"algorithm": "greedy"} | settings).form()


def test_every_public_name_exists():
    assert all(getattr(agentteam, name).__name__.split(".")[-1] == name for name in agentteam.__all__)
