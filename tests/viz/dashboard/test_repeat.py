"""The script and the command that the dashboard offers are run, and must write the very events that it showed."""

import runpy
import shlex
from pathlib import Path

import pytest

from agentteam import save_events, save_scenario
from simulations import alert_scenario
from simulations.cli import main
from tests.support import random_scenario
from tests.viz.dashboard.sessions import click, finish

DAY = random_scenario(2, tasks=10, windows_per_target=4, hours=6)
NAMES, TARGET = [each.id for each in DAY.satellites], DAY.targets[0].id
ROUGH = {"seed": "7", "loss": "0.1", "jitter": "1", "clouds_per_day": "3", "outages_per_day": "1"}


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """They would take most of the time. The browser's test runs a script whole."""
    monkeypatch.setattr("viz.save_report", lambda *_: None)
    monkeypatch.setattr("simulations.cli.output_folder.save_pictures", lambda *_: [])


def events_of(lane):
    save_events(lane.record, "shown.csv")
    return Path("shown.csv").read_text(encoding="utf-8")


def assert_script_repeats(lane):
    Path("repeat.py").write_text(lane.script, encoding="utf-8")
    runpy.run_path("repeat.py")
    assert Path("repeated/events.csv").read_text(encoding="utf-8") == events_of(lane)


def test_the_command_repeats_a_run_with_every_kind_of_setting(open_bench):
    save_scenario(DAY, "a day.json")
    typed = ROUGH | {"algorithm": "dsa", "algorithm.probability": "0.5", "replan": "false", "join_cost": "5"}
    typed |= {"partition": NAMES[0], "partition.from": "6", "partition.until": "9", "members": "\n".join(NAMES[:2])}
    typed |= {"outages": f"{NAMES[0]}@01:00-02:00; {NAMES[1]}@9000"}
    (lane,) = finish(open_bench(typed, scenario="a day.json")).lanes
    assert main([*shlex.split(lane.command)[1:], "--yardstick", "0"]) == 0
    assert Path("out/events.csv").read_text(encoding="utf-8") == events_of(lane)
    assert_script_repeats(lane)


def test_a_switch_that_the_address_sets_to_its_default_has_no_flag(open_bench):
    (lane,) = finish(open_bench({"replan": "true", "detect_termination": "false"})).lanes
    assert "--no-replan" not in lane.command and "--detect-termination" not in lane.command


def test_the_script_repeats_changes_by_hand_at_every_kind_of_moment(open_bench):
    save_scenario(DAY, "day.json")
    bench = open_bench(ROUGH | {"algorithm": "contract-net", "rival": "greedy"}, scenario="day.json")
    for action, *typed in [
        *[["step"]] * 5,
        ["fail", NAMES[0], "0.5"],  # in mid-formation
        ["run_to", "00:45"],
        ["add_task", TARGET, "3"],  # at the end of a step
        ["step"],
        ["skip"],
        ["fail", NAMES[1], "1"],  # at the same time, after the team has formed again
        ["run_to", "02:03:04"],
        ["fail", "coordinator", "0.2"],  # within a step
    ]:
        assert not click(bench, action, *typed).marks
    for lane in finish(bench).lanes:
        assert not lane.command and lane.script.count("model.fail(") == 3
        assert_script_repeats(lane)


@pytest.mark.parametrize(
    "algorithm", [{"algorithm": "gossip", "algorithm.first_team": "greedy"}, {"algorithm": "cbba"}]
)
def test_a_what_if_over_contacts_has_a_script_of_its_own(open_bench, algorithm):
    save_scenario(case := alert_scenario(4, 8, stations=2, crosslink_km=5000, seed=1), "alerts.json")
    bench = open_bench(algorithm | {"network": "contacts"}, scenario="alerts.json")
    click(bench, "run_to", "03:00")
    click(bench, "add_task", case.targets[0].id, "")
    click(bench, "run_to", "03:00:01")
    click(bench, "fork")
    click(bench, "fail", case.satellites[0].id, "")
    original, what_if = finish(bench).lanes
    assert events_of(original) != events_of(what_if)
    assert_script_repeats(original)
    assert_script_repeats(what_if)
