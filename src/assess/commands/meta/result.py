"""What each meta-analysis hands back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from assess.analysis.checks import criteria
from assess.arrays import Array
from assess.checks.check import worst_verdict
from assess.config.priors import Prior
from assess.runs.program_files import program_files
from assess.runs.stored_inputs import yaml_text
from assess.runs.tables import Tables
from assess.sampling.engines.interface import Progress
from assess.sampling.plain_target import Fitted


@dataclass
class Result:
    tables: Tables = field(default_factory=dict)
    files: dict[str, str | bytes] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)  # for run.json

    def add_fit(self, fitted: Fitted, suffix: str = "") -> None:
        self.files |= program_files(fitted, suffix)
        self.facts["verdict"] = worst_verdict([self.facts.get("verdict", ""), fitted.verdict])
        self.facts["engine"] = fitted.sampled.engine

    def add_rivals(self, fits: dict[str, Fitted], log_density: Callable[[Fitted], Array]) -> None:
        """Several models of the same data, with their leave-one-out scores."""
        rows = []
        for name, fitted in fits.items():
            self.add_fit(fitted, f"_{name}" if len(fits) > 1 else "")
            loo, pareto_k = criteria.psis_loo(log_density(fitted))
            high = int((~(pareto_k <= criteria.HIGH_PARETO_K)).sum())
            rows.append((name, fitted.verdict, loo.sum(), criteria.standard_error(loo), len(loo), high))
        summaries = {name: fitted.summary() for name, fitted in fits.items()}
        self.tables["summary"] = pd.concat(summaries, names=["model"]).reset_index(level=0)
        self.tables["comparison"] = pd.DataFrame(
            rows, columns=["model", "verdict", "elpd", "elpd_se", "n", "high_pareto_k"]
        )

    def add_prior(self, file: str, priors: dict[str, Prior], basis: str, index: str | None = None) -> None:
        """A file that a config can `extends`."""
        content: dict[str, Any] = {"priors": {name: prior.text(5) for name, prior in priors.items()}}
        heading = (
            f"# The predictive distribution for a new stock, from {basis}.\n# Use it with `extends:` in a config.\n"
        )
        self.files[file] = heading + yaml_text({"indices": {index: content}} if index else content)
        self.facts.setdefault("priors", {})[file] = {name: prior.text(3) for name, prior in priors.items()}


Analysis = Callable[[int, Progress], Result]  # given cores and a progress display
