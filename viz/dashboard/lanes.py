"""One lane, or two that keep to one clock."""

import math
from collections.abc import Callable

from agentteam.engine.disruptions import THE_COORDINATOR
from agentteam.words import clock_time
from viz.dashboard.by_hand import OUTAGE, RUN_TO, URGENT_TASK, check_outage, urgent_task
from viz.dashboard.lane import WHAT_IF, Lane
from viz.dashboard.setup import FieldError, marking


class Lanes:
    def __init__(self, is_wanted: Callable[[], bool], on_step: Callable[[Lane], None]) -> None:
        """A long stretch of steps ends early once `is_wanted` says no. `on_step` hears of each step beforehand."""
        self.all: list[Lane] = []
        self._is_wanted, self._on_step = is_wanted, on_step
        self._rounds = 0  # of the present formation

    @property
    def running(self) -> list[Lane]:
        return [lane for lane in self.all if lane.model.running]

    @property
    def time_s(self) -> float:
        """The later clock. They differ while one lane forms its team at a moment that the other has passed."""
        return max(lane.model.time_s for lane in self.all)

    def step(self) -> None:
        """One stretch of the day, or one round and any after it in which the agents only wait."""
        for lane in self._next_to_step():
            self._on_step(lane)
            was_forming, sent = lane.is_forming, lane.model.messages
            self._rounds = self._rounds + 1 if was_forming else 0
            lane.step()
            while was_forming and lane.is_forming and lane.model.messages == sent:
                lane.step()

    def play_frame(self) -> None:
        """A negotiation can last thousands of rounds, so the longer it has lasted, the more go into one frame."""
        self._step_within_phase(1 + self._rounds // 8 if self._phases() == {"formation"} else 1)

    def skip(self) -> None:
        """To the end of the present formation or stretch of the day."""
        self._step_within_phase(math.inf)

    def cut_short(self) -> None:
        """End each formation at hand. Its outcome still takes a few rounds to hand out."""
        for lane in self.all:
            while lane.is_forming:
                lane.interrupt()
                lane.step()

    def run_to(self, time_s: float) -> None:
        """Infinity is the end of the day."""
        now_s, end_s = self.time_s, self.all[0].end_s
        if time_s < math.inf and not now_s <= time_s <= end_s:
            raise FieldError(RUN_TO, f"give a time from now ({clock_time(now_s)}) to the end ({clock_time(end_s)})")
        until_s = math.inf if time_s == end_s else time_s
        while self._is_wanted() and (behind := self._next_to_step()):
            if all(lane.model.time_s + lane.model.step_s > until_s and not lane.is_forming for lane in behind):
                self._meet_at(until_s)
                return
            self.step()

    def fail(self, satellite: str, length_s: float | None) -> str:
        """This and the next two return a sentence on what was done."""
        lanes = self._to_disturb(OUTAGE)
        until_s = None if length_s is None else self.time_s + length_s
        with marking(OUTAGE):
            for lane in lanes:
                check_outage(lane.model.record(), satellite, until_s)
            for lane in lanes:
                lane.fail(satellite, until_s)
        return f"{'The coordinator' if satellite == THE_COORDINATOR else satellite} fails {self._when_and_where(lanes)}"

    def add_task(self, target: str, within_s: float | None) -> str:
        lanes = self._to_disturb(URGENT_TASK)
        task = urgent_task(lanes[0].model.record().scenario, target, self.time_s, within_s)
        with marking(URGENT_TASK):
            for lane in lanes:
                lane.add_task(task)
        return f"{task.id} ({target}) is requested {self._when_and_where(lanes)}"

    def fork(self) -> str:
        """Copy the first lane into the second, in place of any earlier what-if."""
        if len(self.all) > 1 and self.all[1].forked_at_s is None:
            return "The second lane is taken. Set Compare with to nothing, and then ask What if?"
        self.all = [self.all[0], self.all[0].fork()]
        return (
            f"The run is forked at {clock_time(self.time_s)}. Fail it and Add urgent task now strike {WHAT_IF} alone."
        )

    def _when_and_where(self, lanes: list[Lane]) -> str:
        where = " in both lanes" if len(lanes) > 1 else f" in {lanes[0].name}" * (len(self.all) > 1)
        return f"at {clock_time(self.time_s)}{where}. Step or Play to see what follows."

    def _to_disturb(self, field_name: str) -> list[Lane]:
        """Two algorithms meet a disruption at the same time. A what-if meets it alone."""
        if len({(lane.model.time_s, lane.is_forming) for lane in self.all}) > 1:
            self._meet_at(self.time_s)
        if self.time_s >= self.all[0].end_s:
            raise FieldError(field_name, "the day is over")
        return [lane for lane in self.all if lane.forked_at_s is not None] or self.all

    def _meet_at(self, time_s: float) -> None:
        for lane in self.all:
            lane.run_to(time_s)

    def _next_to_step(self) -> list[Lane]:
        """While one lane forms its team or catches up, the other waits."""
        lanes = self.running
        behind = [lane for lane in lanes if lane.model.time_s == min(other.model.time_s for other in lanes)]
        return [lane for lane in behind if lane.is_forming] or behind

    def _phases(self) -> set[str]:
        return {lane.model.phase for lane in self._next_to_step()}

    def _step_within_phase(self, steps: float) -> None:
        present = self._phases()
        while steps > 0 and present and self._phases() == present and self._is_wanted():
            self.step()
            steps -= 1
