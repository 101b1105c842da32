"""The Kobe plot, of one fit, of an ensemble or of many stocks."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from assess.report.charts import INK, Chart, Mark, level, line, points, text, upright
from assess.report.grid import chance_text

# Each quadrant's standard colour, and its corner of the panel.
QUADRANTS = {
    "green": ("#4CB848", (0.98, 0.02)),
    "yellow": ("#FFEE33", (0.02, 0.02)),
    "orange": ("#FFA028", (0.98, 0.98)),
    "red": ("#EE3B33", (0.02, 0.98)),
}
CONTOUR_GREYS = {95: "#8a8a8a", 80: "#bdbdbd", 50: "#fdf8e4"}
BEND, LONGEST_LINEAR = 2.0, 4.5  # an axis longer than this is logarithmic beyond the bend
CAPTION = (
    "Kobe plot. The line joins each year's medians. The contours hold 50, 80 and 95% of the probability in the last "
    "year with a catch, and the figures in the corners are the chances of the quadrants."
)


def kobe_chart(
    name: str,
    title: str,
    marks: Sequence[Mark],
    reach: Iterable[float],
    chances: Mapping[str, float],
    mortality: str = "F",
) -> Chart:
    """`reach` is how far the two axes must go."""
    right, top = (max(2.0, 1.1 * limit) if np.isfinite(limit) else 2.0 for limit in reach)
    background = [
        Mark(
            "box",
            (1, right) if x > 0.5 else (0, 1),
            (1, top) if y > 0.5 else (0, 1),
            colour=colour,
            style={"alpha": 0.75},
        )
        for colour, (x, y) in QUADRANTS.values()
    ]
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 2}
    corners = [
        text(*QUADRANTS[colour][1], chance_text(share), corner=True, size=11, weight="bold", bbox=box)
        for colour, share in chances.items()
    ]
    bends = (BEND if right > LONGEST_LINEAR else None, BEND if top > LONGEST_LINEAR else None)
    labels = [
        ratio + (f" (log scale above {BEND:g})" if bend else "")
        for ratio, bend in zip(("B/Bmsy", f"{mortality}/{mortality}msy"), bends)
    ]
    drawn = [*background, level(1, colour=INK, linestyle="-"), upright(1, INK, "-"), *marks, *corners]
    return Chart(
        name,
        title,
        drawn,
        xlabel=labels[0],
        ylabel=labels[1],
        xlim=(0, right),
        ylim=(0, top),
        size="square",
        log_beyond=bends,
    )


def kobe_of_fit(name: str, track: pd.DataFrame, contours: pd.DataFrame, status: pd.DataFrame, mortality: str) -> Chart:
    outline = {"alpha": 0.85, "edgecolor": "#555555", "linewidth": 0.4}
    marks = [
        Mark("area", piece.B_Bmsy, piece.F_Fmsy, colour=CONTOUR_GREYS[share], label=f"{share}%", style=dict(outline))
        for share in CONTOUR_GREYS
        for _, piece in contours[contours.percent == share].groupby("piece")
    ]
    # The axes hold the whole track and the 80% contour. The far tail of the 95% one may be cut off.
    inner = contours[contours.percent <= 80]
    reach = [max(track[ratio].max(), inner[ratio].max() if len(inner) else 0) for ratio in ("B_Bmsy", "F_Fmsy")]
    first, last = track.iloc[0], track.iloc[-1]
    marks.append(line(track.B_Bmsy, track.F_Fmsy, INK, linewidth=0.9, marker="o", markersize=2.2))
    marked = _marked_years(track, reach)
    marks += [points(marked.B_Bmsy, marked.F_Fmsy, INK, markersize=4.5, markerfacecolor="white")]
    marks += [text(row.B_Bmsy, row.F_Fmsy, f"{row.year:.0f}", size=8) for row in marked.itertuples()]
    for row, shape, face in ((first, "s", "white"), (last, "^", "#1F4FD8")):
        marks.append(
            points([row.B_Bmsy], [row.F_Fmsy], INK, f"{row.year:.0f}", marker=shape, markersize=8, markerfacecolor=face)
        )
    value = status.set_index("measure").value
    chances = {colour: value[f"p_kobe_{colour}"] for colour in QUADRANTS if f"p_kobe_{colour}" in value}
    return kobe_chart(name, f"Kobe plot, {first.year:.0f} to {last.year:.0f}", marks, reach, chances, mortality)


def _marked_years(track: pd.DataFrame, reach: Sequence[float]) -> pd.DataFrame:
    """Round years, decades first, as far as their labels do not crowd one another or the ends of the track."""

    def place(values: pd.Series, longest: float) -> np.ndarray:
        if longest * 1.1 <= LONGEST_LINEAR:
            return values.to_numpy() / max(longest, 2)
        return np.where(values < BEND, values / BEND, 1 + np.log10(values.clip(BEND) / BEND)) / (
            1 + np.log10(longest / BEND)
        )

    spots = np.column_stack([place(track.B_Bmsy, reach[0]) / 0.12, place(track.F_Fmsy, reach[1]) / 0.06])
    chosen, years = [0, len(track) - 1], track.year.to_numpy()
    for row in sorted(np.flatnonzero(years % 5 == 0), key=lambda position: years[position] % 10):
        if np.abs(spots[chosen] - spots[row]).max(axis=1).min() > 1:
            chosen.append(int(row))
    return track.iloc[chosen[2:]]
