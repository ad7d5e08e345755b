"""The result: who observes what and when, at what cost, and what is left out."""

import math
from typing import Literal

from msgspec import Struct

from agentteam.problem.notebook_tables import html_table

NOT_FOUND = "not found"  # a heuristic left the task out, which proves nothing
NOT_RELEASED = "not yet released"
OWN_AGENTS = "own_agents"  # a key of `stats`: the names of the user's classes
OWN_COSTS = "own_costs"  # another: some of those say what an observation costs
ON_GRID = "on_grid"  # another: the status and the bounds cover only a grid of start times


class Assignment(Struct, frozen=True):
    task: str
    satellite: str
    start_s: float
    end_s: float


class Unserved(Struct, frozen=True):
    task: str
    reason: str = "not in the plan"


class Plan(Struct, frozen=True, kw_only=True):
    format: Literal["agentteam-plan"] = "agentteam-plan"
    version: int = 1
    algorithm: str = "given"
    seed: int | None = None
    status: Literal["optimal", "feasible"] = "feasible"
    cost: float = math.nan  # NaN only in a plan read from a file that states no cost
    lower_bound: float | None = None  # on the cost of every plan that serves at least this priority
    seconds: float = 0.0
    served_priority: int = 0
    task_cost: float = 0.0
    fatigue_cost: float = 0.0
    notes: tuple[str, ...] = ()
    stats: dict[str, int | float | bool | str | list[int]] = {}  # what the algorithm counted
    team: tuple[str, ...] = ()
    assignments: tuple[Assignment, ...]
    unserved: tuple[Unserved, ...] = ()
    duplicates: tuple[Assignment, ...] = ()  # further observations of served tasks: they cost, and earn nothing

    @property
    def by_own_agents(self) -> bool:
        """Whether satellites with a rule, a cost or a fatigue of their own formed it. No scenario describes those."""
        return OWN_AGENTS in self.stats

    @property
    def on_grid(self) -> bool:
        """Whether its proof or its bounds cover only a grid of start times."""
        return ON_GRID in self.stats

    def __repr__(self) -> str:
        return (
            f"<Plan by {self.algorithm}: {len(self.assignments)} tasks on {len(self.team)} satellites, "
            f"{len(self.unserved)} unserved, cost {self.cost:.2f}, {self.status}{' on a grid' * self.on_grid}>"
        )

    def _repr_html_(self) -> str:
        rows = [(a.task, a.satellite, a.start_s, a.end_s) for a in self.assignments]
        page = html_table(repr(self)[1:-1], ("task", "satellite", "start (s)", "end (s)"), rows)
        if self.unserved:
            page += html_table("Unserved", ("task", "reason"), [(entry.task, entry.reason) for entry in self.unserved])
        return page
