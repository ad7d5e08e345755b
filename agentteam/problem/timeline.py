"""One satellite's time: the turn between observations (C3), and duty an orbit (C4) and a day (C5)."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from typing import NamedTuple

from agentteam.problem.scenario import Satellite, Span

DAY_S = 86_400
SLACK_S = 5e-7  # times closer than this are equal, so that rounding never breaks a rule


class Breach(NamedTuple):
    """A broken constraint: its name, C1 to C5, and the cause in plain words."""

    rule: str
    cause: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.cause}"


class Timeline:
    """A satellite's earlier commitments and observations. Each counts in the orbit and day where it begins."""

    def __init__(self, satellite: Satellite) -> None:
        self.satellite = satellite
        self.observations: list[Span] = []  # sorted
        self.orbit_duty_s: defaultdict[int, float] = defaultdict(float)
        self.day_duty_s: defaultdict[int, float] = defaultdict(float)
        for start_s, end_s in satellite.busy:
            self._book(start_s, end_s - start_s)

    def orbit_of(self, time_s: float) -> int:
        return bisect_right(self.satellite.orbit_starts_s, time_s)

    @staticmethod
    def day_of(time_s: float) -> int:
        return int(time_s // DAY_S)

    def too_close(self, start_s: float, end_s: float) -> list[Span]:
        """The observations and commitments that leave no time to turn to or from this span."""
        turn_s = self.satellite.transition_s - SLACK_S
        # Observations never overlap, so those in the way are neighbours in the sorted list.
        first = last = bisect_left(self.observations, (end_s + turn_s,))
        while first and self.observations[first - 1][1] + turn_s > start_s:
            first -= 1
        committed = [span for span in self.satellite.busy if span[0] < end_s + turn_s and start_s < span[1] + turn_s]
        return self.observations[first:last] + committed

    def orbit_overrun_s(self, start_s: float, end_s: float) -> float:
        return self.orbit_duty_s.get(self.orbit_of(start_s), 0.0) + end_s - start_s - self.satellite.max_orbit_s

    def day_overrun_s(self, start_s: float, end_s: float) -> float:
        return self.day_duty_s.get(self.day_of(start_s), 0.0) + end_s - start_s - self.satellite.max_day_s

    def fits(self, start_s: float, end_s: float) -> bool:
        """Whether one more observation keeps C3, C4 and C5."""
        return (
            self.orbit_overrun_s(start_s, end_s) <= SLACK_S
            and self.day_overrun_s(start_s, end_s) <= SLACK_S
            and not self.too_close(start_s, end_s)
        )

    def breaches(self, start_s: float, end_s: float) -> list[Breach]:
        """Why one more observation does not fit; empty when it does."""
        satellite, found = self.satellite, []
        if close := self.too_close(start_s, end_s):
            other = f"{close[0][0]:g} to {close[0][1]:g} s"
            found.append(Breach("C3", f"needs {satellite.transition_s:g} s to turn, and is at work from {other}"))
        if (over_s := self.orbit_overrun_s(start_s, end_s)) > SLACK_S:
            found.append(Breach("C4", f"{over_s:g} s over its limit of {satellite.max_orbit_s:g} s an orbit"))
        if (over_s := self.day_overrun_s(start_s, end_s)) > SLACK_S:
            found.append(Breach("C5", f"{over_s:g} s over its limit of {satellite.max_day_s:g} s a day"))
        return found

    def add(self, start_s: float, end_s: float) -> None:
        """Book an observation that fits."""
        insort(self.observations, (start_s, end_s))
        self._book(start_s, end_s - start_s)

    def remove(self, start_s: float, end_s: float) -> None:
        self.observations.remove((start_s, end_s))
        self._book(start_s, start_s - end_s)

    def _book(self, start_s: float, duty_s: float) -> None:
        self.orbit_duty_s[self.orbit_of(start_s)] += duty_s
        self.day_duty_s[self.day_of(start_s)] += duty_s
