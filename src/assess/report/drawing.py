"""Charts as SVG, PNG or PDF, drawn by matplotlib. The same chart always gives the same bytes."""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from assess.report.charts import INK, Chart, Mark

logging.getLogger("matplotlib").setLevel(logging.ERROR)  # a cluster job may have no home for its font cache

import matplotlib  # noqa: E402
from matplotlib import font_manager, ticker  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.axis import Axis  # noqa: E402
from matplotlib.backends.backend_svg import FigureCanvasSVG  # noqa: E402
from matplotlib.collections import LineCollection  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.lines import Line2D  # noqa: E402
from matplotlib.patches import Patch, Polygon  # noqa: E402
from matplotlib.text import Text  # noqa: E402

# In inches, with no legend. Those of a first page, `third` and `square`, are printed at nearly this size.
SIZES = {"small": (2.7, 2.0), "third": (2.45, 1.9), "normal": (4.4, 3.0), "wide": (5.6, 3.7), "square": (4.2, 3.9)}
FONT = 9  # points
LETTER, LINE = 0.6 * FONT / 72, 1.55 * FONT / 72  # inches
STYLE_FONT = "DejaVu Sans"  # which comes with matplotlib
STYLE = {
    "font.size": FONT,
    "font.sans-serif": [STYLE_FONT, "Helvetica", "Arial"],
    "text.parse_math": False,  # a $ in a user's name is a $
    "text.color": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,
    "svg.fonttype": "none",
    "svg.hashsalt": "assess",
    "pdf.fonttype": 42,
}
METADATA: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": dict.fromkeys(("CreationDate", "Creator", "Producer")),
    "png": {"Software": None},
}


@contextmanager
def painter() -> Iterator["Painter"]:
    """Within this, a user's own matplotlib settings have no effect."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Painter()


class Painter:
    """One panel serves chart after chart, because making its axes and ticks costs more than drawing them."""

    def __init__(self) -> None:
        self.figure = Figure()
        self.canvas, self.axes = FigureCanvasSVG(self.figure), self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_autoscale_on(False)

    def draw(self, chart: Chart, form: str = "svg", dpi: int = 300) -> bytes:
        axes, buffer = self.axes, io.BytesIO()
        for artist in (*axes.lines, *axes.collections, *axes.patches, *axes.texts, *self.figure.legends):
            artist.remove()
        marks = [*chart.marks, *([Mark("text", 0.03, 0.96, chart.note, style={"corner": True})] if chart.note else [])]
        handles = {mark.label: handle for mark in marks if (handle := _add(axes, mark)) and mark.label}
        self._frame(chart, _scale_axes(axes, chart), handles)
        if form == "svg":
            self.canvas.print_svg(buffer, metadata=METADATA[form])
        else:
            self._find_letters()
            self.figure.savefig(buffer, format=form, dpi=dpi, metadata=METADATA[form])
        return buffer.getvalue()

    def _find_letters(self) -> None:
        """A browser finds its own fonts for an SVG. Other forms need an installed one that has each letter."""
        for text in self.figure.findobj(Text):
            if not text.get_text().isascii():
                text.set_fontfamily([STYLE_FONT, *_fonts_for(text.get_text())])

    def _frame(self, chart: Chart, tick_letters: int, handles: dict[str, Any]) -> None:
        """Margins are worked out from the lengths of the words, which is many times quicker than measuring them."""
        (width, height), axes = SIZES[chart.size], self.axes
        if chart.categories:
            height = max(1.5, 0.9 + 0.2 * len(chart.categories))
        labels = [_shortened(label, int(width / LETTER) - 8) for label in handles]
        columns = max(1, min(len(labels), int((width - 0.2) / (max(map(len, labels), default=0) * LETTER + 0.5))))
        legend = math.ceil(len(labels) / columns) * LINE + 0.05 * bool(labels)
        title = textwrap.wrap(_printable(chart.title), int(width / LETTER / 1.15) - 2, max_lines=2, placeholder="…")
        left, right = 0.17 + tick_letters * LETTER * 1.05 + 0.22 * bool(chart.ylabel), 0.24
        bottom, top = legend + 0.3 + 0.2 * bool(chart.xlabel), 0.14 + 0.18 * len(title)
        height += legend
        self.figure.set_size_inches(width, height)
        axes.set_position((left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height))
        plot_width, plot_height = width - left - right, height - bottom - top
        axes.text(
            (0.08 - left) / plot_width,
            1 + 0.1 / plot_height,
            "\n".join(title),
            transform=axes.transAxes,
            size=FONT + 1,
            weight="bold",
            va="bottom",
        )
        axes.set_xlabel(_shortened(chart.xlabel, int(width / LETTER) - 8))
        axes.set_ylabel(_shortened(chart.ylabel, int(plot_height / LETTER) + 4))
        axes.xaxis.set_label_coords(0.5, -0.29 / plot_height)
        axes.yaxis.set_label_coords((0.22 - left) / plot_width, 0.5)
        if labels:
            spacing = {"handlelength": 1.8, "columnspacing": 1.2, "handletextpad": 0.5, "borderaxespad": 0}
            self.figure.legend(handles.values(), labels, loc="lower center", ncols=columns, frameon=False, **spacing)


@cache
def _font_with(letter: str) -> str | None:
    installed = sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name != STYLE_FONT, font.name))
    for font in (font for font in installed if "Last Resort" not in font.name):
        with suppress(OSError, RuntimeError):
            if font_manager.get_font(font.fname).get_char_index(ord(letter)):
                return font.name
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in installed}):
        with suppress(OSError, RuntimeError, NotImplementedError):  # installed since matplotlib made its list
            if (found := font_manager.get_font(path)).get_char_index(ord(letter)):
                font_manager.fontManager.addfont(path)
                return found.family_name
    return None


@cache
def _fonts_for(words: str) -> list[str]:
    fonts = {letter: _font_with(letter) for letter in words if not letter.isascii()}
    if None in fonts.values():
        warning = "Warning: no installed font can draw %s, so figures show boxes. Install one, such as Noto Sans CJK."
        logging.getLogger("assess").warning(warning, "".join(name for name, font in fonts.items() if not font))
    return list(dict.fromkeys(filter(None, fonts.values())))


def _printable(words: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in str(words))


def _shortened(words: str, letters: int) -> str:
    """From the middle, since names that begin alike differ at the end."""
    words = _printable(words)
    return words if len(words) <= letters else f"{words[: letters // 2]}…{words[-(letters - 1) // 2 + 1 :]}"


def _columns(mark: Mark) -> list[Any]:
    given = [
        np.atleast_1d(np.asarray(values, dtype=float)) for values in (mark.x, mark.y, mark.end) if values is not None
    ]
    return [np.where(np.isfinite(values), values, np.nan) for values in np.broadcast_arrays(*given)]


def _add(axes: Axes, mark: Mark) -> Any:
    """Draws the mark, and returns what stands for it in a legend."""
    style, order = dict(mark.style), dict[str, Any](zorder=2)
    if mark.kind == "text":
        if style.pop("corner", False):
            style |= {"transform": axes.transAxes, "ha": "right" if mark.x > 0.5 else "left"}
            style["va"] = "top" if mark.y > 0.5 else "bottom"
            axes.text(mark.x, mark.y, _printable(mark.end), zorder=4, **style)
        else:
            axes.annotate(_printable(mark.end), (mark.x, mark.y), (4, 4), textcoords="offset points", zorder=4, **style)
        return None
    if mark.kind in ("level", "upright"):
        style = dict[str, Any](linewidth=0.9, linestyle="--", color=mark.colour) | style | order
        if mark.kind == "level":
            return axes.add_artist(Line2D([0, 1], [mark.y] * 2, transform=axes.get_yaxis_transform(), **style))
        return axes.add_artist(Line2D([mark.x] * 2, [0, 1], transform=axes.get_xaxis_transform(), **style))
    x, y, *rest = _columns(mark)
    if mark.kind in ("line", "points"):
        dots: dict[str, Any] = (
            {"linestyle": "none", "marker": "o", "markersize": 3.5} if mark.kind == "points" else {"linewidth": 1.6}
        )
        return axes.add_artist(Line2D(x, y, color=mark.colour, **dots | style | order))
    if mark.kind in ("stems", "spans"):
        ends = np.column_stack([x, y, x, rest[0]] if mark.kind == "stems" else [x, y, rest[0], y]).reshape(-1, 2, 2)
        style = {"linewidth": 1.1} | style
        axes.add_collection(LineCollection(list(ends), color=mark.colour, **style | order), autolim=False)
        return Line2D([], [], color=mark.colour, **style)
    style = {"facecolor": mark.colour, "alpha": 1 if mark.kind == "bars" else 0.2, "linewidth": 0} | style
    for outline in _outlines(mark.kind, x, y, *rest):
        axes.add_artist(Polygon(outline, **style | order))
    return Patch(**style)


def _outlines(kind: str, x: Any, y: Any, end: Any = None) -> Iterator[Any]:
    if kind == "box":
        yield np.column_stack([x[[0, 1, 1, 0]], y[[0, 0, 1, 1]]])
    elif kind == "area":
        yield np.column_stack([x, y])
    elif kind == "bars":  # one outline for them all, along the axis between them
        heights = np.nan_to_num(y)[:, None] * [0, 1, 1, 0]
        yield np.column_stack([(x[:, None] + [-0.4, -0.4, 0.4, 0.4]).ravel(), heights.ravel()])
    else:
        known = np.flatnonzero(np.isfinite(x + y + end))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else ():
            yield np.column_stack([np.append(x[run], x[run][::-1]), np.append(y[run], end[run][::-1])])


def _limits(chart: Chart, upward: bool) -> tuple[float, float]:
    values = [np.zeros(0)]
    for mark in chart.marks:
        if mark.kind != "text":
            ends = [mark.end] if (mark.kind == "spans") != upward else []
            values += [
                np.ravel(np.asarray(values, float))
                for values in (mark.y if upward else mark.x, *ends)
                if values is not None
            ]
    finite = (every := np.concatenate(values))[np.isfinite(every)]
    stated = chart.ylim if upward else chart.xlim
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    low, high = (
        found if limit is None or not math.isfinite(limit) else limit for limit, found in zip(stated, (low, high))
    )
    margin = 0.04 * (high - low) if high - low > 1e-9 * abs(high) else 0.5 * abs(high) or 1
    low, high = (low - margin if stated[0] is None else low), (high + margin if stated[1] is None else high)
    return (low, high) if high > low else (low, low + margin)


def _tick_text(value: float, largest: float, is_year: bool) -> str:
    if largest >= 1e9 or largest < 1e-3:
        return f"{value:.3g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    return f"{round(value, 12) + 0.0:{'' if is_year else ','}.10g}".replace("-", "−")


def _set_ticks(axis: Axis, ticks: Any, labels: list[str]) -> None:
    axis.set_major_locator(ticker.FixedLocator(list(ticks)))
    axis.set_major_formatter(ticker.FixedFormatter(labels))
    axis.set_minor_locator(ticker.NullLocator())


def _scale_axes(axes: Axes, chart: Chart) -> int:
    """Sets the limits and the ticks, and returns the length of the longest label on the y axis."""
    labels, is_small = list[str](), chart.size in ("small", "third")
    for upward, axis, bend in zip((False, True), (axes.xaxis, axes.yaxis), chart.log_beyond):
        set_scale, set_limits = (axes.set_yscale, axes.set_ylim) if upward else (axes.set_xscale, axes.set_xlim)
        low, high = _limits(chart, upward)
        is_year = chart.whole_x and not upward
        if bend:
            set_scale("symlog", linthresh=bend, linscale=1)
            ticks = [0, bend / 2, bend] + [
                step * 10.0**n for n in range(9) for step in ((5, 10, 20) if high < 300 else (10,))
            ]
        elif upward and chart.log_y:
            set_scale("log")
            leading = (1, 2, 5) if high / low < (40 if is_small else 400) else (1,)
            ticks = [mark * 10.0**n for n in range(-12, 16) for mark in leading]
        else:
            if axis.get_scale() != "linear":
                set_scale("linear")
            bins = (3 if is_year or chart.size == "small" else 4) if is_small else 7 if is_year else 5
            ticks = list(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10], integer=is_year).tick_values(low, high))
        ticks = [
            tick for tick in ticks if low - 1e-9 * min(high - low, abs(low) or 1) <= tick <= high + 1e-9 * (high - low)
        ]
        labels = [_tick_text(tick, max(abs(low), abs(high)), is_year) for tick in ticks]
        if upward and chart.categories:
            low, high, ticks = len(chart.categories) - 0.4, -0.6, list(range(len(chart.categories)))
            labels = [_shortened(category, 26) for category in chart.categories]
        elif upward and chart.bare_y:
            ticks, labels = [], []
        set_limits(low, high)
        _set_ticks(axis, ticks, labels)
    return max(map(len, labels), default=0)
