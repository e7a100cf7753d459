"""Sums over residuals, some of which may be wild."""

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints

_NORMAL_MEDIAN = 0.6745  # of |x|, in standard deviations


def scatter(residuals: Floats, fitted: float = 0) -> float:
    """The standard deviation of the noise, where so many unknowns have taken their part of it."""
    left = max(1 - fitted / len(residuals), 0.25)
    return float(np.median(np.abs(residuals)) / _NORMAL_MEDIAN / np.sqrt(left))


def normal_matrices(event: Ints, slopes: Floats, weights: Floats, count: int) -> Floats:
    """(count, 4, 4): for each event, the weighted sum of its slopes times their transposes."""
    sums = sp.csr_array((weights, (event, np.arange(len(event)))), (count, len(event)))
    return np.asarray(sums @ (slopes[:, :, None] * slopes[:, None]).reshape(-1, 16)).reshape(
        -1, 4, 4
    )
