"""What the whitening of each form of time needs: its sizes, its data and its reference. It alters speed only."""

from typing import Any

import numpy as np

from assess.arrays import Array
from assess.config.prior_keys import ON_FISHING, STATUS_PRIORS
from assess.model.continuous.posterior import seasonal_pattern
from assess.model.continuous.step import mean_state
from assess.model.continuous.timeline import timeline_of
from assess.model.dynamics import Values
from assess.model.population import Population
from assess.model.posterior import Drawn, all_values
from assess.model.priors import distributions


class StateCoordinates:
    """In yearly steps, the reference is log(B/K) in each year."""

    # Each scalar is modelled given those before it. The first few may bend and widen the rest, so the ones that make
    # funnels and curved ridges come first.
    leading = "sigma sigma2 r MSY alpha survival K beta m Bmsy_K P0 tau tau2 tau_over_sigma"
    can_shorten = True  # whether a peel can use the first part of a longer reference
    gains_by_refining = True  # whether a second linearisation repays its cost to the chains

    def __init__(self, population: Population) -> None:
        self.population, n = population, population.form.n_sampled
        self.n_years, self.outputs = n, ["x"] if n else []
        wanted = {"z": n * population.stochastic, "z_catch": (n - 1) * bool(n and population.spec.model.catch_error.cv)}
        self.sizes = {name: size for name, size in wanted.items() if size}

    @property
    def order(self) -> list[int]:
        kinds, ranked = [parameter.kind for parameter in self.population.free], self.leading.split()
        return sorted(range(len(kinds)), key=lambda i: ranked.index(kinds[i]) if kinds[i] in ranked else len(ranked))

    def data(self) -> dict[str, Any]:
        """Each prior on status, as the Gaussian that has the same central 68% on the log scale."""
        n = self.population.form.n_sampled
        data: dict[str, Any] = {"prior_precision": np.zeros(n), "prior_information": np.zeros(n)}
        for key in STATUS_PRIORS:
            for number, (year, prior) in enumerate(getattr(self.population.spec.priors, key).items(), 1):
                low, high = np.log(np.clip([distributions.quantile(prior, share) for share in (0.16, 0.84)], 1e-6, 1e6))
                pull = self._pulled(key, year) * (4 / max(high - low, 1e-6) ** 2)
                if key == "depletion":
                    data["prior_precision"] += pull
                    data["prior_information"] += pull * (low + high) / 2
                else:
                    data |= {f"pull_{key}_{number}": pull, f"aim_{key}_{number}": (low + high) / 2}
        return data

    def _pulled(self, key: str, year: int) -> Array:
        return 1.0 * (np.arange(self.population.form.n_sampled) == self.population.form.state_of(year))

    def from_yearly(self, states: Array) -> Array:
        return states

    def at_point(self, sampled: Values, vector: Drawn) -> Array:
        """The reference at one value of the free parameters, and of each vector that the program declares."""
        return vector("x")

    def in_draws(self, states: Array, posterior: Any) -> tuple[Array, Array]:
        """Each draw's own reference, and its process errors if the whitening uses them."""
        return states, posterior.deviations[:, 1 : self.n_years]

    def plain(self, reference: Array, capacity: float) -> dict[str, Array]:
        """The states that definition.stan declares, at a reference."""
        return {
            "x" if name == "z" else name: reference if name == "z" else np.zeros(size)
            for name, size in self.sizes.items()
        }

    def declared(self, states: Array, values: Values) -> dict[str, Array]:
        """Draws of what `plain` lays end to end, by their names in the sampler's program."""
        return dict(zip(("x", "z_catch"), np.split(states, [self.sizes.get("z", 0)], axis=1)))


class ContinuousCoordinates(StateCoordinates):
    """The reference is log(B/K) at each node after the first, and then each step's log catch."""

    # The shape m comes before r: under a vague prior on m, the posterior of r depends strongly on it.
    leading = "sigma sigma2 m Bmsy_K r MSY K P0 beta tau tau2 tau_over_sigma"
    can_shorten, gains_by_refining = False, False

    def __init__(self, population: Population) -> None:
        self.population, self.timeline = population, timeline_of(population)
        self.n_years = population.form.n_states
        self.outputs = ["x", "walk"]
        self.sizes = {"z": 2 * len(self.timeline.lengths)}

    def data(self) -> dict[str, Any]:
        caught = self.timeline.reported > 0
        aim = np.log(np.where(caught, self.timeline.reported, 1))
        return super().data() | {"catch_aim": aim, "catch_firmness": caught / self.timeline.multipliers**2}

    def _pulled(self, key: str, year: int) -> Array:
        return self.population.form.spans([year])[0] if key in ON_FISHING else super()._pulled(key, year)

    def from_yearly(self, states: Array) -> Array:
        """Any gap in the catches is filled from its neighbours."""
        timeline = self.timeline
        rates = np.log((timeline.reported / timeline.lengths)[timeline.caught])
        catches = np.interp(timeline.nodes[:-1], timeline.nodes[timeline.caught], rates) + np.log(timeline.lengths)
        return np.concatenate([np.interp(timeline.nodes[1:], timeline.nodes[timeline.year_starts], states), catches])

    def at_point(self, sampled: Values, vector: Drawn) -> Array:
        population, states = self.population, vector("x")
        values = all_values(population, sampled, 1)
        season = seasonal_pattern(population, values)[0] @ self.timeline.season_shares.T
        exposure = self.timeline.lengths * season * values["K"]
        return np.concatenate(
            [states[1:], vector("walk") + mean_state(states[:-1], np.diff(states)) + np.log(exposure)]
        )

    def in_draws(self, states: Array, posterior: Any) -> tuple[Array, Array]:
        return np.column_stack([states[:, 1:], np.log(posterior.open_mortality * posterior.exposure)]), states[:, :0]

    def plain(self, reference: Array, capacity: float) -> dict[str, Array]:
        states, catches = np.split(reference, 2)
        return {"x_later": states, "walk": catches - states - np.log(self.timeline.lengths * capacity)}

    def declared(self, states: Array, values: Values) -> dict[str, Array]:
        later, walk = np.split(states, 2, axis=1)
        return {"x": np.column_stack([np.log(values["P0"]), later]), "walk": walk}


COORDINATES = {"discrete": StateCoordinates, "continuous": ContinuousCoordinates}
