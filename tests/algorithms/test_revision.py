"""Revising a large plan after a change."""

import signal
from dataclasses import replace as with_fields

import numpy as np
import pytest
from msgspec.structs import replace

from agentteam import ClusterModel, Problem, Solution, form_team, summarize
from agentteam.algorithms.fewer_moves import as_choice
from agentteam.algorithms.optimal import optimum, revision
from agentteam.algorithms.stop import Stop
from agentteam.problem.objective import tally
from simulations import agile_scenario, walker_scenario
from tests.model.alerts import assert_flown_fairly
from tests.support import assert_valid, brute_force, random_scenario, satellite, scenario, task


def revised(case, plan, seed=0):
    problem = Problem.from_scenario(case)
    solution = revision.revise_nearby(
        problem, as_choice(problem, plan.assignments), np.random.default_rng(seed), Stop()
    )
    unserved = {task.id: "" for task, option in zip(problem.tasks, solution.choice, strict=True) if option < 0}
    return tally(case.satellites, case.tasks, problem.assignments(solution.choice), unserved), solution


def late_day():
    case = random_scenario(3, satellites=6, tasks=110, windows_per_target=5, hours=3)
    return replace(
        case, tasks=(*case.tasks[:100], *(replace(t, release_s=10.0 + n) for n, t in enumerate(case.tasks[100:])))
    )


@pytest.mark.parametrize("seed", range(25))
def test_a_revision_is_valid_no_worse_and_calls_a_task_crowded_out_only_at_the_most_priority(seed):
    case = random_scenario(seed, satellites=3, tasks=7)
    before = form_team(replace(case, tasks=case.tasks[2:]), "greedy")
    if len(Problem.from_scenario(case).task):
        after, solution = revised(case, before)
        assert_valid(case, after)
        assert after.served_priority >= before.served_priority
        assert solution.not_found or after.served_priority == brute_force(case)[0]


def test_only_satellites_within_reach_change(monkeypatch):
    monkeypatch.setattr(revision, "REACH_TASKS", 30)
    case = walker_scenario(30, 150)
    before = form_team(replace(case, tasks=case.tasks[1:]), "greedy")
    problem = Problem.from_scenario(case)
    near = revision.satellites_within_reach(problem, as_choice(problem, before.assignments))
    after, _ = revised(case, before)
    assert_valid(case, after)
    assert not after.unserved and 1 < near.sum() < 15
    changed = {a.satellite for a in set(before.assignments) ^ set(after.assignments)}
    assert changed and changed <= {s.id for s, is_near in zip(case.satellites, near, strict=True) if is_near}


def test_a_revised_day_moves_less_than_one_planned_afresh_and_is_the_same_each_time():
    case, summaries = late_day(), []
    plan = form_team(case, "greedy")
    for algorithm in ("optimal", "optimal", with_fields(optimum.OPTIMAL, revise=None)):
        model = ClusterModel(case, algorithm, plan=plan, params={"gap": 0.02})
        model.run_model()
        assert_flown_fairly(model.record())
        summaries.append((summarize(model.record()), model.record().executed.assignments))
    (ours, flown), (_, again), (afresh, _) = summaries
    assert flown == again
    assert ours.assignments_moved < afresh.assignments_moved
    assert ours.executed_priority >= 0.99 * afresh.executed_priority


@pytest.mark.parametrize(
    ("release_s", "max_day_s", "placed_on"), [(10.0, 400, "short"), (10.0, 40_000, "cheap"), (0.0, 400, "cheap")]
)
def test_a_late_task_takes_a_short_window_at_a_higher_cost_only_where_duty_is_scarce(release_s, max_day_s, placed_on):
    fleet = [satellite("cheap", max_day_s=max_day_s), satellite("short", max_day_s=max_day_s, cost_coef=1.1)]
    windows = [
        ("cheap", "A", 100, 300),
        ("short", "B", 100, 300),
        ("cheap", "C", 1000, 1190),
        ("short", "C", 1000, 1020),
    ]
    case = scenario(fleet, [task("a", "A"), task("b", "B"), task("new", "C")], windows)
    problem = Problem.from_scenario(case)
    problem.tasks = (*problem.tasks[:2], replace(problem.tasks[2], release_s=release_s))
    choice = revision.revise_nearby(problem, np.array([0, 1, -1]), np.random.default_rng(0), Stop()).choice
    assert problem.assignments(choice)[2].satellite == placed_on


def test_a_revision_keeps_slew_storage_and_battery():
    case = agile_scenario(2, 40)
    model = ClusterModel(case, "optimal", plan=form_team(case, "greedy"), outages=[f"{case.satellites[0].id}@600-9000"])
    model.run_model()
    summary = summarize(model.record())
    assert summary.reformations and not summary.violations


def test_one_ctrl_c_hurries_every_later_formation_and_a_second_ends_the_run():
    def run(presses):
        stopped = []

        def search(problem, params, rng, stop, observer):
            if len(stopped) in presses:
                signal.raise_signal(signal.SIGINT)
            stopped.append(stop())
            return Solution(problem.empty_choice())

        ClusterModel(late_day(), search).run_model()
        return stopped

    assert run([2]) == [False] * 2 + [True] * 9
    assert not Stop()()
    with pytest.raises(KeyboardInterrupt):
        run([2, 5])
    assert not Stop()()
