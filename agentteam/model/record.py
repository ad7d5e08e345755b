"""Everything that a run has produced so far, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import networkx as nx

from agentteam.algorithms.observer import Trace
from agentteam.model.events import Event
from agentteam.model.inspection import Inspection
from agentteam.network.contact_plan import ContactPlan
from agentteam.problem.objective import fatigue
from agentteam.problem.plan import Plan
from agentteam.problem.scenario import Satellite, Scenario


class Traffic(NamedTuple):
    """Of a day that does not wait."""

    contacts: ContactPlan
    bytes_sent: int  # over single links, repeats included
    deciders: str  # "satellites", on board; the "coordinator", by orders; or a "session" of a formation protocol


@dataclass(frozen=True)
class RunRecord:
    scenario: Scenario  # with the tasks that were added during the run
    plan: Plan  # as first formed; empty until then
    executed: Plan  # what has really been observed
    events: list[Event]
    time_s: float  # how far the day has run
    trace: Trace  # of the first formation
    network: nx.Graph  # at the first formation; nodes are satellite ids, and "" for the coordinator
    messages: int  # sent in formations, and during a day that does not wait
    heartbeats: int = 0
    # For satellites with a fatigue curve of their own: that curve as it now stands, and its value in `plan`.
    fatigue_curves: Mapping[str, Sequence[float]] = field(default_factory=dict)
    planned_fatigue: Mapping[str, float] = field(default_factory=dict)
    inspection: Inspection = field(default_factory=Inspection)  # empty if the run logs no messages
    traffic: Traffic | None = None

    def fatigue_at(self, satellite: Satellite, load: int) -> float:
        """A satellite's fatigue at a load up to what it has observed and holds."""
        curve = self.fatigue_curves.get(satellite.id)
        return curve[load] if curve else fatigue(satellite, load)
