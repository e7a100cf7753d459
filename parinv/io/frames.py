"""Where a model's coordinates lie on the map, if they are not those of its file.

The text of a frame is kept in the store, and `compare` takes equal texts for equal frames. So it
must stay as it is, or new stores would no longer compare with released ones.
"""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen


@frozen
class AlongLine:
    """x is the distance from a point of the file's own, at a bearing in degrees from its y axis."""

    east: float
    north: float
    bearing: float

    def __str__(self) -> str:
        return (
            f"Line: x is the distance from ({self.east:.2f}, {self.north:.2f}) at a "
            f"bearing of {self.bearing:.1f} degrees"
        )


@frozen
class AcrossStrike:
    """x runs from a point on the globe, at right angles to a strike in degrees from north."""

    longitude: float
    latitude: float
    strike: float

    def __str__(self) -> str:
        return (
            f"Line: x runs across a strike of {self.strike:.1f} degrees, from longitude "
            f"{self.longitude:.4f} and latitude {self.latitude:.4f}."
        )


@frozen
class Projected:
    """x and y are those of a map projection, given as a PROJ string."""

    projection: str

    def __str__(self) -> str:
        return f"Coordinates: {self.projection}."


Frame = AlongLine | AcrossStrike | Projected


@frozen
class OnMap:
    """A model's x = 0 lies at `origin` (easting, northing), and a metre along its x axis is the
    step `direction` on the map. The y axis is 90 degrees to the left. `crs` may be unknown.

    height: the elevation of z = 0, for a model that counts z from the ground.
    bends: (x, y) by rising x, through which a crooked section runs in place of y = 0.
    """

    origin: tuple[float, float]
    direction: tuple[float, float]
    crs: str = ""
    height: float = 0.0
    bends: tuple[tuple[float, float], ...] = ()

    @property
    def has_the_maps_axes(self) -> bool:
        return (*self.origin, *self.direction) == (0, 0, 1, 0)

    def to_map(self, x: Floats, y: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """Eastings and northings."""
        found = complex(*self.origin) + complex(*self.direction) * (x + 1j * (y + self._aside(x)))
        return found.real, found.imag

    def to_model(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        """x and y; for a section, y is the distance from it."""
        found = (east + 1j * north - complex(*self.origin)) / complex(*self.direction)
        return found.real, found.imag - self._aside(found.real)

    def _aside(self, x: Floats) -> Floats | float:
        return np.interp(x, *np.transpose(self.bends)) if self.bends else 0.0
