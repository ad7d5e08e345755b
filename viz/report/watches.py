"""The watched targets, for the replay: when each was imaged, and when it was stale."""

from msgspec import Struct

from agentteam.problem.scenario import Span
from agentteam.record.campaign import Campaign, stalest
from viz.report.numbering import Numbering

MOST_WATCHES = 60  # that have a lane


class WatchLane(Struct, frozen=True):
    target: str
    images: list[tuple[float, int]]  # when, and for which task
    stale: list[Span]
    unavoidable: list[Span]
    events: list[tuple[float, float | None]]  # on its target: when each began, and when it became known


def watch_lanes(measured: Campaign, numbering: Numbering) -> list[WatchLane]:
    """Of too many, the stalest."""
    return [
        WatchLane(
            result.watch.target,
            [(image.end_s, numbering.task(image.task)) for image in result.images],
            result.stale,
            result.unavoidable,
            [(each.event.at_s, each.known_s) for each in measured.events if each.event.target == result.watch.target],
        )
        for result in stalest(measured.watches, MOST_WATCHES)
    ]
