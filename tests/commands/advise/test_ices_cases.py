"""Every figure of cat3advice's and ICES's own calculations for two plaice stocks."""

import pandas as pd
import pytest
import yaml
from helpers import advise, shared, table

from assess.wording import ices_rounded

NAMES = {
    "Lref": "reference_length",
    "Lmean": "mean_length",
    "Itrigger": "trigger",
    "I_for_b": "I",
    "HR_target": "harvest_rate",
    "change_pct": "change_percent",
    "dead_advice": "dead_catch",
    "A_mean_last3_catches": "A",
}
PLAICE = {"previous_advice": 1742, "life_history": {"linf": 585, "k": 0.11}, "discard_rate": 0.27}
IRISH = {
    "previous_advice": 132,
    "life_history": {"linf": 467, "k": 0.18},
    "discard_rate": 0.35,
    "Lc_years": [2017, 2021],
    "Lc_method": "mean",
    "lowest_index_year": 2005,
}
CASES = {
    "ple7e_2022_rfb_taf_settings": PLAICE | {"discard_rate": 0.2671693},
    "ple7e_2022_rfb_vignette": PLAICE | {"reference_length": 0.75 * 264 + 0.25 * 585},
    "ple7e_2022_rb_vignette": PLAICE | {"rule": "rb"},
    "ple7e_2022_chr_vignette": PLAICE | {"rule": "chr", "reference_length": 330},
    "ple7e_2022_2over3_buffer_FALSE": PLAICE | {"rule": "2_over_3"},
    "ple7e_2022_2over3_buffer_TRUE": PLAICE | {"rule": "2_over_3", "buffer": True},
    "ple7hk_2024_rfb_stored": IRISH,
    "ple7hk_2024_rfb_rerun": IRISH,
    "edge_ple7e_index_2020_missing": PLAICE,
    "ple7e_2024_chr_tuned": {
        "rule": "chr",
        "previous_advice": 1219,
        "previous_discard_rate": 325 / 1219,
        "discards": "discards",
        "discard_years": [2012, 2023],
        "discard_survival": 0.5,
        "index_years": 2,
        "harvest_rate_years": list(range(2003, 2024)),
        "harvest_rate_factor": 0.66,
        "lowest_index_year": 2007,
        "trigger_factor": 3.7,
        "m": 1,
    },
} | {
    f"edge_rfb_A1000_r{r}_f{f}_b{b}_m0.95": {"rule": "rfb", "previous_advice": 1000, "r": r, "f": f, "b": b, "m": 0.95}
    for r, f, b in [(1.5, 1, 1), (0.5, 1, 1), (0.5, 1, 0.999), (1.5, 1, 0.999), (1, 1.05, 1)]
}


def path(name):
    return str(shared(f"empirical_rules/{name}.csv"))


def advised(folder, case, settings, **lengths):
    stem = "ple7hk_2024" if "7hk" in case else "ple7e_2022"
    config = {
        "landings": {"file": path(f"{stem}_catch"), "column": "catch"},
        "indices": {"index": {"file": path(f"{stem}_index")} | ({"missing": 0.599632573} if "missing" in case else {})},
        "advise": {"lengths": {"file": path(f"{stem}_length"), **lengths}} | settings,
    }
    if "tuned" in case:
        config = {"data": path("ple7e_2024_benchmark"), "landings": "landings", "indices": "index", "advise": settings}
    (folder / "stock.yaml").write_text(yaml.safe_dump(config))
    return advise(folder / "stock.yaml", folder / "run")


def expected(case):
    return pd.read_csv(path("expected")).query("case == @case").dropna().set_index("quantity").value


def test_every_case_is_tried():
    assert set(pd.read_csv(path("expected")).case) == {*CASES, "ple7e_2022_lengths"}


@pytest.mark.parametrize("case", CASES)
def test_each_component_agrees_to_five_digits_and_the_stored_config_repeats_it(case, tmp_path):
    found = advised(tmp_path, case, CASES[case])
    advise(tmp_path / "run/config.yaml", tmp_path / "again")
    for name in ("advice.csv", "beta.csv"):
        assert (tmp_path / "again" / name).read_text() == (tmp_path / "run" / name).read_text()
    assert set(table(tmp_path / "run", "advice").catch) == {found["advice"]}
    found["discard_pct"] = 100 * found.get("discard_rate", 0)
    for quantity, value in expected(case).items():
        assert found[NAMES.get(quantity, quantity)] == pytest.approx(value, rel=1e-5), quantity


def test_lc_mean_lengths_and_the_first_advice(tmp_path):
    wanted, yearly = expected("ple7e_2022_lengths"), pd.read_csv(path("ple7e_2022_expected_lengths"))
    found = advised(tmp_path, "", PLAICE | {"previous_advice": "recent_catch"})
    assert [found["Lc"], found["A"]] == pytest.approx(
        [wanted["Lc_pooled_2017_2021"], wanted["A_mean_last3_catches"]], rel=1e-5
    )
    assert list(table(tmp_path / "run", "advice").year) == [2023, 2024]
    ours = table(tmp_path / "run", "mean_lengths")
    assert list(ours.Lc) == list(yearly.Lc_annual)
    assert list(ours.mean_length) == pytest.approx(list(yearly.Lmean_ge260), rel=1e-5)
    assert advised(tmp_path, "", PLAICE, class_width=20)["Lc"] == wanted["Lc_pooled_lstep20"]
    assert list(table(tmp_path / "run", "mean_lengths").mean_length) == pytest.approx(
        list(yearly.Lmean_ge260_lstep20), rel=1e-5
    )
    assert advised(tmp_path, "", PLAICE | {"Lc_method": "mean"})["Lc"] == wanted["Lc_averaged_2017_2021"]


def test_rounding_is_that_of_ices_advice():
    cases = pd.read_csv(path("rounding"), dtype={"rounded": str})
    assert [ices_rounded(value) for value in cases.value] == list(cases.rounded)
