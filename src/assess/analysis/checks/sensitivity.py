"""Power-scaling sensitivity (Kallioinen et al. 2024): how a posterior moves if prior or likelihood is sharpened.

arviz-stats has this too, and the tests compare the two. Importing it would double the time of a fit.
"""

import numpy as np
import pandas as pd

from assess.arrays import Array
from assess.model.delta_method import widened
from assess.model.observations.kinds import log_likelihood
from assess.model.posterior import Posterior

STEP = 1.01
NOTABLE = 0.05


def power_sensitivity(draws: Array, log_component: Array) -> float:
    order = np.argsort(draws)
    widths, centred = np.diff(draws[order]), log_component[order] - log_component.max()
    even = np.arange(1, len(draws)) / len(draws)
    distance = 0.0
    for power in (1 / STEP, STEP):
        exponent = (power - 1) * centred
        cumulative = np.cumsum(np.exp(exponent - exponent.max()))
        tilted = cumulative[:-1] / cumulative[-1]
        distance += max(_jensen_shannon(even, tilted, widths), _jensen_shannon(1 - even, 1 - tilted, widths))
    return distance / (2 * np.log2(STEP))


def _jensen_shannon(first: Array, second: Array, widths: Array) -> float:
    """The cumulative Jensen-Shannon distance between two distribution functions."""
    second, middle = np.maximum(second, 1e-300), (first + second) / 2
    divergence = np.sum(widths * (first * np.log2(first / middle) + second * np.log2(second / middle)))
    return float(np.sqrt(max(divergence, 0) / np.sum(widths * 2 * middle)))


def sensitivity_table(posterior: Posterior) -> pd.DataFrame:
    components, rows = [posterior.log_prior(), log_likelihood(posterior)], []
    if near := posterior.near:  # far draws lie off the ridge that the densities follow
        on_log_scale = sum(
            np.log(near.values[parameter.name]) for parameter in near.population.free if parameter.logged
        )
        components = [
            widened(density, logged=False) for density in (near.log_prior() + on_log_scale, log_likelihood(near))
        ]
    for name, draws in posterior.reported.items():
        if draws.min() == draws.max():
            continue
        # On the log scale, so that one far draw of a skewed quantity does not decide the result.
        prior, likelihood = (
            power_sensitivity(np.log(draws) if draws.min() > 0 else draws, part) for part in components
        )
        finding = "" if prior < NOTABLE else "prior-data conflict" if likelihood >= NOTABLE else "prior dominates"
        rows.append({"quantity": name, "prior": prior, "likelihood": likelihood, "diagnosis": finding})
    return pd.DataFrame(rows)
