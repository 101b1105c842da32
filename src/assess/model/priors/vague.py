"""What stands in where there is no prior. A mode needs nothing, but a posterior needs ends."""

from dataclasses import replace

from assess.config.priors import NO_PRIOR, Prior, lognormal
from assess.inputs.stock_data import Stock
from assess.model.priors.parameters import PARTNERS

ADDED = "none, with ends added"


def within_ends(prior: Prior, lower: float, upper: float) -> Prior:
    ended = Prior("loguniform", (lower, upper)) if prior.family == "none" else replace(prior, lower=lower, upper=upper)
    return replace(ended, source=prior.source or ADDED, at_mode=replace(prior, source=prior.source or "none"))


def vague_priors(stock: Stock) -> dict[str, Prior]:
    """By key under `priors`. Where one has an sdlog of 10, so has SPiCT, to steady its optimiser."""
    flat = {"r": (0.01, 10.0), "K": (stock.peak / 2, 200 * stock.peak), "MSY": (stock.peak / 100, 50 * stock.peak)}
    flat |= {"sigma": (0.02, 1.0), "sigma_F": (0.01, 3.0), "tau": (0.01, 2.0), "sigma_C": (0.01, 2.0)}
    flat |= {"sigma2": (4e-4, 1.0), "tau2": (1e-4, 4.0)}
    flat |= {"sigma_r": (0.005, 1.0), "sigma_season": (0.005, 2.0)}
    wide = {"outlier_share": (0.05, 0.001, 0.5), "outlier_scale": (15.0, 1.5, 100.0)}
    wide |= {"P0": (0.8, 0.01, 3.0), "m": (2.0, 0.1, 10.0), **dict.fromkeys(PARTNERS, (1.0, 0.01, 100.0))}
    return {kind: within_ends(NO_PRIOR, *ends) for kind, ends in flat.items()} | {
        kind: within_ends(lognormal(median, 10.0), *ends) for kind, (median, *ends) in wide.items()
    }


def vague_catchability(typical: float) -> Prior:
    return replace(lognormal(typical, 10, "none, or nearly"), at_mode=replace(NO_PRIOR, source="none"))
