"""A population model as the sampling strategy sees it."""

from typing import Any

import numpy as np

from assess.arrays import Array, random_stream
from assess.model.continuous_posterior import ContinuousPosterior, continuous_posterior
from assess.model.population import Population
from assess.model.posterior import Posterior, all_values, complete_posterior
from assess.model.program import stan_code
from assess.model.program_data import stan_data
from assess.sampling import transport
from assess.sampling.engine import Draws
from assess.sampling.whitening_data import whitening_data


class PopulationTarget:
    pilots = ((30, 30, 4), (20, 40, 5), (30, 170, 7))  # warm-up, draws and tree depth
    inverse_metric: Array | None = None  # the program's own coordinates make one needless

    def __init__(self, population: Population) -> None:
        self.population = population
        self.code = stan_code(population)
        self.problem = stan_data(population) | whitening_data(population)
        self.transport = transport.first_guess(population)
        n, rng = population.n_sampled, random_stream(population.spec.sampler.seed, "starting values")
        sizes = {"w": len(population.free)}
        if n and population.stochastic:
            sizes["z"] = 2 * (n - 1) if population.continuous else n
        if n and population.spec.model.catch_error.cv and not population.continuous:
            sizes["z_catch"] = n - 1
        chains = population.spec.sampler.chains
        self.starts = {name: rng.uniform(-1.5, 1.5, (chains, size)) for name, size in sizes.items()}
        self.outputs = ["u", *(parameter.stan for parameter in population.free), *(["x"] if n else [])]
        self.outputs += ["walk"] if population.continuous else []
        self.can_refine = "z" in sizes and not population.is_trend
        self._latest: tuple[Draws, Posterior] | None = None

    def data(self, refined: bool) -> dict[str, Any]:
        return self.problem | self.transport.data() | {"refine": int(refined)}

    def plain_starts(self) -> dict[str, Any]:
        """Starting values of the parameters that definition.stan declares."""
        starts: dict[str, Any] = {parameter.stan: parameter.start for parameter in self.population.free}
        if self.population.continuous:
            states, catches = np.split(self.transport.reference, 2)
            exposure = self.population.timeline.lengths * self.population.parameters["K"].start
            starts |= {"x_later": states, "walk": catches - states - np.log(exposure)}
        elif "z" in self.starts:
            starts["x"] = self.transport.reference
        return starts | {name: np.zeros(own.shape[1]) for name, own in self.starts.items() if name not in ("w", "z")}

    def learn(self, draws: Draws) -> None:
        """Take new coordinates from these draws. Each chain goes on from where it stopped."""
        posterior, n = self.posterior(draws), self.population.n_sampled
        states = draws.pooled("x") if n else np.zeros((posterior.n, 0))
        if isinstance(posterior, ContinuousPosterior):
            catches = np.log(posterior.open_mortality * posterior.exposure)
            states, deviations = np.column_stack([states[:, 1:], catches]), states[:, :0]
        else:
            deviations = posterior.deviations[:, 1:n]
        self.transport, w = transport.learn(draws.pooled("u"), self.population, states, deviations)
        self.starts = {name: np.clip(draws.variables[name][:, -1], -3, 3) for name in self.starts}
        self.starts["w"] = posterior.by_chain(w)[:, -1]

    def posterior(self, draws: Draws) -> Posterior:
        if self._latest is None or self._latest[0] is not draws:
            sampled = {parameter.name: draws.pooled(parameter.stan) for parameter in self.population.free}
            empty = np.zeros((draws.statistics["lp"].size, 0))
            states, noise = (draws.pooled(name) if name in draws.variables else empty for name in ("x", "z_catch"))
            chains = len(draws.statistics["lp"])
            if self.population.continuous:
                values, walk = all_values(self.population, sampled, len(states)), np.exp(draws.pooled("walk"))
                self._latest = draws, continuous_posterior(self.population, chains, values, np.exp(states), walk)
            else:
                self._latest = draws, complete_posterior(self.population, chains, sampled, states, noise)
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
