"""A chart is a list of marks. One renderer turns it into SVG, so that every figure shares a look."""

import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY = "#222222", "#888888"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
MARKERS = "osD^v<>P"

STYLE = {
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "assess",
    "text.parse_math": False,
}


@dataclass(frozen=True)
class Mark:
    kind: Literal["line", "points", "band", "stems", "spans", "level", "upright", "box"]
    x: Any = None
    y: Any = None
    end: Any = None  # the far edge: in y for a band or stems, in x for spans
    colour: str = BLUE
    label: str = ""
    style: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Chart:
    name: str  # of its file
    title: str
    marks: Sequence[Mark]
    xlabel: str = ""
    ylabel: str = ""
    xlim: tuple[float | None, float | None] = (None, None)
    ylim: tuple[float | None, float | None] = (None, None)
    categories: Sequence[str] = ()  # labels for y = 0, 1, ..., from the top
    whole_x: bool = False
    bare_y: bool = False


def line(x: Any, y: Any, colour: str = BLUE, label: str = "", **style: Any) -> Mark:
    return Mark("line", x, y, None, colour, label, style)


def points(x: Any, y: Any, colour: str = INK, label: str = "", **style: Any) -> Mark:
    return Mark("points", x, y, None, colour, label, style)


def level(y: float) -> Mark:
    return Mark("level", y=y, colour=GREY)


def upright(x: float) -> Mark:
    return Mark("upright", x=x, colour=GREY)


def ribbon(table: pd.DataFrame, x: str = "year", colour: str = BLUE, label: str = "") -> list[Mark]:
    """The median and 95% interval of a table with the posterior columns."""
    return [
        Mark("band", table[x], table["q2.5"], table["q97.5"], colour),
        line(table[x], table["median"], colour, label),
    ]


def series_style(number: int) -> dict[str, Any]:
    return {"colour": PALETTE[number % len(PALETTE)], "linestyle": ("-", "--", ":")[number // len(PALETTE) % 3]}


def shortened(text: str, length: int) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return text if len(text) <= length else text[: length - 1] + "…"


class Renderer:
    """Reuses one pair of axes, which is several times faster than building one per chart."""

    def __init__(self) -> None:
        from matplotlib.backends.backend_svg import FigureCanvasSVG
        from matplotlib.figure import Figure

        self.figure = Figure(dpi=72)
        self.canvas = FigureCanvasSVG(self.figure)
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.title = self.figure.text(0.02, 0.97, "", va="top", fontsize=10, fontweight="bold")
        self.xlabel = self.figure.text(0.57, 0.02, "", ha="center", va="bottom")
        self.ylabel = self.figure.text(0.01, 0.5, "", ha="left", va="center", rotation=90)
        # Fixed positions spare matplotlib from measuring every tick label.
        self.axes.xaxis.set_label_coords(0, 0)
        self.axes.yaxis.set_label_coords(0, 0)
        self.axes.set_title("", y=1)

    def svg(self, chart: Chart) -> str:
        from matplotlib import ticker

        axes = self.axes
        for artist in (*axes.lines, *axes.collections, *axes.patches, *self.figure.legends):
            artist.remove()
        axes.ignore_existing_data_limits = True
        axes.relim()
        axes.set(xlim=(0, 1), ylim=(0, 1), autoscale_on=True)
        handles = {mark.label: handle for mark in chart.marks if (handle := self._draw(mark)) and mark.label}
        axes.autoscale_view()
        axes.set(xlim=chart.xlim, ylim=(len(chart.categories) - 0.5, -0.5) if chart.categories else chart.ylim)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=chart.whole_x, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(
            ticker.NullLocator() if chart.bare_y else ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(ticker.FuncFormatter(_tick_text))
        if chart.categories:
            axes.set_yticks(range(len(chart.categories)), [shortened(name, 20) for name in chart.categories])
        self._arrange(chart, handles)
        buffer = io.StringIO()
        self.canvas.print_svg(buffer, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        return buffer.getvalue()

    def _arrange(self, chart: Chart, handles: dict[str, Any]) -> None:
        """Margins in inches. The legend sits under the title, where it can hide no data."""
        longest = max(map(len, handles), default=0)
        columns = 1 if longest > 22 else 2 if longest > 11 else 3
        top = 0.36 + 0.17 * -(-len(handles) // columns)
        left, bottom = (1.55 if chart.categories else 0.25 if chart.bare_y else 0.68), 0.46
        width, height = 4.0, top + bottom + max(1.9, 0.17 * len(chart.categories))
        self.figure.set_size_inches(width, height)
        self.axes.set_position((left / width, bottom / height, 1 - (left + 0.2) / width, 1 - (top + bottom) / height))
        self.title.set(text=shortened(chart.title, 44), y=1 - 0.06 / height)
        self.xlabel.set(text=shortened(chart.xlabel, 46), x=(left + width - 0.2) / 2 / width)
        self.ylabel.set(text=shortened(chart.ylabel, 32), y=(bottom + height - top) / 2 / height)
        if handles:
            labels = [shortened(label, 50).replace("_", "\u200b_", 1) for label in handles]
            anchor = (0.01, 1 - 0.2 / height)
            compact = {"frameon": False, "fontsize": 8, "labelspacing": 0.3, "columnspacing": 1, "handlelength": 1.5}
            self.figure.legend(
                list(handles.values()), labels, loc="upper left", bbox_to_anchor=anchor, ncols=columns, **compact
            )

    def _draw(self, mark: Mark) -> Any:
        axes: Any = self.axes
        colour = mark.colour
        x, y, end = (np.asarray(values, dtype=float) for values in (mark.x, mark.y, mark.end))
        match mark.kind:
            case "line":
                return axes.plot(x, y, **{"color": colour, "linewidth": 1.6} | mark.style)[0]
            case "points":
                return axes.plot(
                    x, y, **{"color": colour, "linestyle": "", "marker": "o", "markersize": 3.2} | mark.style
                )[0]
            case "band":
                return axes.fill_between(x, y, end, color=colour, linewidth=0, **{"alpha": 0.2} | mark.style)
            case "stems":
                return axes.vlines(x, y, end, color=colour, **mark.style)
            case "spans":
                return axes.hlines(y, x, end, color=colour, **mark.style)
            case "box":
                return axes.fill(x[[0, 1, 1, 0]], y[[0, 0, 1, 1]], color=colour, alpha=0.22, linewidth=0)[0]
        rule = axes.axhline if mark.kind == "level" else axes.axvline
        return rule(float(y if mark.kind == "level" else x), color=colour, linewidth=0.9, linestyle="--")


def _tick_text(value: float, _: int) -> str:
    for size, suffix in ((1e12, None), (1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size and suffix:
            return f"{value / (1e3 if suffix == 'k' else size):g}{suffix}"
        if abs(value) >= size:
            break
    return f"{float(f'{value:.6g}'):g}".replace("-", "−").replace("e−0", "e−")


@contextmanager
def renderer() -> Iterator[Renderer]:
    # With a read-only home matplotlib falls back on a temporary cache, and need not say so.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib

    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph|Attempting to set identical")  # the browser has the fonts
        yield Renderer()
