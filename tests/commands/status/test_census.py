import numpy as np
import pytest
from chance import SEED, assert_agrees
from helpers import CONFIGS, cli, sample_table, table, write_config
from scipy import stats
from statsmodels.tsa.statespace.structural import UnobservedComponents

from assess.analysis.status.census_model import FIRST_SD, TREND_SD, Subpopulation, fit_census
from assess.commands.status.census import read_census
from assess.commands.status.schema import Census
from assess.inputs.reader import Reader


def test_one_subpopulation_agrees_with_a_kalman_smoother():
    logs = np.log(sample_table("colonies").north.to_numpy())
    steps = np.flatnonzero(np.isfinite(logs))
    own = Subpopulation(steps, logs[steps], np.full(len(steps), 0.01))
    kalman = UnobservedComponents(logs, "local linear deterministic trend", loglikelihood_burn=0)
    kalman.ssm.initialize_known(np.array([logs[steps[0]], 0]), np.diag([FIRST_SD**2, TREND_SD**2]))
    smoothed = kalman.smooth([0.01 + 0.12**2, 0.06**2])
    constant = len(steps) * np.log(2 * np.pi) / 2
    assert own.log_likelihood(0.06, np.array([0.12]))[0] - constant == pytest.approx(smoothed.llf_obs.sum())
    draws, sds = (
        own.draws(20_000, 36, 0.06, 0.12, np.random.default_rng(SEED)),
        smoothed.smoothed_state_cov[0, 0] ** 0.5,
    )
    for year in (0, 17, 35):
        assert_agrees(draws[:, year].mean(), sds[year] / 20_000**0.5, smoothed.smoothed_state[0, year])
        assert draws[:, year].std() == pytest.approx(sds[year], rel=0.03)


def test_the_total_and_its_decline_recover_the_simulated_truth(tmp_path):
    said = cli("status", CONFIGS / "census.yaml", "--out", tmp_path).stdout
    total, truth = (
        table(tmp_path, "census").query("subpopulation == 'total'"),
        sample_table("colonies_truth").true_total,
    )
    assert truth.between(total["q2.5"], total["q97.5"]).mean() > 0.85 and (total["q97.5"] / total["q2.5"]).max() < 1.45
    row = table(tmp_path, "populations").iloc[0]
    fall = 100 * (1 - truth[35] / (truth[6] * truth[7]) ** 0.5)
    assert row["decline_q2.5"] < fall < row["decline_q97.5"] and row.p_CR + row.p_EN + row.p_VU == pytest.approx(
        row.p_threatened
    )
    summary = table(tmp_path, "census_summary", "quantity")
    assert summary["q2.5"].sigma < 0.05 < summary["q97.5"].sigma < 0.11 and "the census total fell" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,a,b\n2000,5,1\n2001,0,2\n2002,4,3\n", "line 3"),
        ("year,a,b\n2000,5,1\n2001,4,\n2002,4,\n", "under 3 counts"),
        ("year,a,b\n2000,5,\n2001,4,\n2002,4,\n", "under 3 counts"),
        ("year,a,Total\n2000,5,5\n2001,4,4\n2002,4,4\n", "counted twice"),
    ],
)
def test_bad_counts_are_refused(tmp_path, text, cause):
    (tmp_path / "counts.csv").write_text(text)
    assert cause in cli("check", write_config(tmp_path, census="counts.csv"), status=2).stderr


def test_the_grid_gives_the_posterior_that_a_plain_fine_one_does(tmp_path):
    counts = sample_table("colonies")[["year", "north"]].dropna()[:16]
    counts.to_csv(tmp_path / "counts.csv", index=False)
    counts.assign(north=0.05).to_csv(tmp_path / "errors.csv", index=False)
    census = read_census(
        Census(file=tmp_path / "counts.csv", se={"file": tmp_path / "errors.csv"}, fixed_sd=0.02), Reader()
    )
    steps, logs = counts.year.to_numpy() - counts.year.min(), np.log(counts.north.to_numpy())
    sds = np.geomspace(0.005, 3, 50)
    known = 0.25 + np.outer(steps, steps) + (0.05**2 + 0.02**2) * np.eye(16)
    fits = [
        [
            stats.multivariate_normal.logpdf(
                logs, logs[[0] * 16], known + a**2 * np.minimum.outer(steps, steps) + b**2 * np.eye(16)
            )
            for b in sds
        ]
        for a in sds
    ]
    prior = stats.invgamma.pdf(sds**2, 0.001, scale=0.001) * sds**2
    weights = np.exp(fits) * np.outer(prior, prior)
    total, tables = fit_census(census)
    summary = tables["census_summary"].set_index("quantity")["mean"]
    expected = [np.average(sds, weights=weights.sum(axis=axis)) for axis in (1, 0)]
    assert [summary.sigma, summary.tau] == pytest.approx(expected, rel=0.03)
    assert summary["yearly_change[north]"] == pytest.approx(np.log(total[:, -1] / total[:, 0]).mean() / steps[-1])
    assert list(tables["census"].dropna().set_index("year").observed) == pytest.approx(list(counts.north))
    assert list(tables["census"].dropna().year) == list(counts.year)
