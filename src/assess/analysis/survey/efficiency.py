"""Trawl efficiency as a function of catch (Kotwicki, Ianelli and Punt 2014, equations 2 to 7)."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

from assess.arrays import Array
from assess.config.fields import Sampler
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws, Progress
from assess.sampling.plain_target import Fitted, Program, fit_program, labelled

# Every curve is b0 + exp(-(b1 catch + b2)), with the terms it lacks at zero.
TERMS = ("b0", "b1", "b2")
CURVES = {"7a": ("b1",), "7b": ("b1", "b2"), "7c": TERMS}
CURVE_DRAWS = 1000


def efficiency(parameters: Array, acoustic_catch: Array) -> Array:
    """Draws by tows, from parameters that are draws by TERMS."""
    b0, b1, b2 = parameters.T[:, :, None]
    return b0 + np.exp(-(b1 * acoustic_catch + b2))


def fit_paired(paired: pd.DataFrame, covariates: list[str], sampler: Sampler, cores: int, progress: Progress) -> Fitted:
    design, log_trawl = np.column_stack([np.ones(len(paired)), paired.iloc[:, 3:]]), np.log(paired.trawl.to_numpy())
    labels, size = ["intercept", *covariates], design.shape[1]
    data = {
        "N": len(paired),
        "C": size,
        "X": design,
        "log_trawl": log_trawl,
        "above": paired.above.to_numpy(),
        "near_bottom": paired.near_bottom.to_numpy(),
    }
    data |= {"typical_log_trawl": float(np.median(log_trawl)), "largest_log_trawl": float(log_trawl.max())}

    def report(draws: Draws) -> dict[str, Array]:
        c = draws.pooled("c") + np.eye(size)[0] * np.median(log_trawl)
        return (
            dict(zip(("r_q", "a", "sigma"), np.exp(draws.pooled("core")).T))
            | labelled("b", labels, draws.pooled("b"))
            | labelled("c", labels, c)
        )

    centres = {"core": np.array([0, log_trawl.max(), -0.7]), "b": np.zeros(size), "c": -2 * np.eye(size)[0]}
    return fit_program(
        Program(render_stan("survey/efficiency.stan"), data, centres, ["efficiency"], report), sampler, cores, progress
    )


def fit_curve(curve: str, catch: Array, values: Array, start: Array | None = None) -> Array:
    """Least squares, with b0 and b1 kept from going negative."""
    free, scale = [TERMS.index(term) for term in CURVES[curve]], np.array([1, 1 / catch.mean(), 1])

    def expand(guess: Array) -> Array:
        parameters = np.zeros(3)
        parameters[free] = guess
        return parameters * scale

    def jacobian(guess: Array) -> Array:
        decay = efficiency(expand(guess)[None], catch)[0] - expand(guess)[0]
        return (np.column_stack([np.ones(len(catch)), -catch * decay, -decay]) * scale)[:, free]

    first = np.array([values.min() / 2, 0.2, -np.log(values.mean())]) if start is None else start / scale
    bounds = (np.array([0, 0, -np.inf])[free], np.inf)
    return expand(
        optimize.least_squares(
            lambda guess: efficiency(expand(guess)[None], catch)[0] - values, first[free], jacobian, bounds
        ).x
    )


def compare_curves(catch: Array, mean_efficiency: Array, forced: str | None) -> pd.DataFrame:
    """A curve is chosen over a simpler one if a likelihood-ratio test prefers it at the 5% level."""
    rows, best, n = [], None, len(catch)
    for size, curve in enumerate(CURVES, 1):
        parameters = fit_curve(curve, catch, mean_efficiency)
        squares = max(float(np.sum((efficiency(parameters[None], catch)[0] - mean_efficiency) ** 2)), 1e-300)
        p_value = stats.chi2.sf(n * np.log(best[1] / squares), size - best[2]) if best else np.nan
        if best is None or p_value < 0.05:
            best = (curve, squares, size)
        rows.append({"curve": curve, **dict(zip(TERMS, parameters)), "rmse": np.sqrt(squares / n), "p_value": p_value})
    table = pd.DataFrame(rows)
    return table.assign(chosen=table.curve == (forced or (best and best[0])))


def curve_draws(catch: Array, efficiency_draws: Array, curves: pd.DataFrame) -> Array:
    """The chosen curve, fitted to each of an even spread of posterior draws."""
    chosen = curves[curves.chosen].iloc[0]
    start = chosen[list(TERMS)].to_numpy(float)
    rows = np.linspace(0, len(efficiency_draws) - 1, CURVE_DRAWS).astype(int)
    return np.array([fit_curve(chosen.curve, catch, efficiency_draws[row], start) for row in rows])
