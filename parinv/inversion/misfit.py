"""How far predicted data are from the observed."""

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.inversion.findings import Findings
from parinv.inversion.measures import Measure
from parinv.runtime.ranks import Ranks

OUTLIER_WEIGHT = 0.5  # a datum with less is an outlier
_WINDOW = 3.0  # in errors: the width of the bell that shuts outliers out of a robust chi2
_INLIERS = 0.8  # the part of the data that a robust chi2 insists on


class Misfit:
    """The misfit of this rank's data, out of `count` in all. Only the `active` ones are fitted.

    With `log`, residuals are differences of asinh(d / knee): logarithmic for data well above
    their errors, which makes a problem like resistivity far more linear, and still defined for
    either sign. They equal the plain (predicted - observed) / error to first order. The knee is
    two errors, or up to 40 for a datum near its noise, which could else be far exceeded cheaply.

    Once a run has set `trust`, a weight for each datum, that stands in for the `measure`.
    """

    def __init__(
        self, observed: Floats, errors: Floats, count: int, measure: Measure, log: bool | Bools
    ) -> None:
        self.observed, self.count, self.measure = observed, count, measure
        self._log = isinstance(log, np.ndarray) or bool(log)
        self.active: Bools = np.ones(len(observed), bool)
        self.active_count = count
        self.trust: Floats | None = None
        self._knee = errors * 40 / np.clip(np.abs(observed) / errors, 1, 20)
        # Under a knee this far beyond them, the differences of data are the plain ones.
        self._knee = np.where(log, self._knee, 1e9 * (np.abs(observed) + errors))
        self._origin = np.arcsinh(observed / self._knee)
        self.stated_errors = errors
        self.scale_errors(1.0)

    def scale_errors(self, factors: Floats | float) -> None:
        """Measure by the stated errors times these from now on."""
        self.errors = self.stated_errors * factors
        self._stretch = np.hypot(self.observed, self._knee) / self.errors

    def adopt(self, findings: Findings, rows: slice) -> None:
        self.trust = None if findings.weights is None else findings.weights[rows]

    def residual(self, predicted: Floats) -> Floats:
        if not self._log:
            return self.active * (predicted - self.observed) / self.errors
        return (np.arcsinh(predicted / self._knee) - self._origin) * self._stretch * self.active

    def slope(self, predicted: Floats) -> Floats:
        """d(residual)/d(predicted)."""
        if not self._log:
            return self.active / self.errors
        return self.active * self._stretch / np.hypot(predicted, self._knee)

    def terms(self, residual: Floats) -> Floats:
        """Those of phi_d."""
        return self.measure(residual) if self.trust is None else self.trust * residual**2

    def weights(self, residual: Floats) -> Floats:
        """Of the least squares that touch phi_d at this residual."""
        return self.measure.weights(residual) if self.trust is None else self.trust

    def plain(self, residuals: Floats) -> Floats:
        """(predicted - observed) / error, for each column of `residual` values."""
        if not self._log:
            return residuals
        angle = np.clip(residuals / self._stretch[:, None] + self._origin[:, None], -100, 100)
        return np.asarray(((np.sinh(angle).T * self._knee - self.observed) / self.errors).T)

    def effective_chi2(self, residuals: Floats, ranks: Ranks) -> Floats:
        """What is steered to the target, for each column of `residual` values. Collective.

        It is the plain chi2 of all but the outliers. A robust measure without `trust` knows
        none, so there it is the variance of the plain residuals under a bell-shaped window,
        corrected to be exact for Gaussian noise; or more, if too few lie inside the window.
        """
        residuals = self.plain(residuals)
        if self.trust is not None:
            inliers = residuals[self.active & (self.trust >= OUTLIER_WEIGHT)]
            sums = ranks.sum(np.r_[len(inliers), (inliers**2).sum(axis=0)])
            return np.asarray(sums[1:] / max(sums[0], 1))
        squares = residuals[self.active] ** 2
        if self.measure.name == "l2":
            return ranks.sum(squares.sum(axis=0)) / self.active_count
        bell = np.exp(-squares / (2 * _WINDOW**2))
        mass, moment = ranks.sum(np.array([bell.sum(axis=0), (bell * squares).sum(axis=0)]))
        mass = np.maximum(mass, 1e-6)
        inside = np.minimum(moment / mass / _WINDOW**2, 0.9)
        crowding = (_INLIERS * self.active_count / mass) ** 2 - 1
        return _WINDOW**2 * np.maximum(inside / (1 - inside), crowding)
