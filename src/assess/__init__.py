"""Bayesian state-space stock assessment.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from assess.api import (
    advise,
    batch,
    check,
    compare,
    fit,
    gitignore,
    init,
    meta,
    mse,
    open_run,
    project,
    retro,
    review,
    schema,
    simulate,
    stan,
    status,
    survey,
    write_report,
)
from assess.errors import InputError
from assess.version import __version__

__all__ = [
    "InputError", "__version__", "advise", "batch", "check", "compare", "fit", "gitignore", "init", "meta", "mse",
    "open_run", "project", "retro", "review", "schema", "simulate", "stan", "status", "survey", "write_report",
]  # fmt: skip
