"""What the whitening needs to know of the priors and the observations. It alters the sampler's speed only."""

from typing import Any

import numpy as np

from assess.config.prior_keys import STATUS_PRIORS
from assess.model import distributions
from assess.model.population import Population
from assess.model.program import fitted_indices
from assess.model.program_data import state_of


def whitening_data(population: Population) -> dict[str, Any]:
    if not population.n_sampled:
        return {}
    return _status_priors(population) | (_continuous(population) if population.continuous else {})


def _status_priors(population: Population) -> dict[str, Any]:
    """Each as the Gaussian that has the same central 68% on the log scale."""
    n = population.n_sampled
    data: dict[str, Any] = {"prior_precision": np.zeros(n), "prior_information": np.zeros(n)}
    for key in STATUS_PRIORS:
        for number, (year, prior) in enumerate(getattr(population.spec.priors, key).items(), 1):
            low, high = np.log(np.clip([distributions.quantile(prior, share) for share in (0.16, 0.84)], 1e-6, 1e6))
            where = 1.0 * (np.arange(n) == state_of(population, year))
            if key == "F_Fmsy" and population.continuous:
                where = population.timeline.overlap([year], [year + 1])[0]
            pull = where * (4 / max(high - low, 1e-6) ** 2)
            if key == "depletion":
                data["prior_precision"] += pull
                data["prior_information"] += pull * (low + high) / 2
            else:
                data |= {f"pull_{key}_{number}": pull, f"aim_{key}_{number}": (low + high) / 2}
    return data


def _continuous(population: Population) -> dict[str, Any]:
    timeline = population.timeline
    caught, n = timeline.reported > 0, len(timeline.nodes)
    data = {
        "catch_aim": np.log(np.where(caught, timeline.reported, 1)),
        "catch_firmness": caught / timeline.multipliers**2,
    }
    for name in fitted_indices(population):
        index, i = population.stock.indices[name], population.number(name)
        if index.ends:
            spans = timeline.overlap(index.times, index.ends) * timeline.is_open
            data[f"to_steps_{i}"] = (spans / spans.sum(axis=1, keepdims=True)).T.copy()
            continue
        steps, share = timeline.locate(index.times)
        first, second = (1.0 * (np.arange(n)[:, None] == steps + later) for later in (0, 1))
        # The squares of these weights are the weights less the link, so no third matrix is needed.
        data[f"to_states_{i}"] = first * (1 - share) + second * share
        data[f"to_links_{i}"] = first[:-1] * share * (1 - share)
    return data
