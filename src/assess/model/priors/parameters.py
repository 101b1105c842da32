"""Scalar parameters: their ranges, default priors and sampling scales."""

import math
from dataclasses import dataclass

import numpy as np

from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.config.named_priors import typical_prior
from assess.config.priors import INF, Prior, lognormal
from assess.errors import SettingError
from assess.model.priors import distributions

POSITIVE = (0.0, INF)
DOMAINS = {
    "rho": (-1.0, 1.0),
    "creep": (-1.0, INF),
    "autocorrelation": (-1.0, 1.0),
    "survival": (0.0, 1.0),
    "alpha": (1.0, INF),
    "Bmsy_K": (0.0, 1.0),
    "outlier_share": (0.0, 0.5),
    "outlier_scale": (1.0, INF),
    "rho_r": (0.0, 1.0),
    "rho_season": (0.0, 1.0),
    "r_effect": (-INF, INF),
    "trend": (-INF, INF),
}
MAY_BE_ZERO = ("sigma", "sigma2", "tau", "tau2", "Vmax", "sigma_C", "drift")
REPORTED_AS = {"autocorrelation": "rho", "drift": "sigma_q"}
# The data inform these parameters' products with another, so the product is what is sampled.
PARTNERS = {"tau_over_sigma": "sigma", "sigma_C_over_sigma_F": "sigma_F"}

# Priors that need no scale from the data. The others are given where each is added.
DEFAULTS = {
    "r": lognormal(0.3, 0.6),
    "trend": Prior("normal", (0.0, 0.2)),
    "P0": Prior("lognormal", (0.9, 0.6), upper=1.2),
    "sigma": lognormal(0.1, 0.5),
    "sigma2": lognormal(0.01, 1.0),
    "tau": lognormal(0.2, 0.7),
    "tau2": lognormal(0.04, 1.4),
    "beta": lognormal(1.0, 0.6),
    "m": lognormal(1.5, 0.5),
    "Bmsy_K": lognormal(0.45, 0.2),
    "rho": Prior("normal", (0.0, 0.4)),
    "survival": Prior("beta", (7.0, 3.0)),
    "alpha": lognormal(10.0, 1.0),
    "P50": lognormal(1.0, 1.0),
    "underreporting": lognormal(1.25, 0.15),
    "q_step": lognormal(1.0, 0.7),
    "creep": Prior("normal", (0.01, 0.01)),
    "autocorrelation": typical_prior("autocorrelation", "any"),
    "drift": typical_prior("drift", "any"),
    "sigma_F": lognormal(0.2, 0.5),
    "sigma_C": lognormal(0.05, 0.5),
    "tau_over_sigma": lognormal(2.0, 0.9),
    "sigma_C_over_sigma_F": lognormal(0.25, 0.7),
    "season": lognormal(1.0, 2.0),
    "outlier_share": lognormal(0.05, 0.7),
    "outlier_scale": lognormal(15.0, 0.7),
    "sigma_r": lognormal(0.1, 0.5),
    "rho_r": Prior("beta", (18.0, 2.0)),
    "sigma_season": lognormal(0.15, 0.7),
    "rho_season": Prior("beta", (2.0, 2.0)),
}


@dataclass(frozen=True)
class Parameter:
    kind: str  # its key under `priors`
    name: str  # as reported, such as tau[trawl]
    stan: str  # as in the program, such as tau_2: never a user's text
    prior: Prior
    guess: float = 1  # where to start looking, if the prior allows
    is_default: bool = False
    partner: str = ""  # the parameter by which it is multiplied for sampling
    label: str = ""  # the index, regime or season that it belongs to

    @property
    def start(self) -> float:
        """The guess, brought within the prior's central 99%."""
        low, high = (distributions.quantile(self.prior, share) for share in (0.005, 0.995))
        return self.guess if math.isnan(low) else min(max(self.guess, low), high)

    @property
    def logged(self) -> bool:
        return self.prior.support[0] >= 0

    @property
    def is_open_to_zero(self) -> bool:
        """Whether the prior is flat at zero. A q is not counted, since any index rules out its being near zero."""
        return (
            self.prior.support[0] == 0 and self.prior.family in ("uniform", "normal", "student_t") and self.kind != "q"
        )

    @property
    def is_shock(self) -> bool:
        """Whether it is one of many standard normals that drive a drift, and so is a state in all but name."""
        return self.kind.endswith("_shock")

    @property
    def describes_errors(self) -> bool:
        """Whether it is a size or a correlation of errors, and so moves no expected value."""
        return self.kind.startswith(("sigma", "tau", "rho", "omega", "outlier")) or self.kind in REPORTED_AS

    @property
    def is_variance(self) -> bool:
        return self.kind in ("sigma2", "tau2")

    @property
    def ends(self) -> tuple[float, float]:
        """The support on the sampling scale."""
        low, high = self.prior.support
        return (math.log(low) if low > 0 else -INF, math.log(high)) if self.logged else (low, high)

    @property
    def bound_kind(self) -> str:
        low, high = map(math.isfinite, self.ends)
        return "both" if low and high else "lower" if low else "upper" if high else ""

    @property
    def cuts(self) -> dict[str, float]:
        """The finite ends of the range that are neither zero nor the prior's own arguments, by their Stan names."""
        named = zip(("lower", "upper"), self.prior.support)
        return {f"{side}_{self.stan}": end for side, end in named if math.isfinite(end) and not self._stated_end(end)}

    @property
    def constraint(self) -> str:
        """The range, as a Stan declaration has it."""
        named = zip(("lower", "upper"), self.prior.support)
        ends = [f"{side}={self._stated_end(end) or f'{side}_{self.stan}'}" for side, end in named if math.isfinite(end)]
        return f"<{', '.join(ends)}>" if ends else ""

    def _stated_end(self, end: float) -> str:
        if self.prior.family in ("uniform", "loguniform") and end in self.prior.arguments:
            return f"prior_{self.stan}[{self.prior.arguments.index(end) + 1}]"
        return "0" if end == 0 else ""

    def unbounded(self, value: float | Array) -> Array:
        """The inverse of the program's map from the line to this parameter."""
        low, high = self.ends
        with np.errstate(all="ignore"):
            y = np.log(value) if self.logged else np.asarray(value)
            return y + np.log(-np.expm1(low - y)) - np.log(-np.expm1(y - high))


def checked_prior(prior: Prior, domain_of: str, key: tuple[str | int, ...]) -> Prior:
    """The prior cut to the values its parameter can take, or an error if it cannot hold there."""
    low, high = DOMAINS.get(domain_of, POSITIVE)
    allowed = f"Values must be above {low:g}" + (f" and below {high:g}." if high < INF else ".")
    if prior.fixed:
        value = prior.arguments[0]
        if not (low < value < high or (value == 0 and domain_of in MAY_BE_ZERO)):
            raise SettingError(key, f"{value:g} is not a possible value", allowed)
        return prior
    if prior.family in ("uniform", "loguniform") and not low <= prior.support[0] < prior.support[1] <= high:
        raise SettingError(key, f"{prior.text()} includes impossible values", allowed)
    cut = prior.truncated(low, high)
    if distributions.mass(cut) <= 1e-6:
        raise SettingError(key, f"{prior.text()} gives almost no probability to any allowed value", allowed)
    return cut


def typical_setting(spec: FitSpec, name: str, kind: str) -> float:
    """An index's `beta` or `creep`: as it is fixed, or the median of its prior."""
    index = spec.indices[name]
    if getattr(index, kind) != "free":
        return float(getattr(index, kind))
    prior = getattr(index.priors, kind) or getattr(spec.priors, kind) or DEFAULTS[kind]
    return distributions.quantile(checked_prior(prior, kind, ("indices", name, kind)), 0.5)
