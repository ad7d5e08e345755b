"""When each satellite can talk: to the ground, and to other satellites."""

from collections import defaultdict

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from agentteam.network.contact_plan import GROUND, ContactPlan
from agentteam.problem.scenario import Span
from agentteam.record.run_record import RunRecord
from agentteam.words import counted
from viz.theme.axes import axes_for_rows, clock_axis, mark_now, name_rows
from viz.theme.style import GREEN, GRID, INK, add_bars, add_legend, figure_of, set_title


def plot_contacts(record: RunRecord, ax: Axes | None = None) -> Figure:
    """The contact plan, a row for each satellite. Of a large fleet, an even sample."""
    scenario = record.scenario
    plan = record.traffic.contacts if record.traffic else ContactPlan.of(scenario)
    names = [satellite.id for satellite in scenario.satellites]
    ax, room = axes_for_rows(ax, len(names))
    row = {name: y for y, name in enumerate(names[:: -(-len(names) // max(1, room)) or 1])}
    spans: defaultdict[tuple[str, bool], list[Span]] = defaultdict(list)  # by satellite, and whether with the ground
    counts = [0, 0]
    for a, b, start_s, end_s in plan.contacts():
        counts[a == GROUND] += 1
        for name in {a, b} - {GROUND}:
            spans[name, a == GROUND].append((start_s, end_s))

    legend: dict[str, Artist] = {}
    for label, ground, colour, height in (("Crosslink", False, GREEN, 0.4), ("With the ground", True, INK, 0.8)):
        if bars := [(y, *span) for name, y in row.items() for span in spans[name, ground]]:
            y, starts_s, ends_s = zip(*bars, strict=True)
            widened_s = [
                max(end, start + scenario.duration_s / 900) for start, end in zip(starts_s, ends_s, strict=True)
            ]
            add_bars(ax, y, starts_s, widened_s, height, facecolor=colour, gid=label)
            legend[label] = Patch(color=colour)
    name_rows(ax, list(row))
    clock_axis(ax, 0, scenario.duration_s)
    ax.hlines(list(row.values()), 0, scenario.duration_s, color=GRID, linewidth=0.6, zorder=0)
    mark_now(ax, record.time_s, record.time_s >= scenario.duration_s)
    add_legend(ax, legend)
    linked_s = sum(_covered_s(spans[name, False] + spans[name, True], scenario.duration_s) for name in names)
    story = f"{counted(counts[1], 'contact')} with the ground and {counted(counts[0], 'crosslink')}. On average a "
    story += f"satellite has a link for {linked_s / max(1, len(names)) / scenario.duration_s:.0%} of the time."
    set_title(ax, "Contacts", story + (f" Rows show {len(row)} of {len(names):,}." if len(row) < len(names) else ""))
    return figure_of(ax)


def _covered_s(spans: list[Span], horizon_s: float) -> float:
    covered_s = reached_s = 0.0
    for start_s, end_s in sorted(spans):
        covered_s += max(0.0, min(end_s, horizon_s) - max(start_s, reached_s))
        reached_s = max(reached_s, end_s)
    return covered_s
