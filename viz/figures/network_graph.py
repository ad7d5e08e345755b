"""Who can talk to whom."""

import math
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from agentteam.arrays import Floats, Ints
from agentteam.network.message import COORDINATOR
from agentteam.record.run_record import RunRecord
from agentteam.words import counted
from viz.figures.messages import messages_of
from viz.theme.labels import AROUND, BACKING, LEFT, RIGHT, Label, Labels, side_towards
from viz.theme.style import (
    BLUE,
    FAINT,
    INK,
    SLATE,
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

MAX_LINKS = 2000  # drawn; of more, a seeded sample
MAX_NAMED = 60
LANDMARKS = 16


def plot_network(record: RunRecord, ax: Axes | None = None) -> Figure:
    """The links at the first formation. A satellite's dot grows with the messages that it sent."""
    ax, colours = new_axes(ax), satellite_colours(record.scenario)
    number = {name: index for index, name in enumerate([COORDINATOR, *colours])}
    links = np.fromiter((number[end] for link in record.network.edges for end in link), np.int64).reshape(-1, 2)
    place = _ring(len(number), links) if _is_regular(len(number), links) else _by_distance(len(number), links)

    messages = messages_of(record)
    talks = {(number[message.satellite], number[message.peer]) for message in messages}
    used = np.array(sorted({tuple(sorted(pair)) for pair in talks}), dtype=np.int64).reshape(-1, 2)
    # The log does not name relays, so it tells which links were used only when no message needed one.
    direct = all(record.network.has_edge(message.satellite, message.peer) for message in messages)
    legend: dict[str, Artist] = {"Coordinator": marker_key("D", INK, markersize=8)}
    legend["Satellite (area: messages sent)" if talks else "Satellite"] = marker_key("o", BLUE, markersize=8)
    if direct and 0 < len(used) < len(links):
        legend |= _draw_links(ax, "Link", place, links, FAINT) | _draw_links(ax, "Link in use", place, used, SLATE)
    else:
        legend |= _draw_links(ax, "Link", place, links, SLATE)

    sent = np.bincount([number[message.satellite] for message in messages], minlength=len(number))[1:]
    largest_pt = float(np.clip(1.7 * size_pt(ax)[1] / len(number), 4, 18))
    areas = largest_pt**2 * (np.maximum(sent / sent.max(), 6 / largest_pt**2) if sent.any() else 1)
    ax.scatter(place[1:, 0], place[1:, 1], s=areas, c=list(colours.values()), linewidths=0, zorder=3, gid="Satellite")
    ax.plot(*place[0], "D", color=INK, markersize=11, markeredgecolor="white", zorder=4, gid="Coordinator")
    if len(colours) <= MAX_NAMED:
        few = len(colours) <= 20
        labels = [
            Label(x, y, shorten(name), 0, side_towards(x, y) if len(colours) <= 12 else RIGHT if x > 0 else LEFT)
            for name, (x, y) in zip(colours, place[1:], strict=True)
        ]
        style = {"fontsize": 9.5 if few else 7, "bbox": BACKING}
        Labels(ax, labels, AROUND, largest_pt / 2 + 3, np.hstack([place, place]), 0.4 * largest_pt, **style)
    reach = 1.75 if len(colours) <= MAX_NAMED else 1.3
    ax.set(xlim=(-reach, reach), ylim=(-1.18, 1.18), xticks=[], yticks=[])
    ax.set_axis_off()
    add_legend(ax, legend, drop_pt=6)
    size = f"{counted(len(colours), 'satellite')}, {counted(len(links), 'link')}"
    set_title(ax, "The network", f"{size}. {_reach(record)}")
    return figure_of(ax)


def _draw_links(ax: Axes, name: str, place: Floats, links: Ints, colour: str) -> dict[str, Artist]:
    label = name
    if len(links) > MAX_LINKS:
        links = links[np.sort(np.random.default_rng(0).choice(len(links), MAX_LINKS, replace=False))]
        label += f" (a sample of {MAX_LINKS:,})"
    thinness = math.sqrt(len(links) + 1)
    style: dict[str, Any] = {"linewidths": min(1.5, 11 / thinness), "alpha": min(0.85, 0.15 + 6 / thinness)}
    ax.add_collection(LineCollection(list(place[links]), colors=colour, gid=name, **style), autolim=False)
    return {label: line_key(colour, linewidth=1.2)}


def _is_regular(count: int, links: Ints) -> bool:
    """Whether the satellites, in their own order, form a line or ring, or are all linked alike."""
    among = links[(links != 0).all(axis=1)]
    steps = np.abs(among[:, 0] - among[:, 1])
    return len(among) == (count - 1) * (count - 2) // 2 or bool(np.isin(steps, (1, count - 2)).all())


def _ring(count: int, links: Ints) -> Floats:
    """Node 0, the coordinator, is in the middle if it is a hub."""
    first = int(count > 3 and np.count_nonzero(links == 0) > 2)
    members = count - first
    angle = 2 * np.pi * (np.arange(members) + 0.5 * first * (1 - members % 2)) / members
    place = np.zeros((count, 2))
    place[first:] = np.column_stack([np.sin(angle), np.cos(angle)])
    if 13 < count <= MAX_NAMED + 1:
        # Steps of nearly equal height leave a line for each name.
        y = 0.8 * (np.abs(2 * angle / np.pi - 2) - 1) + 0.2 * np.cos(angle)
        place[first:] = np.column_stack([np.sign(np.sin(angle).round(9)) * np.sqrt(np.maximum(0, 1 - y**2)), y])
    return place


def _by_distance(count: int, links: Ints) -> Floats:
    """Nodes few hops apart lie close: scaling from a few landmarks, which Kamada and Kawai's springs refine."""
    matrix = coo_array((np.ones(len(links)), tuple(links.T)), shape=(count, count)).tocsr()
    landmarks = np.linspace(0, count - 1, count if count <= 2 * MAX_NAMED else LANDMARKS).astype(int)
    hops = shortest_path(matrix, "D", directed=False, unweighted=True, indices=landmarks)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    # Nodes with the same neighbours would coincide without a nudge.
    place = _fill_frame(np.linalg.svd(centred, full_matrices=False)[0][:, :2])
    place += np.random.default_rng(0).normal(0, 0.015, place.shape)
    if len(landmarks) == count:
        distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
        sprung = nx.kamada_kawai_layout(nx.empty_graph(count), distances, dict(enumerate(place)))
        place = np.array([sprung[node] for node in range(count)])
    return _fill_frame(place) * (1.35 if count <= MAX_NAMED + 1 else 1.2, 1)


def _fill_frame(place: Floats) -> Floats:
    spread: Floats = 2 * (place - place.min(axis=0)) / np.maximum(np.ptp(place, axis=0), 1e-9) - 1
    return spread


def _reach(record: RunRecord) -> str:
    hops = nx.single_source_shortest_path_length(record.network, COORDINATOR)
    story = f"The farthest is {counted(max(hops.values()), 'hop')} from the coordinator"
    cut_off = len(record.network) - len(hops)
    return f"{story}; {cut_off:,} cannot be reached." if cut_off else f"{story}."
