"""The palette, and how every figure is begun, titled and saved. Nothing here touches pyplot."""

import io
import os
import threading
from collections.abc import Mapping
from copy import deepcopy
from itertools import cycle
from pathlib import Path
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from agentteam.errors import InputError
from agentteam.files.text.atomic import write_atomically
from agentteam.problem.scenario import Scenario
from agentteam.words import escape_controls
from viz.theme.colours import farthest_colours
from viz.theme.text import as_typed, wrap

# From Okabe and Ito's and Paul Tol's colour-blind safe sets. Vermilion is kept back: it always means trouble.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#332288", "#999933", "#882255")
# Eight more for larger fleets, each as far from those before as could be found under simulated colour blindness.
FLEET_PALETTE = (*PALETTE, "#664422", "#8888EE", "#DDAA77", "#BB5555", "#99CCAA", "#554477", "#555500", "#FF6688")
BLUE, ORANGE, GREEN = PALETTE[:3]
ALARM = "#D55E00"
INK, MUTED, FAINT, GRID = "#222222", "#666666", "#BBBBBB", "#E8E8E8"
SLATE = "#4F6377"  # stands for many satellites at once
LAND, COAST, SEA = "#ECEAE4", "#B5B2A8", "#F7FAFD"

MOST_COLOURS = 64
SLIDE_IN = (9.6, 5.4)
DPI = 150
# Without the blank dates a file would carry the moment at which it was saved.
_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},  # quicker than the usual 6, and hardly larger for line art
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}
FORMATS = tuple(_OPTIONS)
_SAVING = threading.Lock()


class Slide(Figure):
    """A figure that a notebook displays although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=100)


def satellite_colours(scenario: Scenario) -> dict[str, str]:
    """Each satellite's colour, the same in every picture. Beyond MOST_COLOURS they repeat."""
    palette: tuple[str, ...] = FLEET_PALETTE
    if len(scenario.satellites) > len(palette):
        palette = (*palette, *farthest_colours((*palette, ALARM, INK, MUTED, FAINT), MOST_COLOURS - len(palette)))
    return dict(zip((satellite.id for satellite in scenario.satellites), cycle(palette)))


def new_figure(size_in: tuple[float, float] = SLIDE_IN) -> Figure:
    figure = Slide(figsize=size_in, dpi=100, layout=ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.1), facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def new_axes(ax: Axes | None = None, size_in: tuple[float, float] = SLIDE_IN) -> Axes:
    """Give `ax` the house style; without one, start a new figure."""
    if ax is None:
        ax = new_figure(size_in).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(FAINT)
    ax.tick_params(color=FAINT, labelcolor=INK)
    ax.set_axisbelow(True)
    return ax


def figure_of(ax: Axes) -> Figure:
    figure = ax.figure.figure  # the second step leads out of a subfigure
    assert isinstance(figure, Figure)
    return figure


def size_pt(ax: Axes) -> tuple[float, float]:
    """About how wide and high the axes will be, once the figure is laid out."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def set_title(ax: Axes, title: str, subtitle: str = "") -> None:
    """A title, and under it a line that says what to see. Both are shown as typed."""
    letters = max(20, int(size_pt(ax)[0] / 5.25))
    subtitle = "\n".join("\n".join(wrap(line, letters)) for line in subtitle.splitlines())
    lines = subtitle.count("\n") + 1 if subtitle else 0
    # A fixed y spares matplotlib from measuring every tick label to place the title.
    as_typed(ax.set_title(title, loc="left", y=1.0, pad=8 + 14 * lines, fontsize=14, color=INK))
    if subtitle:
        above = ax.transAxes + ScaledTranslation(0, 6 / 72, figure_of(ax).dpi_scale_trans)
        as_typed(ax.text(0, 1, subtitle, transform=above, va="bottom", fontsize=10, color=MUTED, gid="subtitle"))


def add_legend(ax: Axes, entries: Mapping[str, Artist], columns: int = 5, drop_pt: float = 36) -> None:
    """A legend under the axes, where it hides nothing. Labels are shown as typed, even with a leading underscore."""
    if not entries:
        return
    widths_pt = [32 + 5 * len(label) for label in entries]
    rows = -(-len(entries) // columns)
    while rows < len(entries) and (
        sum(max(widths_pt[first : first + rows]) for first in range(0, len(entries), rows)) > 1.12 * size_pt(ax)[0]
    ):
        rows += 1
    legend = ax.legend(
        list(entries.values()),
        ["-"] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -drop_pt / 72, figure_of(ax).dpi_scale_trans),
        ncols=-(-len(entries) // rows),
        frameon=False,
        fontsize=9,
        borderaxespad=0,
        handlelength=1.5,
        handletextpad=0.5,
        columnspacing=1.4,
    )
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
        as_typed(text)


def add_bars(ax: Axes, row: ArrayLike, left: ArrayLike, right: ArrayLike, height: float, **style: Any) -> None:
    """Horizontal bars as one collection, which draws far faster than a patch for each."""
    middle, x0, x1 = np.broadcast_arrays(row, left, right)
    y0, y1 = middle - height / 2, middle + height / 2
    corners = np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], dtype=float).transpose(2, 0, 1)
    # As vectors, many thousand slivers would make an SVG of megabytes.
    style = {"linewidth": 0, "rasterized": len(corners) > 3000} | style
    ax.add_collection(PolyCollection(cast(Any, corners), **style), autolim=False)


def marker_key(marker: str, colour: str, **style: Any) -> Line2D:
    """A legend's sample of a marker."""
    return Line2D([], [], linestyle="", marker=marker, color=colour, **style)


def line_key(colour: str, **style: Any) -> Line2D:
    """A legend's sample of a line."""
    return Line2D([], [], color=colour, **style)


def figure_bytes(figure: Figure, format: str = "png", dpi: float = DPI) -> bytes:
    """A figure as PNG, SVG or PDF. The same figure always gives the same bytes."""
    if format not in FORMATS:
        raise InputError(f"{format!r} is not a format for figures: use {', '.join(FORMATS)}")
    content = io.BytesIO()
    with _SAVING:
        for artist in figure.findobj(lambda artist: artist.get_gid() is not None) if format == "svg" else ():
            artist.set_gid(escape_controls(str(artist.get_gid())))  # an id may hold a name
        if isinstance(figure, Slide) and (layout := figure.get_layout_engine()):
            # Each pass of the layout moves things a little, and costs as much as drawing does.
            layout.execute(figure)
            figure.set_layout_engine(None)
        # An SVG's ids are random without a salt, which matplotlib takes from its global settings alone.
        salt, matplotlib.rcParams["svg.hashsalt"] = matplotlib.rcParams["svg.hashsalt"], "agentteam"
        try:
            figure.savefig(content, format=format, dpi=dpi, **deepcopy(_OPTIONS[format]))
        finally:
            matplotlib.rcParams["svg.hashsalt"] = salt
    return content.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str], dpi: float = DPI) -> None:
    """Save a figure as PNG, SVG or PDF, as the path's ending says."""
    format = Path(path).suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"{path}: a figure's name must end in {', '.join(f'.{known}' for known in FORMATS)}")
    write_atomically(path, figure_bytes(figure, format, dpi))
