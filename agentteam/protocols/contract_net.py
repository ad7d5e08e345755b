"""The contract net: announce, bid, award, confirm.

R. G. Smith (1980), "The Contract Net Protocol", IEEE Transactions on Computers C-29(12). The coordinator is the
manager. It announces the tasks highest priority first, and each goes for good to the lowest marginal cost.
"""

import math
from typing import Annotated, Any, NamedTuple

from msgspec import Meta

from agentteam.formation.algorithm import Params
from agentteam.protocols.chair import Chair, Protocol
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
    def on_announce(self, sender: str, lot: Announce) -> Bid:
        return Bid(lot.task, tuple(self.work.price(task) for task in lot.tasks))

    def on_award(self, sender: str, award: Award) -> Confirm:
        self.work.claim(award.task)  # it still fits: nothing has been claimed since the bid
        return Confirm(award.task)


class Manager(Chair):
    def begin(self, roster: tuple[str, ...], open_tasks: tuple[int, ...]) -> None:
        self.contractors = list(roster)
        self.to_let = sorted(open_tasks, key=lambda task: -self.call.tasks[task].priority)
        self.lot_size: int = self.params.lot or math.ceil(len(open_tasks) / USUAL_LOTS)
        self.bids: dict[str, Bid] = {}

    def after_inbox(self) -> None:
        if self.is_waiting:
            return
        if self.bids:
            self.award()
        if self.to_let and not self.is_waiting:
            for contractor in self.contractors:
                self.ask(contractor, Announce(tuple(self.to_let[: self.lot_size])))

    def on_bid(self, sender: str, bid: Bid) -> None:
        self.bids[sender] = bid

    def award(self) -> None:
        """An award outdates the winner's other bids, so a second task that it would win is announced again."""
        bidders = [contractor for contractor in self.contractors if contractor in self.bids]
        winners, again = set(), []
        for place, task in enumerate(self.to_let[: self.lot_size]):
            prices = [self.bids[bidder].prices[place] for bidder in bidders]
            price = min(prices)
            winner = bidders[prices.index(price)]
            if price == math.inf:
                continue
            if winner in winners:
                again.append(task)
            else:
                winners.add(winner)
                self.ask(winner, Award(task, price))
        self.to_let[: self.lot_size] = again
        self.bids = {}

    def on_silence(self, receiver: str, question: Any) -> None:
        """An unconfirmed award may have arrived, so its task is not let a second time."""
        if receiver in self.contractors:
            self.contractors.remove(receiver)
            self.bids.pop(receiver, None)
        if isinstance(question, Award):
            self.reasons[self.call.tasks[question.task].id] = "its award was lost on the network"


CONTRACT_NET = Protocol(Contractor, Manager, ContractNetParams)
