"""The parts of the protocols' benchmark with join costs, a cap or groups: every method against `optimal`."""

import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from msgspec.structs import replace

from agentteam import Scenario, form_team
from agentteam.problem.random_draws import draw_task_cost
from agentteam.problem.scenario import Group, Task
from simulations.benchmarks.drawn_cases import duty_bound, with_join_cost
from simulations.benchmarks.markdown import print_head, print_row

METHODS = ("greedy", "stcfdb", "stfbhp", "stffa", "fwa", "contract-net", "cbba", "dsa", "mgm", "trade")
DRAWS = 5
JOIN_COST, CAP = 60.0, 5
PAIRS, WITHIN_S, PAIRS_DUTY = 60, (1800.0, 3600.0, 7200.0), 0.6
LIMITS_S = {"optimal": 20.0, "stcfdb": 5.0, "stffa": 5.0, "fwa": 5.0}


def join_case(seed: int) -> Scenario:
    return with_join_cost(duty_bound(40, 80, 1.0, 1, seed), JOIN_COST)


def cap_case(seed: int) -> Scenario:
    return replace(duty_bound(40, 80, 1.0, 3, seed), max_team=CAP)


def groups_case(seed: int) -> Scenario:
    """30 satellites, 40 single tasks, and 60 places that want radar and another image close together in time."""
    case, rng = duty_bound(30, 80, PAIRS_DUTY, 1, seed), np.random.default_rng([seed, 1])
    groups = [Group(f"G{number + 1}", float(rng.choice(WITHIN_S))) for number in range(PAIRS)]
    parts = [
        Task(
            f"{group.id}-{payload}", case.targets[place].id, draw_task_cost(rng), (payload,), priority=2, group=group.id
        )
        for group, place in zip(groups, rng.permutation(len(case.targets)), strict=False)
        for payload in ("sar", str(rng.choice(["optical", "infrared"])))
    ]
    windows = [replace(window, cost_factor=round(rng.uniform(1, 1.5), 2)) for window in case.windows]
    return replace(case, tasks=(*case.tasks[:40], *parts), groups=tuple(groups), windows=tuple(windows))


KINDS = {"join": join_case, "cap": cap_case, "groups": groups_case}


def compare(draw: Callable[[int], Scenario], seeds: range) -> None:
    """Medians, beside the worst, against `optimal`'s bounds. The cost gap is of the draws that serve the most."""
    rows: defaultdict[str, list[tuple[float, ...]]] = defaultdict(list)
    for seed in seeds[:DRAWS]:
        scenario = draw(seed)
        for method in ("optimal", *METHODS):
            began = time.process_time()
            plan = form_team(scenario, method, seed=seed, time_limit_s=LIMITS_S.get(method))
            seconds = time.process_time() - began
            if method == "optimal":
                most = plan.served_priority if plan.status == "optimal" else plan.stats["priority_bound"]
                assert isinstance(most, int)
                priority, least_cost = most, plan.lower_bound or np.nan
            gap = plan.cost / least_cost - 1 if plan.served_priority >= priority else np.nan
            rows[method].append((plan.served_priority / priority, gap, len(plan.team), seconds))
    print_head("method", "priority", "worst", "cost gap", "worst", "team", "CPU, s")
    for method, own in rows.items():
        served, gaps, teams, times_s = np.array(own).T
        gaps = gaps[~np.isnan(gaps)]
        costs = [f"{np.median(gaps):z.1%}", f"{gaps.max():z.1%}"] if len(gaps) else ["", ""]
        shares = [f"{np.median(served):.1%}", f"{served.min():.1%}"]
        print_row([f"`{method}`", *shares, *costs, f"{np.median(teams):g}", f"{np.median(times_s):.1f}"])
