"""Where duty limits bind, the tree of whole days and the MILP take turns."""

from itertools import count

import pytest

from agentteam import form_team
from agentteam.algorithms.optimal import prover
from agentteam.algorithms.optimal.branching import Tree
from simulations.benchmarks import plain_milp
from simulations.benchmarks.optimal_cases import duty_bound


def assert_proven_in_few_nodes(case, monkeypatch):
    nodes, expand = count(), Tree._expand

    def expand_within_reason(*arguments):
        assert next(nodes) < 300
        return expand(*arguments)

    monkeypatch.setattr(Tree, "_expand", expand_within_reason)
    scenario = duty_bound(*case)
    plan, peer = form_team(scenario, time_limit_s=120), plain_milp.solve_plainly(scenario, plain_milp.highs, 120)
    assert plan.status == "optimal" and peer.proven
    assert (plan.served_priority, plan.cost) == (peer.served_priority, pytest.approx(peer.cost))


@pytest.mark.parametrize("case", [(6, 76, 0.5, 5, 5000), (6, 99, 0.3, 50, 5011)])
def test_a_case_on_which_the_tree_stalls_is_proven_by_the_milp(case, monkeypatch):
    assert_proven_in_few_nodes(case, monkeypatch)


def test_the_tree_alone_proves_a_small_oversubscribed_fleet(monkeypatch):
    """With prices that zigzag, this takes thousands of nodes."""
    monkeypatch.setattr(prover, "FEW_OPTIONS", 0)
    assert_proven_in_few_nodes((6, 120, 1.0, 5, 3), monkeypatch)
