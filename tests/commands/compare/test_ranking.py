"""The variants that flags generate, their ranks and their mixture, on fits that are written out by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, write_config
from known_stock import along, posterior

from assess.analysis.checks import criteria
from assess.commands.compare.ensemble import ensemble_tables
from assess.commands.compare.variants import proportionality_variants
from assess.commands.compare.work import Score, _rank, _row
from assess.commands.table import load_config, load_population
from assess.inputs.reader import Reader

LOO = {"a": [-1.0, -2, -4], "b": [-1.5, -1, -1.5], "c": [0.0, 0, 0]}


@pytest.mark.parametrize(("n", "variants"), [(1, 2), (3, 8), (4, 5)])
def test_every_choice_of_betas_is_tried_for_up_to_three_indices(tmp_path, n, variants):
    indices = {name: {"column": "trawl"} for name in "abcd"[:n]}
    path = write_config(tmp_path, data=SAMPLES / "cusk.csv", landings="landings", indices=indices)
    made = proportionality_variants(*load_config("fit", path), load_population(path), Reader())
    assert len(made) == variants and next(iter(made)) == "proportional"
    for label, model in made.items():
        free = [own.name[5] for own in model.free if own.kind == "beta"]
        assert label == ("free_" + "+".join(free) if free else "proportional")


def ranked(weights, future=(np.nan,) * 3):
    table = pd.DataFrame({"variant": list(LOO), "verdict": ["pass", "warn", "fail"], "elpd_future": future})
    scores = {name: SimpleNamespace(loo=np.array(own)) for name, own in LOO.items()}
    peels = {name: [SimpleNamespace(next_year_score=-own) for own in loo] for name, loo in LOO.items()}
    config = SimpleNamespace(compare=SimpleNamespace(weights=weights), sampler=SimpleNamespace(seed=1))
    return _rank(table, scores, peels, SimpleNamespace(config=config), True), table


def test_ranks_go_by_prediction_and_leave_out_a_failed_fit():
    basis, table = ranked("skill")
    assert basis["ranked_by"] == "elpd" and list(table.columns[2:4]) == ["rank", "difference"]
    assert table[["rank", "difference"]].to_numpy()[:2].tolist() == [[2, -3], [1, 0]] and table.weight.isna()[2]
    assert table.difference_se[0] == pytest.approx(1.5 * 3**0.5)
    assert list(ranked("skill", (7, 4, 0))[1]["rank"][:2]) == [1, 2] and ranked("loo", (7, 4, 0))[1]["rank"][0] == 2


@pytest.mark.parametrize(
    ("stated", "shares"), [("equal", [0.5, 0.5]), ({"a": 3, "b": 1}, [0.75, 0.25]), ({"b": 2}, [0, 1])]
)
def test_stated_weights_are_shared_among_the_fits_that_converged(stated, shares):
    assert list(ranked(stated)[1].weight[:2]) == shares


def test_pseudo_bma_averages_over_the_bayesian_bootstrap():
    """With two points the weight of the first is uniform, so the share is the mean of a logistic curve."""
    weights = criteria.pseudo_bma_weights(np.array([[2.0, -1], [0, 0]]) - 500, 1)
    assert weights[0] == pytest.approx((np.log1p(np.exp(4)) - np.log1p(np.exp(-2))) / 6, abs=0.02)
    assert weights.sum() == pytest.approx(1)


def test_a_row_counts_unreliable_points_and_needs_every_peel():
    run = SimpleNamespace(tables={"summary": pd.DataFrame({"quantity": ["K", "q[a]"], "median": [9, 1]})})
    score = Score("pass", 5, 2, np.array(LOO["a"]), np.array([0.69, 0.71, np.nan]), None)
    row = _row("a", score, [SimpleNamespace(verdict="pass")], 2, run)
    assert (row["elpd"], row["high_pareto_k"], row["n"], row["K"]) == (-7, 2, 3, 9) and "q[a]" not in row
    assert np.isnan(row["elpd_future"]) and np.isnan(_row("a", score, [], 0, run)["elpd_future"])


def test_members_that_are_managed_differently_share_only_their_risks(tmp_path):
    def member(start, risks, **settings):
        risk = pd.DataFrame(
            {"scenario": ["catch=0", "hockey_stick=1/0.5/0.3", str(start)], "year": 2010, "p_green": risks}
        )
        tables = {"risk": risk, "trajectory": pd.DataFrame({"quantity": ["B"]})}
        return SimpleNamespace(posterior=posterior(tmp_path, start, **settings), table=tables.get)

    runs = {"low": member(0.2, 0.1), "high": member(0.8, 0.5, status={"blim_over_bmsy": 0.3})}
    tables = ensemble_tables(runs, {"low": 0.25, "high": 0.75})
    assert tables["ensemble_risk"].to_numpy().tolist() == [["catch=0", 2010, pytest.approx(0.4)]]
    mixed = tables["ensemble"].query("quantity == 'B'")
    assert list(mixed.year) == list(range(2000, 2010)) and list(mixed["mean"]) == pytest.approx([650] * 10)
    assert tables["ensemble_kobe_track"].iloc[-1].tolist() == pytest.approx([2008, 1.6, 0.625])


def test_a_mixture_covers_the_years_that_all_its_members_have_and_all_their_draws(tmp_path):
    paths, trajectory = (
        np.random.default_rng(1).lognormal(-1, 0.2, (40, 10)),
        pd.DataFrame({"quantity": ["B"], "sd": 1}),
    )
    whole = along(posterior(tmp_path, last_catch=100, n=40), paths)
    late = posterior(tmp_path, n=40, years=[2003, 2009])
    late = replace(late, history=paths[:, 3:], catch=late.catch[:, -7:])
    risk = pd.DataFrame({"scenario": ["catch=0"], "year": 2010, "p_green": 1})
    runs = {
        name: SimpleNamespace(posterior=own, table={"trajectory": trajectory, "risk": risk}.get)
        for name, own in (("whole", whole), ("late", late))
    }
    tables = ensemble_tables(runs, {"whole": 0.5, "late": 0.5})
    mixed = tables["ensemble"].set_index(["quantity", "year"])["mean"]
    assert (
        list(mixed["B_K"]) == pytest.approx(paths[:, 3:].mean(axis=0), rel=0.02) and mixed["F_Fmsy"].index[-1] == 2008
    )
    assert list(tables["trajectories"].columns) == ["variant", "quantity", "sd"] and "ensemble_advice" not in tables
    contours = tables["ensemble_kobe_contours"]
    assert list(contours.B_Bmsy * contours.F_Fmsy) == pytest.approx([1] * len(contours), rel=0.01)


def test_a_failed_peel_leaves_no_score_and_the_worst_pareto_k_is_given():
    run = SimpleNamespace(tables={"summary": pd.DataFrame({"quantity": ["K"], "median": [9]})})
    score = Score("pass", 5, 2, np.array(LOO["a"]), np.array([0.1, 0.2, 0.9]), None)
    seen = pd.DataFrame({"index": ["a"], "year": 2001, "observed": 2, "last_seen": 1, "residual": np.log(2) / 4})
    good, bad = (
        SimpleNamespace(verdict=own, next_year_score=-3, last_year=2000, predictions=seen) for own in ("warn", "fail")
    )
    row = _row("a", score, [good], 1, run)
    assert [row[name] for name in ("elpd_future", "mase", "max_pareto_k", "high_pareto_k")] == [-3, 0.25, 0.9, 1]
    assert np.isnan(_row("a", score, [bad], 1, run)["elpd_future"])
