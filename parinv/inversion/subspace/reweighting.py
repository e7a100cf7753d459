"""Minimizing a blocky norm in the linearized problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.linearization import Linearization
from parinv.inversion.subspace.projection import Projected, Subspace
from parinv.inversion.subspace.sketch import Sketch, Sketched
from parinv.inversion.subspace.weight import TradeOff

_SEEN = 0.02  # times beta: the least curvature of a pattern that is worth keeping
MOST_PATTERNS = 200
_SETTLED = 0.01  # the relative fall of phi_m at which reweighting ends
_MOMENTUM = 0.6  # of the last change: how much further on


def sketch_of(subspace: Subspace, projected: Projected, beta: float) -> Sketch:
    """The patterns of data that the subspace sees best, and the residual that it leaves, which
    makes the gradient exact at its step. Collective."""
    kept = np.flatnonzero(projected.curvature > _SEEN * beta)[-MOST_PATTERNS:]
    columns = np.column_stack(
        [projected.rotation[:, kept], projected.coefficients(np.array([beta]))]
    )
    images = subspace.images(columns)
    images[:, -1] += subspace.linear.residual
    return Sketch.of(subspace.linear, images)


def reweighted(
    sketch: Sketch,
    linear: Linearization,
    model: Floats,
    weight: Callable[[TradeOff], float],
    passes: int,
    damping: float = 0.0,
) -> tuple[Sketched, Floats]:
    """Solve again and again with the norm's weights at the last solution, from `model` on.

    Reweighting creeps, so the weights are taken from a little further on. Returns the last
    problem and its solution. Collective.
    """
    objective, point, near = linear.objective, linear.point, model
    phi_m = objective.norm(model)
    for _ in range(passes):
        sketched = Sketched(sketch, Linearization(objective, point, linear.beta, linear.free, near))
        beta = weight(TradeOff(sketched, sketched.projected))
        step = sketched.step(replace(sketched.projected, damping=damping), beta)
        last, model = model, np.clip(point.model + step, objective.lower, objective.upper)
        near = model + _MOMENTUM * (model - last)
        before, phi_m = phi_m, objective.norm(model)
        if abs(before - phi_m) < _SETTLED * phi_m:
            break
    return sketched, model
