"""One formation, a round at a time: deliver the messages, let the agents step, and send what they say.

It tells the coordinator one thing that no agent could know: that the whole network has gone quiet.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace

from agentteam.algorithms.observer import Observer, Progress
from agentteam.algorithms.stop import Stop
from agentteam.errors import InputError, warn
from agentteam.model.environment import Environment
from agentteam.model.events import DISPLACED, MOVED, NOT_LOGGED, Kind
from agentteam.model.formed_plan import formed_plan, unserved_reasons
from agentteam.model.method import Method
from agentteam.model.random_streams import Stream
from agentteam.model.room import Share, find_room
from agentteam.network.delivery import Network
from agentteam.network.message import COORDINATOR, Message
from agentteam.problem.offers import CROWDED_OUT, REASONS, Call, Offer
from agentteam.problem.plan import Assignment, Plan
from agentteam.protocols.chair import Agenda, Chair
from agentteam.protocols.member import Member
from agentteam.protocols.node import Link, Node
from agentteam.words import listing

if TYPE_CHECKING:
    from agentteam.agents.coordinator import CoordinatorAgent
    from agentteam.agents.negotiator import Negotiator
    from agentteam.agents.satellite import SatelliteAgent

PROGRESS_ROUNDS = 50
MOST_IDLE_ROUNDS = 1_000  # for which an agent may leave its inbox unread before the others stop waiting for it
FORGOTTEN_STEP = "does its `step` call `super().step()`?"


class Formation:
    def __init__(
        self,
        method: Method,
        number: int,
        occasion: str,
        environment: Environment,
        coordinator: "CoordinatorAgent",
        satellites: "Sequence[SatelliteAgent]",
        observer: Observer,
    ) -> None:
        self._method, self._number, self._observer = method, number, observer
        self._environment, self._log = environment, environment.log
        self._coordinator, self._satellites = coordinator, satellites
        if warm_up := (method.central or method.protocol).warm_up:
            warm_up()
        down = frozenset(agent.name for agent in satellites if agent.is_down)
        graph = method.topology.graph_at(environment.clock.now_s, down)
        network_seed = int(np.random.default_rng([method.seed, Stream.NETWORK, number]).integers(2**62))
        self.network = Network(graph, method.conditions, network_seed, self._log_message)
        if down:
            self.network.set_down(down)
        self._round_trip = self.network.round_trip()

        self.stop = Stop(method.time_limit_s)
        self.chair = coordinator.join(self)
        self.members = {agent.name: agent.join(self) for agent in satellites}
        self._agents: dict[str, Negotiator] = {COORDINATOR: coordinator} | {agent.name: agent for agent in satellites}
        self._wake_round: dict[str, int] = {}
        self._sleepers: defaultdict[int, set[str]] = defaultdict(set)
        self._unread_since: dict[str, int] = {}
        self._cut_short = ""  # why, if it was
        self._unlogged_before = self._log.unlogged_messages
        self._wake(COORDINATOR, 1)
        self._log.round = 0
        if self._log.inspector:
            self._log.inspector.begin_formation()
        self._log.note(Kind.FORMATION_START, detail=f"{method.name}, {occasion}", value=len(self.chair.call.tasks))
        self.stop.pause()

    def new_chair(self, call: Call, roster: tuple[str, ...], books: dict[str, Assignment]) -> Chair:
        method = self._method
        rng = np.random.default_rng([method.seed, Stream.COORDINATOR, self._number])
        agenda = Agenda(call, roster, books, method.params, rng, self.stop, self._observer)
        return method.protocol.chair(self._link(COORDINATOR), agenda)

    def new_member(
        self, name: str, number: int, offer: Callable[[Call, Sequence[Assignment]], Offer], held: Iterable[Assignment]
    ) -> Member:
        method = self._method
        seed = method.seed, Stream.SATELLITES, self._number, number
        return method.protocol.member(self._link(name), method.params, seed, offer, held)

    def begin_round(self) -> None:
        """Fill the inboxes, and wake those whose alarm or time-out is due."""
        self._log.round = now = self.network.round + 1
        self.stop.resume()
        inboxes = self.network.advance()
        for address in self._sleepers.pop(now, ()):
            del self._wake_round[address]
            inboxes.setdefault(address, [])
        for address, inbox in inboxes.items():
            if address not in self.network.down:
                self._agents[address].deliver(inbox)
                self._unread_since.setdefault(address, now)

    def take_turn(self, role: Node, inbox: Sequence[Message]) -> None:
        self._unread_since.pop(role.address, None)
        if role.address not in self.network.down:
            outbox = role.act(self.network.round, inbox)
            if self._log.inspector:
                self._log.inspector.after_turn(role, self.chair.call.tasks, outbox)
            for message in outbox:
                self.network.send(message)
            self._wake(role.address, role.wake_round)

    def end_round(self) -> None:
        now = self.network.round
        if now - self._unread_since.get(COORDINATOR, now) > MOST_IDLE_ROUNDS:
            raise InputError(f"{type(self._coordinator).__name__} leaves its inbox unread: {FORGOTTEN_STEP}")
        if self.chair.negotiating:
            quiet = self.network.is_quiet and not self._wake_round and not self._someone_has_yet_to_read()
            if quiet or now >= self._method.protocol.max_rounds or self.stop():
                self._cut_short = "" if quiet else self._why_cut_short()
                self.chair.adjourn(cut_short=not quiet)
                self._wake(COORDINATOR, now + 1)
        self.stop.pause()
        if not self._method.central and now % PROGRESS_ROUNDS == 0:
            self._observer.progress(Progress(now, self.stop.elapsed_s))

    def conclude(self) -> Plan:
        """Let the agents take up the outcome. Return the whole day as it now stands: done, under way and due."""
        scenario, log = self._environment.scenario, self._log
        tasks = {task.id: task for task in scenario.tasks}
        held = {task: a for member in self.members.values() for task, a in member.assignments.items()}
        for agent in self._satellites:
            for task, old in agent.assignments.items():
                if held.get(task) != old:
                    log.about(Kind.UNASSIGNED, old, MOVED if task in held else DISPLACED)
        if deaf := [a.name for a in self._satellites if a.has_unread_messages and not self.members[a.name].round]:
            warn(f"{listing(deaf)} read no message in a whole formation: {FORGOTTEN_STEP}")
        for agent in self._satellites:
            agent.leave(self.members[agent.name].assignments, tasks)
        self._coordinator.leave(self.chair.books)

        room = self._room_for_unserved(held)
        self.chair.converged &= not self.network.misaddressed and not (room and self.network.lost_for_good)
        reasons = unserved_reasons(self.chair, held, len(self._satellites), room)
        for task, reason in reasons.items():
            log.note(Kind.UNSERVED, task=task, detail=reason)
        plan = formed_plan(scenario, self._satellites, self.chair, self.network, reasons, room, self._cut_short)
        detail = "converged" if self.chair.converged else "did not converge"
        if self.stop.interrupted:
            detail += "; interrupted"
        if unlogged := log.unlogged_messages - self._unlogged_before:
            detail += f"; {unlogged} {NOT_LOGGED}"
        log.note(Kind.FORMATION_END, detail=detail, value=plan.cost)
        log.round = None
        return replace(plan, algorithm=self._method.name, seed=self._method.seed, seconds=self.stop.elapsed_s)

    def _why_cut_short(self) -> str:
        if self.network.round >= (cap := self._method.protocol.max_rounds):
            return f"it was still going at the cap of {cap:,} rounds"
        return "it was interrupted" if self.stop.interrupted else "it was cut short by its time limit"

    def _room_for_unserved(self, held: Mapping[str, Assignment]) -> dict[str, str]:
        """Check each task that would be called crowded out. Return those that someone has room for, and who."""
        chair, present = self.chair, set(self.chair.roster) - self.network.down
        if (plan := chair.proposal) and plan.status == "optimal" and {*plan.assignments} == {*held.values()}:
            return {}  # the proof is the check
        crowded = {task for task, why in chair.reasons.items() if why == REASONS[CROWDED_OUT]}
        roles = [(agent, self.members[agent.name]) for agent in self._satellites if agent.name in present]
        shares = [Share(agent, member.own_rule, member.assignments.values()) for agent, member in roles]
        return find_room(crowded - held.keys() - chair.books.keys(), shares, chair.call)

    def _link(self, address: str) -> Link:
        return Link(address, self.network.neighbours(address), self._round_trip)

    def _someone_has_yet_to_read(self) -> bool:
        """A user's agent may put off its reading for a while."""
        return any(self.network.round - since <= MOST_IDLE_ROUNDS for since in self._unread_since.values())

    def _wake(self, address: str, round_: int | None) -> None:
        if (earlier := self._wake_round.pop(address, 0)) in self._sleepers:
            self._sleepers[earlier].discard(address)
        if round_ is not None:
            self._wake_round[address] = round_
            self._sleepers[round_].add(address)

    def _log_message(self, message: Message, arrived: bool) -> None:
        if self._log.has_room_for_message():
            self._log.message(message, self.chair.call.tasks, arrived)
