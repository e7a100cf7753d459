"""The unknowns of finite elements on some cells of a mesh, and the sum of their matrices."""

import itertools
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.numerics.elements import shapes
from parinv.numerics.mesh.mesh import Cells, Mesh, corner_offsets

_BATCH = 2**19  # matrix entries assembled at once


class Space:
    """Continuous functions on these cells, linear or quadratic in each. All numbers are its own.

    nodes: (cells, n) the node of each shape function of each cell.
    expand: (nodes, unknowns) node values from unknowns. A node that hangs on a larger
        neighbour's edge or face is no unknown: it follows that neighbour.
    keys: increasing names of the unknowns, which are the same in every space on the mesh.

    A `hollow` one lacks the node in the middle of each quadratic cell, as matrices do once they are
    `condensed`. Its functions are known only on the cells' sides.
    """

    def __init__(
        self, mesh: Mesh, order: int = 2, cells: Cells = slice(None), hollow: bool = False
    ) -> None:
        self.mesh, self.order, self.hollow = mesh, order, hollow
        count = (order + 1) ** mesh.dimension
        self._shapes = np.delete(np.arange(count), [count // 2] * hollow)
        keys = self._keys_of(cells)
        own = np.unique(keys)
        self.nodes = np.searchsorted(own, keys).astype(np.int32)
        self.expand, self.keys = self._constraints(own)

    @property
    def pattern(self) -> sp.csr_array:
        """The sparsity of every matrix from `assemble`."""
        return self._plan[0]

    def assemble(
        self, matrices: Floats | Callable[[Ints], Floats], factors: Floats | None = None
    ) -> Floats:
        """The CSR entries, in `pattern`, of the sum of per-cell matrices (cells, n, n), each
        times its factor. A function makes the matrices of a few cells at a time."""
        values = np.zeros(self.pattern.nnz, float if callable(matrices) else matrices.dtype)
        for batch in self._plan[1]:
            local = matrices(batch.cells) if callable(matrices) else matrices[batch.cells]
            if factors is not None:
                local *= factors[batch.cells, None, None]
            np.add.at(values, batch.entries, batch.of_unknowns(local))
        return values

    @property
    def terms(self) -> int:
        """How many numbers `assemble` adds up."""
        return sum(len(batch.entries) for batch in self._plan[1])

    def assembler(self, matrices: Floats) -> Callable[[Floats], Floats]:
        """`assemble` as a function of the factors. It keeps all `terms`, and is far quicker."""
        batches = self._plan[1]
        cells = np.concatenate([batch.cells for batch in batches])
        terms = np.concatenate([batch.of_unknowns(matrices[batch.cells]) for batch in batches])
        entries = np.concatenate([batch.entries for batch in batches])
        counts = [np.full(len(b.cells), len(b.entries) // len(b.cells)) for b in batches]
        starts = np.r_[0, np.concatenate(counts).cumsum()].astype(entries.dtype)
        matrix = sp.csc_array((terms, entries, starts), (self.pattern.nnz, len(cells)))
        return lambda factors: matrix @ factors[cells]

    def sampling(
        self,
        points: Floats,
        keys: Ints | None = None,
        weigh: Callable[[Ints, Floats], Floats] | None = None,
    ) -> sp.csr_array:
        """Values at points anywhere in the mesh, from these unknowns or from all that `keys`
        name. Its transpose is a point source. `weigh` gives the weights of the points' cells'
        nodes from the cells and the places in them, in place of the shape functions."""
        cells, places = self.mesh.locate(points)
        if np.abs(places - 0.5).max() > 0.5 + 1e-4:
            raise ValueError("a sensor lies outside the mesh")
        near = Space(self.mesh, self.order, cells, self.hollow)
        keys = self.keys if keys is None else keys
        weights = shapes(places, self.order) if weigh is None else weigh(cells, places)
        weights = weights[:, self._shapes]
        shape = len(points), near.expand.shape[0]
        found = _weighted(near.nodes, weights, np.arange(len(points)), shape) @ near.expand
        columns = np.searchsorted(keys, near.keys)[found.indices]
        return sp.csr_array((found.data, columns, found.indptr), shape=(len(points), len(keys)))

    def _keys_of(self, cells: Cells) -> Ints:
        """A node is named by the grid interval that it halves; a vertex has an empty interval."""
        mesh, grid = self.mesh, self.mesh.elevation.shape
        place = np.array(list(itertools.product(range(self.order + 1), repeat=mesh.dimension)))
        place = place[self._shapes]
        strides = np.cumprod([1, *(grid + grid)[:0:-1]])[::-1]
        of_start, of_end = np.split(strides, 2)
        lower, spans = mesh.lower[cells], mesh.upper[cells] - mesh.lower[cells]
        keys = spans @ (of_start * (place == self.order) + of_end * (place > 0)).T
        keys += (lower @ (of_start + of_end))[:, None]
        return np.asarray(keys)

    def _intervals(self, keys: Ints) -> list[Ints]:
        ends = np.unravel_index(keys, self.mesh.elevation.shape * 2)
        return np.hsplit(np.column_stack(ends), 2)

    def _masters(self, keys: Ints) -> Ints:
        """The cell that each node hangs on, or -1."""
        mesh, master = self.mesh, np.full(len(keys), -1)
        if (mesh.upper - mesh.lower == 1).all():
            return master
        start, end = self._intervals(keys)
        for offset in corner_offsets(mesh.dimension):
            beside = np.clip(start - offset * (start == end), 0, np.array(mesh.shape) - 1)
            cell = mesh.owner[tuple(beside.T)]
            lower, upper = mesh.lower[cell], mesh.upper[cell]
            within = ((start >= lower) & (end <= upper)).all(axis=1)
            own = (((start == lower) | (start == upper)) & ((end == lower) | (end == upper))).all(1)
            master = np.where((cell >= 0) & within & ~own, cell, master)
        return master

    def _constraints(self, own: Ints) -> tuple[sp.csr_array, Ints]:
        mesh, keys, master = self.mesh, own, self._masters(own)
        # Masters may lie beyond these cells, and their nodes may hang in their turn.
        while len(new := np.setdiff1d(self._keys_of(np.unique(master[master >= 0])), keys)):
            order = np.argsort(keys := np.r_[keys, new])
            keys, master = keys[order], np.r_[master, self._masters(new)][order]
        hanging = np.flatnonzero(master >= 0)
        step = sp.diags_array((master < 0).astype(float), format="csr")
        if not len(hanging):
            return step, keys
        cells = master[hanging]
        low, high = mesh.nominal(mesh.lower[cells]), mesh.nominal(mesh.upper[cells])
        middle = sum(map(mesh.nominal, self._intervals(keys[hanging]))) / 2
        nodes = np.searchsorted(keys, self._keys_of(cells))
        weights = shapes((middle - low) / (high - low), self.order)[:, self._shapes]
        step = step + _weighted(nodes, weights, hanging, step.shape)
        while step[:, hanging].count_nonzero():
            step = step @ step
        step = step[np.searchsorted(keys, own)]
        used = np.unique(step.indices)
        return step[:, used], keys[used]

    @cached_property
    def _plan(self) -> tuple[sp.csr_array, list["_Batch"]]:
        count, n = self.nodes.shape
        terms = self.expand[self.nodes.ravel()].tocoo()
        cell, shape = divmod(terms.row, n)
        size = len(self.keys)
        touches = sp.csr_array((np.ones(len(cell), bool), (cell, terms.col)), (count, size))
        touches.sort_indices()
        pattern = sp.csr_array(touches.T.tocsr() @ touches)
        pattern.sort_indices()
        kind_of_index = np.int32 if pattern.nnz < 2**31 else np.int64
        numbered = sp.csr_array(
            (np.arange(pattern.nnz, dtype=kind_of_index), pattern.indices, pattern.indptr)
        )
        widths = np.diff(touches.indptr)
        # Cells without hanging nodes come first, then the others by their number of unknowns.
        kinds = np.where(np.bincount(cell, minlength=count) == n, 0, widths)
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
                # SciPy searches by halves only among few rows, and else from the left.
                rows, places = np.unique(unknowns, return_inverse=True)
                entries = numbered[rows][places.repeat(width), np.tile(unknowns, width).ravel()]
                batches.append(_Batch(cells, spread, entries))
        return pattern, batches


def _weighted(nodes: Ints, weights: Floats, rows: Ints, shape: tuple[int, int]) -> sp.csr_array:
    used = np.abs(weights) > 1e-12
    indices = np.broadcast_to(rows[:, None], used.shape)[used], nodes[used]
    return sp.csr_array((weights[used], indices), shape=shape)


@frozen
class _Batch:
    """Cells with equally many unknowns. spread: (cells, n, unknowns), if any node hangs."""

    cells: Ints
    spread: Floats | None
    entries: Ints

    def of_unknowns(self, matrices: Floats) -> Floats:
        """The terms for `entries`, from the cells' matrices of nodes."""
        if self.spread is not None:
            matrices = self.spread.transpose(0, 2, 1) @ matrices @ self.spread
        return matrices.ravel()
