"""A satellite's own account during a negotiation."""

import math

from agentteam.problem.cost import added_fatigue, task_cost
from agentteam.problem.offers import Call, Offer
from agentteam.problem.scenario import Span
from agentteam.problem.timeline import Timeline


class Workload:
    """The tasks that one satellite claims, and what others would cost it. Tasks are indices into the call's."""

    def __init__(self, offer: Offer, call: Call) -> None:
        self.satellite = offer.satellite
        self.tasks = call.tasks
        self.timeline = Timeline(offer.satellite)
        self.claims: dict[int, Span] = {}
        self.options: dict[int, list[Span]] = {}  # for every task that it could fly
        for task, start_s, end_s in zip(offer.task.tolist(), offer.start_s.tolist(), offer.end_s.tolist(), strict=True):
            self.options.setdefault(task, []).append((start_s, end_s))

    def free_span(self, task: int) -> Span | None:
        """The first option for this task that fits beside the claims."""
        return next((span for span in self.options.get(task, ()) if self.timeline.fits(*span)), None)

    def price(self, task: int) -> float:
        """What claiming this task would add to the team cost; infinite if it does not fit."""
        if self.free_span(task) is None:
            return math.inf
        return task_cost(self.tasks[task], self.satellite) + added_fatigue(self.satellite, len(self.claims))

    def claim(self, task: int, span: Span | None = None) -> bool:
        """Claim a task, in the given span or the first free one. Return whether it fitted."""
        span = span or self.free_span(task)
        if task in self.claims or span not in self.options.get(task, ()) or not span or not self.timeline.fits(*span):
            return False
        self.timeline.add(*span)
        self.claims[task] = span
        return True

    def release(self, task: int) -> Span:
        span = self.claims.pop(task)
        self.timeline.remove(*span)
        return span
