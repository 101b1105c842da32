"""Decide which parameters a model has, and the prior in force for each."""

import math
from typing import Any

from assess.config.assessment import FitSpec
from assess.config.document import Key
from assess.config.prior_keys import MEAN_PRIORS, STATUS_PRIORS, TAU_FORMS, IndexPriors, Priors
from assess.config.priors import INF, Prior, fixed, lognormal
from assess.config.tool_settings import default_steps, filled
from assess.errors import SettingError, quoted
from assess.inputs.stock_data import Stock
from assess.model.building.notes import data_notes
from assess.model.building.options import check_options
from assess.model.continuous.form import ContinuousTime
from assess.model.discrete.form import DiscreteTime
from assess.model.observations.kinds import KINDS
from assess.model.population import Population
from assess.model.priors import distributions
from assess.model.priors.accuracy import original_defaults_warning
from assess.model.priors.defaults import tool_priors, typical_catchability
from assess.model.priors.empirical import without_learnt_priors
from assess.model.priors.parameters import DEFAULTS, PARTNERS, Parameter, checked_prior
from assess.model.priors.vague import vague_catchability, vague_priors
from assess.model.time_form import TimeForm

FORMS: dict[str, type[TimeForm]] = {form.name: form for form in (DiscreteTime, ContinuousTime)}


def build_population(spec: FitSpec, stock: Stock, check: bool = True) -> Population:
    """`check=False` serves refits on shortened data, whose options were checked on the whole."""
    if check:
        check_options(spec, stock, FORMS)
    builder = Builder(spec, stock)
    production = builder.add_dynamics()
    for kind in KINDS:
        kind.add_parameters(builder)
    population = Population(
        builder.spelled_out(),
        stock,
        builder.parameters,
        production,
        builder.form,
        KINDS,
        builder.ratios,
        builder.notes(),
    )
    _check_priors(population)
    population.notes.extend([*data_notes(population), *builder.default_notes()])
    return population


class Builder:
    def __init__(self, spec: FitSpec, stock: Stock) -> None:
        spec = without_learnt_priors(spec)
        self.tool = tool_priors(spec, stock)
        self.spec = spec.model_copy(update={"priors": filled(spec.priors, **self.tool.sections)})
        self.stock, self.peak, self.form = stock, stock.peak, FORMS[spec.model.time]
        self.parameters: dict[str, Parameter] = {}
        self.in_force: dict[str | None, dict[str, Prior]] = {None: {}} | {name: {} for name in spec.indices}
        self.used: set[Key] = set()
        self.ratios: list[Parameter] = []

    def _stated(self, kinds: tuple[str, ...], index: str | None) -> dict[str, Prior]:
        """Of a parameter's alternative forms, those that the index states, else those that the config does."""
        holders = [*([self.spec.indices[index].priors] if index is not None else []), self.spec.priors]
        return next(
            filter(None, ({kind: getattr(own, kind) for kind in kinds if getattr(own, kind)} for own in holders)), {}
        )

    def stated_form(self, kinds: tuple[str, ...], index: str | None = None) -> str:
        """The form that has a prior. With `none` on an error itself, the tool's prior on its ratio still holds."""
        stated, tools = self._stated(kinds, index), [kind for kind in kinds if kind in self.tool.scalars]
        given = [kind for kind, prior in stated.items() if prior.family != "none"]
        return [*given, *(kind for kind in tools if kind in PARTNERS), *stated, *tools, kinds[0]][0]

    def add_error(self, kinds: tuple[str, ...], index: str | None = None, tag: str = "") -> None:
        """A standard deviation. A second prior, on its ratio to another, counts as an observation of that ratio."""
        form = self.stated_form(kinds, index)
        self.add(form, None, index, index or "", tag)
        for kind, prior in self._stated(kinds, index).items():
            key = self._key(kind, index)
            self.used.add(key)
            if kind != form and prior.family != "none":
                if self.in_force[index][form].arguments == (0,):
                    raise SettingError(
                        key, f"{form} is fixed at 0, so its ratio can have no prior", "Remove one of them."
                    )
                self.in_force[index][kind] = prior = _status_prior(key, prior, "a second prior on one error")
                name = f"{kind}[{index}]" if index else kind
                self.ratios.append(Parameter(kind, name, kind + tag, prior, 1, False, PARTNERS[kind], index or ""))

    def _key(self, kind: str, index: str | None) -> Key:
        is_own = index is not None and getattr(self.spec.indices[index].priors, kind)
        return ("indices", str(index), "priors", kind) if is_own else ("priors", kind)

    def _without_prior(self, kind: str, index: str | None) -> Prior:
        if kind == "q":
            return vague_catchability(typical_catchability(self.stock, str(index)))
        if kind not in (vague := vague_priors(self.stock)) or (kind == "r" and self.spec.model.production == "trend"):
            raise SettingError(self._key(kind, index), "this parameter needs a prior", "Give it a wide one.")
        return vague[kind]

    def add(
        self, kind: str, default: Prior | None = None, index: str | None = None, label: str = "", tag: str = ""
    ) -> None:
        """Add a parameter with the index's prior, else the config's, else the tool's, else the default."""
        domain = "trend" if kind == "r" and self.spec.model.production == "trend" else kind
        default = default or DEFAULTS[domain]
        own = getattr(self.spec.indices[index].priors, kind) if index is not None else None
        key = self._key(kind, index)
        effort = index is not None and self.spec.indices[index].is_effort
        # The config's prior on q is one for indices of biomass, in other units.
        stated = own or (None if effort and kind == "q" else getattr(self.spec.priors, kind))
        tools = self.tool.catchability.get(str(index)) if kind == "q" else self.tool.scalars.get(kind)
        tools = self.tool.effort_error if effort and kind == "tau" else tools
        self.used |= {key} if stated else set()
        prior = self._without_prior(kind, index) if stated and stated.family == "none" else stated or tools or default
        prior = prior.at_mode if prior.at_mode and self.spec.sampler.method == "laplace" else prior
        self.in_force[index][kind] = prior = checked_prior(prior, domain, key)
        partner = "K" if kind == "q" and not effort else PARTNERS.get(kind, "")
        self.put(kind, prior, label, tag, distributions.quantile(default, 0.5), stated is None, partner)

    def put(
        self,
        kind: str,
        prior: Prior,
        label: str = "",
        tag: str = "",
        guess: float = 1,
        default: bool = False,
        partner: str = "",
    ) -> None:
        name = "MSY_deterministic" if kind == "MSY" and self.spec.model.is_stochastic else kind
        name = f"{kind}_mean" if kind in ("r", "MSY") and self.spec.model.productivity.varies else name
        name += f"[{label}]" if label else ""
        self.parameters[name] = Parameter(kind, name, kind + tag, prior, guess, default, partner, label)

    def add_drift(self, of: str, labels: list[str]) -> None:
        self.add(f"sigma_{of}")
        self.add(f"rho_{of}")
        for number, label in enumerate(labels, 1):
            self.put(f"{of}_shock", Prior("normal", (0.0, 1.0)), label, f"_{number}", 0)

    def add_dynamics(self) -> str:
        model, priors = self.spec.model, self.spec.priors
        production: str = model.production
        if production == "trend":
            self.put("K", fixed(1))
            self.put("P0", fixed(1))
        if production == "lrsg":
            self.add("survival")
            self.add("alpha")
        else:
            by_msy = priors.MSY and priors.MSY.family != "none" and production != "trend"
            starts = [self.stock.first_year, *model.regimes] if model.regimes else []
            for label, tag in [(str(year), f"_{n}") for n, year in enumerate(starts, 1)] or [("", "")]:
                self.add("MSY" if by_msy else "r", lognormal(0.6 * self.peak, 1) if by_msy else None, None, label, tag)
        if production != "trend":
            self.add("K", lognormal(8 * self.peak, 1))
            self.add("P0")
        if production == "pella_tomlinson":
            kind = self.stated_form(("m", "Bmsy_K"))
            self.add(kind)
            shape = self.parameters[kind].prior
            if shape.fixed and math.isclose(shape.arguments[0], 1 if kind == "m" else 1 / math.e, abs_tol=1e-6):
                production = "fox"
                del self.parameters[kind]
        self.add(self.stated_form(("sigma", "sigma2")))
        if model.autocorrelation:
            self.add("rho")
        if model.catch_error.underreported:
            self.add("underreporting")
        if "mixture" in (model.catch_error.errors, *(index.errors for index in self.spec.indices.values())):
            self.add("outlier_share")
            self.add("outlier_scale")
        if model.productivity.drift:
            self.add_drift("r", [str(year) for year in self.stock.years])
        return production

    def spelled_out(self) -> FitSpec:
        sections: dict[str, Any] = {key: {} for key in STATUS_PRIORS} | {"soft_bounds": self.spec.priors.soft_bounds}
        for key, year, prior in self.spec.priors.on_status():
            sections[key] |= {} if prior.family == "none" else {year: _status_prior(("priors", key, year), prior)}
        for key in MEAN_PRIORS:
            mean = getattr(self.spec.priors, key) or self.tool.scalars.get(key)
            sections[key] = _status_prior(("priors", key), mean) if isinstance(mean, Prior) else mean
            self.used.add(("priors", key))
        priors, model = Priors().model_copy(update=self.in_force[None] | sections), self.spec.model
        if model.process_error_from == "first_index":
            first = min(index.years[0] for index in self.stock.indices.values())
            model = model.model_copy(update={"process_error_from": first})
        if self.form.timed:
            model = model.model_copy(update={"seasons": self.stock.seasons})
        indices = {
            name: index.model_copy(update={"priors": IndexPriors().model_copy(update=self.in_force[name])})
            for name, index in self.spec.indices.items()
        }
        return self.spec.model_copy(update={"priors": priors, "indices": indices, "model": model})

    def default_notes(self) -> list[str]:
        left = [p.kind for p in self.parameters.values() if p.is_default and p.kind in ("K", "P0", "r", "alpha")]
        if "defaults" in self.spec.model_fields_set or self.spec.model.production == "trend" or not left:
            return []
        if all(index.is_effort for index in self.spec.indices.values()):
            return []  # the bias was measured with an index of biomass, and the remedy needs one
        return [original_defaults_warning(list(dict.fromkeys(left)))]

    def notes(self) -> list[str]:
        stated: list[Key] = [("priors", kind) for kind, prior in self.spec.priors if isinstance(prior, Prior)]
        for name, index in self.spec.indices.items():
            stated += [("indices", name, "priors", kind) for kind, prior in index.priors if prior]
        unused = [".".join(map(str, key)) for key in stated if key not in self.used]
        return self.tool.notes + [f"`{key}` has no effect: no free parameter of this model takes it." for key in unused]


def _status_prior(key: Key, prior: Prior, what: str = "a prior on status") -> Prior:
    if prior.fixed or prior.support[0] > 0 or prior.support[1] < INF:
        cause = f"{what} cannot be a number or `uniform`, or have `lower` or `upper`: they stop the sampler"
        raise SettingError(
            key, cause, "Use lognormal(range=[0.2, 0.6]) or soft_range(0.2, 0.6, 0.1), with your own ends."
        )
    return checked_prior(prior, "status", key)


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
        owner, data = population.owner(name, "tau"), stock.indices[name]
        tau = next(parameters[f"{kind}[{owner}]"] for kind in TAU_FORMS if f"{kind}[{owner}]" in parameters)
        if tau.prior.arguments == (0,) and not (index.fixed_sd or data.covariance or (data.se and min(data.se) > 0)):
            cause = f"tau is fixed at 0, which leaves {quoted(name)} with no observation error"
            raise SettingError(("indices", name), cause, "Free tau, or give `se` or `fixed_sd`.")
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
        raise SettingError(
            ("model", "autocorrelation"), "there is no process error to correlate", "Free `priors.sigma`."
        )
    if population.form.timed:
        raise SettingError(
            ("priors", "sigma"), "continuous time needs some process error", "For nearly none, write `sigma: 0.01`."
        )
    if model.process_error_from:
        raise SettingError(("model", "process_error_from"), "there is no process error", "Free `priors.sigma`.")
    if any(own.kind == "tau_over_sigma" for own in (*population.parameters.values(), *population.ratios)):
        raise SettingError(
            ("priors", "sigma"), "`tau_over_sigma` needs process error", "Give a prior on `tau` instead."
        )


def by_method(population: Population, method: str) -> Population:
    """The same assessment as the other method would have it, with that method's own steps and ends of priors."""
    spec = population.spec
    model = spec.model.model_copy(update={"steps": default_steps(spec.model, method)})
    spec = spec.model_copy(update={"model": model, "sampler": spec.sampler.model_copy(update={"method": method})})
    return build_population(spec, population.stock, check=False)
