"""Where a search stands: its best plan, and all that it has proved."""

import math
from collections.abc import Callable
from typing import NamedTuple

from agentteam.algorithms.itineraries import Itineraries
from agentteam.algorithms.optimal.linear_model import LinearModel, added_cost, lost_priority
from agentteam.algorithms.optimal.prices import Bound, DualBound, dual_bound_on_loss
from agentteam.arrays import Floats, Ints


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


class Incumbent:
    """One thread writes it. Each field is replaced whole, so that another may read it at any time."""

    def __init__(
        self, model: LinearModel, idle_cost: float, choice: Ints, itineraries: Itineraries | None = None
    ) -> None:
        self.model, self.idle_cost = model, idle_cost
        self.itineraries = itineraries  # for the rules that the model lacks; never changed
        self.tolls: Floats | None = None  # for each option, the priority that the room which it takes is worth
        self.best = self.measure(choice)
        self.least_lost = 0  # no plan loses less priority
        self.bounds: tuple[Bound, ...] = ()
        # The prices that have proved the most about each aim, and so best tell good options from bad.
        self.cost_guide: DualBound | None = None
        self.priority_guide: DualBound | None = None
        self._guide_loss = -math.inf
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

    def learn_prices(self, duals: DualBound) -> None:
        self.learn(Bound(duals.bound, duals.prices.penalty))
        lost = self.best.lost
        if self.cost_guide is None or duals.least_cost(lost) >= self.cost_guide.least_cost(lost):
            self.cost_guide = duals
        if lost > self.least_lost and duals.prices.penalty > 0:
            loss = dual_bound_on_loss(self.model, duals.prices).bound
            self.learn_loss(loss)
            if loss > self._guide_loss:
                self.priority_guide, self._guide_loss = duals, loss

    def learn_loss(self, bound: float) -> None:
        """No plan loses less than this, and priorities are whole numbers."""
        if math.isfinite(bound):
            self.least_lost = max(self.least_lost, math.ceil(bound - 1e-4 - 1e-11 * abs(bound)))

    def least_cost(self, lost: int) -> float:
        """A bound on the added cost of every plan that loses at most this much priority."""
        return max([0.0, *(bound.least_cost(lost) for bound in self.bounds)])

    def lower_bound(self, lost: int) -> float:
        """The same bound on the whole cost, in the scenario's units."""
        least = self.least_cost(lost)
        return self.idle_cost + (least if least >= 1 else 0.0) * self.model.cost_unit  # less may be the solver's noise

    def proves(self, plan: Candidate, gap: float = 0.0) -> bool:
        """Whether no plan serves more priority, and this one costs at most `gap` more than the bound, as a share."""
        if gap == math.inf:
            return plan.lost <= self.least_lost
        allowed = max(plan.tolerance, gap * self.lower_bound(plan.lost) / self.model.cost_unit)
        return plan.lost <= self.least_lost and plan.cost - self.least_cost(plan.lost) <= allowed
