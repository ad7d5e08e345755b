"""The flags that name the user's own files, declared once for `windows`, `build` and `run`."""

import functools
import inspect
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer

from agentteam.errors import InputError
from simulations.cli.common import Command, as_flags, console

if TYPE_CHECKING:
    from agentteam.problem.scenario import Scenario


def _option(panel: str, help: str, metavar: str | None = None, name: str | None = None) -> Any:
    return typer.Option(*filter(None, [name]), help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


_file = functools.partial(_option, "Your own files")
_view = functools.partial(_option, "Period and view")
_campaign = functools.partial(_option, "A campaign")
_doubt = functools.partial(_option, "Where a file leaves a doubt")


@dataclass(frozen=True, kw_only=True)
class WindowInputs:
    """What it takes to compute windows."""

    orbits: Annotated[Path | None, _file("TLEs, or OMM as CSV, JSON, XML or KVN.", "FILE")] = None
    targets: Annotated[Path | None, _file("Names, latitudes and longitudes: CSV, xlsx, GeoJSON or KML.", "FILE")] = None
    pick: Annotated[
        list[str] | None, _file("Satellites to use: names, numbers, patterns like 'SENTINEL*', or @FILE.", "A,B")
    ] = None
    start: Annotated[str | None, _view("UTC unless it says otherwise. Default: the elements' epoch.", "TIME")] = None
    hours: Annotated[float | None, _view("Default: 24, or all of --windows.", "H")] = None
    min_elevation: Annotated[float | None, _view("Default: 0.", "DEG")] = None
    max_off_nadir: Annotated[float | None, _view("Default: 30, or none with --min-elevation.", "DEG")] = None
    column: Annotated[
        list[str] | None, _doubt("The column for a field, as in targets.lat=Breite.", "TABLE.FIELD=HEADING")
    ] = None
    sheet: Annotated[list[str] | None, _doubt("The sheet of a workbook.", "NAME")] = None
    encoding: Annotated[str | None, _doubt("Of files that are not Unicode, such as cp1251.", "NAME")] = None
    date_order: Annotated[str | None, _doubt("How to read 01/02/2026.", "dmy|mdy|ymd")] = None
    decimal: Annotated[str | None, _doubt("The decimal mark in numbers like 1,234.", "point|comma")] = None
    hemisphere: Annotated[str | None, _doubt("Of coordinates without a sign or letter.", "NE|NW|SE|SW")] = None
    ignore_checksums: Annotated[bool, _doubt("Use TLEs with wrong checksums.", name="--ignore-checksums")] = False
    skip_bad_rows: Annotated[bool, _doubt("Report faulty rows and go on.", name="--skip-bad-rows")] = False

    @property
    def given(self) -> bool:
        """Whether any of these flags is set."""
        return any(
            getattr(self, field.name) is not field.default and getattr(self, field.name) != [] for field in fields(self)
        )

    def files(self) -> list[Path]:
        values = (getattr(self, field.name) for field in fields(self))
        return [path for v in values for path in (v if isinstance(v, list) else [v]) if isinstance(path, Path)]

    def arguments(self) -> dict[str, Any]:
        """The flags under the names that the library gives them."""
        from agentteam.files.text.hints import Hints

        flags = {field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None}
        flags["column"] = dict(map(_column, self.column or ()))
        if self.hemisphere:
            flags["hemisphere"] = self.hemisphere.upper()
        hints = Hints(**{field.name: flags.pop(field.name) for field in fields(Hints) if field.name in flags})
        units = {"min_elevation": "_deg", "max_off_nadir": "_deg", "start_step": "_s"}
        return {name + units.get(name, ""): value for name, value in flags.items()} | {"hints": hints}


@dataclass(frozen=True, kw_only=True)
class Inputs(WindowInputs):
    """What it takes to build a scenario."""

    fleet: Annotated[Path | None, _file("Payloads, limits, costs, slew, storage and battery.", "FILE")] = None
    tasks: Annotated[Path | None, _file("Requests on the targets.", "FILE")] = None
    windows: Annotated[list[Path] | None, _file("Windows from `windows`, STK or GMAT; may be repeated.", "FILE")] = None
    stations: Annotated[Path | None, _file("Ground stations: places, each with its mask and rate.", "FILE")] = None
    crosslink_km: Annotated[float | None, _file("The range of links between satellites. Default: none.", "R")] = None
    crosslink_bps: Annotated[float | None, _file("Their rate in bits a second. Default: 128000.", "RATE")] = None
    contacts: Annotated[Path | None, _file("Contacts from elsewhere: a table or an ION contact plan.", "FILE")] = None
    task_count: Annotated[int | None, _file("Tasks to draw without --tasks. Default: one a target.", "N")] = None
    orbit_minutes: Annotated[float | None, _view("An orbit's length without elements. Default: 95.", "MIN")] = None
    start_step: Annotated[float | None, _view("Tasks with a duration start on multiples of this.", "S")] = None
    cost_per_degree: Annotated[float | None, _view("The share that each degree off nadir adds to a cost.", "C")] = None
    watches: Annotated[Path | None, _campaign("Targets whose latest image is to stay fresh.", "FILE")] = None
    revisit_hours: Annotated[float | None, _campaign("How old it may be, for watches that do not say.", "H")] = None
    events: Annotated[Path | None, _campaign("Events that only an image shows: a table, or a feed.", "FILE")] = None
    event_km: Annotated[float | None, _campaign("How near a target an event must be. Default: 25.", "R")] = None
    follow_up: Annotated[list[str] | None, _campaign("The payloads that each event calls for.", "A,B")] = None
    follow_up_hours: Annotated[float | None, _campaign("How soon they are due. Default: 12.", "H")] = None
    cycle_hours: Annotated[float | None, _campaign("Form a team for each cycle of this length.", "H")] = None
    carry_over: Annotated[float | None, _campaign("The load carried into the next. Default: 1.", "SHARE")] = None
    time_zone: Annotated[str | None, _doubt("Of times in tables that name none.", "ZONE")] = None
    satellite: Annotated[list[str] | None, _doubt("For reports that name none: once, or per block.", "NAME")] = None
    target: Annotated[list[str] | None, _doubt("For reports that name none: once, or per block.", "NAME")] = None

    def build(self, seed: int, name: str | None = None) -> "Scenario":
        """Build the scenario, and tell the user what was drawn or assumed."""
        from agentteam.files.assembly.build_scenario import build_scenario

        with showing_what_is_read():
            scenario = build_scenario(**self.arguments(), seed=seed, name=name)
        for note in scenario.notes:
            console.print(note)
        return scenario


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        console.print(record.getMessage())


@contextmanager
def showing_what_is_read() -> Iterator[None]:
    """Print what each file is understood as, so that a wrong guess is seen at once."""
    log, printer = logging.getLogger("agentteam.files"), _Printer()
    level = log.level
    log.addHandler(printer)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(printer)
        log.setLevel(level)


def with_inputs(command: Command) -> Command:
    """Show a command's `inputs` parameter to typer as one flag for each field of its class."""
    kind = get_type_hints(command)["inputs"]
    flags = [
        inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type)
        for field in fields(kind)
    ]
    return as_flags(command, "inputs", flags, kind)


def _column(text: str) -> tuple[str, str]:
    field, _, heading = text.partition("=")
    if not heading.strip():
        raise InputError(f"--column: {text!r} should look like targets.lat=Breite")
    return field.strip(), heading.strip()
