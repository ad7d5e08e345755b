import mesa
import numpy as np
import pandas as pd
import pytest

from agentteam import ClusterModel, CoordinatorAgent, InputError, SatelliteAgent, form_team
from tests.support import random_scenario


def test_mesas_batch_run_flies_each_day_to_its_end():
    scenario = random_scenario(4)
    parameters = {"scenario": [scenario], "algorithm": ["greedy", "contract-net"], "rng": [0, 1]}
    rows = mesa.batch_run(ClusterModel, parameters, max_steps=100_000, display_progress=False)
    assert len({row["RunId"] for row in rows}) == 4
    for row in rows:
        plan = form_team(scenario, row["algorithm"], seed=row["rng"])
        assert (row["phase"], row["observed"]) == ("done", len(plan.assignments))
        assert row["load"] == sum(assignment.satellite == row["name"] for assignment in plan.assignments)


def batch(iterations=1, **parameters):
    day = {"scenario": [random_scenario(4, tasks=9, hours=3)], "algorithm": "greedy", "clouds_per_day": 20}
    period = parameters.pop("period", -1)
    more = {"iterations": iterations} if iterations > 1 else {}
    return mesa.batch_run(
        ClusterModel, day | parameters, data_collection_period=period, max_steps=10**5, display_progress=False, **more
    )


@pytest.mark.filterwarnings("ignore:The `iterations`")
def test_both_documented_ways_vary_and_repeat():
    for way in (lambda: batch(rng=range(4)), lambda: batch(iterations=4, rng=[np.random.default_rng(0)])):
        first, again = ({row["RunId"]: (row["seed"], row["cost"], row["messages"]) for row in way()} for _ in range(2))
        assert (
            first == again
            and len({figures[1:] for figures in first.values()}) > 2
            and len({seed for seed, *_ in first.values()}) == 4
        )


def test_the_agents_columns_are_of_the_same_step_as_the_models():
    table = pd.DataFrame(batch(rng=[1], period=1)).dropna(subset="load")
    steps = table.groupby("Step").agg(load=("load", "sum"), observed=("observed", "first"))
    assert steps["observed"].nunique() > 3 and (steps["load"] == steps["observed"]).all()
    assert {"served_priority", "rounds", "converged"} <= set(table)


def test_the_seed_is_0_unless_given_and_is_given_once():
    case = random_scenario(4)
    assert [
        ClusterModel(case, "greedy", **given).form().seed for given in ({}, {"seed": 3}, {"rng": 4, "seed": None})
    ] == [0, 3, 4]
    with pytest.raises(InputError, match="twice"):
        ClusterModel(case, rng=1, seed=2)


def test_own_reporters_join_an_ordinary_collector():
    class Warm(SatelliteAgent):
        heat = 7

    reporters = {
        "heat": "heat",
        "twice": lambda agent: 2 * agent.heat,
        "more": [lambda agent, by: agent.heat + by, [1]],
    }
    model = ClusterModel(
        random_scenario(4),
        "cbba",
        satellite_class=Warm,
        agent_reporters=reporters,
        model_reporters={"late": lambda model: model.late},
    )
    model.late = "set after the model was made"
    model.run_model()
    assert type(model.datacollector) is mesa.DataCollector
    assert set(model.datacollector.get_model_vars_dataframe()["late"]) == {model.late}
    agents = model.datacollector.get_agent_vars_dataframe()
    assert len(agents) == 4 * (model.steps + 1)
    assert agents[list(reporters)].dropna().drop_duplicates().to_numpy().tolist() == [[7, 14, 8]]
    with pytest.raises(InputError, match="no agent has the attribute 'haet'"):
        ClusterModel(random_scenario(4), agent_reporters={"heat": "haet"}).step()


def test_a_collector_of_ones_own_is_filled():
    model = ClusterModel(random_scenario(4), "greedy")
    model.datacollector = mesa.DataCollector({"t": "time_s"}, agenttype_reporters={SatelliteAgent: {"load": "load"}})
    model.run_model()
    loads = model.datacollector.get_agenttype_vars_dataframe(SatelliteAgent)
    assert loads.loc[model.steps, "load"].sum() == len(model.plan.assignments)


def test_seeds_listed_under_seed_are_the_ones_that_run():
    by_seed, by_rng = ({(row["seed"], row["cost"]) for row in batch(**{name: [1, 2]})} for name in ("seed", "rng"))
    assert by_seed == by_rng and {seed for seed, _ in by_seed} == {1, 2}


def test_a_reporter_on_a_mapping_keeps_each_steps_own():
    model = ClusterModel(
        random_scenario(4, tasks=9, hours=3),
        "greedy",
        agent_reporters={name: name for name in ("assignments", "tasks", "books")},
        model_reporters={"books": lambda model: model.coordinator.books},
        agenttype_reporters={
            SatelliteAgent: {"held": "assignments"},
            CoordinatorAgent: {"left": lambda a: len(a.books)},
        },
    )
    planned = len(model.form().assignments)
    model.run_model()
    collector = model.datacollector
    agents, held = collector.get_agent_vars_dataframe(), collector.get_agenttype_vars_dataframe(SatelliteAgent)["held"]
    for sizes in (
        agents["assignments"].dropna().map(len).groupby("Step").sum(),
        agents["books"].dropna().map(len),
        held.map(len).groupby("Step").sum(),
        collector.get_agenttype_vars_dataframe(CoordinatorAgent)["left"],
        collector.get_model_vars_dataframe()["books"].map(len),
    ):
        assert (sizes.max(), sizes.iloc[-1]) == (planned, 0)
    assert agents["tasks"].dropna().map(len).iloc[0] == 9
