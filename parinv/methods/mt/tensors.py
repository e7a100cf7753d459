"""Phase tensors (Caldwell, Bibby and Brown, 2004), which galvanic distortion does not change."""

from dataclasses import fields

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.methods.mt.survey import Sounding

_LEAST_ERROR, _USUAL_ERROR = 0.005, 0.025  # of the impedance's size, in a file and for lack of one
_LEAST_AGREEMENT = 0.35  # the length of the mean of unit vectors, at a spread of 21 degrees


@frozen
class Tensors:
    """A row for each station and frequency with a whole impedance. Angles are in degrees.

    major, minor: the principal phases. azimuth: of the major axis, clockwise from north.
    skew: the angle beta, which is 0 over a 1D or 2D earth.
    ellipticity: 0 for a circle, which has no azimuth, and 1 for a line.
    noise: the standard error of the ellipticity, and of twice the skew in radians.
    """

    station: Ints
    frequency: Floats
    major: Floats
    minor: Floats
    azimuth: Floats
    skew: Floats
    ellipticity: Floats
    noise: Floats

    def __len__(self) -> int:
        return len(self.station)

    def taking(self, rows: Bools) -> "Tensors":
        return Tensors(*(getattr(self, field.name)[rows] for field in fields(self)))

    def plain_skew(self, most: float) -> Floats:
        """The size of the skew where that is plainly over `most`, and 0 elsewhere. Plain is what
        noise does not explain, and what a neighbouring frequency shows too."""
        order = np.lexsort((self.frequency, self.station))
        skew, station = self.skew[order], self.station[order]
        large = np.abs(skew) > np.maximum(most, np.degrees(self.noise[order]))
        paired = large[1:] & large[:-1] & (skew[1:] * skew[:-1] > 0) & (np.diff(station) == 0)
        plain = np.zeros(len(self), bool)
        plain[order[1:][paired]] = plain[order[:-1][paired]] = True
        return np.abs(self.skew) * plain


def phase_tensors(stations: list[Sounding]) -> Tensors:
    number = np.concatenate([np.full(len(s.frequencies), n) for n, s in enumerate(stations)])
    frequency, z, errors, axes = (
        np.concatenate([getattr(station, name) for station in stations])
        for name in ("frequencies", "impedance", "errors", "azimuths")
    )
    z = np.where(np.abs(z) < 1e9, z, np.nan)
    size = np.sqrt((np.abs(z) ** 2).sum(axis=(1, 2)) / 2)
    real = z.real
    whole = np.abs(real[:, 0, 0] * real[:, 1, 1] - real[:, 0, 1] * real[:, 1, 0]) > 1e-6 * size**2
    size = size[whole, None, None]
    errors = np.where(np.isfinite(errors[whole]), errors[whole], _USUAL_ERROR * size)
    errors = np.maximum(errors, _LEAST_ERROR * size)
    inverse = np.linalg.inv(real[whole])
    phi = inverse @ z.imag[whole]
    variance = inverse**2 @ (errors**2 + errors**2 @ phi**2)
    (xx, xy), (yx, yy) = np.moveaxis(phi, 0, 2)
    split, mean = (xx - yy + 1j * (xy + yx)) / 2, (xx + yy + 1j * (xy - yx)) / 2
    # The trace is negative where a phase is far out of its quadrant, as it may be in 2D too.
    radius, sign = np.maximum(np.abs(mean), 1e-9), np.where(mean.real < 0, -1, 1)
    skew = np.angle(sign * mean, deg=True) / 2
    return Tensors(
        number[whole],
        frequency[whole],
        np.degrees(np.arctan(sign * radius + np.abs(split))),
        np.degrees(np.arctan(sign * radius - np.abs(split))),
        (axes[whole] + np.angle(split, deg=True) / 2 - skew) % 180,
        skew,
        np.abs(split) / radius,
        np.sqrt(variance.sum(axis=(1, 2)) / 8) / radius,
    )


@frozen
class Direction:
    """A strike in degrees from north, known but for 90 degrees, and its standard deviation."""

    azimuth: float
    spread: float


def strike_weights(tensors: Tensors) -> Floats:
    """How much each tensor says of the strike: nothing if it is round, noisy or skewed."""
    ellipticity = np.minimum(tensors.ellipticity, 0.3)
    certain = tensors.ellipticity**2 / (tensors.ellipticity**2 + (3 * tensors.noise) ** 2)
    telling = (tensors.ellipticity > np.maximum(2.5 * tensors.noise, 0.02)) & (tensors.minor > 0)
    return telling * ellipticity * certain / (1 + (tensors.skew / 3) ** 2)


def mean_direction(tensors: Tensors) -> Direction | None:
    """None if too few tensors have a direction, or if chance would make them agree as well."""
    weights = strike_weights(tensors)
    if np.count_nonzero(weights) < max(3, 0.1 * len(tensors)):
        return None
    mean = weights @ np.exp(4j * np.radians(tensors.azimuth)) / weights.sum()
    independent = weights.sum() ** 2 / (weights @ weights)
    if abs(mean) < max(_LEAST_AGREEMENT, min(np.sqrt(3 / independent), 0.95)):
        return None
    spread = np.sqrt(-2 * np.log(min(abs(mean), 1))) / 4
    return Direction(float(np.angle(mean, deg=True) / 4), abs(float(np.degrees(spread))))
