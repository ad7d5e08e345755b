"""A run against hindsight: the alerts that it served, beside the most that the contacts allowed."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from agentteam.algorithms.observer import Observer
from agentteam.algorithms.stop import Stop
from agentteam.network.contact_plan import GROUND, ContactPlan
from agentteam.problem.call import Call
from agentteam.problem.offers import make_offer
from agentteam.problem.option_table import Problem
from agentteam.problem.platform import platform_of
from agentteam.problem.scenario import SLACK_S, Task
from agentteam.record.missed_alerts import MISSED, AlertHistory, Forbidden
from agentteam.record.run_record import RunRecord, observed_in_vain

BOUND_TIME_LIMIT_S = 20.0  # for each bound; one that is cut short is higher, and still a bound

HeardAt = Mapping[str, Mapping[str, float]]  # by task and satellite


class Hindsight(Struct, frozen=True):
    """An alert is a task released during the day. The bounds foresee all, and ignore failures and other work."""

    alerts: int
    alerts_served: int
    alert_priority: int  # served
    instant_priority: int  # the most, had every satellite known of each alert at its release
    any_route_priority: int  # the most, with news by the quickest route
    by_ground_priority: int  # the most, with news that goes by way of the ground
    median_response_s: float | None  # from release to the start of the observation, over those served
    worst_response_s: float | None
    missed_never_heard: int
    missed_too_late: int
    missed_no_window: int
    missed_no_room: int
    missed_otherwise: int  # to a cloud, a failure or a refusal, or not taken though it could have been


class Response(Struct, frozen=True):
    """Seconds from an alert's release to the start of an observation; None where there is none."""

    task: str
    actual_s: float | None
    any_route_s: float | None  # the soonest possible for this alert alone
    instant_s: float | None


def hindsight(record: RunRecord) -> Hindsight:
    """On a network of rounds all news is instant, so the three bounds are one."""
    alerts = _alerts(record)
    instant = any_route = by_ground = _most_priority(record, alerts, None)
    if record.traffic:
        any_route = _most_priority(record, alerts, {task.id: soonest_news_s(record, task) for task in alerts})
        by_ground = _most_priority(record, alerts, {task.id: soonest_news_s(record, task, True) for task in alerts})
    start_s = {assignment.task: assignment.start_s for assignment in record.executed.assignments}
    in_vain = observed_in_vain(record)
    served = [task for task in alerts if task.id in start_s and task.id not in in_vain]
    waits_s = [start_s[task.id] - task.release_s for task in served]
    missed = Counter(record.missed_alerts.get(task.id) for task in alerts if task.id not in start_s)
    return Hindsight(
        len(alerts),
        len(served),
        sum(task.priority for task in served),
        instant,
        any_route,
        by_ground,
        median(waits_s) if waits_s else None,
        max(waits_s, default=None),
        missed_never_heard=missed[MISSED[0]],
        missed_too_late=missed[MISSED[1]],
        missed_no_window=missed[MISSED[2]],
        missed_no_room=missed[MISSED[3]],
        missed_otherwise=len(alerts) - len(served) - sum(missed[reason] for reason in MISSED),
    )


def responses(record: RunRecord) -> list[Response]:
    """For each alert of a day that did not wait."""
    assert record.traffic
    history = AlertHistory(record.scenario, (), record.day, record.traffic)
    start_s = {assignment.task: assignment.start_s for assignment in record.executed.assignments}
    found = []
    for task in _alerts(record):
        chances, heard_s = history.chances(task)[0], soonest_news_s(record, task)
        in_time = [chance for chance in chances if chance.start_s >= heard_s.get(chance.satellite, math.inf)]
        times_s = (start_s.get(task.id), *(min((c.start_s for c in own), default=None) for own in (in_time, chances)))
        found.append(Response(task.id, *(None if time_s is None else time_s - task.release_s for time_s in times_s)))
    return found


def soonest_news_s(record: RunRecord, task: Task, by_ground: bool = False) -> dict[str, float]:
    """`earliest_news_s` in a run. For as long as its day waited for the coordinator, news took no time."""
    if not record.traffic or task.id in record.traffic.known_to_all:
        return {satellite.id: task.release_s for satellite in record.scenario.satellites}
    return earliest_news_s(record.traffic.contacts, task, by_ground)


def earliest_news_s(plan: ContactPlan, task: Task, by_ground: bool = False) -> dict[str, float]:
    """When each node could first know of a task, up to its deadline, were a message of no size."""
    until_s = math.inf if task.latest_s is None else task.latest_s
    arrivals = plan.arrivals(task.origin or GROUND, task.release_s, until_s=until_s, goal=GROUND if by_ground else None)
    if by_ground:
        arrivals = plan.arrivals(GROUND, arrivals[GROUND].time_s, until_s=until_s) if GROUND in arrivals else {}
    return {node: arrival.time_s for node, arrival in arrivals.items()}


def _alerts(record: RunRecord) -> list[Task]:
    return [task for task in record.alerts if task.release_s <= record.time_s]


def _most_priority(record: RunRecord, alerts: Sequence[Task], heard_s: HeardAt | None) -> int:
    """A bound from `optimal`, with every cost set to nothing."""
    from agentteam.algorithms.optimal.optimum import OPTIMAL  # brings a solver and compiled code

    if not len((problem := options_in_hindsight(record, alerts, heard_s)).task):
        return 0
    solution = OPTIMAL.search(problem, OPTIMAL.params(), np.random.default_rng(0), Stop(BOUND_TIME_LIMIT_S), Observer())
    bound = solution.stats["priority_bound"]
    assert isinstance(bound, int)
    return bound


def options_in_hindsight(record: RunRecord, tasks: Sequence[Task], heard_s: HeardAt | None) -> Problem:
    """Every way to observe these tasks once a satellite has heard of them, at no cost."""
    scenario, flown, forbidden = record.scenario, record.day.begun, Forbidden(record.ruled_out)
    call, windows, offers = Call(tasks, scenario.duration_s), scenario.windows_by_satellite(), []
    done = set(record.executed.assignments)
    earliest_s, number = call.earliest_s, {task.id: number for number, task in enumerate(tasks)}
    is_closed = scenario.members and scenario.outsiders == "never"
    for satellite in (s for s in scenario.satellites if not is_closed or s.id in scenario.members):
        if heard_s is not None:  # so that an agile satellite may start at the very moment that it hears
            call.earliest_s = np.maximum(earliest_s, [heard_s[t.id].get(satellite.id, math.inf) for t in tasks])
        own, free = windows[satellite.id], replace(satellite, cost_coef=0.0, theta=0.0, join_cost=0.0)
        offer = make_offer(free, own, call, platform_of(scenario, satellite, own))
        if record.ruled_out:
            offer = offer.only([option not in forbidden for option in offer.observations()])
        # What the run did is possible, though it be off the grid of start times, or a rule have changed since.
        served = (a for a in flown[satellite.id] if a.task in number and a in done)
        if told := [a for a in served if a.start_s >= call.earliest_s[number[a.task]] - SLACK_S]:
            offer = offer.including([number[a.task] for a in told], [(a.start_s, a.end_s) for a in told])
        offers.append(offer)
    return Problem(call, offers)
