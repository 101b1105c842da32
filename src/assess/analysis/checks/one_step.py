"""One-step-ahead residuals: each observation against its prediction from those before it.

The parameters are held at their posterior means, on the log scale where they are positive. The model is linearised
around the mean trajectory by differencing its NumPy twin, and a Kalman filter then takes the observations in order.
"""

import numpy as np
import pandas as pd

from assess.analysis.checks.residual_tests import residual_tests
from assess.arrays import Array
from assess.model.observations.kinds import observations_of
from assess.model.posterior import NUDGE, Posterior

UNPREDICTABLE = 2.0  # a forecast whose states have a larger SD than this, as the first catch has, gives no residual


def one_step_tables(posterior: Posterior) -> dict[str, pd.DataFrame]:
    nudged, errors, sds = posterior.linearised()
    # With z standard normal, the states are the mean trajectory + shift + spread @ z.
    inverse = np.linalg.inv((errors[1:] - errors[0]).T / NUDGE)
    shift, spread = -inverse @ errors[0], inverse * sds
    series = [series for series in observations_of(posterior.population) if series.is_forecast]
    predictions = [observation.predict(nudged) for observation in series]
    scaled = np.column_stack([prediction.standardised() for prediction in predictions])
    slopes = (scaled[0] - scaled[1:]).T / NUDGE
    known_at = np.concatenate([observation.ends for observation in series])
    residuals, variances = _filter(scaled[0] - slopes @ shift, slopes @ spread, np.argsort(known_at, kind="stable"))
    table = pd.concat(
        [
            pd.DataFrame({"kind": observation.kind, "index": observation.name, "time": observation.times})
            for observation in series
        ]
    )
    table["residual"] = residuals
    spreads = np.concatenate([prediction.sd[0] * prediction.errors.spread for prediction in predictions])
    is_datum = np.concatenate(
        [np.arange(len(observation.values)) < len(observation.values[: observation.data_end]) for observation in series]
    )
    table = table[is_datum & (np.sqrt(np.maximum(variances - 1, 0)) * spreads < UNPREDICTABLE)]
    rows = [
        {"kind": kind, "index": name, "n": len(errors), "mean": errors.mean(), "sd": errors.std()}
        | residual_tests(errors.to_numpy())
        for (kind, name), errors in table.groupby(["kind", "index"], sort=False).residual
    ]
    columns = ["kind", "index", "n", "mean", "sd", "bias_p", "autocorrelation_p", "normality_p"]
    return {"one_step_residuals": table, "one_step_tests": pd.DataFrame(rows, columns=columns)}


def _filter(values: Array, loadings: Array, order: Array) -> tuple[Array, Array]:
    """Each value is its loadings @ z plus a standard normal. Returns its standardised forecast error and variance."""
    size = loadings.shape[1]
    mean, root = np.zeros(size), np.eye(size)  # Potter's square-root form keeps precise catches accurate
    residuals, variances = np.zeros((2, len(values)))
    for i in order:
        projected = loadings[i] @ root
        variance, gain = projected @ projected + 1, root @ projected
        error = values[i] - loadings[i] @ mean
        mean += gain * error / variance
        root -= np.outer(gain / (variance + np.sqrt(variance)), projected)
        residuals[i], variances[i] = error / np.sqrt(variance), variance
    return residuals, variances
