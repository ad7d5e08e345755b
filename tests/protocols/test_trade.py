import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agentteam import Partition, form_team
from agentteam.problem.displacement import Displacement
from agentteam.problem.timeline import Timeline
from tests.protocols.watching import Watch, assigned, standing
from tests.support import assert_valid, brute_force, random_scenario, satellite, scenario, task, timeline_faults


def holders(plan):
    return {a.task: a.satellite for a in plan.assignments}


def at_once(*pairs):
    """Windows that all clash, so that a satellite can fly only one."""
    return [(name, target, 0, 9) for name, target in pairs]


# The contract net gives the cheap satellite the small task, and only a swap mends that.
SWAP = scenario(
    [satellite("S1"), satellite("S2", cost_coef=2.0)],
    [task("T1", "A", cost=1.0), task("T2", "B", cost=50.0)],
    at_once(*itertools.product(["S1", "S2"], "AB")),
)
BEFORE, AFTER = {"T1": "S1", "T2": "S2"}, {"T1": "S2", "T2": "S1"}


def test_a_swap():
    assert (holders(form_team(SWAP, "contract-net")), holders(form_team(SWAP, "trade"))) == (BEFORE, AFTER)


@pytest.mark.parametrize(("hand_overs", "served"), [(3, 3), (4, 4)])
def test_a_rescue_moves_everyone_up_by_one(hand_overs, served):
    fleet = [satellite(f"S{n}", cost_coef=1.0 + n) for n in range(4)]
    windows = at_once(("S0", "P3"), *((f"S{n + up}", f"P{n}") for n in range(3) for up in (0, 1)))
    case = scenario(fleet, [task(f"T{n}", f"P{n}") for n in range(4)], windows)
    assert len(form_team(case, "trade", params={"hand_overs": hand_overs}).assignments) == served


def test_a_rescue_for_which_two_tasks_must_go():
    fleet = [satellite("S1"), satellite("S2", cost_coef=9.0)]
    windows = [(name, target, at, at + 9) for name in ("S1", "S2") for target, at in (("A", 0), ("B", 50))]
    case = scenario(fleet, [task("T1", "A"), task("T2", "B"), task("T3", "C")], [*windows, ("S1", "C", 0, 59)])
    assert holders(form_team(case, "trade")) == {"T1": "S2", "T2": "S2", "T3": "S1"}


def test_a_rescue_within_one_satellite():
    windows = [("S1", "A", 0, 9), ("S1", "A", 50, 59), ("S1", "B", 0, 9)]
    case = scenario([satellite()], [task("T1", "A"), task("T2", "B")], windows)
    assert assigned(form_team(case, "trade")) == [("T1", "S1", 50, 59), ("T2", "S1", 0, 9)]


@pytest.mark.parametrize(("priority", "holder_of_the_slot"), [(1, "T1"), (2, "T2")])
def test_a_late_task_displaces_another_only_for_a_gain(priority, holder_of_the_slot):
    tasks = [task("T1", "A"), task("T2", "B", priority=priority, release_s=10.0)]
    watch = Watch(
        scenario([satellite()], tasks, [("S1", "A", 500, 509), ("S1", "B", 500, 509)], duration_s=600.0), "trade"
    )
    watch.model.run_model()
    assert list(holders(watch.model.record().executed)) == [holder_of_the_slot]


@settings(max_examples=40)
@given(st.integers(0, 10_000))
def test_it_lies_between_the_contract_net_and_the_optimum(seed):
    case = random_scenario(seed, 3, 6, 3)
    plan, (priority, cost) = form_team(case, "trade"), brute_force(case)
    assert_valid(case, plan)
    assert (-priority, round(cost, 6)) <= standing(plan) <= standing(form_team(case, "contract-net"))


@settings(max_examples=40)
@given(st.integers(0, 10_000), st.booleans())
def test_every_deal_changes_the_team_cost_by_its_price(seed, agile):
    case = random_scenario(seed, 4, 14, 5, agile)
    watch, prices = Watch(case, "trade"), []
    commit = watch.chair.role.commit
    watch.chair.role.commit = lambda deals: prices.extend(deal.price for deal in deals) or commit(deals)
    assert watch.finish().cost == pytest.approx(form_team(case, "contract-net").cost + sum(prices))


def trading_rounds():
    """From when the contract net has let both tasks, to when the last deal is done."""
    watch = Watch(SWAP, "trade")
    states = {round_: {name: holder for name, holder, *_ in watch.claims()} for round_ in watch.rounds()}
    assert {} in [state for round_, state in states.items() if round_ > 9], "both let go before either takes hold"
    first, last = (min(round_ for round_, state in states.items() if state == end) for end in (BEFORE, AFTER))
    return range(first, last + 2)


@pytest.mark.parametrize("mishap", ["interrupt", "partition", "failure"])
def test_a_deal_is_done_on_all_sides_or_on_none_whenever_a_mishap_comes(mishap):
    outcomes = []
    for when in trading_rounds():
        # Long enough for the coordinator to give up on S2, and over in time for the closing.
        cuts = [Partition(("S2",), when, when + 120)] if mishap == "partition" else []
        watch = Watch(SWAP, "trade", partitions=cuts)
        for round_ in watch.rounds():
            if round_ == when and mishap == "interrupt":
                watch.model.interrupt()
            if round_ == when and mishap == "failure":
                watch.model.fail("S2")
        assert not watch.model.plan.stats["converged"]
        outcomes.append(holders(watch.model.plan))
    ends = [{"T1": "S1"}, {"T2": "S1"}] if mishap == "failure" else [BEFORE, AFTER]
    assert [outcome for outcome, _ in itertools.groupby(outcomes)] == ends


spans = st.builds(lambda at, length: (at, at + length), st.integers(86_200, 86_600), st.integers(5, 60))


@settings(max_examples=200)
@given(st.lists(spans, max_size=9), spans, st.integers(60, 150), st.integers(60, 200))
def test_room_is_what_trying_each_removal_finds(tried, new, max_orbit_s, max_day_s):
    sat = satellite(max_orbit_s=max_orbit_s, max_day_s=max_day_s, orbit_starts_s=(86_300.0, 86_500.0))
    timeline = Timeline(sat)
    for span in tried:
        if timeline.fits(*span):
            timeline.add(*span)
    flown = timeline.observations
    movable = {span: number for number, span in enumerate(flown) if number != 2}
    ways = [(), *((span,) for span in movable)]
    ways += [pair for pair in itertools.combinations(movable, 2) if list(pair) == timeline.too_close(*new)]
    fitting = [way for way in ways if not timeline_faults(sat, [new, *(span for span in flown if span not in way)])]
    room = Displacement(timeline, movable).small_ways([new], "A", lambda *_: True, nearest=0)
    assert room == {tuple(movable[span] for span in way): new for way in fitting}
