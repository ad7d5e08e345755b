"""What the commands share: the consoles, and the flags that describe a formation."""

from collections.abc import Iterable
from typing import Annotated

import typer
from rich.console import Console

from agentteam.errors import InputError

# Markup is off, so that users' names are printed as they typed them.
console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
status_console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_SCENARIO_HELP = "A scenario file, or a built-in name from `agentteam list`."
ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help=_SCENARIO_HELP)]
OptionalScenario = Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help=f"{_SCENARIO_HELP} Default: demo.")]
AlgorithmOption = Annotated[str, typer.Option(metavar="A", help="From `agentteam list`, or your own as module:name.")]
ParamOption = Annotated[list[str] | None, typer.Option(metavar="K=V", help="A parameter of the algorithm; repeatable.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="For everything that is left to chance.")]
TimeLimitOption = Annotated[float | None, typer.Option(metavar="S", help="Seconds for each formation.")]
YardstickOption = Annotated[
    float, typer.Option(metavar="S", min=0, help="Seconds to look for the optimum to compare with; 0: do not.")
]


def _network(metavar: str, help: str) -> object:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Network")


NetworkOption = Annotated[str, _network("N", "complete, star, ring, line, orbit, or a GraphML file.")]
LossOption = Annotated[float, _network("P", "The chance that a transmission is lost, from 0 to 1.")]
LatencyOption = Annotated[int, _network("ROUNDS", "Rounds that one hop takes.")]
JitterOption = Annotated[int, _network("ROUNDS", "Up to this many rounds more, at random.")]
DuplicationOption = Annotated[float, _network("P", "The chance that a message arrives twice.")]
PartitionOption = Annotated[
    list[str] | None, _network("A,B[@FROM-UNTIL]", "Cut these satellites off, for some rounds or for good.")
]


def parse_pairs(pairs: Iterable[str] | None) -> dict[str, str]:
    params: dict[str, str] = {}
    for pair in pairs or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or not name:
            raise InputError(f"--param {pair}: write it as NAME=VALUE")
        if params.setdefault(name, value) != value:
            raise InputError(f"--param {name}: given twice, as {params[name]} and as {value}")
    return params
