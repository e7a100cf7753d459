"""Cole-Cole parameters and Debye decompositions of many spectra, on plain arrays.

The resistivity is that of Pelton and others (1978): rho0 (1 - m K), with K = 1 - 1 / (1 + (i w
tau)^c). Decays are linear in m, and so is tan(phase) = m (Im K + tan(phase) Re K). A Debye
decomposition is a sum of such terms with c = 1. Times are in seconds, and values in V/V or radians.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from parinv.arrays import Floats

_BEYOND = 10.0  # times, on either side of those measured, in which relaxation times are sought
_PER_DECADE = 6  # Debye terms
_EXPONENTS = np.linspace(0.1, 1, 37)
_STEPS = 20  # times tried in a decade, for Cole-Cole
_SMOOTHING = 0.01  # of the Debye terms, against data of size 1
_MOST = 0.999


@dataclass(frozen=True, eq=False)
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
        # By equal shares of the distribution of Cole and Cole (1941), whose integral is known.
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


def cole_cole(spectra: Floats, sampling: Sampling) -> Floats:
    """(cells, 4): m, tau, c, and the RMS misfit over the RMS of the spectrum. All pairs of a fine
    grid of tau and c are tried, so no start value matters."""
    times, targets = sampling.times(_STEPS), sampling.targets(spectra)
    sizes = (targets**2).sum(axis=1)
    best, rows = np.full((len(spectra), 4), np.inf), np.arange(len(spectra))
    for exponent in _EXPONENTS:
        kernel = sampling.response(times, exponent).T
        if sampling.windows is not None:
            products, squares = targets @ kernel, (kernel**2).sum(axis=0)
        else:
            products = targets @ kernel.imag + targets**2 @ kernel.real
            squares = (kernel.imag**2).sum(axis=0) + targets**2 @ kernel.real**2
            squares += 2 * targets @ (kernel.imag * kernel.real)
        m = np.clip(products / np.maximum(squares, 1e-300), 0, _MOST)
        misfits = sizes[:, None] - 2 * m * products + m**2 * squares
        at = misfits.argmin(axis=1)
        found = np.column_stack([m[rows, at], times[at], 0 * rows + exponent, misfits[rows, at]])
        best = np.where(found[:, 3:] < best[:, 3:], found, best)
    best[:, 3] = np.sqrt(np.maximum(best[:, 3], 0) / np.where(sizes, sizes, np.nan))
    best[best[:, 0] == 0, 1:] = np.nan
    return best


def debye(spectra: Floats, sampling: Sampling) -> Floats:
    """(cells, 4): the total m, the geometric mean and the median of tau, and the misfit as above.
    The terms are not negative, and vary smoothly with tau (Nordsiek and Weller 2008)."""
    times, found = sampling.times(_PER_DECADE), np.full((len(spectra), 4), np.nan)
    kernel = sampling.response(times, 1.0).T
    # The terms beyond both ends count as zero, or those that the data hardly see would run wild.
    smooth = _SMOOTHING * np.diff(np.pad(np.eye(len(times)), ((1, 1), (0, 0))), 2, axis=0)
    smooth *= np.sqrt(len(kernel))
    for row, target in zip(found, sampling.targets(spectra), strict=True):
        matrix = kernel
        if sampling.windows is None:
            matrix = kernel.imag + target[:, None] * kernel.real
        right = np.r_[target, np.zeros(len(smooth))]
        terms = nnls(np.vstack([matrix, smooth]), right, maxiter=100 * len(times))[0]
        row[0] = total = terms.sum()
        if total > 0:
            logs, parts = np.log(times), (terms.cumsum() - terms / 2) / total
            row[1:3] = np.exp([terms @ logs / total, np.interp(0.5, parts, logs)])
            row[3] = np.linalg.norm(matrix @ terms - target) / np.linalg.norm(target)
    return found
