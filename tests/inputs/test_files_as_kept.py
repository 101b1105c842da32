"""Small simulated files, laid out as people keep theirs. A folder's `clean.yaml` is the plain form."""

import shutil

import pytest
import yaml
from helpers import FIXTURES, advise

import assess
from assess import InputError
from assess.commands.table import load_population, page_of
from assess.inputs.text.roles import Role

pytestmark = pytest.mark.usefixtures("in_this_process")
CASES = FIXTURES / "files"


def warnings_of(run):
    return " ".join(page_of(run).warnings)


def data_of(config):
    stock = load_population(config, ["sampler.method=laplace"]).stock
    return stock.landings, sorted((index.years, index.values, index.se) for index in stock.indices.values())


@pytest.mark.parametrize("case", sorted(path.parent.name for path in CASES.glob("init-*/clean.yaml")))
def test_init_takes_the_series_that_an_assessor_would(case, tmp_path):
    written = assess.init(sorted((CASES / case).glob("*.csv")), tmp_path)
    assert data_of(written) == data_of(CASES / case / "clean.yaml")


def test_init_sums_the_fleets_and_leaves_the_discards_out(tmp_path):
    written = assess.init(sorted((CASES / "init-catch-file-with-discards").glob("*.csv")), tmp_path)
    assert yaml.safe_load(written.read_text())["landings"] == ["Commercial", "Recreational"]


def test_init_asks_for_biomass_in_place_of_ages(tmp_path):
    with pytest.raises(InputError, match=r"(?s)looks like an age.*index of biomass"):
        assess.init(sorted((CASES / "init-survey-ages-as-indices").glob("*.csv")), tmp_path)


def test_a_doubtful_column_is_a_comment_with_its_reason_and_can_be_restored_or_asked_about(tmp_path):
    from assess.commands.init.work import from_files

    file = CASES / "init-other-species/hake.csv"
    assert "  # megrim_cpue: {autocorrelation: free}  # it may be of another" in assess.init(file, tmp_path).read_text()
    asked = []
    draft = from_files(None, [file], [], tmp_path, ask=lambda name, _: asked.append(name) or Role.INDEX)
    assert asked == ["megrim_cpue"] and "\n  megrim_cpue: {" in draft.files["hake.yaml"]


@pytest.mark.parametrize(
    ("case", "advice"),
    [
        *((case, 784) for case in ("row-per-fish", "fish-number-as-count", "fish-under-each-year")),
        *((case, 792) for case in ("years-across", "dates-across", "sample-size-as-count", "sample-size-across")),
    ],
)
def test_lengths_are_read_as_they_are_kept(case, advice, tmp_path):
    run = assess.advise(CASES / f"lengths-{case}/c.yaml", tmp_path / "run", report=False)
    assert round(run.table("advice").catch[0]) == advice and not warnings_of(run)


@pytest.mark.parametrize(
    ("config", "words", "remedy", "advice"),
    [
        ("lengths-mixed-units/c", "2022-2023 measure 420", "lengths={unit: cm, years_in: {mm: [2022, 2023]}}", 792),
        ("lengths-last-year-in-mm/c", "of 2023 measure 420", "lengths={unit: cm, years_in: {mm: 2023}}", 774),
        ("advise-trigger-units/c", "advise.trigger.*\n.*write 24[.]", "trigger=24", 322),
        ("advise-trigger-units/small", "advise.trigger.*\n.*write 24[.]", "trigger=24", 322),
        ("advise-placeholder-zero/c", r"line 18.*\n.*`missing: \[0\]`", "zeros_are_real=true", 0),
    ],
)
def test_advise_stops_and_its_remedy_works(config, words, remedy, advice, tmp_path):
    with pytest.raises(InputError, match=words):
        advise(CASES / f"{config}.yaml", tmp_path / "run")
    linf = ["advise.life_history.unit=mm"] if "mixed" in config else []
    assert round(advise(CASES / f"{config}.yaml", tmp_path / "run", f"advise.{remedy}", *linf)["advice"]) == advice


@pytest.mark.parametrize(
    ("case", "words", "remedy", "advice"),
    [
        ("lengths-two-fish", "too few fish were measured in 2023", "advise.lengths.least_fish=30", 797),
        ("advise-previous-advice-stale", "an old value, like the catch of 2008", "advise.previous_advice=800", 418),
    ],
)
def test_advise_warns_and_its_remedy_works(case, words, remedy, advice, tmp_path):
    assert words in warnings_of(assess.advise(CASES / case / "c.yaml", tmp_path / "run", report=False))
    run = assess.advise(CASES / case / "c.yaml", tmp_path / "run", remedy, report=False)
    assert round(run.table("advice").catch[0]) == advice and words not in warnings_of(run)


def test_a_zero_that_is_declared_missing_leaves_the_advice_as_it_was(tmp_path):
    assert round(advise(CASES / "advise-placeholder-zero/clean.yaml", tmp_path / "run")["advice"]) == 418


def test_a_last_catch_of_zero_is_questioned_and_does_not_close_the_fishery(tmp_path):
    folder = shutil.copytree(CASES / "fit-previous-advice-units", tmp_path / "case")
    (folder / "stock.csv").write_text((folder / "stock.csv").read_text() + "2024,0,\n")
    run = assess.fit(folder / "clean.yaml", tmp_path / "run", "projection.previous_advice=null", report=False)
    assert "the catch is zero in 2024" in warnings_of(run) and run.table("advice").catch[0] > 500


@pytest.mark.parametrize(
    ("command", "config", "key"),
    [
        (assess.fit, "fit-previous-advice-units/c", "`projection.previous_advice` is 0.8"),
        (assess.fit, "fit-interim-units/c", "`projection.interim` is 0.7"),
        (assess.mse, "mse-previous-advice-units/c", "`projection.previous_advice` is 0.8"),
    ],
)
def test_a_catch_far_too_small_is_a_warning(command, config, key, tmp_path):
    said = warnings_of(command(CASES / f"{config}.yaml", tmp_path / "run", report=False))
    assert key in said and "different units" in said


@pytest.mark.parametrize(
    ("command", "config", "words"),
    [
        (assess.fit, "fit-previous-advice-units/kg", "line 9: projection.previous_advice.*\n.*write 800[.]"),
        (assess.fit, "fit-interim-units/kg", "projection.interim.*\n.*write 700[.]"),
        (assess.mse, "mse-interim-units/c", "projection.interim.*\n.*write 700[.]"),
        (assess.mse, "at-age-btrigger-units/c", "Btrigger.*\n.*write 14000[.]"),
        (assess.mse, "at-age-btrigger-units/kg", "Btrigger.*\n.*write 14000[.]"),
    ],
)
def test_a_figure_that_cannot_be_right_is_refused(command, config, words, tmp_path):
    with pytest.raises(InputError, match=words):
        command(CASES / f"{config}.yaml", tmp_path / "run")


def scores(config, out, *overrides):
    run = assess.mse(CASES / f"{config}.yaml", out, overrides, report=False)
    return run, run.table("performance").query("period == 'second_half'").set_index(["rule", "measure"]).value


@pytest.mark.parametrize(
    ("case", "catch", "words"),
    [
        ("plus-group", 3990, ""),
        ("maturity-rounding", 3700, ""),
        ("wide", 3700, ""),
        ("blank-youngest", 3730, "F is blank at age 1"),
        ("zero-recruits-last", 3700, "no recruits in 2023"),
        ("zero-recruits-earlier", 3700, "no recruits in 2021"),
        ("zero-F-last", 3700, "F is zero in 2023"),
        ("ends-early", 2260, "end in 2014, and the catches in 2023"),
    ],
)
def test_tables_at_age_are_read_as_they_are_kept(case, catch, words, tmp_path):
    run, found = scores(f"at-age-{case}/c", tmp_path / "run")
    assert found["ideal", "mean_catch"] == pytest.approx(catch, rel=0.003) and words in warnings_of(run)
    assert found["trend", "risk_1"] > 0.5


def test_an_assessed_truth_takes_the_interim_catch(tmp_path):
    taken, without = (scores(f"mse-interim-ignored/{name}", tmp_path / name)[1] for name in ("c", "none"))
    assert taken["trend", "mean_catch"] < 0.9 * without["trend", "mean_catch"]


def test_a_survey_keeps_its_rhythm(tmp_path):
    run, _ = scores("mse-survey-every-other-year/c", tmp_path / "run")
    rows = run.table("replicates").query("replicate == 1 and rule == 'trend' and quantity == 'index[index]'")
    assert set(rows.dropna().year.diff().dropna()) == {2}


def test_a_census_total_is_known_by_its_arithmetic(tmp_path):
    folder = shutil.copytree(CASES / "census-total-pairs", tmp_path / "case")
    (folder / "counts.csv").write_text((folder / "counts.csv").read_text().replace("Total pairs", "The Isles"))
    found, clean = (assess.status(folder / f"{name}.yaml", tmp_path / name, report=False) for name in ("c", "clean"))
    assert "'The Isles' is the sum of East Stack and Gull Rock" in warnings_of(found)
    assert found.table("populations").drop(columns="stock").equals(clean.table("populations").drop(columns="stock"))
    with pytest.raises(InputError, match="counted twice"):
        assess.status(folder / "c.yaml", tmp_path / "c", "census.columns=[East Stack, Gull Rock, The Isles]")
