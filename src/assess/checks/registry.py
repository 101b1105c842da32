"""Every check, by its key."""

from typing import NamedTuple


class Topic(NamedTuple):
    statement: str  # what holds if the check passes. Tables name their rows by it, so it is released
    failure: str = ""  # how a report puts a failure, unless the evidence speaks for itself
    is_concern: bool = False  # whether a failure is a sign of a wrong answer, and is listed in diagnostics.json


def _concern(statement: str, failure: str = "") -> Topic:
    return Topic(statement, failure, is_concern=True)


TOPICS = {
    # The measures of convergence, which give the verdict
    "rhat": Topic("R-hat"),
    "ess_bulk": Topic("effective sample size"),
    "ess_tail": Topic("effective sample size in the tails"),
    "divergence_rate": Topic("share of draws that diverged"),
    "separated_modes": Topic("quantities with separated modes"),
    "gradient": Topic("step that remains to the mode"),
    "hessian": Topic("least curvature"),
    "agreeing_starts": Topic("number of starts that agree"),
    "barrier": Topic("barrier needed"),
    "at_an_end": Topic("number of parameters at an end of their range"),
    "passed_over": Topic("rise in log density to a mode that was passed over"),
    "productivity": Topic("productivity r"),
    "stock_size": Topic("K over the largest catch"),
    "process_error": Topic("process error sigma"),
    "index_misfit": Topic("an index's misfit over its own scatter"),
    # Signs of a wrong answer
    "plausible": _concern("the stock is plausible, and every index is used", "The fit is implausible"),
    "cells_fished": _concern("most cells are fished", "The CPUE of the whole area rests on few cells"),
    "curve_fits": _concern("the curve fits", "The curve fits badly"),
    "curve_is_moderate": _concern("the curve is not extreme", "The curve is extreme"),
    "one_mode": _concern("the posterior has one mode", "The data allow more than one history of the stock"),
    "no_rival_mode": _concern("the mode has no rival", "The data allow more than one history of the stock"),
    "further_sampling": _concern("further sampling agrees"),
    "bounds": _concern("no bound sets the advice", "The advice depends on where a prior ends"),
    "median_and_mode": _concern(
        "the median and the mode agree", "The posterior median and the mode give different answers"
    ),
    "biomass_below_K": _concern("biomass stays near or below K", "Biomass rises far above the carrying capacity"),
    "harvest_rate": _concern("the harvest rate is plausible", "The harvest rate is implausible"),
    "gradual_F": _concern("F changes gradually", "Fishing mortality is very erratic"),
    "possible_Fmsy": _concern("Fmsy is possible in yearly steps"),
    "start": _concern("the start fits the fishery's history"),
    "decline": _concern("catches explain the decline"),
    "scale": _concern("the data set the stock's scale", "The data say little about the stock's size"),
    "q_prior": _concern(
        "the prior on q does not decide the Kobe quadrant", "The Kobe quadrant depends on the prior for q"
    ),
    "beta_errors": _concern(
        "the finding on beta does not rest on autocorrelated residuals", "The finding on beta may be false"
    ),
    "advice_in_experience": _concern("the advice is within experience", "The advice is far above every past catch"),
    "advice_above_blim": _concern("the advice keeps the stock above Blim", "The advice is not precautionary"),
    "advice_precise": _concern("the advice is precise", "Another seed could give other advice"),
    # The rest of a fit's checklist
    "convergence": Topic("convergence"),
    "has_index": Topic("status rests on data", "The status rests on the priors alone"),
    "runs_test": Topic("residuals are random", "The model misses a pattern in an index"),
    "rmse": Topic("indices are fitted closely", "An index is fitted only loosely"),
    "predictive_cover": Topic("predictive intervals cover the data", "The model understates the scatter of an index"),
    "one_step": Topic(
        "each value is predicted from those before it", "The model does not predict the next value as it should"
    ),
    "prior_sensitivity": Topic("advice does not rest on the priors", "The results depend on the priors"),
    "prior_ends": Topic("no posterior presses on a bound", "A prior cuts off values that the data favour"),
    "curve_shape": Topic("the production curve is plausible", "The production curve has an unlikely shape"),
    "status_width": Topic("status is known within a factor of ten", "The status is very uncertain"),
    "stochastic_points": Topic(
        "the stochastic reference points hold", "The stochastic reference points are unreliable"
    ),
    "supplies_landings": Topic("the stock can supply the landings", "The stock may be too small to supply the catch"),
    # Those that a review adds
    "converged": Topic("converged"),
    "finite_variances": Topic("variances are finite"),
    "one_step_ices": Topic("one-step residuals are random"),
    "peels_within": Topic("peels are within the intervals"),
    "realistic_errors": Topic("the errors are not unrealistically large"),
    "mohns_rho": Topic("Mohn's rho is small"),
    "starts_agree": Topic("other starts agree"),
    "mase": Topic("indices are predicted (MASE)"),
    # Of other commands
    "rise_on_low_stock": Topic("the advice does not leap on a low stock"),
    "trigger_is_earlier": Topic("the trigger is from an earlier year"),
    "within_tested_futures": Topic("new data lie within the tested futures", "New data lie outside the tested futures"),
    "stocks_without_concerns": Topic("no stock raises a concern"),
}
KEYS = {topic.statement: key for key, topic in TOPICS.items()}
