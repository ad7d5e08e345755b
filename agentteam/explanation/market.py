"""A plan as every satellite would bid against it: with the rest as it is, who could serve one task, and for what?"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from agentteam.explanation.bids import Bid, Job, Schedule, Stake
from agentteam.problem.access import access_breaches
from agentteam.problem.call import Call
from agentteam.problem.groups import parts_by_group
from agentteam.problem.plan import NOT_A_MEMBER, TEAM_FULL, Assignment, Plan
from agentteam.problem.scenario import Scenario, Span, Task, Window
from agentteam.problem.terms import cycle_of
from agentteam.words import capitalized

SEARCH_STEPS, FEWEST_STEPS = 6000, 100  # for what would have to give: in all, and on one satellite


class Bids(NamedTuple):
    """Of every satellite for one task, but for the one that serves it."""

    admitted: list[Bid]  # cheapest first
    kept_out: dict[Bid, str]  # by the team's rules, with NOT_A_MEMBER or TEAM_FULL
    unable: dict[int, list[str]]  # by the furthest of REASONS that they reach
    out_of_step: list[str]  # they could, but not at a time that suits


class Market:
    def __init__(self, scenario: Scenario, plan: Plan, tasks: Sequence[Task]) -> None:
        """Only `tasks` can be asked about."""
        self.scenario, self.plan = scenario, plan
        self.tasks = {task.id: task for task in scenario.tasks}
        self.satellites = {satellite.id: satellite for satellite in scenario.satellites}
        self.chosen = {assignment.task: assignment for assignment in plan.assignments}
        self.groups = parts_by_group(scenario.groups, scenario.tasks)
        self.effort = 0  # roughly, the observations that have been weighed so far
        self._call, self._number = Call(tasks, scenario.duration_s), {task.id: n for n, task in enumerate(tasks)}
        self._own_windows = scenario.windows_by_satellite()
        self._windows: dict[str, defaultdict[str, list[Window]]] = {task.target: defaultdict(list) for task in tasks}
        for window in scenario.windows:
            if window.target in self._windows:
                self._windows[window.target][window.satellite].append(window)
        self._work: defaultdict[str, list[Job]] = defaultdict(list)
        self._loads: defaultdict[int, Counter[str]] = defaultdict(Counter)  # by cycle and satellite
        self.stakes = {a.task: self._stake(self.tasks[a.task]) for a in plan.assignments}
        for a in plan.assignments:
            self._book(a, self.tasks[a.task])
        for a in plan.duplicates:
            self._book(a, repeat := replace(self.tasks[a.task], id=f"a duplicate of {a.task}"))
            self.stakes[repeat.id] = Stake(repeat.id, 0)
        self._schedules: dict[str, Schedule] = {}

    def windows_on(self, target: str) -> list[Window]:
        return [window for own in self._windows[target].values() for window in own]

    def schedule(self, satellite: str) -> Schedule:
        if satellite not in self._schedules:
            self._schedules[satellite] = self._schedule(satellite, self._work[satellite])
        return self._schedules[satellite]

    def winning_bid(self, task: Task, chosen: Assignment) -> tuple[Bid, tuple[str, ...], bool]:
        """With each rule that it breaks, and whether its satellite would keep the rules without it."""
        name, span, scenario = chosen.satellite, (chosen.start_s, chosen.end_s), self.scenario
        schedule = self._schedule(name, [job for job in self._work[name] if job[1] is not task])
        windows = self._windows[task.target].get(name, [])
        access = access_breaches(schedule.satellite, windows, task, *span, scenario.duration_s, scenario.start_step_s)
        faults = (*(f"{capitalized(b.cause)} ({b.rule})." for b in access), *schedule.obstacles(task, span))
        self.effort += len(schedule.work)
        return schedule.bid(task, span, windows, not faults), faults, schedule.timeline.is_sound()

    def spans(self, task: Task) -> dict[str, tuple[int, list[Span]]]:
        """By each satellite that ever sees its target: as `Schedule.spans`."""
        seeing = self._windows[task.target]
        found = {name: self.schedule(name).spans(self._number[task.id]) for name in self.satellites if name in seeing}
        self.effort += sum(1 + len(spans) for _, spans in found.values())
        return found

    def bids(self, task: Task, suits: Callable[[Span], bool]) -> Bids:
        """For a task that is unserved, each bid without room says what would have to give."""
        chosen, seeing = self.chosen.get(task.id), self.spans(task)
        bids, steps = Bids([], {}, defaultdict(list), []), max(FEWEST_STEPS, SEARCH_STEPS // max(1, len(seeing)))
        for name in (name for name in self.satellites if not (chosen and chosen.satellite == name)):
            rejection, spans = seeing.get(name, (0, []))
            if not (suitable := [span for span in spans if suits(span)]):
                (bids.out_of_step if spans else bids.unable[rejection]).append(name)
                continue
            schedule, windows = self.schedule(name), self._windows[task.target][name]
            admitted = [span for span in suitable if not self.barrier(name, task, span)]
            bid = schedule.cheapest_bid(task, admitted or suitable, windows)
            if not admitted:
                bids.kept_out[bid] = self.barrier(name, task, bid.span)
            elif chosen or bid.has_room:
                bids.admitted.append(bid)
            else:
                price = partial(schedule.bid, task, windows=windows, has_room=False)
                bids.admitted.append(schedule.least_sacrifice(task, admitted, price, self.stakes, steps))
                self.effort += 5 * len(admitted)
        bids.admitted.sort(key=lambda bid: bid.charge)
        return bids

    def barrier(self, satellite: str, task: Task, span: Span, also: Sequence[Assignment] = ()) -> str:
        """The rule of the team that keeps a satellite from an observation, beside the plan and `also`, if any does."""
        scenario = self.scenario
        is_closed = scenario.outsiders == "never" or not task.release_s  # to the first team, nobody is recruited
        if scenario.members and is_closed and satellite not in scenario.members and not self._work[satellite]:
            return NOT_A_MEMBER
        if scenario.max_team is None:
            return ""
        cycle = cycle_of(span[0], scenario.cycle_s)
        team = {*self._loads[cycle], *(a.satellite for a in also if cycle_of(a.start_s, scenario.cycle_s) == cycle)}
        if (old := self.chosen.get(task.id)) and cycle_of(old.start_s, scenario.cycle_s) == cycle:
            team -= {old.satellite} if self._loads[cycle][old.satellite] == 1 else set()
        return TEAM_FULL if satellite not in team and len(team) >= scenario.max_team else ""

    def _book(self, assignment: Assignment, task: Task) -> None:
        self._work[assignment.satellite].append(((assignment.start_s, assignment.end_s), task))
        self._loads[cycle_of(assignment.start_s, self.scenario.cycle_s)][assignment.satellite] += 1

    def _schedule(self, satellite: str, work: Sequence[Job]) -> Schedule:
        return Schedule(self.scenario, self.satellites[satellite], self._own_windows[satellite], work, self._call)

    def _stake(self, task: Task) -> Stake:
        if not task.group:
            return Stake(task.id, task.priority)
        parts = self.groups[task.group]
        is_whole = parts.is_whole({name: self.chosen[name].start_s for name in parts.tasks if name in self.chosen})
        return Stake(parts.tasks[0], is_whole * sum(self.tasks[name].priority for name in parts.tasks))
