"""Outages and partitions as they are typed, in a flag or a study."""

import re

from agentteam.engine.disruptions import THE_COORDINATOR
from agentteam.errors import InputError
from agentteam.network.delivery import Partition
from agentteam.problem.scenario import Outage, Scenario
from agentteam.problem.validate import check_known

_TIME = r"\d+:[0-5]\d(?::[0-5]\d)?|\d+(?:\.\d+)?"


def parse_outage(text: str, scenario: Scenario) -> Outage:
    place = f"--fail {text}"
    found = re.fullmatch(rf"(.+)@({_TIME})(?:-({_TIME}))?", text)
    if not found:
        raise InputError(f"{place}: write it as SATELLITE@SECONDS, SATELLITE@06:00 or SATELLITE@06:00-08:00")
    satellite, at, until = found.groups()
    check_known(satellite, [THE_COORDINATOR, *(s.id for s in scenario.satellites)], "satellite", place)
    if _seconds(at) >= scenario.duration_s:
        raise InputError(f"{place}: the scenario is over by then; it lasts {scenario.duration_s:g} s")
    return Outage(satellite, _seconds(at), _seconds(until) if until else None)


def parse_partition(text: str) -> Partition:
    found = re.fullmatch(r"(.+)@(\d+)-(\d*)", text)
    names, from_round, until_round = found.groups() if found else (text, "0", "")
    if until_round and int(until_round) <= int(from_round):
        raise InputError(f"--partition {text}: it must end in a later round than it begins")
    satellites = tuple(name.strip() for name in names.split(","))
    return Partition(satellites, int(from_round), int(until_round) if until_round else None)


def _seconds(text: str) -> float:
    """Seconds, or hours:minutes[:seconds], from the scenario's start."""
    if ":" not in text:
        return float(text)
    return float(sum(int(part) * unit_s for part, unit_s in zip(text.split(":"), (3600, 60, 1), strict=False)))
