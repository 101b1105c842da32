"""CMSY's catch table of many stocks (Stock, yr, ct, bt) and, optionally, its table of stock settings."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.commands.init.page import Draft, config_draft, source_settings, table_text
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.config.named_priors import RESILIENCE
from assess.inputs.reader import Reader
from assess.inputs.table import Table
from assess.runs.folder import safe_name

COLUMNS = ("Stock", "yr", "ct", "bt")


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 1, 2, "--from cmsy CATCH_TABLE [ID_TABLE]")
    reader = Reader()
    catch, *others = sorted(files, key=lambda source: not reader.table(source, COLUMNS).has("ct"))
    table = reader.table(catch, COLUMNS)
    table.position("ct")
    stocks = table.labels("Stock")
    indexed = {name for name, value in zip(stocks, table.numbers("bt")) if not math.isnan(value)}
    remarks = [f"{len(set(stocks))} stocks. bt is taken as a relative index, even where it is biomass."]
    if bare := sorted(set(stocks) - indexed):
        remarks.append(
            f"assess has no catch-only method, so {len(bare)} stocks without bt will be listed as errors: "
            f"{', '.join(bare[:8])}."
        )
    settings: dict[str, Any] = {
        "data": source_settings(catch, folder),
        "each": "Stock",
        "landings": "ct",
        "indices": {"bt": {}},
    }
    extra = {}
    if others:
        settings["settings"] = f"{safe_name(table.path.stem)}_settings.csv"
        extra[settings["settings"]] = _settings_text(reader.table(others[0], ["Stock", "Resilience"]), set(stocks))
        remarks.append(
            "The years, the ranges of r and of first-year B/K, resilience and effort creep are in the settings table."
        )
    remarks.append(
        (
            "Not carried over: the intermediate and final ranges of B/K (see priors.depletion), q ranges, "
            "catch smoothing and official reference points."
        )
        if others
        else "No priors are carried over. Give CMSY's ID table as a second file for those."
    )
    return config_draft(table.path.stem, "CMSY's tables", settings, remarks, extra)


def _settings_text(table: Table, stocks: set[str]) -> str:
    names = table.labels("Stock")
    table.require_unique(names, "stock")

    def numbers(column: str) -> list[float]:
        return table.numbers(column) if table.has(column) else [math.nan] * len(names)

    def ranges(stem: str) -> dict[str, str]:
        ends = zip(names, numbers(f"{stem}.low"), numbers(f"{stem}.hi"))
        return {name: f"lognormal(range=[{low:g}, {high:g}])" for name, low, high in ends if 0 < low < high}

    classes = [text.lower().replace(" ", "_") for text in table.texts("Resilience")] if table.has("Resilience") else []
    columns = {
        "years": {
            name: f"[{a:.0f}, {b:.0f}]" for name, a, b in zip(names, numbers("StartYear"), numbers("EndYear")) if a < b
        },
        "priors.r": {name: f"resilience({kind})" for name, kind in zip(names, classes) if kind in RESILIENCE}
        | ranges("r"),
        "priors.P0": ranges("stb"),
        "indices.bt.creep": {
            name: f"{percent / 100:g}" for name, percent in zip(names, numbers("e.creep")) if percent > 0
        },
    }
    for name in stocks & set(names):
        if name[0] in "=+-@":
            raise table.error(None, f"the stock name {name} would be a formula in a spreadsheet", "Rename it.")
    return table_text(
        {key: {name: text for name, text in values.items() if name in stocks} for key, values in columns.items()},
        "Stock",
    )
