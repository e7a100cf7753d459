"""Quadratic finite elements on any `Mesh`: 2D or 3D, tensor or merged."""

import itertools
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.numerics.mesh.mesh import Mesh, corner_offsets

# Cells are integrated by a blend of Gauss's rule and Lobatto's, whose errors in how a field decays
# from node to node have opposite signs. That is what tames a point source: two cells away its
# potential is 8 % off by Gauss's rule alone, and under 0.5 % by the blend. Two thirds would suit
# even cells best; three quarters also holds where their sizes vary.
_LOBATTO = 0.75
_ALL = slice(None)
_BATCH = 2**19  # matrix entries assembled at once


def _shapes(points: Floats, order: int = 2, derivative: int | None = None) -> Floats:
    """Lagrange functions (points, functions) on the unit box, or their slope along one axis."""
    values = np.ones((len(points), 1))
    for axis, t in enumerate(points.T):
        if order == 1:
            line = [-np.ones_like(t), np.ones_like(t)] if axis == derivative else [1 - t, t]
        elif axis == derivative:
            line = [4 * t - 3, 4 - 8 * t, 4 * t - 1]
        else:
            line = [(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)]
        values = (values[:, :, None] * np.transpose(line)[:, None]).reshape(len(points), -1)
    return values


def _slopes(points: Floats, order: int) -> Floats:
    return np.stack([_shapes(points, order, axis) for axis in range(points.shape[1])], axis=1)


def _quadrature(dimension: int) -> tuple[Floats, Floats]:
    square = (3 + 2 * _LOBATTO) / 5
    nodes = 0.5 + np.sqrt(square) / 2 * np.array([-1.0, 0.0, 1.0])
    weights = np.array([1, 6 * square - 2, 1]) / (6 * square)
    index = np.array(list(itertools.product(range(3), repeat=dimension)))
    return nodes[index], weights[index].prod(axis=1)


def cell_gradients(mesh: Mesh, cells: slice = _ALL) -> tuple[Floats, Floats]:
    """At the quadrature points, and times the root of their weights: the shape functions'
    gradients (cells, points, dimension, n) and values (cells, points, n)."""
    points, weights = _quadrature(mesh.dimension)
    jacobian = _slopes(points, 1) @ (mesh.corners[cells] - mesh.centres[cells, None])[:, None]
    root = np.sqrt(weights * np.abs(np.linalg.det(jacobian)))[..., None]
    return np.linalg.inv(jacobian) @ _slopes(points, 2) * root[..., None], _shapes(points) * root


def cell_matrices(mesh: Mesh, cells: slice = _ALL) -> tuple[Floats, Floats]:
    """Integrals over each cell of grad u . grad v and of u v: two (cells, n, n) arrays."""
    gradients, values = cell_gradients(mesh, cells)
    gradients = gradients.reshape(len(values), -1, values.shape[-1])
    return gradients.transpose(0, 2, 1) @ gradients, values.transpose(0, 2, 1) @ values


@dataclass(frozen=True)
class Side:
    """Quadrature over one side of the mesh's bounding box."""

    cells: Ints
    points: Floats  # (cells, quadrature points, dimension)
    normals: Floats  # like points; outward, with the length of the quadrature weight
    shapes: Floats  # (quadrature points, n)

    def within(self, cells: slice) -> "Side":
        kept = (self.cells >= cells.start) & (self.cells < cells.stop)
        return Side(self.cells[kept], self.points[kept], self.normals[kept], self.shapes)

    def matrices(self, flux: Floats) -> Floats:
        """Integrals of (flux . normal) u v, (cells, n, n), for a vector given at `points`."""
        weight = (flux * self.normals).sum(axis=2)
        return (self.shapes.T * weight[:, None]) @ self.shapes


def buried_sides(mesh: Mesh) -> list[Side]:
    """All sides of the mesh but the top."""
    sides = []
    on_face, weights = _quadrature(mesh.dimension - 1)
    for axis, end in itertools.product(range(mesh.dimension), (0, 1)):
        if (axis, end) == (mesh.dimension - 1, 0):
            continue
        at_side = mesh.upper[:, axis] == mesh.shape[axis] if end else mesh.lower[:, axis] == 0
        cells = np.flatnonzero(at_side)
        points = np.insert(on_face, axis, end, axis=1)
        jacobian = _slopes(points, 1) @ mesh.corners[cells, None]
        # Nanson's formula: the gradient of the box coordinate, times the volume element.
        scale = (2 * end - 1) * weights * np.abs(np.linalg.det(jacobian))
        normals = np.linalg.inv(jacobian)[..., axis] * scale[..., None]
        sides.append(
            Side(cells, _shapes(points, 1) @ mesh.corners[cells], normals, _shapes(points))
        )
    return sides


class Space:
    """Continuous piecewise quadratic functions on a mesh.

    nodes: (cells, n) the node of each shape function of each cell.
    expand: (nodes, unknowns) node values from unknowns. A node that hangs on a larger
        neighbour's edge or face is no unknown: it follows that neighbour.
    pattern: the sparsity of every matrix from `assemble`.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        # A node is named by the grid interval that it halves; a vertex has an empty interval.
        place = np.array(list(itertools.product(range(3), repeat=mesh.dimension)))
        start = np.where(place == 2, mesh.upper[:, None], mesh.lower[:, None])
        end = np.where(place == 0, mesh.lower[:, None], mesh.upper[:, None])
        start, end = start.reshape(-1, mesh.dimension), end.reshape(-1, mesh.dimension)
        grid = mesh.elevation.shape
        keys = np.ravel_multi_index((*start.T, *end.T), grid + grid)
        _, first, nodes = np.unique(keys, return_index=True, return_inverse=True)
        self.nodes = nodes.reshape(len(mesh), -1)
        self.expand = self._constraints(start[first], end[first])
        self.pattern, self._batches = self._assembly_plan()

    def assemble(self, matrices: Floats, factors: Floats | None = None) -> Floats:
        """The CSR entries, in `pattern`, of the sum of per-cell matrices (cells, n, n), each
        times its factor."""
        values = np.zeros(self.pattern.nnz, matrices.dtype)
        for batch in self._batches:
            local = matrices[batch.cells]
            if factors is not None:
                local *= factors[batch.cells, None, None]
            if batch.spread is not None:
                local = batch.spread.transpose(0, 2, 1) @ local @ batch.spread
            np.add.at(values, batch.entries, local.ravel())
        return values

    def sampling(self, points: Floats) -> sp.csr_array:
        """Values at points anywhere in the mesh from unknowns; its transpose is a point source."""
        cells, places = self.mesh.locate(points)
        if np.abs(places - 0.5).max() > 0.5 + 1e-4:
            raise ValueError("a sensor lies outside the mesh")
        return self._values(cells, places, np.arange(len(points)), len(points)) @ self.expand

    def _values(self, cells: Ints, places: Floats, rows: Ints, count: int) -> sp.csr_array:
        weights = _shapes(places)
        used = np.abs(weights) > 1e-12
        indices = np.broadcast_to(rows[:, None], used.shape)[used], self.nodes[cells][used]
        return sp.csr_array((weights[used], indices), shape=(count, self.nodes.max() + 1))

    def _constraints(self, start: Ints, end: Ints) -> sp.csr_array:
        mesh = self.mesh
        master = np.full(len(start), -1)
        for offset in corner_offsets(mesh.dimension):
            beside = np.clip(start - offset * (start == end), 0, np.array(mesh.shape) - 1)
            cell = mesh.owner[tuple(beside.T)]
            lower, upper = mesh.lower[cell], mesh.upper[cell]
            within = ((start >= lower) & (end <= upper)).all(axis=1)
            own = (((start == lower) | (start == upper)) & ((end == lower) | (end == upper))).all(1)
            master = np.where((cell >= 0) & within & ~own, cell, master)
        hanging, free = np.flatnonzero(master >= 0), np.flatnonzero(master < 0)
        step = sp.diags_array((master < 0).astype(float), format="csr")
        if len(hanging):
            cells = master[hanging]
            low, high = mesh.nominal(mesh.lower[cells]), mesh.nominal(mesh.upper[cells])
            middle = (mesh.nominal(start[hanging]) + mesh.nominal(end[hanging])) / 2
            step = step + self._values(cells, (middle - low) / (high - low), hanging, len(start))
        while step[:, hanging].count_nonzero():  # a master's node may hang in its turn
            step = step @ step
        return step[:, free]

    def _assembly_plan(self) -> tuple[sp.csr_array, list["_Batch"]]:
        count, n = self.nodes.shape
        terms = self.expand[self.nodes.ravel()].tocoo()
        cell, shape = divmod(terms.row, n)
        size = self.expand.shape[1]
        touches = sp.csr_array((np.ones(len(cell), np.float32), (cell, terms.col)), (count, size))
        touches.sort_indices()
        pattern = sp.csr_array(touches.T @ touches)
        pattern.sort_indices()
        kind_of_index = np.int32 if pattern.nnz < 2**31 else np.int64
        numbered = sp.csr_array(
            (np.arange(pattern.nnz, dtype=kind_of_index), pattern.indices, pattern.indptr)
        )
        widths = np.diff(touches.indptr)
        # Cells without hanging nodes come first, then the others by their number of unknowns.
        kinds = np.where(np.bincount(cell) == n, 0, widths)
        slot = sp.csr_array((np.arange(touches.nnz), touches.indices, touches.indptr))
        slot = slot[cell, terms.col] - touches.indptr[cell]
        batches = []
        starts = np.searchsorted(cell, np.arange(count + 1))
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            for cells in np.split(alike, range(_BATCH // n**2, len(alike), _BATCH // n**2)):
                lengths = starts[cells + 1] - starts[cells]
                row = np.repeat(np.arange(len(cells)), lengths)
                mine = np.arange(len(row)) + (starts[cells] - lengths.cumsum() + lengths)[row]
                if kind:
                    unknowns = touches.indices[touches.indptr[cells, None] + np.arange(kind)]
                    spread = np.zeros((len(cells), n, kind))
                    spread[row, shape[mine], slot[mine]] = terms.data[mine]
                else:
                    unknowns, spread = terms.col[mine].reshape(-1, n), None
                width = unknowns.shape[1]
                entries = numbered[unknowns.repeat(width), np.tile(unknowns, width).ravel()]
                batches.append(_Batch(cells, spread, entries))
        return pattern, batches


@dataclass(frozen=True)
class _Batch:
    """Cells with equally many unknowns. spread: (cells, n, unknowns), if any node hangs."""

    cells: Ints
    spread: Floats | None
    entries: Ints
