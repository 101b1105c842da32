"""The steps of a continuous-time model: at least one for each catch interval, and for each gap within a year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from assess.arrays import Array
from assess.inputs.stock_data import Catches, Stock
from assess.model.population import Population


@dataclass(frozen=True)
class Timeline:
    """Step k runs from node k to node k + 1. Every year starts at a node, and so does the one after the last."""

    stock: Stock
    steps: int = 1  # in a year, at the least

    @cached_property
    def nodes(self) -> Array:
        stock, catches = self.stock, self.stock.catches
        effort = {time for index in stock.indices.values() if index.ends for time in (*index.times, *index.ends)}
        free = {time for time in effort if not self.splits_a_catch(time)}
        edges = sorted({*stock.years, stock.last_year + 1, *catches.starts, *catches.ends, *free})
        parts = [
            np.linspace(start, end, math.ceil((end - start) * self.steps - 1e-6), endpoint=False)
            for start, end in pairwise(edges)
        ]
        return np.concatenate([*parts, edges[-1:]])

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
    def _interval(self) -> Array:
        """The position of each step's catch among the stock's, or -1."""
        catches = self.stock.catches
        latest = np.searchsorted(catches.starts, self.nodes[:-1], side="right") - 1
        return np.where(self.nodes[:-1] < np.array(catches.ends)[latest], latest, -1)

    @cached_property
    def _landed(self) -> Array:
        """The stock's catches, with a token one as 0."""
        catches = self.stock.catches
        return np.array(
            [value * (start not in self.stock.token_catches) for start, value in zip(catches.starts, catches.values)]
        )

    @cached_property
    def _durations(self) -> Array:
        """Of each step's catch interval, or NaN."""
        return self._by_step(np.subtract(self.stock.catches.ends, self.stock.catches.starts), np.nan)

    @cached_property
    def reported(self) -> Array:
        """Each step's catch, or NaN. One that covers several steps is spread evenly."""
        return self._by_step(self._landed, np.nan) * (self.lengths / self._durations)

    @cached_property
    def observed(self) -> Catches:
        """The positive catches, which are those that the likelihood covers."""
        catches, kept = self.stock.catches, np.flatnonzero(self._landed)
        return Catches(
            *(
                [float(column[n]) for n in kept]
                for column in (catches.starts, catches.ends, catches.values, catches.multipliers)
            )
        )

    @cached_property
    def first_steps(self) -> Array:
        """Where each of the `observed` catches begins, among the steps that are `caught`."""
        return np.flatnonzero(np.diff(self._interval[self.caught], prepend=-1))

    @property
    def has_seasons(self) -> bool:
        return bool((self._durations < 1).any())

    @cached_property
    def season_starts(self) -> Array:
        """Of each season of every year from the first that is divided to the last."""
        catches, seasons = self.stock.catches, self.stock.seasons
        divided = [int(start) for start, end in zip(catches.starts, catches.ends) if end - start < 1]
        return np.arange(divided[0] * seasons, (divided[-1] + 1) * seasons) / seasons if divided else np.zeros(0)

    @cached_property
    def drift_shares(self) -> Array:
        """Steps by those seasons: the share of each step that falls in each."""
        return (
            self.overlap(self.season_starts.tolist(), (self.season_starts + 1 / self.stock.seasons).tolist()).T
            / self.lengths[:, None]
        )

    @cached_property
    def multipliers(self) -> Array:
        return self._by_step(self.stock.catches.multipliers, 1.0)

    @cached_property
    def caught(self) -> Array:
        """The steps with a positive catch."""
        return np.flatnonzero(self.reported > 0)

    @cached_property
    def open_seasons(self) -> Array:
        """False for a season whose catch is zero in every year, of two or more, that reports it apart from the rest."""
        starts, ends = np.array(self.stock.catches.starts), np.array(self.stock.catches.ends)
        within, divided = 1 * (self._shares_of(starts, ends) > 0), ends - starts < 1
        fished, closed = ((divided & chosen) @ within for chosen in (self._landed > 0, self._landed == 0))
        return (fished > 0) | (closed < 2) | (not fished.any())

    @cached_property
    def is_open(self) -> Array:
        """0 where F is: where the catch was zero, or is not reported for a season that is always closed."""
        return 1.0 * (self.reported != 0) * (self._shares_of(self.nodes[:-1], self.nodes[1:]) @ self.open_seasons > 0)

    @cached_property
    def season_shares(self) -> Array:
        """Steps by seasons: the share of each step that falls in each. A closed step counts as an average one."""
        shares = self._shares_of(self.nodes[:-1], self.nodes[1:])
        return np.where((shares @ self.open_seasons > 0)[:, None], shares, 1 / self.stock.seasons)

    def _shares_of(self, starts: Array, ends: Array) -> Array:
        edges, lengths = np.arange(self.stock.seasons + 1) / self.stock.seasons, ends - starts
        return (_overlap(starts % 1, starts % 1 + lengths, edges) / lengths[:, None]).round(9)

    def pieces(self, starts: Sequence[float], ends: Sequence[float]) -> tuple[Array, Array, Array]:
        """The fished parts of these intervals, each with one F: their steps, seasons, and lengths in each interval."""
        interval, step = np.nonzero(self.overlap(starts, ends) * self.is_open > 1e-9)
        begins = np.maximum(np.array(starts)[interval], self.nodes[step])
        stops = np.minimum(np.array(ends)[interval], self.nodes[step + 1])
        lengths = self._shares_of(begins, stops) * (stops - begins)[:, None] * self.open_seasons
        part, season = np.nonzero(lengths)
        return step[part], season, (np.arange(len(starts))[:, None] == interval[part]) * lengths[part, season]

    def overlap(self, starts: Sequence[float], ends: Sequence[float]) -> Array:
        """Intervals by steps: the years that they have in common."""
        return _overlap(np.array(starts), np.array(ends), self.nodes)

    def locate(self, times: list[float]) -> tuple[Array, Array]:
        """The step in which each time falls, and how far through it."""
        steps = np.minimum(np.searchsorted(self.nodes, times, side="right") - 1, len(self.lengths) - 1)
        return steps, (np.array(times) - self.nodes[steps]) / self.lengths[steps]

    def _by_step(self, values: Array | list[float], otherwise: float) -> Array:
        return np.append(values, otherwise)[self._interval]


def _overlap(starts: Array, ends: Array, edges: Array) -> Array:
    return np.maximum(np.minimum(ends[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1]), 0)


def timeline_of(population: Population) -> Timeline:
    """Of a population in continuous time."""
    return population.form.timeline  # type: ignore[attr-defined]
