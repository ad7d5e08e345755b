"""A flag for each field of `agentteam.Settings`."""

import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any

import typer

from agentteam.model.settings import ABOUT, DEFAULTS, About, flag_of
from simulations.cli.common import Command, as_flags, parse_pairs


def with_settings(
    *groups: str, also: Collection[str] = (), without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Show a command's `settings` parameter to typer as the flags of these groups. It gets their values by name."""
    names = [name for name, about in ABOUT.items() if (about.group in groups or name in also) and name not in without]
    flags = [_parameter(name, ABOUT[name]) for name in names]
    return lambda command: as_flags(command, "settings", flags, _values)


def _parameter(name: str, about: About) -> inspect.Parameter:
    default, help = DEFAULTS[name], about.help
    kind: Any = about.kind if default is not None else about.kind | None
    if about.repeatable or about.kind is dict:
        kind, default = list[str] | None, None
    elif default is True:
        default, help = False, f"Do not {help[0].lower()}{help[1:]}"
    option = typer.Option(flag_of(name), help=help, metavar=about.metavar, rich_help_panel=about.group)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


def _values(**typed: Any) -> dict[str, Any]:
    return {name: _value(name, value) for name, value in typed.items()}


def _value(name: str, typed: Any) -> Any:
    if DEFAULTS[name] is True:
        return not typed
    return parse_pairs(typed) if ABOUT[name].kind is dict else typed
