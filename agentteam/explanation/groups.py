"""Why a group, whose tasks count only together, is served or not."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice, product

from agentteam.explanation.market import Market
from agentteam.problem.groups import Parts
from agentteam.problem.plan import NOT_RELEASED, Assignment
from agentteam.problem.scenario import SLACK_S, Task
from agentteam.problem.timeline import Timeline
from agentteam.words import clock_time, in_prose, length_of_time

MOST_TRIES = 2_000  # of ways to place all the missing parts


def about_group(task: Task, parts: Parts) -> str:
    partners = in_prose([name for name in parts.tasks if name != task.id])
    return f"It counts only together with {partners}, with starts at most {length_of_time(parts.within_s)} apart."


def partners_starts_s(market: Market, task: Task, parts: Parts) -> list[float] | None:
    """None unless each of the others has a place."""
    placed = [market.chosen.get(name) for name in parts.tasks if name != task.id]
    return [a.start_s for a in placed if a] if all(placed) else None


def why_in_vain(market: Market, parts: Parts) -> Iterator[str]:
    """For a task that is served."""
    starts_s = {name: market.chosen[name].start_s for name in parts.tasks if name in market.chosen}
    if missing := [name for name in parts.tasks if name not in starts_s]:
        yield f"It earns nothing, as its group lacks {in_prose(missing)}."
    elif not parts.is_whole(starts_s):
        apart = length_of_time(max(starts_s.values()) - min(starts_s.values()))
        yield f"It earns nothing, as its group's starts are {apart} apart."


def why_no_whole_group(market: Market, parts: Parts) -> Iterator[str]:
    """For a group of which several parts are unserved. A part that has a place keeps it."""
    if unknown := [e.task for e in market.plan.unserved if e.task in parts.tasks and e.reason == NOT_RELEASED]:
        yield f"Its group cannot be whole in this plan, which was formed before anybody knew of {in_prose(unknown)}."
        return
    options = [_options(market, market.tasks[name]) for name in parts.tasks]
    tried = ", of the starts that were tried" * any(market.tasks[name].duration_s for name in parts.tasks)
    if hopeless := [name for name, own in zip(parts.tasks, options, strict=True) if not own]:
        yield f"Its group cannot be whole: no satellite can serve {in_prose(hopeless)}."
    elif (nearest_s := _least_spread_s(options)) > parts.within_s + SLACK_S:
        yield f"Its group cannot be whole: the closest observations are {length_of_time(nearest_s)} apart{tried}."
    else:
        free = [[a for a in own if market.chosen.get(a.task) == a or _fit(market, [a])] for own in options]
        ways = list(islice(_ways(free, parts.within_s), MOST_TRIES))
        news = ([a for a in way if a.task not in market.chosen] for way in ways)
        if found := next((new for new in news if _fit(market, new)), None):
            places = in_prose([f"{a.task} on {a.satellite} at {clock_time(a.start_s)}" for a in found], most=10)
            yield f"Its group is unserved, yet nothing would have to give: there is room for {places}."
        else:
            every = "every way that was tried" if tried or len(ways) == MOST_TRIES else "every way"
            yield f"Its group is crowded out: {every} to serve it whole meets other work, a limit or the team's rules."


def _options(market: Market, task: Task) -> list[Assignment]:
    """In order of time."""
    if chosen := market.chosen.get(task.id):
        return [chosen]
    options = (Assignment(task.id, name, *span) for name, (_, spans) in market.spans(task).items() for span in spans)
    return sorted(options, key=lambda option: option.start_s)


def _least_spread_s(options: Sequence[Sequence[Assignment]]) -> float:
    """Of the starts, when one option of each part is chosen."""
    starts_s = [[*(option.start_s for option in own), math.inf] for own in options]
    firsts_s = {start_s for own in starts_s for start_s in own[:-1]}
    return min(max(own[bisect_left(own, first_s)] for own in starts_s) - first_s for first_s in firsts_s)


def _ways(options: Sequence[Sequence[Assignment]], within_s: float) -> Iterator[tuple[Assignment, ...]]:
    """Each choice of one option for each part whose starts lie close enough, by the one that starts first."""
    for part, own in enumerate(options):
        for first in own:
            near = [[a for a in other if 0 <= a.start_s - first.start_s <= within_s + SLACK_S] for other in options]
            yield from product(*near[:part], [first], *near[part + 1 :])


def _fit(market: Market, new: Sequence[Assignment]) -> bool:
    """Whether the plan can take all of these."""
    added: list[tuple[Timeline, Assignment]] = []
    for number, a in enumerate(new):
        task, timeline = market.tasks[a.task], market.schedule(a.satellite).timeline
        span = a.start_s, a.end_s
        if market.barrier(a.satellite, task, span, also=new[:number]) or not timeline.fits(*span, task.target):
            break
        timeline.add(*span, task.target)
        added.append((timeline, a))
    for timeline, a in added:
        timeline.remove(a.start_s, a.end_s)
    market.effort += len(new)
    return len(added) == len(new)
