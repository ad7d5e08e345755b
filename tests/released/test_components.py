"""The components for Mesa's SolaraViz can still be called. Add to these files; never edit them."""

import inspect

import pytest

import viz


@pytest.mark.parametrize(
    ("name", "parameter"), [("map_component", "model"), ("schedule_component", "model"), ("figure_component", "figure")]
)
def test_a_released_component_still_binds(name, parameter):
    assert name in viz.__all__
    signature = inspect.signature(getattr(viz, name))
    assert list(signature.bind(None).arguments) == list(signature.bind(**{parameter: None}).arguments)
