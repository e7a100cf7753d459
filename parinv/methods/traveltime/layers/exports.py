"""The interfaces of a layered model as a table."""

from pathlib import Path

import numpy as np
import xarray as xr

from parinv.errors import InputError
from parinv.store.result import Result


def interfaces(result: Result, path: Path) -> xr.Dataset:
    if "thickness_1" not in result.model:
        raise InputError("this model is smooth: only a run with traveltime.layers has interfaces")
    return interface_table(result)


def interface_table(result: Result) -> xr.Dataset:
    """A row for each interface, from the top, in each column of the mesh."""
    mesh, model = result.mesh, result.model
    assert mesh is not None
    thicknesses, velocities = (
        np.array([model[name] for name in result.attributes["classes"] if name.startswith(kind)])
        for kind in ("thickness_", "velocity_")
    )
    places, depths = mesh.centres[:: mesh.shape[-1], :-1], thicknesses.cumsum(axis=0)
    columns = {
        "interface": (np.arange(1, len(depths) + 1)[:, None], "1"),
        "x": (places[:, 0], "m"),
        "z": (mesh.top(places) - depths, "m"),
        **({"y": (places[:, 1], "m")} if mesh.dimension == 3 else {}),
        "depth": (depths, "m"),
        "velocity_above": (velocities[:-1], "m/s"),
        "velocity_below": (velocities[1:], "m/s"),
    }
    return xr.Dataset(
        {
            name: ("row", np.broadcast_to(values, depths.shape).ravel(), {"units": unit})
            for name, (values, unit) in columns.items()
        }
    )
