"""The share of fish of each length that a trawl catches (Harley 2002, chapter 5)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from assess.analysis.meta.published_curves import logistic
from assess.arrays import Array, describe, random_stream
from assess.config.priors import Prior, lognormal
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws
from assess.sampling.plain_target import Fitted, Program, labelled


def individual_fits(ratios: pd.DataFrame) -> pd.DataFrame:
    """Equation 5.5 by maximum likelihood, for each data set alone."""
    rows = []
    for name, points in ratios.groupby("dataset", sort=False):
        row: dict[str, Any] = {"dataset": name, "n": len(points), "reason": "fewer than four lengths"}
        if points.length.nunique() >= 4:
            length, observed = points.length.to_numpy(), np.log(points.catchability.to_numpy())

            def misfit(p: Array, length: Array = length, observed: Array = observed) -> Array:
                return p[2] - np.logaddexp(0, -(p[0] + p[1] * length)) - observed

            slope = 2 / length.std()
            fit = optimize.least_squares(misfit, [-slope * length.mean(), slope, observed.max()], x_scale="jac")
            levels_off = fit.success and fit.x[1] > 0 and fit.x[0] + fit.x[1] * length.max() > 0
            row |= {
                "alpha": fit.x[0],
                "beta": fit.x[1],
                "gamma": np.exp(fit.x[2]),
                "sigma": np.sqrt(np.mean(fit.fun**2)),
            }
            row["reason"] = "" if levels_off else "the curve does not level off within the data, so gamma is a guess"
        rows.append(row)
    return pd.DataFrame(rows, columns=["dataset", "n", "alpha", "beta", "gamma", "sigma", "reason"])


def catchability_program(ratios: pd.DataFrame) -> Program:
    dataset, names = pd.factorize(ratios.dataset)
    season, seasons = pd.factorize(ratios.groupby("dataset", sort=False).season.first())
    centre, scale, observed = ratios.length.mean(), ratios.length.std(), np.log(ratios.catchability)
    data = {"N": len(ratios), "K": len(names), "S": len(seasons), "dataset": dataset + 1, "season": season + 1}
    data |= {"size": ((ratios.length - centre) / scale).to_numpy(), "log_catchability": observed.to_numpy()}

    def report(draws: Draws) -> dict[str, Array]:
        half, log_slope, spread, error, _ = draws.pooled("top").T
        beta, length_50 = np.exp(log_slope) / scale, centre + scale * half
        return {
            **{
                "alpha": -beta * length_50,
                "beta": beta,
                "length_50": length_50,
                "sd_log_gamma": np.exp(spread),
                "sigma_median": np.exp(error),
            },
            **labelled("season_gamma", seasons, np.exp(draws.pooled("mean_height"))),
            **labelled("gamma", names, np.exp(draws.pooled("height"))),
        }

    heights = observed.groupby(dataset).max().to_numpy()
    centres = {
        "top": np.array([-0.5, 1, -1, -1, -1.2]),
        "mean_height": np.full(len(seasons), heights.mean()),
        "height": heights,
        "z_error": np.zeros(len(names)),
    }
    return Program(render_stan("meta/catchability.stan"), data, centres, [], report)


def new_survey_curves(fitted: Fitted, seed: int, season: str, lengths: Array) -> Array:
    values = fitted.values
    noise = random_stream(seed, "new survey").standard_normal(len(values["beta"]))
    return logistic(
        values["alpha"],
        values["beta"],
        values[f"season_gamma[{season}]"] * np.exp(values["sd_log_gamma"] * noise),
        lengths,
    )


def absolute_biomass(
    numbers: pd.DataFrame, weight: tuple[float, float], curve: Callable[[Array], Array]
) -> tuple[pd.DataFrame, Prior, float]:
    """From numbers by length and year: biomass by year, a prior on q, and the share of it that is hardly caught."""
    lengths = numbers.index.to_numpy(float)
    caught, catchability = numbers.to_numpy() * (weight[0] * lengths ** weight[1])[:, None], curve(lengths)
    absolute, typical = (1 / catchability) @ caught, np.median(catchability, axis=0)
    table = pd.DataFrame({"year": numbers.columns, "survey_biomass": caught.sum(axis=0), **describe(absolute)})
    raised, log_q = caught.sum(axis=1) / typical, np.log(caught.sum() / absolute.sum(axis=1))
    return table, lognormal(np.exp(log_q.mean()), log_q.std()), raised[typical < 0.05].sum() / raised.sum()
