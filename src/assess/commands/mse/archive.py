"""replicates.nc: every replicate of every loop, written one truth at a time."""

from collections.abc import Iterable
from pathlib import Path

import h5netcdf
import h5py
import numpy as np

from assess.analysis.loop.loop import REPORTED
from assess.commands.mse.plan import Plan
from assess.commands.mse.trials import Loops

ARCHIVE = "replicates.nc"
SERIES = ("B_Bmsy", "F_Fmsy", "below_blim", "catch", REPORTED, "advice", "mean_length")
DIMENSIONS = ("truth", "rule", "replicate", "year")


class Archive:
    """A year before a rule's first advice, or with no survey, is NaN."""

    def __init__(self, plan: Plan, rules: Iterable[str], path: Path) -> None:
        self.path, self.truths, self.indices = path, list(plan.truths), list(plan.past.indices)
        replicates, self.years = plan.config.mse.replicates, range(plan.past.years.stop, plan.scored.stop)
        labels = {"truth": self.truths, "rule": list(rules), "index": self.indices}
        numbers = {"replicate": range(1, replicates + 1), "year": self.years}
        # Through a Python file, a full disk is an OSError. HDF5's own files do not survive one.
        with path.open("w+b") as stream, h5netcdf.File(stream, "w") as file:
            file.dimensions = {name: len(values) for name, values in (labels | numbers).items()}
            for name, texts in labels.items():
                data = np.array([str(text) for text in texts], dtype=object)
                file.create_variable(name, (name,), h5py.string_dtype(), data=data)
            for name, values in numbers.items():
                file.create_variable(name, (name,), data=np.array(values))
            weights = np.array([member.weight for member in plan.truths.values()])
            file.create_variable("weight", ("truth",), data=weights / (weights.sum() or 1))
            layouts = dict.fromkeys(SERIES, DIMENSIONS) | {"index_value": ("index", *DIMENSIONS)}
            for name, dimensions in layouts.items():
                chunks = (*[1] * (len(dimensions) - 2), replicates, len(self.years))
                file.create_variable(name, dimensions, "f4", fillvalue=np.nan, chunks=chunks, compression="gzip")

    def add(self, truth: str, loops: Loops) -> None:
        with self.path.open("r+b") as stream, h5py.File(stream, "r+") as file:
            for position, paths in enumerate(loops.values()):
                place = (self.truths.index(truth), position, slice(None))
                for name in (name for name in SERIES if name in paths):
                    file[name][(*place, slice(len(self.years) - paths[name].shape[1], None))] = 1.0 * paths[name]
                for number, index in enumerate(self.indices):
                    file["index_value"][(number, *place)] = paths[f"index[{index}]"]
