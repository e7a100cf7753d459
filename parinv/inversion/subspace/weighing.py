"""Weighing the data by what the linearized problem leaves of their residuals.

The residuals of a poor model say little of the data. Those that remain after the best step that
the data support say which of them no model explains.
"""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.findings import Findings
from parinv.inversion.misfit import OUTLIER_WEIGHT
from parinv.inversion.objective import Linearization
from parinv.inversion.outliers import Judge
from parinv.inversion.subspace.projection import Projected, Subspace
from parinv.inversion.subspace.weight import TradeOff

_PASSES = 8
_SETTLED = 0.1  # the change of an error, as a part of it, at which the passes end
_LENIENCE = 0.25  # beta, over that of the evidence: what structure could explain is no outlier
_NONLINEAR = 0.15  # the part of a datum's change in a step that the linearization may get wrong


def weigh(subspace: Subspace, projected: Projected, judge: Judge, earlier: Findings) -> Projected:
    """Gives the objective and the subspace new weights. Returns the projection with them.
    `earlier` are the findings of the last iteration. Collective."""
    objective = subspace.linear.objective
    ranks, weights = objective.ranks, objective.findings.weights
    assert weights is not None and earlier.weights is not None
    active = ranks.concatenate(objective.misfit.active.astype(float)) > 0
    for _ in range(_PASSES):
        residuals, doubts = ranks.concatenate(_unexplained(subspace, projected)).T
        # A datum gets the benefit of the doubt only until it has once been found out.
        doubts = doubts * (earlier.weights >= OUTLIER_WEIGHT)
        before, (weights, suspects) = weights, judge(residuals, doubts, active)
        if earlier.final:
            weights = np.minimum(weights, earlier.weights)
            suspects = tuple(sorted({*suspects, *earlier.suspects}))
        if np.array_equal(weights, before):
            break
        objective.adopt(replace(objective.findings, weights=weights, suspects=suspects))
        old = subspace.linear
        point = objective.measured(old.point.model, old.point.evaluation)
        subspace.reweigh(Linearization(objective, point, old.beta, old.free))
        projected = subspace.project()
        if np.abs(np.log(weights / before)).max() < 2 * _SETTLED:
            break
    return projected


def _unexplained(subspace: Subspace, projected: Projected) -> Floats:
    """(data, 2): each datum's departure from what the others predict for it, scaled to have the
    scatter of the noise, and how far the linearization may be wrong about it."""
    linear = subspace.linear
    beta = TradeOff(subspace, projected).evidence(_LENIENCE)
    images = subspace.response @ projected.rotation
    change = images @ projected.coordinates(np.array([beta]))[:, 0] / linear.robust
    leverage = np.minimum(images**2 @ (1 / (projected.curvature + beta)), 1 - 1e-9)
    left_out = (linear.point.residual + change) / (1 - leverage)
    variance = 1 + leverage / (1 - leverage) / linear.robust**2
    return np.column_stack([left_out / np.sqrt(variance), _NONLINEAR * np.abs(change)])
