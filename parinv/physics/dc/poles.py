"""Potentials of unit currents at single electrodes, and their sensitivities."""

from collections.abc import Iterator

import numpy as np
from scipy.special import k0e, k1e

from parinv.arrays import Floats, Ints
from parinv.mesh import Mesh
from parinv.physics.elements import Space, buried_sides, cell_matrices
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend

_BLOCK = 64  # electrodes solved for, or multiplied, at once
_CACHE = 2**16  # numbers in the fields of the cells that are multiplied at once
_SLAB = 256  # cells whose sensitivities are handed on together


class PoleFields:
    """Solves -div(sigma grad u) + k^2 sigma u = delta for each wavenumber k and electrode.

    A task is one electrode at one wavenumber. Tasks are dealt in order of wavenumber, so ranks
    repeat few factorizations. With weights w for which sum(w K0(k r)) = 1/r, the potential of
    a unit current is sum(w u) / 2. A 3D mesh is the case of k = 0 alone, with w = 2.
    """

    def __init__(
        self,
        mesh: Mesh,
        electrodes: Floats,
        transform: tuple[Floats, Floats],
        ranks: Ranks,
        backend: Backend,
    ) -> None:
        wavenumbers, weights = transform
        self._weights = weights / 2
        self._ranks = ranks
        self._space = Space(mesh)
        self._sampling = self._space.sampling(electrodes)
        self._matrices = _unit_matrices(mesh, electrodes, wavenumbers)
        self._solver = backend.positive(self._space.pattern)
        self.count = len(electrodes)
        self.unknowns = self._space.pattern.shape[0]

    def solve(self, conductivity: Floats) -> tuple[Floats, Floats]:
        """Potentials (electrodes, electrodes), and fields (nodes, wavenumbers, electrodes).

        Collective: every rank gets all fields, since the adjoint field of a receiver is the
        forward field of a current there, which another rank may have solved for.
        """
        waves, space = len(self._weights), self._space
        share = self._ranks.share(waves * self.count)
        potentials = np.zeros((self.count, self.count))
        with self._ranks.shared(space.expand.shape[0], waves, self.count) as fields:
            for k in range(waves):
                first, last = np.clip(
                    np.array([share.start, share.stop]) - k * self.count, 0, self.count
                )
                if first < last:
                    cells = conductivity[:, None, None] * self._matrices[:, k]
                    self._solver.factorize(space.assemble(cells))
                    del cells
                for start in range(first, last, _BLOCK):
                    block = slice(start, min(start + _BLOCK, last))
                    solved = np.ascontiguousarray(
                        self._solver.solve(self._sampling[block].toarray().T)
                    )
                    potentials[:, block] += self._weights[k] * (self._sampling @ solved)
                    fields[:, k, block] = space.expand @ solved
        return self._ranks.sum(potentials), fields

    def sensitivities(
        self, conductivity: Floats, fields: Floats, pairs: Ints
    ) -> Iterator[tuple[slice, Floats]]:
        """d(potential)/d(log conductivity) for sorted pairs of electrodes, a slab of cells at a
        time: (cells, pairs). It is minus the product of the pair's fields over the cell."""
        waves, nodes = len(self._weights), self._space.nodes
        factor = -conductivity[:, None] * self._weights
        # Each block of pairs comes from one product of two runs of neighbouring electrodes.
        blocks = []
        for first in range(pairs[:, 0].min(initial=self.count), self.count, _BLOCK):
            columns = slice(*np.searchsorted(pairs[:, 0], [first, first + _BLOCK]))
            if columns.start < columns.stop:
                left, right = (pairs[columns] - first).T
                width = right.max() + 1
                blocks.append((columns, first, left[-1] + 1, width, left * width + right))
        for slab in range(0, len(nodes), _SLAB):
            count = min(_SLAB, len(nodes) - slab)
            result = np.empty((count, len(pairs)))
            for columns, first, height, width, places in blocks:
                window = fields[:, :, first : first + width]
                step = max(1, _CACHE // (waves * nodes.shape[1] * width))
                for start in range(0, count, step):
                    cells = slice(slab + start, slab + min(start + step, count))
                    u = window[nodes[cells, None], np.arange(waves)[:, None]]
                    matrices = self._matrices[cells] * factor[cells, :, None, None]
                    weighted = (matrices @ u[..., :height]).reshape(len(u), -1, height)
                    products = weighted.transpose(0, 2, 1) @ u.reshape(len(u), -1, width)
                    result[start : start + step, columns] = products.reshape(len(u), -1).take(
                        places, 1
                    )
            yield slice(slab, slab + count), result


def _unit_matrices(mesh: Mesh, electrodes: Floats, wavenumbers: Floats) -> Floats:
    """Cell matrices (cells, wavenumbers, n, n) for unit conductivity.

    The buried sides carry the mixed condition of a field that decays like K0(k r), or 1/r in
    3D, from the middle of the survey. One condition for all sources keeps their matrix common.
    """
    n = 3**mesh.dimension
    matrices = np.empty((len(mesh), len(wavenumbers), n, n))
    for start in range(0, len(mesh), 4 * _SLAB):
        cells = slice(start, start + 4 * _SLAB)
        stiffness, mass = cell_matrices(mesh, cells)
        matrices[cells] = stiffness[:, None] + wavenumbers[:, None, None] ** 2 * mass[:, None]
    middle = (electrodes.min(axis=0) + electrodes.max(axis=0)) / 2
    middle[-1] = mesh.top(middle[None])[0]
    for side in buried_sides(mesh):
        offset = side.points - middle
        distance = np.linalg.norm(offset, axis=2, keepdims=True)
        for index, k in enumerate(wavenumbers):
            decay = k * k1e(k * distance) / k0e(k * distance) if k else 1 / distance
            matrices[side.cells, index] += side.matrices(decay * offset / distance)
    return matrices
