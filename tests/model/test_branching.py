"""A copy of a model goes on as the original does, and the two share nothing that can change."""

import copy
import gc
import pickle
import weakref

import mesa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import simulations
from agentteam import ClusterModel, CoordinatorAgent, InputError, Observer, OnBoard, SatelliteAgent, Task
from agentteam.model.lookup import ALGORITHMS
from tests.model.alerts import random_day
from tests.support import random_scenario, with_hardware

WAYS = {"fork": ClusterModel.fork, "deepcopy": copy.deepcopy, "pickle": lambda model: pickle.loads(pickle.dumps(model))}
BAD_DAY = {"outages_per_day": 4, "clouds_per_day": 8}


class Warm(SatelliteAgent):
    heat = 0.0

    def on_observed(self, observation):
        self.heat += self.random.random()

    def cost_of(self, observation):
        return super().cost_of(observation) * (1 + self.heat + observation.start_s / 1e4)

    def fatigue_at(self, load):
        return super().fatigue_at(load) + self.heat * load

    def refusal(self, observation, others):
        return "hot" if self.heat > 1.5 else None


class Moody(CoordinatorAgent):
    def wants_to_replan(self, occasion):
        return self.rng.random() < 0.8


class Customer(mesa.Agent):
    orders = 0

    def step(self):
        if self.model.phase == "execution" and self.random.random() < 0.2:
            self.orders += 1
            self.model.add_task(Task(f"order-{self.orders}", f"P{self.random.randrange(9)}", 9.0, ("sar", "optical")))


def ending(model):
    model.run_model()
    record, collector = model.record(), model.datacollector
    tables = collector.get_model_vars_dataframe().to_csv(), collector.get_agent_vars_dataframe().to_csv()
    return record.events, replace(record.executed, seconds=0), record.messages, record.inspection, tables


def between_formations(model, time_s):
    """Over contacts, a session may be open just then."""
    for _ in range(30):
        model.run_to(time_s)
        try:
            return model.fork().time_s
        except InputError as error:
            assert "session" in str(error)
            time_s += 30
    raise AssertionError("the sessions never pause")


@pytest.mark.parametrize("algorithm", ["greedy", "cbba", "dsa", "gossip"])
@settings(max_examples=10, phases=[Phase.generate])
@given(
    seed=st.integers(0, 10_000),
    time_s=st.floats(0, 9000),
    network=st.sampled_from(["complete", "ring", "contacts", "contacts"]),
    way=st.sampled_from(sorted(WAYS)),
    flags=st.lists(st.booleans(), min_size=3, max_size=3),
)
def test_a_copy_ends_as_the_original_and_disturbing_one_leaves_the_other(algorithm, seed, time_s, network, way, flags):
    own_agents, hardware, leader_fails = flags
    case = random_day(seed, agile=hardware)
    case = replace(with_hardware(case, seed), contacts=case.contacts, stations=case.stations) if hardware else case
    chosen = BAD_DAY | {"network": network, "loss": 0.1, "outages": ["coordinator@3000-7000"] * leader_fails}
    chosen |= {"satellite_class": Warm, "coordinator_class": Moody} if own_agents else {}
    chosen |= {"params": {"first_team": "greedy"}} if algorithm == "gossip" else {}
    original, control = (ClusterModel(case, algorithm, rng=seed, **chosen) for _ in range(2))
    for model in (original, control) if own_agents else ():
        Customer(model)
    stopped_s = between_formations(original, time_s)
    while time_s <= stopped_s:  # the same steps, and never copied
        control.run_to(time_s)
        time_s += 30
    calm, disturbed = WAYS[way](original), WAYS[way](original)

    disturbed.fail("coordinator")
    disturbed.fail("S1")
    disturbed.add_task(Task("extra", "P1", 9.0, ("sar", "optical"), priority=9))
    expected = ending(control)
    assert ending(disturbed) != expected
    assert ending(original) == expected
    assert ending(calm) == expected


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_can_be_pickled_before_and_after_the_first_formation(algorithm):
    model = ClusterModel(random_scenario(3, tasks=8, hours=3), algorithm, **BAD_DAY)
    fresh = WAYS["pickle"](model)
    model.form()
    assert ending(WAYS["pickle"](model))[:3] == ending(model)[:3] == ending(fresh)[:3]


def test_a_model_on_real_orbits_can_be_pickled():
    model = ClusterModel(simulations.open_scenario("sc1"), "cbba", network="orbit", outages=["coordinator@100"])
    model.run_to(5000)
    assert ending(WAYS["pickle"](model)) == ending(model)


@pytest.mark.parametrize("way", WAYS)
def test_in_mid_formation_a_copy_is_refused(way):
    model = ClusterModel(random_day(1), "contract-net", network="contacts")
    model.step()
    with pytest.raises(InputError, match=r"mid-formation: call `form\(\)`"):
        WAYS[way](model)
    session_s = next(event.time_s for event in ending(model)[0] if event.event == "replan")
    model = ClusterModel(random_day(1), "contract-net", network="contacts")
    model.run_to(session_s + 0.05)
    with pytest.raises(InputError, match="mid-formation: the satellites have been in a session"):
        WAYS[way](model)


def drawn(events):
    return [event for event in events if event.event in ("outage", "cloud")]


@pytest.mark.parametrize(("algorithm", "network"), [("greedy", "ring"), ("gossip", "contacts")])
def test_a_new_seed_redraws_only_what_has_not_happened(algorithm, network):
    chosen = BAD_DAY | {"network": network, "loss": 0.2, "outages": ["S2@8000-8100"], "satellite_class": Warm}
    model = ClusterModel(random_day(4), algorithm, rng=1, **chosen)
    assert ending(model.fork(rng=5)) == ending(ClusterModel(random_day(4), algorithm, rng=5, **chosen))
    model.run_to(5000)
    past = model.record().events
    first, again, second = (ending(model.fork(rng=seed))[0] for seed in (2, 2, 3))
    original = ending(model)[0]
    assert first == again and drawn(past)
    for events in (first, second):
        future = drawn(events[len(past) :])
        assert events[: len(past)] == past and min(event.start_s for event in future) >= 5000
        assert {event[:3] for event in future} & {event[:3] for event in drawn(original)} == {(8000, "outage", "S2")}
    assert drawn(first) != drawn(second)


def test_redrawn_disruptions_come_at_their_rate():
    model = ClusterModel(
        random_scenario(1, tasks=11, hours=24), "greedy", outages_per_day=6, clouds_per_day=6, replan=False
    )
    model.run_to(20 * 3600)
    lost = {event.satellite for event in drawn(model.record().events) if event.end_s is None}
    future = [e for seed in range(40) for e in drawn(ending(model.fork(rng=seed))[0]) if e.time_s > model.time_s]
    assert sum(event.event == "cloud" for event in future) == pytest.approx(40 * 10 * 6 * 4 / 24, rel=0.15)
    assert lost and {event.satellite for event in future if event.event == "outage"} == {"S0", "S1", "S2"} - lost


def test_a_lambda_on_an_agent_or_a_timer_acts_on_the_copy():
    class Counting(OnBoard):
        def begin(self):
            self.rung = 0
            self.later(5000, lambda: setattr(self, "rung", self.rung + 1) or rung.append(self.rung))

    class Scaled(SatelliteAgent):
        def __init__(self, *given):
            super().__init__(*given)
            self.scale = 1
            self.scaled = lambda value: self.scale * value

    rung = []
    model = ClusterModel(random_day(1), Counting, satellite_class=Scaled, observer=Observer())
    model.run_to(100)
    other = model.fork()
    other.satellites["S0"].scale = 3
    assert (model.satellites["S0"].scaled(2), other.satellites["S0"].scaled(2)) == (2, 6)
    for each in (other, model):
        each.run_model()
    assert rung == [1] * 12


def test_an_agent_made_in_a_copy_gets_a_number_of_its_own():
    other = ClusterModel(random_scenario(1), "greedy").fork()
    Customer(other)
    assert [agent.unique_id for agent in other.agents] == [1, 2, 3, 4, 5]


def test_a_model_that_is_let_go_is_freed():
    model = ClusterModel(random_day(1), "greedy", network="contacts", outages=["coordinator@100"])
    model.run_model()
    references = weakref.ref(model), weakref.ref(model.fork())
    del model
    gc.collect()
    assert [reference() for reference in references] == [None, None]


@pytest.mark.parametrize(("algorithm", "network"), [("trade", "ring"), ("greedy", "contacts"), ("gossip", "contacts")])
def test_run_to_stops_on_the_second_and_changes_nothing(algorithm, network):
    case = random_day(7)
    stopping, straight = (ClusterModel(case, algorithm, network=network, **BAD_DAY) for _ in range(2))
    for time_s in sorted([0, 0, 0.5, 600, 1234.56, case.duration_s, *(task.release_s for task in case.tasks)]):
        stopping.run_to(time_s)
        assert (stopping.time_s, stopping.phase) == (time_s, "execution")
    assert ending(stopping)[:3] == ending(straight)[:3]


@pytest.mark.parametrize("time_s", [99, 1e9, float("nan"), "12:00", None])
def test_run_to_refuses_a_time_that_the_day_will_not_show(time_s):
    model = ClusterModel(random_scenario(1), "greedy")
    model.run_to(100)
    with pytest.raises(InputError, match=r"from now \(100 s\) to the end \(820 s\)"):
        model.run_to(time_s)
