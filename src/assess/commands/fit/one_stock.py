"""The model of a config that must describe a single stock."""

from typing import TYPE_CHECKING

from assess.commands.fit.schema import FitConfig
from assess.config.document import Document
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.model.building.loading import read_population

if TYPE_CHECKING:
    from assess.model.population import Population


def population_of(document: Document, config: FitConfig, reader: Reader) -> "Population":
    if config.each:
        remedy = "Run it with `assess batch`, or pick one stock: --set each=null --set data.where.COLUMN=VALUE."
        raise document.locate(SettingError(("each",), "this config describes many stocks", remedy))
    return read_population(document, config.without_command_keys(), reader)
