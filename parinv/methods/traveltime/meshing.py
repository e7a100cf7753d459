"""The mesh of a velocity model, and the eikonal grid under it."""

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.io.geometry import Layout, nearest_distances
from parinv.methods.traveltime.selection import Usable
from parinv.methods.traveltime.settings import TraveltimeSettings
from parinv.numerics.eikonal import Grid
from parinv.numerics.gradient_earth import fit_gradient
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.draping import draped_mesh
from parinv.numerics.mesh.grading import growing_offsets, refuse_huge
from parinv.numerics.mesh.settings import MeshSettings

_MOST_ACROSS = {2: 300, 3: 60}  # cells along the longest side, by default
_FEWEST_ACROSS = {2: 40, 3: 15}
_FEWEST_IN_SPREAD = 5  # sensors on the ground; fewer may be just the tops of holes
_MOST_NODES = 2**28


def mostly_buried(layout: Layout) -> bool:
    return bool(np.mean(layout.depths > 0) > 0.25)


def usual_width(layout: Layout, receivers: Ints) -> float:
    sensors, dimension = layout.sensors, layout.dimension
    length = max(np.ptp(sensors[:, :-1], axis=0).max(), layout.depths.max())
    limits = length / _MOST_ACROSS[dimension], length / _FEWEST_ACROSS[dimension]
    spacing = np.median(nearest_distances(sensors[receivers] if len(receivers) > 1 else sensors))
    return float(np.clip(spacing, *limits))


def velocity_mesh(
    layout: Layout, receivers: Ints, depth: float, in_holes: bool, settings: MeshSettings
) -> Mesh:
    """A tensor mesh with cells as wide as the `receivers` are apart, and no padding. The top ones
    are half as high, unless the survey is `in_holes`."""
    sensors, deepest = layout.sensors, max(layout.depths.max(), 0)
    width = settings.cell_width or usual_width(layout, receivers)
    top = settings.cell_height or width / (1 if in_holes else 2)
    depth = max(settings.depth or depth, deepest + top)
    refuse_huge((np.ptp(sensors[:, :-1], axis=0) / width + 2).prod() * (deepest / top + 1))
    refuse_huge(depth / top * (settings.growth < 1.001))
    axes = []
    for stated, values in zip((settings.x, settings.y), sensors.T[:-1], strict=False):
        count = round(np.ptp(values) / width)
        step = np.ptp(values) / count if count else width
        axes.append(np.array(stated) if stated else values.min() + step * np.arange(-1, count + 2))
    even = top * np.arange(np.ceil(deepest / top) + 1)
    down = np.r_[even, even[-1] + growing_offsets(top, settings.growth, depth - even[-1])]
    axes.append(np.array(settings.depths) if settings.depths else down)
    refuse_huge(np.prod([len(axis) for axis in axes], dtype=float))
    nominal = np.column_stack([sensors[:, :-1], np.maximum(layout.depths, 0)])
    if any(v.min() < a[0] or v.max() > a[-1] for a, v in zip(axes, nominal.T, strict=True)):
        raise InputError("mesh.x, mesh.y and mesh.depths must span all shots and receivers")
    return draped_mesh(axes, layout, settings)


def mesh_and_start(data: Usable, settings: MeshSettings) -> tuple[Mesh, Floats]:
    """The mesh, and in it the velocity of the gradient that fits the picks."""
    top, gradient = _gradient(data)
    depth, in_holes = _depth_seen(data, top, gradient)
    mesh = velocity_mesh(data.layout, np.unique(data.pairs[:, 1]), depth, in_holes, settings)
    return mesh, top + gradient * mesh.nominal_centres[:, -1]


def between_holes(data: Usable) -> bool:
    """Whether the rays run between deep holes, and do not dive under a spread."""
    return mostly_buried(data.layout) and _depth_seen(data, *_gradient(data))[1]


def _gradient(data: Usable) -> tuple[float, float]:
    return fit_gradient(data.offsets, data.times, data.layout.depths[data.pairs])


def _depth_seen(data: Usable, top: float, gradient: float) -> tuple[float, bool]:
    """And whether it is that of the holes."""
    reach = data.offsets.max()
    turning = np.hypot(top / gradient, reach / 2) - top / gradient  # of the longest ray
    depths, diving = data.layout.depths, np.clip(1.1 * turning, reach / 4, reach / 2)
    # Rays run between deep holes. Under a spread they dive, however many of its shots are in holes.
    spread = np.sum(depths == 0) >= _FEWEST_IN_SPREAD or depths.max() < reach / 10
    in_holes = mostly_buried(data.layout) and not (spread and 1.1 * depths.max() < diving)
    return float(1.1 * depths.max() if in_holes else diving), in_holes


def refinement(settings: TraveltimeSettings, mesh: Mesh) -> float:
    return settings.refine or (2 if mesh.dimension == 2 else 1)


def grid_box(mesh: Mesh, refine: float) -> tuple[Floats, Floats, Floats]:
    """The corners and spacing of the eikonal grid."""
    spacing = np.array([np.diff(axis).min() for axis in mesh.axes]) / refine
    corners = mesh.corners.reshape(-1, mesh.dimension)
    low, high = corners.min(axis=0), corners.max(axis=0)
    if np.prod((high - low) / spacing + 6) > _MOST_NODES:
        raise InputError(
            f"the eikonal grid would have over {_MOST_NODES:,} nodes: coarsen the mesh"
        )
    return low, high, spacing


def eikonal_grid(mesh: Mesh, layout: Layout, refine: float) -> Grid:
    def ground(horizontal: Floats) -> Floats:
        # A sensor on a peak between two nodes must have ground around it too.
        return np.maximum(layout.ground_at(horizontal), mesh.top(horizontal))

    return Grid.covering(*grid_box(mesh, refine), ground)
