"""Which options can be combined, and whether the years they name exist."""

from collections.abc import Iterable

from assess import limits
from assess.config.assessment import FitSpec
from assess.errors import SettingError, quoted, suggest
from assess.inputs.stock import Stock

Key = tuple[str | int, ...]


def check_options(spec: FitSpec, stock: Stock) -> None:
    _check_combinations(spec)
    _check_sharing(spec)
    _check_years(spec, stock)
    cells = len(stock.years) + spec.projection.years + sum(len(index.years) for index in stock.indices.values())
    if spec.sampler.chains * spec.sampler.draws * cells > limits.STORED_VALUES:
        cause = f"chains x draws x (years + observations) passes the limit of {limits.STORED_VALUES:,}"
        raise SettingError(("sampler", "draws"), cause, "Ask for fewer draws.")


def _check_combinations(spec: FitSpec) -> None:
    model, projection = spec.model, spec.projection
    refused: dict[Key, object] = {}
    if model.production == "trend":
        refused = {
            ("model", "limit"): model.limit,
            ("model", "predation"): model.predation,
            ("model", "catch_error"): model.catch_error.cv or model.catch_error.underreported,
            ("model", "catch_equation"): model.catch_equation != "discrete",
            ("priors", "depletion"): spec.priors.depletion,
            ("projection",): projection.rule_count or projection.interim or projection.max_catch,
        }
        if all(index.beta == "free" for index in spec.indices.values()):
            cause = "without landings, nothing sets the scale of beta if every index has it free"
            raise SettingError(("indices",), cause, "Fix beta for the index you trust most.")
    elif model.production == "lrsg":
        refused = {("model", "limit"): model.limit, ("model", "regimes"): model.regimes}
    for key, used in refused.items():
        if used:
            raise SettingError(
                key, f"this has no meaning in the {model.production} model", "Remove it, or change the model."
            )
    if projection.predator and not model.predation:
        raise SettingError(("projection", "predator"), "the model has no predator", "Add `model.predation`.")


def _check_sharing(spec: FitSpec) -> None:
    for name, index in spec.indices.items():
        for what, own_priors in (("q", [index.priors.q]), ("tau", [index.priors.tau, index.priors.tau2])):
            key, owner = ("indices", name, f"share_{what}"), getattr(index, f"share_{what}")
            if owner is None:
                continue
            if owner == name or owner not in spec.indices:
                others = [other for other in spec.indices if other != name]
                raise SettingError(key, f"{quoted(owner)} is not another index", suggest(owner, others))
            if further := getattr(spec.indices[owner], f"share_{what}"):
                raise SettingError(
                    key, f"{quoted(owner)} itself shares its {what}", f"Name {quoted(further)} directly."
                )
            if any(own_priors):
                raise SettingError(
                    key, f"this index also has its own prior on {what}", f"Move that to {quoted(owner)}."
                )


def _check_years(spec: FitSpec, stock: Stock) -> None:
    def require(key: Key, years: Iterable[int], first: int = stock.first_year, last: int = stock.last_year) -> None:
        for year in years:
            if not first <= year <= last:
                raise SettingError(key, f"{year} is out of range", f"Choose a year from {first} to {last}.")

    def require_ascending(key: Key, years: Iterable[int]) -> None:
        if list(years) != sorted(set(years)):
            raise SettingError(key, "the years are not in ascending order", "List each once, earliest first.")

    require(("model", "regimes"), spec.model.regimes, stock.first_year + 1)
    require_ascending(("model", "regimes"), spec.model.regimes)
    require(("priors", "depletion"), spec.priors.depletion)
    if span := spec.model.catch_error.underreported:
        require(("model", "catch_error", "underreported"), span, max(span[0], stock.first_year))
    for position, pair in enumerate(spec.status.declines):
        require(("status", "declines", position), pair)
        require_ascending(("status", "declines", position), pair)
    for position, limit in enumerate(spec.projection.max_catch):
        key = ("projection", "max_catch", position, "year")
        require(key, [limit.year] if limit.year else [], stock.last_year + 1, stock.last_year + spec.projection.years)
    for name, index in spec.indices.items():
        observed = stock.indices[name].years
        require(("indices", name, "q_steps"), index.q_steps, observed[0] + 1, observed[-1])
        require_ascending(("indices", name, "q_steps"), index.q_steps)
        for year in set(index.error_multiplier) - set(observed):
            cause = f"the index has no value in {year}"
            raise SettingError(("indices", name, "error_multiplier", year), cause, "Remove this year.")
