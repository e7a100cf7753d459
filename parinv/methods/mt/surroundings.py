"""The sea and the air, as layers over the mesh that only the forward problem knows of."""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.grading import growing_offsets

_AIR_GROWTH = 3.0
_SEA_LAYERS = np.array([1, 0.96, 0.82, 0.5, 0.18, 0.04])  # their tops, in parts of the water depth
_FILM = 1e-3  # of the top cell's height: the thickness of those layers on dry land


@frozen
class Sea:
    """Water of a fixed resistivity in ohm m, over all ground below `level`."""

    level: float
    resistivity: float


def surrounded(mesh: Mesh, sea: Sea | None, air: bool) -> tuple[Mesh, Floats]:
    """The mesh with rows of negative nominal depth on top, and the conductivity of water in each
    of its cells that is under water. The air levels out as high as the mesh is wide."""
    first, ground = mesh.axes[1][1], mesh.elevation[:, :1]
    heights, elevation = np.empty(0), mesh.elevation
    water = np.zeros_like(ground) if sea is None else sea.level - ground
    is_wet = water[:, 0] > _FILM * first
    if is_wet.any():
        heights = water.max() * _SEA_LAYERS
        elevation = np.hstack([ground + np.maximum(water, _FILM * first) * _SEA_LAYERS, elevation])
    surface = heights.max(initial=0)
    if air:
        rises = growing_offsets(2 * first, _AIR_GROWTH, np.ptp(mesh.axes[0]) / 2)[::-1]
        top = elevation[:, :1]
        elevation = np.hstack([top + rises * (1 + (top.max() - top) / rises[0]), elevation])
        heights = np.r_[surface + rises, heights]
    whole = Mesh.tensor(mesh.axes[0], np.r_[-heights, mesh.axes[1]])
    depth = whole.axes[1][whole.lower[:, 1]]
    wet = (depth >= -surface) & (depth < 0) & (is_wet[:-1] | is_wet[1:])[whole.lower[:, 0]]
    conductivity = wet / (sea.resistivity if sea else 1.0)
    return Mesh(whole.axes, elevation, whole.lower, whole.upper, whole.core), conductivity
