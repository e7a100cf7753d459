"""The fewest level layers that explain the surface waves of the records.

Fits to the dispersion curve give the first guesses. They are judged and refined by the whole field
of waves, so that a higher mode, an alias or the near field is not taken for the fundamental mode.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.methods.waveform.dispersion import Fans
from parinv.methods.waveform.layers import (
    LEAST_Q,
    LEAST_RATIO,
    MOST_Q,
    MOST_RATIO,
    RAYLEIGH,
    USUAL_Q,
    USUAL_RATIO,
    Layers,
)
from parinv.methods.waveform.settings import WaveformSettings
from parinv.methods.waveform.wavenumbers import SurfaceWaves

_MOST_LAYERS, _GUESSES = 5, 300
_INDEPENDENT = 3  # numbers that a fan says at one frequency; its traces' misfits go together
_MOST_NUMBERS = 150.0  # more fans and frequencies only repeat how the ground is not level
_PRICE = 8.0  # of a layer, in chi2
_AS_WELL = 4.0  # in chi2
SLOWEST = 0.45  # Vs, over the speed of the slowest wave
_WATER = 1500.0  # m/s
_EXACT = 0.2  # a misfit under which level layers are no truer to any ground
_AMPLITUDES = 0.5  # the weight of their logs, against that of phases


@frozen
class LayerFit:
    """speeds: of the strongest mode. vp: tops and values, if first arrivals give them.
    q: as it stays, unless it `finds_q`."""

    fans: Fans
    speeds: Floats
    waves: SurfaceWaves
    vp: tuple[Floats, Floats] | None
    q: float | None
    finds_q: bool

    def best(self) -> tuple[Layers, list[Layers]]:
        """With the others that were tried last and fit as well, however many layers they have."""
        guesses = [self._of_curve(count) for count in range(1, _MOST_LAYERS)]
        drawn = sorted(self._random(), key=lambda x: self._misfit(x))[:3]
        found = sorted((self._refined(x) for x in (*guesses, *drawn)), key=self._score)
        best = self._refined(found[0])
        for _ in range(2 * _MOST_LAYERS):
            found = sorted(map(self._refined, self._others(best)), key=self._score)
            if self._score(found[0]) > self._score(best) - 2:
                break
            best = found[0]
        limit = self._chi2(best) + _AS_WELL
        rivals = [self._layers(x) for x in found if self._chi2(x) < limit]
        # Rounded, so that a run resumes on a machine whose last digits differ.
        return self._layers(np.log([float(f"{value:.3g}") for value in np.exp(best)])), rivals

    def _others(self, x: Floats) -> list[Floats]:
        """Layers like these, to which no small step leads."""
        count = len(x) // 3
        found = [_on_rock(x, factor) for factor in (1, 1.6, 2.5)[: 2 * count - 1]]
        found += [_flooded(x, n) for n in range(1, count) if self.vp is None]
        if count < _MOST_LAYERS:
            found += [_split(x, n) for n in range(count)]
            deeper = found[-1]
            found += [_flooded(deeper, n) for n in range(1, count + 1) if self.vp is None]
            found += [_on_rock(deeper, factor) for factor in (1.6, 2.5)]
        return found

    def gains(self, layers: Layers) -> Floats:
        """The log of each receiver's, up to the last in the fans."""
        return self._levelled(self._log_ratios(self.waves(layers)))[1]

    def explained(self, layers: Layers) -> Floats:
        """At each frequency: 1 if the phases along all fans are the layers', and 0 if by chance."""
        predicted = self.waves(layers)
        cross = np.abs((self.fans.phases() * (predicted / np.abs(predicted)).conj()).sum(axis=2))
        whole = (self.fans.weights.sum(axis=2) ** 2).sum(axis=1)
        return np.asarray((cross**2).sum(axis=1) / whole)

    # A vector holds the logs of Q, the thicknesses, each Vs and each Vp/Vs.
    def _layers(self, x: Floats) -> Layers:
        thickness, vs, ratio = np.exp(x).reshape(3, -1)
        q = round(float(thickness[0]), 9) if self.finds_q else self.q
        layers = Layers(np.r_[0, thickness[1:].cumsum()], ratio * vs, vs, q)
        return layers if self.vp is None else layers.with_vp(*self.vp)

    @cached_property
    def _lengths(self) -> Floats:
        return self.speeds / self.fans.frequencies

    def _bounds(self, count: int) -> Floats:
        thickness = self._lengths.min() / 6, self._lengths.max() / 1.5
        vs = SLOWEST * self.speeds.min(), 4 * self.speeds.max()
        bounds = np.log([thickness, vs, (LEAST_RATIO, MOST_RATIO)]).repeat(count, axis=0)
        bounds[0] = np.log([LEAST_Q, MOST_Q])
        return bounds.T

    def _vector(self, thickness: Floats, vs: Floats) -> Floats:
        x = np.log(np.r_[USUAL_Q, thickness, vs, np.full(len(vs), USUAL_RATIO)])
        return np.clip(x, *self._bounds(len(vs)))

    def _prior(self, x: Floats) -> Floats:
        """In deviations. Ground seldom gets softer with depth, or Vp/Vs far from that of soil."""
        (q, *_), vs, ratio = x.reshape(3, -1)
        jumps, usual = np.diff(vs), np.log([USUAL_Q, USUAL_RATIO])
        jumps = jumps / np.where(jumps < 0, 0.15, 0.5)
        odd = np.r_[ratio - usual[1], np.diff(ratio)] / 0.3
        return np.r_[q - usual[0], jumps, np.where(odd > 0, np.arcsinh(odd), odd)]

    def _of_curve(self, count: int) -> Floats:
        """As if the strongest mode were the fundamental one."""
        order = np.argsort(self._lengths)
        lengths, speeds = self._lengths[order], self.speeds[order]
        edges = np.geomspace(lengths[0], 1.01 * lengths[-1], count + 1)
        vs = np.interp(np.sqrt(edges[1:] * edges[:-1]), lengths, speeds) / RAYLEIGH
        vs[-1] = speeds.max() / RAYLEIGH if count > 1 else vs[-1]

        def residuals(x: Floats) -> Floats:
            layers = self._layers(x)
            found = layers.rayleigh_speeds(self.fans.frequencies)
            return np.log(np.where(np.isnan(found), layers.vs[-1], found) / self.speeds) / 0.03

        return self._solved(residuals, self._vector(np.diff(edges[1:-1] / 3, prepend=0), vs))

    def _random(self) -> list[Floats]:
        draw, found = np.random.default_rng(0).uniform, []
        shallow, deep = np.log([self._lengths.min() / 5, self._lengths.max() / 2])
        slow, fast = np.log([0.7 * self.speeds.min(), 2 * self.speeds.max()])
        for count in np.resize([2, 3], _GUESSES):
            vs = np.exp(draw(slow, fast, count))
            vs[draw() < 0.2 :].sort()
            # Many wavelengths away, only about the right speed is any better than chance.
            if draw() < 0.7:
                vs[vs.argmin()] = self.speeds.min() * draw(0.8, 1.15)
            tops = np.sort(np.exp(draw(shallow, deep, count - 1)))
            found.append(self._vector(np.diff(tops, prepend=0), vs))
        return found

    @cached_property
    def _weights(self) -> Floats:
        """Less in the nodes of the field, and near the shot, where soil is not linear."""
        fans, sizes = self.fans, np.abs(self.fans.values)
        beside = np.abs(np.subtract.outer(*[np.arange(sizes.shape[2])] * 2)) <= 2
        usual = sizes @ beside / np.maximum((sizes > 0) @ beside.astype(float), 1)
        near = np.minimum(2 * fans.offsets / self._lengths[:, None, None], 1)
        return np.asarray(fans.weights * near * np.minimum(1.5 * sizes / (usual + 1e-300), 1))

    def _log_ratios(self, predicted: Floats) -> Floats:
        return np.log(np.where(self._weights > 0, np.abs(self.fans.values / predicted), 1))

    def _levelled(self, logs: Floats) -> tuple[Floats, Floats]:
        """Without a factor for each source and for each receiver; and the latter."""
        squares, receivers = self._weights**2, self.fans.receivers
        of_source, of_receiver = self._totals
        gains = np.zeros(len(of_receiver))
        for _ in range(3):
            rest = logs - gains[receivers]
            rest = logs - (squares * rest).sum(axis=2, keepdims=True) / of_source
            sums = np.bincount(receivers.ravel(), (squares * rest).sum(axis=0).ravel())
            gains = sums / (of_receiver + 0.5)
        return rest - gains[receivers], gains

    @cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        squares = self._weights**2
        of_receiver = np.bincount(self.fans.receivers.ravel(), squares.sum(axis=0).ravel())
        return squares.sum(axis=2, keepdims=True) + 1e-300, of_receiver

    @cached_property
    def _observed(self) -> Floats:
        return np.exp(1j * np.angle(self.fans.values))

    def _residuals(self, x: Floats) -> Floats:
        """Their squares add up to the mean square misfit, in radians and nepers."""
        predicted, weights = self.waves(self._layers(x)), self._weights
        turns = self._observed * predicted.conj() / np.abs(predicted)
        source = (weights**2 * turns).sum(axis=2, keepdims=True)
        phases = turns * source.conj() / (np.abs(source) + 1e-300) - 1
        sizes = _AMPLITUDES * self._levelled(self._log_ratios(predicted))[0]
        # Waves that the layers do not have, such as sound, must not rule the fit.
        softened = weights / (1 + (np.abs(phases) ** 2 + sizes**2) / 0.3) ** 0.25
        found = (softened * np.array([phases.real, phases.imag, sizes]))[:, weights > 0]
        return np.asarray(found.ravel() / np.sqrt(self._totals[1].sum()))

    def _misfit(self, x: Floats) -> float:
        return float(np.hypot(np.linalg.norm(self._residuals(x)), _EXACT))

    @cached_property
    def _count(self) -> float:
        return min(float(_INDEPENDENT * self._weights.max(axis=2).sum()), _MOST_NUMBERS)

    def _chi2(self, x: Floats) -> float:
        """But for a constant, and for errors of unknown size."""
        return float(2 * self._count * np.log(self._misfit(x)))

    def _score(self, x: Floats) -> float:
        prior = self._prior(x)
        return float(self._chi2(x) + prior @ prior + _PRICE * len(x) / 3)

    def _refined(self, x: Floats) -> Floats:
        scale = np.sqrt(self._count) / self._misfit(x)
        return self._solved(lambda x: scale * self._residuals(x), x)

    def _solved(self, residuals: Callable[[Floats], Floats], x: Floats) -> Floats:
        """By changes of x, so that the first step is a modest one."""
        low, high = self._bounds(len(x) // 3)
        x = np.clip(x, low + 1e-3, high - 1e-3)
        solution = least_squares(
            lambda change: np.r_[residuals(x + change - 0.05), self._prior(x + change - 0.05)],
            np.full(len(x), 0.05),
            bounds=(low - x + 0.05, high - x + 0.05),
            diff_step=2e-3,
            ftol=2e-3,
            max_nfev=15,
        )
        return np.asarray(x + solution.x - 0.05)


def waves_for(fans: Fans, speeds: Floats, settings: WaveformSettings, point: bool) -> SurfaceWaves:
    """For any layers that waves of these speeds suggest. A blast counts as a vertical force."""
    vertical = settings.source != "horizontal", settings.component == "vertical"
    return SurfaceWaves(fans.frequencies, fans.offsets, SLOWEST * speeds.min(), vertical, point)


def _on_rock(x: Floats, factor: float) -> Floats:
    """With a half-space so many times as fast, and the usual Vp/Vs throughout."""
    parts = x.reshape(3, -1).copy()
    parts[1, -1] += np.log(factor)
    parts[2] = np.log(USUAL_RATIO)
    return parts.ravel()


def _flooded(x: Floats, layer: int) -> Floats:
    """With a water table on this layer."""
    parts = x.reshape(3, -1).copy()
    parts[2, layer:] = np.maximum(parts[2, layer:], np.log(_WATER) - parts[1, layer:])
    return parts.ravel()


def _split(x: Floats, layer: int) -> Floats:
    """The same ground with one layer more."""
    parts = x.reshape(3, -1)
    depth = np.log(np.exp(parts[0, 1:]).sum()) if parts.shape[1] > 1 else -np.inf
    finer = np.insert(parts, layer + 1, parts[:, layer], axis=1)
    if layer + 1 < parts.shape[1]:
        finer[0, layer + 1 : layer + 3] = parts[0, layer + 1] - np.log(2)
    else:
        finer[0, -1] = depth
    return finer.ravel()
