"""The default engine: Stan's compiler and NUTS from a wheel, with no C++ toolchain."""

import atexit
import contextlib
import ctypes
import io
import re
import threading
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.errors import AssessError
from assess.resources import cached_text
from assess.sampling.engines.interface import STATISTICS, Advance, Draws, Job
from assess.sampling.engines.stanli_threads import stanli

_latest = threading.local()
atexit.register(lambda: _latest.__dict__.clear())  # stanli cannot free a model once Python has begun to shut down


@lru_cache(maxsize=16)
def _compile(code: str) -> str:
    return cached_text(f"{stanli().__version__} {stanli().build_id()} {code}", lambda: stanli().stan_to_mir(code))


def compiled_model(code: str, data: dict[str, Any]) -> Any:
    """The last one is kept, since several runs of the sampler in a row have the same data."""
    latest = _latest.__dict__.get("built")
    if not (
        latest
        and latest[0] == code
        and latest[1].keys() == data.keys()
        and all(latest[1][name] is own for name, own in data.items())
    ):
        latest = _latest.built = code, dict(data), stanli().Model(mir=_compile(code), data=data)
    return latest[2]


def log_density(model: Any, point: Array) -> float:
    try:
        return model.log_prob_grad(point)[0]
    except RuntimeError:
        return -np.inf


def log_densities(model: Any, points: Array) -> tuple[Array, Array]:
    """At each row, with its gradient. `log_prob_grad` spends as long on each call's arguments as on the density."""
    points = np.ascontiguousarray(points, dtype=float).reshape(-1, model.n_unconstrained)
    values, slopes = np.empty(len(points)), np.empty_like(points)
    evaluate, width = _by_address("grad", 4), points[:1].nbytes
    point, value, slope = (own.ctypes.data for own in (points, values, slopes))
    for row in range(len(points)):
        if evaluate(model._m, point + row * width, value + row * values.itemsize, slope + row * width):
            raise RuntimeError("the density is not defined here")
    return values, slopes


def density_of(model: Any) -> Callable[[Array], tuple[float, Array]]:
    """The log density, or -inf, and its gradient, for a caller that asks for one point after another."""
    (point, slope), value, evaluate = np.empty((2, model.n_unconstrained)), ctypes.c_double(), _by_address("grad", 4)
    addresses = point.ctypes.data, ctypes.addressof(value), slope.ctypes.data

    def density(position: Array) -> tuple[float, Array]:
        point[:] = position
        return -np.inf if evaluate(model._m, *addresses) else value.value, slope.copy()

    return density


def declared_at(model: Any, points: Array, names: Sequence[str]) -> dict[str, Array]:
    """The program's variables at these points, whose last axis is that of the coordinates."""
    columns, has_derived = model._column_names()
    flat = np.ascontiguousarray(points, dtype=float).reshape(-1, model.n_unconstrained)
    rows, write = np.empty((len(flat), len(columns))), _by_address("wa_row" if has_derived else "constrain", 3)
    point, row = flat.ctypes.data, rows.ctypes.data
    for number in range(len(flat)):
        if write(model._m, point + number * flat.strides[0], row + number * rows.strides[0]):
            rows[number] = np.nan
    variables, rows = stanli()._group_variables(columns), rows.reshape(*points.shape[:-1], -1)
    return {name: rows[..., variables[name][1]] for name in names}


@cache
def _by_address(name: str, arguments: int) -> Any:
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


class StanliEngine:
    def __init__(self, code: str) -> None:
        self.code = code
        self.version = f"stanli {stanli().__version__}"

    def sample(self, job: Job, cores: int, advance: Advance) -> Draws:
        settings = job.settings
        try:
            model = compiled_model(self.code, job.data)
            with contextlib.redirect_stdout(_ProgressLines(settings.chains, advance)):
                fit = model.sample(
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
        except (RuntimeError, ValueError) as error:
            remedy = "Check the priors and the units of the data with `assess check`."
            raise AssessError(f"the sampler stopped: {str(error).strip()[:300]}", remedy) from error
        return Draws(
            {name: np.ascontiguousarray(fit.draws(name)) for name in (*job.starts, *job.outputs)},
            {name: fit[column].reshape(settings.chains, -1) for column, name in STATISTICS.items()},
        )
