"""A satellite: it owns its windows, payloads, timeline and fatigue, and trusts no plan."""

import dataclasses
import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from operator import attrgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal

from msgspec.structs import replace

from agentteam.agents.coordinator import Result
from agentteam.agents.negotiator import Negotiator
from agentteam.agents.own_rules import checked_fatigue, checked_reason, fatigue_curve_of, reason_against
from agentteam.model.clock import Order
from agentteam.model.events import DECLINED, Kind
from agentteam.problem.access import access_breaches, holds, usable_payloads
from agentteam.problem.objective import fatigue, task_cost
from agentteam.problem.offers import Call, Offer, present_offer
from agentteam.problem.plan import Assignment
from agentteam.problem.platform import Levels, platform_of
from agentteam.problem.scenario import Satellite, Task, Window
from agentteam.problem.timeline import Timeline
from agentteam.protocols.all_day.on_board import OnBoard
from agentteam.protocols.member import Member
from agentteam.protocols.workload import OwnRule

if TYPE_CHECKING:
    from agentteam.model.cluster import ClusterModel
    from agentteam.model.formation import Formation

_TARGET = attrgetter("target")


class SatelliteAgent(Negotiator):
    """Subclass it, and write any of `step`, `fatigue_at`, `refusal` and `on_observed`.

    Attributes that you add are yours to change. Those here are read-only.
    """

    def __init__(self, model: "ClusterModel", satellite: Satellite, windows: Sequence[Window]) -> None:
        super().__init__(model)
        # One attribute more and CPython no longer stores them inline, which makes an idle step a third slower.
        self._satellite, self._windows = satellite, tuple(windows)
        self._platform = platform_of(self._environment.scenario, satellite, self._windows)
        self._tasks: dict[str, Task] = {}  # those that it was ever assigned
        self._assignments: dict[str, Assignment] = {}
        self._unscheduled: list[Assignment] = []  # not yet on the clock
        self._idle_until_s = -math.inf  # none of those is due before
        self._observing: Assignment | None = None
        self._flown: list[Assignment] = []
        self._levels_after: tuple[list[Assignment] | None, Levels] = None, Levels(None, None)
        self._observed: list[Assignment] = []
        self._declined: set[Assignment] = set()  # at the last moment; it never offers these again
        self._logged_refusals: set[tuple[str, str]] = set()
        self._logged_fatigue: float | None = None
        self._duty_s = self._task_cost = self._committed_until_s = 0.0
        self._outages = 0
        self._on_board: OnBoard | None = None  # its role, in a day that does not wait
        self._turning_for: Assignment | None = None
        for start_s, end_s in satellite.busy:
            if end_s > 0 and start_s < self._clock.end_s:
                self._clock.at(start_s, Order.START, partial(self._keep_commitment, start_s, end_s))

    # Yours to write

    def step(self) -> None:
        """Once a model step, in both phases. Call this from your own, or the satellite neither talks nor flies."""
        if self._inbox is not None:
            self._take_turn()
        elif self._formation is None and self._clock.step_end_s >= self._idle_until_s:
            self._schedule_work(self._clock.step_end_s)

    def fatigue_at(self, load: int) -> float:
        """The fatigue after `load` of this scenario's tasks: the paper's equation (3)."""
        return fatigue(self._satellite, load)

    def refusal(self, observation: Assignment, others: Sequence[Assignment]) -> str | None:
        """Why it will not add this observation to the others that it has flown or holds; None if it will."""
        return None

    def on_observed(self, observation: Assignment) -> None:
        """Called as each observation ends with a good image."""

    # Yours to read and call

    @property
    def name(self) -> str:
        return self._satellite.id

    @property
    def satellite(self) -> Satellite:
        """Its description in the scenario."""
        return self._satellite

    @property
    def windows(self) -> tuple[Window, ...]:
        return self._windows

    @property
    def assignments(self) -> Mapping[str, Assignment]:
        """By task: accepted and not yet begun."""
        return MappingProxyType(self._assignments)

    @property
    def observing(self) -> Assignment | None:
        return self._observing

    @property
    def observed(self) -> tuple[Assignment, ...]:
        return tuple(self._observed)

    @property
    def flown(self) -> tuple[Assignment, ...]:
        """Every observation that it has begun, whatever came of it."""
        return tuple(self._flown)

    @property
    def load(self) -> int:
        return len(self._observed)

    @property
    def fatigue(self) -> float:
        return checked_fatigue(self, len(self._observed))

    @property
    def task_cost(self) -> float:
        return self._task_cost

    @property
    def duty_s(self) -> float:
        """Spent on this scenario's tasks, spoiled observations included."""
        return self._duty_s

    @property
    def stored_bits(self) -> float | None:
        """None if it has no storage. Spoiled observations have used it too."""
        curve = self._levels().stored_bits
        return curve.at(self._clock.now_s) if curve else None

    @property
    def charge_wh(self) -> float | None:
        """None if it has no battery. A turn is paid for as the observation after it begins."""
        curve = self._levels().charge_wh
        return curve.at(self._clock.now_s) if curve else None

    def _levels(self) -> Levels:
        """Worked out again only after new work, as the data collector asks at every step."""
        work, levels = self._levels_after
        if self._platform and work != self._flown:
            levels = self._platform.after_work(self._flown, self._tasks).levels()
            self._levels_after = self._flown.copy(), levels
        return levels

    @property
    def is_down(self) -> bool:
        return self._outages > 0

    @property
    def state(self) -> Literal["down", "observing", "committed", "turning", "idle"]:
        if self._outages:
            return "down"
        if self._observing:
            return "observing"
        if self._clock.now_s < self._committed_until_s:
            return "committed"
        return "turning" if self._turning_for and self._holds(self._turning_for) else "idle"

    def ask_to_replan(self, reason: str) -> None:
        """Tell the coordinator that its rule or its fatigue has changed, so that the team forms again."""
        if role := self._on_board:
            role.turn(partial(role.on_change, reason))
        elif not self.is_down and not self._clock.is_over:
            self.model.coordinator.hear_change(self.name, reason)

    def remove(self) -> None:
        """The satellite is lost for good. What it has observed still counts."""
        if self in self.model.agents and self.model.running:
            self.model.fail(self.name)
            self._schedule_work(self._clock.end_s)  # so that the log shows what it misses
        super().remove()

    # Forming the team

    def writes_own(self, hook: str) -> bool:
        return getattr(getattr(self, hook), "__func__", None) is not _USUAL_HOOKS[hook]

    def join(self, formation: "Formation") -> Member:
        """Take the protocol's role for one formation."""
        member = formation.new_member(self.name, self.unique_id, self.offer, self._assignments.values())
        member.own_rule = self.own_rule(list(self._assignments.values()))
        self._formation, self._role = formation, member
        return member

    def leave(self, assignments: Mapping[str, Assignment], tasks: Mapping[str, Task]) -> None:
        """The formation is over, and this is its share."""
        self._leave_formation()
        self.accept(assignments, tasks)

    def offer(self, call: Call, held: Sequence[Assignment]) -> Offer:
        """What it could fly from its present state, were it free of these assignments. Its others stay fixed."""
        fixed = self._other_than(held)
        load = self.load + bool(self._observing) + len(fixed)
        settled = (*self._flown, *fixed)
        platform = self._platform and self._platform.after_work(settled, self._tasks)
        offer = present_offer(self._satellite, self._windows, call, settled, load, held, platform)
        if self.writes_own("refusal"):
            offer = offer.only([a not in self._declined and self._accepts(a, fixed) for a in offer.observations()])
            offer = dataclasses.replace(offer, has_own_rule=True)
        if self.writes_own("fatigue_at"):
            offer = dataclasses.replace(offer, fatigue=fatigue_curve_of(self, load, len(offer.fatigue)))
        return offer

    def own_rule(self, movable: Sequence[Assignment]) -> OwnRule | None:
        """Its `refusal`, if it has one, for a role that may change these assignments and no others."""
        if not self.writes_own("refusal"):
            return None
        fixed = self._other_than(movable)
        return lambda observation, held: self._accepts(observation, (*filter(self._holds, fixed), *held))

    def own_fatigue(self, loads: int) -> tuple[float, ...]:
        return tuple(fatigue_curve_of(self, 0, loads).tolist()) if self.writes_own("fatigue_at") else ()

    def _other_than(self, movable: Sequence[Assignment]) -> list[Assignment]:
        free = set(movable)
        return [assignment for assignment in self._assignments.values() if assignment not in free]

    def _accepts(self, observation: Assignment, held: Sequence[Assignment]) -> bool:
        """Ask its own rule. A protocol asks thousands of times, so the log gets each task's reason once."""
        reason = reason_against(self, observation, self._flown, held)
        if reason and (observation.task, reason) not in self._logged_refusals:
            self._logged_refusals.add((observation.task, reason))
            self._log.about(Kind.DECLINED, observation, reason)
        return reason is None

    def accept(self, assignments: Mapping[str, Assignment], tasks: Mapping[str, Task]) -> None:
        """Hold these assignments from now on, and no others."""
        earlier, self._assignments = self._assignments, {}
        for name, assignment in assignments.items():
            if earlier.get(name) == assignment:
                self._assignments[name] = earlier[name]
            else:
                self._add(assignment, tasks[name])

    def _add(self, assignment: Assignment, task: Task) -> None:
        self._assignments[task.id], self._tasks[task.id] = assignment, task
        self._unscheduled.append(assignment)
        self._idle_until_s = -math.inf
        self._log.about(Kind.ASSIGNED, assignment, value=task_cost(task, self._satellite))

    # In a day that does not wait

    def run_all_day(self, role: OnBoard) -> None:
        self._on_board = role

    def hold(self, assignment: Assignment, task: Task) -> bool:
        """Take on one more assignment, if it keeps every rule."""
        if task.id in self._assignments or any(a and a.task == task.id for a in (*self._observed, self._observing)):
            return False
        call = Call([task], self._environment.scenario.duration_s, self._clock.now_s)
        if (
            fits := assignment.start_s >= self._clock.now_s
            and assignment in self.offer(call, [assignment]).observations()
        ):
            self._add(assignment, task)
            self._schedule_work(self._clock.step_end_s)
        return fits

    def give_up(self, task: str, reason: str) -> None:
        self._log.about(Kind.UNASSIGNED, self._assignments.pop(task), reason)

    # Flying the day

    def _schedule_work(self, until_s: float) -> None:
        """Put the turns and observations that are due by then on the clock, which runs each at its exact time."""
        waiting, self._unscheduled, end_s = self._unscheduled, [], self._clock.end_s
        widest_turn_s = self._platform.widest_turn_s if self._platform else self._satellite.transition_s
        for assignment in waiting:
            if assignment.start_s - widest_turn_s > until_s and end_s > until_s:
                self._unscheduled.append(assignment)
            else:
                turn_s = assignment.start_s - self._turn_before_s(assignment)
                self._clock.at(turn_s, Order.TURN, partial(self._turn, assignment), self.unique_id)
                self._clock.at(assignment.start_s, Order.START, partial(self._begin, assignment), self.unique_id)
        starts_s = [assignment.start_s for assignment in self._unscheduled]
        self._idle_until_s = min(min(starts_s) - widest_turn_s, end_s) if starts_s else math.inf

    def _turn_before_s(self, assignment: Assignment) -> float:
        if self._platform is None:
            return self._satellite.transition_s
        earlier = (a for a in (*self._flown, *self._assignments.values()) if a.start_s < assignment.start_s)
        if (before := max(earlier, key=lambda a: a.start_s, default=None)) is None:
            return self._satellite.transition_s
        return self._platform.turn_s(*self._platform.after_work((before, assignment), self._tasks).flown)

    def _holds(self, assignment: Assignment) -> bool:
        return self._assignments.get(assignment.task) is assignment

    def _turn(self, assignment: Assignment) -> None:
        now_s = self._clock.now_s
        if self._holds(assignment) and not self.is_down and now_s < assignment.start_s:
            self._turning_for = assignment
            self._log.note(Kind.TURN, self.name, assignment.task, start_s=now_s, end_s=assignment.start_s)

    def _begin(self, assignment: Assignment) -> None:
        if not self._holds(assignment):
            return  # withdrawn meanwhile
        del self._assignments[assignment.task]
        if self._turning_for is assignment:
            self._turning_for = None  # spares `state`, which is read at every step, a look at the assignments
        if self.is_down:
            self._log.about(Kind.FAILED, assignment, "missed in an outage")
            self._report(Result(assignment, "missed"))
        elif breaches := self._breaches(assignment):
            self._log.about(Kind.VIOLATION, assignment, "; ".join(breaches))
            self._report(Result(assignment, "refused"))
        elif reason := checked_reason(self, assignment, (*self._flown, *self._assignments.values())):
            self._declined.add(assignment)
            self._log.about(Kind.DECLINED, assignment, reason)
            self._log.about(Kind.UNASSIGNED, assignment, f"{DECLINED}: {reason}")
            self._report(Result(assignment, "declined"))
        else:
            self._observing = assignment
            self._flown.append(assignment)
            self._timeline.add(assignment.start_s, assignment.end_s, self._tasks[assignment.task].target)
            self._log.about(Kind.OBSERVATION_START, assignment)
            self._clock.at(assignment.end_s, Order.FINISH, partial(self._finish, assignment))

    @cached_property
    def _timeline(self) -> Timeline:
        """What it has really done."""
        return Timeline(self._satellite, self._platform)

    @cached_property
    def _windows_by_target(self) -> list[Window]:
        """Sorted, not grouped: a list for each target would set off a full garbage collection in a large fleet."""
        return sorted(self._windows, key=_TARGET)

    def _windows_on(self, target: str) -> list[Window]:
        windows = self._windows_by_target
        return windows[bisect_left(windows, target, key=_TARGET) : bisect_right(windows, target, key=_TARGET)]

    def _breaches(self, assignment: Assignment) -> list[str]:
        """C1 to C7, against what it has really done."""
        task, span = self._tasks[assignment.task], (assignment.start_s, assignment.end_s)
        windows, scenario = self._windows_on(task.target), self._environment.scenario
        access = access_breaches(self._satellite, windows, task, *span, scenario.duration_s, scenario.start_step_s)
        if not access and self._timeline.fits(*span, task.target):
            return []
        return [str(breach) for breach in access + self._timeline.breaches(*span, task.target)]

    def _finish(self, assignment: Assignment) -> None:
        if self._observing is not assignment:
            return  # broken off meanwhile
        self._observing = None
        self._duty_s += assignment.end_s - assignment.start_s
        task = self._tasks[assignment.task]
        cloudy = self._environment.was_cloudy(task.target, assignment.start_s, assignment.end_s)
        if cloudy and self._is_optical(assignment):
            self._log.about(Kind.FAILED, assignment, "spoiled by cloud")
            self._report(Result(assignment, "clouded"))
            return
        self._observed.append(assignment)
        self._task_cost += task_cost(task, self._satellite)
        self._log.about(Kind.OBSERVATION_END, assignment, value=task_cost(task, self._satellite))
        self.on_observed(assignment)
        self.log_fatigue(even_if_unchanged=True)
        self._report(Result(assignment, "observed"))

    def _report(self, result: Result) -> None:
        if role := self._on_board:
            role.turn(partial(role.on_result, *result))
        elif result.outcome != "missed":  # the coordinator finds that out when the image is overdue
            self.model.coordinator.hear_result(result)

    def log_fatigue(self, even_if_unchanged: bool = False) -> None:
        if (value := self.fatigue) != self._logged_fatigue or even_if_unchanged:
            self._logged_fatigue = value
            self._log.note(Kind.FATIGUE, self.name, value=value)

    def _is_optical(self, assignment: Assignment) -> bool:
        """Whether every payload that could make this observation needs a clear sky."""
        task = self._tasks[assignment.task]
        windows = self._windows_on(task.target)
        daylit = any(w.daylit for w in windows if holds(w, task, assignment.start_s, assignment.end_s))
        payloads = usable_payloads(self._satellite, task, daylit)
        return all(payload.type.casefold() == "optical" or payload.needs_daylight for payload in payloads)

    def _keep_commitment(self, start_s: float, end_s: float) -> None:
        if not self.is_down:
            self._committed_until_s = max(self._committed_until_s, end_s)
            self._log.note(Kind.COMMITMENT, self.name, start_s=start_s, end_s=end_s)

    # When things go wrong

    def go_down(self, until_s: float | None) -> None:
        self._outages += 1
        self._log.note(Kind.OUTAGE, self.name, start_s=self._clock.now_s, end_s=until_s)
        self._break_off("broken off by an outage")

    def come_back(self) -> None:
        self._outages -= 1
        if not self.is_down:
            self._log.note(Kind.RECOVERY, self.name)

    def lose_contact(self) -> None:
        """An assignment is a lease that each heartbeat renews. The coordinator may now give the tasks to others."""
        self._break_off("broken off, out of contact")
        for assignment in self._assignments.values():
            self._log.about(Kind.UNASSIGNED, assignment, "lost in an outage" if self.is_down else "out of contact")
        self._assignments = {}

    def _break_off(self, cause: str) -> None:
        if assignment := self._observing:
            self._observing, self._flown[-1] = None, replace(assignment, end_s=self._clock.now_s)
            self._timeline.remove(assignment.start_s, assignment.end_s)
            self._timeline.add(assignment.start_s, self._clock.now_s, self._tasks[assignment.task].target)
            self._duty_s += self._clock.now_s - assignment.start_s
            self._log.about(Kind.FAILED, self._flown[-1], cause)
            self._report(Result(assignment, "missed"))


# A satellite that keeps these is not asked about each option and each load, which would be slow on a large fleet.
_USUAL_HOOKS = {"refusal": SatelliteAgent.refusal, "fatigue_at": SatelliteAgent.fatigue_at}
