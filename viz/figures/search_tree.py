"""The tree of a depth-first search, as in the paper's Figure 3."""

from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from agentteam.algorithms.observer import SearchNode, Trace
from agentteam.arrays import Floats
from agentteam.problem.scenario import Scenario
from agentteam.words import counted
from viz.theme.labels import BACKING, BELOW, LEFT, RIGHT, Label, Labels
from viz.theme.style import (
    BLUE,
    FLEET_PALETTE,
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
from viz.theme.text import name_ticks, shorten

PRUNED = "#CFCFCF"
_PLATE = BACKING | {"alpha": 1}
_DOT_PT, _NUMBERED_PT = 4, 15  # the width that a branch needs as a dot, and with its satellite's number


def plot_tree(trace: Trace, ax: Axes | None = None, *, scenario: Scenario | None = None) -> Figure:
    """STCFDB's tree, visited from left to right, with pruned nodes in grey. Of a large tree, the first branches.

    With `scenario`, satellites have the numbers and colours that they have in it.
    """
    ax = new_axes(ax)
    width_pt, height_pt = size_pt(ax)
    visited = _first_branches(trace.nodes, int(width_pt / _DOT_PT))
    whole = len(visited) == len(trace.nodes) < trace.MAX_NODES
    if not whole:
        visited = _first_branches(trace.nodes, int(width_pt / _NUMBERED_PT))
    trunk = _trunk(visited)
    nodes = [node._replace(depth=node.depth - trunk) for node in visited[trunk:]]
    parents, place = _layout(nodes)
    leaves, depth = len(nodes) + 1 - len(set(parents)), max((node.depth for node in nodes), default=0)
    node_pt = min(22, 0.95 * width_pt / max(1, leaves), 0.62 * height_pt / (depth + 1))
    names = dict.fromkeys(node.satellite for node in nodes if node.satellite is not None)
    colours = satellite_colours(scenario) if scenario else dict(zip(sorted(names), cycle(FLEET_PALETTE)))
    number = {name: str(index) for index, name in enumerate(colours, 1)}

    pruned = np.array([node.outcome == "pruned" for node in nodes], dtype=bool)
    branches = np.stack([place[parents], place[1:]], axis=1)
    shades = [PRUNED if cut else MUTED for cut in pruned]
    ax.add_collection(LineCollection(list(branches), colors=shades, linewidths=min(1, node_pt / 6), gid="Branch"))
    faces = [
        PRUNED if node.outcome == "pruned" else "white" if node.satellite is None else colours[node.satellite]
        for node in nodes
    ]
    rims = [MUTED if face == "white" else face for face in faces]
    x, y = place[1:].T
    ax.scatter(x, y, s=max(node_pt, 2.5) ** 2, c=faces, edgecolors=rims, linewidths=0.6, zorder=3, gid="SearchNode")
    ax.plot(*place[0], "s", color=INK, markersize=max(4, node_pt / 2))

    legend: dict[str, Artist] = {}
    if len(colours) <= 10:
        for name, colour in colours.items():
            legend[f"{number[name]}: {shorten(name, 22)}"] = marker_key("o", colour, markersize=8)
    else:
        legend["Task given to a satellite, by its number"] = marker_key("o", BLUE, markersize=8)
    if "white" in faces or (node_pt >= 9 and any(node.satellite is None for node in nodes)):
        legend["–: task left out"] = marker_key("o", MUTED, markerfacecolor="white", markersize=8)
    legend["Pruned: cannot beat the best"] = marker_key("o", PRUNED, markersize=8)
    bests = [index for index, node in enumerate(nodes, 1) if node.outcome == "best"]
    if bests:
        path = [bests[-1]]
        while path[-1]:
            path.append(parents[path[-1] - 1])
        ax.plot(*place[path].T, color=INK, linewidth=2.4, zorder=2.5, gid="Best")
        legend[f"Best team{'' if whole else ' here'}: {nodes[bests[-1] - 1].cost:,.1f}"] = line_key(INK, linewidth=2.4)
    if node_pt >= 9:
        for node, (x, y), face in zip(nodes, place[1:], faces, strict=True):
            ink = INK if np.dot(to_rgb(face), (0.3, 0.6, 0.1)) > 0.6 else "white"
            digits = "–" if node.satellite is None else number[node.satellite]
            size = node_pt * (0.6 if len(digits) == 1 else 0.48)
            ax.text(
                x, y, digits, size=size, color=ink, weight="bold", ha="center", va="center_baseline", in_layout=False
            )
    _write_costs(ax, nodes, place, bests[::-1] + (list(range(1, len(nodes) + 1)) if node_pt >= 15 else []), node_pt)

    task_at = {0: f"{trunk:,} placed" if trunk else "Start"} | {node.depth: shorten(node.task, 16) for node in nodes}
    named = sorted(task_at)[:: 1 + int(len(task_at) * 13 / height_pt)]
    name_ticks(ax.yaxis, named, [task_at[level] for level in named], fontsize=9)
    ax.set(xlim=(-1 - 0.03 * leaves, 1.03 * leaves), ylim=(1.09 * depth + 0.1, -0.1 - 0.05 * depth), xticks=[])
    ax.set(ylabel="Task being placed", xlabel="Branches, in the order of the search →")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    add_legend(ax, legend, columns=4, drop_pt=20)
    story = (
        f"{'All' if whole else 'The first'} {counted(len(visited), 'node')} visited, {pruned.sum():,} of them pruned."
    )
    set_title(ax, "Branch and bound", f"{story} Costs are those of the tasks placed so far.")
    return figure_of(ax)


def _first_branches(nodes: list[SearchNode], max_leaves: int) -> list[SearchNode]:
    """As many of the first nodes as fit side by side."""
    leaves = 1
    for index in range(1, len(nodes)):
        leaves += nodes[index].depth <= nodes[index - 1].depth
        if leaves > max_leaves:
            return nodes[:index]
    return nodes


def _trunk(nodes: list[SearchNode]) -> int:
    """How many of the first nodes lead straight down, and can be folded into the root. A short stem is left."""
    stem = next((index for index, node in enumerate(nodes) if node.depth != index + 1), len(nodes))
    shared = min((node.depth for node in nodes[stem:]), default=0) - 1
    return shared if shared > 3 else 0


def _layout(nodes: list[SearchNode]) -> tuple[list[int], Floats]:
    """Each node's parent, and every (x, depth), counting the root as 0. A parent stands midway over its children."""
    parents, path = [], [0]
    depths = [0, *(node.depth for node in nodes)]
    children: list[list[int]] = [[] for _ in depths]
    for index, node in enumerate(nodes, 1):
        while len(path) > 1 and depths[path[-1]] >= node.depth:
            path.pop()
        parents.append(path[-1])
        children[path[-1]].append(index)
        path.append(index)
    x = np.cumsum([not below for below in children]) - 1.0
    for index in reversed(range(len(depths))):
        if below := children[index]:
            x[index] = (x[below[0]] + x[below[-1]]) / 2
    return parents, np.column_stack([x, depths])


def _write_costs(ax: Axes, nodes: list[SearchNode], place: Floats, which: list[int], node_pt: float) -> None:
    """Under a leaf, and beside a node whose branches leave from below."""
    depths = [*place[:, 1], 0]
    labels = [
        Label(
            place[at, 0], place[at, 1], f"{nodes[at - 1].cost:,.1f}", 0, RIGHT if depths[at + 1] > depths[at] else None
        )
        for at in dict.fromkeys(which)
    ]
    gap_pt, avoid = node_pt / 2 + 1.5, np.hstack([place, place])
    Labels(ax, labels, (BELOW, RIGHT, LEFT), gap_pt, avoid, node_pt / 2, fontsize=7.5, bbox=_PLATE)
