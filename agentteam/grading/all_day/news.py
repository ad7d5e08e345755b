"""How soon word could get from one node to another, with time to spare. It asks the trial, and never the protocol."""

import math
from collections import defaultdict
from collections.abc import Iterable
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from agentteam.grading.properties import Hop
from agentteam.grading.trials import Failure, LostContact, Trial
from agentteam.network.contact_plan import GROUND
from agentteam.problem.scenario import Contact

HOP_S = 120.0  # allowed for each hop: enough for three messages to and fro, each as late as can be
NOTICE_S = 600.0  # word is well in time if it comes this long before an observation


class Word(NamedTuple):
    """The soonest that news of something which happened elsewhere could have reached a node."""

    time_s: float = math.inf
    route: tuple[Hop, ...] = ()

    def is_in_time_for(self, start_s: float) -> bool:
        return self.time_s <= start_s - NOTICE_S


class News:
    def __init__(self, trial: Trial) -> None:
        self.failures = {fault.satellite: fault.at_s for fault in trial.faults if isinstance(fault, Failure)}
        lost = {fault.contact for fault in trial.faults if isinstance(fault, LostContact)}
        self._contacts: defaultdict[str, list[tuple[str, Contact]]] = defaultdict(list)  # that work, with their peers
        for contact in (contact for contact in trial.scenario.contacts if contact not in lost):
            a, b = ends_of(contact, trial)
            self._contacts[a].append((b, contact))
            self._contacts[b].append((a, contact))

    def word(self, source: str, time_s: float, goal: str) -> Word:
        return self._soonest([(time_s, source)], goal)

    def word_of_failure(self, satellite: str, goal: str) -> Word:
        """It sets out from whoever misses a contact with the satellite."""
        at_s, contacts = self.failures[satellite], self._contacts[satellite]
        return self._soonest([(max(at_s, c.start_s), peer) for peer, c in contacts if c.end_s > at_s], goal)

    def _soonest(self, starts: Iterable[tuple[float, str]], goal: str) -> Word:
        """Dijkstra's search, over the contacts that worked."""
        waiting: list[tuple[float, str, tuple[Hop, ...]]] = [(time_s, node, ()) for time_s, node in starts]
        heapify(waiting)
        reached = set()
        while waiting:
            time_s, node, route = heappop(waiting)
            if node == goal:
                return Word(time_s, route)
            if node not in reached:
                reached.add(node)
                for peer, contact in self._contacts[node]:
                    then_s = max(time_s, contact.start_s) + HOP_S
                    if then_s <= min(contact.end_s, *(self.failures.get(end, math.inf) for end in (node, peer))):
                        heappush(waiting, (then_s, peer, (*route, Hop(node, peer, time_s, then_s))))
        return Word()


def ends_of(contact: Contact, trial: Trial) -> tuple[str, str]:
    """As addresses."""
    stations = [station.id for station in trial.scenario.stations]
    return GROUND if contact.a in stations else contact.a, GROUND if contact.b in stations else contact.b
