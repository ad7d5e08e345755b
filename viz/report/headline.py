"""The few numbers that head the report and the dashboard."""

from statistics import median

from agentteam.record.levels import images
from agentteam.record.run_record import RunRecord
from agentteam.record.summary import priority_bound
from agentteam.words import counted
from viz.report.narration import clock_time


def headline_numbers(record: RunRecord) -> dict[str, str]:
    plan, executed, scenario = record.plan, record.executed, record.scenario
    numbers, grid = {}, " on a grid" * plan.on_grid
    if plan.assignments or plan.unserved:
        numbers["Planned cost"] = f"{plan.cost:,.2f}"
        numbers["of which fatigue"] = f"{plan.fatigue_cost:,.2f}"
        if plan.lower_bound is not None and plan.status != "optimal":
            numbers[f"Lower bound{grid}"] = f"{plan.lower_bound:,.2f}"
        if plan.unserved and (bound := priority_bound(plan)) is not None:
            numbers[f"Priority / its bound{grid}"] = f"{plan.served_priority:,} / {bound:,}"
        numbers["Team"] = f"{len(plan.team):,} of {len(scenario.satellites):,}"
        numbers["Tasks observed"] = f"{len(executed.assignments):,} of {len(scenario.tasks):,}"
        if record.time_s < scenario.duration_s:
            if len(record.formations) > 1:
                numbers["Now expected"] = f"{record.formations[-1].expected_cost:,.2f}"
        elif executed.assignments != plan.assignments:
            numbers["Cost as flown"] = f"{executed.cost:,.2f}"
    release_s = {task.id: task.release_s for task in scenario.tasks if 0 < task.release_s <= record.time_s}
    if record.traffic and release_s:
        waits_s = [a.start_s - release_s[a.task] for a in executed.assignments if a.task in release_s]
        numbers["Alerts served"] = f"{len(waits_s):,} of {len(release_s):,}"
        if waits_s:
            numbers["Median response"] = f"{median(waits_s) / 60:,.0f} min"
    if taken := images(record):
        numbers["Images on the ground"] = f"{sum(image.ground_s is not None for image in taken):,} of {len(taken):,}"
    if executed.duplicates:
        numbers["Duplicates"] = f"{len(executed.duplicates):,}"
    numbers["Messages sent"] = f"{record.messages:,}"
    return numbers


def headline_warnings(record: RunRecord) -> list[str]:
    """What must be known before the numbers are believed."""
    warnings = []
    if not record.plan.stats.get("converged", True):
        warnings.append(" ".join(record.plan.notes) or "The formation did not converge.")
    later = [formation for formation in record.formations if not formation.is_first]
    if failed := [formation for formation in later if not formation.converged]:
        share = f"{len(failed):,} of {counted(len(later), 're-formation')}"
        warnings.append(f"{share} did not converge, the first at {clock_time(failed[0].time_s)}.")
    return warnings
