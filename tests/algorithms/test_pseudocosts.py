import numpy as np

from agentteam.algorithms.optimal.pseudocosts import GIVEN, KEPT_FROM, Branch, Pseudocosts

PAIRS, HALVES = np.arange(3), np.full(3, 0.5)


def test_untried_the_longest_pair_in_doubt_is_chosen():
    costs = Pseudocosts(np.array([50.0, 90.0, 120.0]))
    assert costs.best(PAIRS, HALVES) == 2
    assert costs.best(PAIRS, np.array([0.5, 0.5, 1.0])) == 1
    assert costs.best(PAIRS[:1], HALVES) == 0


def test_a_gain_on_both_sides_beats_a_large_gain_on_one():
    costs = Pseudocosts(np.array([50.0, 90.0, 120.0]))
    for pair, gains in enumerate([(6, 6), (20, 0), (0, 0)]):
        for side, gain in zip((GIVEN, KEPT_FROM), gains, strict=True):
            costs.learn(Branch(pair, side, 0.5, 100.0), 100.0 + gain)
    assert costs.best(PAIRS, HALVES) == 0
