"""Ways to run the hand-over chains: none at all for a first plan, one cooling, and coolings without end."""

from collections.abc import Callable, Iterator

import numpy as np

from agentteam.arrays import Ints
from agentteam.formation.optimal.chains import Shortlist, hand_over
from agentteam.formation.optimal.model import Model, forfeit
from agentteam.formation.optimal.prices import Appraisal, best_options
from agentteam.formation.optimal.standing import Candidate, Standing
from agentteam.problem.table import UNSERVED

CHAINS_A_SLICE = 20_000  # some hundredths of a second
COOLING = 50.0  # first heat over last
HOT = 0.2  # of a task's typical price: enough to repack a full satellite


def first_plan(model: Model) -> Ints:
    """Each task in turn, highest priority first, takes the cheapest option that fits."""
    nothing = np.full(len(model.priority), UNSERVED, np.int64)
    return hand_over(model, _shortlist(model, nothing[:0]), nothing, 0.0, 0.0, 0, 0)


def anneal(
    model: Model, guide: Appraisal, start: Ints, effort: int, heat: float, rng: np.random.Generator, width: int = 8
) -> Iterator[Ints]:
    """Try `effort` chains for each task, among its `width` best-priced options. Yield each slice's best plan.

    `start` may break limits: what does not fit is placed anew.
    """
    shortlist = _shortlist(model, best_options(model, guide.excess, width, np.inf))
    chains = effort * len(start)
    slices = max(chains // CHAINS_A_SLICE, min(20, 2 + effort // 20))
    choice, mild = start.copy(), forfeit(model)
    for number in range(slices):
        cooled = number / (slices - 1)
        # While it is hot, a task may be dropped for a price. By the end, priority comes first.
        penalty = mild if cooled < 0.8 else 1e4 * mild
        seed = int(rng.integers(2**31))
        yield hand_over(model, shortlist, choice, penalty, heat / COOLING**cooled, chains // slices, seed)


def fitting_heat(standing: Standing, plan: Candidate) -> float:
    """Hot while more priority may be had; after that, in step with how much cost there is left to gain."""
    hot = HOT * standing.model.typical_price
    if plan.lost > standing.least_lost:
        return hot
    return min(hot, 20 * max(plan.cost - standing.least_cost(plan.lost), plan.tolerance) / len(plan.choice))


def scout(standing: Standing, best: Callable[[], Candidate], rng: np.random.Generator) -> Iterator[Ints]:
    """Anneal the best plan again and again, each time for longer, with the latest prices and another heat."""
    model, effort = standing.model, 100.0
    while guide := standing.guide:
        plan = best()
        heat = min(fitting_heat(standing, plan) * 4 ** rng.uniform(-1, 1), 2 * HOT * model.typical_price)
        yield from anneal(model, guide, plan.choice, int(effort), heat, rng, width=int(rng.choice([5, 8, 12, 24])))
        effort = min(1.5 * effort, 5_000)


def _shortlist(model: Model, options: Ints) -> Shortlist:
    first = model.task[options].searchsorted(np.arange(len(model.priority) + 1))
    return Shortlist(options, first, (-model.priority).argsort(kind="stable"))
