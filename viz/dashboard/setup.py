"""What the user has chosen, and the models that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import msgspec

from agentteam.algorithms.observer import Observer
from agentteam.errors import InputError
from agentteam.model.cluster import ClusterModel
from agentteam.model.settings import ABOUT, DEFAULTS
from agentteam.network.delivery import Partition
from agentteam.network.topology import NETWORKS
from agentteam.problem.scenario import Scenario, Task
from agentteam.problem.validate import check_known
from viz.dashboard.scenario_menu import ScenarioMenu

STEPS_A_DAY = 48
USUAL = "the usual"  # in place of an agent class
FORM_SETTINGS = [
    name
    for name, about in ABOUT.items()
    if not about.names_code and name not in ("params", "partitions", "step_s", "logged_messages")
]


@dataclass(frozen=True)
class Entrant:
    """An algorithm, with the parameters that differ from its defaults, as they were typed."""

    algorithm: str
    params: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class PartitionChoice:
    """A partition, as it was chosen and typed."""

    satellites: tuple[str, ...] = ()
    from_round: str = ""
    until_round: str = ""

    def partitions(self) -> list[Partition]:
        if not self.satellites:
            return []
        rounds = [text.strip() for text in (self.from_round, self.until_round)]
        if wrong := [text for text in rounds if text and not (text.isdecimal() and len(text) < 10)]:
            raise InputError(f"a partition's round must be a whole number, or blank, not {wrong[0]!r}")
        return [Partition(self.satellites, int(rounds[0] or 0), int(rounds[1]) if rounds[1] else None)]


@dataclass(frozen=True)
class Setup:
    scenario: str
    entrants: tuple[Entrant, ...] = (Entrant("optimal"),)
    seed: str = "0"
    typed: Mapping[str, object] = field(default_factory=dict)  # the settings that the user has touched
    cut: PartitionChoice = PartitionChoice()

    @classmethod
    def first(cls, menu: ScenarioMenu) -> "Setup":
        """The user's own code, where there is some."""
        classes = {name: given[0] for name, given in menu.agent_classes.items()}
        return cls(menu.scenarios[0], (Entrant(menu.algorithms[0]),), typed=classes)

    def new_model(self, menu: ScenarioMenu, scenario: Scenario, entrant: Entrant, observer: Observer) -> ClusterModel:
        # The model would also take a module to import or a file to read, which are not for a web page to name.
        check_known(entrant.algorithm, menu.algorithms, "algorithm", "the dashboard")
        check_known(str(self.typed.get("network", DEFAULTS["network"])), NETWORKS, "network", "the dashboard")
        if not self.seed.strip().isdecimal():
            raise InputError(f"the seed must be a whole number from 0 up, not {self.seed!r}")
        settings = {name: _read_setting(name, self.typed[name]) for name in FORM_SETTINGS if name in self.typed}
        for name, given in menu.agent_classes.items():
            if (chosen := str(self.typed.get(name, USUAL))) != USUAL:
                check_known(chosen, given, name, "the dashboard")
                settings[name] = chosen
        settings["partitions"] = self.cut.partitions()
        settings |= {"params": dict(entrant.params), "step_s": scenario.duration_s / STEPS_A_DAY}
        return ClusterModel(scenario, entrant.algorithm, rng=int(self.seed), observer=observer, **settings)


def _read_setting(name: str, typed: object) -> Any:
    """A blank is the default. What is no number is passed on, for the model to refuse in its own words."""
    if isinstance(typed, str) and not typed.strip():
        return DEFAULTS[name]
    try:
        return ABOUT[name].kind(typed)
    except ValueError:
        return typed


def read_amount(text: str, what: str) -> float | None:
    """A positive number as it was typed, or None for a blank."""
    if not text.strip():
        return None
    try:
        if 0 < (amount := float(text)) < float("inf"):
            return amount
    except ValueError:
        pass
    raise InputError(f"{what} must be a number above 0, or blank, not {text!r}")


def urgent_task(scenario: Scenario, target: str, now_s: float, within_s: float | None) -> Task:
    """A request, for any payload, that outranks all others. In cost and length it is like its target's others."""
    kinds = sorted({payload.type for satellite in scenario.satellites for payload in satellite.payloads})
    like = min(scenario.tasks, key=lambda task: task.target != target, default=Task("", target, 1.0, ()))
    taken = {task.id for task in scenario.tasks}
    return msgspec.structs.replace(
        like,
        id=next(name for number in range(len(taken) + 1) if (name := f"urgent-{number + 1}") not in taken),
        target=target,
        payloads=tuple(kinds),
        max_resolution_m=None,
        priority=1 + max((task.priority for task in scenario.tasks), default=0),
        earliest_s=now_s,
        release_s=now_s,
        latest_s=None if within_s is None else min(now_s + within_s, scenario.duration_s),
    )
