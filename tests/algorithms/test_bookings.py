import random

import numpy as np
import pytest

from agentteam.algorithms.bookings import added_cost, book, cancel, candidates_of, fits, pack
from agentteam.compiled import compiled
from agentteam.problem.objective import added_fatigue
from agentteam.problem.option_table import Problem
from tests.support import random_scenario, satellite, scenario, task


@compiled
def toggle(options, bookings, option, is_booked):
    """Book or cancel one option, then say which options fit and what each would cost."""
    if is_booked:
        cancel(options, bookings, option)
    else:
        book(options, bookings, option)
    fitting, costs = [], []
    for other in range(len(options.satellite)):
        fitting.append(fits(options, bookings, other))
        costs.append(added_cost(options, bookings, other))
    return fitting, costs


def walk(problem, seed, steps):
    """Book and cancel at random, holding the compiled rules equal to Timeline. Returns the rules that refused."""
    rng, (options, bookings), timelines = random.Random(seed), pack(problem), problem.timelines()
    booked, fitting, refusing = [], list(range(len(problem.task))), set()
    for _ in range(steps if fitting else 0):
        undo = not fitting or (bool(booked) and rng.random() < 0.3)
        option = rng.choice(booked if undo else fitting)
        timeline = timelines[problem.satellite[option]]
        (booked.remove if undo else booked.append)(option)
        (timeline.remove if undo else timeline.add)(*problem.span(option))
        found, costs = toggle(options, bookings, option, undo)

        owners = [timelines[number] for number in problem.satellite]
        breaches = [owner.breaches(*problem.span(other)) for other, owner in enumerate(owners)]
        assert found == [not broken for broken in breaches]
        tiring = [added_fatigue(owner.satellite, len(owner.observations)) for owner in owners]
        np.testing.assert_allclose(costs, problem.task_cost + tiring)
        refusing |= {broken[0].rule for broken in breaches if len(broken) == 1}
        fitting = np.flatnonzero(found & ~np.isin(problem.task, problem.task[booked])).tolist()  # a task is booked once
    return refusing


@pytest.mark.parametrize("agile", [False, True])
def test_the_compiled_rules_equal_the_timeline(agile):
    cases = [random_scenario(seed, tasks=12, agile=agile) for seed in range(20)]
    refusing = set().union(*(walk(Problem.from_scenario(case), seed, 20) for seed, case in enumerate(cases)))
    assert refusing == {"C3", "C4", "C5"}


def test_an_observation_may_hold_many_words_of_slots():
    short = [("S1", "A", start, start + 1.0) for start in range(0, 900, 3)]
    long = [("S1", "B", start, start + 700.0) for start in (1.0, 150.0)]
    case = scenario([satellite(transition_s=2.0, max_day_s=1e300)], [task("T1", "A"), task("T2", "B")], short + long)
    problem = Problem.from_scenario(case)
    options, bookings = pack(problem)
    assert options.last_word[-1] - options.first_word[-1] > 2
    found, _ = toggle(options, bookings, 301, False)
    assert found[:300] == [end + 2 <= 150 or start >= 852 for _, _, start, end in short]
    assert all(toggle(options, bookings, 301, True)[0])
    assert toggle(options, bookings, 130, False)[0][300:] == [False, False]


def test_limits_that_are_met_exactly_are_kept_despite_rounding():
    windows = [("S1", "A", 0.0, 0.1), ("S1", "B", 0.1 + 0.2, 0.5)]
    fleet = [satellite(transition_s=0.2, max_orbit_s=0.3)]
    problem = Problem.from_scenario(scenario(fleet, [task("T1", "A"), task("T2", "B")], windows))
    assert toggle(*pack(problem), 0, False)[0] == [False, True]


def test_candidates_group_a_tasks_options_by_satellite():
    windows = [("S1", "A", 0, 9), ("S1", "A", 50, 59), ("S2", "A", 0, 9), ("S2", "C", 0, 9)]
    tasks = [task("T1", "A"), task("T2", "B"), task("T3", "C")]
    candidates = candidates_of(Problem.from_scenario(scenario([satellite("S1"), satellite("S2")], tasks, windows)))
    assert [column.tolist() for column in candidates] == [[0, 2, 2, 3], [0, 2, 3, 4], [0, 0, 1, 2]]
