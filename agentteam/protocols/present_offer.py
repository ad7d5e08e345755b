"""What a satellite can offer in mid-day. It works this out itself, and so does a coordinator from its last report."""

from collections.abc import Sequence

from msgspec.structs import replace

from agentteam.problem.access import access_breaches
from agentteam.problem.offers import Call, Offer, make_offer
from agentteam.problem.plan import Assignment
from agentteam.problem.platform import Platform
from agentteam.problem.scenario import Satellite, Window


def present_offer(
    satellite: Satellite,
    windows: Sequence[Window],
    call: Call,
    settled: Sequence[Assignment],
    load: int,
    held: Sequence[Assignment] = (),
    platform: Platform | None = None,
) -> Offer:
    """The offer beside the `settled` observations, flown or fixed, of which `load` count towards fatigue.

    The `platform`, where the satellite has one, must hold the settled observations too.
    The grid of start times shifts as the day goes on, so the starts of `held` are added: staying put remains an option.
    """
    spans = sorted((a.start_s, a.end_s) for a in settled)
    present = satellite
    if spans or load:
        present = replace(satellite, busy=(*satellite.busy, *spans), prior_tasks=satellite.prior_tasks + load)
    offer = make_offer(present, windows, call, platform)
    if not (held and call.has_agile_tasks):
        return offer
    number = {task.id: index for index, task in enumerate(call.tasks)}

    def is_allowed(a: Assignment) -> bool:
        task, step_s = number[a.task], platform.start_step_s if platform else None
        return not access_breaches(
            satellite, windows, call.tasks[task], a.start_s, a.end_s, call.latest_s[task], step_s
        )

    kept = [a for a in held if a.task in number and is_allowed(a)]
    return offer.including([number[a.task] for a in kept], [(a.start_s, a.end_s) for a in kept])
