"""Bayesian state-space stock assessment.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from assess.api import fit, open_run
from assess.errors import InputError
from assess.version import __version__

__all__ = ["InputError", "__version__", "fit", "open_run"]
