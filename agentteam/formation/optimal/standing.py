"""Where a search stands: its best plan, and all that it has proved."""

import math
from collections.abc import Callable
from typing import NamedTuple

from agentteam.arrays import Ints
from agentteam.formation.optimal.model import Model, added_cost, lost_priority
from agentteam.formation.optimal.prices import Appraisal, Bound


class Candidate(NamedTuple):
    """A valid plan, measured in the model's units."""

    lost: int
    cost: float  # on top of the cost of serving nothing
    choice: Ints

    @property
    def tolerance(self) -> float:
        """Costs closer than this to the plan's are equal to it."""
        return 2e-6 + 1e-10 * self.cost

    def beats(self, other: "Candidate") -> bool:
        return (self.lost, self.cost + self.tolerance / 4) < (other.lost, other.cost)


class Standing:
    """One thread writes it. Each field is replaced whole, so that another may read it at any time."""

    def __init__(self, model: Model, idle_cost: float, choice: Ints) -> None:
        self.model, self.idle_cost = model, idle_cost
        self.best = self.measure(choice)
        self.least_lost = 0  # no plan loses less priority
        self.bounds: tuple[Bound, ...] = ()
        self.guide: Appraisal | None = None  # the prices that best tell good options from bad
        self.on_change: Callable[[], None] = lambda: None

    def measure(self, choice: Ints) -> Candidate:
        return Candidate(lost_priority(self.model, choice), added_cost(self.model, choice), choice)

    def offer(self, choice: Ints) -> None:
        if (candidate := self.measure(choice)).beats(self.best):
            self.best = candidate
            self.on_change()

    def learn(self, bound: Bound) -> None:
        if not any(old.implies(bound) for old in self.bounds):
            self.bounds = (bound, *(old for old in self.bounds if not bound.implies(old)))
            self.on_change()

    def learn_prices(self, appraisal: Appraisal) -> None:
        self.learn(Bound(appraisal.bound, appraisal.prices.penalty))
        if self.guide is None or appraisal.least_cost(self.best.lost) >= self.guide.least_cost(self.best.lost):
            self.guide = appraisal

    def learn_loss(self, bound: float) -> None:
        """No plan loses less than this, and priorities are whole numbers."""
        if math.isfinite(bound):
            self.least_lost = max(self.least_lost, math.ceil(bound - 1e-4 - 1e-11 * abs(bound)))

    def least_cost(self, lost: int) -> float:
        """A bound on the added cost of every plan that loses at most this much priority."""
        return max([0.0, *(bound.least_cost(lost) for bound in self.bounds)])

    def lower_bound(self, lost: int) -> float:
        """The same bound on the whole cost, in the scenario's units."""
        return self.idle_cost + self.least_cost(lost) * self.model.cost_unit

    def proves(self, plan: Candidate, gap: float = 0.0) -> bool:
        """Whether no plan serves more priority, and none that serves as much is cheaper by over this share."""
        allowed = max(plan.tolerance, gap * (plan.cost + self.idle_cost / self.model.cost_unit))
        return plan.lost <= self.least_lost and plan.cost - self.least_cost(plan.lost) <= allowed
