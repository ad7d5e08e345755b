import pytest

from agentteam.engine.random_streams import with_seed


@pytest.mark.parametrize(
    "family",
    [
        lambda n: n,
        lambda seed, /: seed,
        lambda size=3, seed=0: seed,
        lambda *, seed: seed,
        lambda n=0, **more: n,
        lambda *given: given[0],
        lambda **given: given["seed"],
    ],
)
def test_the_seed_goes_to_the_argument_of_that_name_or_else_to_the_first(family):
    assert with_seed(family, 7)() == 7
