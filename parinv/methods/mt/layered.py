"""The impedance of a layered earth."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.mt.survey import MU0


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
