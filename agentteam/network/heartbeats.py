"""Which satellites get a heartbeat through to the coordinator, and an answer back."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from agentteam.network.delivery import ATTEMPTS, Conditions
from agentteam.network.message import COORDINATOR
from agentteam.network.topology import Topology

HEARTBEAT_S = 60.0


class Heartbeats:
    """A fleet sends over a million a day, so their outcome is drawn from the odds and not carried hop by hop."""

    def __init__(self, satellites: list[str], topology: Topology, conditions: Conditions, seed: Sequence[int]) -> None:
        self.sent = 0
        self._satellites = satellites
        self._topology, self._conditions, self.rng = topology, conditions, np.random.default_rng(seed)
        self._down: frozenset[str] | None = None
        self._cut_off: frozenset[str] = frozenset()

    def beat(self, time_s: float, down: frozenset[str]) -> tuple[frozenset[str], frozenset[str]]:
        """Return the satellites that were not heard, and those that got no answer, which include the first."""
        if down != self._down:
            links = self._conditions.open_links(self._topology.graph_at(time_s, down), down, math.inf)
            self._cut_off = frozenset(self._satellites) - nx.node_connected_component(links, COORDINATOR)
            self._down = down
        self.sent += len(self._satellites) - len(down)
        loss = self._conditions.loss
        if not loss:
            return self._cut_off, self._cut_off
        luck = self.rng.random(len(self._satellites))
        unheard, unanswered = (
            self._cut_off.union(self._satellites[number] for number in np.flatnonzero(luck < failure**ATTEMPTS))
            for failure in (loss, 1 - (1 - loss) ** 2)
        )
        return unheard, unanswered
