"""Signal and noise in traces: where the waves end, which band they fill, and their errors."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.methods.waveform import processing
from parinv.methods.waveform.settings import WaveformSettings
from parinv.methods.waveform.survey import Spectra, Trace

_TRIED = 80  # frequencies
_BESIDE = np.array([0.92, 1, 1.08])  # times a frequency: where repeats are compared for it
_CLEAR = 2.5  # signal over noise, in a quarter of the traces; twice that at the peak
_FAINT = 0.08  # of the peak of the usual spectrum
_NOTCH = 8  # frequencies in a row that hum may take from the band
_LATE = 2.0  # times that of the strongest waves, by which the slowest have passed


@frozen(eq=False)
class Stacks:
    """The live traces, by shot and receiver. ends_early: whether windows close after the surface
    waves, unless the job sets one."""

    stacks: Sequence[Sequence[Trace]]
    settings: WaveformSettings
    ends_early: bool

    @cached_property
    def _offsets(self) -> Floats:
        return np.array([np.linalg.norm(np.diff(s[0].ends, axis=0)) for s in self.stacks])

    @cached_property
    def windows(self) -> Floats:
        """(stacks, 2), in seconds after the shot."""
        if self.settings.window:
            return np.tile(sorted(self.settings.window), (len(self.stacks), 1)).astype(float)
        ends = np.array([min(_times(trace)[-1] for trace in stack) for stack in self.stacks])
        if self.ends_early and np.ptp(self._offsets):
            from scipy.stats import siegelslopes

            some = slice(None, None, 1 + len(self.stacks) // 200)
            times, periods = np.transpose([_strongest(stack[0]) for stack in self.stacks[some]])
            slowness, lag = siegelslopes(times, self._offsets[some])
            if slowness > 0:
                passed = max(lag, 0) + _LATE * slowness * self._offsets + 4 * np.median(periods)
                ends = np.minimum(ends, 1.25 * passed)
        return np.column_stack([np.zeros(len(ends)), ends])

    def band(self) -> Floats:
        """Closely spaced frequencies at which the traces stand clear of their noise."""
        nyquist = processing.nyquist_of(self.stacks)
        lowest = min(1.5 / np.diff(self.windows).max(), nyquist / 10)
        tried = np.geomspace(lowest, nyquist / 2.5, _TRIED)
        some = slice(None, None, 1 + len(self.stacks) // 150)
        few = replace(self, stacks=self.stacks[some])
        vars(few)["windows"] = self.windows[some]
        signal, noise = few._levels(tried)
        clarity = np.percentile(signal / np.maximum(noise, 1e-6 * signal + 1e-300), 75, axis=0)
        above = np.sqrt(np.maximum(signal**2 - noise**2, 0))
        typical = np.median(above / np.maximum(above.max(axis=1, keepdims=True), 1e-300), axis=0)
        peak = int((typical * np.minimum(clarity, 20) ** 2).argmax())
        good = (
            (clarity > _CLEAR) & (typical > _FAINT * typical[peak]) & (clarity[peak] > 2 * _CLEAR)
        )
        runs = np.cumsum(np.convolve(good, np.ones(_NOTCH + 1))[: len(good)] == 0)
        return processing.rounded(tried[good & (runs == runs[peak])])

    def spectra(self, frequencies: Floats) -> tuple[Spectra, Floats]:
        """Their errors are the noise alone: the larger of that around the waves and that between
        repeats. With them, each one's signal over that noise."""
        near = np.outer(frequencies, _BESIDE)
        values, scatter = np.zeros((2, len(self.stacks), *near.shape), complex)
        shots = np.array([stack[0].ends[0].round(3) for stack in self.stacks])
        _, shot = np.unique(shots, axis=0, return_inverse=True)
        for number in range(shot.max() + 1):
            own = np.flatnonzero(shot.ravel() == number)
            own = own[np.argsort(self._offsets[own], kind="stable")]
            blows = np.full(
                (max(len(self.stacks[n]) for n in own), len(own), near.size), np.nan + 0j
            )
            for column, n in enumerate(own):
                settings = replace(self.settings, window=tuple(self.windows[n]))
                for row, trace in enumerate(self.stacks[n]):
                    blows[row, column] = processing.spectrum(trace, near.ravel(), settings)
            values[own], scatter[own] = (a.reshape(len(own), *near.shape) for a in _stacked(blows))
        signal, noise = self._levels(frequencies)
        noise = np.maximum(noise, np.sqrt(scatter.real.mean(axis=2)))
        ends = np.array([stack[0].ends for stack in self.stacks]).repeat(len(frequencies), axis=0)
        tiled, each_part = np.tile(frequencies, len(self.stacks)), noise.ravel() / np.sqrt(2)
        clarity = signal / np.maximum(noise, 1e-9 * signal + 1e-300)
        return Spectra(tiled, ends, values[..., 1].ravel(), each_part), clarity.ravel()

    def _levels(self, frequencies: Floats) -> tuple[Floats, Floats]:
        """Smoothed amplitudes (stacks, frequencies) within the windows, and of the noise that a
        stack has there if it is like that before the shot or after an automatic window."""
        powers = np.zeros((2, len(self.stacks), len(frequencies)))
        for n, (stack, window) in enumerate(zip(self.stacks, self.windows, strict=True)):
            settings = replace(self.settings, window=tuple(window))
            for trace in stack:
                weights, times = processing.weights_of(trace, settings), _times(trace)
                samples, size = trace.samples - trace.samples.mean(), weights @ weights
                powers[0, n] += _power((samples * weights)[weights > 0], trace, frequencies)
                before = times < -0.01 * window[1]
                after = (times > window[1]) & (not self.settings.window)
                for quiet, part in ((before, 0.2), (after, 0.2), (before, 0.05)):
                    if quiet.sum() > max(part * np.count_nonzero(weights), 8):
                        taper = np.hanning(quiet.sum())
                        noise = _power(samples[quiet] * taper, trace, frequencies)
                        powers[1, n] += noise * size / (taper @ taper) / len(stack)
                        break
            powers[:, n] /= len(stack)
        return np.sqrt(powers[0]), np.sqrt(powers[1])


def _times(trace: Trace) -> Floats:
    return trace.delay + trace.interval * np.arange(len(trace.samples))


def _strongest(trace: Trace) -> tuple[float, float]:
    """The time of its largest value after the shot, and its usual period."""
    times = _times(trace)
    samples = (trace.samples - trace.samples.mean()) * (times >= 0)
    power = np.abs(np.fft.rfft(samples)).cumsum()
    middle = max(int(np.searchsorted(power, power[-1] / 3)), 1)
    return float(times[np.abs(samples).argmax()]), len(samples) * trace.interval / middle


def _power(samples: Floats, trace: Trace, frequencies: Floats) -> Floats:
    """The mean square of the discrete transform, within a tenth of each frequency."""
    count = max(2 * len(samples), 16)
    step = 1 / (count * trace.interval)
    sums = np.r_[0, (np.abs(np.fft.rfft(samples, count)) ** 2).cumsum()]
    edges, reach = step * (np.arange(len(sums)) - 0.5), np.maximum(0.1 * frequencies, 2 * step)
    ends = [np.interp(frequencies + side * reach, edges, sums) for side in (-1, 1)]
    return np.asarray((ends[1] - ends[0]) * step / (2 * reach))


def _stacked(blows: Floats) -> tuple[Floats, Floats]:
    """(blows, receivers by offset, frequencies), with NaN for gaps, to a stack and its variance.
    Each blow has a strength and a phase of its own, as from its trigger or its direction."""
    present, blows = ~np.isnan(blows), np.nan_to_num(blows)
    if len(blows) == 1:
        return blows[0], 0 * blows[0]
    first = np.take_along_axis(blows, present.argmax(axis=0)[None], axis=0)
    scale = present / np.maximum((np.abs(blows) ** 2).sum(axis=0), 1e-300)
    turn = np.exp(1j * np.angle((scale * blows * first.conj()).sum(axis=1, keepdims=True)))
    own, other = ((scale * np.abs(a) ** 2).sum(axis=1, keepdims=True) for a in (blows, first))
    factors = turn * np.sqrt(own / np.maximum(other, 1e-300))
    factors = present * factors / np.maximum(np.abs(factors).mean(axis=0), 1e-300)
    total = np.maximum((np.abs(factors) ** 2).sum(axis=0), 1e-300)
    stack = (factors.conj() * blows).sum(axis=0) / total
    left = (np.abs(blows - factors * stack) ** 2).sum(axis=0) / total
    # A pair of blows says little of one trace's noise, so its neighbours count too.
    beside = np.abs(np.subtract.outer(*[np.arange(len(stack))] * 2)) <= 1
    return stack, beside @ left / np.maximum(beside @ (present.sum(axis=0) - 1), 1)
