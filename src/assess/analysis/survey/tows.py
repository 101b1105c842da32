"""A survey's tows, with all that was measured in them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from assess.arrays import Array
from assess.config.survey_design import SurveyDesign

ALL = "all"


@dataclass
class Survey:
    design: SurveyDesign
    # A row per tow, sorted by year and stratum: year, stratum, area (the stratum's), effort, and any position.
    tows: pd.DataFrame = field(default_factory=pd.DataFrame)
    areas: dict[str, float] = field(default_factory=dict)
    catches: dict[str, Array] = field(default_factory=dict)  # standardised, per tow, for ALL and each size or sex
    ages: dict[str, Array] = field(default_factory=dict)
    sexes: list[str] = field(default_factory=list)  # those to compare
    habitats: dict[str, str] = field(default_factory=dict)  # by stratum
    backscatter: Array = field(default_factory=lambda: np.zeros(0))  # each tow's catch in acoustic units
    cells: pd.DataFrame | None = None
    paired: pd.DataFrame | None = None
    curve_draws: Array | None = None
    notes: list[str] = field(default_factory=list)
    excluded: set[str] = field(default_factory=set)  # tows outside the chosen strata

    @property
    def acoustic_per_catch(self) -> float:
        """Over the whole survey."""
        return float(self.backscatter.sum() / (self.catches[ALL].sum() or 1)) or 1.0

    def describe(self) -> str:
        if self.tows.empty:
            return "It has commercial catches only."
        span = f"{self.tows.year.min()} to {self.tows.year.max()}"
        return " ".join([f"{len(self.tows):,} tows in {len(self.areas)} strata, {span}.", *self.notes])
