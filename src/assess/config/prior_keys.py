"""The schema of an assessment's priors."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from assess.config.fields import BadValue, Positive, Section, Year
from assess.config.prior_syntax import PriorField, PriorOrNone
from assess.config.priors import Prior

TAU_FORMS = ("tau", "tau2", "tau_over_sigma")
# The keys of priors by year, and what each is a prior on.
STATUS_PRIORS = {"depletion": "B_K", "B_Bmsy": "B_Bmsy", "F_Fmsy": "F_Fmsy", "B": "B", "F": "F"}
ON_FISHING = ("F_Fmsy", "F")
MEAN_PRIORS = ("mean_B_Bmsy", "mean_F_Fmsy")


class IndexPriors(Section):
    beta: PriorField | None = None
    q: PriorField | None = None
    tau: PriorField | None = None
    tau2: PriorField | None = None
    tau_over_sigma: PriorField | None = None
    """Beside or in place of tau: the ratio of observation to process error. SPiCT calls it alpha."""
    q_step: PriorField | None = None
    creep: PriorField | None = None
    autocorrelation: PriorField | None = None
    """Of an index's errors, which is reported as rho[NAME]. `rho` itself is that of the process errors."""
    drift: PriorField | None = None
    """Of an index's catchability, which is reported as sigma_q[NAME]."""

    @model_validator(mode="after")
    def _one_form_of_tau(self) -> Self:
        self.refuse_both("tau", "tau2")
        return self


_OR_NONE = BeforeValidator(lambda value: None if value == "none" else value)


class SoftBounds(Section):
    """Beyond these the posterior falls away steeply, as under JABBA's penalties."""

    B_K: Annotated[tuple[Positive, Positive] | None, _OR_NONE] = None
    """The least and greatest B/K in any year."""
    sigma: Annotated[Positive | None, _OR_NONE] = None
    tau: Annotated[Positive | None, _OR_NONE] = None

    @model_serializer(mode="wrap")
    def _with_none(self, usual: SerializerFunctionWrapHandler) -> Any:
        """So that a stored config keeps a bound switched off."""
        return {
            key: "none" if end is None and key in self.model_fields_set else end for key, end in usual(self).items()
        }

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.B_K and self.B_K[0] >= self.B_K[1]:
            raise BadValue("the lower bound is not below the upper one", "Write [least, greatest].", "B_K")
        return self


class Priors(IndexPriors):
    r: PriorField | None = None
    MSY: PriorField | None = None
    K: PriorField | None = None
    P0: PriorField | None = None
    sigma: PriorField | None = None
    sigma2: PriorField | None = None
    m: PriorField | None = None
    Bmsy_K: PriorField | None = None
    rho: PriorField | None = None
    survival: PriorField | None = None
    alpha: PriorField | None = None
    Vmax: PriorField | None = None
    P50: PriorField | None = None
    omega: PriorField | None = None
    underreporting: PriorField | None = None
    sigma_F: PriorField | None = None
    """In continuous time: the SD of a year of the random walk in log F."""
    sigma_C: PriorField | None = None
    """In continuous time: the SD of the error in log catch."""
    sigma_C_over_sigma_F: PriorField | None = None
    """Beside or in place of sigma_C. SPiCT calls it beta, which has nothing to do with an index's beta."""
    season: PriorField | None = None
    """F in each later season over that in the first."""
    outlier_share: PriorField | None = None
    """Under `errors: mixture`: the share of values that have the wider error."""
    outlier_scale: PriorField | None = None
    """That error over the usual one."""
    r_effect: PriorField | None = None
    """The change in log productivity for each unit of `model.productivity.covariate`."""
    sigma_r: PriorField | None = None
    """Under `model.productivity.drift`: the SD of a year's change in log productivity."""
    rho_r: PriorField | None = None
    """The share of that drift that lasts into the next year."""
    sigma_season: PriorField | None = None
    """Under `model.seasonal_drift`: the SD of a year's change in the log of a season's share of F."""
    rho_season: PriorField | None = None
    depletion: dict[Year, PriorField] = {}
    """Priors on B/K, by year."""
    B_Bmsy: dict[Year, PriorField] = {}
    F_Fmsy: dict[Year, PriorField] = {}
    B: dict[Year, PriorField] = {}
    F: dict[Year, PriorField] = {}
    mean_B_Bmsy: PriorOrNone = None
    """On the geometric mean from the first year with an index to the last. `none` removes that of `defaults`."""
    mean_F_Fmsy: PriorOrNone = None
    soft_bounds: SoftBounds = Field(default_factory=SoftBounds)

    def on_mean_status(self) -> dict[str, Prior]:
        return {key: prior for key in MEAN_PRIORS if isinstance(prior := getattr(self, key), Prior)}

    def on_status(self) -> list[tuple[str, int, Prior]]:
        """The key, year and distribution of each prior on the stock's status."""
        return [(key, year, prior) for key in STATUS_PRIORS for year, prior in getattr(self, key).items()]

    @property
    def fishing_years(self) -> list[int]:
        return [year for key, year, _ in self.on_status() if key in ON_FISHING]

    @model_validator(mode="after")
    def _one_form_each(self) -> Self:
        for first, second in (("r", "MSY"), ("sigma", "sigma2"), ("m", "Bmsy_K")):
            self.refuse_both(first, second)
        return self
