"""What the commands share: the consoles, and a few arguments."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.text import Text

from agentteam.errors import InputError
from agentteam.words import escape_controls


class _LiteralConsole(Console):
    """Prints users' names as text: neither as markup, nor as commands to the terminal."""

    def __init__(self, stderr: bool = False) -> None:
        super().__init__(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=stderr)

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(escape_controls(text), **options)


console, status_console = _LiteralConsole(), _LiteralConsole(stderr=True)

_SCENARIO_HELP = "A scenario file, or a built-in name from `agentteam list`."
ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help=_SCENARIO_HELP)]
OptionalScenario = Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help=f"{_SCENARIO_HELP} Default: demo.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="For everything that is left to chance.")]
YardstickOption = Annotated[
    float, typer.Option(metavar="S", min=0, help="Seconds to look for the optimum to compare with; 0: do not.")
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
