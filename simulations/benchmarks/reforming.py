"""An oversubscribed day with many late tasks: revising the plan at each, beside planning afresh at each.

python -m simulations.benchmarks.reforming [--draws N] [--first-seed N] [--afresh-limit S]
"""

import argparse
import dataclasses
import time
from statistics import median
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

import agentteam
from agentteam.algorithms.optimal.optimum import OPTIMAL
from agentteam.model.form_team import without_data
from simulations.benchmarks.markdown import print_head, print_row
from simulations.benchmarks.optimal_kinds import KINDS

LATE_TASKS = 100
LATEST_RELEASE = 0.8  # of the time to a task's deadline
FIRST_TEAM_LIMIT_S = 3.0


class DayResults(NamedTuple):
    priority: int
    cost: float
    moves: int
    seconds: float


def late_day(seed: int) -> agentteam.Scenario:
    scenario, rng = KINDS["over-20x400"].draw(seed), np.random.default_rng(seed)
    tasks = list(scenario.tasks)
    for number in rng.permutation(len(tasks))[:LATE_TASKS]:
        deadline_s = tasks[number].request_period(scenario.duration_s)[1]
        tasks[number] = replace(tasks[number], release_s=rng.uniform(1, LATEST_RELEASE * deadline_s))
    return replace(scenario, tasks=tuple(tasks))


def fly(scenario: agentteam.Scenario, plan: agentteam.Plan, algorithm: agentteam.Algorithm) -> DayResults:
    began_s = time.perf_counter()
    model = without_data(agentteam.ClusterModel(scenario, algorithm, plan=plan))
    model.run_model()
    seconds, summary = time.perf_counter() - began_s, agentteam.summarize(model.record())
    return DayResults(summary.executed_priority, summary.executed_cost, summary.assignments_moved, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=300)
    parser.add_argument("--afresh-limit", type=float, default=0.5, help="seconds for each plan made afresh")
    flags = parser.parse_args()
    afresh = dataclasses.replace(OPTIMAL, revise=None, default_time_limit_s=flags.afresh_limit)
    print_head("seed", "priority", "cost", "moves", "moves afresh", "seconds", "seconds afresh")
    rows = []
    for seed in range(flags.first_seed, flags.first_seed + flags.draws):
        scenario = late_day(seed)
        plan = agentteam.form_team(scenario, time_limit_s=FIRST_TEAM_LIMIT_S)
        ours, peer = fly(scenario, plan, OPTIMAL), fly(scenario, plan, afresh)
        shares = ours.priority / peer.priority - 1, ours.cost / peer.cost - 1
        rows.append((*shares, ours.moves, peer.moves, ours.seconds, peer.seconds))
        _print(seed, rows[-1])
    priority, *others = zip(*rows, strict=True)
    _print("median", tuple(median(column) for column in (priority, *others)))
    _print("worst", (min(priority), *map(max, others)))


def _print(label: object, row: tuple[float, ...]) -> None:
    print_row([label, *(f"{share:+.2%}" for share in row[:2]), *(f"{figure:.0f}" for figure in row[2:])])


if __name__ == "__main__":
    main()
