"""The calls that came with branching and `cost_of` can still be made. Add to these files; never edit them."""

import inspect
from operator import attrgetter

import pytest

import agentteam

CALLS = {
    "ClusterModel.run_to": ["self", "time_s"],
    "ClusterModel.fork": ["self", "rng"],
    "SatelliteAgent.cost_of": ["self", "observation"],
    "OnBoard.later": ["self", "seconds", "method"],
}


@pytest.mark.parametrize("name", CALLS)
def test_a_released_call_still_binds(name):
    signature, parameters = inspect.signature(attrgetter(name)(agentteam)), CALLS[name]
    assert list(signature.bind(*parameters).arguments) == parameters
    assert list(signature.bind(**dict.fromkeys(parameters)).arguments) == parameters


def test_the_model_still_takes_reporters_by_agent_type():
    assert "agenttype_reporters" in inspect.signature(agentteam.ClusterModel).parameters
