"""A model's values at other places than its cells: on a grid, down a profile, in another mesh."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from parinv import methods
from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.numerics.mesh import Mesh
from parinv.store.result import Result
from parinv.store.variables import axis_names

_MOST_POINTS = 10**8


def by_cell(result: Result) -> dict[str, xr.DataArray]:
    """The store's values, and then those that its method derives from them."""
    method = methods.of_store(result.attributes)
    return {**result.cell_values(), **(method.derived(result) if method else {})}


def sampled(
    columns: Mapping[str, xr.DataArray],
    mesh: Mesh,
    spacing: float | None,
    at: Sequence[float],
    profile: bool,
) -> xr.Dataset:
    """The value of the cell at each point; none above the ground or in the padding."""
    if profile and len(at) != mesh.dimension - 1:
        raise InputError(f"a profile in this model needs {mesh.dimension - 1} coordinate(s)")
    corners = mesh.corners[mesh.core].reshape(-1, mesh.dimension)
    steps = np.full(mesh.dimension, spacing) if spacing else mesh.sizes[mesh.core].min(axis=0)
    ranges = list(zip(corners.min(axis=0), corners.max(axis=0), steps, strict=True))
    axes = [np.array([value]) for value in at] + grid_axes(ranges[len(at) :])
    cells, inside = cells_at(
        mesh, np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, mesh.dimension)
    )
    if not inside.any():
        raise InputError("none of those points lies in the model's region of interest")
    names, shape = tuple(axis_names(mesh.dimension)), [len(axis) for axis in axes]
    grid = xr.Dataset(
        {
            name: (
                names,
                np.where(inside, values.to_numpy()[cells], np.nan).reshape(shape),
                values.attrs,
            )
            for name, values in columns.items()
        },
        {name: (name, axis, {"units": "m"}) for name, axis in zip(names, axes, strict=True)},
    )
    return grid.dropna("z", how="all").sortby("z", ascending=False) if profile else grid


def grid_axes(ranges: Sequence[tuple[float, float, float]], layers: int = 1) -> list[Floats]:
    """For each (low, high, step), the middles of steps that start at its whole multiples."""
    counts = [float(high - low) / float(step) for low, high, step in ranges]
    if layers * math.prod(counts) > _MOST_POINTS:
        raise InputError(
            f"that grid would have over {_MOST_POINTS:,} points: give a larger spacing"
        )
    return [
        step * (np.arange(np.floor(low / step), high / step) + 0.5) for low, high, step in ranges
    ]


def cells_at(mesh: Mesh, points: Floats) -> tuple[Floats, Floats]:
    """Each point's cell, and whether it really lies in one of the region of interest."""
    found = [mesh.locate(part) for part in np.array_split(points, 1 + len(points) // 50_000)]
    cells, places = map(np.concatenate, zip(*found, strict=True))
    return cells, mesh.core[cells] & (np.abs(places - 0.5).max(axis=1) <= 0.5 + 1e-9)
