"""Simulated stocks on which the rule that was tested was not the one applied, or a truth not the one asked for."""

import shutil

import pytest
import yaml
from helpers import FIXTURES, advise, cli, fit

import assess
from assess import InputError
from assess.commands.table import page_of
from assess.errors import AssessError

pytestmark = pytest.mark.usefixtures("in_this_process")
CASES = FIXTURES / "rules"


@pytest.fixture
def study(tmp_path):
    def run(case, *overrides, config="stock", **more):
        return assess.mse(CASES / case / f"{config}.yaml", tmp_path / "mse", overrides, report=False, **more)

    return run


def late(run, measure):
    return (
        run.table("performance").query("period == 'second_half' and measure == @measure").set_index(["truth", "rule"])
    )


def future(run, quantity):
    return run.table("replicates").query("quantity == @quantity and replicate == 1").set_index("year").value


def said(run):
    page = page_of(run)
    return " ".join([*page.findings, *page.warnings])


def test_a_previous_advice_for_landings_is_raised_to_a_total(tmp_path):
    found = advise(CASES / "advise-previous-landings/stock.yaml", tmp_path / "out")
    assert [found["advice"], found["landings"]] == pytest.approx([1000, 700], rel=1e-3)


def test_a_stated_trend_needs_no_index_windows(tmp_path):
    assert advise(CASES / "advise-stated-r-crashes/stock.yaml", tmp_path / "out")["advice"] == pytest.approx(630)


def test_the_trigger_of_one_over_two_stays_as_at_first_use(tmp_path):
    folder = shutil.copytree(CASES / "advise-trigger-drifts", tmp_path / "case")
    advise(folder / "first.yaml", tmp_path / "first")
    shutil.copy(tmp_path / "first/fixed.yaml", folder)
    found = advise(folder / "later.yaml", tmp_path / "later")
    assert [found["trigger"], found["advice"]] == pytest.approx([809.87, 220], rel=3e-3)


def test_limits_hold_below_the_trigger(tmp_path):
    config = CASES / "max-decrease-waived/stock.yaml"
    for setting, advised in (("name=a", 226), ("projection.limits.max_decrease=0.2", 624)):
        catch = fit(config, tmp_path / "fit", setting).table("advice").query("kind == 'advice'").catch.item()
        assert catch == pytest.approx(advised, rel=0.02)


def test_the_loop_sees_the_latest_survey(study):
    assert future(study("mse-hides-latest-survey"), "advice")[2025] == pytest.approx(629, abs=0.5)
    stated = study("mse-hides-latest-survey", "mse.lag=2")
    assert future(stated, "advice")[2025] == pytest.approx(936, abs=0.5) and "`mse.lag` has trend tested" in said(
        stated
    )


def test_a_yearly_rule_is_tested_yearly(study):
    advice = future(study("mse-yearly-rule-every-two-years"), "advice")
    assert advice.index[0] == 2024 and advice[2024] == pytest.approx(814, abs=0.5) and advice.is_unique
    stated = study("mse-yearly-rule-every-two-years", "mse.interval=2")
    assert "tested every 2 years, but it is applied every year" in said(stated)


def test_a_survey_keeps_its_rhythm_unless_another_is_stated(study):
    case = "mse-biennial-survey-made-yearly"
    assert list(study(case).table("paths").query("quantity == 'index[survey]'").year) == [2025, 2027]
    assert list(future(study(case, "mse.truths.fitted.every.survey=3"), "index[survey]").index) == [2026]


def test_no_result_depends_on_the_order_of_truths_or_rules(study):
    with pytest.raises(InputError, match="State `m`"):
        study("mse-order-of-truths")
    rules, tables = ["rfb: {rule: rfb, m: 0.95}", "yearly: {rule: 1_over_2, lag: 1}"], []
    weights = "mse={replicates: 20, years: 6, truths: {slow: {weight: 1}, fast: {weight: 2}}}"
    for config, order in (("stock", rules), ("swapped", rules[::-1])):
        stated = ["mse.rules.rfb=null", *(f"mse.rules={{{rule.replace('rfb:', 'by_length:')}}}" for rule in order)]
        run = study("mse-order-of-truths", weights, *stated, config=config)
        rows = [sorted(run.table(name).to_csv(index=False).splitlines()) for name in run.tables]
        tables.append([*rows, (run.path / "procedures/yearly.yaml").read_text().partition("futures:")[2]])
    assert tables[0] == tables[1]


def test_a_tuned_rule_is_recorded_with_its_tuned_value(study):
    run = study("mse-tuned-rule-recorded-untuned")
    written = yaml.safe_load((run.path / "procedures/fixed.yaml").read_text())
    assert run.manifest["rules"]["fixed"]["catch"] == written["rule"]["catch"] == 600


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("mse-tune-green-level", "a chance of green has no usual level"),
        ("tune-steps-escape-limit", "with the 41 rules that tuning tries"),
        ("mse-linf-in-mm", "Add `unit: mm`"),
        ("mse-a50-is-a-length", "the age at that length is 3.4"),
    ],
)
def test_what_cannot_be_meant_is_refused(case, words):
    with pytest.raises(InputError, match=words):
        assess.check(CASES / case / "stock.yaml")


def test_linf_is_the_same_in_any_unit(study):
    run = study("mse-linf-in-mm", "mse.truths.mm.life_history.unit=mm", "mse={replicates: 10, years: 6}")
    catches = late(run, "mean_catch").value
    assert list(catches["mm"]) == pytest.approx(list(catches["cm"]))


def test_the_refit_carries_autocorrelated_process_errors(study, tmp_path):
    advised = fit(CASES / "mse-refit-ignores-rho/stock.yaml", tmp_path / "fit").table("advice")
    run = study("mse-refit-ignores-rho", "mse.replicates=10")
    assert future(run, "advice")[2025] == pytest.approx(advised.query("kind == 'advice'").catch.item(), rel=0.05)
    assert "leaves out" not in said(run)
    robust = assess.check(CASES / "mse-refit-ignores-rho/stock.yaml", ["indices.survey.errors=student_t"])
    assert "the refit of ices leaves out indices.survey.errors" in str(robust)


def test_a_collapsed_stock_is_not_a_closed_fishery(study):
    run = study("mse-collapse-counted-as-closed")
    assert late(run, "risk_1").value.item() > 0.8 and late(run, "p_closed").value.item() == 0


def test_a_fitted_truth_goes_on_underreporting(study):
    run = study("mse-drops-underreporting")
    risks = late(run, "risk_1").value
    assert risks["fitted"].item() == risks["stated"].item() == pytest.approx(0.2, abs=0.07)
    first = run.table("replicates").query("truth == 'fitted' and year == 2025").groupby("quantity").value.median()
    assert [first["catch"], first["reported_catch"]] == pytest.approx([1170, 780])


def test_a_status_that_cannot_be_reached_is_said(study):
    run = study("mse-life-history-status", "mse.replicates=50")
    assert "misses its `status`" in said(run) and f"{run.table('truths')['median'].item():.2g}" in said(run)
    slow = "mse.truths.aged.life_history={linf: 62, k: 0.12, a50: 4, recruitment_sd: 0.3}"
    run = study("mse-life-history-status", "mse.replicates=20", slow)
    assert "misses" not in said(run) and run.table("truths")["median"].item() == pytest.approx(0.5, rel=0.02)


def test_a_function_that_exits_is_an_error_and_one_that_never_advises_is_not_safe(study, tmp_path):
    (mine := tmp_path / "mine.py").write_text("import sys\ndef advise(known):\n    sys.exit()\n")
    with pytest.raises(AssessError, match="advise failed with SystemExit"):
        study("mse-own-rule-fails", rules=[f"{mine}:advise"])
    run = study("mse-own-rule-fails", "mse.replicates=100", rules=[lambda known: None])
    assert run.table("safety").verdict.item() == "no_advice" and "Safe" not in said(run)


def test_bad_procedures_are_refused(study, tmp_path):
    config, run = CASES / "mse-hides-latest-survey/stock.yaml", study("mse-hides-latest-survey")
    text = (run.path / "procedures/trend.yaml").read_text()
    for changed, words in (
        (config.read_text(), "is not a procedure"),
        (text.replace("format: 1", "format: 2"), "Upgrade assess"),
        (text.replace("survey", "trawl"), "the procedure needs 'trawl'"),
        (text.replace("interval: 2", "interval: 0"), "line 8: rule.interval"),
    ):
        (tmp_path / "changed.yaml").write_text(changed)
        refused = cli("advise", config, "--procedure", "changed.yaml", cwd=tmp_path, status=2)
        assert words in refused.stderr and not (tmp_path / "runs").exists()
    (tmp_path / "changed.yaml").write_text(text.replace("max_decrease: 0.2", "max_decrease: 0.1"))
    edited = assess.advise(config, tmp_path / "edited", report=False, procedure=tmp_path / "changed.yaml")
    assert "has been edited since it was tested" in said(edited)
