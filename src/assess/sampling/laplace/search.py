"""A population's mode, sought from several starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from assess.arrays import Array
from assess.errors import AssessError
from assess.model.population import Population
from assess.model.priors.parameters import Parameter
from assess.model.program.code import mode_code
from assess.model.program.data import stan_data
from assess.sampling.coordinates.first_guess import guessed_history
from assess.sampling.coordinates.states import COORDINATES
from assess.sampling.engines.stanli_engine import compiled_model, log_densities
from assess.sampling.laplace.marginal import Marginal, Point
from assess.sampling.laplace.optimiser import Box, descend, hessian_at

# Factors on the first guess, for a stock that is: middling, small and quick, large and slow, noisy, very quick.
STARTS: list[dict[str, float]] = [
    {"sigma": 1.5},
    {"K": 0.4, "r": 2.5, "P0": 0.6, "sigma": 2},
    {"K": 3, "r": 0.5, "sigma": 1.5},
    {"K": 0.7, "r": 1.5, "sigma": 3, "sigma2": 9, "tau": 0.4, "tau2": 0.16, "tau_over_sigma": 0.2, "P0": 0.5},
    {"K": 0.12, "r": 12, "m": 2, "sigma": 1.5, "sigma_F": 0.5, "sigma_C": 4, "sigma_C_over_sigma_F": 8},
]
ENOUGH = 3  # starts, if they all agree
BARRIER = 0.1  # a standard deviation of 3 in the log of a state
MARGIN = 1e-3  # kept from the end of a range, so that differences can be taken there
FURTHEST = 30.0  # from the first guess, on the log scale, where a parameter has no end
SAME_MODE = 0.7  # standard errors


@dataclass(frozen=True)
class Mode:
    marginal: Marginal
    box: Box
    point: Point
    hessian: Array
    ends: list[Point | None]  # where each start led
    names: list[str]  # of the parameters that are not integrated out

    @property
    def pressed(self) -> Array:
        return self.box.pressed(self.point.position[self.marginal.parameters], self.point.slope)


def is_integrated_out(population: Population, parameter: Parameter) -> bool:
    """In continuous time P0 is the first state."""
    return parameter.is_shock or (parameter.kind == "P0" and population.form.timed and not parameter.bound_kind)


def find_mode(population: Population, starts: Sequence[dict[str, float]] = STARTS) -> Mode:
    positions, free = [_position(population, factors) for factors in starts], population.free
    is_state = np.ones(len(positions[0]), dtype=bool)
    is_state[: len(free)] = [is_integrated_out(population, own) for own in free]
    outer = [own for own, inner in zip(free, is_state) if not inner]
    model = compiled_model(mode_code(population), stan_data(population))
    (low, high), first = np.reshape([own.ends for own in outer], (-1, 2)).T, positions[0][~is_state]
    box = Box(np.maximum(low + MARGIN, first - FURTHEST), np.minimum(high - MARGIN, first + FURTHEST))
    for position in positions:
        position[~is_state] = np.clip(position[~is_state], box.low, box.high)
    marginal, names = Marginal(partial(log_densities, model), is_state, positions[0]), [own.name for own in outer]
    for barrier in (0.0, BARRIER):
        marginal.barrier = barrier
        if mode := _best_of(marginal, box, positions, names):
            return mode
    raise AssessError(
        "no start led to a mode", "Check the priors and the units with `assess check`, or use `sampler.method: mcmc`."
    )


def _best_of(marginal: Marginal, box: Box, positions: list[Array], names: list[str]) -> Mode | None:
    best: Mode | None = None
    ends: list[Point | None] = []

    def is_known(point: Point) -> bool:
        if best is None:
            return False
        offset, below = (point.position - best.point.position)[marginal.parameters], point.value - best.point.value
        return bool(0 <= offset @ best.hessian @ offset < SAME_MODE**2 and -1e-4 < below < SAME_MODE**2)

    for position in positions:
        end = (start := marginal.at(position)) and descend(marginal, start, box, is_known)
        ends.append(best.point if best and end and is_known(end) else end)
        if end and (best is None or end.value < best.point.value - 1e-4):
            best = Mode(marginal, box, end, hessian_at(marginal, end, box), ends, names)
        if best and len(ends) == ENOUGH and all(own is best.point for own in ends):
            break
    return best


def _position(population: Population, factors: dict[str, float]) -> Array:
    """In the order of the program's parameters."""
    start = {
        name: replace(own, guess=own.start * factors.get(own.kind, 1)).start
        for name, own in population.parameters.items()
    }
    states = COORDINATES[population.form.name](population)
    reference, catchability = guessed_history(states, start)
    start |= {name: replace(population.parameters[name], guess=q).start for name, q in catchability.items()}
    scalars = [math.log(start[own.name]) if own.logged else start[own.name] for own in population.free]
    return np.concatenate([scalars, *states.plain(states.from_yearly(reference), start["K"]).values()])
