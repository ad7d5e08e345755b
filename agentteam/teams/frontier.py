"""The frontier: the best plan for each size of team."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from msgspec import Struct

from agentteam.teams.pacing import LEAST_SHARE_S, Stage
from agentteam.teams.planner import Planner


class TeamOfSize(Struct, frozen=True):
    """The best plan found with at most `size` members."""

    size: int
    served_priority: int
    cost: float
    proven: bool
    team: int  # how many members it has
    members: tuple[str, ...]
    priority_bound: int  # no team of this size serves more
    lower_bound: float  # on the cost of every team of this size that serves as much


class SmallestTeam(Struct, frozen=True):
    """The smallest team found that serves as much priority as the best plan of all."""

    size: int
    members: tuple[str, ...]
    proven: bool
    size_bound: int  # no smaller team serves as much


def search_frontier(planner: Planner, stage: Stage) -> None:
    """From the largest size down: each plan starts from the last, and the hard, small sizes get the time saved.

    If there is not time for every size, the smallest team comes first, and then evenly spaced sizes. The others get a
    *sketch*: a quick plan without a proof.
    """
    sizes = [size for size in reversed(_sizes(planner)) if not planner.known(planner.question(size=size)).proven]
    if is_short := len(sizes) * LEAST_SHARE_S > stage.stop.left_s:
        _sketch(planner, sizes, stage.part(0.3))
        _bisect_for_smallest(planner, stage.part(0.3))
        stride = math.ceil(len(sizes) * LEAST_SHARE_S / max(stage.stop.left_s, LEAST_SHARE_S))
        sizes.sort(key=lambda size: size % stride > 0)
    searching = stage.part(0.8 if is_short else 1.0)
    for size, stop in searching.each(sizes):
        if not is_short:
            _sketch(planner, [size], Stage(stage.name, stop))
        planner.solve(planner.question(size=size), stop)
    if is_short:
        _sketch(planner, sorted(sizes, reverse=True), stage)


def _sketch(planner: Planner, sizes: Sequence[int], stage: Stage) -> None:
    for size, _ in stage.each(sizes):
        if not planner.known(question := planner.question(size=size)).proven:
            planner.sketch(question, stage.stop, near=planner.question(size=size + 1))


def _bisect_for_smallest(planner: Planner, stage: Stage) -> None:
    sizes, most = _sizes(planner), planner.known(planner.question()).best.priority

    def serves_most(size: int) -> bool:
        return planner.solve(planner.question(size=size), stage.share(1 / 4), priority_alone=True).best.priority >= most

    bisect_left(sizes, True, key=serves_most)


def frontier_of(planner: Planner) -> tuple[TeamOfSize, ...]:
    return tuple(team_of_size(planner, size) for size in _sizes(planner))


def team_of_size(planner: Planner, size: int | None) -> TeamOfSize:
    """With no size, the best plan of all."""
    answer = planner.known(planner.question(size=size))
    plan, members = answer.best, planner.in_order(answer.best.team)
    bounds = answer.priority_bound, answer.lower_bound
    return TeamOfSize(size or len(members), plan.priority, plan.cost, answer.proven, len(members), members, *bounds)


def smallest_team(planner: Planner) -> SmallestTeam:
    team, bound = planner.fewest_recruits(planner.question()), planner.least_size()
    members = team_of_size(planner, len(team)).members
    proven = bound == len(members) and planner.known(planner.question()).priority_proven
    return SmallestTeam(len(members), members, proven, bound)


def _sizes(planner: Planner) -> range:
    return range(1, len(planner.known(planner.question()).best.team) + 1)
