"""What the agents said to each other: a sequence chart, and the traffic round by round."""

from collections import Counter, defaultdict
from collections.abc import Container
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETLEFT, CARETRIGHT
from matplotlib.patches import Patch

from agentteam.network.message import COORDINATOR
from agentteam.record.events import MESSAGES, Event, Kind
from agentteam.record.run_record import RunRecord
from agentteam.words import counted
from viz.theme.axes import whole_numbers
from viz.theme.labels import ABOVE, Label, Labels
from viz.theme.style import (
    ALARM,
    FAINT,
    GRID,
    INK,
    MUTED,
    PALETTE,
    add_legend,
    figure_of,
    marker_key,
    new_axes,
    satellite_colours,
    set_title,
    size_pt,
)
from viz.theme.text import name_ticks, shorten

MAX_BARS = 60
MAX_KINDS = 6  # with a colour each
_ROW_PT = 13.5
_CUT: dict[str, Any] = {"facecolor": (ALARM, 0.12), "linewidth": 0}


class _MessageRow(NamedTuple):
    """One row of the chart: the same thing, said in one round to one or more listeners."""

    round: int
    sender: str
    words: str


def messages_of(record: RunRecord) -> list[Event]:
    """The messages of the first formation, lost ones included."""
    formation = takewhile(lambda event: event.event is not Kind.FORMATION_END, record.events)
    return [event for event in formation if event.event in MESSAGES]


def plot_messages(record: RunRecord, ax: Axes | None = None) -> Figure:
    """A sequence chart of the first formation. Of a long one, the start of the talk among a few agents."""
    ax, messages = new_axes(ax), messages_of(record)
    colours = {COORDINATOR: INK} | satellite_colours(record.scenario)
    width_pt, height_pt = size_pt(ax)
    room = max(6, int(height_pt / _ROW_PT))
    speakers = _speakers(messages, list(colours), max(3, int(width_pt / 80)))
    said = _message_rows(messages, speakers)
    if len(said) > room:  # receipts and onlookers make way for more of the story
        speakers = speakers if len(speakers) == len(colours) else speakers[:4]
        said = _message_rows([message for message in messages if message.detail != "ack"], speakers)
    column = {name: x for x, name in enumerate(name for name in colours if name in speakers)}
    rows = list(said)[:room]

    ax.vlines(list(column.values()), -1, len(rows), colors=[colours[name] for name in column], linewidth=1.2, alpha=0.4)
    labels, shown = [], []
    for y, saying in enumerate(rows):
        shown += said[saying]
        x = column[saying.sender]
        ends = [(column[message.peer], message.event is Kind.MESSAGE_LOST) for message in said[saying]]
        _draw_arrows(ax, x, y, ends, colours[saying.sender])
        labels.append(Label(x + (0.5 if max(ends)[0] > x else -0.5), y, saying.words))
    Labels(ax, labels, [ABOVE], gap_pt=0.8, fontsize=7.5)

    letters = max(6, int(1.1 * width_pt / len(column) / 6))
    name_ticks(ax.xaxis, column.values(), [_two_lines(name or "Coordinator", letters) for name in column], fontsize=8.5)
    ax.set(xlim=(-0.5, len(column) - 0.5), ylim=(max(len(rows), 6) - 0.4, -1.1), ylabel="Round")
    _mark_rounds(ax, rows)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    legend: dict[str, Artist] = {"Sent": marker_key("o", MUTED, markersize=4), "Received": marker_key(">", MUTED)}
    if any(message.event is Kind.MESSAGE_LOST for message in shown):
        legend["Lost on the way here"] = marker_key("X", ALARM, markersize=7, markeredgewidth=0)
    add_legend(ax, legend, drop_pt=28)
    story = f"The first formation: {_how_many(record, len(messages))}"
    story += ". All are shown" if len(shown) == len(messages) else f". Shown: {len(shown):,}"
    among = f", among {len(column)} of its {len(colours):,} agents" if len(column) < len(colours) else ""
    set_title(ax, "Who said what", f"{story}{among}.")
    return figure_of(ax)


def plot_traffic(record: RunRecord, ax: Axes | None = None) -> Figure:
    """The messages of each round of the first formation, by kind."""
    ax, messages = new_axes(ax), messages_of(record)
    rounds = np.array([message.round or 0 for message in messages], dtype=np.int64)
    first, last = (rounds.min(), rounds.max()) if messages else (1, 1)
    stride = -(-(last - first + 1) // MAX_BARS)
    edges = np.arange(first, last + stride + 1, stride) - 0.5
    totals = Counter(message.detail for message in messages if message.event is Kind.MESSAGE)
    colours = dict(zip((kind for kind, _ in totals.most_common(MAX_KINDS)), PALETTE, strict=False))
    kinds = np.array([_series(message, colours) for message in messages], dtype=str)
    lost = len(messages) - totals.total()

    legend: dict[str, Artist] = {}
    floor = np.zeros(len(edges) - 1)
    for kind, colour in (colours | {"other kinds": FAINT, "lost": ALARM}).items():
        if (counts := np.histogram(rounds[kinds == kind], edges)[0]).any():
            ax.stairs(floor + counts, edges, baseline=floor, fill=True, color=colour, linewidth=0, gid=kind)
            floor, legend[f"{kind} ({counts.sum():,})"] = floor + counts, Patch(color=colour)
    for cut in record.inspection.partitions:
        ax.axvspan(cut.from_round - 0.5, (cut.until_round or edges[-1] + 1) - 0.5, zorder=0, gid="Partition", **_CUT)
        legend["A partition holds"] = Patch(**_CUT)
    gap_pt = min(8, 100 / len(edges))
    ax.vlines(edges[1:-1], 0, np.maximum(floor[:-1], floor[1:]), color="white", linewidth=gap_pt)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05 * max(1, floor.max())), xlabel="Round")
    ax.set_ylabel("Messages a round" if stride == 1 else f"Messages in {stride:,} rounds")
    whole_numbers(ax.xaxis)
    whole_numbers(ax.yaxis)
    ax.grid(axis="y", color=GRID)
    add_legend(ax, legend, columns=8)
    story = f"The first formation, up to round {last:,}: {_how_many(record, len(messages))}"
    set_title(ax, "Traffic", f"{story}; {lost:,} lost." if lost else f"{story}.")
    return figure_of(ax)


def _series(message: Event, coloured: Container[str]) -> str:
    if message.event is Kind.MESSAGE_LOST:
        return "lost"
    return message.detail if message.detail in coloured else "other kinds"


def _speakers(messages: list[Event], agents: list[str], count: int) -> list[str]:
    """The coordinator, and then whoever has most to do with those already chosen.

    A message counts for more the earlier it is among its kind, and the fewer like it its round has. So the first
    bidders and winners are chosen, and not merely the first to hear a broadcast.
    """
    kinds = [(message.detail, message.value is None) for message in messages]
    alike = Counter((kind, message.round) for kind, message in zip(kinds, messages, strict=True))
    weights, rounds_with = {}, Counter[tuple[str, bool]]()
    for (kind, round_), size in alike.items():
        rounds_with[kind] += 1
        weights[kind, round_] = 1 / size / rounds_with[kind] ** 2
    talks = defaultdict[tuple[str, str], float](float)
    for kind, message in zip(kinds, messages, strict=True):
        talks[message.satellite, message.peer] += weights[kind, message.round]
    chosen, ties = [COORDINATOR], dict.fromkeys(agents, 0.0)
    while len(chosen) < min(count, len(agents)):
        ties = {name: tie + talks[name, chosen[-1]] + talks[chosen[-1], name] for name, tie in ties.items()}
        chosen.append(max((name for name in agents if name not in chosen), key=ties.__getitem__))
    return chosen


def _message_rows(messages: list[Event], speakers: list[str]) -> dict[_MessageRow, list[Event]]:
    said: dict[_MessageRow, list[Event]] = {}
    for message in messages:
        if message.satellite in speakers and message.peer in speakers:
            said.setdefault(_MessageRow(message.round or 0, message.satellite, _words(message)), []).append(message)
    return said


def _two_lines(name: str, letters: int) -> str:
    breaks = [at for at, letter in enumerate(name) if letter == " "]
    if len(name) <= letters or not breaks:
        return shorten(name, letters)
    at = min(breaks, key=lambda at: abs(at - len(name) / 2))
    return f"{shorten(name[:at], letters)}\n{shorten(name[at + 1 :], letters)}"


def _how_many(record: RunRecord, logged: int) -> str:
    """The log has a message once it has arrived or been lost, and only the first of a long formation."""
    forming = not any(event.event is Kind.FORMATION_END for event in record.events)
    sent = record.messages if forming else record.plan.stats.get("messages")
    if isinstance(sent, int) and logged < sent:
        return f"{counted(sent, 'message')} sent, {logged:,} logged as arrived or lost"
    return counted(logged, "message")


def _words(message: Event) -> str:
    price = "" if message.value is None else f"at {message.value:,.1f}"
    return " ".join(filter(None, (message.detail, shorten(message.task, 12), price)))


def _draw_arrows(ax: Axes, x: int, y: int, ends: list[tuple[int, bool]], colour: str) -> None:
    """A line from the sender, with a head at each listener that heard it and a cross at each that did not."""
    reach = [x, *(end for end, _ in ends)]
    ax.plot([min(reach), max(reach)], [y, y], color=colour, linewidth=1, solid_capstyle="butt")
    ax.plot(x, y, "o", color=colour, markersize=4)
    for head, rightwards in ((CARETRIGHT, True), (CARETLEFT, False)):
        if heard := [end for end, lost in ends if not lost and (end > x) == rightwards]:
            ax.plot(heard, [y] * len(heard), linestyle="", marker=head, color=colour, markersize=6, gid="Received")
    if missed := [end for end, lost in ends if lost]:
        ax.plot(missed, [y] * len(missed), "X", color=ALARM, markersize=7, markeredgewidth=0, zorder=4, gid="Lost")


def _mark_rounds(ax: Axes, rows: list[_MessageRow]) -> None:
    """Number each round at its first row, and shade every other one."""
    rounds = [saying.round for saying in rows]
    starts = [y for y in range(len(rows)) if y == 0 or rounds[y] != rounds[y - 1]]
    for start, end in list(zip(starts, [*starts[1:], len(rows)], strict=False))[::2]:
        ax.axhspan(start - 0.8, end - 0.8 if end < len(rows) else end, color="#F5F5F5", linewidth=0, zorder=0)
    ax.set_yticks([y - 0.3 for y in starts], [f"{rounds[y]:,}" for y in starts], fontsize=8)
