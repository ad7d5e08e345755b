"""Trade: a contract net, and then chains of hand-overs until none pays. This protocol is our own.

"I take yours, if you place mine elsewhere." The satellites build the chains a step at a time (see `chains`). The
coordinator knows no window and no timeline: it pins the chains to a board for all to see, picks deals that share no
satellite, and sees each through a two-phase commit. Every deal serves more priority, or as much for less.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, NamedTuple

from msgspec import Meta

from agentteam.problem.scenario import Span
from agentteam.protocols.chains import Chain, ChainMaker, Step
from agentteam.protocols.chair import Protocol, Script
from agentteam.protocols.contract_net import ContractNetParams, Contractor, Manager


class TradeParams(ContractNetParams, frozen=True):
    hand_overs: Annotated[int, Meta(ge=1, le=100)] = 6  # the most in one chain
    breadth: Annotated[int, Meta(ge=1, le=100)] = 3  # chains of each kind that go on from each task


class Survey(NamedTuple):
    """What would you save by giving up each of your tasks?"""


class Board(NamedTuple):
    chains: Mapping[int, Sequence[Chain]]  # by the task in the air


class Quote(NamedTuple):
    chains: Sequence[Chain]
    deals: Sequence[Chain] = ()


class Prepare(NamedTuple):
    """Let go of what you give, and keep its room until you hear the outcome."""

    task: int  # the first that the receiver takes or gives
    price: float  # what the whole deal adds to the team cost
    steps: tuple[Step, ...]  # the receiver's own


class Commit(NamedTuple):
    task: int


class Abort(NamedTuple):
    task: int


class Trader(Contractor):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> None:
        self.maker: ChainMaker | None = None
        self.giving: list[tuple[int, Span]] = []  # in a deal whose outcome it has not heard
        self.taking: list[tuple[int, Span]] = []

    def on_survey(self, sender: str, survey: Survey) -> Quote:
        self.maker = self.maker or ChainMaker(self.work, self.params.breadth)
        return Quote(self.maker.start())

    def on_board(self, sender: str, board: Board) -> Quote:
        assert self.maker, "a survey comes first"
        return Quote(*self.maker.extend(board.chains))

    def on_prepare(self, sender: str, prepare: Prepare) -> None:
        self.giving = [(step.gives, self.work.release(step.gives)) for step in prepare.steps if step.gives is not None]
        self.taking = [step.takes for step in prepare.steps if step.takes]

    def on_commit(self, sender: str, commit: Commit) -> None:
        self.settle_on(self.taking)

    def on_abort(self, sender: str, abort: Abort) -> None:
        self.settle_on(self.giving)

    def settle_on(self, claims: list[tuple[int, Span]]) -> None:
        for task, span in claims:
            self.work.claim(task, span)
        self.giving, self.taking, self.maker = [], [], None


class Broker(Manager):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> Script[None]:
        yield from super().begin(roster, open_tasks)
        while deals := self.pick((yield from self.find_deals())):
            yield from self.commit(deals)

    def find_deals(self) -> Script[list[Chain]]:
        chains = [Chain(-self.call.tasks[task].priority, 0.0, 0.0, task, task) for task in sorted(self.unlet)]
        quotes = yield from self.poll(dict.fromkeys(self.contractors, Survey()))
        chains += [chain for quote in quotes.values() for chain in quote.chains]
        deals = []
        for _ in range(self.params.hand_overs):
            if chains:
                quotes = yield from self.poll(dict.fromkeys(self.contractors, _pin_up(chains)))
                chains = [chain for quote in quotes.values() for chain in quote.chains]
                deals += [deal for quote in quotes.values() for deal in quote.deals]
        return deals

    def pick(self, deals: list[Chain]) -> list[Chain]:
        """The best deals that share no satellite and no task, so that each price holds whatever the others do."""
        picked = []
        free, started = set(self.contractors), set()
        for deal in sorted(deals, key=lambda deal: deal.rank):
            sides = {step.satellite for step in deal.steps}
            if sides <= free and deal.first not in started:
                picked.append(deal)
                free -= sides
                started.add(deal.first)
        return picked

    def commit(self, deals: list[Chain]) -> Script[None]:
        """All sides let go before any takes hold. Whoever misses the outcome gets it with the call to report."""
        parts = [_parts(deal) for deal in deals]
        prepares = {side: prepare for part in parts for side, prepare in part.items()}
        self._last_words |= {side: Abort(prepare.task) for side, prepare in prepares.items()}
        prepared = yield from self.poll(prepares)
        for deal, part in zip(deals, parts, strict=True):
            if part.keys() <= prepared.keys():
                self._last_words |= {side: Commit(prepare.task) for side, prepare in part.items()}
                self.unlet.discard(deal.first)
                if deal.task is not None:
                    self.unlet.add(deal.task)
        yield from self.poll({side: self._last_words[side] for side in prepared})


def _pin_up(chains: Iterable[Chain]) -> Board:
    by_task = defaultdict(list)
    for chain in chains:
        assert chain.task is not None
        by_task[chain.task].append(chain)
    return Board(dict(by_task))


def _parts(deal: Chain) -> dict[str, Prepare]:
    parts = {}
    for side in dict.fromkeys(step.satellite for step in deal.steps):
        steps = tuple(step for step in deal.steps if step.satellite == side)
        parts[side] = Prepare(steps[0].takes[0] if steps[0].takes else deal.first, deal.price, steps)
    return parts


TRADE = Protocol(Trader, Broker, TradeParams)
