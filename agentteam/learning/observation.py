"""What a satellite sees when it decides about a task: a row of numbers for each window in which it could observe it.

All of it comes from what everyone knew before the day, the satellite's own state, and the messages that it has read.
`neighbours` and `arrival_s` are left out: they show a failure, or a queue, of which no word has come.
"""

import operator
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agentteam.errors import InputError
from agentteam.problem.scenario import Task
from agentteam.problem.timeline import DAY_S, Timeline
from agentteam.protocols.all_day.claims import Claims
from agentteam.protocols.all_day.on_board_driver import OnBoardDriver
from agentteam.protocols.all_day.taking_on import Choice

WINDOWS = 4  # the most that are offered at once
DECLINE, ACTIONS = 0, WINDOWS + 1  # any other action takes the window of its number
LARGEST = 1e9  # of any feature; none is below 0
HOUR_S = 3600.0

Observation = dict[str, NDArray[Any]]


class Row(NamedTuple):
    """docs/learning.md explains each."""

    # Of the window
    offered: float
    wait_h: float
    length_min: float
    cost: float
    duty_left: float
    duty_price: float
    dropped_priority: float
    dropped_for_good: float
    # Of the task and the satellite, and so the same in every row
    priority: float
    is_alert: float
    is_last_call: float
    times_let_go: float
    rivals: float
    free_rivals: float
    open_parts: float
    time_left: float
    storage_free: float
    charge: float


FEATURES = Row._fields


class Decision(NamedTuple):
    satellite: str
    task: Task
    time_s: float
    choices: Sequence[Choice]  # one for each window, soonest first
    is_last_call: bool
    rows: Sequence[Row]

    def observation(self) -> Observation:
        """New arrays each time, so they are the caller's to keep or change."""
        seen = blank(range(len(self.choices) + 1))
        seen["observation"][: len(self.rows)] = np.clip(self.rows, 0.0, LARGEST)
        return seen

    def choice_of(self, action: Any) -> Choice | None:
        """None if the action declines."""
        if (number := action_number(action)) > len(self.choices):
            allowed = ", ".join(map(str, range(len(self.choices) + 1)))
            raise InputError(
                f"action {number} is masked: {self.satellite} has no window {number} for task {self.task.id}. "
                f"The observation's action_mask allows only {allowed}"
            )
        return None if number == DECLINE else self.choices[number - 1]

    def __str__(self) -> str:
        lines = [
            f"At {self.time_s:,.0f} s {self.satellite} decides on {self.task.id}, of priority {self.task.priority}."
        ]
        lines.append(f"{DECLINE}: decline" + ", for the last time" * self.is_last_call)
        for number, (new, dropped) in enumerate(self.choices, 1):
            dropping = f", and drop {', '.join(dropped)}" * bool(dropped)
            lines.append(f"{number}: observe from {new.start_s:,.0f} to {new.end_s:,.0f} s{dropping}")
        return "\n".join(lines)


def blank(allowed: Iterable[int]) -> Observation:
    """With no window, and a mask that allows these actions."""
    mask = np.zeros(ACTIONS, np.int8)
    mask[list(allowed)] = 1
    return {"observation": np.zeros((WINDOWS, len(FEATURES)), np.float32), "action_mask": mask}


def action_number(action: Any) -> int:
    try:
        if 0 <= (number := operator.index(action)) < ACTIONS:
            return number
    except TypeError:
        pass
    raise InputError(f"an action is {DECLINE} to decline, or a window's number from 1 to {WINDOWS}, not {action!r:.60}")


def rows_for(
    driver: OnBoardDriver, claims: Claims, task: Task, choices: Sequence[Choice], is_last_call: bool
) -> list[Row]:
    briefing, now_s, satellite = driver.briefing, driver.now_s, driver.satellite
    assert satellite and driver.spacecraft

    def rivals(of: Task) -> list[str]:
        others = (name for name in briefing.passing_over(of, now_s) if name != satellite.id and name not in driver.down)
        return [name for name in others if briefing.almanacs[name].could_see(of, now_s)]

    def free_rivals(of: Task) -> int:
        return sum(briefing.almanacs[name].might_fit(of, now_s, claims.work_of[name], ()) for name in rivals(of))

    stored, charge = driver.spacecraft.levels()
    parts = driver.groups[task.group].tasks if task.group else ()
    shared = {
        "priority": task.priority,
        "is_alert": briefing.is_alert(task),
        "is_last_call": is_last_call,
        "times_let_go": claims.times_let_go(task.id),
        "rivals": len(rivals(task)),
        "free_rivals": free_rivals(task),
        "open_parts": sum(part != task.id and not claims.best(part, driver.down) for part in parts),
        "time_left": 1 - now_s / briefing.horizon_s,
        "storage_free": 1 - stored.at(now_s) / satellite.storage.capacity_bits if stored and satellite.storage else 1,
        "charge": charge.at(now_s) / satellite.battery.capacity_wh if charge and satellite.battery else 1,
    }

    def row(choice: Choice) -> Row:
        new, dropped = choice.assignment, [driver.tasks[name] for name in choice.dropped]
        day = Timeline.day_of(new.start_s)
        kept = (a for a in driver.schedule.between(day * DAY_S, (day + 1) * DAY_S) if a.task not in choice.dropped)
        spent_s = briefing.almanacs[satellite.id].duty_spent_s(day, [new, *kept])
        return Row(
            offered=1.0,
            wait_h=(new.start_s - now_s) / HOUR_S,
            length_min=(new.end_s - new.start_s) / 60,
            cost=driver.added_cost(new) / (briefing.usual_cost or task.cost or 1.0),
            duty_left=1 - spent_s / satellite.max_day_s if satellite.max_day_s else 0.0,
            duty_price=driver.role.duty_price(new, choice.dropped),
            dropped_priority=sum(other.priority for other in dropped),
            dropped_for_good=sum(other.priority for other in dropped if not free_rivals(other)),
            **shared,
        )

    return [row(choice) for choice in choices]
