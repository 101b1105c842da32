"""Modes whose weights are known by quadrature."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from chance import SEED, SEEDED
from helpers import FIXTURES, cli, read_json, shared, table, write_config
from scipy import stats

from assess.arrays import reproducible_arithmetic
from assess.commands.table import load_population
from assess.config.fields import Sampler
from assess.model.program.problem import Problem
from assess.model.program.states import StateCoordinates
from assess.sampling import bridge, modes
from assess.sampling.chains import Chains, Sampled
from assess.sampling.convergence.diagnostics import Convergence
from assess.sampling.coordinates.score_matching import coordinates as coordinates_of
from assess.sampling.coordinates.transport import Transport
from assess.sampling.engines.interface import Draws, no_progress
from assess.sampling.peaks import find_peaks
from assess.sampling.population_fit import fit_population
from assess.sampling.population_target import PopulationTarget


def two_clusters(folder, shift, scatter):
    """An index with heavy tails whose values lie at two levels, so that either may be the outliers.

    Returns the config, and the exact probability of the upper level.
    """
    years, noise = np.arange(24), np.tile([-1, 0.3, 1, -0.3], 3)
    logs = np.column_stack([0.05 * noise, shift + scatter * noise]).ravel()
    pd.DataFrame({"year": 2000 + years, "a": np.exp(logs)}).to_csv(folder / "d.csv", index=False)
    priors = {"r": "normal(0, 0.005)", "sigma": 0, "tau": 0.05, "q": "lognormal(median=1.5, sdlog=2)"}
    index = {"errors": "student_t", "df": 3}
    config = write_config(folder, data="d.csv", indices={"a": index}, model={"production": "trend"}, priors=priors)
    level, trend = np.meshgrid(np.linspace(-0.6, shift + 0.6, 700), np.linspace(-0.025, 0.025, 101))
    density = stats.t.logpdf(logs, 3, level[..., None] + trend[..., None] * years, 0.05).sum(axis=-1)
    density = np.exp(density - density.max()) * stats.norm.pdf(trend, 0, 0.005) * stats.norm.pdf(level, np.log(1.5), 2)
    return config, density[level > shift / 2].sum() / density.sum()


@pytest.mark.parametrize("scatter", [0.04, 0.058, 0.07])
def test_two_modes_are_sampled_in_their_true_shares(tmp_path, scatter):
    config, exact = two_clusters(tmp_path, 1.5, scatter)
    fit = fit_population(load_population(config, [SEEDED]), 2)
    assert 0.01 < exact < 0.99 and [own["treatment"] for own in fit.sampled.modes].count("sampled") == 2
    assert (np.log(fit.posterior.values["q[a]"]) > 0.75).mean() == pytest.approx(exact, abs=0.012)
    assert fit.sampled.convergence.verdict == "pass" and fit.posterior.n == 8000


def test_a_light_mode_is_reported_and_traps_no_chain(tmp_path):
    config, exact = two_clusters(tmp_path, 1.5, 0.16)
    fit = fit_population(load_population(config, [SEEDED]), 2)
    main, light = fit.sampled.modes[:2]
    assert (main["treatment"], light["treatment"]) == ("sampled", "too light to sample")
    assert light["weight"] < 1e-3 > exact and fit.posterior.values["q[a]"].max() < 2


def test_the_user_is_told_of_both(tmp_path):
    config, exact = two_clusters(tmp_path, 1.5, 0.058)
    assert "more than one history" in cli("fit", config, "--out", tmp_path / "run").stdout
    weights = sorted(own["weight"] for own in read_json(tmp_path / "run", "diagnostics")["modes"])[-2:]
    assert weights == pytest.approx(sorted([exact, 1 - exact]), abs=0.012)
    assert table(tmp_path / "run", "checklist", "check").result["the posterior has one mode"] == "look"
    assert "The peaks of the posterior" in (tmp_path / "run/report.html").read_text("utf-8")


def test_the_bridge_gives_a_known_mass_within_its_error():
    """Seven times a Student-t density in 20 dimensions, and the half of it in which the first is positive."""
    rng = np.random.default_rng(SEED)
    draws = rng.standard_t(8, (8, 1000, 20))

    def log_density(points):
        return np.where(points[:, 0] > 0, np.log(7) + stats.t.logpdf(points, 8).sum(axis=1), -np.inf)

    estimate, error = bridge.log_mass(draws, log_density, rng)
    assert estimate == pytest.approx(np.log(3.5), abs=0.1) and 0.005 < error < 0.06


def test_chains_that_never_meet_the_proposal_give_a_vast_error_and_no_nan():
    draws = np.random.default_rng(SEED).standard_normal((4, 20, 1))

    def log_density(points):
        return np.where(np.isin(points[:, 0], draws), 0.0, -np.inf)

    with reproducible_arithmetic():
        assert bridge.log_mass(draws, log_density, np.random.default_rng(SEED))[1] == bridge.UNKNOWN


def test_a_mode_whose_chains_go_over_to_another_is_part_of_it(tmp_path, monkeypatch):
    """As a light mode of eastern Baltic cod does."""
    results, sample = [], Chains.sample
    monkeypatch.setattr(Chains, "sample", lambda self, **how: results.append(sample(self, **how)) or results[0])
    config, _ = two_clusters(tmp_path, 1.5, 0.07)
    fit = fit_population(load_population(config, [SEEDED, "sampler={draws: 200, budget: 0}"]))
    found = [(mode["treatment"], round(mode["weight"], 3)) for mode in fit.sampled.modes[:2]]
    assert len(results) == 2 and found == [("sampled", 1), ("part of a heavier mode", 0)]


def test_celtic_sea_sole_stays_out_of_its_light_mode(tmp_path):
    data = {"file": shared("european_stocks/stocks.csv"), "where": {"Stock": "sol-celt"}}
    model = load_population(write_config(tmp_path, data=data, landings="ct", indices=["bt"]), [SEEDED])
    target = PopulationTarget(Problem(model))
    main, *others = find_peaks(target.code, target.data(True), len(model.free))
    # On some processors the search also finds a bump beside the main peak.
    noisy = [own for own in others if own.values["sigma"] > 0.2]
    assert main.values["sigma"] < 0.2 and all(own.log_mass < main.log_mass - 15 for own in noisy)
    fit = fit_population(model, 2)
    assert fit.sampled.convergence.verdict != "fail" and fit.posterior.values["sigma"].max() < 0.6


def test_a_mode_that_the_search_missed_is_named_from_the_hardest_draws(tmp_path):
    """A fast-growing stock may have overshot K and crashed just before the first, very low, index value."""
    data = {"file": shared("european_stocks/stocks.csv"), "where": {"Stock": "PARELON_AL"}}
    model = load_population(write_config(tmp_path, data=data, landings="ct", indices=["bt"]), [SEEDED])
    first = PopulationTarget(Problem(model))
    main = find_peaks(first.code, first.data(True), len(model.free))[0]
    target = first.around(main)
    with reproducible_arithmetic():
        chains = Chains(target, model.spec.sampler, 1, no_progress)
        draws, data = chains.tune()
        draws.statistics["diverging"][:] = 0
        draws.statistics["diverging"][0, 1] = 1
        own = modes._Explored(modes._Mode(main, 1.0), target, chains, draws, data)
        scalars = main.vector("u") + np.array([1.25, 0, 0.5, 0.5, 0, -1.2])
        coordinates = Transport.of(data)
        draws.variables["w"][0, 1] = coordinates_of(coordinates, scalars[None], StateCoordinates(model).order)[0][0]
        draws.variables["z"][0, 1] = 8 * np.eye(model.form.n_sampled)[23:25].T @ [1, -1]
        strays = modes._strayed_into(own)
    assert any(mode.peak.values["r"] > 1 and mode.treatment == "strayed into" for mode in strays)
    assert own.mode.weight + sum(mode.weight for mode in strays) == pytest.approx(1) and own.mode.weight > 0.3


def test_a_mixture_has_the_verdict_of_its_worst_mode():
    def mode(weight, divergences):
        diverging = (np.arange(4000) < divergences).reshape(4, 1000)
        draws, good = Draws({}, {"lp": 0.0 * diverging, "diverging": diverging}), np.full(1, 2000.0)
        own = SimpleNamespace(
            chains=SimpleNamespace(sampler=Sampler(draws=1000)),
            mode=SimpleNamespace(weight=weight, weight_se=0.01),
            draws=draws,
            kept_draws=lambda among: np.ones(4000, dtype=bool),
        )
        return own, Sampled(draws, Convergence(["r"], np.ones(1), good, good, divergences, 4000, []), "", [], "", 0, {})

    kept, results = zip(mode(0.9, 0), mode(0.1, 200))
    mixed = modes._mixed(kept, results, kept, results[0]).convergence
    assert mixed.verdict == "fail" and mixed.ess_bulk[0] == pytest.approx(0.9 * 0.1 / 0.01**2)


def test_a_stock_on_which_the_line_search_never_ends_is_fitted():
    population = load_population(
        FIXTURES / "models/endless-line-search/stock.yaml", ["sampler={draws: 100, budget: 0}"]
    )
    assert np.median(fit_population(population).posterior.values["beta[cpue]"]) == pytest.approx(0.55, abs=0.15)
