"""Layers fitted to picks by delay times, which costs next to nothing.

The wave along the top of layer k takes its way there at that layer's slowness, and a delay at
each end: the sum of h_j sqrt(s_j^2 - s_k^2) over the layers j in between. The earliest wave is
the pick. That is exact for level layers, and close while interfaces are gentle.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.io.geometry import nearest_distances
from parinv.methods.traveltime.arrivals import time_curve
from parinv.methods.traveltime.layers.earth import (
    VELOCITY_DEVIATION,
    plan_interpolation,
    plan_mesh,
)
from parinv.methods.traveltime.selection import Usable

_MOST_PICKS = 1500
_MOST_THICKNESSES, _MOST_VELOCITIES = {1: 64, 2: 10}, {1: 12, 2: 4}  # along an axis of the plan
_LEAST_CONTRAST = 1.1  # of velocity, from a layer to the next
_CROSSOVERS = 12  # offsets at which the time curve is tried for a bend
_ALONG_PATH = 16  # points at which a wave feels the velocity of its layer
_STEPS = 16
_WILD = 4  # residuals of this many times their scale have half the weight


@dataclass(frozen=True)
class DelayFit:
    """Typical values for each layer, and for each pick that was fitted its layer and residual.

    freedom: how many parameters the picks decided.
    """

    velocities: Floats
    thicknesses: Floats
    carriers: Ints
    residuals: Floats
    freedom: float


class DelayTimes:
    """Of the picks with finite `errors`, or a sample of them: its `rows`."""

    def __init__(self, data: Usable, errors: Floats) -> None:
        rows = np.flatnonzero(np.isfinite(errors))
        self.rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_PICKS])
        pairs, layout = data.pairs[self.rows], data.layout
        self._times, self._errors = data.times[self.rows], errors[self.rows]
        self._offsets, self._depths = data.offsets[self.rows], np.maximum(layout.depths, 0)[pairs.T]
        collars = layout.sensors[pairs.T]
        collars[..., -1] += self._depths
        self._lengths = np.linalg.norm(collars[0] - collars[1], axis=1)
        ends = collars[..., :-1]
        geophones = np.unique(ends[1], axis=0)
        spacing = np.median(nearest_distances(geophones)) if len(geophones) > 1 else 0.0
        fine = _Knots(ends, spacing, _MOST_THICKNESSES[ends.shape[2]])
        coarse = _Knots(ends, 2 * spacing, _MOST_VELOCITIES[ends.shape[2]])
        self._at_ends = np.array([fine.weights(places) for places in ends])
        parts = (np.arange(_ALONG_PATH) + 0.5) / _ALONG_PATH
        self._on_path = np.mean(
            [coarse.weights(ends[0] + p * (ends[1] - ends[0])) for p in parts], 0
        )
        self._norms = coarse.norm / VELOCITY_DEVIATION**2, fine.norm

    def fit(self, count: int) -> DelayFit:
        """Gauss-Newton steps from the bends of the time curve. Residuals are weighed as Cauchy's,
        and the norm's weight falls to that which the picks make most likely (MacKay 1992)."""
        slowness, thickness = _from_bends(self._offsets, self._times, count)
        coarse, fine = (len(norm) for norm in self._norms)
        start = np.r_[np.log(slowness).repeat(coarse), np.log(thickness).repeat(fine)]
        norm = sp.block_diag([self._norms[0]] * count + [self._norms[1]] * (count - 1)).toarray()
        model, beta, freedom = start, float(len(self._times)), 0.0
        residuals, carriers = self._residuals(model, count)
        for _ in range(_STEPS):
            scale = max(1.48 * np.median(np.abs(residuals)), 0.05)
            roots = 1 / np.hypot(scale, residuals / _WILD)
            slopes = self._slopes(model, count, carriers) * (roots / self._errors)[:, None]
            curvature = slopes.T @ slopes
            inverse = np.linalg.inv(curvature + beta * norm)
            freedom = float(np.sum(inverse * curvature))
            step = -inverse @ (slopes.T @ (roots * residuals) + beta * norm @ (model - start))
            step /= max(np.abs(step).max(), 1)

            least = _merit(residuals / scale) + beta * (model - start) @ norm @ (model - start)
            for length in (1, 0.5, 0.25, 0.1):
                trial = self._ordered(model + length * step, count)
                found = self._residuals(trial, count)
                size = (trial - start) @ norm @ (trial - start)
                if _merit(found[0] / scale) + beta * size < least:
                    model, (residuals, carriers) = trial, found
                    break
            size = max((model - start) @ norm @ (model - start), 1e-9)
            beta = float(np.clip(freedom / size, max(beta / 3, 0.1), len(self._times)))
        return DelayFit(*self._typical(model, count), carriers, residuals, freedom)

    def _split(self, model: Floats, count: int) -> tuple[Floats, Floats]:
        """Views of the log slownesses and log thicknesses, by layer and knot."""
        coarse, fine = (len(norm) for norm in self._norms)
        return model[: count * coarse].reshape(count, -1), model[count * coarse :].reshape(-1, fine)

    def _ordered(self, model: Floats, count: int) -> Floats:
        logs = self._split(model, count)[0]
        means = logs.mean(axis=1)
        logs += (np.log(_descending(np.exp(means))) - means)[:, None]
        return model

    def _terms(self, model: Floats, count: int) -> tuple[Floats, Floats, Floats, Floats]:
        """By layer: its mean slowness; the vertical slowness in it of each layer's wave; how far
        its foot lies under each end of each pick; and how much of it the two ends have to cross."""
        slowness, thickness = self._split(model, count)
        mean = np.exp(slowness.mean(axis=1))
        feet = np.exp(thickness).cumsum(axis=0)
        under = np.moveaxis(self._at_ends @ feet.T, 2, 0) - self._depths
        crossed = np.diff(np.maximum(under, 0).sum(axis=1), axis=0, prepend=0)
        return mean, _vertical_slownesses(mean), under, crossed

    def _residuals(self, model: Floats, count: int) -> tuple[Floats, Ints]:
        """In errors; and the layer along which each pick comes."""
        _, vertical, under, crossed = self._terms(model, count)
        ways = np.array([self._offsets, *[self._lengths] * (count - 1)])
        times = ways * (np.exp(self._split(model, count)[0]) @ self._on_path.T)
        times += vertical.T @ crossed
        times[:-1][(under < 0).any(axis=1)] = np.inf  # a shot in a hole is past this layer
        return (times.min(axis=0) - self._times) / self._errors, times.argmin(axis=0)

    def _slopes(self, model: Floats, count: int, carriers: Ints) -> Floats:
        """Of the times by the model, (picks, parameters)."""
        mean, vertical, under, crossed = self._terms(model, count)
        slowness, thickness = (np.exp(logs) for logs in self._split(model, count))
        own = vertical[:, carriers]
        per_square = np.divide(crossed, own, out=np.zeros_like(own), where=own > 0)
        along = self._on_path * np.where(carriers, self._lengths, self._offsets)[:, None]
        blocks = []
        for layer in range(count):
            carries = carriers == layer
            by_square = (per_square[layer] if layer < count - 1 else 0) - carries * per_square.sum(
                0
            )
            by_mean = by_square * mean[layer] ** 2 / slowness.shape[1]
            blocks.append(along * carries[:, None] * slowness[layer] + by_mean[:, None])
        by_foot = (under > 0) * -np.diff(own, axis=0, append=0)[:, None]
        for layer in range(count - 1):
            by_end = by_foot[layer:].sum(axis=0)
            blocks.append(np.einsum("ep,epk->pk", by_end, self._at_ends) * thickness[layer])
        return np.hstack(blocks)

    def _typical(self, model: Floats, count: int) -> tuple[Floats, Floats]:
        slowness, thickness = self._split(model, count)
        slowness = _descending(np.exp(slowness @ self._on_path.mean(axis=0)))
        return 1 / slowness, np.exp(thickness) @ self._at_ends.mean(axis=(0, 1))


class _Knots:
    """Evenly over the places (..., 1 or 2), at least `spacing` apart and `most` along an axis."""

    def __init__(self, places: Floats, spacing: float, most: int) -> None:
        low, extent = places.min(axis=(0, 1)), np.ptp(places, axis=(0, 1))
        length = extent.max() or 1.0
        step = max(spacing, length / most)
        counts = np.ceil(extent / step - 1e-6) + 1
        axes = (
            first + step * (np.arange(n + 1) - 0.5) for first, n in zip(low, counts, strict=True)
        )
        self._plan = plan_mesh(*axes)
        unit = np.eye(len(self._plan))
        changes = np.subtract(*unit[self._plan.faces.cells.T]) * length / step
        self.norm = (unit + changes.T @ changes) / len(unit)

    def weights(self, places: Floats) -> Floats:
        return np.asarray(plan_interpolation(self._plan, places).toarray())


def _merit(residuals: Floats) -> float:
    return float(_WILD**2 * np.log1p((residuals / _WILD) ** 2).sum())


def _descending(slownesses: Floats) -> Floats:
    """Along the last axis, each lowered until its layer would give a head wave."""
    contrasts = _LEAST_CONTRAST ** np.arange(slownesses.shape[-1])
    return np.asarray(np.minimum.accumulate(slownesses * contrasts, axis=-1) / contrasts)


def _vertical_slownesses(slownesses: Floats) -> Floats:
    """(layers - 1, layers): in each layer, of the wave along each."""
    return np.sqrt(np.maximum(slownesses[:-1, None] ** 2 - slownesses**2, 0))


def _from_bends(offsets: Floats, times: Floats, count: int) -> tuple[Floats, Floats]:
    """Slownesses and thicknesses from the slopes and intercepts of `count` chords to the median
    time curve, which bend where that follows the curve best."""
    curve, (near, far) = time_curve(offsets, times), np.percentile(offsets, [1, 97])
    far = max(far, 1.1 * near)
    tried = np.linspace(np.sqrt(near), np.sqrt(far), _CROSSOVERS + 1)[:-1] ** 2
    knots = np.array([(0, *bends, far) for bends in combinations(tried, count - 1)])
    at_knots = np.column_stack([np.zeros(len(knots)), curve(knots[:, 1:])])
    widths = np.diff(knots)
    # A curve that levels off or falls, as over relief, must not give an endless velocity.
    slopes = _descending(np.maximum(np.diff(at_knots) / widths, 0.1 * at_knots[:, -1:] / far))
    intercepts = (slopes * widths).cumsum(axis=1) - slopes * knots[:, 1:]
    probes = np.percentile(offsets, np.linspace(1, 97, 60))
    chords = (intercepts[..., None] + slopes[..., None] * probes).min(axis=1)
    best = np.abs(np.log(chords / curve(probes))).sum(axis=1).argmin()
    delays = 2 * _vertical_slownesses(slopes[best])[:, 1:].T
    return slopes[best], np.maximum(np.linalg.solve(delays, intercepts[best, 1:]), near / 10)
