"""Days that go wrong, and forming the team again."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from agentteam import Cloud, ClusterModel, InputError, Outage, Payload, Problem, summarize
from agentteam.algorithms.fewer_moves import settle
from agentteam.model.lookup import ALGORITHMS
from agentteam.problem.objective import tally
from tests.support import assert_valid, brute_force, random_scenario, satellite, scenario, task

CHEAP, DEAR = satellite("cheap"), satellite("dear", cost_coef=2.0)
WINDOWS = [("cheap", "A", 1000.0, 1100.0), ("dear", "A", 2000.0, 2100.0)]
CASE = scenario([CHEAP, DEAR], [task()], WINDOWS, duration_s=3000.0)


def flown(case, algorithm="greedy", **settings):
    model = ClusterModel(case, algorithm, **settings)
    model.run_model()
    assert_valid(model.record().scenario, model.record().executed)
    return model.record()


def story(record, *kinds):
    return [(event.time_s, event.event, event.satellite) for event in record.events if event.event in kinds]


@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "gossip"])  # it has no heartbeats
def test_every_algorithm_recovers_a_task_after_a_missed_heartbeat(algorithm):
    record = flown(CASE, algorithm, outages=[Outage("cheap", 500)])
    assert story(record, "assigned", "outage", "alert", "observation-end") == [
        (0, "assigned", "cheap"),
        (500, "outage", "cheap"),
        (540, "alert", "cheap"),
        (540, "assigned", "dear"),
        (2100, "observation-end", "dear"),
    ]
    summary = summarize(record)
    assert (summary.tasks_lost, summary.tasks_recovered, summary.added_cost, summary.reformations) == (1, 1, 10, 1)


def test_without_replanning_the_task_stays_lost():
    record = flown(CASE, outages=[Outage("cheap", 500)], replan=False)
    assert [entry.reason for entry in record.executed.unserved] == ["missed in an outage"]
    assert (summarize(record).tasks_lost, summarize(record).tasks_recovered) == (1, 0)


def test_an_outage_between_two_heartbeats_shows_as_an_overdue_image():
    model = ClusterModel(CASE, "greedy", outages=[Outage("cheap", 1030, 1040)])
    model.run_model()
    assert [(e.time_s, e.detail) for e in model.record().events if e.event in ("failed", "alert")] == [
        (1030, "broken off by an outage"),
        (1100, "an overdue image"),
    ]
    assert (model.satellites["cheap"].duty_s, model.satellites["cheap"].load) == (30, 0)
    assert model.record().executed.team == ("dear",)


def test_a_satellite_that_comes_back_gets_its_work_back():
    record = flown(CASE, outages=[Outage("cheap", 100, 300), Outage("cheap", 200, 400)])
    assert story(record, "recovery", "observation-end") == [
        (400, "recovery", "cheap"),
        (1100, "observation-end", "cheap"),
    ]
    assert summarize(record).assignments_moved == 1


def test_a_satellite_cut_off_by_a_failure_gives_up_its_task_before_another_gets_it():
    case = replace(CASE, satellites=(DEAR, satellite("relay"), CHEAP))
    record = flown(case, network="line", outages=[Outage("relay", 60)])
    assert story(record, "observation-start") == [(2000, "observation-start", "dear")]


def test_cloud_spoils_a_camera_and_not_a_radar():
    cloudy = replace(CASE, disruptions=(Cloud("A", 1090, 1500),))
    assert story(flown(cloudy), "failed", "observation-end") == [
        (1100, "failed", "cheap"),
        (2100, "observation-end", "dear"),
    ]
    radar = replace(CHEAP, payloads=(*CHEAP.payloads, Payload("sar", 1.0)))
    either = replace(cloudy, satellites=(radar, DEAR), tasks=(task(payloads=("optical", "sar")),))
    assert flown(either).executed.team == ("cheap",)


def test_a_spoiled_observation_has_used_its_duty():
    windows = [("cheap", "A", 1000.0, 1100.0), ("cheap", "A", 2000.0, 2100.0)]
    case = scenario([replace(CHEAP, max_day_s=150.0)], [task()], windows, disruptions=(Cloud("A", 0, 1500),))
    assert [entry.reason for entry in flown(case).executed.unserved] == ["spoiled by cloud; then crowded out"]


def test_nobody_knows_of_a_task_before_its_release_and_an_urgent_one_displaces_another():
    urgent = task("urgent", priority=5, latest_s=1500.0, release_s=700.0)
    record = flown(replace(CASE, tasks=(task(), urgent)), "optimal")
    assert min(event.time_s for event in record.events if event.task == "urgent") == 700
    assert [(a.task, a.satellite) for a in record.executed.assignments] == [("T1", "dear"), ("urgent", "cheap")]
    assert record.plan.status == "feasible"


def test_calls_on_a_running_model():
    model = ClusterModel(CASE, "greedy", step_s=100)
    while model.time_s < 300:
        model.step()
    model.add_task(task("late", priority=2))
    model.fail("cheap")
    with pytest.raises(InputError, match="taken"):
        model.add_task(task("late"))
    model.run_model()
    assert [(a.task, a.satellite) for a in model.record().executed.assignments] == [("late", "dear")]
    with pytest.raises(InputError, match="over"):
        model.fail("dear")


def test_the_future_changes_nothing_before_it_happens():
    case = random_scenario(5, satellites=4, tasks=12, hours=2)
    calm, bad = flown(case), flown(replace(case, disruptions=(Outage("S1", 3000), Cloud("P1", 3000, 9000))))
    assert [e for e in calm.events if e.time_s < 3000] == [e for e in bad.events if e.time_s < 3000] != calm.events


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0, 120, 300]))
def test_after_a_failure_optimal_does_the_best_that_is_still_possible(seed, at_s):
    case = random_scenario(seed)
    record = flown(case, "optimal", outages=[Outage("S0", at_s)])
    before = [a for a in record.executed.assignments if a.start_s < at_s]
    assert all(a.end_s <= at_s for a in record.executed.assignments if a.satellite == "S0")

    def after_its_work(sat):
        spans = tuple((a.start_s, a.end_s) for a in before if a.satellite == sat.id)
        return replace(sat, busy=sat.busy + spans, prior_tasks=sat.prior_tasks + len(spans))

    rest = replace(
        case,
        satellites=tuple(map(after_its_work, case.satellites)),
        tasks=tuple(t for t in case.tasks if t.id not in {a.task for a in before}),
        windows=tuple(w for w in case.windows if w.satellite != "S0" and w.start_s >= at_s),
    )
    done = sum(t.priority for t in case.tasks if t not in rest.tasks)
    assert record.executed.served_priority == done + brute_force(rest)[0]


def test_an_agile_task_keeps_its_start_when_the_grid_shifts():
    tasks = [task(f"T{n}", duration_s=20.0) for n in range(3)] + [task("late", "B", release_s=107.0)]
    case = scenario([CHEAP], tasks, [("cheap", "A", 100.0, 400.0), ("cheap", "B", 900.0, 950.0)])
    summary = summarize(flown(case, "optimal"))
    assert (summary.observed, summary.reformations, summary.assignments_moved) == (4, 1, 0)


@given(st.integers(0, 10**6), st.randoms(use_true_random=False))
def test_settling_loses_nothing_and_moves_nothing_without_a_gain(seed, random):
    case = random_scenario(seed, satellites=4, tasks=8, windows_per_target=6, hours=1)
    problem = Problem.from_scenario(case)

    def some_plan():
        choice, timelines = problem.empty_choice(), problem.timelines()
        for option in random.sample(range(len(problem.task)), len(problem.task)):
            timeline = timelines[problem.satellite[option]]
            if choice[problem.task[option]] < 0 and timeline.fits(*problem.span(option)):
                timeline.add(*problem.span(option))
                choice[problem.task[option]] = option
        return choice

    old, new = some_plan(), some_plan()
    settled = settle(problem, problem.assignments(old), problem.assignments(new))
    result = tally(case.satellites, case.tasks, settled, {})
    assert_valid(case, result)
    rank = (-result.served_priority, result.cost - 1e-6)
    assert rank <= min(problem.rank(old), problem.rank(new))
    assert settled == problem.assignments(old) or (rank[0], result.cost + 1e-6) < problem.rank(old)
