"""Draw a study's scenarios, each once and before any run.

A run is stored under the content of its scenario. So whatever changes a family, be it an argument, its code or a file
that it reads, no stale run can be taken for a new one, and no worker needs the family's function.
"""

import time
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue

from agentteam.engine.random_streams import with_seed
from agentteam.errors import InputError, warn
from agentteam.model.lookup import import_own
from agentteam.problem.scenario import Scenario
from agentteam.problem.validate import validate_scenario
from agentteam.protocols.blame import cause_of
from simulations.scenarios.families import FAMILIES, Family
from simulations.studies.job import PackedScenario, Plugin, pack_scenario, unpack_scenario
from simulations.studies.plugins import pack_named, unpack
from simulations.studies.scenario_axis import Draw, check_arguments
from simulations.studies.study import Study
from simulations.studies.worker import PATIENCE_S, CallFailed, Worker, WorkerDied, WorkerHung

TRIAL_S, WORTH_WORKERS_S = 1.0, 5.0  # after the first, workers start if what is left would outlast the second


class Drawer:
    def __init__(self, study: Study, draws: Sequence[Draw]) -> None:
        self._study, self._draws, self._place = study, draws, f"{study.source}, scenario"
        families = dict.fromkeys(draw.family for draw in draws)
        self._plugins = {name: pack_named(name, study.folder) for name in families if name not in study.families}
        self._untried = {name for name in families if study.families.get(name) not in FAMILIES.values()}
        self._can_travel = self._untried <= self._plugins.keys()  # a function made in Python stays in this process
        self._workers: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._threads: ThreadPoolExecutor | None = None

    def scenarios(self, most_workers: int) -> Iterator[PackedScenario]:
        """In the order of the draws."""
        if self._plugins:  # apart, since here an earlier version of the user's file may be imported already
            self._hire(1)
        began_s = time.monotonic()
        for done, draw in enumerate(self._draws, 1):
            yield self._checked(draw)
            spent_s, left = time.monotonic() - began_s, len(self._draws) - done
            is_slow = spent_s >= TRIAL_S and spent_s / done * left > WORTH_WORKERS_S
            if is_slow and most_workers > 1 and self._can_travel and not self._untried:
                self._hire(min(most_workers, left))
                self._threads = ThreadPoolExecutor(len(self._workers))
                yield from self._threads.map(self._apart, self._draws[done:])
                return

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()
        if self._threads:
            self._threads.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _hire(self, count: int) -> None:
        while len(self._workers) < count:
            self._workers.append(Worker())
            self._idle.put(self._workers[-1])

    def _checked(self, draw: Draw) -> PackedScenario:
        """The first draw of the user's own family is made twice."""
        once = self._apart if draw.family in self._plugins else self._here
        scenario = once(draw)
        if draw.family in self._untried:
            self._untried.remove(draw.family)
            if once(draw) != scenario:
                cause = "gives another scenario each time, so the study can be neither repeated nor resumed"
                warn(f"{self._place}: {draw} {cause}. Take all chance from the seed")
        return scenario

    def _here(self, draw: Draw) -> PackedScenario:
        return _call(self._study.families[draw.family], draw, self._place)

    def _apart(self, draw: Draw) -> PackedScenario:
        plugin, worker = self._plugins.get(draw.family), self._idle.get()
        try:
            if plugin:
                return worker.call(_import_and_call, plugin, draw, self._place, timeout_s=PATIENCE_S)
            return worker.call(_call, self._study.families[draw.family], draw, self._place, timeout_s=PATIENCE_S)
        except CallFailed as error:
            raise InputError(str(error)) from None
        except WorkerHung:
            raise InputError(f"{self._place}: {draw} gave no scenario in {PATIENCE_S:g} s") from None
        except WorkerDied as cause:
            raise InputError(f"{self._place}: {draw} ended its process ({cause})") from None
        finally:
            self._idle.put(worker)


def _import_and_call(plugin: Plugin, draw: Draw, place: str) -> PackedScenario:
    function = import_own(unpack(plugin, draw.family), f"{place}: the family")
    if not callable(function):
        raise InputError(f"{place}: the family {draw.family} is not a function")
    check_arguments(function, draw.family, list(dict(draw.arguments)), place)
    return _call(function, draw, place)


def _call(function: Family, draw: Draw, place: str) -> PackedScenario:
    place = f"{place}: {draw}"
    try:
        scenario = with_seed(function, draw.seed)(**dict(draw.arguments))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except Exception as error:
        line = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(f"{place}: {cause_of(error)} ({Path(line.filename).name}:{line.lineno})") from error
    if not isinstance(scenario, Scenario):
        raise InputError(f"{place}: gave {type(scenario).__name__}, and not a Scenario")
    try:
        packed = pack_scenario(scenario)
        scenario = unpack_scenario(packed.content)  # as a worker will get it
    except (ValueError, AttributeError) as error:
        raise InputError(f"{place}: gave a scenario that cannot be used: {error}") from None
    if function not in FAMILIES.values():
        validate_scenario(scenario, place)
    return packed
