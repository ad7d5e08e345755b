"""A failing run as a short list of steps, with the fatal one marked."""

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from agentteam.grading.formation_recorder import ROUTINE, FormationRecording
from agentteam.grading.properties import Hop, Violation
from agentteam.grading.recording import Loss, Recording, Turn
from agentteam.grading.trials import Crash, Cut, Trial
from agentteam.network.message import ACK, Message
from agentteam.problem.offers import Offer
from agentteam.problem.plan import Assignment
from agentteam.problem.scenario import Span, Task
from agentteam.protocols.member import Begin
from agentteam.words import clock_time, counted

MOST_STEPS = 30
LAST_STEP = {
    "isolation": "breaks isolation",
    "termination": "never returns",
    "error": "goes wrong",
}


@dataclass(frozen=True)
class Step:
    """A message, in the round when it arrives or is lost; or, with no receiver, something that one agent does."""

    round: int
    agent: str  # an address
    words: str
    receiver: str | None = None
    is_lost: bool = False
    is_fault: bool = False
    is_fatal: bool = False
    task: str = ""
    times: int = 1
    time_s: float | None = None  # in a whole day, which has no rounds

    @property
    def when(self) -> str:
        return f"{self.round:,}" if self.time_s is None else clock_time(self.time_s)

    @property
    def sentence(self) -> str:
        nobody = "coordinator" if self.time_s is None else "ground"
        if self.receiver is None:
            return f"{self.agent or nobody} {self.label}"
        return f"{self.agent or nobody} -> {self.receiver or nobody}: {self.label}"

    @property
    def label(self) -> str:
        return self.words + (f" ({self.times} times)" if self.times > 1 else "")

    def __str__(self) -> str:
        return f"{'>>' if self.is_fatal else '  '} {self.when:>4}  {self.sentence}"


@dataclass(frozen=True)
class Story:
    steps: tuple[Step, ...]
    earlier: int  # steps left out before these
    later: int
    # In a whole day:
    flown: tuple[Assignment, ...] = ()
    fatal_observation: Assignment | None = None  # it was left out, or was one too many
    route: tuple[Hop, ...] = ()  # by which word could have come in time

    @classmethod
    def around_fatal_step(cls, steps: Sequence[Step]) -> "Story":
        fatal = next((place for place, step in enumerate(steps) if step.is_fatal), 0)
        first = max(0, min(fatal - 2 * MOST_STEPS // 3, len(steps) - MOST_STEPS))
        return cls(tuple(steps[first : first + MOST_STEPS]), first, max(0, len(steps) - first - MOST_STEPS))

    @property
    def clock(self) -> str:
        """What its steps are counted in."""
        return "time" if any(step.time_s is not None for step in self.steps) else "round"

    def __str__(self) -> str:
        lines = [f"         ... {counted(self.earlier, 'earlier step')}"] * bool(self.earlier)
        lines += map(str, self.steps)
        lines += [f"         ... {counted(self.later, 'later step')}"] * bool(self.later)
        return "\n".join([f"{self.clock:>7}", *lines])


def tell(recording: FormationRecording, violation: Violation) -> Story:
    steps = [*_scheduled(recording.trial), *_happenings(recording, violation), *_central_plan(recording)]
    steps = _without_repeats(sorted(steps, key=lambda step: step.round))
    if not any(step.is_fatal for step in steps):
        fatal = _fatal(steps, violation)
        steps[fatal : fatal + 1] = [replace(step, is_fatal=True) for step in steps[fatal : fatal + 1]]
    return Story.around_fatal_step(steps)


def setting_of(trial: Trial) -> str:
    """Such as "2 satellites, 1 task, a line network, 1 fault"."""
    sizes = f"{counted(trial.size.satellites, 'satellite')}, {counted(trial.size.tasks, 'task')}"
    links = counted(len(trial.scenario.contacts), "contact") if trial.is_all_day else f"a {trial.network} network"
    return f"{sizes}, {links}, {counted(len(trial.faults), 'fault') if trial.faults else 'no fault'}"


def _scheduled(trial: Trial) -> Iterator[Step]:
    for fault in trial.faults:
        if isinstance(fault, Crash):
            yield Step(fault.round, fault.satellite, "crashes", is_fault=True)
        elif isinstance(fault, Cut):
            for name in fault.satellites:
                yield Step(fault.from_round, name, f"is cut off until round {fault.until_round}", is_fault=True)


def _happenings(recording: Recording, violation: Violation) -> Iterator[Step]:
    tasks = recording.trial.scenario.tasks
    faults = {id(message): fault for message, fault in recording.struck}
    arrived: set[int] = set()  # messages, by id: a repeat is the same object
    lost: set[int] = set()
    claims: dict[str, Mapping[int, Span]] = {}
    for event in recording.events:
        if isinstance(event, Loss):
            lost.add(id(event.message))
            step = _message(event.round, event.message, tasks, "lost")
            yield replace(step, is_lost=True, is_fault=id(event.message) in faults)
            continue
        for message in event.inbox:
            fault, again = faults.get(id(message)), id(message) in arrived
            arrived.add(id(message))
            if fault and fault.effect == ("duplication" if again else "delay"):
                remark = "a second time" if again else f"{counted(fault.late, 'round')} late"
                yield replace(_message(event.round, message, tasks, remark), is_fault=True)
            elif message.body is not ACK and not isinstance(message.body, (Offer, *ROUTINE)):
                is_repeat = again or id(message) in lost
                yield _message(event.round, message, tasks, "repeated" if is_repeat else "")
        if not (event.error or event.is_stuck):
            yield from _changes(event, claims.get(event.address, {}), tasks)
            claims[event.address] = event.claims
        if event is violation.turn:
            yield Step(event.round, event.address, LAST_STEP[violation.property], is_fatal=True)


def _central_plan(recording: FormationRecording) -> Iterator[Step]:
    if recording.formation and (plan := recording.central_plan):
        chair = recording.formation.chair
        for a in plan.assignments:
            yield Step(chair.round, chair.address, f"has given {a.task} to {a.satellite}", task=a.task)
        for entry in plan.unserved:
            yield Step(chair.round, chair.address, f"has left out {entry.task}", task=entry.task)


def _changes(turn: Turn, before: Mapping[int, Span], tasks: Sequence[Task]) -> Iterator[Step]:
    for verb, these, those in (("releases", before, turn.claims), ("claims", turn.claims, before)):
        for task in (_task_name(task, tasks) for task in these if task not in those):
            yield Step(turn.round, turn.address, f"{verb} {task}", task=task)


def _message(round_: int, message: Message, tasks: Sequence[Task], remark: str) -> Step:
    body = message.body
    task, price = _task_name(getattr(body, "task", None), tasks), getattr(body, "price", None)
    priced = (f"at {price:g}" if math.isfinite(price) else "(no room)") if isinstance(price, float | int) else ""
    words = " ".join(filter(None, (type(body).__name__, task, priced)))
    if not task and not priced and isinstance(body, tuple) and not isinstance(body, (Begin, *ROUTINE)):
        words += "".join(f" {part}" for part in body[:2] if isinstance(part, int | str) and len(str(part)) < 12)
    return Step(round_, message.sender, f"{words}, {remark}" if remark else words, message.receiver, task=task)


def _task_name(number: object, tasks: Sequence[Task]) -> str:
    return tasks[int(number)].id if isinstance(number, numbers.Integral) and 0 <= int(number) < len(tasks) else ""


def _without_repeats(steps: list[Step]) -> list[Step]:
    """A question to the dead is lost again and again. Count those on the first."""
    kept: list[Step] = []
    first_loss: dict[tuple[object, ...], int] = {}
    for step in steps:
        key = step.agent, step.receiver, step.words, step.is_fault
        if step.is_lost and (place := first_loss.setdefault(key, len(kept))) < len(kept):
            kept[place] = replace(kept[place], times=kept[place].times + 1)
        else:
            kept.append(step)
    return kept


def _fatal(steps: Sequence[Step], violation: Violation) -> int:
    """The claim that made two. Else the last fault, without which all goes well. Else the last word on the task."""
    about_task = [place for place, step in enumerate(steps) if violation.task and step.task == violation.task]
    claims = [place for place in about_task if steps[place].words.startswith("claims ")]
    faults = [place for place, step in enumerate(steps) if step.is_fault]
    last = min(len(steps), MOST_STEPS // 2) - 1 if violation.property == "termination" else len(steps) - 1
    return ((claims if violation.property != "completeness" else []) or faults or about_task or [max(0, last)])[-1]
