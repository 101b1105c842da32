"""The change of coordinates in NumPy against Stan's, and what polishing it does."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import population
from scipy import stats

from assess.commands.fit.peels import peeled
from assess.model.program.problem import Problem
from assess.sampling.coordinates import score_matching, transport
from assess.sampling.coordinates.tails import Tails
from assess.sampling.engines.stanli_model import stan_model
from assess.sampling.population_fit import fit_population
from assess.sampling.population_target import PopulationTarget


def bent(first, rng):
    size = len(first.centre)
    lower = {name: np.tril(rng.normal(0, 0.2, (size, size)), -1) for name in ("stretch", "mix", "curve")}
    lower["mix"] += np.diag(rng.uniform(0.5, 2, size))
    tails = Tails(first.centre, *rng.uniform(0.3, 1.5, (2, size)))
    return replace(first, **lower, skew=rng.uniform(-0.6, 0.6, size), tails=tails)


def test_density_and_gradient_in_the_scalars_do_not_depend_on_the_coordinates(tmp_path):
    model = population(tmp_path, model={"prior_only": True}, priors={"tau": "uniform(0, 2)"})
    target, rng = PopulationTarget(Problem(model)), np.random.default_rng(1)
    u, found = target.transport.scalars(rng.normal(size=(5, 8))), []
    for own in (bent(target.transport, rng), bent(target.transport, rng)):
        w, model = (
            score_matching.coordinates(own, own.tails.evened(u), list(range(8)))[0],
            stan_model(target.code, target.given | own.data()),
        )
        assert own.scalars(w) == pytest.approx(u)
        values, gradients = map(np.array, zip(*map(model.density, w)))
        jacobians = np.stack(
            [(own.scalars(w + step) - own.scalars(w - step)) / 2e-6 for step in 1e-6 * np.eye(8)], axis=2
        )
        plain = values + own.log_constant - np.linalg.slogdet(jacobians)[1]
        found.append(np.column_stack([plain, score_matching.scalar_slopes(own, w, gradients)]))
    assert found[0] == pytest.approx(found[1], abs=1e-5)


def test_polishing_finds_a_map_of_its_own_family(tmp_path):
    rng = np.random.default_rng(1)
    first = PopulationTarget(Problem(population(tmp_path, indices=["trawl"]))).transport
    true, w, order = bent(first, rng), rng.normal(size=(600, 6)), list(range(6))
    u, slopes = true.even(w), score_matching.scalar_slopes(true, w, -w)
    rough = transport.fitted_to(u, order, true)
    errors = [
        np.std(score_matching.coordinates(own, u, order)[0] - w)
        for own in (rough, score_matching.polished(rough, u, slopes, order))
    ]
    assert errors[1] < errors[0] / 3


def test_the_lower_tail_of_a_logged_half_normal_is_made_normal_and_other_scalars_are_left_alone():
    shares = (np.arange(4000) + 0.5) / 4000
    logs, scores = np.log(stats.halfnorm.ppf(shares)), stats.norm.ppf(shares)
    u = np.column_stack([logs, logs, -logs])
    even = Tails.fitted_to(u, np.array([True, False, True])).evened(u)
    assert even[:, 1:] == pytest.approx(u[:, 1:])
    assert stats.zscore(logs)[0] < -7 and stats.zscore(even[:, 0])[:2000] == pytest.approx(scores[:2000], abs=0.25)


def test_a_few_draws_at_a_cliff_do_not_narrow_the_coordinates(tmp_path):
    rng = np.random.default_rng(1)
    true = PopulationTarget(Problem(population(tmp_path, indices=["trawl"]))).transport
    w, order = rng.normal(size=(600, 6)), list(range(6))
    slopes = score_matching.scalar_slopes(true, w, -w * np.where(np.arange(600) % 100, 1, 300)[:, None])
    polished = score_matching.polished(true, true.even(w), slopes, order)
    assert score_matching.coordinates(polished, true.even(w), order)[0].std(axis=0) == pytest.approx(1, abs=0.15)


def test_a_peel_starts_from_the_full_fit_and_needs_one_pilot(tmp_path):
    model, stages = population(tmp_path, sampler={"draws": 100, "budget": 0}), set()
    fit_population(peeled(model, 2004), 2, lambda stage, done: stages.add(stage), fit_population(model, 2).start)
    assert "pilot 1" in stages and "pilot 2" not in stages
