"""The market of `trade`: its packages against brute force, and its deals under mishaps."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from agentteam import form_team
from agentteam.algorithms.stop import Stop
from agentteam.problem.option_table import Problem
from agentteam.protocols.trade.market import pick_winners
from agentteam.protocols.trade.shopper import Holding, LastCall, Package, Prices, Shopper
from agentteam.protocols.workload import Workload
from simulations.benchmarks.drawn_cases import tight_case
from tests.protocols.watching import Watch, assigned
from tests.support import assert_valid, brute_force, random_scenario, satellite, scenario, task, timeline_faults

# The cheap satellite has duty for one long pass or two short ones. The contract net gives it the long one, and no chain
# of single hand-overs undoes that.
TWO_FOR_ONE = scenario(
    [satellite("S1", max_day_s=100.0, theta=0.0), satellite("S2", cost_coef=2.0, theta=0.0)],
    [task("T1", "A", cost=15.0), task("T2", "B", cost=10.0), task("T3", "C", cost=10.0)],
    [(name, *window) for name in ("S1", "S2") for window in (("A", 0, 100), ("B", 200, 250), ("C", 400, 450))],
)


def test_the_market_finds_what_no_chain_does():
    assert form_team(TWO_FOR_ONE, "trade", params={"market_rounds": 0}).cost == 15 + 2 * 20
    assert form_team(TWO_FOR_ONE, "trade").cost == 20 + 2 * 15 == brute_force(TWO_FOR_ONE)[1]


@settings(max_examples=60)
@given(st.integers(0, 10_000))
def test_a_satellite_asks_for_its_most_profitable_package_and_bids_the_next_best(seed):
    problem, rng = Problem.from_scenario(random_scenario(seed, 1, 6, 3)), np.random.default_rng(seed)
    work = Workload(problem.offers[0], problem.call)
    pay = rng.uniform(0, 3, len(work.tasks)) * (
        1 + problem.task_cost.max(initial=0) + work.fatigue[1] - work.fatigue[0]
    )
    profits = {}
    for spans in itertools.product(*([None, *own] for own in work.options.values())):
        tasks = tuple(task for task, span in zip(work.options, spans, strict=True) if span)
        if not timeline_faults(work.satellite, [span for span in spans if span]):
            margins = (pay[task] - work.tasks[task].cost * work.satellite.cost_coef for task in tasks)
            profits[tasks] = sum(margins) - work.fatigue[len(tasks)] + work.fatigue[0]
    shopper = Shopper(work, rng)
    demand = shopper.demand(Prices(pay, 0 * pay))
    assert demand.profit == pytest.approx(profits[demand.tasks]) == pytest.approx(max(profits.values()))
    bids = shopper.bids(LastCall(pay, 4, 1e6, ())).packages
    assert not any(timeline_faults(work.satellite, bid.spans) for bid in bids)
    assert sorted(profits[bid.tasks] for bid in bids)[-4:] == pytest.approx(sorted(profits.values())[-4:])


def test_a_task_in_two_winning_packages_goes_where_it_costs_less():
    def package(cost, *tasks):
        return Package(tasks, tuple((task, task + 1) for task in tasks), (cost,) * len(tasks))

    holdings = {name: Holding(package(9, *held), (0,) * 4) for name, held in {"A": (0, 1, 2), "B": ()}.items()}
    winners = pick_winners(holdings, {"A": [package(2, 0, 1)], "B": [package(1, 1, 2)]}, Stop(None))
    assert winners == {"A": package(2, 0), "B": package(1, 1, 2)}


def test_a_failure_in_mid_market_leaves_the_others_with_what_they_held():
    watch = Watch(TWO_FOR_ONE, "trade")
    for _ in watch.rounds():
        if hasattr(watch.members["S1"].role, "shopper") and not watch.model.satellites["S1"].is_down:
            watch.model.fail("S1")
    assert [(name, holder) for name, holder, *_ in assigned(watch.model.plan)] == [("T2", "S2"), ("T3", "S2")]


@pytest.mark.parametrize("scale", [0.0, 1e-9, 1e10])
def test_prices_of_any_size(scale):
    case = replace(TWO_FOR_ONE, tasks=tuple(replace(task, cost=scale * task.cost) for task in TWO_FOR_ONE.tasks))
    assert form_team(case, "trade").cost == pytest.approx(50 * scale, abs=0)


def test_a_tight_draw_ends_near_the_optimum():
    case = tight_case(7)  # chains alone end over 1% above
    plan, best = form_team(case, "trade"), form_team(case, "optimal", params={"gap": 0.001})
    assert_valid(case, plan)
    assert plan.served_priority == best.served_priority and plan.cost < 1.0025 * best.lower_bound
