"""Named arrays as the store holds them, and a mesh as such arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh


@frozen
class Variable:
    dims: tuple[str, ...]
    values: Floats
    unit: str = ""


def axis_names(dimension: int) -> str:
    return {1: "z", 2: "xz", 3: "xyz"}[dimension]


def point_variables(dim: str, points: Floats, prefix: str = "") -> dict[str, Variable]:
    names = axis_names(points.shape[1])
    return {prefix + n: Variable((dim,), v, "m") for n, v in zip(names, points.T, strict=True)}


def _line_names(dimension: int) -> list[str]:
    return [f"line_{name}" for name in (*axis_names(dimension)[:-1], "depth")]


def mesh_variables(mesh: Mesh) -> dict[str, Variable]:
    lines = _line_names(mesh.dimension)
    return {
        **point_variables("cell", mesh.centres),
        **{name: Variable((name,), axis, "m") for name, axis in zip(lines, mesh.axes, strict=True)},
        "volume": Variable(("cell",), mesh.volumes, f"m{mesh.dimension}"),
        "core": Variable(("cell",), mesh.core),
        "lower": Variable(("cell", "axis"), mesh.lower),
        "upper": Variable(("cell", "axis"), mesh.upper),
        "elevation": Variable(tuple(lines), mesh.elevation, "m"),
    }


def mesh_from(group: Mapping[Any, Any]) -> Mesh:
    """From the `mesh` group of a store, opened with xarray."""
    axes = tuple(np.asarray(group[name]) for name in _line_names(group["lower"].shape[1]))
    names = ("elevation", "lower", "upper", "core")
    elevation, lower, upper, core = (np.asarray(group[name]) for name in names)
    return Mesh(axes, elevation, lower, upper, core)
