"""The stocks of a batch: one per config, or one per value of a config's `each` column."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from assess.commands.batch.schema import BatchConfig
from assess.commands.fit.one_stock import population_of
from assess.config.document import ConfigSource, Document, load_document, parse_override, path_of
from assess.config.fields import Source
from assess.errors import InputError, SettingError, quoted, suggest
from assess.inputs.reader import Reader
from assess.inputs.text import cells
from assess.runs.folder import folder_names

if TYPE_CHECKING:
    from assess.model.population import Population


@dataclass(frozen=True)
class BatchStock:
    name: str
    document: Document | InputError
    schema: type[BatchConfig]
    selection: tuple[str, str] | None = None

    def load(self, reader: Reader) -> "Population | InputError":
        if isinstance(self.document, InputError):
            return self.document
        try:
            return population_of(
                self.document,
                self.document.validate(self.schema),
                reader.selecting(self.selection) if self.selection else Reader(),
            )
        except InputError as error:
            return error.with_traceback(None)


def list_stocks(
    configs: Sequence[ConfigSource], overrides: Sequence[str], schema: type[BatchConfig], reader: Reader
) -> dict[str, BatchStock]:
    """By folder name. A config of one stock that cannot be read is that stock's failure, not the batch's."""
    for override in overrides:
        parse_override(override, Path())
    stocks: list[BatchStock] = []
    for config in configs:
        try:
            document = load_document(config, overrides)
        except InputError as error:
            if len(configs) == 1:
                raise
            stocks.append(BatchStock(path_of(config).stem, error, schema))
            continue
        name = document.values.get("name")
        single = BatchStock(str(name) if isinstance(name, str) and name else document.path.stem, document, schema)
        many = isinstance(document.values.get("each"), str)
        stocks += expand(document, document.validate(schema), reader) if many else [single]
    seen: set[str] = set()
    for stock in stocks:
        if stock.name in seen:
            raise InputError(f"two stocks are called {quoted(stock.name)}", "Give each config its own `name`.")
        seen.add(stock.name)
    return dict(zip(folder_names([stock.name for stock in stocks]), stocks))


def expand(document: Document, assessment: BatchConfig, reader: Reader) -> Iterator[BatchStock]:
    column = assessment.each
    assert column
    first = (assessment.landings or next(iter(assessment.indices.values()))).inheriting(assessment.data)
    if first.file is None:
        raise document.locate(SettingError(("each",), "no table is named", "Add `data: FILE`."))
    names = dict.fromkeys(reader.table(first, [column]).labels(column))
    settings = _settings(assessment.settings, column, names, reader) if assessment.settings else {}
    for name in names:
        of_stock = document.without("each", "settings").merged({"name": name})
        for override in settings.get(name, []):
            of_stock = of_stock.merged(override)
        yield BatchStock(name, of_stock, type(assessment), (column, name))


def _settings(source: Source, column: str, names: Collection[str], reader: Reader) -> dict[str, list[dict]]:
    table, settings = reader.table(source, [column]), {}
    table.require_unique(listed := table.labels(column, names), "stock")
    for row, name in zip(table.rows, listed):
        if name not in names:
            raise table.error(row, f"the data have no stock {quoted(name)}", suggest(name, names))
        settings[name] = [
            parse_override(f"{key}={cell}", table.path.parent, f"{table.path}, line {row.line}")
            for position, (key, cell) in enumerate(zip(table.names, row.cells))
            if key and position != table.position(column) and (cell == "null" or not cells.is_missing(cell))
        ]
    return settings
