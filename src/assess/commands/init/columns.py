"""The role of each column of a user's table, from its name and from its values."""

import math
import statistics
from dataclasses import dataclass, field
from typing import Any

from assess.errors import quoted
from assess.inputs.series import false_indices
from assess.inputs.text.names import is_summary, vocabulary, words
from assess.inputs.text.roles import CV, EFFORT, GEARS, LOGS, VARIANCE, Role, role_of, subject_of

PLAUSIBLE_CV = (0.02, 1.5)
ALTERNATIVES = vocabulary(
    "official reported unreported nominal alt alternative scenario old new revised corrected ices base s n numbers"
)


@dataclass(eq=False)
class Candidate:
    name: str
    heading: str
    values: dict[int, float]  # by row
    role: Role = Role.UNKNOWN
    reason: str = ""
    used: bool = False
    is_label: bool = False
    options: dict[str, Any] = field(default_factory=dict)  # of its entry in the config

    @property
    def words(self) -> set[str]:
        return set(words(self.heading))

    def leave(self, reason: str, role: Role | None = None) -> None:
        self.role, self.reason, self.used = role or self.role, reason, False

    def take(self, role: Role, reason: str = "") -> None:
        self.role, self.reason, self.used = role, reason, True


def assign_roles(candidates: list[Candidate], landings_elsewhere: bool = False) -> None:
    for own in candidates:
        own.role = role_of(own.heading)
        if own.role == Role.UNKNOWN and own.heading != own.name:
            own.role = role_of(own.name)
        _judge_by_values(own)
    _choose_landings(candidates)
    _choose_indices(candidates, landings_elsewhere)
    series = [own for own in candidates if own.used]
    for own in sorted(candidates, key=lambda own: (not own.words & LOGS, not own.words & CV)):
        if own.role in (Role.ERROR, Role.TIME, Role.BOUND) and not own.reason:
            owner = _owner(own, series, candidates)
            if owner is None:
                own.leave("it belongs to no series that is used")
            elif own.role == Role.BOUND:
                own.leave(f"of {quoted(owner.name)}")
            else:
                (_attach_time if own.role == Role.TIME else _attach_error)(own, owner, candidates)


def _judge_by_values(own: Candidate) -> None:
    values = list(own.values.values())
    if own.is_label:
        own.leave("it holds names", Role.IDENTIFIER)
    elif not values:
        own.leave("it has no values", Role.OTHER)
    elif own.role in (Role.INDEX, Role.UNKNOWN):
        steps = {later - earlier for earlier, later in zip(values, values[1:])}
        if false_indices.is_constant(own.values):
            own.leave("it never changes", Role.UNKNOWN)
        elif len(values) > 4 and steps == {1}:
            own.leave("it counts the rows or the years", Role.IDENTIFIER)
        elif sum(value < 0 for value in values) > 1 and len({value for value in values if value < 0}) > 1:
            own.leave("it has negative values", Role.UNKNOWN)
        elif own.role == Role.UNKNOWN and len(values) > 7 and len(set(values)) < 4:
            own.leave(f"it takes only {len(set(values))} values")


def _parts_of(total: Candidate, candidates: list[Candidate]) -> list[Candidate]:
    """Neighbouring columns that add up to this one, if any do."""
    others = [
        own for own in candidates if own is not total and own.role in (Role.LANDINGS, Role.DISCARDS, Role.UNKNOWN)
    ]
    for size in range(min(len(others), 40), 1, -1):
        for start in range(min(len(others), 40) - size + 1):
            parts = others[start : start + size]
            sums = (sum(own.values.get(row, 0) for own in parts) for row in total.values)
            if len(total.values) > 2 and all(
                math.isclose(a, b, rel_tol=0.002, abs_tol=size / 2 * (b > 100))
                for a, b in zip(sums, total.values.values())
            ):
                # A small column of another kind could hide within the rounding.
                return [
                    own
                    for own in parts
                    if sum(own.values.values()) > 0.002 * sum(total.values.values()) or own.role != Role.UNKNOWN
                ]
    return []


def _choose_landings(candidates: list[Candidate]) -> None:
    named = [own for own in candidates if own.role == Role.LANDINGS]
    has_index = any(own.role == Role.INDEX for own in candidates)
    totals = named or [own for own in candidates if own.role == Role.UNKNOWN and is_summary(own.name) and has_index]
    longest = max((len(own.values) for own in totals), default=0)
    for own in sorted(totals, key=lambda own: -sum(own.values.values())):
        if len(own.values) == longest and len(parts := _parts_of(own, candidates)) > 1:
            own.take(Role.LANDINGS, "the sum of " + ", ".join(part.name for part in parts))
            for part in parts:
                part.leave(f"a part of {quoted(own.name)}", Role.LANDINGS if part.role == Role.UNKNOWN else None)
            break
    else:
        subjects = [set(subject_of(own.heading)) for own in named]
        common = set.intersection(*subjects) if subjects else set()
        fleets = (
            len(named) > 1 and common and all(own - common and not (own - common) & ALTERNATIVES for own in subjects)
        )
        if fleets and not any("total" in own.words for own in named):
            for own in named:
                own.take(Role.LANDINGS, "summed with the other fleets")
        elif named:
            best = max(named, key=lambda own: (len(own.values), "total" in own.words, not own.words & ALTERNATIVES))
            best.take(Role.LANDINGS)
    for own in candidates:
        if own.role == Role.LANDINGS and not own.used and not own.reason:
            own.leave("another column is taken as the landings")
        elif own.role == Role.DISCARDS and not own.reason:
            own.leave("add them to the landings if they die")


def _choose_indices(candidates: list[Candidate], landings_elsewhere: bool) -> None:
    open_roles = [own for own in candidates if own.role in (Role.INDEX, Role.UNKNOWN) and not own.reason]
    plain = [own for own in open_roles if own.role == Role.INDEX]
    landings = [own for own in candidates if own.used]
    with_errors = {subject_of(own.heading) for own in candidates if own.role == Role.ERROR}
    series = {own.name: own.values for own in (*landings, *plain, *open_roles)}
    for number, own in enumerate(open_roles, 1):
        has_error = {subject_of(own.heading), (str(number),)} & with_errors
        vouched = has_error or (own.words & GEARS and (landings or landings_elsewhere))
        if likeness := false_indices.derivation(own.name, series):
            own.leave(f"it is {likeness}", Role.BOUND if likeness.startswith("an end") else Role.UNKNOWN)
        elif own.role == Role.INDEX:
            own.take(Role.INDEX)
        elif is_summary(own.name) and len(open_roles) > 1:
            own.leave("it may sum up other columns")
        elif vouched or not plain:
            own.take(Role.INDEX, "by its values alone: remove it if it is not one")
        else:
            own.leave("its name does not say what it is")
    has_index = any(own.used and own.role == Role.INDEX for own in candidates)
    for own in candidates:
        if own.role == Role.EFFORT and landings and not has_index and (own.words & EFFORT or "e" in own.words):
            own.take(Role.EFFORT, "fitted as an observation of F")
            own.options["measures"] = "effort"
        elif own.role == Role.EFFORT:
            own.leave("an index is probably made from it" if has_index else "")


def _owner(own: Candidate, series: list[Candidate], candidates: list[Candidate]) -> Candidate | None:
    """The series of the same name. For a bare `se` or `cv2`, the nearest index on its left, or the only one."""
    subject = subject_of(own.heading)
    alike = [other for other in candidates if other.role not in (Role.ERROR, Role.TIME, Role.BOUND)]
    indices = [other for other in series if other.role == Role.INDEX]
    for fits in (lambda theirs: theirs == subject, lambda theirs: set(subject) <= set(theirs)):
        if subject and (matches := [other for other in alike if fits(subject_of(other.heading))]):
            return (
                next((other for other in matches if other.used), None)
                if len(matches) == 1 or all(not m.used for m in matches[1:])
                else None
            )
    if len(subject) == 1 and subject[0].isdecimal() and 0 < int(subject[0]) <= len(indices):
        return indices[int(subject[0]) - 1]
    if any(not part.isdecimal() for part in subject) and role_of(" ".join(subject)) != Role.INDEX:
        return None
    before = [other for other in candidates[: candidates.index(own)] if other in alike and other.role != Role.OTHER]
    if len(indices) == 1:
        return indices[0]
    return before[-1] if before and before[-1] in indices and own.role != Role.TIME else None


def _attach_time(own: Candidate, owner: Candidate, candidates: list[Candidate]) -> None:
    times = [own.values[row] for row in owner.values if row in own.values]
    if len(times) < len(owner.values):
        own.leave(f"some values of {quoted(owner.name)} have no time")
    elif min(times) > 1000:
        own.take(Role.TIME, f"of {quoted(owner.name)}")
        owner.options["year_column"] = own.name
    elif owner.role == Role.INDEX and 0 <= min(times) <= max(times) <= 1:
        own.take(Role.TIME, f"its mean is the timing of {quoted(owner.name)}")
        owner.options["timing"] = round(statistics.fmean(times), 3)
    else:
        own.leave("it holds neither years nor shares of a year")


def _attach_error(own: Candidate, owner: Candidate, candidates: list[Candidate]) -> None:
    pairs = [(own.values[row], value) for row, value in owner.values.items() if row in own.values and value > 0]
    key, options = "cv" if own.words & CV else "se", dict[str, Any](column=own.name)
    if owner.role != Role.INDEX or {"se", "cv"} & owner.options.keys() or not pairs:
        return own.leave(f"of {quoted(owner.name)}, and not needed")
    if own.words & VARIANCE:
        return own.leave(f"a variance: give its square root as the `se` of {quoted(owner.name)}")
    if "stdevfac" in own.words:
        owner.options["error_multiplier"] = own.name
        return own.take(Role.ERROR, f"a multiplier of the error of {quoted(owner.name)}")
    typical = statistics.median(error for error, _ in pairs)
    if key == "cv":
        options |= {"scale": "percent"} if typical > 2.5 else {}
        kind = "CV in percent" if typical > 2.5 else "CV"
    else:
        natural = _is_natural(own, pairs, candidates)
        options |= {"scale": "natural"} if natural else {"scale": "log"} if typical > PLAUSIBLE_CV[1] else {}
        kind = "SE, taken to be " + ("in the index's units," if natural else "on the log scale,")
    if len(pairs) < sum(value > 0 for value in owner.values.values()):
        options["default"] = float(f"{typical:.3g}")
    owner.options[key] = options if len(options) > 1 else own.name
    own.take(Role.ERROR, f"the {kind} of {quoted(owner.name)}" + "; blanks get its median" * ("default" in options))


def _is_natural(own: Candidate, pairs: list[tuple[float, float]], candidates: list[Candidate]) -> bool:
    """Whichever reading gives a plausible CV. If both do, an SE in the index's units rises with the index."""
    if own.words & LOGS or any(other.words == {"log", "est"} for other in candidates):  # the latter is sdmTMB's
        return False
    as_log, as_natural = (statistics.median(error / value**power for error, value in pairs) for power in (0, 1))
    low, high = PLAUSIBLE_CV
    if not low <= as_natural <= high or not low <= as_log <= high:
        return as_log > high or low <= as_natural <= high
    logs = [(math.log(error), math.log(value)) for error, value in pairs if error > 0]
    return len(logs) > 4 and statistics.pstdev(a - b for a, b in logs) < 0.7 * statistics.pstdev(a for a, _ in logs)
