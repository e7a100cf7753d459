"""A layer of water on top of a mesh."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.methods.dc.settings import DCSettings
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.merging import straightened


def shorelines(ground: Floats, level: float) -> list[float]:
    """Where a section's ground (P, 2) crosses the level."""
    x, z = ground[np.argsort(ground[:, 0])].T
    depth = level - z
    crossing = np.flatnonzero(depth[:-1] * depth[1:] < 0)
    return list(x[crossing] - depth[crossing] * np.diff(x)[crossing] / np.diff(depth)[crossing])


def flooded(mesh: Mesh, level: float) -> Mesh:
    """With layers from the ground up to `level` wherever the ground is lower.

    The layers have negative nominal depths. They thin to almost nothing at the shore, so both
    the bed and the water's surface are lines of the mesh.
    """
    bed, top = mesh.elevation[..., :1], mesh.axes[-1][1]
    depth = level - bed
    if depth.max() <= 0:
        raise InputError(f"dc.water_level = {level:g} m is below all the ground")
    layers = int(np.clip(np.ceil(depth.max() / (2 * top)), 1, 8))
    heights = np.arange(layers, 0, -1) / layers
    elevation = np.concatenate([bed + np.maximum(depth, 1e-3 * top) * heights, mesh.elevation], -1)
    axes = (*mesh.axes[:-1], np.r_[-depth.max() * heights, mesh.axes[-1]])

    surface = mesh.keeping(mesh.lower[:, -1] == 0)
    surface = surface.keeping(surface.corners[:, ::2, -1].min(axis=1) < level - 1e-3 * top)
    down = np.arange(mesh.dimension) == mesh.dimension - 1
    lower = [surface.lower * ~down + row * down for row in range(layers)]
    upper = [surface.upper * ~down + (row + 1) * down for row in range(layers)]
    return straightened(
        replace(
            mesh,
            axes=axes,
            elevation=elevation,
            lower=np.vstack([*lower, mesh.lower + layers * down]),
            upper=np.vstack([*upper, mesh.upper + layers * down]),
            core=np.r_[np.tile(surface.core, layers), mesh.core],
        )
    )


def water_cells(mesh: Mesh) -> Bools:
    return mesh.axes[-1][mesh.lower[:, -1]] < 0


def model_with_water(mesh: Mesh, resistivity: Floats, settings: DCSettings) -> Floats:
    """The model vector of this ground, under whatever water the mesh has."""
    return -np.log(np.where(water_cells(mesh), settings.water_resistivity or 1, resistivity))
