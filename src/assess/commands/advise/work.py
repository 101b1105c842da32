"""`assess advise` from config to output folder."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from assess.analysis.rules.empirical import harvest_rates
from assess.commands.advise.basis import Basis
from assess.commands.advise.calculation import Calculation
from assess.commands.advise.circumstances import circumstances_table, futures_table
from assess.commands.advise.data import followed_indices, read_data, stored_files
from assess.commands.advise.page import page
from assess.commands.advise.schema import AdviseConfig
from assess.config.document import Document
from assess.errors import InputError, SettingError
from assess.inputs.reader import Reader
from assess.report.publish import write_results
from assess.runs.folder import choose_folder
from assess.runs.provenance import describe_inputs
from assess.runs.run import Run
from assess.runs.stored_inputs import yaml_text
from assess.runs.tables import Tables
from assess.wording import year_ranges

if TYPE_CHECKING:
    from assess.commands.advise.adopted import Adopted

CATCH_PARTS = ("landings", "discards", "dead_catch")
KEEP = "# What is fixed when a rule is first used. To keep it next time, add this file under `extends`.\n"
Function = str | Callable[..., Any] | None


def _refuse_many_stocks(config: AdviseConfig) -> None:
    if config.each:
        remedy = "Pick one: --set each=null --set data.where.COLUMN=VALUE."
        raise SettingError(("each",), "this config describes many stocks", remedy)


def calculate(document: Document, config: AdviseConfig, reader: Reader) -> Calculation:
    with document.locating():
        _refuse_many_stocks(config)
        return Calculation(config, read_data(config, reader, followed_indices(config)))


def adopt(document: Document, config: AdviseConfig, reader: Reader, path: Path, function: Function = None) -> "Adopted":
    from assess.commands.advise.adopted import Adopted  # which loads the model, as ICES's rules need not

    with document.locating():
        _refuse_many_stocks(config)
        return Adopted(config, path, reader, function)


def describe_data(document: Document, config: AdviseConfig, reader: Reader) -> str:
    found = calculate(document, config, reader)
    lengths = f" and lengths for {year_ranges(found.data.lengths.counts)}" if found.data.lengths else ""
    lines = [
        f"`assess advise` uses {found.rule}, with {found.index_name} for {year_ranges(found.index)}{lengths}.",
        found.reason,
    ]
    return "\n".join([*lines, *(f"Warning: {text}" for text in found.warnings)])


def run_advise(
    document: Document,
    config: AdviseConfig,
    out: Path | None,
    report: bool,
    procedure: Path | None = None,
    function: Function = None,
) -> Run:
    if function and not procedure:
        raise InputError("a function is applied as part of a tested procedure", "Add --procedure FILE.", "--rule")
    reader, folder = Reader(), choose_folder(out, config.name, "advise")
    if procedure:
        adopted = adopt(document, config, reader, procedure, function)
        with document.locating():
            basis, (facts, tables, files) = adopted.definition.basis, _by_procedure(adopted)
    else:
        found = calculate(document, config, reader)
        basis, facts, tables = found.basis, _facts(found), _tables(found)
        files = stored_files(config, basis.all_data, found.fixed, _inherited(basis, found))
        files["fixed.yaml"] = KEEP + yaml_text({"advise": found.fixed})
    manifest = {"name": config.name, "units": config.units, "inputs": describe_inputs(reader.take_records()), **facts}
    manifest["notes"] = list(dict.fromkeys(basis.warnings))
    return write_results(folder, "advise", manifest, tables, page if report else None, files)


def _by_procedure(adopted: "Adopted") -> tuple[dict[str, Any], Tables, dict[str, str]]:
    file, found, basis = adopted.file, adopted.definition.calculation, adopted.definition.basis
    facts, tables = (_facts(found), _tables(found)) if found else ({"rule": ""}, _advice(basis, adopted.terms()))
    tables["circumstances"] = circumstances_table(adopted.data, file.past, file.futures)
    tables["futures"] = futures_table(file.futures)
    facts |= {"reason": f"This is the procedure {file.name}, which was tested for advice from {file.first_year}."}
    facts |= {"procedure": {"name": file.name, "rule": file.written}, "stated": []}
    facts |= {"verdict": adopted.verdict} if adopted.verdict else {}
    files = stored_files(basis.config, adopted.data, {}, _inherited(basis, found), " --procedure procedure.yaml")
    return facts, tables, files | {"procedure.yaml": file.text}


def _facts(found: Calculation) -> dict[str, Any]:
    settings, stated = found.settings, found.config.advise
    has_cap = settings.cap and settings.max_decrease is not None
    return {
        "rule": found.rule,
        "reason": found.reason,
        "index": found.index_name,
        "length_unit": found.data.lengths.unit if found.data.lengths else "",
        "windows": {name: [years[0], years[-1]] for name, years in found.windows.items()},
        "stated": [key for key in ("r", "f", "b", "m", "trigger", "harvest_rate") if getattr(stated, key) is not None],
        "cap": [settings.max_decrease, settings.max_increase] if has_cap else [],
        "fixed": found.fixed,
    }


def _inherited(basis: Basis, found: Calculation | None) -> dict[str, Any]:
    """What the advice took from other sections, so that the stored config stands alone."""
    keys = {"previous_advice", "discard_rate", "discard_survival", "modelled_catch"}
    return {
        "advise": {"beta": [beta for beta in found.betas if beta != 1] or [1.0]} if found else {},
        "projection": basis.config.projection.model_dump(include=keys, exclude_defaults=True) or None,
    }


def _advice(basis: Basis, terms: dict[str, float]) -> Tables:
    parts = {name: terms[name] for name in CATCH_PARTS if name in terms}
    return {
        "advice": pd.DataFrame({"year": basis.years, "catch": terms["advice"], **parts}),
        "components": pd.DataFrame(terms.items(), columns=["component", "value"]),
    }


def _tables(found: Calculation) -> Tables:
    series = pd.DataFrame({"year": found.record.years("index"), "index_value": found.record.index})
    if found.rule == "chr" and found.data.landings:
        series["harvest_rate"] = harvest_rates(found.record)
    rows = [{"beta": beta} | found.terms(beta) for beta in found.betas]
    tables = _advice(found.basis, found.terms()) | {
        "beta": pd.DataFrame(rows).filter(["beta", "r", "b", "x", "uncapped", "advice", "change_percent"]),
        "series": series.dropna(subset="index_value"),
    }
    if found.indicators:
        tables |= {"mean_lengths": found.indicators.yearly, "lengths": found.indicators.frequencies}
    return tables
