"""Wavenumbers and weights for the inverse cosine transform of 2.5D potentials."""

from functools import lru_cache

import numpy as np
from scipy.special import k0, k1

from parinv.arrays import Floats

_IMAGES = 30.0  # how far beyond the survey's distances the fit reaches, ever more loosely
_MOST = 30


@lru_cache(maxsize=16)  # the files of a batch often share their electrodes
def fit_wavenumbers(
    nearest: float, farthest: float, tolerance: float, differences: bool = False
) -> tuple[Floats, Floats]:
    """The fewest k and w for which sum(w K0(k r)) is 1/r, within `tolerance`, over the range.

    The potential of a layered earth is a sum over image sources, so what transforms 1/r
    transforms those potentials too. Images lie farther away than any electrode, and matter
    less the farther they are.

    Where only `differences` of potentials are measured, the sum may be off by a constant. That
    spares the lowest wavenumber.
    """
    ratio = farthest / nearest
    distances = np.geomspace(1, ratio * _IMAGES, 60 + int(12 * np.log(ratio)))
    importance = np.minimum(1, ratio / distances) ** 2
    # Begin just under the number that such fits turn out to need.
    fewest = int(np.log(8 * ratio) * np.log(4 / tolerance) / np.pi**2) - differences
    lowest = (0.3 if differences else 0.1) / ratio
    for count in range(min(max(2, fewest), _MOST), _MOST + 1):
        start = np.linspace(np.log(lowest), np.log(0.35 * np.log(1 / tolerance)), count)
        wavenumbers, weights, error = _fit(distances, importance, start, differences)
        if error < tolerance:
            break
    return wavenumbers / nearest, weights / nearest


def _fit(
    distances: Floats, importance: Floats, log_k: Floats, differences: bool
) -> tuple[Floats, Floats, float]:
    """Levenberg-Marquardt from the trapezoid rule in log k.

    It works on the logs of k and w. Weights of mixed sign would fit as well, but they magnify
    the errors of the mesh.
    """
    count = len(log_k)
    unknowns, damping = np.r_[log_k, log_k + np.log(2 / np.pi * (log_k[1] - log_k[0]))], 1e-3
    constant = differences * importance * distances / np.linalg.norm(importance * distances)

    def linearize(values: Floats) -> tuple[Floats, Floats]:
        argument = distances[:, None] * np.exp(values[:count])
        scale = (importance * distances)[:, None] * np.exp(values[count:])
        terms = scale * k0(argument)
        both = np.column_stack([terms.sum(1) - importance, -scale * argument * k1(argument), terms])
        both -= np.outer(constant, constant @ both)
        return both[:, 0], both[:, 1:]

    residual, jacobian = linearize(unknowns)
    for _ in range(40):
        normal = jacobian.T @ jacobian + damping * np.eye(2 * count)
        step = np.clip(np.linalg.solve(normal, -jacobian.T @ residual), -1, 1)
        trial = linearize(unknowns + step)
        gain = 1 - (trial[0] @ trial[0]) / (residual @ residual)
        if gain <= 0:
            damping *= 5
            continue
        unknowns, (residual, jacobian), damping = unknowns + step, trial, damping / 5
        if gain < 1e-3:
            break
    return np.exp(unknowns[:count]), np.exp(unknowns[count:]), float(np.abs(residual).max())
