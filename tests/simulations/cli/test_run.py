"""The commands, as a user calls them."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import agentteam
from simulations.cli import main
from tests.support import assert_valid, brute_force, random_scenario, satellite, scenario, task


@pytest.fixture
def case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = random_scenario(11)
    agentteam.save_scenario(made, "case.json")
    return made


def test_run_writes_everything_and_a_second_run_leaves_nothing_stale(case, capsys):
    assert main(["run", "case.json", "--algorithm", "stcfdb", "--out", "day"]) == 0
    files = {"plan.json", "executed.json", "events.csv", "summary.json", "schedule.csv", "team.graphml", "report.html"}
    assert files | {"schedule.png", "workload.png", "team.png", "tree.png"} <= {p.name for p in Path("day").iterdir()}
    assert_valid(case, agentteam.load_plan("day/executed.json"))
    assert Path("day/events.csv").read_text().startswith("time_s,event,satellite,task,detail")
    assert f"{brute_force(case)[1]:,.2f} = tasks" in capsys.readouterr().out

    Path("day/mine.png").touch()
    assert main(["run", "case.json", "--algorithm", "greedy", "--out", "day", "--fail", "S0@0:02-300"]) == 0
    assert not Path("day/tree.png").exists()
    assert Path("day/mine.png").exists()
    with Path("day/events.csv").open() as file:
        assert [(r["time_s"], r["end_s"]) for r in csv.DictReader(file) if r["event"] == "outage"] == [
            ("120.0", "300.0")
        ]


def test_a_plan_that_breaks_a_rule_ends_in_status_1(case, capsys):
    assignment = {"task": "T0", "satellite": "S0", "start_s": 1, "end_s": 2}
    Path("bad.json").write_text(json.dumps({"assignments": [assignment]}))
    assert main(["run", "case.json", "--plan", "bad.json"]) == 1
    assert "S0 refused T0 at 00:00:01. C1:" in capsys.readouterr().out
    assert ",violation,S0,T0,C1:" in Path("out/events.csv").read_text().replace('"', "")


def test_form_shows_the_distance_from_the_optimum(tmp_path, capsys):
    # Greedy gives the cheap satellite to the first task, though the second needs it more: 10 + 40 against 20 + 20.
    fleet = [satellite("[red]a", theta=0.0), satellite("b", cost_coef=2.0, theta=0.0)]
    windows = [(sat.id, "A", 0.0, 50.0) for sat in fleet]
    agentteam.save_scenario(scenario(fleet, [task(), task("T2", cost=20.0)], windows), tmp_path / "two.json")
    files = [str(tmp_path / "two.json"), str(tmp_path / "plan.json")]
    assert main(["form", files[0], "--algorithm", "greedy", "--out", files[1]]) == 0
    printed = capsys.readouterr().out
    assert "The plan costs 25.000% more than the optimum of 40.00" in printed
    assert "[red]a and b" in printed
    assert main(["check", *files]) == 0


def test_list_names_what_can_be_chosen(capsys):
    assert main(["list"]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("demo", "sc10", "stfbhp", "epsilon=0.3", "trade", "orbit"))
    rows = [line for line in printed.splitlines() if line.startswith("sc")]
    assert len(rows) == 11 and "sc7-1 to sc7-7" in rows[6] and "sc7 = sc7-7" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run dmeo", "demo"),
        ("run case.json --param epsilon", "NAME=VALUE"),
        ("run case.json --fail S0", "SATELLITE@SECONDS"),
        ("run case.json --fail S7@5", "unknown satellite 'S7'"),
        ("run case.json --fail S0@99:00", "over by then"),
        ("run case.json --partition S0@5-2", "later round"),
        ("run case.json --figures bmp", "png, svg, pdf"),
        ("run case.json --out case.json", "cannot be made a folder"),
        ("run case.json --plan nothing.json", "nothing.json"),
        ("run case.json --network case.json", "case.json: cannot be read as GraphML"),
        ("run case.json --hours 3", "not both"),
        ("form case.json --out case.json", "the scenario itself"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(case, capsys, arguments, message):
    assert main(arguments.split()) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line


def test_the_command_runs_a_plug_in_beside_clashing_names_whatever_the_hash_seed(case):
    Path("viz.py").write_text("raise RuntimeError")
    Path("simulations").mkdir()
    Path("simulations/__init__.py").write_text("raise RuntimeError")
    Path("mine.py").write_text("from agentteam.algorithms.greedy import search")
    command = [Path(sys.executable).with_name("agentteam"), "run", "case.json", "--algorithm", "mine:search"]
    command += ["--network", "ring", "--loss", "0.3", "--outages-per-day", "90", "--yardstick", "0"]
    for hash_seed, zone in (("1", "UTC"), ("2", "Asia/Tokyo")):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed, "TZ": zone}
        subprocess.run([*command, "--out", hash_seed], check=True, env=environment, capture_output=True)
    for name in ("events.csv", "schedule.csv", "team.graphml", "schedule.png"):
        assert Path("1", name).read_bytes() == Path("2", name).read_bytes()
