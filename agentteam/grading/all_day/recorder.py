"""Record one day."""

import dataclasses
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from agentteam.engine.engine import Engine
from agentteam.grading.all_day.news import ends_of
from agentteam.grading.recorder import EndOfRecording, Recorder
from agentteam.grading.recording import Limits, Outcome, Recording, Turn
from agentteam.grading.trials import Failure, Interference, LostContact, Trial
from agentteam.model.cluster import ClusterModel
from agentteam.model.form_team import without_data
from agentteam.network.message import Message
from agentteam.network.store_and_forward import ContactNetwork
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Outage, Span, Task
from agentteam.protocols.all_day.equipment import Equipment
from agentteam.protocols.all_day.on_board import Leaderless, OnBoard
from agentteam.protocols.all_day.on_board_driver import EVERYONE, Notice, OnBoardDriver
from agentteam.protocols.role import Cue, Driver
from agentteam.protocols.stray_methods import stray_methods
from agentteam.words import clock_time

FIRST_TEAM = {"first_team": "greedy"}  # it is not what is graded, and this one is quick
TIMERS_A_SECOND = 2  # for each node, on top of the limit on rounds; an alarm rings once a second at most


@dataclass
class DayTurn(Turn):
    """Its `round` counts its node's turns, and its `claims` are all that the node has flown or holds."""

    time_s: float = 0.0
    forecasts_s: list[float] = field(default_factory=list)  # what `arrival_s` answered

    @property
    def who(self) -> str:
        return self.address or "the ground"

    @property
    def when(self) -> str:
        return f"at {clock_time(self.time_s)}"

    @property
    def moment(self) -> float:
        return self.time_s

    @property
    def is_arrival(self) -> bool:
        return any(message.sender != self.address for message in self.inbox)

    def outcome(self) -> object:
        """Whether a task is spread again depends on how it came, so that is not compared."""
        said = [each for each in self.said if not (each[0].receiver == EVERYONE and isinstance(each[0].body, Task))]
        return Turn.outcome(dataclasses.replace(self, said=said))


@dataclass
class DayRecording(Recording):
    """A turn in which nothing came and nothing was done is only counted."""

    turn_counts: Counter[str] = field(default_factory=Counter)
    work: defaultdict[str, dict[str, Span]] = field(default_factory=lambda: defaultdict(dict))  # of each, by now
    said: int = 0
    timers: int = 0
    network: ContactNetwork | None = None

    @property
    def day_turns(self) -> list[DayTurn]:
        return [event for event in self.events if isinstance(event, DayTurn)]

    @property
    def observed(self) -> list[Assignment]:
        return sorted((a for flight in self.flights for a in flight.observed), key=lambda a: a.start_s)

    def outcome(self) -> Outcome:
        assert self.network
        served = {a.task for a in self.observed}
        priority = sum(task.priority for task in self.trial.scenario.tasks if task.id in served)
        return Outcome(priority, sum(f.task_cost + f.fatigue for f in self.flights), None, self.network.messages)


class DayRecorder(Recorder[DayRecording]):
    """A message is delayed or doubled as it is handed to a role. The network itself loses contacts and satellites."""

    def __init__(self, name: str, found: Leaderless, settings: dict[str, Any]) -> None:
        self._found, self._role = found, self._watched(found.role)
        settings = settings | {"params": FIRST_TEAM | dict(settings["params"] or {}), "network": "contacts"}
        super().__init__(name, settings, [found.role], [self._role, found.params])
        self.warnings = stray_methods(self._role, OnBoardDriver.hooks)
        self._interference: Interference | None = None
        self._delivering: Sequence[Message] | None = None  # the inputs that it is itself giving to a role
        # While one node runs alone:
        self._twin: str | None = None
        self._script: deque[DayTurn] = deque()  # the turns that it has yet to take
        self._forecasts_s: Iterator[float] = iter(())

    def on_turn(self, driver: Driver, inputs: Sequence[Message | Cue], play: Callable[[], None]) -> None:
        if not isinstance(driver, OnBoardDriver) or self._turn:
            play()
            return
        arrivals = [each for each in inputs if isinstance(each, Message) and each.sender != driver.address]
        if inputs is self._delivering:
            self._record(driver, inputs, play)
        elif self._twin is not None:
            if driver.address == self._twin and not arrivals:
                self._record(driver, inputs, play)
                self._replay_arrivals(driver)
        elif not (arrivals and self._strike(driver, arrivals)):
            self._record(driver, inputs, play)

    def on_send(self, driver: Driver, message: Message) -> None:
        if self._turn:
            super().on_send(driver, message)

    def _new_recording(self, trial: Trial, limits: Limits, watch_bodies: bool) -> DayRecording:
        return DayRecording(trial, limits, watch_bodies)

    def _new_model(self, trial: Trial) -> ClusterModel:
        outages = [Outage(fault.satellite, fault.at_s) for fault in trial.faults if isinstance(fault, Failure)]
        settings: dict[str, Any] = self.settings | {"outages": outages, "step_s": trial.scenario.duration_s}
        return without_data(ClusterModel(trial.scenario, self._found, rng=trial.seed, **settings))

    def _run_model(self, model: ClusterModel, recording: DayRecording, interference: Interference | None) -> None:
        engine, self._interference = Engine.of(model), interference
        engine.environment.turn_hook, recording.flights = self, list(engine.flights.values())
        engine.method = dataclasses.replace(engine.method, on_board=self._new_role)
        try:
            while model.running:
                model.step()
        finally:
            recording.traffic = recording.said + recording.turn_counts.total() / 2

    def _run_twin(self, recording: DayRecording, turns: Sequence[Turn]) -> None:
        """The day runs again, and nobody else acts. Timers and contacts come by themselves, messages as recorded."""
        self._twin, self._script = turns[0].address, deque(turn for turn in turns if isinstance(turn, DayTurn))
        self._forecasts_s = iter([time_s for turn in self._script for time_s in turn.forecasts_s])
        try:
            self._run_model(self._new_model(recording.trial), self._recording, None)
        finally:
            self._twin, self._script = None, deque()

    def _new_role(self, equipment: Equipment, params: Any) -> OnBoard:
        recording, network = self._recording, equipment.network
        if recording.network is None:
            recording.network, network.is_jammed = network, _jamming(recording.trial, network)
        if self._twin not in (None, equipment.address):
            return OnBoard(equipment, params)
        self._seed_turn(equipment.address, -1)
        role = self._watchdog.call(partial(self._role, equipment, params), recording.limits.steps)
        for turn in self._script:
            if turn.is_arrival:
                network.timer.before_end(turn.time_s, self._replay_arrivals, OnBoardDriver.of(role))
        return role

    def _record(self, driver: OnBoardDriver, inputs: Sequence[Message | Cue], play: Callable[[], None]) -> None:
        recording, node = self._recording, driver.address
        inbox = [each for each in inputs if isinstance(each, Message)]
        turn = DayTurn(recording.turn_counts[node], node, inbox, claims=recording.work[node], time_s=driver.now_s)
        recording.turn_counts[node] += 1
        self._play(turn, play)
        if has_changed := (work := {a.task: (a.start_s, a.end_s) for a in driver.work}) != turn.claims:
            turn.claims = recording.work[node] = work
        is_marked = self._count(turn) if self._twin is None else self._script[0].round <= turn.round
        if not (has_changed or inbox or turn.said or turn.forecasts_s or is_marked or not turn.round):
            recording.events.pop()
        if is_marked and self._twin is not None:
            self._script.popleft()
        if is_marked and not self._script:
            raise EndOfRecording

    def _count(self, turn: DayTurn) -> bool:
        """Return whether the day has now passed its limits."""
        recording, limits = self._recording, self._recording.limits
        recording.said, recording.timers = recording.said + len(turn.said), recording.timers + (not turn.is_arrival)
        most_timers = limits.rounds + TIMERS_A_SECOND * (len(recording.flights) + 1) * turn.time_s
        recording.is_endless = recording.said > limits.messages or recording.timers > most_timers
        return recording.is_endless

    def _strike(self, driver: OnBoardDriver, arrivals: Sequence[Message]) -> bool:
        """If any is late or comes twice, hand them all over at their times, and say so."""
        assert self._interference
        due: defaultdict[int, list[Message]] = defaultdict(list)  # by how late they are
        for message in arrivals:
            as_heard = message._replace(receiver=driver.address)
            delays = (0,) if isinstance(message.body, Notice) else self._interference(as_heard)
            for late_s in delays:
                due[late_s].append(message if delays == (0,) else as_heard)
        if len(on_time := due.pop(0, [])) == len(arrivals) and not due:
            return False
        for late_s, messages in due.items():
            driver.network.timer.before_end(driver.now_s + late_s, self._deliver, driver, messages)
        if on_time:
            self._deliver(driver, on_time)
        return True

    def _deliver(self, driver: OnBoardDriver, messages: Sequence[Message]) -> None:
        self._delivering = messages
        driver.take_turn(messages)

    def _replay_arrivals(self, twin: OnBoardDriver) -> None:
        """Hand over the recorded messages that are next in turn."""
        while (turn := self._script[0]).is_arrival and turn.time_s <= twin.now_s:
            if turn.round > self._recording.turn_counts[twin.address] or twin.network.is_down(twin.address):
                return
            self._deliver(twin, turn.inbox)

    def _watched(self, role: type[OnBoard]) -> type[OnBoard]:
        recorder = self

        class Watched(role):  # type: ignore[valid-type, misc]
            def arrival_s(self, *given: Any, **named: Any) -> float:
                """It may depend on the others' traffic, so a node that runs alone gets the answers that it had."""
                time_s: float = super().arrival_s(*given, **named)
                if isinstance(turn := recorder._turn, DayTurn):
                    time_s = time_s if recorder._twin is None else next(recorder._forecasts_s, time_s)
                    turn.forecasts_s.append(time_s)
                return time_s

        if role.arrival_s is not OnBoard.arrival_s:  # the role has that name for itself
            return role
        Watched.__name__, Watched.__qualname__ = role.__name__, role.__qualname__
        return Watched


def _jamming(trial: Trial, network: ContactNetwork) -> Callable[[str, str], bool]:
    lost: defaultdict[frozenset[str], list[Span]] = defaultdict(list)
    for contact in (fault.contact for fault in trial.faults if isinstance(fault, LostContact)):
        lost[frozenset(ends_of(contact, trial))].append((contact.start_s, contact.end_s))
    return lambda *ends: any(a <= network.timer.now_s <= b for a, b in lost.get(frozenset(ends), ()))
