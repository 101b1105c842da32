"""What the search for modes, and the draws that were not kept, say against a result. All from diagnostics.json."""

from typing import Any

from assess.checks.check import Check, judged

RIVAL = 2.0  # log units, within which the data hardly prefer one mode to another


def mode_checks(modes: list[dict[str, Any]]) -> list[Check]:
    """`modes` are as in diagnostics.json. The parameter that is named is the one in which the first two differ most."""
    if len(sampled := [mode for mode in modes if mode["treatment"] in ("sampled", "strayed into")]) < 2:
        return []
    first, second = (mode["peak"] for mode in sampled[:2])
    name = _most_different(first, second)
    found = " and ".join(f"{mode['weight']:.0%} with {name} near {mode['peak'][name]:.3g}" for mode in sampled)
    mixed = all(mode["treatment"] == "sampled" for mode in sampled)
    remedy = (
        "The results mix them by weight." if mixed else "These shares are rough, and the results do not follow them."
    )
    remedy += " If outside knowledge rules one out, say so with a prior."
    return [judged("one_mode", False, found, remedy)]


def attempt_checks(diagnostics: dict[str, Any]) -> list[Check]:
    """What the draws that were not kept say against those that were."""
    last, found = {attempt.get("mode"): attempt for attempt in diagnostics.get("attempts", [])}.values(), []
    if worse := [attempt for attempt in last if not attempt["kept"]]:
        found.append(f"further sampling ended at `{worse[0]['verdict']}`, so the results are from an earlier attempt")
    if missed := diagnostics.get("missed"):
        found.append(
            f"{missed['share']:.0%} of a discarded run had {missed['quantity']} near {missed['near']:.3g}, "
            "which the kept draws never reach"
        )
    remedy = "The posterior has a region that those draws may have missed. Tighten the priors, or try another seed."
    return [judged("further_sampling", False, "; and ".join(found), remedy)] if found else []


def rival_checks(diagnostics: dict[str, Any]) -> list[Check]:
    """Under `laplace`: another mode that a start led to, and that the data like nearly as well."""
    ends = sorted((end for end in diagnostics.get("starts", []) if end), key=lambda end: end["below_mode"])
    if not (rivals := [end for end in ends if abs(end["below_mode"]) > 0.01 and end["below_mode"] < RIVAL]):
        return []
    best = min(ends, key=lambda end: abs(end["below_mode"]))["peak"]
    other, gap = rivals[0]["peak"], rivals[0]["below_mode"]
    name = _most_different(best, other)
    found = f"another mode, with {name} {other[name]:.3g} in place of {best[name]:.3g}, is "
    found += (
        f"only {gap:.2g} lower in log density" if gap > 0 else f"{-gap:.2g} higher, but ill-defined or with r above 4"
    )
    remedy = "The results leave it out. Rule one out with a prior, or use `method: mcmc`."
    return [judged("no_rival_mode", False, found, remedy)]


def _most_different(first: dict[str, float], second: dict[str, float]) -> str:
    return max(first, key=lambda name: abs(first[name] - second[name]) / (abs(first[name]) + abs(second[name]) or 1))
