"""The settings that `defaults` fills in before any data are read. Priors need the data: see model/priors."""

from typing import Any, TypeVar

from assess.config.assessment import METHOD_NEEDS, FitSpec, Model
from assess.config.fields import Section
from assess.config.projection import HockeyStick
from assess.config.series import Index

Filled = TypeVar("Filled", bound=Section)

CONTINUOUS_DRAWS = 1000  # per chain: these draws are nearly independent, and each costs more than a discrete one
MODELS: dict[str, dict[str, Any]] = {
    "spict": {"time": "continuous", "production": "pella_tomlinson", "zero_catch": "unknown"},
    "cmsy": {"limit": 0.25, "Fmsy_below_limit": "reduced"},
    "empirical": {"time": "continuous", "production": "fox"},
}
CATCH_CV = {"jabba": 0.1, "cmsy": 0.15}


def filled(section: Filled, **choices: Any) -> Filled:
    """With each of these keys that the user left out."""
    return section.model_copy(update={key: choices[key] for key in choices.keys() - section.model_fields_set})


def with_tool_settings(spec: FitSpec) -> FitSpec:
    tool, model, priors = spec.defaults, spec.model, spec.priors
    if tool == "empirical" and priors.r:
        # A published r is nearly always Schaefer's, which is twice Fmsy. Fox's curve would take it as Fmsy itself.
        model = filled(model, production="schaefer")
    if model.production not in ("trend", "lrsg"):
        model = filled(model, **MODELS.get(tool, {}))
    if tool == "empirical" and model.continuous:
        model = filled(model, F_steps="student_t")
    if tool in CATCH_CV and model.production != "trend" and not (priors.sigma_C or priors.sigma_C_over_sigma_F):
        model = model.model_copy(update={"catch_error": filled(model.catch_error, cv=CATCH_CV[tool])})
    if not model.continuous and "zero_catch" not in spec.model.model_fields_set:
        model = model.model_copy(update={"zero_catch": "closed"})
    model = filled(
        model, reference_points=("spict" if tool == "spict" else "stochastic") if model.continuous else "deterministic"
    )
    model = filled(model, steps=default_steps(model, spec.sampler.method))
    indices = {name: filled(index, fixed_sd=_fixed_sd(tool, index)) for name, index in spec.indices.items()}
    sampler = filled(spec.sampler, draws=CONTINUOUS_DRAWS) if model.continuous else spec.sampler
    spec = spec.model_copy(update={"model": model, "indices": indices, "sampler": sampler})
    return _with_one_blim(spec) if tool == "spict" else spec


def _with_one_blim(spec: FitSpec) -> FitSpec:
    """ICES measures risk against the same Blim at which its rule closes the fishery. Either may be the one stated."""
    projection = spec.projection.with_default_scenarios()
    status = filled(
        spec.status, blim_over_bmsy=[*projection.hockey_stick, HockeyStick()][0].limit or HockeyStick().limit
    )
    sticks = [filled(stick, limit=min(status.blim_over_bmsy, stick.trigger)) for stick in projection.hockey_stick]
    return spec.model_copy(
        update={"status": status, "projection": projection.model_copy(update={"hockey_stick": sticks})}
    )


def _fixed_sd(tool: str, index: Index) -> float:
    if tool == "jabba":
        return 0.001 if index.se or index.cv or index.covariance else 0.1
    return 0.15 if tool == "cmsy" else 0.0


def default_steps(model: Model, method: str) -> int | None:
    """Student-t steps of F and autocorrelated errors are from year to year, so they keep one step."""
    divisible = model.continuous and model.F_steps == "normal" and not model.autocorrelation
    return METHOD_NEEDS[method].steps if divisible else None
