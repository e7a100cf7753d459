"""Line searches by forward modelling: along a step, and along the regularization weight."""

from collections.abc import Callable

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.objective import Objective, Point

_TRIES = 6
_MOST_WEIGHTS = 10
_STRIDE = np.log(3.0)
_CLOSE = 0.003  # relative distance from the goal at which a search for the weight ends


@frozen
class Trial:
    point: Point
    beta: float
    length: float = 1.0


def backtrack(
    objective: Objective, start: Point, change: Floats, beta: float, gain: float
) -> Trial | None:
    """Shorten a step that minimizes the quadratic model until phi_d + beta phi_m falls enough.

    `gain` is the fall that the quadratic model promises for the whole step.
    """
    length = objective.safe_length(change)
    for _ in range(_TRIES):
        point = objective.at(start.model + length * change)
        fall = start.merit(beta) - point.merit(beta)
        if fall > 0.1 * gain * length * (2 - length):
            return Trial(point, beta, length)
        # The parabola through the start's value and slope, and this trial.
        curvature = 2 * gain * length - fall
        length *= np.clip(gain * length / curvature, 0.2, 0.6) if curvature > 0 else 0.2
    return None


def search_weight(
    objective: Objective,
    start: Point,
    change: Callable[[float], Floats],
    beta: float,
    excess: Callable[[Point], float],
) -> Trial:
    """Find the weight whose step meets a goal or, if none does, comes nearest.

    `excess` is the log of a point's misfit over the goal, and `beta` the first guess. Only the
    best point is kept, since each holds the fields of a forward solution.
    """
    seen: dict[float, float] = {}
    best: Trial | None = None
    place = np.log(beta)
    for _ in range(_MOST_WEIGHTS):
        step = change(np.exp(place))
        length = objective.safe_length(step)
        point = objective.at(start.model + length * step)
        seen[place] = excess(point)
        if best is None or abs(seen[place]) < abs(excess(best.point)):
            best = Trial(point, float(np.exp(place)), length)
        following = None if abs(seen[place]) < _CLOSE else _next_place(seen)
        if following is None:
            break
        place = following
    assert best is not None
    return best


def _next_place(seen: dict[float, float]) -> float | None:
    """The next log weight to try, from the excess at those tried so far."""
    places = np.array(sorted(seen))
    values = np.array([seen[place] for place in places])
    if (values < 0).any():
        last = np.flatnonzero(values < 0)[-1]
        if last == len(places) - 1:
            return float(places[-1] + _STRIDE * min(1, -8 * values[-1]) * len(places))
        part = values[last] / (values[last] - values[last + 1])
        return float(places[last] + np.clip(part, 0.05, 0.95) * (places[last + 1] - places[last]))
    least = int(values.argmin())
    if 0 < least < len(places) - 1:
        near = slice(least - 1, least + 2)
        curve, slope, _ = np.polyfit(places[near] - places[least], values[near], 2)
        return float(places[least] - slope / (2 * curve)) if slope**2 > 0.04 * curve else None
    if len(places) > 1 and np.diff(np.sort(values))[0] < _CLOSE / 10:
        return None
    stride = _STRIDE * min(1, 8 * values[least]) * len(places)
    return float(places[0] - stride if least == 0 else places[-1] + stride)
