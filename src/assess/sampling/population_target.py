"""A population model as the sampling strategy sees it."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from assess.arrays import Array, random_stream
from assess.model.posterior import Posterior
from assess.model.program.problem import Problem
from assess.sampling.coordinates import score_matching, transport
from assess.sampling.coordinates.tails import Tails
from assess.sampling.engines.interface import Draws
from assess.sampling.engines.stanli_model import stan_model
from assess.sampling.peaks import Peak

FEWEST_POLISHED, POLISHING_DRAWS = 150, 700
MOST_POLISHED = 24  # scalars
CLIFF = 10.0  # log units by which a start may be worse than a narrow normal would make it
DOUBTED, MOST_LEANINGS = 0.02, 6
SHARES = (1.0, 0.5, 0.25)


class PopulationTarget:
    pilots: tuple[tuple[int, int, int], ...] = ((30, 30, 4), (20, 50, 5), (30, 170, 6))  # warm-up, draws, tree depth
    inverse_metric: Array | None = None  # the program's own coordinates make one needless

    def __init__(self, problem: Problem, shortfall: Callable[[Posterior], float] | None = None) -> None:
        self.problem, self._shortfall = problem, shortfall
        self.code, self.states = problem.sampling_code, problem.states
        self.given = problem.data | self.states.data() | problem.whitening_data(None)
        self.transport = transport.Transport.straight(*problem.first_guess())
        rng = random_stream(problem.sampler.seed, "starting values")
        sizes = {"w": len(problem.free)} | self.states.sizes
        self.starts = {name: rng.uniform(-1.5, 1.5, (problem.sampler.chains, size)) for name, size in sizes.items()}
        self.outputs = ["u", *(parameter.stan for parameter in problem.free), *self.states.outputs]
        self.can_refine = "z" in sizes and not problem.is_linear and self.states.gains_by_refining
        self._latest: tuple[Draws, Posterior] | None = None

    def data(self, refined: bool) -> dict[str, Any]:
        return self.given | self.transport.data() | {"refine": int(refined)}

    def leanings(self) -> list[dict[str, Any]]:
        """Under heavy-tailed errors the states may ignore some series: any one, or all but one."""
        trusts = self.problem.whitening_data(None) if "z" in self.starts and self.problem.has_rival_series else {}
        doubted = {name: DOUBTED * trust for name, trust in trusts.items()}
        names = list(trusts)[:MOST_LEANINGS]
        return [{name: doubted[name]} for name in names] + [
            doubted | {name: trusts[name]} for name in names if len(trusts) > 2
        ]

    def around(self, peak: Peak, earlier: transport.Transport | None = None) -> "PopulationTarget":
        """A copy whose coordinates and starts suit one peak of this target: those of an `earlier` fit, if they do."""
        moved, centre = copy.copy(self), peak.vector("u")
        sampled = {parameter.name: np.array([peak.values[parameter.stan]]) for parameter in self.problem.free}
        at_peak = self.problem.posterior(1, self.problem.values(sampled, 1), lambda name: peak.vector(name)[None])
        moved.given = self.given | self.problem.whitening_data(at_peak)
        if (
            earlier
            and (fitting := self._shortened(earlier))
            and (abs(fitting.tails.evened(centre) - fitting.centre) < 2 * fitting.spread).all()
        ):
            moved.transport, moved.pilots = fitting, self.pilots[-1:]
            return moved._gathered()
        states, first = self.states.at_point(sampled, peak.vector), self.transport
        moved.transport = replace(first, centre=centre, mix=np.linalg.cholesky(peak.covariance), reference=states)
        moved.pilots = self.pilots[1:]
        return moved._gathered()

    def _gathered(self) -> "PopulationTarget":
        """A start beyond a cliff could roll into another mode, so it is drawn toward the centre until it is not."""
        model, points = stan_model(self.code, self.data(False)), np.column_stack(list(self.starts.values()))
        least, shares = model.log_density(0 * points[0]) - CLIFF, []
        for point in points:
            safe = (share for share in SHARES if model.log_density(share * point) + (point @ point) * share**2 > least)
            shares.append(next(safe, 0.1))
        self.starts = {name: start * np.array(shares)[:, None] for name, start in self.starts.items()}
        return self

    def _shortened(self, earlier: transport.Transport) -> transport.Transport | None:
        """A peel has the parameters of the full fit, and may have fewer states."""
        n = len(self.transport.reference)
        if len(earlier.centre) != len(self.transport.centre) or len(earlier.reference) < n:
            return None
        if not self.states.can_shorten:
            return earlier if len(earlier.reference) == n else None
        kept = {name: getattr(earlier, name)[:n] for name in ("reference", "reference_slope")}
        return replace(earlier, **kept, reference_deviation=earlier.reference_deviation[: max(n - 1, 0)])

    def learn(self, draws: Draws, data: dict[str, Any]) -> None:
        """Take new coordinates from draws that were made with `data`. Each chain goes on from where it stopped."""
        posterior, u, order = self.posterior(draws), draws.pooled("u"), self.states.order
        states, deviations = self.states.in_draws(draws.pooled("x"), posterior)
        self.given = self.given | self.problem.whitening_data(posterior)
        tails = Tails.fitted_to(u, np.array([parameter.is_open_to_zero for parameter in self.problem.free]))
        even = tails.evened(u)
        learnt = transport.fitted_to(even, order, replace(self.transport, tails=tails))
        if len(u) >= FEWEST_POLISHED and len(order) <= MOST_POLISHED:
            learnt = self._polished(learnt, even, draws, data, order)
        w, straight = score_matching.coordinates(learnt, even, order)
        self.transport = transport.with_reference(learnt, straight, states, deviations)
        self.starts = {name: np.clip(draws.variables[name][:, -1], -3, 3) for name in self.starts}
        self.starts["w"] = posterior.by_chain(w)[:, -1]

    def _polished(
        self, learnt: transport.Transport, even: Array, draws: Draws, data: dict[str, Any], order: list[int]
    ) -> transport.Transport:
        points, model = np.column_stack([draws.pooled(name) for name in self.starts]), stan_model(self.code, data)
        rows, size = slice(None, None, math.ceil(len(points) / POLISHING_DRAWS)), len(order)
        gradients = model.log_densities(points[rows])[1][:, :size].copy()
        slopes = score_matching.scalar_slopes(transport.Transport.of(data), points[rows, :size], gradients)
        return score_matching.polished(learnt, even[rows], slopes, order)

    def posterior(self, draws: Draws) -> Posterior:
        if self._latest is None or self._latest[0] is not draws:
            sampled = {parameter.name: draws.pooled(parameter.stan) for parameter in self.problem.free}
            values = self.problem.values(sampled, draws.statistics["lp"].size)
            self._latest = draws, self.problem.posterior(len(draws.statistics["lp"]), values, draws.pooled)
        return self._latest[1]

    def monitored(self, draws: Draws) -> dict[str, Array]:
        """Every reported parameter and biomass state."""
        posterior = self.posterior(draws)
        quantities = dict(posterior.reported)
        for name in ("B", "B_K"):
            if name in posterior.trajectories:
                years = posterior.population.stock.years
                quantities |= {f"{name}[{year}]": column for year, column in zip(years, posterior.trajectories[name].T)}
        return {name: posterior.by_chain(values) for name, values in quantities.items()}

    def shortfall(self, draws: Draws) -> float:
        return self._shortfall(self.posterior(draws)) if self._shortfall else 1.0
