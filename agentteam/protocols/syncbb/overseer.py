"""The coordinator's part in synchronous branch and bound. It decides nothing.

It hands out the tree and the token, keeps the best plan that it is sent, and watches that the token is not lost.
"""

from itertools import count
from typing import Annotated, Any, Literal

from msgspec import Meta

from agentteam.algorithms.algorithm import Params
from agentteam.algorithms.solve import GRID_NOTE, OWN_RULES_NOTE
from agentteam.problem.plan import ON_GRID, Assignment, Plan
from agentteam.protocols.chair import Chair, ChairDriver, Protocol, Script
from agentteam.protocols.syncbb.holder import Adopt, Finished, Found, Here, Holder, StillThere, Survey, Token
from agentteam.protocols.syncbb.tree import FEW_TASKS, NO_PLAN, UNSERVED, Path, Quote, SearchTree, grow_tree
from agentteam.words import counted

NODES_FOR_FEW, NODES_FOR_MANY = 20_000, 1_000
PATIENCE = 4  # round trips for each satellite, between two questions whether it is still there


class SyncbbParams(Params, frozen=True):
    bound: Literal["look-ahead", "paper"] = "look-ahead"
    nodes: Annotated[int, Meta(ge=1)] | None = None  # the search stops after these, once it has a plan


class Overseer(Chair, shortlists=False):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> Script[None]:
        self.silent: set[str] = set()
        self.is_broken = False  # the search at hand, by a satellite that has fallen silent
        self.tree: SearchTree
        self.best: Path = ()
        self.nodes = 0  # the most that it has heard of, in the search at hand
        self.is_time_to_check = False
        self.quotes: dict[str, Quote] = yield from self.poll(dict.fromkeys(roster, Survey()))
        self.open = {*open_tasks, *(task for quote in self.quotes.values() for task in quote.reopened)}
        for search in count():  # each but the last loses a satellite
            self.is_broken = False
            finished = yield from self.run_search(search)
            if not self.is_broken:
                yield from self.poll(self.shares())
            if not self.is_broken:
                break
        self.set_alarm(1)  # in place of the long one
        ChairDriver.of(self).proposal = self.verdict(finished)

    def adjourn(self, cut_short: bool) -> None:
        """Before the token is back, it knows only a part of the count."""
        if (driver := ChairDriver.of(self)).proposal is None:
            note = f"The search was cut short after at least {counted(self.nodes, 'node')}."
            driver.proposal = Plan(assignments=(), notes=(note,), stats={"nodes": self.nodes, "cut_short": True})
        super().adjourn(cut_short)

    def run_search(self, search: int) -> Script[Finished]:
        self.tree, self.best, self.best_score, self.nodes = self.grow_tree(search), (), NO_PLAN, 0
        usual = NODES_FOR_FEW if len(self.tree.levels) <= FEW_TASKS else NODES_FOR_MANY
        finished = Finished(Token(search, self.params.nodes or usual), is_cut_short=False)
        if self.tree.levels:
            yield from self.poll(dict.fromkeys(self.tree.satellites, self.tree))
            finished = yield from self.send_round(finished.token)
            if finished.token.met_bridge and not finished.is_cut_short:
                finished = yield from self.send_round(finished.token._replace(next_try=(0, 0), tries_bridges=True))
        return finished

    def grow_tree(self, search: int) -> SearchTree:
        terms = self.call.terms
        team = terms.team.union(name for name, quote in self.quotes.items() if quote.is_in_team)
        team |= {held.satellite for held in self.books.values()} - self.quotes.keys()
        places = len(self.quotes) if terms.max_team is None else max(0, terms.max_team - len(team))
        quotes = {name: quote for name, quote in self.quotes.items() if quote.tasks and name not in self.silent}
        return grow_tree(search, self.call, self.open, quotes, places, self.params.bound == "look-ahead")

    def send_round(self, token: Token) -> Script[Finished]:
        """Wait until the token is back, and the plan whose score it carries has come too."""
        self.finished: Finished | None = None
        satellites, self.is_time_to_check = self.tree.satellites, False
        if not self.is_broken:
            self.ask(satellites[0], token)
            self.set_alarm(PATIENCE * len(satellites) * self.round_trip)
        while not self.is_broken:
            if self.finished and self.finished.token.best == self.best_score:
                return self.finished
            if self.is_time_to_check:
                self.is_time_to_check = False
                answers: dict[str, Here] = yield from self.poll(dict.fromkeys(satellites, StillThere()))
                for name, answer in answers.items():
                    self.nodes = max(self.nodes, answer.nodes)
                    if answer.gave_up_on is not None:
                        self.on_silence(answer.gave_up_on or name, token)
                self.set_alarm(PATIENCE * len(satellites) * self.round_trip)
            else:
                yield
        return Finished(token, is_cut_short=True)

    def on_alarm(self) -> None:
        self.is_time_to_check = True

    def on_silence(self, receiver: str, question: Any) -> None:
        """The token may be lost with it, and the best plan may need it. So the others begin again."""
        self.is_broken |= receiver not in self.silent
        self.silent.add(receiver)

    def on_found(self, sender: str, found: Found) -> None:
        """Should the formation be cut short, each satellite gets its share with the call to report."""
        if found.search != self.tree.search:
            return
        self.nodes = max(self.nodes, found.nodes)
        score, is_whole = self.tree.score_as_plan(found.path), len(found.path) == len(self.tree.levels)
        if (not is_whole, score) < (len(self.best) < len(self.tree.levels), self.best_score):
            self.best, self.best_score = found.path, score
            self.shares()

    def on_finished(self, sender: str, finished: Finished) -> None:
        if finished.token.search == self.tree.search:
            self.finished, self.nodes = finished, max(self.nodes, finished.token.nodes)

    def shares(self) -> dict[str, Adopt]:
        shares = {name: Adopt({}) for name in self.quotes}
        for step in self.best:
            if step.satellite != UNSERVED:
                shares[self.tree.satellites[step.satellite]].tasks[step.task] = step.span
        ChairDriver.of(self).last_words |= shares
        return {name: share for name, share in shares.items() if share.tasks}

    def verdict(self, finished: Finished) -> Plan:
        """The plan, and what may be claimed for it."""
        token, notes = finished.token, []
        if self.silent:
            notes.append("The search went on without the satellites that fell silent, so there is no proof.")
        elif finished.is_cut_short:
            notes.append(
                f"The search was cut short by its limit of {token.most_nodes:,} nodes; this is its best plan so far."
            )
        elif token.met_own_rule:
            notes.append("A satellite's own rule refused some options beside others, so there is no proof.")
        is_proven = not notes and not self.books  # what is already held is no part of the search
        stats: dict[str, Any] = {"nodes": token.nodes, "cut_short": finished.is_cut_short}
        if is_proven and any(quote.is_on_grid for quote in self.quotes.values()):
            notes.append(GRID_NOTE)
            stats[ON_GRID] = True
        if is_proven and any(quote.has_own_rule for quote in self.quotes.values()):
            notes.append(OWN_RULES_NOTE)
        cost = sum(quote.sunk_cost for quote in self.quotes.values()) + self.tree.score_as_plan(self.best).cost
        steps = sorted(step for step in self.best if step.satellite != UNSERVED)
        return Plan(
            status="optimal" if is_proven else "feasible",
            cost=cost,
            lower_bound=cost if is_proven else None,
            notes=tuple(notes),
            stats=stats,
            assignments=tuple(
                Assignment(self.call.tasks[s.task].id, self.tree.satellites[s.satellite], *s.span) for s in steps
            ),
        )


SYNCBB = Protocol(Holder, Overseer, SyncbbParams)
