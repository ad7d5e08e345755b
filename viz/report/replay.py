"""What the replay shows, and from which tick. The page and the GIF only draw this; they know none of the rules."""

import math
from bisect import bisect_left
from collections import Counter
from functools import partial
from itertools import groupby
from typing import Literal

from msgspec import Struct, field

from agentteam.explanation.flown import on_what_grounds
from agentteam.explanation.misses import in_plain_words
from agentteam.network.delivery import Partition
from agentteam.problem.scenario import Span
from agentteam.record.events import MESSAGES, Cause, Event, Kind
from agentteam.record.levels import images
from agentteam.record.run_record import RunRecord
from agentteam.words import clock_time, length_of_time
from viz.report.gauges import Gauge, script_gauges
from viz.report.inspector import InspectorScript, InspectorWriter, NotedChanges, with_notes
from viz.report.letters import Letters, LetterWriter
from viz.report.link_activity import LinkActivity, script_link_activity
from viz.report.narration import NEWS, ROUTINE, TROUBLE, message_label, narrate, partition_lines, stamp, task_titles
from viz.report.numbering import NEVER, NOBODY, Numbering
from viz.report.scenes import Scene, cut_scenes
from viz.report.workloads import Team, Workload, flown_workloads

MAX_MESSAGES = 60_000
FLIGHT_TICKS = 6  # for which a message of the day stays on show

TaskState = Literal["unknown", "waiting", "assigned", "observed", "unserved", "failed"]


class Booking(Struct):
    """An observation on the schedule: planned from tick `begin`, and from tick `end` what became of it."""

    satellite: int
    task: int
    start_s: float
    end_s: float
    begin: int
    end: int = NEVER
    outcome: Literal["withdrawn", "observed", "failed"] = "withdrawn"
    duplicate: bool = False


class DisruptionSpan(Struct):
    """A satellite's outage, or a cloud over a task's target, between two ticks."""

    subject: int
    start_s: float
    end_s: float
    begin: int
    end: int = NEVER


class TaskChange(Struct, frozen=True):
    tick: int
    task: int
    state: TaskState
    satellite: int


class Flight(Struct, frozen=True):
    """A message on its way between two ticks."""

    begin: int
    end: int
    sender: int
    receiver: int
    task: int
    label: str
    price: float | None
    lost: bool
    contents: int | None  # these two are places in `Letters`, if they were kept
    mentions: int | None
    why_not: str  # what kept its sender from the task that it is about


class PartitionSpan(Struct, frozen=True):
    """A partition: these satellites are cut off from the others between two ticks."""

    satellites: list[int]
    begin: int
    end: int


class StoryLine(Struct, frozen=True):
    """One sentence of the story, and whom it concerns."""

    tick: int
    time_s: float
    stamp: str
    satellite: int
    peer: int
    task: int
    text: str
    trouble: bool
    routine: bool


class Replay(Struct):
    scenes: list[Scene]
    peak_load: int = 1  # the most tasks that a satellite ever holds, so that a scale can stand still
    bookings: list[Booking] = []
    outages: list[DisruptionSpan] = []
    clouds: list[DisruptionSpan] = []
    changes: list[TaskChange] = []
    flights: list[Flight] = []
    letters: Letters = field(default_factory=Letters)
    cuts: list[PartitionSpan] = []
    lines: list[StoryLine] = []
    inspector: InspectorScript = field(default_factory=InspectorScript)
    link_activity: LinkActivity | None = None
    gauges: list[Gauge] = []
    teams: list[Team] = []
    workloads: list[list[Workload]] = []  # of each satellite

    def scene_at(self, tick: int) -> Scene:
        return self.scenes[bisect_left(self.scenes, tick, key=lambda scene: scene.end)]

    def tick_at(self, time_s: float) -> int:
        """The first tick by which the day has reached this time."""
        scene = next((s for s in self.scenes if s.start_s < s.end_s and time_s <= s.end_s), self.scenes[-1])
        share = (time_s - scene.start_s) / ((scene.end_s - scene.start_s) or 1)
        return min(scene.end, scene.begin + math.ceil(share * (scene.end - scene.begin)))


def build_replay(record: RunRecord) -> Replay:
    entries = with_notes(record)
    scenes, ticks = cut_scenes(entries, record.time_s, record.scenario.duration_s)
    logged = sum(event.event in MESSAGES for event in record.events)
    stride = max(1, -(-logged // MAX_MESSAGES))  # one message in this many is kept
    writer = _Writer(record, Replay(scenes, link_activity=script_link_activity(record), gauges=script_gauges(record)))
    place = messages = 0
    for tick, entry in zip(ticks, entries, strict=True):
        if isinstance(entry, NotedChanges):
            writer.note(tick, entry)
            continue
        messages += entry.event in MESSAGES
        if entry.event not in MESSAGES or not messages % stride:
            writer.add(tick, entry, place)
        place += 1
    writer.replay.peak_load = _peak_load(writer.replay.bookings)
    writer.replay.cuts = _cuts(record, scenes)
    events = ((tick, entry) for tick, entry in zip(ticks, entries, strict=True) if isinstance(entry, Event))
    writer.replay.workloads, writer.replay.teams = flown_workloads(record, events), _teams(record, writer.replay)
    _tell_of_partitions(record, writer.replay)
    _tell_of_images(record, writer.replay)
    _tell_of_missed_alerts(record, writer.replay)
    writer.replay.lines.sort(key=lambda line: (line.tick, line.time_s))
    return writer.replay


def _teams(record: RunRecord, replay: Replay) -> list[Team]:
    """One for each cycle. A later cycle's members are those who hold its work after the formation at its start."""
    cycle_s = record.scenario.cycle_s
    formed = max((scene.end for scene in replay.scenes if scene.formation == 0), default=0)
    members = list(map(Numbering(record.scenario).satellite, record.plan.team))
    teams = [Team(0.0, cycle_s, formed if record.has_plan else NEVER, members)]
    formation_ends = {scene.start_s: scene.end for scene in replay.scenes if scene.formation is not None}
    for from_s, until_s in (event.span for event in record.events if event.event is Kind.CYCLE):
        tick = formation_ends.get(from_s) or replay.tick_at(from_s)
        held = (b for b in replay.bookings if b.begin <= tick < b.end and from_s <= b.start_s < until_s)
        teams.append(Team(from_s, until_s, tick, sorted({booking.satellite for booking in held})))
    return teams


def _tell_of_partitions(record: RunRecord, replay: Replay) -> None:
    formations = [list(group) for number, group in groupby(replay.scenes, lambda s: s.formation) if number is not None]
    for formation, round_, text in partition_lines(record):
        scene = next((s for s in formations[formation] if (s.round or 0) >= round_), formations[formation][-1])
        stamped = scene.begin + 1, scene.start_s, f"round {round_:,}"
        replay.lines.append(StoryLine(*stamped, NOBODY, NOBODY, NOBODY, text, True, False))


def _tell_of_images(record: RunRecord, replay: Replay) -> None:
    numbering, titles = Numbering(record.scenario), task_titles(record.scenario)
    for image in images(record):
        if (time_s := image.ground_s) is not None:
            fate = f"reaches the ground, {length_of_time(time_s - image.end_s)} after {image.satellite} took it"
        elif (time_s := record.time_s) >= record.scenario.duration_s:
            fate = f"is still on board {image.satellite} at the end"
        else:
            continue
        about = numbering.satellite(image.satellite), NOBODY, numbering.task(image.task)
        told = f"The image of {titles[image.task]} {fate}", image.ground_s is None, False
        replay.lines.append(StoryLine(replay.tick_at(time_s), time_s, clock_time(time_s), *about, *told))


def _tell_of_missed_alerts(record: RunRecord, replay: Replay) -> None:
    """Where messages take time, nobody declares a task unserved. It waits until its request period is over."""
    if not record.traffic:
        return
    scenario, reasons = record.scenario, {entry.task: entry.reason for entry in record.executed.unserved}
    reasons |= {task: in_plain_words(kind) for task, kind in record.missed_alerts.items()}
    last, titles = {change.task: change for change in replay.changes}, task_titles(scenario)
    for number, task in enumerate(scenario.tasks):
        due_s = min(task.request_period(scenario.duration_s)[1], scenario.duration_s)
        if last[number].state == "waiting" and task.id in reasons and due_s <= record.time_s:
            tick, text = (
                max(replay.tick_at(due_s), last[number].tick),
                f"{titles[task.id]} is missed: {reasons[task.id]}",
            )
            replay.changes.append(TaskChange(tick, number, "unserved", NOBODY))
            replay.lines.append(StoryLine(tick, due_s, clock_time(due_s), NOBODY, NOBODY, number, text, True, False))
    replay.changes.sort(key=lambda change: change.tick)


def _cuts(record: RunRecord, scenes: list[Scene]) -> list[PartitionSpan]:
    numbering, cuts = Numbering(record.scenario), []
    for partition in record.inspection.partitions:
        side = [numbering.satellite(name) for name in partition.satellites]
        for holds, group in groupby(scenes, key=partial(_is_cut, partition)):
            if holds:
                during = list(group)
                cuts.append(PartitionSpan(side, during[0].begin, during[-1].end))
    return cuts


def _is_cut(partition: Partition, scene: Scene) -> bool:
    """Between formations, only a partition that never heals is in force."""
    return partition.holds_in(scene.round or math.inf)


def _peak_load(bookings: list[Booking]) -> int:
    steps = [(booking.begin, 1, booking.satellite) for booking in bookings]
    steps += [(booking.end, -1, booking.satellite) for booking in bookings if booking.outcome != "observed"]
    held: Counter[int] = Counter()
    peak = 1
    for _, step, satellite in sorted(steps):
        held[satellite] += step
        peak = max(peak, held[satellite])
    return peak


class _Writer:
    def __init__(self, record: RunRecord, replay: Replay) -> None:
        self.replay = replay
        self._scenario = scenario = record.scenario
        self._numbering, self._titles = Numbering(scenario), task_titles(scenario)
        self._inspector = InspectorWriter(record.inspection, self._numbering)
        replay.inspector = self._inspector.inspector
        self._open: list[dict[int, Booking]] = [{} for _ in scenario.tasks]  # of each task, by satellite
        self._observed: set[int] = set()
        self._spreading = {spread.task for spread in replay.link_activity.spreads} if replay.link_activity else set()
        self._outages: dict[int, DisruptionSpan] = {}
        self._letters, self._record = LetterWriter(record.inspection, self._numbering), record
        replay.letters = self._letters.letters
        for number, task in enumerate(scenario.tasks):
            replay.changes.append(TaskChange(0, number, "unknown" if task.release_s else "waiting", NOBODY))

    def note(self, tick: int, noted: NotedChanges) -> None:
        self._inspector.note(tick, noted, self._held_span)

    def add(self, tick: int, event: Event, place: int) -> None:
        """`place` is the event's in the log."""
        replay, numbering = self.replay, self._numbering
        satellite, peer = numbering.satellite(event.satellite), numbering.satellite(event.peer)
        task = numbering.task(event.task)
        start_s = event.time_s if event.start_s is None else event.start_s
        end_s = self._scenario.duration_s if event.end_s is None else event.end_s
        if event.event in NEWS and task not in self._spreading:
            return
        if event.event is Kind.DELIVERED and self._scenario.satellites[satellite].storage:
            return  # `_tell_of_images` does
        duplicate = event.event is Kind.OBSERVATION_END and task in self._observed
        chatter = event.event in MESSAGES and event.round is None
        tone = event.event in TROUBLE, event.event in ROUTINE or chatter
        text = narrate(event, self._titles) + ", which was already done" * duplicate
        if self._record.causes.get(event) is Cause.MOVED:
            text = f"{event.satellite} gives up {self._titles[event.task]}{on_what_grounds(self._record, event)}"
        replay.lines.append(StoryLine(tick, event.time_s, stamp(event), satellite, peer, task, text, *tone))
        self._inspector.add(tick, event)
        match event.event:
            case Kind.MESSAGE | Kind.MESSAGE_LOST:
                scene, lost = replay.scene_at(tick), event.event is Kind.MESSAGE_LOST
                begin, end = (max(scene.begin, tick - 1), tick + FLIGHT_TICKS) if chatter else (scene.begin, scene.end)
                said = message_label(event), event.value, lost, *self._letters.add(place)
                why_not = self._inspector.why_not(satellite, task) if event.value is None and not chatter else ""
                replay.flights.append(Flight(begin, end, satellite, peer, task, *said, why_not))
            case Kind.ASSIGNED:
                self._withdraw(tick, task, satellite)
                self._open[task][satellite] = Booking(satellite, task, start_s, end_s, tick)
                replay.bookings.append(self._open[task][satellite])
                self._settle(tick, task, "assigned")
            case Kind.UNASSIGNED:
                self._withdraw(tick, task, satellite)
                self._settle(tick, task, "waiting")
            case Kind.OBSERVATION_END:
                self._finish(Booking(satellite, task, start_s, end_s, tick, tick, "observed", duplicate))
                if not duplicate:
                    replay.changes.append(TaskChange(tick, task, "observed", satellite))
                self._observed.add(task)
            case Kind.FAILED | Kind.VIOLATION:
                self._finish(Booking(satellite, task, start_s, end_s, tick, tick, "failed"))
                self._settle(tick, task, "failed")
            case Kind.UNSERVED:
                self._settle(tick, task, "unserved")
            case Kind.RELEASE:
                self._settle(tick, task, "waiting")
            case Kind.OUTAGE:
                self._end_outage(tick, satellite)
                self._outages[satellite] = DisruptionSpan(satellite, start_s, end_s, tick)
                replay.outages.append(self._outages[satellite])
            case Kind.RECOVERY:
                self._end_outage(tick, satellite)
            case Kind.CLOUD:
                beneath = (number for number, each in enumerate(self._scenario.tasks) if each.target == event.detail)
                replay.clouds += [DisruptionSpan(number, start_s, end_s, tick) for number in beneath]

    def _held_span(self, satellite: int, task: int) -> Span | None:
        booking = self._open[task].get(satellite)
        return (booking.start_s, booking.end_s) if booking else None

    def _withdraw(self, tick: int, task: int, satellite: int) -> None:
        if booking := self._open[task].pop(satellite, None):
            booking.end = tick

    def _finish(self, ended: Booking) -> None:
        if booking := self._open[ended.task].pop(ended.satellite, None):
            booking.end, booking.outcome, booking.duplicate = ended.end, ended.outcome, ended.duplicate
        else:
            self.replay.bookings.append(ended)

    def _settle(self, tick: int, task: int, otherwise: TaskState) -> None:
        """A hand-over may log the new holder before the old one lets go, so a task is assigned while anyone has it."""
        if task not in self._observed:
            holder = next(reversed(self._open[task]), NOBODY)
            self.replay.changes.append(TaskChange(tick, task, otherwise if holder == NOBODY else "assigned", holder))

    def _end_outage(self, tick: int, satellite: int) -> None:
        if outage := self._outages.pop(satellite, None):
            outage.end = tick
