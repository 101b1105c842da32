"""Decide which parameters a model has, and the prior in force for each."""

import math
from typing import Any

from assess.config.assessment import FitSpec
from assess.config.prior_keys import MEAN_PRIORS, STATUS_PRIORS, IndexPriors, Priors
from assess.config.priors import Prior, fixed, lognormal
from assess.config.tool_settings import default_steps
from assess.errors import SettingError, quoted
from assess.inputs.stock_data import Stock
from assess.model.building.notes import data_notes
from assess.model.building.options import check_options
from assess.model.forms import FORMS
from assess.model.observations.kinds import KINDS
from assess.model.population import Population
from assess.model.priors import distributions
from assess.model.priors.accuracy import original_defaults_warning
from assess.model.priors.parameter_set import ParameterSet, unbounded_prior


def build_population(spec: FitSpec, stock: Stock, check: bool = True) -> Population:
    """`check=False` serves refits on shortened data, whose options were checked on the whole."""
    if check:
        check_options(spec, stock)
    parameters = ParameterSet(spec, stock)
    production = _add_dynamics(parameters)
    for kind in KINDS:
        kind.add_parameters(parameters)
    population = Population(
        spec=_spelled_out(parameters),
        stock=stock,
        parameters=parameters.by_name,
        production=production,
        lay_out=FORMS[spec.model.time],
        ratios=parameters.ratios,
        notes=parameters.notes(),
    )
    _check_priors(population)
    population.notes.extend([*data_notes(population), *_default_notes(parameters)])
    return population


def _add_dynamics(parameters: ParameterSet) -> str:
    model, priors = parameters.spec.model, parameters.spec.priors
    production: str = model.production
    if production == "trend":
        parameters.put("K", fixed(1))
        parameters.put("P0", fixed(1))
    if production == "lrsg":
        parameters.add("survival")
        parameters.add("alpha")
    else:
        by_msy = priors.MSY and priors.MSY.family != "none" and production != "trend"
        starts = [parameters.stock.first_year, *model.regimes] if model.regimes else []
        for label, tag in [(str(year), f"_{n}") for n, year in enumerate(starts, 1)] or [("", "")]:
            if by_msy:
                parameters.add("MSY", lognormal(0.6 * parameters.stock.peak, 1), label=label, tag=tag)
            else:
                parameters.add("r", label=label, tag=tag)
    if production != "trend":
        parameters.add("K", lognormal(8 * parameters.stock.peak, 1))
        parameters.add("P0")
    if production == "pella_tomlinson":
        kind = parameters.stated_form(("m", "Bmsy_K"))
        parameters.add(kind)
        shape = parameters.by_name[kind].prior
        if shape.fixed and math.isclose(shape.arguments[0], 1 if kind == "m" else 1 / math.e, abs_tol=1e-6):
            production = "fox"
            del parameters.by_name[kind]
    parameters.add(parameters.stated_form(("sigma", "sigma2")))
    if model.autocorrelation:
        parameters.add("rho")
    if model.catch_error.underreported:
        parameters.add("underreporting")
    if "mixture" in (model.catch_error.errors, *(index.errors for index in parameters.spec.indices.values())):
        parameters.add("outlier_share")
        parameters.add("outlier_scale")
    if model.productivity.drift:
        parameters.add_drift("r", [str(year) for year in parameters.stock.years])
    return production


def _spelled_out(parameters: ParameterSet) -> FitSpec:
    sections: dict[str, Any] = {key: {} for key in STATUS_PRIORS} | {"soft_bounds": parameters.spec.priors.soft_bounds}
    for key, year, prior in parameters.spec.priors.on_status():
        sections[key] |= {} if prior.family == "none" else {year: unbounded_prior(("priors", key, year), prior)}
    for key in MEAN_PRIORS:
        mean = getattr(parameters.spec.priors, key) or parameters.tool.scalars.get(key)
        sections[key] = unbounded_prior(("priors", key), mean) if isinstance(mean, Prior) else mean
        parameters.used.add(("priors", key))
    priors, model = Priors().model_copy(update=parameters.in_force[None] | sections), parameters.spec.model
    if model.process_error_from == "first_index":
        first = min(index.years[0] for index in parameters.stock.indices.values())
        model = model.model_copy(update={"process_error_from": first})
    if model.continuous:
        model = model.model_copy(update={"seasons": parameters.stock.seasons})
    indices = {
        name: index.model_copy(update={"priors": IndexPriors().model_copy(update=parameters.in_force[name])})
        for name, index in parameters.spec.indices.items()
    }
    return parameters.spec.model_copy(update={"priors": priors, "indices": indices, "model": model})


def _default_notes(parameters: ParameterSet) -> list[str]:
    left = [p.kind for p in parameters.by_name.values() if p.is_default and p.kind in ("K", "P0", "r", "alpha")]
    if "defaults" in parameters.spec.model_fields_set or parameters.spec.model.production == "trend" or not left:
        return []
    if all(index.is_effort for index in parameters.spec.indices.values()):
        return []  # the bias was measured with an index of biomass, and the remedy needs one
    return [original_defaults_warning(list(dict.fromkeys(left)))]


def _check_priors(population: Population) -> None:
    spec, stock, parameters = population.spec, population.stock, population.parameters
    if not population.free:
        raise SettingError(("priors",), "every parameter is fixed", "Give at least one a distribution.")
    if spec.catch_only and not any(year > stock.first_year for _, year, _ in spec.priors.on_status()):
        remedy = (
            "Name the indices. A catch-only fit needs a prior on the stock's later status, such as "
            f"`priors: {{depletion: {{{stock.last_year}: lognormal(range=[0.2, 0.6])}}}}`, or `defaults: cmsy`."
        )
        raise SettingError(("indices",), "this key is required, unless the fit is to rest on catches alone", remedy)
    for key in spec.priors.on_mean_status():
        if spec.catch_only or (key == "mean_F_Fmsy" and not population.fishing_years):
            cause = "this is a mean over years with both an index and a catch, and there are none"
            raise SettingError(("priors", key), cause, "Write `none` here.")
    if not population.stochastic:
        _check_without_process_error(population)
    peak = stock.peak
    if distributions.quantile(parameters["K"].prior, 0.9999) < peak:
        cause = f"this prior keeps K below the largest landings, {peak:g}"
        raise SettingError(("priors", "K"), cause, "Check that K and the landings are in the same units.")
    for name, index in spec.indices.items():
        data, has_extra_error = stock.indices[name], population.has_extra_error(name)
        if not (has_extra_error or index.fixed_sd or data.covariance or (data.se and min(data.se) > 0)):
            cause = f"tau is fixed at 0, which leaves {quoted(name)} with no observation error"
            raise SettingError(("indices", name), cause, "Free tau, or give `se` or `fixed_sd`.")
        if rho := parameters.get(f"rho[{name}]"):
            setting = ("indices", name, "autocorrelation")
            if not has_extra_error:
                cause = "tau is fixed at 0, and only that extra error can be autocorrelated"
                raise SettingError(setting, cause, "Free tau, or remove this key.")
            if rho.prior.support[0] < 0 and not all(map(float.is_integer, map(float, data.gaps))):
                cause = "a negative correlation has no meaning between values that are not whole years apart"
                raise SettingError(setting, cause, "Give a positive number, or a prior with `lower=0`.")
    if spec.model.limit:
        ratio = {"schaefer": 0.5, "fox": 1 / math.e}.get(population.production)
        shape = parameters.get("m") or parameters.get("Bmsy_K")
        if shape and shape.prior.fixed:
            value = shape.prior.arguments[0]
            ratio = value ** (1 / (1 - value)) if shape.kind == "m" else value
        if ratio and spec.model.limit > ratio:
            raise SettingError(("model", "limit"), f"the limit is above Bmsy/K, {ratio:.3g}", "Lower it.")


def _check_without_process_error(population: Population) -> None:
    model = population.spec.model
    if model.autocorrelation:
        cause = "there is no process error to correlate"
        raise SettingError(("model", "autocorrelation"), cause, "Free `priors.sigma`.")
    if population.form.timed:
        cause = "continuous time needs some process error"
        raise SettingError(("priors", "sigma"), cause, "For nearly none, write `sigma: 0.01`.")
    if model.process_error_from:
        raise SettingError(("model", "process_error_from"), "there is no process error", "Free `priors.sigma`.")
    if any(parameter.kind == "tau_over_sigma" for parameter in (*population.parameters.values(), *population.ratios)):
        cause = "`tau_over_sigma` needs process error"
        raise SettingError(("priors", "sigma"), cause, "Give a prior on `tau` instead.")


def by_method(population: Population, method: str) -> Population:
    """The same assessment as the other method would have it, with that method's own steps and ends of priors."""
    spec = population.spec
    steps = spec.model.steps if spec.sampler.method == method else default_steps(spec.model, method)
    model = spec.model.model_copy(update={"steps": steps})
    spec = spec.model_copy(update={"model": model, "sampler": spec.sampler.model_copy(update={"method": method})})
    return build_population(spec, population.stock, check=False)
