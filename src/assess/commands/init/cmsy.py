"""CMSY's catch table of many stocks (Stock, yr, ct, bt) and, optionally, its table of stock settings."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from assess.commands.init.page import Draft, config_draft, source_settings, table_text
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.config.named_priors import RESILIENCE
from assess.errors import quoted
from assess.inputs.reader import Reader
from assess.inputs.tables.table import Table
from assess.model.priors import cmsy_rules
from assess.model.priors.cmsy_rules import Range
from assess.model.priors.defaults import first_depletion, later_depletion, over_range
from assess.runs.folder import safe_name

COLUMNS = ("Stock", "yr", "ct", "bt")
NUMBERS = (
    "StartYear",
    "EndYear",
    "e.creep",
    "int.yr",
    *(f"{stem}.{end}" for stem in ("r", "stb", "intb", "endb") for end in ("low", "hi")),
)
KEYS = ("years", "priors.r", "priors.P0", "indices.bt.creep", "priors.depletion", "indices.bt.priors.q", "indices.bt")
FEWEST_VALUES = 3  # of bt, below which CMSY does not fit it
LATER_VERSION = (
    "Warning: this ID table is laid out for CMSY++. That version reads other ranges of B/K from the catches, and "
    "takes its prior on K from one on MSY. Where the table states no range, expect other results than its own."
)
BIOMASS_Q = (0.9, 1.1)


@dataclass
class _Stock:
    catches: dict[int, float] = field(default_factory=dict)
    index_years: list[int] = field(default_factory=list)
    numbers: dict[str, float] = field(default_factory=lambda: dict.fromkeys(NUMBERS, math.nan))
    resilience: str = ""
    btype: str = ""
    listed: bool = False

    def range(self, stem: str) -> Range | None:
        low, high = self.numbers[f"{stem}.low"], self.numbers[f"{stem}.hi"]
        return (low, high) if 0 < low < high else None

    def within(self, year: int) -> bool:
        return not (year < self.numbers["StartYear"] or year > self.numbers["EndYear"])

    @property
    def catch_only(self) -> bool:
        return self.btype == "none" or sum(map(self.within, self.index_years)) < FEWEST_VALUES


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 1, 2, "--from cmsy CATCH_TABLE [ID_TABLE]")
    reader = Reader()
    catch, *others = sorted(files, key=lambda source: not reader.table(source, COLUMNS).has("ct"))
    table = reader.table(catch, COLUMNS)
    stocks = _read_catches(table)
    remarks = []
    if others:
        _read_ids(ids := reader.table(others[0], ["Stock", "Resilience"]), stocks)
        if not ids.has("q.start") and any(map(ids.has, ("Continent", "SpecCode", "Comments"))):
            remarks.append(LATER_VERSION)
    columns: dict[str, dict[str, str]] = {key: {} for key in KEYS}
    for name, stock in stocks.items():
        for key, text in _settings(stock).items():
            if name[0] in "=+-@":
                raise table.error(None, f"the stock name {name} would be a formula in a spreadsheet", "Rename it.")
            columns[key][name] = text
    settings: dict[str, Any] = {
        "defaults": "cmsy",
        "data": source_settings(catch, folder),
        "each": "Stock",
        "landings": "ct",
        "indices": {"bt": {}},
    }
    extra = {}
    if any(columns.values()):
        settings["settings"] = f"{safe_name(table.path.stem)}_settings.csv"
        extra[settings["settings"]] = table_text(columns, "Stock")
    return config_draft(table.path.stem, "CMSY's tables", settings, _remarks(stocks, bool(others)) + remarks, extra)


def _read_catches(table: Table) -> dict[str, _Stock]:
    stocks: dict[str, _Stock] = defaultdict(_Stock)
    catches, values = table.parsed("ct"), table.parsed("bt") if table.has("bt") else [math.nan] * len(table.rows)
    for name, year, catch, value in zip(table.labels("Stock"), table.years(), catches, values):
        stocks[name].catches |= {} if math.isnan(catch) else {year: catch}
        stocks[name].index_years += [] if math.isnan(value) else [year]
    return dict(stocks)


def _read_ids(table: Table, stocks: dict[str, _Stock]) -> None:
    names = table.labels("Stock", stocks)
    table.require_unique(names, "stock")
    numbers = {column: table.numbers(column, alike=False) for column in NUMBERS if table.has(column)}
    resilience, btype = (
        table.texts(column) if table.has(column) else [""] * len(names) for column in ("Resilience", "btype")
    )
    for position, (row, name) in enumerate(zip(table.rows, names)):
        if name not in stocks:
            continue
        stock, kind = stocks[name], btype[position].lower()
        if kind not in ("cpue", "biomass", "none", "", "na"):
            raise table.error(row, f"{quoted(btype[position])} is not a btype", "Write CPUE, biomass or None.")
        stock.numbers |= {column: values[position] for column, values in numbers.items()}
        stock.resilience, stock.btype, stock.listed = resilience[position].lower().replace(" ", "_"), kind, True
        if stock.range("intb") and not (
            stock.numbers["int.yr"] in stock.catches and stock.within(int(stock.numbers["int.yr"]))
        ):
            raise table.error(row, "intb has a range, but int.yr is not one of the stock's years", "Correct int.yr.")


def _settings(stock: _Stock) -> dict[str, str]:
    numbers, settings = stock.numbers, {}
    years = sorted(filter(stock.within, stock.catches))
    if years and not (math.isnan(numbers["StartYear"]) and math.isnan(numbers["EndYear"])):
        first, last = np.where(
            np.isnan(stated := [numbers["StartYear"], numbers["EndYear"]]), [years[0], years[-1]], stated
        )
        settings["years"] = f"[{first:.0f}, {last:.0f}]"
    if r := stock.range("r"):
        settings["priors.r"] = over_range(r).text(6)
    elif stock.resilience in RESILIENCE:
        settings["priors.r"] = f"resilience({stock.resilience})"
    start, middle, end = map(stock.range, ("stb", "intb", "endb"))
    if start:
        settings["priors.P0"] = first_depletion(start).text(6)
    if (start or middle or end) and len(years) >= cmsy_rules.FEWEST_YEARS:
        catches = np.interp(range(years[0], years[-1] + 1), years, [stock.catches[year] for year in years])
        ranges = cmsy_rules.depletion_ranges(
            years[0], catches, start, (int(numbers["int.yr"]), middle) if middle else None, end
        )
        priors = {ranges.middle_year: ranges.middle, years[-1]: ranges.end}
        settings["priors.depletion"] = (
            "{" + ", ".join(f"{year}: {later_depletion(prior).text()}" for year, prior in priors.items()) + "}"
        )
    if stock.catch_only:
        settings["indices.bt"] = "null"
    elif stock.btype == "biomass":
        settings["indices.bt.priors.q"] = over_range(BIOMASS_Q).text(6)
    elif numbers["e.creep"] > 0:
        settings["indices.bt.creep"] = f"{numbers['e.creep'] / 100:g}"
    return settings


def _remarks(stocks: dict[str, _Stock], with_ids: bool) -> list[str]:
    def listing(names: list[str]) -> str:
        return ", ".join(names[:8]) + (", ..." if names[8:] else "")

    rules = "medium resilience, and the ranges of B/K that CMSY reads from the catches"
    remarks = [
        f"{len(stocks)} stocks. `defaults: cmsy` gives the priors and errors of CMSY's Bayesian Schaefer model, by its "
        "rules of 2019 and not those of CMSY++."
    ]
    if bare := [name for name, stock in stocks.items() if stock.catch_only]:
        remarks.append(
            f"{len(bare)} have no index, so their fits are catch-only and rest on the priors: {listing(bare)}."
        )
    if not with_ids:
        remarks.append(f"With no ID table, bt is a relative index, and every stock gets {rules}.")
    elif unlisted := [name for name, stock in stocks.items() if not stock.listed]:
        remarks.append(f"Warning: the ID table has no row for {listing(unlisted)}. Each gets all its years, {rules}.")
    remarks.append(
        "Not carried over: the prior correlation of r and K, the smoothing of the catches that are fitted, "
        "q.start and q.end, force.cmsy, and official reference points."
    )
    return remarks
