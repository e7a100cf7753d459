"""Potentials of unit currents at single electrodes, in a 2D earth, and their sensitivities."""

import numpy as np
from scipy.special import k0e, k1e

from parinv.arrays import Floats, Ints
from parinv.mesh import Mesh
from parinv.physics.elements import Space, buried_sides, cell_matrices
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import make_solver

_BLOCK = 64  # electrodes solved for, or multiplied, at once
_CACHE = 2**16  # numbers in the fields of the cells that are multiplied at once


class PoleFields:
    """Solves -div(sigma grad u) + k^2 sigma u = delta for each wavenumber k and electrode.

    A task is one electrode at one wavenumber. Tasks are dealt in order of wavenumber, so ranks
    repeat few factorizations. With weights w for which sum(w K0(k r)) = 1/r, the potential of
    a unit current is sum(w u) / 2.
    """

    def __init__(
        self,
        mesh: Mesh,
        electrodes: Floats,
        transform: tuple[Floats, Floats],
        ranks: Ranks,
        solver: str,
    ) -> None:
        wavenumbers, weights = transform
        self._weights = weights / 2
        self._ranks = ranks
        self._space = Space(mesh)
        self._sampling = self._space.sampling(electrodes)
        self._matrices = _unit_matrices(mesh, electrodes, wavenumbers)
        self._solver = make_solver(solver, self._space.pattern)
        self.count = len(electrodes)
        self.unknowns = self._space.pattern.shape[0]

    def solve(self, conductivity: Floats) -> tuple[Floats, Floats]:
        """Potentials (electrodes, electrodes), and this rank's fields (tasks, unknowns)."""
        share = self._ranks.share(len(self._weights) * self.count)
        wavenumber, electrode = divmod(np.arange(share.start, share.stop), self.count)
        fields = np.empty((len(electrode), self.unknowns))
        potentials = np.zeros((self.count, self.count))
        for k in np.unique(wavenumber):
            cells = conductivity[:, None, None] * self._matrices[:, k]
            self._solver.factorize(self._space.assemble(cells))
            tasks = np.flatnonzero(wavenumber == k)
            for block in np.split(tasks, range(_BLOCK, len(tasks), _BLOCK)):
                sources = self._sampling[electrode[block]].toarray()
                fields[block] = self._solver.solve(sources.T).T
        touched = np.unique(self._sampling.indices)
        sampled = self._sampling[:, touched] @ fields[:, touched].T
        np.add.at(potentials, electrode, self._weights[wavenumber, None] * sampled.T)
        return self._ranks.sum(potentials), fields

    def sensitivities(self, conductivity: Floats, fields: Floats, pairs: Ints) -> Floats:
        """d(potential)/d(log conductivity), (pairs, cells), for sorted pairs of electrodes.

        The matrix is symmetric, so the adjoint field of a receiver is the forward field of a
        current there, and the derivative is minus the product of two fields over the cell.
        Collective: ranks exchange their fields.
        """
        waves = len(self._weights)
        fields = self._ranks.concatenate(fields).reshape(waves, self.count, -1)
        nodes = self._space.nodes
        result = np.empty((len(pairs), len(nodes)))
        if not len(pairs):
            return result
        used, local = np.unique(pairs, return_inverse=True)
        local = local.reshape(pairs.shape)
        at_nodes = np.stack([self._space.expand @ field[used].T for field in fields], axis=1)
        factor = -conductivity[:, None] * self._weights
        for first in range(0, local[-1, 0] + 1, _BLOCK):
            rows = slice(*np.searchsorted(local[:, 0], [first, first + _BLOCK]))
            if rows.start == rows.stop:
                continue
            left, right = (local[rows] - first).T
            width = right.max() + 1
            window = at_nodes[:, :, first : first + width]
            step = max(1, _CACHE // (waves * nodes.shape[1] * width))
            for start in range(0, len(nodes), step):
                cells = slice(start, start + step)
                u = window[nodes[cells, None], np.arange(waves)[:, None]]
                matrices = self._matrices[cells] * factor[cells, :, None, None]
                weighted = (matrices @ u[..., : left[-1] + 1]).reshape(len(u), -1, left[-1] + 1)
                products = weighted.transpose(0, 2, 1) @ u.reshape(len(u), -1, width)
                result[rows, cells] = products.reshape(len(u), -1)[:, left * width + right].T
        return result


def _unit_matrices(mesh: Mesh, electrodes: Floats, wavenumbers: Floats) -> Floats:
    """Cell matrices (cells, wavenumbers, n, n) for unit conductivity.

    The buried sides carry the mixed condition of a field that decays like K0(k r) from the
    middle of the survey. One condition for all sources keeps the matrix common to them.
    """
    stiffness, mass = cell_matrices(mesh)
    matrices = stiffness[:, None] + wavenumbers[:, None, None] ** 2 * mass[:, None]
    middle = np.array([(electrodes[:, 0].min() + electrodes[:, 0].max()) / 2, 0.0])
    middle[1] = np.interp(middle[0], mesh.axes[0], mesh.elevation[:, 0])
    for side in buried_sides(mesh):
        offset = side.points - middle
        distance = np.linalg.norm(offset, axis=2, keepdims=True)
        for index, k in enumerate(wavenumbers):
            decay = k * k1e(k * distance) / k0e(k * distance)
            matrices[side.cells, index] += side.matrices(decay * offset / distance)
    return matrices
