"""Meshes sized by the skin depths of the data."""

from dataclasses import replace

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.geometry import nearest_distances
from parinv.numerics.mesh import Mesh
from parinv.numerics.mesh.grading import graded_lines, growing_offsets, refuse_huge
from parinv.numerics.mesh.settings import MeshSettings

_FADING = 3.0  # times the relief: the depth at which rows are level
_LEVEL = 0.02  # a slope that cells may cut across


def sounding_mesh(
    places: Floats,
    skin_depths: Floats,
    settings: MeshSettings,
    table: Floats | None = None,
    sea_level: float | None = None,
) -> Mesh:
    """Layers for one station; for a line, a tensor mesh with a grid line at each. Its top runs
    from station to station, or along the points of a `table` (n, 2) by rising x."""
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
    elif table is not None:
        across = _following(across, x, table, top)
    if not settings.x and sea_level is not None:
        across = _with_coasts(across, x, np.c_[x, z] if table is None else table, sea_level)
    # Level ground beside each station, where its coils and lines lie level too.
    at = np.searchsorted(across, x)
    pads = np.column_stack([across[at - 1], across[at + 1]]).ravel()
    ground = np.interp(across, np.maximum.accumulate(pads), z.repeat(2))
    if table is not None:
        ground = np.interp(across, *table.T)
        ground[at - 1] = ground[at + 1] = z
    ground[at] = z
    mesh = Mesh.tensor(across, np.array(settings.depths or down), ground=ground)
    if table is not None and np.ptp(ground):  # so that a hill's shape is not smoothed into depth
        faded = np.minimum(mesh.axes[1] / (_FADING * np.ptp(ground)), 1)
        mesh = replace(mesh, elevation=mesh.elevation + np.outer(np.median(z) - ground, faded))
    middle, start = mesh.centres[:, 0], mesh.nominal(mesh.lower)[:, 1]
    return replace(
        mesh,
        core=(middle > x[0] - 3 * sizes[0]) & (middle < x[-1] + 3 * sizes[-1]) & (start < depth),
    )


def _following(lines: Floats, x: Floats, table: Floats, height: float) -> Floats:
    """More lines: beside stations on a slope, so that their level ground is narrow; and where the
    ground bends by more than would matter from the nearest station."""
    at = np.searchsorted(lines, x)
    for side in (-1, 1):
        width = lines[at + side] - x
        rise = np.interp(x + width, *table.T) - np.interp(x, *table.T)
        slopes = np.abs(rise) > _LEVEL * np.abs(width)
        lines = np.union1d(lines, x[slopes] + width[slopes] / 5)
        at = np.searchsorted(lines, x)
    points = table[(table[:, 0] > lines[0]) & (table[:, 0] < lines[-1])]
    distance = np.abs(points[:, :1] - x).min(axis=1)
    allowed = np.maximum(height / 2, _LEVEL * distance)
    free = distance > np.minimum(x - lines[at - 1], lines[at + 1] - x).min()
    for _ in range(len(lines)):  # so that a rough table at most doubles the mesh
        gaps = np.abs(np.interp(points[:, 0], lines, np.interp(lines, *table.T)) - points[:, 1])
        cell = np.searchsorted(lines, points[:, 0])
        room = np.minimum(points[:, 0] - lines[cell - 1], lines[cell] - points[:, 0])
        excess = gaps / allowed * (free & (room > distance / 50))
        if excess.max(initial=0) <= 1:
            break
        lines = np.union1d(lines, points[excess.argmax(), 0])
    return lines


def _with_coasts(lines: Floats, x: Floats, ground: Floats, level: float) -> Floats:
    """A line where the ground meets the sea, and narrow cells on both sides of it."""
    along, above = ground[:, 0], ground[:, 1] - level
    for n in np.flatnonzero((above[:-1] >= 0) != (above[1:] >= 0)):
        coast = along[n] + (along[n + 1] - along[n]) * above[n] / (above[n] - above[n + 1])
        if lines[0] < coast < lines[-1]:
            cell = np.searchsorted(lines, coast)
            width = min(lines[cell] - lines[cell - 1], np.abs(x - coast).min() + np.diff(x).min())
            new = coast + width * np.array([-1 / 4, 0, 1 / 4])
            apart = np.abs(new[:, None] - lines).min(axis=1) > width / np.array([8, 50, 8])
            lines = np.union1d(lines, new[apart & (new > lines[0]) & (new < lines[-1])])
    return lines
