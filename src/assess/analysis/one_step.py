"""One-step-ahead residuals: each observation against its prediction from those before it.

The parameters are held at their posterior means, on the log scale where they are positive. The model is linearised
around the mean trajectory by differencing its NumPy twin, and a Kalman filter then takes the observations in order.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.analysis.residual_tests import residual_tests
from assess.arrays import Array
from assess.model.continuous_posterior import FIRST_F, ContinuousPosterior, continuous_posterior, walk_scales
from assess.model.dynamics import Values
from assess.model.observation import IndexModel, multipliers, stated_spectrum
from assess.model.posterior import Posterior, all_values, catch_sds

NUDGE = 1e-6
UNPREDICTABLE = 2.0  # a forecast whose states have a larger SD than this, as the first catch has, gives no residual


@dataclass(frozen=True)
class _Series:
    """Arrays have a row for the mean trajectory, and then one for each state nudged."""

    kind: str
    name: str
    times: list[float]
    known_at: list[float]
    scaled: Array  # log residuals, made independent with an SD of 1
    sd: Array


def one_step_tables(posterior: Posterior) -> dict[str, pd.DataFrame]:
    nudged, errors, sds = _nudged(posterior)
    # With z standard normal, the states are the mean trajectory + shift + spread @ z.
    inverse = np.linalg.inv((errors[1:] - errors[0]).T / NUDGE)
    shift, spread = -inverse @ errors[0], inverse * sds
    series = _catches(nudged) + [_of_index(index) for index in nudged.indices.values()]
    scaled = np.column_stack([own.scaled for own in series])
    slopes = (scaled[0] - scaled[1:]).T / NUDGE
    known_at = np.concatenate([own.known_at for own in series])
    residuals, variances = _filter(scaled[0] - slopes @ shift, slopes @ spread, np.argsort(known_at, kind="stable"))
    table = pd.concat([pd.DataFrame({"kind": own.kind, "index": own.name, "time": own.times}) for own in series])
    table["residual"] = residuals
    table = table[np.sqrt(np.maximum(variances - 1, 0)) * np.concatenate([own.sd for own in series]) < UNPREDICTABLE]
    rows = [
        {"kind": kind, "index": name, "n": len(own), "mean": own.mean(), "sd": own.std()}
        | residual_tests(own.to_numpy())
        for (kind, name), own in table.groupby(["kind", "index"], sort=False).residual
    ]
    columns = ["kind", "index", "n", "mean", "sd", "bias_p", "autocorrelation_p", "normality_p"]
    return {"one_step_residuals": table, "one_step_tests": pd.DataFrame(rows, columns=columns)}


def _filter(values: Array, loadings: Array, order: Array) -> tuple[Array, Array]:
    """Each value is its loadings @ z plus a standard normal. Returns its standardised forecast error and variance."""
    size = loadings.shape[1]
    mean, root = np.zeros(size), np.eye(size)  # Potter's square-root form keeps precise catches accurate
    residuals, variances = np.zeros((2, len(values)))
    for i in order:
        projected = loadings[i] @ root
        variance, gain = projected @ projected + 1, root @ projected
        error = values[i] - loadings[i] @ mean
        mean += gain * error / variance
        root -= np.outer(gain / (variance + np.sqrt(variance)), projected)
        residuals[i], variances[i] = error / np.sqrt(variance), variance
    return residuals, variances


def _nudged(posterior: Posterior) -> tuple[Posterior, Array, Array]:
    """The mean trajectory and its neighbours as "draws", their independent process errors, and those errors' SDs."""
    population = posterior.population

    def around(*parts: Array) -> tuple[Values, list[Array]]:
        centre = np.log(np.column_stack(parts)).mean(axis=0)
        states = np.exp(centre + NUDGE * np.eye(len(centre) + 1, len(centre), -1))
        typical = {
            p.name: np.full(len(states), np.exp(np.log(own).mean()) if p.logged else own.mean())
            for p in population.free
            for own in [posterior.values[p.name]]
        }
        return all_values(population, typical, len(states)), np.split(states, [parts[0].shape[1]], axis=1)

    if isinstance(posterior, ContinuousPosterior):
        values, (later, walk) = around(posterior.path[:, 1:], posterior.walk)
        timed = continuous_posterior(population, 1, values, np.column_stack([values["P0"], later]), walk)
        errors, sds = _innovations(timed.step_deviations, np.array([step.sd[0] for step in timed.steps]), values)
        steps = np.diff(np.log(walk), prepend=FIRST_F[0])
        scale = values["sigma_F"][0] * _heavy(population.spec.model.F_steps, population.spec.model.F_df)
        return (
            timed,
            np.column_stack([errors, steps]),
            np.concatenate([sds, [FIRST_F[1]], scale * walk_scales(timed.timeline)]),
        )
    uncertain = np.flatnonzero((posterior.catch[0] > 0) & (population.spec.model.catch_error.cv > 0))
    values, (history, caught) = around(posterior.history, posterior.catch[:, uncertain])
    factor = 1 + (values.get("underreporting", np.ones(1))[0] - 1) * population.is_underreported(
        np.array(population.stock.years)
    )
    catch = np.tile(population.modelled_landings * factor, (len(history), 1))
    catch_errors, catch_sd = np.log(caught / catch[:, uncertain]), catch_sds(population)[uncertain]
    if population.spec.model.catch_error.direction == "under":  # the mean and SD of a half-normal
        catch_errors, catch_sd = catch_errors - catch_sd * np.sqrt(2 / np.pi), catch_sd * np.sqrt(1 - 2 / np.pi)
    catch[:, uncertain] = caught
    yearly = Posterior(population, 1, values, history, catch)
    process_sds = np.array([yearly.dynamics.process_sd(state)[0] for state in range(history.shape[1])])
    errors, sds = _innovations(yearly.deviations, process_sds, values)
    return yearly, np.column_stack([errors, catch_errors]), np.concatenate([sds, catch_sd])


def _innovations(deviations: Array, sds: Array, values: Values) -> tuple[Array, Array]:
    rho = values.get("rho", np.zeros(1))[0]
    errors = np.column_stack([deviations[:, 0], deviations[:, 1:] - rho * deviations[:, :-1]])
    return errors, np.append(sds[0], sds[1:] * np.sqrt(1 - rho**2))


def _heavy(errors: str, df: float) -> float:
    """A Student-t error counts as a normal one with the same variance."""
    return np.sqrt(df / (df - 2)) if errors == "student_t" else 1.0


def _catches(posterior: Posterior) -> list[_Series]:
    if not isinstance(posterior, ContinuousPosterior):
        return []
    timeline, error = posterior.timeline, posterior.population.spec.model.catch_error
    sd = posterior.catch_sd[0] * _heavy(error.errors, error.df)
    residual = np.log(timeline.reported[timeline.caught]) - posterior.log_expected_catch
    starts, ends = (timeline.nodes[timeline.caught + later].tolist() for later in (0, 1))
    return [_Series("catch", "", starts, ends, residual / sd, sd)]


def _of_index(model: IndexModel) -> _Series:
    data, sd = model.data, model.sd[0] * _heavy(model.index.errors, model.index.df)
    scaled = model.residual / sd
    if data.covariance:
        eigenvalues, vectors = stated_spectrum(model.index, data)
        covariance = (vectors * (eigenvalues + model.scalar("tau")[0] ** 2)) @ vectors.T
        scaled = np.linalg.solve(np.linalg.cholesky(covariance), (model.residual / multipliers(model.index, data)).T).T
    return _Series("effort" if data.ends else "index", model.name, data.times, data.ends or data.times, scaled, sd)
