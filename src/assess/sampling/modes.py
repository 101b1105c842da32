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
        peaks = np.array([own.mode.peak.vector("x") for own in among])
        return np.column_stack([scalars, states @ (peaks[1:] - peaks[0]).T])

    def closeness(self, scalars: Array, states: Array, among: Sequence["_Explored"]) -> Array:
        own = self.features(*self.pilot, among)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(own.T)) + 1e-10 * np.eye(own.shape[1]))
        standard = np.linalg.solve(root, (self.features(scalars, states, among) - own.mean(axis=0)).T)
        return -0.5 * (standard**2).sum(axis=0) - np.log(np.diag(root)).sum()

    def owns(self, scalars: Array, states: Array, among: Sequence["_Explored"]) -> Array:
        """The regions of the modes cover the whole space, and do not overlap."""
        return np.argmax([own.closeness(scalars, states, among) for own in among], axis=0) == among.index(self)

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
    kept = [own for own in explored if own.mode.weight >= LEAST_WEIGHT or len(explored) == 1]
    results = [own.chains.sample(precise=len(kept) == 1) for own in kept]
    for own, result in zip(kept, results):
        own.draws, own.data, own.mode.treatment = result.draws, result.data, "sampled"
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


def _strayed_into(own: _Explored) -> list[_Mode]:
    """Modes that the search missed, such as those that differ only in the states, often show where chains labour."""
    points = np.column_stack([own.draws.pooled(name) for name in own.target.starts])
    hardest = np.lexsort([own.draws.statistics[name].ravel() for name in ("n_steps", "diverging")])[
        -len(points) // 50 :
    ]
    starts = np.vstack([points[:: own.draws.length], points[np.sort(hardest)[:: max(1, len(hardest) // STRAY_STARTS)]]])
    model, size = stan_model(own.target.code, own.data), len(own.mode.peak.covariance)
    peaks = climb(model, np.vstack([np.median(points, axis=0), starts]), size)
    if len(peaks) < 2:
        return []
    known = int(
        np.argmin(
            [
                float(sum(np.linalg.norm(peak.vector(name) - own.mode.peak.vector(name)) for name in "ux"))
                for peak in peaks
            ]
        )
    )
    weights = own.mode.weight * _shares(np.array([peak.log_mass for peak in peaks]))
    own.mode.weight = float(weights[known])
    others = [(peak, float(weight)) for peak, weight in zip(peaks, weights) if peak is not peaks[known]]
    return [_Mode(*other, "strayed into" if other[1] >= LEAST_WEIGHT else "too light to sample") for other in others]


def _shares(log_masses: Array) -> Array:
    weights = np.exp(log_masses - log_masses.max())
    return weights / weights.sum()


def _admit(new: _Explored, explored: list[_Explored]) -> None:
    """Two peaks between which the chains move are one mode."""
    for old in explored:
        if any(own.kept_draws([old, new]).mean() < APART for own in (old, new)):
            old.mode.weight, new.mode.weight = old.mode.weight + new.mode.weight, 0.0
            new.mode.treatment = "part of a heavier mode"
            return
    explored.append(new)


def _weigh(modes: list[_Explored], among: list[_Explored]) -> None:
    """Shares out the weight that these modes have between them."""
    masses, errors = np.array([_log_mass(own, among) for own in modes]).T
    shares, whole = _shares(masses), sum(own.mode.weight for own in modes)
    spreads = shares * np.sqrt((((np.eye(len(modes)) - shares) * errors) ** 2).sum(axis=1))
    for own, share, spread in zip(modes, shares, spreads):
        own.mode.weight, own.mode.weight_se, own.mode.weighed_by = (
            float(whole * share),
            float(spread),
            "bridge sampling",
        )


def _log_mass(own: _Explored, among: list[_Explored]) -> tuple[float, float]:
    model, size = stan_model(own.target.code, own.data), len(own.mode.peak.covariance)
    coordinates, peak = Transport.of(own.data), own.mode.peak.vector("x")

    def within_mode(points: Array) -> Array:
        values = np.array([model.log_density(point) for point in points]) + coordinates.log_constant
        states, finite = np.tile(peak, (len(points), 1)), np.isfinite(values)
        if len(peak) and finite.any():
            states[finite] = model.declared_at(points[finite], ["x"])["x"]
        return np.where(
            own.owns(coordinates.scalars(points[:, :size]), states, among) & np.isfinite(values), values, -np.inf
        )

    points = np.concatenate([own.draws.variables[name] for name in own.target.starts], axis=2)
    rng = random_stream(own.chains.sampler.seed, "bridge", among.index(own))
    return bridge.log_mass(points[:, :: max(1, own.draws.length // BRIDGE_DRAWS)], within_mode, rng)


def _mixed(kept: list[_Explored], results: list[Sampled], among: list[_Explored], heaviest: Sampled) -> Sampled:
    """Each chain takes every mode's draws in its share, in their own order. The checks are the worst of any mode."""
    sampler, weights = kept[0].chains.sampler, np.array([own.mode.weight for own in kept])
    ranks = random_stream(sampler.seed, "mixing").permuted(
        np.tile(np.arange(sampler.draws), (sampler.chains, 1)), axis=1
    )
    source = np.searchsorted(np.cumsum(weights) / weights.sum(), (ranks + 0.5) / sampler.draws)
    rows, offset = np.zeros(source.shape, dtype=int), 0
    for number, own in enumerate(kept):
        inside = np.flatnonzero(own.kept_draws(among))
        chosen = np.linspace(0, len(inside) - 1, (source == number).sum()).round().astype(int)
        rows[source == number], offset = offset + inside[chosen], offset + own.draws.statistics["lp"].size

    def taken(parts: list[dict[str, Array]]) -> dict[str, Array]:
        return {name: np.concatenate([np.concatenate(own[name]) for own in parts])[rows] for name in parts[0]}

    draws = Draws(taken([own.draws.variables for own in kept]), taken([own.draws.statistics for own in kept]))
    # A weight p with standard error s is as precise as p (1 - p) / s^2 independent draws.
    of_weights = min(p * (1 - p) / max(own.mode.weight_se, 1e-6) ** 2 for p, own in zip(weights / weights.sum(), kept))
    checks, diverging = [result.convergence for result in results], draws.statistics["diverging"]
    convergence = Convergence(
        checks[0].names,
        np.fmax.reduce([own.rhat for own in checks]),
        np.minimum(np.fmin.reduce([own.ess_bulk for own in checks]), of_weights),
        np.fmin.reduce([own.ess_tail for own in checks]),
        int(diverging.sum()),
        diverging.size,
        sorted({name for own in checks for name in own.separated}),
        max(own.divergences / own.draws for own in checks),
    )
    attempts = [{"mode": number} | attempt for number, result in enumerate(results, 1) for attempt in result.attempts]
    missed = next((result.missed for result in results if result.missed), None)
    return replace(heaviest, draws=draws, convergence=convergence, attempts=attempts, missed=missed)


def _described(mode: _Mode, target: PopulationTarget) -> dict[str, Any]:
    facts = {"weight": mode.weight, "weight_se": mode.weight_se, "weighed_by": mode.weighed_by}
    peak = {own.name: mode.peak.values[own.stan] for own in target.problem.shown}
    if len(states := mode.peak.vector("x")):
        peak["last_over_first_B"] = float(np.exp(states[-1] - states[0]))
    return facts | {"treatment": mode.treatment, "found_by": mode.peak.found_by, "peak": peak}
