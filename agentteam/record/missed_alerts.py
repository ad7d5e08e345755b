"""The true reason why an alert, a task released during the day, was not served."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from agentteam.network.message_size import TYPICAL_BITS
from agentteam.network.store_and_forward import HOP_S
from agentteam.problem.briefing import Briefing
from agentteam.problem.offers import CROWDED_OUT, REASONS, Call, present_offer
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Scenario, Task
from agentteam.record.day import Day
from agentteam.record.events import NEW_TASK, Event, Kind
from agentteam.record.run_record import Traffic

NO_WINDOW, NEVER_HEARD, TOO_LATE, NO_ROOM = "no window", "never heard of", "heard too late", "no room"
MISSED = (NEVER_HEARD, TOO_LATE, NO_WINDOW, NO_ROOM)
OUT_OF_ACTION = "those that heard in time were out of action"
NOT_TAKEN = "not taken, though a satellite with room could have been told in time"


class AlertHistory:
    """Who knew of each alert and when, and what each satellite flew."""

    def __init__(self, scenario: Scenario, events: Iterable[Event], day: Day, traffic: Traffic) -> None:
        self._briefing, self._day, self._traffic = Briefing(scenario, {}, {}), day, traffic
        self.heard_s: defaultdict[str, dict[str, float]] = defaultdict(dict)  # by task and node
        self.coordinator_heard_s: defaultdict[str, dict[str, float]] = defaultdict(dict)  # by task and its node
        self._declined: set[tuple[str, str]] = set()
        for e in events:
            if e.event is Kind.HEARD and (e.peer != e.satellite or traffic.deciders != "session" or e.detail):
                self.heard_s[e.task][e.satellite] = e.time_s  # to have raised a task is not yet to be called to bid
            elif e.event is Kind.ALERT and e.detail == NEW_TASK:
                self.coordinator_heard_s[e.task].setdefault(e.peer, e.time_s)
            elif e.event is Kind.DECLINED:
                self._declined.add((e.satellite, e.task))

    def chances(self, task: Task, beside_flown: bool = False) -> tuple[list[Assignment], int]:
        """Every observation that could have served it, were news instant; and the last of REASONS that any reached."""
        briefing, call = self._briefing, Call([task], self._briefing.horizon_s)
        chances, furthest = [], 0
        for name, satellite in briefing.satellites.items():
            if briefing.passes_over(name, task, 0.0):
                flown: Sequence[Assignment] = self._day.begun[name] if beside_flown else ()
                offer = present_offer(satellite, briefing.windows(name, [task]), call, flown, 0)
                chances += offer.observations()
                furthest = max(furthest, int(offer.rejection_reason[0]))
        return chances, furthest

    def could_act_s(self, task: Task) -> dict[str, float]:
        """From when each satellite could have been at work on it, given when the news reached whoever decides."""
        if self._traffic.deciders != "coordinator":
            return {node: time_s + self._traffic.lead_s for node, time_s in self.heard_s[task.id].items()}
        soonest_s: dict[str, float] = {}
        for seat, heard_s in self.coordinator_heard_s[task.id].items():
            for node, arrival in self._traffic.contacts.arrivals(seat, heard_s, TYPICAL_BITS, hop_s=HOP_S).items():
                soonest_s[node] = min(soonest_s.get(node, math.inf), arrival.time_s + self._traffic.lead_s)
        return soonest_s

    def reason(self, task: Task) -> tuple[str, str]:
        """Its kind, and any remark."""
        chances, furthest = self.chances(task)
        if not chances:
            return (NO_ROOM, "") if furthest == CROWDED_OUT else (NO_WINDOW, REASONS[furthest] if furthest else "")
        from_s = self.could_act_s(task)
        if not any(chance.satellite in from_s for chance in chances):
            if self._traffic.deciders != "session" or not (heard_s := self.coordinator_heard_s[task.id].values()):
                return NEVER_HEARD, ""
            if min(heard_s) + self._traffic.lead_s <= max(chance.start_s for chance in chances):
                return NEVER_HEARD, "no satellite with a window was called to a session"
        if not (in_time := [chance for chance in chances if chance.start_s >= from_s.get(chance.satellite, math.inf)]):
            return TOO_LATE, ""
        if not (in_action := {chance for chance in in_time if not self._was_down(chance)}):
            return OUT_OF_ACTION, ""
        if not (free := in_action.intersection(self.chances(task, beside_flown=True)[0])):
            return NO_ROOM, ""
        return "declined" if all((chance.satellite, task.id) in self._declined for chance in free) else NOT_TAKEN, ""

    def _was_down(self, chance: Assignment) -> bool:
        outages = self._day.outages.get(chance.satellite, ())
        return any(begin < chance.end_s and chance.start_s < end for begin, end in outages)
