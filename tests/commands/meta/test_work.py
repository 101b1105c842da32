import re
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
import yaml
from chance import SEED, SEEDED, covers, learnt
from helpers import (
    CONFIGS,
    FIXTURES,
    ROOT,
    SAMPLES,
    cli,
    cusk_config,
    load_script,
    r_values,
    read_json,
    sample_table,
    shared,
    simulated,
    table,
    write_config,
)
from scipy import optimize, stats

import assess
from assess import InputError
from assess.analysis.checks.side_analyses import catchability_checks
from assess.analysis.meta.pooling import pool, predictive_interval
from assess.analysis.meta.published_curves import CURVES
from assess.analysis.meta.structural import Block, fit_block
from assess.commands.meta import mortality
from assess.commands.meta.work import run_meta
from assess.commands.table import load_config, load_population
from assess.config.prior_syntax import parse_prior
from assess.inputs.reader import Reader
from assess.sampling.engines.interface import no_progress


def analysed(kind, folder, *overrides, config=None):
    seeded = [] if kind in ("pool", "risk") else [SEEDED, "sampler.budget=250000"]  # enough for a `warn`
    document, spec = load_config(kind, config or CONFIGS / f"meta_{kind}.yaml", [*seeded, *overrides])
    run = run_meta(document, spec, folder / "out", True, 1, no_progress)
    assert run.verdict != "fail"
    return run


def test_pooling_agrees_with_metafor(tmp_path):
    run = analysed("pool", tmp_path, "by=null")
    pooled, studies = run.table("pooled").set_index("method"), run.table("estimates")
    for ours, theirs in (("fixed", "EE"), ("dersimonian_laird", "DL"), ("maximum_likelihood", "ML")):
        assert list(pooled.loc[ours, ["mean", "se", "variance", "Q", "Q_p_value"]]) == pytest.approx(
            r_values(f"pool_{theirs}"), rel=5e-5
        )
    best = pooled.loc["maximum_likelihood"]
    assert [best.variance_lower, best.variance_upper] == pytest.approx(r_values("pool_variance_interval"), rel=1e-4)
    assert [*studies.shrunken, *studies.shrunken_se] == pytest.approx(r_values("pool_shrunken"), rel=5e-5)

    def profile(mean):
        variances = studies.se.to_numpy() ** 2 + np.linspace(0, 0.5, 5001)[:, None]
        return stats.norm.logpdf(studies.estimate.to_numpy(), mean, variances**0.5).sum(axis=1).max()

    assert [2 * (profile(best["mean"]) - profile(end)) for end in (best.mean_lower, best.mean_upper)] == pytest.approx(
        [3.841] * 2, abs=0.002
    )


def test_the_prior_file_is_the_predictive_distribution(tmp_path):
    cli("meta", "pool", CONFIGS / "meta_pool.yaml", "--out", tmp_path / "out")
    best = table(tmp_path / "out", "pooled", ["group", "method"]).loc["gadoid", "maximum_likelihood"]
    model = load_population(cusk_config(tmp_path, extends="out/prior_gadoid.yaml", indices={"trawl": {"beta": "free"}}))
    mean, sd = model.parameters["beta[trawl]"].prior.arguments
    assert stats.norm.interval(0.95, mean, sd) == pytest.approx((best.new_lower, best.new_upper), rel=1e-3)
    assert sd > (best.variance + best.se**2) ** 0.5


def test_a_new_stock_has_a_t_interval_when_the_estimates_are_exact():
    """A flat prior on the SD among k stocks leaves k - 2 degrees of freedom."""
    estimates = np.array([0.4, 0.9, 0.6, 0.75, 1.2, 0.5])
    scale = np.sqrt(5 * estimates.var(ddof=1) / 4 * (1 + 1 / 6))
    assert predictive_interval(estimates, np.full(6, 1e-8)) == pytest.approx(
        stats.t.interval(0.95, 4, estimates.mean(), scale), rel=1e-3
    )


def test_no_prior_comes_from_too_few_stocks(tmp_path):
    run = analysed("pool", tmp_path, "by=null", "estimates.where.stock=[stock_1, stock_2, stock_3, stock_4]")
    assert not list(run.path.glob("prior*")) and "needs 5 stocks" in run.manifest["notes"][0]


def test_pooling_across_runs(cusk, tmp_path):
    config = write_config(tmp_path, runs=[cusk, cusk, FIXTURES / "format_1"], quantity="beta[trawl]")
    run, own = analysed("pool", tmp_path, config=config), table(cusk, "summary", "quantity").loc["beta[trawl]"]
    assert (run.table("pooled")["mean"][0], run.table("pooled").se[0]) == pytest.approx(
        (own["mean"], own.sd / 2**0.5), rel=1e-4
    )
    assert "did not converge" in run.manifest["notes"][0]


def test_risk_from_priors_alone(tmp_path):
    risk = analysed("risk", tmp_path).table("risk").set_index("decline_percent").loc[65]
    assert risk.p_below_bmsy == pytest.approx(0.53, abs=0.01) and risk.p_below_bmsy_if_proportional == pytest.approx(
        0.043, abs=0.002
    )


def test_the_structural_estimate_has_its_closed_form_and_an_honest_se():
    rng, fits = np.random.default_rng(1), []
    for _ in range(150):
        covariance = np.cov(rng.normal(0, 1, 200) * np.array([[1], [0.7], [1.3]]) + rng.normal(0, 0.5, (3, 200)))
        fits.append(fit_block(Block("s", 1, ["survey"], ["a", "b"], 200, covariance)))
        assert fits[-1][0][:2] == pytest.approx(covariance[1, 2] / covariance[0, [2, 1]], rel=1e-4)
    estimates, errors = np.array(fits)[:, :, 0].T
    assert errors.mean() == pytest.approx(estimates.std(), rel=0.15)


def test_beta_is_near_the_truth_where_regression_is_low(tmp_path):
    run = analysed("beta", tmp_path)
    summary, estimates = run.table("summary").set_index("quantity"), run.table("estimates")
    assert covers(summary.loc["beta_mean"], 0.75) and covers(summary.loc["tau_median"], 0.3)
    assert run.table("pooled")["mean"][2] == pytest.approx(0.75, abs=0.1) and estimates.regression_beta.mean() < 0.6
    written = yaml.safe_load((run.path / "prior.yaml").read_text())["priors"]
    mean, sd = parse_prior(written["beta"]).arguments
    spread = np.hypot(summary["mean"].sd_among_stocks, summary["mean"].sd_within_stocks)
    assert mean == pytest.approx(0.75, abs=0.1) and sd > max(spread, 2 * summary.sd.beta_mean)
    assert parse_prior(written["tau"]).arguments[0] == pytest.approx(0.3, rel=0.2)


def test_beta_and_mortality_on_ices_series(tmp_path):
    series = shared("ices_tuning/indices_at_age.csv")
    estimates = analysed("beta", tmp_path, config=write_config(tmp_path, series=series)).table("estimates")
    assert "prior_pooled.yaml is not written" in " ".join(read_json(tmp_path / "out", "run")["notes"])
    looser = write_config(tmp_path, series=series, negative_variance="own", hierarchical=False)
    assert (analysed("beta", tmp_path, config=looser).table("estimates").reason == "").sum() == 7
    assert (estimates.reason == "").sum() == 2 and estimates.query("stock == 'had.27.7b-k'").reason.str.contains(
        "not identified|shared"
    ).all()
    cod = {"stock": "cod.27.47d20"}
    spawners = {"file": shared("ices_tuning/ssb.csv"), "where": cod, "column": "ssb_t"}
    config = write_config(
        tmp_path,
        cohorts={"file": series, "where": cod},
        fleets={"IBTS_Q1_gam": 0.125, "IBTS_Q3_gam": 0.625},
        spawners=spawners,
        forms="cushing",
    )
    assert analysed("mortality", tmp_path, config=config).table("summary")["median"][0] < 1


def test_catchability_recovers_its_curve(tmp_path):
    run, truth = analysed("catchability", tmp_path), simulated.CURVE
    summary = run.table("summary").set_index("quantity")
    assert all(
        covers(summary.loc[name if name in summary.index else f"season_gamma[{name}]"], value)
        for name, value in truth.items()
    )
    for season, curve in run.table("curves").groupby("season"):
        # A new survey differs from the mean of the surveys, so its curve is less sure than that mean.
        top, mean = curve.iloc[-1], summary.loc[f"season_gamma[{season}]"]
        assert top["q97.5"] / top["q2.5"] > 1.3 * mean["q97.5"] / mean["q2.5"]
    assert not run.concerns
    ratios = run.table("ratios")
    domed = ratios.assign(
        catchability=ratios.catchability * np.where(ratios.length > ratios.length.quantile(0.8), 0.5, 1)
    )
    in_other_units = run.table("curves").assign(median=lambda curves: 1000 * curves["median"])
    for change, key in (({"ratios": domed}, "curve_fits"), ({"curves": in_other_units}, "curve_is_moderate")):
        assert [check.key for check in catchability_checks(run.tables | change) if check.failed] == [key]
    first = sample_table("catchability").query("dataset == 'survey_1'")
    theirs = optimize.curve_fit(
        lambda cm, a, b, g: np.log(g / (1 + np.exp(-a - b * cm))),
        first.length,
        np.log(first.catchability),
        [-5, 0.1, 1],
    )[0]
    assert list(run.table("individual").loc[0, ["alpha", "beta", "gamma"]]) == pytest.approx(theirs, rel=1e-3)


def test_published_curves_turn_numbers_into_biomass(tmp_path):
    (tmp_path / "numbers.csv").write_text("year,length,number\n2000,50,1000\n")
    config = write_config(
        tmp_path, published="cod", numbers={"file": "numbers.csv", "season": "summer_fall", "weight": [1e-5, 3]}
    )
    run = analysed("catchability", tmp_path, "numbers.index=trawl", config=config)
    biomass = run.table("biomass").iloc[0]
    prior = yaml.safe_load((run.path / "prior.yaml").read_text())["indices"]["trawl"]["priors"]["q"]
    assert parse_prior(prior).arguments[0] == pytest.approx(0.87 / (1 + np.exp(5.14 - 0.141 * 50)), rel=0.05)
    assert biomass["median"] == pytest.approx(1250 * (1 + np.exp(5.14 - 0.141 * 50)) / 0.87, rel=1e-5)


def test_mortality_recovers_its_slopes(tmp_path):
    run = analysed("mortality", tmp_path)
    summary, test = run.table("summary").set_index(["model", "quantity"]), run.table("test").iloc[0]
    assert (run.path / "diagnostics_ricker.json").exists()
    assert test.p_value < 0.01 and test.slope == pytest.approx(np.prod(simulated.CUSHING_SLOPES), abs=0.15)
    from_eggs = summary.loc["cushing"].filter(like="slope[eggs", axis=0).iloc[0]
    assert covers(from_eggs, 0.6) and from_eggs["median"] == pytest.approx(0.6, abs=0.25)
    slopes = summary.loc["cushing"].filter(regex=r"^slope\[\d", axis=0)
    assert all(covers(row, truth) for (_, row), truth in zip(slopes.iterrows(), simulated.CUSHING_SLOPES, strict=True))
    assert all(
        summary["q97.5"][form, "slope_over_surveyed_ages"] < 1 for form in ("cushing", "ricker", "beverton_holt")
    )


@pytest.mark.parametrize(("form", "strength"), [("ricker", 0.2), ("beverton_holt", 1.5)])
def test_mortality_recovers_a_nonlinear_form(tmp_path, form, strength):
    rng = np.random.default_rng(3)
    young = np.exp(rng.normal(0, 0.8, 40))
    old = young * np.exp(-strength * young) if form == "ricker" else young / (1 + young / strength)
    stages = [
        pd.DataFrame(
            {"fleet": "a", "year": np.arange(40) + 1980 + age, "age": age, "index": n * np.exp(rng.normal(0, 0.15, 40))}
        )
        for age, n in enumerate([young, young, old, old])
    ]
    pd.concat(stages).to_csv(tmp_path / "cohorts.csv", index=False)
    run = analysed(
        "mortality", tmp_path, config=write_config(tmp_path, cohorts="cohorts.csv", fleets={"a": 0}, forms=form)
    )
    assert (run.path / "diagnostics.json").exists()
    # Each of the 160 values has an error of 0.15, and a quarter of them go to find the cohorts' sizes.
    assert run.table("comparison").elpd[0] / 160 == pytest.approx(stats.norm.logpdf(1) - np.log(0.15 * 1.15), abs=0.15)
    assert learnt(run.table("summary").set_index("quantity").loc["lambda[1 to 2]"], strength, 5)


def test_no_form_finds_density_dependence_where_there_is_none(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    study = load_script(ROOT / "benchmarks/density_dependence.py")
    rows = np.exp(study.cohorts(np.random.default_rng(2))).melt(var_name="age", value_name="index", ignore_index=False)
    rows.assign(fleet="a", year=1980 + rows.index + rows.age).to_csv(tmp_path / "cohorts.csv", index=False)
    run = analysed("mortality", tmp_path, config=write_config(tmp_path, cohorts="cohorts.csv", fleets={"a": 0}))
    slopes = run.table("summary").query("quantity == 'slope_over_surveyed_ages'")
    assert [learnt(row, 1, 2.5) for _, row in slopes.iterrows()] == [True] * 3 and run.table("test").p_value[0] > 0.05
    rng = np.random.default_rng(SEED)
    assert study.rejected(rng, 300, first_error=0.9) < 0.1 and study.rejected(rng, 50, slope=0.5) > 0.8


def test_residence_recovers_durations_and_biomass(tmp_path):
    run = analysed("residence", tmp_path)
    summary, truth = run.table("summary").set_index(["model", "quantity"]).loc["random_arrival"], simulated.SPAWNING
    known = {f"days_{stage}": truth[stage] for stage in ("mature", "ripe", "spent")} | {
        "arrival_sd": truth["spread"],
        "male_presence": truth["male_presence"],
    }
    known |= {f"biomass[{year}]": value for year, value in enumerate(simulated.SPAWNING_BIOMASS, 1993)}
    assert [name for name, value in known.items() if not covers(summary.loc[name], value)] == [] and len(
        run.table("comparison")
    ) == 4


def test_residence_on_exact_samples_with_heavy_catches_cycling_and_a_known_share_of_males(tmp_path):
    """Females stay 30 days, and arrive with an SD of 10, so males stay 0.6 x (30 + 32.9)."""
    females, males, stages, snapshots, catches = 400.0, 600.0, [], [], []
    for day in range(180, 250, 6):
        mature, ripe, spent = -np.diff(stats.norm.cdf(day, [200, 215, 224, 230], 10))
        present = np.array([females * (mature + ripe + spent), 0.6 * males])
        weight = present @ [1.5, 1] / (0.4 * 1.5 + 0.6)
        shares = {"mature": mature + 0.3 * ripe, "ripe": 0.7 * ripe, "spent": spent}
        stages.append({"day": day, **shares, "female_share": present[0] / present.sum(), "sample_size": 3000})
        snapshots.append({"day": day, "biomass": weight, "cv": 0.02})
        catches.append({"day": day, "catch": 0.1 * weight})
        females, males = females - 0.1 * present[0], males - 0.1 * present[1]
    files = {"stages": stages, "snapshots": snapshots, "catches": catches}
    for name, rows in files.items():
        pd.DataFrame(rows).assign(year=2000).to_csv(tmp_path / f"{name}.csv", index=False)
    known = {"female_share": 0.4, "weights": [1.5, 1], "cycling": 0.3, "male_presence": 0.6, "structures": "constant"}
    run = analysed(
        "residence", tmp_path, config=write_config(tmp_path, **{name: f"{name}.csv" for name in files}, **known)
    )
    expected = {"days_mature": 15, "days_ripe": 9, "days_spent": 6, "arrival": 200, "biomass[2000]": 1000}
    expected |= {"male_residence": 0.6 * 62.9, "residence": 0.4 * 30 + 0.6 * 0.6 * 62.9}
    assert dict(run.table("summary").set_index("quantity")["median"][list(expected)]) == pytest.approx(
        expected, rel=0.02
    )
    fit = run.table("fit")
    assert list(fit["median"]) == pytest.approx(list(fit.observed), rel=0.02, abs=0.005) and len(fit) == 60
    assert (run.path / "figures/fit_Stages_2000.svg").exists()


@pytest.mark.parametrize(
    ("kind", "override", "reason"),
    [
        ("beta", "series.where.fleet=[spring, trawl]", "not identified"),
        ("mortality", "ages=[1, 1]", "cannot be told from observation error"),
        ("catchability", "ratios.where.dataset=survey_1", "too few data sets"),
        ("residence", "stages.where.day=196", "cannot be identified"),
        ("residence", "snapshots.where.year=1993", "nothing sets its biomass"),
        ("pool", "estimates.where.stock=stock_1", "two estimates"),
    ],
)
def test_a_design_that_identifies_nothing_is_refused(tmp_path, kind, override, reason):
    with pytest.raises(InputError, match=reason):
        analysed(kind, tmp_path, override)


def test_the_sample_data_are_what_the_script_simulates():
    for name, expected in simulated.all_tables().items():
        assert (SAMPLES / f"simulated_{name}.csv").read_text().startswith("# Simulated")
        np.testing.assert_allclose(
            sample_table(name).select_dtypes("number"), expected.select_dtypes("number"), rtol=1e-4
        )


def test_the_published_curves_are_those_of_the_thesis():
    text = "".join(path.read_text("utf-8") for path in shared("../papers").glob("*.txt"))
    printed = re.findall(
        r"^\$P_\{0\.\d+\}\$\t(.*)", text.split("Table 5.3: Parameters of the scaled", 1)[1], re.MULTILINE
    )
    ours = [np.concatenate([np.array(own) for own in seasons.values()]).T for seasons in CURVES.values()]
    assert [list(map(float, line.split())) for line in printed[:30]] == [list(row) for group in ours for row in group]


def test_pooling_the_logarithm_across_runs(cusk, tmp_path):
    draws = np.log(assess.open_run(cusk).draws("r"))
    run = analysed("pool", tmp_path, config=write_config(tmp_path, runs=[cusk, cusk], quantity="r", log=True))
    assert list(run.table("estimates").loc[0, ["estimate", "se"]]) == pytest.approx(
        [draws.mean(), draws.std()], rel=1e-3
    )


def test_a_variance_among_stocks_that_may_be_nothing_has_an_interval_from_zero():
    best = pool(np.array([0.4, 0.9, 0.6, 0.75]), np.full(4, 0.15)).iloc[-1]
    assert best.variance == pytest.approx(np.var([0.4, 0.9, 0.6, 0.75]) - 0.15**2) and best.variance_lower == 0


@pytest.mark.parametrize(
    ("ages", "cohorts", "stocks", "refusal"),
    [(3, 8, "x", None), (2, 8, "x", "with 2 stages"), (3, 7, "x", "under 8 cohorts"), (3, 8, "xy", "several stocks")],
)
def test_the_least_that_mortality_needs(tmp_path, ages, cohorts, stocks, refusal):
    rows = [(stock, "a", 1990 + n + age, age, 1 + n) for stock in stocks for age in range(ages) for n in range(cohorts)]
    pd.DataFrame(rows, columns=["stock", "fleet", "year", "age", "index"]).to_csv(tmp_path / "cohorts.csv", index=False)
    spec = load_config("mortality", write_config(tmp_path, cohorts="cohorts.csv", fleets={"a": 0}))[1]
    with pytest.raises(InputError, match=refusal) if refusal else nullcontext():
        logs = mortality._read(spec, Reader(), []).logs
        assert pytest.approx(np.tile(np.log(range(1, 9)) - np.log(40_320) / 8, (3, 1))) == logs.to_numpy().T
