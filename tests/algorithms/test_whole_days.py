"""The bound on whole days and its tree, against enumeration and a plain MILP."""

import itertools

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.optimize import linprog

from agentteam import form_team
from agentteam.algorithms.optimal import annealing, branching, prover, repeats, search, splits
from agentteam.algorithms.optimal.ascent import Goal
from agentteam.algorithms.optimal.knapsacks import best_day, days_of
from agentteam.algorithms.optimal.linear_model import build_model, forfeit
from agentteam.algorithms.optimal.prices import Prices, dual_bound
from agentteam.algorithms.optimal.repeats import best_day_without_repeats, repeats_of
from agentteam.algorithms.optimal.whole_days import WholeDays
from agentteam.problem.option_table import Problem
from tests.agents.test_own_costs import ByTheClock, factor
from tests.algorithms.test_optimal import assert_optimum, form, plain_milp
from tests.support import brute_force, random_scenario, satellite, scenario, task, timeline_faults


def drawn_days(rng, satellites, windows, tasks, max_day_s, orbits=4):
    """Lengths are no round numbers, and no window is near an orbit's edge. The tasks share the windows evenly."""
    limits = {"max_orbit_s": max_day_s * 2.4 / orbits, "max_day_s": max_day_s}
    edges_s = tuple(1000.0 * n for n in range(1, orbits))
    fleet = [satellite(f"S{k}", orbit_starts_s=edges_s, theta=rng.uniform(1, 9), **limits) for k in range(satellites)]
    starts_s = rng.integers(orbits, size=windows) * 1000 + rng.uniform(0, 500, windows)
    spans = [
        (f"S{rng.integers(satellites)}", f"P{n % tasks}", s, s + rng.uniform(20, 90)) for n, s in enumerate(starts_s)
    ]
    requests = [task(f"T{n}", f"P{n}", cost=rng.uniform(5, 30), priority=1 + n % 3) for n in range(tasks)]
    problem = Problem.from_scenario(scenario(fleet, requests, spans, duration_s=1000.0 * orbits))
    return problem, build_model(problem)


def is_valid(problem, k, options):
    return not timeline_faults(problem.satellites[k], [problem.span(option) for option in options])


def valid_subsets(problem, k, options):
    subsets = np.array(list(itertools.product([False, True], repeat=len(options))))
    return subsets[[is_valid(problem, k, options[subset]) for subset in subsets]]


def without_repeats(subsets, tasks):
    return subsets[[len(set(tasks[subset])) == subset.sum() for subset in subsets]]


@pytest.mark.parametrize("seed", range(15))
def test_the_best_day_with_and_without_repeats_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    problem, model = drawn_days(rng, 1, 10, rng.integers(3, 7), 210.0)
    days = days_of(model, np.arange(10))
    valid, taken = valid_subsets(problem, 0, days.options), np.zeros(10)
    once = without_repeats(valid, model.task[days.options])
    for noise in (0.5, 5, 40) * 3:
        value = days.length_s + rng.normal(0, noise, 10)
        assert best_day(days, value, 0, taken, 0.0)[0] == pytest.approx((valid @ value).max()) == taken @ value
        assert (valid == taken).all(axis=1).any()
        worth = best_day_without_repeats(days, repeats_of(model, days), value, 0, taken)
        assert worth == pytest.approx((once @ value).max()) == taken @ value
        assert (once == taken).all(axis=1).any()


def test_a_day_of_too_many_ties_gets_an_upper_bound_and_a_schedule_that_is_nearly_full():
    problem, model = drawn_days(np.random.default_rng(0), 1, 70, 70, 1500.0, orbits=14)
    days, taken = days_of(model, np.arange(70)), np.zeros(70)
    worth, _ = best_day(days, days.length_s, 0, taken, 0.0)
    assert 1485 < taken @ days.length_s < worth == pytest.approx(1500)
    assert is_valid(problem, 0, days.options[taken > 0])


def least_cost_of_a_mix(problem, model, max_lost, loads):
    """One LP with a column for every valid day, every task left out and every step of fatigue."""
    tasks, fleet = len(model.priority), len(model.max_load)
    of_task, of_load, of_day = np.split(np.eye(tasks + 2 * fleet), [tasks, tasks + fleet])
    columns = [(0.0, of_task[t], model.priority[t], (0, int(model.priority[t] <= max_lost))) for t in range(tasks)]
    for k in range(fleet):
        own = np.flatnonzero(model.satellite == k)
        for subset in without_repeats(valid_subsets(problem, k, own), model.task[own]):
            entries = of_task[model.task[own[subset]]].sum(axis=0) + subset.sum() * of_load[k] + of_day[k]
            columns.append((model.cost[own[subset]].sum(), entries, 0, (0, 1)))
        columns += [(model.fatigue_price[k, n], -of_load[k], 0, (int(n < loads[0, k]), 1)) for n in range(loads[1, k])]
    cost, entries, lost, bounds = zip(*columns, strict=True)
    result = linprog(cost, [lost], [max_lost], np.transpose(entries), of_task.sum(0) + of_day.sum(0), bounds)
    return result.fun if result.success else np.inf


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_reaches_that_of_an_lp_on_every_day_and_never_passes_it(seed):
    rng = np.random.default_rng(seed)
    problem, model = drawn_days(rng, 3, 21, 10, 150.0)
    guide = dual_bound(model, Prices(model.fatigue_price[:, 1].copy(), np.zeros(len(model.capacity)), forfeit(model)))
    days = WholeDays(model, guide, np.arange(21), max_lost := int(rng.integers(1, 6)), 0.0)
    narrow = days.all_plans.loads.copy()
    narrow[0, 0], narrow[1, 1] = 3, 2
    ascent, cutoff = days.start, 1e5
    for loads in (days.all_plans.loads, narrow):
        ascent = days.ascend(days.all_plans._replace(loads=loads), ascent, Goal(cutoff, 0.0, 400))
        expected = least_cost_of_a_mix(problem, model, max_lost, loads)
        assert min(expected * (1 - 1e-4), cutoff) <= ascent.bound <= expected + 1e-6


@pytest.fixture
def nodes(monkeypatch):
    """Leave all the work to the tree, and count its nodes by their aim."""
    penalties, expand = [], branching.BranchAndBound._expand
    monkeypatch.setattr(annealing, "anneal", lambda *_: ())
    monkeypatch.setattr(search, "SCOUT_AFTER_S", np.inf)
    monkeypatch.setattr(search, "first_plan", lambda model, _: np.full(len(model.priority), -1))
    monkeypatch.setattr(prover, "duty_binds", lambda *_: True)
    monkeypatch.setattr(prover, "FIRST_TREE_NODES", 10**6)
    monkeypatch.setattr(branching, "LEAF_TASKS", 1)
    monkeypatch.setattr(branching, "MANY_VARIABLES", 20)
    monkeypatch.setattr(branching, "PLUNGE_LEAF_TASKS", 3)
    monkeypatch.setattr(
        branching.BranchAndBound, "_expand", lambda t, node: penalties.append(t.aim.penalty) or expand(t, node)
    )
    return penalties


def test_the_tree_alone_equals_brute_force(nodes):
    for seed in range(40):
        case = random_scenario(seed, satellites=2, tasks=6)
        assert_optimum(case, form(case), brute_force(case))
    assert set(nodes) == {0.0, 1.0}


@pytest.mark.parametrize("strained", [False, True])
def test_the_tree_alone_equals_a_plain_milp_where_duty_binds(nodes, monkeypatch, strained):
    """Strained, days keep their repeats and open nodes lose their mix."""
    narrowed, kinds = splits.Splits.narrowed, set()

    def noting_the_kind(own, domain, ascent, split, side):
        kinds.add("load" if own.kinds[split] else "pair" if split < len(own.task_of_pair) else "way")
        return narrowed(own, domain, ascent, split, side)

    monkeypatch.setattr(splits.Splits, "narrowed", noting_the_kind)
    if strained:
        monkeypatch.setattr(repeats, "MAX_TRIES", 1)
        monkeypatch.setattr(branching, "MIX_BYTES", 0)
    for seed in range(16):
        case = random_scenario(seed, satellites=4, tasks=22, windows_per_target=4, hours=0.4)
        case = replace(case, satellites=tuple(replace(s, max_day_s=170.0) for s in case.satellites))
        assert_optimum(case, form(case), plain_milp(case))
    assert nodes.count(0.0) > 20
    assert kinds >= ({"load", "pair", "way"} if strained else {"load", "pair"})


@pytest.mark.parametrize("tree_alone", [False, True])
def test_a_cost_that_depends_on_the_start_equals_a_plain_milp_where_duty_binds(request, tree_alone):
    expanded = request.getfixturevalue("nodes") if tree_alone else [1]
    for seed in range(10):
        case = random_scenario(seed, satellites=3, tasks=18, windows_per_target=6, agile=seed > 7, hours=0.4)
        case = replace(case, satellites=tuple(replace(s, max_day_s=170.0) for s in case.satellites), start_step_s=10.0)
        plan, (priority, cost) = form_team(case, satellite_class=ByTheClock, time_limit_s=600), plain_milp(case, factor)
        assert (plan.status, plan.served_priority, plan.cost) == ("optimal", priority, pytest.approx(cost))
    assert expanded
