"""The contact plan of a day that does not wait: the scenario's own, or a network's links as contacts."""

import math

from msgspec.structs import replace

from agentteam.errors import InputError, warn
from agentteam.network.contact_plan import ContactPlan
from agentteam.network.delivery import Conditions
from agentteam.network.topology import Topology
from agentteam.orbits.contacts import CROSSLINK_KM, contacts_from_orbits
from agentteam.problem.scenario import Contact, Scenario

RELINK_S = 600.0  # how often the `orbit` network is looked at anew
UNLIMITED_BPS = 1e12


def with_contacts(scenario: Scenario) -> Scenario:
    """The scenario, with contacts found from its orbits if it has none."""
    if scenario.contacts:
        return scenario
    if lacking := [satellite.id for satellite in scenario.satellites if satellite.tle is None]:
        raise InputError(
            f"{scenario.name}: the contacts network needs contacts, or orbits to find them from, and {lacking[0]} has "
            "no tle; give `agentteam build` --stations and --crosslink-km, or --contacts"
        )
    alone = "" if scenario.stations else "; with no stations, no message reaches the ground"
    warn(
        f"{scenario.name} has no contacts, so they are found from its orbits, "
        f"with crosslinks up to {CROSSLINK_KM:g} km{alone}"
    )
    return replace(scenario, contacts=contacts_from_orbits(scenario))


def links_as_contacts(
    scenario: Scenario, topology: Topology, conditions: Conditions, from_s: float, until_s: float
) -> ContactPlan:
    """A network of rounds for the rest of the day: its links are open and quick, except across a lasting partition."""
    contacts: list[Contact] = []
    while from_s < until_s:
        graph = topology.graph_at(from_s)
        end_s = until_s if topology.graph_at(from_s) is graph else from_s + RELINK_S  # a fixed graph is one object
        links = conditions.open_links(graph, frozenset(), math.inf)
        contacts += [Contact(a, b, from_s, end_s, UNLIMITED_BPS) for a, b in links.edges]
        from_s = end_s
    return ContactPlan((satellite.id for satellite in scenario.satellites), contacts)
