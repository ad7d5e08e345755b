"""Team formation as a DCOP, and what DSA and MGM share: the exchange of values, and the best local move.

A satellite is a variable, and its value is the set of tasks that it claims. Two satellites are neighbours if there is a
task that both could fly. The aim is the team's: the most priority, then the least cost. A satellite may claim a task
that a neighbour holds, and the neighbour lets go when it hears of that.
"""

from collections import Counter
from typing import Annotated, NamedTuple

from msgspec import Meta

from agentteam.algorithms.algorithm import Params
from agentteam.problem.scenario import Span
from agentteam.protocols.chair import Script
from agentteam.protocols.local_search.lock_step import LockStep

LEAST_SAVING = 1e-9  # less is rounding


class LocalSearchParams(Params, frozen=True):
    cycles: Annotated[int, Meta(ge=0)] = 100  # after these, the only move is to claim tasks that nobody holds


class Scope(NamedTuple):
    exchange: int
    tasks: frozenset[int]  # the open ones that the sender could fly


class Value(NamedTuple):
    exchange: int
    claims: dict[int, tuple[int, float]]  # by task: the cycle in which it was claimed, and its task cost
    relief: tuple[float, ...]  # the fatigue that the sender sheds with the first task that it loses, the second ...


class Move(NamedTuple):
    priority: int  # served in addition
    saving: float  # on the team cost
    claims: dict[int, Span]


class Searcher(LockStep):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> None:
        self.scope = frozenset(task for task in open_tasks if task in self.work.options)
        self.cycle = 0
        self.claimed_in: dict[int, int] = {}  # its value: by task, the cycle
        self.values: dict[str, Value] = {}  # the latest, its own among them
        self.holders: dict[int, str] = {}
        self.start([other for other in roster if other != self.address], self._find_neighbours_and_search())

    def search(self) -> Script[None]:
        raise NotImplementedError

    def exchange_values(self) -> Script[None]:
        """Of several claims on a task the latest stands, and among those the cheapest."""
        fatigue, load = self.work.fatigue, len(self.work.claims)
        relief = tuple(fatigue[load - lost] - fatigue[load - lost - 1] for lost in range(len(self.claimed_in)))
        mine = Value(self.exchanges, {task: (c, self.work.cost(task)) for task, c in self.claimed_in.items()}, relief)
        self.values = (yield from self.exchange(mine)) | {self.address: mine}
        self.cycle += 1
        claims = [
            (-cycle, cost + value.relief[0], name, task)
            for name, value in self.values.items()
            for task, (cycle, cost) in value.claims.items()
        ]
        self.holders = {task: name for _, _, name, task in sorted(claims, reverse=True)}
        self._hold({task: span for task, span in self._held().items() if self.holders[task] == self.address})

    def best_move(self) -> Move | None:
        """The better of adding to its tasks and choosing them afresh, if either gains."""
        may_trade = self.cycle <= self.params.cycles
        moves = [self._respond(afresh, may_trade) for afresh in (False, True)[: 1 + may_trade]]
        best = max(moves, key=lambda move: (move.priority, move.saving - LEAST_SAVING * (move is not moves[0])))
        return best if (best.priority, best.saving) > (0, LEAST_SAVING) else None

    def make(self, move: Move) -> None:
        self._hold(move.claims)

    def beliefs(self) -> dict[int, tuple[str, float | None]]:
        others = {task: (name, self.values[name].claims[task][1]) for task, name in self.holders.items()}
        mine = {task: (self.address, self.work.cost(task)) for task in self.claimed_in}
        return {**{task: belief for task, belief in others.items() if belief[0] != self.address}, **mine}

    def on_scope(self, sender: str, scope: Scope) -> None:
        self.hear(sender, scope)

    def on_value(self, sender: str, value: Value) -> None:
        self.hear(sender, value)

    def _find_neighbours_and_search(self) -> Script[None]:
        scopes = yield from self.exchange(Scope(self.exchanges, self.scope))
        self.peers = [peer for peer, scope in scopes.items() if not scope.tasks.isdisjoint(self.scope)]
        yield from self.search()

    def _respond(self, afresh: bool, may_trade: bool) -> Move:
        """Take the free tasks that fit, highest priority first. Then those that cost it less than their holder."""
        work, before = self.work, self._held()
        priority, saving = 0, 0.0
        for task in before if afresh else ():
            cost = work.cost(task, work.release(task))
            priority, saving = priority - work.tasks[task].priority, saving + cost + work.next_fatigue
        theirs = {task: name for task, name in self.holders.items() if task in self.scope and name != self.address}
        for task in sorted(self.scope.difference(theirs), key=lambda t: (-work.tasks[t].priority, work.cost(t), t)):
            fatigue = work.next_fatigue
            if work.claim(task):
                priority, saving = priority + work.tasks[task].priority, saving - (work.cost(task) + fatigue)

        lost = Counter(name for name, v in self.values.items() for task in v.claims if self.holders[task] != name)

        def margin(task: int, span: Span | None = None) -> float:
            holder = self.values[theirs[task]]
            saved = holder.claims[task][1] + holder.relief[lost[theirs[task]]]
            return saved - work.cost(task, span) - work.next_fatigue

        for task in sorted(theirs, key=lambda task: (-margin(task), task)) if may_trade else ():
            span = work.free_span(task) if margin(task) > LEAST_SAVING else None
            if span and (gain := margin(task, span)) > LEAST_SAVING:
                work.restore(task, span)
                saving += gain
                lost[theirs[task]] += 1
        move = Move(priority, saving, self._held())
        self._reclaim(before)
        return move

    def _held(self) -> dict[int, Span]:
        """At a re-formation, what it was already due to observe is no part of the search."""
        return {task: span for task, span in self.work.claims.items() if task in self.scope}

    def _hold(self, claims: dict[int, Span]) -> None:
        self._reclaim(claims)
        self.claimed_in = {task: self.claimed_in.get(task, self.cycle) for task in claims}

    def _reclaim(self, claims: dict[int, Span]) -> None:
        held = self._held()
        for task, span in held.items():
            if claims.get(task) != span:
                self.work.release(task)
        for task, span in claims.items():
            if held.get(task) != span:
                self.work.restore(task, span)
