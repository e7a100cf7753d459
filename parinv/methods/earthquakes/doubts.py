"""What is uncertain beside the events, and would move them: the delays and the velocities."""

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.methods.earthquakes.forward import Rays
from parinv.methods.earthquakes.meshing import Structure
from parinv.methods.earthquakes.network import Network
from parinv.numerics.mesh import Mesh

_BLOCKS = 7  # along each axis
_POINTS = 10  # along a ray
_LEAST = 0.005  # of a velocity: a run that has changed them less has not shown them to be right
_SMOOTHED = 1.5**1.5  # interpolation between independent blocks divides their size by this


@frozen
class Doubts:
    """Independent causes of wrong times, each of unit variance.

    effects: (rays, causes) in seconds, or None if the run has no such cause.
    """

    rays: Rays
    effects: sp.csr_array | None

    @classmethod
    def of(cls, net: Network, space: Structure, found: dict[str, Floats], still: bool) -> "Doubts":
        """Before the data, each is taken to be as large as the changes that the run has `found`.
        Velocities that are `still` count as known. Rays are straight and blocks are coarse, which
        is enough for the size of an error."""
        rays, parts = Rays.of(net, slice(None)), []
        ends = found["hypocentre"].reshape(-1, 3)[rays.event], net.stations[rays.station]
        for wave, name in enumerate(("vp", "vs")):
            own, delays = rays.wave == wave, found["delay"][wave::2]
            if delays.any():
                size = np.sqrt(np.mean(delays[delays != 0] ** 2))
                cells = (size * own, (np.arange(len(own)), rays.station))
                parts.append(sp.csr_array(cells, (len(own), len(delays))))
            if own.any() and not still:
                change = found[name] - space.start[name]
                parts.append(_of_blocks(space.mesh, found[name], change, ends, own))
        return cls(rays, sp.csr_array(sp.hstack(parts)) if parts else None)


def _of_blocks(
    mesh: Mesh, logs: Floats, change: Floats, ends: tuple[Floats, Floats], own: Floats
) -> sp.csr_array:
    lines = (
        axis[np.unique(np.linspace(0, len(axis) - 1, _BLOCKS + 1).round().astype(int))]
        for axis in mesh.axes
    )
    blocks = Mesh.tensor(*lines, ground=mesh.elevation.max())
    rows = np.flatnonzero(own)
    first, step = ends[0][rows], (ends[1] - ends[0])[rows]
    length, times, squares = np.linalg.norm(step, axis=1) / _POINTS, 0, 0.0
    for part in (np.arange(_POINTS) + 0.5) / _POINTS:
        points = first + part * step
        cells = mesh.locate(points)[0]
        spent = sp.csr_array(
            (length * np.exp(logs[cells]), (rows, np.arange(len(rows)))), (len(own), len(rows))
        )
        times = spent @ blocks.interpolation(points) + times
        squares += np.mean(change[cells] ** 2) / _POINTS
    return sp.csr_array(_SMOOTHED * max(np.sqrt(squares), _LEAST) * times)
