"""Waves on the surface of level layers, as a sum over wavenumbers.

It holds all modes, the body waves and the near field. The path of the sum runs above the real
axis, where the modes' poles are smooth.
"""

import cmath
from typing import Any

import numpy as np
from numba import njit
from scipy.special import erfc, jv

from parinv.arrays import Floats
from parinv.methods.waveform.layers import Layers
from parinv.runtime.native import announce_numba

announce_numba()

_LIFT, _STEP = 2.0, 1.5  # of the path, over the largest offset
_STRIDE = 0.06  # of the wavenumber: beyond the slowest wave, the response is interpolated


class SurfaceWaves:
    """For fixed frequencies and offsets, and layers of no less than `slowest` Vs.

    vertical: whether the force is, and whether the receivers are.
    point: a point source's waves times the root of the offset, in place of a line source's.
    """

    def __init__(
        self,
        frequencies: Floats,
        offsets: Floats,
        slowest: float,
        vertical: tuple[bool, bool] = (True, True),
        point: bool = False,
    ) -> None:
        self._omega, self._part = 2 * np.pi * frequencies, sum(vertical)
        distinct, index = np.unique(offsets.round(3), return_inverse=True)
        self._index = index.reshape(offsets.shape)
        # The response falls only as 1/k. Fading it out blurs the source, but not to the receivers.
        lift, step, width = _LIFT / distinct[-1], _STEP / distinct[-1], 3 / distinct[0]
        middle = 1.2 * self._omega.max() / slowest + 2 * width
        even = step * (np.arange(round((middle + 2.2 * width) / step) + 4) + 0.5)
        near = np.tanh(even / (2 * lift))
        self._path = even + (1j - 1.5) * lift * near
        weights = step * (1 + (1j - 1.5) * (1 - near**2) / 2) / np.pi
        weights *= erfc((self._path.real - middle) / width) / 2
        phases = np.outer(self._path, distinct)
        if point and vertical[0]:
            kernel = self._path[:, None] * jv(2 - self._part, phases) * np.sqrt(distinct) / 2
        else:
            kernel = np.sin(phases) if self._part == 1 else np.cos(phases)
        self._kernel = weights[:, None] * kernel

    def __call__(self, layers: Layers) -> Floats:
        """Displacements (frequencies, *offsets.shape), for unit density."""
        loss = 1 + (1j / layers.q if layers.q else 0j)
        moduli = layers.vp**2 * loss, layers.vs**2 * loss
        found = _responses(self._omega, self._path, np.diff(layers.tops), *moduli, self._part)
        return (found @ self._kernel)[:, self._index]


@njit(cache=True, error_model="numpy", inline="always")
def _over(a: Any, b: Any) -> Any:
    """a times the inverse of b; each is 2 by 2, by rows."""
    scale = 1 / (b[0] * b[3] - b[1] * b[2])
    return _times(a, (b[3] * scale, -b[1] * scale, -b[2] * scale, b[0] * scale))


@njit(cache=True, error_model="numpy", inline="always")
def _times(a: Any, b: Any) -> Any:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@njit(cache=True, error_model="numpy")
def _flexibility(omega: Any, k: Any, thickness: Any, full: Any, shear: Any) -> Any:
    """Displacement over force at the surface: xx, xz, zx and zz. The impedance, stress over
    displacement, is carried up from the half-space by each layer's reflection matrix."""
    one = (1 + 0j, 0j, 0j, 1 + 0j)
    z = one
    for n in range(len(thickness), -1, -1):
        a, b = cmath.sqrt(k * k - omega**2 / full[n]), cmath.sqrt(k * k - omega**2 / shear[n])
        g = 2 * shear[n] * k * k - omega**2
        # Of the P and S waves that go down. Those that go up differ in signs.
        moved, stress = (k, b, a, k), (-2 * shear[n] * k * a, -g, -g, -2 * shear[n] * k * b)
        if n == len(thickness):
            z = _over(stress, moved)
            continue
        down, up = _times(z, moved), _times(z, (k, b, -a, -k))
        left = -stress[0] - up[0], -stress[1] - up[1], stress[2] - up[2], stress[3] - up[3]
        right = down[0] - stress[0], down[1] - stress[1], down[2] - stress[2], down[3] - stress[3]
        r = _times(_over(one, left), right)
        p, s = cmath.exp(-a * thickness[n]), cmath.exp(-b * thickness[n])
        r = r[0] * p * p, r[1] * p * s, r[2] * p * s, r[3] * s * s
        t, u = _times(stress, r), _times(moved, r)
        z = _over(
            (stress[0] - t[0], stress[1] - t[1], stress[2] + t[2], stress[3] + t[3]),
            (k + u[0], b + u[1], a - u[2], k - u[3]),
        )
    return _over((-1 + 0j, 0j, 0j, -1 + 0j), z)


@njit(cache=True, error_model="numpy")
def _responses(omegas: Any, path: Any, thickness: Any, full: Any, shear: Any, part: int) -> Any:
    """(frequencies, path). part: 0 for xx, 1 for xz and 2 for zz."""
    found, slowest = np.empty((len(omegas), len(path)), np.complex128), shear.real.min() ** 0.5
    for row, omega in enumerate(omegas):
        last, before, at = -1, 0j, 0
        while last < len(path) - 1:
            value = _flexibility(omega, path[at], thickness, full, shear)[part + part // 2]
            value *= path[at]
            for n in range(last + 1, at + 1):
                found[row, n] = (value + (before - value) * (at - n) / (at - last)) / path[n]
            last, before = at, value
            at += 1 + int(_STRIDE * at) * (path[at].real > 1.6 * omega / slowest)
            at = min(at, len(path) - 1)
    return found
