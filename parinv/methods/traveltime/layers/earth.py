"""The parameters of a layered earth, and the velocity that they give to cells."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass

# Of a log velocity. It is far less than a thickness's, so that a delay is put down to relief before
# it is to a change of rock, as in every interpretation by layers.
VELOCITY_DEVIATION = 0.2


def thickness_deviation(layer: int) -> float:
    """Of its log, for a layer counted from 1. A delay at one geophone arises near the ground."""
    return 1.0 if layer == 1 else 0.5


def plan_mesh(*axes: Floats) -> Mesh:
    """A single row of cells on these horizontal axes: one value for each column."""
    return Mesh.tensor(*axes, np.array([0, np.diff(axes[0]).min()]))


def plan_interpolation(plan: Mesh, points: Floats) -> sp.csr_array:
    """(points, columns), for points (x, [y])."""
    return plan.nominal_interpolation(np.column_stack([points, np.zeros(len(points))]))


@frozen
class Layers:
    """`count` layers under the top of a tensor `mesh`.

    The model holds the log slowness of each layer in each column of the mesh, and then the log
    of each vertical thickness, so that no interface can cross another or the ground.
    """

    mesh: Mesh
    count: int

    @cached_property
    def plan(self) -> Mesh:
        return plan_mesh(*self.mesh.axes[:-1])

    @cached_property
    def classes(self) -> list[ParameterClass]:
        plan, numbers = self.plan, range(1, self.count + 1)
        velocities = [
            ParameterClass(f"velocity_{n}", "m/s", len(plan), "neglog", plan, VELOCITY_DEVIATION)
            for n in numbers
        ]
        return velocities + [
            ParameterClass(f"thickness_{n}", "m", len(plan), "log", plan, thickness_deviation(n))
            for n in numbers[:-1]
        ]

    def uniform(self, velocities: Floats, thicknesses: Floats) -> Floats:
        """The model whose layers follow the ground."""
        return np.r_[-np.log(velocities), np.log(thicknesses)].repeat(len(self.plan))

    def split(self, model: Floats) -> tuple[Floats, Floats]:
        """Slownesses (layers, columns) and thicknesses (layers - 1, columns)."""
        values = np.exp(model).reshape(-1, len(self.plan))
        return values[: self.count], values[self.count :]

    def cell_velocities(self, model: Floats) -> Floats:
        """A cell that an interface cuts has the geometric mean of its parts."""
        slowness, thickness = self.split(model)
        lines, logs = self.mesh.axes[-1], np.log(slowness)[..., None]
        above = np.clip((thickness.cumsum(axis=0)[..., None] - lines[:-1]) / np.diff(lines), 0, 1)
        return np.exp((above * np.diff(logs, axis=0)).sum(axis=0) - logs[-1]).ravel()
