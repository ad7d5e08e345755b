"""The five properties that a recorded run must have. Claims are judged as the protocol left them, before any repair."""

from collections import defaultdict
from typing import Literal, NamedTuple

from agentteam.engine.formed_plan import wrong_address
from agentteam.engine.room import Share, find_room, misfits
from agentteam.grading.formation_recorder import FormationRecording
from agentteam.grading.recording import Recording, Turn
from agentteam.problem.plan import Assignment
from agentteam.words import capitalized, counted

Property = Literal["agreement", "completeness", "termination", "isolation", "error"]


class Hop(NamedTuple):
    sender: str
    receiver: str
    sent_s: float  # from when the sender has it
    arrival_s: float


class Violation(NamedTuple):
    property: Property
    sentence: str
    turn: Turn | None = None  # in which it happened, if in one
    task: str = ""
    observation: Assignment | None = None  # in a whole day: the one that was left out, or was one too many
    route: tuple[Hop, ...] = ()  # by which word could have come in time


def failed_turn(recording: Recording) -> Violation | None:
    """In a formation or all day: something raised, or never returned."""
    if (last := next(reversed(recording.turns), None)) and last.is_stuck:
        advice = "An agent cannot wait inside a method: it must return, and act when a message or its alarm comes"
        sentence = f"{last.when.capitalize()}, a method of {last.who} never returned{last.error}. {advice}."
        return Violation("termination", sentence, last)
    if last and last.error:
        return Violation("error", f"{last.when.capitalize()}, {last.who} failed: {last.error}.", last)
    return Violation("error", f"The run failed: {recording.error}.") if recording.error else None


def check_formation(recording: FormationRecording) -> Violation | None:
    return _misaddressed(recording) or failed_turn(recording) or _termination(recording) or _claims(recording)


def _misaddressed(recording: FormationRecording) -> Violation | None:
    if not (recording.formation and (stray := recording.formation.network.misaddressed)):
        return None
    turn = next((turn for turn in recording.turns if any(message is stray for message, _ in turn.said)), None)
    return Violation("error", f"{capitalized(wrong_address(stray, recording.formation.network.graph))}.", turn)


def _termination(recording: FormationRecording) -> Violation | None:
    assert recording.formation
    if not recording.is_endless:
        return None
    turns, network = recording.turns, recording.formation.network
    spoke = next((turn for turn in reversed(turns[-100:]) if any(m.answers is None for m, _ in turn.said)), None)
    if spoke:
        message = next(message for message, _ in spoke.said if message.answers is None)
        cause = f"{spoke.who} is still sending {type(message.body).__name__}"
    else:
        cause = f"{turns[-1].who} is still waiting for an alarm or an answer"
    spent = f"{counted(network.round, 'round')} and {counted(network.messages, 'message')}"
    return Violation("termination", f"The negotiation has not ended after {spent}: {cause}.")


def _claims(recording: FormationRecording) -> Violation | None:
    """A dead satellite's claim clashes with nobody's, and excuses the task: any protocol has a last message."""
    assert recording.formation
    call, claims = recording.formation.chair.call, recording.claims()
    living = [flight for flight in recording.flights if not flight.is_down]
    shares = [Share(flight, recording.own_rules[flight.name], claims[flight.name]) for flight in living]
    claimants = defaultdict(list)
    for share in shares:
        for misfit in misfits(share, call):
            sentence = f"{misfit.satellite} is left with {misfit.task}, which does not fit beside its other work."
            return Violation("error", sentence, task=misfit.task)
        for claim in share.assignments:
            claimants[claim.task].append(claim.satellite)
    for task, names in claimants.items():
        if len(names) > 1:
            return Violation("agreement", f"{task} ends up claimed by {' and by '.join(names)}.", task=task)
    if recording.formation.stop():
        return None  # a central search was cut short by its time limit, and promises no more than a valid plan
    unclaimed = {task.id for task in call.tasks} - {claim.task for own in claims.values() for claim in own}
    for task, name in find_room(unclaimed, shares, call).items():
        return Violation("completeness", f"Nobody ends up claiming {task}, although {name} has room for it.", task=task)
    return None
