import numpy as np
import pandas as pd
import pytest
from scipy import stats

from agentteam import InputError
from simulations import paired_differences
from simulations.studies.job import Outcome
from simulations.studies.results import make_row, make_table
from simulations.studies.study import make_study
from simulations.studies.summary import idle_seeds, summarize_study


def table_of(cost_of, **definition):
    runs = make_study({"scenario": "day", "seeds": 6} | definition).runs
    return make_table([make_row(run, run.scenario, Outcome("feasible", {"cost": cost_of(run)}), None) for run in runs])


def noisy(**definition):
    rng = np.random.default_rng(0)
    return table_of(lambda run: 100 * run.seed + rng.normal(), **definition)


def test_every_pair_agrees_with_scipys_paired_test_in_any_order_of_rows():
    table = noisy(algorithm=["a", "b", "c"], loss=[0, 0.5])
    table.loc[7, "error"], table.loc[14, "cost"] = "boom", None
    good = table[table["error"] == ""]
    costs = good.pivot(index="seed", columns=["algorithm", "loss"], values="cost")
    for rows in (table, table.sample(frac=1, random_state=1)):
        pairs = paired_differences(rows)
        assert list(pairs["compared"]) == ["algorithm"] * 6 + ["loss"] * 3
        for row in pairs.itertuples():
            other = (
                (row.baseline, row.loss) if row.compared == "algorithm" else (row.algorithm, float(row.baseline[5:]))
            )
            first, second = costs[[(row.algorithm, row.loss), other]].dropna().to_numpy().T
            test = stats.ttest_rel(first, second)
            assert (row.low, row.high, row.p_value) == pytest.approx((*test.confidence_interval(), test.pvalue))
            assert (row.difference, row.difference_ci95) == pytest.approx(
                (row.mean - row.baseline_mean, row.high - row.difference)
            )
            assert (row.pairs, row.higher, row.lower) == (len(first), sum(first > second), sum(first < second))
        assert set(pairs["pairs"]) > {6}


def test_parameters_arguments_and_lists_of_grids_are_paired_too():
    def pairs(**definition):
        return paired_differences(noisy(**definition))[["algorithm", "baseline"]].to_numpy().tolist()

    tuned = pairs(algorithm=["a", "b"], params={"b": {"omega": [1, 2]}})
    assert tuned == [["b", "a"], ["b", "a"], ["b", "b, omega 1"]]
    sizes = {"family": "walker", "satellites": [4, 6, 8], "tasks": 5}
    assert pairs(scenario=sizes, algorithm="a") == [["a", "satellites 4"]] * 2
    assert pairs(runs=[{"algorithm": "a"}, {"algorithm": "b", "network": "ring"}]) == [["b", "a, complete"]]
    assert pairs(scenario=["day", "night"]) == []


def test_rounding_is_no_difference():
    table = table_of(lambda run: 100 + run.seed + (run.algorithm == "b") * 1e-12 * (1 + run.seed), algorithm=["a", "b"])
    (row,) = paired_differences(table).itertuples()
    assert (row.difference, row.equal) == (0, 6) and np.isnan(row.p_value)


def test_a_table_that_cannot_be_paired_is_refused():
    table = noisy(algorithm=["a", "b"])
    with pytest.raises(InputError, match="same settings and seed"):
        paired_differences(pd.concat([table, table]))
    with pytest.raises(InputError, match="no column 'price'"):
        paired_differences(table, "price")


def test_seeds_that_changed_nothing_are_named():
    table = table_of(lambda run: run.seed * (run.algorithm == "lucky"), algorithm=["steady", "lucky"])
    table["seconds"] = range(len(table))  # always differs
    assert list(summarize_study(table)["seeds_changed_nothing"]) == [True, False]
    assert idle_seeds(table).startswith('The seeds changed nothing for "steady":')
    assert not idle_seeds(table.query("algorithm == 'lucky'")) and not idle_seeds(table.query("seed == 0"))
