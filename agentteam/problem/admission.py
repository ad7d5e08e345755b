"""Who may work in each cycle of a day that does not wait.

News is late there, so nobody can count the team as it grows. The places under `max_team` are given out beforehand, by a
rule that every node can work out for itself from what all know.
"""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Mapping

from agentteam.problem.access import usable_payloads
from agentteam.problem.almanac import Almanac
from agentteam.problem.plan import NOT_A_MEMBER, TEAM_FULL
from agentteam.problem.scenario import Scenario, Task
from agentteam.problem.terms import Terms, cycle_of
from agentteam.problem.time_index import Schedule

QUARTER_DAY_S = 6 * 3600.0
KNOWN_WEIGHT = 1000.0  # of a priority that is already asked for, against a pass that an alert might need
LAST_TEAM_WEIGHT = 0.8  # of a satellite that had a place in the cycle before, so that the team turns over


class Admission:
    def __init__(
        self,
        scenario: Scenario,
        almanacs: Mapping[str, Almanac],
        tasks: Collection[Task],  # those that all know of
        now_s: float,
        first_team: frozenset[str],  # of the present cycle
        team: frozenset[str],  # those that have observed in it, or hold work
    ) -> None:
        self._scenario, self._almanacs, self._tasks = scenario, almanacs, tasks
        self.first_cycle, self._first_team = cycle_of(now_s, scenario.cycle_s), first_team
        self.members = frozenset(scenario.members)
        self.has_limits = bool(scenario.max_team or scenario.members or scenario.outsiders == "never")
        self._team, self._places = team, list[frozenset[str]]()

    def terms(self, cycle: int) -> Terms:
        return Terms(cycle, self._scenario.cycle_s)

    def cycle_of(self, time_s: float) -> int:
        return cycle_of(time_s, self._scenario.cycle_s)

    def bar(self, satellite: str, cycle: int, now_s: float, work: Schedule) -> str | None:
        """Why a satellite with this work may not now take on more in a cycle; None if it may.

        A later cycle's first team is made of those that take on work before it begins.
        """
        if not self.has_limits:
            return None
        terms, is_closed = self.terms(cycle), self._scenario.outsiders == "never"
        is_forming = cycle > self.first_cycle and now_s < terms.from_s
        if self.members:
            is_eligible = satellite in self.members or not (is_closed or is_forming)
        elif cycle > self.first_cycle:
            is_eligible = is_forming or not is_closed or bool(work.between(terms.from_s, terms.until_s))
        else:
            is_eligible = not is_closed or satellite in self._first_team
        if not is_eligible:
            return NOT_A_MEMBER
        return None if not self._scenario.max_team or satellite in self.places(cycle) else TEAM_FULL

    def is_outsider(self, satellite: str, cycle: int, work: Schedule) -> bool:
        """Whether it has no work in a cycle's team, and joining matters: it costs, or the members are named."""
        is_unnamed = self.members and satellite not in self.members
        return bool(self._almanacs[satellite].satellite.join_cost or is_unnamed) and not work.loads[cycle]

    def places(self, cycle: int) -> frozenset[str]:
        """The satellites that have one."""
        while len(self._places) <= cycle - self.first_cycle:
            self._places.append(self._give_places(self.first_cycle + len(self._places)))
        return self._places[max(0, cycle - self.first_cycle)]

    def _give_places(self, cycle: int) -> frozenset[str]:
        """One at a time, to the satellite that adds most to what those with a place can see. Named members go first."""
        is_first, is_closed = cycle == self.first_cycle, self._scenario.outsiders == "never"
        chosen, before = set(self._team if is_first else ()), self._places[-1] if self._places else frozenset()
        eligible = (self.members or (self._first_team if is_first else None)) if is_closed else None
        chances = {name: self._chances(name, cycle) for name in self._almanacs if eligible is None or name in eligible}
        seen = Counter(chance for name in chosen for chance in chances.get(name, ()))

        def merit(name: str) -> tuple[bool, float]:
            added = math.fsum(weight / 10.0 ** min(seen[chance], 9) for chance, weight in chances[name].items())
            return name in self.members, added * (LAST_TEAM_WEIGHT if name in before else 1.0)

        while len(chosen) < (self._scenario.max_team or 0) and (others := [n for n in chances if n not in chosen]):
            chosen.add(best := max(others, key=merit))
            seen.update(chances[best].keys())
        return frozenset(chosen)

    def _chances(self, name: str, cycle: int) -> dict[Hashable, float]:
        """What a satellite can see in a cycle, each with its weight: the known tasks, the watches, and any target."""
        almanac, terms, chances = self._almanacs[name], self.terms(cycle), dict[Hashable, float]()
        satellite, span = almanac.satellite, (terms.from_s, terms.until_s)
        for task in self._tasks:
            if any(usable_payloads(satellite, task, w.daylit) for w in almanac.windows_for(task, *span)):
                chances[task.id] = KNOWN_WEIGHT * task.priority
        for watch in self._scenario.watches:
            for w in (w for w in almanac.windows(watch.target, *span) if usable_payloads(satellite, watch, w.daylit)):
                chances[watch.id, 2 * w.start_s // watch.revisit_s] = KNOWN_WEIGHT * watch.priority
        for w in (w for target in self._scenario.targets for w in almanac.windows(target.id, *span)):
            for payload in (p for p in satellite.payloads if w.daylit or not p.needs_daylight):
                chances[w.target, payload.type, w.start_s // QUARTER_DAY_S] = 1.0
        return chances
