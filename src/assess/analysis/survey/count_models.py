"""Poisson, negative binomial and zero-inflated regressions of catch on one predictor, and the choice among them."""

import warnings
from dataclasses import dataclass

import numpy as np
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_hess

from assess.arrays import Array

LEVEL = 0.05
FEWEST_POSITIVE = 5  # tows


@dataclass(frozen=True)
class CountFit:
    slope: float
    se: float
    log_density: Array

    @property
    def log_likelihood(self) -> float:
        return float(self.log_density.sum())


def fit_counts(counts: Array, predictor: Array, offset: Array, inflated: bool = True) -> dict[str, CountFit]:
    """The families that converge. Zero inflation is one constant probability."""
    if np.count_nonzero(counts) < FEWEST_POSITIVE or np.ptp(predictor) == 0:
        return {}
    design, fits = np.column_stack([np.ones(len(counts)), predictor - predictor.mean()]), {}
    quiet = {"disp": False, "maxiter": 300, "method": "bfgs"}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # failures show as missing families
        try:
            poisson = sm.GLM(counts, design, sm.families.Poisson(), offset=offset).fit()
            fits["poisson"] = _from_glm(poisson)
            excess = max(np.mean(((counts - poisson.mu) ** 2 - poisson.mu) / np.mean(poisson.mu) ** 2), 0.05)
            joint = sm.NegativeBinomial(counts, design, offset=offset).fit(
                [*poisson.params, excess], gtol=1e-8, skip_hessian=True, **quiet
            )
            # Refitted at that dispersion, for the same standard errors as R's glm.nb.
            family = sm.families.NegativeBinomial(alpha=max(joint.params[-1], 1e-6))
            fits["negative_binomial"] = _from_glm(sm.GLM(counts, design, family, offset=offset).fit(joint.params[:2]))
            if inflated and not counts.all():
                model = sm.ZeroInflatedNegativeBinomialP(counts, design, offset=offset)
                fits["zero_inflated"] = _fit_inflated(model, joint.params[:2], family.alpha)
        except (ValueError, np.linalg.LinAlgError):
            pass
    return {name: fit for name, fit in fits.items() if 0 < fit.se < 100 and np.isfinite(fit.log_likelihood)}


def _fit_inflated(model: sm.ZeroInflatedNegativeBinomialP, coefficients: Array, dispersion: float) -> CountFit:
    """statsmodels' own optimiser steps into negative dispersions, so this one works on their logarithm."""

    def natural(theta: Array) -> Array:
        return np.append(theta[:3], np.exp(theta[3]))

    def loss(theta: Array) -> float:
        return -model.loglike(natural(theta))

    bounds = [(-12, 6), (None, None), (None, None), (-12, 8)]
    best = optimize.minimize(loss, [-1.5, *coefficients, np.log(0.7 * dispersion)], method="L-BFGS-B", bounds=bounds)
    variance = np.linalg.pinv(approx_hess(best.x, loss), rcond=1e-7)[2, 2] if best.success else np.nan
    return CountFit(best.x[2], np.sqrt(variance), model.loglikeobs(natural(best.x)))


def _from_glm(result: sm.GLM) -> CountFit:
    se = result.bse[1] if result.converged else np.nan
    return CountFit(result.params[1], se, result.family.loglike_obs(result.model.endog, result.mu))


def choose(fits: dict[str, CountFit]) -> str:
    """A likelihood-ratio test for overdispersion, then Vuong's test for zero inflation."""
    poisson, spread, inflated = (fits.get(name) for name in ("poisson", "negative_binomial", "zero_inflated"))
    if spread is None:
        return ""  # an untested Poisson fit would overstate its precision
    # The dispersion is tested on its boundary, which halves the p-value.
    if poisson and stats.chi2.sf(2 * (spread.log_likelihood - poisson.log_likelihood), 1) / 2 >= LEVEL:
        return "poisson"
    if inflated:
        gain = inflated.log_density - spread.log_density
        if gain.sum() > 0.01 and stats.norm.sf(np.sqrt(len(gain)) * gain.mean() / gain.std(ddof=1)) < LEVEL:
            return "zero_inflated"
    return "negative_binomial"


def fit_overdispersed(counts: Array, design: Array, offset: Array) -> tuple[Array, Array]:
    """The coefficients and SEs of a negative binomial model with many terms, fitted in turn with its dispersion."""
    dispersion, coefficients = 1.0, None

    def loss(log_dispersion: float, mean: Array) -> float:
        return -sm.families.NegativeBinomial(alpha=np.exp(log_dispersion)).loglike(counts, mean)

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            for _ in range(20):
                fit = sm.GLM(counts, design, sm.families.NegativeBinomial(alpha=dispersion), offset=offset).fit(
                    coefficients
                )
                best = np.exp(optimize.minimize_scalar(loss, bounds=(-12, 6), args=(fit.mu,), method="bounded").x)
                if abs(np.log(best / dispersion)) < 1e-3 and fit.converged:
                    return fit.params, fit.bse
                dispersion, coefficients = best, fit.params
        except (ValueError, np.linalg.LinAlgError):
            pass
    return (np.full(design.shape[1], np.nan),) * 2
