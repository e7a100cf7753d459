"""Keeping Vp/Vs within what rocks have."""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen

_ROCKS = 1.45, 2.3  # of Vp/Vs, from steam-filled rock to wet and cracked
_ROOM = 1.1, 1.25  # factors down and up from a start that is near those, or beyond


@frozen
class Ratio:
    """Limits of log(Vp/Vs) by cell. A model begins with the log slownesses of P and then of S."""

    low: Floats
    high: Floats

    @classmethod
    def about(cls, start: Floats) -> "Ratio":
        low = np.minimum(
            np.log(_ROCKS[0]),
            np.maximum(start - np.log(_ROOM[0]), np.minimum(start, np.log(2) / 2)),
        )
        return cls(low, np.maximum(np.log(_ROCKS[1]), start + np.log(_ROOM[1])))

    def _of(self, model: Floats) -> Floats:
        count = len(self.low)
        return model[count : 2 * count] - model[:count]

    def __call__(self, model: Floats) -> Floats:
        """Both velocities give way alike."""
        excess, found = self._of(model) - self._of(model).clip(self.low, self.high), model.copy()
        found[: 2 * len(excess)] += np.r_[excess, -excess] / 2
        return found

    def held(self, model: Floats) -> int:
        ratio = self._of(model)
        return int(np.sum((ratio < self.low + 1e-9) | (ratio > self.high - 1e-9)))
