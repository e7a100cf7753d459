"""Magnetotelluric impedances. Time goes as exp(+i omega t); x is north, y east and z down."""

from dataclasses import field, replace

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen

MU0 = 4e-7 * np.pi
FIELD_UNIT = 1000 * MU0  # ohms in (mV/km)/nT
METRES_PER_DEGREE = 111_319.490793  # along the equator, where lines without a place are put
ELEMENTS = {"xy": (0, 1), "yx": (1, 0), "xx": (0, 0), "yy": (1, 1)}
BY_FREQUENCY = ("frequencies", "impedance", "errors", "azimuths", "tipper", "tipper_errors")


@frozen(eq=False)
class Sounding:
    """place: longitude, latitude and elevation, each NaN if unknown.

    impedance, errors: (frequencies, 2, 2) in ohm, NaN where missing. An error is the standard
        deviation of the real part, and of the imaginary one.
    azimuths: of the x axis at each frequency, in degrees clockwise from north.
    tipper, tipper_errors: (frequencies, 2) in the same axes, with Hz = Tx Hx + Ty Hy; or None.
    shared_name: the name in its file, if others have that too and it was given another.
    """

    name: str
    place: tuple[float, float, float]
    frequencies: Floats
    impedance: Floats
    errors: Floats
    azimuths: Floats
    tipper: Floats | None = None
    tipper_errors: Floats | None = None
    shared_name: str = field(default="", kw_only=True)

    def taking(self, rows: Ints | Bools) -> "Sounding":
        """With only these of its frequencies."""
        own = {name: getattr(self, name) for name in BY_FREQUENCY}
        return replace(self, **{name: v[rows] for name, v in own.items() if v is not None})

    def turned_to(self, azimuth: float | Floats) -> "Sounding":
        """An element is missing if one that it needs is. Errors are taken as independent."""
        angle = np.radians(azimuth - self.azimuths)
        cosine, sine = np.cos(angle), np.sin(angle)
        turn = np.moveaxis(np.array([[cosine, sine], [-sine, cosine]]), 2, 0)
        both = np.einsum("fik,fjl->fijkl", turn, turn).reshape(-1, 4, 4)
        impedance, errors = _mixed(both, self.impedance, self.errors)
        turned = replace(self, impedance=impedance, errors=errors, azimuths=0 * angle + azimuth)
        if self.tipper is None or self.tipper_errors is None:
            return turned
        tipper, errors = _mixed(turn, self.tipper, self.tipper_errors)
        return replace(turned, tipper=tipper, tipper_errors=errors)


def _mixed(weights: Floats, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Sums of each frequency's values with these weights, and their errors."""
    needed, shape = np.abs(weights) > 1e-6, (len(weights), 1, weights.shape[2])
    sums = np.where(needed, weights * values.reshape(shape), 0).sum(axis=2)
    squares = np.where(needed, (weights * errors.reshape(shape)) ** 2, 0).sum(axis=2)
    return sums.reshape(values.shape), np.sqrt(squares).reshape(values.shape)


@frozen(eq=False)
class Soundings:
    """on_globe: False if the places are made up along the equator, and only their distances and
    directions are true."""

    format: str
    stations: list[Sounding]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    on_globe: bool = True
