"""Generate indices from a known truth, refit them under right and wrong assumptions, and score the estimates."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.arrays import Array, describe, random_stream
from assess.commands.fit.peels import for_refitting
from assess.commands.fit.study import Study
from assess.commands.fit.variants import variant, without_indices
from assess.commands.simulate.page import page
from assess.commands.simulate.schema import SimulateConfig, SimulatedIndex, SimulationScenario
from assess.commands.simulate.truth import truths
from assess.errors import AssessError, SettingError, quoted, suggest
from assess.model.building.builder import build_population
from assess.model.observations.kinds import observations_of
from assess.model.observations.series import Observation
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.priors.parameters import REPORTED_AS
from assess.parallel.tasks import Task
from assess.report.publish import write_results
from assess.runs.run import Run
from assess.runs.stored_inputs import stored_inputs, yaml_text
from assess.sampling.engines.interface import Progress
from assess.sampling.fits import Start
from assess.sampling.population_fit import fit_population

Simulated = dict[Observation, Array]  # replicates by values
SCORED = ("r", "K", "MSY", "B_K", "B_Bmsy", "F_Fmsy", "beta", "rho", "sigma_q", "m", "alpha", "Vmax", "P50")


def scored_quantities(posterior: Posterior) -> dict[str, Array]:
    quantities = {
        name: draws for name, draws in posterior.reported.items() if name.partition("[")[0] in SCORED and name != "rho"
    }
    return quantities | {"decline_percent": 100 * (1 - posterior.biomass[:, -1] / posterior.biomass[:, 0])}


def fit_replicate(
    population: Population, start: Start | None, cores: int, progress: Progress
) -> tuple[str, dict[str, Any], Array]:
    fit = fit_population(for_refitting(population), cores, progress, start)
    estimates = {name: describe(draws) for name, draws in scored_quantities(fit.posterior).items() if np.ptp(draws) > 0}
    relative = np.median(fit.posterior.biomass / fit.posterior.biomass[:, :1], axis=0)
    return fit.verdict, estimates, relative


def run_simulate(study: Study[SimulateConfig]) -> Run:
    settings, base = study.config.simulate, study.population
    if base.spec.catch_only:
        raise study.document.locate(SettingError(("indices",), "a catch-only fit has no index to simulate", "Add one."))
    as_fitted = SimulationScenario(indices={name: SimulatedIndex() for name in base.spec.indices})
    scenarios = settings.scenarios or {"as_fitted": as_fitted}
    with study.document.locating():
        models = {name: _model(study, name, scenario) for name, scenario in scenarios.items()}
        truth, verdict, start = truths(study)
    worlds = {name: _world(truth, scenario) for name, scenario in scenarios.items()}
    simulated = {name: _simulate(world) for name, world in worlds.items()}

    def tasks() -> Iterator[Task]:
        for name, model in models.items():
            for replicate in range(settings.replicates):
                yield Task((name, replicate), fit_replicate, (_with_data(model, simulated[name], replicate), start))

    fits = study.perform(tasks(), len(models) * settings.replicates, lambda key: f"{key[0]}, replicate {key[1] + 1}")
    if not fits:
        raise AssessError("no replicate could be fitted", study.failures[0])
    rows, paths, years = [], [], base.stock.years
    for name, world in worlds.items():
        true = scored_quantities(world)
        for replicate in (number for number in range(settings.replicates) if (name, number) in fits):
            outcome, estimates, relative = fits[name, replicate]
            label = {"scenario": name, "replicate": replicate + 1, "verdict": outcome}
            rows += [
                label
                | {"quantity": quantity, "truth": true[quantity][replicate]}
                | {k: float(v) for k, v in summary.items()}
                for quantity, summary in estimates.items()
                if quantity in true
            ]
            true_path = world.biomass[replicate] / world.biomass[replicate, 0]
            paths.append(pd.DataFrame(label | {"year": years, "estimate": relative, "truth": true_path}))
    replicates = pd.DataFrame(rows)
    tables = {"simulation": score(replicates), "replicates": replicates, "relative_biomass": pd.concat(paths)}
    tables["simulated_indices"] = pd.concat(
        pd.DataFrame(
            {"scenario": name, "replicate": number + 1, "index": series.name, "year": series.years, "simulated": values}
        )
        for name, data in simulated.items()
        for index in scenarios[name].indices
        for series, matrix in data.items()
        if series.is_hindcast and series.name == index
        for number, values in enumerate(matrix)
    )
    unconverged = sum(fit[0] == "fail" for fit in fits.values())
    # A failed refit is in no score, so it casts doubt on the study without voiding it.
    verdicts = [verdict or "pass", *("pass" if fit[0] == "pass" else "warn" for fit in fits.values())]
    manifest = study.manifest(verdicts) | {"replicates": settings.replicates, "unconverged": unconverged}
    files = stored_inputs(base) | {
        "settings.yaml": yaml_text({"simulate": settings.model_dump(mode="json", exclude={"run"})})
    }
    return write_results(study.folder, "simulate", manifest, tables, page if study.report else None, files)


def score(replicates: pd.DataFrame) -> pd.DataFrame:
    """Of the posterior medians and 95% intervals of the replicates that converged."""
    rows = []
    for (scenario, quantity), fits in replicates[replicates.verdict != "fail"].groupby(
        ["scenario", "quantity"], sort=False
    ):
        error, covered = fits["median"] - fits.truth, (fits["q2.5"] <= fits.truth) & (fits.truth <= fits["q97.5"])
        relative = (error / fits.truth.abs()).mean()
        means = (fits.truth.mean(), fits["median"].mean(), error.mean())
        rows.append((scenario, quantity, len(fits), *means, relative, np.sqrt((error**2).mean()), covered.mean()))
    return pd.DataFrame(
        rows, columns=["scenario", "quantity", "n", "truth", "estimate", "bias", "relative_bias", "rmse", "coverage"]
    )


def _model(study: Study[SimulateConfig], name: str, scenario: SimulationScenario) -> Population:
    key, known = ("simulate", "scenarios", name), study.population.spec.indices
    for index in set(scenario.indices) - set(known):
        raise SettingError((*key, "indices", index), f"the config has no index {quoted(index)}", suggest(index, known))
    for index, truth in scenario.indices.items():
        if known[index].covariance and (truth.autocorrelation or truth.drift):
            cause = "this index has a covariance matrix, which already says how its errors are related"
            raise SettingError((*key, "indices", index), cause, "Remove `autocorrelation` and `drift` here.")
    # From the document and not the schema, which has dropped any `key: null`.
    written = study.document.values["simulate"]["scenarios"][name] if study.config.simulate.scenarios else {}
    model = variant(
        study.document, study.config, written["fit"] if isinstance(written.get("fit"), dict) else {}, name, study.reader
    )
    same = all(
        model.stock.indices.get(i) and model.stock.indices[i].years == study.population.stock.indices[i].years
        for i in scenario.indices
    )
    if (
        not same
        or model.stock.years != study.population.stock.years
        or model.stock.catches.starts != study.population.stock.catches.starts
    ):
        cause = "this changes the years or the indices"
        raise SettingError((*key, "fit"), cause, "Change only the model and the priors.")
    return without_indices(model, [index for index in model.spec.indices if index not in scenario.indices])


def _world(truth: Posterior, scenario: SimulationScenario) -> Posterior:
    changes = {
        f"{REPORTED_AS.get(kind, kind)}[{name}]": np.full(truth.n, value)
        for name, index in scenario.indices.items()
        for kind, value in index
        if value is not None
    }
    return replace(truth, values=truth.values | changes)


def _simulate(world: Posterior) -> Simulated:
    """Scenarios share their noise."""
    seed = world.population.spec.sampler.seed
    return {
        series: series.predict(world).simulate(random_stream(seed, *series.stream(simulation=True)))
        for series in observations_of(world.population)
    }


def _with_data(model: Population, data: Simulated, replicate: int) -> Population:
    stock, kept = model.stock, {(series.kind, series.name) for series in observations_of(model)}
    for series, values in data.items():
        stock = series.with_values(stock, values[replicate]) if (series.kind, series.name) in kept else stock
    return build_population(model.spec, stock, check=False)
