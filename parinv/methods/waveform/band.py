"""From spectra at some frequencies back to time."""

from functools import cached_property

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen

_TAPER = 0.25  # of the band, at each end
_ENOUGH = 10  # evenly spaced frequencies, whose sum is a pulse
_PER_PERIOD = 12  # samples, at the highest frequency
_LEAST_SAMPLES, _MOST_SAMPLES = 200, 800


@frozen(eq=False)
class Band:
    """frequencies: distinct and increasing, in Hz. Time goes as exp(+i omega t)."""

    frequencies: Floats

    @cached_property
    def _steps(self) -> Floats:
        """The width that each frequency stands for."""
        own = self.frequencies
        return np.asarray(np.gradient(own)) if len(own) > 1 else own / 3

    @property
    def width(self) -> float:
        return float(self._steps.sum())

    @property
    def period(self) -> float:
        """After which a sum repeats: exactly, if the frequencies are evenly spaced."""
        return float(1 / np.median(self._steps))

    @property
    def rings(self) -> bool:
        """Whether a pulse would have echoes within the period."""
        return len(self._steps) < _ENOUGH or np.ptp(self._steps) > 0.05 * self._steps.min()

    @cached_property
    def weights(self) -> Floats:
        """In a sum. The taper ends a step outside the band, so every frequency counts."""
        own, steps = self.frequencies, self._steps
        low, high = own[0] - steps[0], own[-1] + steps[-1]
        inside = np.minimum(own - low, high - own) / (_TAPER * (high - low))
        return np.asarray(steps * np.sin(np.pi / 2 * np.minimum(inside, 1)) ** 2)

    def times(self, start: float, end: float) -> Floats:
        count = _PER_PERIOD * (end - start) * self.frequencies[-1]
        return np.linspace(start, end, int(np.clip(count, _LEAST_SAMPLES, _MOST_SAMPLES)))

    def in_time(self, spectra: Floats, times: Floats) -> Floats:
        """(frequencies, n) to (times, n): the inverse Fourier transform of the tapered band."""
        turns = np.exp(2j * np.pi * np.outer(times, self.frequencies))
        return np.asarray(2 * ((turns * self.weights) @ spectra).real)

    def energies(self, spectra: Floats) -> Floats:
        """Of the traces that `in_time` gives, over a long time and but for a factor."""
        return np.asarray(self.weights**2 @ np.abs(spectra) ** 2)

    def describe(self, what: str) -> str:
        """A sentence. what: a plural."""
        own = self.frequencies
        if len(own) == 1:
            return f"The {what} are waves of {own[0]:g} Hz alone, so they have no arrivals."
        text = (
            f"The {what} are sums of {len(own)} frequencies from {own[0]:.3g} to {own[-1]:.3g} Hz"
        )
        if self.rings:
            return f"{text}, so they ring: their phases are true, but a peak need be no arrival."
        return f"{text}, with tapered ends, and repeat after {self.period:.2g} s."
