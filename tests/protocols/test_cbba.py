import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentteam.protocols.cbba.consensus import LEAVE, NOBODY, RESET, UPDATE, action
from agentteam.record.events import Kind
from tests.protocols.watching import Watch, assigned
from tests.support import access_ok, random_scenario, timeline_faults


def sequential_greedy(case, most):
    """The paper's central yardstick: again and again, the best pair of all that still fit."""
    flown, result, waiting = {sat.id: [] for sat in case.satellites}, [], list(case.tasks)
    while True:
        pairs = []
        for rank, sat in enumerate(case.satellites):
            load = sat.prior_tasks + len(flown[sat.id])
            tiring = ((load + 1) / sat.beta) ** 2 * sat.theta - (load / sat.beta) ** 2 * sat.theta
            for place, request in enumerate(waiting):
                for w in case.windows:
                    span = w.start_s, w.end_s
                    if (
                        (w.satellite, w.target) == (sat.id, request.target)
                        and len(flown[sat.id]) < most
                        and access_ok(case, request, sat, *span)
                        and not timeline_faults(sat, [*flown[sat.id], span])
                    ):
                        pairs.append((-request.priority, request.cost * sat.cost_coef + tiring, rank, place, span))
        if not pairs:
            return sorted(result)
        _, _, rank, place, span = min(pairs)
        flown[case.satellites[rank].id].append(span)
        result.append((waiting.pop(place).id, case.satellites[rank].id, *span))


@settings(max_examples=80)
@given(
    st.integers(0, 10_000),
    st.integers(2, 9),
    st.sampled_from(["line", "ring", "line", "ring", "star", "complete", "tree"]),
    st.sampled_from([0.0, 0.3]),
    st.integers(0, 3),
    st.sampled_from([None, None, 2]),
)
def test_the_satellites_agree_on_the_sequential_greedy_result(seed, fleet, network, loss, jitter, bundle):
    case = random_scenario(seed, fleet, 14, 7)
    if network == "tree":
        nodes = ["coordinator", *(sat.id for sat in case.satellites)]
        network = nx.relabel_nodes(nx.random_labeled_tree(fleet + 1, seed=seed), dict(enumerate(nodes)))
    watch = Watch(case, "cbba", network=network, loss=loss, jitter=jitter, rng=seed, params={"bundle": bundle})
    plan = watch.finish()
    assert plan.stats["converged"]
    assert watch.claims() == assigned(plan) == sequential_greedy(case, bundle or math.inf)
    assert all(member.role.view.agrees_with(watch.chair.role.view) for member in watch.members.values())


def test_views_pass_between_neighbours_only():
    watch = Watch(random_scenario(1, 6, 14, 7), "cbba", network="ring", logged_messages=10_000)
    watch.finish()
    record = watch.model.record()
    talkers = {frozenset((e.satellite, e.peer)) for e in record.events if (e.event, e.detail) == (Kind.MESSAGE, "view")}
    assert talkers == set(map(frozenset, record.network.edges))


WHO = {"i": 0, "k": 1, "m": 2, "n": 3, "none": NOBODY}
# Table 1 of the paper. `m` and `n`: the sender's stamp for that satellite is the newer. `y`: its bid is the better.
TABLE = {
    ("k", "i"): lambda m, n, y: UPDATE if y else LEAVE,
    ("k", "k"): lambda m, n, y: UPDATE,
    ("k", "m"): lambda m, n, y: UPDATE if m or y else LEAVE,
    ("k", "none"): lambda m, n, y: UPDATE,
    ("i", "i"): lambda m, n, y: LEAVE,
    ("i", "k"): lambda m, n, y: RESET,
    ("i", "m"): lambda m, n, y: RESET if m else LEAVE,
    ("i", "none"): lambda m, n, y: LEAVE,
    ("m", "i"): lambda m, n, y: UPDATE if m and y else LEAVE,
    ("m", "k"): lambda m, n, y: UPDATE if m else RESET,
    ("m", "m"): lambda m, n, y: UPDATE if m else LEAVE,
    ("m", "n"): lambda m, n, y: UPDATE if (m and n) or (m and y) else RESET if n and not m else LEAVE,
    ("m", "none"): lambda m, n, y: UPDATE if m else LEAVE,
    ("none", "i"): lambda m, n, y: LEAVE,
    ("none", "k"): lambda m, n, y: UPDATE,
    ("none", "m"): lambda m, n, y: UPDATE if m else LEAVE,
    ("none", "none"): lambda m, n, y: LEAVE,
}


@pytest.mark.parametrize(("sender_thinks", "receiver_thinks"), TABLE)
def test_the_conflict_rules_are_the_published_ones_wherever_stamps_differ(sender_thinks, receiver_thinks):
    for m, n, y in np.ndindex(2, 2, 2):
        theirs, mine = np.array([0, 2, 2 * m, 2 * n]), np.ones(4, int)
        verdict = action.py_func(WHO["i"], WHO["k"], WHO[sender_thinks], WHO[receiver_thinks], bool(y), theirs, mine)
        assert verdict == TABLE[sender_thinks, receiver_thinks](m, n, y)
