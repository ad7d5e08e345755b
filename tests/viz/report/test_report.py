"""report.html, opened from the disk in Chromium, and the GIF."""

import numpy as np
import pytest
from msgspec.structs import replace
from PIL import Image, ImageSequence

from agentteam.errors import InputError
from agentteam.model.cluster import ClusterModel
from agentteam.problem.scenario import Outage
from agentteam.record.summary import summarize
from simulations.scenarios.builtin import open_scenario
from tests.browser import PHONE
from tests.support import satellite, scenario, task
from viz.figures.run_figures import FIGURES
from viz.report.gif import save_gif
from viz.report.report_page import render_report, save_report

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAMES = ["</script><b>", "$x^2$", "São Paulo", "東京 {{ 7*7 }}"]
PANELS = ("world", "ring", "schedule")


def flown(case, algorithm="greedy", **settings):
    model = ClusterModel(case, algorithm, **settings)
    model.run_model()
    return model.record()


@pytest.fixture(scope="module")
def demo():
    case = open_scenario("demo")
    return flown(case, "contract-net", outages=[Outage(case.satellites[1].id, 20_000.0)])


@pytest.fixture(scope="module")
def demo_report(demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    save_report(demo, path)
    return path


@pytest.fixture(scope="module")
def oddly_named():
    """No orbits and no coordinates. The last task has no window."""
    windows = [(name, name, 1000.0 * number, 1000.0 * number + 60) for number, name in enumerate(NAMES[1:], 1)]
    tasks = [task(name, name) for name in reversed(NAMES)]
    return flown(scenario(map(satellite, NAMES), tasks, windows, name=NAMES[0], notes=(NAMES[0],)))


def open_report(visit, path, **options):
    page = visit(path.as_uri(), **options)
    page.wait_for_selector("#replay[data-ready]")
    return page


def scrub(page, share):
    page.fill("#scrubber", str(round(share * int(page.get_attribute("#scrubber", "max")))))
    return {panel: page.locator(f"#{panel}").evaluate("canvas => canvas.toDataURL()") for panel in PANELS}


def test_the_demos_report_is_small_enough_to_mail(demo_report):
    assert demo_report.stat().st_size < 3_000_000


def test_the_same_run_gives_the_same_page(demo):
    assert render_report(demo, {}) == render_report(demo, {})


@pytest.mark.browser
def test_the_report_shows_the_result_and_every_figure(visit, demo, demo_report):
    page = open_report(visit, demo_report)
    assert page.inner_text("#result") == summarize(demo).sentence()
    widths = page.locator("figure img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) == sum(figure.applies(demo) for figure in FIGURES.values())
    assert min(widths) > 600
    page.click("#figure-schedule img")
    assert page.is_visible("dialog img")


@pytest.mark.browser
def test_scrubbing_changes_every_picture_and_can_be_undone(visit, demo, demo_report):
    page = open_report(visit, demo_report)
    assert page.locator("#phases span").evaluate_all("bands => bands.map(band => band.title)") == [
        *("formation", "day", "re-formation", "day")
    ]
    early = scrub(page, 0.1)
    assert page.inner_text("#scene").startswith("Formation, round")
    assert "bid" in page.inner_text("#story") and "award" in page.inner_text("#story")
    late = scrub(page, 1)
    assert page.inner_text("#clock") == "24:00:00"
    assert page.inner_text("#caption").startswith(f"{len(demo.executed.assignments)} observed")
    assert all(early[panel] != late[panel] for panel in PANELS)
    assert scrub(page, 0.1) == early


@pytest.mark.browser
def test_play_pause_and_step(visit, demo_report):
    page = open_report(visit, demo_report)
    scrub(page, 0)
    titles = []
    for button in ("#forward", "#forward", "#forward", "#back"):
        page.click(button)
        titles.append(page.inner_text("#scene"))
    assert len(set(titles)) == 3 and titles[3] == titles[1]

    page.select_option("#speed", "0.1")
    before = int(page.input_value("#scrubber"))
    page.click("#play")
    page.locator("#scrubber").evaluate(
        "(scrubber, before) => new Promise(done => setInterval(() => scrubber.value > before && done(), 50))", before
    )
    page.get_by_role("button", name="Pause").click()
    paused = page.input_value("#scrubber")
    page.wait_for_timeout(500)
    assert page.input_value("#scrubber") == paused and int(paused) > before


@pytest.mark.browser
def test_a_task_and_a_satellite_each_have_a_story(visit, demo, demo_report):
    page = open_report(visit, demo_report)
    failed = demo.scenario.satellites[1].id
    lost = {a.task for a in demo.plan.assignments if a.satellite == failed}
    rescue = next(a for a in demo.executed.assignments if a.task in lost and a.satellite != failed)
    title = f"{rescue.task} ({next(each.target for each in demo.scenario.tasks if each.id == rescue.task)})"
    page.select_option("#pick-task", label=title)
    story = page.inner_text("#story")
    steps = (f"{title} goes to {failed}", f"taken off {failed}", f"{rescue.satellite} has observed")
    assert [story.index(step) for step in steps] == sorted(story.index(step) for step in steps)
    line = page.locator("#story li", has_text=f"taken off {failed}")
    line.click()
    assert page.inner_text("#clock")[:4] == line.locator("time").inner_text()[:4] == "05:3"

    # A click on the schedule's second row, at its name.
    rows = len(demo.scenario.satellites)
    height = page.locator("#schedule").bounding_box()["height"]
    page.click("#schedule", position={"x": 40, "y": 4 + 1.5 * (height - 40) / rows})
    assert page.inner_text("#story-title") == f"The story of {failed}"
    assert f"{failed} is out of action for good" in page.inner_text("#story")


@pytest.mark.browser
def test_names_appear_as_typed_on_a_phone_without_a_map(visit, oddly_named, tmp_path):
    save_report(oddly_named, tmp_path / "report.html", pictures={})
    page = open_report(visit, tmp_path / "report.html", size=PHONE)
    assert page.inner_text("h1") == NAMES[0] and page.title().startswith(NAMES[0])
    assert page.locator("#pick-satellite option").all_inner_texts()[1:] == NAMES
    assert all(f"{name} has observed {name}" in page.inner_text("#story") for name in NAMES[1:])
    reason = oddly_named.plan.unserved[0].reason
    assert page.locator("#unserved td").all_inner_texts() == [NAMES[0], NAMES[0], "1", reason]
    page.click("#unserved a")
    assert page.inner_text("#story-title") == f"The story of {NAMES[0]}"
    assert reason in page.inner_text("#story")
    assert scrub(page, 0)["world"] != scrub(page, 1)["world"]
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]


@pytest.mark.browser
@pytest.mark.parametrize("missing", [{"tasks": ()}, {"satellites": (), "windows": ()}, {}])
def test_an_empty_or_unbegun_run_still_has_a_report(visit, oddly_named, missing, tmp_path):
    model = ClusterModel(replace(oddly_named.scenario, **missing), "greedy")
    if missing:
        model.run_model()
    save_report(model.record(), tmp_path / "report.html", pictures={})
    page = open_report(visit, tmp_path / "report.html")
    scrub(page, 1)
    assert page.inner_text("#clock") == ("24:00:00" if missing else "00:00:00")


@pytest.mark.parametrize("run", ["demo", "oddly_named"])
def test_a_gif_moves_and_fills_with_colour(run, request, tmp_path):
    save_gif(request.getfixturevalue(run), tmp_path / "run.gif", frames=6)
    with Image.open(tmp_path / "run.gif") as gif:
        frames = [np.array(frame.convert("RGB"), dtype=int) for frame in ImageSequence.Iterator(gif)]
    assert len(frames) == 6
    assert all((frame[0, 0] == 255).all() for frame in frames)
    # The bottom right corner holds the workloads.
    coloured = [(np.ptp(frame[-220:, -140:], axis=2) > 100).sum() for frame in frames]
    assert coloured[0] == 0 and coloured[-1] > 1_000


def test_a_gif_needs_two_frames(oddly_named, tmp_path):
    with pytest.raises(InputError, match="from 2 to 1000 frames"):
        save_gif(oddly_named, tmp_path / "run.gif", frames=1)
