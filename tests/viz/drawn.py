"""Runs to draw, and ways to read back what a figure shows."""

import itertools

import numpy as np
from matplotlib.text import Text

from agentteam import Cloud, ClusterModel, Outage
from tests.support import satellite, scenario, task


def run(case, algorithm="greedy", **options):
    model = ClusterModel(case, algorithm, **options)
    model.run_model()
    return model.record()


def eventful_day():
    """Greedy gives T1, T2 and T3 to the cheap S1 and T4 to S2. Then S1 fails, and cloud spoils T4. S3 stays idle."""
    fleet = [
        satellite("S1", transition_s=30.0, max_orbit_s=200.0, max_day_s=400.0),
        satellite("S2", cost_coef=2.0, busy=((50.0, 80.0),), orbit_starts_s=(1000.0,), max_orbit_s=300.0),
        satellite("S3", cost_coef=3.0, prior_tasks=2),
    ]
    tasks = [task("T1", "A"), task("T2", "B"), task("T3", "C"), task("T4", "D")]
    windows = [
        ("S1", "A", 100.0, 150.0),
        ("S1", "B", 300.0, 340.0),
        ("S1", "C", 1500.0, 1560.0),
        ("S2", "D", 200.0, 260.0),
        ("S2", "C", 2500.0, 2570.0),
        ("S3", "A", 700.0, 750.0),
    ]
    return scenario(fleet, tasks, windows, duration_s=3000.0, disruptions=(Outage("S1", 500.0), Cloud("D", 0.0, 400.0)))


def find(figure, gid):
    """The one artist with this id."""
    (artist,) = figure.findobj(lambda artist: artist.get_gid() == gid)
    return artist


def rows(figure):
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


def bars(figure, gid):
    """Each bar as (the name of its row, left, right)."""
    names, boxes = rows(figure), [path.get_extents() for path in find(figure, gid).get_paths()]
    return sorted((names[round((box.y0 + box.y1) / 2)], round(box.x0, 6), round(box.x1, 6)) for box in boxes)


def marks(figure, gid):
    return [(rows(figure)[round(y)], x) for x, y in find(figure, gid).get_xydata()]


def subtitle(figure):
    return find(figure, "subtitle").get_text().replace("\n", " ")


def lettering(figure):
    """Every piece of text that really reaches the page, with its box."""
    if layout := figure.get_layout_engine():
        layout.execute(figure)
        figure.set_layout_engine(None)
    drawn, original = [], Text.draw

    def spy(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn.append((text.get_text(), Text.get_window_extent(text, renderer)))

    Text.draw = spy
    try:
        figure.draw_without_rendering()
    finally:
        Text.draw = original
    return drawn


def words(figure):
    return [text for text, _ in lettering(figure)]


def faults(figure):
    """Labels that overlap or leave the page, and axes with numbers but no name."""
    drawn, page = lettering(figure), figure.bbox.padded(1)
    found = [f"{a!r} overlaps {b!r}" for (a, one), (b, two) in itertools.combinations(drawn, 2) if _meet(one, two)]
    found += [f"{text!r} leaves the page" for text, box in drawn if not all(page.contains(*c) for c in box.corners())]
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
            labels = [label.get_text().replace(",", "") for label in axis.get_ticklabels()]
            if labels and all(label.replace(".", "").isdigit() for label in labels) and not axis.get_label_text():
                found.append(f"the {axis.axis_name} axis has no name")
    return found


def _meet(one, two):
    # A text's box has a margin above and below its letters, so a sliver of overlap touches nothing.
    return bool((np.minimum(one.max, two.max) - np.maximum(one.min, two.min) > (0.5, 1.5)).all())
