"""How far a curve is from all that layered earths can give (Parker, 1980)."""

import numpy as np

from parinv.arrays import Bools, Floats

_REWEIGHTINGS = 8
_POLES = 6  # a decade


def distance_from_layers(impedance: Floats, errors: Floats, frequencies: Floats) -> Floats:
    """In log Z, from the curve that fits most of these impedances best, given their relative
    errors. Every layered curve is a positive sum of i omega / (lambda + i omega)."""
    low, high = np.log10([frequencies.min(), frequencies.max()]) + np.array([-2, 2])
    poles = np.logspace(low, high, int(_POLES * (high - low)))
    shares = 1j * frequencies[:, None] / (poles + 1j * frequencies[:, None]) / impedance[:, None]
    shares /= np.linalg.norm(shares, axis=0)
    weights, amounts = 1 / errors, np.zeros(len(poles))
    for _ in range(_REWEIGHTINGS):
        rows = shares * weights[:, None]
        amounts = positive_fit(
            np.vstack([rows.real, rows.imag]), np.r_[weights, 0 * weights], amounts
        )
        left = np.abs(shares @ amounts - 1)
        if (left < 1.5 * errors).all():  # then no datum can be holding the curve from the rest
            break
        weights = 1 / np.hypot(errors, left)
    return np.abs(np.log(shares @ amounts))


def positive_fit(matrix: Floats, right: Floats, start: Floats) -> Floats:
    """Least squares without negative values (Lawson and Hanson, 1974). SciPy's takes no start,
    and importing it takes a tenth of the time of a whole line's inversion."""
    normal, pull = matrix.T @ matrix, matrix.T @ right
    normal = normal + 1e-11 * np.diag(np.diag(normal))
    values, free = start.copy(), start > 0

    def best(free: Bools) -> Floats:
        found = np.zeros(len(free))
        found[free] = np.linalg.solve(normal[free][:, free], pull[free])
        return found

    for _ in range(3 * len(values)):
        while (blocked := free & ((wanted := best(free)) <= 0)).any():
            steps = values[blocked] / np.maximum(values[blocked] - wanted[blocked], 1e-300)
            values += steps.min() * (wanted - values)
            free[np.flatnonzero(blocked)[steps.argmin()]] = False
        values = wanted
        gains = np.where(free, 0, pull - normal @ values) / np.sqrt(np.diag(normal))
        if gains.max() < 1e-5 * np.linalg.norm(right):
            break
        free[gains.argmax()] = True
    return values
