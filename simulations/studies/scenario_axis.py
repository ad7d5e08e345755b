"""A study's `scenario` key: named scenarios, and families with their arguments."""

import inspect
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, get_origin

from agentteam.errors import InputError, suggest
from agentteam.problem.scenario import Name, Scenario
from agentteam.words import in_prose
from simulations.scenarios.families import FAMILIES, Family
from simulations.studies.values import STUDY_KEYS, Scalar, checked, values_of

Arguments = tuple[tuple[str, Scalar | tuple[Scalar, ...]], ...]
_MODULE_NAME = re.compile(r"[\w.]{2,}:\w+")  # one letter would be a drive


class Draw(NamedTuple):
    """All that a drawn scenario is made from."""

    family: str
    arguments: Arguments
    seed: int

    def __str__(self) -> str:
        return f"{self.family}({arguments_text((*self.arguments, ('seed', self.seed)))})"


def arguments_text(arguments: Arguments) -> str:
    """As they would be typed in a call."""
    return ", ".join(f"{name}={value!r}" for name, value in arguments)


def name_of_function(function: object) -> str:
    name = str(getattr(getattr(function, "func", function), "__name__", ""))  # a partial has a `func`
    return name if name.isidentifier() else "own"


class ScenarioAxis:
    def __init__(self, own: Mapping[str, Family]) -> None:
        self._own = own
        self.families = {**FAMILIES, **own}  # grows by the functions that stand in the study itself

    def spell_out(self, given: Any, shared: Any, place: str, most: int) -> list[tuple[str, Arguments | None]]:
        """Each scenario, or each family and choice of its arguments. `shared` is what the top of the file says."""
        if isinstance(given, dict) and isinstance(shared, dict):
            is_same_family = given.get("family", shared.get("family")) == shared.get("family") or "family" not in shared
            given = shared | given if is_same_family else given
        entries, place = shared if given is None else given, f"{place}, scenario"
        if entries is None:
            raise InputError(f'{place}: is missing; add a line such as scenario = "demo"')
        found: list[tuple[str, Arguments | None]] = []
        for entry in values_of(entries, Any, place):
            is_text = isinstance(entry, str)
            if callable(entry) or (is_text and (entry in self._own or _MODULE_NAME.fullmatch(entry))):
                entry = {"family": entry}
            if isinstance(entry, dict):
                found += self._family_grid(entry, place, most)
            elif isinstance(entry, Scenario):
                raise InputError(
                    f"{place}: give a Scenario a name in run_study's `scenarios`, and write that name here"
                )
            else:
                found.append((checked(entry, Name, place), None))
        return found

    def _family_grid(self, table: dict[str, Any], place: str, most: int) -> Iterator[tuple[str, Arguments]]:
        given = {name: values for name, values in table.items() if name != "family"}
        if "family" not in table:
            mistyped = next((f" in place of {key}" for key in table if suggest(key, ["family"], 0.7)), "")
            raise InputError(f'{place}: names no family; add a line such as family = "alerts"{mistyped}')
        if "seed" in given:
            raise InputError(f"{place}.seed: each of the study's seeds draws a scenario; set `seeds` above [scenario]")
        for entry in values_of(table["family"], Any, f"{place}.family"):
            family = self._name(entry, f"{place}.family")
            function = self.families.get(family)
            if function:
                check_arguments(function, family, list(given), place)
            kinds = _kinds(function) if function in FAMILIES.values() else {}
            axes = {name: _axis(values, kinds.get(name), f"{place}.{name}") for name, values in given.items()}
            if math.prod(map(len, axes.values())) > most:
                raise InputError(f"{place}: makes more than {most:,} runs; split the study")
            for values in itertools.product(*axes.values()):
                yield family, tuple(sorted(zip(axes, values, strict=True)))

    def _name(self, family: Any, place: str) -> str:
        if callable(family):
            stem = name_of_function(family)
            known = (name for name, function in self.families.items() if function is family)
            free = (name for n in itertools.count(1) if (name := f"{stem}-{n}" if n > 1 else stem) not in self.families)
            self.families[name := next(itertools.chain(known, free))] = family
            return name
        name = str(checked(family, Name, place))
        if name not in self.families and ":" not in name:
            choices = f"choose one of {', '.join(self.families)}, or your own as module:name"
            raise InputError(f"{place}: unknown family {name!r}: {choices}{suggest(name, self.families)}")
        return name


def check_arguments(function: Family, family: str, given: Sequence[str], place: str) -> None:
    """Refuse an argument that the function lacks, and the lack of one that it needs."""
    parameters = dict(inspect.signature(function).parameters)
    if not parameters:
        raise InputError(f"{place}: the family {family} must take a seed")
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    del parameters["seed" if "seed" in parameters else next(iter(parameters))]
    named = {
        name: each for name, each in parameters.items() if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    }
    for name in given:
        if name not in named and not takes_any:
            hint = suggest(name, named, 0.6) or f"; it has {', '.join(named) or 'none'}"
            if name in STUDY_KEYS:  # in TOML, every line below a table's heading belongs to it
                hint = "; it is a key of the study, so put its line above [scenario]"
            raise InputError(f"{place}: the family {family} has no argument {name!r}{hint}")
    if missing := [name for name, each in named.items() if each.default is each.empty and name not in given]:
        raise InputError(f"{place}: the family {family} needs {in_prose(missing)}")


def _kinds(function: Any) -> dict[str, Any]:
    return {name: parameter.annotation for name, parameter in inspect.signature(function).parameters.items()}


def _axis(given: Any, kind: Any, place: str) -> list[Any]:
    """An argument's values. A list is always the axis, so a value that is itself a list stands inside another."""
    values = values_of(given, Any, place)
    if kind is None:  # of the user's own function
        return [
            tuple(values_of(v, Scalar, place)) if isinstance(v, list) else checked(v, Scalar, place) for v in values
        ]
    if get_origin(kind) is Sequence:
        return [tuple(values_of(value, kind.__args__[0], place)) for value in values]
    for simple in getattr(kind, "__args__", [kind]):
        if simple in (bool, int, float, str):
            return values_of(values, simple, place)
    raise InputError(f"{place}: a study cannot state this; set it in a function of your own, from a seed to a scenario")
