"""A model on regular pixels: its section, or slices at depths below the ground."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.frames import OnMap
from parinv.numerics.mesh import Mesh
from parinv.post.sampling import cells_at, grid_axes

_FEWEST_PIXELS, _MOST_PIXELS = 100, 1000  # along a side, by default, before the step is rounded
_MOST_SLICES = 12  # by default


@frozen
class Raster:
    """bands: (bands, y, x) with NaN for no value. x, y: the pixels' middles, both rising.

    steps: the pixels' width and height. names, depths: of the bands; a section has no depth.
    """

    bands: Floats
    x: Floats
    y: Floats
    steps: tuple[float, float]
    names: Sequence[str]
    unit: str
    depths: Sequence[float] = ()
    crs: str = ""


def section(mesh: Mesh, values: xr.DataArray, spacing: float | None) -> Raster:
    """By x and z."""
    corners, sizes = mesh.corners[mesh.core].reshape(-1, 2), mesh.sizes[mesh.core].min(axis=0)
    low, high = corners.min(axis=0), corners.max(axis=0)
    across, down = (spacing or _step(*pair) for pair in zip(sizes, high - low, strict=True))
    x, z = grid_axes([(low[0], high[0], across), (low[1], high[1], down)])
    points = np.column_stack([axis.ravel() for axis in np.meshgrid(x, z)])
    band = _values_at(mesh, values, points).reshape(1, len(z), len(x))
    return Raster(band, x, z, (across, down), [str(values.name)], values.attrs.get("units", ""))


def slices(
    mesh: Mesh,
    values: xr.DataArray,
    place: OnMap | None,
    sensor_x: Floats,
    depths: Sequence[float],
    spacing: float | None,
) -> Raster:
    """By easting and northing. The slice of a section is a strip along its line."""
    place, depths = place or OnMap((0.0, 0.0), (1.0, 0.0)), depths or _usual_depths(mesh)
    bottom = deepest(mesh)
    for depth in depths:
        if not 0 <= depth <= bottom * (1 + 1e-5):
            raise InputError(
                f"there is no slice at a depth of {depth:g} m: depths count down from the ground, "
                f"and this model's region of interest ends at {bottom:g} m"
            )
    outline = mesh.corners[mesh.core][..., :-1].reshape(-1, mesh.dimension - 1)
    ends = np.array([ends(place.to_map(*outline.T), axis=1) for ends in (np.min, np.max)])
    step = spacing or _step(mesh.sizes[mesh.core, :-1].min(), np.ptp(ends, axis=0).max())
    reach = 0.0 if mesh.dimension == 3 else max(_sensor_spacing(sensor_x) / 2, 1.5 * step)
    x, y = grid_axes([(low - reach, high + reach, step) for low, high in ends.T], len(depths))
    along, aside = place.to_model(*np.meshgrid(x, y))
    shown = np.abs(aside) <= (reach or np.inf)
    plan = np.column_stack([along[shown], aside[shown]][: mesh.dimension - 1])
    ground, bands = mesh.top(plan), np.full((len(depths), len(y), len(x)), np.nan, np.float32)
    # Between two layers, rounding would choose either of them from pixel to pixel.
    nudge = 1e-6 * mesh.sizes[:, -1].min()
    for band, depth in zip(bands, depths, strict=True):
        z = ground - min(depth + nudge, bottom - nudge)
        band[shown] = _values_at(mesh, values, np.column_stack([plan, z]))
    top = mesh.elevation[..., 0]
    names = [
        f"{values.name} at a depth of {depth:g} m"
        + f" (z = {top.flat[0] - depth:g} m)" * bool(top.flat[0] and not np.ptp(top))
        for depth in depths
    ]
    return Raster(
        bands, x, y, (step, step), names, values.attrs.get("units", ""), depths, place.crs
    )


def deepest(mesh: Mesh) -> float:
    """How far the region of interest reaches below the ground."""
    core = mesh.keeping(mesh.core)
    feet = core.corner_lines[:, 1::2]
    tops = feet * (np.arange(mesh.dimension) < mesh.dimension - 1)
    return float((mesh.position(tops) - mesh.position(feet))[..., -1].mean(axis=1).max())


def _usual_depths(mesh: Mesh) -> list[float]:
    """The middles of layers of cells, which lie closer together where the data see more."""
    lines = mesh.axes[-1][: mesh.upper[mesh.core, -1].max() + 1] - mesh.axes[-1][0]
    middles = (lines[1:] + lines[:-1]) / 2
    chosen = middles[:: -(-len(middles) // _MOST_SLICES)]
    rounded, bottom = {float(f"{depth:.2g}") for depth in chosen}, deepest(mesh)
    return sorted(depth for depth in rounded if depth < bottom)


def _step(smallest: float, extent: float) -> float:
    """A round length that shows the smallest cell, within limits."""
    wanted = np.clip(smallest / 2, extent / _MOST_PIXELS, extent / _FEWEST_PIXELS)
    steps = np.array([1, 2, 2.5, 5, 10]) * 10.0 ** np.floor(np.log10(wanted))
    return float(steps[np.abs(np.log(steps / wanted)).argmin()])


def _sensor_spacing(sensor_x: Floats) -> float:
    """Along the line. Boreholes have none."""
    x = np.unique(sensor_x)
    return float(np.median(np.diff(x))) if len(x) > 4 else 0.0


def _values_at(mesh: Mesh, values: xr.DataArray, points: Floats) -> Floats:
    cells, inside = cells_at(mesh, points)
    if not inside.any():
        raise InputError("no pixel lies in the model's region of interest: give a smaller spacing")
    return np.where(inside, values.to_numpy()[cells], np.nan)
