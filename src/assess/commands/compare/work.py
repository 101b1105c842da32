"""Variants side by side, ranked by prediction."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.checks import criteria
from assess.arrays import Array, reproducible_arithmetic
from assess.commands.compare import variants as generated
from assess.commands.compare.ensemble import advice_by_variant, ensemble_tables
from assess.commands.compare.page import page
from assess.commands.compare.schema import CompareConfig
from assess.commands.fit.peels import Peel, cut_year, fit_peel, hindcast_table, mase
from assess.commands.fit.study import Study
from assess.commands.fit.work import fit_and_write
from assess.errors import AssessError, SettingError, quoted, suggest
from assess.model.observations.kinds import evidence_of
from assess.model.population import Population
from assess.parallel.tasks import Task
from assess.report.publish import fill_folder
from assess.runs.folder import folder_names, new_run
from assess.runs.provenance import fingerprint
from assess.runs.run import Run
from assess.sampling.engines.interface import Progress
from assess.sampling.fits import Start

MIXED_FORMS = (
    "The ensemble mixes yearly steps with continuous time. In its tables F is the catch over the biomass at the start "
    "of the year. In a continuous variant's own tables F is instantaneous."
)


@dataclass(frozen=True)
class Score:
    verdict: str
    dic: float
    effective_parameters: float
    loo: Array
    pareto_k: Array
    start: Start | None


def fit_variant(population: Population, folder: Path, report: bool, cores: int, progress: Progress) -> Score:
    run, fit = fit_and_write(population, folder, report, cores, progress)
    if population.spec.catch_only:
        return Score(run.verdict, np.nan, np.nan, np.zeros(0), np.zeros(0), fit.start)
    with reproducible_arithmetic():
        loo = criteria.psis_loo(criteria.pointwise_log_density(run.posterior))
        return Score(run.verdict, *criteria.dic(run.posterior), *loo, fit.start)


def variants_fingerprint(study: Study[CompareConfig], variants: dict[str, Population]) -> str:
    each = {name: fingerprint(model) for name, model in variants.items()}
    return fingerprint(study.population, each, study.config.compare.model_dump())


def run_compare(study: Study[CompareConfig], variants: dict[str, Population]) -> Run:
    with study.document.locating():
        comparable = len({_data_of(population) for population in variants.values()}) == 1
        comparable = comparable and not any(population.spec.catch_only for population in variants.values())
        steps = range(1, study.config.compare.future_years + 1) if comparable else range(0)
        cuts = [cut_year(next(iter(variants.values())), step, ("compare", "future_years")) for step in steps]
    folders, manifest = dict(zip(variants, folder_names(list(variants)))), dict[str, Any]()
    with new_run(study.folder, "compare", manifest) as scratch:
        tasks = [
            Task((name, 0), fit_variant, (model, scratch / folders[name], study.report))
            for name, model in variants.items()
        ]

        def peels_of(key: tuple[str, int], score: Score) -> list[Task]:
            name, is_peel = key
            return [Task((name, year), fit_peel, (variants[name], year, score.start)) for year in cuts if not is_peel]

        count = len(tasks) * (1 + len(cuts))
        results = study.perform(tasks, count, lambda key: f"{key[0]} to {key[1]}" if key[1] else key[0], peels_of)
        scores: dict[str, Score] = {name: results[name, 0] for name in variants if (name, 0) in results}
        if not scores:
            raise AssessError("no variant could be fitted", " ".join(study.failures))
        runs = {name: Run(scratch / folders[name]) for name in scores}
        peels = {name: [results[name, year] for year in cuts if (name, year) in results] for name in scores}
        table = pd.DataFrame(
            [_row(name, scores.get(name), peels.get(name, []), len(cuts), runs.get(name)) for name in variants]
        )
        basis = _rank(table, scores, peels, study, comparable)
        table["folder"] = [folders[name] if name in scores else "" for name in variants]
        weights = {row.variant: row.weight for row in table.itertuples() if row.weight > 0}
        manifest |= study.manifest(score.verdict for score in scores.values()) | basis | {"units": study.config.units}
        manifest["fingerprint"] = variants_fingerprint(study, variants)
        if len({runs[name].population.form.name for name in weights}) > 1:
            manifest["notes"] = [MIXED_FORMS]
        manifest["concerns"] = [
            replace(check, evidence=f"in {name}, {check.evidence}").as_concern()
            for name, run in runs.items()
            for check in run.concerns
        ]
        tables = {"comparison": table, "variant_advice": advice_by_variant(runs), **ensemble_tables(runs, weights)}
        stored = fill_folder(scratch, "compare", manifest, tables, page if study.report else None)
    return Run(study.folder, tables=stored)


def variants_of(
    study: Study[CompareConfig], proportionality: bool = False, leave_one_out: bool = False
) -> dict[str, Population]:
    with study.document.locating():
        variants: dict[str, Population] = {}
        if proportionality:
            variants |= generated.proportionality_variants(study.document, study.config, study.population, study.reader)
        if leave_one_out:
            variants |= generated.leave_one_out_variants(study.population)
        variants = variants or generated.stated_variants(study.document, study.config, study.reader)
        if len(variants) < 2:
            remedy = "List two or more under `variants`, or use --proportionality or --leave-one-out."
            raise SettingError(("variants",), "there is nothing to compare", remedy)
        if isinstance(weights := study.config.compare.weights, dict):
            for name in set(weights) - set(variants):
                cause = f"there is no variant {quoted(name)}"
                raise SettingError(("compare", "weights", name), cause, suggest(name, variants))
    return variants


def _data_of(population: Population) -> str:
    observations = [(series.years, series.values) for series in evidence_of(population)]
    return repr((population.stock.landings, observations, population.spec.model.prior_only))


def _row(name: str, score: Score | None, peels: list[Peel], wanted: int, run: Run | None) -> dict[str, Any]:
    if score is None or run is None:
        return {"variant": name, "verdict": "error"}
    summary = run.tables["summary"].set_index("quantity")["median"]
    complete = wanted > 0 and len(peels) == wanted and all(peel.verdict != "fail" for peel in peels)
    return {
        "variant": name,
        "verdict": score.verdict,
        "dic": score.dic,
        "p_dic": score.effective_parameters,
        "elpd": score.loo.sum() if len(score.loo) else np.nan,
        "elpd_se": criteria.standard_error(score.loo),
        "n": len(score.loo),
        "high_pareto_k": int((~(score.pareto_k <= criteria.HIGH_PARETO_K)).sum()),
        "max_pareto_k": max(score.pareto_k, default=np.nan),
        "elpd_future": sum(peel.next_year_score for peel in peels) if complete else np.nan,
        "mase": mase(hindcast_table(peels)) if complete else np.nan,
        **summary[summary.index.str.match(r"(r|K|MSY)$|(B_K|B_Bmsy|F_Fmsy|beta)\[")].to_dict(),
    }


def _rank(
    table: pd.DataFrame,
    scores: dict[str, Score],
    peels: dict[str, list[Peel]],
    study: Study[CompareConfig],
    comparable: bool,
) -> dict[str, str]:
    """Add rank, difference and weight to the table, and say what they rest on."""
    usable, setting = table[table.verdict.isin(["pass", "warn"])], study.config.compare.weights
    for position, column in enumerate(("rank", "difference", "difference_se", "weight"), 2):
        table.insert(position, column, np.nan)
    basis = {"ranked_by": "", "weighted_by": ""}
    if comparable and len(usable):
        future = usable.elpd_future.notna().all() and setting != "loo"
        pointwise = np.array(
            [[peel.next_year_score for peel in peels[n]] if future else scores[n].loo for n in usable.variant]
        )
        differences = pointwise - pointwise[pointwise.sum(axis=1).argmax()]
        table.loc[usable.index, "difference"] = differences.sum(axis=1)
        table.loc[usable.index, "difference_se"] = [criteria.standard_error(row) for row in differences]
        table["rank"] = table.difference.rank(ascending=False, method="min")
        table.loc[usable.index, "weight"] = criteria.pseudo_bma_weights(pointwise, study.config.sampler.seed)
        basis["ranked_by"] = "elpd_future" if future else "elpd"
        basis["weighted_by"] = f"pseudo-BMA+ on {basis['ranked_by']}"
    if setting not in ("skill", "loo") and len(usable):
        stated = np.array([setting.get(name, 0.0) if isinstance(setting, dict) else 1.0 for name in usable.variant])
        table.loc[usable.index, "weight"] = stated / stated.sum() if stated.sum() else np.nan
        basis["weighted_by"] = "the config"
    return basis
