"""Our figures as components for Mesa's `SolaraViz`. Solara is imported only when one is used."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from matplotlib.figure import Figure

from agentteam.errors import InputError
from agentteam.problem.validate import check_known
from agentteam.record.run_record import RunRecord
from viz.figures.run_figures import FIGURES

if TYPE_CHECKING:
    from agentteam.model.cluster import ClusterModel


def figure_component(figure: str | Callable[[RunRecord], Figure]) -> Callable[["ClusterModel"], Any]:
    """A component for `SolaraViz`. Give a figure's name, or a function that draws a record, such as `plot_team`."""
    if isinstance(figure, str):
        check_known(figure, FIGURES, "figure", "figure_component")
        figure = FIGURES[figure].plot
    elif not callable(figure):
        raise InputError(f"figure_component takes a figure's name or a function, not {type(figure).__name__}")
    if not find_spec("solara"):
        raise InputError('components for SolaraViz need an extra: pip install "agentteam[dashboard]"')
    from viz.dashboard.figure_view import FigureView

    return lambda model: FigureView(model, figure)


def map_component(model: "ClusterModel") -> Any:
    """The map, for the `components` of `SolaraViz`."""
    return figure_component("map")(model)


def schedule_component(model: "ClusterModel") -> Any:
    """The schedule, for the `components` of `SolaraViz`."""
    return figure_component("schedule")(model)
