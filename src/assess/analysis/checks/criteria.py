"""Information criteria of one fit, and weights for an ensemble of several."""

import warnings

import numpy as np

from assess.arrays import Array, log_mean_exp, random_stream
from assess.model.observations.kinds import evidence_of, log_likelihood
from assess.model.posterior import Posterior

HIGH_PARETO_K = 0.7
FEWEST_SMOOTHED = 25  # draws, below which no tail can be fitted and every weight counts as unreliable


def dic(posterior: Posterior) -> tuple[float, float]:
    """DIC and its effective number of parameters. The plug-in is at the mean of each prediction and error SD."""
    predictions = [series.predict(posterior) for series in evidence_of(posterior.population)]
    plug_in = sum(float(prediction.at_posterior_mean().log_likelihood()[0]) for prediction in predictions)
    mean = float(log_likelihood(posterior).mean())
    # Published values use the density of the index, not of its logarithm.
    jacobian = sum(float(np.log(prediction.observed).sum()) for prediction in predictions if prediction.logged)
    effective = 2 * (plug_in - mean)
    return -2 * (mean - jacobian) + effective, effective


def pointwise_log_density(posterior: Posterior) -> Array:
    densities = [series.predict(posterior).pointwise_log_density() for series in evidence_of(posterior.population)]
    return np.column_stack([np.zeros((posterior.n, 0)), *densities])


def psis_loo(log_density: Array) -> tuple[Array, Array]:
    """Each observation's leave-one-out log predictive density and Pareto k (Vehtari et al. 2017)."""
    plain = -log_mean_exp(-log_density)
    if len(log_density) < FEWEST_SMOOTHED:
        return plain, np.full(log_density.shape[1], np.inf)
    from arviz_stats.base import array_stats

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a high k is reported in the table
        log_weights, pareto_k = array_stats.psislw(log_density.T, axis=-1)
        smoothed = log_mean_exp(log_weights.T + log_density) - log_mean_exp(log_weights.T)
    # A stuck chain repeats one draw, and no tail can be fitted to such ties.
    return np.where(np.isfinite(smoothed), smoothed, plain), np.where(np.isfinite(smoothed), pareto_k, np.inf)


def pseudo_bma_weights(pointwise: Array, seed: int) -> Array:
    """Pseudo-BMA+ (Yao et al. 2018) from models x observations: the bootstrap keeps a small lead from taking all."""
    n = pointwise.shape[1]
    totals = n * random_stream(seed, "weights").dirichlet(np.ones(n), 4000) @ pointwise.T
    shares = np.exp(totals - totals.max(axis=1, keepdims=True))
    return (shares / shares.sum(axis=1, keepdims=True)).mean(axis=0)


def standard_error(pointwise: Array) -> float:
    """Of the sum."""
    return float(np.sqrt(len(pointwise) * np.var(pointwise, ddof=1))) if len(pointwise) > 1 else np.nan
