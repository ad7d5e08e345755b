"""Trade: a contract net, a market, and then chains of hand-overs until none pays. This protocol is our own.

"I take yours, if you place mine elsewhere." The satellites build the chains a step at a time (see `chains`). The
coordinator knows no window and no timeline: it pins the chains to a board for all to see, picks deals that share no
satellite, and sees each through a two-phase commit. The deals that the `market` finds end the same way.
Every deal serves more priority, or as much for less.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

from msgspec import Meta

from agentteam.problem.scenario import Span
from agentteam.protocols.chair import ChairDriver, Protocol, Script
from agentteam.protocols.contract_net import ContractNetParams, Contractor, Manager
from agentteam.protocols.trade.chains import Board, Chain, ChainMaker, Deal, Step
from agentteam.protocols.trade.market import hold_market
from agentteam.protocols.trade.repacking import repack
from agentteam.protocols.trade.shopper import Demand, Holding, LastCall, OpenMarket, Packages, Prices, Shopper, warm_up

PATIENCE = 4  # searches in a row that bring too little
USUAL_HAND_OVERS = 3  # longer chains are sought only when the shorter ones bring too little


class TradeParams(ContractNetParams, frozen=True):
    hand_overs: Annotated[int, Meta(ge=1, le=100)] = 8  # the most in one chain
    breadth: Annotated[int, Meta(ge=1, le=100)] = (
        3  # chains that a satellite passes on at a time, for each of its tasks
    )
    tolerance: Annotated[float, Meta(ge=0, le=1)] = 1e-4  # to save less than this share of the cost is too little
    market_rounds: Annotated[int, Meta(ge=0, le=10_000)] | None = None  # of prices; by default up to 160


class Survey(NamedTuple):
    """A search begins: what would you save by giving up each of your tasks?"""


class Quote(NamedTuple):
    chains: Sequence[Chain]
    deals: Sequence[Deal] = ()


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
        super().begin(roster, open_tasks)
        self.maker: ChainMaker | None = None
        self.giving: list[tuple[int, Span]] = []  # in a deal whose outcome it has not heard
        self.taking: list[tuple[int, Span]] = []

    def on_open_market(self, sender: str, opening: OpenMarket) -> Holding | None:
        """The search for packages knows only C3 to C5, so a satellite with further rules stays out."""
        if self.work.own_rule or self.work.timeline.itinerary:
            return None
        self.shopper = Shopper(self.work, self.rng)
        return self.shopper.holding()

    def on_prices(self, sender: str, prices: Prices) -> Demand:
        return self.shopper.demand(prices)

    def on_last_call(self, sender: str, call: LastCall) -> Packages:
        return self.shopper.bids(call)

    def on_survey(self, sender: str, survey: Survey) -> Quote:
        self.maker = self.maker or ChainMaker(self.work, self.params.breadth)
        self.maker.forget()
        return Quote(self.maker.start())

    def on_board(self, sender: str, board: Board) -> Quote:
        assert self.maker, "a survey comes first"
        longer, deals = self.maker.extend(board)
        return Quote(longer, deals + repack(self.work, board, self.rng))

    def on_prepare(self, sender: str, prepare: Prepare) -> None:
        self.giving = [(task, self.work.release(task)) for step in prepare.steps for task in step.gives]
        self.taking = [claim for step in prepare.steps for claim in step.takes]

    def on_commit(self, sender: str, commit: Commit) -> None:
        self.settle_on(self.taking)

    def on_abort(self, sender: str, abort: Abort) -> None:
        self.settle_on(self.giving)

    def settle_on(self, claims: list[tuple[int, Span]]) -> None:
        for task, span in claims:
            self.won_at[task] = self.work.cost(task, span) + self.work.next_fatigue
            self.work.restore(task, span)
        self.giving, self.taking, self.maker = [], [], None


class Broker(Manager):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> Script[None]:
        yield from super().begin(roster, open_tasks)
        yield from self.trade(rescues=True)
        if not self.books:  # in mid-day, a market would move most of the plan for little gain
            yield from self.market()
        yield from self.trade(rescues=False)
        while (yield from self.trade(rescues=True)) and (yield from self.trade(rescues=False)):
            pass  # each kind of deal can open the way for the other

    def market(self) -> Script[None]:
        rounds, tolerance = self.params.market_rounds, self.params.tolerance
        if rounds != 0:
            tasks = len(self.call.tasks)
            deals = yield from hold_market(self.poll, self.contractors, tasks, rounds, tolerance, self.stop)
            yield from self.commit(deals)

    def trade(self, rescues: bool) -> Script[bool]:
        """Make deals of one kind until none is left, or they bring too little. Return whether they brought more."""
        gained, poor_searches = False, 0
        while poor_searches < PATIENCE and (self.unlet or not rescues):
            deals, worthwhile = yield from self.search(rescues)
            if not deals:
                break
            yield from self.commit(deals)
            gained |= worthwhile
            poor_searches = 0 if worthwhile else poor_searches + 1
        return gained

    def search(self, rescues: bool) -> Script[tuple[list[Chain], bool]]:
        """Find deals that share no satellite and no task, so that each price holds whatever the others do."""
        quotes = yield from self.poll(dict.fromkeys(self.contractors, Survey()))
        chains = [chain for quote in quotes.values() for chain in quote.chains]
        little = self.params.tolerance * sum(chain.turnover for chain in chains)
        if rescues:
            chains = [Chain(task, self.call.tasks[task].priority, (task,)) for task in sorted(self.unlet)]
        picked: list[Deal] = []
        engaged: set[str | int] = set()  # the satellites in those deals, and the tasks that they rescue
        worthwhile = False
        for length in range(self.params.hand_overs):
            if not chains or (worthwhile and length >= USUAL_HAND_OVERS):
                break
            board = Board.of(chains)
            quotes = yield from self.poll({trader: board for trader in self.contractors if trader not in engaged})
            deals = [deal for quote in quotes.values() for deal in quote.deals]
            for deal in sorted(deals, key=lambda deal: (-deal.gain, deal.chain.price)):
                if engaged.isdisjoint(deal.chain.parties):
                    picked.append(deal)
                    engaged |= deal.chain.parties
            worthwhile = any(deal.gain for deal in picked) or sum(deal.chain.price for deal in picked) < -little
            chains = [chain for quote in quotes.values() for chain in quote.chains if engaged.isdisjoint(chain.parties)]
        return [deal.chain for deal in picked], worthwhile

    def commit(self, deals: list[Chain]) -> Script[None]:
        """All sides let go before any takes hold. Whoever misses the outcome gets it with the call to report."""
        parts = [_parts(deal) for deal in deals]
        prepares = {side: prepare for part in parts for side, prepare in part.items()}
        last_words = ChairDriver.of(self).last_words
        last_words |= {side: Abort(prepare.task) for side, prepare in prepares.items()}
        prepared = yield from self.poll(prepares)
        for deal, part in zip(deals, parts, strict=True):
            if part.keys() <= prepared.keys():
                last_words |= {side: Commit(prepare.task) for side, prepare in part.items()}
                self.unlet = (self.unlet - deal.parties).union(deal.unplaced_tasks)
                for task in deal.unplaced_tasks:
                    self.let.pop(task, None)
                for step in deal.steps:
                    self.let.update({task: (step.satellite, None) for task, _ in step.takes})  # only the deal is priced
        yield from self.poll({side: last_words[side] for side in prepared})


def _parts(deal: Chain) -> dict[str, Prepare]:
    parts = {}
    for side in dict.fromkeys(step.satellite for step in deal.steps):
        steps = tuple(step for step in deal.steps if step.satellite == side)
        parts[side] = Prepare(steps[0].takes[0][0] if steps[0].takes else steps[0].gives[0], deal.price, steps)
    return parts


TRADE = Protocol(Trader, Broker, TradeParams, warm_up=warm_up)
