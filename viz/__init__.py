"""Figures of a run. Each `plot_` function draws on the axes it is given, or on new ones, and returns the figure."""

from viz.animation import save_gif
from viz.fatigue import plot_fatigue
from viz.figures import figures_of, save_figures
from viz.messages import plot_messages, plot_traffic
from viz.network import plot_network
from viz.report import save_report
from viz.schedule import plot_close_up, plot_schedule
from viz.search import plot_convergence, plot_layers
from viz.style import satellite_colours, save_figure
from viz.team import plot_team
from viz.tree import plot_tree
from viz.workload import plot_duty, plot_workload
from viz.world import plot_map

__all__ = [
    "figures_of",
    "plot_close_up",
    "plot_convergence",
    "plot_duty",
    "plot_fatigue",
    "plot_layers",
    "plot_map",
    "plot_messages",
    "plot_network",
    "plot_schedule",
    "plot_team",
    "plot_traffic",
    "plot_tree",
    "plot_workload",
    "satellite_colours",
    "save_figure",
    "save_figures",
    "save_gif",
    "save_report",
]
