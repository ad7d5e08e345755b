"""Storage and charge over the day: a lane for each satellite, with its downlinks or its eclipses."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from agentteam.arrays import Floats
from agentteam.problem.platform import Curve
from agentteam.problem.scenario import Span
from agentteam.record.levels import SatelliteDay, satellite_days
from agentteam.record.run_record import RunRecord
from agentteam.words import counted, in_bits
from viz.theme.axes import clock_axis, mark_now, name_rows
from viz.theme.style import (
    ALARM,
    BLUE,
    FAINT,
    INK,
    MUTED,
    SLIDE_IN,
    add_bars,
    add_legend,
    figure_of,
    line_key,
    marker_key,
    new_axes,
    satellite_colours,
    set_title,
    size_pt,
)

DOWNLINK, ECLIPSE = "#9FD8C3", "#DADFE8"
MOST_LANES, LANE_PT = 12, 34
LANE_HEIGHT = 0.76  # of a row; the rest is the gap to the next
NEAR_LIMIT = 0.05  # of a lane's range
_MARGINS_IN = 1.9


class Lane(NamedTuple):
    """One satellite's level between its two ends, and the spans that move it."""

    day: SatelliteDay
    curve: Curve
    low: float
    high: float
    spans: Sequence[Span]
    left_share: float  # the least that is ever left: of free storage, or of charge above the reserve

    def shares(self) -> Floats:
        return ((self.curve.values - self.low) / ((self.high - self.low) or 1)).clip(0, 1)


def storage_lanes(days: Sequence[SatelliteDay]) -> list[Lane]:
    lanes = []
    for day in days:
        if (curve := day.levels.stored_bits) and (storage := day.satellite.storage):
            left_share = 1 - curve.values.max() / storage.capacity_bits
            lanes.append(Lane(day, curve, 0.0, storage.capacity_bits, day.downlinks, left_share))
    return lanes


def charge_lanes(days: Sequence[SatelliteDay]) -> list[Lane]:
    lanes = []
    for day in days:
        if (curve := day.levels.charge_wh) and (battery := day.satellite.battery):
            left_share = (curve.values.min() - battery.reserve_wh) / ((battery.capacity_wh - battery.reserve_wh) or 1)
            lanes.append(Lane(day, curve, battery.reserve_wh, battery.capacity_wh, day.eclipses, left_share))
    return lanes


def tightest(lanes: Sequence[Lane], count: int) -> list[Lane]:
    """Those that come nearest their limit, in their given order."""
    return [lanes[n] for n in sorted(sorted(range(len(lanes)), key=lambda n: lanes[n].left_share)[:count])]


def in_wh(charge_wh: float) -> str:
    return f"{charge_wh:,.0f} Wh" if charge_wh >= 100 else f"{charge_wh:.3g} Wh"


def plot_storage(record: RunRecord, ax: Axes | None = None) -> Figure:
    """What each satellite has stored, from empty to full. Of a large fleet, those that come nearest to full."""
    lanes = storage_lanes(satellite_days(record, record.day.work.values()))
    ax, remark = _draw(record, ax, lanes, in_bits, _Look("Stored", "Full", 1, "Downlink", DOWNLINK))
    story = f"Observing fills the storage, and a downlink empties it. {remark}"
    set_title(ax, "Storage", story if lanes else "No satellite has storage.")
    return figure_of(ax)


def plot_charge(record: RunRecord, ax: Axes | None = None) -> Figure:
    """Each battery's charge, from its reserve to full. Of a large fleet, those that come nearest their reserve."""
    lanes = charge_lanes(satellite_days(record, record.day.work.values()))
    ax, remark = _draw(record, ax, lanes, in_wh, _Look("Charge", "Reserve", 0, "Eclipse", ECLIPSE))
    story = f"Each lane runs from the reserve up to a full battery, which charges only in sunlight. {remark}"
    set_title(ax, "Charge", story if lanes else "No satellite has a battery.")
    return figure_of(ax)


class _Look(NamedTuple):
    level: str
    limit: str
    limit_share: int  # where in the lane the limit lies
    spans: str
    span_colour: str


def _draw(
    record: RunRecord, ax: Axes | None, lanes: Sequence[Lane], in_words: Callable[[float], str], look: _Look
) -> tuple[Axes, str]:
    """The axes, and a remark for the subtitle."""
    most = MOST_LANES if ax is None else max(1, int(size_pt(ax)[1] / LANE_PT))
    shown, horizon_s = tightest(lanes, most), record.scenario.duration_s
    ax = new_axes(ax, (SLIDE_IN[0], max(SLIDE_IN[1], _MARGINS_IN + len(shown) * LANE_PT / 72)))
    colours, outages = satellite_colours(record.scenario), record.day.outages
    legend: dict[str, Artist] = {look.level: line_key(BLUE), look.limit: line_key(ALARM, linestyle="--", linewidth=0.8)}
    dot: dict[str, Any] = {"markersize": 3, "markeredgewidth": 0}
    for row, lane in enumerate(shown):
        name, floor = lane.day.satellite.id, row + LANE_HEIGHT / 2
        heights = floor - LANE_HEIGHT * lane.shares()
        ax.fill_between(lane.curve.times_s, floor, heights, color=colours[name], alpha=0.13, linewidth=0, zorder=2)
        ax.plot(lane.curve.times_s, heights, color=colours[name], linewidth=1.3, zorder=3, gid=f"{look.level} {name}")
        ax.hlines(floor - LANE_HEIGHT * (1 - look.limit_share), 0, horizon_s, color=FAINT, linewidth=0.6, zorder=1)
        ax.hlines(floor - LANE_HEIGHT * look.limit_share, 0, horizon_s, color=ALARM, linestyle="--", linewidth=0.8)
        for label, spans, colour in (
            (look.spans, lane.spans, look.span_colour),
            ("Out of action", outages.get(name), (ALARM, 0.16)),
        ):
            if spans:
                from_s, until_s = zip(*spans, strict=True)
                add_bars(ax, row, from_s, until_s, LANE_HEIGHT, facecolor=colour, zorder=0.5, gid=label)
                legend[label] = Patch(facecolor=colour)
        if ends_s := [assignment.end_s for assignment in lane.day.work]:
            ax.plot(ends_s, np.interp(ends_s, lane.curve.times_s, heights), "o", color=INK, zorder=4, **dot)
            legend["End of an observation"] = marker_key("o", INK, **dot)
        for value, height, side in ((lane.high, floor - LANE_HEIGHT, "top"), (lane.low, floor, "bottom")):
            place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": side}
            ax.text(1.008, height, in_words(value) if value else "0", fontsize=8, color=MUTED, **place)
    name_rows(ax, [lane.day.satellite.id for lane in shown])
    clock_axis(ax, 0, horizon_s)
    ax.spines["left"].set_visible(False)
    mark_now(ax, record.time_s, record.time_s >= horizon_s)
    add_legend(ax, legend if shown else {})

    near = sum(lane.left_share <= NEAR_LIMIT for lane in lanes)
    remark = f"Within {NEAR_LIMIT:.0%} of the limit at some time: {near:,} of {counted(len(lanes), 'satellite')}."
    if len(shown) < len(lanes):
        remark += f" Lanes show the {len(shown)} that come nearest."
    return ax, remark + " What lies ahead is as planned." * (record.time_s < horizon_s)
