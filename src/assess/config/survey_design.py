"""How a stratified survey is analysed."""

from typing import Literal

from assess.config.fields import Section


class SurveyDesign(Section):
    unsampled: Literal["exclude", "extrapolate", "drop_year"] = "exclude"
    """What a year's total does about strata with no tow."""
    single_tow: Literal["pooled_cv", "zero"] = "pooled_cv"
    """The variance of a stratum with one tow."""
    stratum_models: Literal["none", "best", "poisson", "negative_binomial", "zero_inflated"] = "none"
    """Estimate beta for each stratum, and class it by this model."""
