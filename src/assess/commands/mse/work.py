"""`assess mse` from config to output folder."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.loop.loop import REPORTED
from assess.analysis.loop.safety import PERIOD, SAFE, safety_table
from assess.arrays import describe
from assess.commands.advise.user_rule import UserRule
from assess.commands.fit.study import Study
from assess.commands.mse.page import page
from assess.commands.mse.plan import Plan, Posteriors
from assess.commands.mse.procedures import procedure_files
from assess.commands.mse.schema import POOLED, MseConfig
from assess.commands.mse.trials import Loops, Procedures, all_done, loops_of, performance_table
from assess.commands.mse.tuning import Setting, tuning_table
from assess.config.loop import LoopRule, Truth, Tuning
from assess.errors import InputError, SettingError, quoted
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.parallel.tasks import Task
from assess.report.publish import write_results
from assess.runs.provenance import describe_inputs
from assess.runs.run import Run
from assess.runs.stored_inputs import stored_inputs
from assess.runs.tables import Tables
from assess.sampling.population_fit import fit_population

SHOWN_REPLICATES = 3


def _fit(population: Population, cores: int, progress: Any) -> tuple[Posterior, str]:
    fit = fit_population(population, cores, progress)
    return fit.posterior, fit.verdict


def _yearly_tables(plan: Plan, loops: Loops) -> Tables:
    """Bands begin with a rule's first advice. A single future also has the data from before it."""
    bands, single = [], []
    for (truth, rule), paths in loops.items():
        managed = paths["catch"].shape[1]
        for name, values in paths.items():
            labels, years = (
                {"truth": truth, "rule": rule, "quantity": name},
                np.arange(-values.shape[1], 0) + plan.scored.stop,
            )
            if name not in ("failed", "closed", "below_blim", REPORTED):
                bands.append(pd.DataFrame(labels | {"year": years[-managed:]} | describe(values[:, -managed:])))
            if name not in ("failed", "closed", "below_blim", "F_Fmsy", "effective_draws"):
                for number, future in enumerate(values[:SHOWN_REPLICATES], 1):
                    single.append(pd.DataFrame(labels | {"year": years, "replicate": number, "value": future}))
    return {"paths": pd.concat(bands), "replicates": pd.concat(single)}


def plan_of(study: Study[MseConfig], functions: Sequence[str | Callable[..., Any]] = ()) -> Plan:
    given = {rule.name: rule for rule in map(UserRule.of, functions)}
    if len(given) < len(functions):
        raise InputError(f"two functions have one name, among {quoted(', '.join(given))}", "Rename one.", "--rule")
    with study.document.locating():
        for name, rule in study.config.mse.rules.items():
            if rule.function and rule.function not in given:
                cause, remedy = "this function is not given", f"Add --rule FILE:{rule.function} to `assess mse`."
                raise SettingError(("mse", "rules", name, "function"), cause, remedy)
        return Plan(study.document, study.config, study.population, study.reader, given)


def _tuning(study: Study[MseConfig], plan: Plan, fits: Posteriors, tune: Tuning) -> pd.DataFrame:
    def perform(settings: dict[str, Setting]) -> pd.DataFrame:
        procedures: Procedures = {}
        with study.document.locating():
            for label, (name, value) in settings.items():
                procedures[label] = plan.procedure(name, plan.turned(name, value), fits)
        return performance_table(plan, loops_of(study, plan, fits, procedures, "tuning"))

    return tuning_table(tune, perform)


def _safety(study: Study[MseConfig], plan: Plan, fits: Posteriors, performance: pd.DataFrame) -> pd.DataFrame:
    """With the ideal rule's risk under each rule's worst truth. That is only sought if some rule is not safe."""
    replicates, years = study.config.mse.replicates, len(plan.periods[PERIOD])
    table = safety_table(performance[performance.truth != POOLED], replicates, years)
    table, ideal = table[table.rule.isin(plan.candidates)], performance[~performance.rule.isin(plan.candidates)]
    if ideal.empty and (table.verdict != SAFE).any():
        ideal = performance_table(plan, loops_of(study, plan, fits, {"ideal": None}, "closed loop"))
    risks = ideal[(ideal.period == PERIOD) & (ideal.measure == "risk_3")].groupby("truth").value.max()
    return table.assign(ideal_risk_3=table.truth.map(risks))


def run_mse(study: Study[MseConfig], plan: Plan) -> Run:
    settings, tables, candidates = study.config.mse, Tables(), dict(plan.candidates)
    tasks = [Task(identity, _fit, (model,)) for identity, (_, model) in plan.models.items()]
    fitted = all_done(study, tasks, lambda identity: f"the model of {plan.models[identity][0]}")
    fits = {identity: posterior for identity, (posterior, _) in fitted.items()}
    if settings.tune:
        tables["tuning"] = tuning = _tuning(study, plan, fits, settings.tune)
        candidates |= {row.rule: plan.turned(row.rule, row.value) for row in tuning[tuning.chosen == 1].itertuples()}
    procedures = dict.fromkeys(plan.rules) | {
        name: plan.procedure(name, rule, fits) for name, rule in candidates.items()
    }
    loops = loops_of(study, plan, fits, procedures, "closed loop")
    tables |= {"performance": performance_table(plan, loops), **_yearly_tables(plan, loops)}
    tables["safety"] = _safety(study, plan, fits, tables["performance"])
    verdicts = [(name, fitted[identity][1]) for identity, (name, _) in plan.models.items()]
    tables["fits"] = pd.DataFrame(verdicts, columns=["name", "verdict"])
    manifest = study.manifest(tables["fits"].verdict) | settings.model_dump(mode="json", exclude={"truths", "rules"})
    inputs = manifest["inputs"] + describe_inputs(plan.files)
    rules = {
        name: _stated(candidates[name].settings if name in candidates else rule) for name, rule in plan.rules.items()
    }
    for rule in (rule for rule in rules.values() if "function" in rule):
        rule["function"] = plan.functions[rule["function"]].origin
    untested = (
        "The rule that `assess advise` applies to this config is not among those tested, so this says nothing of it."
    )
    manifest |= {
        "fingerprint": "" if plan.functions else plan.fingerprint,
        "inputs": list({(file["file"], file["sha256"]): file for file in inputs}.values()),
        "verdict": manifest["verdict"] if verdicts else "",
        "units": study.config.units,
        "usual": not (settings.truths or settings.rules),
        "periods": {name: [years[0], years[-1]] for name, years in plan.periods.items()},
        "truths": {
            name: _stated(truth, "at_age") | {"at_age": bool(truth.at_age)} for name, truth in plan.truths.items()
        },
        "rules": rules,
        "notes": plan.notes + ([] if plan.is_advise_tested(candidates.values()) else [untested]),
    }
    files = stored_inputs(study.population) | procedure_files(plan, candidates, fits, loops, tables["safety"])
    return write_results(study.folder, "mse", manifest, tables, page if study.report else None, files)


def _stated(section: Truth | LoopRule, *omitted: str) -> dict[str, Any]:
    stated = section.model_dump(mode="json", exclude_defaults=True, exclude={"fit", *omitted})
    return stated | ({"fit": _settings(section.fit)} if section.fit else {})


def _settings(value: Any) -> Any:
    """Without the keys that an override only removes."""
    if isinstance(value, dict):
        return {key: settings for key, item in value.items() if (settings := _settings(item)) not in (None, {})}
    return value if isinstance(value, str | float | list) else None
