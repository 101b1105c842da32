"""Stored fits side by side, from any release. Two of one stock are also bridged."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from assess.checks.check import worst_verdict
from assess.commands.compare.bridge import Bridge
from assess.commands.compare.differences import why_no_bridge
from assess.commands.compare.ensemble import advice_by_variant, trajectories_by_variant
from assess.commands.compare.stored_page import stored_page
from assess.commands.fit.advice_page import advice_warnings
from assess.errors import InputError
from assess.parallel.executor import Executor
from assess.report.publish import write_results
from assess.runs.folder import choose_folder
from assess.runs.provenance import fingerprint
from assess.runs.replacing import real_path
from assess.runs.run import Run, stored_population
from assess.sampling.engines.interface import Progress

MOST_RUNS = 24


def open_fit(path: Path) -> Run:
    """A review stands for its fit."""
    if (run := Run(path)).manifest["command"] == "review":
        return Run(path / "fit")
    if run.manifest["command"] != "fit":
        cause = f"holds the results of `assess {run.manifest['command']}`, not one fit"
        raise InputError(cause, "Name the folder of a fit or a review.", str(path))
    return run


def runs_fingerprint(runs: Sequence[Run]) -> str:
    marks = [(run.manifest["assess_version"], run.tables["summary"].to_csv()) for run in runs]
    return "-".join(fingerprint(stored_population(run.path), mark)[:16] for run, mark in zip(runs, marks))


def refuse_overlap(runs: Sequence[Run], folder: Path) -> None:
    for run in runs:
        if real_path(run.path).is_relative_to(real_path(folder)):
            cause = f"would be replaced by the results in {folder}"
            raise InputError(cause, "Choose another folder with --out.", str(run.path))


def _labels(folders: Sequence[Path]) -> list[str]:
    """The shortest ends of their paths that tell them apart."""
    paths = [real_path(folder).parts for folder in folders]
    for depth in range(1, max(map(len, paths)) + 1):
        if len(set(labels := ["/".join(path[-depth:]) for path in paths])) == len(paths):
            return labels
    raise InputError("one run is named twice", "Name each once.")


def compare_stored(
    paths: Sequence[Path],
    out: Path | None,
    report: bool,
    executor: Executor,
    progress: Progress,
    labels: Sequence[str] = (),
) -> Run:
    if not 2 <= len(paths) <= MOST_RUNS:
        remedy = "Name a config with `variants`, or the folders of the fits."
        raise InputError(f"stored fits are compared 2 to {MOST_RUNS} at a time", remedy, str(paths[0]))
    opened = [open_fit(path) for path in paths]
    runs, identity = dict(zip(labels or _labels(paths), opened)), runs_fingerprint(opened)
    models = {name: stored_population(run.path) for name, run in runs.items()}
    earlier, *_, later = sorted(runs, key=lambda name: models[name].stock.last_year)
    folder = choose_folder(out, f"{models[later].spec.name}-runs", "compare")
    refuse_overlap(opened, folder)
    rows = [
        {"variant": name, "verdict": run.verdict, "release": run.manifest["assess_version"]}
        | {"method": models[name].spec.sampler.method, "last_year": models[name].stock.last_year}
        | _estimates(run)
        for name, run in runs.items()
    ]
    tables = {"comparison": pd.DataFrame(rows), "variant_advice": advice_by_variant(runs)}
    tables["trajectories"] = trajectories_by_variant(runs)
    notes = [f"{name}: {text}" for name, run in runs.items() for text in advice_warnings(run.tables)]
    units = {model.spec.units for model in models.values()} - {""}
    notes += ["The runs are in different units, so only their ratios can be compared."] if len(units) > 1 else []
    if len(runs) == 2 and (reason := why_no_bridge(models[earlier], models[later])):
        notes.append(f"There is no bridge between the runs, because {reason}.")
    elif len(runs) == 2:
        tables |= Bridge(runs[earlier], runs[later]).tables(executor, progress)
    manifest: dict[str, Any] = {"name": models[later].spec.name, "runs": list(runs), "ends": [earlier, later]}
    manifest |= {"verdict": worst_verdict(run.verdict for run in opened), "fingerprint": identity, "notes": notes}
    manifest["units"] = units.pop() if len(units) == 1 else ""
    return write_results(folder, "compare", manifest, tables, stored_page if report else None)


def _estimates(run: Run) -> dict[str, float]:
    """The status is each run's latest."""
    medians = run.tables["summary"].set_index("quantity")["median"]
    latest = run.tables["trajectory"].groupby("quantity")["median"].last()
    return medians.filter(["r", "K", "MSY"]).to_dict() | latest.filter(["B_Bmsy", "F_Fmsy"]).to_dict()
