"""A run in a few figures, drawn from its plans and its event log."""

import math
from statistics import median
from typing import Any

from msgspec import Struct

from agentteam.problem.plan import NOT_RELEASED, Plan
from agentteam.record.campaign import campaign
from agentteam.record.events import DISPLACED, MOVED, Kind
from agentteam.record.levels import images
from agentteam.record.run_record import RunRecord, observed_in_vain
from agentteam.words import counted

_CAMPAIGN_MEASURES = (
    "freshness", "most_freshness", "events_found", "follow_ups", "follow_ups_served", "median_discovery_s",
    "median_follow_up_s", "median_ground_s", "fairness",
)  # fmt: skip


class Summary(Struct, frozen=True):
    """Up to `converged`, the plan as first formed. After that, the day as it was flown, unless a comment says not."""

    scenario: str
    algorithm: str
    seed: int | None
    status: str
    cost: float
    lower_bound: float | None
    task_cost: float
    fatigue_cost: float
    served_priority: int
    served: int
    unserved: int
    team: int
    seconds: float
    rounds: int
    converged: bool

    messages: int
    heartbeats: int
    reformations: int
    violations: int
    observed: int
    executed_cost: float
    executed_priority: int
    tasks_lost: int  # had a place, and lost it to a disruption or to another task
    tasks_recovered: int  # of those, observed all the same
    added_cost: float  # executed less planned: negative when lost tasks saved more than recovery spent
    assignments_moved: int
    declined: int = 0  # tasks that some satellite declined by a rule of its own, at any stage
    duplicates: int = 0  # further observations of tasks that were served
    bytes_sent: int | None = None  # in a day that does not wait
    priority_bound: int | None = None  # no plan serves more; like `lower_bound`, it is the algorithm's own
    on_grid: bool = False  # the proof and the two bounds cover only a grid of start times
    images: int = 0  # taken by satellites that have storage
    images_on_ground: int = 0
    median_delivery_s: float | None = None  # of those on the ground, from the end of the observation
    late_tasks: int = 0  # not yet released when the team first formed; they count in `unserved`
    late_tasks_observed: int = 0

    satellites: int = 0
    tasks: int = 0
    duration_s: float = 0.0
    join_cost: float = 0.0  # of the first plan
    executed_task_cost: float = 0.0
    executed_fatigue_cost: float = 0.0
    executed_join_cost: float = 0.0
    executed_team: int = 0  # the team as flown: the satellites that made a good observation
    recruits: int = 0  # of those, the ones that the first plan left out
    planned_not_observed: int = 0  # tasks of the first plan
    alerts: int = 0  # tasks that come up during the day
    alerts_raised: int = 0  # so far
    alerts_observed: int = 0
    alert_priority: int = 0  # earned: a part of a group counts only with its partners
    median_response_s: float | None = None  # from an alert's release to the start of its observation
    worst_response_s: float | None = None

    # Of a campaign: see `Campaign` for each. A follow-up counts among the alerts too.
    raised_tasks: int = 0  # by watches and events; they count in `tasks`
    watches: int = 0
    freshness: float | None = None
    most_freshness: float | None = None
    events: int = 0
    events_found: int = 0
    follow_ups: int = 0
    follow_ups_served: int = 0
    median_discovery_s: float | None = None
    median_follow_up_s: float | None = None
    median_ground_s: float | None = None
    cycles: int = 0  # 0 without `cycle_s`. The first plan is for the first cycle alone
    smallest_team: int = 0  # as flown, among the cycles that have begun
    largest_team: int = 0
    fairness: float | None = None

    def sentence(self) -> str:
        left_out = self.unserved - self.late_tasks
        tasks = counted(self.served + left_out, "task") + " known at the start" * bool(self.late_tasks)
        share = f"all {tasks}" if self.served > 1 and not left_out else f"{self.served:,} of {tasks}"
        text = f"A team of {counted(self.team, 'satellite')} serves {share} at a cost of {self.cost:,.2f}"
        text += f", proven optimal{' on a grid of start times' * self.on_grid}." if self.status == "optimal" else "."
        if self.late_tasks:
            text += f" The fleet observed {self.late_tasks_observed:,} of {counted(self.late_tasks, 'later task')}."
        if self.violations:
            text += f" The satellites refused {counted(self.violations, 'observation')}."
        if self.tasks_lost:
            text += f" In flight: {self.tasks_lost:,} interrupted, {self.tasks_recovered:,} flown later."
        return text


def summarize(record: RunRecord) -> Summary:
    plan, executed = record.plan, record.executed
    setbacks = [event for event in record.events if event.event in (Kind.FAILED, Kind.UNASSIGNED)]
    lost = {event.task for event in setbacks if event.detail != MOVED}
    lost |= {entry.task for entry in executed.unserved if entry.reason == DISPLACED}
    formations = sum(event.event in (Kind.FORMATION_START, Kind.REPLAN) for event in record.events)
    rounds = plan.stats.get("rounds")
    late = {entry.task for entry in plan.unserved if entry.reason == NOT_RELEASED}
    taken = images(record)
    waits_s = [image.ground_s - image.end_s for image in taken if image.ground_s is not None]
    start_s, alerts = {assignment.task: assignment.start_s for assignment in executed.assignments}, record.alerts
    answered = [task for task in alerts if task.id in start_s]
    in_vain = observed_in_vain(record)
    responses_s = [start_s[task.id] - task.release_s for task in answered]
    return Summary(
        scenario=record.scenario.name,
        algorithm=plan.algorithm,
        seed=plan.seed,
        status=plan.status,
        cost=plan.cost,
        lower_bound=plan.lower_bound,
        task_cost=plan.task_cost,
        fatigue_cost=plan.fatigue_cost,
        served_priority=plan.served_priority,
        served=len(plan.assignments),
        unserved=len(plan.unserved),
        team=len(plan.team),
        seconds=plan.seconds,
        rounds=rounds if isinstance(rounds, int) else 0,
        converged=bool(plan.stats.get("converged", True)),
        messages=record.messages,
        heartbeats=record.heartbeats,
        reformations=max(0, formations - (rounds is not None)) if plan.assignments or plan.unserved else 0,
        violations=sum(event.event is Kind.VIOLATION for event in record.events),
        observed=len(executed.assignments),
        executed_cost=executed.cost,
        executed_priority=executed.served_priority,
        tasks_lost=len(lost),
        tasks_recovered=sum(assignment.task in lost for assignment in executed.assignments),
        added_cost=executed.cost - plan.cost,
        assignments_moved=sum(event.detail == MOVED for event in setbacks),
        duplicates=len(executed.duplicates),
        bytes_sent=record.traffic.bytes_sent if record.traffic else None,
        declined=len({event.task for event in record.events if event.event is Kind.DECLINED}),
        priority_bound=priority_bound(plan),
        on_grid=plan.on_grid,
        images=len(taken),
        images_on_ground=len(waits_s),
        median_delivery_s=round(median(waits_s), 3) if waits_s else None,
        late_tasks=len(late),
        late_tasks_observed=sum(assignment.task in late for assignment in executed.assignments),
        satellites=len(record.scenario.satellites),
        tasks=len(record.scenario.tasks),
        duration_s=record.scenario.duration_s,
        join_cost=plan.join_cost,
        executed_task_cost=executed.task_cost,
        executed_fatigue_cost=executed.fatigue_cost,
        executed_join_cost=executed.join_cost,
        executed_team=len(executed.team),
        recruits=len({*executed.team} - {*plan.team}),
        planned_not_observed=sum(assignment.task not in start_s for assignment in plan.assignments),
        alerts=len(alerts),
        alerts_raised=sum(task.release_s <= record.time_s for task in alerts),
        alerts_observed=len(answered),
        alert_priority=sum(task.priority for task in answered if task.id not in in_vain),
        median_response_s=median(responses_s) if responses_s else None,
        worst_response_s=max(responses_s, default=None),
        **(_of_campaign(record) if record.is_campaign else {}),
    )


def _of_campaign(record: RunRecord) -> dict[str, Any]:
    scenario, measured = record.scenario, campaign(record)
    sizes = [len(team) for team in measured.teams]
    return {name: getattr(measured, name) for name in _CAMPAIGN_MEASURES} | {
        "raised_tasks": sum(task.cause is not None for task in scenario.tasks),
        "watches": len(scenario.watches),
        "events": len(scenario.events),
        "cycles": math.ceil(scenario.duration_s / scenario.cycle_s) if scenario.cycle_s else 0,
        "smallest_team": min(sizes, default=0),
        "largest_team": max(sizes, default=0),
    }


def priority_bound(plan: Plan) -> int | None:
    """It stands only where the bound on the cost does: if the algorithm saw every task and every satellite."""
    bound = plan.served_priority if plan.status == "optimal" else plan.stats.get("priority_bound")
    return bound if isinstance(bound, int) and plan.lower_bound is not None else None
