"""The yardstick: each task in turn takes the cheapest option that still fits."""

import numpy as np

from agentteam.algorithms.algorithm import Algorithm, Params, Solution
from agentteam.algorithms.observer import Observer
from agentteam.algorithms.stop import Stop
from agentteam.arrays import Ints
from agentteam.problem.option_table import UNSERVED, Problem


def complete(problem: Problem, partial: Ints) -> Ints:
    """Add to a valid choice whatever still fits, highest priority first."""
    choice, timelines = partial.copy(), problem.timelines()
    next_fatigue = problem.first_fatigue.copy()

    def book(option: int) -> None:
        satellite = problem.satellite[option]
        timelines[satellite].add(*problem.observation(option))
        next_fatigue[satellite] = problem.fatigue_price[satellite, len(timelines[satellite].observations)]

    for option in choice[choice != UNSERVED].tolist():
        book(option)
    for task in (-problem.priority).argsort(kind="stable").tolist():
        if choice[task] != UNSERVED:
            continue
        options = slice(problem.first_option[task], problem.first_option[task + 1])
        price = problem.task_cost[options] + next_fatigue[problem.satellite[options]]
        for option in options.start + price.argsort(kind="stable"):
            if timelines[problem.satellite[option]].fits(*problem.observation(option)):
                choice[task] = option
                book(option)
                break
    return choice


def valid_part(problem: Problem, choice: Ints) -> Ints:
    """The choice, less each option that does not fit after the earlier ones. A valid choice stays whole."""
    kept, timelines, chosen = problem.empty_choice(), problem.timelines(), choice[choice != UNSERVED]
    for option in chosen[problem.start_s[chosen].argsort(kind="stable")].tolist():
        timeline, observation = timelines[problem.satellite[option]], problem.observation(option)
        if timeline.fits(*observation):
            timeline.add(*observation)
            kept[problem.task[option]] = option
    return kept


def search(problem: Problem, params: Params, rng: np.random.Generator, stop: Stop, observer: Observer) -> Solution:
    # One pass takes less time than reading the scenario, so it is never cut short.
    return Solution(complete(problem, problem.empty_choice()))


GREEDY = Algorithm(search)
