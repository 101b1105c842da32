"""The last step of every rule."""

import numpy as np

from assess.arrays import Array
from assess.config.management import Limits


def within_limits(limits: Limits | None, catch: Array, previous: Array | float) -> Array:
    """The least and greatest catch outrank the limits on change. After a closure, only they apply."""
    if limits is None:
        return catch
    held = catch
    if limits.min_change is not None:
        held = np.where(np.abs(held - previous) < limits.min_change * previous, previous, held)
    if limits.max_increase is not None:
        held = np.minimum(held, (1 + limits.max_increase) * previous)
    if limits.max_decrease is not None:
        held = np.maximum(held, (1 - limits.max_decrease) * previous)
    greatest = np.inf if limits.max_catch is None else limits.max_catch
    return np.clip(np.where(np.greater(previous, 0), held, catch), limits.min_catch or 0, greatest)
