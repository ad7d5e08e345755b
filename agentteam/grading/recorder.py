"""Run trials in the real model, so that each is repeatable, ends, and leaves nothing behind."""

import gc
import random
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

import numpy as np
from msgspec.structs import replace

from agentteam.grading.recording import Limits, Recording, Turn
from agentteam.grading.shared_state import SharedState
from agentteam.grading.snapshots import Snapshot
from agentteam.grading.trials import Interference, MessageFault, Odds, Trial
from agentteam.grading.watchdog import Endless, Watchdog
from agentteam.network.message import Message
from agentteam.own_code import OwnCode
from agentteam.protocols.blame import blame_of, cause_of, last_own_line
from agentteam.protocols.role import Driver, TurnHook
from agentteam.words import escape_controls

MOST_LETTERS = 300  # of an exception's message
R = TypeVar("R", bound=Recording)


class EndOfRecording(Exception):
    """The recording says why."""


class Recorder(TurnHook, Generic[R]):
    """Sees each turn of each role. A subclass sets up its kind of run."""

    is_central = False

    def __init__(self, name: str, settings: dict[str, Any], code: Iterable[object], roots: Iterable[object]) -> None:
        """`code` is what is graded, and from `roots` all that its agents could share is reached."""
        self.name, self.settings = name, settings | {"logged_messages": 0}
        self.warnings: tuple[str, ...] = ()
        self._own = OwnCode(code)
        self.shared = SharedState(roots, self._own)
        self.is_repeatable = True  # until one trial is seen to go two ways
        self._watchdog = Watchdog(self._own)
        self._draws_globally = False  # from `random` or `numpy.random`
        self._recording: R
        self._turn: Turn | None = None

    @contextmanager
    def leaving_no_trace(self) -> Iterator[None]:
        """Run trials within this. It puts back whatever they change."""
        python_state, numpy_state = random.getstate(), np.random.get_state()
        try:
            with self._watchdog.on_duty():
                yield
        finally:
            self.shared.restore()
            random.setstate(python_state)
            np.random.set_state(numpy_state)

    def run(
        self, trial: Trial, odds: Odds | None = None, limits: Limits | None = None, watch_bodies: bool = False
    ) -> R:
        recording = self._recording = self._new_recording(trial, limits or Limits.of(trial.size), watch_bodies)
        interference = Interference(trial, odds)
        self.shared.restore()
        untouched = _next_global_draws(trial.seed)
        _seed_global_generators(trial.seed)
        model = self._new_model(trial)
        with self._recording_errors(recording):
            self._run_model(model, recording, interference)
        if not self._draws_globally and (random.random(), np.random.random()) != untouched:
            self._draws_globally = True
            return self.run(trial, odds, limits, watch_bodies)
        for flight in recording.flights:
            flight.accept({})  # so that, asked again, it makes the offer that it made before
        recording.struck = interference.struck
        listed = (fault for fault in trial.faults if not isinstance(fault, MessageFault))
        recording.trial = replace(trial, faults=(*listed, *(fault for _, fault in interference.struck)))
        return recording

    def run_alone(self, recording: R, turns: Sequence[Turn]) -> list[Turn]:
        """Give these turns' inboxes to a *twin*: a new copy of their agent, which has nobody around it."""
        alone = self._recording = self._new_recording(recording.trial, recording.limits, watch_bodies=False)
        with self._recording_errors(alone):  # the turns end there, and so differ
            self._run_twin(recording, turns)
        return alone.turns

    def _new_recording(self, trial: Trial, limits: Limits, watch_bodies: bool) -> R:
        raise NotImplementedError

    def _new_model(self, trial: Trial) -> Any:
        raise NotImplementedError

    def _run_model(self, model: Any, recording: R, interference: Interference) -> None:
        raise NotImplementedError

    def _run_twin(self, recording: R, turns: Sequence[Turn]) -> None:
        raise NotImplementedError

    def _play(self, turn: Turn, play: Callable[[], None]) -> None:
        recording, self._turn = self._recording, turn
        recording.events.append(turn)
        self._seed_turn(turn.address, turn.round)
        try:
            self._watchdog.call(play, recording.limits.steps)
        except Endless as error:
            turn.is_stuck, turn.error = True, self._place_of(error)
        except (MemoryError, KeyboardInterrupt):
            raise
        except BaseException as error:
            turn.error = self._describe(error)
        finally:
            self._turn = None
        if recording.watch_bodies and not recording.first_change:
            changed = (snapshot for snapshot in recording.snapshots.values() if snapshot.is_outdated())
            recording.first_change = next(((turn, snapshot) for snapshot in changed), None)
        if turn.is_stuck or turn.error:
            raise EndOfRecording

    def on_send(self, driver: Driver, message: Message) -> None:
        snapshots = self._recording.snapshots
        if id(message.body) not in snapshots:
            snapshots[id(message.body)] = Snapshot(message.body, driver)
        if self._turn:
            self._turn.said.append((message, snapshots[id(message.body)]))
            if len(self._turn.said) > self._recording.limits.messages:
                raise Endless

    @contextmanager
    def _recording_errors(self, recording: Recording) -> Iterator[None]:
        with self._others_out_of_sight():
            try:
                yield
            except EndOfRecording:
                pass
            except Endless as error:
                recording.error = f"an agent was never finished being made{self._place_of(error)}"
            except MemoryError:
                raise
            except (Exception, SystemExit) as error:
                recording.error = self._describe(error)

    def _describe(self, error: BaseException) -> str:
        return brief_cause(error) + self._place_of(error)

    def _place_of(self, error: BaseException) -> str:
        line = blame.line if (blame := blame_of(error)) else last_own_line(error, self._own)
        return f" ({line})" if line else ""

    def _seed_turn(self, address: str, round_: int) -> None:
        """So that a protocol which draws from the global generators is repeatable, and shares nothing by them."""
        if self._draws_globally:
            _seed_global_generators(zlib.crc32(f"{self._recording.trial.seed} {address} {round_}".encode()))

    @contextmanager
    def _others_out_of_sight(self) -> Iterator[None]:
        """Within this, `gc.get_objects` finds no agent of another run, and always lists them in the same order."""
        if not self.shared.uses_gc:
            yield
            return
        was_enabled = gc.isenabled()
        gc.disable()
        gc.freeze()
        try:
            yield
        finally:
            gc.unfreeze()
            if was_enabled:
                gc.enable()


def brief_cause(error: BaseException) -> str:
    """On one line, whatever the exception's message holds."""
    cause = cause_of(error)
    return escape_controls(" ".join(cause[:MOST_LETTERS].split())) + "…" * (len(cause) > MOST_LETTERS)


def _seed_global_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)


def _next_global_draws(seed: int) -> tuple[float, float]:
    _seed_global_generators(seed)
    return random.random(), np.random.random()
