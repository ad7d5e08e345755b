"""Agents and roles show only their documented names. Every other name is the user's."""

import re
from pathlib import Path

import mesa
import pytest

import agentteam
from agentteam import Chair, ClusterModel, CoordinatorAgent, Member, OnBoard, Protocol, SatelliteAgent
from agentteam.engine.engine import Engine
from agentteam.protocols.role import Cue, TurnHook
from tests.grading.planted import Auction, Buyer, Seller
from tests.model.alerts import fly, random_day

SOURCE = Path(agentteam.__file__).parent
DOCUMENTED = set(
    re.findall(r"`(\w+)[`(]", " ".join(p.read_text(encoding="utf-8") for p in SOURCE.parent.glob("docs/*.md")))
)
FOLDERS = ("agents", "engine", "model", "protocols", "grading")
# Each name that our own code gives to a method or an attribute of anything, with and without an underscore.
OUR_WORDS = {
    prefix + word
    for folder in FOLDERS
    for file in (SOURCE / folder).rglob("*.py")
    for word in re.findall(r"(?:def |\.)_*([a-z]\w*[a-z])\b", file.read_text(encoding="utf-8"))
    for prefix in ("", "_")
}
MESAS = {*dir(mesa.Agent), "model", "unique_id", "pos"}


class Eager(OnBoard):
    def on_task(self, task):
        self.spread(task)
        self.take(task)
        self.set_alarm(5)


@pytest.mark.parametrize("kind", [SatelliteAgent, CoordinatorAgent, Member, Chair, OnBoard])
def test_each_name_that_a_class_shows_is_documented(kind):
    assert not {name for name in dir(kind) if not name.startswith("__")} - MESAS - DOCUMENTED


def cluttered(kind, but=()):
    """A subclass that uses all other names for itself: in the class, and again in each instance."""
    names = {name for name in OUR_WORDS - {*dir(kind), *MESAS, *but} if not name.startswith("on_")}
    assert {"deliver", "offer", "_clock", "_outbox", "learn"} <= names

    def __init__(self, *given):
        kind.__init__(self, *given)
        vars(self).update(dict.fromkeys(names, 3))

    return type(kind.__name__, (kind,), dict.fromkeys(names, 3) | {"__init__": __init__})


@pytest.mark.parametrize("network", ["ring", "contacts"])
def test_a_subclass_may_use_any_other_name(network):
    case, bad_day = random_day(2), {"network": network, "loss": 0.1, "outages": ["S1@2000-4000", "coordinator@6000"]}
    agents = {"satellite_class": cluttered(SatelliteAgent), "coordinator_class": cluttered(CoordinatorAgent)}
    for plain, own in (
        ("greedy", "greedy"),
        (Protocol(Seller, Buyer), Protocol(cluttered(Seller), cluttered(Buyer))),
        (Eager, cluttered(Eager)),
    ):
        expected = fly(case, plain, **bad_day)
        assert expected.executed.assignments and fly(case, own, **bad_day, **agents).events == expected.events


def test_assigning_to_a_roles_own_attribute_disturbs_nothing():
    rounds = set()

    class Counts(Auction):
        def bid(self):
            self.round, self.neighbours, self.params, self.round_trip = 0, None, None, None
            super().bid()

        def after_inbox(self):
            rounds.add(self.round)
            super().after_inbox()

    class Forgetful(Eager):
        def begin(self):
            self.tasks = self.down = self.now_s = self.assignments = self.address = None

    case = random_day(2)
    for plain, own, settings in ((Auction, Counts, {"network": "ring", "loss": 0.3}), (Eager, Forgetful, {})):
        assert fly(case, own, **settings).executed.assignments == fly(case, plain, **settings).executed.assignments
    assert rounds == {0}


@pytest.mark.parametrize(("algorithm", "roles"), [("cbba", {"Bidder", "Relay", "Follower"}), (Eager, {"Eager"})])
def test_one_hook_sees_each_turn_and_each_message_of_both_kinds_of_day(algorithm, roles):
    class Watcher(TurnHook):
        def on_turn(self, driver, inputs, play):
            turns.append((model.time_s > 0, type(driver.role).__name__, {isinstance(each, Cue) for each in inputs}))
            play()

        def on_send(self, driver, message):
            senders.add((model.time_s > 0, type(driver.role).__name__))

    turns, senders = [], set()
    model = ClusterModel(random_day(1), algorithm, network="contacts")
    Engine.of(model).environment.turn_hook = Watcher()
    model.run_model()
    assert {role for in_the_day, role, _ in turns if in_the_day} == roles
    assert {(in_the_day, role) for in_the_day, role, _ in turns} >= senders >= {(True, role) for role in roles}
    assert {False, True} == {is_cue for *_, kinds in turns for is_cue in kinds} == {when for when, _ in senders}
    assert model.record().events == fly(random_day(1), algorithm).events
