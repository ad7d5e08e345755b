"""How fast the fireworks make sparks, and how far each of the paper's algorithms ends from the optimum.

python -m simulations.benchmarks.fireworks [SCENARIO]... [--seeds N] [--time-limit S]
"""

import argparse
import math
import random
import statistics
import time
from collections.abc import Sequence

import numpy as np

from agentteam import Plan, Problem, Scenario, form_team
from agentteam.algorithms.fireworks.explosion import amplitudes
from agentteam.algorithms.fireworks.generations import random_teams, throw
from agentteam.algorithms.fireworks.params import StffaParams
from agentteam.algorithms.fireworks.sparks import ORDINARY, Workspace
from agentteam.algorithms.stop import Stop
from agentteam.problem.option_table import UNSERVED
from simulations.scenarios.builtin import open_scenario

USUAL_SCENARIOS = ("sc6", "sc8", "sc10")  # small, medium and large
SPARKS_PER_FIREWORK = 32
REPEATS = 5
# A column's heading, its algorithm and parameters, and whether the seed matters.
COLUMNS: tuple[tuple[str, str, dict[str, str], bool], ...] = (
    ("greedy", "greedy", {}, False),
    ("stcfdb", "stcfdb", {}, False),
    ("stfbhp", "stfbhp", {}, False),
    ("fwa", "fwa", {}, True),
    ("stffa", "stffa", {}, True),
    ("stffa, sparks=local", "stffa", {"sparks": "local"}, True),
)


class PlainSparks:
    """Ordinary sparks as one would first write them: equations (24), (25) and (27) and repair, on lists."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.rng = problem, random.Random(0)
        self.satellite, self.task_cost = problem.satellite.tolist(), problem.task_cost.tolist()
        self.first_fatigue, self.fatigue_step = problem.first_fatigue.tolist(), problem.fatigue_step.tolist()
        self.spans = [problem.span(option) for option in range(len(problem.task))]
        self.candidates: list[list[list[int]]] = []  # for each task, each candidate's options
        self.gene_of: dict[int, int] = {}
        for task in range(len(problem.tasks)):
            windows: dict[int, list[int]] = {}
            for option in problem.options_of(task):
                windows.setdefault(self.satellite[option], []).append(option)
                self.gene_of[option] = len(windows)
            self.candidates.append(list(windows.values()))

    def spark(self, firework: list[int], amplitude: float) -> tuple[list[int], float]:
        spark, timelines, cost = firework.copy(), self.problem.timelines(), self.problem.idle_cost
        changed = self.rng.sample(range(len(spark)), round(len(spark) * self.rng.random()))
        for task in changed:
            spark[task] = UNSERVED
        for option in spark:
            if option != UNSERVED:
                timelines[self.satellite[option]].add(*self.spans[option])
                cost += self.task_cost[option]
        for task in changed:
            candidates, gene = self.candidates[task], self.gene_of.get(firework[task], 1)
            wanted = math.ceil(gene + amplitude * self.rng.uniform(-1, 1)) - 1
            for _ in candidates:
                for option in candidates[wanted % len(candidates)]:
                    if timelines[self.satellite[option]].fits(*self.spans[option]):
                        timelines[self.satellite[option]].add(*self.spans[option])
                        spark[task], cost = option, cost + self.task_cost[option]
                        break
                if spark[task] != UNSERVED:
                    break
                wanted += 1
        for timeline, first, step in zip(timelines, self.first_fatigue, self.fatigue_step, strict=True):
            load = len(timeline.observations)
            cost += load * (first + (load - 1) / 2 * step)
        return spark, cost


def spark_rates(scenario: Scenario) -> tuple[float, float]:
    """Sparks a CPU second, compiled and plain, from the same 50 fireworks. They take turns, and each keeps its best."""
    problem, params = Problem.from_scenario(scenario), StffaParams()
    space, plain = Workspace.for_problem(problem, np.random.default_rng(0)), PlainSparks(problem)
    fireworks = random_teams(space, params.fireworks, Stop())
    amplitude = amplitudes(fireworks.cost, len(problem.satellites), params)
    parent = np.arange(params.fireworks).repeat(SPARKS_PER_FIREWORK)
    compiled_s = plain_s = math.inf
    for _ in range(REPEATS):
        began_s = time.process_time()
        throw(space, fireworks, amplitude, parent, np.full(len(parent), ORDINARY), Stop())
        compiled_s = min(compiled_s, time.process_time() - began_s)
        began_s = time.process_time()
        for firework, reach in zip(fireworks.genes.tolist(), amplitude.tolist(), strict=True):
            made = [plain.spark(firework, reach) for _ in range(SPARKS_PER_FIREWORK)]
        plain_s = min(plain_s, time.process_time() - began_s)
        if not all(math.isclose(cost, problem.cost(np.array(spark))) for spark, cost in made):
            raise AssertionError("the plain loop misprices its sparks")
    return len(parent) / compiled_s, len(parent) / plain_s


def print_rates(scenarios: Sequence[Scenario]) -> None:
    print("| scenario | compiled, sparks/s | plain Python, sparks/s | ratio |\n|---|--:|--:|--:|")
    for scenario in scenarios:
        quick, plain = spark_rates(scenario)
        print(f"| {scenario.name} | {quick:,.0f} | {plain:,.0f} | {quick / plain:.0f} |", flush=True)


def distance(plans: Sequence[Plan], best: Plan) -> str:
    """The mean excess over the best plan's cost or, where costs cannot be compared, the priority missed."""
    missed = statistics.fmean(best.served_priority - plan.served_priority for plan in plans)
    excess = [max(0.0, 100 * (plan.cost / best.cost - 1)) if best.cost else 0.0 for plan in plans]
    text = f"priority {-missed:+.3g}" if missed else f"{statistics.fmean(excess):.2f}%"
    if len(plans) > 1 and not missed:
        text += f" (≤ {max(excess):.2f})"
    if all(plan.status == "optimal" for plan in plans):
        text = "proven"
    cut_short = any("time limit" in note for plan in plans for note in plan.notes)
    return f"{text}, {'cut' if cut_short else format(statistics.fmean(plan.seconds for plan in plans), '.2f') + ' s'}"


def print_distances(scenarios: Sequence[Scenario], seeds: int, time_limit_s: float) -> None:
    print("| scenario | optimum |", " | ".join(heading for heading, *_ in COLUMNS), "|")
    print("|---|--:|" + "--:|" * len(COLUMNS))
    for scenario in scenarios:
        best = form_team(scenario, "optimal")
        cells = [f"{best.cost:.2f}" + ("" if best.status == "optimal" else " (unproven)")]
        for _, algorithm, params, is_random in COLUMNS:
            plans = [
                form_team(scenario, algorithm, seed=seed, params=params, time_limit_s=time_limit_s)
                for seed in range(seeds if is_random else 1)
            ]
            cells.append(distance(plans, best))
        print(f"| {scenario.name} |", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=USUAL_SCENARIOS, help="files or built-in names")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=15.0, help="seconds, for each run")
    given = parser.parse_args()
    scenarios = [open_scenario(name) for name in given.scenarios]
    print_rates(scenarios)
    print()
    print_distances(scenarios, given.seeds, given.time_limit)


if __name__ == "__main__":
    main()
