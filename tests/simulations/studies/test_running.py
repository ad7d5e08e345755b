"""Studies on real worker processes, and on a real Dask scheduler with two workers."""

import csv
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pandas as pd
import pytest

import agentteam
from agentteam import InputError, InputWarning
from simulations import run_study
from simulations.cli import main
from simulations.studies import runner
from simulations.studies.fingerprint import versions
from tests.simulations.studies.helpers import TIMES, calls, eventually, furnish, has_ended
from tests.support import brute_force, random_scenario

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these tests send POSIX signals")

STUDY = """
scenario = "day.json"
seeds = 2
timeout_s = 6

[[runs]]
algorithm = ["greedy", "contract-net"]
network = ["complete", "links.graphml"]
loss = [0, 0.2]
outages_per_day = 100

[[runs]]
algorithm = "mine:MINE"
"""
TROUBLE = """
[[runs]]
algorithm = "mine:MINE"
seeds = 1
params."mine:MINE".act = ["hang", "raise", "quit", "die"]
"""
COMMAND = [sys.executable, "-P", "-c", "import sys, simulations.cli as cli; sys.exit(cli.main())"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = furnish(tmp_path_factory.mktemp("studies"))
    nx.write_graphml(nx.path_graph(["S2", "S0", "S3", "S1"]), folder / "links.graphml")
    (folder / "study.toml").write_text(STUDY)
    (folder / "trouble.toml").write_text(STUDY + TROUBLE)
    return folder


@pytest.fixture(scope="module")
def on_one_worker(folder):
    return run_study(folder / "study.toml", workers=1, progress=False)


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """The address of a cluster that runs in a folder of its own, where none of a study's files are."""
    distributed = pytest.importorskip("distributed")
    home = tmp_path_factory.mktemp("cluster")
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", "scheduler.json"]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", "scratch"]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *common], cwd=home, stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        with distributed.Client(scheduler_file=str(home / "scheduler.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def rows_in(out):
    path = out / "results.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def test_a_row_holds_what_the_same_run_gives_by_hand(folder, on_one_worker):
    scenario = agentteam.load_scenario(folder / "day.json")
    settings = {"network": folder / "links.graphml", "loss": 0.2, "outages_per_day": 100}
    model = agentteam.ClusterModel(scenario, "contract-net", rng=1, **settings)
    model.run_model()
    summary = agentteam.summarize(model.record())
    chosen = "algorithm == 'contract-net' and network != 'complete' and loss > 0 and seed == 1"
    (row,) = on_one_worker.query(chosen).itertuples()
    assert (row.cost, row.unserved, row.executed_cost) == (summary.cost, summary.unserved, summary.executed_cost)
    assert row.tasks_lost_for_good == summary.tasks_lost - summary.tasks_recovered
    assert (row.messages, row.day_messages) == (model.plan.stats["messages"], summary.messages)
    assert (row.best_priority, row.optimum) == pytest.approx(brute_force(scenario))
    assert len(on_one_worker) == 18 and (on_one_worker["error"] == "").all() and on_one_worker["tasks_lost"].any()
    assert on_one_worker["stat_draw"].nunique() == 2


@pytest.mark.parametrize("place", ["two workers", "dask"])
def test_rows_are_the_same_anywhere_even_beside_runs_that_raise_hang_or_die(folder, on_one_worker, place, request):
    where = {"scheduler": request.getfixturevalue("scheduler")} if place == "dask" else {"workers": 2}
    before = len(calls(folder))
    with pytest.warns(InputWarning, match="4 of 22 runs failed"):
        table = run_study(folder / "trouble.toml", progress=False, **where)

    innocent, same = table[table["param_act"].isna()].reset_index(), on_one_worker.columns.drop(TIMES)
    pd.testing.assert_frame_equal(innocent[same], on_one_worker[same], check_exact=True, check_dtype=False)

    guilty = table.dropna(subset="param_act").set_index("param_act")
    assert list(guilty["status"]) == ["timeout", "error", "error", "crashed"]
    assert guilty["error"]["raise"].startswith("ZeroDivisionError: on purpose (mine.py:")
    assert "SystemExit" in guilty["error"]["quit"] and "signal 9" in guilty["error"]["die"]
    made = calls(folder)[before:]
    assert sorted(act for act, *_ in made) == ["behave", "behave", "die", "die", "hang", "quit", "raise"]
    eventually(lambda: all(has_ended(pid) for _, _, pid, _ in made))


def test_lambdas_draw_and_measure_alike_on_workers_and_on_dask(scheduler):
    study = {"scenario": lambda seed: random_scenario(seed), "algorithm": "greedy", "seeds": 3, "optimum": False}
    measures = {"doubled": lambda record: 2 * record.plan.cost}
    expected = [2 * agentteam.form_team(random_scenario(seed), "greedy").cost for seed in range(3)]
    for where in ({"workers": 2}, {"scheduler": scheduler}):
        assert list(run_study(study, measures=measures, progress=False, **where)["doubled"]) == expected


@pytest.mark.parametrize("library", ["mesa", "numba", "sgp4"])
def test_workers_with_other_libraries_than_the_study_records_are_refused(library, scheduler, monkeypatch):
    monkeypatch.setattr("simulations.studies.dask_pool.versions", lambda: versions() | {library: "0.1"})
    with pytest.raises(InputError, match=f"has {library} {versions()[library]}, and not 0.1"):
        run_study({"scenario": "x"}, scenarios={"x": random_scenario(1)}, scheduler=scheduler, progress=False)


def test_a_dask_worker_that_is_killed_mid_run_loses_no_row(tmp_path, scheduler):
    furnish(tmp_path)
    (tmp_path / "study.toml").write_text(numbered_study(4))
    (tmp_path / "wait-2").touch()
    with ThreadPoolExecutor(1) as thread:
        table = thread.submit(run_study, tmp_path / "study.toml", scheduler=scheduler, progress=False)
        try:
            [(_, _, child, dask_worker)] = eventually(lambda: [call for call in calls(tmp_path) if call[1] == 2])
            os.kill(dask_worker, signal.SIGKILL)
            eventually(lambda: has_ended(child))
        finally:
            (tmp_path / "wait-2").unlink()
    assert list(table.result()["param_number"]) == [0, 1, 2, 3]
    assert (table.result()["status"] == "feasible").all()


def numbered_study(runs):
    return (
        f'scenario = "day.json"\nalgorithm = "mine:MINE"\nfly = false\nparams."mine:MINE".number = {list(range(runs))}'
    )


def test_a_study_that_is_killed_goes_on_with_what_is_missing(tmp_path, monkeypatch, capsys):
    furnish(tmp_path)
    # The user's own files must hide nothing of ours.
    (tmp_path / "simulations").mkdir()
    for name in ("viz.py", "simulations/__init__.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    (tmp_path / "study.toml").write_text(numbered_study(6))
    for gate in ("wait-1", "wait-2", "wait-3"):
        (tmp_path / gate).touch()
    out, sweep = tmp_path / "out", ["sweep", "study.toml", "--workers", "1", "--out", "out"]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(runner, "draw_figures", lambda _: {})  # other tests look at them

    def pids(number):
        return [pid for _, called, pid, _ in calls(tmp_path) if called == number]

    study = subprocess.Popen([*COMMAND, *sweep])
    try:
        os.kill(eventually(lambda: pids(1))[0], signal.SIGKILL)  # first a worker, in mid-run
        eventually(lambda: len(pids(1)) == 2)
        (tmp_path / "wait-1").unlink()
        eventually(lambda: pids(2))
        assert main(sweep) == 2
        assert "another study is running here" in capsys.readouterr().err
        (tmp_path / "wait-2").unlink()
        (worker,) = eventually(lambda: pids(3))
        saved = eventually(lambda: len(rows_in(out)) == 3 and rows_in(out))
    finally:
        study.kill()  # then the study itself
        study.wait()
    eventually(lambda: has_ended(worker))

    (tmp_path / "wait-3").unlink()
    assert main(sweep) == 0
    rows = rows_in(out)
    assert [(row["param_number"], row["status"]) for row in rows] == [(str(n), "feasible") for n in range(6)]
    assert rows[:3] == saved  # times and all
    assert [len(pids(number)) for number in range(6)] == [1, 2, 1, 2, 1, 1]
    manifest = json.loads((out / "study.json").read_text())
    assert manifest["version"] == 1 and manifest["study"]["algorithm"] == "mine:MINE" and manifest["versions"]["mesa"]


SCRIPT = """
import agentteam, simulations
from agentteam.algorithms.greedy import complete

print("started")

class Settings(agentteam.Params, frozen=True):
    idle: bool = False

    def works(self):
        return not self.idle

def search(problem, params, rng, stop, observer):
    choice = problem.empty_choice()
    return agentteam.Solution(complete(problem, choice) if params.works() else choice)

table = simulations.run_study(
    {"scenario": "made", "algorithm": "mine", "params": {"mine": {"idle": [False, True]}}},
    "out",
    scenarios={"made": agentteam.load_scenario("day.json")},
    algorithms={"mine": agentteam.Algorithm(search, Settings)},
    workers=1,
)
print(*(table.served_priority > 0))
"""


def test_a_script_needs_no_main_guard_and_may_have_a_viz_module_beside_it(tmp_path):
    agentteam.save_scenario(random_scenario(4), tmp_path / "day.json")
    (tmp_path / "viz.py").write_text("raise SystemExit('the wrong module')")
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["started", "True False"], done.stderr
    assert (tmp_path / "out" / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_scheduler_address_is_bad_input(tmp_path):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
        run_study({"scenario": "x"}, scenarios={"x": random_scenario(1)}, scheduler="pigeon://127.0.0.1:1")
