import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentteam import Partition, form_team
from simulations import toy_scenario
from tests.protocols.watching import Watch, assigned
from tests.support import access_ok, assert_valid, price, random_scenario, timeline_faults

BOTH = pytest.mark.parametrize("algorithm", ["dsa", "mgm"])
cases = st.builds(random_scenario, st.integers(0, 10_000), st.integers(2, 5), st.integers(1, 9))


@BOTH
@settings(max_examples=30)
@given(cases)
def test_it_ends_where_no_satellite_gains_by_taking_one_more_task(algorithm, case):
    plan = form_team(case, algorithm)
    assert plan.stats["converged"]
    assert_valid(case, plan)
    fleet, tasks = {s.id: s for s in case.satellites}, {t.id: t for t in case.tasks}
    pairs = {a.task: (tasks[a.task], fleet[a.satellite]) for a in plan.assignments}
    for task, window in itertools.product(case.tasks, case.windows):
        taker, span = fleet[window.satellite], (window.start_s, window.end_s)
        spans = [(a.start_s, a.end_s) for a in plan.assignments if a.satellite == taker.id]
        suits = window.target == task.target and access_ok(case, task, taker, *span)
        if suits and not timeline_faults(taker, [*spans, span]):
            priority, cost = price(case, list((pairs | {task.id: (task, taker)}).values()))
            assert (priority, -cost) <= (plan.served_priority, 1e-6 - plan.cost)


def test_mgm_by_hand():
    """Kite gains most and takes all: 34 + 18. Lark then takes Accra, for 6 + 2 where Kite saves 4 + 10."""
    tasks = {
        "Accra": (4, {"Kite": 1, "Lark": 1}),
        "Cairo": (10, {"Kite": 2, "Lark": 2}),
        "Delhi": (20, {"Kite": 3, "Lark": 3}),
    }
    case = toy_scenario({"Kite": 1, "Lark": 1.5}, tasks)
    assert form_team(case, "mgm", params={"cycles": 0}).cost == 52
    plan = form_team(case, "mgm")
    assert (plan.cost, [a.satellite for a in plan.assignments]) == (46, ["Lark", "Kite", "Kite"])


@pytest.mark.parametrize(("algorithm", "most_at_once"), [("mgm", {1}), ("dsa", {2, 3, 4})])
def test_only_in_dsa_do_neighbours_move_at_once(algorithm, most_at_once):
    fleet = {"A": 1, "B": 1.1, "C": 1.2, "D": 1.3}
    watch = Watch(toy_scenario(fleet, {f"T{n}": (n, dict.fromkeys(fleet, n)) for n in range(1, 7)}), algorithm)
    movers = {}
    for _ in watch.rounds():
        for name, member in watch.members.items():
            for cycle in getattr(member.role, "claimed_in", {}).values():
                movers.setdefault(cycle, set()).add(name)
    assert max(map(len, movers.values())) in most_at_once


@BOTH
@settings(max_examples=8)
@given(cases, st.sampled_from(["ring", "star", "line"]))
def test_poor_links_change_nothing(algorithm, case, network):
    poor = {"loss": 0.2, "jitter": 2, "duplication": 0.2, "partitions": [Partition(("S1",), 8, 30)]}
    assert assigned(form_team(case, algorithm, network=network, **poor)) == assigned(form_team(case, algorithm))


@BOTH
def test_it_ends_when_satellites_give_each_other_up(algorithm):
    for seed in range(3):
        case = random_scenario(seed, 4, 6)
        assert_valid(case, Watch(case, algorithm, loss=0.75, rng=seed).finish())
