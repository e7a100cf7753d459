"""Of the model's cells: their Vp/Vs, and those that lie about the events."""

import numpy as np
import xarray as xr

from parinv.arrays import Bools
from parinv.methods.earthquakes.stored import Stored
from parinv.store.result import Result

_COARSEST = 3.0  # times the finest cell's side


def ratio(result: Result) -> dict[str, xr.DataArray]:
    values = result.model.vp.values / result.model.vs.values
    return {"vp_vs": xr.DataArray(values, dims="cell", attrs={"units": "1", "long_name": "Vp/Vs"})}


def focus(result: Result) -> Bools:
    """The box that holds the fine cells and nearly all events. An even mesh is all in it."""
    mesh = result.mesh
    assert mesh is not None
    events = Stored(result).after
    nominal = np.column_stack([events[:, :2], mesh.top(events[:, :2]) - events[:, 2]])
    inside = mesh.core.copy()
    for axis, lines in enumerate(mesh.axes):
        sides = np.diff(lines)
        fine = np.flatnonzero(sides <= _COARSEST * sides.min())
        ends = np.searchsorted(lines, np.percentile(nominal[:, axis], [1, 99])) - 1
        first, last = min(fine[0], ends[0]) if axis < 2 else 0, max(fine[-1], ends[1])
        inside &= (first <= mesh.lower[:, axis]) & (mesh.lower[:, axis] <= last)
    return inside
