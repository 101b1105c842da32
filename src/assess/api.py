"""The public functions. They import late, so that `import assess` is quick."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from assess.runs.run import Run

PathLike = str | os.PathLike[str]


def fit(config: PathLike, out: PathLike | None = None, overrides: Sequence[str] = (), report: bool = True) -> "Run":
    """Do what `assess fit` does. `overrides` are written as for --set. Bad input raises `InputError`."""
    from assess.commands.fit.work import run_fit
    from assess.commands.table import load_population
    from assess.resources import available_cores
    from assess.runs.folder import choose_folder

    population = load_population(Path(config), overrides)
    folder = choose_folder(None if out is None else Path(out), population.spec.name, "fit")
    return run_fit(population, folder, report, available_cores())


def open_run(folder: PathLike) -> "Run":
    """Open the output folder of any command."""
    from assess.runs.run import Run

    return Run(Path(folder))
