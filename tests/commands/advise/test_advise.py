import docx
import pandas as pd
import pytest
import yaml
from helpers import CONFIGS, advise, cli, table

from assess import InputError

EXAMPLE = CONFIGS / "advise.yaml"
SERIES = pd.read_csv(CONFIGS.parent / "sample_data/simulated_brill.csv", comment="#")
LENGTHS = pd.read_csv(CONFIGS.parent / "sample_data/simulated_brill_lengths.csv", comment="#")


def terms(folder, *settings, config=EXAMPLE):
    return advise(config, folder / "run", *settings)


def test_the_example_has_a_page_and_a_word_document(tmp_path):
    assert "uses rfb" in cli("check", EXAMPLE).raw
    said = cli("advise", EXAMPLE, "--out", tmp_path / "run")
    assert "ICES chooses this rule, because there are lengths" in said.raw
    assert {"index.svg", "lengths_2023.svg", "mean_length.svg"} <= {
        own.name for own in (tmp_path / "run/figures").iterdir()
    }
    cli("report", tmp_path / "run", "--format", "docx")
    cells = [cell.text for own in docx.Document(tmp_path / "run/report.docx").tables for cell in own._cells]
    assert f"{table(tmp_path / 'run', 'advice').catch[0]:,.0f}\N{NO-BREAK SPACE}t" in cells


@pytest.mark.parametrize(
    ("setting", "rule", "m"),
    [
        ("advise.life_history.k=0.199", "rfb", 0.95),
        ("advise.life_history.k=0.2", "rfb", 0.9),
        ("advise.life_history={k: 0.32, linf: 50}", "chr", 0.5),
        ("advise.life_history.k=0.45", "1_over_2", 1),
        ("advise.lengths=null", "rb", 0.5),
    ],
)
def test_the_rule_follows_the_data_and_the_growth_rate(setting, rule, m, tmp_path):
    assert terms(tmp_path, setting)["m"] == m
    assert yaml.safe_load((tmp_path / "run/config.yaml").read_text())["advise"]["rule"] == rule


def _by_category():
    landed = LENGTHS.assign(category="landed", count=LENGTHS["count"] * (LENGTHS.length_cm > 30))
    return pd.concat([landed, LENGTHS.assign(category="discarded", count=LENGTHS["count"] - landed["count"])])


LAYOUTS = {
    "years across": (LENGTHS.pivot(index="length_cm", columns="year", values="count").reset_index(), []),
    "lengths across": (LENGTHS.pivot(index="year", columns="length_cm", values="count").reset_index(), []),
    "categories": (_by_category(), []),
    "categories across": (
        _by_category().pivot(index=["year", "length_cm"], columns="category", values="count").reset_index(),
        ["advise.lengths.count_column=[landed, discarded]"],
    ),
    "ranges": (LENGTHS.assign(length_cm=[f"{own}-{own + 2}" for own in LENGTHS.length_cm]), []),
    "millimetres": (
        LENGTHS.assign(length_cm=10 * LENGTHS.length_cm).rename(columns={"length_cm": "Length (mm)"}),
        ["advise.life_history.unit=cm"],
    ),
    "finer classes": (
        pd.concat([LENGTHS, LENGTHS.assign(length_cm=LENGTHS.length_cm + 1.5)]),
        ["advise.lengths.class_width=2"],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_lengths_gives_the_same_f(layout, tmp_path):
    frame, settings = LAYOUTS[layout]
    frame.to_csv(tmp_path / "lengths.csv", index=False)
    last = LENGTHS.query("year == 2023 and length_cm >= 26")
    by_hand = (last.length_cm * last["count"]).sum() / last["count"].sum() / (0.75 * 26 + 0.25 * 62)
    assert terms(tmp_path, f"advise.lengths.file={tmp_path / 'lengths.csv'}", *settings)["f"] == pytest.approx(
        by_hand, rel=1e-5
    )


def test_next_year_keeps_what_was_fixed_though_the_index_has_a_new_low(tmp_path):
    first = terms(tmp_path)
    (tmp_path / "run").rename(tmp_path / "first")
    pd.concat([SERIES, pd.DataFrame([{"year": 2024, "catch": 700, "survey": 2.0}])]).to_csv(
        tmp_path / "new.csv", index=False
    )
    (tmp_path / "next.yaml").write_text(
        yaml.safe_dump({"extends": [str(EXAMPLE), "first/fixed.yaml"], "data": "new.csv"})
    )
    second = terms(tmp_path, config=tmp_path / "next.yaml")
    assert second["trigger"] == first["trigger"] == pytest.approx(1.4 * SERIES.survey.min(), rel=1e-5)
    assert second["b"] == pytest.approx(2 / first["trigger"], rel=1e-5)


@pytest.mark.parametrize("rule", ["rfb", "rb", "chr", "1_over_2", "2_over_3"])
def test_a_stated_beta_recovers_the_advice_of_a_proportional_index(rule, tmp_path):
    settings = [f"advise.rule={rule}", "advise.life_history.linf=50", "advise.cap=false", "advise.beta=0.5"]
    proportional = terms(tmp_path, *settings)["advice"]
    SERIES.assign(survey=3 * SERIES.survey**0.5).to_csv(tmp_path / "hyperstable.csv", index=False)
    assert terms(tmp_path, *settings, f"data={tmp_path / 'hyperstable.csv'}")["advice"] != pytest.approx(
        proportional, rel=1e-3
    )
    assert table(tmp_path / "run", "beta").set_index("beta").advice[0.5] == pytest.approx(proportional, rel=1e-5)


def test_seasonal_catches_give_the_advice_of_their_yearly_sums(tmp_path):
    halves = pd.concat([SERIES.assign(year=SERIES.year + own, catch=SERIES.catch / 2) for own in (0, 0.5)])
    part = pd.DataFrame([{"year": 2024, "catch": 1.0}])
    rows = pd.concat([halves.sort_values("year"), part])[["year", "catch"]]
    rows.assign(end=rows.year + 0.5).to_csv(tmp_path / "halves.csv", index=False)
    recent = "advise.previous_advice=recent_catch"
    seasonal = terms(
        tmp_path, recent, "model.time=continuous", "landings.end=end", f"landings.file={tmp_path / 'halves.csv'}"
    )
    assert seasonal["A"] == pytest.approx(SERIES.catch.tail(3).mean(), rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["years=[2020, 2023]"], "needs the index for 2019-2023, and it has 2020-2023"),
        (["advise.life_history.linf=620"], "different units"),
        (["advise.life_history.linf=6.2"], "different units"),
        (["advise.Lc=280"], "different units. If so, write 28"),
        (["advise.rule=chr", "advise.life_history.linf=90"], "has f of 1 or more"),
        (["advise.previous_advice=null"], "recent_catch"),
        (["advise.previous_advice=0"], "can only give zero"),
        (["advise.rule=rb", "advise.f=1"], "rb rule does not use this"),
        (["advise.rule=rfb", "advise.lengths=null"], "needs length frequencies"),
        (["advise.life_history.k=null"], "depends on the growth rate"),
        (["advise.lowest_index_year=1990"], "no value above zero in 1990"),
        (["advise.discard_rate=27"], "less than 1"),
        (["indices.other.column=survey"], "Name one of survey, other"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(settings, words, tmp_path):
    with pytest.raises(InputError, match=words):
        terms(tmp_path, *settings)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("modelled", "total"), [("dead_catch", 1000), ("landings", 1125)])
def test_a_fits_catch_options_are_split_into_landings_and_discards(modelled, total, cusk, tmp_path):
    discards = f"projection={{discard_rate: 0.2, discard_survival: 0.5, modelled_catch: {modelled}}}"
    cli("project", cusk, "--catch", "900", "--out", tmp_path / "run", "--no-report", "--set", discards)
    row = table(tmp_path / "run", "catch_options").set_index("scenario").loc["catch=900"]
    assert list(row[["total_catch", "landings", "discards", "dead_catch"]]) == pytest.approx(
        [total, 0.8 * total, 0.2 * total, 0.9 * total]
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,1e1,20,30,40\n2023,5,9,4,1\n", "headed '1e1', which is not a length"),
        ("stock,year,length,count\na,2023,30,5\nb,2023,30,7\n", "more than one stock"),
    ],
)
def test_lengths_that_could_be_misread_are_refused(text, words, tmp_path):
    (tmp_path / "lengths.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        terms(tmp_path, f"advise.lengths.file={tmp_path / 'lengths.csv'}")
