"""Grid lines that are close about the events, and ever wider apart away from them."""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen


@frozen
class Stretch:
    """An axis from `low` to `high`. Cells are even within `fine`, and twice as large at each
    `length` beyond it."""

    low: float
    high: float
    fine: tuple[float, float]
    length: float

    def _squeezed(self, x: Floats) -> Floats:
        """The coordinate in which all cells are as large as the finest."""
        beyond = x - np.clip(x, *self.fine)
        return x - beyond + np.sign(beyond) * self.length * np.log1p(np.abs(beyond) / self.length)

    @property
    def span(self) -> float:
        return float(np.ptp(self._squeezed(np.array([self.low, self.high]))))

    def lines(self, size: float, overhang: float = 0.0) -> Floats:
        """For cells of at most this size where they are finest; they pass both ends by a part of
        a cell."""
        first, last = self._squeezed(np.array([self.low, self.high]))
        count = int(np.ceil(self.span / size + 2 * overhang))
        even = np.linspace(first - overhang * size, last + overhang * size, count + 1)
        beyond = even - np.clip(even, *self.fine)
        return (
            even - beyond + np.sign(beyond) * self.length * np.expm1(np.abs(beyond) / self.length)
        )
