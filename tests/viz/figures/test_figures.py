"""What holds for every figure: legible, literal, repeatable, and free of global state."""

import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from msgspec.structs import replace

import viz
from agentteam import ClusterModel, InputError, Target, load_scenario
from agentteam.algorithms.observer import SearchNode
from simulations.scenarios.builtin import open_scenario
from tests.support import random_scenario, satellite, scenario, task
from tests.viz.drawn import eventful_day, faults, run, words
from viz.figures.run_figures import FIGURES
from viz.theme.labels import Label, Labels
from viz.theme.style import ALARM, figure_bytes, new_axes
from viz.theme.text import printable, shorten

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
AWKWARD = ["</script><b>", "$x^2$", "_x", "São Paulo", r"$\nope{$"]


def named_run(names):
    """Each name is a satellite, a task and a target."""
    windows = [(name, name, 100.0 + 400 * n, 160.0 + 400 * n) for n, name in enumerate(names)]
    case = scenario(map(satellite, names), [task(name, name) for name in names], windows, duration_s=3000.0)
    record = run(replace(case, targets=tuple(Target(name, 0.0, 60.0 * n - 120) for n, name in enumerate(names))))
    record.trace.nodes += [SearchNode(n + 1, name, name, 10.0 * n, "expanded") for n, name in enumerate(names)]
    return record


@pytest.mark.parametrize(
    "make",
    [
        lambda: run(open_scenario("demo"), "contract-net", loss=0.05, outages_per_day=0.2, network="orbit"),
        lambda: run(random_scenario(1, satellites=70, tasks=200, hours=30), outages_per_day=0.1),
    ],
    ids=["demo", "crowd"],
)
def test_no_labels_overlap_and_every_axis_is_named(make):
    assert {name: found for name, figure in viz.figures_of(make()).items() if (found := faults(figure))} == {}


@pytest.mark.skipif("AGENTTEAM_SHARED" not in os.environ, reason="AGENTTEAM_SHARED gives no folder of further cases")
@pytest.mark.parametrize("case", ["small-5x10", "large-40x80", "eossp-S18", "fleet-200x1000"])
def test_nor_do_they_in_further_cases(case):
    record = run(load_scenario(Path(os.environ["AGENTTEAM_SHARED"], "cases", f"{case}.json.gz")))
    assert {name: found for name, figure in viz.figures_of(record).items() if (found := faults(figure))} == {}


def test_the_check_for_overlap_can_fail_and_labels_step_aside():
    plain, careful = new_axes(), new_axes()
    for ax in (plain, careful):
        ax.set_axis_off()
    for word in ("one", "two"):
        plain.text(0.5, 0.5, word)
    Labels(careful, [Label(0.5, 0.5, f"label {n}") for n in range(20)])
    assert faults(plain.figure) == ["'one' overlaps 'two'"]
    assert not faults(careful.figure)
    assert words(careful.figure)[:2] == ["label 0", "label 1"] and len(words(careful.figure)) <= 8


def test_only_figures_with_something_to_show_are_chosen():
    def chosen(record):
        return {name for name, figure in FIGURES.items() if figure.applies(record)}

    model = ClusterModel(eventful_day(), "greedy")
    assert chosen(model.record()) == {"schedule", "network"}
    model.run_model()
    day = {"schedule", "close-up", "team", "workload", "duty", "fatigue", "network", "messages"}
    assert chosen(model.record()) == day
    assert chosen(named_run(["A"])) == day | {"map", "tree"}


@pytest.mark.parametrize(
    "case",
    [eventful_day(), scenario([satellite()], [], []), scenario([], [task()], [])],
    ids=["day", "no task", "no fleet"],
)
def test_every_figure_can_be_drawn_before_anything_has_happened(case):
    record = ClusterModel(case, "greedy").record()
    for figure in FIGURES.values():
        assert figure_bytes(figure.plot(record), dpi=20).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "name", ["schedule", "close-up", "map", "team", "workload", "duty", "fatigue", "tree", "network", "messages"]
)
def test_names_appear_as_typed_on_the_users_own_axes(name):
    figure = Figure(figsize=(12, 7))
    ax = figure.add_subplot()
    assert FIGURES[name].plot(named_run(AWKWARD), ax) is figure and figure.axes == [ax]
    with matplotlib.rc_context({"svg.fonttype": "none"}):  # keeps text as text, so that it can be read back
        page = ElementTree.fromstring(figure_bytes(figure, "svg"))
    shown = {text.text.strip() for text in page.iter("{http://www.w3.org/2000/svg}text") if text.text}
    assert set(AWKWARD) <= shown


def test_other_scripts_draw_without_a_warning(caplog):
    record = named_run(["北京", "القاهرة", "กรุงเทพ", "दिल्ली 🛰", "a\tb\x00\n--c"])
    for name in ("schedule", "map", "fatigue"):
        figure = FIGURES[name].plot(record)
        assert figure_bytes(figure, dpi=20) and figure_bytes(figure, "pdf")
        ElementTree.fromstring(figure_bytes(figure, "svg"))
    assert not [entry for entry in caplog.records if entry.levelname == "WARNING"]


def test_a_letter_that_no_font_has_is_shown_by_its_code():
    assert printable("Москва \U000e0fff\x07") == "Москва \\U000e0fff\\x07"
    assert shorten("CONSTELLATION-ALPHA-0123", 11) == "CONST…-0123"


def test_small_axes_side_by_side_hold_fewer_rows():
    record = run(random_scenario(1, satellites=30, tasks=60, hours=6))
    figure = Figure(figsize=(11, 4), layout="constrained")
    FigureCanvasAgg(figure)
    left, right = figure.subplots(1, 2)
    viz.plot_schedule(record, left)
    viz.plot_workload(record, right)
    assert not faults(figure)
    assert any(text.endswith(" others") for text in words(figure))


def test_files_are_the_same_in_another_process_and_pyplot_stays_out(tmp_path):
    script = (
        "import sys, viz; from tests.viz.drawn import *; figure = viz.plot_team(run(eventful_day()))\n"
        "for ending in ('pdf', 'svg', 'png'): viz.save_figure(figure, f'{sys.argv[1]}/there.{ending}')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo"}
    subprocess.run([sys.executable, "-c", script, tmp_path], env=environment, check=True, cwd=Path(__file__).parents[3])
    for ending in ("png", "svg", "pdf"):
        assert figure_bytes(viz.plot_team(run(eventful_day())), ending) == (tmp_path / f"there.{ending}").read_bytes()


def test_threads_draw_the_same_picture_and_leave_the_settings_alone():
    record, settings = run(eventful_day()), dict(matplotlib.rcParams.copy().find_all("svg|font|text"))
    with ThreadPoolExecutor(3) as pool:
        pictures = set(pool.map(lambda _: figure_bytes(viz.plot_schedule(record), "svg"), range(3)))
    assert len(pictures) == 1
    assert dict(matplotlib.rcParams.find_all("svg|font|text")) == settings


def test_saving_writes_each_format_and_returns_the_pngs(tmp_path):
    record = ClusterModel(eventful_day(), "greedy").record()
    pictures = viz.save_figures(record, tmp_path / "new", ("png", "pdf"))
    written = {path.name: path.read_bytes() for path in (tmp_path / "new").iterdir()}
    assert set(written) == {"schedule.png", "schedule.pdf", "network.png", "network.pdf"}
    assert pictures == {name: written[f"{name}.png"] for name in ("schedule", "network")}


def test_an_unknown_format_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="png, svg, pdf"):
        viz.save_figures(run(eventful_day()), tmp_path, ("png", "bmp"))
    with pytest.raises(InputError, match=r"plot\.bmp"):
        viz.save_figure(Figure(), tmp_path / "plot.bmp")
    assert not list(tmp_path.iterdir())


def test_a_notebook_can_display_a_figure():
    formatters = pytest.importorskip("IPython.core.formatters")
    shown, _ = formatters.DisplayFormatter().format(viz.plot_workload(run(eventful_day())))
    assert "image/png" in shown


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "usual": np.eye(3),
    "protan": [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    "deutan": [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    "tritan": [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
}


@pytest.mark.parametrize(
    ("fleet", "vision", "least"),
    [
        *((16, vision, 12) for vision in VISION),
        (32, "usual", 15),
        (32, "protan", 8),
        (32, "deutan", 8),
        (64, "usual", 12),
    ],
)
def test_readers_can_tell_the_satellites_colours_apart(fleet, vision, least):
    colours = viz.satellite_colours(scenario([satellite(f"S{number}") for number in range(fleet)], [], []))
    rgb = np.array([to_rgb(colour) for colour in (*colours.values(), ALARM)])
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    x, y, z = np.cbrt((linear @ np.transpose(VISION[vision])).clip(0, 1) @ to_xyz.T / (0.9505, 1, 1.089)).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(lab, 2)) > least
