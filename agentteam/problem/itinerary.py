"""One satellite's shots in order, for the rules that depend on the order: slew (C3), storage (C6) and battery (C7).

Beside each shot it keeps the level that the shot leaves, and the level that the rest of the day needs as it begins. So
whether one more fits is a question about its two neighbours alone.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import pairwise

from agentteam.problem.platform import Platform, Shot
from agentteam.problem.reserves import NEVER_S, Reserve, level_after, need_before
from agentteam.problem.scenario import SLACK_S, Span


class Itinerary:
    def __init__(self, platform: Platform) -> None:
        self.platform = platform
        self.shots = list(platform.flown)
        self._accounts: list[tuple[list[float], list[float]]] | None = None  # worked out when next needed

    def add(self, shot: Shot) -> None:
        insort(self.shots, shot)
        self._accounts = None

    def remove(self, span: Span) -> None:
        del self.shots[bisect_left(self.shots, span)]
        self._accounts = None

    def without(self, spans: Iterable[Span]) -> "Itinerary":
        fewer = Itinerary(self.platform)
        fewer.shots = self.shots.copy()
        for span in spans:
            fewer.remove(span)
        return fewer

    def short_turns(self, shot: Shot) -> Iterator[tuple[Shot, float, float]]:
        """Each neighbour that leaves too little time to turn, with the seconds that are needed and that there are."""
        place = bisect_left(self.shots, shot)
        for before, after in pairwise([*self.shots[max(place - 1, 0) : place], shot, *self.shots[place : place + 1]]):
            if self.is_too_short(before, after):
                yield after if before is shot else before, self.platform.turn_s(before, after), after[0] - before[1]

    def is_too_short(self, before: Shot, after: Shot) -> bool:
        """Whether the gap between two shots is, for the turn."""
        gap_s = after.start_s - before.end_s
        return gap_s < self.platform.widest_turn_s and gap_s < self.platform.turn_s(before, after) - SLACK_S

    def shortfall(self, reserve: Reserve, shot: Shot) -> tuple[float, float] | None:
        """When most would be missing with this shot added, and how much."""
        return reserve.shortfall(self.platform.draws(reserve, sorted([*self.shots, shot])))

    def fits(self, shot: Shot) -> bool:
        """Whether there is no short turn and no shortfall."""
        return self.can_afford(shot) if next(self.short_turns(shot), None) is None else False

    def can_afford(self, shot: Shot) -> bool:
        place = bisect_left(self.shots, shot)
        before = self.shots[place - 1] if place else None
        for reserve, (left, needed) in zip(self.platform.reserves, self._worked_out(), strict=True):
            level = self._left_by(reserve, left[place], before, shot)
            if level < self._needed_after(reserve, shot, place, needed[place]):
                return False
        return True

    def is_sound(self) -> bool:
        """Whether the rules still hold after a removal. Only the turn across the gap, now longer, can break them."""
        if any(self.is_too_short(*pair) for pair in pairwise(self.shots)):
            return False
        return not any(reserve.turning for reserve in self.platform.reserves) or all(
            left[-1] >= self._needed_after(reserve, self.shots[-1], len(self.shots), 0.0)
            for reserve, (left, _) in zip(self.platform.reserves, self._worked_out(), strict=True)
            if self.shots
        )

    def _worked_out(self) -> list[tuple[list[float], list[float]]]:
        """For each reserve: at k, the level that the first k shots leave, and that needed as the next one begins."""
        if self._accounts is None:
            self._accounts = []
            for reserve in self.platform.reserves:
                left, needed = [reserve.initial], [0.0]
                for before, shot in zip([None, *self.shots], self.shots, strict=False):
                    left.append(self._left_by(reserve, left[-1], before, shot))
                for place, shot in reversed(list(enumerate(self.shots, 1))):
                    need = self._needed_after(reserve, shot, place, needed[-1])
                    needed.append(_backwards(reserve, need, shot[:2], reserve.observing))
                self._accounts.append((left, needed[::-1]))
        return self._accounts

    def _left_by(self, reserve: Reserve, level: float, before: Shot | None, shot: Shot) -> float:
        from_s = before.end_s if before else 0.0
        turn_from_s = (
            max(from_s, shot.start_s - self.platform.turn_s(before, shot)) if reserve.turning else shot.start_s
        )
        edges_s, gains, capacity = reserve.edges_s, reserve.gains, reserve.capacity
        piece = bisect_right(edges_s, from_s) - 1
        level, piece = level_after(edges_s, gains, piece, capacity, level, (from_s, turn_from_s), 0.0)
        level, piece = level_after(edges_s, gains, piece, capacity, level, (turn_from_s, shot.start_s), reserve.turning)
        return level_after(edges_s, gains, piece, capacity, level, shot[:2], reserve.observing)[0]

    def _needed_after(self, reserve: Reserve, shot: Shot, following: int, need: float) -> float:
        """The level that a shot must leave, given the place of the next and what that needs."""
        if following == len(self.shots):
            return _backwards(reserve, need, (shot.end_s, NEVER_S), 0.0)
        until_s = self.shots[following].start_s
        if reserve.turning:
            turn_from_s = max(shot.end_s, until_s - self.platform.turn_s(shot, self.shots[following]))
            need, until_s = _backwards(reserve, need, (turn_from_s, until_s), reserve.turning), turn_from_s
        return _backwards(reserve, need, (shot.end_s, until_s), 0.0)


def _backwards(reserve: Reserve, need: float, span: Span, draw: float) -> float:
    piece = bisect_left(reserve.edges_s, span[1]) - 1
    return need_before(
        reserve.edges_s, reserve.gains, piece, reserve.capacity, need, (max(span[0], 0.0), span[1]), draw
    )[0]
