"""A run's score is the priority that it has served. Here that is read from the event log as the day goes on."""

from collections import Counter

from agentteam.engine.environment import Environment
from agentteam.problem.groups import served_in_vain
from agentteam.record.events import Kind


class Score:
    def __init__(self, environment: Environment) -> None:
        self._environment = environment
        self._events_read = 0
        self._observers: dict[str, str] = {}  # by task, of its first good observation
        self._starts_s: dict[str, float] = {}
        self._in_vain: set[str] = set()  # observed, but its group is not whole
        self.total = 0

    def collect(self) -> Counter[str]:
        """What each satellite has earned since the last call."""
        events, new = self._environment.log.events, set[str]()
        for event in events[self._events_read :]:
            if event.event is Kind.OBSERVATION_END and event.task not in self._observers:
                self._observers[event.task], self._starts_s[event.task] = event.satellite, event.span[0]
                new.add(event.task)
        in_vain, earned = served_in_vain(self._environment.groups.values(), self._starts_s), Counter[str]()
        for tasks, sign in ((new, 1), (self._in_vain, 1), (in_vain, -1)):
            for task in tasks:
                earned[self._observers[task]] += sign * self._environment.tasks[task].priority
        self._events_read, self._in_vain, self.total = len(events), in_vain, self.total + earned.total()
        return earned
