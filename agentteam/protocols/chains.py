"""Chains of hand-overs, as one satellite sees them: it adds its own step, priced from its own state alone.

A chain starts with a task in the air: one that nobody holds, or one that its holder would give up. A satellite may
take that task and give up another, which is then in the air. The chain is a deal once it pays with nothing in the
air, or with the last task left unserved.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from agentteam.problem.cost import added_fatigue, task_cost
from agentteam.problem.scenario import Span
from agentteam.problem.timeline import SLACK_S
from agentteam.protocols.member import Workload

COST_SLACK = 1e-9  # relative to the sums that a chain has moved: a smaller saving is rounding


class Step(NamedTuple):
    """One satellite's part in a chain."""

    satellite: str
    gives: int | None
    takes: tuple[int, Span] | None


class Chain(NamedTuple):
    lost: int  # the change in unserved priority; the task in the air counts as served
    price: float  # the change in the team cost
    slack: float  # how much of that could be rounding
    first: int  # the task that it started from
    task: int | None  # in the air; in a deal, the task left unserved, if any
    steps: tuple[Step, ...] = ()

    @property
    def rank(self) -> tuple[int, float]:
        """Priority first, then cost. Below (0, 0), it pays."""
        return self.lost, self.price + self.slack

    def then(self, step: Step, added: float, saved: float) -> "Chain":
        slack = self.slack + COST_SLACK * (added + saved)
        return Chain(self.lost, self.price + added - saved, slack, self.first, step.gives, (*self.steps, step))


Room = dict[int | None, Span]  # where a task fits, by the task given up for it; under None, with none given up


class ChainMaker:
    """Good for as long as the satellite's claims stay as they are."""

    def __init__(self, work: Workload, breadth: int) -> None:
        self.work, self.breadth, self.name = work, breadth, work.satellite.id
        self.cost = {task: task_cost(work.tasks[task], work.satellite) for task in work.options}
        self.last_fatigue = added_fatigue(work.satellite, max(0, len(work.claims) - 1))
        self.next_fatigue = added_fatigue(work.satellite, len(work.claims))
        self._rooms: dict[tuple[int, tuple[Step, ...]], Room] = {}

    def start(self) -> list[Chain]:
        """What it would save by giving up each of its tasks."""
        return [
            Chain(0, 0.0, 0.0, task, None).then(Step(self.name, task, None), 0.0, self.cost[task] + self.last_fatigue)
            for task in self.work.claims
        ]

    def extend(self, board: Mapping[int, Sequence[Chain]]) -> tuple[list[Chain], list[Chain]]:
        """Add a step to the best chains. Return those that go on, and the deals."""
        longer: list[Chain] = []
        deals: list[Chain] = []
        # Rescues outrank all savings, so that they would crowd them out: each kind has its own places.
        places = {rescue: dict.fromkeys(self.work.claims, self.breadth) for rescue in (True, False)}
        for task, chain in self._promising(board):
            earlier = tuple(step for step in chain.steps if step.satellite == self.name)
            room, left = self._room(task, earlier), places[chain.lost < 0]
            if None in room:
                began_here = bool(earlier) and earlier[0].takes is None
                fatigue = self.last_fatigue if began_here else self.next_fatigue
                deals.append(chain.then(Step(self.name, None, (task, room[None])), self.cost[task] + fatigue, 0.0))
            for given in [given for given in left if given in room]:
                step = Step(self.name, given, (task, room[given]))
                longer.append(chain.then(step, self.cost[task], self.cost[given]))
                deals.append(longer[-1]._replace(lost=chain.lost + self.work.tasks[given].priority))
                left[given] -= 1
                if not left[given]:
                    del left[given]
        return longer, [deal for deal in deals if deal.rank < (0, 0)]

    def _promising(self, board: Mapping[int, Sequence[Chain]]) -> Iterator[tuple[int, Chain]]:
        """The chains that would still pay if this satellite took their task in place of its last, best first.

        Little is lost by that: every path or cycle that pays has a start from which it pays all along.
        """
        found = []
        for task in board.keys() & self.cost.keys():
            added = self.cost[task] + self.last_fatigue
            for place, chain in enumerate(board[task]):
                if chain.lost < 0 or chain.price + chain.slack + added < 0:
                    found.append((chain.lost, chain.price + added, task, place))
        return ((task, board[task][place]) for _, _, task, place in sorted(found))

    def _room(self, task: int, earlier: tuple[Step, ...]) -> Room:
        """Where a task fits after this satellite's earlier steps in the same chain. No task moves twice."""
        if (task, earlier) not in self._rooms:
            work = self.work
            gone = {step.gives: work.release(step.gives) for step in earlier if step.gives is not None}
            movable = {span: claim for claim, span in work.claims.items()}
            taken = [step.takes for step in earlier if step.takes]
            for other, span in taken:
                work.claim(other, span)
            self._rooms[task, earlier] = find_room(work, task, movable)
            for other, _ in taken:
                work.release(other)
            for other, span in gone.items():
                work.claim(other, span)
        return self._rooms[task, earlier]


def find_room(work: Workload, task: int, movable: Mapping[Span, int]) -> Room:
    """The first option that fits as things stand, or else the first that fits in place of each movable claim."""
    timeline = work.timeline
    room: Room = {}
    for span in work.options[task]:
        in_the_way = timeline.too_close(*span)
        if len(in_the_way) > 1:
            continue
        orbit_over_s, day_over_s = timeline.orbit_overrun_s(*span) - SLACK_S, timeline.day_overrun_s(*span) - SLACK_S
        if not in_the_way and orbit_over_s <= 0 and day_over_s <= 0:
            return dict.fromkeys([None, *movable.values()], span)
        for start_s, end_s in in_the_way or movable:
            frees_enough = end_s - start_s >= max(orbit_over_s, day_over_s)
            if (
                frees_enough
                and (orbit_over_s <= 0 or timeline.orbit_of(start_s) == timeline.orbit_of(span[0]))
                and (day_over_s <= 0 or timeline.day_of(start_s) == timeline.day_of(span[0]))
                and (start_s, end_s) in movable
            ):
                room.setdefault(movable[start_s, end_s], span)
    return room
