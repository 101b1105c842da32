"""Bayesian state-space stock assessment.

The names in `__all__` are the whole public API. Every submodule is private.
"""

__version__ = "0.1.0"

from assess.api import fit, open_run
from assess.errors import InputError

__all__ = ["InputError", "__version__", "fit", "open_run"]
