"""Draw a chart as SVG. A plotting library would add a third to the time of a fit, for eight kinds of mark."""

import math
import re
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.report.charts import INK, Chart, Mark

WIDTH, PLOT_HEIGHT, ROW, LETTER = 288, 137, 12, 5.3  # in points; LETTER is a generous mean width
DASHES = {"--": "5 3", ":": "1.5 2.5"}
# Outlines of unit radius, as steps from the centre
SHAPES = {
    "o": "m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0-{d} 0",
    "s": "m-{r}-{r}h{d}v{d}h-{d}z",
    "D": "m0-{r}l{r} {r}-{r} {r}-{r}-{r}z",
    "^": "m0-{r}l{r} {d}h-{d}z",
    "v": "m0 {r}l{r}-{d}h-{d}z",
    "+": "m-{r} 0h{d}m-{r}-{r}v{d}",
    "x": "m-{r}-{r}l{d} {d}m0-{d}l-{d} {d}",
}


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    start: float  # where `low` falls on the page
    stop: float

    def __call__(self, values: Any) -> Array:
        share = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return self.start + np.clip(share, -1000, 1000) * (self.stop - self.start)

    def ticks(self, whole: bool = False) -> list[float]:
        rough = (self.high - self.low) / 6
        step = next(size for size in 10.0 ** math.floor(math.log10(rough)) * np.array([1, 2, 5, 10]) if size >= rough)
        step = max(step, 1) if whole else step
        return [n * step for n in range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)]


def _limits(values: list[Any], stated: tuple[float | None, float | None]) -> tuple[float, float]:
    known = np.concatenate([np.ravel(np.asarray(own, dtype=float)) for own in [*values, stated]])
    known = known[np.abs(known) < 1e300]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 1.0)
    margin = 0.05 * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
    ends = [
        own if own is not None and abs(own) < 1e300 else free
        for own, free in zip(stated, (low - margin, high + margin))
    ]
    return (ends[0], ends[1]) if ends[0] < ends[1] else (low - margin, high + margin)


def _text(words: str, x: float, y: float, room: float, anchor: str = "middle", more: str = "") -> str:
    words, most = "".join(letter if letter.isprintable() else " " for letter in str(words)), int(room / LETTER)
    words = words if len(words) <= most else words[: most - 1] + "…"
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(words)}</text>'


def _tick_text(value: float, largest: float) -> str:
    for size, least, suffix in ((1e9, 1e9, "G"), (1e6, 1e6, "M"), (1e3, 1e4, "k")):
        if value and least <= largest < 1e12:
            return f"{value / size:g}{suffix}".replace("-", "−")
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:g}").replace("-", "−")


def _pieces(*columns: Array) -> list[list[Array]]:
    """The stretches in which every column has a value."""
    table = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns)))
    known = np.isfinite(table).all(axis=1)
    return [
        list(table[rows].T)
        for rows in np.split(np.arange(len(table)), np.flatnonzero(np.diff(known)) + 1)
        if known[rows].any()
    ]


def _steps(x: Array, y: Array) -> str:
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x.tolist(), y.tolist()))


def _paint(mark: Mark, x: Array, y: Array, end: Array) -> str:
    """The mark, from its positions on the page."""
    style, colour = mark.style, mark.colour
    stroke = f'fill="none" stroke="{colour}" stroke-width="{style.get("linewidth", 1.5):g}" stroke-linejoin="round"'
    stroke += f' stroke-dasharray="{DASHES[style["linestyle"]]}"' if style.get("linestyle") in DASHES else ""
    paths = []
    if mark.kind == "band":
        paths += [
            (
                "".join(f"M{_steps(a, b)} {_steps(a[::-1], c[::-1])}z" for a, b, c in _pieces(x, y, end)),
                f'fill="{colour}"',
            )
        ]
    elif mark.kind in ("stems", "spans"):
        way = "V" if mark.kind == "stems" else "H"
        paths += [
            (
                "".join(f"M{a:.1f},{b:.1f}{way}{c:.1f}" for piece in _pieces(x, y, end) for a, b, c in zip(*piece)),
                stroke,
            )
        ]
    elif mark.kind == "line":
        paths += [("".join(f"M{_steps(a, b)}" for a, b in _pieces(x, y)), stroke)]
    if mark.kind == "points" or "marker" in style:
        size = style.get("markersize", 3.2)
        shape = SHAPES[style.get("marker", "o")].format(r=f"{size / 2:g}", d=f"{size:g}")
        look = (
            f'fill="{style.get("markerfacecolor", colour)}" stroke="{colour}" '
            f'stroke-width="{style.get("markeredgewidth", 0.7)}"'
        )
        paths += [("".join(f"M{a:.1f},{b:.1f}{shape}" for piece in _pieces(x, y) for a, b in zip(*piece)), look)]
    opacity = style.get("alpha", 0.2 if mark.kind == "band" else 1)
    return "".join(f'<path d="{path}" {look} opacity="{opacity}"/>' for path, look in paths if path)


def _placed(mark: Mark, across: Axis, up: Axis) -> str:
    if mark.kind == "box":
        mark = Mark("band", mark.x, mark.y[0], mark.y[1], mark.colour)
    elif mark.kind in ("level", "upright"):
        x, y = ([across.low, across.high], mark.y) if mark.kind == "level" else (mark.x, [up.low, up.high])
        mark = Mark("line", x, y, None, mark.colour, style={"linewidth": 0.9, "linestyle": "--"})
    return _paint(mark, across(mark.x), up(mark.y), (across if mark.kind == "spans" else up)(mark.end))


def _legend(marks: list[Mark]) -> tuple[list[str], float]:
    """Under the title, where it can hide no data. Returns its parts and its lower edge."""
    parts, x, y = [], 6.0, 25.0
    for label, mark in {mark.label: mark for mark in marks if mark.label}.items():
        width = 22 + LETTER * 0.9 * len(label)
        if x > 6 and x + width > WIDTH:
            x, y = 6.0, y + ROW
        mark = replace(mark, style=mark.style | {"markersize": max(mark.style.get("markersize", 0), 3.5)})
        sample = np.array([x + 6]) if mark.kind == "points" else np.array([x, x + 12])
        parts += [
            _paint(mark, sample, np.array(y - 3), np.array(y)),
            _text(label, x + 15, y, WIDTH, "start", 'font-size="8"'),
        ]
        x += width
    return parts, y + 8 if parts else 24


def draw(chart: Chart) -> str:
    marks, rows = list(chart.marks), len(chart.categories)
    parts, top = _legend(marks)
    left, right = 112 if rows else 18 if chart.bare_y else 50, WIDTH - 14
    bottom = top + max(PLOT_HEIGHT, ROW * rows)
    across = Axis(*_limits([m.x for m in marks] + [m.end for m in marks if m.kind == "spans"], chart.xlim), left, right)
    heights = [m.y for m in marks] + [m.end for m in marks if m.kind != "spans"]
    up = Axis(-0.5, rows - 0.5, top, bottom) if rows else Axis(*_limits(heights, chart.ylim), bottom, top)
    parts.append(f'<clipPath id="plot"><path d="M{left} {top - 2}H{right + 2}V{bottom}H{left}z"/></clipPath>')
    parts.append(f'<g clip-path="url(#plot)">{"".join(_placed(mark, across, up) for mark in marks)}</g>')
    frame = f"M{left} {top}V{bottom}H{right}"
    for tick in across.ticks(chart.whole_x):
        frame += f"M{across(tick):.1f} {bottom}v3"
        parts.append(_text(_tick_text(tick, max(-across.low, across.high)), float(across(tick)), bottom + 13, 60))
    for tick in range(rows) if rows else [] if chart.bare_y else up.ticks():
        frame += f"M{left} {up(tick):.1f}h-3"
        words = chart.categories[int(tick)] if rows else _tick_text(tick, max(-up.low, up.high))
        parts.append(_text(words, left - 5, float(up(tick)) + 3, 108, "end"))
    parts += [
        f'<path d="{frame}" fill="none" stroke="{INK}" stroke-width="0.8"/>',
        _text(chart.title, 6, 12, WIDTH * 0.8, "start", 'font-size="10" font-weight="bold"'),
        _text(chart.xlabel, (left + right) / 2, bottom + 26, WIDTH - 50),
        _text(chart.ylabel, -(top + bottom) / 2, 9, PLOT_HEIGHT + 30, more='transform="rotate(-90)"'),
    ]
    size = f'width="{WIDTH}pt" height="{bottom + 32:g}pt" viewBox="0 0 {WIDTH} {bottom + 32:g}"'
    font = f'font-family="Helvetica, Arial, sans-serif" font-size="9" fill="{INK}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>\n<rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )
