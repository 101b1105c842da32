"""Simulated stocks on which a run once said something untrue about itself."""

import re
import shutil

import pytest
import yaml
from helpers import FIXTURES, fit, table

import assess
from assess import InputError
from assess.commands.table import load_population, page_of

pytestmark = pytest.mark.usefixtures("in_this_process")
CASES = FIXTURES / "verdicts"


@pytest.fixture
def case(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / name))
        return tmp_path / name

    return enter


def review(*overrides, config="stock.yaml", report=False, **more):
    return assess.review(config, "review", ["sampler.draws=100", *overrides], report, **more)


def said(run):
    page = page_of(run)
    prose = [block for part in page.parts for block in part.content if isinstance(block, str)]
    return " ".join([*page.findings, *page.warnings, *prose])


def doubts(run):
    return {check["check"]: check["worst"] for check in run.diagnostics["checks"] if check["status"] != "pass"}


def test_a_mode_with_an_impossible_r_does_not_pass(tmp_path):
    run = fit(CASES / "laplace-absurd-mode/stock.yaml", tmp_path / "run")
    assert run.verdict == "warn" and doubts(run)["productivity"] == "r" and "Productivity r is 24." in said(run)


def test_a_mode_on_a_bound_does_not_pass_unless_it_is_fixed_there(tmp_path):
    config = CASES / "api-raw-exceptions/stock.yaml"
    assert doubts(fit(config, tmp_path / "run", "priors.r=uniform(0.01, 0.1)")) == {"at_an_end": "r"}
    assert fit(config, tmp_path / "run", "priors.r=0.1").verdict == "pass"


def test_soft_bounds_are_filled_in_one_by_one_and_a_discarded_index_does_not_pass(tmp_path):
    config = CASES / "soft-bounds-partial/stock.yaml"
    medians = fit(config, tmp_path / "run").table("summary").set_index("quantity")["median"]
    assert [medians["q[cpue]"], medians["tau[cpue]"]] == pytest.approx([2.8e-6, 0.16], rel=0.05)
    loose = fit(config, tmp_path / "loose", "priors.soft_bounds={sigma: none, tau: none}")
    assert loose.verdict == "warn" and doubts(loose)["index_misfit"] == "cpue"
    bounds = load_population(tmp_path / "loose/config.yaml").spec.priors.soft_bounds
    assert (bounds.B_K, bounds.sigma, bounds.tau) == ((0.02, 1.3), None, None)


def test_a_sampled_fit_that_discards_an_index_is_a_concern(tmp_path):
    settings = ["sampler={method: mcmc, chains: 2, draws: 50, budget: 0}", "indices.cpue.priors={q: 100, tau: 20}"]
    run = fit(CASES / "review-converged-and-not/stock.yaml", tmp_path / "run", *settings)
    assert "discarded cpue" in next(check for check in run.concerns if check.key == "plausible").remedy


def test_a_review_has_one_answer_on_convergence(case):
    case("review-converged-and-not")
    run = review()
    assert run.verdict == "warn" and run.table("acceptance").set_index("key").outcome["converged"] == "fail"


def test_peels_that_all_fail_are_reported_as_that(case):
    case("review-all-peels-fail")
    run = review(report=True)
    assert run.table("acceptance").set_index("key").evidence["peels_within"] == "No peel converged, of 1."
    assert "No peel converged, so" in (run.path / "report.html").read_text("utf-8")


def test_the_fallback_advises_for_the_models_year(case):
    folder = case("review-fallback-other-year")
    for year in (2024, 2027):
        run = review(f"projection.advice_from={year}")
        assert table(folder / "review/advise", "advice").year[0] == year and "model advises for" not in said(run)
    assert "The model advises for 2024, but the fallback rule for 2026 and 2027." in said(review("advise.year=2026"))


def test_a_variants_finding_on_beta_reaches_the_summary(case):
    case("review-proportionality-untested")
    run = review()
    assert "In the variant free: Index survey has beta 1.33" in " ".join(page_of(run).findings)
    assert "proportionality is untested" not in said(run)


def test_the_previous_run_is_an_earlier_one_of_the_same_stock(case):
    folder = case("review-previous-unchecked")
    other, later = fit("other.yaml", "other", "name=stock"), fit("stock.yaml", "later")
    with pytest.raises(InputError, match="not those of one stock"):
        review(previous=other)
    with pytest.raises(InputError, match="is a later run: its data go to 2023, and this config's to 2020"):
        review(config="earlier.yaml", previous=later)
    assert not (folder / "review").exists()


@pytest.mark.parametrize("stop", [KeyboardInterrupt, OSError])
def test_a_stopped_review_keeps_no_old_verdict_over_new_parts(case, stop):
    def stopping(stage, done):
        if stage == "retro":
            raise stop

    folder = case("review-interrupted") / "review"
    review("years=[2000, 2020]", "retro.peels=1", report=stop is OSError)
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(stop):
        review("retro.peels=1", progress=stopping)
    assert {path.name for path in folder.glob("*.*")} == {"run.json", "notes.txt"}
    assert assess.open_run(folder).verdict == ""


def test_null_and_an_empty_key_ask_for_no_section(case):
    folder = case("null-section-runs-defaults")
    assert list(review().manifest["parts"]) == ["fit", "retro"] and "mse" not in assess.check("stock.yaml")
    (folder / "empty.yaml").write_text("data: stock.csv\nlandings: catch\nindices: survey\nmse:\nadvise:\n")
    assert not re.search("assess (mse|advise)", assess.check("empty.yaml"))
    assert "`assess mse` tries" in assess.check("empty.yaml", ["mse={}"])


def test_whatever_input_is_changed_nothing_that_rests_on_it_is_reused(case):
    folder = case("review-reuses-stale-loops")
    for name in ("variant", "truth", "discards"):
        shutil.copy(folder / "stock.csv", folder / f"{name}.csv")
    config = yaml.safe_load((folder / "stock.yaml").read_text())
    config["mse"] |= {"replicates": 10, "years": 10}
    config["mse"]["truths"]["other"] = {"fit": {"data": "truth.csv"}}
    config["advise"] = {"previous_advice": 800, "discards": {"file": "discards.csv", "column": "survey"}}
    config |= {"variants": {"same": {}, "other": {"data": "variant.csv"}}, "compare": {"future_years": 0}}
    resting = {"variant.csv": {"variants"}, "truth.csv": {"mse"}, "discards.csv": {"mse"}, "at_age.csv": {"mse"}}
    resting["stock.csv"] = reusable = {"fit", "retro", "variants", "mse"}
    assert {record["file"] for record in review(config=config).manifest["inputs"]} == set(resting)
    for file, parts in resting.items():
        revised = re.sub(r"(?m)^(2015,[\d.]+),[\d.]+$", r"\1,7.7", (folder / file).read_text())
        (folder / file).write_text((folder / "at_age_revised.csv").read_text() if file == "at_age.csv" else revised)
        stages = []
        review(config=config, progress=lambda stage, done, stages=stages: stages.append(stage))
        assert {stage.partition(":")[0] for stage in stages if ": reusing" in stage} == reusable - parts, file
    assert table(folder / "review/mse", "safety").risk_3.item() == 1


def test_every_list_has_a_stated_limit():
    with pytest.raises(InputError, match="it has 300 entries, and the limit is 100"):
        assess.check(CASES / "variants-without-limit/stock.yaml")
    with pytest.raises(InputError, match="missing: it has 5,001 entries, and the limit is 5,000"):
        assess.check(CASES / "api-raw-exceptions/stock.yaml", [f"data.missing={list(range(-6001, -1000))}"])
