"""Signs that a fit has converged on a wrong answer. benchmarks/status.md says how well each tells."""

import math
from collections.abc import Iterator

import numpy as np

from assess.arrays import Array
from assess.checks.check import Check, judged
from assess.config.priors import Prior
from assess.model.building.notes import STATE_THE_START, cropped_start, unfished_start
from assess.model.plausibility import plausibility_checks
from assess.model.posterior import Posterior
from assess.model.priors import distributions
from assess.model.priors.parameters import Parameter

LARGE_DECLINE = 0.5
UNMOVED = 0.7  # a posterior's spread over its prior's, above which the data have said little
HIGHEST_B_K = 1.5
HARVEST_RATES = (0.03, 0.9)  # the range for the share of the stock that the heaviest year's fishing took
ERRATIC_F = 1.0  # sigma_F
WIDEST_K = 30.0
MATERIAL = 1.05  # a change of quadrant counts only if a ratio also moves by this factor
STATE_IT = "State what you know, such as `priors: {P0: fished(heavily)}`, or a prior on K, q or F_Fmsy."


def concern_checks(posterior: Posterior) -> list[Check]:
    population = posterior.population
    if population.is_trend:
        return []
    checks = [*_plausibility(posterior), _start(posterior)]
    if population.has_observations:
        checks += [_decline(posterior), _scale(posterior)]
        checks += [_catchability(posterior)] if posterior.can_be_reweighted else []
    return checks


def plausibility_concern(posterior: Posterior) -> Check:
    """For a method whose verdict speaks of its own convergence alone."""
    failed = [check for check in plausibility_checks(posterior) if check.failed]
    evidence = "; ".join(check.as_measure() for check in failed) or "r, K, sigma and each index's fit are in range"
    return judged("plausible", not failed, evidence, " ".join(check.remedy for check in failed))


def _remedy(posterior: Posterior) -> str:
    spec = posterior.population.spec
    return ("Try `defaults: empirical`. " if spec.defaults == "original" and not spec.catch_only else "") + STATE_IT


def _decline(posterior: Posterior) -> Check:
    """Over the largest fall in biomass, process error against the removals, both on the log scale."""
    level, years = np.log(np.median(posterior.biomass, axis=0)), posterior.population.stock.years
    end = int(np.argmax(np.maximum.accumulate(level) - level))
    start = int(np.argmax(level[: end + 1]))
    if (fall := -math.expm1(level[end] - level[start])) < LARGE_DECLINE:
        return judged("decline", True, "biomass never fell by half")
    removed = posterior.mortality[:, start:end].sum(axis=1)
    if posterior.population.spec.model.predation:
        removed = removed + posterior.predation[:, start:end].sum(axis=1)
    lost = max(-float(np.median(posterior.deviations[:, start + 1 : end + 1].sum(axis=1))), 0)
    share = lost / (lost + float(np.median(removed)) or 1)
    found = (
        f"biomass fell by {fall:.0%} from {years[start]} to {years[end]}, and the fit puts {share:.0%} of the losses "
        "down to process error, not to catch"
    )
    remedy = f"Look for unreported catch, a change in productivity (`regimes`) or a free beta. {_remedy(posterior)}"
    return judged("decline", share <= 0.5, found, remedy)


def _spread_kept(prior: Prior, draws: Array) -> float:
    """The posterior's central 80% over the prior's, on the log scale."""
    low, high = (max(distributions.quantile(prior, share), 1e-300) for share in (0.1, 0.9))
    return float(np.ptp(np.log(np.quantile(draws, [0.1, 0.9]))) / (math.log(high) - math.log(low)))


def _scale(posterior: Posterior) -> Check:
    scaling = [(p.name, p.prior, posterior.values[p.name]) for p in _free(posterior, "K")]
    scaling += [entry for entry in posterior.status_priors() if entry[0] == "mean_F_Fmsy"]
    kept = {name: _spread_kept(prior, draws) for name, prior, draws in scaling if prior.family != "none"}
    name = max(kept, key=lambda quantity: kept[quantity], default="")
    holds = kept.get(name, 0) <= UNMOVED
    found = f"the posterior of {name} is {kept[name]:.0%} as wide as its prior" if kept else "K is fixed"
    for capacity in _free(posterior, "K"):
        low, high = np.quantile(posterior.values["K"], [0.025, 0.975])
        # A prior that is flat over a wide range is easy to narrow, even for data that set no upper limit.
        if capacity.prior.family == "none":
            holds, found = holds and high < WIDEST_K * low, f"the 95% interval of K spans a factor of {high / low:.3g}"
        elif holds and 1.5 * high > capacity.prior.support[1] > WIDEST_K * capacity.prior.support[0] > 0:
            holds, found = False, "the posterior of K reaches the end of its prior"
    return judged("scale", holds, found, f"Be sure of the prior on K. {_remedy(posterior)}")


def _free(posterior: Posterior, kind: str) -> list[Parameter]:
    return [parameter for parameter in posterior.population.free if parameter.kind == kind]


def _catchability(posterior: Posterior) -> Check:
    """Power-scaling cannot see a flat prior, so the draws are reweighted to each of the two usual flat priors on q."""
    indices = posterior.population.spec.indices
    vague = [
        (parameter.prior, draws)
        for parameter in _free(posterior, "q")
        if not indices[parameter.label].is_effort
        and _spread_kept(parameter.prior, draws := posterior.values[parameter.name]) < UNMOVED
    ]
    fishing = posterior.trajectories["F_Fmsy"]
    ratios = (posterior.trajectories["B_Bmsy"][:, fishing.shape[1] - 1], fishing[:, -1])
    fitted = [float(np.median(draws)) for draws in ratios]
    for label, power in (("flat in q, as in JABBA", 0), ("flat in log q", -1)) if vague else ():
        tilt = sum(power * np.log(draws) - distributions.log_density(prior, draws) for prior, draws in vague)
        weights = np.exp(tilt - np.max(tilt))
        other = [float(np.quantile(draws, 0.5, weights=weights, method="inverted_cdf")) for draws in ratios]
        if any((a < 1) != (b < 1) and max(a, b) > MATERIAL * min(a, b) for a, b in zip(fitted, other)):
            found = (
                f"with a prior that is {label}, B/Bmsy moves from {fitted[0]:.2f} to about {other[0]:.2f}, and F/Fmsy "
                f"from {fitted[1]:.2f} to about {other[1]:.2f}"
            )
            remedy = "Fit both priors as `variants` with `assess compare`, and report both."
            return judged("q_prior", False, found, remedy)
    evidence = "the usual flat priors give the same quadrant" if vague else "q is known from its prior"
    return judged("q_prior", True, evidence)


def _plausibility(posterior: Posterior) -> Iterator[Check]:
    population = posterior.population
    depletion = np.median(posterior.trajectories["B_K"], axis=0)
    evidence = f"B/K reaches {depletion.max():.2f}, in {population.stock.years[int(depletion.argmax())]}"
    remedy = "The fit needs more fish than its curve can hold. Try `regimes`, a lower P0, or a free beta."
    yield judged("biomass_below_K", depletion.max() <= HIGHEST_B_K, evidence, remedy)
    heaviest = float(np.median(posterior.trajectories["F"], axis=0).max())
    taken = -math.expm1(-heaviest) if population.form.timed else heaviest
    yield judged(
        "harvest_rate",
        HARVEST_RATES[0] <= taken <= HARVEST_RATES[1],
        f"the heaviest year's fishing took {taken:.1%} of the stock",
        f"Check the units of the catch and of K. {_remedy(posterior)}",
    )
    if "sigma_F" in posterior.values:
        yield judged(
            "gradual_F",
            (wander := float(np.median(posterior.values["sigma_F"]))) < ERRATIC_F,
            f"it typically changes by a factor of {math.exp(wander):.2g} in a year",
            "That widens the forecast and lowers the advice. Write 0 for a closed year, and leave a wrong catch blank.",
        )
    if not population.form.timed:
        share = float(np.mean(posterior.values["Fmsy"] > 1))
        yield judged(
            "possible_Fmsy",
            share < 0.1,
            f"Fmsy is above 1, which is more than the whole stock, in {share:.0%} of draws",
            "Set `model.time: continuous`, or tighten the prior on r.",
        )


def _start(posterior: Posterior) -> Check:
    found = cropped_start(posterior.population) or unfished_start(posterior.population)
    return judged("start", not found, found or "nothing speaks against the prior on P0", STATE_THE_START)
