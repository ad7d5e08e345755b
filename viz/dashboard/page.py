"""The dashboard's page.

It is made of Mesa's Solara parts, but not of `SolaraViz` whole: that steps the model on the page's own thread,
which would freeze the page for as long as a search lasts.
"""

from collections.abc import Callable
from importlib.resources import files
from itertools import islice

import solara
from mesa.visualization.utils import force_update, update_counter

from agentteam.record.events import MESSAGES
from viz.dashboard import scenario_menu
from viz.dashboard.forms import Disruptions, SetupForm
from viz.dashboard.session import INSPECTOR, PageSession, PageState, RunLane
from viz.dashboard.setup import Setup
from viz.dashboard.status import PHASE_WORDS
from viz.figures.run_figures import FIGURES
from viz.report.headline import headline_numbers, headline_warnings
from viz.report.narration import ROUTINE, TROUBLE, clock_time, narrate, stamp, task_titles

VIEWS = {INSPECTOR: "Inspector"} | {name: figure.title for name, figure in FIGURES.items()}
FIRST_VIEWS = [INSPECTOR]
LOG_LINES = 40
_CSS = files("viz.dashboard").joinpath("page.css").read_text(encoding="utf-8")


@solara.component
def Page() -> None:
    offer = scenario_menu.served
    assert offer is not None, "start the dashboard with `agentteam dashboard`"
    setup, set_setup = solara.use_state(Setup.first(offer))
    figures, set_figures = solara.use_state(FIRST_VIEWS)
    resets, set_resets = solara.use_state(0)
    session = solara.use_memo(lambda: PageSession(offer, setup, figures, force_update), [setup, resets])

    def run_session() -> Callable[[], None]:
        session.start()
        return session.close  # type: ignore[no-any-return]

    def show_figures(names: list[str]) -> None:
        set_figures([name for name in VIEWS if name in names])
        session.show_figures([name for name in VIEWS if name in names])

    solara.use_effect(run_session, [session])
    with solara.Div(classes=["dashboard"]):
        solara.Style(_CSS)
        with solara.Div(classes=["setup"]):
            solara.Text("agentteam", classes=["brand"])
            solara.Text("Any change here starts the run afresh.", classes=["aside"])
            SetupForm(offer, session, setup, set_setup)
        Run(session, figures, show_figures, lambda: set_resets(resets + 1))


@solara.component
def Run(
    session: PageSession, figures: list[str], on_figures: Callable[[list[str]], None], on_reset: Callable[[], None]
) -> None:
    update_counter.get()
    view = session.view
    with solara.Div(classes=["run", "busy" if view.activity else "idle"]):
        Transport(session, view, on_reset)
        if view.error:
            solara.Text(view.error, classes=["problem"])
        if view.lanes:
            with solara.Div(classes=["results"]).key("results"):
                Disruptions(session, view.lanes[0].record.scenario, view.running)
                with solara.ToggleButtonsMultiple(figures, on_value=on_figures, dense=True, classes=["figure-choice"]):
                    for name, title in VIEWS.items():
                        solara.Button(title, value=name, small=True, text=True)
                with solara.Div(classes=["lanes"]):
                    for lane in view.lanes:
                        LaneView(lane, figures)


@solara.component
def Transport(session: PageSession, view: PageState, on_reset: Callable[[], None]) -> None:
    stepping = view.running and not view.playing
    forming = any(lane.phase == "formation" for lane in view.lanes)
    with solara.Div(classes=["transport"]):
        label, toggle = ("Pause", session.pause) if view.playing else ("Play", session.play)
        solara.Button(label, on_click=toggle, disabled=not view.running, color="primary")
        solara.Button("Step", on_click=session.step, disabled=not stepping, outlined=True)
        skip = "Finish formation" if forming else "Run on"
        solara.Button(skip, on_click=session.skip, disabled=not stepping, outlined=True)
        solara.Button("Stop search", on_click=session.stop_search, disabled=not view.searching, outlined=True)
        solara.Button("Reset", on_click=on_reset, outlined=True)
        solara.Text(view.activity and f"{view.activity}…", classes=["activity"])


@solara.component
def LaneView(lane: RunLane, figures: list[str]) -> None:
    record = lane.record
    doing = PHASE_WORDS[lane.phase]
    with solara.Div(classes=["lane"]):
        with solara.Div(classes=["heading"]):
            solara.Text(lane.algorithm, classes=["algorithm"])
            solara.Text(f"{clock_time(record.time_s)} · step {lane.steps} · {doing}", classes=["status"])
        with solara.Div(classes=["numbers"]):
            for label, value in headline_numbers(record).items():
                solara.Div(children=[solara.Text(label, classes=["aside"]), solara.Text(value, classes=["number"])])
        for warning in headline_warnings(record):
            solara.Text(warning, classes=["problem"])
        if not lane.replay:
            Log(lane)
        with solara.Div(classes=["pictures"]):
            for name, png in lane.pictures.items():
                solara.Image(png, classes=[f"figure-{name}"]).key(name)
        absent = [VIEWS[name] for name in figures if name in FIGURES and name not in lane.pictures]
        remarks = [*record.plan.notes, *([f"Nothing to draw so far: {', '.join(absent)}."] if absent else [])]
        solara.Text(" ".join(remarks), classes=["aside", "remarks"])
        if lane.replay:
            ReplayFrame(page=lane.replay).key("replay")


@solara.component_vue("replay_frame.vue")
def ReplayFrame(page: str) -> None:
    """The report's replay, of the run so far."""


@solara.component
def Log(lane: RunLane) -> None:
    """The latest events, newest first. Once a formation is over its messages would only bury its outcome."""
    hidden = ROUTINE if lane.phase == "formation" else (*ROUTINE, *MESSAGES)
    events = list(islice((event for event in reversed(lane.record.events) if event.event not in hidden), LOG_LINES))
    titles = task_titles(lane.record.scenario)
    with solara.Div(classes=["log"]):
        for event in events:
            solara.Text(f"{stamp(event)}  {narrate(event, titles)}", classes=["trouble"] * (event.event in TROUBLE))
        if not events:
            solara.Text("Press Step or Play to begin.", classes=["aside"])
