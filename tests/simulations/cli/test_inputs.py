import csv
import shlex

import pytest
import typer
from msgspec.structs import replace
from typer.testing import CliRunner

from agentteam.errors import InputError
from agentteam.files.formats.json_files import load_scenario
from agentteam.problem.option_table import Problem
from simulations.cli.input_flags import Inputs, with_inputs
from simulations.cli.inputs import build, windows


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(windows)
    app.command()(build)

    @app.command()
    @with_inputs
    def ask(word: str = "", *, inputs: Inputs) -> None:
        print(word, inputs.given)

    return lambda line: CliRunner().invoke(app, shlex.split(line), catch_exceptions=False).stdout


@pytest.mark.filterwarnings("error::agentteam.errors.InputWarning")
def test_the_examples_build_by_the_flags_printed_and_every_task_has_an_option(invoke):
    flags = invoke("build --examples 'my files'").partition("agentteam run")[2]
    assert "5 satellites, 5 targets, 6 tasks" in invoke(f"build {flags} --out day.json.gz")
    case = load_scenario("day.json.gz")
    known = tuple(replace(task, earliest_s=max(task.earliest_s, task.release_s), release_s=0) for task in case.tasks)
    problem = Problem.from_scenario(replace(case, tasks=known))
    assert all(problem.options_of(task) for task in range(6))


def test_windows_written_by_one_command_are_those_that_the_other_reads(invoke, tmp_path):
    invoke("build --examples .")
    files = "--orbits orbits.tle --targets targets.csv"
    invoke(f"windows {files} --hours 12 --min-elevation 20 --out w.csv")
    assert "Drawn from seed 5" in invoke(f"build {files} --hours 12 --min-elevation 20 --seed 5 --out computed.json")
    invoke(f"build {files} --hours 12 --windows w.csv --seed 5 --out read.json")
    assert next(csv.reader((tmp_path / "w.csv").read_text().splitlines()))[:4] == [
        "satellite",
        "target",
        "start_s",
        "end_s",
    ]
    computed, read = load_scenario("computed.json"), load_scenario("read.json")
    assert computed.windows
    assert (read.windows, read.satellites, read.tasks) == (computed.windows, computed.satellites, computed.tasks)


def test_nothing_of_the_users_is_overwritten(invoke, tmp_path):
    invoke("build --examples .")
    (tmp_path / "tasks.csv").write_text("mine")
    for line in ("build --examples .", "windows --orbits orbits.tle --targets targets.csv --out ./targets.csv"):
        with pytest.raises(InputError, match="would be overwritten"):
            invoke(line)


def test_another_command_can_take_the_flags(invoke):
    assert invoke("ask --word a") == "a False\n"
    assert invoke("ask --min-elevation 0") == " True\n"


def test_the_contact_plan_written_by_one_build_is_read_by_the_next(invoke):
    flags = invoke("build --examples .").partition("agentteam run")[2]
    assert "2 stations" in invoke(f"build {flags} --crosslink-km 3000 --ion-plan plan.ionrc --out found.json")
    invoke(f"build {flags} --contacts plan.ionrc --out read.json")
    found, read = (
        sorted((sorted((c.a, c.b)), c.start_s) for c in load_scenario(f"{n}.json").contacts) for n in ("found", "read")
    )
    assert [pair for pair, _ in found] == [pair for pair, _ in read]
    assert [start_s for _, start_s in found] == pytest.approx([start_s for _, start_s in read], abs=1)
