"""Epidemic routing: an item goes to every node, and is handed over at each contact to whoever lacks it.

When a contact opens, each side says which items it has. The other sends the rest, and whatever is new while it lasts.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from agentteam.network.message_size import HEADER_BYTES, size_bytes
from agentteam.network.store_and_forward import ContactNetwork

BATCH_BYTES = 4096  # a long backlog goes in pieces, so that a short contact takes what it can
BYTES_AN_AUTHOR = 4  # a node says what it has by giving, for each author, how many of that author's items


class Item(NamedTuple):
    author: str
    body: object
    size_bytes: int


@dataclass
class Backlog:
    served: list[str]  # the other peers that have these items
    items: int = 0
    batches_under_way: int = 0


class Flood:
    """A set of items is kept as the bits of an integer. Their numbers are the simulator's, and no node sees them."""

    def __init__(self, network: ContactNetwork, deliver: Callable[[str, str, list[Item]], None]) -> None:
        """`deliver(node, neighbour, items)` is called with the items that are new to a node, oldest first."""
        self._network, self._deliver = network, deliver
        self._items: list[Item] = []
        self._has = dict.fromkeys(network.plan.links, 0)
        self._authors: dict[str, set[str]] = {node: set() for node in self._has}
        self._peer_has: dict[str, dict[str, int]] = {node: {} for node in self._has}  # as known in this contact
        self._about_to_push: set[str] = set()

    def publish(self, node: str, body: object) -> None:
        self._has[node] |= 1 << len(self._items)
        self._authors[node].add(node)
        self._items.append(Item(node, body, size_bytes(body) - HEADER_BYTES + BYTES_AN_AUTHOR))
        self._push_soon(node)

    def greet(self, node: str, peer: str) -> None:
        self._peer_has[node].pop(peer, None)
        size = HEADER_BYTES + BYTES_AN_AUTHOR * len(self._authors[node])
        self._network.send_now(node, peer, size, self._hear_greeting, peer, node, self._has[node])

    def _hear_greeting(self, node: str, peer: str, peer_has: int) -> None:
        self._peer_has[node][peer] = peer_has
        if self._has[node] & ~peer_has:
            self._push_soon(node)

    def _push_soon(self, node: str) -> None:
        """Wait for the end of this instant, so that a task and the claim on it travel together."""
        if node not in self._about_to_push:
            self._about_to_push.add(node)
            self._network.timer.before_end(self._network.timer.now_s, self._push, node)

    def _push(self, node: str) -> None:
        self._about_to_push.remove(node)
        known, has = self._peer_has[node], self._has[node]
        served: list[str] = []  # the batches name these, so that they need not send the same to each other
        for peer in () if self._network.is_down(node) else self._network.neighbours(node):
            if missing := has & ~known.get(peer, has):
                self._send_backlog(node, peer, missing, served)
            if known.get(peer, 0) & has == has:
                served.append(peer)

    def _send_backlog(self, node: str, peer: str, missing: int, served: list[str]) -> None:
        """Send what the contact can take. The peer reads it as a whole, as a later item may outdate an earlier."""
        backlog = Backlog(served)
        for batch, size in self._batches(missing):
            if not self._network.send_now(node, peer, size, self._hear_batch, peer, node, backlog):
                break
            backlog.items, backlog.batches_under_way = backlog.items | batch, backlog.batches_under_way + 1
            self._peer_has[node][peer] |= batch

    def _batches(self, items: int) -> Iterator[tuple[int, int]]:
        batch, size = 0, HEADER_BYTES
        for number in _numbers(items):
            batch, size = batch | 1 << number, size + self._items[number].size_bytes
            if size >= BATCH_BYTES:
                yield batch, size
                batch, size = 0, HEADER_BYTES
        if batch:
            yield batch, size

    def _hear_batch(self, node: str, peer: str, backlog: Backlog) -> None:
        backlog.batches_under_way -= 1
        if backlog.batches_under_way:
            return
        known, batch = self._peer_has[node], backlog.items
        for other in (peer, *backlog.served):
            if other in known:
                known[other] |= batch
        if new := [self._items[number] for number in _numbers(batch & ~self._has[node])]:
            self._has[node] |= batch
            self._authors[node].update(item.author for item in new)
            self._push_soon(node)
            self._deliver(node, peer, new)


def _numbers(bits: int) -> list[int]:
    numbers = []
    while bits:
        numbers.append(highest := bits.bit_length() - 1)
        bits ^= 1 << highest
    return numbers[::-1]
