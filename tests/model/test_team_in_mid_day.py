"""Join costs, members, the cap, cycles and groups in a day that does not wait."""

import random

import pytest
from msgspec.structs import replace

from agentteam import hindsight, summarize
from agentteam.problem.plan import NOT_A_MEMBER, TEAM_FULL
from agentteam.problem.scenario import Cloud, Group
from tests.model.alerts import flown, fly, in_touch, linked, random_day
from tests.support import assert_valid, task, with_terms

DECIDERS = ["gossip", "greedy"]


def run(case, algorithm, **settings):
    params = {"first_team": "greedy"} if algorithm == "gossip" else None
    return fly(case, algorithm, params=params, logged_messages=0, **settings)


def two_alerts(**changes):
    """B is the first team. A is cheaper, hears first, and is the only one to see Z. Nobody else sees the first task."""
    tasks = [task("first", "X"), task("either", "Y", release_s=50.0, origin="A"), task("only A", "Z", release_s=4000.0)]
    windows = [("B", "X", 500, 560), ("A", "Y", 2000, 2060), ("B", "Y", 3000, 3060), ("A", "Z", 6000, 6060)]
    return linked("AB", tasks, windows, in_touch("AB"), **changes)


@pytest.mark.parametrize("algorithm", [*DECIDERS, "contract-net"])
def test_an_outsider_is_recruited_only_for_what_no_member_can_do(algorithm):
    assert flown(run(two_alerts(), algorithm))["either"] == ("A", 2000)
    record = run(two_alerts(), algorithm, join_cost=40)
    assert flown(record) == {"first": ("B", 500), "either": ("B", 3000), "only A": ("A", 6000)}
    assert record.executed.join_cost == 80


@pytest.mark.parametrize("algorithm", [*DECIDERS, "contract-net"])
@pytest.mark.parametrize(("limit", "reason"), [({"outsiders": "never"}, NOT_A_MEMBER), ({"max_team": 1}, TEAM_FULL)])
def test_a_satellite_that_may_not_join_only_relays(algorithm, limit, reason):
    record = run(two_alerts(**limit), algorithm)
    assert flown(record) == {"first": ("B", 500), "either": ("B", 3000)}
    assert [(entry.task, entry.reason) for entry in record.executed.unserved] == [("only A", reason)]


def test_the_cap_holds_between_satellites_that_never_hear_of_each_other():
    tasks = [task(name, name, release_s=10.0, origin=name) for name in "ABC"]
    windows = [(name, name, 500, 560) for name in "ABC"] + [("B", "A", 9, 19), ("C", "A", 9, 19)]
    case = linked("ABC", tasks, windows, [("A", "Kiruna", 1, 2)], max_team=2)
    assert run(case, "gossip").executed.team == ("B", "C")  # those that see most


@pytest.mark.parametrize(("b_costs", "holder"), [(1.0, "B"), (1.95, "C")])
def test_gossip_moves_a_task_only_for_a_real_gain(b_costs, holder):
    case = linked(
        "BC", [task(release_s=10.0, origin="C")], [("C", "A", 900, 960), ("B", "A", 500, 560)], in_touch("BC")
    )
    case = replace(case, satellites=(replace(case.satellites[0], cost_coef=b_costs), case.satellites[1]))
    assert flown(run(case, "gossip"))["T1"][0] == holder


def pair(release_s, windows, **changes):
    tasks = [task(name, name, release_s=release_s, group="G", priority=3) for name in "XY"]
    return linked("ABC", tasks, windows, in_touch("ABC"), groups=(Group("G", 600.0),), **changes)


@pytest.mark.parametrize("algorithm", [*DECIDERS, "contract-net"])
def test_a_group_raised_in_mid_day_gets_the_windows_that_lie_together(algorithm):
    windows = [("A", "X", 1000, 1060), ("A", "Y", 3000, 3060), ("B", "X", 5000, 5060), ("C", "Y", 5500, 5560)]
    record = run(pair(10.0, windows), algorithm)
    assert flown(record) == {"X": ("B", 5000), "Y": ("C", 5500)}
    assert hindsight(record).alert_priority == 6
    assert not flown(run(pair(10.0, windows[:3]), algorithm))


def test_half_a_group_of_alerts_earns_nothing_by_any_measure():
    windows = [("A", "X", 1000, 1060), ("B", "Y", 1300, 1360)]
    record = run(pair(10.0, windows, disruptions=(Cloud("Y", 1200, 1400),)), "greedy")
    summary = summarize(record)
    assert (list(flown(record)), summary.alerts_observed) == (["X"], 1)
    assert summary.alert_priority == summary.executed_priority == hindsight(record).alert_priority == 0


@pytest.mark.parametrize("algorithm", DECIDERS)
def test_a_group_that_loses_a_part_is_moved_or_else_withdrawn(algorithm):
    windows = [("A", "X", 1000, 1060), ("B", "Y", 1300, 1360), ("C", "X", 5000, 5060), ("C", "Y", 5500, 5560)]
    assert flown(run(pair(0.0, windows), algorithm, outages=["B@200"])) == {"X": ("C", 5000), "Y": ("C", 5500)}
    assert not flown(run(pair(0.0, windows[:2]), algorithm, outages=["B@200"]))
    clouded = pair(0.0, [*windows[:2], ("C", "X", 1800, 1860)], disruptions=(Cloud("X", 900, 1100),))
    assert flown(run(clouded, algorithm)) == {"X": ("C", 1800), "Y": ("B", 1300)}


@pytest.mark.parametrize("algorithm", [*DECIDERS, "contract-net"])
def test_a_later_cycle_is_formed_by_messages_and_priced_by_its_own_loads(algorithm):
    """A is the cheaper, but tires quickly. It gets the later task only if it has rested."""
    tasks = [task("now", "X"), task("later", "Y", earliest_s=20_000.0)]
    windows = [("A", "X", 500, 560), ("A", "Y", 25_000, 25_060), ("B", "Y", 26_000, 26_060)]
    contacts = [(a, b, 0, 40_000) for a, b, *_ in in_touch("AB")]
    case = linked("AB", tasks, windows, contacts, duration_s=40_000.0, cycle_s=20_000.0)
    for carry_over, holder in ((1.0, "B"), (0.0, "A")):
        a = replace(case.satellites[0], theta=6.0, carry_over=carry_over)
        record = run(replace(case, satellites=(a, case.satellites[1])), algorithm)
        assert flown(record)["later"][0] == holder


def drawn_day(seed):
    rng = random.Random(seed)
    case = with_terms(random_day(seed), seed)
    case = replace(case, outsiders=rng.choice(["join", "never"]), members=rng.choice([(), case.members]))
    settings = {"outages": rng.choice([[], ["coordinator@2500"], ["S1@1000-4000"]]), "clouds_per_day": 6, "rng": seed}
    return (
        replace(case, cycle_s=rng.choice([None, 4000.0])),
        rng.choice([*DECIDERS, "gossip", "contract-net"]),
        settings,
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_drawn_day_keeps_the_cap_and_the_members_and_states_its_true_cost(seed):
    case, algorithm, settings = drawn_day(seed)
    record = run(case, algorithm, **settings)
    assert_valid(case, record.executed, flown=True)
    if case.outsiders == "never" and not case.members and not case.cycle_s:
        assert set(record.executed.team) <= set(record.plan.team)
