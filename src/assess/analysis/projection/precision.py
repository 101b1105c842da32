"""The Monte Carlo error of the advice, from its scatter among consecutive batches of the draws."""

from dataclasses import replace
from operator import itemgetter

import numpy as np
import pandas as pd

from assess.analysis.projection.advice import advice_steps
from assess.analysis.projection.projector import Projector
from assess.arrays import Array
from assess.model.posterior import Posterior

BATCHES = 20
WANTED_ERROR = 0.02  # of the advice. A greater one is a concern, whatever the config asks for


def advice_of(posterior: Posterior, batch: int = 0) -> Array:
    """The first rule's catch in each year of advice. Empty if there is no rule. Each `batch` has its own future."""
    if batch:
        spec = posterior.population.spec
        sampler = spec.sampler.model_copy(update={"seed": spec.sampler.seed + batch})
        posterior = replace(
            posterior, population=replace(posterior.population, spec=spec.model_copy(update={"sampler": sampler}))
        )
    projector = Projector([posterior])
    projector, steps = projector.central or projector, advice_steps(projector)
    rule = next((scenario for scenario in projector.scenarios if scenario.rule), None)
    return projector.run(rule, max(steps.stop - 1, 1)).sought[0, steps] if rule else np.zeros(0)


def advice_error(posterior: Posterior) -> Array:
    """A standard error for each value of `advice_of`. The delta method has next to none."""
    if posterior.near or posterior.population.is_trend or posterior.n < 5 * BATCHES:
        return np.zeros(0)
    batches = np.array_split(np.arange(posterior.n), BATCHES)
    values = [advice_of(posterior.mapped(itemgetter(rows)), number) for number, rows in enumerate(batches, 1)]
    return np.std(values, axis=0, ddof=1) / BATCHES**0.5


def draws_wanted(posterior: Posterior) -> float:
    """How many times as many draws would bring the first year's advice within the wanted error."""
    if posterior.population.spec.model.prior_only or not len(error := advice_error(posterior)):
        return 1.0
    wanted = posterior.population.spec.sampler.advice_error
    return float((error[0] / (wanted * advice)) ** 2) if (advice := advice_of(posterior)[0]) else 1.0


def with_errors(advice: pd.DataFrame, posterior: Posterior) -> pd.DataFrame:
    """advice.csv, with the error of its first rule."""
    advice, errors = advice.astype({"mc_error": float}), advice_error(posterior)
    advice.loc[advice.index[advice.kind == "advice"][: len(errors)], "mc_error"] = errors
    return advice
