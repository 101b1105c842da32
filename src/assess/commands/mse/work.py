"""`assess mse` from config to output folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.loop.loop import Cycle, Paths, run_loop
from assess.analysis.loop.managers import Rule
from assess.analysis.loop.performance import measures
from assess.analysis.loop.stock import StockSource
from assess.analysis.past import Past
from assess.arrays import describe, random_stream, reproducible_arithmetic
from assess.commands.fit.study import Study
from assess.commands.mse.page import page
from assess.commands.mse.plan import Plan, Posteriors
from assess.commands.mse.schema import POOLED, MseConfig
from assess.commands.mse.user_rule import UserRule
from assess.config.document import parse_override
from assess.config.loop import LoopRule, Truth
from assess.errors import AssessError, InputError, SettingError, quoted
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.parallel.tasks import Task
from assess.report.publish import write_results
from assess.runs.provenance import describe_inputs
from assess.runs.run import Run
from assess.runs.stored_inputs import stored_inputs
from assess.runs.tables import Tables
from assess.sampling.population_fit import fit_population

BLOCK = 50  # replicates that share a task and a random stream, so that the cores do not change the result
SHOWN_REPLICATES = 3

Loops = dict[tuple[str, str], Paths]  # by truth and rule


@dataclass(frozen=True)
class Trial:
    """One true stock, and the rules that are each to manage it."""

    source: StockSource
    truth: Truth
    rules: dict[str, Rule | None]
    past: Past
    cycle: Cycle
    seed: int
    purpose: str = "closed loop"

    def __call__(self, block: int, n: int, **_: Any) -> dict[str, Paths]:
        found = {}
        with reproducible_arithmetic():
            for name, rule in self.rules.items():
                stock = self.source.stock(
                    n, random_stream(self.seed, self.purpose, block, 0), self.cycle.horizon(self.past)
                )
                found[name] = run_loop(
                    stock, self.truth, rule, self.past, self.cycle, random_stream(self.seed, self.purpose, block, 1)
                )
        return found


def _fit(population: Population, cores: int, progress: Any) -> tuple[Posterior, str]:
    fit = fit_population(population, cores, progress)
    return fit.posterior, fit.verdict


def _all_done(study: Study[MseConfig], tasks: list[Task], describe: Any) -> dict[Any, Any]:
    found = study.perform(tasks, len(tasks), describe)
    if study.failures:
        raise AssessError(study.failures[0], "Nothing was written, since a study with a gap would mislead.")
    return found


def _loops(study: Study[MseConfig], plan: Plan, fits: Posteriors, rules: dict[str, Rule | None], purpose: str) -> Loops:
    replicates, tasks = study.config.mse.replicates, list[Task]()
    sizes = [min(BLOCK, replicates - first) for first in range(0, replicates, BLOCK)]
    for name, truth in plan.truths.items():
        trial = Trial(
            plan.sources[name](fits),
            truth,
            rules,
            past=plan.past,
            cycle=plan.cycle,
            seed=study.config.sampler.seed,
            purpose=purpose,
        )
        tasks += [Task((name, block), trial, (block, size)) for block, size in enumerate(sizes)]
    found = _all_done(study, tasks, lambda key: f"{purpose} under {key[0]}")
    return {
        (truth, rule): {
            name: np.concatenate([found[truth, block][rule][name] for block in range(len(sizes))])
            for name in found[truth, 0][rule]
        }
        for truth in plan.truths
        for rule in rules
    }


def _performance(plan: Plan, loops: Loops) -> pd.DataFrame:
    rows = [(*key, *measure) for key, paths in loops.items() for measure in measures([paths])]
    if weights := {name: truth.weight for name, truth in plan.truths.items() if truth.weight}:
        for rule in dict.fromkeys(rule for _, rule in loops):
            pooled = measures([loops[truth, rule] for truth in weights], list(weights.values()))
            rows += [(POOLED, rule, *measure) for measure in pooled]
    return pd.DataFrame(rows, columns=["truth", "rule", "period", "measure", "value", "se"])


def _candidates(plan: Plan) -> dict[str, LoopRule]:
    """The tuned rule at each value of its key."""
    if not (tune := plan.config.mse.tune):
        return {}
    found = {}
    for value in (f"{value:.6g}" for value in np.linspace(*tune.range, tune.steps)):
        change = parse_override(f"{tune.key}={value}", plan.document.path.parent, "mse.tune.key")
        changed = plan.document.merged({"mse": {"rules": {tune.rule: change}}})
        found[value] = changed.validate(type(plan.config)).mse.rules[tune.rule]
    if any(rule.fit != plan.rules[tune.rule].fit for rule in found.values()):
        raise SettingError(("mse", "tune", "key"), "the model itself cannot be tuned", "Name a key of the rule.")
    return found


def _tuning(plan: Plan, performance: pd.DataFrame) -> pd.DataFrame:
    """The limit must hold for the pooled truths if there are any, and otherwise for each."""
    tune = plan.config.mse.tune
    assert tune
    rows = performance[performance.period == tune.period]
    rows = rows[rows.truth == POOLED] if POOLED in set(rows.truth) else rows
    by_value = {
        name: rows[rows.measure == name].groupby("rule", sort=False).value for name in (tune.measure, "mean_catch")
    }
    sign = -1 if tune.measure == "p_green" else 1
    worst = by_value[tune.measure].min() if sign < 0 else by_value[tune.measure].max()
    catch, within = by_value["mean_catch"].mean(), sign * worst <= sign * tune.level
    best = catch[within].idxmax() if within.any() else (sign * worst).idxmin()
    columns = {"value": worst.index.astype(float), tune.measure: worst, "mean_catch": catch}
    return pd.DataFrame(columns | {"within": within.astype(int), "chosen": (worst.index == best).astype(int)})


def _yearly_tables(plan: Plan, loops: Loops) -> Tables:
    bands, single = [], []
    for (truth, rule), paths in loops.items():
        for name in (name for name in paths if name not in ("failed", "below_blim")):
            labels = {"truth": truth, "rule": rule, "quantity": name, "year": plan.cycle.managed}
            bands.append(pd.DataFrame(labels | describe(paths[name])))
            for number in range(SHOWN_REPLICATES) if name in ("B_Bmsy", "catch") else ():
                single.append(pd.DataFrame(labels | {"replicate": number + 1, "value": paths[name][number]}))
    return {"paths": pd.concat(bands), "replicates": pd.concat(single)}


def plan_of(study: Study[MseConfig]) -> Plan:
    with study.document.locating():
        return Plan(study.document, study.config, study.population, study.reader)


def run_mse(study: Study[MseConfig], plan: Plan, functions: Sequence[str | Callable[..., Any]] = ()) -> Run:
    settings, tables = study.config.mse, Tables()
    with study.document.locating():
        candidates = {value: plan.maker(value, rule) for value, rule in _candidates(plan).items()}
    users_rules = {rule.name: rule for rule in map(UserRule.of, functions)}
    if len(users_rules) < len(functions) or set(users_rules) & set(plan.rules):
        cause = f"two rules have one name, among {quoted(', '.join(users_rules))}"
        raise InputError(cause, "Rename the function.", "--rule")
    tasks = [Task(identity, _fit, (model,)) for identity, (_, model) in plan.models.items()]
    fitted = _all_done(study, tasks, lambda identity: f"the model of {plan.models[identity][0]}")
    fits = {identity: posterior for identity, (posterior, _) in fitted.items()}
    if settings.tune:
        tried = _loops(study, plan, fits, {value: make(fits) for value, make in candidates.items()}, "tuning")
        tables["tuning"] = tuning = _tuning(plan, _performance(plan, tried))
        plan.makers[settings.tune.rule] = candidates[tuning.chosen.idxmax()]
    rules = {name: make(fits) for name, make in plan.makers.items()} | users_rules
    loops = _loops(study, plan, fits, rules, "closed loop")
    tables |= {"performance": _performance(plan, loops), **_yearly_tables(plan, loops)}
    verdicts = [(name, fitted[identity][1]) for identity, (name, _) in plan.models.items()]
    tables["fits"] = pd.DataFrame(verdicts, columns=["name", "verdict"])
    manifest = study.manifest(tables["fits"].verdict) | settings.model_dump(mode="json", exclude={"truths", "rules"})
    inputs = manifest["inputs"] + describe_inputs(plan.files)
    manifest |= {
        "fingerprint": "" if users_rules else plan.fingerprint,
        "inputs": list({(file["file"], file["sha256"]): file for file in inputs}.values()),
        "verdict": manifest["verdict"] if verdicts else "",
        "units": study.config.units,
        "usual": not (settings.truths or settings.rules),
        "truths": {
            name: _stated(truth, "at_age") | {"at_age": bool(truth.at_age)} for name, truth in plan.truths.items()
        },
        "rules": {name: _stated(rule) for name, rule in plan.rules.items()}
        | {name: {"function": rule.origin} for name, rule in users_rules.items()},
    }
    return write_results(
        study.folder, "mse", manifest, tables, page if study.report else None, stored_inputs(study.population)
    )


def _stated(section: Truth | LoopRule, *omitted: str) -> dict[str, Any]:
    stated = section.model_dump(mode="json", exclude_defaults=True, exclude={"fit", *omitted})
    return stated | ({"fit": _settings(section.fit)} if section.fit else {})


def _settings(value: Any) -> Any:
    """Without the keys that an override only removes."""
    if isinstance(value, dict):
        return {key: settings for key, item in value.items() if (settings := _settings(item)) not in (None, {})}
    return value if isinstance(value, str | float | list) else None
