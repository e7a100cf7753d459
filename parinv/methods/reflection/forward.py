"""Reflection times by Fermat's principle, from the first arrivals of shot and receiver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.io.geometry import Layout
from parinv.methods.traveltime.forward import RAY_STEPS, velocity_class
from parinv.methods.traveltime.meshing import eikonal_grid
from parinv.numerics.eikonal import Arrivals
from parinv.numerics.eikonal.jacobian import TimeJacobian
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend

_TRIED_PER_NODE = 4  # reflection points


def reflection_classes(mesh: Mesh) -> list[ParameterClass]:
    """The reflector has an elevation for each column of cells. For the same delay of a
    reflection, it is taken to be five times as free as the velocity: with equal freedom, relief
    is explained as false velocity columns above it."""
    line = Mesh.tensor(mesh.axes[0])
    reflector = ParameterClass("reflector", "m", len(line), "linear", line, 2.5 * mesh.axes[1][-1])
    return [velocity_class(mesh), reflector]


class ReflectionProblem:
    """A pick's time is the least, over closely spaced points on the reflector, of the times to
    that point from the shot and from the receiver. Velocities below the reflector continue
    those above, and serve only to let it move."""

    def __init__(
        self, mesh: Mesh, layout: Layout, pairs: Ints, refine: float, ranks: Ranks, backend: Backend
    ) -> None:
        self.classes = reflection_classes(mesh)
        self.sources, self.store_jacobian = pairs[:, 0], backend.store_jacobian
        self.rows = ranks.deal(self.sources)
        self.grid = eikonal_grid(mesh, layout, refine)
        self.to_nodes = mesh.interpolation(self.grid.nodes)
        used, ends = np.unique(pairs[self.rows], return_inverse=True)
        self.sensors, self.ends = layout.sensors[used], ends.reshape(-1, 2)
        self.x = np.arange(
            mesh.axes[0][0], mesh.axes[0][-1], self.grid.spacing[0] / _TRIED_PER_NODE
        )
        self.to_points = Mesh.tensor(mesh.axes[0]).nominal_interpolation(self.x[:, None])

    def evaluate(self, model: Floats) -> "ReflectionEvaluation":
        slowness = np.exp(model[: self.classes[0].size])
        points = np.column_stack([self.x, self.to_points @ model[len(slowness) :]])
        at_nodes = self.to_nodes @ slowness
        fields = [Arrivals(self.grid, at_nodes, sensor, points) for sensor in self.sensors]
        times = np.array([field.times(points) for field in fields]).reshape(-1, len(points))
        best = np.array([(times[s] + times[r]).argmin() for s, r in self.ends], int)
        predicted = times[self.ends, best[:, None]].sum(axis=1)
        return ReflectionEvaluation(self, slowness, fields, best, points[best], predicted)


@dataclass
class ReflectionEvaluation:
    problem: ReflectionProblem
    slowness: Floats
    fields: list[Arrivals]
    best: Ints
    points: Floats
    predicted: Floats

    @cached_property
    def _jacobians(self) -> tuple[TimeJacobian, sp.csr_array]:
        """By slowness for each leg, down and up; and by the reflector for each pick."""
        problem, legs = self.problem, self.points.repeat(2, axis=0)
        parts, slopes = [], np.zeros(len(legs))
        for sensor, field in enumerate(self.fields):
            rows = np.flatnonzero(problem.ends.ravel() == sensor)
            parts.append((rows, field.linearized(legs[rows])))
            slopes[rows] = field.slopes(legs[rows])[:, 1]
        by_depth = sp.diags_array(slopes[::2] + slopes[1::2]) @ problem.to_points[self.best]
        return TimeJacobian(problem.to_nodes, parts, len(legs), problem.store_jacobian), by_depth

    def jvec(self, block: Floats) -> Floats:
        by_slowness, by_depth = self._jacobians
        legs = by_slowness.jvec(self.slowness[:, None] * block[: len(self.slowness)])
        return legs[::2] + legs[1::2] + by_depth @ block[len(self.slowness) :]

    def jtvec(self, block: Floats) -> Floats:
        by_slowness, by_depth = self._jacobians
        of_cells = self.slowness[:, None] * by_slowness.jtvec(block.repeat(2, axis=0))
        return np.vstack([of_cells, by_depth.T @ block])

    def rays(self, chosen: Floats) -> Floats:
        paths = np.empty((len(self.best), 2, RAY_STEPS // 2 + 1, 2))
        for sensor, field in enumerate(self.fields):
            rows, leg = np.nonzero((self.problem.ends == sensor) & chosen[:, None])
            paths[rows, leg] = field.rays(self.points[rows], RAY_STEPS // 2)
        return np.hstack([paths[chosen, 0, :0:-1], paths[chosen, 1]])
