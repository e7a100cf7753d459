"""First arrivals in an earth whose velocity grows linearly with depth."""

import numpy as np

from parinv.arrays import Floats


def gradient_times(offsets: Floats, depths: Floats, top: Floats, gradient: Floats) -> Floats:
    """First arrivals where velocity is top + gradient * depth; `depths` (N, 2) of both ends."""
    speeds = (top + gradient * depths[:, 0]) * (top + gradient * depths[:, 1])
    return 2 * np.arcsinh(gradient * offsets / (2 * np.sqrt(speeds))) / gradient


def fit_gradient(offsets: Floats, times: Floats, depths: Floats) -> tuple[float, float]:
    """The velocity at the ground and its gradient that fit the picks best, in log time."""
    every = slice(None, None, 1 + len(times) // 2000)
    offsets, times, depths = offsets[every], times[every], np.maximum(depths[every], 0)
    # Times scale with 1 / top at a fixed ratio gradient / top, which leaves one unknown.
    ratios = np.geomspace(1e-3, 100, 120)[:, None] / offsets.max()
    logs = np.log(gradient_times(offsets, depths, np.ones(1), ratios) / times)
    tops = np.median(logs, axis=1)
    best = np.abs(logs - tops[:, None]).mean(axis=1).argmin()
    return float(np.exp(tops[best])), float(np.exp(tops[best]) * ratios[best, 0])
