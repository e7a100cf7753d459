"""The matrices of cells for -div(sigma grad u) + k^2 sigma u, at unit conductivity."""

import numpy as np
from scipy.special import k0e, k1e

from parinv.arrays import Floats, Ints
from parinv.numerics.elements import Side, buried_sides, cell_matrices, condensed, resistor_network
from parinv.numerics.mesh import Mesh


class Conduction:
    """The buried sides carry the mixed condition of a field that decays like K0(k r), or 1/r in
    3D, from the middle of the survey. One condition for all sources keeps their matrix common.

    hollow: as for a `Space`.
    """

    def __init__(
        self, mesh: Mesh, electrodes: Floats, wavenumbers: Floats, order: int, hollow: bool
    ) -> None:
        self._mesh, self._wavenumbers, self._order, self._hollow = mesh, wavenumbers, order, hollow
        self._middle = (electrodes.min(axis=0) + electrodes.max(axis=0)) / 2
        self._middle[-1] = mesh.top(self._middle[None])[0]
        self._sides = buried_sides(mesh, order)
        self.shape = len(wavenumbers), *[(order + 1) ** mesh.dimension - hollow] * 2

    def matrices(self, cells: slice) -> Floats:
        """(cells, wavenumbers, n, n)"""
        stiffness, mass = cell_matrices(self._mesh, cells, self._order)
        matrices = stiffness[:, None] + self._wavenumbers[:, None, None] ** 2 * mass[:, None]
        for side in self._sides:
            if len((side := side.within(cells)).cells):
                matrices[side.cells - cells.start] += self._of_side(side)
        return condensed(matrices) if self._hollow else matrices

    def network(self, cells: Ints, matrices: Floats) -> Floats:
        """Resistors between the nodes of these cells, in place of their `matrices` (cells, n, n).
        What those lose to the boundary or to the wavenumber, each node leaks."""
        conductances = self._mesh.volumes[cells, None] / self._mesh.sizes[cells] ** 2
        network = np.tensordot(conductances, resistor_network(self._mesh.dimension, self._order), 1)
        np.einsum("cii->ci", network)[...] += np.maximum(matrices.sum(axis=2), 0)
        return network

    def _of_side(self, side: Side) -> Floats:
        k, offset = self._wavenumbers[:, None, None, None], side.points - self._middle
        distance = np.linalg.norm(offset, axis=2, keepdims=True)
        decays = k * k1e(k * distance) / k0e(k * distance) if k.all() else [1 / distance]
        return np.stack([side.matrices(decay * offset / distance) for decay in decays], axis=1)
