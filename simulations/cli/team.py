"""The commands about who is needed and who is paid: `team` and `settle`."""

import functools
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agentteam.model.settings import DAY, FORMATION, MEMBERSHIP, NETWORK
from simulations.cli import common
from simulations.cli.setting_flags import with_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from agentteam.teams.pacing import OnProgress

PriceOption = Annotated[
    float | None,
    typer.Option(metavar="C", help="What a unit of unserved priority counts. Default: twice the dearest first task."),
]


@with_settings(also=MEMBERSHIP, without=("outsiders",))
def team(
    scenario: common.ScenarioArgument,
    out: common.OutOption = Path("out"),
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds for all searches together.")] = 120,
    unserved_price: PriceOption = None,
    figures: common.FiguresOption = "png",
    seed: common.SeedOption = 0,
    *,
    settings: dict[str, Any],
) -> None:
    """Find the smallest team, the one that survives a loss, each satellite's worth, and what owners save."""
    from agentteam.teams.analysis import analyze_team
    from simulations.cli.printout import LABEL_WIDTH, row
    from simulations.cli.result_files import ResultFiles
    from simulations.scenarios.builtin import open_scenario
    from viz.teams import sentences
    from viz.teams.page import FIGURES, render_team_page, team_figures
    from viz.theme.style import figure_bytes

    case, formats = open_scenario(scenario), common.parse_formats(figures)
    files = ResultFiles(out, "team.json", "agentteam-team")
    files.check_room(["team.html", *(f"{name}.{format}" for name in FIGURES for format in formats)])
    with _progress_bar() as on_progress:
        analysis = analyze_team(
            case,
            unserved_price=unserved_price,
            time_limit_s=time_limit,
            seed=seed,
            on_progress=on_progress,
            source=scenario,
            **settings,
        )
    row("Scenario", case.name)
    for label, answer in sentences.answers(analysis).items():
        row(label, answer)
        if label == "Robust":
            common.console.print(f"{'':{LABEL_WIDTH}}{analysis.robust.command}")  # unwrapped, to be copied
    for note in (*analysis.notes, *[sentences.CUT_SHORT] * (not analysis.proven)):
        row("Note", note)
    drawn = team_figures(analysis)
    pictures = _pictures(drawn, formats)
    shown = {name: pictures.get(f"{name}.png") or figure_bytes(figure) for name, figure in drawn.items()}
    files.replace(analysis, {"team.html": render_team_page(analysis, shown).encode(), **pictures})
    row("Files", f"in {out}; open {out / 'team.html'}")


@with_settings(FORMATION, NETWORK, DAY, without=("logged_messages",))
def settle(
    scenario: common.ScenarioArgument,
    rule: Annotated[str, typer.Option(metavar="vcg|pay-as-bid", help="How the owners are paid.")] = "vcg",
    unserved_price: PriceOption = None,
    out: common.OutOption = Path("out"),
    figures: common.FiguresOption = "png",
    seed: common.SeedOption = 0,
    *,
    settings: dict[str, Any],
) -> None:
    """Fly the day as `run` does, pay each owner by pay-as-bid or by VCG, and show the profits."""
    from rich.table import Table

    from agentteam.teams import settlement as settling
    from simulations.cli.printout import row
    from simulations.cli.result_files import ResultFiles
    from simulations.scenarios.builtin import open_scenario
    from viz.teams import plot_profits, sentences

    case, formats = open_scenario(scenario), common.parse_formats(figures)
    files = ResultFiles(out, "settlement.json", "agentteam-settlement")
    files.check_room([f"profits.{format}" for format in formats])
    with _progress_bar() as on_progress:
        settlement = settling.settle(
            case, rule, unserved_price=unserved_price, seed=seed, on_progress=on_progress, **settings
        )
    row("Scenario", case.name)
    row("Payments", sentences.payments(settlement))
    if settlement.unserved_price is not None:
        row("Price", f"A unit of unserved priority counts {settlement.unserved_price:,.10g}.")
    table = Table("owner", "observations", "true cost", "bid", "payment", "profit", box=None, pad_edge=False)
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True
    for a in sorted((a for a in settlement.accounts if a.observations), key=lambda a: -a.profit):
        money = (f"{figure:z,.2f}" for figure in (a.true_cost, a.bid, a.payment, a.profit))
        table.add_row(a.owner, f"{a.observations:,}", *money)
    common.console.print(table)
    for note in settlement.notes:
        row("Note", note)
    files.replace(settlement, _pictures({"profits": plot_profits(settlement)}, formats))
    row("Files", f"in {out}")


def _pictures(figures: Mapping[str, "Figure"], formats: list[str]) -> dict[str, bytes]:
    from viz.theme.style import figure_bytes

    return {f"{name}.{format}": figure_bytes(figure, format) for name, figure in figures.items() for format in formats}


@contextmanager
def _progress_bar() -> Iterator["OnProgress"]:
    """A bar on a terminal, and otherwise a line now and then."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    from agentteam.compiled import COMPILING, on_compiling
    from simulations.cli.progress import LINE_EVERY_S

    console, hint = common.status_console, "(Ctrl-C keeps the best so far)"
    columns = "{task.description}", BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn(), hint
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task, next_line_s = bar.add_task("Starting", total=None), time.monotonic() + LINE_EVERY_S

    def show(stage: str, done: int, total: int) -> None:
        nonlocal next_line_s
        bar.update(task, description=stage, completed=done, total=total)
        bar.tasks[0].finished_time = None  # or the clock would stop with the first stage
        if not console.is_terminal and time.monotonic() >= next_line_s:
            next_line_s = time.monotonic() + LINE_EVERY_S
            console.print(f"{stage}: {done:,} of {total:,} {hint}")

    with bar, on_compiling(functools.cache(lambda: console.print(COMPILING))):
        yield show
