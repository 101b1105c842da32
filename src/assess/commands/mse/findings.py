"""What a closed-loop study found, and what to be wary of, in sentences."""

from collections.abc import Iterator, Sequence
from typing import Any

from assess.analysis.loop.safety import ACCEPTED_RISK, NO_ADVICE, SAFE, UNCLEAR, UNSAFE
from assess.commands.mse.outcome import Outcome, named
from assess.wording import counted, listed, number, percent

CHANCES = {"risk_1": "Risk 1", "risk_2": "Risk 2", "risk_3": "Risk 3", "p_green": "Green", "p_closed": "Closed"}
FEW_DRAWS = 10
OFTEN_MISSED = 0.1  # of replicates, whose status is not the one that was asked for
MOST_NAMED = 3


def _some(items: Sequence[str]) -> str:
    if len(items) <= MOST_NAMED:
        return listed(items)
    return listed([*items[: MOST_NAMED - 1], counted(len(items) - MOST_NAMED + 1, "other")])


def _beta_findings(study: Outcome) -> Iterator[str]:
    """What it costs to assume that beta is 1, and what to estimate it."""
    proportional = "proportional" if "proportional" in study.truths else "fitted"
    cases = {"hyperstable": "is 0.5", "hyperdepleted": "is 2", proportional: "really is 1"}
    for truth in (truth for truth in cases if truth in study.truths):
        assumed, free = study.late.loc[truth, "ices_beta_1"], study.late.loc[truth, "ices_beta_free"]
        yield (
            f"If beta {cases[truth]}, assuming 1 gives {study.catch(assumed.mean_catch)} a year at a risk of "
            f"{percent(assumed.risk_3)}. Estimating it gives {study.catch(free.mean_catch)} at {percent(free.risk_3)}."
        )


def _risk(row: Any) -> str:
    error = f" ± {100 * row.se:.1f}" if row.se else ""
    return f"{row.risk_3:.1%}{error} under {named(row.truth)}"


def safety_findings(study: Outcome) -> Iterator[str]:
    table, scope = study.safety, "over the reference set" if study.reference_set else "under every truth"
    safe, unsafe, unclear, failing = (table[table.verdict == verdict] for verdict in (SAFE, UNSAFE, UNCLEAR, NO_ADVICE))
    if len(safe):
        catch = study.overall.mean_catch[sorted(safe.rule)]
        best = f" Of these, {catch.idxmax()} gives the most catch." if len(safe) > 1 else ""
        yield f"Safe, with risk 3 within 5% {scope}: {listed(safe.rule)}.{best}"
    elif len(table):
        yield f"No rule is shown to keep risk 3 within 5% {scope}."
    for rule in safe.rule if study.reference_set else ():
        yield from _exceptions(study, rule)
    if len(unsafe):
        yield f"Not safe: {listed(f'{row.rule} ({_risk(row)})' for row in unsafe.itertuples())}."
    for row in unclear.itertuples():
        needed = "More than 10,000" if row.replicates_needed > 10_000 else f"About {row.replicates_needed:,.0f}"
        yield f"There are too few replicates to tell for {row.rule}, at {_risk(row)}. {needed} are needed."
    if len(failing):
        yield f"A rule that fails to give advice cannot be called safe: {listed(failing.rule)}."
    for row in table[table.ideal_risk_3 > ACCEPTED_RISK].drop_duplicates("truth").itertuples():
        yield f"Under {named(row.truth)}, even the ideal rule fails, with a risk 3 of {row.ideal_risk_3:.1%}."


def _exceptions(study: Outcome, rule: str) -> Iterator[str]:
    """The single truths under which a rule that is safe on the whole is not."""
    risks = study.late.risk_3.xs(rule, level="rule").sort_index().sort_values(ascending=False, kind="stable")
    high, places = risks[risks > ACCEPTED_RISK], []
    if within := int(high.index.isin(study.reference_set).sum()):
        places.append(f"{within} of the {len(study.reference_set)} truths of the reference set")
    if outside := [f"{name} ({risk:.0%})" for name, risk in high.items() if name in study.robustness]:
        places.append(f"the robustness {'truth' if len(outside) == 1 else 'truths'} {_some(outside)}")
    if places:
        yield f"But the risk 3 of {rule} is above 5% under {', and under '.join(places)}."


def _tuning_findings(study: Outcome) -> Iterator[str]:
    tune, table = study.run.manifest["tune"], study.table("tuning")
    table = table if "rule" in table else table.assign(rule=tune["rule"], key=tune["key"])
    measure, bound = CHANCES[tune["measure"]].lower(), "least" if tune["measure"] == "p_green" else "most"
    objective = f"{measure} of at {bound} {100 * tune['level']:g}%"
    for name, rows in table.groupby("rule", sort=False):
        chosen = rows[rows.chosen == 1].iloc[0]
        setting, span = f"{chosen.key} of {chosen.value:g}", f"from {rows.value.min():g} to {rows.value.max():g}"
        reached = f"{chosen[tune['measure']]:.1%}"
        if not chosen.within:
            yield f"For {name}, no value {span} reaches {objective}. The nearest is {setting}, at {reached}."
        elif not tune.get("rules"):
            yield f"For {name}, {setting} gives the most catch with {objective}."
        elif rows.within.all():
            yield f"For {name}, every value {span} has {objective}, so it is not tuned to that. It has {setting}."
        else:
            yield f"For {name}, {setting} just gives {objective}, at {reached}."
    yield "Tuned rules are scored here on fresh replicates."


def findings(study: Outcome) -> Iterator[str]:
    facts = study.run.manifest
    yield from _beta_findings(study) if facts["usual"] else ()
    yield from safety_findings(study)
    yield from _tuning_findings(study) if facts["tune"] else ()
    yield f"Figures are for {study.years()}, in {facts['replicates']:,} replicates."


def _missed_status(study: Outcome) -> Iterator[str]:
    truths = study.table("truths")
    for name, rows in truths[truths.p_missed > OFTEN_MISSED].groupby("name", sort=False):
        worst = rows.loc[rows.p_missed.idxmax()]
        others = f" So it is for {counted(len(rows) - 1, 'other truth')} of {name}." if len(rows) > 1 else ""
        yield (
            f"The truth {worst.truth} misses its `status` in {worst.p_missed:.0%} of replicates, since a smaller stock "
            f"could not have given the past catches. It reached a median B/Bmsy of {number(worst['median'], 2)}, with "
            f"95% from {number(worst['q2.5'], 2)} to {number(worst['q97.5'], 2)}, so its risks may be too low.{others}"
        )


def warnings(study: Outcome) -> Iterator[str]:
    facts, failures = study.run.manifest, study.scores("all").p_failed
    yield from facts.get("notes", [])
    yield from _missed_status(study)
    for rule, shares in failures[failures > 0].groupby("rule", sort=False):
        truth, share = named(shares.idxmax()[0]), percent(shares.max())
        yield f"Under {truth}, {rule} could give no advice in {share} of its turns, and its last advice stood."
    thin = study.table("paths").query("quantity == 'effective_draws' and median < @FEW_DRAWS")
    if len(thin := thin.drop_duplicates(["truth", "rule"])):
        cases = _some([f"{row.rule} under {named(row.truth)} from {row.year}" for row in thin.itertuples()])
        yield f"A new year of data leaves fewer than {FEW_DRAWS} effective draws for {cases}. Raise `mse.refit_draws`."
    if not any(truth["at_age"] or "life_history" in truth for truth in facts["truths"].values()):
        yield "Every truth is a production model fitted to these data, which is the kindest test. Add one with ages."
