"""Choosing the regularization weight beta (1/mu in the paper) from the projected problem."""

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.subspace.projection import Projected, Subspace

# How far stated errors may draw beta below the weight that the data themselves make most likely.
# Guessed errors may not at all.
_BELOW_EVIDENCE = 0.25


def choose_weight(
    subspace: Subspace, projected: Projected, target: float, reduction: float, attainable: float
) -> float:
    """The largest of three weights. Collective.

    One reaches the target, one cuts the misfit by `reduction` or by the `attainable` part of
    what the basis allows, and one is the least that the data support. So the step
    asks for no more than is needed, safe and meaningful.
    """
    point = subspace.linear.point
    betas = max(projected.curvature.max(), 1e-300) * np.logspace(-14, 4, 181)
    misfit_change, norm_change = projected.changes(betas)
    phi_d, phi_m = point.phi_d + misfit_change, point.phi_m + norm_change

    goal = max(reduction * point.phi_d, point.phi_d + attainable * misfit_change.min())
    cut = _last_crossing(betas, phi_d - goal)

    # The evidence peaks where beta phi_m is the number of resolved parameters times the
    # variance of the residuals (MacKay 1992). Far below that, structure only explains noise.
    resolved = (projected.curvature[:, None] / (projected.curvature[:, None] + betas)).sum(axis=0)
    variance = phi_d / np.maximum(subspace.linear.objective.misfit.active_count - resolved, 1)
    below = 1 if subspace.linear.objective.errors_guessed else _BELOW_EVIDENCE
    support = betas * phi_m - below * resolved * variance
    floor = 1 / _last_crossing(1 / betas[::-1], -support[::-1])

    least = max(cut, min(floor, betas[-1]))
    if subspace.linear.objective.stages and subspace.linear.beta:
        # New data raise the misfit, and a weight to match would undo the earlier stages.
        least = min(least, 2 * subspace.linear.beta)
    betas = np.geomspace(min(least, betas[-1]), betas[-1], 30)
    for _ in range(2):
        changes = subspace.response @ projected.coefficients(betas)
        excess = subspace.linear.effective_chi2(changes) - target
        beta = _last_crossing(betas, excess)
        betas = np.geomspace(betas[betas <= beta][-1], betas[betas >= beta][0], 12)
    return beta


def _last_crossing(betas: Floats, excess: Floats) -> float:
    """The largest beta at which `excess` is not positive; the smallest if there is none."""
    below = np.flatnonzero(excess <= 0)
    if not len(below) or below[-1] == len(betas) - 1:
        return float(betas[-1] if len(below) else betas[0])
    low, high = betas[below[-1] : below[-1] + 2]
    part = excess[below[-1]] / (excess[below[-1]] - excess[below[-1] + 1])
    return float(np.clip(low * (high / low) ** part, min(low, high), max(low, high)))
