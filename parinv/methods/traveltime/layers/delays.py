"""Layers fitted to picks by delay times, which costs next to nothing.

The wave along the top of layer k takes its way there at that layer's slowness, and a delay at
each end: the sum of h_j sqrt(s_j^2 - s_k^2) over the layers j in between. The earliest wave is
the pick. That is exact for level layers, and close while interfaces are gentle.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.io.geometry import nearest_distances
from parinv.methods.traveltime.arrivals import time_curve
from parinv.methods.traveltime.layers.earth import (
    VELOCITY_DEVIATION,
    plan_interpolation,
    plan_mesh,
    thickness_deviation,
)
from parinv.methods.traveltime.selection import Usable

_MOST_PICKS = 1500
_MOST_THICKNESSES, _MOST_VELOCITIES = {1: 64, 2: 10}, {1: 12, 2: 4}  # along an axis of the plan
_LEAST_CONTRAST = 1.1  # of velocity, from a layer to the next
_CROSSOVERS = 12  # offsets at which the time curve is tried for a bend
_ALONG_PATH = 16  # points at which a wave feels the velocity of its layer
_STEPS = 16
_REAIMED = (0, 5)  # steps before which the rays' slants are found
_WILD = 4  # residuals of this many times their scale have half the weight


@frozen
class DelayFit:
    """Typical values for each layer, and for each pick that was fitted its layer and residual.

    freedom: how many parameters the picks decided.
    """

    velocities: Floats
    thicknesses: Floats
    carriers: Ints
    residuals: Floats
    freedom: float


class _Arrivals(NamedTuple):
    """Of each pick: its residual in errors; the layer along which it comes; and how far under its
    ends it crosses the interfaces, (interfaces, ends, picks)."""

    residuals: Floats
    carriers: Ints
    under: Floats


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
        self._ends = ends = collars[..., :-1]
        geophones = np.unique(ends[1], axis=0)
        spacing = float(np.median(nearest_distances(geophones))) if len(geophones) > 1 else 0.0
        self._fine = fine = _Knots(ends, spacing, _MOST_THICKNESSES[ends.shape[2]])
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
        reliefs = [self._norms[1] / thickness_deviation(n) ** 2 for n in range(1, count)]
        norm = sp.block_diag([self._norms[0]] * count + reliefs).toarray()
        model, beta, freedom = start, float(len(self._times)), 0.0
        for number in range(_STEPS):
            if number in _REAIMED:
                crossings = self._crossings(model, count)
                arrivals = self._arrivals(model, crossings)
            residuals = arrivals.residuals
            scale = max(1.48 * np.median(np.abs(residuals)), 0.05)
            roots = 1 / np.hypot(scale, residuals / _WILD)
            slopes = self._slopes(model, crossings, arrivals) * (roots / self._errors)[:, None]
            curvature = slopes.T @ slopes
            inverse = np.linalg.inv(curvature + beta * norm)
            freedom = float(np.sum(inverse * curvature))
            step = -inverse @ (slopes.T @ (roots * residuals) + beta * norm @ (model - start))
            step /= max(np.abs(step).max(), 1)

            least = _merit(residuals / scale) + beta * (model - start) @ norm @ (model - start)
            for length in (1, 0.5, 0.25, 0.1):
                trial = self._ordered(model + length * step, count)
                found = self._arrivals(trial, crossings)
                size = (trial - start) @ norm @ (trial - start)
                if _merit(found.residuals / scale) + beta * size < least:
                    model, arrivals = trial, found
                    break
            size = max((model - start) @ norm @ (model - start), 1e-9)
            beta = float(np.clip(freedom / size, max(beta / 3, 0.1), len(self._times)))
        typical = self._typical(model, count)
        return DelayFit(*typical, arrivals.carriers, arrivals.residuals, freedom)

    def _split(self, model: Floats, count: int) -> tuple[Floats, Floats]:
        """Views of the log slownesses and log thicknesses, by layer and knot."""
        coarse, fine = (len(norm) for norm in self._norms)
        return model[: count * coarse].reshape(count, -1), model[count * coarse :].reshape(-1, fine)

    def _ordered(self, model: Floats, count: int) -> Floats:
        logs = self._split(model, count)[0]
        means = logs.mean(axis=1)
        logs += (np.log(_descending(np.exp(means))) - means)[:, None]
        return model

    def _crossings(self, model: Floats, count: int) -> Floats:
        """(waves, interfaces, ends, picks, knots): where each wave crosses each interface. That is
        some way from the shot or geophone towards the other, since rays slant."""
        velocities, thicknesses = self._typical(model, count)
        vertical = _vertical_slownesses(1 / velocities)
        slants = np.divide(1 / velocities, vertical, out=0 * vertical, where=vertical > 0)
        aside = (thicknesses[:, None] * slants).cumsum(axis=0)
        crossings = np.tile(self._at_ends, (count, count - 1, 1, 1, 1))
        for interface, wave in zip(*np.nonzero(vertical), strict=True):
            parts = np.minimum(aside[interface, wave] / self._offsets, 0.5)[:, None]
            places = self._ends + parts * (self._ends[::-1] - self._ends)
            crossings[wave, interface] = [self._fine.weights(end) for end in places]
        return crossings

    def _arrivals(self, model: Floats, crossings: Floats) -> _Arrivals:
        slowness, thickness = self._split(model, len(crossings))
        feet = np.exp(thickness).cumsum(axis=0)
        under = (crossings @ feet[:, None, :, None])[..., 0] - self._depths
        ways = np.array([self._offsets, *[self._lengths] * len(feet)])
        times = ways * (np.exp(slowness) @ self._on_path.T)
        vertical = _vertical_slownesses(np.exp(slowness.mean(axis=1)))
        times -= np.einsum("iw,wiep->wp", np.diff(vertical, axis=0, append=0), np.maximum(under, 0))
        for layer in range(len(feet)):  # a shot in a hole may be past it
            times[layer, (under[layer, layer] < 0).any(axis=0)] = np.inf
        carriers = times.argmin(axis=0)
        own = np.moveaxis(under[carriers, :, :, np.arange(len(carriers))], 0, -1)
        return _Arrivals((times.min(axis=0) - self._times) / self._errors, carriers, own)

    def _slopes(self, model: Floats, crossings: Floats, arrivals: _Arrivals) -> Floats:
        """Of the times by the model, (picks, parameters)."""
        count, (_, carriers, under) = len(crossings), arrivals
        slowness, thickness = self._split(model, count)
        mean = np.exp(slowness.mean(axis=1))
        vertical = _vertical_slownesses(mean)[:, carriers]
        crossed = np.diff(np.maximum(under, 0).sum(axis=1), axis=0, prepend=0)
        per_square = np.divide(crossed, vertical, out=0 * vertical, where=vertical > 0)
        along = self._on_path * np.where(carriers, self._lengths, self._offsets)[:, None]
        blocks = []
        for layer, own in enumerate([*per_square, 0]):
            carries = carriers == layer
            by_mean = (own - carries * per_square.sum(axis=0)) * mean[layer] ** 2 / along.shape[1]
            blocks.append(along * carries[:, None] * np.exp(slowness[layer]) + by_mean[:, None])
        by_depth = (under > 0) * -np.diff(vertical, axis=0, append=0)[:, None]
        knots = crossings[carriers, :, :, np.arange(len(carriers))]
        by_foot = np.einsum("iep,piek->ipk", by_depth, knots)
        blocks += [by_foot[n:].sum(axis=0) * np.exp(logs) for n, logs in enumerate(thickness)]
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
