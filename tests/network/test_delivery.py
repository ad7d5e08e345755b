import math

import networkx as nx
import pytest

from agentteam import InputError, Partition
from agentteam.model.settings import Settings
from agentteam.network.delivery import Conditions, Network
from agentteam.network.message import ACK, COORDINATOR, Message
from agentteam.network.topology import Topology
from tests.support import satellite, scenario

NODES = [COORDINATOR, "A", "B", "C", "D"]


def network(shape=nx.path_graph, **conditions):
    return Network(shape(NODES), Conditions(**conditions), seed=1)


def deliveries(links, receiver, count=1):
    """Send from the coordinator, and return (round, message's number) for each arrival."""
    for number in range(count):
        links.send(Message(COORDINATOR, receiver, ACK, number))
    arrivals = []
    while not links.is_quiet:
        inboxes = links.advance()
        assert set(inboxes) <= {receiver}
        arrivals += [(links.round, message.number) for message in inboxes.get(receiver, ())]
    return arrivals


@pytest.mark.parametrize(
    ("shape", "latency", "hops", "round_"),
    [(nx.path_graph, 1, 4, 4), (nx.path_graph, 3, 4, 12), (nx.cycle_graph, 2, 1, 2), (nx.complete_graph, 0, 1, 1)],
)
def test_a_message_takes_the_shortest_way_hop_by_hop(shape, latency, hops, round_):
    links = network(shape, latency=latency)
    assert deliveries(links, "D") == [(round_, 0)]
    assert (links.messages, links.transmissions, links.lost) == (1, hops, 0)


@pytest.mark.parametrize("receiver", ["A", "D"])
def test_loss_from_end_to_end_is_the_same_at_any_distance(receiver):
    links = network(loss=0.3)
    arrived = len(deliveries(links, receiver, 2000))
    assert math.isclose(arrived / 2000, 0.7, abs_tol=0.035)
    assert arrived + links.lost == links.messages == 2000


def test_jitter_reorders_within_its_bound():
    arrivals = deliveries(network(jitter=2), "A", 50)
    assert {round_ for round_, _ in arrivals} == {1, 2, 3}
    numbers = [number for _, number in arrivals]
    assert numbers != sorted(numbers) == list(range(50))


def test_a_duplicate_arrives_and_is_counted():
    links = network(duplication=1.0)
    assert deliveries(links, "B") == [(2, 0), (2, 0)]
    assert links.messages == 2


def test_a_failed_satellite_neither_receives_nor_relays_and_a_ring_goes_the_other_way():
    line, ring = network(), network(nx.cycle_graph)
    for links in (line, ring):
        links.set_down(["A"])
        assert deliveries(links, "A") == []
    assert deliveries(line, "B") == []
    assert deliveries(ring, "B") == [(3, 0)]


def test_a_partition_holds_from_its_first_round_until_its_last():
    links = network(nx.complete_graph, partitions=(Partition(("A",), 2, 4),))
    arrived = []
    for round_ in range(6):
        links.send(Message(COORDINATOR, "A", ACK, round_))
        arrived += [message.number for message in links.advance().get("A", ())]
    assert arrived == [0, 1, 4, 5]


def test_nobody_foresees_a_partition():
    cut, whole = network(partitions=(Partition(("B",)),)), network()
    assert cut.neighbours("A") == whole.neighbours("A") == (COORDINATOR, "B")
    assert cut.round_trip() == whole.round_trip() == (3, 9)


@pytest.mark.parametrize(
    "bad", [{"loss": 1.1}, {"loss": math.nan}, {"duplication": -1}, {"latency": 1.5}, {"jitter": -1}]
)
def test_conditions_out_of_range_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Settings(**bad)


def links_of(given):
    graph = Topology(given, scenario([satellite(name) for name in "ABC"], [], [])).graph_at(0)
    return sorted("".join(sorted(node or "*" for node in edge)) for edge in graph.edges)


@pytest.mark.parametrize(
    ("given", "links"),
    [
        ("complete", ["*A", "*B", "*C", "AB", "AC", "BC"]),
        ("star", ["*A", "*B", "*C"]),
        ("ring", ["*A", "*C", "AB", "BC"]),
        ("line", ["*A", "AB", "BC"]),
        (nx.Graph(["AC", "CB"]), ["*A", "AC", "BC"]),
        (nx.Graph(["AC", "CB", ("coordinator", "B")]), ["*B", "AC", "BC"]),
    ],
)
def test_shapes(given, links):
    assert links_of(given) == links


@pytest.mark.parametrize(
    ("given", "cause"),
    [("rign", "ring"), ("orbit", "no tle"), (nx.Graph(["AB"]), "no node for"), (nx.Graph(["AB", "CX"]), "'X'")],
)
def test_bad_networks_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        links_of(given)


def test_a_message_under_way_turns_back_when_a_relay_ahead_fails():
    links = Network(nx.cycle_graph([COORDINATOR, *"ABCDEFGH"]), Conditions(), seed=1)
    links.send(Message(COORDINATOR, "D", ACK, 0))
    links.advance()  # A passes it on to B
    links.set_down(["C"])
    assert deliveries(links, "D", count=0) == [(9, 0)]  # A, B, A, the coordinator, H, G, F, E, D
    assert (links.transmissions, links.lost) == (9, 0)
