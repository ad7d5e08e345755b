import math

import pandas as pd
import pytest
from scipy import stats

from agentteam.study_tables.intervals import interval
from simulations.studies.job import Outcome
from simulations.studies.results import make_row, make_table
from simulations.studies.study import Run, make_study
from simulations.studies.study_figures import study_figures
from simulations.studies.summary import summarize_study

BEST = Outcome("optimal", {"lower_bound": 100.0, "served_priority": 5})


def outcome(cost, served_priority=5, **more):
    usual = {"unserved": 0, "seconds": 0.1, "messages": 7}
    return Outcome("feasible", {"cost": cost, "served_priority": served_priority} | usual | more)


@pytest.mark.parametrize(
    ("run", "gap"),
    [
        (outcome(103.0), 3),
        (outcome(100 + 1e-11), 0),
        (outcome(90.0, served_priority=4), None),
        (outcome(90.0, violations=1), None),
        (Outcome("error", error="boom"), None),
    ],
)
def test_only_a_valid_plan_that_serves_as_much_has_a_distance_from_the_optimum(run, gap):
    assert make_row(Run("x"), "x", run, BEST).get("gap_percent") == (gap and pytest.approx(gap))


def test_the_interval_is_students():
    values = [3.0, 4.5, 9.0, 2.0]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert interval(pd.Series([*values, None])) == pytest.approx(((low + high) / 2, (high - low) / 2))
    assert math.isnan(interval(pd.Series([1.0])).half_width)


def table_of(**definition):
    runs = make_study({"scenario": "$a^$", "seeds": 3} | definition).runs
    return make_table([make_row(run, run.scenario, outcome(100 + run.seed + 10 * run["loss"]), BEST) for run in runs])


def test_a_summary_has_a_row_for_each_choice_of_settings():
    table = table_of(algorithm=["greedy", "stfbhp"], loss=[0, 0.5], params={"stfbhp": {"omega": [0.1, 0.2]}})
    summary = summarize_study(table)
    assert list(summary["cost"]) == [101, 106, 101, 101, 106, 106] and set(summary["runs"]) == {3}
    assert summary["cost_ci95"][0] == pytest.approx(4.303 / math.sqrt(3), rel=1e-3)


def test_a_trend_shows_each_algorithms_means_and_says_what_it_averages_over():
    figures = dict(study_figures(table_of(algorithm=["a", "_b", "$c$"], loss=[0.5, 0], latency=[1, 2, 3])))
    assert list(figures) == ["comparison", "by-loss", "by-latency"]
    by_loss = figures["by-loss"]
    assert by_loss.axes[0].lines[0].get_xydata().tolist() == [[0, 101], [0.5, 106]]
    assert [ax.get_ylabel() for ax in by_loss.axes] == ["Team cost", "Above the optimum (%)"]  # no other varies
    assert [text.get_text() for text in by_loss.legends[0].get_texts()] == ["a", "_b", "$c$"]
    assert "Averaged over latency" in by_loss.texts[1].get_text()
