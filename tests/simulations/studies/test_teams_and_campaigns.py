"""A study measures each run against the optimum under the same terms, and shows the team and the campaign."""

from agentteam.study_tables.columns import main_measures
from simulations import run_study
from tests.model.test_campaign import watched
from tests.model.test_membership import CASE


def test_terms_are_axes_and_a_campaign_has_its_measures(tmp_path):
    runs = [{"scenario": "day", "join_cost": [0, 50], "members": ["", "B"]}, {"scenario": "week"}]
    table = run_study(
        {"algorithm": "greedy", "runs": runs}, tmp_path, scenarios={"day": CASE, "week": watched()}, workers=1
    )
    day, week = table[table["scenario"] == "day"], table[table["scenario"] == "week"]
    assert sorted(day["optimum"]) == [24, 44, 74, 94] and set(day["gap_percent"]) == {0}
    assert main_measures(day)[-2:] == ["team_size", "executed_team"]
    assert list(week["freshness"]) == [1] and day["freshness"].isna().all()
    assert main_measures(week)[0] == "freshness"
