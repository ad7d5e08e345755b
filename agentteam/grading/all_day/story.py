"""A failing day as a short list of steps, with the fatal one marked."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from agentteam.grading.all_day.news import ends_of
from agentteam.grading.all_day.recorder import DayRecording, DayTurn
from agentteam.grading.properties import Violation
from agentteam.grading.story import LAST_STEP, MOST_STEPS, Step, Story
from agentteam.grading.trials import Failure, LostContact, Trial
from agentteam.network.message import Message
from agentteam.problem.scenario import Span, Task
from agentteam.protocols.all_day.on_board_driver import Notice
from agentteam.words import brief_time

MOST_LETTERS = 38  # on a message


def tell_day(recording: DayRecording, violation: Violation) -> Story:
    turns, fatal = recording.day_turns, violation.observation
    end_s = turns[-1].time_s if turns and not fatal else recording.trial.scenario.duration_s
    steps = [step for step in _scheduled(recording.trial) if (step.time_s or 0) <= end_s]
    steps += _happenings(recording, violation)
    steps += [
        _step(a.start_s, a.satellite, f"observes {a.task}", task=a.task, is_fatal=a == fatal)
        for a in recording.observed
    ]
    if fatal and fatal not in recording.observed:
        words = f"passes over {fatal.task} idle"
        steps.append(_step(fatal.start_s, fatal.satellite, words, task=fatal.task, is_fatal=True))
    steps.sort(key=lambda step: step.time_s or 0)
    if len(steps) > MOST_STEPS and violation.task:
        steps = [step for step in steps if step.task == violation.task or step.is_fault]
    if steps and not any(step.is_fatal for step in steps):  # the talk runs on: show how it began to
        place = min(len(steps), MOST_STEPS // 2) - 1
        steps[place] = replace(steps[place], is_fatal=True)
    story = Story.around_fatal_step(steps)
    return replace(story, flown=tuple(recording.observed), fatal_observation=fatal, route=violation.route)


def _step(time_s: float, agent: str, words: str, receiver: str | None = None, **marks: Any) -> Step:
    return Step(0, agent, words, receiver, time_s=time_s, **marks)


def _scheduled(trial: Trial) -> Iterator[Step]:
    for contact in trial.scenario.contacts:
        peer, node = sorted(ends_of(contact, trial))
        is_lost = LostContact(contact) in trial.faults
        words = f"meets {peer or 'the ground'}" + ", in vain" * is_lost
        yield _step(contact.start_s, node, words, is_fault=is_lost)
    yield from (_step(f.at_s, f.satellite, "crashes", is_fault=True) for f in trial.faults if isinstance(f, Failure))


def _happenings(recording: DayRecording, violation: Violation) -> Iterator[Step]:
    tasks = {task.id for task in recording.trial.scenario.tasks}
    faults = {id(message): fault for message, fault in recording.struck}
    arrived: set[int] = set()  # messages, by id: a copy is the same object
    work: dict[str, Mapping[str, Span]] = {}
    for turn in recording.day_turns:
        for message in turn.inbox:
            step, fault, again = _arrival(turn, message, tasks), faults.get(id(message)), id(message) in arrived
            arrived.add(id(message))
            if fault and fault.effect == ("duplication" if again else "delay"):
                remark = "a second time" if again else f"{fault.late} s late"
                step = replace(step, words=f"{step.words}, {remark}", is_fault=True)
            yield step
        before, work[turn.address] = work.get(turn.address, {}), turn.claims
        for task in (task for task in before if task not in turn.claims):
            yield _step(turn.time_s, turn.address, f"drops {task}", task=task)
        for task, span in turn.claims.items():
            if before.get(task) != span:
                words = f"{'takes' if turn.round else 'holds'} {task} for {brief_time(span[0])}"
                yield _step(turn.time_s, turn.address, words, task=task)
        if turn is violation.turn:
            yield _step(turn.time_s, turn.address, _last_words(turn, violation), is_fatal=True)


def _last_words(turn: DayTurn, violation: Violation) -> str:
    if violation.property != "termination" or turn.is_stuck:
        return LAST_STEP[violation.property]
    return f"still sends {type(turn.said[-1][0].body).__name__}" if turn.said else "sets yet another timer"


def _arrival(turn: DayTurn, message: Message, tasks: Collection[str]) -> Step:
    """What was spread is shown as coming from its author."""
    body, is_own = message.body, message.sender == turn.address
    if isinstance(body, Notice):
        words = f"misses {body.node}" if is_own else f"notice that {body.node} is down"
        return _step(turn.time_s, message.sender, words, None if is_own else turn.address)
    about = body if isinstance(body, Task) else getattr(body, "task", None)
    task = about.id if isinstance(about, Task) else str(about) if isinstance(about, str) and about in tasks else ""
    if is_own and isinstance(body, Task):
        return _step(turn.time_s, turn.address, f"raises {task}", task=task)
    words = f"{type(body).__name__} {task}".strip()
    fields = zip(getattr(body, "_fields", ()), body, strict=False) if isinstance(body, tuple) else ()
    for name, value in fields:  # as many as there is room for
        if isinstance(value, str | float | int | None) and value != task and value != message.sender:
            longer = f"{words}, {name} {value:g}" if isinstance(value, float) else f"{words}, {name} {value}"
            words = longer if len(longer) <= MOST_LETTERS and longer.isprintable() else words
    return _step(turn.time_s, message.sender, words, turn.address, task=task)
