"""The machinery behind an all-day role: its turns and timers, its messages, and what it knows of failures."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from agentteam.errors import InputError, suggest
from agentteam.immutable import ReadOnlyDict
from agentteam.network.flooding import Item
from agentteam.network.message import Message
from agentteam.problem.call import Call
from agentteam.problem.objective import added_fatigue, cost_in_window, observation_cost
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Task
from agentteam.problem.time_index import Schedule, span_of
from agentteam.protocols.all_day.equipment import Equipment
from agentteam.protocols.all_day.forecast import Forecast
from agentteam.protocols.all_day.taking_on import Choice, choices
from agentteam.protocols.role import Cue, Driver, Role
from agentteam.record.events import Kind

EVERYONE = "*"  # the receiver of what is spread


class Notice(NamedTuple):
    """A satellite, or the coordinator at a node, has fallen silent or is back. The latest notice counts."""

    node: str
    part: Literal["satellite", "coordinator"]
    time_s: float
    is_up: bool


class OnBoardDriver(Driver):
    hooks = ("alarm", "task", "contact", "result", "failure", "recovery", "change", "cycle")

    def __init__(self, role: Role, equipment: Equipment, params: Any) -> None:
        super().__init__(role, equipment.address, params, equipment.seed)
        self.briefing, self.network, self.spacecraft = equipment.briefing, equipment.network, equipment.spacecraft
        self._flood, self._log, self.turn_hook = equipment.flood, equipment.log, equipment.turn_hook
        self.satellite, self.first_team = self.briefing.satellites.get(self.address), self.briefing.first_team
        self.tasks = dict(self.briefing.tasks)
        self.down: frozenset[str] = frozenset()
        self.forecast = Forecast(self.briefing)
        self.notices: dict[tuple[str, str], Notice] = {}
        self.after_notice: Callable[[Notice], None] | None = None  # told of each that is news
        self._spreading: set[str] = set()  # the tasks that are on their way to everyone
        self._relay: str | None = None  # who has handed over the spread messages that it is reading
        self._put_off: list[Sequence[Message | Cue]] = []  # the turns that fell due while it was down
        self._alarms = 0
        self._has_begun = False
        self._own_rules, self._own_cost = equipment.own_rules, equipment.own_costs.get(self.address)
        self.groups = equipment.groups
        self.last_open_cycle = self.briefing.admission.first_cycle
        self.schedule = self.spacecraft.work if self.spacecraft else Schedule()

    @property
    def now_s(self) -> float:
        return self.network.timer.now_s

    @property
    def neighbours(self) -> list[str]:
        return self.network.neighbours(self.address)

    @property
    def assignments(self) -> Mapping[str, Assignment]:
        return ReadOnlyDict(self.spacecraft.assignments if self.spacecraft else {})

    @property
    def work(self) -> tuple[Assignment, ...]:
        return tuple(self.schedule.in_order)

    # What the role calls

    def send(self, receiver: str, body: object) -> None:
        if receiver not in (nodes := self.network.plan.links):
            hint = suggest(str(receiver), nodes)
            raise InputError(f"{type(self.role).__name__} sent to the unknown address {receiver!r}{hint}")
        self.network.send(self.address, receiver, self._compose(receiver, body).body)

    def spread(self, body: object) -> None:
        if isinstance(body, Task):
            if body.id in self._spreading:
                return
            self._spreading.add(body.id)
        self._flood.publish(self.address, self._compose(EVERYONE, body).body)

    def later(self, seconds: float, method: Callable[..., object], *args: Any) -> None:
        self.network.timer.before_end(self.now_s + seconds, self.take_turn, [Cue(method, args)])

    def set_alarm(self, seconds: float) -> None:
        self._alarms += 1
        self.later(seconds, self._ring, self._alarms)

    def learn(self, task: Task, source: str) -> bool:
        """Return whether the task is news."""
        if task.id in self.tasks:
            return False
        self.tasks[task.id] = task
        if self.briefing.is_alert(task):
            self.forecast.hear(task)
        self._log.note(Kind.HEARD, self.address, task.id, peer=source)
        return True

    def may_work(self, observation: Assignment, work: Schedule) -> bool:
        """Whether its cycle is open, and its satellite, which has this work, may be in that cycle's team."""
        cycle = (admission := self.briefing.admission).cycle_of(observation.start_s)
        is_open = cycle <= max(self.last_open_cycle, admission.cycle_of(self.now_s))
        return is_open and not admission.bar(observation.satellite, cycle, self.now_s, work)

    def choices(self, task: Task, worth: float, before_s: float) -> Iterator[tuple[int, Choice]]:
        if self.spacecraft and (almanac := self.briefing.almanacs[self.address]).could_see(task, self.now_s):
            found = choices(self.spacecraft, almanac, task, worth, self.tasks, (self.now_s, before_s))
            yield from (each for each in found if self.may_work(each[1].assignment, self.schedule))

    def options(
        self, satellite: str, task: Task, work: Schedule, less: Sequence[Assignment], from_s: float
    ) -> list[Assignment]:
        """What any satellite could add to its work, by every rule that it keeps."""
        if not (almanac := self.briefing.almanacs[satellite]).might_fit(task, from_s, work, less):
            return []
        offer = almanac.offer(Call([task], self.briefing.horizon_s, from_s), work, self.tasks, less)
        options = [option for option in offer.observations() if self.may_work(option, work)]
        if options and (reason_against := self._own_rules.get(satellite)):
            flown, ahead = work.between(-math.inf, self.now_s), work.between(self.now_s, math.inf)
            return [a for a in options if not reason_against(a, flown, [held for held in ahead if held not in less])]
        return options

    def added_cost(self, new: Assignment, further_tasks: int = 0) -> float:
        """On top of its work, and of the further tasks that it expects."""
        almanac, task = self.briefing.almanacs[self.address], self.tasks[new.task]
        windows = almanac.windows(task.target, *span_of(new))
        cost = self._own_cost(new) if self._own_cost else observation_cost(task, almanac.satellite, windows, new)
        return cost + self._cost_of_load(task, new.start_s, further_tasks)

    def least_cost(self, task: Task) -> float:
        """A quick estimate of the least `added_cost`, from the first start in each of its windows."""
        almanac, least = self.briefing.almanacs[self.address], math.inf
        for w in almanac.windows_for(task, self.now_s):
            waited_s = max(0.0, w.start_s - max(task.earliest_s, task.release_s))
            cost = cost_in_window(almanac.satellite, task.cost, w.cost_factor, task.cost_per_hour, waited_s)
            if self._own_cost:
                start_s = max(w.start_s, task.earliest_s, task.release_s) if task.duration_s else w.start_s
                end_s = start_s + task.duration_s if task.duration_s else w.end_s
                cost = self._own_cost(Assignment(task.id, self.address, start_s, end_s))
            least = min(least, cost + self._cost_of_load(task, max(w.start_s, self.now_s)))
        return least

    def _cost_of_load(self, task: Task, start_s: float, further_tasks: int = 0) -> float:
        """The fatigue, and any join cost."""
        almanac, craft = self.briefing.almanacs[self.address], self.spacecraft
        assert craft
        itself = [craft.assignments[task.id]] if task.id in craft.assignments else []
        load, carried = almanac.loads(craft.work, self.briefing.admission.cycle_of(start_s), itself)
        before = carried + load + further_tasks
        curve = craft.own_fatigue(2, before)
        tired = curve[1] - curve[0] if curve else added_fatigue(almanac.satellite, before)
        return tired + (0.0 if load else almanac.satellite.join_cost)

    # What the satellite and the network call

    def take_turn(self, inputs: Sequence[Message | Cue]) -> None:
        """Now, or as soon as the satellite is back in action."""
        if self.network.is_down(self.address):
            self._put_off.append(inputs)
        else:
            super().take_turn(inputs)

    def hear_start(self, assignment: Assignment) -> None:
        """On board, that is no news."""

    def hear_result(self, assignment: Assignment, outcome: str) -> None:
        self.take_turn([Cue(self.role.on_result, (assignment, outcome))])

    def hear_change(self, satellite: str, reason: str) -> None:
        self.take_turn([Cue(self.role.on_change, (reason,))])

    def begin(self) -> None:
        """Once, as soon as it is in action."""
        if not self._has_begun and not self.network.is_down(self.address):
            self._has_begun = True
            self.take_turn([Cue(self.role.begin)])

    def open_cycle(self, cycle: int) -> None:
        self.last_open_cycle = cycle
        self.take_turn([Cue(self.role.on_cycle, (cycle,))])

    def come_back(self) -> None:
        self.begin()
        self.announce(Notice(self.address, "satellite", self.now_s, True))
        put_off, self._put_off = self._put_off, []
        for inputs in put_off:
            self.take_turn(inputs)

    def announce(self, notice: Notice) -> None:
        self.spread(notice)
        self.receive(self.address, notice)

    def contact_opened(self, peer: str) -> None:
        self._flood.greet(self.address, peer)
        self.take_turn([Cue(self.role.on_contact, (peer,))])

    def contact_missed(self, peer: str) -> None:
        if peer not in self.down:
            self._log.note(Kind.CONTACT_MISSED, self.address, peer=peer)
            self.announce(Notice(peer, "satellite", self.now_s, False))

    def receive(self, sender: str, body: object) -> None:
        self.take_turn([Message(sender, self.address, body, 0)])

    def receive_spread(self, neighbour: str, items: Sequence[Item]) -> None:
        self._relay = neighbour
        self.take_turn([Message(item.author, EVERYONE, item.body, 0) for item in items])
        self._relay = None

    def _receive(self, message: Message) -> None:
        if isinstance(body := message.body, Task):
            if self._relay is not None:
                self._spreading.add(body.id)
            if self.learn(body, message.sender if self._relay is None else self._relay):
                self.role.on_task(body)
        elif isinstance(body, Notice):
            self._take_notice(body)
        else:
            self.dispatch(message.sender, body)

    def _ring(self, alarm: int) -> None:
        if alarm == self._alarms:
            self.role.on_alarm()

    def _take_notice(self, notice: Notice) -> None:
        last = self.notices.get(notice[:2], notice._replace(time_s=-math.inf, is_up=True))
        self.notices[notice[:2]] = max(notice, last)
        if notice > last and notice.is_up != last.is_up:
            if notice.part == "satellite":
                self.down = self.down - {notice.node} if notice.is_up else self.down | {notice.node}
                (self.role.on_recovery if notice.is_up else self.role.on_failure)(notice.node)
            if self.after_notice:
                self.after_notice(notice)
