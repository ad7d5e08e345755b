"""Draw a study's scenarios, each once and before any run.

A run is stored under the content of its scenario. So whatever changes a family, be it an argument, its code or a file
that it reads, no stale run can be taken for a new one, and no worker needs the family's function.
"""

import inspect
import traceback
from collections.abc import Sequence
from pathlib import Path

from agentteam.errors import InputError, warn
from agentteam.model.lookup import import_own
from agentteam.problem.scenario import Scenario
from agentteam.problem.validate import validate_scenario
from agentteam.protocols.blame import cause_of
from simulations.scenarios.families import FAMILIES, Family
from simulations.studies.job import Plugin, pack_scenario, unpack_scenario
from simulations.studies.plugins import pack_named, unpack
from simulations.studies.scenario_axis import Draw, check_arguments
from simulations.studies.study import Study
from simulations.studies.worker import PATIENCE_S, CallFailed, Worker, WorkerDied, WorkerHung


class Drawer:
    def __init__(self, study: Study, draws: Sequence[Draw]) -> None:
        self._study, self._place = study, f"{study.source}, scenario"
        imported = dict.fromkeys(draw.family for draw in draws if draw.family not in study.families)
        self._plugins = {name: pack_named(name, study.folder) for name in imported}
        # Apart, since here an earlier version of the user's file may be imported already.
        self._worker = Worker() if imported else None
        self._tried = {name for name, function in study.families.items() if function in FAMILIES.values()}

    def draw(self, draw: Draw) -> Scenario:
        scenario = self._once(draw)
        if draw.family not in self._tried:
            self._tried.add(draw.family)
            if self._once(draw) != scenario:
                cause = "gives another scenario each time, so the study can be neither repeated nor resumed"
                warn(f"{self._place}: {draw} {cause}. Take all chance from the seed")
        return scenario

    def close(self) -> None:
        if self._worker:
            self._worker.close()

    def _once(self, draw: Draw) -> Scenario:
        if not (self._worker and (plugin := self._plugins.get(draw.family))):
            return _call(self._study.families[draw.family], draw, self._place)
        try:
            return self._worker.call(_import_and_call, plugin, draw, self._place, timeout_s=PATIENCE_S)
        except CallFailed as error:
            raise InputError(str(error)) from None
        except WorkerHung:
            raise InputError(f"{self._place}: {draw} gave no scenario in {PATIENCE_S:g} s") from None
        except WorkerDied as cause:
            raise InputError(f"{self._place}: {draw} ended its process ({cause})") from None


def _import_and_call(plugin: Plugin, draw: Draw, place: str) -> Scenario:
    function = import_own(unpack(plugin, draw.family), f"{place}: the family")
    if not callable(function):
        raise InputError(f"{place}: the family {draw.family} is not a function")
    check_arguments(function, draw.family, list(dict(draw.arguments)), place)
    return _call(function, draw, place)


def _call(function: Family, draw: Draw, place: str) -> Scenario:
    """The seed is the argument called `seed`, or else the first."""
    arguments, place = dict(draw.arguments), f"{place}: {draw}"
    seed = inspect.signature(function).parameters.get("seed")
    by_name = seed is not None and seed.kind is not seed.POSITIONAL_ONLY
    try:
        scenario = function(seed=draw.seed, **arguments) if by_name else function(draw.seed, **arguments)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except Exception as error:
        line = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(f"{place}: {cause_of(error)} ({Path(line.filename).name}:{line.lineno})") from error
    if not isinstance(scenario, Scenario):
        raise InputError(f"{place}: gave {type(scenario).__name__}, and not a Scenario")
    if function not in FAMILIES.values():
        try:
            scenario = unpack_scenario(pack_scenario(scenario)[0])  # as a worker will get it
        except (ValueError, AttributeError) as error:
            raise InputError(f"{place}: gave a scenario that cannot be used: {error}") from None
        validate_scenario(scenario, place)
    return scenario
