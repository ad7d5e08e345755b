"""Chains of hand-overs, as one satellite sees them: it adds its own step, priced from its own state alone.

A chain starts with an unplaced task: one that its holder would give up (a saving), or one that nobody holds (a
rescue). A satellite may take that task and give up another, which is then unplaced; in a rescue, it may give up
two. The chain is a deal once it pays, even though whatever is still unplaced goes unserved.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentteam.arrays import Floats, Ints
from agentteam.problem.displacement import Displacement, Room, Tasks
from agentteam.problem.scenario import Span
from agentteam.protocols.workload import Workload

MOST_UNPLACED = 2
NEAREST = 10  # tasks that a satellite thinks of giving up, to free storage or battery
ROUNDING = 1e-9  # a smaller saving, as a share of the turnover, is none


class Step(NamedTuple):
    """One satellite's part in a chain."""

    satellite: str
    gives: Tasks
    takes: tuple[tuple[int, Span], ...] = ()  # one task, except in the step that starts a saving


class Chain(NamedTuple):
    origin: str | int  # the satellite that starts a saving, or the task that a rescue is for
    rescued: int  # that task's priority, if nobody held it
    unplaced_tasks: Tasks  # the next step takes the first of these
    steps: tuple[Step, ...] = ()
    price: float = 0.0  # the change in the team cost
    turnover: float = 0.0  # the sum of the costs that it moves
    also_rescued: Tasks = ()  # in a repacking

    @property
    def parties(self) -> set[str | int]:
        return {self.origin, *self.also_rescued, *(step.satellite for step in self.steps)}


class Board(NamedTuple):
    """The chains that can go on, with columns for a satellite to run its eye down."""

    chains: Sequence[Chain]
    tasks: Ints  # to be taken next
    prices: Floats  # with an allowance for rounding
    rescued: Ints
    origins: NDArray[np.object_]

    @classmethod
    def of(cls, chains: Sequence[Chain]) -> "Board":
        tasks, rescued = np.array([(chain.unplaced_tasks[0], chain.rescued) for chain in chains]).T
        prices = np.array([chain.price + ROUNDING * chain.turnover for chain in chains])
        return cls(chains, tasks, prices, rescued, np.array([chain.origin for chain in chains], object))


class Deal(NamedTuple):
    gain: int  # in served priority
    chain: Chain


class ChainMaker:
    """Good for as long as the satellite's claims stay as they are."""

    def __init__(self, work: Workload, breadth: int) -> None:
        self.work, self.breadth, self.name = work, breadth, work.satellite.id
        self.least_costs = np.full(len(work.tasks), np.inf)
        np.minimum.at(self.least_costs, work.offer.task, work.offer.cost)
        self.held_costs = {task: work.cost(task) for task in work.claims}
        self.fatigue = work.fatigue
        self._rooms: dict[tuple[int, tuple[Step, ...]], Room] = {}
        self._displacements: dict[tuple[Step, ...], Displacement] = {}
        self._lowest: dict[tuple[int | str, Tasks], float] = {}  # the best price in this search, by origin and unplaced

    def forget(self) -> None:
        """A new search begins."""
        self._lowest = {}

    def start(self) -> list[Chain]:
        """What it would save by giving up each of its tasks."""
        load = len(self.work.claims)
        savings = {t: self.held_costs[t] + self.fatigue[load] - self.fatigue[load - 1] for t in self.work.claims}
        if itinerary := self.work.timeline.itinerary:
            savings = {task: s for task, s in savings.items() if itinerary.without([self.work.claims[task]]).is_sound()}
        return [Chain(self.name, 0, (task,), (Step(self.name, (task,)),), -s, abs(s)) for task, s in savings.items()]

    def extend(self, board: Board) -> tuple[list[Chain], list[Deal]]:
        """Add a step to the best chains. Return those that go on, and the deals."""
        longer: list[Chain] = []
        deals: list[Deal] = []
        enough = self.breadth * (len(self.work.claims) + 1)
        for chain in self._promising(board):
            if len(longer) + len(deals) >= enough:
                break
            task, waiting = chain.unplaced_tasks[0], chain.unplaced_tasks[1:]
            earlier = tuple(step for step in chain.steps if step.satellite == self.name)
            load = len(self.work.claims) + sum([len(step.takes) - len(step.gives) for step in earlier])
            for gives, span in self._room(task, earlier).items():
                unplaced = gives + waiting
                if len(unplaced) > (MOST_UNPLACED if chain.rescued else 1):
                    continue
                tiring = 0.0 if len(gives) == 1 else self.fatigue[load + 1 - len(gives)] - self.fatigue[load]
                cost = self.work.cost(task, span)
                price = chain.price + cost + tiring
                for given in gives:
                    price -= self.held_costs[given]
                if price >= self._lowest.get((chain.origin, unplaced), math.inf):
                    continue
                steps = (*chain.steps, Step(self.name, gives, ((task, span),)))
                turnover = chain.turnover + cost + abs(tiring)
                further = Chain(chain.origin, chain.rescued, unplaced, steps, price, turnover)
                gain = chain.rescued - sum([self.work.tasks[left].priority for left in unplaced])
                if gain > 0 or (gain == 0 and price + ROUNDING * turnover < 0):
                    deals.append(Deal(gain, further))
                if unplaced:
                    self._lowest[chain.origin, unplaced] = price
                    longer.append(further)
        return longer, deals

    def _promising(self, board: Board) -> Iterator[Chain]:
        """Rescues, and savings that would still pay if this satellite took the task in place of its last.

        Little is lost by that: every path or cycle of hand-overs that pays has a start from which it pays all along.
        Its own chains come first, as only it can close them into a cycle; then the best.
        """
        load = max(1, len(self.work.claims))
        last_fatigue = self.fatigue[load] - self.fatigue[load - 1]
        prices = board.prices + self.least_costs[board.tasks] + last_fatigue
        places = np.flatnonzero(np.where(board.rescued, prices < np.inf, prices < 0))
        order = np.lexsort((prices[places], -board.rescued[places], board.origins[places] != self.name))
        return (board.chains[place] for place in places[order].tolist())

    def _room(self, task: int, earlier: tuple[Step, ...]) -> Room:
        """Where a task fits after this satellite's earlier steps in the same chain. No task moves twice."""
        if (task, earlier) not in self._rooms:
            work = self.work
            gone = [(given, work.release(given)) for step in earlier for given in step.gives]
            movable = {span: claim for claim, span in work.claims.items()}
            taken = [claim for step in earlier for claim in step.takes]
            for claim in taken:
                work.restore(*claim)
            if earlier not in self._displacements or not work.timeline.itinerary:  # that is slow to set up
                self._displacements[earlier] = Displacement(work.timeline, movable)
            accepts = partial(work.accepts, task) if work.own_rule else None
            self._rooms[task, earlier] = self._displacements[earlier].small_ways(
                work.options[task], work.tasks[task].target, accepts, 0 if earlier else NEAREST
            )
            for other, _ in taken:
                work.release(other)
            for claim in gone:
                work.restore(*claim)
        return self._rooms[task, earlier]
