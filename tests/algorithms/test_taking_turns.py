"""Where duty limits bind, the tree of whole days and the MILP take turns."""

from itertools import count

import pytest
from msgspec.structs import replace

from agentteam import form_team
from agentteam.algorithms.optimal import prover
from agentteam.algorithms.optimal.branching import BranchAndBound
from simulations.benchmarks import plain_milp
from simulations.benchmarks.drawn_cases import duty_bound


def assert_proven_in_few_nodes(scenario, monkeypatch):
    nodes, expand = count(), BranchAndBound._expand

    def expand_within_reason(*arguments):
        assert next(nodes) < 300
        return expand(*arguments)

    monkeypatch.setattr(BranchAndBound, "_expand", expand_within_reason)
    plan, peer = form_team(scenario, time_limit_s=120), plain_milp.solve_plainly(scenario, plain_milp.highs, 120)
    assert plan.status == "optimal" and peer.proven
    assert (plan.served_priority, plan.cost) == (peer.served_priority, pytest.approx(peer.cost))


def test_where_tasks_have_many_start_times_the_milp_gives_the_proof(monkeypatch):
    case = duty_bound(4, 60, 0.35, 5, 1)
    tasks = tuple(replace(task, duration_s=30.0 + 15 * (n % 3)) for n, task in enumerate(case.tasks))
    monkeypatch.setattr(prover, "FEW_TASK_DAYS", 0)
    monkeypatch.setattr(BranchAndBound, "search", lambda *_: None)
    assert_proven_in_few_nodes(replace(case, tasks=tasks, start_step_s=30.0), monkeypatch)


@pytest.mark.parametrize(
    "case",
    [
        pytest.param((30, 100, 0.4, 1, 23), id="days must not take a task twice"),
        pytest.param((6, 120, 1.0, 5, 12), id="the best prices lie far off"),
        pytest.param((6, 120, 1.0, 5, 76), id="the loads decide"),
        pytest.param((6, 99, 0.3, 50, 5011), id="priorities of a wide range"),
    ],
)
def test_the_tree_proves_a_hard_case_without_the_milp_s_turns(case, monkeypatch):
    monkeypatch.setattr(prover, "FEW_TASK_DAYS", 0)
    assert_proven_in_few_nodes(duty_bound(*case), monkeypatch)
