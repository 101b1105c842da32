"""A population model as the sampling strategy sees it."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from assess.arrays import Array, random_stream
from assess.model.population import Population
from assess.model.posterior import Posterior, all_values
from assess.model.program.code import stan_code
from assess.model.program.data import stan_data
from assess.sampling.coordinates import score_matching, transport
from assess.sampling.coordinates.first_guess import first_guess
from assess.sampling.coordinates.states import COORDINATES
from assess.sampling.coordinates.tails import Tails
from assess.sampling.engines.interface import Draws
from assess.sampling.engines.stanli_engine import compiled_model, log_density
from assess.sampling.peaks import Peak

FEWEST_POLISHED, POLISHING_DRAWS = 150, 700
MOST_POLISHED = 24  # scalars
CLIFF = 10.0  # log units by which a start may be worse than a narrow normal would make it
DOUBTED, MOST_LEANINGS = 0.02, 6
SHARES = (1.0, 0.5, 0.25)


class PopulationTarget:
    pilots: tuple[tuple[int, int, int], ...] = ((30, 30, 4), (20, 50, 5), (30, 170, 6))  # warm-up, draws, tree depth
    inverse_metric: Array | None = None  # the program's own coordinates make one needless

    def __init__(self, population: Population, shortfall: Callable[[Posterior], float] | None = None) -> None:
        self.population, self._shortfall = population, shortfall
        self.code = stan_code(population)
        self.states = COORDINATES[population.form.name](population)
        self.problem = stan_data(population) | self.states.data() | self._learnt_from(None)
        self.transport = first_guess(self.states)
        rng = random_stream(population.spec.sampler.seed, "starting values")
        sizes = {"w": len(population.free)} | self.states.sizes
        chains = population.spec.sampler.chains
        self.starts = {name: rng.uniform(-1.5, 1.5, (chains, size)) for name, size in sizes.items()}
        self.outputs = ["u", *(parameter.stan for parameter in population.free), *self.states.outputs]
        self.can_refine = "z" in sizes and not population.is_trend and self.states.gains_by_refining
        self._latest: tuple[Draws, Posterior] | None = None

    def data(self, refined: bool) -> dict[str, Any]:
        return self.problem | self.transport.data() | {"refine": int(refined)}

    def leanings(self) -> list[dict[str, Any]]:
        """Under heavy-tailed errors the states may ignore some series: any one, or all but one."""
        trusts = self._learnt_from(None) if "z" in self.starts and len(self.population.evidence) > 1 else {}
        doubted = {name: DOUBTED * own for name, own in trusts.items()}
        names = list(trusts)[:MOST_LEANINGS]
        return [{name: doubted[name]} for name in names] + [
            doubted | {name: trusts[name]} for name in names if len(trusts) > 2
        ]

    def _learnt_from(self, posterior: Posterior | None) -> dict[str, Any]:
        return {key: value for own in self.population.fitted for key, value in own.whitening_data(posterior).items()}

    def _at(self, peak: Peak) -> Posterior:
        sampled = {own.name: np.array([peak.values[own.stan]]) for own in self.population.free}
        return self.population.form.from_stan(
            1, all_values(self.population, sampled, 1), lambda name: peak.vector(name)[None]
        )

    def around(self, peak: Peak, earlier: transport.Transport | None = None) -> "PopulationTarget":
        """A copy whose coordinates and starts suit one peak of this target: those of an `earlier` fit, if they do."""
        moved, centre = copy.copy(self), peak.vector("u")
        moved.problem = self.problem | self._learnt_from(self._at(peak))
        if (
            earlier
            and (fitting := self._shortened(earlier))
            and (abs(fitting.tails.evened(centre) - fitting.centre) < 2 * fitting.spread).all()
        ):
            moved.transport, moved.pilots = fitting, self.pilots[-1:]
            return moved._gathered()
        states, first = self.states.at_peak(peak), self.transport
        moved.transport = replace(first, centre=centre, mix=np.linalg.cholesky(peak.covariance), reference=states)
        moved.pilots = self.pilots[1:]
        return moved._gathered()

    def _gathered(self) -> "PopulationTarget":
        """A start beyond a cliff could roll into another mode, so it is drawn toward the centre until it is not."""
        model, points = compiled_model(self.code, self.data(False)), np.column_stack(list(self.starts.values()))
        least, shares = log_density(model, 0 * points[0]) - CLIFF, []
        for point in points:
            shares.append(
                next((own for own in SHARES if log_density(model, own * point) + (point @ point) * own**2 > least), 0.1)
            )
        self.starts = {name: own * np.array(shares)[:, None] for name, own in self.starts.items()}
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

    def plain_starts(self) -> dict[str, Any]:
        """Starting values of the parameters that definition.stan declares."""
        return {own.stan: own.start for own in self.population.free} | self.states.plain(
            self.transport.reference, self.population.parameters["K"].start
        )

    def learn(self, draws: Draws, data: dict[str, Any]) -> None:
        """Take new coordinates from draws that were made with `data`. Each chain goes on from where it stopped."""
        posterior, u, order = self.posterior(draws), draws.pooled("u"), self.states.order
        states, deviations = self.states.in_draws(draws.pooled("x"), posterior)
        self.problem = self.problem | self._learnt_from(posterior)
        tails = Tails.fitted_to(u, np.array([own.is_open_to_zero for own in self.population.free]))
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
        points, model = np.column_stack([draws.pooled(name) for name in self.starts]), compiled_model(self.code, data)
        rows, size = slice(None, None, math.ceil(len(points) / POLISHING_DRAWS)), len(order)
        gradients = np.array([model.log_prob_grad(point)[1][:size] for point in points[rows]])
        slopes = score_matching.scalar_slopes(transport.Transport.of(data), points[rows, :size], gradients)
        return score_matching.polished(learnt, even[rows], slopes, order)

    def posterior(self, draws: Draws) -> Posterior:
        if self._latest is None or self._latest[0] is not draws:
            sampled = {parameter.name: draws.pooled(parameter.stan) for parameter in self.population.free}
            values = all_values(self.population, sampled, draws.statistics["lp"].size)
            self._latest = draws, self.population.form.from_stan(len(draws.statistics["lp"]), values, draws.pooled)
        return self._latest[1]

    def monitored(self, draws: Draws) -> dict[str, Array]:
        """Every reported parameter and biomass state."""
        posterior = self.posterior(draws)
        quantities = dict(posterior.reported)
        for name in ("B", "B_K"):
            if name in posterior.trajectories:
                years = self.population.stock.years
                quantities |= {f"{name}[{year}]": column for year, column in zip(years, posterior.trajectories[name].T)}
        return {name: posterior.by_chain(values) for name, values in quantities.items()}

    def shortfall(self, draws: Draws) -> float:
        return self._shortfall(self.posterior(draws)) if self._shortfall else 1.0
