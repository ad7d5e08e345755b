"""The commands that read the user's own files: `windows` and `build`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from agentteam.errors import InputError
from agentteam.model.settings import MEMBERSHIP
from agentteam.words import counted
from simulations.cli.common import console
from simulations.cli.input_flags import Inputs, WindowInputs, showing_what_is_read, with_inputs
from simulations.cli.setting_flags import with_settings


@with_inputs
def windows(
    *, inputs: WindowInputs, out: Annotated[Path, typer.Option(help="The CSV to write.", metavar="CSV")]
) -> None:
    """Compute when each satellite has each target in view."""
    from agentteam.files.assembly.geometry import Sources, find_geometry
    from agentteam.files.formats.exports import save_windows

    if not (inputs.orbits and inputs.targets):
        raise InputError("give both --orbits and --targets; `agentteam build --examples FOLDER` writes examples")
    _spare_inputs(inputs, out)
    with showing_what_is_read():
        geometry = find_geometry(Sources(**inputs.arguments()))
    save_windows(geometry.windows, geometry.start, out, geometry.off_nadir_deg().tolist())
    for note in geometry.notes:
        console.print(note)
    sizes = _sizes(satellite=len(geometry.satellites), target=len(geometry.targets), window=len(geometry.windows))
    console.print(f"Wrote {out}: {sizes} in {geometry.duration_s / 3600:g} h.")


@with_inputs
@with_settings(also=MEMBERSHIP)
def build(
    *,
    inputs: Inputs,
    settings: dict[str, Any],
    out: Annotated[Path, typer.Option(help="The scenario to write, .json or .json.gz.", metavar="FILE")] = Path(
        "scenario.json"
    ),
    seed: Annotated[int, typer.Option(help="For whatever your files do not give.", metavar="N")] = 0,
    name: Annotated[str | None, typer.Option(help="Default: that of the tasks or targets file.")] = None,
    ion_plan: Annotated[
        Path | None, typer.Option(help="Also write the contacts as an ION contact plan.", metavar="FILE")
    ] = None,
    examples: Annotated[
        Path | None, typer.Option(help="Only write example files to fill in.", metavar="FOLDER")
    ] = None,
) -> None:
    """Make a scenario from your own orbits, targets, tasks, fleet or access reports."""
    from agentteam.files.formats.ion import save_contact_plan
    from agentteam.files.formats.json_files import save_scenario
    from agentteam.model.membership import with_membership
    from agentteam.model.settings import Settings

    if examples:
        from simulations.example_inputs import AGILE_FLEET, write_examples

        if inputs.given:
            raise InputError("--examples only writes example files; give it alone")
        flags = " ".join(f"--{path.stem} {shlex.quote(str(path))}" for path in write_examples(examples))
        console.print(f"Wrote example files to {examples}. {AGILE_FLEET} is a --fleet with slew, storage and battery.")
        console.print("watches.csv and events.csv are for a campaign, with --watches, --events and more --hours.")
        console.print(f"Edit them, or try them as they are:\n  agentteam run {flags}")
        return
    _spare_inputs(inputs, out)
    if ion_plan:
        _spare_inputs(inputs, ion_plan, "--ion-plan")
        if ion_plan.resolve() == out.resolve():
            raise InputError(f"--ion-plan: {ion_plan} is also --out; name another file")
    team = Settings.of(**settings)
    scenario = with_membership(inputs.build(seed, name), team)
    if ion_plan:
        if not scenario.contacts:
            raise InputError("--ion-plan: there are no contacts; give --stations, --crosslink-km or --contacts")
        save_contact_plan(scenario, ion_plan)
        console.print(f"Wrote {ion_plan}.")
    save_scenario(scenario, out)
    sizes = _sizes(
        satellite=len(scenario.satellites),
        target=len(scenario.targets),
        task=len(scenario.tasks),
        window=len(scenario.windows),
        **({"watched target": len(scenario.watches)} if scenario.watches else {}),
        **({"event": len(scenario.events)} if scenario.events else {}),
        **({"station": len(scenario.stations), "contact": len(scenario.contacts)} if scenario.contacts else {}),
    )
    console.print(f"Wrote {out}: {sizes} in {scenario.duration_s / 3600:g} h from {scenario.start}.")


def _spare_inputs(inputs: WindowInputs, out: Path, flag: str = "--out") -> None:
    if out.resolve() in (path.resolve() for path in inputs.files()):
        raise InputError(f"{flag}: {out} is one of the input files, and would be overwritten")


def _sizes(**counts: int) -> str:
    return ", ".join(counted(count, noun) for noun, count in counts.items())
