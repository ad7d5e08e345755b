"""The agents are Mesa agents: they step, can be replaced and removed, and guard their state."""

from collections import Counter

import mesa
import pytest

from agentteam import ClusterModel, CoordinatorAgent, InputError, InputWarning, SatelliteAgent, form_team, summarize
from tests.support import random_scenario, satellite, scenario, task

CASE = random_scenario(2, tasks=10, windows_per_target=4, hours=3)


class Counting:
    def step(self):
        self.model.counts[self.unique_id, self.model.steps] += 1
        super().step()


def test_every_agent_steps_once_in_every_step():
    classes = [type("Mine", (Counting, base), {}) for base in (SatelliteAgent, CoordinatorAgent, mesa.Agent)]
    model = ClusterModel(CASE, "trade", satellite_class=classes[0], coordinator_class=classes[1], outages=["S0@2000"])
    model.counts = Counter()
    classes[2](model)
    model.run_model()
    assert model.counts == {(number, step): 1 for number in range(1, 6) for step in range(1, model.steps + 1)}


def test_a_satellite_that_does_not_step_neither_talks_nor_flies():
    class Asleep(SatelliteAgent):
        asleep = True

        def step(self):
            if not self.asleep:
                super().step()

    with pytest.warns(InputWarning, match=r"S1 read no message.*super\(\).step"):
        plan = form_team(CASE, "cbba", satellite_class=lambda s: Asleep if s.id == "S1" else SatelliteAgent)
    assert plan.team == ("S0", "S2")

    Asleep.asleep = False
    model = ClusterModel(CASE, "greedy", satellite_class=Asleep, replan=False)
    assert "S1" in model.form().team
    model.satellites["S1"].asleep = True
    model.run_model()
    assert model.record().executed.team == ("S0", "S2")


@pytest.mark.parametrize("algorithm", ["contract-net", "cbba"])
def test_a_slow_reader_only_delays_the_team(algorithm):
    class Slow(SatelliteAgent):
        def step(self):
            if self.model.steps % 7 == 0:
                super().step()

    slow, quick = form_team(CASE, algorithm, satellite_class=Slow), form_team(CASE, algorithm)
    assert slow.assignments == quick.assignments and slow.stats["rounds"] > quick.stats["rounds"]


def test_a_coordinator_that_does_not_step_is_named():
    with pytest.raises(InputError, match="Idle leaves its inbox unread"):
        form_team(CASE, "greedy", coordinator_class=type("Idle", (CoordinatorAgent,), {"step": lambda self: None}))


@pytest.mark.parametrize("replan", [True, False])
@pytest.mark.parametrize("steps", [0, 2, 8])
def test_removing_a_satellite_is_losing_it(replan, steps):
    removed, failed = (ClusterModel(CASE, "contract-net" if steps == 2 else "greedy", replan=replan) for _ in range(2))
    for model in (removed, failed):
        for _ in range(steps):
            model.step()
    removed.satellites["S1"].remove()
    failed.fail("S1")
    for model in (removed, failed):
        model.run_model()
    assert removed.record().events == failed.record().events
    assert len(removed.agents) == len(failed.agents) - 1
    removed.remove_all_agents()
    assert not removed.agents


def test_an_agent_removed_by_another_does_not_step():
    class Killer(CoordinatorAgent):
        def step(self):
            super().step()
            self.model.satellites["S2"].remove()

    model = ClusterModel(
        CASE, "greedy", coordinator_class=Killer, satellite_class=type("C", (Counting, SatelliteAgent), {})
    )
    model.counts = Counter()
    model.step()
    assert list(model.counts) == [(2, 1), (3, 1)]


def test_a_change_can_be_announced_and_a_coordinator_can_pass_it_over():
    class Willing(SatelliteAgent):
        willing = False

        def refusal(self, observation, others):
            return None if self.willing else "on strike"

    class Stubborn(CoordinatorAgent):
        def wants_to_replan(self, occasion):
            return occasion != "back at work"

    case = scenario([satellite()], [task()], [("S1", "A", 5000, 5060)])
    for kind, observed in ((None, 1), (Stubborn, 0)):
        model = ClusterModel(case, satellite_class=Willing, coordinator_class=kind)
        assert model.form().unserved[0].reason == "declined"
        model.satellites["S1"].willing = True
        model.satellites["S1"].ask_to_replan("back at work")
        model.run_model()
        assert summarize(model.record()).observed == observed


def test_the_hook_hears_of_each_good_image_and_the_record_follows_a_curve_that_moves():
    class Forgetful(SatelliteAgent):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            self.seen, self.scale = [], 1.0

        def on_observed(self, observation):
            self.seen.append((observation, self.model.time_s, self.load))
            self.scale /= 2

        def fatigue_at(self, load):
            return self.scale * super().fatigue_at(load)

    model = ClusterModel(CASE, satellite_class=Forgetful, clouds_per_day=5)
    model.run_model()
    for agent in model.satellites.values():
        assert agent.seen == [(a, a.end_s, load) for load, a in enumerate(agent.observed, 1)]
    executed = model.record().executed
    assert executed.fatigue_cost == pytest.approx(sum(agent.fatigue for agent in model.satellites.values()))
    assert executed.cost == pytest.approx(model.datacollector.model_vars["cost"][-1])
    assert executed.status == "feasible"


def test_the_fatigue_column_follows_a_curve_that_is_set_between_steps():
    model = ClusterModel(scenario([satellite()], [], []), "greedy", step_s=60)
    model.form()
    model.step()
    agent = model.satellites["S1"]
    usual = agent.fatigue
    agent.fatigue_at = lambda load: model.time_s
    model.step()
    model.step()
    del agent.fatigue_at
    model.step()
    column = model.datacollector.get_agent_vars_dataframe().query("name == 'S1'")["fatigue"].tolist()
    assert column[-4:] == model.datacollector.model_vars["fatigue_cost"][-4:] == [usual, 120, 180, usual]


def test_what_would_have_no_effect_cannot_be_changed():
    model = ClusterModel(CASE, "greedy")
    model.form()
    agent = model.satellites["S0"]
    names = "name satellite windows assignments observing observed load fatigue task_cost duty_s is_down state"
    owners = [(agent, names), (model.coordinator, "tasks books roster"), (model, "satellites coordinator plan time_s")]
    for owner, attributes in owners:
        for name in attributes.split():
            with pytest.raises(AttributeError):
                setattr(owner, name, None)
    for mapping in (agent.assignments, model.coordinator.books, model.coordinator.tasks, model.satellites):
        with pytest.raises(TypeError):
            mapping["T0"] = None


@pytest.mark.parametrize("given", [mesa.Agent, "math:pi", "nowhere:Mine", "Mine", lambda satellite: None])
def test_a_class_that_is_no_satellite_is_refused(given):
    with pytest.raises(InputError, match="satellite_class"):
        ClusterModel(CASE, satellite_class=given)


@pytest.mark.parametrize("algorithm", ["greedy", "cbba", "gossip"])
@pytest.mark.parametrize("steps", [0, 2, 12])
def test_removing_the_coordinator_is_losing_it(algorithm, steps):
    removed, failed = (ClusterModel(CASE, algorithm, clouds_per_day=10) for _ in range(2))
    for model in (removed, failed):
        for _ in range(steps):
            model.step()
    removed.coordinator.remove()
    failed.fail("coordinator")
    for model in (removed, failed):
        model.run_model()
    assert removed.record().events == failed.record().events and removed.plan.assignments


@pytest.mark.parametrize("algorithm", ["greedy", "optimal", "cbba", "trade", "gossip"])
@pytest.mark.parametrize("seat", ["ground", "S0"])
def test_work_that_a_satellite_sleeps_through_is_missed_and_goes_to_others(algorithm, seat):
    class Napping(SatelliteAgent):
        def step(self):
            if not (self.name == "S1" and self.model.phase == "execution" and self.model.time_s < 1800):
                super().step()

    windows = [("S1", "A", 1000, 1060), ("S0", "A", 3000, 3060), ("S1", "B", 4000, 4060)]
    case = scenario(
        [satellite("S0", cost_coef=3.0), satellite()], [task(), task("T2", "B")], windows, duration_s=5000.0
    )
    model = ClusterModel(case, algorithm, satellite_class=Napping, coordinator=seat)
    model.run_model()
    record = model.record()
    assert [(e.time_s, e.task, e.detail) for e in record.events if e.event == "failed"] == [
        (1000, "T1", "missed: it did not step")
    ]
    assert [(a.satellite, a.start_s) for a in record.executed.assignments] == [("S0", 3000), ("S1", 4000)]


@pytest.mark.parametrize("algorithm", ["greedy", "optimal", "contract-net", "cbba", "trade", "gossip"])
@pytest.mark.parametrize("occasion", ["add_task", "replan", "fail", "coordinator"])
def test_a_change_at_the_instant_an_observation_starts_leaves_it_alone(algorithm, occasion):
    windows = [("S1", "A", 600, 660), ("S2", "A", 900, 960), ("S1", "A", 1500, 1560), ("S1", "B", 2000, 2060)]
    case = scenario(
        [satellite(), satellite("S2", cost_coef=3.0), satellite("S3")], [task()], windows, duration_s=3000.0
    )
    model = ClusterModel(case, algorithm)
    model.run_to(600)
    assert model.satellites["S1"].observing
    if occasion in ("fail", "coordinator"):
        model.fail("S3" if occasion == "fail" else "coordinator")
    if occasion == "replan":
        model.coordinator.replan("a whim")
    model.add_task(task("T2", "B"))
    model.run_model()
    executed = model.record().executed
    assert [a.start_s for a in executed.assignments if a.task == "T1"] == [600] and not executed.duplicates


@pytest.mark.parametrize("algorithm", ["greedy", "cbba"])
def test_a_refusal_at_the_instant_that_others_start_leaves_them_alone(algorithm):
    class Fickle(SatelliteAgent):
        def refusal(self, observation, others):
            return "no" if self.name == "S2" and self.model.time_s else None

    windows = [(f"S{n}", target, at_s, at_s + 60) for n, target in enumerate("ABC", 1) for at_s in (700, 900)]
    case = scenario([satellite(f"S{n}") for n in (1, 2, 3)], [task(name, name) for name in "ABC"], windows)
    model = ClusterModel(case, algorithm, satellite_class=Fickle)
    model.run_model()
    executed = model.record().executed
    assert [(a.task, a.start_s) for a in (*executed.assignments, *executed.duplicates)] == [("A", 700), ("C", 700)]
