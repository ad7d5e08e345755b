"""What the commands share: the consoles, and a few arguments."""

import functools
from collections.abc import Callable, Iterable, Sequence
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.text import Text

from agentteam.errors import InputError
from agentteam.model.settings import Settings
from agentteam.words import escape_controls

if TYPE_CHECKING:
    from agentteam.problem.scenario import Scenario


class _LiteralConsole(Console):
    """Prints users' names as text: neither as markup, nor as commands to the terminal."""

    def __init__(self, stderr: bool = False) -> None:
        super().__init__(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=stderr)

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(escape_controls(text), **options)


console, status_console = _LiteralConsole(), _LiteralConsole(stderr=True)

Command = Callable[..., None]

_SCENARIO_HELP = "A scenario file, or a built-in name from `agentteam list`."
ScenarioArgument = Annotated[str, typer.Argument(metavar="SCENARIO", help=_SCENARIO_HELP)]
OptionalScenario = Annotated[str | None, typer.Argument(metavar="[SCENARIO]", help=f"{_SCENARIO_HELP} Default: demo.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="For everything that is left to chance.")]
OutOption = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
FiguresOption = Annotated[str, typer.Option(metavar="png,svg,pdf", help="The formats of the figures.")]
YardstickOption = Annotated[
    float, typer.Option(metavar="S", min=0, help="Seconds to look for the optimum to compare with; 0: do not.")
]


def parse_formats(typed: str) -> list[str]:
    """The formats that `--figures` names, each once."""
    from viz.theme.style import FORMATS

    formats = list(dict.fromkeys(name.strip().lower() for name in typed.split(",")))
    if not set(formats) <= set(FORMATS):
        raise InputError(f"--figures {typed}: choose among {', '.join(FORMATS)}")
    return formats


def parse_pairs(pairs: Iterable[str] | None) -> dict[str, str]:
    params: dict[str, str] = {}
    for pair in pairs or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or not name:
            raise InputError(f"--param {pair}: write it as NAME=VALUE")
        if params.setdefault(name, value) != value:
            raise InputError(f"--param {name}: given twice, as {params[name]} and as {value}")
    return params


def with_team_flags(scenario: "Scenario", settings: dict[str, Any]) -> "Scenario":
    """With the flags that overrule it, so that a plan is judged by the rules that it was formed under."""
    from agentteam.model.membership import with_membership

    return with_membership(scenario, Settings.of(**settings))


def as_flags(command: Command, name: str, flags: Sequence[Parameter], gather: Callable[..., object]) -> Command:
    """Show typer these flags in place of the parameter `name`, which gets what `gather` makes of their values."""

    @functools.wraps(command)
    def flagged(**values: Any) -> None:
        gathered = gather(**{flag.name: values.pop(flag.name) for flag in flags})
        command(**values, **{name: gathered})

    own = signature(command, eval_str=True)
    parameters = [*(parameter for parameter in own.parameters.values() if parameter.name != name), *flags]
    flagged.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flagged
