"""What goes to a worker and what comes back. A job holds all that it needs, so workers need no shared disk."""

import zlib
from typing import Literal, NamedTuple

import msgspec
from msgspec import Struct

from agentteam.problem.scenario import Scenario
from simulations.studies.fingerprint import digest
from simulations.studies.study import Run
from simulations.studies.values import Scalar

PLAN_MEASURES = ("cost", "served_priority", "seconds", "lower_bound", "task_cost", "fatigue_cost")
DAY_MEASURES = (
    "violations",
    "executed_cost",
    "executed_priority",
    "tasks_lost",
    "tasks_recovered",
    "added_cost",
    "assignments_moved",
    "declined",
    "duplicates",
    "bytes_sent",
    "executed_team",
    "recruits",
    "executed_join_cost",
)
CAMPAIGN_MEASURES = (
    *("freshness", "most_freshness", "events_found", "follow_ups", "follow_ups_served"),
    *("median_discovery_s", "median_follow_up_s", "median_ground_s", "smallest_team", "largest_team", "fairness"),
)


class Source(Struct, frozen=True):
    """One of the user's Python files."""

    path: str
    code: bytes


class Plugin(Struct, frozen=True):
    """A user's algorithm, agent class or function, packed for the journey."""

    digest: str
    sources: dict[str, Source]  # by module name
    pickled: bytes | None = None  # None: the run's "module:name" finds it among the sources


class Job(Struct, frozen=True):
    key: str  # a digest of everything that can change the outcome
    run: Run
    scenario: bytes  # compressed MessagePack
    graphml: bytes | None
    plugins: dict[str, Plugin]  # by the name that the run gives each
    timeout_s: float
    measures: dict[str, tuple[str, Plugin]] = {}  # by column: the function's name, and the function


class PackedScenario(NamedTuple):
    content: bytes  # as a job holds it
    digest: str


def pack_scenario(scenario: Scenario) -> PackedScenario:
    """Pack it where it was made: after a pickle, fields at their defaults are written out and change the digest."""
    # By way of plain types, so that unused fields change no digest. A user's function may leave numpy's numbers in it.
    content = msgspec.msgpack.encode(msgspec.to_builtins(scenario, enc_hook=lambda number: number.tolist()))
    return PackedScenario(zlib.compress(content, 1), digest(content))


def unpack_scenario(packed: bytes) -> Scenario:
    return msgspec.msgpack.decode(zlib.decompress(packed), type=Scenario)


class Improvement(Struct, frozen=True, array_like=True):
    step: int
    served_priority: int
    cost: float

    @property
    def rank(self) -> tuple[int, float]:
        """Lower is better."""
        return -self.served_priority, self.cost


class Proof(Struct, frozen=True, array_like=True):
    """What a search proved for the tasks known at the start. A plan claims it only if no task is released later."""

    lower_bound: float | None
    optimal: bool


class Outcome(Struct, frozen=True, omit_defaults=True):
    status: Literal["optimal", "feasible", "error", "timeout", "crashed"]
    measures: dict[str, Scalar | None] = {}
    stats: dict[str, Scalar | list[int]] = {}
    improvements: list[Improvement] = []  # of the best plan, in a run that is not flown
    proof: Proof | None = None  # of a central algorithm's first search
    error: str = ""
    timeout_s: float | None = None  # that was exceeded

    @property
    def failed(self) -> bool:
        return self.status not in ("optimal", "feasible")
