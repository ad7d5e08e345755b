"""Who can talk to whom."""

import networkx as nx
import numpy as np

from agentteam.errors import InputError, suggest, warn
from agentteam.immutable import Immutable
from agentteam.network.message import COORDINATOR
from agentteam.orbits.elements import Orbit
from agentteam.orbits.line_of_sight import line_of_sight
from agentteam.problem.scenario import Scenario
from agentteam.problem.validate import start_time
from agentteam.words import listing

NETWORKS = {
    "complete": "everyone is linked to everyone",
    "star": "the coordinator is the hub",
    "ring": "the coordinator and the satellites, in the scenario's order, in a circle",
    "line": "the same, with the coordinator at one end",
    "orbit": "satellites in line of sight; the coordinator reaches one satellite of each connected group",
    "contacts": "the scenario's contacts: messages take time, and the day does not wait",
}
_SHAPES = {"complete": nx.complete_graph, "star": nx.star_graph, "ring": nx.cycle_graph, "line": nx.path_graph}
_SHAPES["contacts"] = nx.complete_graph  # for the first team, which is formed before the day
_COORDINATOR_NODE = "coordinator"  # its name in a user's graph


class Topology(Immutable):
    """A named network or a networkx graph, over a scenario's satellites and the coordinator."""

    def __init__(self, network: str | nx.Graph, scenario: Scenario, source: str = "the network graph") -> None:
        self._ids = [satellite.id for satellite in scenario.satellites]
        self._start = start_time(scenario)
        self._orbits: list[Orbit] = []
        self._fixed: nx.Graph | None = None
        if isinstance(network, nx.Graph):
            self._fixed = self._adopt(network, source)
        elif network in _SHAPES:
            self._fixed = _SHAPES[network]([COORDINATOR, *self._ids]) if self._ids else nx.empty_graph([COORDINATOR])
        elif network == "orbit":
            for satellite in scenario.satellites:
                if satellite.tle is None:
                    raise InputError(f"{scenario.name}: the orbit network needs orbits, and {satellite.id} has no tle")
                self._orbits.append(Orbit(satellite.id, satellite.tle))
        else:
            raise InputError(
                f"network {network!r} is neither a GraphML file nor one of {', '.join(NETWORKS)}"
                + suggest(network, NETWORKS)
            )

    def graph_at(self, time_s: float, down: frozenset[str] = frozenset()) -> nx.Graph:
        """The links at this time. Only `orbit` changes, and only it looks at which satellites are down."""
        if self._fixed is not None:
            return self._fixed
        graph = nx.empty_graph([COORDINATOR, *self._ids])
        pairs = np.argwhere(np.triu(line_of_sight(self._orbits, self._start, time_s), 1)).tolist()
        links = ((self._ids[a], self._ids[b]) for a, b in pairs)
        graph.add_edges_from(link for link in links if down.isdisjoint(link))
        reached: set[str] = set(down)
        for satellite in self._ids:
            if satellite not in reached:
                reached |= nx.node_connected_component(graph, satellite)
                graph.add_edge(COORDINATOR, satellite)
        return graph

    def _adopt(self, given: nx.Graph, source: str) -> nx.Graph:
        address = {_COORDINATOR_NODE: COORDINATOR, COORDINATOR: COORDINATOR} | {name: name for name in self._ids}
        for node in given:
            if node not in address:
                raise InputError(f"{source}: node {node!r} is no satellite's id{suggest(str(node), address)}")
        if missing := [name for name in self._ids if name not in given]:
            raise InputError(f"{source}: has no node for satellite {missing[0]!r}")
        if one_way := [(a, b) for a, b in given.edges() if not given.has_edge(b, a)]:
            warn(
                f"{source}: is directed, but every link here carries messages both ways, so these one-way links become "
                f"two-way: {listing([f'{a} to {b}' for a, b in one_way], 3)}"
            )
        graph = nx.empty_graph([COORDINATOR, *self._ids])
        graph.add_edges_from((address[a], address[b]) for a, b in given.edges() if a != b)
        if self._ids and all(address[node] != COORDINATOR for node in given):
            graph.add_edge(COORDINATOR, self._ids[0])
        return graph
