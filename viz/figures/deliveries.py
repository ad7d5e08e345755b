"""When each image reached the ground."""

from statistics import median
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agentteam.record.levels import images
from agentteam.record.run_record import RunRecord
from agentteam.words import counted
from viz.theme.axes import ROW_PT, clock_axis, mark_now, name_rows, whole_numbers
from viz.theme.style import (
    ALARM,
    INK,
    MUTED,
    add_legend,
    figure_of,
    line_key,
    marker_key,
    new_axes,
    satellite_colours,
    set_title,
    size_pt,
)
from viz.theme.text import shorten

MOST_NAMED_SATELLITES = 12


def plot_deliveries(record: RunRecord, ax: Axes | None = None) -> Figure:
    """A line for each image, from the end of its observation until its last bit was at a station."""
    ax, taken, scenario = new_axes(ax), images(record), record.scenario
    colours, now_s = satellite_colours(scenario), min(record.time_s, scenario.duration_s)
    row_pt = size_pt(ax)[1] / max(1, len(taken))
    ends_s = [now_s if image.ground_s is None else image.ground_s for image in taken]
    first_row = 0 if row_pt >= ROW_PT else 1
    rows = range(first_row, first_row + len(taken))
    style: dict[str, Any] = {
        "colors": [colours[image.satellite] for image in taken],
        "linewidth": min(4, max(0.6, 0.6 * row_pt)),
    }
    if taken:
        ax.hlines(rows, [image.end_s for image in taken], ends_s, gid="On board", **style)

    names = [s.id for s in scenario.satellites if s.id in {image.satellite for image in taken}]
    legend: dict[str, Artist] = {shorten(name): line_key(colours[name], linewidth=3) for name in names}
    if len(names) > MOST_NAMED_SATELLITES:
        legend = {"On board, in its satellite's colour": line_key(MUTED, linewidth=3)}
    for label, is_down, marker, colour in (("On the ground", True, "o", INK), ("Still on board", False, ">", ALARM)):
        places = zip(ends_s, rows, taken, strict=True)
        if points := [(end_s, row) for end_s, row, image in places if (image.ground_s is not None) == is_down]:
            size: dict[str, Any] = {"markersize": min(6, max(2.5, row_pt)), "markeredgewidth": 0}
            ax.plot(*zip(*points, strict=True), marker, color=colour, clip_on=False, gid=label, **size)
            legend[label] = marker_key(marker, colour, markersize=5)
    if first_row:
        ax.set(ylim=(len(taken) + 1, 0), ylabel="Images, in the order taken")
        whole_numbers(ax.yaxis)
    else:
        name_rows(ax, [image.task for image in taken])
    clock_axis(ax, 0, scenario.duration_s)
    mark_now(ax, record.time_s, record.time_s >= scenario.duration_s)
    add_legend(ax, legend)

    waits_min = [(image.ground_s - image.end_s) / 60 for image in taken if image.ground_s is not None]
    story = f"{len(waits_min):,} of {counted(len(taken), 'image')} reached the ground."
    if waits_min:
        story += (
            f" The median wait on board was {median(waits_min):,.0f} min, and the longest {max(waits_min):,.0f} min."
        )
    set_title(ax, "Images to the ground", story)
    return figure_of(ax)
