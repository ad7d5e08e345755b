"""A user's `cost_of` binds every algorithm, protocol, record and figure."""

import functools
import itertools
import math

import pytest
from msgspec.structs import replace

import agentteam
import viz
from agentteam import ClusterModel, InputError, Member, SatelliteAgent, form_team
from agentteam.algorithms.stcfdb import TURNS_NOTE
from agentteam.files.formats.exports import team_graph
from agentteam.model.lookup import ALGORITHMS
from agentteam.problem.plan_check import check_plan
from tests.model.alerts import random_day
from tests.support import agile_scenario, faults, observations_of, price, random_scenario, satellite, scenario, task
from viz.figures.asking_prices import prices_of


class Doubled(SatelliteAgent):
    def cost_of(self, observation):
        return 2 * super().cost_of(observation)


def factor(start_s):
    return 2 + 1.9 * math.sin(start_s / 17)


class ByTheClock(SatelliteAgent):
    def cost_of(self, observation):
        return super().cost_of(observation) * factor(observation.start_s)


def true_cost(case, picked):
    """Of (task, satellite, start) triples."""
    extra = sum(request.cost * sat.cost_coef * (factor(start_s) - 1) for request, sat, start_s in picked)
    return price(case, [(request, sat) for request, sat, _ in picked])[1] + extra


def cost_of_plan(case, plan):
    tasks, fleet = {t.id: t for t in case.tasks}, {s.id: s for s in case.satellites}
    return true_cost(
        case, [(tasks[a.task], fleet[a.satellite], a.start_s) for a in (*plan.assignments, *plan.duplicates)]
    )


def best_by_hand(case):
    choices = [
        [None, *((t, s, seen) for s in case.satellites for seen in observations_of(case, t, s))] for t in case.tasks
    ]
    breaks, outcomes = functools.cache(lambda sat, own: faults(case, sat, own)), []
    for combination in itertools.product(*choices):
        picked = [choice for choice in combination if choice]
        if not any(breaks(sat, tuple(seen for _, s, seen in picked if s is sat)) for sat in case.satellites):
            cost = true_cost(case, [(request, sat, seen[0]) for request, sat, seen in picked])
            outcomes.append((-sum(request.priority for request, _, _ in picked), cost))
    less, cost = min(outcomes)
    return -less, pytest.approx(cost)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("network", "agile"), [("complete", False), ("complete", True), ("contacts", False)])
def test_doubling_the_cost_is_doubling_the_coefficient_all_day(algorithm, network, agile):
    case = random_scenario(5, 3, 7, 3, agile=True, hours=1) if agile else random_day(5)
    dear = {"S0", "S2"}  # not all, so that who is cheapest changes
    doubled = replace(
        case, satellites=tuple(replace(s, cost_coef=(1 + (s.id in dear)) * s.cost_coef) for s in case.satellites)
    )
    records = []
    for day, kind in ((case, lambda s: Doubled if s.id in dear else SatelliteAgent), (doubled, None)):
        model = ClusterModel(day, algorithm, satellite_class=kind, network=network, clouds_per_day=10, rng=2)
        model.run_model()
        records.append(model.record())
    own, plain = records
    for mine, theirs in ((own.plan, plain.plan), (own.executed, plain.executed)):
        assert (mine.assignments, mine.cost, mine.status) == (theirs.assignments, theirs.cost, theirs.status)
    assert own.events == plain.events
    assert prices_of(own, own.day) == prices_of(plain, plain.day)
    graphs = team_graph(case, own.plan, costs=own.planned_costs), team_graph(doubled, plain.plan)
    assert list(graphs[0].edges(data=True)) == list(graphs[1].edges(data=True))


@pytest.mark.parametrize("algorithm", ["optimal", "stcfdb"])
@pytest.mark.parametrize("seed", range(12))
def test_a_cost_that_depends_on_the_start_matches_brute_force(algorithm, seed):
    plain = random_scenario(seed, satellites=2, tasks=5, windows_per_target=4)
    for case in (plain, agile_scenario(seed, satellites=2, tasks=3, windows_per_target=3)):
        plan = form_team(case, algorithm, satellite_class=ByTheClock)
        assert (plan.served_priority, plan.cost) == best_by_hand(case)
        assert plan.cost == pytest.approx(cost_of_plan(case, plan))
        assert plan.status == "optimal" or TURNS_NOTE in plan.notes


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_takes_the_cheaper_window_of_one_satellite(algorithm):
    starts_s = [round(17 * (math.pi / 2 + n * math.pi)) for n in (2, 4, 7, 8)]  # only the third is cheap
    case = scenario([satellite()], [task()], [("S1", "A", start_s, start_s + 20) for start_s in starts_s])
    assert [a.start_s for a in form_team(case, algorithm, satellite_class=ByTheClock).assignments] == [starts_s[2]]


@pytest.mark.parametrize("algorithm", ["greedy", "contract-net", "cbba", "trade", "dsa", "mgm", "gossip"])
@pytest.mark.parametrize("network", ["ring", "contacts"])
def test_the_record_states_what_the_satellites_say(algorithm, network):
    case = random_day(3)
    model = ClusterModel(case, algorithm, satellite_class=ByTheClock, network=network, loss=0.1, clouds_per_day=8)
    model.run_model()
    record = model.record()
    assert record.plan.stats["converged"] and record.plan.by_own_agents
    for plan in (record.plan, record.executed):
        assert plan.cost == pytest.approx(cost_of_plan(case, plan)) and not check_plan(case, plan)
    assert model.datacollector.model_vars["cost"][-1] == pytest.approx(record.executed.cost)
    assert sum(agent.task_cost for agent in model.satellites.values()) == pytest.approx(record.executed.task_cost)


def test_the_workload_figure_shows_the_stated_costs():
    model = ClusterModel(random_scenario(1, tasks=12, hours=3), "greedy", satellite_class=ByTheClock)
    plan = model.form()
    bars = next(each for each in viz.plot_workload(model.record()).axes[0].collections if each.get_gid() == "Task cost")
    assert sum(path.get_extents().width for path in bars.get_paths()) == pytest.approx(plan.task_cost)


@pytest.mark.parametrize("seed", range(8))
def test_trade_only_improves_on_the_contract_net_and_cbba_agrees(seed):
    case = random_scenario(seed, 4, 14, 7, agile=seed % 2)
    net, trade, cbba = (form_team(case, name, satellite_class=ByTheClock) for name in ("contract-net", "trade", "cbba"))
    assert (-trade.served_priority, round(trade.cost, 6)) <= (-net.served_priority, round(net.cost, 6))
    assert trade.stats["converged"] and cbba.stats["converged"]


def test_of_two_claims_the_one_that_truly_costs_less_wins():
    class Grabber(Member):
        def begin(self, roster, open_tasks):
            for number in open_tasks:
                self.work.claim(number)

    class Picky(SatelliteAgent):
        def cost_of(self, observation):
            return {"T1": 1.0, "T2": 99.0}[observation.task]

    windows = [
        (name, target, start_s, start_s + 10) for name in ("S1", "S2") for target, start_s in (("A", 0), ("B", 99))
    ]
    case = scenario([satellite(), satellite("S2", cost_coef=5.0)], [task(), task("T2", "B")], windows)
    plan = form_team(case, Grabber, satellite_class=lambda s: Picky if s.id == "S2" else SatelliteAgent)
    assert [a.satellite for a in plan.assignments] == ["S2", "S1"]


@pytest.mark.parametrize("algorithm", ["contract-net", "cbba", "mgm"])
def test_the_protocols_pass_the_grader_with_such_costs(algorithm):
    agentteam.grade(algorithm, levels=["perfect", "loss"], trials=24, satellite_class=ByTheClock).assert_passed()


@pytest.mark.parametrize("answer", [-1.0, math.inf, math.nan, None, "dear"])
def test_an_answer_that_is_no_cost_is_named(answer):
    odd = type("Odd", (SatelliteAgent,), {"cost_of": lambda self, observation: answer})
    with pytest.raises(InputError, match=r"Odd.cost_of of S\d must be a number from 0 .* for T\d"):
        form_team(random_scenario(1), "greedy", satellite_class=odd)
