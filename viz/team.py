"""The team as a graph of satellites and the tasks that they took on."""

import math
from collections import Counter
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure

from agentteam.arrays import Floats
from agentteam.problem.offers import Call, make_offer
from agentteam.problem.scenario import Scenario
from agentteam.simulation.record import RunRecord
from viz.day import Day, read_day
from viz.labels import BELOW, Label, Labels
from viz.lettering import as_typed, shorten
from viz.scales import MAX_ROWS, axes_for_rows, counted, size_pt
from viz.style import (
    ALARM,
    FAINT,
    INK,
    SLATE,
    add_legend,
    figure_of,
    line_key,
    marker_key,
    satellite_colours,
    set_title,
)

MAX_OTHER_CHOICES = 120  # more lines than this hide the team
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class _Star(NamedTuple):
    """A satellite with its tasks around it, or one drawn for all that have as many."""

    caption: str
    tasks: int
    colour: str


def plot_team(record: RunRecord, ax: Axes | None = None) -> Figure:
    """Who took which task. A small team is drawn by name, with the choices it passed over; a large one as stars."""
    day, scenario = read_day(record), record.scenario
    needed = max(len(scenario.tasks), len(scenario.satellites))
    ax, rows = axes_for_rows(ax, needed)
    legend = _two_columns(ax, scenario, day) if needed <= rows else _stars(ax, scenario, day)
    ax.set(xticks=[], yticks=[])
    ax.set_axis_off()
    add_legend(ax, legend, drop_pt=6)
    members = len({assignment.satellite for assignment in day.work.values()})
    story = f"{members:,} of {counted(len(scenario.satellites), 'satellite')} took on "
    set_title(ax, "The team", f"{story}{len(day.work):,} of {counted(len(scenario.tasks), 'task')}.")
    return figure_of(ax)


def _choices(scenario: Scenario) -> nx.Graph:
    """An edge wherever a satellite could fly a task. Nodes are (0, satellite id) and (1, task id)."""
    graph = nx.empty_graph([(0, s.id) for s in scenario.satellites] + [(1, task.id) for task in scenario.tasks])
    call, windows = Call(scenario.tasks, scenario.duration_s), scenario.windows_by_satellite()
    for satellite in scenario.satellites:
        offered = np.unique(make_offer(satellite, windows[satellite.id], call).task)
        graph.add_edges_from(((0, satellite.id), (1, scenario.tasks[task].id)) for task in offered)
    return graph


def _two_columns(ax: Axes, scenario: Scenario, day: Day) -> dict[str, Artist]:
    graph, colours, work = _choices(scenario), satellite_colours(scenario), day.work_by_satellite()
    # Listing the tasks satellite by satellite keeps the team's lines from crossing.
    tasks = [a.task for name in colours for a in work[name]] + [t.id for t in scenario.tasks if t.id not in day.work]
    place = {(0, name): (0.0, (row + 0.5) / len(colours)) for row, name in enumerate(colours)}
    place |= {(1, name): (1.0, (row + 0.5) / len(tasks)) for row, name in enumerate(tasks)}
    legend: dict[str, Artist] = {"Took the task": line_key(SLATE, linewidth=2.2)}

    taken = [((0, a.satellite), (1, a.task)) for a in day.work.values()]
    shades = [colours[satellite] for (_, satellite), _ in taken]
    ax.add_collection(LineCollection([_curve(place[a], place[b]) for a, b in taken], colors=shades, lw=2.2, gid="Took"))
    graph.remove_edges_from(taken)
    if 0 < graph.number_of_edges() <= MAX_OTHER_CHOICES:
        curves = [_curve(place[a], place[b]) for a, b in graph.edges]
        ax.add_collection(LineCollection(curves, colors="#D0D0D0", linewidths=0.7, zorder=1, gid="Could have"))
        legend["Could have flown it"] = line_key(FAINT, linewidth=0.7)

    target_of = {task.id: task.target for task in scenario.tasks}
    fontsize = 10 if max(len(tasks), len(colours)) * 16 <= size_pt(ax)[1] else 8
    for (column, name), (x, y) in place.items():
        label = shorten(name) if column == 0 or target_of[name] == name else f"{shorten(name, 16)}  "
        if column == 1 and target_of[name] != name:
            label += shorten(target_of[name], 20)
        side, align = (12, "left") if column else (-14, "right")
        note = ax.annotate(label, (x, y), (side, 0), textcoords="offset points", ha=align, va="center")
        as_typed(note).set(fontsize=fontsize, color=INK)
    size = min(15.0, 0.75 * size_pt(ax)[1] / max(1, len(colours))) ** 2
    faces = [colour if work[name] else "white" for name, colour in colours.items()]
    heights = [place[0, name][1] for name in colours]
    ax.scatter([0] * len(colours), heights, size, faces, marker="s", edgecolors=list(colours.values()), zorder=3)
    ax.scatter([1] * len(taken), [place[task][1] for _, task in taken], 45, shades, zorder=3)
    if not all(work[name] for name in colours):
        legend["Idle"] = marker_key("s", SLATE, markerfacecolor="white", markersize=8)
    if left := [place[1, name][1] for name in tasks if name not in day.work]:
        ax.plot([1] * len(left), left, "X", color=ALARM, markersize=8, markeredgewidth=0, gid="Unserved")
        legend["Unserved"] = marker_key("X", ALARM, markersize=8, markeredgewidth=0)
    ax.set(xlim=(-0.55, 1.65), ylim=(1, 0))
    return legend


def _curve(start: tuple[float, float], end: tuple[float, float]) -> Floats:
    along = np.linspace(0, 1, 24)
    return np.array(start) + np.column_stack([along, along**2 * (3 - 2 * along)]) * np.subtract(end, start)


def _stars(ax: Axes, scenario: Scenario, day: Day) -> dict[str, Artist]:
    colours, work = satellite_colours(scenario), day.work_by_satellite()
    width_pt, height_pt = size_pt(ax)
    if len(colours) <= min(MAX_ROWS, width_pt * height_pt / 3500):
        ranked = sorted(colours, key=lambda name: -len(work[name]))
        stars = [_Star(name, len(work[name]), colours[name]) for name in ranked]
    else:
        loads = sorted(Counter(len(work[name]) for name in colours).items(), reverse=True)
        stars = [_Star(counted(satellites, "satellite"), load, SLATE) for load, satellites in loads]
    if unserved := len(scenario.tasks) - len(day.work):
        stars.append(_Star("Unserved", unserved, ALARM))

    # Each cell is 3 wide and 3 high, with a star of radius 1 above its caption.
    columns = max(range(1, len(stars) + 1), key=lambda n: min(width_pt / n / 1.3, height_pt / -(-len(stars) // n)))
    rows = -(-len(stars) // columns)
    pitch = 3 * (width_pt / columns) / (height_pt / rows)
    letters = max(6, int(1.15 * width_pt / columns / 5.4))
    captions = []
    most = max(star.tasks for star in stars)
    for number, star in enumerate(stars):
        hub = np.array([(number % columns + 0.5) * pitch, number // columns * 3.2 + 1.1])
        _draw_star(ax, hub, star, most)
        caption = f"{shorten(star.caption, letters)}\n{counted(star.tasks, 'task') if star.tasks else 'idle'}"
        captions.append(Label(hub[0], hub[1] + 1.05, caption))
    Labels(ax, captions, [BELOW], gap_pt=0, fontsize=9 if rows <= 3 else 7)
    ax.set(xlim=(0, columns * pitch), ylim=(3.2 * rows + 0.2, 0))
    return {"Satellite": marker_key("s", SLATE, markersize=8), "Task": marker_key("o", SLATE, markersize=4)}


def _draw_star(ax: Axes, hub: Floats, star: _Star, most: int) -> None:
    rank = np.arange(star.tasks)
    if star.tasks <= 16:
        angle, radius = 2 * np.pi * rank / max(1, star.tasks), np.full(star.tasks, 0.8)
    else:  # like the seeds of a sunflower
        angle, radius = GOLDEN_ANGLE * rank, np.sqrt(0.12 + 0.8 * (rank + 1) / star.tasks)
    tips = hub + (radius * np.array([np.sin(angle), -np.cos(angle)])).T
    dot = min(0.24, 1.3 / math.sqrt(max(1, most)))
    dots = EllipseCollection(dot, dot, 0, units="y", offsets=tips, offset_transform=ax.transData, gid=star.caption)
    dots.set(facecolor=star.colour, linewidth=0, zorder=3)
    ax.add_collection(dots, autolim=False)
    if star.colour != ALARM:
        spokes = [(hub, tip) for tip in tips]
        ax.add_collection(LineCollection(spokes, colors=star.colour, linewidths=0.6, alpha=0.5), autolim=False)
        ax.plot(*hub, "s", color=star.colour, markerfacecolor=star.colour if star.tasks else "white", markersize=8)
