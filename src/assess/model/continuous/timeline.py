"""The steps of a continuous-time model: one for each catch interval, and one for each gap within a year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.arrays import Array
from assess.inputs.stock_data import Stock
from assess.model.population import Population


@dataclass(frozen=True)
class Timeline:
    """Step k runs from node k to node k + 1. Every year starts at a node, and so does the one after the last."""

    stock: Stock

    @cached_property
    def nodes(self) -> Array:
        stock, catches = self.stock, self.stock.catches
        effort = {time for index in stock.indices.values() if index.ends for time in (*index.times, *index.ends)}
        free = {time for time in effort if not self.splits_a_catch(time)}
        return np.array(sorted({*stock.years, stock.last_year + 1, *catches.starts, *catches.ends, *free}), dtype=float)

    def splits_a_catch(self, time: float) -> bool:
        return any(start < time < end for start, end in zip(self.stock.catches.starts, self.stock.catches.ends))

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.nodes)

    @cached_property
    def year(self) -> Array:
        """Of each step, counted from 0."""
        return self.nodes[:-1].astype(int) - self.stock.first_year

    @cached_property
    def year_starts(self) -> Array:
        return np.flatnonzero(self.nodes % 1 == 0)

    @cached_property
    def in_year(self) -> Array:
        """Steps by years, to sum over each year."""
        return 1.0 * (self.year[:, None] == np.arange(len(self.stock.years)))

    @cached_property
    def reported(self) -> Array:
        """Each step's catch, or NaN."""
        return self._by_step(self.stock.catches.values, np.nan)

    @cached_property
    def multipliers(self) -> Array:
        return self._by_step(self.stock.catches.multipliers, 1.0)

    @cached_property
    def caught(self) -> Array:
        """The steps with a positive catch, which are those that the likelihood covers."""
        return np.flatnonzero(self.reported > 0)

    @cached_property
    def is_open(self) -> Array:
        """0 where the catch was zero, so that F is too."""
        return 1.0 * (self.reported != 0)

    @cached_property
    def season_shares(self) -> Array:
        """Steps by seasons: the share of each step that falls in each."""
        edges = np.arange(self.stock.seasons + 1) / self.stock.seasons
        starts = self.nodes[:-1] % 1
        return (_overlap(starts, starts + self.lengths, edges) / self.lengths[:, None]).round(9)

    def overlap(self, starts: Sequence[float], ends: Sequence[float]) -> Array:
        """Intervals by steps: the years that they have in common."""
        return _overlap(np.array(starts), np.array(ends), self.nodes)

    def locate(self, times: list[float]) -> tuple[Array, Array]:
        """The step in which each time falls, and how far through it."""
        steps = np.minimum(np.searchsorted(self.nodes, times, side="right") - 1, len(self.lengths) - 1)
        return steps, (np.array(times) - self.nodes[steps]) / self.lengths[steps]

    def _by_step(self, values: list[float], otherwise: float) -> Array:
        spread = np.full(len(self.lengths), otherwise)
        spread[np.searchsorted(self.nodes, self.stock.catches.starts)] = values
        return spread


def _overlap(starts: Array, ends: Array, edges: Array) -> Array:
    return np.maximum(np.minimum(ends[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1]), 0)


def timeline_of(population: Population) -> Timeline:
    """Of a population in continuous time."""
    return population.form.timeline  # type: ignore[attr-defined]
