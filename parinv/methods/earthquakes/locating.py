"""Each event by itself in the layered model: a grid search, and robust steps downhill."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.inversion.measures import Measure
from parinv.methods.earthquakes.ground import Ground
from parinv.methods.earthquakes.layers import LayeredTimes
from parinv.methods.earthquakes.network import Network
from parinv.methods.earthquakes.robust import scatter

_MEASURE = Measure("l1", 1.5)
_STEPS = 30  # at most
_SETTLED = 0.02  # in units of chi2, of an event's gain
_POOR = 3.0  # times the usual misfit of a pick: an event with more may be in the wrong valley
_BETTER = 0.85  # of the scatter: what station terms must bring it to
_BADLY = 0.5  # of its misfit: what a plainly misplaced event keeps at most, once moved
_TRIALS = 25, 12  # places along each side of the grid that is searched, and in depth
_SAMPLE = 20_000  # differences, to take their scatter from
_CHUNK = 500  # events that are searched for at once


@dataclass(frozen=True)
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

    def allowed(self, origins: Floats) -> Floats:
        stations, found = self.net.stations[:, :2], origins.copy()
        middle, room = (stations.min(axis=0) + stations.max(axis=0)) / 2, self.times.reach / 3
        found[:, :2] = origins[:, :2].clip(middle - room, middle + room)
        found[:, 2] = origins[:, 2].clip(self.times.floor, self.ground.at(found[:, :2]))
        return found

    def descended(self, origins: Floats, moving: Bools) -> Floats:
        """Damped Gauss-Newton steps, for all the `moving` events at once."""
        net, count = self.net, len(origins)
        origins = np.where(moving[:, None], self.allowed(origins), origins)
        (residuals, slopes), damping = self.residuals(origins), np.full(count, 1e-3)
        scale, moving = np.inf, moving.copy()
        wanted = moving.copy()
        for _ in range(_STEPS):
            if (now := self.scatter(residuals)) < 0.8 * scale:
                scale, moving = now, wanted.copy()
            if not len(rows := np.flatnonzero(moving[net.event])):
                break
            weighted = (
                slopes[rows] * (_MEASURE.weights(residuals[rows] / scale) / scale**2)[:, None]
            )
            sums = sp.csr_array(
                (np.ones(len(rows)), (net.event[rows], np.arange(len(rows)))), (count, len(rows))
            )
            curvature = (
                sums @ (weighted[:, :, None] * slopes[rows, None]).reshape(-1, 16)
            ).reshape(-1, 4, 4)
            gradient, moved = sums @ (weighted * residuals[rows, None]), origins[:, :3] - net.events
            hold = self.trust**2 / (1 + (moved**2).sum(axis=1) * self.trust**2 / 3)
            gradient[:, :3] += hold[:, None] * moved
            diagonal = np.einsum("nii->ni", curvature)
            diagonal[:, :3] += (hold + damping * diagonal[:, :3].mean(axis=1) + 1e-20)[:, None]
            diagonal[:, 3] += 1e-6
            steps = -np.linalg.solve(curvature, gradient[..., None])[..., 0]
            trial = np.where(moving[:, None], self.allowed(origins + steps), origins)
            tried, tried_slopes = residuals.copy(), slopes.copy()
            tried[rows], tried_slopes[rows] = self.residuals(trial, rows)
            gains = self.costs(origins, residuals, scale) - self.costs(trial, tried, scale)
            better = gains > 0
            origins[better], kept = trial[better], better[net.event]
            residuals[kept], slopes[kept] = tried[kept], tried_slopes[kept]
            moving &= np.where(better, (gains > _SETTLED) | (damping > 0.01), damping < 10)
            damping *= np.where(better, 0.2, 10)
        return origins

    def searched(self, origins: Floats, wanted: Bools) -> Floats:
        """The best of a grid of places for each of these events, by least squares."""
        net, trials = self.net, self._trial_places()
        rows = np.flatnonzero(wanted[net.event])
        kinds, kind = np.unique(3 * net.station[rows] + net.phase[rows], return_inverse=True)
        table = np.array(
            [
                self.times.of_phases(*(np.full(len(trials), n) for n in divmod(own, 3)), trials)[0]
                for own in kinds
            ]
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
        residuals = self.residuals(origins)[0]
        scale = self.scatter(residuals)
        costs = self.costs(origins, residuals, scale)
        each = costs / np.bincount(net.event)
        lost = ~net.shots & ((each > _POOR * min(np.median(each), 1)) | (self.trust == 0))
        if lost.any():
            other = self.descended(self.searched(origins, lost), lost)
            better = self.costs(other, self.residuals(other)[0], scale) < costs
            origins[better] = other[better]
        return origins, self.scatter(self.residuals(origins)[0])

    def with_station_terms(self, given: Floats) -> "_Picks":
        """Those that the catalogue's own places imply."""
        net = self.net
        lags = self.residuals(given)[0] * self.errors
        lags -= _medians(net.event, lags)[net.event] * (net.phase < 2)
        kind = 3 * net.station + net.phase
        counts = np.bincount(kind)
        return replace(self, terms=-(_medians(kind, lags) * counts / (counts + 5))[kind])


def _medians(groups: Ints, values: Floats) -> Floats:
    counts, ordered = np.bincount(groups), values[np.lexsort([values, groups])]
    return ordered[np.minimum(counts.cumsum() - counts + counts // 2, len(values) - 1)]


def locate(
    net: Network, errors: Floats, layers: Floats, ground: Ground, unplaced: Bools, delays: bool
) -> Floats:
    """(events, 4) places and shifts of the origin time, for a network of picks alone.

    Unless these layers fit the picks, the catalogue may have come from a better model. Then only
    events that are plainly misplaced are moved, and with the station delays that the catalogue
    implies, if `delays` are allowed.
    """
    times = _layered_times(net, layers, ground)
    trust = ~unplaced / place_deviation(net)
    picks = _Picks(net, errors, times, ground, trust, np.zeros(len(errors)))
    given = np.c_[net.events, np.zeros(len(net.events))]
    origins, left = picks.located(given)
    if left * _BETTER < 1 or unplaced.any():
        return origins
    if delays:
        with_terms = picks.with_station_terms(given)
        if (other := with_terms.located(given))[1] < _BETTER * left:
            picks, (origins, left) = with_terms, other
    # The catalogue's times may count from another moment than these layers would have them.
    given[:, 3] = -_medians(net.event, picks.residuals(given)[0] * errors) * ~net.shots
    before, after = (picks.costs(at, picks.residuals(at)[0], left) for at in (given, origins))
    return np.where((after < _BADLY * before)[:, None], origins, given)


def place_deviation(net: Network) -> float:
    """How far a catalogue's hypocentres are expected to be off."""
    return 0.1 * float(np.median(net.offsets))


def relative_deviations(
    net: Network, origins: Floats, layers: Floats, ground: Ground
) -> tuple[float, float]:
    """How far places and origin times are off among their neighbours, to judge by the residuals of
    the differences. Less where those repeat the same picks, which then count that many times."""
    pairs = np.flatnonzero(~net.is_pick)
    ends = np.c_[net.event, net.partner][pairs]
    picked = (3 * net.station + net.phase)[pairs, None] * len(origins) + ends
    picked = picked[~net.correlated[pairs]]
    repeats = max(len(picked) / max(len(np.unique(picked)), 1), 1)
    some = pairs[:: 1 + len(pairs) // _SAMPLE]
    times, lags, slowness = _layered_times(net, layers, ground), -net.times[some], np.empty(0)
    for sign, event in ((1, net.event[some]), (-1, net.partner[some])):
        own, slopes = times.of_phases(net.station[some], net.phase[some], origins[event, :3])
        lags += sign * (own + origins[event, 3] * (net.phase[some] < 2))
        slowness = np.linalg.norm(slopes, axis=1)
    place = max(scatter(lags / np.maximum(slowness, 1e-6)), 1.0) / np.sqrt(2 * repeats)
    return place, place * float(np.median(slowness))


def _layered_times(net: Network, layers: Floats, ground: Ground) -> LayeredTimes:
    points = np.vstack([net.stations, net.events])
    width = np.ptp(points, axis=0).max()
    top = max(points[:, 2].max(), ground.at(points[:, :2]).max())
    floor = top - max(3 * (top - points[:, 2].min()), width)
    return LayeredTimes(layers, net.stations, 4.5 * width, floor, top)
