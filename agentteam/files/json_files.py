"""Scenario and plan files."""

import gzip
import os
from pathlib import Path

import msgspec

from agentteam.files.atomic import write_atomically
from agentteam.problem.plan import Plan
from agentteam.problem.scenario import Scenario


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    data = Path(path).read_bytes()
    return msgspec.json.decode(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data, type=Scenario)


def load_plan(path: str | os.PathLike[str]) -> Plan:
    return msgspec.json.decode(Path(path).read_bytes(), type=Plan)


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    fields = {"format": scenario.format, "version": scenario.version, **msgspec.to_builtins(scenario)}
    data = msgspec.json.encode(fields)
    write_atomically(path, gzip.compress(data, mtime=0) if str(path).endswith(".gz") else data)


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    write_atomically(path, msgspec.json.format(msgspec.json.encode(plan), indent=1))
