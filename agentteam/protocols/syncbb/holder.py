"""A satellite's part in synchronous branch and bound. Only the holder of the token works, and the others wait.

The token carries a path and the score of the best plan so far. The holder adds a step with its next option that fits
and could beat that score. With none left it tries the next branch, and with no branch left it takes a step back. It
passes the token on whenever the branch is another satellite's.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from agentteam.network.message import COORDINATOR
from agentteam.problem.scenario import Span
from agentteam.protocols.member import Member
from agentteam.protocols.rounds import RoundDriver
from agentteam.protocols.syncbb.bridges import is_sound, may_be_bridged
from agentteam.protocols.syncbb.tree import NO_PLAN, UNSERVED, Path, Quote, Score, SearchTree, score_of

NODES_A_TURN = 200  # so that a time limit is noticed even if the token stays with one satellite
NODES_A_DRAFT = 40  # until the first whole plan, the coordinator is sent the path this often


class Survey(NamedTuple):
    """What would each task cost you?"""


class Token(NamedTuple):
    search: int
    most_nodes: int  # once it has a plan
    path: Path = ()
    next_try: tuple[int, int] = (0, 0)  # at the level below the path: the branch, and that satellite's option
    best: Score = NO_PLAN
    nodes: int = 0
    tries_bridges: bool = False  # it keeps an option that does not fit, if a later task could make it fit
    met_bridge: bool = False  # it has passed over such an option
    met_own_rule: bool = False  # or over one that only a satellite's own rule refused

    def back(self) -> "Token":
        return self._replace(path=self.path[:-1], next_try=self.path[-1].next_try)


class Found(NamedTuple):
    """The best plan so far."""

    search: int
    path: Path
    nodes: int  # tried so far


class Finished(NamedTuple):
    token: Token
    is_cut_short: bool


class Adopt(NamedTuple):
    """Claim these, and nothing else that was open."""

    tasks: dict[int, Span]


class StillThere(NamedTuple):
    pass


class Here(NamedTuple):
    """The answer to that."""

    nodes: int  # on the token, when it last held it
    gave_up_on: str | None  # to whom the token or a plan could not be delivered


class Holder(Member):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> None:
        work, is_open = self.work, set(open_tasks)
        partners = {task for group in work.call.groups if not is_open.isdisjoint(group.tasks) for task in group.tasks}
        self.reopened = tuple(task for task in work.claims if task in partners)
        for task in self.reopened:
            work.release(task)
        self.open = is_open | partners
        self.tree: SearchTree
        self.path: Path = ()  # as it last saw it
        self.nodes = 0  # likewise
        self.gave_up_on: str | None = None
        self.kept: Token | None = None  # until its next turn
        RoundDriver.of(self).spell_out = self.spell_out

    def spell_out(self, body: object) -> object:
        """For the inspector: a path with names in place of numbers."""
        if not isinstance(body, Token | Found) or body.search != self.tree.search:
            return body
        names = (*self.tree.satellites, "unserved")
        words = {"path": [f"{self.work.tasks[s.task].id}: {names[s.satellite]}" for s in body.path]}
        return {**words, "score": score_of(body.path), **({"best": body.best} if isinstance(body, Token) else {})}

    def beliefs(self) -> dict[int, tuple[str, None]]:
        seen = {s.task: (self.tree.satellites[s.satellite], None) for s in self.path if s.satellite != UNSERVED}
        return seen | dict.fromkeys(self.work.claims, (self.address, None))

    def on_survey(self, sender: str, survey: Survey) -> Quote:
        work, load = self.work, len(self.work.claims)
        costs = {task: work.cost(task) for task in work.options if task in self.open}
        added_fatigue = tuple(np.diff(work.offer.fatigue)[load : load + len(costs)].tolist())
        sunk_cost = float(work.offer.load_cost[load]) + sum(map(work.cost, work.claims))
        is_in_team = bool(load) or self.address in work.call.terms.team
        is_on_grid = work.call.has_agile_tasks and not (work.offer.platform and work.offer.platform.start_step_s)
        join_cost = 0.0 if load else work.offer.join_cost
        return Quote(
            costs, added_fatigue, join_cost, sunk_cost, is_in_team, self.reopened, is_on_grid, bool(work.own_rule)
        )

    def on_search_tree(self, sender: str, tree: SearchTree) -> None:
        self.on_adopt(sender, Adopt({}))
        self.tree, self.me = tree, tree.satellites.index(self.address)
        self.nodes, self.gave_up_on, self.kept = 0, None, None

    def on_token(self, sender: str, token: Token) -> None:
        if token.search == self.tree.search:
            self.search(token)

    def on_alarm(self) -> None:
        if token := self.kept:
            self.kept = None
            self.search(token)

    def on_adopt(self, sender: str, adopt: Adopt) -> None:
        self.path = ()
        for task in self.open.intersection(self.work.claims):
            self.work.release(task)
        for task, span in adopt.tasks.items():
            self.work.restore(task, span)

    def on_silence(self, receiver: str, question: Token | Found | Finished) -> None:
        if (question.token if isinstance(question, Finished) else question).search == self.tree.search:
            self.gave_up_on = receiver

    def on_still_there(self, sender: str, question: StillThere) -> Here:
        return Here(self.nodes, self.gave_up_on)

    def search(self, token: Token) -> None:
        tree, until_nodes = self.tree, token.nodes + NODES_A_TURN
        while token.nodes < until_nodes:
            self.path = path = token.path
            self.nodes = token.nodes
            if len(path) == len(tree.levels):
                token = self._note_plan(token).back()
            elif not (branch := tree.next_branch(path, token.next_try[0], token.best)):
                if not path:
                    return self.ask(COORDINATOR, Finished(token, is_cut_short=False))
                token = token.back()
            elif token.nodes >= token.most_nodes and token.best != NO_PLAN:
                return self.ask(COORDINATOR, Finished(token._replace(path=()), is_cut_short=True))
            elif branch[1] in (self.me, UNSERVED):
                token = self._visit(token, *branch)
            else:
                return self.ask(tree.satellites[branch[1]], token)
        self.kept = token
        return self.set_alarm(1)

    def _visit(self, token: Token, place: int, satellite: int, bound: Score) -> Token:
        path, token = token.path, token._replace(nodes=token.nodes + 1)
        if token.best == NO_PLAN and token.nodes % NODES_A_DRAFT == 0:
            self.ask(COORDINATOR, Found(token.search, path[: self.tree.levels[len(path)].group.start], token.nodes))
        if satellite == UNSERVED:
            return token._replace(path=self.tree.leaving_out(path, place), next_try=(0, 0))
        with self._holding(path):
            return self._try_options(token, place, bound)

    def _try_options(self, token: Token, place: int, bound: Score) -> Token:
        """Go down with the first of its remaining options that will do, or else on to the next branch."""
        work, tree, path = self.work, self.tree, token.path
        task = tree.levels[len(path)].task
        spans, first = work.options[task], token.next_try[1] if token.next_try[0] == place else 0
        for option, span in enumerate(spans[first:], first):
            if not tree.could_beat(bound, cost := work.cost(task, span), token.best):
                break  # the later ones cost no less
            if not tree.is_near_partners(path, span[0]):
                continue
            was_sound = all(step.is_sound for step in path if step.satellite == self.me)
            if not (fits := was_sound and work.timeline.fits(*span, work.tasks[task].target)):
                if not may_be_bridged(work, task, span):
                    continue
                if not token.tries_bridges:
                    token = token._replace(met_bridge=True)
                    continue
            if not work.accepts(task, span):
                token = token._replace(met_own_rule=True)
                continue
            next_try = (place, option + 1) if option + 1 < len(spans) else (place + 1, 0)
            step = tree.serving(path, self.me, span, cost, next_try)._replace(
                is_sound=fits or is_sound(work, task, span)
            )
            return token._replace(path=(*path, step), next_try=(0, 0))
        return token._replace(next_try=(place + 1, 0))

    def _note_plan(self, token: Token) -> Token:
        last_steps = {step.satellite: step for step in token.path}
        if not (all(step.is_sound for step in last_steps.values()) and score_of(token.path).beats(token.best)):
            return token
        self.ask(COORDINATOR, Found(token.search, token.path, token.nodes))
        return token._replace(best=score_of(token.path))

    @contextmanager
    def _holding(self, path: Path) -> Iterator[None]:
        """Book its own steps of the path while it tries its options, and release them afterwards."""
        share = [step for step in path if step.satellite == self.me]
        for step in share:
            self.work.restore(step.task, step.span)
        yield
        for step in share:
            self.work.release(step.task)
