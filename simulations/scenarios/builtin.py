"""The built-in scenarios by name."""

import os
import re

from msgspec.structs import replace

from agentteam.errors import InputError, suggest
from agentteam.files.formats.json_files import load_scenario
from agentteam.problem.scenario import Scenario
from simulations.scenarios.demo import FLEET, TASKS, demo_scenario
from simulations.scenarios.families import draw_by_name
from simulations.scenarios.paper_families import FAMILIES, FITTED, draw_family, fitted, member_names
from simulations.scenarios.showcase import ALERTS, SATELLITES, showcase_scenario, team_scenario
from simulations.scenarios.volcanoes import volcano_scenario


def descriptions(each_member: bool = True) -> dict[str, str]:
    """By name. Without `each_member`, each of the paper's families has one entry, which gives its range of names."""
    described = {"demo": f"{len(FLEET)} real missions with their own kinds of sensor, {TASKS} tasks on cities"}
    described["showcase"] = f"{SATELLITES} satellites, {ALERTS} alerts, stations, crosslinks and a failure"
    described["showcase-team"] = "the same fleet with a join cost, so that a small team is picked and seldom recruits"
    for number, family in FAMILIES.items():
        names = member_names(number)
        if each_member or len(names) == 1:
            for name, (targets, tasks) in zip(names, family.sizes, strict=True):
                size = f"{family.satellites} satellites, {targets} targets, {tasks} tasks"
                described[name] = f"{size} (paper, Table {family.table})"
            described.setdefault(f"sc{number}", f"the largest of its family, {names[-1]}")
        else:
            size = f"{family.satellites} satellites, {family.sizes[0][1]} to {family.sizes[-1][1]} tasks"
            described[f"{names[0]} to {names[-1]}"] = f"{size} (Table {family.table}); sc{number} = {names[-1]}"
    described[f"sc10{FITTED}"] = "with costs fitted to the paper's tables; any of the above from sc1 on will do"
    described["walker-200x1000"] = "a Walker constellation of 200 satellites, 1000 tasks; any two numbers will do"
    described["alerts-30x200-3st-2000km"] = "alerts, 3 stations, crosslinks of 2000 km; other numbers will do"
    described["agile-4x120"] = "turns by angle, storage and battery; other numbers will do"
    described["volcanoes"] = "a campaign: 20 satellites watch 40 volcanoes for a week, and follow up each eruption"
    described["volcanoes-8x10-3d"] = "the same with 8 satellites, 10 volcanoes and 3 days; other numbers will do"
    return described


BUILTIN = descriptions()
_PAPER = r"sc[0-9-]+"


def builtin_scenario(name: str) -> Scenario:
    """The built-in scenario of this name: the same one every time."""
    folded = name.casefold()
    if drawn := draw_by_name(folded):
        return drawn
    if folded.endswith(FITTED) and (plain := folded.removesuffix(FITTED)) in BUILTIN and re.fullmatch(_PAPER, plain):
        return fitted(builtin_scenario(plain))
    if folded not in BUILTIN:
        hint = suggest(name, BUILTIN) or "; `agentteam list` names them"
        raise InputError(f"{name}: no such file or built-in scenario{hint}")
    if folded == "demo":
        return demo_scenario()
    if folded == "showcase":
        return showcase_scenario()
    if folded == "showcase-team":
        return team_scenario()
    if folded == "volcanoes":
        return replace(volcano_scenario(), name=folded)
    number = int(folded.removeprefix("sc").partition("-")[0])
    members = draw_family(number)
    return members.get(folded) or replace(members[member_names(number)[-1]], name=folded)


def open_scenario(name_or_path: str | os.PathLike[str]) -> Scenario:
    """The scenario in this file or, if there is no such file, the built-in one of this name."""
    name = os.fspath(name_or_path)
    # os.path answers False where pathlib would raise, as for a name that is too long.
    is_file = os.path.exists(name) and not os.path.isdir(name)  # noqa: PTH110, PTH112
    # A folder called "demo" may hold an earlier run's results, and must not hide the scenario.
    return load_scenario(name) if is_file or re.search(r"[./\\]", name) else builtin_scenario(name)
