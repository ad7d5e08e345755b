"""A network in simulated time: a message crosses an open contact at its rate, and otherwise waits on board."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

from agentteam.network.contact_plan import Arrival, ContactPlan
from agentteam.network.message_size import size_bytes

HOP_S = 0.01  # light's travel and the radios' own delay
CLOSING_S = 10.0  # this long before a link closes, routes over it are worked out afresh for each message
PROMPT_S = 0.25  # a route that delays a message by no more than this is kept, without a search for a quicker one
RETRY_S = 0.5  # until a sender, missing the link's acknowledgement, tries again


class Timer(Protocol):
    now_s: float

    def before_end(self, time_s: float, method: Callable[..., object], *args: Any) -> None: ...


class Endpoint(Protocol):
    """What the network asks of the party at a node."""

    @property
    def down(self) -> frozenset[str]: ...  # the satellites that it believes to be out of action
    def contact_opened(self, peer: str) -> None: ...
    def contact_missed(self, peer: str) -> None: ...
    def receive(self, sender: str, body: object) -> None: ...


@dataclass
class Bundle:
    """A message on its way, with the route that it was last given."""

    sender: str
    receiver: str
    body: object
    sent_s: float
    size_bytes: int
    route: list[str] = field(default_factory=list)  # the nodes ahead
    avoiding: frozenset[str] = frozenset()
    passed: frozenset[str] = frozenset()  # the nodes that have handed it on
    is_waiting: bool = False  # for the first link of its route


class OpenRoute(NamedTuple):
    """It is open from end to end, and is kept until it closes: a negotiation sends thousands along it."""

    nodes: list[str]
    until_s: float
    avoiding: frozenset[str]
    s_per_bit: float


class Watcher(Protocol):
    """The log's view of the traffic."""

    def hopped(self, bundle: Bundle, a: str, b: str) -> None: ...
    def ended(self, bundle: Bundle, arrived: bool) -> None: ...


class ContactNetwork:
    """A lost transmission is repeated until acknowledged. So loss costs time and bytes, and may miss a contact."""

    def __init__(self, plan: ContactPlan, timer: Timer, loss: float, seed: str, watcher: Watcher) -> None:
        self.plan, self.timer = plan, timer
        self.messages = self.bytes_sent = 0
        self.is_jammed: Callable[[str, str], bool] | None = None  # for the grader: whether a link now loses everything
        self._loss, self._seed, self._watcher = loss, seed, watcher
        self._endpoints: dict[str, Endpoint] = {}
        self._down: set[str] = set()
        self._open_until_s: dict[str, dict[str, float]] = {node: {} for node in plan.links}
        self._busy_until_s: defaultdict[tuple[str, str], float] = defaultdict(float)
        self._waiting_bits: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by node and peer: routed, not sent
        self._luck: dict[tuple[str, str], random.Random] = {}  # a stream for each link, so that none disturbs another
        self._stranded: defaultdict[str, list[Bundle]] = defaultdict(list)  # on board a satellite that is down
        self._open_routes: dict[tuple[str, str], OpenRoute] = {}

    def start(self, endpoints: dict[str, Endpoint], down: frozenset[str]) -> None:
        self._endpoints, self._down = endpoints, set(down)
        for a, b, start_s, end_s in self.plan.contacts():
            if end_s > self.timer.now_s:
                self.timer.before_end(start_s, self._open, a, b, end_s)

    def is_down(self, node: str) -> bool:
        return node in self._down

    def neighbours(self, node: str) -> list[str]:
        """The nodes that this one is in contact with just now."""
        now_s = self.timer.now_s
        peers = self._open_until_s[node] = {p: end_s for p, end_s in self._open_until_s[node].items() if end_s > now_s}
        return [peer for peer in peers if peer not in self._down]

    def set_down(self, node: str, down: bool) -> None:
        """Whoever is in contact with it notices at once. The others learn of it when they miss a contact."""
        (self._down.add if down else self._down.discard)(node)
        for peer in self._open_until_s[node]:
            if (end_s := self._open_until_s[node][peer]) > self.timer.now_s:
                self.timer.before_end(self.timer.now_s, self._open, node, peer, end_s)
        for bundle in () if down else self._stranded.pop(node, ()):
            self._reroute(node, bundle)

    def arrivals(
        self, node: str, bits: float, until_s: float = math.inf, goal: str | None = None
    ) -> dict[str, Arrival]:
        """How soon this node, by what it believes, can get a message to the others."""
        avoiding, queues = self._endpoints[node].down, self._queues(node)
        return self.plan.arrivals(
            node,
            self.timer.now_s,
            bits,
            hop_s=HOP_S,
            avoiding=avoiding,
            until_s=until_s,
            goal=goal,
            queued_until_s=queues,
        )

    def send(self, sender: str, receiver: str, body: object) -> None:
        """Send by the route that arrives first. It is lost only if no route is left, or its carrier fails for good."""
        self.messages += 1
        self._reroute(sender, Bundle(sender, receiver, body, self.timer.now_s, size_bytes(body)))

    def send_now(self, sender: str, neighbour: str, size: int, on_arrival: Callable[..., None], *args: Any) -> bool:
        """Send over an open contact, unless it would close first."""
        finish_s = self._transmit(sender, neighbour, size, self._open_until_s[sender].get(neighbour, -math.inf))
        if finish_s < math.inf:
            self.messages += 1
            self.timer.before_end(finish_s + HOP_S, self._hand_over, sender, neighbour, on_arrival, args)
        return finish_s < math.inf

    def reseed(self, seed: str) -> None:
        self._seed, self._luck = seed, {}

    def _hand_over(self, sender: str, neighbour: str, on_arrival: Callable[..., None], args: tuple[Any, ...]) -> None:
        if self._down.isdisjoint((sender, neighbour)):
            on_arrival(*args)

    def _open(self, a: str, b: str, end_s: float) -> None:
        self._open_until_s[a][b] = self._open_until_s[b][a] = end_s
        for node, peer in ((a, b), (b, a)):
            if node not in self._down:
                endpoint = self._endpoints[node]
                (endpoint.contact_missed if peer in self._down else endpoint.contact_opened)(peer)

    def _reroute(self, node: str, bundle: Bundle) -> None:
        if node in self._down:
            self._stranded[node].append(bundle)
            return
        bundle.avoiding |= self._endpoints[node].down
        if route := self._route(node, bundle, bundle.avoiding):
            self._follow(node, bundle, route)
        else:
            self._watcher.ended(bundle, arrived=False)

    def _follow(self, node: str, bundle: Bundle, route: list[str]) -> None:
        bundle.route = route[1:]
        self._set_waiting(node, bundle, bool(bundle.route))
        self.timer.before_end(self.timer.now_s, self._forward, node, bundle, True)

    def _set_waiting(self, node: str, bundle: Bundle, is_waiting: bool) -> None:
        if change := is_waiting - bundle.is_waiting:
            bundle.is_waiting = is_waiting
            self._waiting_bits[node][bundle.route[0]] += change * 8 * bundle.size_bytes

    def _free_s(self, node: str, peer: str) -> float:
        """When a link will have carried all that this node has for it."""
        free_s, bits = max(self.timer.now_s, self._busy_until_s.get((node, peer), 0.0)), self._waiting_bits[node][peer]
        return self.plan.links[node][peer].finish_s(free_s, bits) if bits else free_s

    def _queues(self, node: str) -> dict[str, float]:
        return {peer: self._free_s(node, peer) for peer in (*self._open_until_s[node], *+self._waiting_bits[node])}

    def _route(self, node: str, bundle: Bundle, avoiding: frozenset[str]) -> list[str]:
        now_s, goal, bits = self.timer.now_s, bundle.receiver, 8 * bundle.size_bytes
        if node == goal:
            return [node]
        kept = self._open_routes.get((node, goal))
        is_prompt = kept and self._free_s(node, kept.nodes[1]) + bits * kept.s_per_bit <= now_s + PROMPT_S
        if kept and is_prompt and kept.avoiding == avoiding and now_s < kept.until_s:
            return kept.nodes
        queues = self._queues(node)
        route = self.plan.route(node, goal, now_s, bits, hop_s=HOP_S, avoiding=avoiding, queued_until_s=queues)
        if links := [self.plan.links[a][b] for a, b in pairwise(route)]:
            until_s = min(link.open_until_s(now_s) for link in links) - CLOSING_S
            s_per_bit = sum(link.finish_s(now_s, 1) - now_s for link in links)
            self._open_routes[node, goal] = OpenRoute(route, until_s, avoiding, s_per_bit)
        return route

    def _forward(self, node: str, bundle: Bundle, may_wait: bool = False) -> None:
        """The bundle is at this node: deliver it or send it on. Before it waits, the node looks for a sooner route."""
        self._set_waiting(node, bundle, False)
        if node in self._down:
            self._stranded[node].append(bundle)
            return
        if node == bundle.receiver:
            self._watcher.ended(bundle, arrived=True)
            self._endpoints[node].receive(bundle.sender, bundle.body)
            return
        now_s, hop = self.timer.now_s, bundle.route[0]
        link = self.plan.links[node][hop]
        if (close_s := link.open_until_s(now_s)) == now_s:
            if may_wait:
                self._set_waiting(node, bundle, True)
                self.timer.before_end(link.next_open_s(now_s), self._forward, node, bundle)
            else:
                self._reroute(node, bundle)
        elif hop in self._down:
            bundle.avoiding |= {hop}
            self._reroute(node, bundle)
        else:
            too_long = link.finish_s(now_s, 8 * bundle.size_bytes) > close_s  # then it is finished at the next contact
            finish_s = self._transmit(node, hop, bundle.size_bytes, math.inf if too_long and may_wait else close_s)
            if finish_s < math.inf:
                self.timer.before_end(finish_s + HOP_S, self._arrive, node, hop, bundle)
            elif too_long and not may_wait:
                self._reroute(node, bundle)
            else:
                self.timer.before_end(close_s, self._reroute, node, bundle)

    def _arrive(self, node: str, hop: str, bundle: Bundle) -> None:
        if node in self._down or hop in self._down:  # the transfer broke off, and the sender still has it
            self._forward(node, bundle)
            return
        self._watcher.hopped(bundle, node, hop)
        del bundle.route[0]
        bundle.passed |= {node}
        # Only here is the next link's queue known. It never turns back, or two busy nodes would pass it to and fro.
        is_held_up = bundle.route and self._free_s(hop, bundle.route[0]) > self.timer.now_s + PROMPT_S
        if is_held_up and (
            route := self._route(hop, bundle, bundle.avoiding | bundle.passed | self._endpoints[hop].down)
        ):
            self._follow(hop, bundle, route)
        else:
            self._forward(hop, bundle)

    def _transmit(self, a: str, b: str, size: int, latest_s: float) -> float:
        """Queue for the link, and return when the bytes have crossed; infinite if not by `latest_s`."""
        start_s, tries = max(self.timer.now_s, self._busy_until_s[a, b]), self._tries(a, b)
        link = self.plan.links[a][b]
        sent_s = link.finish_s(start_s, 8 * size * tries) if tries < math.inf else math.inf
        finish_s = sent_s + (tries - 1) * RETRY_S
        if not finish_s <= latest_s or finish_s == math.inf:
            return math.inf
        self._busy_until_s[a, b] = sent_s
        self.bytes_sent += size * int(tries)
        return finish_s

    def _tries(self, a: str, b: str) -> float:
        if self.is_jammed and self.is_jammed(a, b):
            return math.inf
        if not 0 < self._loss < 1:
            return math.inf if self._loss else 1
        if (a, b) not in self._luck:
            self._luck[a, b] = random.Random(f"{self._seed} {a!r} {b!r}")
        return 1 + math.log(1 - self._luck[a, b].random()) // math.log(self._loss)
