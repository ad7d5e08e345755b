"""A node under a coordinator: it passes on new tasks, obeys orders, reports, and helps to choose a successor.

The election is by rank, as in the bully algorithm. Every node has the same line of succession, and follows the first in
it that it does not believe to have failed. Groups that are cut off from each other may follow different coordinators;
when they meet, their notices merge, and the one of lower rank steps down.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from agentteam.network.contact_plan import ContactPlan
from agentteam.network.message import COORDINATOR
from agentteam.problem.offers import Call
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.protocols.all_day.equipment import Equipment
from agentteam.protocols.all_day.on_board import OnBoard
from agentteam.protocols.all_day.on_board_driver import Notice, OnBoardDriver
from agentteam.protocols.all_day.orders import Order, Status
from agentteam.protocols.all_day.participant import InSession, Participant
from agentteam.protocols.member import MemberDriver
from agentteam.protocols.method import Method
from agentteam.record.events import MOVED, NEW_TASK, Cause, Kind

SPARE_LOADS = 16  # a report gives a user's fatigue curve this far beyond the work in hand


class Office(Protocol):
    """The coordinator's work at this node, while it is in office."""

    def hear(self, occasion: str, satellite: str = "", task: str = "") -> None: ...
    def hear_session(self, message: InSession) -> None: ...
    def repeat_orders(self) -> None: ...
    def close(self) -> None: ...


Opener = Callable[["Follower"], Office]  # of an office at that node


def line_of_succession(plan: ContactPlan, first: str) -> list[str]:
    """After the first coordinator come the satellites, those with the most time in contact first."""

    def contact_s(node: str) -> float:
        return sum(sum(link.ends_s) - sum(link.starts_s) for link in plan.links[node].values())

    return [first, *sorted((node for node in plan.links if node and node != first), key=lambda node: -contact_s(node))]


class Follower(OnBoard):
    def __init__(self, equipment: Equipment, method: Method, succession: Sequence[str], opener: Opener) -> None:
        super().__init__(equipment, method.params)
        self.equipment, self.driver, self._spacecraft = equipment, OnBoardDriver.of(self), equipment.spacecraft
        self.driver.after_notice = self._heed
        self.leader: str | None = succession[0]
        self.office: Office | None = None
        self.reports: dict[str, Status] = {}  # kept even out of office: a report can outrun the news of a failure
        self._succession, self._open_office, self._member_class = succession, opener, method.protocol.member
        self.unfit: set[str] = set()  # nodes at which the coordinator has failed
        self._raised: list[Task] = []
        self._called_for: set[str] = set()  # of those, the ones that a session has put to it
        self._order_s = -1.0
        self._refused: list[Assignment] = []
        self.participant: Participant | None = None  # in the latest session
        self._negotiable: list[Assignment] = []  # in that session

    @property
    def has_seen_a_change(self) -> bool:
        """Of who is in action. Until then, the first coordinator is in office."""
        return bool(self.driver.notices)

    def begin(self) -> None:
        self._mind_office()

    def on_task(self, task: Task) -> None:
        if (task.origin or "") == self.address:
            self._raised.append(task)
            self._tell_leader(task)
        if self.office:
            self.office.hear(NEW_TASK, task=task.id)

    def on_result(self, assignment: Assignment, outcome: str) -> None:
        if outcome in ("declined", "refused"):
            self._refused.append(assignment)
        self.report()

    def on_alarm(self) -> None:
        if self.office:
            self.office.hear("")

    def on_status(self, sender: str, status: Status) -> None:
        if sender not in self.reports or self.reports[sender][:2] <= status[:2]:
            self.reports[sender] = status
            if self.office:
                self.office.hear(status.change, sender if status.change else "")

    def on_order(self, sender: str, order: Order) -> None:
        if order.time_s > self._order_s:
            self._order_s = order.time_s
            for task in order.new_tasks:
                self.driver.learn(task, sender)
            self._hold_only(order.assignments, list(self.assignments.values()))
        self.report()
        if sender != self.leader:
            self.send(sender, self.status())

    def status(self) -> Status:
        craft = self._spacecraft
        assert craft
        held = (*filter(None, [craft.observing]), *craft.assignments.values())
        flown = tuple(a for a in craft.flown if a is not craft.observing)
        observed = tuple(a.task for a in craft.observed)
        fatigue = craft.own_fatigue(len(flown) + len(held) + SPARE_LOADS)
        return Status(self.now_s, self._order_s, held, flown, observed, tuple(self._refused), fatigue)

    def report(self) -> None:
        if self._spacecraft:
            self._tell_leader(self.status())

    def on_change(self, reason: str) -> None:
        self._refused = []
        self._tell_leader(self.status()._replace(change=reason))

    def _hold_only(self, wanted: Sequence[Assignment], movable: Sequence[Assignment]) -> None:
        """Let go first, and then take on what still fits, the most urgent first."""
        assert self._spacecraft
        for old in movable:
            if old not in wanted and self.assignments.get(old.task) == old:
                self._spacecraft.give_up(old.task, Cause.MOVED, MOVED)
        due = [a for a in wanted if a.start_s >= self.now_s and self.assignments.get(a.task) != a]
        for new in sorted(due, key=lambda a: -self.tasks[a.task].priority):
            if not self._spacecraft.hold(new, self.tasks[new.task]):
                self._refused.append(new)

    # Who is the coordinator

    def _heed(self, notice: Notice) -> None:
        """A failed satellite may have been carrying messages, so whatever still matters is sent again."""
        if notice.part == "coordinator":
            (self.unfit.discard if notice.is_up else self.unfit.add)(notice.node)
        self.leader = next((node for node in self._succession if node not in self.down | self.unfit), None)
        self._mind_office()
        self.report()
        horizon_s = self.driver.briefing.horizon_s
        self._raised = [task for task in self._raised if task.request_period(horizon_s)[1] > self.now_s]
        for task in self._raised:
            self._tell_leader(task)
        if self.office and notice.part == "satellite":
            self.office.repeat_orders()
            self.office.hear("a satellite that is back" if notice.is_up else "a missed contact", notice.node)

    def _mind_office(self) -> None:
        if self.leader == self.address and not self.office:
            self.office = self._open_office(self)
        elif self.leader != self.address and self.office:
            self.office.close()
            self.office = None

    def _tell_leader(self, body: object) -> None:
        if self.leader is not None:
            self.send(self.leader, body)

    # Taking part in a formation protocol

    def on_in_session(self, sender: str, wrapped: InSession) -> None:
        if wrapped.message.receiver == COORDINATOR:
            if self.office:
                self.office.hear_session(wrapped)
            return
        if wrapped.link and (not self.participant or self.participant.session < wrapped.session):
            self._join(wrapped, wrapped.message.body, sender)
        if self.participant and self.participant.session == wrapped.session:
            self.participant.receive(wrapped.message)

    def _join(self, wrapped: InSession, call: Call, chair: str) -> None:
        """The day goes on meanwhile, so only assignments that begin after the session can change."""
        craft, session = self._spacecraft, wrapped.session
        assert craft and wrapped.link
        for task in call.tasks:
            self.driver.learn(task, chair)
            if task.origin == self.address and task.id not in self._called_for:
                self._called_for.add(task.id)
                self.equipment.log.note(Kind.HEARD, self.address, task.id, "in a call", peer=chair)
        on_call = {task.id for task in call.tasks}
        held = [a for a in self.assignments.values() if a.task in on_call and a.start_s >= session.end_s]
        seed = (*self.driver.seed, round(1000 * session.start_s))
        member = MemberDriver.of(self._member_class(wrapped.link, self.params, seed, craft.offer, held))
        member.own_rule, self._negotiable = craft.own_rule(held), held
        if self.participant:
            self.participant.leave()
        self.participant = Participant(member, session, self.driver, self._take_up_changes)

    def _take_up_changes(self, member: MemberDriver) -> None:
        if (held := list(member.assignments.values())) != self._negotiable:
            self._hold_only(held, self._negotiable)
            self._negotiable = held
            self.report()
