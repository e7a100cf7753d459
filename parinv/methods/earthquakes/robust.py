"""The size of residuals among which some are wild."""

import numpy as np

from parinv.arrays import Floats

_NORMAL_MEDIAN = 0.6745  # of |x|, in standard deviations


def scatter(residuals: Floats, fitted: float = 0) -> float:
    """The standard deviation of the noise, where so many unknowns have taken their part of it."""
    left = max(1 - fitted / len(residuals), 0.25)
    return float(np.median(np.abs(residuals)) / _NORMAL_MEDIAN / np.sqrt(left))
