"""The `[mesh]` section of a job, and boxes that select cells."""

from typing import Literal

import numpy as np

from parinv.arrays import Bools, Floats
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.settings import setting


@frozen
class MeshSettings:
    """The mesh. Lengths are in metres; what is left out comes from the survey.

    Earthquakes and waveforms read only the cells' sizes and the depth.
    """

    kind: Literal["layered", "tensor", "quadtree"] = setting(
        "layered",
        "For resistivity: away from the sensors, layered cells widen; quadtree cells, and all in "
        "3D, thicken too.",
    )
    cell_width: float | None = setting(None, "Width of cells at the sensors.", above=0)
    cell_height: float | None = setting(
        None, "Thickness of the top layer; of all layers for waveforms.", above=0
    )
    growth: float = setting(
        1.12, "Ratio of a layer's thickness to the one above; 2D MT adds 0.08.", least=1, most=2
    )
    depth: float | None = setting(None, "Depth of the region of interest.", above=0)
    padding: float = setting(
        8.0,
        "For resistivity and 2D MT: distance to the far boundary, in sizes of the survey.",
        above=0,
    )
    x: tuple[float, ...] = setting((), "All grid lines along x, instead of automatic ones.")
    y: tuple[float, ...] = setting((), "All grid lines along y, in 3D.")
    depths: tuple[float, ...] = setting((), "All grid lines in depth below the ground, from 0.")
    drape: Literal["bounded", "exact"] = setting(
        "bounded",
        "For resistivity and traveltimes: bounded keeps the top within the ground's elevations; "
        "exact forces it through sensors between grid lines, and may swing far beyond them.",
        formerly="exact",
    )

    def __post_init__(self) -> None:
        for name, lines in (("x", self.x), ("y", self.y), ("depths", self.depths)):
            if len(lines) == 1 or (np.diff(lines) <= 0).any():
                raise InputError(f"mesh.{name} needs two or more increasing values")
        if self.depths and self.depths[0] != 0:
            raise InputError("mesh.depths must start at 0, the ground")


@frozen(kw_only=True)
class Box:
    """A range along each axis; an axis left out is unbounded."""

    x: tuple[float, float] | None = setting(None, "From and to, in metres.")
    y: tuple[float, float] | None = setting(None, "From and to, for 3D models.")
    z: tuple[float, float] | None = setting(None, "From and to in elevation (up is positive).")

    def contains(self, points: Floats) -> Bools:
        ranges = (*(self.x, self.y)[: points.shape[1] - 1], self.z)
        inside = np.ones(len(points), bool)
        for values, limits in zip(points.T, ranges, strict=True):
            if limits is not None:
                inside &= (values >= min(limits)) & (values <= max(limits))
        return inside
