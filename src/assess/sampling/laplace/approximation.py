"""Draws from the normal approximation around a population's mode, which serve every analysis as MCMC's do."""

from collections.abc import Sequence

import numpy as np

from assess.arrays import Array, random_stream
from assess.checks.check import worst_verdict
from assess.model.delta_method import WIDEST
from assess.model.posterior import Posterior
from assess.model.program.problem import Problem
from assess.sampling.engines.interface import Progress, no_progress
from assess.sampling.engines.stanli_model import stanli_version
from assess.sampling.fits import Fit
from assess.sampling.laplace.restricted import restricted
from assess.sampling.laplace.search import LEAST_CURVATURE, MARGIN, STARTS, Mode, find_mode
from assess.sampling.laplace.verdict import checks_of, starts_of


def approximate(problem: Problem, progress: Progress = no_progress, starts: Sequence[dict[str, float]] = STARTS) -> Fit:
    progress("seeking the mode", 0.0)
    joint, sampler = find_mode(problem, starts), problem.sampler
    of_errors = np.array([parameter.describes_errors for parameter in problem.free if parameter.name in joint.names])
    mode = restricted(joint, of_errors) if problem.is_restricted and of_errors.any() else joint
    normals = _normals(sampler.chains * sampler.draws, len(mode.point.position), random_stream(sampler.seed, "laplace"))
    posterior = _posterior(problem, mode, normals)
    checks = checks_of(mode, joint) + problem.plausibility(posterior)
    facts = {
        "method": "laplace",
        "verdict": worst_verdict(check.outcome for check in checks),
        "checks": [check.as_diagnostic() for check in checks],
        "log_density": -float(joint.point.value),
        "restricted": mode is not joint,
        "at_an_end": [name for name, pressed in zip(mode.names, mode.pressed) if pressed],
        "starts": starts_of(joint, problem),
        "draws": sampler.chains * sampler.draws,
        "gradient_evaluations": mode.marginal.gradients,
    }
    statistics = {"lp": facts["log_density"] - (normals**2).sum(axis=1).reshape(sampler.chains, -1) / 2}
    return Fit(posterior, facts, stanli_version(), problem.mode_code, statistics)


def _normals(n: int, size: int, rng: np.random.Generator) -> Array:
    """In opposite pairs, with the mode itself among them, so that it is the median."""
    half = rng.standard_normal(((n - 1) // 2, size))
    half /= np.sqrt((half**2).mean(axis=0))
    return np.vstack([np.zeros((n - 2 * len(half), size)), np.stack([half, -half], axis=1).reshape(-1, size)])


def _posterior(problem: Problem, mode: Mode, normals: Array) -> Posterior:
    marginal, point = mode.marginal, mode.point
    values, axes = np.linalg.eigh(mode.precision)
    offsets = np.empty_like(normals)
    offsets[:, marginal.parameters] = outer = (
        normals[:, marginal.parameters] @ (axes / np.sqrt(np.maximum(np.abs(values), LEAST_CURVATURE))).T
    )
    offsets[:, marginal.states] = (
        outer @ point.response + normals[:, marginal.states] @ np.linalg.cholesky(point.covariance).T
    )
    scalars, states = np.split(point.position + np.clip(offsets, -WIDEST, WIDEST), [len(problem.free)], axis=1)
    sampled = {}
    for parameter, draws in zip(problem.free, scalars.T):
        within = np.clip(draws, parameter.ends[0] + MARGIN / 2, parameter.ends[1] - MARGIN / 2)
        sampled[parameter.name] = np.exp(within) if parameter.logged else within
    every = problem.values(sampled, len(normals))
    declared = problem.states.declared(states[:, : states.shape[1] - problem.latent_states], every)
    drawn = problem.posterior(problem.sampler.chains, every, lambda name: declared.get(name, states[:, :0]))
    return drawn.by_delta_method()
