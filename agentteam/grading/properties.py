"""The five properties that a recorded run must have. Claims are judged as the protocol left them, before any repair."""

from collections import defaultdict
from typing import Literal, NamedTuple

from agentteam.engine.formed_plan import wrong_address
from agentteam.engine.room import Share, find_room, misfits
from agentteam.grading.isolation import find_leak
from agentteam.grading.recording import Recorder, Recording, Turn
from agentteam.network.message import name_of_agent
from agentteam.problem.plan import Assignment
from agentteam.words import counted

Property = Literal["agreement", "completeness", "termination", "isolation", "error"]


class Violation(NamedTuple):
    property: Property
    sentence: str
    turn: Turn | None = None  # in which it happened, if in one
    task: str = ""


def judge(recorder: Recorder, recording: Recording) -> Violation | None:
    """Isolation comes first: state that is shared can cause any of the others."""
    if leak := find_leak(recorder, recording):
        return Violation("isolation", *leak)
    return _error(recording) or _termination(recording) or _claims(recording)


def claims_of(recording: Recording) -> dict[str, list[Assignment]]:
    """By satellite, the dead included. A central algorithm's claims are the plan that it proposes."""
    assert recording.formation
    chair = recording.formation.chair
    claims: dict[str, list[Assignment]] = {name: [] for name in recording.formation.members}
    for assignment in chair.proposal.assignments if chair.proposal else ():
        claims[assignment.satellite].append(assignment)
    for name, turn in {turn.address: turn for turn in recording.turns}.items():
        for task, span in turn.claims.items():
            claims[name].append(Assignment(chair.call.tasks[task].id, name, *span))
    return claims


def _error(recording: Recording) -> Violation | None:
    turns = recording.turns
    if recording.formation and (stray := recording.formation.network.misaddressed):
        turn = next((turn for turn in turns if any(message is stray for message, _ in turn.said)), None)
        return Violation("error", f"{_capital(wrong_address(stray, recording.formation.network.graph))}.", turn)
    if turns and (last := turns[-1]).error:
        return Violation("error", f"In round {last.round}, {name_of_agent(last.address)} failed: {last.error}.", last)
    return Violation("error", f"The run failed: {recording.error}.") if recording.error else None


def _termination(recording: Recording) -> Violation | None:
    assert recording.formation
    turns, network = recording.turns, recording.formation.network
    if (last := turns[-1]).is_stuck:
        advice = "An agent cannot wait inside a method: it must return, and act when a message or its alarm comes"
        sentence = f"In round {last.round}, a method of {name_of_agent(last.address)} never returned. {advice}."
        return Violation("termination", sentence, last)
    if not recording.is_endless:
        return None
    spoke = next((turn for turn in reversed(turns[-100:]) if any(m.answers is None for m, _ in turn.said)), None)
    if spoke:
        message = next(message for message, _ in spoke.said if message.answers is None)
        cause = f"{name_of_agent(spoke.address)} is still sending {type(message.body).__name__}"
    else:
        cause = f"{name_of_agent(last.address)} is still waiting for an alarm or an answer"
    spent = f"{counted(network.round, 'round')} and {counted(network.messages, 'message')}"
    return Violation("termination", f"The negotiation has not ended after {spent}: {cause}.")


def _claims(recording: Recording) -> Violation | None:
    """A dead satellite's claim clashes with nobody's, and excuses the task: any protocol has a last message."""
    assert recording.formation
    call, claims = recording.formation.chair.call, claims_of(recording)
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


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
