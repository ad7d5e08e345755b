"""Bring on clouds, put satellites and the coordinator out of action, and bring them back."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

from agentteam.engine.clock import Precedence
from agentteam.engine.drawn_disruptions import draw_disruptions
from agentteam.engine.environment import Environment
from agentteam.engine.flight import Flight
from agentteam.engine.timed_day import TimedDay
from agentteam.errors import InputError
from agentteam.problem.scenario import Cloud, Outage
from agentteam.problem.validate import check_known

THE_COORDINATOR = "coordinator"  # in an outage, unless a satellite has that name


class Disruptions:
    def __init__(
        self,
        environment: Environment,
        flights: Mapping[str, Flight],
        tell_network: Callable[[str, bool], None],  # that a satellite is down, or no longer
        begin_timed_day: Callable[[], TimedDay],  # only such a day can do without its coordinator
    ) -> None:
        self._environment, self._clock, self._flights = environment, environment.clock, flights
        self._tell_network, self._begin_timed_day = tell_network, begin_timed_day
        self._outages = Counter[str]()  # by satellite: those that have not ended
        self._lost: set[str] = set()  # for good, by chance
        self._rates = 0.0, 0.0
        self._at = partial(self._clock.before_end, precedence=Precedence.DISRUPT)

    def schedule(self, disruption: Outage | Cloud) -> None:
        if isinstance(disruption, Outage):
            self._check(disruption)
        self._at(disruption.at_s, self._begin, disruption)

    def draw(self, outages_per_day: float, clouds_per_day: float) -> None:
        self._rates = outages_per_day, clouds_per_day
        self.redraw()

    def redraw(self) -> None:
        """Draw those that have not begun, from the present seed. Arrivals have no memory, so the past is no matter."""
        self._clock.cancel(self._begin_drawn)
        for each in draw_disruptions(
            self._environment.scenario, *self._rates, self._environment.seed, self._clock.now_s
        ):
            if isinstance(each, Cloud) or each.satellite not in self._lost:
                self._at(each.at_s, self._begin_drawn, each)

    def begin_now(self, outage: Outage) -> None:
        """The coordinator first sees a formation at hand through."""
        if outage.satellite in self._flights:
            self._check(outage)
            self._begin(outage)
        else:
            self.schedule(outage)

    def _check(self, outage: Outage) -> None:
        check_known(outage.satellite, [THE_COORDINATOR, *self._flights], "satellite", "outage")
        if not 0 <= outage.at_s < (math.inf if outage.until_s is None else outage.until_s):
            raise InputError(f"outage of {outage.satellite}: must begin at 0 s or later, and end after it begins")

    def _begin_drawn(self, disruption: Outage | Cloud) -> None:
        if isinstance(disruption, Outage) and disruption.until_s is None:
            self._lost.add(disruption.satellite)
        self._begin(disruption)

    def _begin(self, disruption: Outage | Cloud) -> None:
        if isinstance(disruption, Cloud):
            self._environment.begin_cloud(disruption)
        elif flight := self._flights.get(disruption.satellite):
            self._outages[flight.name] += 1
            self._tell_network(flight.name, True)  # first, so that it says nothing of what it breaks off
            flight.go_down(disruption.until_s)
            self._at(disruption.until_s or math.inf, self._end, flight)
        else:
            day = self._begin_timed_day()
            node = day.node
            day.count_failure(node, 1)
            self._at(disruption.until_s or math.inf, day.count_failure, node, -1)

    def _end(self, flight: Flight) -> None:
        self._outages[flight.name] -= 1
        if not self._outages[flight.name]:
            flight.come_back()
            self._tell_network(flight.name, False)
