"""Pieces that several reports share."""

from typing import Any

import pandas as pd

from assess.report.charts import GREEN, ORANGE, RED, YELLOW, Chart, Mark, level, upright
from assess.report.page import Part
from assess.report.wording import number

RIBBON = "Lines are medians and bands are 95% intervals."
LABELS = {"B": "Biomass", "B_K": "B / K", "B_Bmsy": "B / Bmsy", "F": "F", "F_Fmsy": "F / Fmsy"}
LABELS |= {"consumption": "Consumption by the predator", "Z_Zmsy": "Z / Zmsy"}


def quantity(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table.quantity == name]


def yearly_chart(name: str, title: str, marks: list[Mark], ylabel: str = "", floor: float | None = 0) -> Chart:
    return Chart(name, title, marks, ylabel=ylabel, ylim=(floor, None), whole_x=True)


def kobe_background(right: float, top: float) -> list[Mark]:
    zones = (
        ((0, 1), (1, top), RED),
        ((1, right), (0, 1), GREEN),
        ((0, 1), (0, 1), YELLOW),
        ((1, right), (1, top), ORANGE),
    )
    return [Mark("box", x, y, colour=colour) for x, y, colour in zones] + [level(1), upright(1)]


def sampling_content(diagnostics: dict[str, Any]) -> list[Any]:
    shown = [
        "attempt",
        "reason",
        "step_size",
        "verdict",
        "divergences",
        "draws",
        "max_rhat",
        "min_ess_bulk",
        "min_ess_tail",
    ]
    return ["Sampling attempts. The results are those of the last.", pd.DataFrame(diagnostics["attempts"])[shown]]


def provenance(manifest: dict[str, Any]) -> Part:
    rows = [(key, str(manifest[key])) for key in ("engine", "seed") if key in manifest]
    rows += [(item["file"], f"{item['read_as']}; SHA-256 {item['sha256']}") for item in manifest.get("inputs", [])]
    return Part("Provenance", [pd.DataFrame(rows, columns=["item", "detail"])])


def convergence_warnings(diagnostics: dict) -> list[str]:
    return [
        f"{check['check']} is {number(check['value'] if check['value'] is not None else float('inf'), 4)} "
        f"against a limit of {check['limit']}. {check['remedy']}"
        for check in diagnostics["checks"]
        if check["status"] != "pass"
    ]


def when(table: pd.DataFrame) -> pd.Series:
    """The rows' decimal times, if the model has them, or else their years."""
    return table["time" if "time" in table else "year"]


def concern_sentences(concerns: list[dict[str, str]]) -> list[str]:
    return [f"{own['finding'][0].upper()}{own['finding'][1:]}. {own['remedy']}" for own in concerns]
