"""Fit every stock that is not yet done, then summarise the folder."""

import pickle
import re
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from assess.checks.check import VERDICTS, worst_verdict
from assess.commands.batch.page import page
from assess.commands.batch.schema import BatchConfig
from assess.commands.batch.stocks import BatchStock, list_stocks
from assess.commands.batch.summary import COLUMNS, FAILURES, Entry, row_of
from assess.commands.fit.work import run_fit
from assess.config.cluster import Cluster
from assess.config.document import ConfigSource, path_of
from assess.errors import InputError, quoted
from assess.inputs.reader import Reader
from assess.model.population import Population
from assess.parallel.executor import Executor
from assess.parallel.tasks import Task
from assess.report.web_page import write_page
from assess.runs import folder as folders
from assess.runs.replacing import real_path
from assess.runs.run import Run
from assess.runs.tables import write_tables
from assess.sampling.engines.interface import Progress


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
        cause = "the worker cannot see the batch folder"
        raise InputError(cause, "Put --out on a shared file system.", str(folder.parent))
    return run_fit(population, folder, report, cores, progress).verdict


def run_batch(
    configs: Sequence[ConfigSource],
    overrides: Sequence[str],
    schema: type[BatchConfig],
    out: Path | None,
    options: BatchOptions,
    progress: Progress,
) -> Run:
    reader = Reader()
    stocks = list_stocks(configs, overrides, schema, reader)
    in_shard = set(_share(list(stocks), options.shard))
    name = path_of(configs[0]).stem if len(configs) == 1 else "batch"
    folder = folders.choose_folder(out, name, "batch")
    folders.open_lasting_folder(folder, "batch", {"name": name})
    root, entries, pending = real_path(folder), {}, {}
    for key, stock in stocks.items():
        loaded = stock.load(reader)
        entries[key] = entry = Entry.of(stock.name, loaded)
        done = entry.is_fitted(root / key) and (not options.report or (root / key / "report.html").exists())
        if key in in_shard and not (options.gather or entry.problem or done):
            pending[key] = pickle.dumps(loaded)  # a tenth of the memory, for thousands of stocks
    progress(f"{len(in_shard)} stocks, {len(pending)} to fit", 1.0)
    summary = _Summary(folder, name, entries, in_shard)
    tasks = (Task(key, fit_stock, (pickle.loads(kept), root / key, options.report)) for key, kept in pending.items())
    executor = Executor(options.cores, options.scheduler, _cluster(stocks), options.timeout)
    try:
        if pending:
            summary.write()
        with closing(executor.run(tasks, len(pending))) as outcomes:
            for outcome in outcomes:
                failure = root / FAILURES / outcome.key
                folders.write_text(failure, outcome.error) if outcome.error else failure.unlink(missing_ok=True)
                summary.add(outcome.key)
                count = f"{summary.fitted_now}/{len(pending)}"
                progress(
                    f"fitting\t{count} {stocks[outcome.key].name}: {outcome.value or 'error'}",
                    summary.fitted_now / len(pending),
                )
    except BaseException:
        with suppress(OSError):
            summary.refresh()
            summary.write()
        raise
    finally:
        folders.remove_abandoned_scratch(root)
    summary.refresh()
    return summary.write(options.report)


class _Summary:
    """A shard also lists what other shards have finished, but answers only for its own stocks."""

    def __init__(self, folder: Path, name: str, entries: dict[str, Entry], in_shard: set[str]) -> None:
        self.folder, self.name, self.entries, self.in_shard = folder, name, entries, in_shard
        self.rows = {key: row_of(entry, key, folder) for key, entry in entries.items()}
        self.fitted_now, self._due = 0, 0.0

    def refresh(self) -> None:
        for key in [key for key, row in self.rows.items() if row["verdict"] not in VERDICTS]:
            self.rows[key] = row_of(self.entries[key], key, self.folder)

    def add(self, key: str) -> None:
        """The table is written after every stock, unless that would take over a twentieth of the time."""
        self.rows[key], self.fitted_now = row_of(self.entries[key], key, self.folder), self.fitted_now + 1
        if (started := time.monotonic()) >= self._due:
            with suppress(OSError, InputError):  # it may be open in a spreadsheet, which matters only at the end
                self.write()
            self._due = started + 20 * (time.monotonic() - started)

    def write(self, report: bool = False) -> Run:
        listed = [row for key, row in self.rows.items() if key in self.in_shard or row["verdict"] in VERDICTS]
        verdicts = [self.rows[key]["verdict"] for key in self.in_shard]
        manifest = {
            "name": self.name,
            "stocks": len(self.rows),
            "fitted_now": self.fitted_now,
            "verdict": worst_verdict(verdicts),
            "failures": verdicts.count("error"),
        }
        with folders.updating(self.folder, "batch", manifest) as scratch:
            tables = write_tables(scratch, {"batch": pd.DataFrame(listed, columns=COLUMNS)})
            run = Run(self.folder, manifest | {"command": "batch", "files": ["batch.csv"]}, tables=tables)
            if report:
                write_page(scratch, page(run))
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
        if not isinstance(stock.document, InputError) and "cluster" in stock.document.sections:
            return stock.document.validate(stock.schema).cluster
    return None
