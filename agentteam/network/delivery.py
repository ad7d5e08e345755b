"""A network that carries messages hop by hop, and loses, delays and repeats them."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import networkx as nx

from agentteam.network.message import COORDINATOR, Message

RELAY_ATTEMPTS = 12  # at one hop, before a relay drops the message
ATTEMPTS = 30  # at one question or heartbeat, before its sender gives up

Route: TypeAlias = tuple[str, "Route | None"]  # the next node and, if known, the way on from there


class RoundTrip(NamedTuple):
    """Rounds after which an answer is overdue."""

    near: int  # from a neighbour
    far: int  # from anyone else


@dataclass(frozen=True)
class Partition:
    """These satellites are cut off from everyone else during some rounds of every formation.

    Without `until_round` the cut lasts, and stops heartbeats too.
    """

    satellites: tuple[str, ...]
    from_round: int = 0
    until_round: int | None = None

    def holds_in(self, round_: float) -> bool:
        return self.from_round <= round_ and (self.until_round is None or round_ < self.until_round)


@dataclass(frozen=True)
class Conditions:
    """How good the links are."""

    loss: float = 0.0  # the chance that one transmission is lost
    latency: int = 1  # rounds that a hop takes; nothing is read in the round it was sent, so 0 acts as 1
    jitter: int = 0  # up to this many rounds more, so that messages overtake each other
    duplication: float = 0.0  # the chance that a message arrives twice
    partitions: tuple[Partition, ...] = ()

    @property
    def hop_rounds(self) -> int:
        return max(1, int(self.latency))

    def open_links(self, graph: nx.Graph, down: frozenset[str], round_: float) -> nx.Graph:
        """The graph without failed satellites, and without the links that a partition cuts in this round."""
        sides = [set(partition.satellites) for partition in self.partitions if partition.holds_in(round_)]
        if not down and not sides:
            return graph
        links = nx.empty_graph(graph)
        links.add_edges_from(
            (a, b)
            for a, b in graph.edges
            if a not in down and b not in down and all((a in side) == (b in side) for side in sides)
        )
        return links


class Network:
    """The links during one formation.

    A sender is not told when its transmission is lost: that is for the protocol to notice. A relay, having taken
    a message on, repeats it until the next hop has it. So distance costs time and traffic more than messages.
    """

    def __init__(
        self,
        graph: nx.Graph,
        conditions: Conditions,
        seed: int,
        on_outcome: Callable[[Message, bool], None] | None = None,  # told whether each message arrived
    ) -> None:
        self.graph = graph
        self.conditions = conditions
        self.round = 0
        self.messages = 0  # sent from end to end, repeats included
        self.lost = 0
        self.lost_for_good = 0  # of those, the ones that nobody will repeat: neither questions nor answers
        self.misaddressed: Message | None = None  # the first that was sent to no known address
        # For the grader: given a message, by how many rounds each of its copies is held up. With no copy, it is lost.
        self.interference: Callable[[Message], Sequence[int]] | None = None
        self.transmissions = 0  # over single links
        self._random = random.Random(seed)
        self.on_outcome = on_outcome
        self.down: frozenset[str] = frozenset()
        self._arrivals: defaultdict[int, list[tuple[Route, Message]]] = defaultdict(list)  # by round
        self._changes = {round_ for cut in conditions.partitions for round_ in (cut.from_round, cut.until_round)}
        self._reroute()

    @property
    def is_quiet(self) -> bool:
        return not self._arrivals

    def round_trip(self) -> RoundTrip:
        """Nobody foresees a partition, so the time-outs are those of the uncut network."""
        links = self.conditions.open_links(self.graph, self.down, -math.inf)
        reach = nx.single_source_shortest_path_length(links, COORDINATOR)
        farthest = max(reach, key=reach.__getitem__)
        hops: int = max(1, *nx.single_source_shortest_path_length(links, farthest).values())
        relayed = (hops - 1) / (1 - min(self.conditions.loss, 0.9)) ** 1.5
        there_and_back = 2 * (self.conditions.hop_rounds + self.conditions.jitter)
        return RoundTrip(there_and_back + 1, math.ceil((1 + relayed) * there_and_back) + 1)

    def neighbours(self, node: str) -> tuple[str, ...]:
        """Whether they can be reached is for the node to find out."""
        return tuple(self.graph.neighbors(node))

    def set_down(self, satellites: Iterable[str]) -> None:
        """Failed satellites neither receive nor relay."""
        self.down = frozenset(satellites)
        self._reroute()

    def send(self, message: Message) -> None:
        if message.receiver not in self.graph:
            self.misaddressed = self.misaddressed or message
        elif self.interference:
            self._send_late(message, self.interference(message))
        else:
            self.messages += 1
            self._transmit(message.sender, message, attempts=1)
            if self.conditions.duplication and self._random.random() < self.conditions.duplication:
                self.messages += 1
                self._transmit(message.sender, message, attempts=1)

    def _send_late(self, message: Message, delays: Sequence[int]) -> None:
        self.messages += len(delays) or 1
        for delay in delays:
            self._transmit(message.sender, message, attempts=1, late=delay)
        if not delays:
            self._settle(message, arrived=False)

    def advance(self) -> dict[str, list[Message]]:
        """Begin the next round: relay what is on its way, and return the inboxes."""
        self.round += 1
        if self.round in self._changes:
            self._reroute()
        inboxes: defaultdict[str, list[Message]] = defaultdict(list)
        # Relaying is the hot loop on a large ring. Where nothing is left to chance, a known route is all that it takes.
        is_sure = not (self.conditions.loss or self.conditions.jitter)
        next_round = self.round + self._hop_rounds
        for (node, rest), message in self._arrivals.pop(self.round, ()):
            if rest and is_sure:
                self.transmissions += 1
                self._arrivals[next_round].append((rest, message))
            elif node in self.down:
                self._settle(message, arrived=False)
            elif node == message.receiver:
                inboxes[node].append(message)
                self._settle(message, arrived=True)
            else:
                self._transmit(node, message, RELAY_ATTEMPTS)
        return inboxes

    def _transmit(self, node: str, message: Message, attempts: int, late: int = 0) -> None:
        route = self._route(node, message.receiver)
        loss, jitter = self.conditions.loss, self.conditions.jitter
        if route:
            for attempt in range(1, attempts + 1):
                self.transmissions += 1
                if not loss or self._random.random() >= loss:
                    delay = attempt * self._hop_rounds + (self._random.randint(0, jitter) if jitter else 0)
                    self._arrivals[self.round + delay + late].append((route, message))
                    return
        self._settle(message, arrived=False)

    def _route(self, node: str, receiver: str) -> Route | None:
        if receiver == node or receiver in self._adjacent[node]:
            return receiver, None
        if receiver not in self._routes:
            routes = self._routes[receiver] = {}
            for nearer, farther in nx.bfs_edges(self._links, receiver) if receiver in self._links else ():
                routes[farther] = nearer, routes.get(nearer)
        return self._routes[receiver].get(node)

    def _reroute(self) -> None:
        self._links = self.conditions.open_links(self.graph, self.down, self.round)
        self._adjacent = dict(self._links.adjacency())
        self._routes: dict[str, dict[str, Route]] = {}  # by receiver and starting node
        for due in self._arrivals.values():  # what is under way must find its route anew
            due[:] = [((node, None), message) for (node, _), message in due]
        self._hop_rounds = self.conditions.hop_rounds

    def _settle(self, message: Message, arrived: bool) -> None:
        if not arrived:
            self.lost += 1
            self.lost_for_good += not message.wants_answer and message.answers is None
        if self.on_outcome:
            self.on_outcome(message, arrived)
