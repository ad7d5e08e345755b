"""What `why` and the story say of membership and of groups, against the plan checker and brute force."""

import itertools
import random
import re

import pytest
from msgspec.structs import replace

from agentteam import Assignment, ClusterModel, Plan, explain
from agentteam.explanation.flown import Accounts
from agentteam.explanation.left_out import Reason, left_out
from agentteam.problem.objective import price
from agentteam.problem.plan_check import check_plan
from agentteam.problem.scenario import Group
from tests.support import random_scenario, satellite, scenario, task


def options(case, request):
    return [Assignment(request.id, w.satellite, w.start_s, w.end_s) for w in case.windows if w.target == request.target]


def is_valid(case, work):
    named = not case.members or all(a.satellite in case.members for a in work)
    return named and not check_plan(case, Plan(assignments=tuple(work)))


def some_plan(case, rng, share=1.0):
    """Valid, and seldom the best."""
    work = []
    for request in rng.sample(case.tasks, round(share * len(case.tasks))):
        own = options(case, request)
        work += [a for a in rng.sample(own, len(own)) if is_valid(case, [*work, a])][:1]
    return price(case, work, {})


def with_team_rules(seed):
    rng, case = random.Random(seed), random_scenario(seed, satellites=5, tasks=6, windows_per_target=6)
    fleet = tuple(replace(s, join_cost=rng.choice([0.0, 8.0, 30.0])) for s in case.satellites)
    members = tuple(s.id for s in rng.sample(fleet, rng.choice([0, 0, 2])))
    case = replace(case, satellites=fleet, members=members, max_team=rng.choice([None, None, 1, 2]))
    return case, some_plan(case, rng)


def test_membership_is_named_exactly_when_it_is_the_reason():
    seen = set()
    for case, plan in map(with_team_rules, range(40)):
        free = replace(case, members=(), max_team=None)
        for request in case.tasks:
            text, rest = explain(case, request.id, plan), [a for a in plan.assignments if a.task != request.id]
            costs = {a: price(case, [*rest, a], {}).cost for a in options(case, request) if is_valid(free, [*rest, a])}
            is_served = len(rest) < len(plan.assignments)
            better = {a for a in costs if not is_served or costs[a] < plan.cost - 1e-9}
            allowed = {a for a in better if is_valid(case, [*rest, a])}
            assert ("not the best" in text if is_served else "nothing would have to give" in text) == bool(allowed)

            named = re.findall(
                r"^(.*) would (?:have room|charge less), but (the team is full|\w+ not among)", text, re.M
            )
            assert {name for names, _ in named for name in names.split(", ")} == {a.satellite for a in better - allowed}
            for names, why in named:
                assert all((name in case.members or not case.members) == ("full" in why) for name in names.split(", "))
                seen.add(why[-4:])
            for name, saving in re.findall(r"(\w+) would save ([\d.]+) on this task, which alone is not worth", text):
                join_cost = next(s.join_cost for s in case.satellites if s.id == name)
                least = min(cost for a, cost in costs.items() if a.satellite == name)
                assert least >= plan.cost and plan.cost - least + join_cost == pytest.approx(float(saving), abs=0.01)
                seen.add("join")
    assert seen == {"full", "mong", "join"}


def test_no_outsider_could_do_what_its_reason_denies():
    seen = set()
    for case, plan in map(with_team_rules, range(60)):
        free, served = replace(case, members=(), max_team=None), {a.task for a in plan.assignments}
        for name, why in left_out(case, plan).items():
            own = [a for t in case.tasks for a in options(case, t) if a.satellite == name and is_valid(free, [a])]
            join_cost = next(s.join_cost for s in case.satellites if s.id == name)
            seen.add(why.reason)
            if why.reason in (Reason.NO_CHEAPER, Reason.JOIN_COST):
                assert all(a.task in served for a in own)
                for taken in (some for size in range(1, len(own) + 1) for some in itertools.combinations(own, size)):
                    rest = [a for a in plan.assignments if a.task not in {each.task for each in taken}]
                    saving = plan.cost - price(case, [*rest, *taken], {}).cost + join_cost
                    assert saving <= why.most_saving + 1e-9 <= join_cost * (why.reason is Reason.JOIN_COST) + 1e-8
            assert (why.reason is Reason.NOT_A_MEMBER) == bool(case.members and name not in case.members)
            assert why.reason is not Reason.NO_TASK or not own
            assert why.reason is not Reason.TEAM_FULL or len(plan.team) == case.max_team
    assert seen == set(Reason) - {Reason.OWN_RULES}


def test_what_is_said_of_an_unserved_group_holds_by_brute_force():
    seen = set()
    for seed in range(50):
        rng, case = random.Random(seed), random_scenario(seed, satellites=2, tasks=8, windows_per_target=4, hours=0.5)
        size, within_s = rng.choice([2, 3]), rng.choice([60.0, 400.0, 900.0])
        plan = some_plan(replace(case, tasks=case.tasks[size:]), rng, share=rng.choice([0.4, 1]))
        parts = [replace(each, group="G") for each in case.tasks[:size]]
        case = replace(case, tasks=(*parts, *case.tasks[size:]), groups=(Group("G", within_s),))
        single = replace(case, groups=(), tasks=tuple(replace(each, group=None) for each in case.tasks))
        ways = [
            way
            for way in itertools.product(*(options(case, part) for part in parts))
            if max(a.start_s for a in way) - min(a.start_s for a in way) <= within_s
        ]
        text = explain(case, parts[0].id, plan)
        assert f"only together with {parts[1].id}" in text and "not the best" not in text
        assert ("there is room for" in text) == any(is_valid(single, [*plan.assignments, *way]) for way in ways)
        if "cannot be whole" in text:
            assert not any(all(is_valid(single, [a]) for a in way) for way in ways)
        seen.update(re.findall("there is room for|no satellite can serve|closest|crowded out", text))
    assert len(seen) == 4


def test_a_part_is_offered_only_places_near_its_partner_and_half_a_group_earns_nothing():
    tasks = [task("radar", "A", group="G"), task("heat", "B", group="G")]
    windows = [("dear", "A", 0, 50), ("dear", "B", 300, 350), ("cheap", "B", 4000, 4050)]
    case = scenario([satellite("dear", cost_coef=2.0), satellite("cheap")], tasks, windows, groups=(Group("G", 600.0),))
    whole = (Assignment("radar", "dear", 0, 50), Assignment("heat", "dear", 300, 350))
    text = explain(case, "heat", Plan(assignments=whole))
    assert "No window near the rest of its group: cheap" in text and "not the best" not in text
    assert "It earns nothing, as its group lacks heat." in explain(case, "radar", Plan(assignments=whole[:1]))


@pytest.mark.parametrize("heat_s", [3000, 9000])
def test_a_group_whose_parts_are_released_apart_is_explained(heat_s):
    tasks = [task("radar", "A", group="G"), task("heat", "B", group="G", release_s=1000.0)]
    windows = [("S1", "A", 2500, 2550), ("S1", "B", heat_s, heat_s + 50)]
    model = ClusterModel(scenario([satellite()], tasks, windows, groups=(Group("G", 600.0),)), "greedy")
    model.run_model()
    accounts = Accounts(record := model.record(), tasks)
    assert len(record.executed.assignments) == (2 if heat_s == 3000 else 0)
    for text in (accounts.of(tasks[0]).text(), explain(record.scenario, "radar", record.plan)):
        assert "formed before anybody knew of heat" in text and "nothing would have to give" not in text
    assert "With hindsight" in accounts.of(tasks[1]).text()
