"""C1 to C5 and the cost, against the independent judge in tests/support.py."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from agentteam import Assignment, Payload, Plan, Problem, form_team
from agentteam.problem.access import access_breaches
from agentteam.problem.objective import added_fatigue, fatigue
from agentteam.problem.plan_check import check_plan
from agentteam.problem.timeline import Timeline
from tests.support import access_ok, assert_valid, random_scenario, satellite, scenario, task, timeline_faults

seeds = st.integers(0, 10**6)
spans = st.builds(lambda start, length: (start * 10.0, (start + length) * 10.0), st.integers(0, 70), st.integers(1, 7))


def test_fatigue_on_paper():
    tired = satellite(beta=2.0, theta=8.0, prior_tasks=1)
    assert [fatigue(tired, load) for load in range(3)] == [2, 8, 18]
    assert added_fatigue(tired, 1) == 10


@given(seeds, st.lists(spans, max_size=10))
def test_a_timeline_names_exactly_the_rules_that_break(seed, wanted):
    sat = random_scenario(seed).satellites[0]
    timeline, booked = Timeline(sat), []
    for span in wanted:
        expected = timeline_faults(sat, [*booked, span])
        assert {breach.rule for breach in timeline.breaches(*span)} == expected
        assert timeline.fits(*span) == (not expected)
        if not expected:
            timeline.add(*span)
            booked.append(span)


def test_an_observation_counts_wholly_in_the_orbit_and_day_where_it_begins():
    timeline = Timeline(satellite(max_orbit_s=100.0, max_day_s=100.0, orbit_starts_s=(86_400.0,), transition_s=0.0))
    timeline.add(86_390, 86_490)
    assert timeline.fits(86_490, 86_590)
    assert [breach.rule for breach in timeline.breaches(0, 1)] == ["C4", "C5"]


@given(seeds)
def test_the_table_holds_exactly_the_observations_that_are_valid_alone(seed):
    case = random_scenario(seed, tasks=8)
    problem = Problem.from_scenario(case)
    expected = set()
    for j, request in enumerate(case.tasks):
        for k, sat in enumerate(case.satellites):
            own = [window for window in case.windows if window.satellite == sat.id]
            for span in {(window.start_s, window.end_s) for window in own}:
                allowed = access_ok(case, request, sat, *span)
                assert allowed == (not access_breaches(sat, own, request, *span, case.duration_s))
                if allowed and not timeline_faults(sat, [span]):
                    expected.add((j, k, *span))
    assert list(zip(problem.task, problem.satellite, problem.start_s, problem.end_s, strict=True)) == sorted(expected)


@given(seeds)
def test_every_agile_option_is_valid_and_every_servable_task_has_one(seed):
    case = random_scenario(seed, agile=True)
    problem = Problem.from_scenario(case)
    for option in range(len(problem.task)):
        sat, span = case.satellites[problem.satellite[option]], problem.span(option)
        assert access_ok(case, case.tasks[problem.task[option]], sat, *span)
        assert not timeline_faults(sat, [span])
    fleet = {sat.id: sat for sat in case.satellites}
    for j, request in enumerate(case.tasks):
        tries = (
            (fleet[w.satellite], (start, start + request.duration_s))
            for w in case.windows
            if request.duration_s and w.target == request.target
            for start in np.arange(w.start_s, w.end_s)
        )
        if any(access_ok(case, request, sat, *span) and not timeline_faults(sat, [span]) for sat, span in tries):
            assert problem.options_of(j)


@given(seeds, st.booleans())
def test_greedy_is_valid(seed, agile):
    case = random_scenario(seed, tasks=9, agile=agile)
    plan = form_team(case, "greedy")
    assert_valid(case, plan)
    assert check_plan(case, plan) == []


def test_agile_tasks_share_a_pass_and_the_proof_says_that_it_is_on_a_grid():
    case = scenario([satellite()], [task(f"T{n}", duration_s=20.0) for n in range(5)], [("S1", "A", 100.0, 210.0)])
    plan = form_team(case, "optimal")
    assert sorted(a.start_s for a in plan.assignments) == [100, 130, 160, 190]
    assert plan.status == "optimal"
    assert "grid" in plan.notes[0]


def test_each_unserved_task_has_its_reason():
    camera = satellite(payloads=(Payload("optical", 2.0, needs_daylight=True),))
    tasks = [
        task("served", priority=2),
        task("crowded out"),
        task("no window in the request period", latest_s=50.0),
        task("no suitable payload", payloads=("sar",)),
        task("too coarse", max_resolution_m=1.0),
        task("dark", "B"),
        task("not yet released", release_s=1.0),
    ]
    plan = form_team(scenario([camera], tasks, [("S1", "A", 100.0, 200.0), ("S1", "B", 900.0, 950.0, False)]), "greedy")
    assert [(entry.task, entry.reason) for entry in plan.unserved] == [(t.id, t.id) for t in tasks[1:]]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"cost": 1.0}, "states a cost of 1.0"),
        ({"assignments": (), "cost": 0.0}, "T1 is neither assigned nor listed"),
        ({"assignments": (Assignment("T1", "S1", 0.0, 9.0),) * 2}, "T1 is listed 2 times"),
    ],
)
def test_a_plan_must_keep_honest_books(change, fault):
    case = scenario([satellite()], [task()], [("S1", "A", 0.0, 9.0)])
    [found] = check_plan(case, replace(form_team(case, "greedy"), **change))
    assert fault in found
    assert check_plan(case, Plan(assignments=())) == []


def test_names_stay_text_in_a_notebook():
    case = scenario([satellite("<b>")], [task("</td>")], [("<b>", "A", 0.0, 9.0)])
    for page in (case._repr_html_(), form_team(case, "greedy")._repr_html_()):
        assert "<td>&lt;b&gt;</td>" in page
        assert "<td>&lt;/td&gt;</td>" in page
