"""A velocity gradient that is fitted together with the places and times of some events.

Fitting the two in turn would hardly move: a wrong speed is nearly made up for by origin times.
"""

import numpy as np
from scipy.optimize import least_squares

from parinv.arrays import Floats
from parinv.methods.earthquakes.layers import USUAL_CRUST, USUAL_RATIO, Layers
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.residuals import scatter
from parinv.numerics.gradient_earth import gradient_times

_EVENTS = 30  # those with the most picks
# How far the logs of the speed, the gradient and Vp/Vs may be from those of a usual crust.
_DOUBTS = np.array([0.5, 3.0, 0.1])
_EVALUATIONS = 25


def refitted(net: Network, errors: Floats, origins: Floats) -> Layers:
    """For a network of picks alone. origins: (events, 4) places and shifts of time to begin at."""
    chosen = np.sort(np.argsort(-np.bincount(net.event), kind="stable")[:_EVENTS])
    rows = np.flatnonzero(np.isin(net.event, chosen))
    event, phase = np.searchsorted(chosen, net.event[rows]), net.phase[rows]
    stations, top = net.stations[net.station[rows]], net.stations[:, 2].max()
    usual, length = np.log([*USUAL_CRUST, USUAL_RATIO]), np.median(net.offsets)
    units = np.array([length, length, length, length / USUAL_CRUST[0]]) * ~net.shots[chosen, None]

    def residuals(x: Floats, scale: float) -> Floats:
        speed, gradient, ratio = np.exp(usual + _DOUBTS * x[:3])
        own = (origins[chosen] + units * x[3:].reshape(-1, 4))[event]
        offsets, depths = (
            np.linalg.norm(own[:, :3] - stations, axis=1),
            top - np.c_[own[:, 2], stations[:, 2]],
        )
        times = gradient_times(offsets, depths.clip(0), speed, gradient)
        times = times * np.array([1, ratio, ratio - 1])[phase] + own[:, 3] * (phase < 2)
        return np.r_[(times - net.times[rows]) / errors[rows] / scale, x]

    x = np.zeros(3 + units.size)
    for _ in range(3):  # each with the scatter that the last has left
        scale = max(scatter(residuals(x, 1)[: len(rows)]), 1)
        x = least_squares(
            residuals, x, loss="soft_l1", max_nfev=_EVALUATIONS, ftol=1e-4, args=(scale,)
        ).x
    speed, gradient, ratio = np.exp(usual + _DOUBTS * x[:3])
    return Layers.of_gradient(top, speed, gradient, ratio, "fitted")
