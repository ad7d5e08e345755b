"""A graded day to scale: who could talk to whom and when, what was flown, and how word could have travelled."""

from collections.abc import Mapping, Sequence
from itertools import permutations

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import FuncFormatter, MultipleLocator

from agentteam.grading.all_day.news import HOP_S, ends_of
from agentteam.grading.results import CounterExample
from agentteam.grading.trials import Failure, LostContact, Trial
from agentteam.network.contact_plan import GROUND
from agentteam.words import brief_time
from viz.theme.style import ALARM, FAINT, GREEN, INK, MUTED, SLATE, add_legend, line_key, marker_key, satellite_colours
from viz.theme.text import as_typed, name_ticks, shorten

BOX = 0.26  # the height of a window, in lanes
MOST_LABELS = 12  # of windows; beyond that, only the task at fault is named
MOST_ORDERED = 6  # lanes
CONTACT = {"color": SLATE, "alpha": 0.16, "linewidth": 0}
LOST_CONTACT = {"facecolor": "none", "edgecolor": ALARM, "hatch": "////", "alpha": 0.6, "linewidth": 0.6}

Legend = dict[str, Artist]


def draw_day(ax: Axes, failure: CounterExample) -> None:
    """A space-time diagram: a lane for each node, and time to the right."""
    scenario = failure.trial.scenario
    colours = {GROUND: INK} | satellite_colours(scenario)
    lane = {name: y for y, name in enumerate(_in_order(list(colours), failure.trial))}
    ax.hlines(list(lane.values()), 0, scenario.duration_s, colors=[colours[n] for n in lane], linewidth=1.2, alpha=0.35)
    legend = _draw_network(ax, failure.trial, lane) | _draw_work(ax, failure, lane, colours)
    legend |= _draw_route(ax, failure, lane)
    if not failure.story.fatal_observation:
        for step in (step for step in failure.story.steps if step.is_fatal):
            ax.plot(step.time_s or 0, lane[step.agent], "o", color=ALARM, markersize=8, clip_on=False, zorder=5)
            legend["The fatal step"] = marker_key("o", ALARM)
    ax.set(xlim=(0, scenario.duration_s), ylim=(len(lane) - 0.5, -0.7))
    ax.xaxis.set_major_locator(MultipleLocator(3600))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: brief_time(time_s)))
    name_ticks(ax.yaxis, lane.values(), [shorten(name or "Ground") for name in lane], fontsize=10)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    add_legend(ax, legend, drop_pt=22)


def _in_order(nodes: Sequence[str], trial: Trial) -> Sequence[str]:
    """So that contacts cross the fewest lanes."""
    links = {ends_of(contact, trial) for contact in trial.scenario.contacts}
    orders = permutations(nodes) if len(nodes) <= MOST_ORDERED else [nodes]
    return min(orders, key=lambda order: sum(abs(order.index(a) - order.index(b)) for a, b in links))


def _draw_network(ax: Axes, trial: Trial, lane: Mapping[str, int]) -> Legend:
    legend: Legend = {}
    for contact in trial.scenario.contacts:
        upper, lower = sorted(lane[end] for end in ends_of(contact, trial))
        label, style = ("Lost contact", LOST_CONTACT) if LostContact(contact) in trial.faults else ("Contact", CONTACT)
        span = contact.start_s, contact.end_s
        ax.fill_between(span, upper, lower, gid=label, **style)  # type: ignore[arg-type]
        ax.hlines([upper, lower], *span, colors=MUTED, linewidth=2)  # a lane that it only crosses has none
        legend[label] = Patch(**style)  # type: ignore[arg-type]
    for crash in (fault for fault in trial.faults if isinstance(fault, Failure)):
        ax.plot(crash.at_s, lane[crash.satellite], "X", color=ALARM, markersize=10, markeredgewidth=0, zorder=5)
        legend["Crash"] = marker_key("X", ALARM, markersize=8, markeredgewidth=0)
    return legend


def _draw_work(ax: Axes, failure: CounterExample, lane: Mapping[str, int], colours: Mapping[str, str]) -> Legend:
    scenario, fatal, legend = failure.trial.scenario, failure.story.fatal_observation, Legend()
    flown = {(a.satellite, a.task, a.start_s) for a in failure.story.flown}
    named: dict[tuple[int, float], list[str]] = {}

    def name(task: str, y: int, time_s: float) -> None:
        if len(scenario.windows) <= MOST_LABELS or (fatal and task == fatal.task):
            named.setdefault((y, time_s), []).append(task)

    for task in (task for task in scenario.tasks if task.release_s):
        ax.plot(task.release_s, lane[task.origin or GROUND], "*", color=INK, markersize=11, markeredgewidth=0, zorder=4)
        name(task.id, lane[task.origin or GROUND], task.release_s)
        legend["Alert raised"] = marker_key("*", INK, markersize=10, markeredgewidth=0)
    for window in sorted(scenario.windows, key=lambda w: (w.satellite, w.target, w.start_s) in flown):
        key, y = (window.satellite, window.target, window.start_s), lane[window.satellite]
        box = Rectangle((window.start_s, y - BOX / 2), window.end_s - window.start_s, BOX, zorder=3)
        box.set(facecolor=colours[window.satellite] if key in flown else "white", edgecolor=colours[window.satellite])
        kind, face = ("Observation", FAINT) if key in flown else ("Window", "white")
        if fatal and key == (fatal.satellite, fatal.task, fatal.start_s):
            kind = "One too many" if key in flown else "Window not used"
            box.set(edgecolor=ALARM, linewidth=2.2, zorder=4, gid="fatal")
        legend[kind] = Patch(facecolor=face, edgecolor=ALARM if box.get_gid() else MUTED, linewidth=box.get_linewidth())
        ax.add_patch(box)
        name(window.target, y, (window.start_s + window.end_s) / 2)
    for (y, time_s), tasks in named.items():
        words = ", ".join(map(shorten, tasks))
        as_typed(ax.annotate(words, (time_s, y), (0, 11), textcoords="offset points", ha="center", fontsize=8.5))
    return legend


def _draw_route(ax: Axes, failure: CounterExample, lane: Mapping[str, int]) -> Legend:
    route, fatal = failure.story.route, failure.story.fatal_observation
    if not (route and fatal):
        return {}
    corners = [(route[0].sent_s, lane[route[0].sender])]
    for hop in route:
        corners += [(hop.arrival_s - HOP_S, lane[hop.sender]), (hop.arrival_s, lane[hop.receiver])]
    corners.append((fatal.start_s, lane[fatal.satellite]))
    ax.plot(*zip(*corners, strict=True), color=GREEN, linewidth=2, linestyle=(0, (2, 1.2)), zorder=3.5, gid="route")
    return {"How word could have come": line_key(GREEN, linewidth=2, linestyle=(0, (2, 1.2)))}
