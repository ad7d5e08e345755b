"""The replay's script for a day that does not wait: links, each alert's news, and where the coordinator sits.

These go by the day's clock, not by ticks, since that clock never stands still again.
"""

from msgspec import Struct

from agentteam.network.contact_plan import GROUND
from agentteam.record.events import COORDINATOR_DOWN, STEPS_DOWN, Kind
from agentteam.record.run_record import RunRecord
from viz.figures.news import News, most_telling, read_news, runs_over_contacts, timed_from_s
from viz.report.numbering import NOBODY, Numbering

MAX_CONTACTS = 60_000
MAX_HANDOVERS = 30_000
LINGER_S = 600.0  # for which an alert is still followed after its image


class OpenLink(Struct, frozen=True, array_like=True):
    a: int  # a satellite, or NOBODY for the ground
    b: int
    start_s: float
    end_s: float
    station: int = NOBODY


class AlertSpread(Struct, frozen=True):
    task: int
    origin: int
    from_s: float
    until_s: float
    handovers: list[tuple[float, int, int]]  # when, from whom, to whom
    followed: bool  # while the reader has chosen no task. No two of these overlap


class CoordinatorPlace(Struct, frozen=True):
    time_s: float
    node: int
    in_office: bool


class LinkActivity(Struct, frozen=True):
    from_s: float  # before this the day waited
    links: list[OpenLink]
    spreads: list[AlertSpread]  # the most telling first
    seats: list[CoordinatorPlace]
    contacts_left_out: int
    alerts_left_out: int


def script_link_activity(record: RunRecord) -> LinkActivity | None:
    if record.traffic is None:
        return None
    numbering, scenario = Numbering(record.scenario), record.scenario
    if runs_over_contacts(record):
        station = {each.id: number for number, each in enumerate(scenario.stations)}
        contacts = [
            (c.b, c.a, c.start_s, c.end_s) if c.b in station else (c.a, c.b, c.start_s, c.end_s)
            for c in scenario.contacts
        ]
    else:
        station, contacts = {}, list(record.traffic.contacts.contacts())
    links = [
        OpenLink(numbering.satellite(a), numbering.satellite(b), round(start_s), round(end_s), station.get(a, NOBODY))
        for a, b, start_s, end_s in contacts
    ]
    from_s = timed_from_s(record)
    # The longest are kept: they are most of what is open at any moment.
    kept = sorted(links, key=lambda link: (link.a != NOBODY, link.start_s - link.end_s))[:MAX_CONTACTS]
    kept.sort(key=lambda link: link.start_s)
    news = most_telling(read_news(record))
    spreads = _spreads(news, numbering)
    return LinkActivity(
        from_s, kept, spreads, _seats(record, numbering), len(links) - len(kept), len(news) - len(spreads)
    )


def _spreads(news: list[News], numbering: Numbering) -> list[AlertSpread]:
    spreads: list[AlertSpread] = []
    room, number = MAX_HANDOVERS, numbering.satellite
    for each in news:
        if (room := room - len(each.handovers)) < 0 and spreads:
            break
        from_s, until_s = each.task.release_s, each.until_s + LINGER_S
        clear = not any(other.followed and other.from_s < until_s and from_s < other.until_s for other in spreads)
        handovers = [(round(step.time_s, 1), number(step.sender), number(step.receiver)) for step in each.handovers]
        spreads.append(
            AlertSpread(numbering.task(each.task.id), number(each.origin), from_s, until_s, handovers, clear)
        )
    return spreads


def _seats(record: RunRecord, numbering: Numbering) -> list[CoordinatorPlace]:
    """The log names the first coordinator's place only once that one acts."""
    assert record.traffic
    if record.traffic.deciders == "satellites":
        return []
    acts = [event for event in record.events if event.event in (Kind.COORDINATOR, Kind.REPLAN)]
    seats = [CoordinatorPlace(0.0, numbering.satellite(acts[0].satellite if acts else GROUND), True)]
    for event in acts:
        if event.event is Kind.COORDINATOR:
            in_office = event.detail not in (COORDINATOR_DOWN, STEPS_DOWN)
            seats.append(CoordinatorPlace(event.time_s, numbering.satellite(event.satellite), in_office))
    return seats
