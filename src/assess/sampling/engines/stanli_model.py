"""Every call to stanli. Densities and variables go through its C functions, since its Python wrappers take as long
on each call's arguments as on the density."""

import atexit
import contextlib
import ctypes
import io
import re
import threading
from collections.abc import Sequence
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from assess.arrays import Array
from assess.resources import cached_text
from assess.sampling.engines.interface import STATISTICS, Advance, Draws, Job
from assess.sampling.engines.stanli_threads import stanli

_latest = threading.local()
atexit.register(lambda: _latest.__dict__.clear())  # stanli cannot free a model once Python has begun to shut down


class Optimum(NamedTuple):
    point: Array
    log_density: float
    values: dict[str, float]  # of everything that the program declares


class StanModel:
    """A program with its data. A point is a vector of its unconstrained parameters."""

    def __init__(self, code: str, data: dict[str, Any]) -> None:
        self.code, self.data = code, dict(data)
        self._model = stanli().Model(mir=_compile(code), data=data)
        self.size: int = self._model.n_unconstrained
        self._point, self._slope = np.empty((2, self.size))
        self._value = ctypes.c_double()
        addresses = self._point.ctypes.data, ctypes.addressof(self._value), self._slope.ctypes.data
        self._evaluate = partial(_c_function("grad", 4), self._model._m, *addresses)

    def __reduce__(self) -> tuple[Any, ...]:
        return StanModel, (self.code, self.data)

    def density(self, point: Array) -> tuple[float, Array]:
        """The log density, or -inf where it is not defined, and its gradient."""
        self._point[:] = point
        return -np.inf if self._evaluate() else self._value.value, self._slope.copy()

    def log_density(self, point: Array) -> float:
        return self.density(point)[0]

    def log_densities(self, points: Array) -> tuple[Array, Array]:
        """At each row, with its gradient. Raises a RuntimeError if the density is not defined at one."""
        values, slopes = np.empty(len(points)), np.empty((len(points), self.size))
        for row, point in enumerate(points):
            self._point[:] = point
            if self._evaluate():
                raise RuntimeError("the density is not defined here")
            values[row], slopes[row] = self._value.value, self._slope
        return values, slopes

    def declared_at(self, points: Array, names: Sequence[str]) -> dict[str, Array]:
        """The program's variables at these points, whose last axis is that of the coordinates."""
        columns, has_derived = self._model._column_names()
        flat = np.ascontiguousarray(points, dtype=float).reshape(-1, self.size)
        rows, write = np.empty((len(flat), len(columns))), _c_function("wa_row" if has_derived else "constrain", 3)
        point, row = flat.ctypes.data, rows.ctypes.data
        for number in range(len(flat)):
            if write(self._model._m, point + number * flat.strides[0], row + number * rows.strides[0]):
                rows[number] = np.nan
        variables, rows = stanli()._group_variables(columns), rows.reshape(*points.shape[:-1], -1)
        return {name: rows[..., variables[name][1]] for name in names}

    def optimum(self, start: Array, iterations: int) -> Optimum:
        found = self._model.optimize(init=start, iter=iterations)
        return Optimum(found.unconstrained, found.lp, dict(found))

    def sample(self, job: Job, cores: int, advance: Advance) -> Draws:
        settings = job.settings
        with contextlib.redirect_stdout(_ProgressLines(settings.chains, advance)):
            fit = self._model.sample(
                chains=settings.chains,
                seed=settings.seed,
                warmup=settings.warmup,
                samples=settings.draws,
                adapt_engaged=settings.target_acceptance is not None,
                delta=settings.target_acceptance or 0.8,
                max_depth=settings.max_depth,
                metric=job.metric,
                inv_metric=job.inverse_metric,
                step_size=settings.step_size,
                inits=np.column_stack(list(job.starts.values())),
                parallel_chains=min(cores, settings.chains),
                refresh=200,
            )
        return Draws(
            {name: np.ascontiguousarray(fit.draws(name)) for name in (*job.starts, *job.outputs)},
            {name: fit[column].reshape(settings.chains, -1) for column, name in STATISTICS.items()},
        )


def stan_model(code: str, data: dict[str, Any]) -> StanModel:
    """The last one is kept, since several runs of the sampler in a row have the same data."""
    latest = _latest.__dict__.get("model")
    is_same = latest and latest.code == code and latest.data.keys() == data.keys()
    if not (latest and is_same and all(latest.data[name] is value for name, value in data.items())):
        _latest.model = StanModel(code, data)
    return _latest.model


def stanli_version() -> str:
    return f"stanli {stanli().__version__}"


@lru_cache(maxsize=16)
def _compile(code: str) -> str:
    return cached_text(f"{stanli().__version__} {stanli().build_id()} {code}", lambda: stanli().stan_to_mir(code))


@cache
def _c_function(name: str, arguments: int) -> Any:
    function = getattr(stanli()._lib, f"stanli_{name}")
    return ctypes.cast(function, ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * arguments))


class _ProgressLines(io.TextIOBase):
    """stanli reports progress only by printing it."""

    def __init__(self, chains: int, advance: Advance) -> None:
        self.done, self.advance = [0.0] * chains, advance

    def write(self, text: str) -> int:
        if match := re.search(r"Chain \[(\d+)\] Iteration: +(\d+) / (\d+)", text):
            self.done[int(match[1]) - 1] = int(match[2]) / int(match[3])
            self.advance(sum(self.done) / len(self.done))
        return len(text)
