"""The same promises for studies over families, and their figures. Add to these files; never edit them."""

import shutil

import pandas as pd
import pytest

import simulations
import viz
from simulations.cli import main
from simulations.studies import runner
from tests.released import test_released as first
from tests.simulations.studies.helpers import upgrade

HERE = first.HERE / "families"
SURFACE = {
    "python": {
        "simulations.run_study": [["study", "out"], ["measures", "figures", "size"], ["study"]],
        "simulations.paired_differences": [["table", "measures"], [], ["table"]],
        "simulations.paper_scenario": [
            ["satellites", "tasks"],
            ["targets", "fitted_costs", "seed"],
            ["satellites", "tasks"],
        ],
        "viz.plot_study": [
            ["table", "x", "y"],
            ["by", "panels", "baseline", "size", "title", "labels", "ax"],
            ["table"],
        ],
    },
    "commands": {"sweep": "--figures --size", "compare": "--figures --size"},
}


def test_a_study_over_a_family_is_taken_over_without_a_run(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE, tmp_path / "families"))
    upgrade(monkeypatch, "later")
    monkeypatch.setattr(runner, "run_locally", lambda *_: pytest.fail("a stored run was repeated"))
    monkeypatch.setattr(runner, "draw_figures", lambda _: {})
    assert main(["sweep", "study.toml", "--out", "study", "--any-version"]) == 0
    for name in ("results.csv", "paired.csv"):
        old = pd.read_csv(HERE / "study" / name).drop(columns="notes", errors="ignore")
        new = pd.read_csv(f"study/{name}")[old.columns]
        new = new[new["measure"].isin(old["measure"])].reset_index(drop=True) if "measure" in old else new
        pd.testing.assert_frame_equal(new, old)


@pytest.mark.parametrize("release", ["v1", "v2", "families"])
def test_stored_results_can_be_drawn_and_paired(release):
    path = first.HERE / release / "study/results.csv"
    assert viz.plot_study(path, "algorithm", "cost").axes[0].lines
    assert len(simulations.paired_differences(pd.read_csv(path), "cost"))


def test_every_new_call_binds_and_every_new_flag_is_there(monkeypatch):
    monkeypatch.setattr(first, "SURFACE", SURFACE)
    first.test_every_released_call_still_binds()
    first.test_every_released_flag_is_still_there()
