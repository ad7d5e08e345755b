"""What an all-day role is given: what everyone knew before the day, the radio, and its own satellite."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from agentteam.network.flooding import Flood
from agentteam.network.store_and_forward import ContactNetwork
from agentteam.problem.briefing import Briefing
from agentteam.problem.call import Call
from agentteam.problem.groups import Parts
from agentteam.problem.objective import CostOf
from agentteam.problem.offers import Offer
from agentteam.problem.plan import Assignment
from agentteam.problem.platform import Levels
from agentteam.problem.scenario import Span, Task
from agentteam.problem.time_index import Schedule
from agentteam.protocols.all_day.orders import Change
from agentteam.protocols.role import TurnHook
from agentteam.protocols.workload import OwnRule
from agentteam.record.events import Cause
from agentteam.record.log import Log

ReasonAgainst = Callable[[Assignment, Sequence[Assignment], Sequence[Assignment]], str | None]  # new, flown and held


class Spacecraft(Protocol):
    """The part of a satellite's flight that its role works with."""

    assignments: dict[str, Assignment]
    observing: Assignment | None
    observed: dict[Assignment, float]
    work: Schedule
    journal: list[Change]
    outages: list[Span]

    def held_of(self, call: Call) -> list[Assignment]: ...
    def levels(self) -> Levels: ...
    def has_begun(self, task: str) -> bool: ...
    def offer(self, call: Call, held: Sequence[Assignment]) -> Offer: ...
    def own_rule(self, movable: Sequence[Assignment]) -> OwnRule | None: ...
    def own_fatigue(self, loads: int, first_load: float = 0) -> tuple[float, ...]: ...
    def hold(self, assignment: Assignment, task: Task) -> bool: ...
    def give_up(self, task: str, cause: Cause, detail: str) -> None: ...


class Equipment(NamedTuple):
    address: str
    briefing: Briefing
    network: ContactNetwork
    flood: Flood
    spacecraft: Spacecraft | None  # the ground has none
    log: Log
    seed: Sequence[int]
    turn_hook: TurnHook
    own_costs: Mapping[str, CostOf]  # by satellite: its `cost_of`, if it writes one. Like its windows, all know it
    own_rules: Mapping[str, ReasonAgainst]  # and its `refusal`
    groups: Mapping[str, Parts]  # to be read only for a task that it has heard of, with which its group travels
