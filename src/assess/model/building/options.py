"""Which options can be combined, and whether the years they name exist."""

from collections.abc import Iterable

from assess import limits
from assess.config.assessment import SHORTEST_WINDOW, FitSpec
from assess.config.document import Key
from assess.config.prior_keys import ON_FISHING, STATUS_PRIORS, TAU_FORMS
from assess.config.series import years_of
from assess.errors import SettingError, quoted, suggest
from assess.inputs.stock_data import Stock
from assess.model.calendar import Calendar
from assess.model.forms import FORMS


def check_options(spec: FitSpec, stock: Stock) -> None:
    _check_combinations(spec)
    for other in FORMS.values():
        for key, used in other.exclusive_keys(spec).items():
            if used and other.name != spec.model.time:
                cause = f"this needs {other.name} time"
                raise SettingError(key, cause, f"Set `model.time: {other.name}`, or remove it.")
    _check_errors(spec)
    _check_sharing(spec)
    _check_years(spec, stock, Calendar.of(spec, stock))
    FORMS[spec.model.time].check(spec, stock)
    cells = (
        len(stock.years) * stock.seasons
        + spec.projection.years
        + sum(len(index.years) for index in stock.indices.values())
    )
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
            ("model", "productivity"): model.productivity.varies,
            ("model", "catch_error"): model.catch_error.cv or model.catch_error.underreported,
            ("model", "catch_equation"): model.catch_equation != "discrete",
            ("model", "time"): model.continuous,
            ("priors", "soft_bounds", "B_K"): spec.priors.soft_bounds.B_K,
            **{("priors", key): True for key, *_ in spec.priors.on_status()},
            **{("priors", key): True for key in spec.priors.on_mean_status()},
            ("projection",): projection.rule_count
            or projection.interim
            or projection.advice_from
            or projection.max_catch,
        }
        if all(index.beta == "free" for index in spec.indices.values()):
            cause = "without landings, nothing sets the scale of beta if every index has it free"
            raise SettingError(("indices",), cause, "Fix beta for the index you trust most.")
    elif model.production == "lrsg":
        refused = {
            ("model", "limit"): model.limit,
            ("model", "regimes"): model.regimes,
            ("model", "productivity"): model.productivity.varies,
            ("model", "time"): model.continuous,
        }
    for key, used in refused.items():
        if used:
            cause = f"this has no meaning in the {model.production} model"
            raise SettingError(key, cause, "Remove it, or change the model.")
    if model.regimes and model.productivity.varies:
        raise SettingError(("model", "regimes"), "productivity already varies by year", "Remove one of the two.")
    if not model.predation and any(limit.risk == "p_above_zmsy" for limit in projection.max_catch):
        raise SettingError(("projection", "max_catch"), "the model has no predator", "Use `p_above_fmsy`.")
    if projection.predator and not model.predation:
        raise SettingError(("projection", "predator"), "the model has no predator", "Add `model.predation`.")


def _check_errors(spec: FitSpec) -> None:
    model, error, priors = spec.model, spec.model.catch_error, spec.priors
    if error.cv and (priors.sigma_C or priors.sigma_C_over_sigma_F):
        cause = "this fixes the catch error, which also has a prior"
        raise SettingError(("model", "catch_error", "cv"), cause, "Keep either `cv` or the prior on sigma_C.")
    if model.process_error_from and model.autocorrelation:
        cause = "this cannot go with autocorrelation"
        raise SettingError(("model", "process_error_from"), cause, "Remove one of them.")
    if model.process_error_from == "first_index" and spec.catch_only:
        raise SettingError(("model", "process_error_from"), "there is no index", "Name a year, or remove this key.")


def _check_sharing(spec: FitSpec) -> None:
    for name, index in spec.indices.items():
        for what, stated in (("q", [index.priors.q]), ("tau", [getattr(index.priors, kind) for kind in TAU_FORMS])):
            key, owner = ("indices", name, f"share_{what}"), getattr(index, f"share_{what}")
            if owner is None:
                continue
            if owner == name or owner not in spec.indices:
                others = [other for other in spec.indices if other != name]
                raise SettingError(key, f"{quoted(owner)} is not another index", suggest(owner, others))
            if further := getattr(spec.indices[owner], f"share_{what}"):
                cause = f"{quoted(owner)} itself shares its {what}"
                raise SettingError(key, cause, f"Name {quoted(further)} directly.")
            if what == "q" and index.measures != spec.indices[owner].measures:
                raise SettingError(key, "effort and an index of biomass cannot share q", "Remove this key.")
            if any(stated):
                cause = f"this index also has its own prior on {what}"
                raise SettingError(key, cause, f"Move that to {quoted(owner)}.")


def _check_years(spec: FitSpec, stock: Stock, calendar: Calendar) -> None:
    def require(key: Key, years: Iterable[int], first: int = stock.first_year, last: int = stock.last_year) -> None:
        for year in years:
            if not first <= year <= last:
                raise SettingError(key, f"{year} is out of range", f"Choose a year from {first} to {last}.")

    def require_ascending(key: Key, years: Iterable[int]) -> None:
        if list(years) != sorted(set(years)):
            raise SettingError(key, "the years are not in ascending order", "List each once, earliest first.")

    require(("model", "regimes"), spec.model.regimes, stock.first_year + 1)
    require_ascending(("model", "regimes"), spec.model.regimes)
    for kind in STATUS_PRIORS:
        require(("priors", kind), getattr(spec.priors, kind))
    for kind, year in [entry[:2] for entry in spec.priors.on_status() if entry[0] in ON_FISHING]:
        if year in calendar.closed or not (year in calendar.whole or spec.model.continuous):
            raise SettingError(("priors", kind, year), f"there is no catch in {year}", "Choose a year with one.")
    if isinstance(spec.model.process_error_from, int):
        require(("model", "process_error_from"), [spec.model.process_error_from])
    if isinstance(factors := spec.model.catch_error.multiplier, dict):
        for year in (key for key in factors if calendar.reported.keys().isdisjoint(years_of(key))):
            raise SettingError(
                ("model", "catch_error", "multiplier", year), f"there is no catch in {year}", "Remove this year."
            )
    if span := spec.model.catch_error.underreported:
        require(("model", "catch_error", "underreported"), span, max(span[0], stock.first_year))
    if start := spec.projection.advice_from:
        key = ("projection", "advice_from")
        seen = max((time for index in stock.indices.values() for time in index.ends or index.times), default=0) * bool(
            start % 1
        )
        stated = (
            calendar.fished.stop + len(spec.projection.interim) if spec.projection.interim else stock.catches.ends[-1]
        )
        if start < (earliest := max(stated, stock.last_year, seen)):
            raise SettingError(key, "data or interim catches run past this time", f"Choose {earliest:.8g} or later.")
        if calendar.advised[-1] > calendar.projected[-1]:
            raise SettingError(key, "the advice runs past the end of the projection", "Raise `projection.years`.")
    if present := spec.status.assessment_year:
        require(("status", "assessment_year"), [present], stock.first_year + SHORTEST_WINDOW - 1, stock.last_year + 100)
    for position, pair in enumerate(spec.status.declines):
        require(("status", "declines", position), pair)
        require_ascending(("status", "declines", position), pair)
    for position, limit in enumerate(spec.projection.max_catch):
        require(
            ("projection", "max_catch", position, "year"),
            [limit.year] if limit.year else [],
            calendar.managed[0],
            calendar.managed[-1],
        )
    for name, index in spec.indices.items():
        observed = stock.indices[name].years
        require(("indices", name, "q_steps"), index.q_steps, observed[0] + 1, observed[-1])
        require_ascending(("indices", name, "q_steps"), index.q_steps)
        by_year = index.error_multiplier if isinstance(index.error_multiplier, dict) else {}
        for year in (key for key in by_year if set(observed).isdisjoint(years_of(key))):
            cause = f"the index has no value in {year}"
            raise SettingError(("indices", name, "error_multiplier", year), cause, "Remove this year.")
