"""Magnetotelluric impedances. Time goes as exp(+i omega t); x is north, y east and z down."""

from dataclasses import dataclass, replace

import numpy as np

from parinv.arrays import Floats

MU0 = 4e-7 * np.pi
FIELD_UNIT = 1000 * MU0  # ohms in (mV/km)/nT
ELEMENTS = {"xy": (0, 1), "yx": (1, 0), "xx": (0, 0), "yy": (1, 1)}


@dataclass(frozen=True, eq=False)
class Sounding:
    """place: longitude and latitude (NaN if unknown), and elevation.

    impedance, errors: (frequencies, 2, 2) in ohm, NaN where missing.
    azimuths: of the x axis at each frequency, in degrees clockwise from north.
    """

    name: str
    place: tuple[float, float, float]
    frequencies: Floats
    impedance: Floats
    errors: Floats
    azimuths: Floats

    def turned_to(self, azimuth: float) -> "Sounding":
        """An element is missing if one that it needs is. Errors are taken as independent."""
        angle = np.radians(azimuth - self.azimuths)
        cosine, sine = np.cos(angle), np.sin(angle)
        turn = np.array([[cosine, sine], [-sine, cosine]])
        weights = np.einsum("ikf,jlf->fijkl", turn, turn)
        needed = np.abs(weights) > 1e-6
        impedance = np.where(needed, weights * self.impedance[:, None, None], 0).sum(axis=(3, 4))
        squares = np.where(needed, (weights * self.errors[:, None, None]) ** 2, 0).sum(axis=(3, 4))
        return replace(
            self, impedance=impedance, errors=np.sqrt(squares), azimuths=0 * angle + azimuth
        )


@dataclass(frozen=True, eq=False)
class Soundings:
    format: str
    stations: list[Sounding]
    notes: tuple[str, ...] = ()
