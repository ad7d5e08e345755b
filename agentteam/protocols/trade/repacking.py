"""A satellite rearranges its own day, to take several tasks that nobody holds at once.

Where storage or battery is what runs out, two short tasks are often worth more than the long one that they replace, and
no chain of single hand-overs finds that. The satellite uses only its own offer, and the list of tasks on the board.
"""

import numpy as np

from agentteam.algorithms.fewer_moves import as_choice
from agentteam.problem.option_table import UNSERVED, Problem
from agentteam.protocols.trade.chains import Board, Chain, Deal, Step
from agentteam.protocols.workload import Workload

EFFORT = 300  # chains of annealing for each task in question


def repack(work: Workload, board: Board, rng: np.random.Generator) -> list[Deal]:
    """A deal that serves more priority, if the satellite finds one."""
    unheld = [
        chain.unplaced_tasks[0] for chain in board.chains if not chain.steps and chain.unplaced_tasks[0] in work.options
    ]
    if work.offer.platform is None or not unheld:
        return []
    from agentteam.algorithms.optimal.annealing import most_priority  # brings compiled code

    problem = Problem(work.call, [work.offer.only(np.isin(work.offer.task, [*unheld, *work.claims]).tolist())])
    held = as_choice(problem, work.as_assignments(work.claims))
    choice = most_priority(problem, held, EFFORT, rng)
    gain = problem.served_priority(choice) - problem.served_priority(held)
    wanted = {task: problem.span(option) for task, option in enumerate(choice.tolist()) if option != UNSERVED}
    if gain <= 0 or not work.would_accept(wanted):
        return []
    gives = tuple(task for task, span in work.claims.items() if wanted.get(task) != span)
    takes = tuple((task, span) for task, span in wanted.items() if work.claims.get(task) != span)
    new, dropped = tuple(task for task in wanted if task not in work.claims), tuple(t for t in gives if t not in wanted)
    costs = sum(work.cost(task, wanted[task]) for task in new), sum(map(work.cost, dropped))
    shifting = sum(work.cost(task, wanted[task]) - work.cost(task) for task in gives if task in wanted)
    price = costs[0] - costs[1] + shifting + work.fatigue[len(wanted)] - work.fatigue[len(work.claims)]
    step = Step(work.satellite.id, gives, takes)
    return [Deal(gain, Chain(new[0], work.tasks[new[0]].priority, dropped, (step,), price, sum(costs), new[1:]))]
