"""The speed of surface waves by frequency, by the phase shift of Park, Miller and Xia (1998)."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.methods.waveform.processing import Gathers

SPEEDS = np.geomspace(40, 5000, 600)
LEAST_TRACES = 6  # on one side of a shot
_MOST_SIDES, _MOST_TRACES = 12, 48
_NOISY = 0.3  # an error, over its value, that halves the value's weight in a sum of squares
_SLOPES = -2.0, 0.2  # of a mode's log speed by log frequency. An alias rises faster.


@frozen(eq=False)
class Fans:
    """Each fan is the traces on one side of a shot, by offset. Gaps have no weight.

    shots: (fans,). offsets, receivers: (fans, traces).
    values, weights: (frequencies, fans, traces).
    """

    frequencies: Floats
    shots: Ints
    offsets: Floats
    receivers: Ints
    values: Floats
    weights: Floats

    @classmethod
    def of(cls, data: Gathers, usable: Bools) -> "Fans | None":
        """Of these rows; None if no shot has enough traces on a side."""
        side = 2 * data.shot + (data.receivers[data.receiver, 0] > data.shots[data.shot, 0])
        pairs = np.unique(np.c_[side, data.receiver][usable], axis=0)
        sides, counts = np.unique(pairs[:, 0], return_counts=True)
        if counts.max(initial=0) < LEAST_TRACES:
            return None
        sides = sides[counts >= max(LEAST_TRACES, counts.max() / 3)]
        sides = sides[np.unique(np.linspace(0, len(sides) - 1, _MOST_SIDES).round().astype(int))]
        frequencies, row = np.unique(data.frequency, return_inverse=True)
        shape = len(frequencies), len(sides), min(counts.max(), _MOST_TRACES)
        values, weights = np.zeros(shape, complex), np.zeros(shape)
        offsets, receivers = np.empty(shape[1:]), np.zeros(shape[1:], int)
        errors = 0 if data.errors is None else np.nan_to_num(data.errors)
        clarity = 1 / np.hypot(1, errors / (_NOISY * np.abs(data.values)))
        for fan, number in enumerate(sides):
            own = pairs[pairs[:, 0] == number, 1]
            away = np.linalg.norm(data.receivers[own] - data.shots[number // 2], axis=1)
            order = np.argsort(away, kind="stable")[: shape[2]]
            padded = np.pad(order, (0, shape[2] - len(order)), "edge")
            offsets[fan], receivers[fan] = away[padded], own[padded]
            slot = np.full(len(data.receivers), -1)
            slot[own[order]] = np.arange(len(order))
            rows = np.flatnonzero(usable & (side == number) & (slot[data.receiver] >= 0))
            at = row[rows], fan, slot[data.receiver[rows]]
            values[at], weights[at] = data.values[rows], clarity[rows]
        weights *= (weights > 0).sum(axis=2, keepdims=True) >= LEAST_TRACES
        fans = cls(frequencies, sides // 2, offsets, receivers, values, weights)
        return fans.at(weights.any(axis=(1, 2))) if weights.any() else None

    def at(self, chosen: Bools | Ints) -> "Fans":
        """Only these frequencies."""
        own = self.frequencies[chosen], self.values[chosen], self.weights[chosen]
        return replace(self, frequencies=own[0], values=own[1], weights=own[2])

    @cached_property
    def spacing(self) -> float:
        steps = np.diff(self.offsets, axis=1)
        return float(np.median(steps[steps > 0]))

    @cached_property
    def lengths(self) -> Floats:
        """Of the longest fan that counts, at each frequency."""
        counted = np.where(self.weights > 0, self.offsets, np.nan)
        spans = np.fmax.reduce(counted, axis=2) - np.fmin.reduce(counted, axis=2)
        return np.asarray(np.nan_to_num(spans).max(axis=1))

    @property
    def chance(self) -> Floats:
        """The mean of the image of noise, at each frequency."""
        return np.asarray((self.weights**2).sum(axis=(1, 2)) / self._whole)

    @cached_property
    def _whole(self) -> Floats:
        return np.asarray(np.maximum((self.weights.sum(axis=2) ** 2).sum(axis=1), 1e-300))

    def phases(self, values: Floats | None = None) -> Floats:
        """Those of the records or of other values, as complex numbers the size of the weights."""
        values = self.values if values is None else values
        return self.weights * values / np.maximum(np.abs(values), 1e-300)

    def image(self, values: Floats | None = None) -> Floats:
        """(frequencies, SPEEDS): 1 for a single wave of that speed in all fans."""
        distinct, index = np.unique(self.offsets.round(3), return_inverse=True)
        fan, delays = np.indices(self.offsets.shape)[0], 2j * np.pi * np.outer(1 / SPEEDS, distinct)
        found = []
        for frequency, phases in zip(self.frequencies, self.phases(values), strict=True):
            placed = np.zeros((len(distinct), len(self.shots)), complex)
            np.add.at(placed, (index.reshape(fan.shape), fan), phases)
            found.append((np.abs(np.exp(frequency * delays) @ placed) ** 2).sum(axis=1))
        return np.asarray(found / self._whole[:, None])

    def peaks(self, speeds: Floats, values: Floats | None = None, each: bool = False) -> Floats:
        """The tops of the image's peaks at about these speeds, by Newton's method; or those of
        `each` fan's own image, (frequencies, fans)."""
        phases, arms = self.phases(values), self.offsets - self.offsets.mean(axis=1, keepdims=True)
        omega, reach = 2 * np.pi * self.frequencies[:, None], 0.7 / self.lengths[:, None]
        k = omega / speeds[:, None] * np.ones(len(self.shots))
        for _ in range(6):
            terms = phases * np.exp(1j * k[..., None] * arms)
            s0, s1, s2 = ((terms * arms**power).sum(axis=2) for power in range(3))
            parts = -(s0.conj() * s1).imag, (s0.conj() * s2).real - np.abs(s1) ** 2
            slope, bend = parts if each else (part.sum(axis=1, keepdims=True) for part in parts)
            k += np.clip(slope / np.maximum(bend, 1e-300 + np.abs(slope) / reach), -reach, reach)
        found = omega / np.maximum(k, omega / SPEEDS[-1])
        return np.asarray(found if each else found[:, 0])

    def measurable(self) -> Bools:
        """(frequencies, SPEEDS): waves no longer than twice the fans, nor folded more than once."""
        lengths = SPEEDS / self.frequencies[:, None]
        return np.asarray((lengths < 2 * self.lengths[:, None]) & (lengths > 0.55 * self.spacing))

    def ridge(self, image: Floats) -> Ints:
        """At each frequency, the place in SPEEDS of the strongest curve that one mode could be.
        It follows a mode past stronger ones, and to wavelengths that the spacing aliases."""
        logs, lengths = np.log(SPEEDS), SPEEDS / self.frequencies[:, None]
        gains = np.where(self.measurable(), np.sqrt(image), -1) - 0.02 * (lengths < self.spacing)
        change, best, trail = logs[:, None] - logs, gains[0], []
        for step, gain in zip(np.diff(np.log(self.frequencies)), gains[1:], strict=True):
            beyond = np.maximum(_SLOPES[0] * step - change, change - _SLOPES[1] * step) - 0.01
            totals = best - (0.05 * np.abs(change) + np.maximum(beyond, 0)) / step
            trail.append(totals.argmax(axis=1))
            best = totals.max(axis=1) + gain
        path = [int(best.argmax())]
        for came in reversed(trail):
            path.append(int(came[path[-1]]))
        return np.array(path[::-1])

    def reversed_receivers(self, speeds: Floats) -> Ints:
        """Those whose waves of these speeds are mostly opposite to their neighbours'."""
        shifts = 2j * np.pi * (self.frequencies / speeds)[:, None, None] * self.offsets
        level = self.phases() * np.exp(shifts)
        count, found = level.shape[2], list[int]()
        apart = np.abs(np.arange(count)[:, None] - np.arange(count))
        while len(found) < count / 3:
            around = level @ ((apart > 0) & (apart <= 3))
            agree, sizes = (level * around.conj()).real, np.abs(level * around)
            sums = [np.bincount(self.receivers.ravel(), v.sum(0).ravel()) for v in (agree, sizes)]
            likeness = sums[0] / np.maximum(sums[1], 1e-300)
            if likeness.min() > -0.55 or np.median(likeness[sums[1] > 0]) < 0.6:
                break
            found.append(int(likeness.argmin()))
            level = np.where(self.receivers == found[-1], -level, level)
        return np.array(sorted(found), int)
