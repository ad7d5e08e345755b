"""The dashboard: its session without a browser, the command's refusals, and the served page in Chromium."""

import contextlib
import re
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

from agentteam.algorithms.algorithm import Algorithm, Solution
from agentteam.algorithms.greedy import complete
from agentteam.algorithms.observer import Progress
from agentteam.errors import InputError
from agentteam.files.formats.json_files import save_scenario
from tests.browser import PATIENCE_MS, PHONE
from tests.support import satellite, scenario, task
from viz.dashboard import server
from viz.dashboard.scenario_menu import ScenarioMenu
from viz.dashboard.session import PageSession
from viz.dashboard.setup import Entrant, PartitionChoice, Setup, urgent_task

FIRST, SECOND, TARGET = "</script><b>", "$x^2$ {{ 7*7 }}", "São Paulo"
CASE = scenario(
    [satellite(FIRST), satellite(SECOND, cost_coef=2.0)],
    [task("T1", TARGET)],
    [(FIRST, TARGET, 40_000, 40_060), (SECOND, TARGET, 50_000, 50_060), (SECOND, TARGET, 60_000, 60_060)],
)
SHELF = ScenarioMenu(["test"], lambda name: CASE)
OWN_CODE = """
import agentteam

class Grabber(agentteam.Member):
    def begin(self, roster, open_tasks):
        self.work.claim(0)

    def beliefs(self):
        return {task: (self.address, 7.5) for task in self.work.claims}

class Choosy(agentteam.SatelliteAgent):
    def refusal(self, observation, others):
        return "too late" if observation.start_s > 80_000 else None
"""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


@contextlib.contextmanager
def opened(*entrants, seed="0", **settings):
    session = PageSession(SHELF, Setup("test", entrants or (Entrant("greedy"),), seed, settings), [], lambda: None)
    session.start()
    try:
        settled(session)
        yield session
    finally:
        session.close()


def settled(session):
    wait_until(lambda: not session.view.activity and not session.view.playing)
    return session.view


def finish(session):
    while settled(session).running:
        assert not session.view.error
        session.skip()
    return session.view


def test_two_algorithms_keep_to_one_clock_and_meet_the_same_disruptions():
    with opened(Entrant("greedy"), Entrant("contract-net")) as session:
        session.skip()
        assert [(lane.phase, lane.record.time_s) for lane in settled(session).lanes] == [("execution", 0)] * 2
        session.step()
        session.fail(FIRST, "")
        session.add_task(TARGET, "")
        for lane in finish(session).lanes:
            observed = {(each.task, each.satellite) for each in lane.record.executed.assignments}
            assert observed == {("T1", SECOND), ("urgent-1", SECOND)}
            assert lane.record.scenario.tasks[-1].release_s == 1800


def test_an_outage_of_some_hours_ends():
    with opened() as session:
        session.skip()
        settled(session)
        session.fail(FIRST, "2")
        events = finish(session).lanes[0].record.events
        assert [event.time_s for event in events if event.event == "recovery"] == [7200]


@pytest.fixture
def endless_search(monkeypatch):
    """In place of greedy: a search that ends only when it is told to."""
    ended = threading.Event()

    def search(problem, params, rng, stop, observer):
        while not stop():
            observer.progress(Progress(0, stop.elapsed_s, 12.5))
            time.sleep(0.01)
        ended.set()
        return Solution(complete(problem, problem.empty_choice()))

    monkeypatch.setattr("agentteam.algorithms.greedy.GREEDY", Algorithm(search))
    return ended


def test_a_long_search_reports_and_can_be_stopped(endless_search):
    with opened() as session:
        session.skip()
        wait_until(lambda: "best cost 12.50" in session.view.activity)
        session.stop_search()
        plan = settled(session).lanes[0].record.plan
        assert len(plan.assignments) == 1 and "interrupted" in plan.notes[0]


def test_closing_the_page_ends_its_search(endless_search):
    with opened() as session:
        session.skip()
        wait_until(lambda: "best cost" in session.view.activity)
    assert endless_search.wait(PATIENCE_MS / 1000)


@pytest.mark.parametrize(
    ("entrant", "settings", "message"),
    [
        (Entrant("greedy"), {"seed": "-1"}, "the seed must be a whole number"),
        (Entrant("greedy"), {"time_limit_s": "nan"}, "a time limit in seconds from 0 up, not nan"),
        (Entrant("greedy"), {"network": "orbit"}, "needs orbits"),
        (Entrant("greedy"), {"network": "links.graphml"}, "unknown network"),
        (Entrant("mine:search"), {}, "unknown algorithm"),
        (Entrant("stfbhp", {"epsilon": "much"}), {}, "parameter epsilon"),
    ],
)
def test_bad_settings_are_explained(entrant, settings, message):
    with opened(entrant, **settings) as session:
        assert message in session.view.error and not session.view.running


def test_the_page_can_choose_only_code_that_the_command_line_named():
    menu = SHELF._replace(own_code={"satellite_class": ["agentteam:SatelliteAgent"]})
    assert Setup.first(menu).new_model(menu, CASE, Entrant("greedy"), None).form().assignments
    with pytest.raises(InputError, match="unknown satellite_class"):
        Setup("test", typed={"satellite_class": "other:Agent"}).new_model(menu, CASE, Entrant("greedy"), None)


def test_a_partition_is_read_from_the_form():
    setup = Setup("test", cut=PartitionChoice((FIRST,), "", " 9 "))
    (cut,) = setup.new_model(SHELF, CASE, Entrant("greedy"), None).record().inspection.partitions
    assert (cut.satellites, cut.from_round, cut.until_round) == ((FIRST,), 0, 9)
    with pytest.raises(InputError, match="not 'soon'"):
        PartitionChoice((FIRST,), "soon").partitions()


def test_a_bad_disruption_is_explained_and_the_run_goes_on():
    with opened() as session:
        session.fail(FIRST, "soon")
        assert "not 'soon'" in settled(session).error
        session.step()
        assert not settled(session).error


def test_an_algorithm_that_crashes_is_reported_and_ends_the_run(monkeypatch):
    monkeypatch.setattr("agentteam.algorithms.greedy.GREEDY", Algorithm(lambda *_: 1 / 0))
    with opened() as session:
        session.skip()
        view = settled(session)
        assert "division by zero" in view.error and not view.running


def test_an_urgent_task_outranks_the_rest_and_takes_a_free_name():
    case = scenario([satellite()], [task("urgent-1", priority=4), task("T2", "B", duration_s=30.0)], [])
    urgent = urgent_task(case, "B", 100.0, 3600.0)
    assert (urgent.id, urgent.priority, urgent.duration_s) == ("urgent-2", 5, 30)
    assert urgent.request_period(case.duration_s) == (100, 3700)


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "solara", None)
    with pytest.raises(InputError, match=re.escape('pip install "agentteam[dashboard]"')):
        server.serve(SHELF, 0, print)


def test_a_port_that_is_taken_is_explained():
    pytest.importorskip("solara")
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match=r"it is in use.*--port"):
        server.serve(SHELF, taken.getsockname()[1], print)


@pytest.fixture(scope="module")
def address(chromium, tmp_path_factory):
    """The real command, started in a folder with a viz.py of its own. It must end cleanly, having said no more."""
    pytest.importorskip("solara")
    folder = tmp_path_factory.mktemp("dashboard")
    save_scenario(CASE, folder / "case.json")
    (folder / "mine.py").write_text(OWN_CODE)
    (folder / "viz.py").write_text("raise SystemExit('the wrong viz')")
    # A shell that runs the tests in the background hands down a deaf ear to Ctrl-C.
    start = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    start += "from simulations.cli import main; raise SystemExit(main())"
    command = [sys.executable, "-P", "-c", start, "dashboard", "case.json", "--port", "0"]
    command += ["--algorithm", "mine:Grabber", "--satellite-class", "mine:Choosy"]
    with (
        (folder / "stderr.txt").open("w") as stderr,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=stderr, text=True) as process,
    ):
        try:
            announced = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())
            assert announced, (folder / "stderr.txt").read_text()
            yield announced[0]
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE_MS / 1000) == 0
        finally:
            process.kill()
    assert "Traceback" not in (folder / "stderr.txt").read_text()


def press(page, button):
    page.get_by_role("button", name=button, exact=True).click()


def choose(page, label, value):
    page.locator(".v-select", has=page.get_by_text(label, exact=True)).click()
    page.get_by_role("option", name=value, exact=True).click()


def see(page, selector, text):
    page.locator(f".idle {selector}", has_text=text).first.wait_for()


def show_only(page, figure):
    press(page, "Inspector")
    page.locator(".idle .log").wait_for()
    press(page, figure)
    page.locator(".idle .v-btn--active", has_text=figure).wait_for()


def schedule(page):
    """The picture's pixels, once the browser has decoded it."""
    return page.locator(".idle .figure-schedule").first.evaluate(
        """async (image) => {
          while (!(image.complete && image.naturalWidth)) await new Promise((done) => setTimeout(done, 50));
          const canvas = Object.assign(document.createElement("canvas"), { width: 500, height: 300 });
          canvas.getContext("2d").drawImage(image, 0, 0, 500, 300);
          return canvas.toDataURL();
        }"""
    )


@pytest.mark.browser
def test_step_fail_a_satellite_and_watch_the_team_re_form(visit, address):
    page = visit(address)
    show_only(page, "Schedule")
    choose(page, "Algorithm", "greedy")
    see(page, ".algorithm", "greedy")
    blank = schedule(page)
    press(page, "Step")
    see(page, ".log", "Formation begins")
    press(page, "Finish formation")
    see(page, ".log", f"T1 ({TARGET}) goes to {FIRST}")
    wait_until(lambda: schedule(page) != blank)
    planned = schedule(page)
    press(page, "Step")
    see(page, ".status", "00:30:00")
    wait_until(lambda: schedule(page) != planned)

    press(page, "Fail it")
    see(page, ".log", f"{FIRST} is out of action for good")
    press(page, "Run on")
    see(page, ".status", "forming the team")
    press(page, "Finish formation")
    see(page, ".log", f"T1 ({TARGET}) goes to {SECOND}")
    press(page, "Add urgent task")
    see(page, ".log", f"urgent-1 ({TARGET}) is requested")
    press(page, "Play")
    page.locator(".log", has_text=f"urgent-1 ({TARGET}) goes to").wait_for()
    press(page, "Pause")
    press(page, "Reset")
    see(page, ".status", "step 0")


@pytest.mark.browser
def test_two_algorithms_side_by_side_and_on_a_phone(visit, address):
    page = visit(address)
    show_only(page, "Workload")
    choose(page, "Algorithm", "greedy")
    see(page, ".algorithm", "greedy")
    choose(page, "Compare with", "contract-net")
    see(page, ".algorithm", "contract-net")
    press(page, "Finish formation")
    page.locator(".idle .figure-workload").nth(1).wait_for()
    left, right = (lane.bounding_box() for lane in page.locator(".lane").all())
    assert left["y"] == right["y"] and left["x"] + left["width"] <= right["x"]
    press(page, "Team")
    page.locator(".idle .figure-team").nth(1).wait_for()

    page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    assert page.locator(".dashboard").evaluate("all => all.scrollWidth") <= PHONE[0]
    page.get_by_label("Seed").fill("x")
    page.get_by_label("Seed").press("Enter")
    see(page, ".problem", "the seed must be a whole number")


@pytest.mark.browser
def test_a_users_protocol_is_inspected_across_a_partition(visit, address):
    page = visit(address)
    see(page, ".algorithm", "mine:Grabber")
    assert "The chance that a transmission is lost." in page.locator(".help").all_inner_texts()
    page.get_by_label("From round").fill("4")
    page.get_by_label("From round").press("Enter")
    choose(page, "Partition", SECOND)
    page.keyboard.press("Escape")
    frame = page.frame_locator("iframe.shown")
    for step in range(1, 5):
        see(page, ".status", f"step {step - 1}")
        press(page, "Step")
    frame.locator("#scene", has_text="round 4").wait_for()
    cells = frame.locator("#beliefs tr:has(td) span").all_inner_texts()
    assert cells == [FIRST, FIRST, "7.5", SECOND, "cut off", SECOND, "7.5"]
    press(page, "Finish formation")
    see(page, ".problem", "did not converge")
