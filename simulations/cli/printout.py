"""The summary in the terminal."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence

from agentteam.algorithms.optimality_gap import Distance
from agentteam.problem.plan import NOT_RELEASED, Plan, Unserved
from agentteam.problem.scenario import Scenario
from agentteam.record.events import Kind
from agentteam.record.run_record import RunRecord
from agentteam.record.summary import Summary
from agentteam.words import counted, escape_controls, listing
from simulations.cli.common import console

LABEL_WIDTH = 12
MOST_LINES = 6


def row(label: str, text: str) -> None:
    width = max(40, min(console.width, 120) - LABEL_WIDTH) if console.is_terminal else 10**6
    for line in textwrap.wrap(escape_controls(text), width, break_long_words=False, break_on_hyphens=False):
        console.print(label.ljust(LABEL_WIDTH), style="bold", end="")
        console.print(line)
        label = ""


def print_plan(scenario: Scenario, plan: Plan, distance: Distance | None) -> None:
    sizes = f"{counted(len(scenario.satellites), 'satellite')}, {counted(len(scenario.tasks), 'task')}"
    row("Scenario", f"{scenario.name}: {sizes}, {scenario.duration_s / 3600:g} h")
    if "rounds" in plan.stats:
        traffic = f"{plan.stats['messages']:,} messages in {plan.stats['rounds']:,} rounds"
        lost = f", {plan.stats['messages_lost']:,} lost" if plan.stats["messages_lost"] else ""
        outcome = "converged" if plan.stats["converged"] else "not converged"
        row("Formation", f"{plan.algorithm}, seed {plan.seed}, {plan.seconds:.2f} s; {traffic}{lost}; {outcome}")
    row("Team", f"{counted(len(plan.team), 'satellite')}{': ' if plan.team else ''}{listing(plan.team)}")
    row("Cost", f"{plan.cost:,.2f} = tasks {plan.task_cost:,.2f} + fatigue {plan.fatigue_cost:,.2f}")
    if distance:
        row("Optimum", _describe(distance, plan) + "; this covers only a grid of start times" * distance.on_grid)
    served = f"{len(plan.assignments):,} of {counted(len(scenario.tasks), 'task')}, priority {plan.served_priority:,}"
    row("Served", served + _priority_bound(scenario, plan, distance))
    _print_unserved("Unserved", plan.unserved)
    for note in plan.notes:
        row("Note", note)


def print_day(record: RunRecord, summary: Summary) -> None:
    observed = counted(summary.observed, "observation")
    row("Flown", f"{observed} at a cost of {summary.executed_cost:,.2f}; {counted(summary.violations, 'violation')}")
    if summary.images:
        wait_s = summary.median_delivery_s
        waits = "" if wait_s is None else f", after a median wait of {wait_s / 60:,.0f} min"
        row("Downlink", f"{summary.images_on_ground:,} of {counted(summary.images, 'image')} reached the ground{waits}")
    violations = [event for event in record.events if event.event is Kind.VIOLATION]
    print_lines("Violation", [f"{e.satellite} refused {e.task} at {e.time_s:g} s. {e.detail}" for e in violations])
    if declined := [event for event in record.events if event.event is Kind.DECLINED]:
        reasons = Counter(event.detail for event in declined).most_common()
        print_lines("Declined", [f"{reason} ({counted(times, 'time')})" for reason, times in reasons])
    if summary.tasks_lost or summary.reformations:
        row(
            "Disruption",
            f"{counted(summary.tasks_lost, 'task')} lost, {summary.tasks_recovered:,} of them recovered; "
            f"added cost {summary.added_cost:+,.2f}; {counted(summary.assignments_moved, 'assignment')} moved in "
            f"{counted(summary.reformations, 're-formation')}; {counted(summary.messages, 'message')} in all",
        )
    known = {*record.plan.unserved}
    refused = {event.task for event in violations}
    _print_unserved("Not flown", [u for u in record.executed.unserved if u not in known and u.task not in refused])


def _priority_bound(scenario: Scenario, plan: Plan, distance: Distance | None) -> str:
    if distance is None or distance.priority_bound is None or all(u.reason == NOT_RELEASED for u in plan.unserved):
        return ""
    most = "more" if distance.priority_bound == plan.served_priority else f"more than {distance.priority_bound:,}"
    known = " of the tasks known at the start" * any(task.release_s for task in scenario.tasks)
    return f"; no plan{' on the grid' * distance.on_grid} serves {most}{known}"


def _describe(distance: Distance, plan: Plan) -> str:
    if distance.gap is None:
        if distance.best_priority == plan.served_priority:
            return f"at least {distance.reference_cost:,.2f}"
        if distance.proven:
            return f"serves more: priority {distance.best_priority:,}, at a cost of {distance.reference_cost:,.2f}"
        return f"serves more: priority {distance.best_priority:,} or above"
    if not distance.proven:
        return f"not proven; this plan is {distance.gap:.3%} above a lower bound of {distance.reference_cost:,.2f}"
    if distance.gap < 1e-9:
        return "this plan is optimal, " + ("proven" if plan.status == "optimal" else "as `optimal` proves")
    return f"{distance.reference_cost:,.2f}; this plan is {distance.gap:.3%} above it"


def _print_unserved(label: str, unserved: Sequence[Unserved]) -> None:
    by_reason = defaultdict(list)
    for entry in unserved:
        by_reason[entry.reason].append(entry.task)
    print_lines(label, [f"{reason} ({len(tasks):,}): {listing(tasks)}" for reason, tasks in by_reason.items()])


def print_lines(label: str, lines: Sequence[str]) -> None:
    for number, line in enumerate(lines[:MOST_LINES]):
        row("" if number else label, line)
    if len(lines) > MOST_LINES:
        row("", f"and {len(lines) - MOST_LINES:,} more")
