"""How well the model reproduces each observation."""

import math
from collections import defaultdict
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.checks.residual_tests import FEWEST, autocorrelations
from assess.arrays import Array, describe, log_mean_exp, random_stream
from assess.model.observations.index import indices_of
from assess.model.observations.index_prediction import SerialPrediction
from assess.model.observations.kinds import observations_of
from assess.model.posterior import Posterior
from assess.model.prediction import Prediction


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


def fit_tables(posterior: Posterior) -> dict[str, pd.DataFrame]:
    """A table for each kind of observation. index_fit.csv is always among them."""
    parts = defaultdict(list)
    for series in observations_of(posterior.population):
        rng = random_stream(posterior.population.spec.sampler.seed, *series.stream(simulation=False))
        with np.errstate(over="ignore", divide="ignore"):  # under vague priors alone
            parts[series.table].append(
                pd.DataFrame(series.rows(_point_checks(series.predict(posterior), rng)))[: series.data_end]
            )
    empty = {"index_fit": pd.DataFrame(columns=["index", "year", "observed", "predicted", "residual"])}
    return empty | {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}


def _point_checks(prediction: Prediction, rng: np.random.Generator) -> dict[str, Any]:
    observed, replicated = prediction.observed, prediction.simulate(rng)
    is_serial = isinstance(prediction, SerialPrediction)
    summary, predictive = describe(prediction.expected), describe(replicated)
    return {
        "observed": observed,
        "predicted": summary["median"],
        **({"residual": np.log(observed / summary["median"])} if prediction.logged else {}),
        **summary,
        "predictive_q2.5": predictive["q2.5"],
        "predictive_q97.5": predictive["q97.5"],
        "p_value": (replicated > observed).mean(axis=0),
        "cpo": np.exp(-log_mean_exp(-prediction.pointwise_log_density())),
        **({"innovation": np.median(prediction.innovations(), axis=0)} if is_serial else {}),
    }


def unexplained(rows: pd.DataFrame) -> Array:
    """Of one index's rows of index_fit.csv: the residuals, less any part that the model expects to last."""
    is_serial = "innovation" in rows and rows.innovation.notna().all()
    return rows["innovation" if is_serial else "residual"].to_numpy()


def drift_table(posterior: Posterior) -> pd.DataFrame:
    """The factor by which each drifting catchability has changed since the index's first value."""
    parts = []
    for series in indices_of(posterior.population):
        if series.index.drift and isinstance(prediction := series.predict(posterior), SerialPrediction):
            rng = random_stream(posterior.population.spec.sampler.seed, "drift", series.number)
            factors = np.exp(prediction.serial.drawn_drift(prediction.residual, rng))
            parts.append(pd.DataFrame(series.rows(describe(factors))))
    return pd.concat(parts, ignore_index=True)


def residual_table(index_fit: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for name, part in index_fit.groupby("index", sort=False):
        runs, p_value = runs_test(unexplained(part))
        outside = int(((part.p_value < 0.025) | (part.p_value > 0.975)).sum())
        rmse = math.sqrt(np.mean(part.residual**2))
        row = {"index": name, "n": len(part), "rmse": rmse, "runs": runs, "runs_p": p_value, "outside_95": outside}
        is_testable = len(part) >= FEWEST and np.ptp(unexplained(part)) > 0
        rows.append(row | {"autocorrelation": autocorrelations(unexplained(part), 1)[0] if is_testable else math.nan})
    return pd.DataFrame(rows, columns=["index", "n", "rmse", "runs", "runs_p", "outside_95", "autocorrelation"])
