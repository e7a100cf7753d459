"""Between degrees and offsets in metres, which are complex numbers: north + i east."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.mt.survey import METRES_PER_DEGREE


def moved(east: float, north: float, offsets: Floats) -> Floats:
    """The longitude and latitude at each offset from a point."""
    from pyproj import Geod

    start = [east] * len(offsets), [north] * len(offsets)
    ways = np.angle(offsets, deg=True).tolist(), np.abs(offsets).tolist()
    return np.transpose(Geod(ellps="WGS84").fwd(*start, *ways)[:2])


def offsets_of(degrees: Floats, east: float, north: float) -> Floats:
    """The inverse of `moved`."""
    from pyproj import Geod

    start = [east] * len(degrees), [north] * len(degrees)
    azimuths, _, distances = Geod(ellps="WGS84").inv(*start, *degrees.T.tolist())
    return np.array(distances) * np.exp(1j * np.radians(azimuths))


def roughly_from(degrees: Floats, origin: Floats) -> Floats:
    """`offsets_of` to a per cent for neighbours, without the time to load a projection."""
    east, north = (degrees - origin).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(origin[1]))
    return METRES_PER_DEGREE * (north + 1j * east)
