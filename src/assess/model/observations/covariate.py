"""A series that productivity follows."""

import statistics
from typing import TYPE_CHECKING

from assess.config.priors import Prior
from assess.errors import SettingError
from assess.model.series import ModelSeries

if TYPE_CHECKING:
    from assess.model.building.builder import Builder


class ProductivityCovariate(ModelSeries):
    kind = "covariate"

    @classmethod
    def add_parameters(cls, builder: "Builder") -> None:
        if series := builder.stock.yearly.get(cls.kind):
            if not (spread := statistics.pstdev(series.values())):
                raise SettingError(("model", "productivity", "covariate"), "it never changes", "Check its column.")
            builder.add("r_effect", Prior("normal", (0.0, 0.5 / spread)))
