"""A config and its data, resolved into one model: which parameters exist, and the prior in force for each."""

import math
import statistics
from dataclasses import dataclass, field
from functools import cached_property

from assess.config.assessment import SHORTEST_WINDOW, FitSpec, IndexPriors, Priors
from assess.config.priors import INF, Prior, fixed, lognormal
from assess.errors import SettingError, quoted
from assess.inputs.stock import Stock
from assess.model import distributions
from assess.model.options import Key, check_options
from assess.model.parameters import DEFAULTS, Parameter, checked_prior


@dataclass(frozen=True)
class Population:
    spec: FitSpec  # with every prior spelled out
    stock: Stock
    parameters: dict[str, Parameter]
    production: str
    notes: list[str] = field(default_factory=list)

    @cached_property
    def free(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters.values() if not parameter.prior.fixed]

    @property
    def is_trend(self) -> bool:
        return self.production == "trend"

    @property
    def stochastic(self) -> bool:
        return (self.parameters.get("sigma") or self.parameters["sigma2"]).prior != fixed(0)

    @property
    def regime_starts(self) -> list[int]:
        return [self.stock.first_year, *self.spec.model.regimes] if self.spec.model.regimes else []

    @property
    def n_years(self) -> int:
        return len(self.stock.years)

    @cached_property
    def n_states(self) -> int:
        """One more than the years, if an index is taken partway through the last one."""
        late = any(index.timing and self.stock.last_year in index.years for index in self.stock.indices.values())
        return self.n_years + late

    @cached_property
    def n_sampled(self) -> int:
        """The states that Stan samples. Later ones are informed by nothing, so they are simulated forward."""
        years = list(self.spec.priors.depletion)
        if not self.spec.model.prior_only:
            years += [index.years[-1] + bool(index.timing) for index in self.stock.indices.values() if index.years]
            years += self.stock.consumption
        return max(max(years) - self.stock.first_year + 1, 2) if years else 0

    @property
    def modelled_landings(self) -> list[float]:
        """If a step past the last year needs its landings and they are unknown, those of the year before stand in."""
        known = self.stock.known_landings
        return (known + known[-1:])[: self.n_years] if self.n_states > self.n_years else self.stock.landings

    def owner(self, index: str, what: str) -> str:
        """The index whose q or tau this one uses."""
        return getattr(self.spec.indices[index], f"share_{what}") or index

    def number(self, index: str) -> int:
        return list(self.spec.indices).index(index) + 1


def build_population(spec: FitSpec, stock: Stock, check: bool = True) -> Population:
    """`check=False` serves refits on shortened data, whose options were checked on the whole."""
    if check:
        check_options(spec, stock)
    builder = _Builder(spec, stock)
    production = builder.add_dynamics()
    for name in spec.indices:
        builder.add_index(name)
    population = Population(builder.spelled_out(), stock, builder.parameters, production, builder.notes())
    _check_priors(population)
    if population.n_states > population.n_years and math.isnan(stock.landings[-1]):
        population.notes.append(
            f"An index is taken partway through {stock.last_year}, whose landings are unknown. "
            f"To predict it, the landings of {stock.last_year - 1} are assumed."
        )
    if population.n_years < SHORTEST_WINDOW and (
        spec.status.generation_length or spec.status.longevity or spec.status.window
    ):
        population.notes.append(f"Red List categories need at least {SHORTEST_WINDOW} years, so none are given.")
    return population


class _Builder:
    def __init__(self, spec: FitSpec, stock: Stock) -> None:
        self.spec, self.stock = spec, stock
        self.parameters: dict[str, Parameter] = {}
        self.in_force: dict[str | None, dict[str, Prior]] = {None: {}} | {name: {} for name in spec.indices}
        self.used: set[Key] = set()
        self.peak = max(stock.known_landings)

    def add(
        self, kind: str, default: Prior | None = None, index: str | None = None, label: str = "", tag: str = ""
    ) -> None:
        """Add a parameter with the index's prior, else the config's, else the default."""
        domain = "trend" if kind == "r" and self.spec.model.production == "trend" else kind
        default = default or DEFAULTS[domain]
        own = getattr(self.spec.indices[index].priors, kind) if index is not None else None
        key: Key = ("indices", str(index), "priors", kind) if own else ("priors", kind)
        stated = own or getattr(self.spec.priors, kind)
        self.used.add(key)
        self.in_force[index][kind] = prior = checked_prior(stated or default, domain, key)
        self.put(kind, prior, label, tag, distributions.quantile(default, 0.5), stated is None)

    def put(
        self, kind: str, prior: Prior, label: str = "", tag: str = "", guess: float = 1, default: bool = False
    ) -> None:
        name = f"{kind}[{label}]" if label else kind
        self.parameters[name] = Parameter(kind, name, kind + tag, prior, guess, default)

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
            by_msy = priors.MSY and production != "trend"
            starts = [self.stock.first_year, *model.regimes] if model.regimes else []
            for label, tag in [(str(year), f"_{n}") for n, year in enumerate(starts, 1)] or [("", "")]:
                self.add("MSY" if by_msy else "r", lognormal(0.6 * self.peak, 1) if by_msy else None, None, label, tag)
        if production != "trend":
            self.add("K", lognormal(8 * self.peak, 1))
            self.add("P0")
        if production == "pella_tomlinson":
            kind = "Bmsy_K" if priors.Bmsy_K else "m"
            self.add(kind)
            shape = self.parameters[kind].prior
            if shape.fixed and math.isclose(shape.arguments[0], 1 if kind == "m" else 1 / math.e, abs_tol=1e-6):
                production = "fox"
                del self.parameters[kind]
        self.add("sigma2" if priors.sigma2 else "sigma")
        if model.autocorrelation:
            self.add("rho")
        if model.catch_error.underreported:
            self.add("underreporting")
        if model.predation:
            self.add("Vmax", lognormal(self.peak / (statistics.fmean(self.stock.predator) or 1), 1.5))
            self.add("P50")
            if model.predation.consumption:
                self.add(
                    "omega",
                    lognormal(0.25 * (statistics.fmean(self.stock.consumption.values() or [0]) or self.peak), 0.5),
                )
        return production

    def add_index(self, name: str) -> None:
        index, tag = self.spec.indices[name], f"_{list(self.spec.indices).index(name) + 1}"
        if not index.share_q:
            level = statistics.geometric_mean(self.stock.indices[name].values or [1])
            self.add("q", lognormal(level / (4 * self.peak or 1), 5), name, name, tag)
        if not index.share_tau:
            variance = index.priors.tau2 or (self.spec.priors.tau2 and not index.priors.tau)
            self.add("tau2" if variance else "tau", None, name, name, tag)
        for kind, setting in (("beta", index.beta), ("creep", index.creep)):
            if setting == "free":
                self.add(kind, None, name, name, tag)
            elif kind == "beta" or setting:
                self.put(kind, checked_prior(fixed(float(setting)), kind, ("indices", name, kind)), name, tag)
        for number, year in enumerate(index.q_steps, 1):
            self.add("q_step", None, name, f"{name},{year}", f"{tag}_{number}")

    def spelled_out(self) -> FitSpec:
        depletion = {year: _depletion_prior(prior, year) for year, prior in self.spec.priors.depletion.items()}
        priors = Priors().model_copy(update={**self.in_force[None], "depletion": depletion})
        indices = {
            name: index.model_copy(update={"priors": IndexPriors().model_copy(update=self.in_force[name])})
            for name, index in self.spec.indices.items()
        }
        return self.spec.model_copy(update={"priors": priors, "indices": indices})

    def notes(self) -> list[str]:
        stated: list[Key] = [("priors", kind) for kind, prior in self.spec.priors if isinstance(prior, Prior)]
        for name, index in self.spec.indices.items():
            stated += [("indices", name, "priors", kind) for kind, prior in index.priors if prior]
        unused = [".".join(map(str, key)) for key in stated if key not in self.used]
        return [f"`{key}` has no effect: no free parameter of this model takes it." for key in unused]


def _depletion_prior(prior: Prior, year: int) -> Prior:
    key = ("priors", "depletion", year)
    if prior.fixed or prior.support[0] > 0 or prior.support[1] < INF:
        remedy = "Use an unbounded one, such as lognormal(range=[0.2, 0.6])."
        raise SettingError(key, "a prior on depletion cannot have hard ends, which the sampler cannot respect", remedy)
    return checked_prior(prior, "depletion", key)


def _check_priors(population: Population) -> None:
    spec, stock, parameters = population.spec, population.stock, population.parameters
    if not population.free:
        raise SettingError(("priors",), "every parameter is fixed", "Give at least one a distribution.")
    peak = max(stock.known_landings)
    if distributions.quantile(parameters["K"].prior, 0.9999) < peak:
        cause = f"this prior keeps K below the largest landings, {peak:g}"
        raise SettingError(("priors", "K"), cause, "Check that K and the landings are in the same units.")
    if spec.model.autocorrelation and not population.stochastic:
        raise SettingError(
            ("model", "autocorrelation"), "there is no process error to correlate", "Free `priors.sigma`."
        )
    for name, index in spec.indices.items():
        owner, data = population.owner(name, "tau"), stock.indices[name]
        tau = parameters.get(f"tau[{owner}]") or parameters[f"tau2[{owner}]"]
        if tau.prior == fixed(0) and not (index.fixed_sd or data.covariance or (data.se and min(data.se) > 0)):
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
