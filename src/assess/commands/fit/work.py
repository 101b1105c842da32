"""One assessment from config to run folder."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from assess.analysis import proportionality, summaries
from assess.analysis.checks import checklist, concerns, one_step, residuals, sensitivity
from assess.analysis.checks.advice_checks import boldness_checks
from assess.analysis.projection.precision import draws_wanted
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.status import empirical_range, red_list
from assess.arrays import reproducible_arithmetic
from assess.checks.check import Check
from assess.commands.fit.beta_refits import QuickFits, proportionality_table, quick_fits
from assess.commands.fit.both_methods import cross_checks
from assess.commands.fit.page import page
from assess.commands.fit.styles.choice import style_tables
from assess.model.population import Population
from assess.model.program.code import definition_code
from assess.report.publish import full_page
from assess.report.web_page import write_page
from assess.runs import folder as folders
from assess.runs.netcdf import posterior_bytes
from assess.runs.provenance import describe_inputs, fingerprint, library_versions
from assess.runs.run import DRAWS, Run
from assess.runs.stored_inputs import stored_inputs
from assess.runs.tables import Tables, write_tables
from assess.sampling.engines.interface import Progress, no_progress
from assess.sampling.engines.processes import meanwhile
from assess.sampling.fits import Fit
from assess.sampling.population_fit import fit_population


def analyse(
    fit: Fit, cores: int = 1, made_meanwhile: Callable[[], QuickFits] | None = None
) -> tuple[Tables, list[Check]]:
    """The tables, and the checks. The largest are made side by side, since NumPy sorts outside Python's lock."""
    posterior, population = fit.posterior, fit.posterior.population
    projector = Projector([posterior])

    def quietly(make: Callable[..., Any], *arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # which each thread must ask for itself
            return make(*arguments)

    with reproducible_arithmetic(), ThreadPoolExecutor(min(cores, 2)) as pool:
        projected = pool.submit(quietly, projection_tables, Projector([posterior]))
        yearly = pool.submit(quietly, summaries.trajectory_table, posterior)
        fitted = pool.submit(quietly, residuals.fit_tables, posterior)
        tables = {
            "summary": summaries.summary_table(posterior, fit.mixing),
            "priors": summaries.prior_table(posterior),
            "correlations": summaries.correlation_table(posterior),
            "status": red_list.status_table(projector, empirical_range.empirical_rows(posterior)),
            "trajectory": yearly.result(),
            **fitted.result(),
            **projected.result(),
        }
        tables |= style_tables(projector, tables)
        tables["residuals"] = residuals.residual_table(tables["index_fit"])
        if "season[2]" in population.parameters:
            tables["seasons"] = summaries.season_table(posterior)
        if population.has_observations:
            tables |= one_step.one_step_tables(posterior)
            tables["sensitivity"] = sensitivity.sensitivity_table(posterior)
        if any(index.drift for index in population.spec.indices.values()):
            tables["drift"] = residuals.drift_table(posterior)
        checks, quick = fit.inference.doubts, made_meanwhile() if made_meanwhile else quick_fits(population)
        if proportionality.AT_MODE in quick:
            at_mode = quick[proportionality.AT_MODE]
            more, agreement = cross_checks(posterior, at_mode.posterior if at_mode else None)
            tables, checks = tables | more, [*checks, *agreement, concerns.plausibility_concern(posterior)]
        checks += concerns.concern_checks(posterior)
        if proportionality.tested(population):
            tables["proportionality"] = proportionality_table(fit, quick)
            checks += proportionality.errors_check(population, tables["proportionality"], tables["residuals"])
        checks += [] if population.is_trend else boldness_checks(tables, population)
        checks += list(checklist.checklist(posterior, tables, checks))
        tables["checklist"] = checklist.checklist_table(fit.verdict, checks)
    return tables, checks


def run_fit(
    population: Population, folder: Path, report: bool = True, cores: int = 1, progress: Progress = no_progress
) -> Run:
    return fit_and_write(population, folder, report, cores, progress)[0]


def fit_and_write(
    population: Population, folder: Path, report: bool, cores: int, progress: Progress
) -> tuple[Run, Fit]:
    started = time.perf_counter()
    with meanwhile(lambda: quick_fits(population)) if cores > 1 else nullcontext() as quick:
        fit = fit_population(population, cores, progress, shortfall=draws_wanted)
        sampled_at = time.perf_counter()
        progress("writing", 0.0)
        tables, checks = analyse(fit, cores, quick)
    found_concerns = [check.as_concern() for check in checks if check.failed and check.topic.is_concern]
    manifest: dict[str, Any] = {
        "name": population.spec.name,
        "engine": fit.engine,
        "method": population.spec.sampler.method,
        "versions": library_versions(),
        "seed": population.spec.sampler.seed,
        "fingerprint": fingerprint(population),
        "inputs": describe_inputs(population.stock.files),
        "notes": population.notes,
        "interim_fitted": population.interim_catches,
        "style": population.spec.report.style,
    }
    with folders.new_run(folder, "fit", manifest) as scratch:
        tables = write_tables(scratch, tables)
        folders.write_json(scratch / "diagnostics.json", fit.diagnostics | {"concerns": found_concerns})
        folders.write_text(scratch / "model.stan", fit.code)
        folders.write_text(scratch / "definition.stan", definition_code(population))
        for name, text in stored_inputs(population).items():
            folders.write_text(scratch / name, text)
        (scratch / DRAWS).write_bytes(posterior_bytes(fit.posterior, fit.statistics))
        if report:
            progress("writing", 0.3)
            write_page(scratch, full_page(page, Run(scratch, manifest, fit.posterior, tables)))
        finished = time.perf_counter()
        manifest["timings"] = {
            "sampling_seconds": round(sampled_at - started, 2),
            "total_seconds": round(finished - started, 2),
        }
    progress("writing", 1.0)
    return Run(folder, posterior=fit.posterior, tables=tables), fit
