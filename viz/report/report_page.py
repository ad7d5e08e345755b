"""Put the result, the replay and the figures into one page that needs no other file."""

import gzip
import hashlib
import os
from base64 import b64encode
from collections.abc import Mapping
from importlib.resources import files

import jinja2
import msgspec

from agentteam.explanation.story import Story, tell_story
from agentteam.files.text.atomic import write_atomically
from agentteam.problem.scenario import Task
from agentteam.record.campaign import campaign
from agentteam.record.events import MESSAGES
from agentteam.record.run_record import RunRecord
from agentteam.record.summary import Summary
from agentteam.words import clock_time, counted, percent
from viz.figures.campaign import FRESH
from viz.figures.geography import CREDIT, coastlines
from viz.figures.levels import DOWNLINK, ECLIPSE
from viz.figures.run_figures import FIGURES
from viz.report.cards import Cards, write_cards
from viz.report.numbering import Numbering
from viz.report.participants import list_participants
from viz.report.replay import Replay, build_replay
from viz.report.sky import Sky, sample_sky
from viz.report.turning_points import discoveries, turning_points
from viz.report.watches import watch_lanes
from viz.theme import style
from viz.theme.text import bind_units

# One module, in this order.
SCRIPTS = (
    "run", "pen", "link_activity", "team", "world", "ring", "schedule", "gauges", "watches", "story", "card", "beliefs",
    "letters", "controls",
)  # fmt: skip
LEADING_FIGURES = ("team", "workload", "rota", "freshness")  # the others are a click away
FRAMED_EFFORT = 0.05  # of a report's, on the tasks' reasons: the dashboard makes a new page at each step
THEME = {
    **{
        name.lower(): getattr(style, name)
        for name in ("INK", "MUTED", "FAINT", "GRID", "ALARM", "LAND", "COAST", "SEA")
    },
    "accent": style.BLUE,
    "highlight": style.ORANGE,
    "link": style.GREEN,
    "heard": "#F5D999",
    "downlink": DOWNLINK,
    "eclipse": ECLIPSE,
    "fresh": FRESH,
    "night": "#14284B",
}


def save_report(record: RunRecord, path: str | os.PathLike[str], pictures: Mapping[str, bytes] | None = None) -> None:
    """Write a run's report. Pass what `save_figures` returned as `pictures`, and no figure is drawn twice."""
    write_atomically(path, render_report(record, pictures))


def render_report(record: RunRecord, pictures: Mapping[str, bytes] | None = None) -> str:
    return render_story(tell_story(record), pictures)


def render_story(story: Story, pictures: Mapping[str, bytes] | None = None, framed: bool = False) -> str:
    """With `framed`, the replay and the inspector alone, for a frame in the dashboard."""
    record = story.record
    if pictures is None:
        pictures = {
            name: style.figure_bytes(each.plot(record)) for name, each in FIGURES.items() if each.applies(record)
        }
    scenario, summary = record.scenario, story.summary
    replay, participants, sky = build_replay(record), list_participants(record), sample_sky(record)
    has_orbits, has_places = bool(sky.count), any(task.place for task in participants.tasks)
    land = [ring.tolist() for ring in coastlines()] if has_orbits or has_places else []
    cards = write_cards(story, FRAMED_EFFORT if framed else 1.0)
    measured, numbering = campaign(record), Numbering(scenario)
    turns = turning_points(story.incidents, numbering, replay.tick_at) + discoveries(record, measured, replay.tick_at)
    watches = watch_lanes(measured, numbering)
    parts = {"replay": replay, "participants": participants, "sky": sky, "land": land}
    data = msgspec.json.encode(parts | {"cards": cards, "turns": turns, "watches": watches})
    figures = [(name, FIGURES[name].caption, b64encode(png).decode()) for name, png in pictures.items()]
    code = "\n".join(_asset(f"{name}.js") for name in SCRIPTS)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["bind_units"] = bind_units
    return environment.from_string(_asset("report.html.j2")).render(
        scenario=scenario,
        summary=summary,
        setting=summary.algorithm + ("" if summary.seed is None else f" · seed {summary.seed}"),
        framed=framed,
        numbers=_numbers(summary, story.is_over) if record.has_plan else {},
        topics=_topics(story),
        warnings=story.warnings(),
        omissions=_omissions(record, replay, sky, cards),
        has_orbits=has_orbits,
        has_places=has_places,
        link_activity=replay.link_activity,
        gauges=replay.gauges,
        watches=len(watches),
        has_beliefs=bool(replay.inspector.beliefs),
        is_over=story.is_over,
        missed=_missed(story),
        leading_figures=[figure for figure in figures if figure[0] in LEADING_FIGURES],
        other_figures=[figure for figure in figures if figure[0] not in LEADING_FIGURES],
        notes=[*record.plan.notes, *scenario.notes, *([f"{CREDIT}."] if land else [])],
        theme=THEME,
        css=_asset("report.css"),
        code=code,
        # The page's policy lets this replay run, and nothing else run or load.
        code_hash=f"sha256-{b64encode(hashlib.sha256(code.encode()).digest()).decode()}",
        data=b64encode(gzip.compress(data, compresslevel=4, mtime=0)).decode(),
    )


def _asset(name: str) -> str:
    return files("viz.report").joinpath("assets", name).read_text(encoding="utf-8")


def _numbers(s: Summary, is_over: bool) -> dict[str, str]:
    numbers = {"First team" if s.cycles > 1 else "Team as planned": f"{s.team:,} of {s.satellites:,}"}
    if not is_over:
        return numbers | {"Tasks planned": f"{s.served:,} of {s.tasks:,}", "Planned cost": f"{s.cost:,.2f}"}
    numbers["At work in all" if s.cycles > 1 else "Team as flown"] = f"{s.executed_team:,}"
    if s.freshness is not None:
        numbers["Freshness"] = percent(s.freshness)
    return numbers | {"Tasks observed": f"{s.observed:,} of {s.tasks:,}", "Cost as flown": f"{s.executed_cost:,.2f}"}


def _topics(story: Story) -> dict[str, list[tuple[str, int | None]]]:
    """The story's lines by topic, each with the number of the incident that it tells of."""
    topics: dict[str, list[tuple[str, int | None]]] = {}
    for topic, text, incident in story.lines():
        topics.setdefault(topic, []).append((text, story.incidents.index(incident) if incident else None))
    return topics


def _missed(story: Story) -> list[tuple[int, Task, str]]:
    """Each task's number, the task and the reason."""
    tasks = enumerate(story.record.scenario.tasks)
    return [(number, task, story.misses[task.id].on_its_own) for number, task in tasks if task.id in story.misses]


def _omissions(record: RunRecord, replay: Replay, sky: Sky, cards: Cards) -> list[str]:
    notes = []
    if (explained := sum(card.reasons is not None for card in cards.tasks)) < len(cards.tasks):
        notes.append(f"The page holds the bids for {explained:,} tasks; `agentteam why` gives those for any other.")
    logged = sum(event.event in MESSAGES for event in record.events)
    if len(replay.flights) < record.messages:
        shown = f" and the replay shows {len(replay.flights):,}" if len(replay.flights) < logged else ""
        sent = counted(record.messages, "message")
        notes.append(f"Of {sent} sent, the log lists {logged:,} as arrived or lost{shown}.")
    if (readable := sum(flight.contents is not None for flight in replay.flights)) < len(replay.flights):
        notes.append(f"Only the first {counted(readable, 'message')} can be opened.")
    for layer, tick in replay.inspector.blind_from.items():
        scene = replay.scene_at(tick)
        notes.append(f"The record of {layer} is full from {clock_time(scene.time_s(tick))} ({scene.title}) on.")
    if (activity := replay.link_activity) and activity.contacts_left_out:
        notes.append(f"The {activity.contacts_left_out:,} shortest contacts are not drawn.")
    if activity and activity.alerts_left_out:
        alerts = len(activity.spreads) + activity.alerts_left_out
        notes.append(f"The news of {len(activity.spreads):,} of the {alerts:,} alerts can be followed.")
    for gauge in (gauge for gauge in replay.gauges if len(gauge.lanes) < gauge.satellites):
        notes.append(f"The {gauge.name} is kept for the {len(gauge.lanes):,} satellites that come nearest their limit.")
    followed = sum(row is not None for row in sky.rows)
    if followed < sum(bool(satellite.tle) for satellite in record.scenario.satellites):
        notes.append(f"To keep this file small, the map follows only the {followed:,} busiest satellites.")
    return notes
