"""Where full assessments put stocks to which a fit like this one gave the same status."""

import math
from typing import Any

import numpy as np

from assess.config.priors import Prior
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.priors import distributions
from assess.model.priors.accuracy import measured
from assess.model.priors.empirical import DF
from assess.sampling.inference import method_of

FEWEST_YEARS = 10  # spanned by the indices


def why_not(population: Population) -> str:
    """Why the benchmark says nothing of this fit, or nothing if it does."""
    spec = population.spec
    if spec.defaults != "empirical":
        return "it was measured only for `defaults: empirical`"
    if not method_of(population).gives_posterior_medians:
        return "it was measured only for posterior medians"
    if not population.has_observations or len(population.calendar.indexed) < FEWEST_YEARS:
        return f"it needs an index over {FEWEST_YEARS} years or more"
    if spec.model.predation or population.regime_starts:
        return "it was not measured with predators or regimes"
    if len(spec.priors.on_mean_status()) < 2 or spec.priors.on_status():
        return "it was not measured with other priors on status"
    return ""


def assessed(median: float, line: dict[str, float]) -> Prior:
    """The distribution of a full assessment's ratio, given a fit's."""
    centre = math.exp(line["intercept"] + line["slope"] * math.log(median))
    return Prior("log_student_t", (DF, centre, line["scale"]))


def empirical_rows(posterior: Posterior) -> list[dict[str, Any]]:
    """For status.csv."""
    rows: list[dict[str, Any]] = []
    for name, chance in (
        () if why_not(posterior.population) else (("B_Bmsy", "p_below_bmsy"), ("F_Fmsy", "p_above_fmsy"))
    ):
        yearly = posterior.trajectories[name]
        years = dict.fromkeys(("first_year", "last_year"), posterior.population.stock.years[yearly.shape[1] - 1])
        if median := float(np.median(yearly[:, -1])):  # with no catch, F is 0 by any method
            spread = assessed(median, measured()[f"empirical {name}"])
            ends = {"value": 0.5, "q2.5": 0.025, "q97.5": 0.975}
            below = distributions.cdf(spread, 1)
            rows += [
                {"measure": f"{name}_empirical", **years}
                | {column: distributions.quantile(spread, share) for column, share in ends.items()},
                {"measure": f"{chance}_empirical", "value": below if name == "B_Bmsy" else 1 - below, **years},
            ]
    return rows
