"""Meshes sized by the skin depths of the data."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.geometry import nearest_distances
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.grading import graded_lines, growing_offsets, refuse_huge
from parinv.numerics.mesh.settings import MeshSettings


def sounding_mesh(places: Floats, skin_depths: Floats, settings: MeshSettings) -> Mesh:
    """Layers for one station; for a line, a tensor mesh with a grid line at each."""
    top = settings.cell_height or skin_depths.min() / 5
    depth = settings.depth or 1.5 * float(np.percentile(skin_depths, 98))
    refuse_huge(depth / top * (settings.growth < 1.001))
    if len(places) == 1:
        return Mesh.tensor(
            np.array(settings.depths or np.r_[0, growing_offsets(top, settings.growth, depth)])
        )
    order = np.argsort(places[:, 0])
    x, z = places[order].T
    sizes = (
        np.full(len(x), settings.cell_width)
        if settings.cell_width
        else nearest_distances(x[:, None]) / 3
    )
    refuse_huge(100 * np.ptp(x) / sizes.max())
    top, far = (
        min(top, settings.cell_height or np.median(sizes) / 2),
        settings.padding * max(depth, np.ptp(x) / 4),
    )
    down = np.r_[0, growing_offsets(top, settings.growth + 0.08, depth)]
    down = np.r_[down, down[-1] + growing_offsets(1.5 * np.diff(down)[-1], 1.7, far)]
    left, right = (growing_offsets(size, 1.8, far) for size in sizes[[0, -1]])
    across = np.r_[x[0] - left[::-1], graded_lines(x, sizes, 1.25), x[-1] + right]
    if settings.x:
        across = np.union1d(settings.x, x)
        if not across[0] < x[0] <= x[-1] < across[-1]:
            raise InputError("mesh.x must reach beyond the stations on both sides")
    # Level ground beside each station, where its coils and lines lie level too.
    at = np.searchsorted(across, x)
    pads = np.column_stack([across[at - 1], across[at + 1]]).ravel()
    ground = np.interp(across, np.maximum.accumulate(pads), z.repeat(2))
    ground[at] = z
    mesh = Mesh.tensor(across, np.array(settings.depths or down), ground=ground)
    middle, start = mesh.centres[:, 0], mesh.nominal(mesh.lower)[:, 1]
    return replace(
        mesh,
        core=(middle > x[0] - 3 * sizes[0]) & (middle < x[-1] + 3 * sizes[-1]) & (start < depth),
    )
