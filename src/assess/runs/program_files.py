"""The files that record the fit of any Stan program other than a population's."""

import numpy as np

from assess.runs.folder import json_text
from assess.runs.netcdf import draws_bytes
from assess.sampling.plain_target import Fitted


def program_files(fitted: Fitted, suffix: str = "") -> dict[str, str | bytes]:
    statistics = fitted.sampled.draws.statistics
    stacked = np.stack(list(fitted.values.values()), axis=-1).reshape(*statistics["lp"].shape, -1)
    return {
        f"model{suffix}.stan": fitted.code,
        f"diagnostics{suffix}.json": json_text(fitted.sampled.diagnostics()),
        f"draws{suffix}.nc": draws_bytes(
            {"value": (("quantity",), stacked)}, {"quantity": list(fitted.values)}, statistics
        ),
    }
