"""One alert in space and time, from its release to its image."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from agentteam.problem.plan import Assignment
from agentteam.problem.validate import check_known
from agentteam.record.events import NEW_TASK, Kind
from agentteam.record.missed_alerts import AlertHistory
from agentteam.record.run_record import RunRecord
from agentteam.words import counted
from viz.figures.news import Handover, News, most_telling, read_news
from viz.theme.axes import MAX_ROWS, axes_for_rows, clock_axis, mark_now, name_rows
from viz.theme.style import (
    ALARM,
    BLUE,
    FAINT,
    GRID,
    INK,
    MUTED,
    ORANGE,
    add_bars,
    add_legend,
    figure_of,
    line_key,
    marker_key,
    new_axes,
    set_title,
)
from viz.theme.text import shorten

_KNOWS: dict[str, Any] = {"linewidth": 3, "alpha": 0.55}
_PASS: dict[str, Any] = {"facecolor": "white", "edgecolor": MUTED, "linewidth": 0.8}


def plot_alert(record: RunRecord, ax: Axes | None = None, *, task: str | None = None) -> Figure:
    """A row for each node, in the order in which it heard. By default, the alert whose route had most waits."""
    all_news = read_news(record)
    if task is not None:
        check_known(task, all_news, "alert", "plot_alert")
    if not all_news or record.traffic is None:
        ax = new_axes(ax)
        ax.set_axis_off()
        set_title(ax, "An alert's journey", "No alert has travelled: that takes a day in which messages take time.")
        return figure_of(ax)
    news = all_news[task] if task else most_telling(all_news)[0]
    from_s = news.task.release_s
    margin_s = max(0.04 * (news.until_s - from_s), 1.0)
    until_s = news.until_s + margin_s
    reached_s = {node: time_s for node, time_s in news.reached_s().items() if time_s <= until_s}
    passes = [
        a
        for a in AlertHistory(record.scenario, (), record.day, record.traffic).chances(news.task)[0]
        if a.start_s < until_s
    ]

    route = news.route()
    wanted = dict.fromkeys(
        [news.origin, *(step.receiver for step in route), *(a.satellite for a in passes), *reached_s]
    )
    ax, room = axes_for_rows(ax, min(len(wanted), MAX_ROWS))
    kept = list(wanted)[:room]
    row = {node: y for y, node in enumerate(node for node in {**reached_s, **wanted} if node in kept)}
    name_rows(ax, [node or "Ground" for node in row])
    clock_axis(ax, from_s - margin_s, until_s)
    ax.hlines(list(row.values()), from_s - margin_s, until_s, color=GRID, linewidth=0.6, zorder=0)

    legend = _draw_news(ax, news, row, reached_s, min(until_s, record.time_s))
    legend |= _draw_work(ax, record, news, row, [a for a in passes if a.satellite in row], margin_s / 6)
    mark_now(ax, record.time_s, record.time_s >= record.scenario.duration_s)
    add_legend(ax, legend)
    story = _story(record, news, len(reached_s.keys() - {""}))
    story += f" Rows show {len(row)} of the {len(wanted):,} concerned." if len(row) < len(wanted) else ""
    name = " ".join(shorten(part) for part in dict.fromkeys([news.task.id, news.task.target]))
    set_title(ax, f"An alert's journey: {name}", story)
    return figure_of(ax)


def _draw_news(
    ax: Axes, news: News, row: dict[str, int], reached_s: dict[str, float], end_s: float
) -> dict[str, Artist]:
    def corners(step: Handover) -> list[tuple[float, int]]:
        return [(step.time_s, row[step.sender]), (step.time_s, row[step.receiver])]

    knowing = [node for node in row if node in reached_s]
    ax.hlines([row[n] for n in knowing], [reached_s[n] for n in knowing], end_s, color=ORANGE, gid="Knows", **_KNOWS)
    ax.plot(news.task.release_s, row[news.origin], "*", color=INK, markersize=13, zorder=6)
    legend: dict[str, Artist] = {
        "Released": marker_key("*", INK, markersize=11),
        "Has the news": line_key(ORANGE, **_KNOWS),
    }
    steps = [step for step in news.handovers if step.sender in row and step.receiver in row and step.time_s <= end_s]
    for name, direct, dashes in (("Handed over", True, "solid"), ("Sent by way of others", False, "dotted")):
        if chosen := [corners(step) for step in steps if step.direct == direct]:
            ax.add_collection(LineCollection(chosen, colors=MUTED, linewidths=0.7, linestyles=dashes, gid=name))
            ax.plot(*zip(*(end for _, end in chosen), strict=True), ".", color=MUTED, markersize=4)
            legend[name] = line_key(MUTED, linewidth=0.7, linestyle=dashes)
    if news.image and news.route() and all(step in steps for step in news.route()):
        path = [(news.task.release_s, row[news.origin]), *(at for step in news.route() for at in corners(step))]
        path.append((news.image.start_s, row[news.image.satellite]))
        ax.plot(*zip(*path, strict=True), color=INK, linewidth=1.8, zorder=4, gid="Route")
        ax.plot(*zip(*path[2::2], strict=True), "o", color=INK, markersize=4, zorder=4)
        legend["Route to the image"] = line_key(INK, linewidth=1.8, marker="o", markersize=4)
    return legend


def _draw_work(
    ax: Axes, record: RunRecord, news: News, row: dict[str, int], passes: list[Assignment], least_s: float
) -> dict[str, Artist]:
    legend: dict[str, Artist] = {}

    def bars(name: str, spans: list[tuple[int, float, float]], height: float, **style: Any) -> None:
        if spans:
            y, start_s, end_s = zip(*spans, strict=True)
            ends_s = [max(end, start + least_s) for start, end in zip(start_s, end_s, strict=True)]
            add_bars(ax, y, start_s, ends_s, height, gid=name, **style)
            legend[name] = Patch(**style)

    def spans_of(work: list[Assignment]) -> list[tuple[int, float, float]]:
        return [(row[a.satellite], a.start_s, a.end_s) for a in work if a.satellite in row and a.task == news.task.id]

    day, (left_s, right_s) = record.day, ax.get_xlim()
    down = [
        (row[name], *span)
        for name in row
        for span in day.outages.get(name, ())
        if span[0] < right_s and left_s < span[1]
    ]
    bars("Out of action", down, 0.9, facecolor=(ALARM, 0.16), linewidth=0, zorder=0.5)
    bars("Could have observed", spans_of(passes), 0.55, zorder=3, **_PASS)
    bars("Image", spans_of([news.image] if news.image else []), 0.75, facecolor=BLUE, linewidth=0, zorder=5)
    bars("Duplicate", spans_of([a for a in day.duplicates if a.start_s < right_s]), 0.75, facecolor=FAINT, zorder=5)
    for name, kind, marker, colour in (
        ("Takes it on", Kind.ASSIGNED, "D", BLUE),
        ("Lets it go", Kind.UNASSIGNED, "x", INK),
    ):
        events = [e for e in record.events if e.event is kind and e.task == news.task.id and e.satellite in row]
        if events := [event for event in events if event.time_s <= right_s]:
            times_s, rows = [event.time_s for event in events], [row[event.satellite] for event in events]
            ax.plot(times_s, rows, marker, color=colour, markersize=5, zorder=6, gid=name)
            legend[name] = marker_key(marker, colour, markersize=5)
    told = [e for e in record.events if e.event is Kind.ALERT and e.task == news.task.id and e.detail == NEW_TASK]
    if seats := [(e.time_s, row[e.peer]) for e in told if e.peer in row and e.time_s <= right_s]:
        ax.plot(*zip(*seats, strict=True), "s", color=INK, markerfacecolor="none", markersize=10, zorder=6)
        legend["The coordinator hears"] = marker_key("s", INK, markerfacecolor="none", markersize=8)
    if news.deadline_s <= right_s:
        ax.axvline(news.deadline_s, color=ALARM, linestyle="--", linewidth=1.2)
        legend["Deadline"] = line_key(ALARM, linestyle="--", linewidth=1.2)
    return legend


def _story(record: RunRecord, news: News, heard: int) -> str:
    story = f"Raised on {shorten(news.origin) or 'the ground'}, "
    if news.image:
        wait_min = (news.image.start_s - news.task.release_s) / 60
        story += f"and observed by {shorten(news.image.satellite)} after {wait_min:,.0f} min "
        story += f"and {counted(len(news.route()), 'handover')}."
    else:
        reason = next((entry.reason for entry in record.executed.unserved if entry.task == news.task.id), "")
        story += f"and not observed: {reason}."
    return f"{story} By then {heard:,} of {counted(len(record.scenario.satellites), 'satellite')} had the news."
