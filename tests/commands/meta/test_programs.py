"""What each meta-analysis reports for draws written out by hand, and the limits of its design."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, write_config
from scipy import sparse, special

from assess import InputError
from assess.analysis.meta.catchability_curves import catchability_program, new_survey_curves
from assess.analysis.meta.cohorts import Cohorts, cohort_program
from assess.analysis.meta.hierarchical_beta import hierarchical_program
from assess.analysis.meta.published_curves import CURVES, published_draws
from assess.analysis.meta.spawning import Spawning, spawning_program
from assess.analysis.meta.structural import Block, blocks, estimate_table
from assess.commands.meta import beta, catchability, mortality, residence
from assess.commands.meta.result import Result
from assess.commands.meta.tuning import read_tuning
from assess.commands.meta.work import prepare
from assess.commands.table import load_config
from assess.config.prior_syntax import parse_prior
from assess.inputs.reader import Reader
from assess.sampling.engines.interface import Draws, no_progress

N = 40_000


def reported(program, **values):
    zeros = {name: np.zeros(len(centre)) for name, centre in program.centres.items()}
    variables = {name: np.tile(np.asarray(own, float), (1, N, 1)) for name, own in (zeros | values).items()}
    return program.report(Draws(variables, {}))


def block(error=0.09, phi=0.5, survey_error=0.04):
    loadings = np.array([1, 0.7, 1.3])
    return Block(
        "s", 1, ["survey"], ["a", "b"], 30, phi * np.outer(loadings, loadings) + np.diag([survey_error, error, 0.16])
    )


def test_a_new_stock_has_both_spreads_of_beta():
    top = [0.8, *np.log([0.3, 0.4, 0.25, 0.2])]
    found = reported(hierarchical_program([block()], 1), top=top, stock_beta=[0.8], beta=[0.7, 1.3])
    assert [found[name][0] for name in list(found)[:4]] == pytest.approx([0.8, 0.3, 0.4, 0.25])
    for draws, expected in ((found["beta_new"], (0.8, 0.5)), (np.log(found["tau_new"]), (np.log(0.25), 0.2))):
        assert (draws.mean(), draws.std()) == pytest.approx(expected, abs=0.01)
    assert abs(np.corrcoef(found["beta_new"], found["tau_new"])[0, 1]) < 0.02
    assert list(hierarchical_program([block()], 1).data["df"]) == [29]


def test_an_exact_covariance_gives_its_own_parameters_and_each_exclusion():
    exact = estimate_table([block()], 0.1, True)
    assert exact[["beta", "phi", "error_variance", "regression_beta"]].to_numpy() == pytest.approx(
        np.array([[0.7, 0.5, 0.09, 0.35 / 0.54], [1.3, 0.5, 0.16, 0.65 / 0.54]]), abs=1e-5
    )

    def kept(own, any_negative):
        return list(estimate_table([own], 0.1, any_negative).reason == "")

    assert kept(block(), True) == [True, True] and kept(block(phi=0.09), False) == [False, False]
    assert kept(block(error=-0.01), True) == [False, False] and kept(block(error=-0.01), False) == [False, True]
    assert kept(block(survey_error=-0.01), True) == [False, False] and all(kept(block(survey_error=-0.01), False))


def test_tau_is_pooled_on_the_log_scale_by_the_delta_method():
    _, spec = load_config("beta", CONFIGS / "meta_beta.yaml", ["hierarchical=false"])
    tables = beta._analyse(spec, [block()], [], 1, no_progress).tables
    own = tables["estimates"]
    weights = (2 * own.error_variance / own.error_variance_se) ** 2
    fixed = tables["pooled"].query("quantity == 'log_tau'").iloc[0]
    expected = np.average(np.log([0.3, 0.4]), weights=weights), weights.sum() ** -0.5
    assert (fixed["mean"], fixed.se) == pytest.approx(expected, rel=1e-4)


def test_catchability_is_reported_in_centimetres():
    ratios = pd.DataFrame({"dataset": "a", "season": "all", "length": [20.0, 40, 60], "catchability": 0.5})
    found = reported(catchability_program(ratios), top=[0.5, *np.log([2, 0.3, 0.4]), 0], mean_height=[-1], height=[-2])
    assert [own[0] for own in found.values()] == pytest.approx([-5, 0.1, 50, 0.3, 0.4, np.exp(-1), np.exp(-2)])
    data = catchability_program(ratios).data
    assert [*data["size"], *data["dataset"], *data["season"]] == [-1, 0, 1, 1, 1, 1, 1]
    assert data["log_catchability"] == pytest.approx([np.log(0.5)] * 3)


def test_each_data_set_alone():
    length = np.arange(10.0, 90, 10)
    curve = 0.8 * special.expit(-5 + 0.1 * length)
    sets = {"whole": (length, curve), "rising": (length[:4], curve[:4]), "short": (length[:3], curve[:3])}
    sets["noisy"] = (np.tile(length, 2), np.append(curve * np.exp(0.2), curve * np.exp(-0.2)))
    ratios = pd.concat(pd.DataFrame({"dataset": name, "length": x, "catchability": y}) for name, (x, y) in sets.items())
    found = catchability.individual_fits(ratios).set_index("dataset")
    assert list(found.loc["noisy", ["alpha", "beta", "gamma", "sigma"]]) == pytest.approx([-5, 0.1, 0.8, 0.2], rel=1e-4)
    assert [reason[:9] for reason in found.reason] == ["", "the curve", "fewer tha", ""]


@pytest.mark.parametrize("group", CURVES)
def test_published_draws_have_the_tabled_median_curve(group):
    for season, (alphas, betas, gammas) in CURVES[group].items():
        lengths = np.array([20.0, 45, 90])
        curves = [gamma * special.expit(alpha + slope * lengths) for alpha, slope, gamma in zip(alphas, betas, gammas)]
        ours = np.quantile(published_draws(group, season, lengths), 0.5, axis=0)
        assert ours == pytest.approx(np.median(curves, axis=0), rel=0.02)


@pytest.mark.parametrize(
    ("form", "slope", "strength"), [("cushing", 0.25, 0.25), ("ricker", 0.75, 0.25), ("beverton_holt", 0.8, 3.9936)]
)
def test_the_slope_of_each_form_of_mortality(form, slope, strength):
    cohorts = Cohorts(pd.DataFrame(np.ones((8, 3)), columns=[1, 2, 3]), None)
    found = reported(cohort_program(cohorts, form), density=[0.25] * 2, spread=[-1], log_error=[-2] * 3)
    names = ("slope_over_surveyed_ages", "slope[1 to 2]", "lambda[2 to 3]", "cohort_sd", "error_sd[1]")
    assert [found[name][0] for name in names] == pytest.approx([slope**2, slope, strength, *np.exp([-1, -2])], rel=1e-4)


def test_what_the_residence_model_is_given_and_reports():
    _, spec = load_config("residence", CONFIGS / "meta_residence.yaml")
    counts = {"mature": 10, "ripe": 30, "spent": 40, "female_share": 0.25, "sample_size": 200}
    stages = pd.DataFrame({"year": [2000, 2001, 2001], "day": [190, 200, 210], **counts})
    snapshots = pd.DataFrame({"year": [2000, 2001], "day": 220, "biomass": [50, 100], "cv": 0.5})
    program = spawning_program(spec, Spawning(stages, snapshots, None, [2000, 2001]), "random_arrival")
    given = [program.data[name][0] for name in ("mature", "spent", "females", "males", "log_snapshot", "snapshot_sd")]
    assert given == pytest.approx([25, 100, 50, 150, np.log(0.5), np.log(1.25) ** 0.5])
    assert list(program.data["day"]) == [-1, 0, 1, 2, 2] and list(program.data["year"]) == [1, 2, 2, 1, 2]
    found = reported(program, arrival=[1, -2], arrival_top=[0, np.log(0.3)], log_spread=[np.log(2)])
    names = ("arrival[2001]", "arrival_sd_among_years", "arrival_sd", "male_residence", "biomass[2000]")
    assert [found[name][0] for name in names] == pytest.approx([180, 3, 20, (30 + 3.29 * 20) / 2, 100])
    assert found["residence"][0] == pytest.approx(spec.female_share * 30 + (1 - spec.female_share) * 47.9)


@pytest.mark.parametrize(
    ("kind", "enough", "too_few"),
    [
        ("catchability", "[survey_1, survey_3, survey_5]", "[survey_1, survey_3]"),
        ("pool", "[stock_1, stock_2]", "[stock_1]"),
    ],
)
def test_the_fewest_studies(kind, enough, too_few):
    key = {"catchability": "ratios.where.dataset", "pool": "estimates.where.stock"}[kind]
    extra = ["numbers=null"] * (kind == "catchability")
    assert prepare(*load_config(kind, CONFIGS / f"meta_{kind}.yaml", [f"{key}={enough}", *extra]), Reader())
    with pytest.raises(InputError):
        prepare(*load_config(kind, CONFIGS / f"meta_{kind}.yaml", [f"{key}={too_few}", *extra]), Reader())


def test_the_hierarchical_model_is_given_surveys_first_and_each_fleets_stock():
    other = Block("t", 2, ["survey"], ["a", "b"], 12, 2 * block().covariance)
    data = hierarchical_program([block(), other], 1).data
    assert [list(data[name]) for name in ("stock", "block", "member", "member_start")] == [
        [1, 1, 2, 2],
        [1, 2, 1, 1, 2, 2],
        [1, 3, 4, 2, 5, 6],
        [1, 4, 7],
    ]
    matrix = sparse.csr_array((data["covariance"], data["covariance_column"] - 1, data["covariance_start"] - 1))
    assert matrix.toarray()[np.ix_([1, 4, 5], [1, 4, 5])] == pytest.approx(other.covariance)


@pytest.mark.parametrize("stocks", [4, 5])
def test_a_pooled_prior_needs_five_stocks_and_is_centred_on_them(stocks):
    _, spec = load_config("beta", CONFIGS / "meta_beta.yaml", ["hierarchical=false"])
    result = beta._analyse(spec, [replace(block(0.16), stock=str(n)) for n in range(stocks)], [], 1, no_progress)
    assert ("prior.yaml" in result.files) == (stocks == 5) and len(result.facts["notes"]) == (stocks == 4)
    if stocks == 5:
        assert parse_prior(result.facts["priors"]["prior.yaml"]["tau"]).arguments[0] == pytest.approx(0.4, rel=0.01)


@pytest.mark.parametrize(("small", "noted"), [(7, False), (9, True)])
def test_biomass_is_raised_length_by_length_and_gives_the_prior_on_q(small, noted):
    """Each fish weighs 2 L^2. The large ones stand for 800 t, and the small for 25 t each."""
    numbers = pd.DataFrame({2000: [small / 2, 12], 2001: [0, 8]}, index=[1, 2])
    curves, result = np.outer(np.exp([-0.5, 0, 0.5]), [0.04, 0.2]), Result(facts={"notes": []})
    catchability._add_biomass(result, SimpleNamespace(weight=(2, 2), index=None), numbers, lambda lengths: curves)
    assert list(result.tables["biomass"]["median"]) == pytest.approx([480 + 25 * small, 320])
    assert list(result.tables["biomass"].survey_biomass) == [96 + small, 64] and bool(result.facts["notes"]) == noted
    expected = ((160 + small) / (800 + 25 * small), 0.5 * (2 / 3) ** 0.5)
    assert parse_prior(result.facts["priors"]["prior.yaml"]["q"]).arguments == pytest.approx(expected, rel=0.01)


def test_a_new_surveys_curve_varies_as_the_surveys_do():
    values = {"alpha": -5, "beta": 0.1, "season_gamma[all]": 0.8, "sd_log_gamma": 0.3}
    fitted = SimpleNamespace(values={name: np.full(N, value) for name, value in values.items()})
    logs = np.log(new_survey_curves(fitted, 1, "all", np.array([50.0])))
    assert (logs.mean(), logs.std()) == pytest.approx((np.log(0.4), 0.3), abs=0.01)


@pytest.mark.parametrize(
    ("structure", "days", "enough"),
    [
        ("constant", (3, 0), True),
        ("constant", (2, 0), False),
        ("independent", (3, 3), True),
        ("independent", (3, 2), False),
        ("arrival_independent", (3, 1), True),
        ("arrival_independent", (3, 0), False),
        ("random_arrival", (3, 0, 0), True),
        ("random_arrival", (3, 3), False),
    ],
)
def test_the_days_of_sampling_that_each_structure_of_residence_needs(structure, days, enough):
    rows = [(year, day, 1, 1, 1) for year, n in enumerate(days) for day in range(n)]
    stages, years = pd.DataFrame(rows, columns=["year", "day", *residence.STAGES]), list(range(len(days)))
    spawning = Spawning(stages, pd.DataFrame({"year": years}), None, years)
    with nullcontext() if enough else pytest.raises(InputError):
        residence._check_design(SimpleNamespace(structures=[structure]), spawning)


@pytest.mark.parametrize(
    ("structure", "arrivals", "durations"),
    [("constant", [1, 1], [1, 1]), ("arrival_independent", [1, 2], [1, 1]), ("independent", [1, 2], [1, 2])],
)
def test_what_each_structure_shares_among_years_and_which_catches_precede_a_sample(structure, arrivals, durations):
    _, spec = load_config("residence", CONFIGS / "meta_residence.yaml", ["female_share=0.25", "weights=[3, 2]"])
    counts = {"mature": 1, "ripe": 1, "spent": 1, "female_share": 0.5, "sample_size": 20}
    stages = pd.DataFrame({"year": [2000, 2001, 2001], "day": [190, 200, 210], **counts})
    snapshots = pd.DataFrame({"year": [2000, 2001], "day": 220, "biomass": [50, 100], "cv": 0.5})
    catches = pd.DataFrame({"year": 2001, "day": [195, 215], "catch": [10, 20]})
    data = spawning_program(spec, Spawning(stages, snapshots, catches, [2000, 2001]), structure).data
    assert [list(data["arrival_of"]), list(data["durations_of"])] == [arrivals, durations]
    assert (data["A"], data["G"], data["female_biomass_share"]) == pytest.approx((arrivals[1], durations[1], 1 / 3))
    assert list(data["removed"]) == [0, 0.1, 0, 0.2] and list(data["catch_day"]) == [-0.5, 1.5]
    assert list(data["moment"]) == [1, 4, 4, 5, 6]


def test_the_longest_commercial_series_is_placed_first():
    spans = {"survey": range(20), "a": range(11, 20), "b": range(15), "c": range(12)}
    rows = pd.DataFrame([(name, year) for name, years in spans.items() for year in years], columns=["fleet", "year"])
    rows = rows.assign(stock="s", age=1, is_survey=rows.fleet == "survey", index=1 + np.arange(len(rows)) % 7)
    assert [(own.fleets, bool(own.problem)) for own in blocks(rows, 9)] == [(["b", "c"], False), (["a"], True)]


def test_what_the_mortality_model_is_told_of_cohorts_and_spawners(tmp_path):
    rows = [("a", 1990 + n + age, age, 1 + n) for age in range(3) for n in range(8)] + [("b", 1990, 0, 1)]
    pd.DataFrame(rows, columns=["fleet", "year", "age", "index"]).to_csv(tmp_path / "cohorts.csv", index=False)
    pd.DataFrame({"year": range(1990, 1998), "ssb": np.exp(range(8))}).to_csv(tmp_path / "ssb.csv", index=False)
    spawners = {"file": "ssb.csv", "variance": 0.09}
    config, notes = write_config(tmp_path, cohorts="cohorts.csv", fleets={"a": 0.25}, spawners=spawners), []
    spec = load_config("mortality", config)[1]
    cohorts = mortality._read(spec, Reader(), notes)
    assert list(cohorts.logs.columns) == [0.25, 1.25, 2.25] and notes[0].startswith("1 of the values")
    program = cohort_program(cohorts, "cushing")
    assert list(program.data["cell"]) == list(range(1, 25)) and list(program.data["stage"][7:9]) == [1, 2]
    assert list(program.data["spawning_cohort"]) == list(range(1, 9)) and program.data["spawner_sd"] == 0.3
    assert program.data["log_spawners"] == pytest.approx(np.arange(8) - 3.5)
    assert reported(program, density=[0.5, 0.4, 0.1])["slope_over_surveyed_ages"][0] == pytest.approx(0.2)


def test_the_standard_error_of_beta_is_that_of_an_instrumental_variable():
    """The other fleet is the instrument, and the residual is this fleet less beta times the survey."""
    own = block()
    expected = ((0.09 + 0.7**2 * 0.04) * own.covariance[2, 2] / own.covariance[0, 2] ** 2 / 29) ** 0.5
    assert estimate_table([own], 0.1, True).se[0] == pytest.approx(expected, rel=1e-4)


def test_a_zero_index_is_left_out_with_a_note_and_the_rest_are_logged(tmp_path):
    logs, notes = np.random.default_rng(1).normal(-1, 0.5, (10, 3)), []
    rows = pd.DataFrame(np.exp(logs), pd.Index(range(2000, 2010), name="year"), list("sab"))
    rows.loc[2000, "b"] = 0
    rows = rows.melt(var_name="fleet", value_name="index", ignore_index=False)
    rows.assign(type=np.where(rows.fleet == "s", "survey", "cpue")).to_csv(tmp_path / "series.csv")
    (found,) = blocks(
        read_tuning(load_config("beta", write_config(tmp_path, series="series.csv"))[1], Reader(), notes), 9
    )
    assert found.covariance == pytest.approx(np.cov(logs[1:].T)) and (found.age, notes[0][:6]) == (0, "1 zero")


def test_risk_from_a_decline_has_a_closed_form_when_bmsy_is_uniform(tmp_path):
    config = write_config(tmp_path, decline_percent=84, priors={"beta": 2, "Bmsy_K": "uniform(0.3, 0.7)"})
    tables = prepare(*load_config("risk", config), Reader())(1, no_progress).tables
    assert list(tables["risk"].loc[0, ["p_below_bmsy", "B_K_median"]]) == pytest.approx([0.75, 0.4], abs=1e-4)
    assert list(tables["curve"].decline_percent) == list(range(1, 100))


def test_a_group_with_one_season_needs_none_named(tmp_path):
    (tmp_path / "numbers.csv").write_text("year,length,number\n2000,80,1000\n")
    config = write_config(tmp_path, published="ling", numbers={"file": "numbers.csv", "weight": [1, 1]})
    biomass = prepare(*load_config("catchability", config), Reader())(1, no_progress).tables["biomass"]
    assert biomass["median"][0] == pytest.approx(80_000 / 1.66 / special.expit(0.193 * 80 - 13.9), rel=1e-4)
