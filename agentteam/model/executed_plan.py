"""What was really observed, read from the event log."""

import math
from collections.abc import Sequence

from msgspec.structs import replace

from agentteam.model.events import DISPLACED, MOVED, Event, Kind
from agentteam.model.missed_alerts import AlertHistory
from agentteam.model.record import Traffic
from agentteam.problem.objective import tally
from agentteam.problem.plan import NOT_RELEASED, ON_GRID, OWN_AGENTS, Assignment, Plan
from agentteam.problem.scenario import Scenario

_NOT_PLANNED = "not yet planned"
_NOT_YET = "not yet observed"
_RELEASED_LATE = "released after the last formation"
# Any other reason stands: late in the day every task has "no window" left, which hides the first cause.
_UNDECIDED = (NOT_RELEASED, _NOT_PLANNED, _RELEASED_LATE)


def executed_plan(
    scenario: Scenario, plan: Plan, events: Sequence[Event], traffic: Traffic | None = None, now_s: float = math.inf
) -> Plan:
    """The completed observations, as a plan. Any other task's reason is its last setback, and what came of it."""
    observed = []
    reasons = {task.id: NOT_RELEASED if task.release_s else _NOT_PLANNED for task in scenario.tasks}
    setbacks: dict[str, str] = {}
    held: set[tuple[str, str]] = set()
    fatigue: dict[str, float] = {}
    for event in events:
        match event.event:
            case Kind.OBSERVATION_END:
                assert event.start_s is not None and event.end_s is not None
                observed.append(Assignment(event.task, event.satellite, event.start_s, event.end_s))
            case Kind.FATIGUE:
                fatigue[event.satellite] = event.value or 0.0
            case Kind.RELEASE:
                reasons[event.task] = _RELEASED_LATE
            case Kind.ASSIGNED:
                reasons[event.task] = _NOT_YET
                held.add((event.task, event.satellite))
                setbacks.pop(event.task, None)
            case Kind.FAILED | Kind.UNASSIGNED:
                reasons[event.task] = setbacks[event.task] = DISPLACED if event.detail == MOVED else event.detail
                held.discard((event.task, event.satellite))
            case Kind.VIOLATION:
                held.discard((event.task, event.satellite))
                reasons[event.task] = f"refused: {event.detail}"
            case Kind.UNSERVED if event.task in setbacks:
                reasons[event.task] = f"{setbacks.pop(event.task)}; then {event.detail}"
            case Kind.UNSERVED if reasons[event.task] in _UNDECIDED:
                reasons[event.task] = event.detail
    reasons |= {task: _NOT_YET for task, _ in held}
    if traffic:
        history, done = AlertHistory(scenario, events, traffic), {assignment.task for assignment in observed}
        for task in scenario.tasks:
            if task.release_s and task.id not in done and _is_unexplained(reasons[task.id]):
                is_past = min(task.request_period(scenario.duration_s)[1], scenario.duration_s) <= now_s
                reasons[task.id] = history.reason(task) if is_past else _NOT_PLANNED
    executed = tally(scenario.satellites, scenario.tasks, observed, reasons, lambda s, _: fatigue[s.id])
    executed = replace(executed, algorithm=plan.algorithm, seed=plan.seed, seconds=plan.seconds)
    if plan.by_own_agents:
        executed = replace(executed, stats={OWN_AGENTS: plan.stats[OWN_AGENTS]})
    as_planned = executed.assignments == plan.assignments and len(executed.unserved) == len(plan.unserved)
    if as_planned and executed.cost == plan.cost:
        stats = executed.stats | ({ON_GRID: True} if plan.on_grid else {})
        return replace(executed, status=plan.status, lower_bound=plan.lower_bound, notes=plan.notes, stats=stats)
    return executed


def _is_unexplained(reason: str) -> bool:
    """A cloud, a failure or a refusal is the reason itself. Otherwise it lies in who heard of the task, and when."""
    return reason in (_RELEASED_LATE, DISPLACED) or reason.startswith("dropped for")
