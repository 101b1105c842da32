"""A chart is a list of marks. drawing.py draws them all, so that every figure shares a look."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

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
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#882255", "#999933")  # never INK or GREY, which mark the history


@dataclass(frozen=True)
class Mark:
    kind: Literal["line", "points", "band", "stems", "spans", "level", "upright", "box", "area", "text", "bars"]
    x: Any = None
    y: Any = None
    end: Any = None  # the far edge: in y for a band or stems, in x for spans. For text, the words
    colour: str = BLUE
    label: str = ""
    # Any of linewidth, linestyle, marker, markersize, markerfacecolor, markeredgecolor, markeredgewidth and alpha.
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
    size: Literal["small", "third", "normal", "wide", "square"] = "normal"
    log_beyond: tuple[float | None, float | None] = (None, None)  # in x and y: where the axis turns logarithmic
    log_y: bool = False  # between the ends of `ylim`
    note: str = ""  # in a corner of the panel


def line(x: Any, y: Any, colour: str = BLUE, label: str = "", **style: Any) -> Mark:
    return Mark("line", x, y, end=None, colour=colour, label=label, style=style)


def points(x: Any, y: Any, colour: str = INK, label: str = "", **style: Any) -> Mark:
    return Mark("points", x, y, end=None, colour=colour, label=label, style=style)


def level(y: float, label: str = "", colour: str = GREY, linestyle: str = "--") -> Mark:
    return Mark("level", y=y, colour=colour, label=label, style={"linestyle": linestyle})


def text(x: float, y: float, words: str, **style: Any) -> Mark:
    """With `corner`, x and y are shares of the panel."""
    return Mark("text", x, y, words, INK, style=style)


def upright(x: float, colour: str = GREY, linestyle: str = "--") -> Mark:
    return Mark("upright", x=x, colour=colour, style={"linestyle": linestyle})


def ribbon(table: pd.DataFrame, x: str = "year", colour: str = BLUE, label: str = "", alpha: float = 0.2) -> list[Mark]:
    """The 95% interval of a table with the posterior columns, the 50% interval if it has one, and the median."""
    ends = [("q2.5", "q97.5")] + ([("q25", "q75")] if "q25" in table else [])
    shades = [0.6 * alpha, 1.3 * alpha] if len(ends) > 1 else [alpha]
    bands = [
        Mark("band", table[x], table[low], table[high], colour, style={"alpha": shade})
        for (low, high), shade in zip(ends, shades)
    ]
    return [*bands, line(table[x], table["median"], colour, label)]


def series_style(number: int) -> dict[str, Any]:
    return {"colour": PALETTE[number % len(PALETTE)], "linestyle": ("-", "--", ":")[number // len(PALETTE) % 3]}
