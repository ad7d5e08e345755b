"""Everything that a run has produced so far, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import networkx as nx
import numpy as np

from agentteam.algorithms.observer import Trace
from agentteam.network.contact_plan import ContactPlan
from agentteam.problem.admission import Admission
from agentteam.problem.groups import parts_by_group, served_in_vain
from agentteam.problem.objective import extrapolated, fatigue
from agentteam.problem.plan import Assignment, Plan
from agentteam.problem.scenario import Satellite, Scenario, Task
from agentteam.record.day import Day, read_day
from agentteam.record.events import Cause, Event, FormationOutcome
from agentteam.record.inspection import Inspection


class Traffic(NamedTuple):
    """Of a day that does not wait."""

    contacts: ContactPlan
    bytes_sent: int  # over single links, repeats included
    deciders: str  # "satellites", on board; the "coordinator", by orders; or a "session" of a formation protocol
    lead_s: float = 0.0  # from the word of whoever decides to the first observation that it can change
    known_to_all: frozenset[str] = frozenset()  # the tasks of which no news had to travel: the day still waited
    declined: frozenset[Assignment] = frozenset()  # windows that an own rule forbade at a release, beside other work
    admission: Admission | None = None  # who may work in each cycle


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
    planned_costs: Mapping[Assignment, float] = field(default_factory=dict)  # of each assignment in `plan`
    # For satellites with a `cost_of` of their own: by task, the least that they now ask for it.
    asking_costs: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    formations: Sequence[FormationOutcome] = ()  # those for which the day waited
    causes: Mapping[Event, Cause] = field(default_factory=dict)  # of each event that ends an assignment in vain
    missed_alerts: Mapping[str, str] = field(default_factory=dict)  # by task: the kind of reason, without its remark
    ruled_out: frozenset[Assignment] = frozenset()  # windows that an own rule forbade at a release, even alone

    @property
    def day(self) -> Day:
        """Read afresh from the events, so that it is the caller's to change."""
        return read_day(self.events, self.causes, self.time_s, self.scenario.duration_s)

    @property
    def has_plan(self) -> bool:
        """Whether the first team has been formed, or was given."""
        return bool(self.formations or self.plan.assignments or self.plan.unserved)

    @property
    def is_as_planned(self) -> bool:
        """Whether all of the first plan has been observed, nothing else, and at the planned cost."""
        return self.executed.assignments == self.plan.assignments and self.executed.cost == self.plan.cost

    @property
    def is_campaign(self) -> bool:
        return bool(self.scenario.cycle_s or self.scenario.watches or self.scenario.events)

    @property
    def alerts(self) -> list[Task]:
        """The tasks that come up during the day, raised by now or not. Those of a watch are routine."""
        watches = {watch.id for watch in self.scenario.watches}
        return [task for task in self.scenario.tasks if task.release_s and task.cause not in watches]

    def fatigue_at(self, satellite: Satellite, load: float) -> float:
        """Beyond what a satellite has observed and holds, a user's curve is taken to go straight on."""
        if not (curve := self.fatigue_curves.get(satellite.id)):
            return fatigue(satellite, load)
        loads = max(0, int(load)) + 2
        return float(np.interp(load, range(loads), extrapolated(curve, loads)))


def observed_in_vain(record: RunRecord) -> set[str]:
    """The observed tasks that earn nothing, because their group is not whole."""
    groups = parts_by_group(record.scenario.groups, record.scenario.tasks)
    return served_in_vain(groups.values(), {a.task: a.start_s for a in record.executed.assignments})
