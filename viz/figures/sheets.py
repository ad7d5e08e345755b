"""Figures in the size at which they will be printed or shown, so that their letters need no scaling."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from agentteam.errors import InputError
from viz.theme.style import DPI, INK, MUTED, SLIDE_IN, Slide
from viz.theme.text import as_typed, shorten, wrap


class Sheet(NamedTuple):
    width_in: float
    font_pt: float
    most_columns: int  # of panels
    alone_in: float  # the height of a lone panel
    row_in: float  # and that of a row of several
    dpi: int
    least_height_in: float = 0.0


SLIDE = Sheet(SLIDE_IN[0], 11, 3, 3.6, 2.35, DPI, SLIDE_IN[1])
SIZES = {"column": Sheet(3.4, 8, 1, 2.2, 1.6, 300), "page": Sheet(7.0, 8, 3, 2.8, 1.75, 300), "slide": SLIDE}


class _Embedding(Slide):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42}):  # publishers refuse the usual Type 3 fonts
            super().savefig(*arguments, **options)


def sheet_of(size: str) -> Sheet:
    if not isinstance(size, str) or size not in SIZES:
        raise InputError(f"{size!r} is not a size for figures: use {', '.join(SIZES)}")
    return SIZES[size]


def letters_in(length_in: float, font_pt: float) -> int:
    """About how many fit."""
    return max(1, int(length_in * 72 / (0.56 * font_pt)))


def new_sheet(sheet: Sheet, panels_in: float, title: str, note: str, keys: Mapping[str, Line2D]) -> Figure:
    """A figure with a title and a note at its top, a key at its foot, and this much height between them."""
    pad_in, head_in = 0.01 * sheet.width_in, 0.0
    texts: list[tuple[str, float, dict[str, Any]]] = []
    for words, font_pt, colour in ((title, 1.3 * sheet.font_pt, INK), (note, 0.9 * sheet.font_pt, MUTED)):
        if lines := wrap(words, letters_in(sheet.width_in, font_pt)):
            texts.append(("\n".join(lines), head_in + pad_in, {"fontsize": font_pt, "color": colour}))
            head_in += (0.35 + 1.2 * len(lines)) * font_pt / 72
    letters = letters_in(sheet.width_in, sheet.font_pt)
    key_rows = next((rows for rows in range(1, len(keys)) if _key_letters(list(keys), rows) <= letters), len(keys))
    height_in = max(sheet.least_height_in, head_in + panels_in + 1.6 * key_rows * sheet.font_pt / 72)
    below_head = (0, 0, 1, 1 - (head_in + pad_in * bool(texts)) / height_in)
    layout = ConstrainedLayoutEngine(w_pad=pad_in, h_pad=pad_in, rect=below_head)
    figure = _Embedding(figsize=(sheet.width_in, height_in), dpi=100, layout=layout, facecolor="white")
    FigureCanvasAgg(figure)
    for words, down_in, style in texts:
        as_typed(figure.text(pad_in / sheet.width_in, 1 - down_in / height_in, words, va="top", **style))
    if keys:
        columns = math.ceil(len(keys) / key_rows)
        add_key(figure, keys, sheet.font_pt, letters - 4, loc="outside lower center", ncols=columns)
    return figure


def add_key(owner: Figure | Axes, keys: Mapping[str, Line2D], font_pt: float, letters: int = 40, **place: Any) -> None:
    """Names are shown as typed, even with a leading underscore."""
    place |= {"columnspacing": 1.2, "handletextpad": 0.4, "borderpad": 0, "labelspacing": 0.35}
    legend = owner.legend(list(keys.values()), ["-"] * len(keys), frameon=False, fontsize=font_pt, **place)
    for text, name in zip(legend.get_texts(), keys, strict=True):
        text.set_text(shorten(name, letters))
        as_typed(text)


def _key_letters(names: list[str], rows: int) -> int:
    """The width of a key with this many rows, in letters. A sample and its gaps take about seven."""
    return sum(7 + max(map(len, names[first : first + rows])) for first in range(0, len(names), rows))
