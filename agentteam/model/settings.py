"""The settings of a run, declared once.

The model's keywords, the flags, a study's keys and the dashboard's form are all made from the fields of `Settings`.
To add a setting, add a field here and read it where it has its effect.
"""

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

from agentteam.errors import InputError, suggest
from agentteam.problem.limits import MAX_COST

if TYPE_CHECKING:  # the command line starts from this module, and must not wait for these
    import networkx as nx

    from agentteam.model.lookup import Plugin
    from agentteam.network.delivery import Partition
    from agentteam.problem.scenario import Outage, Satellite

FORMATION, NETWORK, DAY = "Formation", "Network", "The day"
MEMBERSHIP = ("join_cost", "max_team", "members", "outsiders")  # these overrule what a scenario says of its team
MAX_RATE_PER_DAY = 100
YARDSTICK_S = 5.0  # to look for the optimum that a plan is compared with


class Range(NamedTuple):
    noun: str
    lowest: float
    highest: float = math.inf


class About(NamedTuple):
    """What the command line, a study and the dashboard need to know of a setting."""

    group: str
    help: str
    kind: type = str  # of its value, where that is typed in
    metavar: str | None = None
    range: Range | None = None
    flag: str | None = None  # if it is not the name with hyphens
    repeatable: bool = False  # it takes a list, which may also be written as one text with semicolons
    names_code: bool = False  # its text may be a module to import


PROBABILITY, ROUNDS = Range("a probability", 0, 1), Range("a whole number of rounds", 0, 1000)
RATE = Range("a rate", 0, MAX_RATE_PER_DAY)


def setting(default: Any, group: str, help: str, kind: type = str, metavar: str | None = None, **more: Any) -> Any:
    return field(default=default, metadata={"about": About(group, help, kind, metavar, **more)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    algorithm: "str | Plugin" = setting(
        "optimal", FORMATION, "From `agentteam list`, or your own as module:name.", str, "A", names_code=True
    )
    params: Mapping[str, object] | None = setting(
        None, FORMATION, "A parameter of the algorithm; repeatable.", dict, "K=V", flag="--param"
    )
    join_cost: float | None = setting(
        None, FORMATION, "What each satellite costs in each cycle in which it observes.", float, "C",
        range=Range("a cost", 0, MAX_COST),
    )  # fmt: skip
    max_team: int | None = setting(
        None, FORMATION, "The most satellites in a team.", int, "N", range=Range("a whole number of satellites", 1)
    )
    members: "Iterable[str]" = setting(
        (), FORMATION, "Form the team of these satellites alone.", str, "A,B,C", repeatable=True
    )
    outsiders: str | None = setting(
        None, FORMATION, "Whether the day may recruit others to the team. Default: join.", str, "join|never"
    )
    network: "str | os.PathLike[str] | nx.Graph" = setting(
        "complete", NETWORK, "A network from `agentteam list`, or a GraphML file.", str, "N"
    )
    loss: float = setting(0.0, NETWORK, "The chance that a transmission is lost.", float, "P", range=PROBABILITY)
    latency: int = setting(1, NETWORK, "Rounds that one hop takes.", int, "ROUNDS", range=ROUNDS)
    jitter: int = setting(0, NETWORK, "Up to this many rounds more, at random.", int, "ROUNDS", range=ROUNDS)
    duplication: float = setting(
        0.0, NETWORK, "The chance that a message arrives twice.", float, "P", range=PROBABILITY
    )
    partitions: "Iterable[Partition | str]" = setting(
        (), NETWORK, "Cut these satellites off, for some rounds or for good.", str, "A,B[@FROM-UNTIL]",
        flag="--partition", repeatable=True,
    )  # fmt: skip
    detect_termination: bool = setting(
        False, NETWORK, "The satellites find out by messages that a negotiation is over.", bool
    )
    outages: "Iterable[Outage | str]" = setting(
        (),
        DAY,
        "An outage of a satellite or of `coordinator`; add -UNTIL if it passes.",
        str,
        "SATELLITE@SECONDS",
        flag="--fail",
        repeatable=True,
    )
    outages_per_day: float = setting(0.0, DAY, "Random outages of each satellite.", float, "RATE", range=RATE)
    clouds_per_day: float = setting(0.0, DAY, "Random clouds over each target.", float, "RATE", range=RATE)
    replan: bool = setting(True, DAY, "Plan again when something changes.", bool)
    time_limit_s: float | None = setting(
        None, FORMATION, "Seconds for each formation. Default: the algorithm's own.", float, "S",
        range=Range("a time limit in seconds", 0), flag="--time-limit",
    )  # fmt: skip
    satellite_class: "type | Callable[[Satellite], type] | str | None" = setting(
        None, FORMATION, "Your own SatelliteAgent, or a function that picks one.", str, "MODULE:NAME", names_code=True
    )
    coordinator_class: type | str | None = setting(
        None, FORMATION, "Your own CoordinatorAgent.", str, "MODULE:NAME", names_code=True
    )
    coordinator: str = setting("ground", DAY, "Where the coordinator sits during the day.", str, "ground|SATELLITE")
    step_s: float = setting(
        600.0, DAY, "Seconds of the day in one step.", float, "S", range=Range("a step in seconds", 1e-6, 1e12),
        flag="--step",
    )  # fmt: skip
    logged_messages: int = setting(
        20_000, DAY, "How many messages the log keeps.", int, "N", range=Range("a whole number", 0)
    )

    def __post_init__(self) -> None:
        for name, about in ABOUT.items():
            value = getattr(self, name)
            if about.repeatable:
                entries = filter(None, map(str.strip, value.split(";"))) if isinstance(value, str) else value or ()
                object.__setattr__(self, name, tuple(entries))
            elif about.range and not (value is None and DEFAULTS[name] is None):
                _check_range(name, value, about.range, whole=about.kind is int)

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        for name in given:
            if name not in ABOUT:
                raise InputError(f"unknown setting {name!r}{suggest(name, ABOUT)}")
        return cls(**given)


ABOUT: dict[str, About] = {each.name: each.metadata["about"] for each in fields(Settings)}
DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(Settings)}


def flag_of(name: str) -> str:
    """A setting's flag. That of one which is on by default turns it off."""
    flag = ABOUT[name].flag or f"--{name.replace('_', '-')}"
    return f"--no-{flag[2:]}" if DEFAULTS[name] is True else flag


def _check_range(name: str, value: object, allowed: Range, whole: bool) -> None:
    number = float(value) if isinstance(value, numbers.Real) else math.nan
    if not allowed.lowest <= number <= allowed.highest or (whole and number < math.inf and number % 1):
        upper = "up" if allowed.highest == math.inf else f"to {allowed.highest:g}"
        raise InputError(f"{name} is {allowed.noun} from {allowed.lowest:g} {upper}, not {value!r}")
