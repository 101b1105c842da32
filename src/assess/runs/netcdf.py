"""draws.nc: every chain, in order, in the layout that ArviZ reads."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from assess.arrays import Array
from assess.errors import InputError
from assess.model.forms import posterior_type
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.reference_points import with_derived
from assess.sampling.inference import method_of

DIMENSIONS = {"q_step": "step", "season": "season_number", "r_shock": "regime", "season_shock": "year_and_season"}
Variables = Mapping[str, tuple[Sequence[str], Array]]  # name -> its dimensions after chain and draw, and values


def draws_bytes(
    variables: Variables, coordinates: Mapping[str, Sequence[Any]], statistics: Mapping[str, Array]
) -> bytes:
    chains, draws = statistics["lp"].shape
    shared = {"chain": range(chains), "draw": range(draws)}
    counts = {"diverging": np.int8, "tree_depth": np.int8, "n_steps": np.int32}
    sample_stats = {name: ((), values.astype(counts.get(name, float))) for name, values in statistics.items()}
    # Built in memory: HDF5 does not survive a full disk, whereas a plain write reports it.
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for name, content, labels in (
            ("posterior", variables, {**shared, **coordinates}),
            ("sample_stats", sample_stats, shared),
        ):
            group = file.create_group(name)
            group.dimensions = {dimension: len(values) for dimension, values in labels.items()}
            for dimension, values in labels.items():
                text = isinstance(values[0], str)
                data = np.array([str(value) for value in values], dtype=object) if text else np.array(values)
                group.create_variable(dimension, (dimension,), h5py.string_dtype() if text else data.dtype, data=data)
            for variable, (dimensions, array) in content.items():
                group.create_variable(variable, ("chain", "draw", *dimensions), data=array)
        if "diverging" in statistics:
            file["sample_stats"]["diverging"].attrs["dtype"] = "bool"
    return buffer.getvalue()


def _layout(population: Population, names: Sequence[str]) -> dict[str, tuple[str, str, str]]:
    """For each scalar: its variable, and the dimension and label it has there."""
    layout = {}
    for name in names:
        kind, _, label = name.removesuffix("]").partition("[")
        if kind.removesuffix("_deterministic") in ("r", "MSY", "Fmsy") and label:
            layout[name] = (f"{kind}_by_regime", "regime", label)
        elif kind == "rho" and label:  # `rho` itself is the process errors'
            layout[name] = ("rho_by_index", "index", label)
        else:
            layout[name] = kind, DIMENSIONS.get(kind, "index" if label else ""), label
    return layout


def posterior_bytes(posterior: Posterior, statistics: Mapping[str, Array]) -> bytes:
    population, layout = posterior.population, _layout(posterior.population, list(posterior.values))
    coordinates: dict[str, list[Any]] = {"year": list(population.stock.years)}
    if population.spec.indices:
        coordinates["index"] = list(population.spec.indices)
    for _, dimension, label in layout.values():
        if dimension and label not in coordinates.setdefault(dimension, []):
            coordinates[dimension].append(label)
    pooled: dict[str, tuple[tuple[str, ...], Array]] = {}
    for name, (variable, dimension, label) in layout.items():
        if dimension:
            blank = np.full((posterior.n, len(coordinates[dimension])), np.nan)
            pooled.setdefault(variable, ((dimension,), blank))[1][:, coordinates[dimension].index(label)] = (
                posterior.values[name]
            )
        else:
            pooled[variable] = ((), posterior.values[name])
    pooled["B"] = (("year",), posterior.biomass)
    if population.form.n_states > population.n_years:
        pooled["B_next"] = ((), posterior.history[:, -1] * posterior.values["K"])
    times, arrays = posterior.stored()
    coordinates, pooled = coordinates | times, pooled | arrays
    variables = {name: (dimensions, posterior.by_chain(draws)) for name, (dimensions, draws) in pooled.items()}
    return draws_bytes(variables, coordinates, statistics)


def read_posterior(path: Path, population: Population) -> Posterior:
    try:
        with h5py.File(path, "r") as file:
            group = file["posterior"]
            chains = len(group["chain"])

            def pooled(variable: str) -> Array:
                return group[variable][...].reshape(-1, *group[variable].shape[2:])

            sampled = {}
            for name, (variable, dimension, label) in _layout(population, list(population.parameters)).items():
                if name == "season[1]" and label not in group[dimension].asstr()[...]:
                    sampled[name] = np.ones(len(pooled("K")))
                    continue  # before release 0.3 it was 1, even if nothing was caught then
                column = list(group[dimension].asstr()[...]).index(label) if dimension else ...
                sampled[name] = pooled(variable)[:, column]
            if list(group["year"][...]) != list(population.stock.years):
                raise KeyError("year")
            stored = {name: pooled(name) if group[name].ndim > 1 else group[name][...] for name in group}
            posterior = posterior_type(population).from_storage(
                population, chains, with_derived(population, sampled), stored
            )
    except (OSError, KeyError, ValueError) as error:
        remedy = "Restore the run's files, or repeat it with `assess fit RUN/config.yaml`."
        raise InputError("is damaged, or not from this run's config", remedy, str(path)) from error
    return method_of(population).restored(posterior)
