"""Jointly normal quantities, one set for each draw, and what an observation teaches about them."""

from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from assess.arrays import Array

LEAST = 1e-9  # stands in for zero in a logarithm or a variance
Value = Array | float
Terms = dict[str, Value]  # a linear combination, by each quantity's name


@dataclass
class Belief:
    means: dict[str, Value] = field(default_factory=dict)
    covariances: dict[frozenset[str], Value] = field(default_factory=dict)  # zero where there is none

    def covariance(self, *names: str) -> Value:
        return self.covariances.get(frozenset(names), 0.0)

    def _spread(self, terms: Terms) -> tuple[dict[str, Value], Value]:
        """The combination's covariance with each quantity, and its own variance."""
        shared = {
            name: sum(factor * self.covariance(name, term) for term, factor in terms.items()) for name in self.means
        }
        return shared, sum(factor * shared[name] for name, factor in terms.items())

    def add(self, name: str, mean: Value, terms: Terms, noise: Value) -> None:
        """A new quantity that follows the others' departures from their means, with this variance of its own."""
        shared, variance = self._spread(terms)
        self.covariances |= {frozenset((name, other)): value for other, value in shared.items()}
        self.means[name], self.covariances[frozenset([name])] = mean, variance + noise

    def carry(self, name: str, persistence: Value, noise: Value) -> None:
        """A year of an autoregression, which adds this variance."""
        for other in self.means:
            self.covariances[frozenset((name, other))] = persistence * self.covariance(name, other)
        self.covariances[frozenset([name])] = persistence * self.covariance(name) + noise
        self.means[name] = persistence * self.means[name]

    def copy(self) -> "Belief":
        return Belief(dict(self.means), dict(self.covariances))

    def drawn(self, normals: Terms) -> Terms:
        """One joint draw of the quantities that are named, from a standard normal for each."""
        belief, values = self.copy(), Terms()
        belief.keep(**{name: name for name in normals})
        for name, normal in normals.items():
            error = np.sqrt(np.maximum(belief.covariance(name), 0)) * normal
            values[name] = belief.means[name] + error
            belief.observe({name: 1.0}, error, LEAST)
        return values

    def variance(self, terms: Terms) -> Value:
        return self._spread(terms)[1]

    def observe(self, terms: Terms, error: Value, noise: Value) -> Value:
        """`error` is what was seen less what was expected. Returns its variance."""
        shared, variance = self._spread(terms)
        gains = {name: covariance / (variance + noise) for name, covariance in shared.items()}
        self.means = {name: mean + gains[name] * error for name, mean in self.means.items()}
        self.covariances = {
            frozenset(pair): self.covariance(*pair) - gains[pair[0]] * shared[pair[1]]
            for pair in combinations_with_replacement(self.means, 2)
        }
        return variance + noise

    def keep(self, **renamed: str) -> None:
        """Only these, each under its keyword."""
        pairs = combinations_with_replacement(renamed, 2)
        self.covariances = {frozenset(pair): self.covariance(*map(renamed.__getitem__, pair)) for pair in pairs}
        self.means = {name: self.means[original] for name, original in renamed.items()}
