"""What holds for every way of forming a team, whatever the network does."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from agentteam import Partition, form_team
from agentteam.network.message import COORDINATOR
from tests.protocols.watching import PROTOCOLS, SHAPES, Watch, assigned
from tests.support import assert_valid, random_scenario, satellite, scenario, task

EVERY_KIND = (*PROTOCOLS, "greedy")
FLEET = 5
names = st.sampled_from([f"S{number}" for number in range(FLEET)])
rounds = st.integers(0, 40) | st.integers(0, 400)
cases = st.builds(
    random_scenario, st.integers(0, 10_000), st.just(FLEET), st.integers(1, 12), st.integers(2, 6), st.booleans()
)
poor_links = st.fixed_dictionaries(
    {
        "rng": st.integers(0, 1000),
        "network": st.sampled_from(SHAPES),
        "loss": st.sampled_from([0.0, 0.1, 0.3]),
        "latency": st.integers(0, 2),
        "jitter": st.integers(0, 3),
        "duplication": st.sampled_from([0.0, 0.3, 1.0]),
    }
)


@st.composite
def partitions(draw):
    first, length = draw(rounds), draw(st.sampled_from([None, 5, 100, 300]))
    return Partition(tuple(draw(st.lists(names, min_size=1, unique=True))), first, length and first + length)


def play(watch, algorithm, failures):
    for round_ in watch.rounds():
        if round_ in failures:
            watch.model.fail(failures[round_])
        assert not watch.held_twice()
        if algorithm != "cbba":
            assert not watch.claimed_twice()
    for member in watch.members.values():
        assert member.assignments.items() <= watch.chair.books.items()
    if watch.chair.converged:
        assert not watch.claimed_twice()


@pytest.mark.parametrize("algorithm", EVERY_KIND)
@settings(max_examples=50)
@given(
    cases,
    poor_links,
    st.sampled_from([{}, {}, {}, {"loss": 0.8}]),
    st.lists(partitions(), max_size=2),
    st.dictionaries(rounds, names, max_size=2),
)
def test_it_ends_with_a_valid_plan_and_no_task_held_twice(algorithm, case, links, worse, cuts, failures):
    watch = Watch(case, algorithm, partitions=cuts, **links | worse)
    play(watch, algorithm, failures)
    plan = watch.model.plan
    assert_valid(case, plan)
    if plan.stats["converged"] and algorithm in PROTOCOLS and not failures:
        assert assigned(plan) == watch.claims()


@pytest.mark.parametrize("algorithm", EVERY_KIND)
@settings(max_examples=25)
@given(cases, poor_links, names, st.lists(partitions(), max_size=1), st.dictionaries(rounds, names, max_size=1))
def test_so_does_forming_the_team_again(algorithm, case, links, first_to_fail, cuts, failures):
    watch = Watch(case, algorithm, partitions=cuts, step_s=60.0, **links)
    watch.finish()
    model = watch.model
    model.fail(first_to_fail)
    while model.running:
        if model.phase == "formation":
            watch.attach()
            play(watch, algorithm, failures)
        model.step()
    assert_valid(case, model.record().executed)


@pytest.mark.parametrize("algorithm", EVERY_KIND)
@settings(max_examples=25)
@given(cases, poor_links, st.lists(names, max_size=2, unique=True), st.integers(0, 60))
def test_poor_links_and_a_short_partition_cost_time_and_change_nothing(algorithm, case, links, cut_off, first):
    plan = form_team(
        case, algorithm, seed=links.pop("rng"), partitions=[Partition(cut_off, first, first + 15)], **links
    )
    assert plan.stats["converged"]
    assert assigned(plan) == assigned(form_team(case, algorithm))


@pytest.mark.parametrize("algorithm", PROTOCOLS)
def test_it_says_so_when_it_was_cut_short(algorithm):
    case = scenario([satellite()], [task()], [("S1", "A", 0, 10)])
    plan = form_team(case, algorithm, time_limit_s=0, network="line")
    assert not plan.stats["converged"]
    assert all(entry.reason == "not found" for entry in plan.unserved)
    assert_valid(case, plan)


@pytest.mark.parametrize("algorithm", EVERY_KIND)
def test_nothing_gets_through(algorithm):
    plan = form_team(random_scenario(1), algorithm, loss=1.0)
    assert not plan.assignments
    assert not plan.stats["converged"]
    assert {entry.reason for entry in plan.unserved} == {"no satellite could be reached"}


@pytest.mark.parametrize("algorithm", PROTOCOLS)
@pytest.mark.parametrize(("fleet", "tasks"), [([], [task()]), ([satellite()], [])])
def test_no_satellites_or_no_tasks(algorithm, fleet, tasks):
    case = scenario(fleet, tasks, [])
    plan = form_team(case, algorithm)
    assert_valid(case, plan)
    assert plan.stats["converged"]


@pytest.mark.parametrize("algorithm", ["contract-net", "cbba"])
def test_forming_again_moves_nothing_that_is_held(algorithm):
    case = random_scenario(3, FLEET, 12, 6, hours=2)
    watch = Watch(case, algorithm, step_s=60.0)
    before = assigned(watch.finish())
    victim = before[0][1]
    watch.model.fail(victim)
    while watch.model.phase != "formation":
        watch.model.step()
    watch.attach()
    watch.finish()
    due = {entry for entry in before if entry[1] != victim and entry[2] > watch.model.time_s}
    assert due
    assert due < set(watch.claims())


def contents(messages):
    """The call is left out: it is the same list of tasks for all, and holds a cache."""
    return [repr(message) for message in messages if message.kind != "call"]


@pytest.mark.parametrize("algorithm", EVERY_KIND)
@pytest.mark.parametrize("address", [COORDINATOR, "S2"])
def test_a_node_knows_only_its_own_state_and_its_inbox(algorithm, address):
    """Among quite different satellites that never act, the same inbox makes it say exactly the same."""
    case = random_scenario(5, FLEET, 12, 6)
    watch = Watch(case, algorithm, network="ring", loss=0.2)
    node, turns = watch.members.get(address, watch.chair), []
    act = node.act

    def recording(round_, inbox):
        heard = pickle.dumps(inbox)
        said = act(round_, inbox)
        turns.append((round_, heard, contents(said), not address and node.negotiating))
        return said

    node.act = recording
    watch.finish()

    others_changed = replace(
        case,
        satellites=tuple(s if s.id == address else satellite(s.id) for s in case.satellites),
        windows=tuple(window for window in case.windows if window.satellite == address),
    )
    elsewhere = Watch(others_changed, algorithm, network="ring", loss=0.2)
    twin = elsewhere.members.get(address, elsewhere.chair)
    for number, (round_, heard, said, _) in enumerate(turns):
        if number and turns[number - 1][3] and not turns[number][3]:
            twin.role.adjourn(cut_short=False)  # all that it is ever told besides: the network has gone quiet
        assert contents(twin.act(round_, pickle.loads(heard))) == said
    assert sum(len(said) for _, _, said, _ in turns) >= 2
