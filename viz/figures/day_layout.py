"""What figures of a day need to know, beyond the record's own view of it."""

from collections import Counter
from itertools import pairwise

from agentteam.problem.plan import Assignment
from agentteam.problem.platform import Platform
from agentteam.problem.scenario import Satellite
from agentteam.record.day import Day
from agentteam.record.run_record import RunRecord


def busiest(day: Day, satellites: tuple[Satellite, ...], count: int) -> list[Satellite]:
    """The satellites most worth showing, in their given order: some that had trouble, then the most loaded."""
    load = Counter(assignment.satellite for assignment in day.work.values())
    troubled = list(dict.fromkeys([*day.outages, *(event.satellite for event in day.setbacks)]))[: count // 3]
    chosen = sorted(satellites, key=lambda satellite: (satellite.id not in troubled, -load[satellite.id]))[:count]
    names = {satellite.id for satellite in chosen}
    return [satellite for satellite in satellites if satellite.id in names]


def turn_times_s(record: RunRecord, day: Day) -> dict[Assignment, float]:
    """How long the turn before each observation takes. With slew, that depends on the observation before it."""
    scenario, by_satellite = record.scenario, day.work_by_satellite()
    tasks, turns_s = {task.id: task for task in scenario.tasks}, dict[Assignment, float]()
    windows = scenario.windows_by_satellite() if any(satellite.slew for satellite in scenario.satellites) else {}
    for satellite in scenario.satellites:
        turns_s |= dict.fromkeys(by_satellite[satellite.id], satellite.transition_s)
        if satellite.slew:
            platform = Platform(scenario, satellite, windows[satellite.id])
            spoiled = (a for a in day.spoiled if a.satellite == satellite.id)
            for pair in pairwise(sorted([*by_satellite[satellite.id], *spoiled], key=lambda a: a.start_s)):
                turns_s[pair[1]] = platform.turn_s(*platform.after_work(pair, tasks).flown)
    return turns_s
