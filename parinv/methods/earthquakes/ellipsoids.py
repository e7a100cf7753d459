"""The covariance of each event's place and origin time."""

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.methods.earthquakes.doubts import Doubts
from parinv.methods.earthquakes.forward import Rays
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.residuals import normal_matrices, scatter

_WILD = 3.0  # times the scatter, beyond which a residual says less, and counts for no more
_BORROWED = 8.0  # degrees of freedom that all events' scatter has in that of each
_CHUNK = 1000  # events in a dense block


def covariances(
    net: Network,
    slopes: Floats,
    residuals: Floats,
    errors: Floats,
    deviations: tuple[float, float],
    doubts: Doubts,
) -> Floats:
    """(events, 4, 4). slopes: by ray, of all ranks. residuals: in seconds. deviations: of the
    places and the times before the data.

    Picks give it where an event has any. Its differences would only count them again, or tell
    its place among its neighbours, which is what an event without picks is given.
    """
    rays, count = doubts.rays, len(net.events)
    curvature = np.zeros((count, 4, 4))
    np.einsum("nii->ni", curvature)[:] = (10 * np.repeat(deviations, [3, 1])) ** -2.0
    picks, pairs = np.flatnonzero(net.is_pick), np.flatnonzero(~net.is_pick)
    if len(pairs):
        weights = _of_rays(net, rays, pairs, residuals[pairs], errors[pairs])
        weights *= ~np.isin(rays.event, net.event[picks])
        curvature += normal_matrices(rays.event, slopes, weights, count)
    if not len(picks):
        return np.linalg.inv(curvature) * ~net.shots[:, None, None]
    event, of_picks = net.event[picks], rays.data[picks] @ slopes
    weights = _of_picks(event, residuals[picks] / errors[picks], net.shots) / errors[picks] ** 2
    own = np.linalg.inv(curvature + normal_matrices(event, of_picks, weights, count))
    own *= ~net.shots[:, None, None]
    if doubts.effects is not None:
        own += _through(own, event, of_picks, weights, rays.data[picks] @ doubts.effects)
    return own


def _of_picks(event: Ints, residuals: Floats, shots: Bools) -> Floats:
    """Weights for residuals in errors. Each event's own residuals revise the scatter of all, as
    by Jordan and Sverdrup (1981); and that of all revises the errors in the same way."""
    unknowns = 4 * ~shots
    free = np.maximum(np.bincount(event, minlength=len(shots)) - unknowns, 0)
    usual = scatter(residuals, len(residuals) - free.sum()) ** 2
    usual = (_BORROWED + free.sum() * usual) / (_BORROWED + free.sum())
    squares = np.minimum(residuals**2, _WILD**2 * usual)
    own = (_BORROWED * usual + np.bincount(event, squares, len(shots))) / (_BORROWED + free)
    return np.asarray(1 / np.maximum(own[event], (residuals / _WILD) ** 2))


def _of_rays(net: Network, rays: Rays, pairs: Ints, residuals: Floats, errors: Floats) -> Floats:
    """A pick has the same error in all its pairs, so those count as one."""
    weights, ends = errors**-2, abs(rays.data[pairs]).T
    weights *= np.minimum(1, (_WILD * errors / np.maximum(np.abs(residuals), 1e-300)) ** 2)
    correlated = net.correlated[pairs]
    of_picks = 2 * (ends @ (weights * ~correlated)) / np.maximum(ends @ (1.0 * ~correlated), 1)
    return np.asarray(ends @ (weights * correlated) + of_picks)


def _through(
    own: Floats, event: Ints, slopes: Floats, weights: Floats, effects: sp.csr_array
) -> Floats:
    """What causes of unit variance add to the covariances, as far as the picks leave them open."""
    count, causes, rows = len(own), effects.shape[1], np.arange(len(event)).repeat(4)
    columns = (4 * event[:, None] + np.arange(4)).ravel()
    by_event = sp.csr_array((slopes.ravel(), (rows, columns)), (len(event), 4 * count))
    weighted = sp.diags_array(weights) @ effects
    mixed = sp.csr_array(by_event.T @ weighted)

    def dense(first: int) -> Floats:
        return np.reshape(mixed[4 * first : 4 * (first + _CHUNK)].toarray(), (-1, 4, causes))

    precision, firsts = np.eye(causes) + (effects.T @ weighted).toarray(), range(0, count, _CHUNK)
    for first in firsts:
        part = dense(first)
        precision -= np.tensordot(part, own[first : first + _CHUNK] @ part, ([0, 1], [0, 1]))
    left, added = np.linalg.inv(precision), []
    for first in firsts:
        pulls = own[first : first + _CHUNK] @ dense(first)
        added.append(np.tensordot(pulls, left, 1) @ pulls.transpose(0, 2, 1))
    return np.concatenate(added)
