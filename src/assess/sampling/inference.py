"""How a posterior was obtained. A result answers for itself from what diagnostics.json holds, whatever its method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import pandas as pd

from assess.checks.check import FAIL, PASS, WARN, Check, from_diagnostic
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.sampling.doubts import attempt_checks, mode_checks, rival_checks
from assess.wording import number, sentence


class Inference(ABC):
    agent: ClassVar[str]  # that which converges
    made: ClassVar[str]  # as in "Sampled by stanli"
    model_words: ClassVar[str]
    work: ClassVar[str]  # as a heading
    estimate: ClassVar[str]  # what the column `median` holds
    explanation: ClassVar[str] = ""
    gives_posterior_medians: ClassVar[bool]
    repeats_within: ClassVar[float]  # the relative change in a median, on another machine, besides Monte Carlo error

    def __init__(self, diagnostics: dict[str, Any]) -> None:
        self.facts = diagnostics

    @staticmethod
    def restored(stored: Posterior) -> Posterior:
        """Stored draws, giving their intervals as the method did."""
        return stored

    @property
    def checks(self) -> list[Check]:
        """Those that give the verdict."""
        return [from_diagnostic(entry) for entry in self.facts["checks"]]

    @property
    def warnings(self) -> list[str]:
        return [f"{sentence(check.as_measure())} {check.remedy}" for check in self.checks if check.failed]

    @property
    @abstractmethod
    def doubts(self) -> list[Check]:
        """Other modes, and whatever else was met on the way. They leave the verdict as it is."""

    @property
    @abstractmethod
    def summary(self) -> str:
        """For the terminal."""

    @abstractmethod
    def converged(self) -> tuple[bool, str]:
        """With the evidence, as ICES asks it."""

    @abstractmethod
    def starts_agree(self) -> tuple[bool, str]:
        """The same. It speaks only of what is not among the `doubts`."""

    @abstractmethod
    def history(self) -> tuple[pd.DataFrame, str]:
        """A table of the work that was done, and its caption."""


class Mcmc(Inference):
    agent, made, model_words = "The sampler", "Sampled", "Bayesian state-space model"
    work, estimate = "Sampling", "Posterior median"
    gives_posterior_medians, repeats_within = True, 1e-5

    @property
    def doubts(self) -> list[Check]:
        return mode_checks(self.facts.get("modes", [])) + attempt_checks(self.facts)

    @property
    def _figures(self) -> tuple[float, float, str]:
        facts = self.facts
        diverged = f"{facts['divergences']} of {facts['draws']:,} draws"
        return facts["max_rhat"] or math.inf, min(facts["min_ess_bulk"], facts["min_ess_tail"]), diverged

    @property
    def summary(self) -> str:
        return "Largest R-hat {:.3f}, least ESS {:,.0f}, {} divergent.".format(*self._figures)

    def converged(self) -> tuple[bool, str]:
        rhat, ess, diverged = self._figures
        evidence = (
            f"R-hat is at most {rhat:.3f}, there are {ess:,.0f} effective draws or more, and {diverged} diverged."
        )
        if dropped := self.facts.get("discarded_divergences"):
            evidence += f" Besides the kept draws, {dropped:,} that diverged were discarded."
        return self.facts["verdict"] == PASS, evidence

    def starts_agree(self) -> tuple[bool, str]:
        if self.facts.get("separated_modes"):
            return False, "The chains ended in separate modes."
        return True, "A search from scattered starts found no second mode of any weight."

    def history(self) -> tuple[pd.DataFrame, str]:
        shown = ["mode", "attempt", "reason", "verdict", "kept", "draws", "divergences", "max_rhat"]
        shown += ["min_ess_bulk", "min_ess_tail", "discarded_draws", "discarded_divergences"]
        caption = "Sampling. The results are those of the row that was kept, or else the last."
        return pd.DataFrame(self.facts["attempts"]).filter(shown), caption


class Laplace(Inference):
    agent, made, model_words = "The optimiser", "Approximated at the mode", "state-space model"
    work, estimate = "The search for the mode", "At the mode"
    explanation = (
        "The states are integrated out by Laplace's method, and each median is the estimate at the mode. Intervals "
        "and the advice come from a normal approximation on the log scale. Risks come from projecting its draws."
    )
    gives_posterior_medians, repeats_within = False, 0.01

    @staticmethod
    def restored(stored: Posterior) -> Posterior:
        return stored.by_delta_method()

    @property
    def doubts(self) -> list[Check]:
        return rival_checks(self.facts)

    def _check(self, key: str) -> Check:
        return next(check for check in self.checks if check.key == key)

    @property
    def _agreeing(self) -> str:
        return f"{self._check('agreeing_starts').measured['value']} of {len(self.facts['starts'])} starts"

    @property
    def _account(self) -> str:
        shapes = {PASS: "positive definite", WARN: "nearly singular", FAIL: "not positive definite"}
        return (
            f"Estimates are at the mode, which {self._agreeing} reached. The Hessian is "
            f"{shapes[self._check('hessian').outcome]}, and the gradient would move the mode by "
            f"{number(self._check('gradient').measured['value'], 1)} standard errors."
        ) + (" The errors are estimated by restricted likelihood (REML)." if self.facts.get("restricted") else "")

    @property
    def summary(self) -> str:
        return f"Method: laplace. {self._account}"

    def converged(self) -> tuple[bool, str]:
        return self.facts["verdict"] == PASS, " ".join([self._account, *self.warnings])

    def starts_agree(self) -> tuple[bool, str]:
        """As SPiCT's guidelines have it, every start that converged must have the same estimates."""
        gaps = [
            end["below_mode"] for end in self.facts["starts"] if end.get("settled") and abs(end["below_mode"]) > 0.01
        ]
        others = (
            f"{len(gaps)} converged elsewhere, at least {number(min(gaps), 2)} lower in log density" if gaps else ""
        )
        evidence = f"{self._agreeing} reached the mode, and {others or 'none converged elsewhere'}."
        return not (gaps or self._check("agreeing_starts").failed), evidence

    def history(self) -> tuple[pd.DataFrame, str]:
        ends = {f"Start {place}": end for place, end in enumerate(self.facts["starts"], 1) if end}
        columns = {"quantity": ["Log density below the mode", *next(iter(ends.values()))["peak"]]}
        columns |= {name: [round(end["below_mode"], 3), *end["peak"].values()] for name, end in ends.items()}
        return pd.DataFrame(columns), "Where the optimiser ended from each start that led to a mode."


METHODS: dict[str, type[Inference]] = {"mcmc": Mcmc, "laplace": Laplace}


def method_in(record: Mapping[str, Any]) -> type[Inference]:
    """The method that a manifest or a diagnostics file names. One that names none was sampled."""
    return METHODS[record.get("method", "mcmc")]


def method_of(population: Population) -> type[Inference]:
    return METHODS[population.spec.sampler.method]
