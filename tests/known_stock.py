"""A stock whose posterior is written out by hand, for the tests of projections and advice."""

from dataclasses import replace

import numpy as np
from chance import SEEDED
from helpers import write_config

from assess.analysis.projection.projector import Projector
from assess.commands.fit.one_stock import population_of
from assess.commands.table import load_config
from assess.inputs.reader import Reader
from assess.model.continuous.posterior import continuous_posterior
from assess.model.discrete.posterior import DiscretePosterior
from assess.model.reference_points import with_derived

TIMED = {"time": "continuous", "reference_points": "deterministic"}


def posterior(folder, start=0.5, last_catch="", n=4, values=(), unit=1, **settings):
    """By default K = 1000 and r = 0.4, with a catch of 100 until 2008, and steady at `start` until 2009."""
    last = last_catch and last_catch * unit
    rows = "".join(f"{year},{100 * unit if year < 2009 else last},1,20\n" for year in range(2000, 2010))
    (folder / "data.csv").write_text("year,catch,cpue,cod\n" + rows)
    config = write_config(folder, **{"data": "data.csv", "landings": "catch", "indices": ["cpue"]} | settings)
    population = population_of(*load_config("fit", config, [SEEDED]), Reader(guarded=False))  # its index is constant
    known = {"K": 1000, "r": 0.4, "sigma": 0, "m": 1.4, "alpha": 9, "survival": 0.8} | dict(values)
    sampled = {name: np.zeros(n) + known.get(name, 1) for name in population.parameters}
    sampled["K"] = sampled["K"] * unit
    start, values = np.zeros((n, 1)) + np.reshape(start, (-1, 1)), with_derived(population, sampled)
    if population.form.timed:
        walk = 100 * unit / (sampled["K"][:, None] * start)
        return continuous_posterior(population, 1, values, np.tile(start, 11), np.tile(walk, 10))
    return DiscretePosterior(population, 1, values, np.tile(start, 10), np.tile(population.stock.landings, (n, 1)))


def projector(*arguments, **settings):
    return Projector([posterior(*arguments, **settings)])


def along(own, path):
    """The same draws, with this B/K in each year: one path for all, or one for each."""
    return replace(own, history=np.zeros((own.n, 1)) + path)
