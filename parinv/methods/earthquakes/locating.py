"""Each event by itself in the layered model: a grid search, and robust steps downhill."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.inversion.measures import Measure
from parinv.methods.earthquakes.deviations import place_deviation
from parinv.methods.earthquakes.ground import Ground
from parinv.methods.earthquakes.layers import LayeredTimes
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.residuals import normal_matrices, scatter

_MEASURE = Measure("l1", 1.5)
_STEPS = 30  # at most
_SETTLED = 0.02  # in units of chi2, of an event's gain
_CLOSER = 0.8  # of the scatter: once it has fallen to this, events that had settled go on
_POOR = 3.0  # times the usual misfit of a pick: an event with more may be in the wrong valley
_BETTER = 0.85  # of the scatter: what station terms must bring it to
_BADLY = 0.5  # of its misfit: what a plainly misplaced event keeps at most, once moved
FAR = 2.0  # times the expected error of a place
_MANY = 0.2  # of the events: if more are that far off, the catalogue has only trial places
_TRIALS = 25, 12  # places along each side of the grid that is searched, and in depth
_CHUNK = 500  # events that are searched for at once


@frozen
class _Picks:
    """terms: what each pick's station adds to it. trust: by event, one over the expected error of
    its place in the catalogue."""

    net: Network
    errors: Floats
    times: LayeredTimes
    ground: Ground
    trust: Floats
    terms: Floats

    def residuals(self, origins: Floats, rows: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """In errors, with their slopes (picks, 4)."""
        net = self.net
        own, timed = origins[net.event[rows]], net.phase[rows] < 2
        times, slopes = self.times.of_phases(net.station[rows], net.phase[rows], own[:, :3])
        lags = times + timed * own[:, 3] + self.terms[rows] - net.times[rows]
        return lags / self.errors[rows], np.c_[slopes, timed] / self.errors[rows, None]

    def scatter(self, residuals: Floats) -> float:
        return max(scatter(residuals, 4 * (~self.net.shots).sum()), 1.0)

    def costs(self, origins: Floats, residuals: Floats, scale: float) -> Floats:
        """A place in the catalogue holds an event ever less, the further the picks lead away."""
        moved = np.linalg.norm(origins[:, :3] - self.net.events, axis=1) * self.trust
        return np.bincount(self.net.event, _MEASURE(residuals / scale)) + 3 * np.log1p(moved**2 / 3)

    def cost_at(self, origins: Floats, scale: float) -> Floats:
        return self.costs(origins, self.residuals(origins)[0], scale)

    def allowed(self, origins: Floats) -> Floats:
        stations, found = self.net.stations[:, :2], origins.copy()
        middle, room = (stations.min(axis=0) + stations.max(axis=0)) / 2, self.times.reach / 3
        found[:, :2] = origins[:, :2].clip(middle - room, middle + room)
        found[:, 2] = origins[:, 2].clip(self.times.floor, self.ground.at(found[:, :2]))
        return found

    def descended(self, origins: Floats, wanted: Bools) -> Floats:
        """Damped Gauss-Newton steps, for all these events at once."""
        event, damping = self.net.event, np.full(len(origins), 1e-3)
        origins = np.where(wanted[:, None], self.allowed(origins), origins)
        (residuals, slopes), scale, moving = self.residuals(origins), np.inf, wanted
        for _ in range(_STEPS):
            if (now := self.scatter(residuals)) < _CLOSER * scale:
                scale, moving = now, wanted.copy()
            if not len(rows := np.flatnonzero(moving[event])):
                break
            scaled = residuals[rows] / scale, slopes[rows] / scale
            steps = self._steps(origins, event[rows], *scaled, damping)
            trial = np.where(moving[:, None], self.allowed(origins + steps), origins)
            tried, tried_slopes = residuals.copy(), slopes.copy()
            tried[rows], tried_slopes[rows] = self.residuals(trial, rows)
            gains = self.costs(origins, residuals, scale) - self.costs(trial, tried, scale)
            better = gains > 0
            origins[better], kept = trial[better], better[event]
            residuals[kept], slopes[kept] = tried[kept], tried_slopes[kept]
            # A small gain is the last only if damping has not made it so.
            moving &= np.where(better, (gains > _SETTLED) | (damping > 0.01), damping < 10)
            damping *= np.where(better, 0.2, 10)
        return origins

    def _steps(
        self, origins: Floats, event: Ints, residuals: Floats, slopes: Floats, damping: Floats
    ) -> Floats:
        weights, moved = _MEASURE.weights(residuals), origins[:, :3] - self.net.events
        curvature = normal_matrices(event, slopes, weights, len(origins))
        pulls = slopes.T * weights * residuals
        gradient = np.column_stack([np.bincount(event, own, len(origins)) for own in pulls])
        hold = self.trust**2 / (1 + (moved**2).sum(axis=1) * self.trust**2 / 3)
        gradient[:, :3] += hold[:, None] * moved
        diagonal = np.einsum("nii->ni", curvature)
        diagonal[:, :3] += (hold + damping * diagonal[:, :3].mean(axis=1) + 1e-20)[:, None]
        diagonal[:, 3] += 1e-6  # S minus P alone says nothing of the time
        return -np.linalg.solve(curvature, gradient[..., None])[..., 0]

    def searched(self, origins: Floats, wanted: Bools) -> Floats:
        """The best of a grid of places for each of these events, by least squares."""
        net, trials = self.net, self._trial_places()
        rows = np.flatnonzero(wanted[net.event])
        kinds, kind = np.unique(3 * net.station[rows] + net.phase[rows], return_inverse=True)
        each = np.ones(len(trials), int)
        table = np.array(
            [self.times.of_phases(k // 3 * each, k % 3 * each, trials)[0] for k in kinds]
        )
        events, event = np.unique(net.event[rows], return_inverse=True)
        weights, times = self.errors[rows] ** -2, (net.times - self.terms)[rows]
        timed = weights * (net.phase[rows] < 2)
        matrices = [sp.csr_array((v, (event, kind))) for v in (weights, weights * times, timed)]
        total, sum_of_times = np.bincount(event, timed) + 1e-300, np.bincount(event, timed * times)
        found, squares = origins.copy(), table**2
        for start in range(0, len(events), _CHUNK):
            some = slice(start, start + _CHUNK)
            plain, with_times, of_timed = (matrix[some] for matrix in matrices)
            shifts = (sum_of_times[some, None] - of_timed @ table) / total[some, None]
            misfits = plain @ squares - 2 * with_times @ table - total[some, None] * shifts**2
            best = misfits.argmin(axis=1)
            found[events[some]] = np.c_[trials[best], shifts[np.arange(len(best)), best]]
        return found

    def _trial_places(self) -> Floats:
        """Closer together under the middle of the network, and near the ground."""
        stations, (side, down) = self.net.stations, _TRIALS
        middle = np.median(stations[:, :2], axis=0)
        steps = np.sinh(np.linspace(-2, 2, side)) / np.sinh(2)
        width = 1.5 * np.abs(stations[:, :2] - middle).max()
        top = self.ground.at(middle[None])[0]
        heights = top + (self.times.floor - top) * np.geomspace(0.01, 0.6, down)
        axes = np.meshgrid(*(at + width * steps for at in middle), heights)
        return self.allowed(np.reshape(axes, (3, -1)).T)

    def located(self, given: Floats) -> tuple[Floats, float]:
        """The origins, and the scatter that they leave."""
        net = self.net
        origins = self.descended(given, ~net.shots)
        # If all places are far off, so is the scatter, and beside that they all seem to hold.
        if (scale := self.scatter(self.residuals(origins)[0])) > 1 / _BADLY:
            loose = replace(self, trust=self.trust / 100).descended(origins, ~net.shots)
            if self.scatter(self.residuals(loose)[0]) < _BADLY * scale:
                origins = self.descended(loose, ~net.shots)
        residuals = self.residuals(origins)[0]
        scale = self.scatter(residuals)
        costs = self.costs(origins, residuals, scale)
        each = costs / np.bincount(net.event)
        lost = ~net.shots & ((each > _POOR * min(float(np.median(each)), 1)) | (self.trust == 0))
        if lost.any():
            other = self.descended(self.searched(origins, lost), lost)
            better = self.cost_at(other, scale) < costs
            origins[better] = other[better]
        return origins, self.scatter(self.residuals(origins)[0])

    def with_station_terms(self, given: Floats) -> "_Picks":
        """Those that the catalogue's own places imply."""
        net = self.net
        lags = self.residuals(given)[0] * self.errors
        lags = lags - _medians(net.event, lags)[net.event] * (net.phase < 2)
        kind = 3 * net.station + net.phase
        counts = np.bincount(kind)
        return replace(self, terms=-(_medians(kind, lags) * counts / (counts + 1))[kind])


def _medians(groups: Ints, values: Floats) -> Floats:
    counts, ordered = np.bincount(groups), values[np.lexsort([values, groups])]
    return ordered[np.minimum(counts.cumsum() - counts + counts // 2, len(values) - 1)]


def locate(
    net: Network, errors: Floats, layers: Floats, ground: Ground, unplaced: Bools, delays: bool
) -> tuple[Floats, Floats]:
    """For a network of picks alone: (events, 4) places and shifts of the origin time to start
    from, and those to keep close to.

    Where these layers fit the picks poorly, the catalogue may come from a better model. Then only
    events that are plainly misplaced are moved, and with the station delays that the catalogue
    implies, if `delays` are allowed; and only those that move far let go of their old place.
    """
    times = LayeredTimes(net, layers, ground)
    trust = ~unplaced / place_deviation(net)
    picks = _Picks(net, errors, times, ground, trust, np.zeros(len(errors)))
    given = np.c_[net.events, np.zeros(len(net.events))]
    origins, left = picks.located(given)
    limit = FAR * place_deviation(net)
    astray = np.linalg.norm(origins[:, :3] - net.events, axis=1) > limit
    if left * _BETTER < 1 or unplaced.any() or astray.mean() > _MANY:
        return origins, origins
    if delays:
        with_terms = picks.with_station_terms(given)
        if (other := with_terms.located(given))[1] < _BETTER * left:
            picks, (origins, left) = with_terms, other
    # The catalogue's times may count from another moment than these layers would have them.
    given[:, 3] = -_medians(net.event, picks.residuals(given)[0] * errors) * ~net.shots
    # What all events share of their moves is no sign that one is misplaced.
    shared = np.median(origins - given, axis=0) * ~net.shots[:, None]
    before = np.minimum(*(picks.cost_at(picks.allowed(at), left) for at in (given, given + shared)))
    misplaced = picks.cost_at(origins, left) < _BADLY * before
    origins = np.where((misplaced & ~net.shots)[:, None], picks.allowed(origins - shared), given)
    far = np.linalg.norm(origins[:, :3] - net.events, axis=1) > limit
    return origins, np.where(far[:, None], origins, given)
