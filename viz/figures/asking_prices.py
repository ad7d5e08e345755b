"""What each satellite asked for the tasks that it could fly, and what the team pays for them."""

from typing import NamedTuple

import numpy as np

from agentteam.model.record import RunRecord
from agentteam.problem.cost import task_cost
from agentteam.problem.offers import Call, make_offer
from agentteam.problem.scenario import Satellite
from viz.figures.day_so_far import Day


class AskingPrices(NamedTuple):
    """A price is the task's cost to that satellite, and the fatigue that it adds as the satellite's last task."""

    paid: dict[str, float]  # by task
    asked: dict[str, dict[str, float]]  # by satellite, and by each other task that it could fly if it had no other

    def nearest_miss(self, satellite: str) -> str | None:
        """The task for which this satellite came closest to the price that is paid."""
        asked = self.asked[satellite]
        return min(asked, key=lambda task: asked[task] - self.paid.get(task, -np.inf), default=None)


def _fatigue_at(record: RunRecord, satellite: Satellite, load: int) -> float:
    """Where the record of a user's curve ends, it goes straight on."""
    curve = record.fatigue_curves.get(satellite.id)
    if curve and load >= len(curve):
        return curve[-1] + (curve[-1] - curve[-2]) * (load + 1 - len(curve))
    return record.fatigue_at(satellite, load)


def prices_of(record: RunRecord, day: Day) -> AskingPrices:
    scenario, work = record.scenario, day.work_by_satellite()
    known = [task for task in scenario.tasks if task.release_s <= day.now_s]
    call, windows = Call(known, scenario.duration_s), scenario.windows_by_satellite()
    task_of, prices = {task.id: task for task in scenario.tasks}, AskingPrices({}, {})
    for satellite in scenario.satellites:
        own = [assignment.task for assignment in work[satellite.id]]
        load, served = len(own), [name for name in own if day.work[name].satellite == satellite.id]
        fatigue = [_fatigue_at(record, satellite, each) for each in (max(0, load - 1), load, load + 1)]
        prices.paid.update({name: task_cost(task_of[name], satellite) + fatigue[1] - fatigue[0] for name in served})
        offered = [known[task] for task in np.unique(make_offer(satellite, windows[satellite.id], call).task)]
        prices.asked[satellite.id] = {
            task.id: task_cost(task, satellite) + fatigue[2] - fatigue[1] for task in offered if task.id not in own
        }
    return prices
