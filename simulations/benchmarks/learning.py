"""What stepping costs beside a direct run, and what the example learns, on days that it has never seen.

python -m simulations.benchmarks.learning [--parts stepping training] [--draws N] [--first-seed N] [--trainings N]
                                          [--policy MODULE:NAME ...]
"""

import argparse
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import median
from typing import Any

import numpy as np

import agentteam
from agentteam.learning import Policy, gym_env
from agentteam.learning.bound import score_bound
from agentteam.learning.observation import Observation
from agentteam.model.form_team import without_data
from simulations.benchmarks.markdown import print_head, print_row
from simulations.scenarios.agile import agile_scenario
from simulations.scenarios.alerts import alert_scenario
from simulations.scenarios.volcanoes import volcano_scenario
from simulations.train_policy import SETTINGS, TRAINING_SEEDS, Weights, best_action, busy_day, train

Draw = Callable[..., agentteam.Scenario]

UNSEEN: dict[str, Draw] = {"busy days, as in training": busy_day, "alerts, 20 x 160": partial(alert_scenario, 20, 160)}
STEPPED: dict[str, Draw] = UNSEEN | {
    "agile, 4 x 120": partial(agile_scenario, 4, 120),
    "volcanoes, 8 x 12, a week": partial(volcano_scenario, 8, 12),
}


class FirstWindow(Policy):
    def act(self, observation: Observation) -> int:
        return 1


class AtRandom(Policy):
    def act(self, observation: Observation) -> int:
        return int(self.rng.choice(np.flatnonzero(observation["action_mask"])))


def linear(weights: Weights) -> type[Policy]:
    class Linear(Policy):
        def act(self, observation: Observation) -> int:
            return best_action(weights, observation)

    return Linear


def run(scenario: agentteam.Scenario, algorithm: Any, seed: int) -> agentteam.ClusterModel:
    model = without_data(agentteam.ClusterModel(scenario, algorithm, rng=seed, **SETTINGS))
    model.run_model()
    return model


def step(scenario: agentteam.Scenario, seed: int, bound: bool) -> None:
    env = gym_env(scenario, bound=bound, **SETTINGS)
    env.reset(seed=seed)
    while not env.step(1)[2]:
        pass


def cpu_s(work: Callable[..., object], *args: Any) -> float:
    """The lesser of two tries, as either may have to load code or collect garbage."""
    times_s = []
    for _ in range(2):
        began_s = time.process_time()
        work(*args)
        times_s.append(time.process_time() - began_s)
    return min(times_s)


def stepping(seeds: Sequence[int]) -> None:
    print_head("days", "run directly, s", "stepped, as a ratio (worst)", "with the bound (worst)")
    for kind, draw in STEPPED.items():
        days = [(draw(seed=seed), seed) for seed in seeds]
        times_s = [
            [cpu_s(run, day, FirstWindow, s), *(cpu_s(step, day, s, b) for b in (False, True))] for day, s in days
        ]
        direct_s, *stepped_s = np.transpose(times_s)
        ratios = (f"{median(each / direct_s):.2f} ({max(each / direct_s):.2f})" for each in stepped_s)
        print_row([kind, f"{median(direct_s):.2f}", *ratios])


def quality(policies: Mapping[str, Any], seeds: Sequence[int]) -> None:
    print_head("days", "policy", "of `gossip`'s alert priority (worst)", "of the bound (worst)", "days above random")
    algorithms = {"`gossip`": "gossip", "at random": AtRandom, "first window": FirstWindow, **policies}
    for kind, draw in UNSEEN.items():
        alerts, scores = np.zeros((2, len(algorithms), len(seeds)))
        for day, seed in enumerate(seeds):
            scenario = draw(seed=seed)
            records = [run(scenario, algorithm, seed).record() for algorithm in algorithms.values()]
            alerts[:, day] = [agentteam.summarize(record).alert_priority for record in records]
            scores[:, day] = np.array([record.executed.served_priority for record in records]) / score_bound(records[0])
        for name, own, score in zip(algorithms, alerts, scores, strict=True):
            shares = (f"{median(each):.0%} ({min(each):.0%})" for each in (own / alerts[0], score))
            print_row([kind, name, *shares, f"{sum(own > alerts[1])} of {len(seeds)}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=("stepping", "training"), default=("stepping", "training"))
    parser.add_argument("--draws", type=int, default=20, help="stepping takes the first five")
    parser.add_argument("--first-seed", type=int, default=TRAINING_SEEDS)
    parser.add_argument("--trainings", type=int, default=1, help="each with a seed of its own")
    parser.add_argument("--policy", nargs="+", default=(), help="measure these too")
    flags = parser.parse_args()
    seeds = range(flags.first_seed, flags.first_seed + flags.draws)
    if "stepping" in flags.parts:
        stepping(seeds[:5])
    if "training" in flags.parts:
        policies: dict[str, Any] = {name: name for name in flags.policy}
        for seed in range(flags.trainings):
            began_s = time.process_time()
            weights = train(seed=seed)
            policies[f"trained for {time.process_time() - began_s:.0f} s, seed {seed}"] = linear(weights)
        quality(policies, seeds)


if __name__ == "__main__":
    main()
