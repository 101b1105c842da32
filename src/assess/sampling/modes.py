"""Sample every mode that matters with chains of its own, weigh the modes, and mix their draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from assess.arrays import Array, random_stream
from assess.sampling import bridge
from assess.sampling.chains import Chains, Sampled
from assess.sampling.convergence.diagnostics import Convergence
from assess.sampling.coordinates.transport import Transport
from assess.sampling.engines.interface import Draws, Progress
from assess.sampling.engines.stanli_model import stan_model
from assess.sampling.peaks import Peak, climb
from assess.sampling.population_target import PopulationTarget

NEGLIGIBLE = 8.0  # log units below the heaviest peak, which leaves room for a poor normal approximation
MOST_EXPLORED = 4
LEAST_WEIGHT = 0.005  # a lighter mode could not move the end of a 95% interval far
APART = 0.95  # the share of its own pilot draws that each of two modes must keep
STAYED = 0.5  # the same for the draws that are kept
STRAY_STARTS = 12
BRIDGE_DRAWS = 500  # per chain


@dataclass(eq=False)
class _Mode:
    peak: Peak
    weight: float
    treatment: str = "too light to sample"
    weighed_by: str = "normal approximation"
    weight_se: float = np.nan


@dataclass(eq=False)
class _Explored:
    mode: _Mode
    target: PopulationTarget
    chains: Chains
    draws: Draws
    data: dict[str, Any]

    def features(self, scalars: Array, states: Array, among: Sequence["_Explored"]) -> Array:
        """The scalars, and where the states lie along the line from the first peak's to each other's."""
        peaks = np.array([explored.mode.peak.vector("x") for explored in among])
        return np.column_stack([scalars, states @ (peaks[1:] - peaks[0]).T])

    def closeness(self, scalars: Array, states: Array, among: Sequence["_Explored"]) -> Array:
        of_pilot = self.features(*self.pilot, among)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(of_pilot.T)) + 1e-10 * np.eye(of_pilot.shape[1]))
        standard = np.linalg.solve(root, (self.features(scalars, states, among) - of_pilot.mean(axis=0)).T)
        return -0.5 * (standard**2).sum(axis=0) - np.log(np.diag(root)).sum()

    def owns(self, scalars: Array, states: Array, among: Sequence["_Explored"]) -> Array:
        """The regions of the modes cover the whole space, and do not overlap."""
        return np.argmax([explored.closeness(scalars, states, among) for explored in among], axis=0) == among.index(
            self
        )

    def kept_draws(self, among: Sequence["_Explored"]) -> Array:
        return self.owns(self.draws.pooled("u"), self.draws.pooled("x"), among)

    def __post_init__(self) -> None:
        self.pilot = self.draws.pooled("u"), self.draws.pooled("x")


def sample_modes(
    first: PopulationTarget, peaks: list[Peak], cores: int, progress: Progress, start: Transport | None
) -> tuple[Sampled, PopulationTarget]:
    """Also returns the target of the heaviest mode. `start` are coordinates to begin from, if they suit it."""
    sampler, masses = first.problem.sampler, np.array([peak.log_mass for peak in peaks])
    modes = [_Mode(peak, float(weight)) for peak, weight in zip(peaks, _shares(masses))]
    explored: list[_Explored] = []
    every: list[Chains] = []
    for number, mode in enumerate(modes[:MOST_EXPLORED]):
        if mode.peak.log_mass > masses[0] - NEGLIGIBLE:
            target = first.around(mode.peak, None if number else start)
            every.append(chains := Chains(target, sampler, cores, progress, number))
            _admit(_Explored(mode, target, chains, *chains.tune()), explored)
    if len(explored) > 1:
        progress("weighing modes", 0.0)
        _weigh(explored, explored)
    kept = [region for region in explored if region.mode.weight >= LEAST_WEIGHT or len(explored) == 1]
    results = [region.chains.sample(is_only_mode=len(kept) == 1) for region in kept]
    for region, result in zip(kept, results):
        region.draws, region.data, region.mode.treatment = result.draws, result.data, "sampled"
    for region in [region for region in kept if len(kept) > 1 and region.kept_draws(explored).mean() < STAYED]:
        if len(kept) > 1:  # its chains have gone over to another mode, so the two are not apart after all
            results.pop(kept.index(region))
            kept.remove(region)
            drawn = region.draws.pooled("u"), region.draws.pooled("x")
            _absorb(region, max(kept, key=lambda other: other.owns(*drawn, explored).mean()))
            explored.remove(region)
    if len(kept) > 1:
        _weigh(kept, explored)
    heaviest = max(range(len(kept)), key=lambda position: kept[position].mode.weight)
    sampled = _mixed(kept, results, explored, results[heaviest]) if len(kept) > 1 else results[0]
    if len(kept) == 1 and sampled.convergence.verdict != "pass":
        modes += _strayed_into(kept[0])
    rows = [_described(mode, first) for mode in modes]
    return replace(sampled, gradients=sum(chains.policy.gradients for chains in every), modes=rows), kept[
        heaviest
    ].target


def _strayed_into(region: _Explored) -> list[_Mode]:
    """Modes that the search missed, such as those that differ only in the states, often show where chains labour."""
    points = np.column_stack([region.draws.pooled(name) for name in region.target.starts])
    hardest = np.lexsort([region.draws.statistics[name].ravel() for name in ("n_steps", "diverging")])[
        -len(points) // 50 :
    ]
    starts = np.vstack(
        [points[:: region.draws.length], points[np.sort(hardest)[:: max(1, len(hardest) // STRAY_STARTS)]]]
    )
    model, size = stan_model(region.target.code, region.data), len(region.mode.peak.covariance)
    peaks = climb(model, np.vstack([np.median(points, axis=0), starts]), size)
    if len(peaks) < 2:
        return []
    known = int(
        np.argmin(
            [
                float(sum(np.linalg.norm(peak.vector(name) - region.mode.peak.vector(name)) for name in "ux"))
                for peak in peaks
            ]
        )
    )
    weights = region.mode.weight * _shares(np.array([peak.log_mass for peak in peaks]))
    region.mode.weight = float(weights[known])
    others = [(peak, float(weight)) for peak, weight in zip(peaks, weights) if peak is not peaks[known]]
    return [_Mode(*other, "strayed into" if other[1] >= LEAST_WEIGHT else "too light to sample") for other in others]


def _shares(log_masses: Array) -> Array:
    weights = np.exp(log_masses - log_masses.max())
    return weights / weights.sum()


def _admit(new: _Explored, explored: list[_Explored]) -> None:
    """Two peaks between which the chains move are one mode."""
    for old in explored:
        if any(region.kept_draws([old, new]).mean() < APART for region in (old, new)):
            return _absorb(new, old)
    explored.append(new)


def _absorb(part: _Explored, whole: _Explored) -> None:
    whole.mode.weight, part.mode.weight = whole.mode.weight + part.mode.weight, 0.0
    part.mode.treatment = "part of a heavier mode"


def _weigh(modes: list[_Explored], among: list[_Explored]) -> None:
    """Shares out the weight that these modes have between them."""
    masses, errors = np.array([_log_mass(mode, among) for mode in modes]).T
    shares, whole = _shares(masses), sum(mode.mode.weight for mode in modes)
    spreads = shares * np.sqrt((((np.eye(len(modes)) - shares) * errors) ** 2).sum(axis=1))
    for region, share, spread in zip(modes, shares, spreads):
        region.mode.weight = float(whole * share)
        region.mode.weight_se = float(spread)
        region.mode.weighed_by = "bridge sampling"


def _log_mass(region: _Explored, among: list[_Explored]) -> tuple[float, float]:
    model, size = stan_model(region.target.code, region.data), len(region.mode.peak.covariance)
    coordinates, peak = Transport.of(region.data), region.mode.peak.vector("x")

    def within_mode(points: Array) -> Array:
        values = np.array([model.log_density(point) for point in points]) + coordinates.log_constant
        states, finite = np.tile(peak, (len(points), 1)), np.isfinite(values)
        if len(peak) and finite.any():
            states[finite] = model.declared_at(points[finite], ["x"])["x"]
        return np.where(
            region.owns(coordinates.scalars(points[:, :size]), states, among) & np.isfinite(values), values, -np.inf
        )

    points = np.concatenate([region.draws.variables[name] for name in region.target.starts], axis=2)
    rng = random_stream(region.chains.sampler.seed, "bridge", among.index(region))
    return bridge.log_mass(points[:, :: max(1, region.draws.length // BRIDGE_DRAWS)], within_mode, rng)


def _mixed(kept: list[_Explored], results: list[Sampled], among: list[_Explored], heaviest: Sampled) -> Sampled:
    """Each chain takes every mode's draws in its share, in their own order. The checks are the worst of any mode."""
    sampler, weights = kept[0].chains.sampler, np.array([region.mode.weight for region in kept])
    ranks = random_stream(sampler.seed, "mixing").permuted(
        np.tile(np.arange(sampler.draws), (sampler.chains, 1)), axis=1
    )
    source = np.searchsorted(np.cumsum(weights) / weights.sum(), (ranks + 0.5) / sampler.draws)
    rows, offset = np.zeros(source.shape, dtype=int), 0
    for number, region in enumerate(kept):
        inside = np.flatnonzero(region.kept_draws(among))
        chosen = np.linspace(0, len(inside) - 1, (source == number).sum()).round().astype(int)
        rows[source == number], offset = offset + inside[chosen], offset + region.draws.statistics["lp"].size

    def taken(parts: list[dict[str, Array]]) -> dict[str, Array]:
        return {name: np.concatenate([np.concatenate(part[name]) for part in parts])[rows] for name in parts[0]}

    draws = Draws(
        taken([region.draws.variables for region in kept]), taken([region.draws.statistics for region in kept])
    )
    # A weight p with standard error s is as precise as p (1 - p) / s^2 independent draws.
    of_weights = min(
        p * (1 - p) / max(region.mode.weight_se, 1e-6) ** 2 for p, region in zip(weights / weights.sum(), kept)
    )
    checks, diverging = [result.convergence for result in results], draws.statistics["diverging"]
    convergence = Convergence(
        checks[0].names,
        np.fmax.reduce([check.rhat for check in checks]),
        np.minimum(np.fmin.reduce([check.ess_bulk for check in checks]), of_weights),
        ess_tail=np.fmin.reduce([check.ess_tail for check in checks]),
        divergences=int(diverging.sum()),
        draws=diverging.size,
        separated=sorted({name for check in checks for name in check.separated}),
        worst_rate=max(check.divergences / check.draws for check in checks),
    )
    attempts = [{"mode": number} | attempt for number, result in enumerate(results, 1) for attempt in result.attempts]
    missed = next((result.missed for result in results if result.missed), None)
    return replace(heaviest, draws=draws, convergence=convergence, attempts=attempts, missed=missed)


def _described(mode: _Mode, target: PopulationTarget) -> dict[str, Any]:
    facts = {"weight": mode.weight, "weight_se": mode.weight_se, "weighed_by": mode.weighed_by}
    peak = {parameter.name: mode.peak.values[parameter.stan] for parameter in target.problem.shown}
    if len(states := mode.peak.vector("x")):
        peak["last_over_first_B"] = float(np.exp(states[-1] - states[0]))
    return facts | {"treatment": mode.treatment, "found_by": mode.peak.found_by, "peak": peak}
