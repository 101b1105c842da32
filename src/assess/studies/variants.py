"""Versions of one assessment: those a config states, and those that flags generate."""

from dataclasses import replace
from itertools import product
from typing import Any

from assess.config.document import Document
from assess.config.studies import STUDY_KEYS
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.loading import population_of
from assess.model.population import Population, build_population

EVERY_COMBINATION_UP_TO = 3  # indices


def variant(document: Document, override: dict[str, Any], name: str, reader: Reader) -> Population:
    return population_of(document.without(*STUDY_KEYS).merged({"name": name}).merged(override), reader)


def stated_variants(document: Document, reader: Reader) -> dict[str, Population]:
    stated = document.values.get("variants")
    overrides = stated if isinstance(stated, dict) else {}
    return {str(name): variant(document, own or {}, name, reader) for name, own in overrides.items() if own is not ...}


def proportionality_variants(document: Document, base: Population, reader: Reader) -> dict[str, Population]:
    names = list(base.spec.indices)
    if len(names) <= EVERY_COMBINATION_UP_TO:
        choices = [
            [name for name, free in zip(names, flags) if free] for flags in product((False, True), repeat=len(names))
        ]
    else:
        choices = [[], *([name] for name in names)]
    variants = {}
    for free in sorted(choices, key=len):
        if base.is_trend and free == names:
            continue
        label = "free_" + "+".join(free) if free else "proportional"
        variants[label] = variant(
            document, {"indices": {n: {"beta": "free" if n in free else "1"} for n in names}}, label, reader
        )
    return variants


def leave_one_out_variants(base: Population) -> dict[str, Population]:
    if len(base.spec.indices) < 2:
        raise SettingError(("indices",), "there is only one index, so none can be left out", "Drop --leave-one-out.")
    variants = {"all_indices": base} | {f"without_{name}": without_indices(base, [name]) for name in base.spec.indices}
    return {name: replace(own, spec=own.spec.model_copy(update={"name": name})) for name, own in variants.items()}


def without_indices(population: Population, dropped: list[str]) -> Population:
    """Where a dropped index lent its q or tau, the first borrower takes over its prior."""
    indices = dict(population.spec.indices)
    for name in dropped:
        lender = indices.pop(name)
        for what, kinds in (("q", ["q"]), ("tau", ["tau", "tau2"])):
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
