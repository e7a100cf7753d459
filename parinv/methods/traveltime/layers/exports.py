"""The interfaces of a layered model as a table."""

from pathlib import Path

import numpy as np
import xarray as xr

from parinv.arrays import Ints
from parinv.errors import InputError
from parinv.methods.traveltime.layers.earth import plan_mesh
from parinv.store.result import Result

_WINDOW, _NOTICED = 5, 0.25  # columns along each axis, and a change of their log thickness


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
    if "coverage_thickness_1" in result.group("appraisal"):
        columns["covered"] = (np.array([_covered(result, n + 1) for n in range(len(depths))]), "1")
    return xr.Dataset(
        {
            name: ("row", np.broadcast_to(values, depths.shape).ravel(), {"units": unit})
            for name, (values, unit) in columns.items()
        }
    )


def _covered(result: Result, layer: int) -> Ints:
    """1 where moving the foot of a layer over a few columns would move the picks by an error."""
    from scipy.ndimage import convolve

    assert result.mesh is not None
    plan = plan_mesh(*result.mesh.axes[:-1])
    slopes = result.group("appraisal")[f"coverage_thickness_{layer}"].to_numpy() * plan.volumes
    window = np.ones([_WINDOW] * (plan.dimension - 1))
    squares = convolve(slopes.reshape(plan.shape[:-1]) ** 2, window, mode="constant")
    return np.asarray(_NOTICED**2 * squares.ravel() >= 1, int)
