"""General measures of size, after Farquharson and Oldenburg (1998)."""

from typing import Literal

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen

MeasureName = Literal["l2", "huber", "l1"]


@frozen
class Measure:
    """rho(x), which is x^2 well below `corner`; "huber" and "l1" grow like 2 corner |x| above.

    There may be a corner for each x.
    """

    name: MeasureName = "l2"
    corner: float | Floats = 1.0

    def __call__(self, x: Floats) -> Floats:
        c = self.corner
        if self.name == "huber":
            return np.where(np.abs(x) <= c, x**2, 2 * c * np.abs(x) - c**2)
        if self.name == "l1":
            return 2 * c * x**2 / (np.hypot(x, c) + c)
        return x**2

    def weights(self, x: Floats) -> Floats:
        """rho'(x) / 2x. The parabola with this curvature touches rho at x and lies above it."""
        c = self.corner
        if self.name == "huber":
            return c / np.maximum(np.abs(x), c)
        if self.name == "l1":
            return c / np.hypot(x, c)
        return np.ones_like(x)

    def curvatures(self, x: Floats) -> Floats:
        """rho''(x) / 2, which for "huber" is zero beyond the corner."""
        if self.name == "huber":
            return (np.abs(x) <= self.corner).astype(float)
        return self.weights(x) ** 3
