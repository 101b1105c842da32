"""The options of a model that the refit carries into new years. Whatever is not declared here is named as left out."""

from pydantic import BaseModel

from assess.analysis.past import Past
from assess.config.fields import Series
from assess.model.population import Population

# Those that the refit follows, or that bear on the past alone.
OF_MODEL = {"time", "steps", "reference_points", "F_steps", "F_df", "zero_catch", "process_error_from", "production"}
OF_MODEL |= {"catch_equation", "limit", "regimes", "autocorrelation", "lag", "predation.predator"}
OF_INDEX = {"beta", "se", "cv", "fixed_sd", "error_multiplier", "timing", "share_q", "share_tau", "q_steps", "creep"}
OF_INDEX |= {"autocorrelation", "drift", "priors", *Series.model_fields}
IN_CONTINUOUS_TIME = {"catch_error.cv", "catch_error.multiplier"}


def _others(section: BaseModel, supported: set[str], prefix: str = "") -> list[str]:
    found = []
    for key in section.model_dump(exclude_defaults=True):
        if prefix + key in supported:
            continue
        is_section = isinstance(value := getattr(section, key), BaseModel) and not hasattr(value, "file")
        found += _others(value, supported, f"{prefix}{key}.") if is_section else [prefix + key]
    return found


def left_out(population: Population) -> list[str]:
    """By config key."""
    spec, continuing = population.spec, Past.of(population).indices
    supported = OF_MODEL | (IN_CONTINUOUS_TIME if spec.model.continuous else set())
    supported |= {"seasons"} if population.stock.seasons == 1 else set()
    keys = [f"model.{key}" for key in _others(spec.model, supported)]
    keys += ["priors.soft_bounds"] if any(bound for _, bound in spec.priors.soft_bounds) else []
    for name, index in spec.indices.items():
        if index.is_effort:
            keys.append(f"indices.{name}")
        elif name in continuing:
            keys += [f"indices.{name}.{key}" for key in _others(index, OF_INDEX)]
    return keys
