"""Whether a fit describes a possible stock, and has used all of its indices."""

from collections.abc import Iterator

import numpy as np

from assess.checks.check import PASS, WARN, Check, measured
from assess.model.observations.index import index_predictions
from assess.model.posterior import Posterior

# With a greater r a stock only tracks its equilibrium, which fits many series and describes few stocks.
QUICKEST = 4.0
WILDEST = 1.0  # sigma
LARGEST = 10_000  # K over the largest catch
DISCARDED = 3.0  # an index's misfit over its own scatter, both as root mean squares on the log scale
LEAST_SCATTER = 0.3  # so that an index which hardly varies is not called discarded for a modest misfit


def _within(key: str, values: dict[str, float], limit: float, remedy: str) -> Iterator[Check]:
    if values:
        worst = max(values, key=lambda name: values[name])
        outcome = PASS if values[worst] <= limit else WARN
        yield measured(key, outcome, remedy.replace("NAME", worst), value=values[worst], limit=limit, worst=worst)


def plausibility_checks(posterior: Posterior) -> Iterator[Check]:
    """Of the medians. What the user has fixed is not judged."""
    population = posterior.population

    def medians(name: str, *kinds: str) -> dict[str, float]:
        is_free = any(parameter.kind in (name, *kinds) for parameter in population.free)
        names = [key for key in posterior.values if is_free and key.partition("[")[0] == name]
        return {key: float(np.median(posterior.values[key])) for key in names}

    if not population.is_trend:
        remedy = "Hardly any stock grows so fast. State a prior on r, such as `resilience(medium)`."
        yield from _within("productivity", medians("r", "MSY"), QUICKEST, remedy)
        sizes = {name: size / population.stock.peak for name, size in medians("K").items() if population.stock.peak}
        yield from _within("stock_size", sizes, LARGEST, "The catches then play no part. State a prior on K.")
        remedy = "Biomass then leaps about whatever is caught. Check the indices, or state a prior on sigma."
        yield from _within("process_error", medians("sigma", "sigma2"), WILDEST, remedy)
    misfits = {}
    for name, prediction in index_predictions(posterior).items() if population.has_observations else ():
        if len(prediction.observed):
            misfit = np.sqrt(np.mean(np.median(prediction.residual, axis=0) ** 2))
            misfits[name] = float(misfit / max(np.log(prediction.observed).std(), LEAST_SCATTER))
    remedy = "The fit has in effect discarded NAME. Check the priors on its q and its tau, or leave it out."
    yield from _within("index_misfit", misfits, DISCARDED, remedy)
