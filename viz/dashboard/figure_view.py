"""One figure of a model that Mesa's `SolaraViz` steps, under a line that says where the run stands."""

from collections.abc import Callable

import solara
from matplotlib.figure import Figure
from mesa.visualization.utils import update_counter

from agentteam.model.cluster import ClusterModel
from agentteam.record.events import MESSAGES
from agentteam.record.run_record import RunRecord
from viz.dashboard.drawing import draw_png
from viz.dashboard.status import status_line
from viz.figures.run_figures import FIGURES, RunFigure

_OURS: dict[object, RunFigure] = {figure.plot: figure for figure in FIGURES.values()}
_WITHOUT_MESSAGES = (FIGURES["map"].plot, FIGURES["schedule"].plot)
# The cells of Mesa's grid have a fixed height, and a picture that is not fitted in covers the one below.
_CSS = """
.vue-grid-item div:has(.agentteam-figure) { height: 100%; }
.agentteam-figure { height: 100%; display: flex; flex-direction: column; }
.agentteam-figure div:has(> img) { flex: 1; min-height: 0; }
.agentteam-figure img { width: 100%; height: 100%; margin: 0; object-fit: contain; object-position: top left; }
"""


@solara.component
def FigureView(model: ClusterModel, plot: Callable[[RunRecord], Figure]) -> None:
    updates = update_counter.get()
    record, ours = model.record(), _OURS.get(plot)

    def draw() -> bytes | None:
        return None if ours and not ours.applies(record) else draw_png(plot, record)

    # A formation can last thousands of steps, in which a figure of the day's work would be drawn the same each time.
    png = solara.use_memo(draw, [model, plot, _state_of_work(record) if plot in _WITHOUT_MESSAGES else updates])
    with solara.Div(classes=["agentteam-figure"]):
        solara.Style(_CSS)
        solara.Text(status_line(model), classes=["status"])
        if png:
            solara.Image(png)
        elif ours:
            solara.Text(f"{ours.title}: nothing to draw so far.")


def _state_of_work(record: RunRecord) -> tuple[float, int, int]:
    return record.time_s, len(record.scenario.tasks), sum(event.event not in MESSAGES for event in record.events)
