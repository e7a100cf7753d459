"""Whether IP values say anything of the ground."""

import numpy as np

from parinv.arrays import Floats

_NEIGHBOURS = 4
_MOST_TESTED = 500
_CERTAINTY = 4.5  # over the root of the count: a correlation that noise all but never reaches


def is_noise(values: Floats, places: Floats) -> bool:
    """Ground makes all readings alike, or at least those with nearly the same electrodes.

    places: (N, 4, d) of A, B, M and N; NaN if remote.
    """
    low, middle, high = np.percentile(values, [25, 50, 75])
    if high - low <= 0.7 * abs(middle):
        return False
    points = _as_points(places)
    rows = np.unique(np.linspace(0, len(values) - 1, _MOST_TESTED).astype(int))
    squares = (points**2).sum(axis=1)
    nearest = []
    for some in np.array_split(rows, 1 + len(rows) * len(values) // 2**21):
        distances = squares - 2 * points[some] @ points.T
        distances[np.arange(len(some)), some] = np.inf
        nearest.append(np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS].copy())
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    around = ranks[np.vstack(nearest)].mean(axis=1)
    if not (np.ptp(ranks[rows]) and np.ptp(around)):
        return True
    return bool(np.corrcoef(ranks[rows], around)[0, 1] < min(_CERTAINTY / len(rows) ** 0.5, 0.5))


def _as_points(places: Floats) -> Floats:
    """The middles of both dipoles, in an order that a reciprocal shares."""
    dipoles = places.reshape(len(places), 2, 2, -1)
    middles = np.nansum(dipoles, axis=2) / np.isfinite(dipoles).sum(axis=2)
    middles -= middles.mean(axis=(0, 1))
    direction = np.pi ** -np.arange(middles.shape[2])  # one along which no two are level
    turned = (middles[:, 0] - middles[:, 1]) @ direction > 0
    return np.where(turned[:, None, None], middles[:, ::-1], middles).reshape(len(places), -1)
