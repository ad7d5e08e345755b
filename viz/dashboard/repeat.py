"""A script that repeats a lane's run, and a command where one can."""

import shlex
from collections.abc import Iterator
from typing import Any

from agentteam.model.disruption_text import parse_partition
from agentteam.model.settings import ABOUT, DEFAULTS, flag_of
from agentteam.network.delivery import Partition
from viz.dashboard.lane import Lane

INTERRUPTED = "You stopped a formation by hand. A repeat sees it through, and so may go another way."
_SCRIPT = '''"""Repeats a run of the dashboard, to the end of its day.

Run it in the folder where the dashboard was started.
{caveat}
"""

from pathlib import Path

import agentteam
import simulations
import viz

model = agentteam.ClusterModel(
{arguments}
)
{changes}
record, out = model.record(), Path("repeated")
out.mkdir(exist_ok=True)
agentteam.save_plan(record.plan, out / "plan.json")
agentteam.save_plan(record.executed, out / "executed.json")
agentteam.save_events(record, out / "events.csv")
viz.save_report(record, out / "report.html")
print(f"The results are in {{out.resolve()}}")
'''


def script_of(lane: Lane) -> str:
    recipe = lane.recipe
    arguments = [f"simulations.open_scenario({recipe.scenario!r})", repr(recipe.algorithm), f"rng={recipe.seed}"]
    arguments += [f"{name}={_as_python(value)}" for name, value in recipe.settings.items()]
    return _SCRIPT.format(
        caveat=INTERRUPTED if lane.was_interrupted else "A search that its time limit cuts short may end elsewhere.",
        arguments="\n".join(f"    {argument}," for argument in arguments),
        changes="".join(f"{line}\n" for line in (*lane.script, "model.run_model()")),
    )


def command_of(lane: Lane) -> str:
    """Empty if flags cannot say it. `--fail` strikes before what is due at its instant, and a click after it."""
    recipe = lane.recipe
    if lane.script or any(parse_partition(_as_flag(cut)) != cut for cut in recipe.settings.get("partitions", ())):
        return ""
    scenario = "./" * recipe.scenario.startswith("-") + recipe.scenario
    words = ["agentteam", "run", scenario, "--algorithm", recipe.algorithm, "--seed", str(recipe.seed)]
    return shlex.join([*words, *(word for name, value in recipe.settings.items() for word in _flags(name, value))])


def _as_python(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_python, value))}]"
    return f"agentteam.{value!r}" if isinstance(value, Partition) else repr(value)


def _flags(name: str, value: Any) -> Iterator[str]:
    if isinstance(value, bool):
        yield from [flag_of(name)] if value != DEFAULTS[name] else []  # the page's address may spell out a default
        return
    if isinstance(value, dict):
        value = [f"{key}={text}" for key, text in value.items()]
    elif ABOUT[name].repeatable and isinstance(value, str):
        value = [entry.strip() for entry in value.split(";") if entry.strip()]
    for each in value if isinstance(value, list) else [value]:
        yield from (flag_of(name), _as_flag(each))


def _as_flag(value: object) -> str:
    if isinstance(value, Partition):
        return f"{','.join(value.satellites)}@{value.from_round}-{value.until_round or ''}"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
