"""Which data disagree with the rest, and which sensors are to blame."""

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.inversion.measures import Measure
from parinv.inversion.misfit import OUTLIER_WEIGHT
from parinv.inversion.settings import MisfitSettings

_NORMAL_MEDIAN, _NORMAL_QUARTILE = 0.6745, 1.1503  # of |x|, in standard deviations
_HEAVY = 1.5  # the most that the upper quartile may raise the scatter over what the median gives
_BLAME = 2.5  # times the scatter of the rest, above which a sensor's data are suspect
_HARMLESS = 2.0  # errors: a sensor that scatters less is not blamed, however good the rest
_STRICT = 4.0  # divides a suspect's scatter, where its own data are judged by that
_KNOWN_BAD = 30.0  # times the scatter of all: that which a sensor found otherwise is given
_RIVAL = 0.7  # of the largest scatter: a sensor with more may be the one to blame
_FEWEST = 6  # data of a sensor, to judge it by
_CERTAINTY = 4.0  # standard errors by which a suspect's scatter must pass that of the rest
MOST_BLAMED = 0.5  # of the data
_LEAST_WEIGHT = 1e-8
_STEPS = 8  # of the weights, to a factor of two


@frozen
class Judge:
    """sensors: (data, k) numbers, or -1. least: the scatter that the errors alone allow."""

    settings: MisfitSettings
    sensors: Ints | None
    least: float

    def __call__(
        self, residuals: Floats, doubts: Floats, active: Bools, known: tuple[int, ...]
    ) -> tuple[Floats, tuple[int, ...]]:
        """Weights and suspects, from the whole survey's residuals and their own uncertainty,
        both in errors. The `known` sensors are suspects in any case."""
        sizes = np.abs(residuals)
        sizes = sizes / np.hypot(1, doubts / self._scatter(sizes[active]))
        suspects, blamed, scatters = [], ~active, np.zeros(len(sizes))
        for sensor in known:
            assert self.sensors is not None
            own = (self.sensors == sensor).any(axis=1)
            suspects.append(sensor)
            blamed, scatters[own] = blamed | own, _KNOWN_BAD * self._scatter(sizes[active])
        ranked = self._ranked(sizes)
        while (found := self._worst_sensor(sizes, ~blamed, ranked)) is not None:
            sensor, own, scatter = found
            if ((blamed | own) & active).sum() > MOST_BLAMED * active.sum():
                break
            suspects.append(sensor)
            blamed, scatters[own] = blamed | own, scatter
        usual = self._scatter(sizes[~blamed])
        # A suspect's data are judged strictly among themselves, so that a sound sensor can
        # shake off the few wild ones that brought it under suspicion.
        weights = self._weights(sizes / np.maximum(scatters / _STRICT, usual))
        weights *= (usual / np.maximum(scatters, usual)) ** 2
        return _in_steps(np.maximum(weights, _LEAST_WEIGHT)), tuple(sorted(suspects))

    def _scatter(self, sizes: Floats) -> float:
        return max(_scatter(sizes) * self.settings.rescale, self.least)

    def _weights(self, sizes: Floats) -> Floats:
        """For auto, an error grows until the residual is no more than twice the corner. So a
        wild datum pulls the less, the wilder it is, and sound ones keep their full weight."""
        name, corner = self.settings.measure, self.settings.corner
        if name == "auto":
            weights = (2 * corner / np.maximum(sizes, 2 * corner)) ** 2
            # An outlier left at the corner would still pass for noise, and tempt a blocky norm.
            return np.asarray(weights * np.minimum(weights / OUTLIER_WEIGHT, 1))
        return Measure(name, corner).weights(sizes)

    def _ranked(self, sizes: Floats) -> Ints:
        """Two rows: the sensors in order, and for each its data from the least size up."""
        if self.sensors is None:
            return np.empty((2, 0), int)
        order = np.argsort(sizes)
        rows, places = np.nonzero(self.sensors[order] >= 0)
        pairs = np.array([self.sensors[order[rows], places], order[rows]])
        return pairs[:, np.argsort(pairs[0], kind="stable")]

    def _worst_sensor(
        self, sizes: Floats, left: Bools, ranked: Ints
    ) -> tuple[int, Bools, float] | None:
        """Its number, its data, and their scatter."""
        numbers, rows = ranked[:, left[ranked[1]]]
        values, counts = sizes[rows], np.bincount(numbers)
        middles = np.minimum(counts.cumsum() - counts + (counts - 1) // 2, len(values) - 1)
        scatters = values[middles] / _NORMAL_MEDIAN * (counts >= _FEWEST)
        if not scatters.any():
            return None
        # Sound neighbours share a part of a bad sensor's data, so the worst is judged first.
        # The mean of the logs tells it from them more surely than the median does.
        means = np.bincount(numbers, np.log1p(values / self.least)) / np.maximum(counts, 1)
        sensor = int(np.where(scatters > _RIVAL * scatters.max(), means, -1).argmax())
        own = np.zeros(len(sizes), bool)
        own[rows[numbers == sensor]] = True
        if not (others := left & ~own).any():
            return None
        scatter = float(scatters[sensor])
        # The log of a median of n normal sizes has a standard error of 1.17 / sqrt(n).
        limit = max(_BLAME, np.exp(_CERTAINTY * 1.17 / np.sqrt(counts[sensor])))
        limit = max(limit * _scatter(sizes[others]), _HARMLESS * self.least)
        return (sensor, own, scatter) if scatter > limit else None


def _in_steps(weights: Floats) -> Floats:
    """Less weight gives a datum a larger residual, and that less weight again. Without steps, this
    would magnify the rounding of sums, which differs with the number of ranks, in every pass."""
    return np.asarray(np.exp2(np.floor(_STEPS * np.log2(weights)) / _STEPS))


def _scatter(sizes: Floats) -> float:
    """Field errors are uneven, so the upper quartile counts, unless it is wild itself."""
    median, quartile = np.quantile(sizes, [0.5, 0.75]) / [_NORMAL_MEDIAN, _NORMAL_QUARTILE]
    return float(min(quartile, _HEAVY * median))
