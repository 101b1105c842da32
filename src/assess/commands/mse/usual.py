"""The truths and rules of a study that states none."""

from typing import Any

import numpy as np

from assess.analysis.past import Past
from assess.analysis.rules.empirical import ices_choice
from assess.commands.mse.schema import MseConfig
from assess.config.empirical_rule import EmpiricalRule
from assess.config.loop import LoopRule
from assess.config.projection import HockeyStick
from assess.config.truth import Truth
from assess.config.yaml_file import REMOVE
from assess.model.calendar import Calendar

BETAS = {"proportional": 1.0, "hyperstable": 0.5, "hyperdepleted": 2.0}
AUTOCORRELATION = 0.5  # about the median of real CPUE series


def _with_beta(past: Past, beta: float | str) -> dict[str, Any]:
    unused = {} if beta == "free" else {"priors": {"beta": REMOVE}}
    return {"indices": {name: {"beta": beta} | unused for name in past.indices}}


def usual_truths(config: MseConfig, past: Past) -> dict[str, Truth]:
    stated = {config.indices[name].beta for name in past.indices}
    others = {name: Truth(fit=_with_beta(past, beta)) for name, beta in BETAS.items() if stated != {beta}}
    return {"fitted": Truth()} | others | {"autocorrelated": Truth(autocorrelation=AUTOCORRELATION)}


def usual_rules(config: MseConfig, past: Past, calendar: Calendar) -> dict[str, LoopRule]:
    projection, index = config.projection, config.advise.index or next(iter(past.indices))
    stick = (projection.hockey_stick or [HockeyStick()])[0]
    ices = {"hockey_stick": stick.model_copy(update={"limits": None}), "limits": stick.limits or projection.limits}
    settings: dict[str, dict[str, Any]] = {
        "ices_beta_1": ices | {"fit": _with_beta(past, 1.0)},
        "ices_beta_free": ices | {"fit": _with_beta(past, "free")},
        "robust": {"robust_rule": True, "limits": projection.limits},
        "smoothed_index": {"rule": "smoothed_index", "index": index},
        "2_over_3": {"rule": "2_over_3", "index": index},
        "recent_catch": {"catch": np.mean(list(calendar.status_quo.values()))},
        "ideal": {"ideal": True},
    }
    rules = {name: LoopRule.model_validate(rule) for name, rule in settings.items()}
    if applied := rule_of_advise(config):
        rules[applied.rule if applied.rule in rules else "advise"] = applied
    return rules


def rule_of_advise(config: MseConfig) -> LoopRule | None:
    """The one that `assess advise` applies to this config, if it has that section."""
    advise = config.advise
    if not advise.model_fields_set:
        return None
    keys = {key: getattr(advise, key) for key in EmpiricalRule.model_fields if key not in ("Lc", "reference_length")}
    keys["rule"] = advise.rule or ices_choice(advise.lengths is not None, advise.life_history.k)
    return LoopRule.model_construct(**keys)
