import numpy as np
import pandas as pd
import pytest
from chance import SEEDED, covers
from helpers import (
    CONFIGS,
    FIXTURES,
    SAMPLES,
    cli,
    r_values,
    read_json,
    sample_table,
    shared,
    simulated,
    table,
    write_config,
)

import assess
from assess.analysis.checks.side_analyses import survey_checks
from assess.analysis.survey.count_models import choose, fit_counts
from assess.analysis.survey.distribution import concentration
from assess.analysis.survey.smoothing import loess
from assess.commands.survey.work import run_survey
from assess.commands.table import load_config
from assess.sampling.engines.interface import no_progress

TOWS = "year,stratum,catch,distance\n2000,a,2,1\n2000,a,8,2\n2000,a,6,1\n2000,b,10,1\n2001,a,1,1\n2001,a,3,1\n"


def surveyed(config, folder, *overrides):
    return run_survey(*load_config("survey", config, [SEEDED, *overrides]), folder / "out", False, 2, no_progress)


def small(folder, tows=TOWS, **settings):
    (folder / "tows.csv").write_text(tows)
    (folder / "strata.csv").write_text("stratum,area\na,30\nb,10\n")
    return write_config(
        folder,
        tows={"file": "tows.csv", "distance": "distance", "standard_distance": 1},
        strata="strata.csv",
        **settings,
    )


def test_a_survey_worked_by_hand(tmp_path):
    index = surveyed(small(tmp_path), tmp_path).table("index")
    # 2000: stratum a has mean 4 and variance 4, so the lone tow of b borrows a squared CV of 1/4.
    assert list(index["mean"]) == [5.5, 2] and list(index.total) == [220, 60] and list(index.unsampled_strata) == [0, 1]
    assert index.se[0] ** 2 == pytest.approx(0.75**2 * 4 / 3 + 0.25**2 * 25, rel=1e-5)
    other = surveyed(small(tmp_path, unsampled="extrapolate", single_tow="zero"), tmp_path).table("index")
    assert other.total[1] == 80 and other.se[0] ** 2 == pytest.approx(0.75, rel=1e-5)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2001,z,1,1", "unknown stratum 'z'"),
        ("2001,a,-1,1", "catch is -1"),
        ("2001,a,1,0", "distance is 0"),
        ("2001,a,,1", "blank"),
    ],
)
def test_a_bad_tow_is_named_by_its_row(tmp_path, row, cause):
    error = cli("survey", small(tmp_path, TOWS + row), "--out", tmp_path / "out", status=2).stderr
    assert "tows.csv, line 8" in error and cause in error


def test_pollock_totals_match_the_official_ones(tmp_path):
    strata = {"file": shared("bering_pollock/strata.csv"), "area": "area_km2", "where": {"subarea": [1, 2, 3, 4, 5, 6]}}
    config = write_config(
        tmp_path, tows={"file": shared("bering_pollock/tows.csv"), "catch": "cpue_kg_ha"}, strata=strata
    )
    ours = surveyed(config, tmp_path).table("index").set_index("year").loc[1999:2014] / 10
    official = (
        pd.read_csv(shared("bering_pollock/official_biomass_by_subarea.csv"))
        .query("subarea <= 6")
        .groupby("year")
        .sum()
        .loc[1999:2014]
    )
    assert ours.total.to_numpy() == pytest.approx(official.biomass_t, rel=0.005)
    assert ours.total_se.to_numpy() == pytest.approx(official.biomass_var**0.5, rel=0.01)


def test_the_correction_raises_the_pollock_cv_as_in_the_paper(tmp_path):
    """Kotwicki et al. (2014) found 55% on average over 1982 to 2012, and from 30 to 102% by year."""
    strata = {"file": shared("bering_pollock/strata.csv"), "area": "area_km2", "where": {"subarea": [1, 2, 3, 4, 5, 6]}}
    curve = {"curve": "7c", "draws": shared("bering_pollock/curve_7c_draws.csv"), "acoustic_per_catch": 3.4}
    tows = {"file": shared("bering_pollock/tows.csv"), "catch": "cpue_kg_ha"}
    run = surveyed(write_config(tmp_path, tows=tows, strata=strata, efficiency=curve, years=[1982, 2012]), tmp_path)
    assert (run.table("corrected_index").cv / run.table("index").cv - 1).mean() == pytest.approx(0.55, abs=0.06)


def test_efficiency_by_length_tow_and_age_worked_by_hand(tmp_path):
    """A fish of length L gives L^2 / 100 acoustic units, and efficiency is exp(-units / 100). Tow 4 has no lengths."""
    (tmp_path / "tows.csv").write_text("year,stratum,tow,catch\n2000,a,1,10\n2000,a,2,20\n2000,b,3,4\n2000,b,4,17\n")
    (tmp_path / "strata.csv").write_text("stratum,area\na,30\nb,10\n")
    (tmp_path / "lengths.csv").write_text("year,tow,length,count\n2000,1,10,10\n2000,2,20,20\n2000,3,10,4\n")
    (tmp_path / "key.csv").write_text("length,age\n10,1\n20,2\n")
    strength = {"intercept": -60, "per_square_mile": 1e4 / (4 * np.pi)}
    config = write_config(
        tmp_path,
        tows={"file": "tows.csv", "id": "tow"},
        strata="strata.csv",
        lengths={"file": "lengths.csv", "standardised": True, "age_key": "key.csv"},
        efficiency={"curve": "7a", "parameters": {"b1": 0.01}, "target_strength": strength},
    )
    run = surveyed(config, tmp_path)
    tows = run.table("tow_efficiency")
    assert list(tows.acoustic_catch) == pytest.approx([10, 80, 4, 47], rel=1e-5)
    assert list(tows.efficiency) == pytest.approx(np.exp([-0.1, -0.8, -0.04, -0.47]), rel=1e-5)
    raw, corrected = np.array([34, 60]), np.array([30 * np.exp(0.1) + 4 * np.exp(0.04), 60 * np.exp(0.8)])
    assert list(run.table("efficiency_at_age").efficiency) == pytest.approx(raw / corrected, rel=1e-5)
    ages = run.table("proportions_at_age")
    assert [*ages.proportion, *ages.corrected_proportion] == pytest.approx(
        [*raw / 94, *corrected / corrected.sum()], rel=1e-5
    )


def test_the_area_occupied_is_weighted_by_area(tmp_path):
    """Stratum a has three quarters of the area, and 30 of the 130 fish."""
    spread = surveyed(small(tmp_path, "year,stratum,catch,distance\n2000,a,1,1\n2000,b,10,1\n"), tmp_path).table(
        "distribution"
    )
    assert (spread.D50[0], spread.D95[0]) == pytest.approx((0.25 * 0.65, 1 - 0.75 * 6.5 / 30), rel=1e-5)


def test_thorny_skate_beside_the_thesis(tmp_path):
    shared("scotian_shelf")
    run = surveyed(FIXTURES / "thorny_skate.yaml", tmp_path)
    effects = run.table("area_effects").query("abundance_scale == 'raw' and measure == 'D95'")
    assert list(effects.share_percent) == pytest.approx([0, 7.4, 45.3, 0.1, 0.2, 45.1, 1.8], abs=2.5)
    periods = run.table("periods").groupby("group")
    for group, published in {"small": (21, 2, 13), "large": (21, 1, 12), "adult": (6, 0, 22)}.items():
        own = periods.get_group(group)
        assert (own.interaction_p_value < 0.05).sum() == pytest.approx(published[0], abs=1)
        assert tuple(own.absent_in.str.contains(period).sum() for period in ("high", "low")) == published[1:]
    assert (own.dropna().interaction - own.dropna().log_ratio).std() < 0.5 * own.interaction.std()
    depths = run.table("strata_by_habitat").query("group == 'adult'").set_index("habitat")
    assert (depths.hyperdepleted.filter(regex="^0 / (49|50)").sum(), depths.hyperstable["101 / 200"]) == (8, 3)
    trends, classes = run.table("trends").set_index("group"), ["small", "large", "adult"]
    assert list(trends.decline_percent[classes]) == pytest.approx([67, 86, 95], abs=2)
    correlations = run.table("relations").query("measure == 'D95'").set_index("group").correlation
    assert list(correlations[classes]) == pytest.approx([0.31, 0.75, 0.92], abs=0.06)


def test_concentration_of_known_patterns():
    assert concentration(np.ones(4), np.ones(4)) == pytest.approx((0.5, 0.95, 0))
    assert concentration(np.array([0, 5.0, 0]), np.array([4, 1.0, 5])) == pytest.approx((0.05, 0.095, 0.9))
    density = np.random.default_rng(1).gamma(0.5, size=30)
    assert concentration(density, np.ones(30))[2] == pytest.approx(
        np.abs(density - density[:, None]).mean() / density.mean() / 2
    )


def test_loess_agrees_with_r():
    cusk = pd.read_csv(SAMPLES / "cusk.csv")
    smooth = loess(cusk.year, cusk.trawl)
    assert smooth == pytest.approx(r_values("loess_direct"), rel=1e-8)
    assert smooth == pytest.approx(r_values("loess_default"), abs=0.015 * smooth.max())


def test_count_models_agree_with_r():
    tows = sample_table("survey_tows").query("stratum == 'D'")
    design = ((tows.year - 2008) / 10).to_numpy(), np.log(tows.distance).to_numpy()
    plain, zeroed = (fit_counts((tows.fish * kept).to_numpy(float), *design) for kept in (1, tows.tow % 4 > 0))
    for name, fits in (("poisson", plain), ("negative_binomial", plain), ("zero_inflated", zeroed)):
        fit = fits[name]
        assert [fit.slope, fit.se, fit.log_likelihood] == pytest.approx(list(r_values(name)), rel=1e-3)
    assert (choose(plain), choose(zeroed)) == ("negative_binomial", "zero_inflated")
    predictor = np.linspace(-1, 1, 200)
    assert (
        choose(fit_counts(np.random.default_rng(1).poisson(3 * np.exp(predictor)) * 1.0, predictor, np.zeros(200)))
        == "poisson"
    )


def test_commercial_cpue_three_ways(tmp_path):
    (tmp_path / "cells.csv").write_text(
        "year,cell,catch,effort\n2000,a,80,10\n2001,a,40,10\n2001,b,300,30\n2002,b,60,10\n"
    )
    rates = surveyed(write_config(tmp_path, commercial="cells.csv"), tmp_path).table("commercial")
    assert rates[["ratio", "fished_cells", "filled_cells"]].to_numpy().tolist() == [[8, 8, 8], [8.5, 7, 7], [6, 6, 5]]


def test_a_cpue_from_few_cells_and_an_extreme_curve_are_concerns(tmp_path):
    rows = "".join(f"{year},c{cell},{50 + cell},10\n" for year, n in ((2000, 200), (2001, 3)) for cell in range(n))
    (tmp_path / "cells.csv").write_text("year,cell,catch,effort\n" + rows)
    (concern,) = surveyed(write_config(tmp_path, commercial="cells.csv"), tmp_path).concerns
    assert concern.key == "cells_fished" and "1.5% of the area was fished, in 2001" in concern.evidence
    curves = pd.DataFrame({"rmse": [0.3, 0.01], "chosen": [True, False]})
    extreme = {"curves": curves, "efficiency": pd.DataFrame({"median": [1, 0.03]})}
    usual = {"curves": curves.assign(chosen=[False, True]), "efficiency": pd.DataFrame({"median": [0.97, 0.45]})}
    assert [[check.failed for check in survey_checks(tables)] for tables in (extreme, usual)] == [[1, 1], [0, 0]]


def test_the_bootstrap_has_the_design_variance_and_shares_the_curve_among_years(tmp_path):
    pd.DataFrame({"b1": 0, "b2": np.random.default_rng(1).normal(0, 0.2, 4000)}).to_csv(
        tmp_path / "draws.csv", index=False
    )
    sources = {
        "tows": {"file": SAMPLES / "simulated_survey_tows.csv", "catch": "fish"},
        "strata": SAMPLES / "simulated_survey_strata.csv",
        "replicates": 4000,
    }
    half = {"curve": "7b", "parameters": {"b1": 0, "b2": np.log(2)}, "acoustic_per_catch": 1}
    run = surveyed(write_config(tmp_path, efficiency=half, **sources), tmp_path)
    assert run.table("corrected_index")[["mean", "se"]].to_numpy() == pytest.approx(
        2 * run.table("index")[["mean", "se"]].to_numpy(), rel=0.05
    )
    run = surveyed(
        write_config(tmp_path, efficiency=half | {"parameters": None, "draws": "draws.csv"}, **sources), tmp_path
    )
    assert run.table("log_covariance").iloc[0, 2:].mean() == pytest.approx(0.04, rel=0.1)


def test_from_saturating_tows_to_a_fitted_assessment(tmp_path):
    out, truth = tmp_path / "survey", sample_table("survey_stock")
    assert "it is hyperstable" in cli("survey", CONFIGS / "survey.yaml", "--out", out).stdout
    summary, corrected = table(out, "summary", "quantity"), table(out, "corrected_index")
    beyond = (table(out, "tow_efficiency").acoustic_catch > sample_table("paired").trawl.max()).sum()
    assert [int(own.split()[0]) for own in read_json(out, "run")["notes"] if "extrapolated" in own] == [beyond] * bool(
        beyond
    )
    curve = table(out, "efficiency")
    assert list(curve.catch[[0, 59]]) == pytest.approx([0, table(out, "tow_efficiency").catch.max()], rel=1e-5)
    assert np.interp(table(out, "tow_efficiency").catch, curve.catch, curve["median"]) == pytest.approx(
        table(out, "tow_efficiency").efficiency, abs=0.03
    )
    assert all(covers(summary.loc[name], value) for name, value in simulated.TRAWL.items())
    raw_beta, corrected_beta = (
        np.polyfit(np.log(truth.true_biomass), np.log(corrected[name]), 1)[0] for name in ("uncorrected", "mean")
    )
    assert raw_beta < 0.8 and corrected_beta == pytest.approx(1, abs=0.08)
    classes = table(out, "strata", ["group", "stratum"])["class"]
    assert (classes["all", "A"], classes["all", "F"]) == ("hyperstable", "hyperdepleted") and table(
        out, "habitat"
    ).correlation[0] < -0.9
    assert table(out, "proportions_at_age").groupby("year").corrected_proportion.sum().to_numpy() == pytest.approx(
        1, abs=1e-5
    )
    indices = {
        "corrected": {
            "file": out / "corrected_index.csv",
            "column": "mean",
            "covariance": {"file": out / "log_covariance.csv", "scale": "log"},
        },
        "raw": {"file": out / "index.csv", "column": "total", "se": "total_se", "beta": "free"},
    }
    run = assess.fit(
        write_config(tmp_path, data=SAMPLES / "simulated_survey_stock.csv", landings="landings", indices=indices),
        tmp_path / "fit",
        [SEEDED],
        report=False,
    )
    assert run.population.stock.indices["raw"].se == pytest.approx(list(table(out, "index").log_se), rel=1e-4)
    fitted = run.table("summary").set_index("quantity")
    assert (
        run.verdict != "fail"
        and fitted["q97.5"]["beta[raw]"] < 1
        and covers(fitted.loc["B[2019]"], truth.true_biomass.iloc[-1])
    )
