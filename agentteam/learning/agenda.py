"""When a satellite must decide about a task, and what it tells the others.

It decides about each task that it could observe and that nobody is known to have claimed. If it declines, it is asked
once more, shortly before its first window. Of two claims to one task the earlier observation stands.
"""

import math
from collections import Counter
from collections.abc import Iterable

from msgspec.structs import replace

from agentteam.errors import InputError
from agentteam.learning.observation import WINDOWS, Decision, rows_for
from agentteam.problem.access import holds
from agentteam.problem.groups import partners_period
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import SLACK_S, Task
from agentteam.problem.time_index import span_of
from agentteam.protocols.all_day.claims import HELD, OBSERVED, RELEASED, Claim, Claims, State
from agentteam.protocols.all_day.on_board import OnBoard
from agentteam.protocols.all_day.on_board_driver import OnBoardDriver
from agentteam.protocols.all_day.taking_on import Choice
from agentteam.words import clock_time

STAGGER_S = 20.0  # the longest wait before a decision, so that neighbours do not all take a task at once
LAST_CALL_S = 120.0  # before the first window of a task that it has declined
MOST_RELEASES = 3  # of one task, after which it drops nothing more for it, so that no policy can go round for ever


class Agenda:
    def __init__(self, role: OnBoard) -> None:
        self._role, self._driver = role, OnBoardDriver.of(role)
        self._briefing, self._address = self._driver.briefing, self._driver.address
        self.claims = Claims(self._driver.first_team, self._briefing.cycle_s)
        self._releases: Counter[str] = Counter()  # how often it has let go of each task
        self._to_review = dict.fromkeys(task for task in self._driver.tasks if task not in self._driver.first_team)
        self._due: set[str] = set()  # the tasks whose decision is on the clock
        self._last_calls_s: dict[str, float] = {}
        self._without_room: dict[str, None] = {}  # the tasks that it left, and had no room for as things stood
        self._last_cycle = self._briefing.admission.first_cycle

    # News

    def look_again(self, tasks: Iterable[str]) -> None:
        self._to_review |= dict.fromkeys(tasks)

    def hear_claim(self, claim: Claim) -> None:
        if self.claims.enter(claim):
            self.claims.note_belief(claim.task, self._driver.down, self._driver.now_s)
            task = self._driver.tasks.get(claim.task)
            self.look_again(self._driver.groups[task.group].tasks if task and task.group else [claim.task])

    def hear_result(self, assignment: Assignment, outcome: str) -> None:
        self._tell(OBSERVED if outcome == "observed" else RELEASED, assignment)
        if outcome not in ("observed", "clouded"):
            self._use_room(assignment)

    def hear_of(self, satellite: str) -> None:
        """That it has failed, or is back."""
        for assignment in self.claims.work_of[satellite].in_order:
            self.claims.note_belief(assignment.task, self._driver.down, self._driver.now_s)
            self.look_again([assignment.task])

    def hear_opening(self, cycle: int) -> None:
        if cycle > self._last_cycle:
            self._last_cycle = cycle
            self.look_at_all()

    def look_at_all(self) -> None:
        self.look_again(self._driver.tasks)

    def review(self) -> None:
        """At the end of each turn."""
        while self._to_review:
            names, self._to_review = self._to_review, {}
            for task in filter(None, map(self._driver.tasks.get, names if self._driver.spacecraft else ())):
                if own := self._held(task.id):
                    self._yield_if_beaten(task, own)
                elif task.id not in self._due and self._is_open(task):
                    self._due.add(task.id)
                    self._call_in(self._wait_s(task), task, False)

    def _yield_if_beaten(self, task: Task, own: Assignment) -> None:
        best, (from_s, until_s) = self.claims.best(task.id, self._driver.down), self._period_by_group(task)
        if (best and best.holder != self._address) or not from_s <= own.start_s <= until_s:
            self._role.drop(task.id)
            self._tell(RELEASED, own)
            self._use_room(own)

    def _use_room(self, gone: Assignment) -> None:
        driver = self._driver
        from_s, until_s = self._briefing.almanacs[self._address].reach(*span_of(gone))
        self._without_room = {name: None for name in self._without_room if self._is_open(driver.tasks[name])}
        for task in map(driver.tasks.__getitem__, self._without_room):
            is_near = self._briefing.passes_over(self._address, task, max(from_s, driver.now_s), until_s)
            if is_near and driver.options(self._address, task, driver.schedule, (), driver.now_s):
                self.look_again([task.id])

    # Deciding

    def _is_open(self, task: Task) -> bool:
        could_see = self._briefing.almanacs[self._address].could_see(task, self._driver.now_s)
        return could_see and not self._held(task.id) and not self.claims.best(task.id, self._driver.down)

    def _wait_s(self, task: Task) -> float:
        """At random, and never so long that it loses a window."""
        now_s, windows = self._driver.now_s, self._briefing.almanacs[self._address].windows_for(task)
        deadline_s = task.request_period(self._briefing.horizon_s)[1]
        last_starts_s = (min(w.end_s, deadline_s) - task.duration_s if task.duration_s else w.start_s for w in windows)
        spare_s = min((start_s - now_s for start_s in last_starts_s if start_s >= now_s), default=0.0)
        return self._driver.rng.uniform(0.1, 1.0) * min(STAGGER_S, spare_s / 2)

    def _call_in(self, seconds: float, task: Task, is_last_call: bool) -> None:
        due_s = self._driver.now_s + seconds
        if is_last_call:
            self._last_calls_s[task.id] = due_s
        self._driver.later(seconds, self._call, task, is_last_call, due_s)

    def _call(self, task: Task, is_last_call: bool, due_s: float) -> None:
        driver = self._driver
        if is_last_call and self._last_calls_s.get(task.id) != due_s:  # it has been asked since
            return
        if driver.now_s > due_s:  # it was out of action, and now takes many turns at once, which cannot be paused
            self._call_in(0.0, task, is_last_call)
            return
        if not is_last_call:
            self._due.remove(task.id)
        self._last_calls_s.pop(task.id, None)
        if not self._is_open(task):
            return
        choices = self._choices(task)
        if all(choice.dropped for choice in choices):
            self._without_room[task.id] = None
        else:
            self._without_room.pop(task.id, None)
        if choices:
            is_last_call = is_last_call or choices[0].assignment.start_s <= driver.now_s + LAST_CALL_S
            rows = rows_for(driver, self.claims, task, choices, is_last_call)
            self.ask(Decision(self._address, task, driver.now_s, choices, is_last_call, rows))

    def ask(self, decision: Decision) -> None:
        """Called in a turn of its own, which has changed nothing that the day shows."""
        action = self._driver.role.act(decision.observation())
        try:
            choice = decision.choice_of(action)
        except InputError as error:
            raise InputError(f"{type(self._role).__name__}.act, at {clock_time(decision.time_s)}: {error}") from None
        self.answer(decision, choice)

    def _choices(self, task: Task) -> list[Choice]:
        """For each window, the start that drops least, and then the soonest. Of too many windows, likewise.

        A new alert may push any work aside, and another task only work of less priority.
        """
        is_new_alert = self._briefing.is_alert(task) and not self.claims.by_task[task.id]
        worth = math.inf if is_new_alert else task.priority if self._releases[task.id] < MOST_RELEASES else 1
        almanac, (from_s, until_s) = self._briefing.almanacs[self._address], self._period_by_group(task)
        near = replace(task, earliest_s=from_s) if from_s > task.earliest_s else task
        found = self._driver.choices(near, worth, math.nextafter(until_s, math.inf))
        by_window: dict[float, Choice] = {}
        for _, choice in sorted(found, key=lambda each: (each[0], each[1].assignment.start_s)):
            span = span_of(choice.assignment)
            window = next(w for w in almanac.windows(task.target, *span) if holds(w, task, *span))
            by_window.setdefault(window.start_s, choice)
        return sorted(list(by_window.values())[:WINDOWS], key=lambda choice: choice.assignment.start_s)

    def _period_by_group(self, task: Task) -> tuple[float, float]:
        """When it may start, beside the other parts of its group whose claims stand."""
        if task.group:
            group = self._driver.groups[task.group]
            placed = self.claims.placed(group, self._driver.down, self._driver.now_s)
            if starts_s := [claim.start_s for part, claim in placed.items() if part != task.id]:
                return partners_period(starts_s, group.within_s + SLACK_S)
        return -math.inf, math.inf

    def answer(self, decision: Decision, choice: Choice | None) -> None:
        if choice:
            dropped = [self._driver.assignments[task] for task in choice.dropped]
            self._role.commit(choice)
            self._tell(HELD, choice.assignment)
            for assignment in dropped:
                self._tell(RELEASED, assignment)
                self._use_room(assignment)
        elif not decision.is_last_call:
            self._call_in(decision.choices[0].assignment.start_s - LAST_CALL_S - decision.time_s, decision.task, True)

    # Claiming

    def _held(self, task: str) -> Assignment | None:
        spacecraft = self._driver.spacecraft
        return spacecraft.assignments.get(task) if spacecraft else None

    def _tell(self, state: State, own: Assignment) -> None:
        self._releases[own.task] += state == RELEASED
        claim = self.claims.make(state, own)
        self.hear_claim(claim)
        self._driver.spread(claim)
