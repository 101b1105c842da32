"""A series that productivity follows."""

import statistics

from assess.config.priors import Prior
from assess.errors import SettingError
from assess.model.observations.series import ModelSeries
from assess.model.priors.parameter_set import ParameterSet


class ProductivityCovariate(ModelSeries):
    kind = "covariate"

    @classmethod
    def add_parameters(cls, parameters: ParameterSet) -> None:
        if series := parameters.stock.yearly.get(cls.kind):
            if not (spread := statistics.pstdev(series.values())):
                raise SettingError(("model", "productivity", "covariate"), "it never changes", "Check its column.")
            parameters.add("r_effect", Prior("normal", (0.0, 0.5 / spread)))
