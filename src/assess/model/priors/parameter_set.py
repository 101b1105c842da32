"""A model's parameters as they are added, each with the prior in force for it."""

from typing import Any

from assess.config.assessment import FitSpec
from assess.config.document import Key
from assess.config.prior_keys import Priors
from assess.config.priors import INF, Prior
from assess.config.tool_settings import filled
from assess.errors import SettingError
from assess.inputs.stock_data import Stock
from assess.model.priors import distributions
from assess.model.priors.defaults import tool_priors, typical_catchability
from assess.model.priors.empirical import without_learnt_priors
from assess.model.priors.parameters import DEFAULTS, PARTNERS, REPORTED_AS, Parameter, checked_prior
from assess.model.priors.vague import vague_catchability, vague_priors


def _with_sections(priors: Priors, sections: dict[str, Any]) -> Priors:
    """Soft bounds are filled in one by one, except that `soft_bounds: {}` switches them all off."""
    stated, priors = priors.soft_bounds, filled(priors, **sections)
    if stated.model_fields_set and "soft_bounds" in sections:
        return priors.model_copy(
            update={"soft_bounds": filled(stated, **sections["soft_bounds"].model_dump(exclude_unset=True))}
        )
    return priors


class ParameterSet:
    def __init__(self, spec: FitSpec, stock: Stock) -> None:
        spec = without_learnt_priors(spec)
        self.tool = tool_priors(spec, stock)
        self.spec = spec.model_copy(update={"priors": _with_sections(spec.priors, self.tool.sections)})
        self.stock = stock
        self.by_name: dict[str, Parameter] = {}
        self.in_force: dict[str | None, dict[str, Prior]] = {None: {}} | {name: {} for name in spec.indices}
        self.used: set[Key] = set()
        self.ratios: list[Parameter] = []

    def _stated(self, kinds: tuple[str, ...], index: str | None) -> dict[str, Prior]:
        """Of a parameter's alternative forms, those that the index states, else those that the config does."""
        holders = [*([self.spec.indices[index].priors] if index is not None else []), self.spec.priors]
        for priors in holders:
            if stated := {kind: getattr(priors, kind) for kind in kinds if getattr(priors, kind)}:
                return stated
        return {}

    def stated_form(self, kinds: tuple[str, ...], index: str | None = None) -> str:
        """The form that has a prior. With `none` on an error itself, the tool's prior on its ratio still holds."""
        stated, tools = self._stated(kinds, index), [kind for kind in kinds if kind in self.tool.scalars]
        given = [kind for kind, prior in stated.items() if prior.family != "none"]
        return [*given, *(kind for kind in tools if kind in PARTNERS), *stated, *tools, kinds[0]][0]

    def add_error(self, kinds: tuple[str, ...], index: str | None = None, tag: str = "") -> None:
        """A standard deviation. A second prior, on its ratio to another, counts as an observation of that ratio."""
        form = self.stated_form(kinds, index)
        self.add(form, index=index, label=index or "", tag=tag)
        for kind, prior in self._stated(kinds, index).items():
            key = self._key(kind, index)
            self.used.add(key)
            if kind != form and prior.family != "none":
                if self.in_force[index][form].arguments == (0,):
                    cause = f"{form} is fixed at 0, so its ratio can have no prior"
                    raise SettingError(key, cause, "Remove one of them.")
                self.in_force[index][kind] = prior = unbounded_prior(key, prior, "a second prior on one error")
                name = f"{kind}[{index}]" if index else kind
                self.ratios.append(Parameter(kind, name, kind + tag, prior, partner=PARTNERS[kind], label=index or ""))

    def _key(self, kind: str, index: str | None) -> Key:
        is_of_index = index is not None and getattr(self.spec.indices[index].priors, kind)
        return ("indices", str(index), "priors", kind) if is_of_index else ("priors", kind)

    def _without_prior(self, kind: str, index: str | None) -> Prior:
        if kind == "q":
            return vague_catchability(typical_catchability(self.stock, str(index)))
        if kind not in (vague := vague_priors(self.stock)) or (kind == "r" and self.spec.model.production == "trend"):
            raise SettingError(self._key(kind, index), "this parameter needs a prior", "Give it a wide one.")
        return vague[kind]

    def add(
        self, kind: str, default: Prior | None = None, *, index: str | None = None, label: str = "", tag: str = ""
    ) -> None:
        """Add a parameter with the index's prior, else the config's, else the tool's, else the default."""
        domain = "trend" if kind == "r" and self.spec.model.production == "trend" else kind
        default = default or DEFAULTS[domain]
        of_index = getattr(self.spec.indices[index].priors, kind) if index is not None else None
        key = self._key(kind, index)
        effort = index is not None and self.spec.indices[index].is_effort
        # The config's prior on q is one for indices of biomass, in other units.
        stated = of_index or (None if effort and kind == "q" else getattr(self.spec.priors, kind))
        tools = self.tool.catchability.get(str(index)) if kind == "q" else self.tool.scalars.get(kind)
        tools = self.tool.effort_error if effort and kind == "tau" else tools
        self.used |= {key} if stated else set()
        prior = self._without_prior(kind, index) if stated and stated.family == "none" else stated or tools or default
        prior = prior if self.spec.sampler.needs.proper_priors else prior.at_mode or prior
        self.in_force[index][kind] = prior = checked_prior(prior, domain, key)
        partner = "K" if kind == "q" and not effort else PARTNERS.get(kind, "")
        guess = distributions.quantile(default, 0.5)
        self.put(kind, prior, label=label, tag=tag, guess=guess, is_default=stated is None, partner=partner)

    def put(
        self,
        kind: str,
        prior: Prior,
        *,
        label: str = "",
        tag: str = "",
        guess: float = 1,
        is_default: bool = False,
        partner: str = "",
    ) -> None:
        name = "MSY_deterministic" if kind == "MSY" and self.spec.model.is_stochastic else REPORTED_AS.get(kind, kind)
        name = f"{kind}_mean" if kind in ("r", "MSY") and self.spec.model.productivity.varies else name
        name += f"[{label}]" if label else ""
        self.by_name[name] = Parameter(
            kind, name, kind + tag, prior=prior, guess=guess, is_default=is_default, partner=partner, label=label
        )

    def add_drift(self, of: str, labels: list[str]) -> None:
        self.add(f"sigma_{of}")
        self.add(f"rho_{of}")
        for number, label in enumerate(labels, 1):
            self.put(f"{of}_shock", Prior("normal", (0.0, 1.0)), label=label, tag=f"_{number}", guess=0)

    def notes(self) -> list[str]:
        stated: list[Key] = [("priors", kind) for kind, prior in self.spec.priors if isinstance(prior, Prior)]
        for name, index in self.spec.indices.items():
            stated += [("indices", name, "priors", kind) for kind, prior in index.priors if prior]
        unused = [".".join(map(str, key)) for key in stated if key not in self.used]
        return self.tool.notes + [f"`{key}` has no effect: no free parameter of this model takes it." for key in unused]


def unbounded_prior(key: Key, prior: Prior, what: str = "a prior on status") -> Prior:
    if prior.fixed or prior.support[0] > 0 or prior.support[1] < INF:
        cause = f"{what} cannot be a number or `uniform`, or have `lower` or `upper`: they stop the sampler"
        remedy = "Use lognormal(range=[0.2, 0.6]) or soft_range(0.2, 0.6, 0.1), with your own ends."
        raise SettingError(key, cause, remedy)
    return checked_prior(prior, "status", key)
