"""The replay's own clock. It counts ticks, which run on while the day's clock stands still for a formation."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from msgspec import Struct

from agentteam.simulation.events import Event, Kind
from viz.report.narration import narrate_round

DAY_TICKS = 2_880
# The first formation has these to itself, and the later ones have them together.
FORMATION_TICKS = 900
FORMATION_SCENES = 400  # beyond this, several rounds make one scene
FEWEST_ROUND_TICKS, MOST_ROUND_TICKS = 4, 120


class Scene(Struct, frozen=True):
    """One round of a formation, or a stretch of the day between formations: the ticks after `begin`, up to `end`."""

    begin: int
    end: int
    start_s: float
    end_s: float
    formation: int | None  # 0 for the first
    title: str
    caption: str

    def progress(self, tick: int) -> float:
        return (tick - self.begin) / (self.end - self.begin)

    def time_s(self, tick: int) -> float:
        return self.start_s + self.progress(tick) * (self.end_s - self.start_s)


@dataclass
class _Part:
    """A scene's events, before it is known how many ticks it can have."""

    start_s: float
    formation: int | None = None
    events: list[Event] = field(default_factory=list)


def cut_scenes(events: Sequence[Event], end_s: float, duration_s: float) -> tuple[list[Scene], list[int]]:
    """The scenes of a run that has reached `end_s`, and the tick at which each of its events appears."""
    parts = _join_rounds(_split(events))
    sharing = _count_rounds(parts)
    scenes: list[Scene] = []
    ticks: list[int] = []
    begin = 0
    for part, until_s in zip(parts, [*(part.start_s for part in parts[1:]), end_s], strict=True):
        if part.formation is None:
            span_s = until_s - part.start_s
            length = math.ceil(DAY_TICKS * span_s / duration_s)
            shares = [(event.time_s - part.start_s) / span_s if length else 0 for event in part.events]
            title, caption = "The day", ""
        else:
            length = max(FEWEST_ROUND_TICKS, min(MOST_ROUND_TICKS, FORMATION_TICKS // sharing[part.formation > 0]))
            shares = [(number + 1) / len(part.events) for number in range(len(part.events))]
            title, caption = _title(part), narrate_round(part.events)
        ticks += [begin + min(length, math.ceil(share * length)) for share in shares]
        if length:
            scenes.append(Scene(begin, begin + length, part.start_s, until_s, part.formation, title, caption))
        begin += length
    return scenes or [Scene(0, 1, 0.0, 0.0, None, "Not yet begun", "")], ticks


def _split(events: Sequence[Event]) -> list[_Part]:
    parts = [_Part(0.0)]
    formations, present_round = 0, None
    for event in events:
        if event.event is Kind.FORMATION_START:
            parts.append(_Part(event.time_s, formations))
            formations, present_round = formations + 1, None
        elif parts[-1].formation is not None and event.round is not None:
            if present_round not in (None, event.round):
                parts.append(_Part(event.time_s, parts[-1].formation))
            present_round = event.round
        parts[-1].events.append(event)
        if event.event is Kind.FORMATION_END:
            parts.append(_Part(event.time_s))
    return parts


def _count_rounds(parts: Sequence[_Part]) -> Counter[bool]:
    """Of the first formation under False, and of all later ones under True."""
    return Counter(part.formation > 0 for part in parts if part.formation is not None)


def _join_rounds(parts: Sequence[_Part]) -> list[_Part]:
    rounds = _count_rounds(parts)
    joined: list[_Part] = []
    for formation, group in groupby(parts, key=lambda part: part.formation):
        size = 1 if formation is None else math.ceil(rounds[formation > 0] / FORMATION_SCENES)
        for number, part in enumerate(group):
            if number % size:
                joined[-1].events += part.events
            else:
                joined.append(part)
    return joined


def _title(part: _Part) -> str:
    name = f"Re-formation {part.formation}" if part.formation else "Formation"
    rounds = [
        event.round for event in part.events if event.round is not None and event.event is not Kind.FORMATION_START
    ]
    if not rounds:
        return name
    return f"{name}, round {rounds[0]}" if rounds[0] == rounds[-1] else f"{name}, rounds {rounds[0]} to {rounds[-1]}"
