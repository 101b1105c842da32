"""The role of each column. It is used only on evidence: its name, its file's name, or its ties to other columns."""

from collections.abc import Mapping

from assess.commands.init.candidates import Candidate, Sheet
from assess.commands.init.doubts import age_columns, doubt_of, stock_words
from assess.commands.init.errors import attach_all
from assess.commands.init.sheets import AREAS, FLEETS
from assess.errors import quoted
from assess.inputs.series import false_indices
from assess.inputs.series.arithmetic import parts_of
from assess.inputs.series.intervals import season_in_name
from assess.inputs.text.names import UNITS, is_summary, vocabulary
from assess.inputs.text.roles import (
    COVARIATES,
    EFFORT,
    FLEET_NAMES,
    INDICES,
    OBSERVED,
    WEAK_INDICES,
    Role,
    role_of,
    subject_of,
)
from assess.wording import listed

ALTERNATIVES = vocabulary(
    "official reported unreported nominal alt alternative scenario old new revised corrected ices base s n numbers"
)
NEGATIVE = "it has negative values"
AGES = "its heading looks like an age, and one age is not the stock's biomass"


def assign_roles(sheets: list[Sheet], stated: Mapping[str, Role]) -> Sheet:
    """Returns the sheet that has the landings, or else the first."""
    for candidate in (candidate for sheet in sheets for candidate in sheet.candidates if not candidate.used):
        candidate.role, candidate.is_stated = (
            stated.get(candidate.name) or role_of(candidate.heading),
            candidate.name in stated,
        )
        if candidate.role == Role.UNKNOWN and not candidate.is_stated:
            candidate.role = role_of(candidate.name)
        _judge_by_values(candidate)
    for candidate in (candidate for sheet in sheets for candidate in age_columns(sheet) if not candidate.is_stated):
        candidate.doubt(AGES)
    has_index = any(Role.INDEX in (sheet.kind, candidate.role) for sheet in sheets for candidate in sheet.candidates)
    main = max(sheets, key=_claim_to_landings)
    _choose_landings(main, has_index)
    for sheet in sheets:
        for candidate in (candidate for candidate in sheet.candidates if not candidate.used and not candidate.reason):
            if candidate.role == Role.LANDINGS:
                candidate.leave(f"another {'column' if sheet is main else 'table'} has the landings")
            elif candidate.role == Role.DISCARDS:
                candidate.leave("add them to the landings if they die")
        if sheet.kind != Role.ERROR or len(sheets) == 1:
            _choose_indices(sheet)
            attach_all(sheet.candidates)
    has_index = any(sheet.used(Role.INDEX) for sheet in sheets)
    for candidate in (
        candidate
        for sheet in sheets
        for candidate in sheet.candidates
        if candidate.role == Role.EFFORT and not candidate.reason
    ):
        if main.used(Role.LANDINGS) and not has_index and (candidate.words & EFFORT or "e" in candidate.words):
            candidate.take(Role.EFFORT, "fitted as an observation of F")
            candidate.options["measures"] = "effort"
        else:
            candidate.leave("an index is probably made from it" if has_index else "")
    return main if main.used(Role.LANDINGS) else sheets[0]


def _claim_to_landings(sheet: Sheet) -> tuple[bool, ...]:
    named = [candidate for candidate in sheet.candidates if candidate.role == Role.LANDINGS]
    has_total = any(is_summary(candidate.name) for candidate in _open(sheet, Role.UNKNOWN))
    stated = any(candidate.is_stated for candidate in named)
    return stated, sheet.kind == Role.LANDINGS, bool(named), sheet.kind == Role.UNKNOWN, has_total


def _open(sheet: Sheet, *roles: Role) -> list[Candidate]:
    return [
        candidate
        for candidate in sheet.candidates
        if candidate.role in roles and not candidate.used and not candidate.reason
    ]


def _judge_by_values(candidate: Candidate) -> None:
    values = list(candidate.values.values())
    if candidate.is_stated:
        return
    if candidate.is_label:
        candidate.leave("it holds names", Role.IDENTIFIER)
    elif not values:
        candidate.leave("it has no values that can be read", Role.OTHER)
    elif candidate.role in (Role.INDEX, Role.UNKNOWN):
        steps = {later - earlier for earlier, later in zip(values, values[1:])}
        if false_indices.is_constant(candidate.values) and any(values):
            candidate.leave("it never changes", Role.UNKNOWN)
        elif len(values) > 4 and steps == {1}:
            candidate.leave("it counts the rows or the years", Role.IDENTIFIER)
        elif len({value for value in values if value < 0}) > 1:
            candidate.leave(NEGATIVE, Role.UNKNOWN)


def _parts_of(total: Candidate, candidates: list[Candidate]) -> list[Candidate]:
    return parts_of(total.values, {candidate: candidate.values for candidate in candidates if candidate is not total})


def _take_sum(totals: list[Candidate], others: list[Candidate], role: Role) -> list[Candidate]:
    """Take the greatest of `totals` that is a sum of `others`. Returns it, and then its parts."""
    longest = max((len(total.values) for total in totals), default=0)
    for total in sorted(totals, key=lambda total: -sum(total.values.values())):
        parts = _parts_of(total, others) if len(total.values) == longest else []
        if sum(any(part.values.values()) for part in parts) > 1:
            total.take(role, "the sum of " + ", ".join(part.name for part in parts))
            for part in parts:
                part.leave(f"a part of {quoted(total.name)}", role if part.role == Role.UNKNOWN else None)
            return [total, *parts]
    return []


def _are_seasons(parts: list[Candidate]) -> bool:
    n = len(parts)
    return n in (4, 12) and [season_in_name(part.name, n) for part in parts] == list(range(1, n + 1))


def _are_fleets(parts: list[Candidate]) -> bool:
    """Or else they could be species, or versions of one catch. Those overlap in time, and are not named for gears."""
    fished = [row for part in parts for row, value in part.values.items() if value]
    return len(fished) == len(set(fished)) or sum(bool(part.words & FLEET_NAMES) for part in parts) > len(parts) / 2


def _take_seasons(sheet: Sheet, parts: list[Candidate]) -> bool:
    if not _are_seasons(parts):
        return False
    sheet.seasons = len(parts)
    for number, part in enumerate(parts, 1):
        part.take(Role.LANDINGS, f"season {number} of {len(parts)}")
    return True


def _choose_landings(sheet: Sheet, has_index: bool) -> None:
    named, unknown = _open(sheet, Role.LANDINGS), _open(sheet, Role.UNKNOWN)
    parts = _open(sheet, Role.LANDINGS, Role.DISCARDS, Role.UNKNOWN)
    could_be = bool(named) or sheet.kind == Role.LANDINGS or (has_index and sheet.kind == Role.UNKNOWN)
    totals = [
        candidate
        for candidate in unknown
        if could_be and _is_total(candidate) and not _parts_of(candidate, _open(sheet, Role.INDEX))
    ]
    chosen = [candidate for candidate in named if candidate.is_stated]
    if not chosen and (summed := _take_sum(named + totals, parts, Role.LANDINGS)):
        if summed[0] in totals and named and not set(named) & set(summed):  # it sums something other than the catch
            for candidate in summed:
                candidate.doubt()
        else:
            if _take_seasons(sheet, summed[1:]):
                summed[0].leave("the sum of the seasons")
            return
    if not chosen and named:
        chosen = _among_named_catches(sheet, named)
    if not chosen and len(totals) == 1:
        return totals[0].take(Role.LANDINGS, "the table's total")
    if not chosen and not totals and sheet.kind == Role.LANDINGS:
        chosen = [candidate for candidate in unknown if not is_summary(candidate.name)]
        if chosen[1:] and not (_are_seasons(chosen) or _are_fleets(chosen)):
            return
    if not _take_seasons(sheet, chosen):
        for candidate in chosen:
            reasons = (["by the name of its file"] if candidate in unknown else []) + (
                ["summed with the other fleets"] if len(chosen) > 1 else []
            )
            candidate.take(Role.LANDINGS, "; ".join(reasons))


def _among_named_catches(sheet: Sheet, named: list[Candidate]) -> list[Candidate]:
    """All of them, if they are parts of one catch. If they are versions of it, or of several stocks, the likeliest."""
    of_stock = [candidate for candidate in named if candidate.words & stock_words(sheet)]
    if 0 < len(of_stock) < len(named) and not any(candidate.words & FLEET_NAMES for candidate in named):
        named = of_stock
    subjects = [set(subject_of(candidate.heading)) for candidate in named]
    common, has_total = set.intersection(*subjects), any("total" in candidate.words for candidate in named)
    are_apart = all(subject - common and not (subject - common) & ALTERNATIVES for subject in subjects)
    if common and (are_apart or common & (FLEETS | AREAS)) and not has_total:
        return named
    best = max(named, key=lambda one: (len(one.values), "total" in one.words, not one.words & ALTERNATIVES))
    if rivals := [other.name for other in named if other is not best and "total" not in best.words]:
        sheet.warnings.append(
            f"{quoted(best.name)} is taken as the landings, and not {listed(map(quoted, rivals))}. "
            "If they are parts of one catch, give each with --landings."
        )
    return [best]


def _is_total(candidate: Candidate) -> bool:
    return is_summary(candidate.name) and any(
        word.startswith(("tot", "sum", "som", "gesamt")) for word in candidate.words
    )


def _gear_rates(sheet: Sheet) -> list[Candidate]:
    """Fractions beside whole landings. Catches in a larger unit would add up to a steady share of those."""
    gears = [candidate for candidate in _open(sheet, Role.UNKNOWN) if candidate.words & FLEET_NAMES]
    landings = sheet.used(Role.LANDINGS)
    if len(landings) != 1 or not all(map(float.is_integer, (caught := landings[0].values).values())):
        return []
    if any(all(map(float.is_integer, gear.values.values())) for gear in gears):
        return []
    shares = [
        share
        for row, total in caught.items()
        if total and (share := sum(gear.values.get(row, 0) for gear in gears) / total)
    ]
    return gears if len(shares) > 4 and 3 * min(shares) < max(shares) < 0.01 else []


def _evidence(candidate: Candidate, sheet: Sheet) -> str:
    """Why a column whose name does not say so is an index, if anything shows it."""
    candidates, unknown = sheet.candidates, _open(sheet, Role.UNKNOWN)
    errors = {subject_of(other.heading) for other in candidates if other.role == Role.ERROR}
    series = [other for other in candidates if other.role in (Role.INDEX, Role.UNKNOWN)]
    has_bare_error = bool(errors & {(), *((word,) for word in INDICES)})
    names_the_index = any(
        other.role == Role.INDEX and other.words <= INDICES | WEAK_INDICES | UNITS for other in series
    )
    if sheet.kind in (Role.LANDINGS, Role.EFFORT, Role.OTHER):
        return ""
    if candidate.words <= OBSERVED and not names_the_index and (sheet.kind == Role.INDEX or has_bare_error):
        return "the observed values"
    if ({subject_of(candidate.heading), (str(series.index(candidate) + 1),)} - {()}) & errors:
        return "it has a column of errors"
    if candidate in _gear_rates(sheet):
        return "it is named for a gear, and is far too small to be that gear's catch"
    if (
        names_the_index
        or any(other.words <= OBSERVED for other in series)
        or (is_summary(candidate.name) and unknown[1:])
    ):
        return ""
    if has_bare_error:
        return "it has a column of errors" if len(series) == 1 else ""
    has_covariates = any(other.words & COVARIATES - {"age"} or other.reason == NEGATIVE for other in candidates)
    return "by the name of its file" if sheet.kind == Role.INDEX and not has_covariates else ""


def _choose_indices(sheet: Sheet) -> None:
    if any(candidate.words <= OBSERVED for candidate in _open(sheet, Role.UNKNOWN)):
        for candidate in (
            candidate
            for candidate in _open(sheet, Role.INDEX)
            if candidate.words <= WEAK_INDICES and not candidate.is_stated
        ):
            candidate.leave("it stands beside the observed values", Role.FITTED)
    named, unknown = _open(sheet, Role.INDEX), _open(sheet, Role.UNKNOWN)
    evidence = {candidate: _evidence(candidate, sheet) for candidate in unknown}
    series = {candidate.name: candidate.values for candidate in (*sheet.used(Role.LANDINGS), *named, *unknown)}
    for candidate in (*named, *filter(evidence.get, unknown)):
        could_be = [*sheet.used(Role.LANDINGS), *_open(sheet, Role.INDEX, Role.UNKNOWN)]
        if not candidate.is_stated and (doubt := doubt_of(candidate, sheet, could_be)):
            candidate.doubt(doubt)
    named, unknown = _open(sheet, Role.INDEX), _open(sheet, Role.UNKNOWN)
    if not any(candidate.is_stated for candidate in named):
        _take_sum(
            named + [candidate for candidate in unknown if _is_total(candidate) and sheet.kind == Role.INDEX],
            named + unknown,
            Role.INDEX,
        )
    for candidate in _open(sheet, Role.INDEX, Role.UNKNOWN):
        if candidate.is_stated:
            candidate.take(Role.INDEX) if candidate.role == Role.INDEX else candidate.leave("")
        elif likeness := false_indices.derivation(candidate.name, series):
            candidate.leave(f"it is {likeness}", Role.BOUND if likeness.startswith("an end") else Role.UNKNOWN)
        elif candidate.role == Role.INDEX or (
            evidence[candidate] and len(set(candidate.values.values())) > min(len(candidate.values) / 2, 3)
        ):
            candidate.take(Role.INDEX, evidence.get(candidate, ""))
        else:
            candidate.doubt()
