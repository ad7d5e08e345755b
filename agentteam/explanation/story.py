"""A run's story: what was asked, who was picked and why, what went wrong, what it cost, and how good that is.

The printout, the report and the dashboard all show these lines. Every number in them is in summary.json.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
from msgspec.structs import asdict

from agentteam.algorithms.observer import Trace
from agentteam.algorithms.optimality_gap import Distance, measure_distance
from agentteam.explanation.campaigns import about_events, about_freshness, about_teams
from agentteam.explanation.left_out import LeftOut, Reason, left_out
from agentteam.explanation.misses import Miss, miss_sentences, misses
from agentteam.explanation.setbacks import cheaper_only_by_misses, incident_lines
from agentteam.problem.plan import Plan, with_raised_tasks
from agentteam.problem.scenario import Scenario
from agentteam.record.hindsight import Hindsight
from agentteam.record.incidents import Incident, incidents
from agentteam.record.run_record import RunRecord
from agentteam.record.summary import Summary, summarize
from agentteam.words import brief_time, capitalized, counted, in_prose, length_of_time

ASKED, TEAM, TASKS, WATCHES, EVENTS, ALERTS, WENT_WRONG, MISSED, COST, BEST = (
    "Asked", "Team", "Tasks", "Watches", "Events", "Alerts", "Went wrong", "Missed", "Cost", "Best"
)  # fmt: skip
MOST_REASONS = 4
_LEFT_OUT = {
    Reason.NOT_A_MEMBER: "not among the named members",
    Reason.NO_TASK: "that could serve no task",
    Reason.OWN_RULES: "by your own agents' rules and costs",
    Reason.NO_CHEAPER: "that would have been no cheaper for any task",
    Reason.JOIN_COST: "not worth the join cost",
    Reason.TEAM_FULL: "as the team was full",
    Reason.PASSED_OVER: "that the algorithm passed over",
}


class Line(NamedTuple):
    topic: str
    text: str
    incident: Incident | None = None  # the one that it tells of


@dataclass(frozen=True)
class Story:
    """The facts, and the lines that tell them. It can be told of a run that is still going."""

    record: RunRecord
    summary: Summary
    left_out: dict[str, LeftOut]
    incidents: list[Incident]
    misses: dict[str, Miss]
    distance: Distance | None = None  # of the first plan from the optimum
    hindsight: Hindsight | None = None

    def lines(self) -> list[Line]:
        """Those of one topic stand together."""
        return [*self.outcome(), *self.verdict()]

    def outcome(self) -> Iterator[Line]:
        """All but the verdict, which may take a search."""
        yield Line(ASKED, _asked(self.summary))
        if not self.record.has_plan:
            yield Line(TEAM, "The team is not yet formed.")
            return
        for topic, texts in ((TEAM, self._team()), (TASKS, self._tasks())):
            yield from (Line(topic, text) for text in texts)
        if freshness := about_freshness(self.summary):
            yield Line(WATCHES, freshness)
        if self.summary.events and self.record.time_s:
            yield from (Line(EVENTS, text) for text in about_events(self.summary))
        yield from (Line(ALERTS, text) for text in self._alerts())
        yield from (Line(WENT_WRONG, *told) for told in incident_lines(self.incidents))
        for topic, texts in ((WENT_WRONG, self._interruptions()), (MISSED, self._missed()), (COST, self._cost())):
            yield from (Line(topic, text) for text in texts)

    def verdict(self) -> Iterator[Line]:
        if self.distance and self.record.has_plan:
            yield Line(BEST, _beside_the_optimum(self.summary, self.distance))
        if (h := self.hindsight) and h.alerts:
            served = f" Served: {h.alert_priority:,}." * (self.summary.alerts_raised == self.summary.follow_ups)
            yield Line(
                BEST,
                f"Best possible alert priority: {h.any_route_priority:,} over all links, {h.by_ground_priority:,} "
                f"through the ground, {h.instant_priority:,} with instant news.{served}",
            )

    def facts(self) -> dict[str, object]:
        """What summary.json holds."""
        parts = ("distance", "hindsight", "incidents", "left_out")
        missed = {task: miss.on_its_own for task, miss in self.misses.items()}
        return asdict(self.summary) | {name: getattr(self, name) for name in parts} | {"missed": missed}

    def warnings(self) -> list[str]:
        """What must be known before the numbers are believed."""
        first = (
            [] if self.summary.converged else [" ".join(self.record.plan.notes) or "The formation did not converge."]
        )
        return [*first, *self.later_warnings()]

    def later_warnings(self) -> Iterator[str]:
        """Those that the plan's notes do not hold."""
        later = [formation for formation in self.record.formations if not formation.is_first]
        if failed := [formation for formation in later if not formation.converged]:
            share = f"{len(failed):,} of {counted(len(later), 're-formation')}"
            yield f"{share} did not converge, the first at {brief_time(failed[0].time_s)}."

    @property
    def is_over(self) -> bool:
        return self.record.time_s >= self.summary.duration_s

    @property
    def at_first(self) -> str:
        return "for the first cycle" if self.summary.cycles > 1 else "at the start"

    def _team(self) -> Iterator[str]:
        s, loads = self.summary, Counter(assignment.satellite for assignment in self.record.plan.assignments)
        names = in_prose(sorted(self.record.plan.team, key=lambda name: -loads[name]))
        picked = f"all {s.satellites:,} satellites" if s.team == s.satellites > 1 else _share(s.team, s.satellites)
        yield f"Picked {self.at_first}: {picked}{f' ({names})' if names else ''}."
        reasons = Counter(each.reason for each in self.left_out.values()).most_common()
        if reasons:
            yield f"Left out: {', '.join(f'{count:,} {_LEFT_OUT[reason]}' for reason, count in reasons)}."
        if s.cycles > 1:
            yield from [about_teams(s)] * bool(self.record.time_s)
        elif s.recruits or (self.is_over and s.executed_team != s.team):
            joined = f"{s.recruits:,} more joined later. " * bool(s.recruits)
            yield f"{joined}At work {'by the end' if self.is_over else 'so far'}: {s.executed_team:,}."

    def _tasks(self) -> Iterator[str]:
        s, text = self.summary, f"Planned {self.at_first}: {self.summary.served:,}."
        if self.record.time_s:
            text += f" Observed by {'the end' if self.is_over else brief_time(self.record.time_s)}: {s.observed:,}."
        yield text
        if s.assignments_moved and self.record.traffic and self.record.traffic.deciders == "satellites":
            yield f"{counted(s.assignments_moved, 'assignment')} changed on board."
        elif s.assignments_moved:
            yield f"{counted(s.assignments_moved, 'assignment')} changed in {counted(s.reformations, 're-formation')}."
        if s.images:
            wait = "" if s.median_delivery_s is None else f", after {length_of_time(s.median_delivery_s)} in the median"
            aboard = f" Still on board: {s.images - s.images_on_ground:,}." * (s.images > s.images_on_ground)
            yield f"{s.images_on_ground:,} of {counted(s.images, 'image')} reached the ground{wait}.{aboard}"

    def _alerts(self) -> Iterator[str]:
        s = self.summary
        if s.alerts_raised > s.follow_ups:
            text = f"Observed: {s.alerts_observed:,} of {s.alerts_raised:,}, of priority {s.alert_priority:,} in all"
            if s.median_response_s is not None and s.worst_response_s is not None:
                median, worst = length_of_time(s.median_response_s), length_of_time(s.worst_response_s)
                text += f", after {median}" + (f" in the median and {worst} at worst" if s.alerts_observed > 1 else "")
            yield f"{text}."

    def _interruptions(self) -> Iterator[str]:
        s = self.summary
        if s.tasks_lost:
            text = f"{s.tasks_lost:,} interrupted, {s.tasks_recovered:,} flown later"
            if self.is_over and cheaper_only_by_misses(self.record):
                never = s.planned_not_observed
                text += f"; cheaper only because {never:,} {'was' if never == 1 else 'were'} never flown"
            yield f"{text}."

    def _missed(self) -> Iterator[str]:
        sentences = miss_sentences(self.misses)
        yield from sentences[:MOST_REASONS]
        if sentences[MOST_REASONS:]:
            yield "Some more had other reasons."

    def _cost(self) -> Iterator[str]:
        s = self.summary
        scope = " for the first cycle" * (s.cycles > 1)
        yield f"Planned{scope}: {_sum(s.cost, s.task_cost, s.fatigue_cost, s.join_cost)}."
        if self.is_over:
            flown = _sum(s.executed_cost, s.executed_task_cost, s.executed_fatigue_cost, s.executed_join_cost)
            doubled = f", with {counted(s.duplicates, 'duplicate')}" * bool(s.duplicates)
            yield "Flown as planned." if self.record.is_as_planned else f"Flown: {flown}{doubled}."
        elif len(self.record.formations) > 1 and s.cycles <= 1:
            yield f"Now expected: {self.record.formations[-1].expected_cost:,.2f}."


def tell_story(record: RunRecord, distance: Distance | None = None, hindsight: Hindsight | None = None) -> Story:
    """Without `distance`, the plan is judged by its own proof or bound, if it has one."""
    scenario, plan = record.scenario, record.plan
    outsiders = left_out(scenario, plan) if record.has_plan else {}
    distance = distance or measure_distance(scenario, plan, time_limit_s=0)
    return Story(record, summarize(record), outsiders, incidents(record), misses(record), distance, hindsight)


def tell_plan(scenario: Scenario, plan: Plan) -> Story:
    """The story of a plan that is not flown."""
    nothing = Plan(assignments=(), cost=0.0)
    return tell_story(RunRecord(with_raised_tasks(scenario, plan), plan, nothing, [], 0.0, Trace(), nx.Graph(), 0))


def _asked(s: Summary) -> str:
    alerts = s.alerts - s.follow_ups
    tasks = s.tasks - s.raised_tasks - alerts
    wanted = {
        counted(tasks, "task") + " at the start" * bool(alerts): tasks or not (s.watches or alerts),
        f"{counted(alerts, 'alert')} later": alerts,
        f"a watch on {counted(s.watches, 'target')}": s.watches,
        counted(s.events, "hidden event"): s.events,
    }
    what = in_prose([words for words, is_wanted in wanted.items() if is_wanted])
    period = length_of_time(s.duration_s) + f" ({s.cycles:,} cycles)" * (s.cycles > 1)
    return f"{capitalized(what)}, for {counted(s.satellites, 'satellite')} in {period}."


def _share(part: int, satellites: int) -> str:
    return f"{part:,} of {counted(satellites, 'satellite')}"


def _sum(total: float, tasks: float, fatigue: float, joining: float) -> str:
    return f"{total:,.2f} = tasks {tasks:,.2f} + fatigue {fatigue:,.2f}" + f" + joining {joining:,.2f}" * bool(joining)


def _beside_the_optimum(s: Summary, d: Distance) -> str:
    """Priority comes first: costs compare only between plans that serve as much."""
    plan = "The first plan" if s.alerts or s.reformations or s.cycles > 1 else "The plan"
    priority = f"{'At the start, priority' if s.alerts or s.cycles > 1 else 'Priority'} {s.served_priority:,}"
    if d.best_priority > s.served_priority and d.proven:
        text = f"{priority}; the optimum serves {d.best_priority:,}, for {d.reference_cost:,.2f}"
    elif d.priority_bound is not None and d.priority_bound > s.served_priority:
        text = f"{priority} of at most {d.priority_bound:,}"
        text += f"; a plan with {d.best_priority:,} is known" * (d.best_priority > s.served_priority)
    elif d.best_priority > s.served_priority:
        text = f"{priority}; a plan with {d.best_priority:,} is known"
    elif d.proven and d.gap is not None and d.gap < 1e-9:
        text = f"{plan} is proven optimal: none serves more than its priority of {s.served_priority:,}, or costs less"
    else:
        most = "the most possible" if d.priority_bound is not None else "not proven to be the most"
        text = f"{priority}, {most}"
        if d.gap is not None:
            reference = "the optimum" if d.proven else "a lower bound"
            text += f". {plan} costs {d.gap:.3%} more than {reference} of {d.reference_cost:,.2f}"
        elif d.proven:
            text += f". The optimum costs {d.reference_cost:,.2f}"
    return text + "; this covers only a grid of start times" * d.on_grid + "."
