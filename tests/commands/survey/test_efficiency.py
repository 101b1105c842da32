"""Efficiency curves and the corrected index, against SciPy and sums done by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import SAMPLES, write_config
from scipy import optimize, stats

from assess import InputError
from assess.analysis.survey import correction, efficiency, stratified
from assess.commands.survey.inputs import read_survey
from assess.commands.survey.schema import Paired
from assess.commands.survey.side_inputs import read_paired
from assess.commands.table import load_config
from assess.inputs.reader import Reader
from assess.sampling.engines.interface import Draws

CATCH = np.linspace(10, 900, 40)
NOISE = np.random.default_rng(1).normal(0, 0.005, 40)


@pytest.mark.parametrize(("curve", "truth"), [("7a", (0, 2e-3, 0)), ("7b", (0, 2e-3, 0.3)), ("7c", (0.3, 4e-3, 0.5))])
def test_the_true_curve_is_chosen_and_recovered(curve, truth):
    values = truth[0] + np.exp(-truth[1] * CATCH - truth[2])
    curves = efficiency.compare_curves(CATCH, values + NOISE, None)
    assert list(curves.curve[curves.chosen]) == [curve]
    assert curves.rmse[curves.chosen].item() == pytest.approx(np.mean(NOISE**2) ** 0.5, rel=0.1)
    simpler = curves.rmse[0 if curve == "7a" else 1]
    expected = stats.chi2.logsf(80 * np.log(simpler / curves.rmse[2]), 2 if curve == "7a" else 1)
    assert np.log(curves.p_value[2]) == pytest.approx(expected)
    draws = efficiency.curve_draws(CATCH, np.array([values + NOISE, values]), curves)
    assert draws[-1] == pytest.approx(truth, rel=1e-4) and len(draws) == 1000
    assert draws[0] == pytest.approx(curves[curves.chosen][["b0", "b1", "b2"]].iloc[0], rel=1e-4)


def test_the_fit_is_least_squares():
    values = 0.3 + np.exp(-4e-3 * CATCH - 0.5) + 4 * NOISE
    theirs = optimize.curve_fit(lambda x, a, b, c: a + np.exp(-b * x - c), CATCH, values, (0.3, 4e-3, 0.5))[0]
    assert efficiency.fit_curve("7c", CATCH, values) == pytest.approx(theirs, rel=1e-4)


def test_covariates_are_standardised_and_each_needs_more_tows(tmp_path):
    rows = pd.DataFrame({"trawl": 1, "above": 2, "near_bottom": 3, "depth": np.arange(24) ** 2})
    source = Paired(
        file=tmp_path / "p.csv", trawl="trawl", above="above", near_bottom="near_bottom", covariates="depth"
    )
    rows.to_csv(source.file, index=False)
    assert list(read_paired(source, Reader()).covariate_0) == pytest.approx(list(stats.zscore(rows.depth)))
    rows[1:].to_csv(source.file, index=False)
    with pytest.raises(InputError, match="cannot identify"):
        read_paired(source, Reader())


def test_the_corrected_index_its_covariance_and_its_beta(tmp_path):
    tows = {"file": SAMPLES / "simulated_survey_tows.csv", "catch": "fish"}
    config = write_config(tmp_path, tows=tows, strata=SAMPLES / "simulated_survey_strata.csv")
    survey = read_survey(*load_config("survey", config), Reader())
    catch = survey.catches["all"]
    index, right = (stratified.index_table(survey, own) for own in (catch, catch * (1 + catch / 300)))
    means = right["mean"].to_numpy() * np.random.default_rng(1).lognormal(0, 0.3, (500, len(index)))
    tables = correction.corrected_tables(survey, index, correction.Bootstrap(means, 1 + catch / 300))
    ours, area = tables["corrected_index"], sum(survey.areas.values())
    assert list(ours.total) == pytest.approx(list(right["mean"] * area))
    assert list(ours.se) == pytest.approx(means.std(axis=0, ddof=1))
    assert list(ours.efficiency) == pytest.approx(list(index["mean"] / right["mean"]))
    assert np.diag(tables["log_covariance"].set_index("year")) == pytest.approx(list(ours.log_se**2))
    pairs = [(ours.efficiency, index["mean"]), (np.log(index["mean"]), np.log(right["mean"]))]
    for row, (y, x) in zip(tables["hyperstability"].itertuples(), pairs, strict=True):
        theirs = sm.OLS(y, sm.add_constant(x)).fit()
        assert (row.value, row.lower, row.upper) == pytest.approx((theirs.params.iloc[1], *theirs.conf_int().iloc[1]))


def test_a_lone_tow_keeps_its_borrowed_variance_when_corrected(tmp_path):
    (tmp_path / "tows.csv").write_text(
        "year,stratum,catch\n2000,a,2\n2000,a,4\n2000,a,6\n2000,b,10\n2001,a,1\n2001,a,3\n"
    )
    (tmp_path / "strata.csv").write_text("stratum,area\na,30\nb,10\n")
    survey = read_survey(*load_config("survey", write_config(tmp_path, tows="tows.csv", strata="strata.csv")), Reader())
    index = stratified.index_table(survey, survey.catches["all"])
    doubled = correction.Bootstrap(np.ones((9, 2)), np.full(6, 2.0))
    ours = correction.corrected_tables(survey, index, doubled)["corrected_index"]
    assert list(ours.se) == pytest.approx([0.25 * 10, 0]) and list(ours.total) == [440, 120]
    assert stratified.coverage_table(survey).to_numpy().tolist() == [[2000, "b", 1], [2001, "b", 0]]
    assert list(index.single_tow_strata) == [1, 0] and list(index.area_sampled) == [1, 0.75]


def test_the_bootstrap_draws_one_tow_fewer_than_each_stratum_has(tmp_path):
    """So two tows give one or the other, and a lone tow gives itself. Efficiency is a half."""
    (tmp_path / "tows.csv").write_text(
        "year,stratum,catch\n2000,a,2\n2000,a,6\n2000,b,10\n2001,a,1\n2001,a,4\n2001,a,7\n"
    )
    (tmp_path / "strata.csv").write_text("stratum,area\na,30\nb,10\n")
    curve = {"curve": "7a", "parameters": {"b1": 0.1}, "acoustic_per_catch": 4}
    config = write_config(tmp_path, tows="tows.csv", strata="strata.csv", efficiency=curve)
    survey = read_survey(*load_config("survey", config), Reader())
    means = correction.bootstrap(survey, np.array([[0, 0, np.log(2)]]), 300, 1).means.round(9)
    assert (set(means[:, 0]), set(means[:, 1])) == ({8, 14}, {2, 5, 8, 11, 14})
    assert correction.bootstrap(survey, survey.curve_draws, 9, 1).factors == pytest.approx(
        np.exp(0.4 * survey.tows.catch)
    )
    with pytest.raises(InputError, match="swamp"):
        correction.bootstrap(survey, np.array([[0, 0.12, 0]]), 9, 1)


def test_what_the_paired_model_is_given_and_reports(monkeypatch):
    monkeypatch.setattr(efficiency, "fit_program", lambda program, *rest: program)
    paired = pd.DataFrame({"trawl": np.exp([1, 2, 6]), "above": 1, "near_bottom": 2, "covariate_0": [-1, 0, 1]})
    program = efficiency.fit_paired(paired, ["depth"], None, 1, None)
    assert program.data["X"].tolist() == [[1, -1], [1, 0], [1, 1]]
    assert [program.data[name] for name in ("typical_log_trawl", "largest_log_trawl")] == pytest.approx([2, 6])
    drawn = {"core": np.log([[[2, 3, 4]]]), "b": np.array([[[5, 6]]]), "c": np.array([[[7, 8]]])}
    assert [own[0] for own in program.report(Draws(drawn, {})).values()] == pytest.approx([2, 3, 4, 5, 6, 9, 8])


@pytest.mark.parametrize(("years", "rows"), [(2, 0), (3, 2)])
def test_hyperstability_needs_three_years(years, rows):
    corrected = pd.DataFrame({"mean": [2.0, 5, 9], "uncorrected": [1.0, 2, 3], "efficiency": [1 / 2, 2 / 5, 1 / 3]})
    assert len(correction._hyperstability(corrected[:years])) == rows
