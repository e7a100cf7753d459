"""Cole-Cole parameters and Debye decompositions of many spectra, on plain arrays.

The resistivity is rho0 (1 - m K), with K = 1 - 1 / (1 + (i w tau)^c). Decays are linear in m, and
so is tan(phase) = m (Im K + tan(phase) Re K). A Debye decomposition is a sum of such terms with
c = 1. Times are in seconds, and values in V/V or radians.
"""

from functools import cached_property

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import nnls

from parinv.arrays import Floats
from parinv.frozen import frozen

_BEYOND = 10.0  # times, on either side of those measured, in which relaxation times are sought
_PER_DECADE = 6  # Debye terms
_EXPONENTS = np.linspace(0.1, 1, 19)
_REFINEMENTS = 12
_STEPS = 8  # times tried in a decade, for Cole-Cole
_SMOOTHING = 0.01  # of the Debye terms, against data of size 1
_MOST = 0.999


@frozen(eq=False)
class Sampling:
    """windows: (n, 2), their beginnings and ends; or frequencies: (n,) in Hz.

    pulse: how long the current flows, and then rests, before it is reversed; None for ever.
    """

    windows: Floats | None = None
    frequencies: Floats | None = None
    pulse: float | None = None

    def times(self, per_decade: int) -> Floats:
        seen = self.windows[self.windows > 0] if self.windows is not None else 1 / self._angular
        low, high = seen.min() / _BEYOND, seen.max() * _BEYOND
        return np.geomspace(low, high, int(per_decade * np.log10(high / low)) + 2)

    @cached_property
    def _angular(self) -> Floats:
        assert self.frequencies is not None
        return 2 * np.pi * self.frequencies

    def response(self, times: Floats, exponent: float) -> Floats:
        """(times, n): the mean decay in each window, or K at each frequency, for m = 1."""
        if self.windows is None:
            return np.asarray(1 - 1 / (1 + (1j * np.outer(times, self._angular)) ** exponent))
        if exponent >= 1:
            return self._decays(times)
        # By equal shares of its distribution of Debye terms, whose integral is known.
        shares, angle = (np.arange(400) + 0.5) / 400, np.pi * exponent
        spread = (np.sin(angle * shares) / np.sin(angle * (1 - shares))) ** (1 / exponent)
        return np.asarray(self._decays(np.outer(times, spread)).mean(axis=1))

    def _decays(self, times: Floats) -> Floats:
        assert self.windows is not None
        times, (start, end) = times[..., None], self.windows.T
        means = -np.exp(-start / times) * np.expm1((start - end) / times) * times / (end - start)
        if self.pulse is None:
            return means
        return means * -np.expm1(-self.pulse / times) / (1 + np.exp(-2 * self.pulse / times))

    def targets(self, spectra: Floats) -> Floats:
        return spectra if self.windows is not None else np.tan(spectra)

    def per_m(self, response: Floats, targets: Floats) -> Floats:
        """What m multiplies to give the `targets`."""
        in_time = self.windows is not None
        return response.real if in_time else response.imag + targets * response.real


def cole_cole(spectra: Floats, sampling: Sampling) -> Floats:
    """(cells, 4): m, tau, c, and the RMS misfit over the RMS of the spectrum. The best of a grid of
    tau and c, so that no start value matters, is refined by Gauss-Newton steps."""
    logs, targets = np.log(sampling.times(_STEPS)), sampling.targets(spectra)
    table = np.stack([sampling.response(np.exp(logs), c) for c in _EXPONENTS], axis=1)
    splines = [
        [RectBivariateSpline(logs, _EXPONENTS, part) for part in (channel.real, channel.imag)]
        for channel in np.moveaxis(table, 2, 0)
    ]

    def fitted(points: Floats) -> tuple[Floats, Floats]:
        """m and the residuals, at a log(tau) and a c for each cell."""
        kernel = np.column_stack([re.ev(*points.T) + 1j * im.ev(*points.T) for re, im in splines])
        return _scaled(sampling.per_m(kernel, targets), targets)

    grid = np.stack(np.meshgrid(logs, _EXPONENTS, indexing="ij"), axis=-1).reshape(-1, 2)
    points, least = np.zeros((len(targets), 2)), np.full(len(targets), np.inf)
    for point, kernel in zip(grid, table.reshape(len(grid), -1), strict=True):
        misfits = (_scaled(sampling.per_m(kernel, targets), targets)[1] ** 2).sum(axis=1)
        points[misfits < least], least = point, np.minimum(misfits, least)
    (m, residuals), damping = fitted(points), np.full(len(points), 1e-2)
    for _ in range(_REFINEMENTS):
        inward = np.where(points > grid.mean(axis=0), -1e-4, 1e-4)
        moved = [(fitted(points + inward * axis)[1] - residuals) for axis in np.eye(2)]
        slopes = np.stack(moved, axis=2) / inward[:, None]
        gradient = np.einsum("cnk,cn->ck", slopes, residuals)
        held = ((points <= grid[0]) & (gradient > 0)) | ((points >= grid[-1]) & (gradient < 0))
        slopes, gradient = slopes * ~held[:, None], gradient * ~held
        normal = slopes.transpose(0, 2, 1) @ slopes * (1 + damping[:, None, None] * np.eye(2))
        step = np.linalg.solve(normal + 1e-30 * np.eye(2), gradient[..., None])[..., 0]
        trial = np.clip(points - step, grid[0], grid[-1])
        own, rest = fitted(trial)
        better = (rest**2).sum(axis=1) < (residuals**2).sum(axis=1)
        points[better], m[better], residuals[better] = trial[better], own[better], rest[better]
        damping *= np.where(better, 0.2, 10)
    sizes = np.where(m > 0, np.linalg.norm(targets, axis=1), np.nan)
    found = np.column_stack([np.exp(points[:, 0]), points[:, 1], np.linalg.norm(residuals, axis=1)])
    found[:, 2] /= sizes
    return np.column_stack([m, np.where(m[:, None] > 0, found, np.nan)])


def _scaled(shapes: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The best m for each row, and what it leaves."""
    squares = np.maximum((shapes**2).sum(axis=-1), 1e-300)
    m = np.clip((shapes * targets).sum(axis=-1) / squares, 0, _MOST)
    return m, m[:, None] * shapes - targets


def debye(spectra: Floats, sampling: Sampling) -> Floats:
    """(cells, 4): the total m, the geometric mean and the median of tau, and the misfit as above.
    The terms are not negative, and vary smoothly with tau."""
    times, found = sampling.times(_PER_DECADE), np.full((len(spectra), 4), np.nan)
    kernel = sampling.response(times, 1.0).T
    # The terms beyond both ends count as zero, or those that the data hardly see would run wild.
    smooth = _SMOOTHING * np.diff(np.pad(np.eye(len(times)), ((1, 1), (0, 0))), 2, axis=0)
    smooth *= np.sqrt(len(kernel))
    for row, target in zip(found, sampling.targets(spectra), strict=True):
        matrix = sampling.per_m(kernel, target[:, None])
        right = np.r_[target, np.zeros(len(smooth))]
        terms = nnls(np.vstack([matrix, smooth]), right, maxiter=100 * len(times))[0]
        row[0] = total = terms.sum()
        if total > 0:
            logs, parts = np.log(times), (terms.cumsum() - terms / 2) / total
            row[1:3] = np.exp([terms @ logs / total, np.interp(0.5, parts, logs)])
            row[3] = np.linalg.norm(matrix @ terms - target) / np.linalg.norm(target)
    return found
