"""What a study asks for: a grid, or a list of grids, spelled out as single runs."""

import itertools
import math
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from agentteam.errors import InputError, suggest
from agentteam.files.text.decoding import decode, marked_encoding, read_bytes
from agentteam.model.settings import ABOUT, DEFAULTS, Settings
from agentteam.problem.limits import MAX_TABLE_BYTES
from agentteam.problem.scenario import Name, Positive
from agentteam.study_tables.columns import MODEL_SETTINGS, SETTINGS, SHARED_WITH_FAMILIES
from simulations.scenarios.families import Family
from simulations.studies.scenario_axis import Arguments, Draw, ScenarioAxis
from simulations.studies.values import GRID_KEYS, STUDY_KEYS, Scalar, checked, plain, refuse_unknown, values_of

STUDY_VERSION = 1
MAX_RUNS = 1_000_000
Params = tuple[tuple[str, Scalar], ...]

# Where a setting names nothing, it is the empty text.
USUAL = {name: DEFAULTS[name] or "" if ABOUT[name].kind is str else DEFAULTS[name] for name in MODEL_SETTINGS}


class Run(Struct, frozen=True):
    """One run. `run[name]` gives any of SETTINGS."""

    scenario: Name  # or, with `arguments`, the family that it is drawn from
    algorithm: Name = "optimal"
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 0
    params: Params = ()
    fly: bool = True
    changed: tuple[tuple[str, Scalar], ...] = ()  # the model's settings that differ from their defaults
    arguments: Arguments | None = None
    measures: tuple[str, ...] = ()  # the user's own

    @classmethod
    def of(cls, **given: Any) -> "Run":
        changed = tuple((name, given[name]) for name in MODEL_SETTINGS if given.get(name, USUAL[name]) != USUAL[name])
        fields: dict[str, Any] = {name: value for name, value in given.items() if name not in USUAL}
        return msgspec.structs.replace(cls(**fields), changed=changed)

    def __getitem__(self, name: str) -> Any:
        return dict(self.changed).get(name, USUAL[name]) if name in USUAL else getattr(self, name)

    @property
    def source(self) -> str | Draw:
        """Where its scenario comes from. Runs with the same source have the same scenario."""
        return self.scenario if self.arguments is None else Draw(self.scenario, self.arguments, self.seed)


_TYPES: dict[str, Any] = {name: ABOUT[name].kind | None if USUAL[name] is None else ABOUT[name].kind for name in USUAL}
_TYPES |= {each.name: each.type for each in msgspec.structs.fields(Run)}


@dataclass(frozen=True)
class Study:
    runs: tuple[Run, ...]  # seed by seed, so that a study cut short is still balanced
    definition: Mapping[str, Any]  # as it was given, in plain types
    source: str  # what to call it in a message
    folder: Path  # where its relative paths begin
    timeout_s: float | None
    families: Mapping[str, Family] = field(default_factory=dict)  # those that need no import, by name
    measures: Mapping[str, str | Callable[..., object]] = field(default_factory=dict)  # a text is module:name
    finds_optimum: bool = True

    def timeout_of(self, run: Run) -> float:
        """When a run counts as hung. A day that goes wrong may use the time limit many times."""
        return self.timeout_s or 600.0 + 10 * (run["time_limit_s"] or 0.0)


def load_study(path: Path, **functions: Any) -> Study:
    data = read_bytes(path, MAX_TABLE_BYTES)
    try:
        definition = tomllib.loads(decode(data, marked_encoding(data) or "utf-8", path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a TOML file: {error}") from None
    return make_study(definition, str(path), path.parent, **functions)


def make_study(
    definition: Mapping[str, Any],
    source: str = "study",
    folder: Path = Path(),
    families: Mapping[str, Family] | None = None,
    measures: Mapping[str, Callable[..., object]] | None = None,
) -> Study:
    """`families` and `measures` are the user's own functions, by name."""
    definition = plain(definition)
    refuse_unknown(definition, STUDY_KEYS, source)
    if definition.get("version", STUDY_VERSION) != STUDY_VERSION:
        raise InputError(f"{source}: has version {definition['version']!r}; this agentteam reads {STUDY_VERSION}")
    timeout_s = checked(definition.get("timeout_s"), Positive | None, f"{source}, timeout_s")
    finds_optimum = checked(definition.get("optimum", True), bool, f"{source}, optimum")
    own_measures = _measures(definition.get("measures", {}), source) | _measures(measures or {}, source)
    scenario_axis = ScenarioAxis(families or {})
    shared = {key: value for key, value in definition.items() if key in GRID_KEYS}
    blocks = definition.get("runs", [{}])
    if not isinstance(blocks, list) or not blocks or not all(isinstance(block, dict) for block in blocks):
        raise InputError(f"{source}, runs: expected one or more [[runs]] tables")

    runs: dict[Run, None] = {}
    for number, block in enumerate(blocks, 1):
        place = f"{source}, [[runs]] number {number}" if "runs" in definition else source
        refuse_unknown(block, GRID_KEYS, place)
        params = _params_by_algorithm(shared, source)
        for algorithm, own in _params_by_algorithm(block, place).items():
            params[algorithm] = params.get(algorithm, {}) | own
        scenarios = scenario_axis.spell_out(block.get("scenario"), shared.get("scenario"), place, MAX_RUNS)
        firsts = [Run(name, arguments=arguments, measures=tuple(own_measures)) for name, arguments in scenarios]
        grid = list(_grid(firsts, shared | block, params, place, room=MAX_RUNS - len(runs)))
        _refuse_idle_params(block, grid, place)
        runs |= dict.fromkeys(grid)
    _refuse_idle_params(shared, runs, source)
    by_seed = tuple(sorted(runs, key=lambda run: run.seed))
    return Study(by_seed, definition, source, folder, timeout_s, scenario_axis.families, own_measures, finds_optimum)


def _measures(given: Any, source: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f'{source}, measures: expected a table with lines such as busiest = "mine:busiest"')
    for name, measure in given.items():
        if not (callable(measure) or (isinstance(measure, str) and ":" in measure)):
            raise InputError(f"{source}, measures.{name}: cannot be {measure!r}: give a function, or module:name")
    return {str(name): measure for name, measure in given.items()}


def _grid(
    firsts: list[Run], block: dict[str, Any], params: dict[str, dict[str, list[Scalar]]], place: str, room: int
) -> Iterator[Run]:
    """`firsts` has a run for each scenario, with every setting at its default."""
    axes = {name: values_of(block[name], _TYPES[name], f"{place}, {name}") for name in SETTINGS[1:] if name in block}
    seeds = block.get("seeds", 1)
    if isinstance(seeds, list):
        seeds = values_of(seeds, _TYPES["seed"], f"{place}, seeds")
    else:
        seeds = range(checked(seeds, Annotated[int, Meta(ge=1, le=MAX_RUNS)], f"{place}, seeds"))
    for first, *values in itertools.product(firsts, *axes.values()):
        run = Run.of(**msgspec.structs.asdict(first) | dict(zip(axes, values, strict=True)))
        _refuse_impossible(run, place)
        own = dict(sorted(params.get(run.algorithm, {}).items()))
        room -= len(seeds) * math.prod(map(len, own.values()))
        if room < 0:
            raise InputError(f"{place}: makes more than {MAX_RUNS:,} runs; split the study")
        for seed, *chosen in itertools.product(seeds, *own.values()):
            yield msgspec.structs.replace(run, seed=seed, params=tuple(zip(own, chosen, strict=True)))


def _params_by_algorithm(block: dict[str, Any], place: str) -> dict[str, dict[str, list[Scalar]]]:
    tables = block.get("params", {})
    if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
        raise InputError(f"{place}, params: expected a table for each algorithm, such as [params.stfbhp]")
    return {
        algorithm: {
            name: values_of(given, Scalar, f"{place}, params.{algorithm}.{name}") for name, given in own.items()
        }
        for algorithm, own in tables.items()
    }


def _refuse_impossible(run: Run, place: str) -> None:
    if not run.fly and (run["outages"] or run["outages_per_day"] or run["clouds_per_day"]):
        raise InputError(f"{place}: outages and clouds need the day to be flown, but fly is false")
    for name in SHARED_WITH_FAMILIES:
        if name in dict(run.changed) and name in dict(run.arguments or ()):
            raise InputError(f"{place}: {name} is given both as a setting and as the family's argument; keep one")
    try:
        Settings.of(**dict(run.changed))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _refuse_idle_params(block: dict[str, Any], runs: Iterable[Run], place: str) -> None:
    used = {run.algorithm for run in runs}
    for algorithm in block.get("params", {}):
        if algorithm not in used:
            raise InputError(f"{place}, params: {algorithm!r} is not among the algorithms{suggest(algorithm, used)}")
