"""What a user should be told about how the data enter a model."""

import statistics
from collections.abc import Iterator

from assess.config.assessment import SHORTEST_WINDOW
from assess.model.calendar import stale_warning
from assess.model.population import Population
from assess.model.priors import distributions
from assess.model.priors.defaults import tool_priors
from assess.model.priors.parameters import DEFAULTS

STATE_THE_START = "Add the earlier catches, or say how the stock stood, as in `priors: {P0: fished(moderately)}`."
NEARLY_UNFISHED = 0.65  # the median of P0


def _start_of(population: Population) -> float:
    return distributions.quantile(population.parameters["P0"].prior, 0.5)


def cropped_start(population: Population) -> str:
    """Cropping counts once it leaves out as much as half of the largest year's catch."""
    stock = population.stock
    if stock.cropped_catch <= stock.peak / 2 or (start := _start_of(population)) < NEARLY_UNFISHED:
        return ""
    left_out = float(f"{stock.cropped_catch:.3g}")
    return (
        f"the model leaves out catches of {left_out:,.12g} before {stock.first_year}, but the prior on P0 has "
        f"a median of {start:.2f}, which assumes a nearly unfished stock"
    )


def unfished_start(population: Population) -> str:
    stock = population.stock
    share = statistics.fmean(stock.known_landings[:3] or [0]) / stock.peak
    if share < 0.5 or _start_of(population) < NEARLY_UNFISHED:
        return ""
    # The default is recognised by its arguments, since a stored config states every prior.
    default = tool_priors(population.spec, stock).scalars.get("P0", DEFAULTS["P0"])
    if population.parameters["P0"].prior.arguments != default.arguments:
        return ""
    return (
        f"the first catches are already {share:.0%} of the largest, but the default prior on P0 assumes a nearly "
        "unfished stock"
    )


def data_notes(population: Population) -> Iterator[str]:
    spec = population.spec
    if spec.catch_only:
        yield (
            "This is a catch-only fit: no index was fitted. The stock's status comes from the priors on it, "
            "and is an assumption, not an estimate."
        )
    yield from population.form.notes()
    listed = spec.status.generation_length or spec.status.longevity or spec.status.window
    if listed and spec.status.method == "iucn" and not spec.status.assessment_year:
        yield from stale_warning(population.stock.last_year, "status.assessment_year")
    if listed and population.n_years < SHORTEST_WINDOW:
        yield f"Red List categories need at least {SHORTEST_WINDOW} years, so none are given."
