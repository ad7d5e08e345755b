import pytest
from hypothesis import example, find, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace
from pytest import approx

import agentteam
from agentteam.errors import InputError
from agentteam.teams.analysis import analyze_team
from agentteam.teams.settlement import settle
from tests import support
from tests.teams import cases

QUICK = settings(max_examples=30, deadline=None, derandomize=True, database=None)
LIES = st.tuples(
    st.sampled_from([kind for kind in cases.KINDS if kind != "hardware"]),
    st.integers(0, 10_000),
    st.sampled_from("ABC"),
    st.lists(st.sampled_from([0, 0.5, 0.9, 1.1, 1.5, 3, 100]), min_size=3, max_size=3),
    st.sampled_from([None, 5.0]),
)


def liar(owner, factors):
    """Each of the owner's satellites marks each task up or down by a factor of its own."""

    class Liar(agentteam.SatelliteAgent):
        def bid_for(self, observation):
            factor = factors[(int(self.name[1:]) + int(observation.task[1:])) % len(factors)]
            return factor * self.cost_of(observation)

    return lambda satellite: Liar if satellite.owner == owner else agentteam.SatelliteAgent


def gain(rule, kind, seed, owner, factors, price):
    case = cases.with_owners(cases.tiny(kind, seed), seed)
    honest = settle(case, rule, unserved_price=price)
    lying = settle(case, rule, unserved_price=price, satellite_class=liar(owner, factors))
    assert honest.proven and lying.proven
    return lying.profits[owner] - honest.profits[owner]


@QUICK
@given(LIES)
@example(("groups", 331, "A", [0, 0, 0], None))  # without one owner, no group can be whole
def test_no_lie_pays_under_vcg(lie):
    assert gain("vcg", *lie) <= 1e-6


def test_the_same_search_finds_a_lie_that_pays_under_pay_as_bid():
    lie = find(LIES, lambda lie: gain("pay-as-bid", *lie) > 1, settings=settings(QUICK, phases=["generate"]))
    assert gain("vcg", *lie) <= 1e-6 < gain("pay-as-bid", *lie)


def auction(**changes):
    """The task costs the three 11, 21 and 31."""
    fleet = [support.satellite(f"S{n}", cost_coef=float(n)) for n in (1, 2, 3)]
    return support.scenario(fleet, [support.task()], [(s.id, "A", 9000, 9010) for s in fleet], **changes)


def with_s1(kind):
    return lambda satellite: kind if satellite.id == "S1" else agentteam.SatelliteAgent


class Greedy(agentteam.SatelliteAgent):
    def bid_for(self, observation):
        return self.cost_of(observation) + 6


@pytest.mark.parametrize(("rule", "payment"), [("vcg", 21), ("pay-as-bid", 17)])
def test_one_task_is_a_second_price_or_a_first_price_auction(rule, payment):
    first, *others = settle(auction(), rule, satellite_class=with_s1(Greedy)).accounts
    assert (first.owner, first.true_cost, first.bid, first.payment, first.profit) == (
        "S1",
        11,
        17,
        payment,
        payment - 11,
    )
    assert [account.payment for account in others] == [0, 0]


def test_an_owner_is_barred_with_all_its_satellites():
    case = auction()
    case = replace(case, satellites=tuple(replace(s, owner=o) for s, o in zip(case.satellites, "XXY", strict=True)))
    assert settle(case).profits == {"X": 20, "Y": 0}


def test_who_has_no_rival_is_paid_the_price_of_the_priority():
    assert settle(auction(), members=["S1"], outsiders="never", unserved_price=50).payments == 50
    assert "less than the bid" in settle(auction(), members=["S1"], outsiders="never", unserved_price=5).notes[0]


def test_a_run_in_which_nobody_can_work_is_the_best_too():
    assert settle(auction(), members=["S1"], satellite_class=Greedy).proven


def test_only_what_was_flown_is_paid_and_a_disturbed_day_proves_nothing():
    settlement = settle(auction(), outages=["S1@100"], join_cost=4)
    assert settlement.profits == {"S1": 0, "S2": 10, "S3": 0} and settlement.true_cost == 25
    assert not settlement.proven and "a lie may pay" in settlement.notes[0]
    assert not settle(auction(), algorithm="greedy").proven


def test_a_bid_cannot_be_raised_after_the_work():
    class Afterwards(agentteam.SatelliteAgent):
        def bid_for(self, observation):
            return 1000 if self.flown else 12

    assert settle(auction(), "pay-as-bid", satellite_class=with_s1(Afterwards)).payments == 13


@pytest.mark.parametrize("seed", range(3))
def test_an_honest_satellites_profit_is_its_worth(seed):
    case = cases.tiny("groups", seed)
    worth = {row.satellite: row.cost_added + 500 * row.priority_lost for row in analyze_team(case).worth}
    assert settle(case, unserved_price=500).profits == approx(worth, abs=1e-6)


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="pay-as-bid or vcg"):
        settle(auction(), "second-price")


def test_a_satellite_without_an_owner_is_not_taken_for_the_owner_of_its_name():
    fleet = [support.satellite("A"), support.satellite("B", owner="A", cost_coef=2.0)]
    case = support.scenario(fleet, [support.task()], [("A", "A", 0, 100), ("B", "A", 0, 100)])
    renamed = replace(case, satellites=(fleet[0], replace(fleet[1], owner="Other")))
    accounts = settle(case).accounts
    assert [(a.owner, a.satellites) for a in accounts] == [("A (no owner)", ("A",)), ("A", ("B",))]
    assert [a.payment for a in accounts] == [a.payment for a in settle(renamed).accounts]
