"""Studies in which each seed draws its scenario, and the user's own functions."""

import inspect
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace

import agentteam
import simulations
from agentteam import InputError, InputWarning
from simulations import run_study
from simulations.cli import main
from simulations.scenarios.families import FAMILIES
from simulations.studies import drawing, runner, study_inputs
from simulations.studies.results import is_taken
from simulations.studies.single_run import run_job
from simulations.studies.study import load_study, make_study
from tests.support import brute_force, random_scenario

pytestmark = pytest.mark.filterwarnings("ignore:.*other settings")
WALKER = 'family = "walker"\nsatellites = 4\ntasks = 6\n'


@pytest.fixture
def ran(monkeypatch, tmp_path):
    """The runs that were made, in this process."""
    runs = []

    def run_here(jobs, workers):
        for job in jobs:
            runs.append(job.run)
            yield job, run_job(job)

    monkeypatch.setattr(runner, "run_locally", run_here)
    for module in (runner, study_inputs):
        monkeypatch.setattr(module, "call_apart", lambda function, *arguments: function(*arguments))
    monkeypatch.setattr(runner, "draw_figures", lambda _: {})
    monkeypatch.chdir(tmp_path)
    return runs


def study(scenario, out=None, measures=None, **more):
    definition = {"scenario": scenario, "algorithm": "greedy", "seeds": 2, "fly": False} | more
    return run_study(definition, out, measures=measures, progress=False)


@pytest.mark.parametrize(
    ("family", "arguments"),
    [
        ("agile", {"satellites": 2, "tasks": 12}),
        ("alerts", {"satellites": 4, "tasks": 8, "stations": 1}),
        ("paper", {"satellites": 5, "tasks": 8, "fitted_costs": True}),
        ("volcanoes", {"satellites": 4, "watches": 3, "days": 1, "join_cost": 30}),
        ("walker", {"satellites": 4, "tasks": 6, "altitude_km": 700}),
    ],
)
def test_a_row_is_the_run_on_the_scenario_of_its_seed(ran, family, arguments):
    table = study({"family": family, **arguments}, seeds=[3, 5], optimum=False)
    by_hand = [agentteam.form_team(FAMILIES[family](seed=seed, **arguments), "greedy").cost for seed in (3, 5)]
    assert list(table["cost"]) == by_hand and by_hand[0] != by_hand[1]
    assert table[list(arguments)].to_dict("records") == [arguments] * 2 and set(table["family"]) == {family}
    assert len(ran) == 2 and table["optimum"].isna().all()


def test_no_built_in_argument_loses_its_name():
    names = {name for family in FAMILIES.values() for name in inspect.signature(family).parameters}
    assert set(filter(is_taken, names)) == {"seed", "join_cost"}


def test_the_papers_fixed_scenarios_are_draws_of_its_family():
    drawn = simulations.paper_scenario(20, 40, seed=2)
    assert replace(drawn, name="sc2") == simulations.open_scenario("sc2")


def test_a_sweep_prints_and_writes_paired_differences(ran, capsys):
    sizes = WALKER.replace("6", "[6, 9]")
    Path("study.toml").write_text(f'algorithm = ["optimal", "greedy"]\nseeds = 3\n[scenario]\n{sizes}')
    assert main(["sweep", "study.toml", "--out", "out"]) == 0
    costs = pd.read_csv("out/results.csv").query("tasks == 9").pivot(index="seed", columns="algorithm", values="cost")
    (row,) = (
        pd.read_csv("out/paired.csv").query("tasks == 9 and measure == 'cost' and baseline == 'optimal'").itertuples()
    )
    assert row.difference == pytest.approx((costs["greedy"] - costs["optimal"]).mean()) and row.difference > 0
    printed = capsys.readouterr().out
    assert re.search(
        rf"from optimal.*greedy, tasks 9 +\+{row.difference:.2f} ±{row.difference_ci95:.2f}", printed, re.S
    )
    assert "changed nothing" not in printed and "same scenario" not in printed

    assert main(["compare", "sc5-1", "--algorithms", "greedy", "--seeds", "2", "--out", "fixed"]) == 0
    assert "The seeds changed nothing" in capsys.readouterr().out


def test_a_resumed_study_says_which_figures_it_deletes_and_counts_only_its_own_runs(ran, monkeypatch, capsys):
    monkeypatch.setattr(runner, "draw_figures", lambda results: {f"a.{f}": b"" for f in results.figure_files.formats})
    Path("study.toml").write_text(f'algorithm = "greedy"\nseeds = 3\n[scenario]\n{WALKER}')
    assert main(["sweep", "study.toml", "--out", "out", "--figures", "png,svg"]) == 0
    assert len(ran) == 6 and "3/3" in capsys.readouterr().err
    assert main(["sweep", "study.toml", "--out", "out"]) == 0
    assert "figures in svg are deleted" in capsys.readouterr().err and not Path("out/a.svg").exists()


def test_workers_draw_the_same_scenarios_and_name_a_bad_one(monkeypatch):
    def digests(planes, workers):
        sizes = make_study(
            {"scenario": {"family": "walker", "satellites": 4, "tasks": 6, "planes": planes}, "seeds": 3}
        )
        return list(study_inputs.StudyInputs(sizes, {}, {}, workers=workers).digests["scenario"].items())

    alone = digests([1, 2], workers=1)
    monkeypatch.setattr(drawing, "TRIAL_S", 0)
    monkeypatch.setattr(drawing, "WORTH_WORKERS_S", 0)
    here, draw_here = [], drawing.Drawer._here
    monkeypatch.setattr(drawing.Drawer, "_here", lambda self, draw: here.append(draw) or draw_here(self, draw))
    assert digests([1, 2], workers=2) == alone and len(here) == 1
    with pytest.raises(InputError, match=r"^study, scenario: walker\(planes=3.*seed=0.*shared equally"):
        digests([1, 3], workers=2)


def test_grids_share_a_familys_arguments_but_not_anothers():
    top = {"family": "alerts", "satellites": 4, "tasks": 8}
    blocks = [
        {"scenario": {"deadlines_s": [900, [900, 1800]]}},
        {"scenario": {"family": "volcanoes"}},
        {"scenario": "demo"},
    ]
    assert [str(run.source) for run in make_study({"scenario": top, "runs": blocks}).runs] == [
        "alerts(deadlines_s=(900.0,), satellites=4, tasks=8, seed=0)",
        "alerts(deadlines_s=(900.0, 1800.0), satellites=4, tasks=8, seed=0)",
        "volcanoes(seed=0)",
        "demo",
    ]


def test_an_own_function_is_a_family_and_each_scenario_has_its_own_optimum(ran):
    def sized(seed, alerts, tasks=3):  # `alerts` is a column already
        case = random_scenario(seed, satellites=alerts, tasks=tasks)
        return replace(case, tasks=tuple(replace(task, cost=np.float64(task.cost)) for task in case.tasks))

    table = study({"family": sized, "alerts": [2, 3]}, algorithm=["greedy", "stfbhp"])
    assert len(table) == 8 and table["alerts"].isna().all()
    for row in table.itertuples():
        assert (row.best_priority, row.optimum) == pytest.approx(brute_force(sized(row.seed, row.scenario_alerts)))
    both = study([lambda seed: sized(seed, 2), partial(sized, alerts=3), lambda seed: sized(seed, 3)], seeds=1)
    assert list(both["scenario"]) == ["own", "sized", "own-2"]
    assert list(both["cost"]) == list(table["cost"][[0, 2, 2]])
    named = run_study({"scenario": "mine"}, scenarios={"mine": lambda seed: sized(seed, 2)}, progress=False)
    assert named["optimum"][0] == table["optimum"][0]


def test_only_what_changed_is_run_again(ran):
    def count(scenario, **more):
        ran.clear()
        study(scenario, "out", optimum=False, **more)
        return len(ran)

    walker = {"family": "walker", "satellites": 4, "tasks": 6}
    changes = [{}, {}, {"tasks": [6, 7]}, {"altitude_km": 650}, {}]
    assert [count(walker | change) for change in changes] == [2, 0, 2, 2, 0]

    def from_file(seed):
        return random_scenario(seed, tasks=int(Path("size").read_text()))

    assert [Path("size").write_text(size) and count(from_file) for size in "445"] == [2, 0, 2]

    def times(factor):
        return {"scaled": lambda record: factor * record.plan.cost}

    assert [count(walker, measures=times(factor)) for factor in (2, 2, 3)] == [2, 0, 2]
    saved = pd.read_csv("out/results.csv")
    assert list(saved["scaled"]) == pytest.approx(3 * saved["cost"])
    assert pd.read_csv("out/summary.csv")["scaled"][0] == pytest.approx(saved["scaled"].mean())


def test_a_function_that_misuses_its_seed_is_pointed_out(ran):
    with pytest.warns(InputWarning, match="changed nothing.*Does the family use its seed"):
        study(lambda seed: random_scenario(1))
    calls = iter(range(9))
    with pytest.warns(InputWarning, match="another scenario each time"):
        table = study(lambda seed: random_scenario(next(calls)), algorithm=["greedy", "stfbhp"])
    assert list(table.groupby("seed")["optimum"].nunique()) == [1, 1]


def test_a_measure_that_fails_leaves_only_its_own_cell_empty(ran):
    measures = {"team": lambda record: np.int64(len(record.plan.team)), "none": lambda record: None}
    measures |= {"words": lambda record: "many", "raises": lambda record: 1 / 0}
    with pytest.warns(InputWarning, match="2 of 2 runs a measure is left empty.*words: it gave str.*ZeroDivisionError"):
        table = study(random_scenario, measures=measures)
    assert list(table["team"]) == list(table["team_size"]) and set(table["error"]) == {""}
    assert table[["none", "words", "raises"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('family = "volcano"', r"\.family: unknown family 'volcano'.*did you mean 'volcanoes'"),
        ('famliy = "walker"', "names no family.*in place of famliy"),
        (WALKER + "altitude = 500", "walker has no argument 'altitude'; did you mean 'altitude_km'"),
        (WALKER + "colour = 1", "no argument 'colour'; it has satellites, tasks, planes"),
        (WALKER + "seeds = 5", r"'seeds'; it is a key of the study, so put its line above \[scenario\]"),
        (WALKER + "seed = 5", "each of the study's seeds draws"),
        (WALKER + "planes = 1.5", r"\.planes: cannot be 1.5"),
        (WALKER + "planes = []", r"\.planes: the list is empty"),
        (WALKER + "planes = [2, 3]", r"walker\(planes=3, .*4 satellites cannot be shared equally"),
        (WALKER + "altitude_km = nan", "must be a finite number"),
        (WALKER + 'targets = ["Oslo"]', "a study cannot state this"),
        ('family = "agile"', "needs satellites and tasks"),
        ('family = "paper"\nsatellites = 7\ntasks = 9\nfitted_costs = true', "fitted_costs needs 5, 10"),
        ('family = "paper"\nsatellites = 1\ntasks = 900\ntargets = 1', "use more satellites"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_place_before_any_run(ran, lines, message):
    Path("study.toml").write_text(f"[scenario]\n{lines}")
    with pytest.raises(InputError, match=rf"^study\.toml, scenario.*{message}"):
        run_study("study.toml", "out", progress=False)
    assert not ran and not Path("out").exists()


@pytest.mark.parametrize(
    ("scenario", "more", "message"),
    [
        ("alerts", {}, "alerts is a family; write a table"),
        ("demo", {"family": "alerts"}, "belong below a line"),
        ("demo", {"satellites": [3, 4]}, "belong below a line"),
        ("demo", {"algorithm": "greedy,trade"}, "study: write several as a list"),
        (random_scenario(1), {}, "give a Scenario a name"),
        (lambda: None, {}, "must take a seed"),
        (lambda seed: None, {}, r"own\(seed=0\): gave NoneType, and not a Scenario"),
        (lambda seed: random_scenario(1 // (1 - seed)), {}, r"seed=1\): ZeroDivisionError.*\(test_families.py:"),
        (lambda seed: replace(random_scenario(seed), targets=()), {}, r"own\(seed=0\).*target"),
        ({"family": "volcanoes", "join_cost": 1}, {"join_cost": 2}, "join_cost is given both"),
        (random_scenario, {"measures": {"cost": len}}, "uses the name 'cost'"),
        (random_scenario, {"measures": {"mine": 3}}, "give a function"),
        (random_scenario, {"measures": {"mine": lambda: 3}}, "a function of one argument"),
    ],
)
def test_a_mistake_in_python_is_named_before_any_run(ran, scenario, more, message):
    with pytest.raises(InputError, match=message):
        study(scenario, **more)
    assert not ran


OWN = """
import simulations

def draw(seed, size):
    return simulations.walker_scenario(4, size + {more}, seed=seed)

def tasks_drawn(record):
    return len(record.scenario.tasks)
"""


def test_a_study_file_names_own_functions_and_notices_an_edit(tmp_path):
    lines = 'algorithm = "greedy"\noptimum = false\nmeasures.drawn = "own_days:tasks_drawn"\n'
    (tmp_path / "study.toml").write_text(f'{lines}[scenario]\nfamily = "own_days:draw"\nsize = 5')
    for more in (0, 1):
        (tmp_path / "own_days.py").write_text(OWN.format(more=more))
        table = runner.run_in_folder(load_study(tmp_path / "study.toml"), tmp_path / "out", None, workers=1)
        assert table[["size", "drawn"]].to_numpy().tolist() == [[5, 5 + more]]
