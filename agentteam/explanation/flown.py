"""All that a run can say of one task: what became of it, what happened on the way, and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import replace

from agentteam.explanation.explain import Decision, about_request
from agentteam.explanation.market import Market
from agentteam.explanation.misses import misses
from agentteam.explanation.news import about_release, who_could_have
from agentteam.explanation.sections import Row, Section, as_text
from agentteam.problem.plan import LATER_CYCLE, NOT_RELEASED
from agentteam.problem.scenario import Task
from agentteam.record.events import Cause, Event, Kind
from agentteam.record.levels import images
from agentteam.record.missed_alerts import AlertHistory
from agentteam.record.run_record import RunRecord
from agentteam.words import clock_time, counted, in_prose, length_of_time

EFFORT_PER_SATELLITE = 10  # of tracing an alert's news, in the unit of `Market.effort`
_DEEDS = {
    Kind.ASSIGNED: "takes it on",
    Kind.UNASSIGNED: "gives it up",
    Kind.DECLINED: "declines it",
    Kind.VIOLATION: "refuses it",
    Kind.FAILED: "fails",
    Kind.OBSERVATION_END: "has observed it",
}


class Account(NamedTuple):
    request: Section
    fate: Section
    history: Section
    reasons: list[Section]

    def text(self) -> str:
        return as_text([self.request, self.fate, self.history, *self.reasons])


class Accounts:
    """Of the tasks of one run. Only `tasks` can be asked about, and they must include each other's partners."""

    def __init__(self, record: RunRecord, tasks: Sequence[Task]) -> None:
        self._record, self._day, self._misses = record, record.day, misses(record)
        self._events: defaultdict[str, list[Event]] = defaultdict(list)
        for event in record.events:
            if event.event in _DEEDS:
                self._events[event.task].append(event)
        self._images = {(image.task, image.satellite): image for image in images(record)}
        plan = record.plan
        weighed = (entry.task for entry in plan.unserved if entry.reason not in (NOT_RELEASED, LATER_CYCLE))
        self._first_tasks = {*weighed, *(assignment.task for assignment in plan.assignments)}
        # A group's parts may become known at different times, and each market must be able to weigh them all.
        self._first = Market(record.scenario, plan, [t for t in tasks if t.group or t.id in self._first_tasks])
        work, duplicates = tuple(self._day.work.values()), tuple(self._day.duplicates)
        as_it_stands = replace(record.executed, assignments=work, duplicates=duplicates)
        later = [t for t in tasks if t.group or t.id not in self._first_tasks]
        self._later = Market(record.scenario, as_it_stands, later)
        self._alerts = {task.id for task in record.alerts} if record.traffic else set()
        self._alerts_traced = 0

    @property
    def effort(self) -> int:
        """A measure of the work so far that, unlike the time, is the same in every run."""
        traced = self._alerts_traced * len(self._record.scenario.satellites) * EFFORT_PER_SATELLITE
        return self._first.effort + self._later.effort + traced

    def of(self, task: Task, with_reasons: bool = True) -> Account:
        request = [*about_request(self._first, task), *([about_release(task)] if self._is_raised(task) else [])]
        reasons = self._reasons(task) if with_reasons else []
        return Account(Section.of(request), Section.of(self._fate(task)), self._history(task), reasons)

    def _is_raised(self, task: Task) -> bool:
        return 0 < task.release_s <= self._record.time_s

    @cached_property
    def _news(self) -> AlertHistory:
        assert self._record.traffic
        return AlertHistory(self._record.scenario, self._record.events, self._day, self._record.traffic)

    def _reasons(self, task: Task) -> list[Section]:
        if task.id in self._first_tasks:
            verdict, *rest = Decision(self._first, task).sections()
            return [verdict._replace(heading="In the first plan:"), *rest]
        if task.id in self._alerts and self._is_raised(task):
            self._alerts_traced += 1
            return [who_could_have(self._record, self._news, task)]
        if task.id in self._day.work or task.id in self._misses:
            verdict, *rest = Decision(self._later, task).sections()
            return [verdict._replace(heading="With hindsight, and leaving failures and clouds aside:"), *rest]
        return []

    def _fate(self, task: Task) -> Iterator[str]:
        work = self._day.work.get(task.id)
        if work and task.id in self._day.observed:
            wait = f", {length_of_time(work.start_s - task.release_s)} after its release" * bool(task.release_s)
            yield f"{work.satellite} observed it at {clock_time(work.start_s)}{wait}."
            if again := sum(a.task == task.id for a in self._day.duplicates):
                yield f"It had {counted(again, 'duplicate')}."
            if image := self._images.get((task.id, work.satellite)):
                aboard = f"is still on board {work.satellite}" + " at the end" * self._day.over
                fate = aboard if image.ground_s is None else f"reached the ground at {clock_time(image.ground_s)}"
                yield f"Its image {fate}."
        elif work:
            yield f"{work.satellite} is to observe it at {clock_time(work.start_s)}."
        elif task.id in self._record.missed_alerts and (let_go := self._let_go(task)):
            yield f"It was missed. {let_go}"
        elif miss := self._misses.get(task.id):
            verdict = "It was missed" if self._day.over else "It is unserved"
            yield f"{verdict}. {miss.sentence([task.id])}" if miss.setback else f"{verdict}: {miss.words}."
        elif task.release_s > self._record.time_s:
            yield "Nobody knows of it yet."
        else:
            yield "It has no place just now."

    def _let_go(self, task: Task) -> str:
        """Of an alert that satellites took, and all dropped of their own accord."""
        ends = [e for e in self._events[task.id] if e.event in (Kind.UNASSIGNED, Kind.FAILED, Kind.VIOLATION)]
        last = {event.satellite: event for event in ends}.values()
        if not last or any(self._record.causes[event] not in (Cause.MOVED, Cause.DROPPED) for event in last):
            return ""
        prompts = [self._record.inspection.prompts.get(event) for event in last]
        kinds, after = {prompt and prompt.kind for prompt in prompts}, ""
        if all(self._record.causes[event] is Cause.DROPPED for event in last):
            after = " for other work"
        elif len(kinds) == 1 and (kind := kinds.pop()):
            senders = dict.fromkeys(prompt.sender or "the ground" for prompt in prompts if prompt)
            after = f" after {_a(kind)} from {in_prose(list(senders))}"
        return f"{counted(len(last), 'satellite')} took it, and {'each ' * (len(last) > 1)}dropped it{after}."

    def _history(self, task: Task) -> Section:
        told = [(event.time_s, f"{event.satellite} {self._deed(event)}") for event in self._events[task.id]]
        if task.id in self._alerts:
            heard_s = self._news.coordinator_heard_s[task.id].items()
            told[:0] = [(at_s, f"the coordinator on {seat or 'the ground'} hears of it") for seat, at_s in heard_s]
        told.sort(key=lambda line: line[0])
        return Section("What happened:", [Row(f"{clock_time(time_s)}  {what}") for time_s, what in told])

    def _deed(self, event: Event) -> str:
        if event.event is Kind.ASSIGNED:
            return f"{_DEEDS[event.event]}, for {clock_time(event.span[0])}"
        return _DEEDS[event.event] + on_what_grounds(self._record, event)


def on_what_grounds(record: RunRecord, event: Event) -> str:
    """The end of a sentence about a deed: the message that prompted it, or else the event's own detail."""
    if record.causes.get(event) is not Cause.MOVED:
        return f": {event.detail}" * bool(event.detail)
    if prompt := record.inspection.prompts.get(event):
        return f", after {_a(prompt.kind)} from {prompt.sender or 'the ground'}"
    return ", for another place"


def _a(noun: str) -> str:
    return f"{'an' if noun[:1] in 'AEIOU' else 'a'} {noun}"
