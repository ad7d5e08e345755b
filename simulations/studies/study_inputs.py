"""Read and check all that a study names, once and before any run, and make jobs of it."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from functools import cache
from pathlib import Path

import msgspec

from agentteam.errors import InputError
from agentteam.model.lookup import find_topology
from agentteam.model.settings import ABOUT
from agentteam.network.topology import NETWORKS
from agentteam.problem.scenario import Scenario
from agentteam.problem.validate import validate_scenario
from simulations.scenarios.builtin import BUILTIN, open_scenario
from simulations.scenarios.families import FAMILIES
from simulations.studies.drawing import Drawer
from simulations.studies.fingerprint import digest, versions
from simulations.studies.job import Job, PackedScenario, Plugin, pack_scenario, unpack_scenario
from simulations.studies.own_measures import check_measures
from simulations.studies.plugins import pack_named, pack_object
from simulations.studies.results import is_taken
from simulations.studies.scenario_axis import Draw
from simulations.studies.single_run import check_algorithm, check_class, check_params
from simulations.studies.study import Params, Run, Study
from simulations.studies.worker import PATIENCE_S, CallFailed, WorkerDied, WorkerHung, call_apart

LEAST_LOADING_S = 120.0
_CODE_SETTINGS = [name for name, about in ABOUT.items() if about.names_code]
CLASS_SETTINGS = [name for name in _CODE_SETTINGS if name != "algorithm"]
_FIRST_KEYS = (
    *("scenario", "algorithm", "seed", "params", "network", "loss", "latency", "jitter", "duplication"),
    *("outages_per_day", "clouds_per_day", "replan", "time_limit_s", "fly"),
)


@cache
def _ordered(names: tuple[str, ...]) -> type:
    """A record that is encoded in this order, where a dict would be sorted."""
    return msgspec.defstruct("Key", names)


class StudyInputs:
    def __init__(
        self,
        study: Study,
        scenarios: Mapping[str, Scenario],
        code: Mapping[str, object],
        show_progress: Callable[[list[Draw]], Iterable[Draw]] = iter,
        workers: int = 1,
    ) -> None:
        """`scenarios` and `code` give names to scenarios, algorithms and agent classes made in Python."""
        self._study = study
        self._scenarios: dict[str | Draw, bytes] = {}
        self._networks: dict[str, bytes] = {}
        self._plugins: dict[str, Plugin] = {}
        self._measures: dict[str, tuple[str, Plugin]] = {}
        self.digests: dict[str, dict[str, str]] = {"scenario": {}, "network": {}, "algorithm": {}}
        self.broken: dict[str, str] = {}  # why each algorithm whose file does not load is not run
        self.labels: dict[str, str] = {}  # of each scenario, in the results

        params: dict[str, set[Params]] = defaultdict(set)
        networks: dict[str | Draw, set[str]] = defaultdict(set)
        for run in study.runs:
            params[run.algorithm].add(run.params)
            networks[run.source].add(run["network"])
        for name, choices in params.items():
            self._add_algorithm(name, code.get(name), choices)
        for setting in CLASS_SETTINGS:
            for name in filter(None, dict.fromkeys(run[setting] for run in study.runs)):
                self._add_class(name, code.get(name), setting)
        self._add_measures()
        for source, used in networks.items():
            if isinstance(source, str):
                self._add_named(source, scenarios.get(source), used)
        if draws := [source for source in networks if isinstance(source, Draw)]:
            with closing(Drawer(study, draws)) as drawer:
                for draw, packed in zip(show_progress(draws), drawer.scenarios(workers), strict=True):
                    self._add_scenario(draw, unpack_scenario(packed.content), packed, networks[draw])
                    self.labels[draw.family] = draw.family
        bearers = Counter(self.labels.values())
        if max(bearers.values()) > 1 or "" in bearers:
            self.labels = {name: name for name in self.labels}

    def key(self, run: Run, made_by: Mapping[str, str] | None = None) -> str:
        """Names count for nothing: a key changes with the settings, the contents and the code."""
        settings = {name: run[name] for name in (*_FIRST_KEYS, *dict(run.changed))} | {"scenario": str(run.source)}
        for name, value in settings.items():
            if known := self.digests.get("class" if name in CLASS_SETTINGS else name):
                settings[name] = known.get(value, value)
        if run.measures:
            settings["measures"] = self.digests["measure"]
        # In the order of version 1, then what else was set: so a new setting leaves the keys of stored runs alone.
        return digest(_ordered(tuple(settings))(*settings.values()), made_by or versions())

    def job(self, run: Run) -> Job:
        return Job(
            self.key(run),
            run,
            self._scenarios[run.source],
            self._networks.get(run["network"]),
            {name: self._plugins[name] for name in map(run.__getitem__, _CODE_SETTINGS) if name in self._plugins},
            self._study.timeout_of(run),
            self._measures if run.measures else {},
        )

    def _add_algorithm(self, name: str, given: object, choices: set[Params]) -> None:
        if given is None and ":" not in name:
            try:
                check_params(name, None, choices)
            except InputError as error:
                advice = f'write several as a list, as in algorithm = ["greedy", "trade"], not as {name!r}'
                raise InputError(f"{self._study.source}: {advice if ',' in name else error}") from None
            return
        try:
            plugin = pack_named(name, self._study.folder) if given is None else pack_object(name, given)
        except InputError as error:
            if given is not None:
                raise
            plugin, flaw = Plugin("", {}), str(error)  # of syntax
        else:
            flaw = self._flaw_in(name, plugin, choices)
            if flaw and (given is not None or name.partition(":")[0].removesuffix(".py") not in plugin.sources):
                raise InputError(flaw)  # a file that is not there is a mistake in the study
        if flaw:
            self.broken[name] = flaw
        self._keep("algorithm", name, plugin)

    def _flaw_in(self, name: str, plugin: Plugin, choices: set[Params]) -> str:
        """Found out apart: here, an earlier version of it may be imported already."""
        timeout_s = max(LEAST_LOADING_S, self._study.timeout_s or PATIENCE_S)
        try:
            return call_apart(check_algorithm, name, plugin, choices, timeout_s=timeout_s)
        except CallFailed as error:
            raise InputError(str(error)) from None
        except WorkerHung:
            return f"{name}: it never finishes loading"
        except WorkerDied as cause:
            return f"{name}: loading this algorithm ended its process ({cause})"

    def _add_class(self, name: str, given: object, setting: str) -> None:
        if given is None and ":" not in name:
            raise InputError(f"{self._study.source}: {setting} {name!r}: write it as module:name")
        plugin = pack_named(name, self._study.folder) if given is None else pack_object(name, given)
        try:
            call_apart(check_class, name, plugin, setting)
        except CallFailed as error:
            raise InputError(str(error)) from None
        except (WorkerDied, WorkerHung) as cause:
            raise InputError(f"{name}: loading this class ended its process ({cause})") from None
        self._keep("class", name, plugin)

    def _add_measures(self) -> None:
        place = f"{self._study.source}, measures"
        arguments = {name for run in self._study.runs for name, _ in run.arguments or ()}
        for column, given in self._study.measures.items():
            if is_taken(column) or column in arguments or not column.strip():
                raise InputError(f"{place}: results.csv uses the name {column!r} for something else; choose another")
            name = given if isinstance(given, str) else column
            plugin = pack_named(name, self._study.folder) if isinstance(given, str) else pack_object(name, given)
            self._measures[column] = name, plugin
            self.digests.setdefault("measure", {})[column] = digest(name, plugin.digest)
        try:
            if self._measures:
                call_apart(check_measures, self._measures)
        except CallFailed as error:
            raise InputError(f"{place}: {error}") from None
        except (WorkerDied, WorkerHung) as cause:
            raise InputError(f"{place}: loading them ended their process ({cause})") from None

    def _keep(self, kind: str, name: str, plugin: Plugin) -> None:
        self._plugins[name] = plugin
        self.digests.setdefault(kind, {})[name] = digest(name, plugin.digest)

    def _add_named(self, name: str, given: Scenario | None, networks: set[str]) -> None:
        if given is None and name in FAMILIES and name not in BUILTIN and not (self._study.folder / name).is_file():
            advice = f'write a table [scenario] with family = "{name}" and its arguments'
            raise InputError(f"{self._study.source}, scenario: {name} is a family; {advice}")
        if given is None:
            scenario = open_scenario(self._beside_study(name))
        else:
            validate_scenario(scenario := given, name)
        self.labels[name] = scenario.name if given is None and Path(name).suffix else name
        self._add_scenario(name, scenario, pack_scenario(scenario), networks)

    def _add_scenario(self, source: str | Draw, scenario: Scenario, packed: PackedScenario, networks: set[str]) -> None:
        self._scenarios[source], self.digests["scenario"][str(source)] = packed
        for network in sorted(networks):
            find_topology(network if network in NETWORKS else self._beside_study(network), scenario)  # refuses a misfit
            if network not in NETWORKS:
                graphml = Path(self._beside_study(network)).read_bytes()
                self._networks[network], self.digests["network"][network] = graphml, digest(graphml)

    def _beside_study(self, name: str) -> str:
        """A file's path begins at the study's folder; anything else may be a built-in name."""
        path = self._study.folder / os.path.expanduser(name)  # noqa: PTH111 (Path's version raises on "~x")
        return str(path) if path.suffix or path.is_file() else name
