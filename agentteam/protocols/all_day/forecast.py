"""The price of duty: the priority of later alerts that a satellite can expect to lose by spending it now.

Alerts are taken to go on as they have come so far, and to fall on each satellite in proportion to its passes. Their
number is then about normal, with its mean as its variance, and those beyond the duty that is left are lost. This is
the newsvendor model.
"""

import math
from collections.abc import Callable, Container, Iterable, Mapping
from statistics import NormalDist
from typing import NamedTuple

from agentteam.problem.briefing import Briefing
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.problem.time_index import Schedule
from agentteam.problem.timeline import DAY_S, Timeline

SOLE_SHARE = 0.7  # of the alerts that fall on a satellite: the others could go to another
SOLE_SHARE_ON_BOARD = 0.6  # news that takes any route reaches more of those others in time
WARM_UP_S = 3600.0  # added to the time gone by, so that one early alert does not foretell a flood
NORMAL = NormalDist()


class Outlook(NamedTuple):
    """What one observation means for the rest of its satellite's day, on average."""

    alerts: float  # that are still to fall on the satellite
    lost_priority: float  # of those that will find no duty left, even if later routine work makes way
    displaced: float  # observations that will have to go to another satellite


class Forecast:
    """What one node expects, from the alerts that it has heard of."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing = briefing
        self._alerts = self._priority = self._whole_windows = 0
        self._durations_s = 0.0

    def hear(self, alert: Task) -> None:
        self._alerts += 1
        self._priority += alert.priority
        self._whole_windows += alert.duration_s is None
        self._durations_s += alert.duration_s or 0.0

    def loss_curve(self, satellite: str, day: int, now_s: float) -> Callable[[float], float]:
        """The priority that the satellite is expected to lose in the rest of a day, by the seconds of duty left."""
        expected = SOLE_SHARE * self._expected(satellite, day * DAY_S, (day + 1) * DAY_S, now_s)
        if not expected or not (length_s := self._length_s(satellite)):
            return lambda left_s: 0.0
        priority = self._priority / self._alerts
        return lambda left_s: priority * expected_excess(expected, left_s / length_s)

    def price(
        self, new: Assignment, work: Schedule, now_s: float, reserve: float = 1.0, less: Container[str] = ()
    ) -> float:
        """What `new` adds to the loss if all other work stays. Only the last `reserve` of a day's duty has a price."""
        loss = self.loss_curve(new.satellite, Timeline.day_of(new.start_s), now_s)
        return self._added(loss, new, self._left_s(new, _same_day(new, work, less)), reserve)

    def outlook(
        self,
        new: Assignment,
        work: Schedule,
        now_s: float,
        reserve: float,
        less: Container[str],
        tasks: Mapping[str, Task],
    ) -> Outlook:
        """For a satellite that can drop routine work on the spot. Such work costs it no alert until it is flown."""
        name, day = new.satellite, Timeline.day_of(new.start_s)
        before = self._expected(name, day * DAY_S, new.start_s, now_s)
        after = self._expected(name, new.start_s, (day + 1) * DAY_S, now_s)
        if not before + after or not (length_s := self._length_s(name)):
            return Outlook(0.0, 0.0, 0.0)

        def crowded_out(alerts: float, left_s: float) -> float:
            left_s = max(left_s, new.end_s - new.start_s)  # or `new` would not be flown
            return self._added(lambda room_s: expected_excess(alerts, room_s / length_s), new, left_s, reserve)

        others = _same_day(new, work, less)
        firm = [a for a in others if a.start_s < new.start_s or self._briefing.is_alert(tasks[a.task])]
        left_then_s = self._left_s(new, firm) - SOLE_SHARE_ON_BOARD * before * length_s
        lost = crowded_out(SOLE_SHARE_ON_BOARD * after, left_then_s)
        displaced = crowded_out(before + after, self._left_s(new, others))
        return Outlook(before + after, lost * self._priority / self._alerts, displaced)

    def _expected(self, satellite: str, from_s: float, until_s: float, now_s: float) -> float:
        """The number of alerts that will fall on a satellite in what is left of a period."""
        alerts_a_pass = self._alerts / max(1, self._briefing.fleet_passes.between(0.0, now_s + WARM_UP_S))
        return alerts_a_pass * self._briefing.passes[satellite].between(max(now_s, from_s), until_s)

    def _length_s(self, satellite: str) -> float:
        """Of an alert's observation, on average."""
        return (self._durations_s + self._whole_windows * self._briefing.passes[satellite].mean_s) / self._alerts

    def _left_s(self, new: Assignment, others: Iterable[Assignment]) -> float:
        almanac = self._briefing.almanacs[new.satellite]
        return almanac.satellite.max_day_s - almanac.duty_spent_s(Timeline.day_of(new.start_s), others)

    def _added(self, loss: Callable[[float], float], new: Assignment, left_s: float, reserve: float) -> float:
        """What `new` adds to a loss that goes by the seconds of duty left."""
        kept_s = reserve * self._briefing.satellites[new.satellite].max_day_s
        return loss(min(kept_s, left_s - (new.end_s - new.start_s))) - loss(min(kept_s, left_s))


def _same_day(new: Assignment, work: Schedule, less: Container[str]) -> list[Assignment]:
    day = Timeline.day_of(new.start_s)
    return [a for a in work.between(day * DAY_S, (day + 1) * DAY_S) if a.task != new.task and a.task not in less]


def expected_excess(mean: float, room: float) -> float:
    """By how much a normal count, whose variance is its mean, exceeds `room` on average."""
    if not mean:
        return 0.0
    spread = math.sqrt(mean)
    z = (room - mean) / spread
    return spread * (NORMAL.pdf(z) - z * NORMAL.cdf(-z))
