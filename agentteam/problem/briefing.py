"""What every node knows before a day that does not wait."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean

from agentteam.immutable import Immutable, ReadOnlyDict
from agentteam.problem.admission import Admission
from agentteam.problem.almanac import Almanac
from agentteam.problem.objective import CostOf, added_fatigue, task_cost
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Satellite, Scenario, Task, Window


class Passes:
    """Windows in order of time. Each counts once for every payload that could be used in it."""

    def __init__(self, windows: Iterable[Window], satellites: Mapping[str, Satellite]) -> None:
        usable = [w for w in windows for p in satellites[w.satellite].payloads if w.daylit or not p.needs_daylight]
        self._starts_s = sorted(window.start_s for window in usable)
        self.mean_s = sum(window.end_s - window.start_s for window in usable) / max(1, len(usable))

    def between(self, from_s: float, until_s: float) -> int:
        return max(0, bisect_left(self._starts_s, until_s) - bisect_left(self._starts_s, from_s))


class Briefing(Immutable):
    """The fleet, its windows, the first tasks and the first team. It holds no alert."""

    def __init__(
        self,
        scenario: Scenario,
        tasks: Mapping[str, Task],
        first_team: Mapping[str, Assignment],
        now_s: float = 0.0,
        had_work: frozenset[str] = frozenset(),  # in the present cycle, so far
        have_observed: frozenset[str] = frozenset(),
        own_costs: Mapping[str, CostOf] | None = None,  # by satellite, of those that state their own
    ) -> None:
        self.time_s, self.horizon_s, self.cycle_s = now_s, scenario.duration_s, scenario.cycle_s
        self.satellites = {satellite.id: satellite for satellite in scenario.satellites}
        own = scenario.windows_by_satellite()
        self.almanacs = {s.id: Almanac(scenario, s, own[s.id]) for s in scenario.satellites}
        self.passes = {name: Passes(windows, self.satellites) for name, windows in own.items()}
        self.fleet_passes = Passes(scenario.windows, self.satellites)
        self.tasks, self.first_team = dict(tasks), ReadOnlyDict(first_team)
        self._watches = {watch.id for watch in scenario.watches}
        team = have_observed.union(a.satellite for a in first_team.values())
        self.admission = Admission(scenario, self.almanacs, list(tasks.values()), now_s, had_work | team, team)
        self.usual_cost = self._usual_cost(own_costs or {})
        self._satellites_over: defaultdict[str, dict[str, None]] = defaultdict(dict)  # by target
        for name, windows in own.items():
            for window in windows:
                self._satellites_over[window.target][name] = None

    def _usual_cost(self, own_costs: Mapping[str, CostOf]) -> float:
        """What an observation of the first team adds, on average; 0 if there is none."""
        loads, costs = Counter(a.satellite for a in self.first_team.values()), []
        for a in self.first_team.values():
            satellite, own_cost = self.satellites[a.satellite], own_costs.get(a.satellite)
            cost = own_cost(a) if own_cost else task_cost(self.tasks[a.task], satellite)
            costs.append(cost + added_fatigue(satellite, loads[a.satellite] - 1))
        return fmean(costs or [0.0])

    def is_alert(self, task: Task) -> bool:
        """What a watch raises is routine work."""
        return bool(task.release_s) and task.cause not in self._watches

    def passes_over(self, satellite: str, task: Task, from_s: float, before_s: float = math.inf) -> bool:
        """A quick test, which most satellites fail: whether it has a window in what is left of the request period."""
        return bool(self.almanacs[satellite].windows_for(task, from_s, before_s))

    def passing_over(self, task: Task, from_s: float) -> list[str]:
        return [name for name in self._satellites_over.get(task.target, ()) if self.passes_over(name, task, from_s)]
