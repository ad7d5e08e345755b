"""An example to copy: train a linear policy with numpy alone, and save it as an algorithm.

python -m simulations.train_policy [--days N] [--seed N] [--out trained.py]

The policy gives each window a value, the weighted sum of its features, and takes the best one that is above 0.
Training is random search (Mania, Guy and Recht, 2018): fly one day with the weights nudged one way and then the other
way, and move towards the nudge that scored more.
"""

import argparse
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from agentteam import InputError, Scenario
from agentteam.files.text.atomic import write_atomically
from agentteam.learning import FEATURES, gym_env
from simulations.scenarios.alerts import alert_scenario

Weights = NDArray[np.float64]  # one for each feature
Observation = dict[str, NDArray[Any]]

DAYS = 400  # flown in training
TRAINING_SEEDS = 1_000_000  # its days have seeds below this, so any other day is unseen
# `priority` keeps the weight 1. These are in its units, and 0 when nothing is at stake: then any task is taken.
LEARNED = ("duty_price", "dropped_priority", "dropped_for_good")
NUDGES, NUDGE_SIZE, FIRST_STEP_SIZE = 2, 0.25, 0.5
SETTINGS: dict[str, Any] = {"network": "contacts", "params": {"first_team": "greedy"}, "logged_messages": 0}

SAVED = """import numpy as np

from agentteam.learning import FEATURES, Policy

WEIGHTS = {{
{weights}}}


class Trained(Policy):
    def act(self, observation):
        values = observation["observation"] @ [WEIGHTS.get(name, 0.0) for name in FEATURES]
        return np.where(observation["action_mask"], [0.0, *values], -np.inf).argmax()
"""


@lru_cache(maxsize=1)  # each day is flown several times in a row
def busy_day(seed: int) -> Scenario:
    """Four satellites get more alerts than their duty allows, of very unequal priority. So it pays to decline some."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(60, 180))
    day = alert_scenario(4, count, seed=seed, stations=10, crosslink_km=4000, alert_share=0.85, origin_share=0)
    tasks = (replace(task, priority=2 ** int(rng.integers(5))) if task.release_s else task for task in day.tasks)
    return replace(day, tasks=tuple(tasks))


def best_action(weights: Weights, observation: Observation) -> int:
    values = observation["observation"] @ weights
    return int(np.where(observation["action_mask"], [0.0, *values], -np.inf).argmax())


def score(env: Any, weights: Weights, seed: int) -> float:
    (observation, _), total, is_over = env.reset(seed=seed), 0.0, False
    while not is_over:
        observation, reward, is_over, _, _ = env.step(best_action(weights, observation))
        total += reward
    return total


def train(
    draw: Callable[[int], Scenario] = busy_day,
    days: int = DAYS,
    seed: int = 0,
    on_progress: Callable[[int], object] = lambda days_flown: None,
) -> Weights:
    if days < 2 * NUDGES:
        raise InputError(f"training takes at least {2 * NUDGES} days, not {days}")
    env, rng = gym_env(draw, bound=False, **SETTINGS), np.random.default_rng(seed)
    seeds = rng.integers(TRAINING_SEEDS, size=days // (2 * NUDGES)).tolist()
    weights = np.array([float(name == "priority") for name in FEATURES])  # so it begins by taking the first window
    for done, day in enumerate(seeds):
        nudges = rng.normal(0.0, NUDGE_SIZE, (NUDGES, len(FEATURES))) * np.isin(FEATURES, LEARNED)
        gains = np.array([score(env, weights + nudge, day) - score(env, weights - nudge, day) for nudge in nudges])
        step_size = FIRST_STEP_SIZE * (1 - done / len(seeds))
        weights += step_size * gains @ nudges / NUDGES / (np.sqrt(np.mean(gains**2)) + 1)
        on_progress(2 * NUDGES * (done + 1))
    return weights


def save(weights: Weights, path: str | Path) -> None:
    """As a Python file, so that a study notices when the weights change, and can send them to its workers."""
    lines = (f'    "{name}": {weight},\n' for name, weight in zip(FEATURES, weights, strict=True) if weight)
    write_atomically(path, SAVED.format(weights="".join(lines)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=DAYS, help=f"how many to fly; default: {DAYS}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default="trained.py")
    flags = parser.parse_args()
    if flags.seed < 0 or flags.out.suffix != ".py" or not flags.out.parent.is_dir():
        parser.error("--seed must not be negative, and --out must be a .py file in a folder that exists")

    def tell(days_flown: int) -> None:
        print(f"{days_flown} of {flags.days} days", end="\r", flush=True)

    try:
        save(train(days=flags.days, seed=flags.seed, on_progress=tell), flags.out)
    except (InputError, ImportError, OSError) as error:
        parser.exit(2, f"error: {error}\n")
    print(f"Saved {flags.out}. Run it with: --network contacts --algorithm {flags.out.stem}:Trained")


if __name__ == "__main__":
    main()
