"""Whether IP values say anything of the ground, and how far they scatter about their neighbours.

Places are (N, 4, d), of A, B, M and N; NaN if remote.
"""

import numpy as np

from parinv.arrays import Floats, Ints

_NEIGHBOURS = 4
_MOST_TESTED = 1000
_CERTAINTY = 4.5  # over the root of the count: a correlation that noise all but never reaches
_UNRELATED = 0.8  # of their whole scatter, for the scatter of values about their neighbours
_BIN = 40  # readings, to tell their scatter by


def is_noise(values: Floats, resistances: Floats, places: Floats) -> bool:
    """Noise may drown all readings but the strongest, so those are also tested alone."""
    strong = np.argsort(resistances, kind="stable")[-max(len(values) // 3, _BIN) :]
    return _is_noise(values, places) and _is_noise(values[strong], places[strong])


def _is_noise(values: Floats, places: Floats) -> bool:
    """Ground makes all readings alike, or at least those with nearly the same electrodes."""
    low, middle, high = np.percentile(values, [25, 50, 75])
    if high - low <= 0.7 * abs(middle):
        return False
    rows, nearest = _neighbours(places)
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
    around = ranks[nearest].mean(axis=1)
    if not (np.ptp(ranks[rows]) and np.ptp(around)):
        return True
    return bool(np.corrcoef(ranks[rows], around)[0, 1] < min(_CERTAINTY / len(rows) ** 0.5, 0.7))


def noise_of_weak_signals(values: Floats, resistances: Floats, places: Floats) -> Floats:
    """For each reading: how much more those of its resistance scatter about their neighbours than
    the strongest do. The ground itself gives the weak ones, which see deeper, less detail."""
    rows, nearest = _neighbours(places)
    if len(rows) < 3 * _BIN:
        return np.zeros(len(values))
    sizes = np.abs(values[rows] - np.median(values[nearest], axis=1)) / 0.6745
    bins = np.array_split(np.argsort(resistances[rows]), min(len(rows) // _BIN, 12))
    scatter = np.minimum.accumulate([np.median(sizes[some]) for some in bins])
    strong = np.concatenate(bins[-len(bins) // 3 :])
    detail, own = np.median(sizes[strong]), values[rows[strong]]
    if detail > _UNRELATED * np.median(np.abs(own - np.median(own))) / 0.6745:
        detail = 0  # even these are no more like their neighbours than like any other
    excess = np.sqrt(np.maximum(scatter**2 - 2 * detail**2, 0))
    middles = [np.median(resistances[rows[some]]) for some in bins]
    return np.interp(np.log(resistances), np.log(middles), excess)


def _neighbours(places: Floats) -> tuple[Ints, Ints]:
    """Some readings, and the nearest others of each."""
    points = _as_points(places)
    rows = np.unique(np.linspace(0, len(points) - 1, _MOST_TESTED).astype(int))
    squares, nearest = (points**2).sum(axis=1), []
    for some in np.array_split(rows, 1 + len(rows) * len(points) // 2**21):
        distances = squares - 2 * points[some] @ points.T
        distances[np.arange(len(some)), some] = np.inf
        nearest.append(np.argpartition(distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS].copy())
    return rows, np.vstack(nearest)


def _as_points(places: Floats) -> Floats:
    """The middles of both dipoles, in an order that a reciprocal shares."""
    dipoles = places.reshape(len(places), 2, 2, -1)
    middles = np.nansum(dipoles, axis=2) / np.isfinite(dipoles).sum(axis=2)
    middles -= middles.mean(axis=(0, 1))
    direction = np.pi ** -np.arange(middles.shape[2])  # one along which no two are level
    turned = (middles[:, 0] - middles[:, 1]) @ direction > 0
    return np.where(turned[:, None, None], middles[:, ::-1], middles).reshape(len(places), -1)
