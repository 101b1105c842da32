"""The model of a config that must describe a single stock."""

from typing import TYPE_CHECKING

from assess.commands.fit.schema import FitConfig
from assess.config.document import Document
from assess.config.yaml_file import REMOVE
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.model.building.loading import read_population

if TYPE_CHECKING:
    from assess.model.population import Population


def population_of(document: Document, config: FitConfig, reader: Reader) -> "Population":
    if config.each:
        remedy = "Run it with `assess batch`, or pick one stock: --set each=null --set data.where.COLUMN=VALUE."
        raise document.locate(SettingError(("each",), "this config describes many stocks", remedy))
    population = read_population(document, config.without_command_keys(), reader)
    written = document.values.get("priors")
    for kind in (key for key, value in written.items() if value is REMOVE) if isinstance(written, dict) else ():
        if config.defaults != "original" and any(
            parameter.kind == kind and parameter.is_default for parameter in population.free
        ):
            population.notes.append(
                f"`priors.{kind}: null` leaves the prior of `defaults: {config.defaults}` in force. "
                "To switch it off, write `none`."
            )
    return population
