"""The model of a fit, in words and equations."""

import pandas as pd

from assess.commands.fit.advice_page import blim_share, blim_word, rules_of
from assess.commands.fit.findings import fmsy_meaning
from assess.model.population import Population
from assess.report.page import Block, Equation, Part, Table
from assess.report.parts import ESTIMATE
from assess.runs.tables import Tables
from assess.sampling.inference import method_of
from assess.wording import listed, number, year_ranges

# The name of each curve, its production, Bmsy and Fmsy.
CURVES = {
    "schaefer": ("Schaefer", "r B (1 − B/K)", "K/2", "r/2"),
    "fox": ("Fox", "−r B log(B/K)", "K/e", "r"),
    "pella_tomlinson": ("Pella-Tomlinson", "r B (1 − (B/K)ᵐ⁻¹) / (m − 1)", "K m^(1/(1 − m))", "r/m"),
    "lrsg": (
        "lagged recruitment, survival and growth",
        "(1 − s) (K α L / (1 + (α − 1) L) − B)",
        "K / (1 + √α)",
        "(1 − s)(√α − 1)",
    ),
}


def model_part(population: Population, tables: Tables) -> Part:
    content: list[Block] = [*_dynamics(population), *_options(population), *_observations(population)]
    if not population.is_trend:
        content += [_interim(population), _reference_points(population, tables)]
    content.append(method_of(population).explanation)
    priors = tables["priors"].assign(prior=lambda rows: rows.prior.str.replace("_", " "))
    fixed = priors["prior_q2.5"] == priors["prior_q97.5"]
    priors.loc[fixed, "prior"] = "fixed at " + priors.prior[fixed]
    caption = "Each prior, and the estimate."
    if population.spec.defaults != "original":
        caption += f" Those that the config did not state follow `defaults: {population.spec.defaults}`."
    shown = priors[["quantity", "prior", "prior_q2.5", "prior_q97.5", *ESTIMATE]]
    return Part("The model", [*content, Table(shown, caption, {"median": method_of(population).estimate})])


def _dynamics(population: Population) -> list[str]:
    stock, model = population.stock, population.spec.model
    span = f"{stock.first_year} to {stock.last_year}"
    if population.is_trend:
        words = f"Abundance B follows a random walk with a constant trend r, from {span}, relative to its start."
        return [words, Equation("log B(t+1) = log B(t) + r + ε,  ε ~ Normal(0, σ)")]
    name, production, *_ = CURVES[population.production]
    eaten = " − O" if model.predation else ""
    steps = (
        f"in continuous time{f', with {stock.seasons} seasons' if stock.seasons > 1 else ''}"
        if population.form.timed
        else "in yearly steps"
    )
    lines = [
        f"This is a {method_of(population).model_words} of biomass B, "
        f"with {name} production S, {steps}, from {span}. "
        "K is the carrying capacity, and B/K starts at P0.",
        Equation(f"S = {production}"),
    ]
    if population.production == "lrsg":
        lines.append(
            f"Here s is survival with growth, α the lifetime reproductive rate, and L is B/K {model.lag} years before."
        )
    if population.form.timed:
        walk = (
            f"Student-t steps with {model.F_df:g} degrees of freedom"
            if model.F_steps == "student_t"
            else "normal steps"
        )
        errors = {"student_t": "Student-t", "mixture": "Mixture of two normals"}.get(model.catch_error.errors, "Normal")
        return lines + [
            Equation(f"dB = (S − F B{eaten}) dt + σ B dW"),
            (
                f"The process error is σ. The logarithm of fishing mortality F is a random walk with {walk}. "
                f"Each reported catch C has an error:"
            ),
            Equation(f"log C ~ {errors}(log ∫ F B dt, error in log catch)"),
        ]
    step = f"B exp((S − C{eaten}) / B)" if model.catch_equation == "exponential" else f"(B + S − C{eaten})"
    noise = " exp(ε),  ε ~ Normal(0, σ)" if population.stochastic else ""
    caught = (
        f"has a lognormal error with a CV of {model.catch_error.cv:g}" if model.catch_error.cv else "is taken as exact"
    )
    caught += ", and is never below the reported one" if model.catch_error.direction == "under" else ""
    process = "The process error is σ." if population.stochastic else "There is no process error."
    return lines + [Equation(f"B next year = {step}{noise}"), f"{process} The catch C {caught}, and F is C/B."]


def _multipliers(stated: str | dict[int | str, float]) -> list[str]:
    if isinstance(stated, str):
        return ["multiplied by a factor given with each value"]
    factors = [f"{factor:g} in {years}" for years, factor in stated.items()]
    return [f"multiplied by {listed(factors)}"] if factors else []


def _options(population: Population) -> list[str]:
    model, said = population.spec.model, []
    if model.limit:
        said.append(
            f"Below {model.limit:g} K, production is reduced in proportion to biomass. {fmsy_meaning(population)}"
        )
    if model.regimes:
        said.append(f"Productivity takes a new level in {listed(model.regimes)}. Projections use the last.")
    if model.productivity.varies:
        ways = (["drifts around its mean"] if model.productivity.drift else []) + (
            ["follows a covariate"] if model.productivity.covariate else []
        )
        said.append(f"Productivity {listed(ways)}. F/Fmsy is against each year's own. Projections use the last.")
    if model.seasonal_drift:
        said.append("Each season's share of F drifts from year to year.")
    if model.autocorrelation:
        said.append("Process errors are correlated from one year to the next.")
    if model.process_error_from:
        said.append(f"Before {model.process_error_from} the process error is only 0.01.")
    if years := model.catch_error.underreported:
        said.append(f"From {years[0]} to {years[1]} the true catch is a multiple of the reported one.")
    said += [f"The catch's error is {words}." for words in _multipliers(model.catch_error.multiplier)]
    if not model.predation:
        return [" ".join(said)]
    said.append("A predator eats O, and Z is the mortality from fishing and predation together:")
    return [" ".join(said), Equation("O = predator × Vmax X² / (P50² + X²),  X = B/Bmsy")]


def _observations(population: Population) -> list[Block]:
    rows = []
    for name, data in population.stock.indices.items():
        index, extras = population.spec.indices[name], []
        errors = (["stated"] if data.se or data.covariance else []) + (
            [f"fixed {index.fixed_sd:g}"] if index.fixed_sd else []
        )
        extras += [f"Student-t errors with {index.df:g} degrees of freedom"] if index.errors == "student_t" else []
        extras += ["some values have a wider error"] if index.errors == "mixture" else []
        extras += ["errors correlated among years"] if data.covariance else []
        extras += [f"q changes in {listed(index.q_steps)}"] if index.q_steps else []
        extras += [f"error {words}" for words in _multipliers(index.error_multiplier)]
        extras += ["τ is autocorrelated"] if index.autocorrelation else []
        extras += ["log q is a random walk"] if index.drift else []
        extras += ["q changes steadily"] if index.creep else []
        extras += [
            f"shares {what} with {other}" for what, other in (("q", index.share_q), ("τ", index.share_tau)) if other
        ]
        rows.append(
            {
                "index": name,
                "follows": "F (effort)" if index.is_effort else "biomass",
                "years": year_ranges(sorted(set(data.years))),
                "time of year": "its own" if data.decimal_times else number(data.timing) if data.timing else "start",
                "beta": "estimated" if index.beta == "free" else f"fixed at {index.beta:g}",
                "error": listed([*errors, "τ"]),
                "other": "; ".join(extras),
            }
        )
    if not rows:
        return ["No index was fitted, so the status comes from the priors."]
    state = "B" if population.is_trend else "B/K"
    return [
        "Each index I has its own catchability q and error τ, to which any stated or fixed error is added as a "
        "variance. With β = 1 it is proportional to abundance.",
        Equation(f"log I ~ Normal(log(q{' K' if not population.is_trend else ''}) + β log({state}), error)"),
        Table(pd.DataFrame(rows), "The indices."),
    ]


def _interim(population: Population) -> str:
    units, entries = population.spec.units, population.interim.items()
    said = [
        f"{'the status quo F' if catch is None else f'a catch of {number(catch)} {units}'.strip()} in {year}"
        for year, catch in entries
    ]
    last = population.calendar.fished[-1]
    if (total := population.spec.projection.part_year_total) is not None:
        said.insert(0, f"a total of {number(total)} {units}".strip() + f" in {last}")
    if population.calendar.shift:
        said.append(f"the status quo F until {population.spec.projection.advice_from:g}")
    return f"The last reported catch is that of {last}. " + (
        f"Before the advice, the model assumes {listed(said)}."
        if said
        else "No interim catch is assumed, so the scenarios begin in the next year."
    )


def _reference_points(population: Population, tables: Tables) -> Table:
    _, _, bmsy, fmsy = CURVES[population.production]
    lowered = ", corrected for process error (Bordet and Rivest 2014)" if population.stochastic_reference else ""
    summary, units = tables["summary"].set_index("quantity")[ESTIMATE], population.spec.units
    points = [
        (
            "MSY",
            "The greatest lasting yield, Fmsy × Bmsy" + (", corrected for process error" if lowered else ""),
            "MSY",
            1.0,
        ),
        ("Bmsy", f"The biomass that gives MSY, {bmsy}{lowered}", "Bmsy", 1.0),
        ("Fmsy", f"The fishing mortality that gives MSY, {fmsy}{lowered}", "Fmsy", 1.0),
    ]
    for _, trigger, _ in list(rules_of(tables).values())[:1]:
        points.append(("Btrigger", f"{trigger:g} Bmsy, below which the advice rule lowers F", "Bmsy", trigger))
    blim = blim_share(tables) or population.spec.status.blim_over_bmsy
    points.append((blim_word(tables), f"{blim:g} Bmsy, against which risks are given", "Bmsy", blim))
    rows = [
        {
            "reference point": name + (f" ({units})" if units and name != "Fmsy" else ""),
            "definition": words,
            **(share * summary.loc[of]),
        }
        for name, words, of, share in points
    ]
    return Table(pd.DataFrame(rows), "The reference points.")
