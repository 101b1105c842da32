"""Versions of one assessment: those a config states, and those that flags generate."""

from dataclasses import replace
from itertools import product

from assess.commands.fit.schema import FitConfig
from assess.commands.fit.variants import variant, without_indices
from assess.config.document import Document
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.model.population import Population

EVERY_COMBINATION_UP_TO = 3  # indices


def stated_variants(document: Document, config: FitConfig, reader: Reader) -> dict[str, Population]:
    stated = document.values.get("variants")
    overrides = stated if isinstance(stated, dict) else {}
    return {
        str(name): variant(document, config, override or {}, name, reader)
        for name, override in overrides.items()
        if override is not ...
    }


def proportionality_variants(
    document: Document, config: FitConfig, base: Population, reader: Reader
) -> dict[str, Population]:
    names = [name for name, index in base.spec.indices.items() if not index.is_effort]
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
            document, config, {"indices": {n: {"beta": "free" if n in free else "1"} for n in names}}, label, reader
        )
    return variants


def leave_one_out_variants(base: Population) -> dict[str, Population]:
    if len(base.spec.indices) < 2:
        raise SettingError(("indices",), "there is only one index, so none can be left out", "Drop --leave-one-out.")
    variants = {"all_indices": base} | {f"without_{name}": without_indices(base, [name]) for name in base.spec.indices}
    return {name: replace(model, spec=model.spec.model_copy(update={"name": name})) for name, model in variants.items()}
