"""Figures of many runs: means with their confidence intervals, as lines along a number or points by category."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import ScaledTranslation

from viz.figures.sheets import SLIDE, Sheet, add_key, letters_in, new_sheet
from viz.theme.style import GRID, INK, MUTED, PALETTE, line_key, new_axes
from viz.theme.text import as_typed, name_ticks, shorten

MAX_MARKERS = 15  # on one line
LEAST_WIDTH_EM = 9  # of a panel
MARKERS = "osD^vP<X*"  # one more than the colours, so that the two repeat out of step
DASHES = ("-", "--", ":", "-.")
_STEPS = (1, 2, 5, 10)


class Estimate(NamedTuple):
    mean: float
    half_width: float = math.nan
    values: Sequence[float] = ()


class Look(NamedTuple):
    colour: str
    marker: str
    dashes: str = "-"


class Panel(NamedTuple):
    title: str
    series: Mapping[str, Mapping[Any, Estimate]]  # by name, then by number or category. At NaN: the same at any number
    log: bool = False  # if the values span more than a factor of ten
    label: str = ""  # of the values' axis
    around_zero: bool = False  # the values are differences


class Chart(NamedTuple):
    """All that a figure shows."""

    panels: Sequence[Panel]
    x_label: str
    looks: Mapping[str, Look]  # of each series
    categories: Sequence[str] = ()  # none if the x axis has numbers
    category_colours: Sequence[str] = ()  # for a lone series


def usual_looks(names: Sequence[str]) -> dict[str, Look]:
    return dict(zip(names, map(Look, cycle(PALETTE), cycle(MARKERS)), strict=False))


def plot_trends(
    panels: Sequence[Panel], x_label: str, title: str, subtitle: str, y_label: str = "", columns: int = 3
) -> Figure:
    """A line for each series in each panel, and all panels show one measure."""
    names = list(dict.fromkeys(name for panel in panels for name in panel.series))
    labelled = [panel._replace(label="" if number % columns else y_label) for number, panel in enumerate(panels)]
    return plot_chart(Chart(labelled, x_label, usual_looks(names)), SLIDE, title, subtitle, columns)


def plot_chart(chart: Chart, sheet: Sheet, title: str, note: str, columns: int = 0, linked: bool = False) -> Figure:
    """With `linked`, the panels that have the same label have the same scale."""
    count = len(chart.panels)
    across = min(count, columns or _even(count, sheet.most_columns))
    lying = _must_lie(chart, sheet.width_in / across - 0.7, sheet.font_pt)
    letters = min(letters_in(0.4 * sheet.width_in, sheet.font_pt), max(map(len, chart.categories), default=0))
    free_in = sheet.width_in - lying * 0.56 * letters * sheet.font_pt / 72
    if lying and not columns:  # the names are written once for a row of panels, so more fit in it
        across = _even(count, max(1, int(free_in * 72 / (LEAST_WIDTH_EM * sheet.font_pt))))
    columns, rows, width_in = across, math.ceil(count / across), free_in / across
    height_in = sheet.alone_in if count == 1 else sheet.row_in * (1.25 if rows == 1 else 1)
    if lying:
        lines = max(len(_wrapped(name, letters).splitlines()) for name in chart.categories)
        height_in = 0.8 + len(chart.categories) * max(1.9, 1.3 * lines, len(chart.looks)) * sheet.font_pt / 72
    figure = new_sheet(sheet, rows * height_in, title, note, _keys(chart, sheet))
    firsts: dict[str, Axes] = {}
    for number, panel in enumerate(chart.panels):
        ax = new_axes(figure.add_subplot(rows, columns, number + 1))
        room_in = (height_in - 0.8, width_in - 0.3) if lying else (width_in - 0.7, height_in - 0.6)
        _draw_panel(ax, panel, chart, sheet, room_in, letters if lying else 0)
        if lying and number % columns:
            ax.tick_params(labelleft=False)
            ax.set_ylabel("")
        if not lying and number + columns < count:  # the panel below says it
            ax.set_xlabel("")
        if linked and (first := firsts.setdefault(panel.label, ax)) is not ax:
            _share_scale(first, ax, lying)
            if number % columns and not lying:
                ax.set_ylabel("")
    figure.align_ylabels()
    return figure


def draw_chart(ax: Axes, chart: Chart, sheet: Sheet) -> None:
    """Its one panel, on axes of the user's."""
    width_in, height_in = np.array(ax.bbox.size) / ax.figure.dpi
    letters = letters_in(0.4 * width_in, sheet.font_pt) if _must_lie(chart, width_in, sheet.font_pt) else 0
    room_in = (height_in, width_in) if letters else (width_in, height_in)
    _draw_panel(new_axes(ax), chart.panels[0], chart, sheet, room_in, letters)
    if keys := _keys(chart, sheet):
        add_key(ax, keys, sheet.font_pt)


def _even(panels: int, most_columns: int) -> int:
    """As few columns as need no more rows."""
    return math.ceil(panels / math.ceil(panels / most_columns))


def _must_lie(chart: Chart, width_in: float, font_pt: float) -> bool:
    """Whether the categories' names need rows, as they do not fit side by side."""
    room = letters_in(width_in / max(1, len(chart.categories)), font_pt) - 1
    return any(len(word) > room or len(name) > 2 * room for name in chart.categories for word in name.split())


def _wrapped(text: str, letters: int) -> str:
    """A unit stays with the word before it."""
    lines = (shorten(line, max(40, 3 * letters)).replace(" (", "\N{NO-BREAK SPACE}(") for line in text.splitlines())
    wrapped = (textwrap.fill(line, max(1, letters), break_on_hyphens=False, break_long_words=False) for line in lines)
    return "\n".join(wrapped).replace("\N{NO-BREAK SPACE}", " ")


def _keys(chart: Chart, sheet: Sheet) -> dict[str, Line2D]:
    kind = {"linestyle": ""} if chart.categories else {"markerfacecolor": "none"}
    return {name: line_key(look.colour, **_style(look, sheet) | kind) for name, look in chart.looks.items() if name}


def _style(look: Look, sheet: Sheet) -> dict[str, Any]:
    sizes = {"markersize": 0.5 * sheet.font_pt, "linewidth": 0.15 * sheet.font_pt}
    return {"marker": look.marker, "linestyle": look.dashes, **sizes}


def _draw_panel(ax: Axes, panel: Panel, chart: Chart, sheet: Sheet, room_in: Sequence[float], row_letters: int) -> None:
    """With `row_letters`, categories run down the side in lines so long. `room_in` has the values' axis last."""
    along, values = (ax.yaxis, ax.xaxis) if row_letters else (ax.xaxis, ax.yaxis)
    if chart.categories:
        _draw_points(ax, panel, chart, sheet, lying=bool(row_letters))
        letters = row_letters or letters_in(room_in[0] / len(chart.categories), sheet.font_pt) - 1
        name_ticks(along, range(len(chart.categories)), [_wrapped(name, letters) for name in chart.categories])
        ends = -0.5, len(chart.categories) - 0.5
        ax.set(**{"ylim": ends[::-1]} if row_letters else {"xlim": ends})
        along.set_tick_params(length=0, which="both")
        if len(chart.looks) > 1:  # fences, which show whose each point is
            along.set_ticks(np.arange(0.5, len(chart.categories) - 1), minor=True)
            along.grid(which="minor", color=GRID, linewidth=0.08 * sheet.font_pt)
    else:
        _draw_lines(ax, panel, chart.looks, sheet)
    _scale_values(ax, values, panel, int(room_in[1] * 72 / sheet.font_pt / (4.5 if row_letters else 1.8)))
    values.grid(color=GRID, linewidth=0.08 * sheet.font_pt)
    ax.tick_params(labelsize=sheet.font_pt)
    for axis, label, length_in in ((along, chart.x_label, room_in[0]), (values, panel.label, room_in[1])):
        text = _wrapped(label, letters_in(length_in + 0.15, sheet.font_pt))
        as_typed(axis.set_label_text(text, fontsize=sheet.font_pt, color=INK))
    title = _wrapped(panel.title, letters_in(room_in[bool(row_letters)] + 0.3, sheet.font_pt))
    as_typed(ax.set_title(title, loc="left", fontsize=sheet.font_pt, color=INK))


def _draw_lines(ax: Axes, panel: Panel, looks: Mapping[str, Look], sheet: Sheet) -> None:
    places = sorted({x for points in panel.series.values() for x in points if not math.isnan(x)})
    for rank, (name, points) in enumerate(panel.series.items()):
        look, style = looks[name], _style(looks[name], sheet)
        if all(map(math.isnan, points)):
            points = {x: point for point in points.values() for x in (*places[:1], *places[-1:])}
        xs = sorted(points)
        means, (lows, highs) = [points[x].mean for x in xs], _ends([points[x] for x in xs], panel)
        style["marker"] = look.marker * (len(xs) <= MAX_MARKERS)
        # Hollow markers of different shapes still show where equal results lie on one another.
        ax.plot(xs, means, color=look.colour, markerfacecolor="none", label=name, **style)
        ax.fill_between(xs, lows, highs, color=look.colour, alpha=0.16, linewidth=0)
        known = np.pad(~np.isnan(lows), 1)
        if (lone := known[1:-1] & ~known[:-2] & ~known[2:]).any():  # a band needs two neighbours
            aside = ax.transData + ScaledTranslation(rank / 72, 0, ax.figure.dpi_scale_trans)
            ax.vlines(np.array(xs)[lone], lows[lone], highs[lone], look.colour, alpha=0.5).set_transform(aside)
    _scale_numbers(ax, places)


def _draw_points(ax: Axes, panel: Panel, chart: Chart, sheet: Sheet, lying: bool) -> None:
    """A mean with its interval, and beside it a dot for each seed."""
    step, order = min(0.3, 0.72 / len(chart.looks)), -1 if lying else 1
    for name, points in panel.series.items():
        look, shift = chart.looks[name], step * (list(chart.looks).index(name) - (len(chart.looks) - 1) / 2)
        for category, point in points.items():
            row = chart.categories.index(category)
            colour, at = chart.category_colours[row] if chart.category_colours else look.colour, row + shift
            if math.isnan(point.mean) and len(chart.looks) > 1:
                continue  # there is no room to say so
            if math.isnan(point.mean):
                across = ax.get_yaxis_transform() if lying else ax.get_xaxis_transform()
                x, y = (at, 0.5)[::order]
                words = ax.text(x, y, "no value", transform=across, ha="center", va="center", color=MUTED)
                words.set(fontsize=0.8 * sheet.font_pt, rotation=0 if lying else 90)
                continue
            style: dict[str, Any] = _style(look, sheet) | {"linestyle": "", "color": colour}
            ax.plot(*([at], [point.mean])[::order], label=name or category, **style)
            ax.plot(*([at, at], np.ravel(_ends([point], panel)))[::order], color=colour, linewidth=style["linewidth"])
            if len(set(point.values)) > 1:
                strip = at + step * np.linspace(0.25, 0.5, len(point.values))
                style.update(marker=".", alpha=0.4, markeredgewidth=0)
                ax.plot(*(strip, point.values)[::order], **style)


def _ends(points: Sequence[Estimate], panel: Panel) -> np.ndarray[Any, Any]:
    """The lower and the upper ends of the intervals. A logarithmic axis cannot show zero."""
    means, widths = np.array([point[:2] for point in points], dtype=float).reshape(-1, 2).T
    return np.array([np.maximum(means - widths, 0.1 * means) if _is_log(panel) else means - widths, means + widths])


def _estimates(panel: Panel) -> list[Estimate]:
    return [point for points in panel.series.values() for point in points.values() if not math.isnan(point.mean)]


def _is_log(panel: Panel) -> bool:
    means = [point.mean for point in _estimates(panel)]
    return panel.log and bool(means) and max(means) > 10 * min(means) > 0


def _scale_numbers(ax: Axes, places: Sequence[float]) -> None:
    """Ticks at the values that were run, if those are few and far enough apart."""
    gaps = np.diff(places)
    if len(places) > 2 and places[-1] >= 16 * places[0] > 0 and gaps.min() < 0.1 * gaps.sum():
        log_gaps = np.diff(np.log(places))
        if log_gaps.min() / log_gaps.sum() > gaps.min() / gaps.sum():
            ax.set_xscale("log")
            ax.xaxis.set_minor_locator(NullLocator())
            gaps = log_gaps
    if len(places) == 1 or (1 < len(places) <= 7 and gaps.min() >= 0.12 * gaps.sum()):
        ax.set_xticks(places)
    elif ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=_STEPS, integer=all(x == round(x) for x in places)))
    ax.xaxis.set_major_formatter(_short_numbers(ax.xaxis))


def _scale_values(ax: Axes, values: Axis, panel: Panel, most_steps: int) -> None:
    direction, points = "x" if values is ax.xaxis else "y", _estimates(panel)
    numbers = [number for point in points for number in (point.mean, *point.values)]
    if panel.around_zero:
        (ax.axvline if direction == "x" else ax.axhline)(0, color=MUTED, linewidth=0.8, zorder=1)
    if _is_log(panel):
        ax.set(**{f"{direction}scale": "log"})
        low, high = ax.get_xlim() if direction == "x" else ax.get_ylim()
        decades = math.floor(math.log10(high)) - math.ceil(math.log10(low)) + 1
        within_decade = (1, 3) if decades < 2 or 2 * decades < most_steps else (1,)  # at least two ticks must show
        values.set_major_locator(LogLocator(subs=within_decade, numticks=max(3, most_steps)))
        values.set_minor_locator(NullLocator())
    else:
        low, high = ax.get_xlim() if direction == "x" else ax.get_ylim()
        is_count = all(number == round(number) for number in numbers)
        values.set_major_locator(MaxNLocator(np.clip(most_steps, 2, 7).item(), steps=_STEPS, integer=is_count))
        if not any(numbers):
            ax.set(**{f"{direction}lim": (-0.1, 1.1), f"{direction}ticks": [0, 1] if numbers else []})
        elif min(numbers) >= 0 > low and not panel.around_zero:  # an interval may reach where no run can
            ax.set(**{f"{direction}lim": (max(low, -0.04 * high), high)})
    is_narrow = direction == "x" and most_steps <= 3
    values.set_major_formatter(_short_numbers(values, 1e3 if is_narrow else 1e5))


def _share_scale(first: Axes, ax: Axes, lying: bool) -> None:
    own, shared = (each.xaxis if lying else each.yaxis for each in (ax, first))
    if own.get_scale() == shared.get_scale():
        ends = [*own.get_view_interval(), *shared.get_view_interval()]
        (ax.sharex if lying else ax.sharey)(first)
        first.set(**{"xlim" if lying else "ylim": (min(ends), max(ends))})


def _short_numbers(axis: Axis, long_from: float = 1e5) -> FuncFormatter:
    """As 0.25 and 12,000, or as 250k and 1.5M on an axis that reaches `long_from`."""

    def text(value: float, _: int) -> str:
        is_long = np.abs(axis.get_view_interval()).max() >= long_from
        size, letter = next(((s, n) for s, n in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= s), (1, ""))
        return (f"{value / size:.7g}{letter}" if is_long else f"{round(value, 12) + 0:,.7g}").replace("-", "−")

    return FuncFormatter(text)
