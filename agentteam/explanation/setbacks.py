"""What went wrong, in sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from agentteam.problem.objective import price
from agentteam.record.events import Cause
from agentteam.record.incidents import CLOUD, OUTAGE, Incident, Interruption, kind_of_cause
from agentteam.record.run_record import RunRecord
from agentteam.words import brief_time, counted, in_prose

MOST_FAILURES = 3  # told one by one
_TOLD = {
    CLOUD: "Cloud spoiled {}",
    kind_of_cause(Cause.DISPLACED): "A re-formation pushed out {}",
    kind_of_cause(Cause.DROPPED): "Satellites dropped {} for other work",
    kind_of_cause(Cause.DECLINED): "Satellites declined {} at the last moment",
    kind_of_cause(Cause.VIOLATION): "Satellites refused {}, which broke a rule",
    kind_of_cause(Cause.NO_CONTACT): "Satellites that lost contact gave up {}",
    kind_of_cause(Cause.NO_STEP): "Satellites that did not step missed {}",
}


def incident_lines(incidents: Sequence[Incident]) -> Iterator[tuple[str, Incident | None]]:
    """The costliest failures one by one, and all else by its kind. Each line has its first incident."""
    failures = [each for each in incidents if each.is_failure]
    ranked = sorted(failures, key=lambda each: (each.kind == OUTAGE, -len(each.interruptions)))
    for failure in sorted(ranked[:MOST_FAILURES], key=lambda each: each.time_s):
        yield about_incident(failure), failure
    if others := ranked[MOST_FAILURES:]:
        tasks = {each.task for failure in others for each in failure.interruptions}
        yield f"{counted(len(others), 'other failure')} interrupted {counted(len(tasks), 'task')}.", None
    by_kind = defaultdict(list)
    for incident in incidents:
        by_kind[incident.kind].append(incident)
    for kind, alike in by_kind.items():
        if kind in _TOLD:
            yield _about_alike(alike), alike[0]


def about_incident(incident: Incident) -> str:
    if incident.kind in _TOLD:
        return _about_alike([incident])
    seat = f"The coordinator on {incident.subject or 'the ground'}"
    until = ", for good" if incident.until_s is None else f", until {brief_time(incident.until_s)}"
    text = f"{incident.subject if incident.kind == OUTAGE else seat} failed at {brief_time(incident.time_s)}{until}."
    if incident.kind != OUTAGE:
        return text
    if not (lost := incident.interruptions):
        return f"{text} That interrupted no task."
    takers = Counter(each.taken_by for each in lost if each.taken_by)
    taken = f"; {in_prose([name for name, _ in takers.most_common()])} took over" * bool(takers)
    taken += f" {takers.total():,}" * (0 < takers.total() < len(lost))
    return f"{text} That interrupted {counted(len(lost), 'task')}{taken}."


def about_interruption(lost: Interruption) -> str:
    """What became of the task."""
    if lost.taken_by is None or lost.start_s is None:
        return "nobody took it over"
    return f"{lost.taken_by} {'observed' if lost.observed else 'is to observe'} it at {brief_time(lost.start_s)}"


def cheaper_only_by_misses(record: RunRecord) -> bool:
    """Whether the day cost less than planned, but no less than the plan would have without the tasks never flown."""
    plan, observed = record.plan, {assignment.task for assignment in record.executed.assignments}
    kept = [assignment for assignment in plan.assignments if assignment.task in observed]
    if record.executed.cost >= plan.cost or len(kept) == len(plan.assignments) or record.fatigue_curves:
        return False
    return record.executed.cost >= price(record.scenario, kept, {}, costs=record.planned_costs).cost - 1e-6


def _about_alike(alike: Sequence[Incident]) -> str:
    tasks = list(dict.fromkeys(each.task for incident in alike for each in incident.interruptions))
    when = f", at {brief_time(alike[0].time_s)}" * (len(alike) == 1 and alike[0].kind != CLOUD)
    return f"{_TOLD[alike[0].kind].format(in_prose(tasks))}{when}."
