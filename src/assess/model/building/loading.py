"""From a validated config to a checked model. Errors in the data surface before NumPy is imported."""

from typing import TYPE_CHECKING

from assess.config.assessment import FitSpec
from assess.config.document import Document
from assess.config.tool_settings import with_tool_settings
from assess.inputs.reader import Reader
from assess.inputs.stated_figures import Yardstick, figure_warnings
from assess.inputs.stock import read_stock

if TYPE_CHECKING:
    from assess.model.population import Population


def read_population(document: Document, spec: FitSpec, reader: Reader) -> "Population":
    with document.locating():
        spec = with_tool_settings(spec)
        stock = read_stock(spec, reader)
        catches = {"catch": Yardstick("the catch", dict(zip(stock.years, stock.landings)))}
        doubts = figure_warnings(spec.projection, ("projection",), catches, reader.guarded)
        from assess.model.building.builder import build_population

        population = build_population(spec, stock)
        population.notes.extend(doubts)
        return population
