"""First-arrival times through layers, by the eikonal equation.

A node stands for the ground within half a spacing above and below it. If the part f of that lies
above an interface between slownesses a and b, the node gets s^2 = b^2 + f^2 (a^2 - b^2). The head
wave's vertical slowness sqrt(s^2 - b^2) is then in proportion to f, so that its delay is right
wherever the interface lies between two nodes. The plain mean would make it late.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.io.geometry import Layout
from parinv.methods.traveltime.layers.earth import Layers, plan_interpolation
from parinv.methods.traveltime.meshing import eikonal_grid
from parinv.numerics.eikonal import Arrivals, Grid
from parinv.numerics.eikonal.jacobian import TimeJacobian
from parinv.problem import by_source
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend

_RAY_STEPS = 120  # many, since rays bend sharply at an interface
_ROWS_BELOW = 4  # of nodes, under the lowest interface or sensor


class LayeredProblem:
    """pairs: (N, 2) of `layout.sensors`, sorted by shot."""

    def __init__(
        self,
        layers: Layers,
        layout: Layout,
        pairs: Ints,
        refine: float,
        ranks: Ranks,
        backend: Backend,
    ) -> None:
        self.layers, self.classes = layers, layers.classes
        self.sources = pairs[:, 0]
        self.rows = ranks.deal(self.sources, per_source=True)
        self.ends = layout.sensors[pairs[self.rows]]
        self.shots = by_source(self.sources[self.rows])
        self._grid = eikonal_grid(layers.mesh, layout, refine)
        self._lowest = layout.sensors[:, -1].min()
        places = self._grid.nodes[:: self._grid.shape[-1], :-1]
        self.to_columns = plan_interpolation(layers.plan, places)
        self._ground = layers.mesh.top(places)

    def evaluate(self, model: Floats) -> "LayeredEvaluation":
        slowness, thickness = self.layers.split(model)
        interfaces = self._ground - (thickness @ self.to_columns.T).cumsum(axis=0)
        # The last layer does not change with depth, so no first arrival dives into it.
        floor = min(interfaces.min(), self._lowest) - _ROWS_BELOW * self._grid.spacing[-1]
        grid = self._grid.above(floor)
        heights = grid.origin[-1] + grid.spacing[-1] * np.arange(grid.shape[-1])
        above = np.clip(0.5 + (heights - interfaces[..., None]) / grid.spacing[-1], 0, 1)
        in_columns = (slowness @ self.to_columns.T)[..., None]
        at_nodes = np.sqrt((_shares(above) * in_columns**2).sum(axis=0))
        predicted, fields = np.empty(len(self.ends)), []
        for rows in self.shots:
            receivers = self.ends[rows, 1]
            fields.append(
                Arrivals(grid, at_nodes.ravel(), self.ends[rows[0], 0], receivers, layered=True)
            )
            predicted[rows] = fields[-1].times(receivers)
        return LayeredEvaluation(self, model, grid, above, in_columns, at_nodes, fields, predicted)


def _shares(above: Floats) -> Floats:
    """Of each layer in a node's squared slowness."""
    return np.diff(above**2, axis=0, prepend=0, append=1)


@dataclass
class LayeredEvaluation:
    """above: (interfaces, columns, rows) of the grid. in_columns: the layers' slownesses there."""

    problem: LayeredProblem
    model: Floats
    grid: Grid
    above: Floats
    in_columns: Floats
    at_nodes: Floats
    fields: list[Arrivals]
    predicted: Floats

    @cached_property
    def _jacobian(self) -> TimeJacobian:
        problem = self.problem
        shots = zip(problem.shots, self.fields, strict=True)
        parts = [(rows, field.linearized(problem.ends[rows, 1])) for rows, field in shots]
        return TimeJacobian(self._to_nodes(), parts, len(self.predicted))

    def _to_nodes(self) -> sp.csr_array:
        """The derivative of the nodes' slownesses by the model."""
        by_slowness = _shares(self.above) * self.in_columns
        jumps = -np.diff(self.in_columns**2, axis=0)
        by_depth = np.where(self.above < 1, self.above, 0) * jumps / self.grid.spacing[-1]
        # A thicker layer lowers all the interfaces under it.
        by_thickness = by_depth[::-1].cumsum(axis=0)[::-1]
        blocks = []
        for slopes in (*by_slowness, *by_thickness):
            nodes = np.flatnonzero(slopes.ravel() * self.grid.open)
            values = slopes.ravel()[nodes] / self.at_nodes.ravel()[nodes]
            of_columns = sp.csr_array(
                (values, (nodes, nodes // self.grid.shape[-1])), (len(self.grid), len(slopes))
            )
            blocks.append(of_columns @ self.problem.to_columns)
        return sp.csr_array(sp.hstack(blocks) @ sp.diags_array(np.exp(self.model)))

    def jvec(self, block: Floats) -> Floats:
        return self._jacobian.jvec(block)

    def jtvec(self, block: Floats) -> Floats:
        return self._jacobian.jtvec(block)

    def rays(self, chosen: Floats) -> Floats:
        """(rays, steps + 1, d) for the chosen rows of this rank."""
        ends = self.problem.ends
        paths = [
            field.rays(ends[rows[chosen[rows]], 1], _RAY_STEPS)
            for rows, field in zip(self.problem.shots, self.fields, strict=True)
            if chosen[rows].any()
        ]
        return np.concatenate([np.empty((0, _RAY_STEPS + 1, ends.shape[2])), *paths])
