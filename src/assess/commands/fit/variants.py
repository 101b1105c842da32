"""Other versions of an assessment: with settings changed, or with indices left out."""

from dataclasses import replace
from typing import Any

from assess.commands.fit.one_stock import population_of
from assess.commands.fit.schema import FitConfig
from assess.config.document import Document
from assess.config.prior_keys import TAU_FORMS
from assess.inputs.reader import Reader
from assess.model.building.builder import build_population
from assess.model.population import Population


def variant(document: Document, config: FitConfig, override: dict[str, Any], name: str, reader: Reader) -> Population:
    changed = document.without(*config.command_keys()).merged({"name": name}).merged(override)
    return population_of(changed, changed.validate(type(config)), reader)


def without_indices(population: Population, dropped: list[str]) -> Population:
    """Where a dropped index lent its q or tau, the first borrower takes over its prior."""
    indices = dict(population.spec.indices)
    for name in dropped:
        lender = indices.pop(name)
        for what, kinds in (("q", ["q"]), ("tau", TAU_FORMS)):
            borrowers = [other for other, index in indices.items() if getattr(index, f"share_{what}") == name]
            for position, other in enumerate(borrowers):
                priors = indices[other].priors.model_copy(
                    update={} if position else {k: getattr(lender.priors, k) for k in kinds}
                )
                indices[other] = indices[other].model_copy(
                    update={f"share_{what}": borrowers[0] if position else None, "priors": priors}
                )
    stock = replace(population.stock, indices={name: population.stock.indices[name] for name in indices})
    return build_population(population.spec.model_copy(update={"indices": indices}), stock, check=False)
