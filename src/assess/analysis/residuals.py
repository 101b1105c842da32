"""How well the model reproduces each observation."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from assess.arrays import Array, describe, log_mean_exp, random_stream
from assess.model.continuous_posterior import ContinuousPosterior
from assess.model.observation import random_errors
from assess.model.posterior import Posterior


def runs_test(residuals: Array) -> tuple[int, float]:
    """The number of runs of one sign, and the one-sided p-value for there being too few (normal approximation)."""
    signs = np.sign(residuals[residuals != 0])
    n, product = len(signs), 2.0 * np.sum(signs > 0) * np.sum(signs < 0)
    runs = int(np.sum(signs[1:] != signs[:-1])) + (n > 0)
    if n < 3:
        return runs, math.nan
    if product == 0:  # all of one sign: the chance of that among fair signs
        return runs, 0.5 ** (n - 1)
    variance = product * (product - n) / (n**2 * (n - 1))
    return runs, NormalDist().cdf((runs - 1 - product / n) / math.sqrt(variance))


def _point_checks(observed: Array, expected: Array, replicated: Array, log_density: Array) -> dict[str, Any]:
    summary, predictive = describe(expected), describe(replicated)
    return {
        "observed": observed,
        "predicted": summary["median"],
        **summary,
        "predictive_q2.5": predictive["q2.5"],
        "predictive_q97.5": predictive["q97.5"],
        "p_value": (replicated > observed).mean(axis=0),
        "cpo": np.exp(-log_mean_exp(-log_density)),
    }


def index_fit_table(posterior: Posterior) -> pd.DataFrame:
    parts = []
    for number, (name, index) in enumerate(posterior.indices.items()):
        errors = index.errors(random_stream(posterior.population.spec.sampler.seed, "replicates", number))
        with np.errstate(over="ignore", divide="ignore"):  # under vague priors alone
            expected, replicated = np.exp(index.log_expected), np.exp(index.log_expected + errors)
            checks = _point_checks(np.array(index.data.values), expected, replicated, index.pointwise_log_density())
            part = pd.DataFrame({"index": name, "year": index.data.years, **checks})
            part.insert(4, "residual", np.log(part.observed / part.predicted))
        parts.append(part.assign(time=index.data.times) if posterior.population.continuous else part)
    return (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(columns=["index", "year", "observed", "predicted", "residual"])
    )


def catch_fit_table(posterior: ContinuousPosterior) -> pd.DataFrame:
    """Each positive catch beside what the model expects to be reported."""
    timeline, error = posterior.timeline, posterior.population.spec.model.catch_error
    rng = random_stream(posterior.population.spec.sampler.seed, "catch replicates")
    expected = np.exp(posterior.log_expected_catch)
    with np.errstate(over="ignore", divide="ignore"):
        replicated = expected * np.exp(random_errors(posterior.catch_sd, error.errors, error.df, rng))
        checks = _point_checks(timeline.reported[timeline.caught], expected, replicated, posterior.catch_log_density())
    table = pd.DataFrame(
        {"time": timeline.nodes[timeline.caught], "end": timeline.nodes[timeline.caught + 1], **checks}
    )
    table.insert(4, "residual", np.log(table.observed / table.predicted))
    return table


def consumption_fit_table(posterior: Posterior) -> pd.DataFrame:
    stock = posterior.population.stock
    expected = posterior.consumption[:, [year - stock.first_year for year in stock.consumption]]
    noise = random_stream(posterior.population.spec.sampler.seed, "consumption").standard_normal(expected.shape)
    replicated = expected + posterior.values["omega"][:, None] * noise
    observed = np.array(list(stock.consumption.values()))
    checks = _point_checks(observed, expected, replicated, posterior.consumption_log_density())
    return pd.DataFrame({"year": list(stock.consumption), **checks})


def residual_table(index_fit: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, part in index_fit.groupby("index", sort=False):
        runs, p_value = runs_test(part.residual.to_numpy())
        outside = int(((part.p_value < 0.025) | (part.p_value > 0.975)).sum())
        rmse = math.sqrt(np.mean(part.residual**2))
        rows.append(
            {"index": name, "n": len(part), "rmse": rmse, "runs": runs, "runs_p": p_value, "outside_95": outside}
        )
    return pd.DataFrame(rows, columns=["index", "n", "rmse", "runs", "runs_p", "outside_95"])
