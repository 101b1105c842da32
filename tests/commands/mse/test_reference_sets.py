"""Grids, weights, robustness truths and the file of every replicate."""

import pytest
import xarray
from helpers import CONFIGS, SAMPLES, write_config

import assess
from assess import InputError
from assess.commands.table import page_of

pytestmark = pytest.mark.usefixtures("in_this_process")
AGED = {"life_history": {"linf": 62, "k": 0.3, "a50": 3}}


def study(folder, truths, **mse):
    mse = {"years": 4, "replicates": 20, "truths": truths, "rules": {"smooth": {"rule": "smoothed_index"}}} | mse
    data = {"data": SAMPLES / "simulated_brill.csv", "landings": "catch", "indices": "survey"}
    return assess.mse(
        write_config(folder, **data, sampler={"method": "laplace"}, mse=mse), folder / "out", report=False
    )


def test_a_grid_is_its_truths_written_out_and_weighted(tmp_path):
    grid = {"beta.survey": {0.5: 1, 1: 3}, "life_history.k": [0.2, 0.3]}
    truths = {"set": {"life_history": {"linf": 62, "a50": 3}, "grid": grid}, "same": AGED | {"beta": {"survey": 0.5}}}
    run = study(tmp_path, truths | {"poached": AGED | {"unreported": 3}}, keep="all", periods={"one": [2026, 2026]})
    scores = run.table("performance").set_index(["truth", "period", "measure"]).value
    assert list(scores["set[beta.survey=0.5, life_history.k=0.3]"]) == list(scores["same"])
    weights = run.table("truths").set_index("truth").weight
    assert list(weights) == [0.125, 0.125, 0.375, 0.375, 0, 0]
    catches = scores[:, "all", "mean_catch"]
    assert catches["pooled"] == pytest.approx((weights * catches).sum(), rel=1e-5)
    levels = run.table("levels").query("period == 'all' and measure == 'mean_catch'").set_index("setting").value
    assert levels["life_history.k=0.2"] == pytest.approx(0.25 * catches.iloc[0] + 0.75 * catches.iloc[2], rel=1e-5)
    assert run.table("safety").truth.item() == "pooled"
    assert list(page_of(run).sheet[0].frame.truth)[5:7] == ["Robustness: same", "Robustness: poached"]

    kept = xarray.load_dataset(run.path / "replicates.nc", engine="h5netcdf").sel(rule="smooth")
    assert list(kept.catch.sel(year=2026).mean("replicate")) == pytest.approx(
        list(scores[:, "one", "mean_catch"][:-1]), rel=1e-5
    )
    risks = (kept.below_blim.sel(year=[2027, 2028]).mean("replicate") * kept.weight).sum("truth")
    assert risks.max() == pytest.approx(scores["pooled", "second_half", "risk_3"])
    is_orange = ((kept.B_Bmsy >= 1) & (kept.F_Fmsy > 1)).sel(truth="same", year=2025).mean()
    assert run.table("kobe").query("truth == 'same' and year == 2025").p_orange.item() == pytest.approx(is_orange)
    assert kept.advice.sel(year=2024).isnull().all() and kept.reported_catch.notnull().all()


def test_a_great_grid_is_shown_by_its_values_and_a_robustness_truth_beside_it(tmp_path):
    grid = {"creep.survey": [0, 0.01, 0.02], "autocorrelation": [0, 0.3, 0.6, "residuals"], "catch_cv": [0, 0.1]}
    rules = {"low": {"catch": 100}}
    run = study(tmp_path, {"set": {"grid": grid}, "poached": {"unreported": 5, "catch_cv": 2}}, rules=rules)
    assert run.table("performance").truth.nunique() == 26 and set(run.table("paths").truth) == {"poached", "pooled"}
    assert "set, all with autocorrelation=residuals" in list(page_of(run).sheet[0].frame.truth)


def test_a_rule_that_is_safe_on_the_whole_is_not_called_so_where_it_is_not(tmp_path):
    starved = {"poor_production": {"years": [2024, 2040], "factor": 0}, "unreported": 5}
    run = study(tmp_path, {"usual": {"weight": 1}, "starved": starved}, rules={"low": {"catch": 200}}, replicates=150)
    safe, but = page_of(run).findings[:2]
    assert safe.startswith("Safe, with risk 3 within 5% over the reference set") and "robustness truth starved" in but


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("{grid: {beta.survey: [1, 20]}}", "beta.survey: '20' is not valid"),
        ("{grid: {beta.cpue: [1]}}", "Choices: survey"),
        ("{grid: {bta.survey: [1]}}", "Did you mean 'beta'"),
        ("{grid: {catch_cv: []}}", "grid.catch_cv"),
        ("{grid: {catch_cv: {0.1: -1}}}", "grid.catch_cv"),
        ("{grid: {catch_cv: [0.1, 0.1]}}", "List each value once"),
        ("{grid: {weight: [1, 2]}}", "a grid cannot vary this"),
        (f"{{grid: {{catch_cv: {[n / 50 for n in range(40)]}, unreported: {[n / 50 for n in range(40)]}}}}}", "1,602"),
        ("{autocorrelation: 1}", "is not an autocorrelation"),
        ("{autocorrelation: {cpue: 0.3}}", "Choices: survey"),
        ("{every: {survey: 0}}", "every.survey"),
        ("{ages: {survey: [1, 3]}}", "a fitted truth has no ages"),
        ("{life_history: {linf: 62, k: 0.3, a50: 3}, ages: {survey: [4, 30]}}", "from 1 to 10"),
    ],
)
def test_a_truth_is_checked_before_anything_is_fitted(setting, words):
    with pytest.raises(InputError, match=words):
        assess.check(CONFIGS / "mse.yaml", [f"mse.truths.fitted={setting}"])
