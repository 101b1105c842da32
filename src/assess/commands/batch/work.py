"""Fit every stock that is not yet done, then summarise the folder."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from assess.commands.batch.page import page
from assess.commands.batch.schema import BatchConfig
from assess.commands.batch.stocks import BatchStock, list_stocks
from assess.commands.fit.work import run_fit
from assess.config.cluster import Cluster
from assess.errors import InputError, quoted
from assess.inputs.reader import Reader
from assess.model.population import Population
from assess.parallel.executor import Executor
from assess.parallel.tasks import Task
from assess.report.page import write_page
from assess.runs import folder as folders
from assess.runs.provenance import fingerprint
from assess.runs.run import Run
from assess.runs.tables import read_table, write_tables
from assess.sampling.engine import Progress
from assess.sampling.verdicts import VERDICTS, worst_verdict

FAILURES = ".failures"  # one message per stock that failed, so that any shard or a later --gather can report it
ESTIMATES = ("r", "K", "MSY", "B_Bmsy", "F_Fmsy")
COLUMNS = [
    "name",
    "verdict",
    "seconds",
    "message",
    "folder",
    "last_year",
    *ESTIMATES,
    "B_Bmsy_q2.5",
    "B_Bmsy_q97.5",
    "p_below_bmsy",
    "concerns",
]


@dataclass(frozen=True)
class BatchOptions:
    shard: str | None = None
    gather: bool = False
    timeout: float | None = None
    report: bool = True
    cores: int | None = None
    scheduler: str | None = None


def fit_stock(population: Population, folder: Path, report: bool, cores: int, progress: Progress) -> str:
    if folders.read_manifest(folder.parent) is None:
        raise InputError(
            "the worker cannot see the batch folder", "Put --out on a shared file system.", str(folder.parent)
        )
    return run_fit(population, folder, report, cores, progress).verdict


def run_batch(
    configs: Sequence[Path],
    overrides: Sequence[str],
    schema: type[BatchConfig],
    out: Path | None,
    options: BatchOptions,
    progress: Progress,
) -> Run:
    reader = Reader()
    stocks = list_stocks(configs, overrides, schema, reader)
    own = _share(list(stocks), options.shard)
    name = configs[0].stem if len(configs) == 1 else "batch"
    folder = folders.choose_folder(out, name, "batch")
    folders.open_lasting_folder(folder, "batch", {"name": name})
    root = folder.resolve()
    pending = (
        []
        if options.gather
        else [key for key in own if _is_pending(stocks[key].load(reader), root / key, options.report)]
    )
    progress(f"{len(own)} stocks, {len(pending)} to fit", 1.0)

    def tasks() -> Iterator[Task]:
        for key in pending:
            yield Task(key, fit_stock, (stocks[key].load(reader), root / key, options.report))

    executor = Executor(options.cores, options.scheduler, _cluster(stocks), options.timeout)
    for done, outcome in enumerate(executor.run(tasks(), len(pending)), 1):
        failure = root / FAILURES / outcome.key
        folders.write_text(failure, outcome.error) if outcome.error else failure.unlink(missing_ok=True)
        progress(
            f"fitting\t{done}/{len(pending)} {stocks[outcome.key].name}: {outcome.value or 'error'}",
            done / len(pending),
        )
    folders.remove_abandoned_scratch(root)
    rows = {key: _row(stock, key, root, reader) for key, stock in stocks.items()}
    # A shard also lists what other shards have finished, but answers only for its own stocks.
    listed = [row for key, row in rows.items() if key in own or row["verdict"] in VERDICTS]
    verdicts = [rows[key]["verdict"] for key in own]
    tables = write_tables(root, {"batch": pd.DataFrame(listed, columns=COLUMNS)})
    manifest = {
        "name": name,
        "stocks": len(stocks),
        "fitted_now": len(pending),
        "verdict": worst_verdict(verdicts),
        "failures": verdicts.count("error"),
    }
    run = Run(folder, manifest | {"command": "batch", "files": ["batch.csv"]}, tables=tables)
    folders.write_manifest(
        root, "batch", manifest, ["batch.csv", *(write_page(root, page(run)) if options.report else [])]
    )
    return run


def _share(keys: list[str], shard: str | None) -> list[str]:
    if shard is None:
        return keys
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", shard)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"{quoted(shard)} is not a shard", "Write I/N with I from 1 to N, as in 2/8.", "--shard")
    return sorted(keys)[int(match[1]) - 1 :: int(match[2])]


def _cluster(stocks: dict[str, BatchStock]) -> Cluster | None:
    for stock in stocks.values():
        if not isinstance(stock.document, InputError) and stock.document.values.get("cluster"):
            return stock.document.validate(stock.schema).cluster
    return None


def _is_current(population: Population, folder: Path) -> bool:
    manifest = folders.read_manifest(folder) or {}
    return manifest.get("fingerprint") == fingerprint(population) and all(
        (folder / name).exists() for name in manifest["files"]
    )


def _is_pending(population: Population | InputError, folder: Path, report: bool) -> bool:
    if isinstance(population, InputError):
        return False
    return not _is_current(population, folder) or (report and not (folder / "report.html").exists())


def _row(stock: BatchStock, key: str, root: Path, reader: Reader) -> dict[str, Any]:
    population, failure = stock.load(reader), root / FAILURES / key
    if isinstance(population, InputError):
        return {"name": stock.name, "verdict": "error", "message": str(population).replace("\n", " ")}
    if not _is_current(population, root / key):
        message = (
            failure.read_text(encoding="utf-8")
            if failure.exists()
            else "not fitted yet. Run its shard, or the whole batch."
        )
        return {"name": stock.name, "verdict": "error", "message": message}
    run = Run(root / key)
    summary = read_table(run.path / "summary.csv").set_index("quantity")
    summary = summary.rename(index=lambda name: re.sub(r"^(B_Bmsy|F_Fmsy)\[.*", r"\1", name)).reindex(ESTIMATES)
    return {
        "name": stock.name,
        "verdict": run.verdict,
        "seconds": run.manifest["timings"]["total_seconds"],
        "message": ", ".join(
            ["catch-only: rests on its priors"] * population.spec.catch_only
            + [f"{check['check']} {check['status']}" for check in run.diagnostics["checks"] if check["remedy"]]
        ),
        "concerns": "; ".join(concern["finding"] for concern in run.concerns),
        "folder": key,
        "last_year": population.stock.last_year,
        **summary["median"].to_dict(),
        "B_Bmsy_q2.5": summary["q2.5"]["B_Bmsy"],
        "B_Bmsy_q97.5": summary["q97.5"]["B_Bmsy"],
        "p_below_bmsy": read_table(run.path / "status.csv").set_index("measure").value.get("p_below_bmsy"),
    }
