"""The Monte Carlo error of the advice, the test of bounds, and the median beside the mode."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from chance import SEED
from helpers import CONFIGS, fit
from known_stock import TIMED, posterior

from assess.analysis.checks.advice_checks import boldness_checks, bound_check, bound_table, mode_check
from assess.analysis.projection.precision import advice_error, advice_of, draws_wanted
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.commands.table import load_population
from assess.model.continuous.posterior import continuous_posterior
from assess.sampling.population_fit import fit_population
from assess.wording import within_error


def scattered(folder, capacity, **settings):
    """Stocks at Bmsy, each of its own size, that were all fished at Fmsy."""
    own = posterior(
        folder,
        n=len(capacity),
        last_catch=100,
        values={"K": capacity, "sigma_F": 1e-9, "sigma": 1e-9},
        model=TIMED,
        **settings,
    )
    return continuous_posterior(own.population, 1, own.values, own.path, 0 * own.walk + 0.2)


def test_the_error_of_the_advice_is_that_of_a_percentile(tmp_path):
    own = scattered(tmp_path, 1000 * np.random.default_rng(SEED).lognormal(0, 0.8, 2000))
    exact = 0.8 * (0.35 * 0.65 / 2000) ** 0.5 / NormalDist().pdf(NormalDist().inv_cdf(0.35))
    relative = advice_error(own)[0] / advice_of(own)[0]
    assert relative == pytest.approx(exact, rel=0.5) and draws_wanted(own) == pytest.approx((relative / 0.02) ** 2)
    rougher = scattered(tmp_path, own.values["K"], sampler={"advice_error": 0.1})
    assert draws_wanted(rougher) == pytest.approx((relative / 0.1) ** 2)


@pytest.mark.parametrize(("error", "text"), [(0.4, "437"), (8, "440"), (50, "400"), (np.nan, "437")])
def test_no_more_figures_are_printed_than_the_error_supports(error, text):
    assert within_error(437.2, error) == text


def test_a_bound_is_named_only_if_the_posterior_runs_on_to_it(tmp_path):
    def change(capacity):
        own = scattered(tmp_path, capacity, priors={"K": "loguniform(10, 100000)"})
        bounds = bound_table(own, advice_of(own)[0])
        return bounds.set_index(["quantity", "side"]).change_percent["K", "upper"], not bound_check(bounds).failed

    # Flat over two factors of ten, and then over three: the 35th percentile rises by 10^0.35.
    assert change(np.geomspace(1e3, 1e5, 2000)) == (pytest.approx(100 * (10**0.35 - 1), rel=0.05), False)
    assert change(1000 * np.random.default_rng(SEED).lognormal(0, 0.3, 2000)) == (0, True)


def test_a_gap_between_median_and_mode_is_explained(tmp_path):
    own = posterior(tmp_path)
    rows = pd.DataFrame({"quantity": ["K", "r", "advice[2010]"], "median": [9000, 0.3, 437], "mode": [4500, 0.28, 260]})
    check = mode_check(rows, own, None)
    assert check.failed and "437 against 260" in check.evidence and "K has a long upper tail" in check.remedy
    assert not mode_check(rows.assign(median=rows["mode"] * 1.24), own, None).failed


@pytest.mark.parametrize(
    ("start", "capacity", "failed"), [(0.5, 1000, []), (0.9, 5000, ["experience"]), (0.2, 1000, ["Blim"])]
)
def test_bold_advice_is_a_concern(tmp_path, start, capacity, failed):
    own = posterior(tmp_path, start, values={"K": capacity})
    checks = boldness_checks(projection_tables(Projector([own])), own.population)
    assert [check.topic.statement.split()[-1] for check in checks if check.failed] == failed


def test_chains_go_on_until_they_have_the_draws_that_are_wanted():
    population = load_population(CONFIGS / "cusk_model1.yaml", ["sampler.draws=500"])
    sampled = fit_population(population, 2, shortfall=lambda own: 6000 / own.n)
    assert (
        6000 <= sampled.posterior.n < 9100
        and sampled.diagnostics["attempts"][-1]["reason"] == "more draws for the advice"
    )


def test_an_mcmc_fit_reports_the_mode_that_laplace_gives(seasonal, tmp_path):
    both = pd.read_csv(seasonal / "mode.csv", index_col=0)
    alone = (
        fit(seasonal / "config.yaml", tmp_path / "run", "sampler.method=laplace").table("summary").set_index("quantity")
    )
    assert list(both["mode"][["K", "MSY"]]) == pytest.approx(list(alone["median"][["K", "MSY"]]), rel=1e-3)
