"""The story of one alert in a day that did not wait: who heard of it and when, and what came of it."""

import math
from collections.abc import Iterator

from agentteam.problem.offers import REASONS
from agentteam.problem.plan import Plan
from agentteam.problem.scenario import Task
from agentteam.record.events import Kind
from agentteam.record.hindsight import earliest_news_s
from agentteam.record.levels import images
from agentteam.record.missed_alerts import MISSED, NEVER_HEARD, NOT_TAKEN, OUT_OF_ACTION, TOO_LATE, AlertHistory
from agentteam.record.run_record import RunRecord
from agentteam.words import counted

MOST_LINES = 12
_STORY = {
    Kind.ASSIGNED: "takes it on",
    Kind.UNASSIGNED: "lets it go",
    Kind.DECLINED: "declines it",
    Kind.VIOLATION: "refuses it",
    Kind.FAILED: "fails",
    Kind.OBSERVATION_END: "has observed it",
}


def stored_reason(task: Task, plan: Plan) -> str:
    """Why a day over contacts missed this alert, as its executed plan has it. Empty for any other task or plan."""
    reason = next((entry.reason for entry in plan.unserved if entry.task == task.id), "")
    is_missed = reason.startswith((*MISSED, NOT_TAKEN, OUT_OF_ACTION)) and reason not in REASONS
    return reason if task.release_s and is_missed else ""


def why_missed(task: Task, reason: str) -> Iterator[str]:
    yield f"{task.id} was missed: {reason}."
    if reason.startswith((NEVER_HEARD, TOO_LATE)):
        raised = f"It was raised on {_name(task.origin)} at {task.release_s:g} s"
        yield f"{raised}, and no satellite that could serve it was told in time. What follows assumes instant news."


def explain_alert(record: RunRecord, task: Task) -> str:
    assert record.traffic
    history = AlertHistory(record.scenario, record.events, record.day, record.traffic)
    earliest_s, latest_s = task.request_period(record.scenario.duration_s)
    raised = f"{task.id} is raised on {_name(task.origin)} at {task.release_s:g} s."
    request = f"It asks for {task.target} within {earliest_s:g} to {latest_s:g} s, at priority {task.priority}."
    sections = [[f"{raised} {request}"], [_outcome(record, task)], _story(record, history, task)]
    sections.append(list(_chances(record, history, task)))
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _outcome(record: RunRecord, task: Task) -> str:
    if served := next((a for a in record.executed.assignments if a.task == task.id), None):
        again = sum(a.task == task.id for a in record.executed.duplicates)
        doubled = f" It had {counted(again, 'duplicate')}." if again else ""
        wait_s = served.start_s - task.release_s
        return f"{served.satellite} observed it at {served.start_s:.0f} s, {wait_s:.0f} s after its release.{doubled}"
    return f"It was missed: {next(entry.reason for entry in record.executed.unserved if entry.task == task.id)}."


def _story(record: RunRecord, history: AlertHistory, task: Task) -> list[str]:
    told = [
        (at_s, f"the coordinator on {_name(seat)} hears of it")
        for seat, at_s in history.coordinator_heard_s[task.id].items()
    ]
    for e in record.events:
        if e.task == task.id and e.event in _STORY:
            told.append((e.time_s, f"{e.satellite} {_STORY[e.event]}{': ' * bool(e.detail)}{e.detail}"))
    for image in images(record):
        if image.task == task.id and image.ground_s is not None:
            told.append((image.ground_s, f"the image from {image.satellite} reaches the ground"))
    return [f"  {time_s:>7.0f} s  {what}" for time_s, what in sorted(told, key=lambda line: line[0])]


def _chances(record: RunRecord, history: AlertHistory, task: Task) -> Iterator[str]:
    assert record.traffic
    chances = sorted(history.chances(task)[0], key=lambda chance: chance.start_s)
    last = {chance.satellite: chance for chance in chances}
    could_act_s, soonest_s = history.could_act_s(task), earliest_news_s(record.traffic.contacts, task)
    with_room = {chance.satellite for chance in history.chances(task, beside_flown=True)[0]}
    flew = {a.satellite for a in (*record.executed.assignments, *record.executed.duplicates) if a.task == task.id}
    if last:
        yield "Who could have served it, had the news been instant:"
    for name, chance in list(last.items())[:MOST_LINES]:
        from_s = could_act_s.get(name, math.inf)
        told = "was never told" if from_s == math.inf else f"could act from {from_s:.0f} s"
        if from_s <= chance.start_s:
            verdict = "in time" if name in with_room | flew else "in time, but had no room"
        elif soonest_s.get(name, math.inf) <= chance.start_s:
            verdict = f"the quickest route would have reached it at {soonest_s[name]:.0f} s"
        else:
            verdict = "no route could have reached it in time"
        yield f"  {name}, up to {chance.start_s:.0f} s: {told}; {verdict}"
    if len(last) > MOST_LINES:
        yield f"  and {len(last) - MOST_LINES:,} more"


def _name(node: str | None) -> str:
    return node or "the ground"
