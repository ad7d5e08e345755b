"""The analysis of a team as one page that needs no other file."""

import os
from base64 import b64encode
from collections.abc import Mapping
from importlib.resources import files

import jinja2
from matplotlib.figure import Figure

from agentteam.files.text.atomic import write_atomically
from agentteam.teams.analysis import TeamAnalysis
from agentteam.words import counted, escape_controls
from viz.teams import sentences
from viz.teams.frontier_figures import plot_frontier, plot_members
from viz.teams.money_figures import plot_pooling
from viz.teams.worth_figure import plot_worth
from viz.theme import style

FIGURES = {"frontier": plot_frontier, "members": plot_members, "worth": plot_worth, "pooling": plot_pooling}


def team_figures(analysis: TeamAnalysis) -> dict[str, Figure]:
    """Those that have something to show, by name."""
    shown = {name: analysis.pooling if name == "pooling" else analysis.frontier for name in FIGURES}
    return {name: plot(analysis) for name, plot in FIGURES.items() if shown[name]}


def save_team_page(analysis: TeamAnalysis, path: str | os.PathLike[str]) -> None:
    pictures = {name: style.figure_bytes(figure) for name, figure in team_figures(analysis).items()}
    write_atomically(path, render_team_page(analysis, pictures))


def render_team_page(analysis: TeamAnalysis, pictures: Mapping[str, bytes]) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"money": "{:z,.2f}".format, "counted": counted}
    template = environment.from_string(files("viz.teams").joinpath("page.html.j2").read_text(encoding="utf-8"))
    page = template.render(
        analysis=analysis,
        say=sentences,
        style=style,
        pictures={name: b64encode(png).decode() for name, png in pictures.items()},
    )
    return escape_controls(page)
