"""A campaign: how fresh the watched targets were, how soon each event was answered, and who worked in each cycle."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from agentteam.arrays import Floats, Ints
from agentteam.explanation.campaigns import about_freshness, about_teams
from agentteam.record.campaign import Campaign, EventResult, campaign, stalest
from agentteam.record.run_record import RunRecord
from agentteam.record.summary import summarize
from agentteam.words import counted, length_of_time
from viz.theme.axes import axes_for_rows, clock_axis, mark_now, name_rows, plain_numbers, whole_numbers
from viz.theme.labels import RIGHT, Label, Labels
from viz.theme.style import (
    ALARM,
    BLUE,
    FAINT,
    GREEN,
    GRID,
    INK,
    MUTED,
    add_bars,
    add_legend,
    figure_of,
    marker_key,
    set_title,
    size_pt,
)
from viz.theme.text import shorten

FRESH = "#CFEBE1"
FATIGUE_SCALE = colormaps["YlOrBr"]
DARKEST = 0.6  # of that scale, so that a number on it can be read
_STAGES = (("Not yet found", FAINT), ("Found; follow-ups under way", BLUE), ("Images on their way down", GREEN))


def plot_freshness(record: RunRecord, ax: Axes | None = None) -> Figure:
    """When each watched target's latest image was too old, and whether any pass could have prevented that."""
    measured = campaign(record)
    ax, rows = axes_for_rows(ax, len(measured.watches))
    shown = stalest(measured.watches, rows)
    layers: dict[str, tuple[str, list[tuple[int, float, float]]]] = {
        "Fresh": (FRESH, [(row, 0, measured.until_s) for row in range(len(shown))]),
        "Stale": (ALARM, [(row, *span) for row, result in enumerate(shown) for span in result.stale]),
        "Stale, with no pass": (MUTED, [(row, *span) for row, each in enumerate(shown) for span in each.unavoidable]),
    }
    legend: dict[str, Artist] = {}
    for name, (colour, spans) in layers.items():
        if spans:
            row, from_s, until_s = np.array(spans, dtype=float).T
            add_bars(ax, row, from_s, until_s, 0.72, facecolor=colour, linewidth=0, gid=name)
            legend[name] = Patch(color=colour)
    if images := [(image.end_s, row) for row, result in enumerate(shown) for image in result.images]:
        style: dict[str, Any] = {"markersize": min(10, 0.6 * size_pt(ax)[1] / len(shown)), "markeredgewidth": 1.1}
        ax.plot(*zip(*images, strict=True), "|", color=INK, gid="Image", **style)
        legend["Image"] = marker_key("|", INK, markersize=8, markeredgewidth=1.1)
    name_rows(ax, [result.watch.target for result in shown])
    clock_axis(ax, 0, record.scenario.duration_s)
    mark_now(ax, record.time_s, record.time_s >= record.scenario.duration_s)
    add_legend(ax, legend)
    which = f" Rows show the {len(shown)} stalest of {len(measured.watches):,}." * (len(shown) < len(measured.watches))
    set_title(ax, "Freshness", (about_freshness(summarize(record)) or "No target has been watched.") + which)
    return figure_of(ax)


def plot_events(record: RunRecord, ax: Axes | None = None) -> Figure:
    """For each event that has begun: the hours until it was found, followed up, and its images were on the ground."""
    measured = campaign(record)
    begun = sorted((r for r in measured.events if r.event.at_s <= measured.until_s), key=lambda r: r.event.at_s)
    ax, rows = axes_for_rows(ax, len(begun))
    shown, legend, notes = begun[:rows], dict[str, Artist](), []
    stages = np.array([_stage_ends_h(result, measured.until_s) for result in shown]).reshape(-1, len(_STAGES) + 1)
    for number, (name, colour) in enumerate(_STAGES):
        if (lasts := stages[:, number] < stages[:, number + 1]).any():
            from_h, until_h = stages[lasts, number], stages[lasts, number + 1]
            add_bars(ax, lasts.nonzero()[0], from_h, until_h, 0.6, facecolor=colour, gid=name)
            legend[name] = Patch(color=colour)
    for row, result in enumerate(shown):
        served = f"{len(result.follow_ups)} of {counted(len(result.event.follow_ups), 'follow-up')} served"
        if result.followed_up_s is None:
            notes.append(Label(stages[row, -1], row, "not found" if result.known_s is None else served))
    Labels(ax, notes, [RIGHT], color=ALARM, fontsize=8)
    name_rows(ax, [f"{shorten(result.event.id, 8)} {result.event.target}" for result in shown])
    ax.set(xlim=(0, 1.25 * stages.max(initial=0) or 1), xlabel="Time since the event began (h)")
    plain_numbers(ax.xaxis)
    ax.grid(axis="x", color=GRID)
    add_legend(ax, legend)
    story = f"{measured.events_found:,} of {counted(len(begun), 'event')} found."
    waits_s = measured.median_discovery_s, measured.median_follow_up_s, measured.median_ground_s
    ends = zip(("found", "followed up", "on the ground"), waits_s, strict=True)
    if medians := [f"{end} after {length_of_time(wait_s)}" for end, wait_s in ends if wait_s is not None]:
        story += f" In the median: {', '.join(medians)}."
    set_title(ax, "From event to ground", story + f" Rows show the first {rows}." * (len(shown) < len(begun)))
    return figure_of(ax)


def plot_rota(record: RunRecord, ax: Axes | None = None) -> Figure:
    """Who is in each cycle's team, with its load, and how tired each satellite is at the cycle's end."""
    measured = campaign(record)
    names, loads, fatigue = _rota_tables(measured)
    ax, rows = axes_for_rows(ax, len(names), row_pt=13)
    shown = np.sort(np.argsort(-loads.sum(axis=1), kind="stable")[:rows])
    loads, fatigue, cycles, most = loads[shown], fatigue[shown], loads.shape[1], fatigue.max(initial=0) or 1.0
    legend: dict[str, Artist] = {}
    if loads.size:
        edges = np.arange(cycles + 1) + 0.5, np.arange(len(shown) + 1) - 0.5
        seams: dict[str, Any] = {"edgecolors": "white", "linewidth": min(1.5, 30 / cycles)}
        ax.pcolormesh(*edges, fatigue, cmap=FATIGUE_SCALE, vmin=0, vmax=most / DARKEST, gid="Fatigue", **seams)
        legend |= {f"Fatigue {most * share:,.3g}": Patch(color=FATIGUE_SCALE(DARKEST * share)) for share in (0, 0.5, 1)}
        legend = _mark_members(ax, loads) | legend
    name_rows(ax, [names[row] for row in shown])
    ax.set(xlim=(0.5, max(1, cycles) + 0.5), xlabel="Cycle")
    whole_numbers(ax.xaxis)
    add_legend(ax, legend)
    which = f" Rows show the {len(shown)} busiest of {len(names):,}." * (len(shown) < len(names))
    set_title(ax, "Who works, and who rests", about_teams(summarize(record)) + which)
    return figure_of(ax)


def _stage_ends_h(result: EventResult, until_s: float) -> list[float]:
    """Since the event began. A stage that never ended runs on for as long as it could have."""
    event = result.event
    known_s = min(event.until_s or until_s, until_s) if result.known_s is None else result.known_s
    served_s = [assignment.end_s for assignment in result.follow_ups]
    done_s = result.followed_up_s or max(served_s, default=known_s)
    return [max(0.0, at_s - event.at_s) / 3600 for at_s in (event.at_s, known_s, done_s, result.on_ground_s or done_s)]


def _rota_tables(measured: Campaign) -> tuple[list[str], Ints, Floats]:
    """The satellites, and their loads and fatigue: a row for each, and a column for each cycle."""
    shifts = defaultdict(list)
    for shift in measured.rota:
        shifts[shift.satellite].append((shift.load, shift.fatigue))
    table = np.array(list(shifts.values()), dtype=float).reshape(len(shifts), len(measured.teams), 2)
    return list(shifts), table[..., 0].astype(int), table[..., 1]


def _mark_members(ax: Axes, loads: Ints) -> dict[str, Artist]:
    """With their loads where there is room for a number, and otherwise with a dot."""
    rows, cycles = loads.nonzero()
    width_pt = size_pt(ax)[0] / loads.shape[1]
    if width_pt < 18:
        ax.plot(cycles + 1, rows, "o", color=INK, markersize=min(4, 0.6 * width_pt), markeredgewidth=0, gid="Member")
        return {"In the team": marker_key("o", INK, markersize=4)}
    for row, cycle in zip(rows.tolist(), cycles.tolist(), strict=True):
        ax.text(cycle + 1, row, f"{loads[row, cycle]:,}", ha="center", va="center", fontsize=9, color=INK, gid="Load")
    return {"In the team, with so many tasks; blank: it rests": marker_key("$3$", INK, markeredgewidth=0, markersize=8)}
