"""Mesa's SolaraViz on a plain ClusterModel: our components without a browser, and the documented recipe in Chromium."""

import gc
import os
import re
import shlex
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import viz
from agentteam import ClusterModel, InputError
from tests.browser import PATIENCE_MS
from tests.support import satellite, scenario, task

DOC = (Path(__file__).parents[3] / "docs/solara.md").read_text(encoding="utf-8")
CASE = scenario([satellite("A"), satellite("B")], [task("T1", "X")], [("A", "X", 40_000, 40_060)])


class Shown:
    """Solara's widgets for an element, with no browser."""

    def __init__(self, element):
        import solara

        self.widgets = solara.render(element, handle_error=False)[1]

    def click(self, label):
        import ipyvuetify

        self.widgets.find(ipyvuetify.Btn, children=[label]).widget.click()

    def refresh(self):
        from mesa.visualization.utils import force_update

        force_update()

    @property
    def texts(self):
        import ipyvuetify

        return [span.children[0] for span in self.widgets.find(ipyvuetify.Html, tag="span").widgets]

    @property
    def pictures(self):
        import ipywidgets

        return [bytes(image.value) for image in self.widgets.find(ipywidgets.Image).widgets]


@pytest.fixture
def show():
    pytest.importorskip("solara")
    shown = []

    def render(element):
        shown.append(Shown(element))
        return shown[-1]

    yield render
    for each in shown:
        each.widgets.close()


@pytest.mark.parametrize("seed_name", ["rng", "seed"])
def test_reset_rebuilds_the_scenario_with_the_chosen_parameters(show, seed_name):
    import solara
    from mesa.visualization.solara_viz import ModelController

    model = solara.reactive(first := ClusterModel(CASE, "greedy"))
    chosen = {"scenario": CASE, "algorithm": "cbba", "loss": 0.3, seed_name: "7"}  # a text box gives text
    page = show(ModelController(model, model_parameters=chosen))
    for _ in range(2):
        page.click("Reset")
    assert model.value is not first
    expected = ClusterModel(CASE, "cbba", loss=0.3, rng=7)
    for each in (model.value, expected):
        each.run_model()
    assert model.value.record().scenario == CASE
    assert model.value.record().events == expected.record().events


def test_a_typed_seed_that_is_no_number_is_explained():
    with pytest.raises(InputError, match=r"whole number.*'seven'"):
        ClusterModel(CASE, rng="seven")


def test_a_subclass_keeps_a_scenario_attribute_of_its_own():
    class Mine(ClusterModel):
        def __init__(self, scenario):
            self.scenario = scenario
            super().__init__(scenario)

    assert Mine(CASE).scenario is CASE


def test_the_schedule_follows_the_day_and_is_not_drawn_again_for_mere_messages(show, monkeypatch):
    from viz.dashboard import figure_view

    drawn, draw_png = [], figure_view.draw_png
    monkeypatch.setattr(figure_view, "draw_png", lambda *arguments: drawn.append(draw_png(*arguments)) or drawn[-1])
    model = ClusterModel(CASE, "greedy")
    model.step()
    page = show(viz.schedule_component(model))
    statuses = list(page.texts)
    for advance in (model.step, model.step, model.form, lambda: model.run_to(50_000), model.run_model):
        advance()
        page.refresh()
        statuses += page.texts
        assert page.pictures == [draw_png(viz.plot_schedule, model.record())]
    assert statuses[0] == "00:00:00 · forming the team · 2 messages sent"
    assert statuses[-1].startswith("24:00:00 · the day is over")
    assert len(set(statuses)) == 6
    assert len(drawn) == len(set(drawn)) == 4


@pytest.mark.parametrize("figure", ["team", viz.plot_team])
def test_a_figure_waits_until_it_has_something_to_show(show, figure):
    model = ClusterModel(CASE, "greedy")
    page = show(viz.figure_component(figure)(model))
    assert not page.pictures
    assert "Team: nothing to draw so far." in page.texts
    model.form()
    page.refresh()
    assert len(page.pictures) == 1


def test_a_function_of_ones_own_is_drawn_at_each_step_and_no_figure_is_kept(show):
    class Own(Figure):
        pass

    def plot(record):
        figure = Own(figsize=(1, 1))
        figure.text(0, 0, record.messages)
        return figure

    model = ClusterModel(CASE, "greedy")
    page = show(viz.figure_component(plot)(model))
    before = page.pictures
    model.step()
    page.refresh()
    assert page.pictures != before
    gc.collect()
    assert not any(type(each) is Own for each in gc.get_objects())


@pytest.mark.parametrize(("figure", "complaint"), [("shedule", "unknown figure.*schedule"), (3, "not int")])
def test_what_is_no_figure_is_refused(figure, complaint):
    with pytest.raises(InputError, match=complaint):
        viz.figure_component(figure)


def test_viz_imports_without_solara_and_a_component_says_what_to_install():
    code = "import sys; sys.modules['solara'] = None; import viz; viz.map_component(None)"
    complaint = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False).stderr
    assert complaint.endswith('need an extra: pip install "agentteam[dashboard]"\n')


@pytest.fixture
def recipe(tmp_path):
    """The address at which the page's own command serves the page's own script."""
    pytest.importorskip("solara")
    script, command = (re.search(rf"```{kind}\n(.*?)```", DOC, re.DOTALL)[1] for kind in ("python", "sh"))
    (tmp_path / "app.py").write_text(script, encoding="utf-8")
    variable, *words = shlex.split(command)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    # With no CDN to fall back on, a script that is not on the disk fails the test and is not fetched.
    variables = os.environ | dict([variable.split("=")]) | {"SOLARA_ASSETS_CDN": "/nowhere/"}
    command = [sys.executable, "-m", *words, "--port", str(port), "--no-open"]
    log = tmp_path / "log.txt"
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=tmp_path, env=variables, stdout=output, stderr=output) as server,
    ):
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while not is_listening(port):
                assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()
    assert "Traceback" not in log.read_text()


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


# Of the map, the schedule and Mesa's plot.
PICTURES = """() => Promise.all([...document.querySelectorAll(".vue-grid-item img")].map(async image => {
    const hash = await crypto.subtle.digest("SHA-1", await (await fetch(image.src)).arrayBuffer());
    return new Uint8Array(hash).join();
}))"""


@pytest.mark.browser
def test_the_recipe_steps_resets_and_plays(recipe, visit):
    page = visit(recipe, size=(1920, 1080))  # where a picture of a cell's width is higher than the cell

    def press(button):
        page.get_by_role("button", name=button, exact=True).click()

    def see(step, status):
        page.get_by_text(re.compile(rf"^(Step|Time): {step}(\.0)?$")).wait_for()  # Mesa 3.3 and 3.5
        page.locator(".status", has_text=status).nth(1).wait_for()

    def pictures_once(condition):
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while len(pictures := page.evaluate(PICTURES)) != 3 or not condition(pictures):
            assert time.monotonic() < deadline, "the pictures are not as expected"
            page.wait_for_timeout(100)
        return pictures

    see(0, "forming the team · 0 messages")
    at_start = pictures_once(bool)
    for step in range(1, 6):
        press("Step")
        see(step, "00:00:00 · forming the team" if step < 5 else "00:00:00 · flying the day")
    formed = pictures_once(lambda pictures: not {*pictures} & {*at_start})
    press("Step")
    see(6, "00:30:00 · flying the day")
    pictures_once(lambda pictures: not {*pictures} & {*formed})
    cell, picture = (page.locator(each).first.bounding_box() for each in (".vue-grid-item", ".vue-grid-item img"))
    assert cell["height"] / 2 < picture["height"] < cell["height"]

    page.locator(".v-select").click()
    page.get_by_role("option", name="cbba", exact=True).click()
    press("Reset")
    see(0, "forming the team · 0 messages")
    pictures_once(lambda pictures: pictures == at_start)

    press("▶")
    see(r"([6-9]|\d\d)", "forming the team")  # greedy would be flying by now
    press("❚❚")
    page.get_by_role("button", name="▶", exact=True).wait_for()
