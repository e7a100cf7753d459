"""First-arrival times through layers, by the eikonal equation.

A node stands for the ground within half a spacing of it. If the part f of that lies above an
interface between slownesses a and b, the node gets s^2 = b^2 + f^2 (a^2 - b^2). The head wave's
slowness across the interface, sqrt(s^2 - b^2), is then in proportion to f, so that its delay is
right wherever the interface lies between two nodes. The plain mean would make it late.
"""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.io.geometry import Layout
from parinv.methods.traveltime.layers.earth import Layers, plan_interpolation
from parinv.methods.traveltime.meshing import eikonal_grid
from parinv.methods.traveltime.shots import EikonalEvaluation, Shots, by_logs
from parinv.numerics.eikonal import Grid
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend

_ROWS_BELOW = 4  # of nodes, under the lowest interface or sensor


class LayeredProblem(Shots):
    def __init__(
        self,
        layers: Layers,
        layout: Layout,
        pairs: Ints,
        refine: float,
        ranks: Ranks,
        backend: Backend,
    ) -> None:
        super().__init__(layout, pairs, ranks, backend)
        self.layers, self.classes = layers, layers.classes
        self._grid = eikonal_grid(layers.mesh, layout, refine)
        self._lowest = layout.sensors[:, -1].min()
        places = self._grid.nodes[:: self._grid.shape[-1], :-1]
        self._to_columns = plan_interpolation(layers.plan, places)
        self._ground = layers.mesh.top(places)
        # How far the ground rises, and a thickness grows, across a node along each axis.
        halves = np.diag(self._grid.spacing[:-1] / 2)
        self._ground_rises = np.array(
            [layers.mesh.top(places + half) - layers.mesh.top(places - half) for half in halves]
        )
        self._to_growths = [
            plan_interpolation(layers.plan, places + half)
            - plan_interpolation(layers.plan, places - half)
            for half in halves
        ]

    def evaluate(self, model: Floats) -> EikonalEvaluation:
        values = np.exp(model)
        slowness, thickness = self.layers.split(model)
        depths, spacing = thickness.cumsum(axis=0), self._grid.spacing[-1]
        interfaces = self._ground - depths @ self._to_columns.T
        rises = self._ground_rises[:, None] - np.array([depths @ to.T for to in self._to_growths])
        spans = np.sqrt(spacing**2 + (rises**2).sum(axis=0))
        # The last layer does not change with depth, so no first arrival dives into it.
        floor = min((interfaces - spans / 2).min(), self._lowest) - _ROWS_BELOW * spacing
        grid = self._grid.above(floor)
        heights = grid.origin[-1] + spacing * np.arange(grid.shape[-1])
        above = np.clip(0.5 + (heights - interfaces[..., None]) / spans[..., None], 0, 1)
        nodes = _Nodes(grid, above, rises, spans, (slowness @ self._to_columns.T)[..., None])

        def derivative() -> sp.csr_array:
            return by_logs(nodes.derivative(self._to_columns, self._to_growths), values)

        return EikonalEvaluation(self, grid, nodes.slowness, derivative, layered=True)


@frozen
class _Nodes:
    """The layers on a grid, whose nodes stand in columns.

    above: (interfaces, columns, rows) the part of each node that lies above.
    rises: (axes, interfaces, columns) of the interfaces across a node.
    spans: (interfaces, columns) the height over which that part goes from 0 to 1.
    of_layers: (layers, columns, 1) their slownesses.
    """

    grid: Grid
    above: Floats
    rises: Floats
    spans: Floats
    of_layers: Floats

    @cached_property
    def _shares(self) -> Floats:
        """Of each layer in a node's squared slowness."""
        return np.diff(self.above**2, axis=0, prepend=0, append=1)

    @cached_property
    def slowness(self) -> Floats:
        return np.sqrt((self._shares * self.of_layers**2).sum(axis=0)).ravel()

    def derivative(self, to_columns: sp.csr_array, to_growths: list[sp.csr_array]) -> sp.csr_array:
        """Of `slowness`, by the layers' slownesses and then their thicknesses."""
        by_slowness = [self._spread(part) @ to_columns for part in self._shares * self.of_layers]
        jumps = -np.diff(self.of_layers**2, axis=0)
        lowered = np.where(self.above < 1, self.above, 0) * jumps / self.spans[..., None]
        tilted = lowered * (self.above - 0.5) * (self.rises / self.spans)[..., None]
        by_depth = [
            self._spread(lowered[n]) @ to_columns
            + sum(self._spread(part[n]) @ to for part, to in zip(tilted, to_growths, strict=True))
            for n in range(len(lowered))
        ]
        # A thicker layer lowers all the interfaces under it.
        by_thickness = [sum(by_depth[n:]) for n in range(len(by_depth))]
        return sp.csr_array(sp.hstack(by_slowness + by_thickness))

    def _spread(self, slopes: Floats) -> sp.csr_array:
        """(nodes, columns), from the slopes (columns, rows) of half the squared slowness."""
        nodes = np.flatnonzero(slopes.ravel() * self.grid.open)
        values, columns = slopes.ravel()[nodes] / self.slowness[nodes], nodes // slopes.shape[1]
        return sp.csr_array((values, (nodes, columns)), (len(self.grid), len(slopes)))
