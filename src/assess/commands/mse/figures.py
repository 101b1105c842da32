"""The figures of a closed-loop study. Each is named by the positions of its truth and its rule."""

import pandas as pd

from assess.analysis.loop.safety import ACCEPTED_RISK
from assess.commands.mse.outcome import Outcome, named
from assess.config.truth import POOLED
from assess.report.charts import (
    BLUE,
    INK,
    PALETTE,
    RED,
    Chart,
    Mark,
    level,
    line,
    points,
    ribbon,
    upright,
)
from assess.report.kobe import QUADRANTS
from assess.report.page import Figure
from assess.report.parts import ceiling, yearly_chart
from assess.wording import sentence

COLOURS = {f"p_{name}": colour for name, (colour, _) in QUADRANTS.items()}


def _trade_off(study: Outcome, name: str, measure: str, label: str, more: list[Mark]) -> list[Chart]:
    """The reference set's chart has a small mark for each of its truths."""
    shown = study.late.loc[study.singled_out + study.reference_set]
    top, charts = max(100 * shown[measure].max(), 5), []
    limits = (-0.04 * top, 1.08 * top), (0, 1.1 * shown.mean_catch.max() or 1)
    for truth in study.singled_out:
        marks, singles = [], list(more)
        for n, (rule, row) in enumerate(study.late.loc[truth].iterrows()):
            colour, marker = PALETTE[n % len(PALETTE)], "osD^v"[n % 5]
            style = {"marker": marker, "markersize": 8, "markeredgecolor": INK, "markeredgewidth": 0.6}
            marks.append(points([100 * row[measure]], [row.mean_catch], colour, str(rule), **style))
            if truth == POOLED:
                each = study.late.xs(rule, level="rule").loc[study.reference_set]
                singles.append(points(100 * each[measure], each.mean_catch, colour, alpha=0.3, markeredgewidth=0))
        title, position = "Reference set" if truth == POOLED else truth, study.truths.index(truth) + 1
        charts.append(Chart(f"{name}_{position}", title, singles + marks, label, "Mean catch", *limits))
    return charts


def trade_offs(study: Outcome) -> list[Figure]:
    small = " Small marks are the single truths of the reference set." if study.reference_set else ""
    risk = _trade_off(study, "trade_off", "risk_3", "Risk 3 (%)", [upright(100 * ACCEPTED_RISK, RED)])
    stability = _trade_off(study, "stability", "catch_variation", "Catch variation (%)", [])
    return [
        Figure(risk, f"Catch against risk in {study.years()}. The dashed line is ICES's limit.{small}"),
        Figure(stability, f"Catch against its variation from year to year, in {study.years()}.{small}"),
    ]


def _of(table: pd.DataFrame, truth: str) -> pd.DataFrame:
    return table[table.truth == truth]


def kobe(study: Outcome, truth: str) -> Figure:
    charts, position = [], study.truths.index(truth) + 1
    for n, (rule, rows) in enumerate(_of(study.table("kobe"), truth).groupby("rule", sort=False), 1):
        tops = 100 * rows[list(COLOURS)].cumsum(axis=1)
        marks = [Mark("bars", rows.year, tops[name], colour=COLOURS[name]) for name in reversed(COLOURS)]
        charts.append(yearly_chart(f"kobe_{position}_{n}", str(rule), marks, "% of futures", top=100, size="small"))
    caption = (
        f"Kobe status through time, under {named(truth)}. From the bottom: green, yellow (overfished), orange "
        "(overfishing) and red (both)."
    )
    return Figure(charts, caption)


def bands(study: Outcome, truth: str, quantity: str, label: str) -> Figure:
    tables = (_of(study.table(name), truth) for name in ("paths", "replicates"))
    paths, futures = (table[table.quantity == quantity] for table in tables)
    charts, position = [], study.truths.index(truth) + 1
    for n, (rule, rows) in enumerate(paths.groupby("rule", sort=False), 1):
        marks = ribbon(rows, colour=BLUE) + ([level(1)] if quantity == "B_Bmsy" else [])
        for _, future in futures[futures.rule == rule].groupby("replicate"):
            marks.append(line(future.year, future.value, INK, linewidth=0.5))
        name = f"{quantity}_{position}_{n}"
        charts.append(yearly_chart(name, str(rule), marks, label, top=ceiling(paths), size="small"))
    return Figure(charts, sentence(f"{label} under {named(truth)}: the median, the 95% band, and three single futures"))
