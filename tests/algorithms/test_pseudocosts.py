import numpy as np

from agentteam.algorithms.optimal.pseudocosts import NO, YES, Branch, Pseudocosts

SPLITS, HALVES = np.arange(3), np.full(3, 0.5)
SIZES, ONE_KIND = np.array([0.6, 1.0, 1.4]), np.zeros(3, int)


def test_untried_the_largest_split_in_doubt_is_chosen():
    costs = Pseudocosts(SIZES, ONE_KIND)
    assert costs.best(SPLITS, HALVES) == 2
    assert costs.best(SPLITS, np.array([0.5, 0.5, 1.0])) == 1
    assert costs.best(SPLITS[:1], HALVES) == 0


def test_a_gain_on_both_sides_beats_a_large_gain_on_one():
    costs = Pseudocosts(SIZES, ONE_KIND)
    for split, gains in enumerate([(6, 6), (20, 0), (0, 0)]):
        for side, gain in zip((YES, NO), gains, strict=True):
            costs.learn(Branch(split, side, 0.5, 100.0), 100.0 + gain)
    assert costs.best(SPLITS, HALVES) == 0


def test_an_untried_split_loses_its_lead_when_others_of_its_kind_gain_nothing():
    costs, untried = Pseudocosts(np.array([1.0, 1.0, 4.0, 4.0]), np.array([0, 0, 1, 1])), np.array([1, 3])
    assert costs.best(untried, np.full(4, 0.5)) == 3
    for side in (YES, NO) * 10:
        costs.learn(Branch(0, side, 0.5, 100.0), 101.0)
        costs.learn(Branch(2, side, 0.5, 100.0), 100.0)
    assert costs.best(untried, np.full(4, 0.5)) == 1
