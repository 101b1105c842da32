"""What a report says when a check of a fit fails."""

import re

from assess.report.glossary import quantity_name
from assess.report.page import Concern
from assess.report.wording import sentence

HEADINGS = {
    "the posterior has one mode": "The data allow more than one history of the stock",
    "no bound sets the advice": "The advice depends on where a prior ends",
    "the median and the mode agree": "The posterior median and the mode give different answers",
    "the advice is within experience": "The advice is far above every past catch",
    "the advice keeps the stock above Blim": "The advice is not precautionary",
    "the advice is precise": "Another seed could give other advice",
    "the mode has no rival": "The data allow more than one history of the stock",
    "the mode is inside its priors": "A prior cuts off values that the data favour",
    "F changes gradually": "Fishing mortality is very erratic",
    "biomass stays near or below K": "Biomass rises far above the carrying capacity",
    "the harvest rate is plausible": "The harvest rate is implausible",
    "the data set the stock's scale": "The data say little about the stock's size",
    "the prior on q does not decide the Kobe quadrant": "The Kobe quadrant depends on the prior for q",
    "status rests on data": "The status rests on the priors alone",
    "residuals are random": "The model misses a pattern in an index",
    "indices are fitted closely": "An index is fitted only loosely",
    "predictive intervals cover the data": "The model understates the scatter of an index",
    "each value is predicted from those before it": "The model does not predict the next value as it should",
    "advice does not rest on the priors": "The results depend on the priors",
    "no posterior presses on a bound": "A prior cuts off values that the data favour",
    "the production curve is plausible": "The production curve has an unlikely shape",
    "status is known within a factor of ten": "The status is very uncertain",
    "the stochastic reference points hold": "The stochastic reference points are unreliable",
    "the stock can supply the landings": "The stock may be too small to supply the catch",
}


def in_words(finding: str) -> str:
    finding = re.sub(r"\b(?:mean_)?[BF]_[BF]msy(?:\[[0-9]+\])?", lambda match: quantity_name(match[0]), finding)
    finding = re.sub(r"\badvice\[([0-9]+)\]", r"the advice for \1", finding)
    return finding.replace(">=", "≥")


def concern_of(check: str, finding: str, remedy: str) -> Concern:
    """The other checks have findings that speak for themselves."""
    found = in_words(finding).replace("sensitive to the priors: ", "")
    return Concern(f"{HEADINGS[check]} ({found})." if check in HEADINGS else sentence(found), remedy)


def stored_concerns(concerns: list[dict[str, str]]) -> list[Concern]:
    return [concern_of(own["check"], own["finding"], own["remedy"]) for own in concerns]
