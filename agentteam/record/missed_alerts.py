"""The true reason why an alert, a task released during the day, was not served."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable

from agentteam.network.message_size import order_bits
from agentteam.network.store_and_forward import HOP_S
from agentteam.problem.briefing import Briefing
from agentteam.problem.call import CROWDED_OUT, REASONS, Call
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import SLACK_S, Scenario, Task
from agentteam.problem.time_index import Schedule
from agentteam.record.day import Day
from agentteam.record.events import NEW_TASK, Event, Kind
from agentteam.record.run_record import Traffic

NO_WINDOW, NEVER_HEARD, TOO_LATE, NO_ROOM = "no window", "never heard of", "heard too late", "no room"
MISSED = (NEVER_HEARD, TOO_LATE, NO_WINDOW, NO_ROOM)
OUT_OF_ACTION = "those that heard in time were out of action"
NO_PLACE_FOR_GROUP = "no place was found for its whole group"
NOT_TAKEN = "not taken, though a satellite with room could have been told in time"


class Forbidden:
    """The observations that lie in windows which a satellite's own rule forbade."""

    def __init__(self, windows: Collection[Assignment]) -> None:
        self._windows: defaultdict[tuple[str, str], list[Assignment]] = defaultdict(list)
        for window in windows:
            self._windows[window.task, window.satellite].append(window)

    def __contains__(self, a: Assignment) -> bool:
        own = self._windows.get((a.task, a.satellite), ())
        return any(window.start_s - SLACK_S <= a.start_s and a.end_s <= window.end_s + SLACK_S for window in own)


class AlertHistory:
    """Who knew of each alert and when, and what each satellite flew."""

    def __init__(self, scenario: Scenario, events: Iterable[Event], day: Day, traffic: Traffic) -> None:
        self._briefing, self._day, self._traffic = Briefing(scenario, {}, {}), day, traffic
        self._tasks = {task.id: task for task in scenario.tasks}
        self._flown = {name: Schedule(day.begun.get(name, ())) for name in self._briefing.satellites}
        almanacs = self._briefing.almanacs
        self._as_flown = almanacs | {name: almanacs[name].after_outages(spans) for name, spans in day.outages.items()}
        self._forbidden = Forbidden(traffic.declined)
        self.heard_s: defaultdict[str, dict[str, float]] = defaultdict(dict)  # by task and node
        self.coordinator_heard_s: defaultdict[str, dict[str, float]] = defaultdict(dict)  # by task and its node
        self._declined: set[tuple[str, str]] = set()
        for e in events:
            if e.event is Kind.HEARD and (e.peer != e.satellite or traffic.deciders != "session" or e.detail):
                # Under sessions, even the satellite that raised a task must wait to be called to bid.
                self.heard_s[e.task][e.satellite] = e.time_s
            elif e.event is Kind.ALERT and e.detail == NEW_TASK:
                self.coordinator_heard_s[e.task].setdefault(e.peer, e.time_s)
            elif e.event is Kind.DECLINED:
                self._declined.add((e.satellite, e.task))

    def chances(self, task: Task, beside_flown: bool = False) -> tuple[list[Assignment], int]:
        """Every observation that could have served it, were news instant; and the last of REASONS that any reached."""
        briefing, call = self._briefing, Call([task], self._briefing.horizon_s)
        chances, furthest = [], 0
        for name in briefing.passing_over(task, 0.0):
            almanac, work = (
                (self._as_flown[name], self._flown[name]) if beside_flown else (briefing.almanacs[name], Schedule())
            )
            offer = almanac.offer(call, work, self._tasks)
            chances += offer.observations()
            furthest = max(furthest, int(offer.rejection_reason[0]))
        return chances, furthest

    def could_act_s(self, task: Task) -> dict[str, float]:
        """From when each satellite could have been at work on it, given when the news reached whoever decides."""
        if task.id in self._traffic.known_to_all:
            return dict.fromkeys(self._briefing.satellites, task.release_s)
        if self._traffic.deciders != "coordinator":
            return {node: time_s + self._traffic.lead_s for node, time_s in self.heard_s[task.id].items()}
        soonest_s: dict[str, float] = {}
        for seat, heard_s in self.coordinator_heard_s[task.id].items():
            for node, arrival in self._traffic.contacts.arrivals(seat, heard_s, order_bits(task), hop_s=HOP_S).items():
                soonest_s[node] = min(soonest_s.get(node, math.inf), arrival.time_s + self._traffic.lead_s)
        return soonest_s

    def reason(self, task: Task) -> tuple[str, str]:
        """Its kind, and any remark."""
        chances, furthest = self.chances(task)
        if not chances:
            return (NO_ROOM, "") if furthest == CROWDED_OUT else (NO_WINDOW, REASONS[furthest] if furthest else "")
        if not (chances := [chance for chance in chances if not self._bar(chance)]):
            return max(filter(None, map(self._bar, self.chances(task)[0])), key=REASONS.index), ""
        from_s = self.could_act_s(task)
        if not any(chance.satellite in from_s for chance in chances):
            if self._traffic.deciders != "session" or not (heard_s := self.coordinator_heard_s[task.id].values()):
                return NEVER_HEARD, ""
            if min(heard_s) + self._traffic.lead_s <= max(chance.start_s for chance in chances):
                return NEVER_HEARD, "no satellite with a window was called to a session"
        if not (in_time := [chance for chance in chances if chance.start_s >= from_s.get(chance.satellite, math.inf)]):
            return TOO_LATE, ""
        if not (in_action := {chance for chance in in_time if not self._day.is_down_during(chance)}):
            return OUT_OF_ACTION, ""
        if not (free := in_action.intersection(self.chances(task, beside_flown=True)[0])):
            return NO_ROOM, ""
        is_declined = ((chance.satellite, task.id) in self._declined or chance in self._forbidden for chance in free)
        return "declined" if all(is_declined) else NO_PLACE_FOR_GROUP if task.group else NOT_TAKEN, ""

    def _bar(self, chance: Assignment) -> str | None:
        if (admission := self._traffic.admission) is None:
            return None
        work = self._flown[chance.satellite]
        return admission.bar(chance.satellite, admission.cycle_of(chance.start_s), chance.start_s, work)
