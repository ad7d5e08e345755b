"""What is stored, reused and left out. The runs are made in this process, as only the book-keeping is at stake."""

import gc
import sqlite3
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest
from msgspec.structs import replace

from agentteam import ClusterModel, InputError, InputWarning, save_scenario
from simulations.cli import main
from simulations.studies import runner
from simulations.studies.job import Outcome
from simulations.studies.single_run import run_job
from simulations.studies.store import STORE_NAME, open_store
from simulations.studies.study import make_study
from tests.simulations.studies.helpers import upgrade
from tests.support import hold_open, random_scenario, satellite, scenario, task


@pytest.fixture
def ran(monkeypatch, tmp_path):
    """The greedy runs that were made. Seed 13 hangs."""
    runs = []

    def run_here(jobs, workers):
        for job in jobs:
            runs.extend([job.run] if job.run.algorithm == "greedy" else [])
            hung = Outcome("timeout", error="hung", timeout_s=job.timeout_s)
            yield job, hung if job.run.seed == 13 else run_job(job)

    monkeypatch.setattr(runner, "run_locally", run_here)
    monkeypatch.setattr(runner, "call_apart", lambda function, *arguments: function(*arguments))
    monkeypatch.chdir(tmp_path)
    save_scenario(random_scenario(1), "day.json")
    return runs


def study(tmp_path, report=None, retry_failed=False, any_version=False, **settings):
    definition = {"scenario": "day.json", "algorithm": "greedy", "fly": False} | settings
    flags = {"retry_failed": retry_failed, "any_version": any_version}
    return runner.run_in_folder(make_study(definition), tmp_path / "out", report, **flags)


def test_more_seeds_only_add_runs(tmp_path, ran):
    first, second = study(tmp_path, seeds=2), study(tmp_path, seeds=3)
    assert [run.seed for run in ran] == [0, 1, 2]
    pd.testing.assert_frame_equal(second.head(2), first)
    assert not (tmp_path / "out" / "earlier").exists()


@pytest.mark.parametrize("change", ["setting", "scenario", "code"])
def test_old_rows_are_left_out_of_a_changed_study(tmp_path, ran, monkeypatch, change):
    first = study(tmp_path, lambda _: {"old/picture.png": b"x"})
    files = {name: (tmp_path / "out" / name).read_bytes() for name in ("results.csv", "study.json", "old/picture.png")}
    if change == "scenario":
        old = random_scenario(1)
        save_scenario(replace(old, tasks=tuple(replace(task, cost=99.0) for task in old.tasks)), "day.json")
    if change == "code":
        upgrade(monkeypatch, "edited")
    with pytest.warns(InputWarning, match="are now in .*earlier.1") as caught:
        second = study(tmp_path, latency=2 if change == "setting" else 1)
    assert len(ran) == 2 and len(second) == len(pd.read_csv(tmp_path / "out" / "results.csv")) == 1
    assert (second["cost"][0] != first["cost"][0]) == (change == "scenario")
    assert files == {name: (tmp_path / "out/earlier/1" / name).read_bytes() for name in files}
    assert ("--any-version" in str(caught[0].message)) == (change == "code")


@pytest.mark.filterwarnings("ignore:.*other settings")
def test_each_study_is_set_aside_once(tmp_path, ran):
    for latency in (1, 2, 2, 3, 1, 2):
        study(tmp_path, latency=latency)
    kept = {path.parent.name: pd.read_csv(path)["latency"][0] for path in tmp_path.glob("out/earlier/*/results.csv")}
    assert kept == {"1": 1, "2": 2, "3": 3} and len(ran) == 3


@pytest.mark.filterwarnings("ignore:.*other settings", "ignore:.*took over", "ignore:1 of . runs failed")
def test_on_request_an_upgrade_repeats_no_good_run(tmp_path, ran, monkeypatch):
    upgrade(monkeypatch, "first")
    first = study(tmp_path, seeds=[0, 13])
    upgrade(monkeypatch, "second")
    study(tmp_path, seeds=[1])
    upgrade(monkeypatch, "third")
    ran.clear()
    with pytest.warns(InputWarning, match="took over 3 runs"):  # the optimum's run too
        table = study(tmp_path, seeds=[0, 1, 2, 13], any_version=True)
    assert [run.seed for run in ran] == [2, 13] and table["seconds"][0] == first["seconds"][0]
    assert list(table["notes"]) == ["Made with code first.", "Made with code second.", "", ""]
    upgrade(monkeypatch, "fourth")
    assert list(study(tmp_path, seeds=[0, 2], any_version=True)["notes"]) == [
        "Made with code first.",
        "Made with code third.",
    ]
    study(tmp_path, latency=2, any_version=True)
    assert len(ran) == 3  # other settings are never taken over


def test_an_earlier_studys_pictures_go_and_the_users_files_stay(tmp_path, ran):
    study(tmp_path, lambda _: {"old/picture.png": b"x"})
    (tmp_path / "out" / "mine.png").touch()
    study(tmp_path, lambda _: {"new.png": b"x"})
    assert {path.name for path in (tmp_path / "out").rglob("*.png")} == {"mine.png", "new.png"}


@pytest.mark.filterwarnings("ignore:1 of 1 runs failed")
def test_a_failed_run_is_repeated_only_on_request_or_with_more_time(tmp_path, ran):
    counts = []
    for again in ({}, {}, {"retry_failed": True}, {"timeout_s": 1}, {"timeout_s": 9}):
        study(tmp_path, **{"seeds": [13], "timeout_s": 5} | again)
        counts.append(len(ran))
    assert counts == [1, 1, 2, 2, 3]


def test_a_study_in_which_every_run_failed_still_ends_with_its_tables(tmp_path, ran):
    (tmp_path / "study.toml").write_text('scenario = "day.json"\nseeds = [13]')
    assert main(["sweep", "study.toml", "--out", "out"]) == 0
    assert list(pd.read_csv("out/summary.csv")["failed"]) == [1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "gredy"}, "did you mean 'greedy'"),
        ({"params": {"greedy": {"omega": 1}}}, "no parameter 'omega'"),
        ({"scenario": ["day.json", "night.json"]}, "night.json: no such file"),
        ({"network": "rnig"}, "did you mean 'ring'"),
        ({"network": "orbit"}, "needs orbits"),
        ({"algorithm": "absent:THING"}, "cannot import absent"),
    ],
)
def test_a_mistake_is_found_before_any_run(tmp_path, ran, settings, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, **settings)
    assert not ran and not (tmp_path / "out").exists()


def test_compare_prints_and_saves_a_worked_example(tmp_path, ran, capsys):
    # Greedy gives T1 to S1, the only one that could take T2. The optimum is 10 x 2 + 10 + 1 + 1.
    fleet, windows = [satellite("S1"), satellite("S2", cost_coef=2.0)], [("S1", "A", 0, 9), ("S2", "A", 0, 9)]
    case = scenario(fleet, [task("T1"), task("T2", "B")], [*windows, ("S1", "B", 5, 15)], name="=$x^2$ [b]")
    save_scenario(case, "day.json")
    assert main(["compare", "day.json", "--algorithms", "greedy, optimal", "--seeds", "2", "--out", "out"]) == 0
    means, _, paired = capsys.readouterr().out.partition("Paired differences from greedy")
    printed = {line.split()[0]: line.split()[1:] for line in means.splitlines() if line.strip()}
    assert "optimal +21.00 - -1.0" in " ".join(paired.split())
    assert printed["greedy"][:4] == ["11.00", "-", "*", "1.0"] and printed["optimal"][:3] == ["32.00", "0.00", "0.0"]
    saved = pd.read_csv("out/results.csv")
    assert ",".join(saved).startswith("scenario,algorithm,seed,status,cost,served_priority,unserved,seconds,messages,")
    assert set(saved["scenario"]) == {"'=$x^2$ [b]"} and set(saved["optimum"]) == {32}
    assert list(saved["gap_percent"].isna()) == [True, False, True, False]
    assert (tmp_path / "out" / "comparison.png").exists()


@pytest.mark.parametrize("free", [False, True])
def test_the_optimum_is_that_of_the_tasks_known_at_the_start_even_if_it_is_zero(tmp_path, ran, free):
    # Greedy gives S1 to T1, though T2 needs it more: 10 + 40 against 20 + 20.
    fleet = [satellite("S1", theta=0.0), satellite("S2", cost_coef=2.0, theta=0.0)]
    tasks = [task("T1", cost=0 if free else 10), task("T2", cost=0 if free else 20), task("late", release_s=100.0)]
    save_scenario(scenario(fleet, tasks, [("S1", "A", 0, 50), ("S2", "A", 0, 50)]), "day.json")
    row = study(tmp_path, fly=True).iloc[0]
    assert (row.optimum, row.optimum_proven, row.gap_percent) == ((0, True, 0) if free else (40, True, 25))


WRITER = """
import itertools, pathlib, sys
from simulations.studies.job import Outcome
from simulations.studies.store import open_store
with open_store(pathlib.Path(sys.argv[1])) as store:
    for number in itertools.count():
        store.put(str(number), Outcome("error", error=str(number % 10) * 300_000))
        print(number, flush=True)
"""


def test_a_kill_in_mid_write_tears_nothing(tmp_path):
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path], stdout=subprocess.PIPE) as writer:
        confirmed = [int(writer.stdout.readline()) for _ in range(10)]
        writer.kill()
    with open_store(tmp_path) as store:
        stored = len(store.keys_not_set_aside())
        assert stored >= len(confirmed)
        assert all(store.get(str(number)).error == str(number % 10) * 300_000 for number in range(stored))


def test_a_newer_or_damaged_store_is_refused_and_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / STORE_NAME)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="has format version 2"), open_store(tmp_path):
        pass
    (tmp_path / STORE_NAME).write_text("not a database " * 100)
    with pytest.raises(InputError, match="cannot be used"), open_store(tmp_path):
        pass
    assert (tmp_path / STORE_NAME).read_text().startswith("not a database")


def test_no_model_outlives_its_run(tmp_path, ran):
    def live_models():
        gc.collect()
        return sum(type(thing) is ClusterModel for thing in gc.get_objects())

    before = live_models()
    study(tmp_path, seeds=2, fly=[True, False])
    assert len(ran) == 4 and live_models() == before


@pytest.mark.filterwarnings("ignore::agentteam.errors.InputWarning")
@pytest.mark.parametrize("change", [{}, {"loss": 0.1}], ids=["more seeds", "another study"])
@pytest.mark.parametrize("name", ["results.csv", "summary.csv"])
def test_a_file_that_a_spreadsheet_holds_open_is_named_and_nothing_is_lost(tmp_path, ran, name, change):
    def report(_):
        return {"picture.png": b"x"}

    def files():
        return {path.name for path in (tmp_path / "out").iterdir() if path.is_file()}

    study(tmp_path, report, seeds=1)
    before = files()
    with (
        pytest.MonkeyPatch.context() as spreadsheet,
        pytest.raises(InputError, match=f"{name}: .*has it open, close it"),
    ):
        hold_open(spreadsheet, tmp_path / "out" / name)
        study(tmp_path, report, seeds=3, **change)
    assert files() == before
    study(tmp_path, report, seeds=3, **change)
    assert len(pd.read_csv(tmp_path / "out" / "results.csv")) == 3
    assert len(ran) == len(set(ran))
    assert not change or {path.name for path in (tmp_path / "out/earlier/1").iterdir()} == before - {STORE_NAME}


def test_runs_go_on_while_the_results_are_open(tmp_path, ran, monkeypatch):
    study(tmp_path, seeds=1)
    hold_open(monkeypatch, tmp_path / "out" / "results.csv")
    with pytest.warns(InputWarning, match="The study goes on"), pytest.raises(InputError, match="Every run is saved"):
        study(tmp_path, seeds=3)
    assert [run.seed for run in ran] == [0, 1, 2]
