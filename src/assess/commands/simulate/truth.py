"""The true population behind each replicate of a simulation: from a fit, or from stated parameters."""

import numpy as np

from assess.arrays import Array, reproducible_arithmetic
from assess.commands.fit.study import Study
from assess.commands.simulate.schema import SimulateConfig
from assess.config.priors import fixed
from assess.errors import InputError, SettingError, suggest
from assess.model.forms import posterior_type
from assess.model.population import Population
from assess.model.posterior import Posterior, all_values
from assess.model.priors.parameters import checked_prior
from assess.resources import available_cores
from assess.runs.run import Run
from assess.sampling.fits import Start
from assess.sampling.population_fit import fit_population

TRIES = 20  # simulated histories per replicate, of which those that collapse are passed over


def truths(study: Study[SimulateConfig]) -> tuple[Posterior, str, Start | None]:
    """One "draw" per replicate, and the verdict and the coordinates of the fit behind them, if any."""
    settings, population, start = study.config.simulate, study.population, None
    if settings.parameters:
        return from_parameters(population, settings.parameters, settings.replicates), "", None
    if settings.run:
        run = Run(settings.run)
        posterior, verdict = run.posterior, run.verdict
        if (
            repr(posterior.population.stock.indices) != repr(population.stock.indices)
            or posterior.population.stock.years != population.stock.years
            or posterior.population.stock.catches.starts != population.stock.catches.starts
        ):
            cause = "that run was fitted to other data"
            raise SettingError(("simulate", "run"), cause, "Name a run of this config's data.")
    else:
        fit = fit_population(population, study.executor.cores or available_cores(), study.progress)
        posterior, verdict, start = fit.posterior, fit.verdict, fit.start
    if verdict == "fail":
        raise InputError("the fit that supplies the truth did not converge", "Mend it, or state `simulate.parameters`.")
    if settings.truth == "draws":
        return _selected(posterior, np.linspace(0, posterior.n - 1, settings.replicates).astype(int)), verdict, start

    def repeated(draws: Array) -> Array:
        return np.repeat(np.median(draws, axis=0, keepdims=True), settings.replicates, axis=0)

    return posterior.mapped(repeated), verdict, start


def _selected(posterior: Posterior, rows: Array) -> Posterior:
    return posterior.mapped(lambda draws: draws[rows])


def from_parameters(population: Population, stated: dict[str, float], replicates: int) -> Posterior:
    key, free = ("simulate", "parameters"), {parameter.name: parameter for parameter in population.free}
    for name, value in stated.items():
        if name not in free:
            raise SettingError((*key, name), "this is not a free parameter", suggest(name, free))
        trend = population.is_trend and free[name].kind == "r"
        checked_prior(fixed(value), "trend" if trend else free[name].kind, (*key, name))
    if absent := [name for name in free if name not in stated]:
        raise SettingError(key, f"no value is given for {', '.join(absent)}", "State every free parameter.")
    n = TRIES * replicates
    with reproducible_arithmetic():
        values = all_values(population, {name: np.full(n, value) for name, value in stated.items()}, n)
        worlds, supplied = posterior_type(population).simulated(population, values)
        lasting = np.flatnonzero(supplied)
    if len(lasting) < replicates:
        raise SettingError(key, "under these parameters the landings nearly always collapse the stock", "Raise K or r.")
    return _selected(worlds, lasting[:replicates])
