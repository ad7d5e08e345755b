"""What the user has typed and chosen, and the model's arguments that follow from it."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

import msgspec.inspect

from agentteam.algorithms.observer import Observer
from agentteam.errors import InputError, suggest
from agentteam.model.cluster import ClusterModel
from agentteam.model.disruption_text import parse_rounds
from agentteam.model.lookup import ALGORITHMS, find_algorithm
from agentteam.model.settings import ABOUT, DEFAULTS, flag_of
from agentteam.network.delivery import Partition
from agentteam.network.topology import NETWORKS
from agentteam.problem.scenario import Scenario
from viz.dashboard.scenario_menu import ScenarioMenu

STEPS_A_DAY = 48
USUAL, NO_RIVAL = "the usual", "nothing"  # in place of an agent class, and of a second algorithm
ENTRANTS = ("algorithm", "rival")  # the fields that name each lane's algorithm; its parameters are as in "rival.gap"
FORM_SETTINGS = [
    name
    for name, about in ABOUT.items()
    if not about.names_code and name not in ("params", "partitions", "step_s", "logged_messages")
]
SATELLITE_LISTS = ("members", "partition")  # these fields have a name on each line
_LABELS = {"rival": "Compare with", "partition.from": "From round", "partition.until": "Until round"}


class FieldError(InputError):
    """A bad value, to be marked at its field."""

    def __init__(self, field_name: str, message: object) -> None:
        super().__init__(str(message))
        self.field_name = field_name


@contextmanager
def marking(field_name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise FieldError(field_name, error) from None


class Recipe(NamedTuple):
    """The arguments of one lane's model."""

    scenario: str  # a built-in name or a file, as the user would write it in the dashboard's folder
    algorithm: str
    seed: int
    settings: Mapping[str, Any]  # those that differ from their defaults

    def new_model(self, scenario: Scenario, observer: Observer | None = None) -> ClusterModel:
        return ClusterModel(scenario, self.algorithm, rng=self.seed, observer=observer, **self.settings)


class Parameter(NamedTuple):
    """Of an algorithm."""

    name: str
    default: str
    choices: tuple[str, ...]  # none if it is typed


@dataclass(frozen=True)
class Setup:
    """The form, as text by field. So it fits in the page's address, and a bad value can stay where it was typed."""

    menu: ScenarioMenu
    typed: Mapping[str, str] = field(default_factory=dict)  # the fields that the user has touched, the latest last

    @classmethod
    def from_query(cls, menu: ScenarioMenu, query: str) -> "Setup":
        return cls(menu, dict(parse_qsl(query.removeprefix("?"))))

    @property
    def query(self) -> str:
        return urlencode(self.typed, safe=":@,")

    @property
    def defaults(self) -> dict[str, str]:
        """They are the user's own code, where there is some."""
        menu = self.menu
        return {
            **{"scenario": next(iter(menu.scenarios)), "algorithm": menu.algorithms[0], "rival": NO_RIVAL, "seed": "0"},
            **{name: given[0] for name, given in menu.agent_classes.items()},
            **{name: as_text(DEFAULTS[name]) for name in FORM_SETTINGS},
            **dict.fromkeys(("partition", "partition.from", "partition.until"), ""),
        }

    def __getitem__(self, name: str) -> str:
        return self.typed.get(name) or self.defaults.get(name, "")

    def choosing(self, name: str, text: str) -> "Setup":
        """A blank is the default. Another algorithm has other parameters, and another scenario other satellites."""
        outdated = f"{name}." if name in ENTRANTS else SATELLITE_LISTS if name == "scenario" else ()
        typed = {key: each for key, each in self.typed.items() if key != name and not key.startswith(outdated)}
        return replace(self, typed=typed | {name: text} if text.strip() and text != self.defaults.get(name) else typed)

    @property
    def entrants(self) -> tuple[str, ...]:
        return ENTRANTS[:1] if self["rival"] == NO_RIVAL else ENTRANTS

    @property
    def agent_classes(self) -> dict[str, str]:
        return {name: self[name] for name in self.menu.agent_classes if self[name] != USUAL}

    @property
    def own_code(self) -> list[str]:
        """Each `module:name` that is chosen."""
        chosen = [*(self[entrant] for entrant in self.entrants), *self.agent_classes.values()]
        return [name for name in chosen if name not in ALGORITHMS]

    def check_choices(self) -> None:
        """The model would also take a module to import or a file to read, which are not for a web page to name."""
        menu = self.menu
        offered = {"scenario": list(menu.scenarios), "network": list(NETWORKS)}
        offered |= {"algorithm": menu.algorithms, "rival": [NO_RIVAL, *menu.algorithms]}
        offered |= {name: [*given, USUAL] for name, given in menu.agent_classes.items()}
        for name, text in self.typed.items():
            if name not in self.defaults and name.partition(".")[0] not in self.entrants:
                raise FieldError(name, f"the dashboard has no such setting{suggest(name, self.defaults)}")
            if text not in offered.get(name, [text]):
                raise FieldError(name, f"{text!r} is not on offer here{suggest(text, offered[name])}")

    def recipe(self, entrant: str, scenario: Scenario) -> Recipe:
        self.check_choices()
        if not re.fullmatch(r"\d{1,100}", seed := self["seed"].strip()):
            raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
        prefix = f"{entrant}."
        params = {name.removeprefix(prefix): text for name, text in self.typed.items() if name.startswith(prefix)}
        settings: dict[str, Any] = {"params": params} if params else {}
        settings |= {name: _read_setting(name, self[name]) for name in FORM_SETTINGS if name in self.typed}
        rounds = parse_rounds(self["partition.from"].strip(), self["partition.until"].strip(), "the partition")
        if cut_off := self["partition"].splitlines():
            settings["partitions"] = [Partition(tuple(cut_off), *rounds)]
        settings |= {**self.agent_classes, "step_s": scenario.duration_s / STEPS_A_DAY}
        path, is_copy = self.menu.scenarios[self["scenario"]]
        return Recipe(Path(path).name if is_copy else path, self[entrant], int(seed), settings)


def bad_fields(setup: Setup, refusal: Callable[[Setup], str]) -> dict[str, str]:
    """By field, what the model has against it. A field is at fault if the complaint goes away without it.

    So the rules stay in the model, and a new setting needs nothing here. The latest change is the first suspect.
    """
    marks, complaint = {}, refusal(setup)
    while complaint:
        suspects = [name for name in reversed(list(setup.typed)) if name != "scenario"]
        for name in sorted(suspects, key=lambda name: name in ENTRANTS):
            if (left := refusal(without := setup.choosing(name, ""))) != complaint:
                marks[name], setup, complaint = _without_flags(complaint), without, left
                break
        else:
            break
    return marks


def label_of(name: str) -> str:
    if name.startswith(tuple(f"{entrant}." for entrant in ENTRANTS)):
        return name.partition(".")[2]
    return _LABELS.get(name) or name.removesuffix("_s").replace("_", " ").capitalize() + " (s)" * name.endswith("_s")


def as_text(value: object) -> str:
    if value is None or value == () or value is msgspec.NODEFAULT:
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value)


def parameters_of(algorithm: str) -> list[Parameter]:
    described = msgspec.inspect.type_info(find_algorithm(algorithm).params)
    assert isinstance(described, msgspec.inspect.StructType)
    return [Parameter(each.encode_name, as_text(each.default), _choices(each.type)) for each in described.fields]


def _choices(kind: msgspec.inspect.Type) -> tuple[str, ...]:
    match kind:
        case msgspec.inspect.Metadata():
            return _choices(kind.type)
        case msgspec.inspect.BoolType():
            return "true", "false"
        case msgspec.inspect.LiteralType():
            return tuple(map(as_text, kind.values))
    return ()


def _read_setting(name: str, text: str) -> Any:
    """What is no number is passed on, for the model to refuse in its own words."""
    if name in SATELLITE_LISTS:
        return text.splitlines()
    if ABOUT[name].kind is bool:
        if text not in ("true", "false"):
            raise InputError(f"{name} is true or false, not {text!r}")
        return text == "true"
    try:
        return ABOUT[name].kind(text.strip())
    except ValueError:
        return text


def _without_flags(message: str) -> str:
    """With the form's labels for flags. A flag at the start is dropped, since the message stands at its field."""
    labels = {flag_of(name): label_of(name) for name in ABOUT}
    message = re.sub(r"^--[a-z-]+:? ", "", message)
    return re.sub(r"(?<![\w'-])--[a-z-]+", lambda flag: labels.get(flag[0], flag[0]), message)
