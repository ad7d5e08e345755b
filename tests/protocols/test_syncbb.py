"""Synchronous branch and bound finds the best plan, and says "optimal" only then."""

import random
from itertools import product

import pytest
from msgspec.structs import replace

from agentteam import ClusterModel, Partition, SatelliteAgent, form_team, grade
from agentteam.problem.scenario import Group, Slew, Window
from tests.protocols.watching import SHAPES, Watch, assigned
from tests.support import (
    TERMS,
    agile_scenario,
    assert_valid,
    brute_force,
    random_scenario,
    satellite,
    scenario,
    task,
    with_terms,
    with_wild_prices,
)

SEEDS = range(10)


def outcome(plan):
    return plan.served_priority, pytest.approx(plan.cost, rel=1e-9)


def poor_links(seed):
    return {"network": SHAPES[seed % 4], "loss": 0.3, "jitter": 3, "duplication": 0.2, "seed": seed}


@pytest.mark.parametrize("seed", SEEDS)
def test_it_equals_brute_force_whatever_the_network_does(seed):
    plain = random_scenario(seed, 3, 6, 4)
    for case in (plain, replace(plain, satellites=with_wild_prices(plain, seed).satellites)):
        best = brute_force(case)
        for settings in ({}, {"params": {"bound": "paper"}}, poor_links(seed)):
            plan = form_team(case, "syncbb", **settings)
            assert_valid(case, plan)
            assert (plan.status, plan.lower_bound, outcome(plan)) == ("optimal", pytest.approx(plan.cost), best)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_equals_brute_force_with_slew_storage_and_battery(seed):
    case = agile_scenario(seed, satellites=2, tasks=4, windows_per_target=2)
    plan = form_team(case, "syncbb")
    assert_valid(case, plan)
    assert (plan.status, outcome(plan)) == ("optimal", brute_force(case))


def test_it_finds_a_plan_in_which_a_third_observation_bridges_a_turn():
    """East and west are too far apart to follow each other, but the look sweeps across during the cheap task."""
    east, west = (500.0, 0.0, -500.0), (-500.0, 0.0, -500.0)
    passes = {"A": (0.0, east, east), "B": (40.0, west, west), "C": (20.0, east, west)}
    tasks = [task(name, name, cost=cost) for name, cost in zip(passes, (30.0, 20.0, 10.0), strict=True)]
    windows = tuple(
        Window("S1", name, at_s, at_s + 10, looks=((at_s, *first), (at_s + 10, *last)))
        for name, (at_s, first, last) in passes.items()
    )
    case = replace(scenario([satellite(slew=Slew(1.0), transition_s=1.0)], tasks, []), windows=windows)
    plan = form_team(case, "syncbb")
    assert (plan.status, len(plan.assignments), outcome(plan)) == ("optimal", 3, brute_force(case))


@pytest.mark.parametrize("seed", SEEDS)
def test_it_equals_brute_force_with_join_costs_a_cap_and_groups(seed):
    case = with_terms(random_scenario(seed, 4, 5, 6), seed, random.Random(seed).sample(sorted(TERMS), 4))
    best = brute_force(case)
    for settings in ({"params": {"bound": "paper"}}, poor_links(seed)):
        plan = form_team(case, "syncbb", **settings)
        assert_valid(case, plan)
        assert (plan.status, outcome(plan)) == ("optimal", best)


MOODS = (0, 30, 5, 40, 20, 0, 0, 0)


class Moody(SatelliteAgent):
    def fatigue_at(self, load):
        return MOODS[load]


@pytest.mark.parametrize("seed", range(4))
def test_fatigue_that_falls_misleads_neither_bound(seed):
    """No two windows clash, so a plan is any choice of a satellite for each task."""
    rng = random.Random(seed)
    fleet = [satellite(f"S{n}", cost_coef=rng.uniform(1, 2)) for n in range(3)]
    tasks = [task(f"T{n}", f"P{n}", cost=rng.uniform(5, 30)) for n in range(5)]
    case = scenario(fleet, tasks, [(s.id, f"P{n}", 100 * n, 100 * n + 10) for s in fleet for n in range(5)])
    least = min(
        sum(t.cost * s.cost_coef for t, s in zip(tasks, chosen, strict=True))
        + sum(MOODS[chosen.count(s)] for s in fleet)
        for chosen in product(fleet, repeat=5)
    )
    for bound in ("paper", "look-ahead"):
        assert outcome(form_team(case, "syncbb", satellite_class=Moody, params={"bound": bound})) == (5, least)


@pytest.mark.parametrize("seed", range(6))
def test_cut_short_it_says_so_and_keeps_every_rule(seed):
    case = with_terms(random_scenario(seed, 5, 14, 6, hours=1), seed, ["join", "cap", "groups"])
    plans = [form_team(case, "syncbb", params={"nodes": nodes}) for nodes in (1, 40)]
    for plan in plans:
        assert plan.stats["cut_short"] == any("cut short by its limit" in note for note in plan.notes)
        assert (plan.status == "optimal") == (plan.lower_bound is not None) != plan.stats["cut_short"]
        assert_valid(case, plan)
        assert plan.assignments
    assert plans[0].stats["cut_short"]
    assert (-plans[1].served_priority, plans[1].cost) <= (-plans[0].served_priority, plans[0].cost)


def test_stopped_in_any_round_it_leaves_a_valid_plan_and_no_proof():
    case, sizes = with_terms(random_scenario(1, 6, 70, 6, hours=6), 1, ["groups"]), []
    for last_round in (5, 9, 40, 60, 150):
        watch = Watch(case, "syncbb")
        for round_ in watch.rounds():
            watch.formation.stop.interrupted = round_ >= last_round
        plan = watch.model.plan
        assert (plan.status, plan.stats["converged"]) == ("feasible", False)
        assert_valid(case, plan)
        sizes.append(len(plan.assignments))
        assert plan.stats["cut_short"] and f"after at least {plan.stats['nodes']:,} node" in plan.notes[0]
        assert plan.stats["nodes"] <= max(getattr(each.role, "nodes", 0) for each in watch.members.values()) + 1
    assert plan.stats["nodes"] > 0
    assert any(0 < size < sizes[-1] for size in sizes)  # even before the first whole plan


@pytest.mark.parametrize("when", range(4, 34, 3))
@pytest.mark.parametrize("fault", ["crash", "cut"])
def test_without_a_silent_satellite_the_others_find_their_best_and_claim_no_proof(when, fault):
    case = random_scenario(2, 4, 6, 5)
    whole, victim = form_team(case, "syncbb"), "S1"
    assert victim in whole.team and whole.stats["rounds"] > 45
    watch = Watch(case, "syncbb", partitions=[Partition((victim,), when)] * (fault == "cut"))
    for round_ in watch.rounds():
        if fault == "crash" and round_ == when:
            watch.model.fail(victim)
    rest = replace(case, windows=tuple(window for window in case.windows if window.satellite != victim))
    assert (watch.model.plan.status, outcome(watch.model.plan)) == ("feasible", brute_force(rest))


def test_a_rule_of_a_satellites_own_is_kept_and_withholds_the_proof():
    class OnlyOne(SatelliteAgent):
        def refusal(self, observation, others):
            return "one is enough" if others else None

    case = scenario([satellite()], [task(), task("T2", "B", cost=5.0)], [("S1", "A", 0, 10), ("S1", "B", 50, 60)])
    plan = form_team(case, "syncbb", satellite_class=OnlyOne)
    assert (plan.status, [a.task for a in plan.assignments]) == ("feasible", ["T2"])


def test_a_proof_on_a_grid_says_so():
    case = scenario([satellite()], [task(duration_s=5.0)], [("S1", "A", 0, 100)])
    assert form_team(case, "syncbb").on_grid


def test_forming_again_moves_a_held_part_of_a_group_to_suit_the_other():
    fleet = [satellite("S1"), satellite("S2"), satellite("S3", cost_coef=3.0)]
    windows = [("S1", "A", 1000, 1010), ("S2", "B", 1020, 1030), ("S2", "B", 5020, 5030), ("S3", "A", 5000, 5010)]
    tasks = [task(group="G"), task("T2", "B", group="G")]
    case = scenario(fleet, tasks, windows, version=3, groups=(Group("G", 60.0),))
    model = ClusterModel(case, "syncbb", outages=["S1@100"])
    model.run_model()
    assert model.plan.team == ("S1", "S2")
    assert assigned(model.record().executed) == [("T1", "S3", 5000, 5010), ("T2", "S2", 5020, 5030)]


def test_it_passes_every_level_of_the_grader():
    grade("syncbb", trials=6).assert_passed()
