"""The families of scenarios. A family is a function that draws a scenario from a seed and some arguments."""

import re
from collections.abc import Callable

from agentteam.problem.scenario import Scenario
from simulations.scenarios.agile import agile_scenario
from simulations.scenarios.alerts import alert_scenario
from simulations.scenarios.paper_families import paper_scenario
from simulations.scenarios.volcanoes import volcano_scenario
from simulations.scenarios.walker import walker_scenario

Family = Callable[..., Scenario]

FAMILIES: dict[str, Family] = {
    "agile": agile_scenario,
    "alerts": alert_scenario,
    "paper": paper_scenario,
    "volcanoes": volcano_scenario,
    "walker": walker_scenario,
}
# How a built-in name spells a family's arguments, as in walker-200x1000.
_SPELLINGS = {
    "agile": "{satellites}x{tasks}(?:-seed{seed})?",
    "alerts": "{satellites}x{tasks}-{stations}st-{crosslink_km}km(?:-seed{seed})?",
    "volcanoes": "{satellites}x{watches}-{days}d(?:-seed{seed})?",
    "walker": "{satellites}x{tasks}",
}


def draw_by_name(name: str) -> Scenario | None:
    """The scenario whose family and arguments this name spells, if it spells any."""
    family, _, numbers = name.partition("-")
    if family not in _SPELLINGS:
        return None
    found = re.fullmatch(re.sub(r"{(\w+)}", r"(?P<\1>[0-9]{1,12})", _SPELLINGS[family]), numbers)
    return found and FAMILIES[family](**{argument: int(value) for argument, value in found.groupdict("0").items()})
