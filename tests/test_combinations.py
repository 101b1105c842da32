"""What must hold whichever options meet. Seeded draws of the options cover every pair that can go together.

Nothing is sampled: each "posterior" is simulated from known parameters, under the reported catches.
"""

import random
from functools import cache, reduce
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from chance import SEED, SEEDED, STANDARD_ERRORS
from helpers import write_config

from assess.analysis.projection import precision
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.commands.table import load_population
from assess.config.document import merge
from assess.model.forms import posterior_type
from assess.model.observations.index import index_predictions
from assess.model.posterior import all_values
from assess.model.priors.distributions import quantile

YEARS, DRAWS = np.arange(2000, 2014), 300
CATCH = np.array([30, 50, 70, 90, 110, 120, 120, 110, 100, 90, 70, 80, 95, 60.0])
PATTERNS = {"seasons": np.array([1.6, 1.2, 0.4, 0.8]), "closed_seasons": np.array([0, 2.4, 1.6, 0])}
SETTINGS = {
    "continuous": {"model": {"time": "continuous"}},
    "fox": {"model": {"production": "fox"}},
    "limit": {"model": {"limit": 0.35, "Fmsy_below_limit": "reduced"}},
    "regimes": {"model": {"regimes": [2007]}},
    "underreported": {"model": {"catch_error": {"underreported": [2008, 2012]}}},
    "catch_error": {"model": {"catch_error": {"cv": 0.03}}},
    "predation": {"model": {"predation": {"predator": "cod"}}},
    "late_survey": {"indices": {"survey": {"timing": 0.7}}},
    "creep": {"indices": {"survey": {"creep": 0.02, "q_steps": [2006]}}},
    "effort": {"indices": {"days": {"file": "catch.csv", "measures": "effort", "beta": 0.6}}},
    "empirical": {"defaults": "empirical"},
    "cmsy": {"defaults": "cmsy"},
    "spict": {"defaults": "spict", "model": {"zero_catch": "closed"}},
    "interim_F": {"projection": {"interim": ["status_quo_F"]}},
    "interim_catch": {"projection": {"interim": ["status_quo_catch", 55]}},
    **{name: {} for name in (*PATTERNS, "closed_year", "token_year", "missing_year", "survey_runs_on", "no_interim")},
}
ONE_OF = [set(PATTERNS), {"empirical", "cmsy", "spict"}, {"interim_F", "interim_catch", "no_interim"}]
NEED_CONTINUOUS = {*PATTERNS, "effort", "missing_year"}


def completed(names):
    return set(names) | ({"continuous"} if NEED_CONTINUOUS & set(names) else set())


@cache
def covering(*left_out):
    """Few sets of options, in which each pair meets, and each option is also tried in yearly steps if it can be."""
    rng, names = random.Random(SEED), [name for name in SETTINGS if name not in left_out]
    wanted = {pair for pair in combinations(names, 2) if not any(set(pair) <= own for own in ONE_OF)}
    wanted = {(pair, "continuous" in completed(pair)) for pair in wanted}
    chosen = [set()]
    while wanted:
        pair, timed = min(wanted)
        pool, tries = [name for name in names if timed or "continuous" not in completed([name])], []
        for _ in range(30):
            own = completed(pair) | {"continuous"} if timed else set(pair)
            for name in rng.sample(pool, len(pool) // 2):
                own |= set() if any(name in group and own & group for group in ONE_OF) else {name}
            tries.append({(two, at) for two, at in wanted if set(two) <= own and at == timed} and own)
        chosen.append(best := max(tries, key=lambda own: sum(set(two) <= own for two, _ in wanted)))
        wanted = {(two, at) for two, at in wanted if not (set(two) <= best and at == timed)}
    return pytest.mark.parametrize("names", chosen, ids=lambda own: "+".join(sorted(own)))


def model(folder, names, unit=1.0, yearly=False, last_catch=None, **changes):
    catch = CATCH * unit
    for name, position, value in (("closed_year", 3, 0), ("token_year", 5, 1e-3 * unit), ("missing_year", 8, np.nan)):
        catch[position] = value if name in names else catch[position]
    catch[-1] = last_catch or (np.nan if "survey_runs_on" in names else catch[-1])
    pattern = next((PATTERNS[name] for name in PATTERNS if name in names and not yearly), np.ones(1))
    rows = [
        (year + n / len(shares), year + (n + 1) / len(shares), total * share / len(shares))
        for year, total in zip(YEARS, catch)
        for shares in [np.ones(1) if year < 2002 or (last_catch and year == YEARS[-1]) else pattern]
        for n, share in enumerate(shares)
    ]
    table = pd.DataFrame(rows, columns=["year", "end", "catch"])
    fished = (table.catch > 0.1 * unit) & (table.year < YEARS[-1])
    table["days"] = ((table.catch / unit / (table.end - table.year)) ** 0.6 * (table.end - table.year)).where(fished)
    table.to_csv(folder / "catch.csv", index=False)
    survey = (np.linspace(9, 5, len(YEARS)) + np.cos(YEARS)) / unit
    pd.DataFrame({"year": YEARS, "survey": survey, "cod": 10.0}).to_csv(folder / "data.csv", index=False)
    base = {
        "data": "data.csv",
        "landings": {"file": "catch.csv", "column": "catch"},
        "indices": {"survey": {}},
        "model": {"time": "discrete", "production": "schaefer", "reference_points": "deterministic"},
        "projection": {"years": 4, "hockey_stick": True, "status_quo": True},
    }
    settings = reduce(merge, [*(SETTINGS[name] for name in sorted(names)), changes], base)
    for series in (settings["landings"], settings["indices"].get("days", {})):
        series |= {"end": "end"} if settings["model"]["time"] == "continuous" else {}
    return load_population(write_config(folder, **settings), [SEEDED])


def simulated(population, names, unit=1.0, size=1.0, sigma=0.01):
    rng = np.random.default_rng(SEED)
    known = {"r": 0.3 if "fox" in names else 0.45, "K": 1150 * unit * size, "P0": 0.9, "Vmax": unit, "sigma": sigma}
    known |= {"sigma2": sigma**2, "underreporting": 1.2, "sigma_F": 0.05, "sigma_C": 0.02, "sigma_C_over_sigma_F": 0.4}
    pattern = next((PATTERNS[name] for name in PATTERNS if name in names), np.ones(4))
    known |= {f"season[{n}]": own / pattern[pattern > 0][0] for n, own in enumerate(pattern, 1)}
    values = {p.name: np.full(DRAWS, known.get(p.name, known.get(p.kind, 1.0))) for p in population.free}
    values["K"] = values["K"] * rng.lognormal(0, 0.03, DRAWS)
    return posterior_type(population).simulated(population, all_values(population, values, DRAWS))[0]


@pytest.fixture(autouse=True)
def few_batches(monkeypatch):
    """The advice's Monte Carlo error is still worked out, but nothing here depends on its precision."""
    monkeypatch.setattr(precision, "BATCHES", 2)


def tables_of(posterior):
    return projection_tables(Projector([posterior]))


def outlook(posterior):
    """The advice, and the biomass that each scenario leaves."""
    options = tables_of(posterior)["catch_options"].set_index("scenario")
    return {"advice": options.catch.iloc[-1], "year": options.year.iloc[0]} | dict(options.B_Bmsy_next)


@covering("survey_runs_on", *ONE_OF[-1])
def test_a_catch_in_the_file_or_as_interim_gives_the_same(tmp_path, names):
    only_the_rule = {"status_quo": False}
    filed = model(tmp_path, names, last_catch=140, projection=only_the_rule)
    interim = model(tmp_path, names | {"survey_runs_on"}, projection=only_the_rule | {"interim": 140})
    filed, interim = simulated(filed, names), simulated(interim, names)
    assert outlook(interim) == pytest.approx(outlook(filed), rel=0.02)
    assert np.median(index_predictions(interim)["survey"].expected[:, -1]) == pytest.approx(
        np.median(index_predictions(filed)["survey"].expected[:, -1]), rel=0.01
    )


@pytest.mark.parametrize("pattern", PATTERNS)
@covering(*PATTERNS)
def test_seasonal_data_agree_with_their_yearly_sums(tmp_path, names, pattern):
    names = completed(names | {pattern})
    divided, whole = (simulated(model(tmp_path, names, yearly=own), names, size=1.3) for own in (False, True))
    assert outlook(divided) == pytest.approx(outlook(whole), rel=0.04)
    for key in ("mean_F_Fmsy", "mean_B_Bmsy"):
        assert np.median(divided.mean_status(key)) == pytest.approx(np.median(whole.mean_status(key)), rel=0.04)
    if "effort" in names:
        total = index_predictions(whole)["days"].expected[:, -1] * np.mean(PATTERNS[pattern] ** 0.6)
        seasons = index_predictions(divided)["days"].expected[:, -np.count_nonzero(PATTERNS[pattern]) :]
        assert np.median(seasons.sum(axis=1)) == pytest.approx(np.median(total), rel=0.04)


@covering()
def test_the_status_quo_is_that_of_the_last_reported_years(tmp_path, names):
    posterior = simulated(model(tmp_path, names), names, size=1.3)
    tables, last = tables_of(posterior), 12 if "survey_runs_on" in names else 13
    options = tables["catch_options"].set_index("scenario")
    assert options.F_Fmsy["status_quo=F"] == pytest.approx(np.median(posterior.status("F_Fmsy", 2000 + last)), rel=0.03)
    caught = (CATCH * np.where((YEARS <= 2012) & ("underreported" in names), 1.2, 1))[last - 2 : last + 1].mean()
    chance = (
        STANDARD_ERRORS * posterior.catch[:, last - 2 : last + 1].mean(axis=1).std() / DRAWS**0.5
    )  # from catch error
    assert options.catch["status_quo=catch"] == pytest.approx(caught, abs=0.01 * caught + chance)
    if "interim_catch" in names:
        future = Projector([posterior]).run(Projector([posterior]).scenarios[0])
        assert np.median(future.catch[:, last - 12]) == pytest.approx(caught, rel=0.045)  # with its error


@covering()
def test_the_largest_catch_meets_its_risk_in_every_year_that_it_is_taken(tmp_path, names):
    limits = {"max_catch": [{"risk": "p_above_fmsy", "level": 0.3}], "years": 3}
    posterior = simulated(model(tmp_path, names, projection=limits), names, size=1.3, sigma=0.05)
    found = tables_of(posterior)
    catch, first = found["max_catch"].catch[0], found["catch_options"].year[0]
    again = model(tmp_path, names, projection={"years": 3, "catch": [catch, 1.02 * catch]})
    risk = tables_of(simulated(again, names, size=1.3, sigma=0.05))["risk"].query("year >= @first")
    assert risk.year.min() == first
    at, above = risk.groupby("scenario", sort=False).p_above_fmsy.max().iloc[:2]
    assert at <= 0.3 < above


def priors_of(population):
    """The central 68% of each prior that has no units, and of K."""
    priors = {name: own.prior for name, own in population.parameters.items() if own.kind != "beta"}
    priors |= population.spec.priors.on_mean_status()
    priors |= {f"{key}[{year}]": own for key, year, own in population.spec.priors.on_status()}
    return {f"{name} {share}": quantile(own, share) for name, own in priors.items() for share in (0.16, 0.84)}


@covering()
def test_freeing_a_beta_under_a_prior_tight_at_1_changes_nothing(tmp_path, names):
    second = {"early": {"file": "early.csv", "column": "survey"}}
    pd.DataFrame({"year": YEARS[6:], "survey": np.linspace(4, 6, 8)}).to_csv(tmp_path / "early.csv", index=False)
    tight = {"survey": {"beta": "free", "priors": {"beta": "lognormal(median=1, sdlog=0.0001)"}}}
    fixed, free = model(tmp_path, names, indices=second), model(tmp_path, names, indices=second | tight)
    assert priors_of(free) == pytest.approx(priors_of(fixed))
    assert outlook(simulated(free, names)) == pytest.approx(outlook(simulated(fixed, names)))


@covering(*NEED_CONTINUOUS, "continuous")
def test_the_two_forms_of_time_agree_at_low_f(tmp_path, names):
    low = {"projection": {"hockey_stick": {"target": 0.1}}, "model": {"catch_error": {"cv": 0.03}}}
    yearly, timed = (simulated(model(tmp_path, own, **low), names, size=6) for own in (names, names | {"continuous"}))
    assert outlook(yearly) == pytest.approx(outlook(timed), rel=0.03)
    for key in ("mean_F_Fmsy", "mean_B_Bmsy"):
        assert np.median(yearly.mean_status(key)) == pytest.approx(np.median(timed.mean_status(key)), rel=0.04)


@covering()
def test_units_change_nothing(tmp_path, names):
    interim = {"projection": {"interim": ["status_quo_catch", 55e-6]}} if "interim_catch" in names else {}
    tonnes, megatonnes = model(tmp_path, names), model(tmp_path, names, 1e-6, **interim)
    scales = {"K": 1e-6, "Vmax": 1e-6, "q[survey]": 1e12}
    assert {name: own / scales.get(name.split()[0], 1) for name, own in priors_of(megatonnes).items()} == pytest.approx(
        priors_of(tonnes), rel=1e-3
    )
    expected = outlook(simulated(tonnes, names))
    assert outlook(simulated(megatonnes, names, 1e-6)) == pytest.approx(
        expected | {"advice": 1e-6 * expected["advice"]}
    )
