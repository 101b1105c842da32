"""A stored run, opened."""

import json
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from assess.checks.check import FAIL, PASS, Check, from_stored
from assess.config.assessment import FitSpec
from assess.config.document import load_document
from assess.errors import InputError, quoted, suggest
from assess.inputs.reader import Reader
from assess.model.building.loading import read_population
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.runs.folder import read_manifest
from assess.runs.provenance import input_warnings
from assess.runs.replacing import reachable
from assess.runs.tables import Tables, read_table
from assess.sampling.inference import Inference, method_in

DRAWS = "draws.nc"


class Run:
    """The results in one output folder. Public: `path`, `manifest`, `verdict`, `diagnostics`, `table` and `draws`."""

    def __init__(
        self,
        path: Path,
        manifest: dict[str, Any] | None = None,
        posterior: Posterior | None = None,
        tables: Tables | None = None,
    ) -> None:
        """Whoever has just written the run passes what it holds, which spares reading it back."""
        found = manifest or read_manifest(path)
        if found is None:
            raise InputError("is not a run: it has no run.json", "Name a folder that assess wrote.", str(path))
        self.path, self.manifest, self._posterior = reachable(path), found, posterior
        self.style: str = found.get("style", "ices")  # of its report
        if tables is not None:
            self.tables = tables

    def __fspath__(self) -> str:
        """A run serves wherever its path does."""
        return str(self.path)

    @cached_property
    def diagnostics(self) -> dict[str, Any]:
        """The contents of diagnostics.json, or nothing if the command sampled nothing itself."""
        path = self.path / "diagnostics.json"
        if "files" in self.manifest and path.name not in self.manifest["files"]:
            return {}
        try:
            return json.loads(path.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            raise InputError("is missing or damaged", "Restore it, or repeat the run.", str(path)) from None

    @property
    def verdict(self) -> str:
        """`pass`, `warn` or `fail`, or an empty string if nothing was sampled."""
        return self.diagnostics.get("verdict") or self.manifest.get("verdict", "")

    @property
    def inference(self) -> Inference:
        return method_in(self.diagnostics)(self.diagnostics)

    @property
    def concerns(self) -> list[Check]:
        return [
            from_stored(entry, FAIL) for entry in self.diagnostics.get("concerns") or self.manifest.get("concerns", [])
        ]

    @property
    def checklist(self) -> list[Check]:
        """A fit's checks, besides those of convergence."""
        rows = self.tables["checklist"].to_dict("records")
        checks = [from_stored(row, PASS if row["result"] == "ok" else FAIL) for row in rows]
        return [check for check in checks if check.key != "convergence"]

    @property
    def input_warnings(self) -> list[str]:
        return input_warnings(self.manifest.get("inputs", []))

    def table(self, name: str) -> pd.DataFrame:
        """One of the CSV files, named without its ending."""
        if not isinstance(name, str) or name not in self.tables:
            raise InputError(f"has no table {quoted(name)}", suggest(str(name), self.tables), str(self.path))
        return self.tables[name].copy()

    def draws(self, quantity: str) -> Any:
        """A fit's draws as a NumPy array of chains x draws for a row of summary.csv, x years for a trajectory."""
        available = self.posterior.reported | self.posterior.trajectories
        if not isinstance(quantity, str) or quantity not in available:
            raise InputError(f"has no quantity {quoted(quantity)}", suggest(str(quantity), available), str(self.path))
        return self.posterior.by_chain(available[quantity]).copy()

    @cached_property
    def tables(self) -> Tables:
        names = self.manifest.get("files") or [path.name for path in self.path.glob("*.csv")]
        return {name[:-4]: read_table(self.path / name) for name in names if name.endswith(".csv") and "/" not in name}

    @property
    def posterior(self) -> Posterior:
        if self._posterior is None:
            from assess.runs.netcdf import read_posterior

            if self.manifest["command"] != "fit":
                cause = f"holds the results of `assess {self.manifest['command']}`, not one fit"
                raise InputError(cause, "Name a folder that has a summary.csv and a model.stan.", str(self.path))
            path, population = self.path / DRAWS, stored_population(self.path)
            if path.exists():
                self._posterior = read_posterior(path, population)
            else:
                from assess.runs.redrawing import redraw

                self._posterior = redraw(path, population, self.table("summary"))
        return self._posterior

    @property
    def population(self) -> Population:
        return self.posterior.population


def stored_population(folder: Path, overrides: Sequence[str] = ()) -> Population:
    """The model of a stored fit. Sections that a user has since added for other commands are passed over."""
    document = load_document(folder / "config.yaml", overrides)
    document = document.without(*set(document.values) - set(FitSpec.model_fields))
    return read_population(document, document.validate(FitSpec, guarded=bool(overrides)), Reader(guarded=False))


def list_fits(path: Path) -> list[tuple[str, Path, str]]:
    """The name, folder and any known problem of each fit in a folder."""
    run, path = Run(path), Path(os.path.normpath(path))
    if run.manifest["command"] == "fit":
        return [(run.manifest["name"], path, "")]
    if run.manifest["command"] != "batch":
        raise InputError("is neither a fit nor a batch", "Name a folder written by one of those commands.", str(path))
    return [
        (row.name, path / row.folder, "" if row.folder else f"not fitted: {row.message}")
        for row in run.table("batch").itertuples()
    ]
