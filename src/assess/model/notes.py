"""What a user should be told about how the data enter a model."""

import math
import statistics
from collections.abc import Iterable, Iterator
from itertools import groupby

from assess.config.assessment import SHORTEST_WINDOW
from assess.model import distributions
from assess.model.parameters import DEFAULTS
from assess.model.population import Population
from assess.model.tool_priors import tool_priors

STATE_THE_START = "Add the earlier catches, or say how the stock stood, as in `priors: {P0: fished(moderately)}`."
NEARLY_UNFISHED = 0.65  # the median of P0


def year_ranges(years: Iterable[int]) -> str:
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs) or "none"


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
    # By its value, since a run's own config states every prior.
    default = tool_priors(population.spec, stock).scalars.get("P0", DEFAULTS["P0"])
    if population.parameters["P0"].prior.arguments != default.arguments:
        return ""
    return (
        f"the first catches are already {share:.0%} of the largest, but the default prior on P0 assumes a nearly "
        "unfished stock"
    )


def data_notes(population: Population) -> Iterator[str]:
    spec, stock = population.spec, population.stock
    if spec.catch_only:
        yield (
            "This is a catch-only fit: no index was fitted. The stock's status comes from the priors on it, "
            "and is an assumption, not an estimate."
        )
    if population.continuous:
        yield from _continuous_notes(population)
    elif population.n_states > population.n_years and math.isnan(stock.landings[-1]) and not population.interim_catches:
        yield (
            f"An index is taken partway through {stock.last_year}, whose landings are unknown. "
            f"To predict it, the landings of {stock.last_year - 1} are assumed. "
            "If you know better, state `projection.interim`."
        )
    if population.n_years < SHORTEST_WINDOW and (
        spec.status.generation_length or spec.status.longevity or spec.status.window
    ):
        yield f"Red List categories need at least {SHORTEST_WINDOW} years, so none are given."


def _continuous_notes(population: Population) -> Iterator[str]:
    stock, catches = population.stock, population.stock.catches
    if unknown := [year for year, total in zip(stock.years[: stock.fished_years], stock.landings) if math.isnan(total)]:
        yield f"No catch is known for all or part of {year_ranges(unknown)}. It is estimated from the random walk in F."
    if closed := sorted({int(start) for start, value in zip(catches.starts, catches.values) if not value}):
        yield (
            f"A catch of zero in {year_ranges(closed)} is taken to mean that nothing was fished. "
            "If it means that the catch is not known, set `model.zero_catch: unknown`."
        )
    if stock.seasons > 1 and not any(parameter.kind == "season" for parameter in population.parameters.values()):
        yield "`model.seasons` has no effect, because every catch covers a whole year."
