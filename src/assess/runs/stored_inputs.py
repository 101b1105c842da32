"""A run's own copy of its config and data, from which it can be repeated anywhere."""

from typing import Any

import yaml

from assess.model.observations.kinds import series_of
from assess.model.population import Population
from assess.model.priors.empirical import LEARNT
from assess.model.stored_series import FORMAT, StoredSeries

HEADING = "# Every setting of this run, defaults included. To repeat it: assess fit config.yaml\n"


def yaml_text(content: Any) -> str:
    return yaml.safe_dump(
        _without_none(content), sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {_without_none(key): _without_none(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_without_none(item) for item in value]
    return str(value) if isinstance(value, str) else value


def stored_inputs(population: Population, relearns: bool = False) -> dict[str, str]:
    """The text of config.yaml and of each file in inputs/, by path. With `relearns`, learnt priors are not stated."""
    stock, config = population.stock, population.spec.model_dump(mode="json")
    config["data"] = {"file": "inputs/series.csv"} | FORMAT
    config["years"] = [stock.first_year, stock.last_year]
    config["earlier_catch"] = stock.cropped_catch or None
    if relearns:
        learnt = [key for key, prior in population.spec.priors if getattr(prior, "source", "") == LEARNT]
        config["priors"] |= dict.fromkeys(learnt)
    stored = StoredSeries(config)
    for series in series_of(population):
        series.store(stored)
    return {
        "config.yaml": HEADING + yaml_text(config),
        "inputs/series.csv": stored.yearly.text(stock.years),
    } | stored.files
