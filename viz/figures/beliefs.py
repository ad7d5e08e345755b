"""Who each agent believes is winning each task, and at what price."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, takewhile
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from agentteam.network.message import COORDINATOR
from agentteam.record.events import Kind
from agentteam.record.inspection import Belief, Change
from agentteam.record.run_record import RunRecord
from agentteam.words import counted
from viz.theme.style import (
    GRID,
    INK,
    MUTED,
    SLATE,
    add_bars,
    add_legend,
    figure_of,
    new_axes,
    satellite_colours,
    set_title,
    size_pt,
)
from viz.theme.text import as_typed, name_ticks, shorten

CELL_PT = (46, 22)  # the least that holds a name and a price
TINT = 0.3
MOST_ROWS, MOST_COLUMNS = 100, 300


class BeliefTable(NamedTuple):
    round: int
    beliefs: dict[tuple[str, str], Belief]  # by agent and task
    changed: set[tuple[str, str]]  # in that round

    def disputed(self) -> set[str]:
        """The tasks for which the agents name more than one winner."""
        winners = Counter(task for task, _ in {(task, belief.winner) for (_, task), belief in self.beliefs.items()})
        return {task for task, count in winners.items() if count > 1}


def first_beliefs(record: RunRecord) -> Iterator[Change[Belief]]:
    """The changes of belief in the first formation."""
    ends = (place for place, event in enumerate(record.events) if event.event is Kind.FORMATION_END)
    end = next(ends, len(record.events))
    return takewhile(lambda change: change.moment.events <= end, record.inspection.beliefs.changes)


def belief_table(record: RunRecord, round: int | None = None) -> BeliefTable:
    """As it stood after a round of the first formation; by default, the last of those with most in dispute."""
    changes = [each for each in first_beliefs(record) if round is None or (each.moment.round or 0) <= round]
    if round is None:
        return belief_table(record, _most_disputed_round(changes))
    latest = {(each.agent, each.task): each for each in changes}
    beliefs = {cell: each.value for cell, each in latest.items() if each.value}
    return BeliefTable(round, beliefs, {cell for cell, each in latest.items() if each.moment.round == round})


def _most_disputed_round(changes: list[Change[Belief]]) -> int:
    named: defaultdict[str, dict[str, str]] = defaultdict(dict)  # the winner, by task and agent
    disputed: set[str] = set()
    counts = [(0, 0)]
    for round_, group in groupby(changes, key=lambda change: change.moment.round or 0):
        touched = set()
        for _, agent, task, belief in group:
            named[task].pop(agent, None)
            named[task] |= {agent: belief.winner} if belief else {}
            touched.add(task)
        disputed = (disputed - touched) | {task for task in touched if len(set(named[task].values())) > 1}
        counts.append((len(disputed), round_))
    return max(counts)[1]


def plot_beliefs(record: RunRecord, ax: Axes | None = None, *, round: int | None = None) -> Figure:
    """Agents against tasks after a round of the first formation: by default, that in which they differed most."""
    table, scenario = belief_table(record, round), record.scenario
    ax, colours = new_axes(ax), satellite_colours(scenario)
    believers = {each.agent for each in first_beliefs(record)}
    agents = [COORDINATOR] * (COORDINATOR in believers) + list(colours)[:MOST_ROWS]
    tasks = [task.id for task in scenario.tasks if not task.release_s][:MOST_COLUMNS]
    width_pt, height_pt = size_pt(ax)[0] / max(1, len(tasks)), size_pt(ax)[1] / max(1, len(agents))
    worded = width_pt >= CELL_PT[0] and height_pt >= CELL_PT[1]
    letters = int(width_pt / 5.5)
    place = {(agent, task): (x, y) for y, agent in enumerate(agents) for x, task in enumerate(tasks)}

    def fill(cells: list[tuple[str, str]], gid: str, **style: object) -> None:
        if cells:
            x, y = zip(*(place[cell] for cell in cells), strict=True)
            add_bars(ax, y, [at - 0.46 for at in x], [at + 0.46 for at in x], 0.88, gid=gid, **style)

    held = [cell for cell in place if cell in table.beliefs]
    shades = [to_rgba(colours.get(table.beliefs[cell].winner, INK), TINT if worded else 1) for cell in held]
    fill([cell for cell in place if cell not in table.beliefs], "Nobody", facecolor=to_rgba(GRID, 0.5))
    fill(held, "Belief", facecolor=shades)
    changed = [cell for cell in place if cell in table.changed]
    fill(changed, "Changed", facecolor="none", edgecolor=INK, linewidth=1.5 if worded else 0.6)
    for cell in held if worded else ():
        winner, price = table.beliefs[cell]
        words = shorten(winner or "coordinator", letters) + ("" if price is None else f"\n{price:,.5g}")
        weight = "bold" if winner == cell[0] else "normal"
        as_typed(ax.text(*place[cell], words, ha="center", va="center", size=9, weight=weight, color=INK, gid="Cell"))

    rows = range(0, len(agents), 1 + int(9 / height_pt))
    name_ticks(ax.yaxis, rows, [shorten(agents[y] or "Coordinator", 18) for y in rows], fontsize=9 if worded else 7.5)
    columns = range(0, len(tasks), 1 if worded else 1 + int(44 / width_pt))
    name_ticks(ax.xaxis, columns, [shorten(tasks[x], max(7, letters)) for x in columns], fontsize=9 if worded else 7.5)
    ax.set(xlim=(-0.5, max(1, len(tasks)) - 0.5), ylim=(max(1, len(agents)) - 0.5, -0.5))
    ax.tick_params(length=0)
    ax.tick_params(axis="y", pad=12)
    beside = ax.get_yaxis_transform() + ScaledTranslation(-6 / 72, 0, figure_of(ax).dpi_scale_trans)
    own = [colours.get(agent, INK) for agent in agents]
    ax.scatter([0] * len(own), range(len(own)), min(7, height_pt) ** 2, own, transform=beside, clip_on=False, lw=0)
    ax.spines[:].set_visible(False)
    if not worded:
        ax.set_xlabel("Task")
        legend: dict[str, Artist] = {
            "The colour of the satellite believed to win": Patch(color=SLATE),
            "Knows of no winner": Patch(color=GRID),
            "Just changed": Patch(facecolor="white", edgecolor=MUTED),
        }
        add_legend(ax, legend)
    set_title(ax, f"Beliefs after round {table.round:,}", _story(record, table, len(agents), len(tasks)))
    return figure_of(ax)


def _story(record: RunRecord, table: BeliefTable, rows: int, columns: int) -> str:
    disputed = len(table.disputed())
    story = f"Different winners for {counted(disputed, 'task')}." if disputed else "No task's winner is in dispute."
    if len(record.scenario.satellites) > MOST_ROWS or columns == MOST_COLUMNS:
        story += f" The first {rows:,} agents and {columns:,} tasks."
    cut_at, changes = record.inspection.beliefs.cut_at, record.inspection.beliefs.changes
    if cut_at and sum(1 for _ in first_beliefs(record)) == len(changes) and cut_at.time_s == 0:
        story += f" The record of beliefs was full in round {cut_at.round or 0:,}."
    return story
