"""NetCDF by the CF conventions."""

import warnings
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from parinv.io.frames import OnMap
from parinv.post.rasters import Raster
from parinv.version import __version__

_MAPPING = "spatial_ref"  # a variable called `crs` would hide the attribute of that name
_PLACES: dict[str, dict[str, str]] = {
    "x": {},
    "y": {},
    "z": {"long_name": "elevation", "positive": "up"},
    "easting": {"long_name": "easting"},
    "northing": {"long_name": "northing"},
    "longitude": {"long_name": "longitude", "standard_name": "longitude", "units": "degrees_east"},
    "latitude": {"long_name": "latitude", "standard_name": "latitude", "units": "degrees_north"},
}
_LONG_NAMES = {
    "x": "x of the model",
    "y": "y of the model",
    "resistivity": "electrical resistivity",
    "conductivity": "electrical conductivity",
    "velocity": "wave velocity",
    "vp": "P-wave velocity",
    "vs": "S-wave velocity",
    "resolved": "part of a stack of test layers that the data recover",
    "core": "whether the cell is in the region of interest",
    "ratio": "value over that of the first frame",
    "member": "store",
    "chi2": "mean squared weighted residual",
    "phi_d": "data misfit",
    "phi_m": "model norm",
    "beta": "weight of the model norm",
    "residual": "predicted minus observed",
    "weighted_residual": "predicted minus observed, in errors",
    "rms": "root mean square of the residuals",
}
_PURE_NUMBERS = ("resolved", "resolution", "projector", "weighted_residual", "weight", "chi2")


def write(path: Path, table: xr.Dataset, place: OnMap | None, title: str) -> None:
    table = table.copy()
    table = table.set_coords([name for name in _PLACES if name in table])
    for name, variable in table.variables.items():
        variable.attrs = _described(str(name), variable.attrs)
        variable.encoding = {"_FillValue": None} if name in table.coords else {}
    if "z" in table.dims:
        table["z"].attrs["axis"] = "Z"
    if "z" in table.coords and "x" not in table.coords:  # a model of layers
        table["z"].attrs |= {"long_name": "height above the ground", "standard_name": "height"}
    # A section's x is a distance on the map, and none of its axes.
    own = place is None or (place.has_the_maps_axes and "y" in table.coords)
    for name, axis in zip("xy" if own else ("easting", "northing"), "xy", strict=True):
        if name in table.coords:
            table[name].attrs["standard_name"] = f"projection_{axis}_coordinate"
        if name in table.dims:
            table[name].attrs["axis"] = axis.upper()
    if place is not None and place.crs and "crs" in table.attrs:
        table = _with_mapping(table, table["x" if own else "easting"].dims, place.crs)
    table.attrs = {
        "Conventions": "CF-1.8",
        "title": title,
        "source": f"parinv {__version__}",
        "history": f"Written by parinv {__version__}",
        **{name: value for name, value in table.attrs.items() if value},
    }
    table.to_netcdf(path, engine="scipy")


def write_slices(path: Path, raster: Raster, name: str, title: str) -> None:
    """By depth, y and x: in that order GDAL finds them on the map."""
    depths, first = np.unique(raster.depths, return_index=True)  # a coordinate must be monotonic
    down = {"standard_name": "depth", "axis": "Z", "positive": "down"}
    table = xr.Dataset(
        {name: (("depth", "y", "x"), raster.bands[first], {"units": raster.unit})},
        {
            "depth": ("depth", depths.astype(float), {"units": "m", **down}),
            "y": ("y", raster.y, {"units": "m", "long_name": "northing"}),
            "x": ("x", raster.x, {"units": "m", "long_name": "easting"}),
        },
        {"crs": raster.crs},
    )
    write(path, table, OnMap((0.0, 0.0), (1.0, 0.0), raster.crs), title)


def _described(name: str, attributes: dict[Any, Any]) -> dict[Any, Any]:
    found = {"long_name": _LONG_NAMES.get(name, name.replace("_", " "))}
    if name in _PURE_NUMBERS or name.partition("_")[0] in _PURE_NUMBERS:
        found["units"] = "1"
    return found | {key: v for key, v in attributes.items() if v} | _PLACES.get(name, {})


def _with_mapping(table: xr.Dataset, dims: Sequence[Hashable], crs: str) -> xr.Dataset:
    """Says of which map the values along these dimensions are."""
    import pyproj

    with warnings.catch_warnings():  # of parameters that CF lacks, and `crs_wkt` keeps
        warnings.simplefilter("ignore", UserWarning)
        system = pyproj.CRS(crs).to_2d().to_cf()
    for values in table.data_vars.values():
        if {*dims} <= {*values.dims}:
            values.attrs["grid_mapping"] = _MAPPING
    return table.assign({_MAPPING: ((), 0, system)})
