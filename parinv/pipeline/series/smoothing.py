"""Smoothing in time: the least sum of |m_t - m_0|^2 + w |m_t - m_(t-1)|^2 that fits every frame.

With its neighbours held, a frame's terms are its distance from their weighted mean with the first
model. So odd and even frames take turns at being inverted about that mean, which is block
coordinate descent. No rank ever holds more than three models.
"""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np

from parinv.arrays import Floats

_UNEVEN = 10.0  # the most by which an interval changes a weight


def turns(smoothing: float) -> range:
    """After turn 0, in which each frame is by itself. Stronger smoothing spreads more slowly."""
    return range(1, 1 + 2 * math.ceil(2 + smoothing) * (smoothing > 0))


def links(numbers: Sequence[int], dates: Sequence[str], smoothing: float) -> Floats:
    """The weight between each of these frames and the next: less across a longer interval."""
    steps = np.diff(numbers).astype(float)
    if all(dates):
        times = [datetime.fromisoformat(dates[number]) for number in numbers]
        spans = np.array([abs((b - a).total_seconds()) for a, b in pairwise(times)])
        steps = spans if spans.any() else steps
    usual = np.median(steps[steps > 0])
    return np.asarray(smoothing * usual / steps.clip(usual / _UNEVEN, usual * _UNEVEN))


def references(
    place: int, numbers: Sequence[int], weights: Floats, models: Callable[[int], dict[str, Floats]]
) -> dict[str, Floats]:
    """For the frame at this place among `numbers`: the mean of each inversion's models."""
    others = [(1.0, models(0)), (weights[place - 1], models(numbers[place - 1]))]
    if place + 1 < len(numbers):
        others.append((weights[place], models(numbers[place + 1])))
    found = {}
    for name, first in others[0][1].items():
        shares, vectors = zip(*((w, own[name]) for w, own in others if name in own), strict=True)
        found[name] = first + np.average(np.array(vectors) - first, 0, shares)
    return found
