"""What went wrong in a day, which tasks that interrupted, and who took them over."""

from collections import defaultdict

from msgspec import Struct

from agentteam.problem.plan import Assignment
from agentteam.record.day import Day
from agentteam.record.events import COORDINATOR_DOWN, COORDINATOR_UP, Cause, Event, Kind
from agentteam.record.run_record import RunRecord

COORDINATOR_FAILED = "coordinator"  # a kind of incident; the others are the causes' names, in lower case
OUTAGE, CLOUD = "outage", "cloud"


class Interruption(Struct, frozen=True):
    """A task that lost its place, and the place that it has now."""

    task: str
    satellite: str  # that had it
    taken_by: str | None
    start_s: float | None  # of the observation that took its place
    observed: bool


class Incident(Struct):
    kind: str
    subject: str  # a satellite; for a cloud, its target; for a coordinator, its node
    time_s: float
    until_s: float | None = None  # None: for good, or it has no length
    interruptions: list[Interruption] = []

    @property
    def is_failure(self) -> bool:
        """Of a satellite or of the coordinator."""
        return self.kind in (OUTAGE, COORDINATOR_FAILED)


def incidents(record: RunRecord) -> list[Incident]:
    """In order of time: each failure, each cloud that spoiled an image, and whatever else cost a task its place."""
    reader = _Reader(record)
    for event in record.events:
        reader.read(event)
    reader.add_doomed_work()
    return [each for each in reader.found if each.interruptions or each.kind != CLOUD]


def kind_of_cause(cause: Cause) -> str:
    return cause.name.lower()


class _Reader:
    def __init__(self, record: RunRecord) -> None:
        self.found: list[Incident] = []
        self._record, self._day = record, record.day
        self._target_of = {task.id: task.target for task in record.scenario.tasks}
        self._by_subject: defaultdict[tuple[str, str], list[Incident]] = defaultdict(list)
        self._held: dict[tuple[str, str], Assignment] = {}  # by satellite and task

    def read(self, event: Event) -> None:
        match event.event:
            case Kind.OUTAGE:
                self._begin(Incident(OUTAGE, event.satellite, event.time_s, event.end_s))
            case Kind.CLOUD:
                self._begin(Incident(CLOUD, event.detail, event.time_s, event.end_s))
            case Kind.COORDINATOR if event.detail == COORDINATOR_DOWN:
                self._begin(Incident(COORDINATOR_FAILED, event.satellite, event.time_s))
            case Kind.COORDINATOR if event.detail == COORDINATOR_UP:
                self._by_subject[COORDINATOR_FAILED, event.satellite][-1].until_s = event.time_s
            case Kind.ASSIGNED:
                self._held[event.satellite, event.task] = event.assignment
            case Kind.OBSERVATION_END | Kind.UNASSIGNED | Kind.FAILED | Kind.VIOLATION:
                self._held.pop((event.satellite, event.task), None)
                if (cause := self._record.causes.get(event, Cause.MOVED)) is not Cause.MOVED:
                    self._interrupt(self._incident_behind(event, cause), event.assignment)

    def add_doomed_work(self) -> None:
        """In mid-day: what a failed satellite still holds, and will not be back in time for."""
        for assignment in self._held.values():
            if outage := _covering(self._by_subject[OUTAGE, assignment.satellite], assignment):
                self._interrupt(outage, assignment)

    def _begin(self, incident: Incident) -> Incident:
        self.found.append(incident)
        self._by_subject[incident.kind, incident.subject].append(incident)
        return incident

    def _incident_behind(self, event: Event, cause: Cause) -> Incident:
        kind = kind_of_cause(cause)
        subject = self._target_of.get(event.task, event.task) if cause is Cause.CLOUD else event.satellite
        earlier = self._by_subject[kind, subject]
        if earlier and kind in (OUTAGE, CLOUD):
            return _covering(earlier, event.assignment) or earlier[-1]
        if earlier and earlier[-1].time_s == event.time_s:
            return earlier[-1]
        return self._begin(Incident(kind, subject, event.time_s))

    def _interrupt(self, incident: Incident, lost: Assignment) -> None:
        if all(each.task != lost.task for each in incident.interruptions):
            incident.interruptions.append(_what_became_of(lost, self._day))


def _covering(spans: list[Incident], assignment: Assignment) -> Incident | None:
    begun = (each for each in spans if each.time_s < assignment.end_s)
    return next((each for each in begun if each.until_s is None or assignment.start_s < each.until_s), None)


def _what_became_of(lost: Assignment, day: Day) -> Interruption:
    observed = lost.task in day.observed
    # A satellite that is back in time may get the very same assignment again.
    if (now := day.work.get(lost.task)) and (observed or now != lost or not day.is_down_during(lost)):
        return Interruption(lost.task, lost.satellite, now.satellite, now.start_s, observed)
    return Interruption(lost.task, lost.satellite, None, None, False)
