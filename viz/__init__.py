"""Figures of a run. Each `plot_` function draws on the axes it is given, or on new ones, and returns the figure."""

from viz.dashboard.components import figure_component, map_component, schedule_component
from viz.figures.alert_journey import plot_alert
from viz.figures.beliefs import plot_beliefs
from viz.figures.campaign import plot_events, plot_freshness, plot_rota
from viz.figures.contact_chart import plot_contacts
from viz.figures.counter_example import plot_counter_example
from viz.figures.deliveries import plot_deliveries
from viz.figures.fatigue import plot_fatigue
from viz.figures.levels import plot_charge, plot_storage
from viz.figures.messages import plot_messages, plot_traffic
from viz.figures.network_graph import plot_network
from viz.figures.response_times import plot_responses
from viz.figures.run_figures import figures_of, save_figures
from viz.figures.schedule import plot_close_up, plot_schedule
from viz.figures.search_progress import plot_convergence, plot_layers
from viz.figures.search_tree import plot_tree
from viz.figures.study import plot_study
from viz.figures.team import plot_team
from viz.figures.workload_bars import plot_duty, plot_workload
from viz.figures.world_map import plot_map
from viz.report.gif import save_gif
from viz.report.report_page import save_report
from viz.theme.style import satellite_colours, save_figure

__all__ = [
    "figure_component",
    "figures_of",
    "map_component",
    "plot_alert",
    "plot_beliefs",
    "plot_charge",
    "plot_close_up",
    "plot_contacts",
    "plot_convergence",
    "plot_counter_example",
    "plot_deliveries",
    "plot_duty",
    "plot_events",
    "plot_fatigue",
    "plot_freshness",
    "plot_layers",
    "plot_map",
    "plot_messages",
    "plot_network",
    "plot_responses",
    "plot_rota",
    "plot_schedule",
    "plot_storage",
    "plot_study",
    "plot_team",
    "plot_traffic",
    "plot_tree",
    "plot_workload",
    "satellite_colours",
    "save_figure",
    "save_figures",
    "save_gif",
    "save_report",
    "schedule_component",
]
