"""Bad data that are many, or wrong alike, bend a model until they look no worse than the rest.
These tests find them nonetheless. Both are collective."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats
from parinv.inversion.outliers import MOST_BLAMED, Judge
from parinv.inversion.subspace.projection import Projected, Subspace
from parinv.inversion.subspace.weight import TradeOff

_UNEASY = 1.5  # errors: a scatter above this may be the work of bad data
_PLIANT = 0.5  # resolved parameters a datum, above which a model can follow bad data
_STIFF = (0.1, 0.1, 0.17, 0.17, 0.25, 0.25, 0.33, 0.33)  # the same, for the fits that cannot
_DOUBTFUL = 4.0  # times the median size of a residual
_LARGE = 3.0  # a source's delay, in the scatter of the data
_CERTAIN = 7.0  # the same, in its own standard errors


def _fit(subspace: Subspace, projected: Projected) -> tuple[float, float, float]:
    """At the peak of the evidence: beta, resolved parameters, and the scatter of the noise."""
    linear, beta = subspace.linear, TradeOff(subspace, projected).evidence()
    resolved = float((projected.curvature / (projected.curvature + beta)).sum())
    phi_d = max(linear.point.phi_d + projected.changes(np.array([beta]))[0][0], 0.0)
    return beta, resolved, (phi_d / max(linear.objective.fitted_count - resolved, 1)) ** 0.5


def doubtful(subspace: Subspace, projected: Projected, judge: Judge, active: Bools) -> Bools | None:
    """The data that models too stiff to follow them leave far off, each fitted without those
    that the last one left. None if the fit gives no cause to look."""
    linear, ranks = subspace.linear, subspace.linear.ranks
    _, resolved, scatter = _fit(subspace, projected)
    count = int(active.sum())
    calm = scatter < _UNEASY * judge.least and resolved < _PLIANT * count
    if calm or not judge.settings.rescale:
        return None
    response, residual = subspace.response / linear.robust[:, None], linear.point.residual
    norm_slope = subspace.basis.slopes(linear.norm_gradient)
    kept = active & (ranks.concatenate(linear.robust) > 0.5)
    both = np.column_stack([response, residual])
    whole = both.T @ both
    for part in _STIFF:
        aside = both[~kept[linear.objective.problem.rows]]
        products = ranks.sum_to_root((whole - aside.T @ aside)[:-1])
        # A large survey need not be resolved finely for this.
        allowed = min(part * count, 3 * part * resolved + 5)
        step = ranks.on_root(partial(_stiff_step, products, norm_slope, allowed))
        sizes = np.abs(ranks.concatenate(residual + response @ step))
        kept = active & (sizes < _DOUBTFUL * max(np.median(sizes[active]), judge.least))
    return active & ~kept


def _stiff_step(products: Floats, norm_slope: Floats, resolved: float) -> Floats:
    curvature, rotation = np.linalg.eigh(products[:, :-1])
    curvature = np.maximum(curvature, 0)
    betas = max(curvature.max(), 1e-300) * np.logspace(2, -10, 121)
    counts = (curvature[:, None] / (curvature[:, None] + betas)).sum(axis=0)
    beta = np.exp(np.interp(resolved, counts, np.log(betas)))
    slope = (products[:, -1] + beta * norm_slope) @ rotation
    return np.asarray(-rotation @ (slope / (curvature + beta)))


def delayed(subspace: Subspace, projected: Projected, judge: Judge) -> int | None:
    """The source whose own delay, as one more unknown, would explain most, if that is large and
    certain. Receivers and electrodes are not tried: the ground right under them can do the same."""
    linear, objective = subspace.linear, subspace.linear.objective
    if judge.sensors is None or not objective.triggered:
        return None
    sources = judge.sensors[:, 0]
    if objective.fitted_count < (1 - MOST_BLAMED / 2) * len(sources):
        return None
    beta, _, scatter = _fit(subspace, projected)
    mine = sources[objective.problem.rows]
    values = linear.robust * objective.misfit.active / objective.misfit.errors
    delays = sp.csr_array((values, (mine, np.arange(len(mine)))), (sources.max() + 1, len(mine)))
    images = subspace.response @ projected.rotation
    left = linear.residual + images @ projected.coordinates(np.array([beta]))[:, 0]
    sums = linear.ranks.sum(
        np.column_stack([delays @ left, delays.power(2).sum(axis=1), delays @ images])
    )
    slopes, squares = np.abs(sums[:, 0]) / max(scatter, judge.least), sums[:, 1]
    beyond = np.maximum(squares - sums[:, 2:] ** 2 @ (1 / (projected.curvature + beta)), 1e-300)
    sizes = slopes / beyond * np.sqrt(squares / np.maximum(np.bincount(sources), 1))
    certainty = slopes / np.sqrt(beyond) * (sizes > _LARGE)
    certainty[np.isin(np.arange(len(certainty)), objective.findings.suspects)] = 0
    return int(certainty.argmax()) if certainty.max() > _CERTAIN else None
