"""The moments that the slider marks, and what the page says of each incident."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from msgspec import Struct

from agentteam.explanation.campaigns import about_event
from agentteam.explanation.setbacks import about_incident, about_interruption
from agentteam.record.campaign import Campaign
from agentteam.record.incidents import OUTAGE, Incident
from agentteam.record.run_record import RunRecord
from agentteam.words import brief_time
from viz.report.numbering import NOBODY, Numbering

MOST_MARKS = 30  # of incidents, and as many of discoveries
DISCOVERY = "discovery"


class Handover(Struct, frozen=True):
    task: int
    text: str


class TurningPoint(Struct, frozen=True):
    """An incident, or the discovery of an event."""

    tick: int
    kind: str
    is_failure: bool
    is_marked: bool
    satellite: int  # to which it happened
    text: str
    handovers: list[Handover]


def turning_points(
    incidents: Sequence[Incident], numbering: Numbering, tick_at: Callable[[float], int]
) -> list[TurningPoint]:
    """In the order of the incidents. Of too many to mark, failures come first, and then what interrupted most."""
    ranked = sorted(
        range(len(incidents)), key=lambda n: (not incidents[n].is_failure, -len(incidents[n].interruptions))
    )
    marked = set(ranked[:MOST_MARKS])
    return [
        TurningPoint(
            tick_at(incident.time_s),
            incident.kind,
            incident.is_failure,
            number in marked,
            numbering.satellite(incident.subject) if incident.kind == OUTAGE else NOBODY,
            about_incident(incident),
            [Handover(numbering.task(lost.task), about_interruption(lost)) for lost in incident.interruptions],
        )
        for number, incident in enumerate(incidents)
    ]


def discoveries(record: RunRecord, measured: Campaign, tick_at: Callable[[float], int]) -> list[TurningPoint]:
    """Each with what became of its follow-ups."""
    follow_ups: defaultdict[str | None, list[Handover]] = defaultdict(list)
    observed = {assignment.task: assignment for assignment in record.executed.assignments}
    for number, task in enumerate(record.scenario.tasks):
        work = observed.get(task.id)
        text = f"{work.satellite} observed it at {brief_time(work.start_s)}" if work else "not observed"
        follow_ups[task.cause].append(Handover(number, text))
    found = [(result.known_s, result) for result in measured.events if result.known_s is not None]
    return [
        TurningPoint(
            tick_at(at_s), DISCOVERY, False, number < MOST_MARKS, NOBODY, about_event(each), follow_ups[each.event.id]
        )
        for number, (at_s, each) in enumerate(found)
    ]
