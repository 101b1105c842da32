"""`assess meta risk`: P(B < Bmsy) from a CPUE decline and priors alone (Harley 2002, ch. 7)."""

from assess.analysis.meta.decline_risk import decline_risks
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import RiskSpec
from assess.inputs.reader import Reader


def prepare(spec: RiskSpec, reader: Reader) -> Analysis:
    priors = {name: prior for name, prior in spec.priors if prior}
    tables = {"risk": decline_risks(spec.decline_percent, priors), "curve": decline_risks(range(1, 100), priors)}
    facts = {"priors_used": {name: prior.text(4) for name, prior in priors.items()}}
    return lambda cores, progress: Result(tables, facts=facts)
