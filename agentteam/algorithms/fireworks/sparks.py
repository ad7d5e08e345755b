"""The compiled loop that makes sparks: equations (24) to (27), and the repair of section 5.3.

A *location* is a team. Its gene for a task is the rank, from 1, of the chosen satellite among the task's candidates.
What is stored is the option, which gives that gene and the window too. A spark begins as its firework's bookings, and
only the genes that it changes are cancelled and placed again.
"""

import math
from copy import deepcopy
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from agentteam.algorithms.bookings import (
    Bookings,
    Candidates,
    Indices,
    Options,
    added_cost,
    book,
    cancel,
    candidates_of,
    fits,
    pack,
    servable_tasks,
)
from agentteam.algorithms.fireworks.random_numbers import RandomState, below, normal, seeded_state, uniform
from agentteam.algorithms.itineraries import copy_itineraries
from agentteam.arrays import Floats, Ints
from agentteam.compiled import compiled, inlined
from agentteam.problem.option_table import UNSERVED, Problem

Genes: TypeAlias = NDArray[np.int32]

RANDOM, ORDINARY, GAUSSIAN, LOCAL = range(4)  # the kinds of spark; the first generation's are RANDOM
MAX_LOCAL_GENES = 4
ATTEMPTS = 3  # at a spark that serves as much as its firework; in a crowded problem there may be none to find


class Locations(NamedTuple):
    """One row a team."""

    genes: Genes  # for each task, its option or UNSERVED
    served: Ints  # priority
    cost: Floats

    @classmethod
    def blank(cls, rows: int, tasks: int) -> "Locations":
        return cls(np.empty((rows, tasks), np.int32), np.zeros(rows, np.int64), np.zeros(rows))

    def rows(self, which: Ints | slice) -> "Locations":
        return Locations(self.genes[which], self.served[which], self.cost[which])


class Workspace(NamedTuple):
    """A problem, and the room in which its sparks are made."""

    options: Options
    candidates: Candidates
    priority: Ints
    idle_cost: float
    empty: Bookings
    of_firework: Bookings
    of_spark: Bookings
    tasks: Indices  # those that have a candidate; a spark changes the first few
    wanted: Indices  # for each of those few, the candidate that its new gene names
    random: RandomState

    @classmethod
    def for_problem(cls, problem: Problem, rng: np.random.Generator) -> "Workspace":
        options, empty = pack(problem)
        tasks = servable_tasks(problem).astype(np.uint32)
        given = options, candidates_of(problem), problem.priority, problem.idle_cost
        return cls(*given, empty, deepcopy(empty), deepcopy(empty), tasks, np.zeros_like(tasks), seeded_state(rng))


@compiled
def make_sparks(
    space: Workspace, fireworks: Genes, amplitude: Floats, parent: Ints, kind: Ints, sparks: Locations
) -> None:
    """Fill row i of `sparks` with a spark of `kind[i]`, thrown by firework `parent[i]`."""
    served, cost = 0, 0.0
    for row in range(len(parent)):
        firework, spark = fireworks[parent[row]], sparks.genes[row]
        if row == 0 or parent[row] != parent[row - 1]:
            served, cost = _decode(space, firework)
        for _ in range(ATTEMPTS):
            if kind[row] == LOCAL:
                changed = _draw_local_genes(space, firework)
            else:
                changed = _draw_genes(space, firework, kind[row], amplitude[parent[row]])
            gained, added = _change_genes(space, firework, spark, changed)
            sparks.served[row], sparks.cost[row] = served + gained, cost + added
            if gained >= 0:  # otherwise section 5.3 discards the spark, and throws another
                break


@inlined
def _decode(space: Workspace, firework: Genes) -> tuple[int, float]:
    """Book a firework's team. Returns its served priority and its cost."""
    _copy_bookings(space.empty, space.of_firework)
    served, cost = 0, space.idle_cost
    for task in range(len(firework)):
        if firework[task] != UNSERVED:
            served += space.priority[task]
            cost += added_cost(space.options, space.of_firework, firework[task])
            book(space.options, space.of_firework, firework[task])
    return served, cost


@inlined
def _draw_genes(space: Workspace, firework: Genes, kind: int, amplitude: float) -> int:
    """Choose the genes to change, and a new value for each. Returns how many."""
    genes = len(space.tasks)
    changed = genes if kind == RANDOM else int(genes * uniform(space.random) + 0.5)  # (24)
    for place in range(changed):
        # A random team takes the tasks as they stand, which at the start is by priority.
        task = _swap_to_front(
            space.tasks, place, place if kind == RANDOM else place + below(space.random, genes - place)
        )
        first = int(space.candidates.first[task])
        count = int(space.candidates.first[task + 1]) - first
        if firework[task] == UNSERVED:
            gene = 1 + below(space.random, count)
        else:
            gene = int(space.candidates.of_option[firework[task]]) - first + 1
        if kind == ORDINARY:
            gene = math.ceil(gene + amplitude * (2 * uniform(space.random) - 1))  # (25)
        elif kind == GAUSSIAN:
            gene = math.ceil(gene * (1 + normal(space.random)))  # (26)
        space.wanted[place] = first + (gene - 1) % count  # (27)
    return changed


@inlined
def _draw_local_genes(space: Workspace, firework: Genes) -> int:
    """Ours: redraw one to four genes. Each after the first is a task of the satellite that has just gained one."""
    genes, satellite = len(space.tasks), -1
    changed = 1 + below(space.random, min(MAX_LOCAL_GENES, genes))
    for place in range(changed):
        at = place + below(space.random, genes - place)
        for _ in range(genes - place if place else 0):
            option = firework[space.tasks[at]]
            if option != UNSERVED and space.options.satellite[option] == satellite:
                break
            at = at + 1 if at + 1 < genes else place
        task = _swap_to_front(space.tasks, place, at)
        space.wanted[place] = _any_candidate(space, task)
        satellite = space.options.satellite[space.candidates.first_option[space.wanted[place]]]
    return changed


@inlined
def _change_genes(space: Workspace, firework: Genes, spark: Genes, changed: int) -> tuple[int, float]:
    """Make the spark that was drawn. Returns the priority and the cost that it adds to its firework's."""
    options, bookings = space.options, space.of_spark
    _copy_bookings(space.of_firework, bookings)
    for task in range(len(firework)):
        spark[task] = firework[task]
    gained, added = 0, 0.0
    for place in range(changed):
        task = space.tasks[place]
        if firework[task] != UNSERVED:
            option = np.uint32(firework[task])
            cancel(options, bookings, option)
            gained -= space.priority[task]
            added -= added_cost(options, bookings, option)
    for place in range(changed):
        task = space.tasks[place]
        found = spark[task] = _repair(space, task, space.wanted[place])
        if found != UNSERVED:
            option = np.uint32(found)
            gained += space.priority[task]
            added += added_cost(options, bookings, option)
            book(options, bookings, option)
    return gained, added


@inlined
def _repair(space: Workspace, task: int, wanted: int) -> int:
    """Section 5.3: an option on the wanted satellite, or else on the others in turn, from a random one on."""
    option = _window_that_fits(space, wanted)
    if option == UNSERVED:
        first, end = int(space.candidates.first[task]), int(space.candidates.first[task + 1])
        candidate = _any_candidate(space, task)
        for _ in range(first, end):
            option = _window_that_fits(space, candidate)
            if option != UNSERVED:
                break
            candidate = candidate + 1 if candidate + 1 < end else first
    return option


@inlined
def _window_that_fits(space: Workspace, candidate: int) -> int:
    """Try the candidate's windows in turn, from a random one on, so that every plan is within reach."""
    first, end = int(space.candidates.first_option[candidate]), int(space.candidates.first_option[candidate + 1])
    option = first + below(space.random, end - first)
    for _ in range(first, end):
        if fits(space.options, space.of_spark, np.uint32(option)):
            return option
        option = option + 1 if option + 1 < end else first
    return UNSERVED


@inlined
def _any_candidate(space: Workspace, task: int) -> int:
    first = int(space.candidates.first[task])
    return first + below(space.random, space.candidates.first[task + 1] - first)


@inlined
def _swap_to_front(tasks: Indices, place: int, other: int) -> int:
    task: int = tasks[other]
    tasks[other], tasks[place] = tasks[place], task
    return task


@inlined
def _copy_bookings(source: Bookings, copy: Bookings) -> None:
    for word in range(len(source.slots)):
        copy.slots[word] = source.slots[word]
    for budget in range(len(source.duty_left_ns)):
        copy.duty_left_ns[budget] = source.duty_left_ns[budget]
    for satellite in range(len(source.load)):
        copy.load[satellite] = source.load[satellite]
    copy_itineraries(source.itineraries, copy.itineraries)
