"""The contract net: announce, bid, award, confirm.

R. G. Smith (1980), "The Contract Net Protocol", IEEE Transactions on Computers C-29(12). The coordinator is the
manager. It announces the tasks highest priority first, and each goes for good to the lowest marginal cost.
"""

import math
from typing import Annotated, Any, NamedTuple

from msgspec import Meta

from agentteam.algorithms.algorithm import Params
from agentteam.protocols.chair import Chair, Protocol, Script
from agentteam.protocols.member import Member

USUAL_LOTS = 100


class ContractNetParams(Params, frozen=True):
    lot: Annotated[int, Meta(ge=1)] | None = None  # tasks in one announcement; by default a hundredth of them


class Announce(NamedTuple):
    tasks: tuple[int, ...]

    @property
    def task(self) -> int:
        return self.tasks[0]


class Bid(NamedTuple):
    task: int  # the first of the lot
    prices: tuple[float, ...]  # for each task of the lot, taken alone; infinite where it does not fit

    @property
    def price(self) -> float:
        return self.prices[0]


class Award(NamedTuple):
    task: int
    price: float


class Confirm(NamedTuple):
    task: int


class Contractor(Member):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> None:
        self.won_at: dict[int, float] = {}  # the price, by task

    def beliefs(self) -> dict[int, tuple[str, float | None]]:
        """It hears of no award but its own."""
        me = self.address
        return {task: (me, self.won_at.get(task)) for task in self.work.claims}

    def on_announce(self, sender: str, lot: Announce) -> Bid:
        return Bid(lot.task, tuple(map(self.work.price, lot.tasks)))

    def on_award(self, sender: str, award: Award) -> Confirm:
        self.work.claim(award.task)  # it still fits: nothing has been claimed since the bid
        self.won_at[award.task] = award.price
        return Confirm(award.task)


class Manager(Chair):
    def beliefs(self) -> dict[int, tuple[str, float | None]]:
        return self.let

    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> Script[None]:
        self.contractors = list(roster)
        self.let: dict[int, tuple[str, float | None]] = {}  # by task: to whom, and at what price
        self.unlet: set[int] = set()  # tasks that nobody bid for
        to_let = sorted(open_tasks, key=lambda task: -self.call.tasks[task].priority)
        lot_size = self.params.lot or math.ceil(len(to_let) / USUAL_LOTS)
        while to_let and self.contractors:
            lot = tuple(to_let[:lot_size])
            bids = yield from self.poll(dict.fromkeys(self.contractors, Announce(lot)))
            awards, to_let[:lot_size] = self.choose(lot, bids)
            self.let.update({award.task: (winner, award.price) for winner, award in awards.items()})
            yield from self.poll(awards)

    def choose(self, lot: tuple[int, ...], bids: dict[str, Bid]) -> tuple[dict[str, Award], list[int]]:
        """An award outdates the winner's other bids, so a second task that it would win is announced again."""
        awards: dict[str, Award] = {}
        again = []
        for place, task in enumerate(lot):
            prices = {bidder: bid.prices[place] for bidder, bid in bids.items() if bid.prices[place] < math.inf}
            if not prices:
                self.unlet.add(task)
            elif (winner := min(prices, key=prices.__getitem__)) in awards:
                again.append(task)
            else:
                awards[winner] = Award(task, prices[winner])
        return awards, again

    def on_silence(self, receiver: str, question: Any) -> None:
        """It is asked nothing more. An award to it may have arrived, so that task is not let a second time."""
        if receiver in self.contractors:
            self.contractors.remove(receiver)


CONTRACT_NET = Protocol(Contractor, Manager, ContractNetParams)
