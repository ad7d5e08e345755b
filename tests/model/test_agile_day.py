"""Slew, storage and battery while the day is flown, judged by tests/support.py."""

import pytest
from msgspec.structs import replace

from agentteam import Assignment, Cloud, ClusterModel, Contact, Outage, Payload, Plan
from agentteam.problem.scenario import Battery, Storage
from agentteam.record.events import Kind
from tests.support import access_ok, agile_scenario, assert_valid, faults, satellite, scenario, task

CENTRAL = ("optimal", "stcfdb", "stfbhp", "stffa", "fwa", "greedy")
NEGOTIATED = ("contract-net", "cbba", "trade", "dsa", "mgm")
ROOM_FOR_ONE = {
    "C6": {"storage": Storage(100.0, record_bps=1.0, downlink_bps=1.0)},
    "C7": {"battery": Battery(1.0, idle_w=0.0, observe_w=36.0, charge_w=0.0), "sunlit": ()},
}


def flown(case, algorithm="optimal", **settings):
    model = ClusterModel(case, algorithm, rng=0, **settings)
    model.run_model()
    return model


def of_kind(model, kind):
    return [event for event in model.record().events if event.event == kind]


def two_passes(rule, tasks, **changes):
    own = satellite(payloads=(Payload("optical", 1.0, True),), **ROOM_FOR_ONE[rule])
    return scenario([own], tasks, [("S1", "A", 100.0, 160.0), ("S1", "A", 500.0, 560.0)], duration_s=900.0, **changes)


@pytest.mark.parametrize("rule", ROOM_FOR_ONE)
def test_a_plan_that_ignores_a_reserve_is_refused_live_with_the_rule_named(rule):
    work = Assignment("T1", "S1", 100.0, 160.0), Assignment("T2", "S1", 500.0, 560.0)
    model = flown(two_passes(rule, [task("T1"), task("T2")]), plan=Plan(assignments=work))
    assert [(event.task, event.detail[:3]) for event in of_kind(model, Kind.VIOLATION)] == [("T2", f"{rule}:")]
    assert model.record().executed.assignments == work[:1]


@pytest.mark.parametrize("algorithm", ["optimal", "contract-net"])
@pytest.mark.parametrize("rule", ROOM_FOR_ONE)
@pytest.mark.parametrize(
    ("trouble", "used_s", "served"),
    [(Cloud("A", 90.0, 200.0), 60, 0), (Outage("S1", 150.0, 200.0), 50, 0), (Outage("S1", 130.0, 200.0), 90, 1)],
)
def test_spoiled_work_has_used_its_storage_and_power(algorithm, rule, trouble, used_s, served):
    """There is room for 100 s, so the second pass is flown only if the first was cut short early."""
    first_pass = Plan(assignments=(Assignment("T1", "S1", 100.0, 160.0),))
    model = flown(two_passes(rule, [task()], disruptions=(trouble,)), algorithm, plan=first_pass)
    agent = model.satellites["S1"]
    assert (agent.stored_bits if rule == "C6" else 100 * (1 - agent.charge_wh)) == pytest.approx(used_s, abs=1e-3)
    assert model.record().executed.served_priority == served
    assert not of_kind(model, Kind.VIOLATION)


def troubled(seed):
    """Late tasks, a failure and a cloud, with links throughout. Odd seeds have no start step."""
    case = agile_scenario(seed, step_s=None if seed % 2 else 10.0, satellites=2, tasks=12, hours=0.15)
    tasks = tuple(replace(t, release_s=20.0 * n * (n % 3 == 2)) for n, t in enumerate(case.tasks))
    links = Contact("S0", "S1", 0.0, case.duration_s, 1e6), Contact("S0", "G", 0.0, 250.0, 1e6)
    trouble = Outage("S1", 150.0, 220.0), Cloud("P1", 0.0, 300.0)
    return replace(case, tasks=tasks, contacts=(*case.contacts, *links), disruptions=trouble)


def work_done(model):
    """Each satellite's observations for as long as each lasted, spoiled ones too."""
    begun = {(e.satellite, e.start_s): e for e in of_kind(model, Kind.OBSERVATION_START)}
    ended = {(e.satellite, e.start_s): e.end_s for e in of_kind(model, Kind.FAILED)}
    return [(event, min(event.end_s, ended.get(key, event.end_s))) for key, event in begun.items()]


@pytest.mark.parametrize(
    ("algorithm", "network"),
    [(name, "complete") for name in (*CENTRAL, *NEGOTIATED)]
    + [(name, "contacts") for name in ("gossip", "optimal", "greedy", "contract-net")],
)
def test_every_algorithm_keeps_the_rules_through_a_day_that_goes_wrong(algorithm, network):
    late_work = 0
    for case in map(troubled, range(4)):
        params = {"patience": 2} if algorithm in ("stffa", "fwa") else None
        model = flown(case, algorithm, network=network, params=params)
        tasks, work = {t.id: t for t in case.tasks}, work_done(model)
        assert_valid(case, model.plan)
        for refusal in of_kind(model, Kind.VIOLATION):  # work that is cut short can lengthen the turn after it
            assert (network, refusal.satellite, refusal.detail[:2]) == ("contacts", "S1", "C3")
        for sat in case.satellites:
            own = [(e, end_s) for e, end_s in work if e.satellite == sat.id]
            assert all(access_ok(case, tasks[e.task], sat, e.start_s, e.end_s) for e, _ in own)
            assert not faults(case, sat, [(e.start_s, end_s, tasks[e.task].target) for e, end_s in own])
        late_work += sum(tasks[event.task].release_s > 0 for event, _ in work)
    assert late_work
