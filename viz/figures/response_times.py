"""How soon each alert was observed, beside the soonest that the contacts allowed."""

from statistics import median

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agentteam.record.hindsight import responses
from agentteam.record.run_record import RunRecord
from agentteam.words import counted
from viz.figures.news import read_news
from viz.theme.axes import plain_numbers, whole_numbers
from viz.theme.style import (
    ALARM,
    BLUE,
    FAINT,
    GRID,
    INK,
    MUTED,
    add_legend,
    figure_of,
    line_key,
    marker_key,
    new_axes,
    set_title,
    size_pt,
)
from viz.theme.text import name_ticks, shorten


def plot_responses(record: RunRecord, ax: Axes | None = None) -> Figure:
    """The alerts in the order of their bound. One that no news could have reached in time is only counted."""
    ax, news = new_axes(ax), read_news(record)
    found = [each for each in responses(record) if each.task in news] if news else []
    settled = [each for each in found if each.actual_s is not None or news[each.task].deadline_s <= record.time_s]
    shown = sorted((each for each in settled if each.any_route_s is not None), key=lambda each: each.any_route_s or 0)
    minutes = np.array([(each.instant_s, each.any_route_s, each.actual_s) for each in shown], float).reshape(-1, 3) / 60
    (instant, bound, actual), x = minutes.T, np.arange(1, len(shown) + 1)
    served, size = ~np.isnan(actual), 6 if len(shown) <= 60 else 3

    if shown:
        ax.stairs(bound, np.arange(len(shown) + 1) + 0.5, baseline=None, color=INK, linewidth=1.2, gid="Bound")
    ax.plot(x, instant, "_", color=MUTED, markersize=size, gid="Instant")
    ax.vlines(x[served], bound[served], actual[served], color=FAINT, linewidth=size / 6, zorder=1)
    ax.plot(x[served], actual[served], "o", color=BLUE, markersize=size, markeredgewidth=0, gid="Observed")
    legend: dict[str, Artist] = {
        "Observed": marker_key("o", BLUE),
        "Soonest, with news by any route": line_key(INK, linewidth=1.2),
        "Soonest, with instant news": marker_key("_", MUTED),
    }
    if not served.all():
        ax.plot(x[~served], bound[~served], "X", color=ALARM, markersize=size + 2, markeredgewidth=0, gid="Missed")
        legend["Missed"] = marker_key("X", ALARM, markersize=8, markeredgewidth=0)
    ax.set(xlim=(0.3, len(shown) + 0.7), ylabel="From release to observation (min)")
    ax.set_ylim(0, 1.06 * np.nanmax(minutes, initial=1))
    ax.grid(axis="y", color=GRID)
    plain_numbers(ax.yaxis)
    if named := 0 < 11 * len(shown) <= size_pt(ax)[0]:
        places = [shorten(news[each.task].task.target, 13) for each in shown]
        name_ticks(ax.xaxis, x.tolist(), places, rotation=90, fontsize=7.5)
    else:
        ax.set_xlabel("Alerts, the one that could be served soonest first")
        whole_numbers(ax.xaxis)
    add_legend(ax, legend, drop_pt=74 if named else 36)

    story = f"Observed: {served.sum():,} of the {counted(len(shown), 'alert')} that news could have reached in time"
    if served.any():
        story += f", after a median of {median(actual[served]):,.0f} min against {median(bound[served]):,.0f} at best"
    if len(settled) > len(shown):
        story += f". Beyond reach: {len(settled) - len(shown):,} more"
    set_title(ax, "Response times", f"{story}. The soonest times assume no other work.")
    return figure_of(ax)
