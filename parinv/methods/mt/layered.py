"""The impedance of a layered earth."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.mt.survey import MU0

_REWEIGHTINGS = 8


def layered_impedance(
    conductivity: Floats, thickness: Floats, frequencies: Floats
) -> tuple[Floats, Floats]:
    """Z (frequencies,) and dZ/d(conductivity) (frequencies, layers); the last layer has no end.

    Only decaying exponentials occur, so thick conductors cannot overflow. The derivatives come
    from one pass back down the recursion: its adjoint.
    """
    induction = 2j * np.pi * MU0 * frequencies
    k = np.sqrt(conductivity[:, None] * induction)
    own = induction / k
    decay = np.exp(-2 * k[:-1] * thickness[: len(k) - 1, None])
    z, reflection = own.copy(), np.zeros_like(decay)
    for n in range(len(decay) - 1, -1, -1):
        reflection[n] = (own[n] - z[n + 1]) / (own[n] + z[n + 1])
        z[n] = own[n] * (1 - reflection[n] * decay[n]) / (1 + reflection[n] * decay[n])
    by_echo = -2 * own[:-1] / (1 + reflection * decay) ** 2  # echo = reflection * decay
    by_reflection = by_echo * decay / (own[:-1] + z[1:]) ** 2
    by_below = -2 * own[:-1] * by_reflection
    # By log conductivity: own falls, and k rises, with its square root.
    by_log = -z / 2
    by_log[:-1] -= own[:-1] * z[1:] * by_reflection
    by_log[:-1] -= by_echo * reflection * decay * k[:-1] * thickness[: len(k) - 1, None]
    reaching = np.cumprod(np.vstack([np.ones((1, len(frequencies))), by_below]), axis=0)
    return z[0], (reaching * by_log / conductivity[:, None]).T


def nearest_layered(impedance: Floats, errors: Floats, frequencies: Floats) -> Floats:
    """The curve of any layered earth that fits most of these impedances best, given their relative
    errors. Every such curve is a positive sum of i omega / (lambda + i omega) (Parker, 1980)."""
    from scipy.optimize import nnls

    low, high = np.log10([frequencies.min(), frequencies.max()]) + np.array([-2, 2])
    poles = np.logspace(low, high, int(8 * (high - low)))
    shares = 1j * frequencies[:, None] / (poles + 1j * frequencies[:, None]) / impedance[:, None]
    shares /= np.linalg.norm(shares, axis=0)
    weights = 1 / errors
    for _ in range(_REWEIGHTINGS):
        rows = shares * weights[:, None]
        wanted = np.r_[weights, 0 * weights]
        amounts = nnls(np.vstack([rows.real, rows.imag]), wanted, maxiter=100 * len(poles))[0]
        weights = 1 / np.hypot(errors, np.abs(shares @ amounts - 1))
    return shares @ amounts * impedance
