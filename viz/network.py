"""Who can talk to whom."""

import math
from collections import Counter

import networkx as nx
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from agentteam.arrays import Floats, Ints
from agentteam.protocols.message import COORDINATOR
from agentteam.simulation.record import RunRecord
from viz.lettering import as_typed, shorten
from viz.messages import messages_of
from viz.scales import counted, size_pt
from viz.style import (
    BLUE,
    INK,
    SLATE,
    add_legend,
    figure_of,
    line_key,
    marker_key,
    new_axes,
    satellite_colours,
    set_title,
)

MAX_LINKS = 2000  # drawn; of more, a seeded sample
WIDE = 1.5  # the ring is an ellipse, to suit a slide


def plot_network(record: RunRecord, ax: Axes | None = None) -> Figure:
    """The links at the first formation. The satellites stand in a ring, and grow with the messages that they sent."""
    ax, colours = new_axes(ax), satellite_colours(record.scenario)
    names = [COORDINATOR, *colours]
    number = {name: index for index, name in enumerate(names)}
    links = np.fromiter((number[end] for link in record.network.edges for end in link), np.int64).reshape(-1, 2)
    links.sort(axis=1)
    place = _layout(len(names), links)

    drawn = links
    if len(links) > MAX_LINKS:
        drawn = links[np.sort(np.random.default_rng(0).choice(len(links), MAX_LINKS, replace=False))]
    width, alpha = min(1.4, 14 / math.sqrt(len(drawn) + 1)), min(0.7, 9 / math.sqrt(len(drawn) + 1))
    ax.add_collection(LineCollection(list(place[drawn]), colors=SLATE, linewidths=width, alpha=alpha, gid="Link"))

    sent = Counter(message.satellite for message in messages_of(record))
    counts = np.array([sent[name] for name in colours], dtype=float)
    largest_pt = float(np.clip(1.9 * size_pt(ax)[1] / len(names), 2.5, 20))
    areas = largest_pt**2 * (np.maximum(counts / counts.max(), 0.12) if counts.any() else 1)
    ax.scatter(*place[1:].T, s=areas, c=list(colours.values()), linewidths=0, zorder=3, gid="Satellite")
    ax.plot(*place[0], "D", color=INK, markersize=11, markeredgecolor="white", zorder=4, gid="Coordinator")
    legend: dict[str, Artist] = {"Coordinator": marker_key("D", INK, markersize=8)}
    legend["Satellite (area: messages sent)" if counts.any() else "Satellite"] = marker_key("o", BLUE, markersize=8)
    legend["Link" if drawn is links else f"Link (a sample of {MAX_LINKS:,})"] = line_key(SLATE, linewidth=1)

    margin = 0.1
    if len(names) <= size_pt(ax)[1] / 5.5:
        margin = _name_nodes(ax, names[1:], place[1:], largest_pt)
    ax.set(xlim=(-WIDE - 1.1, WIDE + 1.1), ylim=(-1 - margin, 1 + margin), xticks=[], yticks=[])
    ax.set_axis_off()
    add_legend(ax, legend, drop_pt=6)
    set_title(
        ax, "The network", f"{counted(len(colours), 'satellite')}, {counted(len(links), 'link')}. {_reach(record)}"
    )
    return figure_of(ax)


def _layout(count: int, links: Ints) -> Floats:
    """Node 0, the coordinator, is in the middle if it is a hub. The ring keeps its order unless another is tidier."""
    central = count > 3 and np.count_nonzero(links == 0) > 2
    ring = np.arange(1 if central else 0, count)
    matrix = coo_array((np.ones(len(links)), tuple(links.T)), shape=(count, count)).tocsr()
    banded = reverse_cuthill_mckee(matrix[ring][:, ring])
    layouts = [np.zeros((count, 2)), np.zeros((count, 2))]
    for place, order in zip(layouts, (ring, ring[banded]), strict=True):
        # Half a step round from the top, so that no two names meet end to end.
        angle = 2 * np.pi * (np.arange(len(ring)) + 0.5 * (1 - len(ring) % 2)) / len(ring)
        place[order] = np.column_stack([WIDE * np.sin(angle), np.cos(angle)])
    given, reordered = (np.hypot(*(place[links[:, 0]] - place[links[:, 1]]).T).sum() for place in layouts)
    return layouts[1] if reordered < 0.9 * given else layouts[0]


def _name_nodes(ax: Axes, names: list[str], places: Floats, node_pt: float) -> float:
    """Names outside the ring. Return the room that they need above and below it."""
    radial = len(names) > 14
    for name, (x, y) in zip(names, places, strict=True):
        angle = math.atan2(y, x / WIDE)
        offset = (node_pt / 2 + 4) * np.array([math.cos(angle), math.sin(angle)])
        note = ax.annotate(shorten(name, 18 if radial else 24), (x, y), tuple(offset), textcoords="offset points")
        align = "left" if x >= 0 else "right"
        if radial:
            turned = math.degrees(angle) + (0 if x >= 0 else 180)
            note.set(rotation=turned, rotation_mode="anchor", ha=align, va="center", fontsize=7)
        else:
            level = "bottom" if y > 0.8 else "top" if y < -0.8 else "center"
            note.set(ha="center" if abs(x) < 0.01 else align, va=level, fontsize=10)
        as_typed(note).set_color(INK)
    return min(0.95, 0.15 + 0.05 * max(map(len, names))) if radial else 0.22


def _reach(record: RunRecord) -> str:
    if COORDINATOR not in record.network:
        return ""
    hops = nx.single_source_shortest_path_length(record.network, COORDINATOR)
    story = f"The farthest is {counted(max(hops.values()), 'hop')} from the coordinator"
    cut_off = len(record.network) - len(hops)
    return f"{story}; {cut_off:,} cannot be reached." if cut_off else f"{story}."
