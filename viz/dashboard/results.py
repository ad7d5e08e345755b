"""What the page shows of a run: each lane, the verdict on two, and a crash."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import solara

from agentteam.words import clock_time, counted
from viz.dashboard import transfers
from viz.dashboard.crash import Crash
from viz.dashboard.page_state import REPLAY, LaneState
from viz.dashboard.repeat import INTERRUPTED
from viz.dashboard.status import PHASE_WORDS
from viz.dashboard.verdict import verdict_of
from viz.figures.run_figures import FIGURES

LEADING_VIEWS = (REPLAY, "team", "workload", "schedule")
VIEWS = {name: FIGURES[name].title if name in FIGURES else "Replay" for name in (*LEADING_VIEWS, *FIGURES)}


@solara.component
def LaneView(lane: LaneState, figures: list[str], files_at: str, on_measure: Callable[[], None]) -> None:
    """In two parts, so that the pictures of two lanes stand level."""
    with solara.Div(classes=["lane"]):
        LaneHead(lane, files_at, on_measure)
        LanePictures(lane, figures)


@solara.component
def LaneHead(lane: LaneState, files_at: str, on_measure: Callable[[], None]) -> None:
    record = lane.record
    fork = [] if lane.forked_at_s is None else [f"forked at {clock_time(lane.forked_at_s)}"]
    status = [clock_time(record.time_s), f"step {lane.steps}", PHASE_WORDS[lane.phase], *fork]
    status.append(counted(record.messages, "message"))
    with solara.Div():
        with solara.Div(classes=["heading"]):
            solara.Text(lane.name, classes=["algorithm"])
            solara.Text(" · ".join(status), classes=["status"])
        TakeAway(files_at, record.has_plan, lane.command, lane.was_interrupted)
        with _tag("details", open=""):
            _tag("summary", "The story so far")
            with _tag("dl"):
                for topic, lines in groupby(lane.story.lines(), key=lambda line: line.topic):
                    _tag("dt", topic)
                    _tag("dd", " ".join(line.text for line in lines))
        if record.has_plan and not lane.is_measured:
            solara.Button("How far is it from the best?", on_click=on_measure, small=True, text=True, color="primary")
        for warning in lane.story.warnings():
            solara.Text(warning, classes=["problem"])
        if lane.story.summary.converged:  # else the notes are its warning
            solara.Text(" ".join(record.plan.notes), classes=["aside"])


@solara.component
def LanePictures(lane: LaneState, figures: list[str]) -> None:
    absent = [VIEWS[name] for name in figures if name in FIGURES and name not in lane.pictures]
    with solara.Div():
        if not lane.replay:
            Log(lane)
        with solara.Div(classes=["pictures"]).key("pictures"):
            for name, png in lane.pictures.items():
                solara.Image(png, classes=[f"figure-{name}"]).key(name)
        if absent:
            solara.Text(f"Nothing to draw so far: {', '.join(absent)}.", classes=["aside"])
        if lane.replay:
            ReplayFrame(page=lane.replay).key("replay")


@solara.component
def TakeAway(files_at: str, has_plan: bool, command: str, was_interrupted: bool) -> None:
    with solara.Div(classes=["take-away"]):
        solara.Text("Download", classes=["aside"])
        for name, download in transfers.DOWNLOADS.items():
            if has_plan or not download.needs_plan:
                _tag("a", download.title, href=f"{transfers.ROOT}/{files_at}/{name}", download=name, title=name)
        with _tag("details").key("repeat"):
            _tag("summary", "Repeat this run")
            first = "" if command else "Download the script, which holds your changes by hand. "
            _tag("p", f"{first}Run this in the folder where you started the dashboard. {INTERRUPTED * was_interrupted}")
            _tag("code", command or "python repeat.py")


@solara.component_vue("replay_frame.vue")
def ReplayFrame(page: str) -> None:
    """The report's replay, of the run so far."""


@solara.component
def Log(lane: LaneState) -> None:
    with solara.Div(classes=["log"]):
        for text, is_trouble in lane.log:
            solara.Text(text, classes=["trouble"] * is_trouble)
        if not lane.log:
            solara.Text("Press Step or Play to begin.", classes=["aside"])


@solara.component
def VerdictView(lanes: Sequence[LaneState]) -> None:
    verdict = verdict_of(lanes)
    with solara.Div(classes=["verdict"]):
        with solara.Div():
            for sentence in verdict.sentences:
                _tag("p", sentence)
        if verdict.rows:
            with _tag("table"):
                for cell, row in (("th", verdict.columns), *(("td", row) for row in verdict.rows)):
                    _tag("tr", *(_tag(cell, text) for text in row))


@solara.component
def CrashView(crash: Crash) -> None:
    with solara.Div(classes=["problem", "crash"]):
        _tag("p", crash.headline, role="alert")
        for number, (line, source) in enumerate(crash.places):
            solara.Text("called from " * bool(number) + str(line), classes=["aside"])
            with solara.Div(classes=["source"]):
                for each, text in source:
                    solara.Text(f"{each:>4}  {text}", classes=["culprit"] * (each == line.number))
        advice = "Mend it, save the file and press Reset." if crash.places else "Press Reset to start again."
        solara.Text(advice, classes=["aside"])


def _tag(name: str, *children: object, **attributes: str) -> Any:
    """An HTML element. Text in it stays text. Its tag cannot change once it is drawn."""
    return solara.v.Html(tag=name, children=list(children), attributes=attributes)
