"""What a coordinator believes of the fleet: each satellite's last report, and the orders that are on their way."""

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from agentteam.problem.objective import extrapolated
from agentteam.problem.offers import Call, Offer, present_offer
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.equipment import Equipment
from agentteam.protocols.all_day.orders import Order, Status


class FleetView:
    def __init__(
        self, equipment: Equipment, reports: Mapping[str, Status], tasks: Mapping[str, Task], since_s: float
    ) -> None:
        self.reports, self._tasks = reports, tasks
        self.orders: dict[str, Order] = {}  # the last to each satellite
        self._briefing, self._own_costs, self._since_s = equipment.briefing, equipment.own_costs, since_s
        self._first_team: defaultdict[str, list[Assignment]] = defaultdict(list)
        for assignment in self._briefing.first_team.values():
            self._first_team[assignment.satellite].append(assignment)

    def unread_order(self, satellite: str) -> Order | None:
        order = self.orders.get(satellite)
        return order if order and order.time_s > self.reports[satellite].order_s else None

    def held(self, satellite: str) -> Sequence[Assignment]:
        """What it holds, or has flown since its last report. With no report, that is its part of the first team."""
        if (status := self.reports.get(satellite)) is None:
            return self._first_team[satellite]
        if order := self.unread_order(satellite):
            begun = [a for a in status.held if a.start_s < status.time_s]
            return begun + [a for a in order.assignments if a.start_s >= status.time_s]
        return status.held

    def observed(self) -> set[str]:
        """The tasks reported as done. A successor also trusts the first team for the time before it took over."""
        unheard = (a for name, own in self._first_team.items() if name not in self.reports for a in own)
        trusted = {a.task for a in unheard if a.end_s <= self._since_s}
        return trusted.union(*(status.observed for status in self.reports.values()))

    def books(self, down: Collection[str]) -> dict[str, Assignment]:
        """By task, the earliest assignment that a living satellite holds."""
        held = [a for name in self._briefing.satellites if name not in down for a in self.held(name)]
        return {a.task: a for a in sorted(held, key=lambda a: (a.start_s, a.satellite), reverse=True)}

    def offer(self, satellite: str, call: Call, from_s: float, movable: Sequence[Assignment]) -> Offer:
        """The offer that the satellite would make, for the time after an order can have reached it."""
        status, briefing = self.reports[satellite], self._briefing
        described = briefing.satellites[satellite]
        fixed = [a for a in self.held(satellite) if a not in movable]
        load, windows = len(status.observed) + len(fixed), briefing.windows(satellite, call.tasks)
        settled, platform = (*status.flown, *fixed), briefing.platforms[satellite]
        platform = platform and platform.after_work(settled, self._tasks)
        offer = present_offer(described, windows, call, settled, load, movable, platform)
        offer = offer.only([a.start_s >= from_s and a not in status.refused for a in offer.observations()])
        if status.fatigue:
            offer = dataclasses.replace(offer, fatigue=extrapolated(status.fatigue, load + len(offer.fatigue))[load:])
        return offer.priced_by(self._own_costs.get(satellite))
