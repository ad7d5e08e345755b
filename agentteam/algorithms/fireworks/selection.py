"""Which locations explode next: equations (28) to (31)."""

import numpy as np

from agentteam.algorithms.bookings import Candidates
from agentteam.algorithms.fireworks.sparks import Genes
from agentteam.arrays import Floats, Ints
from agentteam.compiled import compiled, inlined
from agentteam.problem.option_table import UNSERVED


def select(candidates: Candidates, genes: Genes, best: int, count: int, rng: np.random.Generator) -> Ints:
    """The row `best`, then `count - 1` others, drawn without replacement with the probabilities of equation (30)."""
    # Weighted sampling without replacement: the largest keys win, each a weight over an exponential draw.
    key: Floats = remoteness(candidates, genes) / rng.exponential(size=len(genes))
    key[best] = np.inf
    threshold = np.partition(key, -count)[-count]  # sorting them all would slow a whole search by a third
    top = np.flatnonzero(key >= threshold)
    return top[(-key[top]).argsort(kind="stable")[:count]]


@compiled
def remoteness(candidates: Candidates, genes: Genes) -> Ints:
    """Equation (31), R(X): each row's distances (28) to all the others, summed.

    A gene differs from all but those that share its value, so counting values replaces comparing pairs.
    """
    rows, tasks = genes.shape
    sharing = np.zeros(len(candidates.first_option) + tasks, np.int64)
    for row in range(rows):
        for task in range(tasks):
            sharing[_value(candidates, task, genes[row, task])] += 1
    distance = np.zeros(rows, np.int64)
    for row in range(rows):
        alike = 0
        for task in range(tasks):
            alike += sharing[_value(candidates, task, genes[row, task])]
        distance[row] = rows * tasks - alike
    return distance


@inlined
def _value(candidates: Candidates, task: int, option: int) -> np.uint32:
    """A number for each pair of task and satellite, and for each task unserved. Equation (29) ignores the window."""
    if option == UNSERVED:
        return np.uint32(len(candidates.first_option) + task)
    return np.uint32(candidates.of_option[np.uint32(option)])
