"""Why each task was not observed, in plain sentences."""

from collections import defaultdict
from typing import NamedTuple

from agentteam.problem.call import REASONS
from agentteam.problem.plan import LATER_CYCLE, NO_WHOLE_GROUP, NOT_FOUND, NOT_RELEASED
from agentteam.record.events import AMONG_ANSWERS, Cause, Kind
from agentteam.record.missed_alerts import NEVER_HEARD, NO_ROOM, NO_WINDOW, NOT_TAKEN, TOO_LATE
from agentteam.record.run_record import RunRecord
from agentteam.words import capitalized, in_prose

_SETBACKS = {
    Cause.MOVED: "Other work displaced {}",
    Cause.DISPLACED: "Other work displaced {}",
    Cause.DROPPED: "A decision on board dropped {} for other work",
    Cause.DECLINED: "A satellite's own rule declined {}",
    Cause.VIOLATION: "The satellites refused {}, which broke a rule",
    Cause.CLOUD: "Cloud spoiled {}",
    Cause.OUTAGE: "A failure interrupted {}",
    Cause.NO_CONTACT: "A lost contact interrupted {}",
    Cause.NO_STEP: "A satellite that did not step missed {}",
}
_PASSES = (  # the first of REASONS: for a task that never had a place, and for one that lost it
    ("no satellite passes over in time", "no pass remained"),
    ("no satellite that passes over has a suitable payload", "the remaining passes had no suitable payload"),
    ("every payload that passes over is too coarse", "the remaining passes were too coarse"),
    ("every pass is at night", "the remaining passes were at night"),
)
_NEVER_PLACED = {reason: words for reason, (words, _) in zip(REASONS, _PASSES, strict=False)} | {
    "declined": "the satellites declined by their own rules",
    REASONS[-1]: "no satellite had room beside its other work",
    NOT_FOUND: "the search found no room, and did not prove that there is none",
    NO_WHOLE_GROUP: "the group could not be served whole",
    NO_WINDOW: "no satellite that could serve passed over in time",
    NEVER_HEARD: "the news never reached a satellite that could serve",
    TOO_LATE: "the news came too late for every satellite that could serve",
    NO_ROOM: "those that heard in time had no room",
    NOT_TAKEN: "a satellite with room could have been told in time, yet none observed",
}
_AFTER_SETBACK = _NEVER_PLACED | {reason: words for reason, (_, words) in zip(REASONS, _PASSES, strict=False)}
_IN_REACH = {reason + AMONG_ANSWERS: reason for reason in (*REASONS, NOT_FOUND, NO_WHOLE_GROUP, LATER_CYCLE)}


class Miss(NamedTuple):
    setback: Cause | None  # what took its last place from it
    reason: str  # why it got none, or no other: as a plan states it
    some_unheard: bool = False  # the reason holds only for the satellites that the coordinator could reach

    @property
    def words(self) -> str:
        words = (_AFTER_SETBACK if self.setback else _NEVER_PLACED).get(self.reason, self.reason)
        return words + ", among the satellites in reach" * self.some_unheard

    @property
    def on_its_own(self) -> str:
        """A sentence for a table, in which the task's name stands beside it."""
        return self.sentence(["it"]) if self.setback else f"{capitalized(self.words)}."

    def sentence(self, tasks: list[str]) -> str:
        if self.setback:
            return _SETBACKS[self.setback].format(in_prose(tasks)) + (f"; {self.words}." if self.reason else ".")
        return f"{in_prose(tasks)}: {self.words}."


def misses(record: RunRecord) -> dict[str, Miss]:
    """By task. Until the day is over, only those that the first plan left out and that still have no place."""
    day = record.day
    stated = {entry.task: entry.reason for entry in (record.executed if day.over else record.plan).unserved}
    setbacks, reasons = _last_setbacks(record) if day.over else ({}, {})
    # If only failed satellites were silent, every pass that remained was considered.
    all_heard = not record.inspection.partitions and all(e.event is not Kind.MESSAGE_LOST for e in record.events)
    found = {}
    for task, reason in stated.items():
        if task in day.work or (not day.over and reason in (NOT_RELEASED, LATER_CYCLE)):
            continue
        if task in record.missed_alerts:
            found[task] = Miss(None, record.missed_alerts[task])
        else:
            reason = reasons.get(task, "") if task in setbacks else reason
            unheard = reason in _IN_REACH and not (all_heard and day.outages)
            found[task] = Miss(setbacks.get(task), _IN_REACH.get(reason, reason), unheard)
    return found


def in_plain_words(reason: str) -> str:
    """A reason for which a formation left a task unserved."""
    return Miss(None, _IN_REACH.get(reason, reason), reason in _IN_REACH).words


def miss_sentences(missed: dict[str, Miss]) -> list[str]:
    """One for each reason, the commonest first."""
    tasks = defaultdict(list)
    for task, miss in missed.items():
        tasks[miss].append(task)
    return [miss.sentence(tasks[miss]) for miss in sorted(tasks, key=lambda miss: -len(tasks[miss]))]


def _last_setbacks(record: RunRecord) -> tuple[dict[str, Cause], dict[str, str]]:
    """Of each task that lost its last place, and what the next formation said of it."""
    setbacks, reasons = dict[str, Cause](), dict[str, str]()
    for event in record.events:
        if event.event is Kind.ASSIGNED:
            setbacks.pop(event.task, None)
            reasons.pop(event.task, None)
        elif event.event in (Kind.UNASSIGNED, Kind.FAILED, Kind.VIOLATION):
            setbacks[event.task] = record.causes[event]
        elif event.event is Kind.UNSERVED and event.task in setbacks:
            reasons.setdefault(event.task, event.detail)
    return setbacks, reasons
