"""What wanders from year to year besides biomass and F, in NumPy. The Stan twin is population/drifts.stan."""

import numpy as np

from assess.arrays import Array
from assess.model.dynamics import Values
from assess.model.population import Population


def drifted(population: Population, values: Values, of: str, lag: int = 1) -> Array:
    """Draws by shocks: a stationary autoregression, in which each follows from the one `lag` before it."""
    shocks = np.column_stack(
        [values[parameter.name] for parameter in population.free if parameter.kind == f"{of}_shock"]
    )
    rho, levels = values[f"rho_{of}"], shocks * values[f"sigma_{of}"][:, None]
    levels[:, :lag] /= np.sqrt(1 - rho**2)[:, None]
    for position in range(lag, levels.shape[1]):
        levels[:, position] += rho * levels[:, position - lag]
    return levels


def centred_covariate(population: Population) -> Array:
    series = np.array(list(population.stock.yearly["covariate"].values()))
    return series - series.mean()


def productivity(population: Population, values: Values) -> Array:
    """Draws by years: r over its mean."""
    settings = population.spec.model.productivity
    drift = drifted(population, values, "r") if settings.drift else 0
    return np.exp(drift + (values["r_effect"][:, None] * centred_covariate(population) if settings.covariate else 0))
