"""`assess advise` from config to output folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from assess.analysis.rules.empirical import harvest_rates
from assess.commands.advise.calculation import Calculation
from assess.commands.advise.data import read_data, stored_files
from assess.commands.advise.page import page
from assess.commands.advise.schema import AdviseConfig
from assess.config.document import Document
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.model.calendar import year_ranges
from assess.report.publish import write_results
from assess.runs.folder import choose_folder
from assess.runs.provenance import describe_inputs
from assess.runs.run import Run
from assess.runs.tables import Tables

CATCH_PARTS = ("landings", "discards", "dead_catch")


def calculate(document: Document, config: AdviseConfig, reader: Reader) -> Calculation:
    with document.locating():
        if config.each:
            remedy = "Pick one: --set each=null --set data.where.COLUMN=VALUE."
            raise SettingError(("each",), "this config describes many stocks", remedy)
        return Calculation(config, read_data(config, reader))


def describe_data(document: Document, config: AdviseConfig, reader: Reader) -> str:
    found = calculate(document, config, reader)
    data = found.data
    lengths = f" and lengths for {year_ranges(data.lengths.counts)}" if data.lengths else ""
    lines = [
        f"`assess advise` uses {found.rule}, with {data.index_name} for {year_ranges(data.index)}{lengths}.",
        found.reason,
    ]
    return "\n".join([*lines, *(f"Warning: {text}" for text in found.warnings)])


def run_advise(document: Document, config: AdviseConfig, out: Path | None, report: bool) -> Run:
    reader = Reader()
    found = calculate(document, config, reader)
    settings = found.settings
    manifest = {
        "name": config.name,
        "units": config.units,
        "inputs": describe_inputs(reader.take_records()),
        "rule": found.rule,
        "reason": found.reason,
        "index": found.data.index_name,
        "length_unit": found.data.lengths.unit if found.data.lengths else "",
        "windows": {name: [years[0], years[-1]] for name, years in found.windows.items()},
        "stated": [
            key for key in ("r", "f", "b", "m", "trigger", "harvest_rate") if getattr(config.advise, key) is not None
        ],
        "cap": [settings.max_decrease, settings.max_increase] if settings.cap else [],
        "fixed": found.fixed,
        "notes": found.warnings,
    }
    files = stored_files(config, found.data, found.fixed, _inherited(found))
    folder = choose_folder(out, config.name, "advise")
    return write_results(folder, "advise", manifest, _tables(found), page if report else None, files)


def _inherited(found: Calculation) -> dict[str, Any]:
    """What the advice took from other sections, so that the stored config stands alone."""
    projection = found.config.projection
    keys = {"previous_advice", "discard_rate", "discard_survival", "modelled_catch"}
    return {
        "advise": {"beta": [beta for beta in found.betas if beta != 1] or [1.0]},
        "projection": projection.model_dump(include=keys, exclude_defaults=True) or None,
    }


def _tables(found: Calculation) -> Tables:
    terms, record = found.terms(), found.record
    parts = {name: terms[name] for name in CATCH_PARTS if name in terms}
    series = pd.DataFrame({"year": record.years("index"), "index_value": record.index})
    if found.rule == "chr" and found.data.landings:
        series["harvest_rate"] = harvest_rates(record)
    rows = [{"beta": beta} | found.terms(beta) for beta in found.betas]
    tables = {
        "advice": pd.DataFrame({"year": found.years, "catch": terms["advice"], **parts}),
        "components": pd.DataFrame(terms.items(), columns=["component", "value"]),
        "beta": pd.DataFrame(rows).filter(["beta", "r", "b", "uncapped", "advice", "change_percent"]),
        "series": series.dropna(subset="index_value"),
    }
    if found.indicators:
        tables |= {"mean_lengths": found.indicators.yearly, "lengths": found.indicators.frequencies}
    return tables
