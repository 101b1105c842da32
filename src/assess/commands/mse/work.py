"""`assess mse` from config to output folder."""

import shelve
from collections.abc import Callable, MutableMapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from assess.analysis.loop.safety import PERIOD, SAFE, safety_table
from assess.commands.advise.user_rule import UserRule
from assess.commands.fit.study import Study
from assess.commands.mse.archive import ARCHIVE, Archive
from assess.commands.mse.candidates import Candidate
from assess.commands.mse.page import page
from assess.commands.mse.plan import Plan, Posteriors
from assess.commands.mse.procedures import procedure_files
from assess.commands.mse.results import Performance, Sample, Starts, Yearly, performance_of
from assess.commands.mse.schema import MseConfig
from assess.commands.mse.trials import CLOSED_LOOP, Procedures, loops_by_truth, without_gaps
from assess.commands.mse.tuning import Setting, tuning_table
from assess.config.loop import LoopRule, Tuning
from assess.config.truth import POOLED, Truth
from assess.errors import InputError, SettingError, quoted
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.parallel.tasks import Task
from assess.report.publish import write_results
from assess.runs.provenance import describe_inputs, distinct_inputs
from assess.runs.run import Run
from assess.runs.stored_inputs import stored_inputs
from assess.sampling.population_fit import fit_population

UNTESTED_ADVICE = "The rule that `assess advise` applies to this config was not tested, so this says nothing of it."


def _fit(population: Population, cores: int, progress: Any) -> tuple[Posterior, str]:
    fit = fit_population(population, cores, progress)
    return fit.posterior, fit.verdict


def plan_of(study: Study[MseConfig], functions: Sequence[str | Callable[..., Any]] = ()) -> Plan:
    given = {rule.name: rule for rule in map(UserRule.of, functions)}
    if len(given) < len(functions):
        raise InputError(f"two functions have one name, among {quoted(', '.join(given))}", "Rename one.", "--rule")
    with study.document.locating():
        for name, rule in study.config.mse.rules.items():
            if rule.function and rule.function not in given:
                cause, remedy = "this function is not given", f"Add --rule FILE:{rule.function} to `assess mse`."
                raise SettingError(("mse", "rules", name, "function"), cause, remedy)
        return Plan(study.document, study.config, study.population, given)


def _tuning(study: Study[MseConfig], plan: Plan, fits: Posteriors, tune: Tuning) -> pd.DataFrame:
    def perform(settings: dict[str, Setting]) -> pd.DataFrame:
        procedures: Procedures = {}
        with study.document.locating():
            for label, (name, value) in settings.items():
                procedures[label] = plan.procedure(name, plan.turned(name, value), fits)
        return performance_of(plan, loops_by_truth(study, plan, fits, procedures, "tuning"))

    return tuning_table(tune, perform)


def _fitted(study: Study[MseConfig], plan: Plan, fits: MutableMapping[str, Posterior]) -> pd.DataFrame:
    """Fills `fits`, and gives each model's verdict."""
    tasks = (Task(identity, _fit, (model,)) for identity, (_, model) in plan.models.items())
    names, verdicts = {identity: name for identity, (name, _) in plan.models.items()}, {}
    for outcome in without_gaps(study, tasks, len(names), lambda key: f"the model of {names[key]}", "fitting"):
        fits[outcome.key], verdicts[outcome.key] = outcome.value
    return pd.DataFrame([(name, verdicts[identity]) for identity, name in names.items()], columns=["name", "verdict"])


def _safety(study: Study[MseConfig], plan: Plan, fits: Posteriors, performance: pd.DataFrame) -> pd.DataFrame:
    """With the ideal rule's risk under the same truth. That is only sought if some rule is not safe."""
    is_ideal = ~performance.rule.isin(plan.candidates)
    table = safety_table(performance[~is_ideal], study.config.mse.replicates, len(plan.periods[PERIOD]))
    ideal = performance[is_ideal]
    if ideal.empty and (table.verdict != SAFE).any():
        ideal = performance_of(plan, loops_by_truth(study, plan, fits, {"ideal": None}, CLOSED_LOOP))
    risks = ideal[(ideal.period == PERIOD) & (ideal.measure == "risk_3")].groupby("truth").value.max()
    return table.assign(ideal_risk_3=table.truth.map(risks))


def run_mse(study: Study[MseConfig], plan: Plan) -> Run:
    """Posteriors wait on disk, since a grid may have hundreds."""
    with TemporaryDirectory() as scratch, shelve.open(str(Path(scratch, "fits"))) as fits:
        tables, candidates = {"fits": _fitted(study, plan, fits)}, dict(plan.candidates)
        if tune := study.config.mse.tune:
            tables["tuning"] = tuning = _tuning(study, plan, fits, tune)
            candidates |= {row.rule: plan.turned(row.rule, row.value) for row in tuning.itertuples() if row.chosen}
        procedures: Procedures = dict.fromkeys(plan.rules)
        procedures |= {name: plan.procedure(name, rule, fits) for name, rule in candidates.items()}
        performance, yearly, starts, sample = Performance(plan), Yearly(plan), Starts(plan), Sample(plan)
        recorders, files = [performance.add, yearly.add, starts.add, sample.add], dict[str, str | Path]()
        if study.config.mse.keep == "all":
            files[ARCHIVE] = path = Path(scratch, ARCHIVE)
            recorders.append(Archive(plan, procedures, path).add)
        for truth, loops in loops_by_truth(study, plan, fits, procedures, CLOSED_LOOP):
            for record in recorders:
                record(truth, loops)
        if plan.reference_set:
            yearly.add(POOLED, sample.loops())
        tables |= performance.tables() | yearly.tables() | starts.tables()
        tables["safety"] = _safety(study, plan, fits, tables["performance"])
        files |= stored_inputs(study.population)
        files |= procedure_files(plan, candidates, fits, sample.loops(), tables["safety"])
        manifest = _manifest(study, plan, candidates, tables["fits"].verdict)
        return write_results(study.folder, "mse", manifest, tables, page if study.report else None, files)


def _manifest(
    study: Study[MseConfig], plan: Plan, candidates: dict[str, Candidate], verdicts: pd.Series
) -> dict[str, Any]:
    settings = study.config.mse
    manifest = study.manifest(verdicts) | settings.model_dump(mode="json", exclude={"truths", "rules"})
    rules = {
        name: _stated(candidates[name].settings if name in candidates else rule) for name, rule in plan.rules.items()
    }
    for rule in (rule for rule in rules.values() if "function" in rule):
        rule["function"] = plan.functions[rule["function"]].origin
    truths = {name: member.settings for name, member in plan.truths.items()}
    return manifest | {
        "fingerprint": "" if plan.functions else plan.fingerprint,
        "inputs": distinct_inputs(manifest["inputs"], describe_inputs(plan.files)),
        "verdict": manifest["verdict"] if len(verdicts) else "",
        "units": study.config.units,
        "usual": not (settings.truths or settings.rules),
        "periods": {name: [years[0], years[-1]] for name, years in plan.periods.items()},
        "truths": {name: _stated(truth, "at_age") | {"at_age": bool(truth.at_age)} for name, truth in truths.items()},
        "rules": rules,
        "notes": plan.notes + ([] if plan.is_advise_tested(candidates.values()) else [UNTESTED_ADVICE]),
    }


def _stated(section: Truth | LoopRule, *omitted: str) -> dict[str, Any]:
    stated = section.model_dump(mode="json", exclude_defaults=True, exclude={"fit", *omitted})
    return stated | ({"fit": _settings(section.fit)} if section.fit else {})


def _settings(value: Any) -> Any:
    """Without the keys that an override only removes."""
    if isinstance(value, dict):
        return {key: settings for key, item in value.items() if (settings := _settings(item)) not in (None, {})}
    return value if isinstance(value, str | float | list) else None
