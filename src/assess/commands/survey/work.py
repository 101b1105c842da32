"""`assess survey` from config to output folder."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.checks.side_analyses import survey_checks
from assess.analysis.survey import correction, distribution, efficiency, stratified
from assess.analysis.survey.commercial import commercial_table
from assess.analysis.survey.smoothing import loess
from assess.analysis.survey.tows import ALL, Survey
from assess.arrays import describe, reproducible_arithmetic
from assess.commands.survey.inputs import read_survey
from assess.commands.survey.page import page
from assess.commands.survey.schema import SurveySpec
from assess.config.document import Document
from assess.inputs.reader import Reader
from assess.report.publish import write_results
from assess.resources import available_cores
from assess.runs.folder import choose_folder
from assess.runs.program_files import program_files
from assess.runs.provenance import describe_inputs
from assess.runs.run import Run
from assess.runs.tables import Tables
from assess.sampling.engines.interface import Progress

MAPPED_TOWS = 2500


def describe_data(document: Document, spec: SurveySpec, reader: Reader) -> str:
    return f". {read_survey(document, spec, reader).describe()}"


def run_survey(
    document: Document, spec: SurveySpec, out: Path | None, report: bool, cores: int | None, progress: Progress
) -> Run:
    reader = Reader()
    survey = read_survey(document, spec, reader)
    tables, files = Tables(), dict[str, str | bytes]()
    folder = choose_folder(out, spec.name, "survey")
    manifest: dict[str, Any] = {
        "name": spec.name,
        "inputs": describe_inputs(reader.take_records()),
        "notes": survey.notes,
    }
    manifest |= spec.model_dump(include={"unsampled", "single_tow"})
    with reproducible_arithmetic(), document.locating():
        factors = None
        if spec.tows:
            tables |= _group_tables(survey, spec, progress) | {"coverage": stratified.coverage_table(survey)}
        if spec.efficiency:
            parameters = (
                survey.curve_draws
                if survey.curve_draws is not None
                else _fit_curve(survey, spec, tables, files, cores, progress)
            )
            result = correction.bootstrap(survey, parameters, spec.replicates, spec.sampler.seed)
            factors, manifest["seed"] = result.factors, spec.sampler.seed
            grid = np.linspace(0, 1, 60) ** 2 * survey.catches[ALL].max()
            curve = describe(efficiency.efficiency(parameters, grid * survey.acoustic_per_catch))
            tables |= correction.corrected_tables(survey, tables["index"], result) | {
                "efficiency": pd.DataFrame({"catch": grid, **curve})
            }
            tables["tow_efficiency"] = correction.tow_table(survey, factors)
            tables |= {"efficiency_at_age": correction.efficiency_at_age(survey, factors)} if survey.ages else {}
        if survey.ages:
            tables["proportions_at_age"] = correction.proportions_at_age(survey, factors)
        if survey.cells is not None:
            tables["commercial"] = commercial_table(survey.cells)
    if "strata" in tables and {"latitude", "longitude"} <= set(survey.tows):
        located = survey.tows[["stratum", "latitude", "longitude"]].dropna()
        tables["positions"] = located[:: len(located) // MAPPED_TOWS + 1]
    manifest["concerns"] = [check.as_concern() for check in survey_checks(tables) if check.failed]
    return write_results(folder, "survey", manifest, tables, page if report else None, files)


def _group_tables(survey: Survey, spec: SurveySpec, progress: Progress) -> Tables:
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    years, weights, groups = survey.tows.year.to_numpy(), stratified.tow_weights(survey), survey.catches | survey.ages
    for done, (group, catch) in enumerate(groups.items(), 1):
        index = stratified.index_table(survey, catch)
        index["smooth"] = loess(index.year, index["mean"])
        of_group = {"index": index}
        if group in survey.catches:
            spread = of_group["distribution"] = distribution.distribution_table(years, catch, weights)
            of_group |= {
                "trends": pd.DataFrame([distribution.trend_row(index, spread)]),
                "relations": distribution.abundance_relation(index, spread),
            }
        # As in the thesis, the stratum models pool the sexes.
        if spec.stratum_models != "none" and (group == ALL or (spec.lengths and group in spec.lengths.classes)):
            from assess.analysis.survey.habitat import habitat_tables

            of_group |= habitat_tables(survey, catch, index)
        for name, table in of_group.items():
            parts[name].append(table.assign(group=group)[["group", *table.columns]])
        progress("estimating", done / len(groups))
    tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
    if spec.lengths and len(spec.lengths.classes) > 1 and len(survey.sexes) > 1:
        yearly = tables["distribution"].merge(tables["index"])
        tables["area_effects"] = distribution.area_effects(yearly, list(spec.lengths.classes), survey.sexes)
    for name in ("index", "distribution"):
        if len(parts[name]) > 1:
            tables[f"group_{name}"] = tables[name]
        tables[name] = parts[name][0].drop(columns="group")
    return tables


def _fit_curve(
    survey: Survey,
    spec: SurveySpec,
    tables: Tables,
    files: dict[str, str | bytes],
    cores: int | None,
    progress: Progress,
) -> np.ndarray:
    settings, paired = spec.efficiency, survey.paired
    assert settings and settings.paired and paired is not None
    fitted = efficiency.fit_paired(
        paired, settings.paired.covariates, spec.sampler, cores or available_cores(), progress
    )
    catch, draws = paired.trawl.to_numpy(), fitted.sampled.draws.pooled("efficiency")
    curves = efficiency.compare_curves(catch, draws.mean(axis=0), settings.curve)
    parameters = efficiency.curve_draws(catch, draws, curves)
    files |= program_files(fitted)
    tables |= {
        "summary": fitted.summary(),
        "curves": curves,
        "curve_draws": pd.DataFrame(parameters, columns=efficiency.TERMS),
    }
    tables["paired"] = pd.DataFrame({"catch": catch / survey.acoustic_per_catch, **describe(draws)})
    if beyond := int(np.sum(survey.backscatter > catch.max())):
        survey.notes.append(f"{beyond} tows are larger than any paired tow, so their correction is extrapolated.")
    return parameters
