from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import stats

from agentteam import InputError
from agentteam.study_tables.columns import main_measures
from simulations import paired_differences
from simulations.studies.job import Outcome
from simulations.studies.results import FigureFiles, make_row, make_table, results_csv
from simulations.studies.study import make_study
from simulations.studies.study_figures import study_pictures
from viz import plot_study
from viz.figures.estimates import Estimate, Panel, plot_trends

FAMILY = {"family": "alerts", "satellites": 5, "tasks": 9, "crosslink_km": [500, 1000, 1500]}


def rows_of(**definition):
    rng = np.random.default_rng(0)
    runs = make_study({"scenario": FAMILY, "algorithm": ["a", "=$b^$"], "seeds": 4} | definition).runs
    results = ({"cost": 100 + 10 * run.seed + rng.random(), "unserved": 0, "wait_s": rng.random()} for run in runs)
    return [make_row(run, run.scenario, Outcome("feasible", own), None) for run, own in zip(runs, results, strict=True)]


def table_of(**definition):
    return make_table(rows_of(**definition))


def words(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def test_a_number_gets_lines_with_students_intervals_and_its_unit():
    table = table_of()
    (ax,) = plot_study(table, "crosslink_km", "wait_s").axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Crosslink range (km)", "Wait (s)")
    for line, band in zip(ax.lines, ax.collections, strict=True):
        corners = band.get_paths()[0].vertices
        for x, mean in line.get_xydata():
            values = table["wait_s"][(table["algorithm"] == line.get_label()) & (table["crosslink_km"] == x)]
            ends = sorted(set(corners[corners[:, 0] == x, 1]))
            assert (mean, *ends) == pytest.approx((values.mean(), *stats.ttest_1samp(values, 0).confidence_interval()))


def test_an_argument_that_is_a_list_has_short_ticks(tmp_path):
    rows = rows_of(scenario=FAMILY | {"crosslink_km": 500, "deadlines_s": [900, [2700, 5400], [0.5, 60]]})
    (stored := tmp_path / "results.csv").write_text(results_csv(rows), encoding="utf-8")
    for table in (make_table(rows), stored):
        (ax,) = plot_study(table, "deadlines_s", "cost").axes
        assert {"900", "[2700, 5400]", "[0.5, 60]"} <= {*ticks(ax.xaxis), *ticks(ax.yaxis)}


def test_a_baseline_gives_the_paired_interval():
    table = table_of().query("crosslink_km == 500")
    point, bar = plot_study(table, "algorithm", "cost", baseline="a").axes[0].lines[:2]
    first, second = (table["cost"][table["algorithm"] == name] for name in ("=$b^$", "a"))
    assert point.get_ydata()[0] == pytest.approx(first.mean() - second.mean())
    assert list(bar.get_ydata()) == pytest.approx(stats.ttest_rel(first, second).confidence_interval())


def test_only_what_varies_is_drawn_and_nothing_is_pooled_unsaid():
    table = table_of(loss=[0, 0.5])
    figure = plot_study(table, "crosslink_km", ["cost", "unserved"])
    assert [ax.get_title("left") for ax in figure.axes] == ["loss 0", "loss 0.5"]
    assert figure.axes[0].get_ylim() == figure.axes[1].get_ylim() and figure.axes[0].get_ylabel() == "Team cost"
    assert "The same in every run: unserved tasks 0" in words(figure)
    table.loc[0, "error"] = "boom"
    said = words(plot_study(table, "crosslink_km", "cost", by="algorithm", panels=[], size="column"))
    assert "Averaged over loss" in said and "Without 1 of 48 runs" in said
    assert "Every seed gave the same result" in words(plot_study(table.assign(cost=table["loss"]), "loss", "cost"))


def test_ticks_keep_only_what_tells_names_apart():
    table = table_of(scenario=[f"alerts-{size}x200-3st-2000km" for size in (10, 20, 30)])
    (ax,) = plot_study(table, "scenario", "cost", size="column").axes
    assert ticks(ax.xaxis) == ["10x200", "20x200", "30x200"] and ax.get_xlabel() == "Scenario: alerts-…-3st-2000km"


def test_a_setting_that_some_runs_lack_drops_none_of_them():
    (ax,) = plot_study(table_of(scenario="day", params={"a": {"omega": [1, 2]}}), "omega", "cost").axes
    assert len(set(ax.lines[0].get_ydata())) == 2 and len(set(ax.lines[1].get_ydata())) == 1
    (ax,) = plot_study(table_of(scenario="day", runs=[{"max_team": [2, 3]}, {}]), "max_team", "cost").axes
    assert ticks(ax.xaxis) == ["2", "3", "none"]


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_a_file_gives_the_same_figure_as_the_table(tmp_path, separator, mark):
    rows = rows_of(replan=[True, False])
    (tmp_path / "results.csv").write_text(results_csv(rows), newline="")
    saved = pd.read_csv(tmp_path / "results.csv")
    saved.to_csv(tmp_path / "results.csv", sep=separator, decimal=mark, index=False)
    first, second = (plot_study(table, "crosslink_km", "cost") for table in (make_table(rows), tmp_path))
    assert words(first) == words(second) and "=$b^$" in words(first)
    assert first.axes[1].lines[1].get_xydata() == pytest.approx(second.axes[1].lines[1].get_xydata())


@pytest.mark.parametrize(
    ("row", "message"), [("Total,,1,9", "line 3: is not a run"), ("day,a,1,#DIV/0!", "holds '#DIV/0!'")]
)
def test_what_a_spreadsheet_added_is_not_taken_for_a_result(tmp_path, row, message):
    (tmp_path / "results.csv").write_text(f"scenario,algorithm,seed,cost\nday,a,0,\n{row}")
    with pytest.raises(InputError, match=rf"results\.csv.*{message}"):
        plot_study(tmp_path / "results.csv", "algorithm", "cost")


def test_an_argument_that_only_one_family_has_makes_no_empty_panels():
    table = table_of(scenario=[FAMILY, "day"])
    figure = plot_study(table, "scenario", "cost")
    assert len(figure.axes) == 1 and "Averaged over crosslink_km" in words(figure)
    figure = plot_study(table, "crosslink_km", "cost")
    assert len(figure.axes[0].lines) == 2 and "Without day, where crosslink_km is not set" in words(figure)


def test_numbers_under_narrow_panels_do_not_overprint():
    table = pd.DataFrame({"algorithm": ["a" * 30, "b"]} | {name: [58_000, 64_000] for name in "uvwxyz"})
    figure = plot_study(table, y=list("uvwxyz"))
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) > 1 and not any(one.overlaps(other) for one, other in pairwise(boxes))


def test_a_few_campaigns_do_not_choose_the_measures_for_all():
    table = table_of(scenario=["day", "night", "week"])
    table["fairness"] = np.where(table["scenario"] == "week", 0.5, np.nan)
    assert "cost" in main_measures(table) and main_measures(table.query("scenario == 'week'")) == ["fairness"]


def test_a_folder_gives_the_same_paired_differences_as_its_table(tmp_path):
    (tmp_path / "results.csv").write_text(results_csv(rows := rows_of(algorithm=["a", "b"])), newline="")
    first, second = (paired_differences(table, "cost")["difference"] for table in (make_table(rows), tmp_path))
    assert len(first) == 7 and list(first) == pytest.approx(list(second))
    for name, message in (("status", "not a number"), ("cst", "did you mean 'cost'")):
        with pytest.raises(InputError, match=message):
            paired_differences(tmp_path, name)


def test_it_draws_any_table_on_the_users_axes():
    ax = Figure().add_subplot()
    table = pd.DataFrame({"size": [1, 1, 2, 2], "score": [1.0, 3.0, 5.0, 9.0]})
    assert plot_study(table, "size", "score", ax=ax, labels={"score": "Points"}) is ax.figure
    assert ax.lines[0].get_xydata().tolist() == [[1, 2], [2, 7]] and ax.get_ylabel() == "Points"


def test_a_column_is_a_column_wide_in_every_format_and_its_fonts_suit_publishers():
    table = table_of(scenario="day")
    files = study_pictures(table, FigureFiles(("png", "svg", "pdf"), "column"))
    assert list(files) == ["comparison.png", "comparison.svg", "comparison.pdf"]
    assert b'width="244.8pt"' in files["comparison.svg"] and b"/Type3" not in files["comparison.pdf"]
    assert study_pictures(table, FigureFiles(("pdf",), "column"))["comparison.pdf"] == files["comparison.pdf"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": "crosslink"}, "x: there is no column 'crosslink'; did you mean 'crosslink_km'"),
        ({"y": "status"}, "holds 'feasible', which is not a number"),
        ({"y": "freshness"}, "no run has a value for freshness"),
        ({"size": "colum"}, "use column, page, slide"),
        ({"baseline": "c"}, "'c' must be one of several algorithms"),
        ({"baseline": 500}, "500 must be one of several algorithms"),
        ({"labels": ["a"]}, "labels is a dict"),
        ({"x": 3}, "there is no column 3"),
        ({"x": "cost"}, "cost is a result that differs between seeds"),
        ({"y": []}, "say which column to draw"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        plot_study(table_of(), **arguments)


@pytest.mark.parametrize("means", [(20, 700), (0.004, 0.06), (1.1, 12), (3, 5e6)])
def test_a_logarithmic_axis_shows_at_least_two_numbers(means):
    panels = [Panel("", {str(mean): {0.0: Estimate(mean)} for mean in means}, log=True)]
    lying = plot_study(pd.DataFrame({"algorithm": ["a" * 30, "b"], "seconds": means}), y="seconds", size="column")
    for axis in (plot_trends(panels, "", "", "").axes[0].yaxis, lying.axes[0].xaxis):
        low, high = axis.get_view_interval()
        assert axis.get_scale() == "log" and sum(low <= tick <= high for tick in axis.get_majorticklocs()) >= 2
