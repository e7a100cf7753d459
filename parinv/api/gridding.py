"""A store's last model as a dataset that xarray can select from and draw."""

from pathlib import Path

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.numerics.mesh import Mesh
from parinv.post import mapping
from parinv.post.sampling import by_cell, cells_at
from parinv.post.series import Frame, latest
from parinv.store.result import Result
from parinv.store.variables import axis_names

_MOST_LEVELS = {2: 1000, 3: 150}  # under uneven ground, by dimension


def gridded(store: Path) -> xr.Dataset:
    """Classes without cells, such as a reflector, keep their own dimensions.

    Of a series it is the last frame that has a model, which scalar coordinates name.
    """
    whole = Result.open(store)
    result = latest(whole)
    classes = [name for name in result.attributes["classes"] if name not in result.fields]
    others = xr.Dataset({name: result.model[name].variable for name in classes})
    places = {
        n: v.variable for n, v in result.data.items() if v.dims and {*v.dims} <= {*others.dims}
    }
    others = others.assign_coords(places)
    if isinstance(result, Frame):
        entry = whole.attributes["members"][result.number]
        others = others.assign_coords(frame=result.number, name=entry["name"], date=entry["date"])
    if result.mesh is None or not result.fields:
        return others.assign({name: result.model[name].variable for name in result.fields})
    mesh = result.mesh
    names, axes = axis_names(mesh.dimension)[::-1], _axes(mesh)[::-1]
    points = np.stack(np.meshgrid(*axes, indexing="ij")[::-1], axis=-1)
    cells, inside = (
        a.reshape(points.shape[:-1]) for a in cells_at(mesh, points.reshape(-1, len(axes)))
    )
    grid = xr.Dataset(
        {
            name: (tuple(names), np.where(inside, values.to_numpy()[cells], np.nan), values.attrs)
            for name, values in by_cell(result).items()
        },
        {name: (name, axis, {"units": "m"}) for name, axis in zip(names, axes, strict=True)},
    )
    placed = mapping.located(grid, mapping.of_result(whole))
    return placed.set_coords([name for name in placed if name not in grid]).merge(others)


def _axes(mesh: Mesh) -> list[Floats]:
    """Through the middles of the cells of the region of interest. Each increases.

    Unlike an even grid, this stays small where cells grow a thousandfold with depth.
    """
    first, last = mesh.lower[mesh.core].min(axis=0), mesh.upper[mesh.core].max(axis=0)
    spans = [slice(low, high + 1) for low, high in zip(first, last, strict=True)]
    lines = [axis[span] for axis, span in zip(mesh.axes[:-1], spans, strict=False)]
    columns = mesh.elevation[tuple(spans)].reshape(-1, last[-1] - first[-1] + 1)
    levels = columns[0, ::-1]
    if np.ptp(columns, axis=0).max() > 1e-6 * np.ptp(levels):
        count = np.ceil(2 * np.ptp(columns) / mesh.sizes[mesh.core, -1].min())
        count = min(count, _MOST_LEVELS[mesh.dimension])
        levels = np.linspace(columns.min(), columns.max(), int(count) + 1)
    return [(edges[1:] + edges[:-1]) / 2 for edges in (*lines, levels)]
