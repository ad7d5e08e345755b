"""What `gossip` says, and what one node has made of it so far."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from enum import IntEnum
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from agentteam.problem.groups import Parts
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import SLACK_S
from agentteam.problem.time_index import Schedule
from agentteam.problem.timeline import DAY_S


class State(IntEnum):
    """How a satellite stands to a task. The lower claim wins."""

    OBSERVED = 0
    HELD = 1
    RELEASED = 2


OBSERVED, HELD, RELEASED = State


class Claim(NamedTuple):
    state: State
    price: float  # 0 in the first team: such work is not on offer
    start_s: float
    holder: str
    task: str
    end_s: float
    number: int = 0  # of two claims by one satellite the later counts, whichever arrives first

    @property
    def assignment(self) -> Assignment:
        return Assignment(self.task, self.holder, self.start_s, self.end_s)


class Opening(NamedTuple):
    """From the ground: a cycle's tasks may be claimed. Claims travel with it, so that not all claim them at once."""

    cycle: int


class Claims:
    def __init__(self, first_team: Mapping[str, Assignment], cycle_s: float | None) -> None:
        self.by_task: defaultdict[str, dict[str, Claim]] = defaultdict(dict)  # the latest of each satellite
        self.work_of: defaultdict[str, Schedule] = defaultdict(partial(Schedule, (), cycle_s))  # by satellite
        self.beliefs: dict[str, tuple[str, float]] = {}  # the holder and price of what was claimed in the last day
        self._believed_s: dict[str, float] = {}
        self._made = 0
        for task, a in first_team.items():
            self.enter(Claim(HELD, 0.0, a.start_s, a.satellite, task, a.end_s))

    def make(self, state: State, own: Assignment, price: float = 0.0) -> Claim:
        """This node's next claim, which overrules its earlier ones."""
        self._made += 1
        return Claim(state, price, own.start_s, own.satellite, own.task, own.end_s, self._made)

    def enter(self, claim: Claim) -> bool:
        """Return whether it is news."""
        earlier, work = self.by_task[claim.task].get(claim.holder), self.work_of[claim.holder]
        if earlier and earlier.number >= claim.number:
            return False
        if earlier and earlier.state != RELEASED:
            work.remove(earlier.assignment)
        if claim.state != RELEASED:
            work.add(claim.assignment)
        self.by_task[claim.task][claim.holder] = claim
        return True

    def best(self, task: str, down: Collection[str]) -> Claim | None:
        """A failed satellite's word holds only for what it has done."""
        claims = self.by_task[task].values()
        return min(
            (c for c in claims if c.state == OBSERVED or (c.state == HELD and c.holder not in down)), default=None
        )

    def times_let_go(self, task: str) -> int:
        """By how many satellites."""
        return sum(claim.state == RELEASED for claim in self.by_task[task].values())

    def placed(self, group: Parts, down: Collection[str], now_s: float) -> dict[str, Claim]:
        """The claims on a group's parts that stand. Of two that lie too far apart, that on the earlier part does."""
        claims, standing = filter(None, (self.best(task, down) for task in group.tasks)), dict[str, Claim]()
        for claim in sorted(claims, key=lambda claim: claim.start_s > now_s):  # but what has begun cannot give way
            is_near = all(abs(claim.start_s - c.start_s) <= group.within_s + SLACK_S for c in standing.values())
            if is_near or claim.start_s <= now_s:
                standing[claim.task] = claim
        return standing

    def note_belief(self, task: str, down: Collection[str], now_s: float) -> None:
        old = takewhile(lambda other: self._believed_s[other] < now_s - DAY_S, self._believed_s)
        for other in [*old, task]:
            self.beliefs.pop(other, None)
            self._believed_s.pop(other, None)
        if (best := self.best(task, down)) and best.number:
            self.beliefs[task], self._believed_s[task] = (best.holder, best.price), now_s
