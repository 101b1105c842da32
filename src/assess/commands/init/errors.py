"""Which series each column of errors, bounds or times belongs to, and on what scale."""

import math
import statistics
from itertools import permutations
from typing import Any

from assess.commands.init.candidates import Candidate
from assess.errors import quoted
from assess.inputs.text.roles import CV, LOGS, VARIANCE, Role, role_of, subject_of

PLAUSIBLE_CV = (0.02, 1.5)
USUAL_QUANTILES = (1, 1.645, 1.96)  # of the normal distribution


def attach_all(candidates: list[Candidate]) -> None:
    series = [candidate for candidate in candidates if candidate.used]
    for error in sorted(candidates, key=lambda candidate: (not candidate.words & LOGS, not candidate.words & CV)):
        if error.role in (Role.ERROR, Role.TIME, Role.BOUND) and not error.reason:
            owner = _owner(error, series, candidates)
            if owner is None:
                error.leave("it belongs to no series that is used")
            elif error.role == Role.BOUND:
                error.leave(f"of {quoted(owner.name)}")
            else:
                (_attach_time if error.role == Role.TIME else attach_error)(error, owner, candidates)


def _owner(error: Candidate, series: list[Candidate], candidates: list[Candidate]) -> Candidate | None:
    """The series of the same name. For a bare `se` or `cv2`, the nearest index on its left, or the only one."""
    subject = subject_of(error.heading)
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
    before = [
        other
        for other in candidates[: candidates.index(error)]
        if other in alike and other.role not in (Role.OTHER, Role.FITTED)
    ]
    if before and not before[-1].used and before[-1].role in (Role.UNKNOWN, Role.INDEX) and before[-1].is_doubtful:
        return None
    if len(indices) == 1 and not (
        before and before[-1].role == Role.LANDINGS and error.role == Role.ERROR and indices[0] not in before
    ):
        return indices[0]
    return before[-1] if before and before[-1] in indices and error.role != Role.TIME else None


def _attach_time(error: Candidate, owner: Candidate, candidates: list[Candidate]) -> None:
    times = [error.values[row] for row in owner.values if row in error.values]
    if len(times) < len(owner.values):
        error.leave(f"some values of {quoted(owner.name)} have no time")
    elif min(times) > 1000:
        error.take(Role.TIME, f"of {quoted(owner.name)}")
        owner.options["year_column"] = error.name
    elif owner.role == Role.INDEX and 0 <= min(times) <= max(times) <= 1:
        error.take(Role.TIME, f"its mean is the timing of {quoted(owner.name)}")
        owner.options["timing"] = round(statistics.fmean(times), 3)
    else:
        error.leave("it holds neither years nor shares of a year")


def attach_error(candidate: Candidate, owner: Candidate, candidates: list[Candidate]) -> None:
    pairs = [
        (candidate.values[row], value) for row, value in owner.values.items() if row in candidate.values and value > 0
    ]
    key, options = "cv" if candidate.words & CV else "se", dict[str, Any](candidate.entry)
    if owner.role != Role.INDEX or {"se", "cv"} & owner.options.keys() or not pairs:
        return candidate.leave(f"of {quoted(owner.name)}, and not needed")
    if candidate.words & VARIANCE:
        return candidate.leave(f"a variance: give its square root as the `se` of {quoted(owner.name)}")
    if "stdevfac" in candidate.words:
        owner.options["error_multiplier"] = candidate.name
        return candidate.take(Role.ERROR, f"a multiplier of the error of {quoted(owner.name)}")
    typical = statistics.median(error for error, _ in pairs)
    if key == "cv":
        options |= {"scale": "percent"} if typical > 2.5 else {}
        kind = "CV in percent" if typical > 2.5 else "CV"
    else:
        natural = _is_natural(candidate, owner, pairs, candidates)
        options |= {"scale": "natural"} if natural else {"scale": "log"} if typical > PLAUSIBLE_CV[1] else {}
        kind = "SE, taken to be " + ("in the index's units," if natural else "on the log scale,")
    if key == "cv" and "%" in candidate.heading and typical > PLAUSIBLE_CV[1]:
        options["scale"] = "percent"
    if len(pairs) < sum(value > 0 for value in owner.values.values()):
        options["default"] = float(f"{typical:.3g}")
    owner.options[key] = options if len(options) > 1 else candidate.name
    candidate.take(
        Role.ERROR, f"the {kind} of {quoted(owner.name)}" + ("; blanks get its median" if "default" in options else "")
    )


def _by_interval(error: Candidate, owner: Candidate, candidates: list[Candidate]) -> bool | None:
    """Whether the error is in the index's units, if an interval of the index is a usual number of errors wide."""
    bounds = [other.values for other in candidates if other.role == Role.BOUND]
    for low, high in permutations(bounds, 2):
        rows = [row for row in owner.values if error.values.get(row) and row in low and row in high]
        if len(rows) < 3 or not all(low[row] <= owner.values[row] <= high[row] for row in rows):
            continue
        widths = {
            True: [(high[row] - low[row]) / error.values[row] for row in rows],
            False: [math.log(high[row] / low[row]) / error.values[row] for row in rows if low[row] > 0] or [0.0],
        }
        misses = {
            natural: min(statistics.median(abs(width / (2 * z) - 1) for width in found) for z in USUAL_QUANTILES)
            for natural, found in widths.items()
        }
        if min(misses.values()) < 0.1:
            return misses[True] < misses[False]
    return None


def _is_natural(
    candidate: Candidate, owner: Candidate, pairs: list[tuple[float, float]], candidates: list[Candidate]
) -> bool:
    """Whichever reading gives a plausible CV. If both do, an SE in the index's units rises with the index."""
    if candidate.words & LOGS or any(other.words == {"log", "est"} for other in candidates):  # the latter is sdmTMB's
        return False
    if (natural := _by_interval(candidate, owner, candidates)) is not None:
        return natural
    as_log, as_natural = (statistics.median(error / value**power for error, value in pairs) for power in (0, 1))
    low, high = PLAUSIBLE_CV
    if not low <= as_natural <= high or not low <= as_log <= high:
        return as_log > high or low <= as_natural <= high
    logs = [(math.log(error), math.log(value)) for error, value in pairs if error > 0]
    return len(logs) > 4 and statistics.pstdev(a - b for a, b in logs) < 0.7 * statistics.pstdev(a for a, _ in logs)
