"""What the page says of a satellite or a task that is chosen."""

from msgspec import Struct

from agentteam.explanation.flown import Accounts
from agentteam.explanation.left_out import about_outsider
from agentteam.explanation.sections import Section
from agentteam.explanation.story import Story
from agentteam.problem.scenario import Satellite
from agentteam.problem.timeline import Timeline
from agentteam.record.day import Day
from agentteam.words import brief_time, counted, in_bits
from viz.report.workloads import Workload, planned_workloads

MOST_EFFORT = 250_000  # for the reasons of all tasks; see `Accounts.effort`
MOST_CELLS = 100_000  # of satellites against tasks; beyond that, the reasons name only a few satellites


class SatelliteCard(Struct, frozen=True):
    membership: str
    planned: Workload
    duty: str
    about: str


class TaskCard(Struct, frozen=True):
    request: list[str]
    fate: list[str]
    reasons: list[Section] | None  # None if the page had no room for them


class Cards(Struct, frozen=True):
    satellites: list[SatelliteCard]
    tasks: list[TaskCard]


def write_cards(story: Story, share_of_effort: float = 1.0) -> Cards:
    record = story.record
    day, fleet = record.day, zip(record.scenario.satellites, planned_workloads(record), strict=True)
    duty, work = _duty(story, day), day.work_by_satellite()
    first_s = {name: own[0].start_s for name, own in work.items()}
    satellites = [
        SatelliteCard(_membership(story, each, planned, first_s.get(each.id)), planned, duty[each.id], _about(each))
        for each, planned in fleet
    ]
    return Cards(satellites, _task_cards(story, MOST_EFFORT * share_of_effort))


def _task_cards(story: Story, most_effort: float) -> list[TaskCard]:
    """The tasks that were missed or interrupted get their reasons first."""
    record, cards = story.record, {}
    accounts = Accounts(record, record.scenario.tasks)
    is_small = story.summary.satellites * story.summary.tasks <= MOST_CELLS
    interrupted = {lost.task for incident in story.incidents for lost in incident.interruptions}
    for task in sorted(record.scenario.tasks, key=lambda t: (t.id not in story.misses, t.id not in interrupted)):
        account = accounts.of(task, with_reasons=(has_room := accounts.effort < most_effort))
        request, fate = ([row.text for row in section.rows] for section in (account.request, account.fate))
        reasons = [each if is_small else _without_covers(each) for each in account.reasons if each.rows]
        cards[task.id] = TaskCard(request, fate, reasons if has_room else None)
    return [cards[task.id] for task in record.scenario.tasks]


def _without_covers(section: Section) -> Section:
    return section._replace(rows=[row._replace(covers=()) for row in section.rows])


def _membership(story: Story, satellite: Satellite, planned: Workload, first_s: float | None) -> str:
    if planned.tasks:
        return f"Picked {story.at_first}, with {counted(planned.tasks, 'task')}."
    if not (why := story.left_out.get(satellite.id)):
        return "The team is not yet formed."
    joined = "" if first_s is None else f" It joined later, for work from {brief_time(first_s)}."
    return f"Left out {story.at_first}. {about_outsider(satellite.id, why, satellite.join_cost)}{joined}"


def _duty(story: Story, day: Day) -> dict[str, str]:
    timelines = {satellite.id: Timeline(satellite) for satellite in story.record.scenario.satellites}
    for assignment in (*day.work.values(), *day.duplicates, *day.spoiled):
        timelines[assignment.satellite].add(assignment.start_s, assignment.end_s)
    return {name: _about_duty(timeline) for name, timeline in timelines.items()}


def _about_duty(timeline: Timeline) -> str:
    orbit_s, day_s = (max(duty_s.values(), default=0) for duty_s in (timeline.orbit_duty_s, timeline.day_duty_s))
    satellite = timeline.satellite
    return (
        f"Its busiest orbit has {orbit_s:,.0f} s of imaging, of {satellite.max_orbit_s:,.0f} allowed, and its busiest "
        f"day {day_s:,.0f} of {satellite.max_day_s:,.0f} s{', with earlier commitments' * bool(satellite.busy)}."
    )


def _about(satellite: Satellite) -> str:
    payloads = ", ".join(f"{payload.type} at {payload.resolution_m:g} m" for payload in satellite.payloads)
    turns, hardware = f"Turns in {satellite.transition_s:g} s", ""
    if slew := satellite.slew:
        turns = f"Turns at up to {slew.rate_deg_s:g}°/s and settles in {satellite.transition_s:g} s"
    if storage := satellite.storage:
        rates = f"records {in_bits(storage.record_bps)}/s and sends {in_bits(storage.downlink_bps)}/s"
        hardware += f"Stores {in_bits(storage.capacity_bits)}, {rates}. "
    if battery := satellite.battery:
        hardware += f"Its battery holds {battery.capacity_wh:,g} Wh, and observing takes {battery.observe_w:,g} W. "
    return (
        f"Carries {payloads or 'no payload'}. {turns}. {hardware}"
        f"Cost coefficient {satellite.cost_coef:g}, β {satellite.beta:g}, θ {satellite.theta:g}."
    )
