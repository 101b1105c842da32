"""Every analysis that a review needs, each in a folder of its own, and reused where it is already done."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from assess.analysis.checks.acceptance import NO_PEELS, acceptance_table, fit_conditions, peel_conditions
from assess.checks.check import Check
from assess.commands.advise.work import adopt, calculate, run_advise
from assess.commands.compare.differences import why_no_bridge
from assess.commands.compare.stored import compare_stored, open_fit, refuse_overlap, runs_fingerprint
from assess.commands.compare.work import run_compare, variants_fingerprint, variants_of
from assess.commands.fit.advice_page import advised
from assess.commands.fit.peels import FEWEST_YEARS, observed_years
from assess.commands.fit.study import Study
from assess.commands.fit.work import run_fit
from assess.commands.mse.work import plan_of, run_mse
from assess.commands.retro.work import peels_fingerprint, run_retro
from assess.commands.review.page import PARTS, page, tables_checksum
from assess.commands.review.schema import ReviewConfig
from assess.errors import InputError, SettingError
from assess.inputs.reader import Reader
from assess.inputs.stock import read_named
from assess.model.population import Population
from assess.report.export import export_report
from assess.report.publish import fill_folder, full_page
from assess.resources import available_cores
from assess.runs import folder as folders
from assess.runs.provenance import distinct_inputs, fingerprint
from assess.runs.replacing import real_path
from assess.runs.run import Run, stored_population


@dataclass
class _Parts:
    study: Study[Any]
    elsewhere: Path  # where the other commands write by default

    def __post_init__(self) -> None:
        self.runs: dict[str, Run] = {}

    def within(self, part: str, **changes: Any) -> Study[Any]:
        config = self.study.config.model_copy(update=changes)
        return replace(self.study, config=config, folder=self.study.folder / part, report=False, failures=[])

    def obtain(self, part: str, identity: str, make: Callable[[], Run]) -> None:
        """A run serves again only if the same software made it from the same settings and data, and it is whole."""
        target, command, name = self.study.folder / part, PARTS[part], folders.safe_name(self.study.config.name)
        for found in (target, self.elsewhere / name, self.elsewhere / f"{name}-{command}"):
            facts = folders.read_manifest(found) or {}
            same = (facts.get("command"), facts.get("fingerprint")) == (command, identity)
            if same and not facts.get("failures") and folders.is_as_written(found):
                self.study.progress(f"{part}: reusing {found}", 1.0)
                self.runs[part] = Run(found) if found == target else _copied(Run(found), target)
                return
        self.study.progress(part, 0.0)
        self.runs[part] = make()
        self.study.progress(part, 1.0)


def _copied(run: Run, target: Path) -> Run:
    facts = {key: value for key, value in run.manifest.items() if key != "exports"}
    source = real_path(run.path)
    with folders.new_run(target, facts["command"], facts) as scratch:
        for name in (file for file in facts["files"] if real_path(run.path / file).is_relative_to(source)):
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(run.path / name, scratch / name)
    return Run(target)


def _peeling(parts: _Parts) -> Study[Any] | None:
    """As many of the wanted peels as the indices allow."""
    config, years = parts.study.config, observed_years(parts.study.population)
    if len(years) <= FEWEST_YEARS:
        return None
    as_spict = config.defaults == "spict" and "peel" not in config.retro.model_fields_set
    changes = {"peels": min(config.retro.peels, years[-1] - years[FEWEST_YEARS - 1]), "holdout": 0}
    return parts.within("retro", retro=config.retro.model_copy(update=changes | ({"peel": "all"} if as_spict else {})))


def conditions(fit: Run, retro: Run | None) -> list[Check]:
    peels = peel_conditions(retro.tables, retro.manifest["peels"]) if retro else NO_PEELS
    return [*fit.checklist, *fit_conditions(fit.inference, fit.tables), *peels]


def past_advice(config: ReviewConfig, reader: Reader) -> dict[int, float]:
    if not (source := config.review.past_advice):
        return {}
    series = read_named(config.model_copy(update={"years": None}), reader, source, "advice", ("review", "past_advice"))
    series.series.require_positive(allow_zero=True)
    return {int(year): value for year, value in series.series.values.items()}


def _advice_history(study: Study[ReviewConfig], stated: dict[int, float], previous: Path | None) -> pd.DataFrame:
    """What is stated comes before what an earlier run gave, since managers may have been advised otherwise."""
    calendar, found = study.population.calendar, dict[int, float]()
    if previous:
        earlier, rows = Run(previous).tables.get("advice_history"), advised(open_fit(previous).tables)
        found |= {} if earlier is None else dict(zip(earlier.year, earlier.advice))
        found |= dict(rows[rows.scenario == rows.scenario.iloc[0]][["year", "catch"]].to_numpy()) if len(rows) else {}
    if (last := study.config.projection.previous_advice) is not None:
        found[calendar.advised.start - 1] = last
    rows = [(int(year), value, calendar.whole.get(year)) for year, value in sorted((found | stated).items())]
    table = pd.DataFrame(rows, columns=["year", "advice", "catch"]).astype({"catch": float})
    return table[table.year < calendar.advised.start]


def _earlier_fit(previous: Path, population: Population) -> Run:
    run = open_fit(previous)
    earlier = stored_population(run.path)
    if reason := why_no_bridge(earlier, population):
        remedy = "Name an earlier run of this stock, or set the two side by side with `assess compare`."
        raise InputError(f"is not an earlier assessment of this stock, since {reason}", remedy, str(previous))
    if (then := earlier.stock.last_year) > (now := population.stock.last_year):
        cause = f"is a later run: its data go to {then}, and this config's to {now}"
        raise InputError(cause, "Name an earlier one.", str(previous))
    return run


def _for_the_models_year(config: ReviewConfig, population: Population) -> ReviewConfig:
    """A fallback stands in for the model's advice, unless its own timing is stated."""
    if config.advise.year or config.advise.lag:
        return config
    advise = config.advise.model_copy(update={"year": population.calendar.advised.start})
    return config.model_copy(update={"advise": advise})


def run_review(study: Study[ReviewConfig], previous: Path | None, procedure: Path | None = None) -> Run:
    document, config, population, folder = study.document, study.config, study.population, study.folder
    with document.locating():  # whatever can be refused is, before anything is fitted
        if population.is_trend:
            raise SettingError(("model", "production"), "a trend gives no advice to review", "Use `assess fit`.")
        stated = past_advice(config, study.reader)
    earlier = _earlier_fit(previous, population) if previous else None
    refuse_overlap([earlier] if earlier else [], folder)
    if "advise" in document.sections and not procedure:
        study = replace(study, config=(config := _for_the_models_year(config, population)))
    history = _advice_history(study, stated, previous)
    variants = variants_of(study) if len(config.variants) > 1 else None
    plan = plan_of(study) if "mse" in document.sections else None
    if procedure:
        adopt(document, config, Reader(), procedure)
    elif "advise" in document.sections:
        calculate(document, config, Reader())

    # Until the last step there is no verdict and no report, so a stop cannot leave old ones over new parts.
    unfinished = {"name": config.name, "parts": {}}
    folders.open_lasting_folder(folder, "review", unfinished)
    with folders.updating(folder, "review", unfinished):
        pass
    parts, cores = _Parts(study, Path("runs")), study.executor.cores or available_cores()
    parts.obtain(
        "fit", fingerprint(population), lambda: run_fit(population, folder / "fit", False, cores, study.progress)
    )
    fit = parts.runs["fit"]
    if peeling := _peeling(parts):
        parts.obtain("retro", peels_fingerprint(peeling), lambda: run_retro(peeling))
    if variants:
        parts.obtain(
            "variants", variants_fingerprint(study, variants), lambda: run_compare(parts.within("variants"), variants)
        )
    if earlier:
        paths, labels = [earlier.path, fit.path], ["previous", "present"]
        parts.obtain(
            "bridge",
            runs_fingerprint([earlier, fit]),
            lambda: compare_stored(paths, folder / "bridge", False, study.executor, study.progress, labels),
        )
    if procedure or "advise" in document.sections:
        parts.runs["advise"] = run_advise(document, config, folder / "advise", False, procedure)
    if plan:
        parts.obtain("mse", plan.fingerprint, lambda: run_mse(parts.within("mse"), plan))

    acceptance = acceptance_table(conditions(fit, parts.runs.get("retro")))
    manifest: dict[str, Any] = study.manifest([fit.verdict]) | {
        "units": config.units,
        "parts": {name: tables_checksum(run) for name, run in parts.runs.items()},
        "failures": [text for run in parts.runs.values() for text in run.manifest.get("failures", [])],
    }
    manifest["inputs"] = distinct_inputs(
        manifest["inputs"], *(run.manifest.get("inputs", []) for run in parts.runs.values())
    )
    with folders.updating(folder, "review", manifest) as scratch:
        fill_folder(scratch, "review", manifest, {"acceptance": acceptance, "advice_history": history}, None)
    if study.report:
        export_report(run := Run(folder), full_page(page, run), ["html", "docx"], "svg")
    return Run(folder)
