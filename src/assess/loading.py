"""From a config file to a checked model. Errors in the config or the data surface before NumPy is imported."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from assess.config.document import Document, load_document
from assess.config.fit import FitSpec
from assess.config.studies import STUDY_KEYS, Assessment
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.inputs.stock import read_stock

if TYPE_CHECKING:
    from assess.model.population import Population


def population_of(document: Document, reader: Reader | None = None) -> "Population":
    with document.locating():
        if document.validate(Assessment).each:
            remedy = "Run it with `assess batch`, or pick one stock: --set each=null --set data.where.COLUMN=VALUE."
            raise SettingError(("each",), "this config describes many stocks", remedy)
        spec = document.without(*STUDY_KEYS).validate(FitSpec)
        stock = read_stock(spec, reader or Reader())
        from assess.model.population import build_population

        return build_population(spec, stock)


def load_population(config: Path, overrides: Sequence[str] = ()) -> "Population":
    return population_of(load_document(config, overrides))
