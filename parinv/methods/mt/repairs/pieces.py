"""One recording of a station: the unit that is sound or faulty."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.frozen import frozen
from parinv.methods.mt.survey import Sounding

FEWEST = 3  # values from which a fault of them all is told from noise


@frozen(eq=False)
class Piece:
    """number, rows: its station, and which of that one's frequencies it has.

    layout: the azimuth of its x sensors, NaN if unknown.
    from_field: nobody has chosen among its values, so that a missing mode is a fault.
    """

    number: int
    rows: Bools
    label: str
    sounding: Sounding
    layout: float
    from_field: bool

    def views(self) -> Iterator[Sounding]:
        """In the axes of its sensors if those are known, and then in those of its file."""
        turn = np.abs((self.sounding.azimuths - self.layout + 180) % 360 - 180)
        if (turn > 0.5).any():
            yield self.sounding.turned_to(self.layout)
        yield self.sounding

    def having(self, sounding: Sounding) -> "Piece":
        return replace(self, sounding=sounding)


def modes(station: Sounding) -> Floats:
    """Zxy and -Zyx as (2, frequencies), which both belong in the first quadrant."""
    return np.array([station.impedance[:, 0, 1], -station.impedance[:, 1, 0]])


def quadrants(values: Floats) -> Floats:
    """The share of the values in each, from the first on; zeros if they are too few to tell."""
    angles = np.angle(values[np.abs(values) > 0])
    counts = np.bincount((angles // (np.pi / 2)).astype(int) % 4, minlength=4)
    return counts / len(angles) if len(angles) >= FEWEST else np.zeros(4)
