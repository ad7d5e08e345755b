"""Calls, flags, built-in names and the fields of results, as released. Add to these files; never edit them."""

import inspect
import json
from importlib import import_module

import pytest
from msgspec.structs import fields, replace

import agentteam
import simulations
from agentteam.model.lookup import find_algorithm
from agentteam.orbits.contacts import contacts_from_orbits
from simulations.lessons.contents import find_lesson
from simulations.scenarios.builtin import BUILTIN
from tests.released import test_released as first

NAMES = json.loads((first.HERE / "v3/names.json").read_text(encoding="utf-8"))


def results():
    """One of each kind of result, by the name under which its fields are listed."""
    toy = simulations.toy_scenario({"Kite": 1, "Lark": 2}, {"Accra": (10, {"Kite": 1, "Lark": 2})})
    toy = replace(toy, satellites=tuple(replace(each, owner=each.id) for each in toy.satellites))
    analysis, settlement = agentteam.analyze_team(toy), agentteam.settle(toy)
    model = agentteam.ClusterModel(agentteam.load_scenario(first.HERE / "v3/scenario.json"), "greedy")
    model.run_model()
    record = model.record()
    campaign = agentteam.campaign(record)
    grade = agentteam.grade("contract-net", levels=["perfect"], trials=1)
    return {
        "analysis": analysis,
        "analysis.frontier[]": analysis.frontier[0],
        "analysis.smallest": analysis.smallest,
        "analysis.worth[]": analysis.worth[0],
        "analysis.robust": analysis.robust,
        "analysis.pooling": analysis.pooling,
        "analysis.pooling.shares[]": analysis.pooling.shares[0],
        "settlement": settlement,
        "settlement.accounts[]": settlement.accounts[0],
        "campaign": campaign,
        "campaign.watches[]": campaign.watches[0],
        "campaign.events[]": campaign.events[0],
        "campaign.rota[]": campaign.rota[0],
        "summary": agentteam.summarize(record),
        "hindsight": agentteam.hindsight(record),
        "grade": grade,
        "grade.baseline": grade.baseline,
        "grade.levels[]": grade.levels[0],
        "grade.levels[].score": grade.levels[0].score,
    }


def test_every_call_binds_and_every_flag_is_there(monkeypatch):
    monkeypatch.setattr(first, "SURFACE", NAMES)
    monkeypatch.setattr(first, "import_module", lambda package: import_module(package.replace("/", ".")))
    first.test_every_released_call_still_binds()
    first.test_every_released_flag_is_still_there()
    inspect.signature(contacts_from_orbits).bind(None, crosslink_km=None)


def test_every_result_has_its_fields():
    for kind, result in results().items():
        assert not [name for name in NAMES["fields"][kind].split() if not hasattr(result, name)], kind


@pytest.mark.parametrize(("owner", "attributes"), NAMES["attributes"].items())
def test_a_class_that_users_extend_has_its_attributes(owner, attributes):
    assert set(attributes.split()) <= set(dir(getattr(agentteam, owner)))


@pytest.mark.parametrize(("algorithm", "params"), NAMES["algorithms"].items())
def test_an_algorithm_has_its_parameters(algorithm, params):
    assert set(params.split()) <= {field.encode_name for field in fields(find_algorithm(algorithm).params)}


def test_the_built_in_scenarios_and_lessons_keep_their_names():
    assert set(NAMES["scenarios"].split()) <= set(BUILTIN)
    assert list(map(find_lesson, NAMES["lessons"].split())) == NAMES["lessons"].split()


def test_a_chair_can_do_without_a_shortlist():
    class Mine(agentteam.Chair, shortlists=False):
        pass

    case = simulations.toy_scenario({"Kite": 1}, {"Accra": (10, {"Kite": 1})})
    said = {}
    for chair in (Mine, agentteam.Chair):
        model = agentteam.ClusterModel(case, agentteam.Protocol(agentteam.Member, chair), join_cost=1)
        model.form()
        said[chair] = {event.detail for event in model.record().events}
    assert "shortlisted" in said[agentteam.Chair] - said[Mine]
