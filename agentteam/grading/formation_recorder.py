"""Record one formation."""

import copy
import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any, TypeVar

from agentteam.algorithms.algorithm import Algorithm
from agentteam.engine.engine import Engine
from agentteam.engine.formation import Formation
from agentteam.engine.formed_plan import priced_by_agents
from agentteam.errors import InputError
from agentteam.grading.recorder import Recorder
from agentteam.grading.recording import MOST_ROUNDS, Limits, Loss, Outcome, Recording, Turn
from agentteam.grading.trials import Crash, Cut, Interference, Moment, Trial
from agentteam.model.cluster import ClusterModel
from agentteam.model.form_team import without_data
from agentteam.network.delivery import Partition, RoundTrip
from agentteam.network.message import COORDINATOR, Message
from agentteam.problem.call import Call
from agentteam.problem.plan import Assignment, Plan
from agentteam.protocols.central import CENTRAL
from agentteam.protocols.chair import Chair, ChairDriver, Protocol
from agentteam.protocols.member import Assign, Claims, Member, MemberDriver, Ready, Report, Withdraw
from agentteam.protocols.role import Cue, Driver
from agentteam.protocols.rounds import Link, Negotiator, RoundDriver
from agentteam.protocols.stray_methods import stray_methods
from agentteam.protocols.workload import OwnRule

CENTRAL_TIME_LIMIT_S = 0.25
ROUTINE = (Call, Ready, Report, Claims, Withdraw, Assign)  # the opening and closing of every formation
Role = TypeVar("Role", bound=Negotiator)


@dataclass
class FormationRecording(Recording):
    twins: dict[str, Callable[[], Negotiator]] = field(default_factory=dict)  # each makes an agent's role afresh
    own_rules: dict[str, OwnRule | None] = field(default_factory=dict)
    formation: Formation | None = None

    @property
    def busy_moments(self) -> list[list[Moment]]:
        """For each kind of message but answers: its sender and its receiver, in the round of sending and the next."""
        said = [(turn.round, message) for turn in self.turns for message, _ in turn.said if message.answers is None]
        moments: dict[str, set[Moment]] = {}
        for round_, message in [each for each in said if not isinstance(each[1].body, ROUTINE)] or said:
            ends = {message.sender, message.receiver} - {COORDINATOR}
            moments.setdefault(message.kind, set()).update(product((round_, round_ + 1), ends))
        return [sorted(own) for own in moments.values() if own]

    @property
    def central_plan(self) -> Plan | None:
        """A protocol may propose one too, but what its members claim counts."""
        if not self.formation or any(hasattr(member, "work") for member in self.formation.members.values()):
            return None
        return self.formation.chair.proposal

    def claims(self) -> dict[str, list[Assignment]]:
        """By satellite, the dead included. A central algorithm's claims are the plan that it proposes."""
        assert self.formation
        chair, plan = self.formation.chair, self.central_plan
        claims: dict[str, list[Assignment]] = {name: [] for name in self.formation.members}
        for assignment in plan.assignments if plan else ():
            claims[assignment.satellite].append(assignment)
        for name, turn in {turn.address: turn for turn in self.turns}.items():
            for task, span in turn.claims.items():
                claims[name].append(Assignment(chair.call.tasks[task].id, name, *span))
        return claims

    def outcome(self) -> Outcome:
        """A dead satellite's claims are counted, unless a living one has taken them over."""
        assert self.formation
        claims, network = self.claims(), self.formation.network
        work = {a.task: a for flight in sorted(self.flights, key=lambda f: not f.is_down) for a in claims[flight.name]}
        plan = priced_by_agents(self.trial.scenario, self.flights, work.values(), {})
        return Outcome(plan.served_priority, plan.cost, network.round, network.messages)


class FormationRecorder(Recorder[FormationRecording]):
    """Runs a protocol, or a central algorithm as one."""

    def __init__(self, name: str, found: Algorithm | Protocol, settings: dict[str, Any]) -> None:
        self._central = found if isinstance(found, Algorithm) else None
        if found.warm_up:
            found.warm_up()
        protocol = CENTRAL if isinstance(found, Algorithm) else found
        for role, base in ((protocol.member, Member), (protocol.chair, Chair)):
            if not (isinstance(role, type) and issubclass(role, base)):
                raise InputError(f"{name}: {role!r} is not a subclass of {base.__name__}")
        member, chair = self._watched(protocol.member), self._watched(protocol.chair)
        self._protocol = dataclasses.replace(
            protocol, member=member, chair=chair, params=found.params, max_rounds=2 * MOST_ROUNDS
        )
        code = self._central.search if self._central else protocol.member
        limit = {"time_limit_s": CENTRAL_TIME_LIMIT_S} if self._central else {}
        super().__init__(name, settings | limit, [code, protocol.chair], [member, chair, code, found.params])
        self.is_central = bool(self._central)
        self.warnings = (*stray_methods(member, RoundDriver.hooks), *stray_methods(chair, RoundDriver.hooks))

    def on_turn(self, driver: Driver, inputs: Sequence[Message | Cue], play: Callable[[], None]) -> None:
        assert isinstance(driver, RoundDriver)
        inbox = [each for each in inputs if isinstance(each, Message)]
        self._play(turn := Turn(driver.round, driver.address, inbox, driver.negotiating), play)
        turn.claims = dict(driver.work.claims) if hasattr(driver, "work") else {}

    def _new_recording(self, trial: Trial, limits: Limits, watch_bodies: bool) -> FormationRecording:
        return FormationRecording(trial, limits, watch_bodies)

    def _new_model(self, trial: Trial) -> ClusterModel:
        cuts = [Partition(f.satellites, f.from_round, f.until_round) for f in trial.faults if isinstance(f, Cut)]
        settings: dict[str, Any] = self.settings | {"network": trial.network, "partitions": cuts}
        return without_data(ClusterModel(trial.scenario, self._protocol, rng=trial.seed, **settings))

    def _run_model(self, model: ClusterModel, recording: FormationRecording, interference: Interference) -> None:
        engine = Engine.of(model)
        engine.environment.turn_hook, recording.flights = self, list(engine.flights.values())
        if self._central:
            engine.method = dataclasses.replace(engine.method, central=self._central)
        formation = recording.formation = engine.open_formation()
        recording.own_rules = {name: member.own_rule for name, member in formation.members.items()}
        network, limits = formation.network, recording.limits
        crashes = [fault for fault in recording.trial.faults if isinstance(fault, Crash)]

        def note_loss(message: Message, arrived: bool) -> None:
            if not arrived:
                recording.events.append(Loss(network.round, message))

        network.interference, network.on_outcome = interference, note_loss
        while model.phase == "formation" and not network.misaddressed and not recording.is_endless:
            for crash in crashes:
                if max(1, crash.round) == network.round + 1:
                    model.fail(crash.satellite)
            model.step()
            recording.traffic = network.messages + network.round / 8
            recording.is_endless = network.round >= limits.rounds or network.messages >= limits.messages

    def _run_twin(self, recording: FormationRecording, turns: Sequence[Turn]) -> None:
        twin = RoundDriver.of(recording.twins[turns[0].address]())
        twin.turn_hook = self
        if isinstance(twin, MemberDriver):
            twin.own_rule = recording.own_rules[twin.address]
        for turn in turns:
            if isinstance(twin, ChairDriver) and twin.negotiating and not turn.was_negotiating:
                twin.role.adjourn(cut_short=False)
            twin.act(turn.round, turn.inbox)

    def _watched(self, role: type[Role]) -> type[Role]:
        recorder = self

        class Watched(role):  # type: ignore[valid-type, misc]
            def __init__(self, link: Link, *given: Any) -> None:
                recorder._prepare(Watched, link, given)
                make = partial(super().__init__, recorder._allowing_for_delay(link), *given)
                recorder._watchdog.call(make, recorder._recording.limits.steps)

        Watched.__name__, Watched.__qualname__ = role.__name__, role.__qualname__
        return Watched

    def _allowing_for_delay(self, link: Link) -> Link:
        """A message is held up once on its whole way, and so is its answer."""
        allowance = 2 * self._recording.trial.jitter
        return link._replace(round_trip=RoundTrip(*(trip + allowance for trip in link.round_trip)))

    def _prepare(self, role: type[Negotiator], link: Link, given: Sequence[Any]) -> None:
        """Keep what it takes to make this agent again, with none of its arguments leading back to the model."""
        self._seed_turn(link.address, 0)
        if issubclass(role, Member):
            params, seed, answer_call, _ = given
            kept = copy.deepcopy(params)
            self._recording.twins[link.address] = lambda: role(
                link, copy.deepcopy(kept), seed, lambda call, held: answer_call(call, held), ()
            )
        elif issubclass(role, Chair):
            [agenda] = given
            kept = copy.deepcopy({"params": agenda.params, "rng": agenda.rng})
            self._recording.twins[link.address] = lambda: role(link, agenda._replace(**copy.deepcopy(kept)))
