"""Potentials of unit currents at single electrodes, and their sensitivities."""

from collections.abc import Iterator

import numpy as np
from scipy.special import k0e, k1e

from parinv.arrays import Floats, Ints
from parinv.numerics.elements import Space, buried_sides, cell_matrices
from parinv.numerics.mesh import Mesh
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend

_BLOCK = 64  # electrodes solved for at once
_RUN = 32  # electrodes multiplied at once with all after them
_PARCEL = 2**22  # numbers in the fields that a rank solves for between two exchanges
_CACHE = 2**16  # numbers in the fields of the cells that are multiplied at once
_SLAB = 256  # cells whose sensitivities are handed on together


class PoleFields:
    """Solves -div(sigma grad u) + k^2 sigma u = delta for each wavenumber k and electrode.

    A task is one electrode at one wavenumber. Tasks are dealt in order of wavenumber, so ranks
    repeat few factorizations. With weights w for which sum(w K0(k r)) = 1/r, the potential of
    a unit current is sum(w u) / 2. A 3D mesh is the case of k = 0 alone, with w = 2.

    The adjoint field of a receiver is the field of a current there, so a sensitivity needs the
    fields of two tasks, which may be two ranks'. Each rank therefore keeps all fields on a
    share of the `cells`, and makes the sensitivities to those.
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
        self._matrices = _unit_matrices(mesh, electrodes, wavenumbers, ranks)
        self._solver = backend.positive(self._space.pattern)
        self.count = len(electrodes)
        self.cells = ranks.share(len(mesh))
        shares = [self._space.nodes[ranks.share(len(mesh), rank)] for rank in range(ranks.size)]
        self._spreads = [self._space.expand[np.unique(nodes)] for nodes in shares]
        mine = shares[ranks.rank]
        self._nodes = np.searchsorted(np.unique(mine), mine)

    def solve(self, conductivity: Floats) -> tuple[Floats, Floats]:
        """Potentials (electrodes, electrodes), and fields (this rank's nodes, wavenumbers,
        electrodes). Collective."""
        ranks, tasks = self._ranks, len(self._weights) * self.count
        shares = [range(tasks)[ranks.share(tasks, rank)] for rank in range(ranks.size)]
        potentials = np.zeros((self.count, self.count))
        fields = np.empty((self._spreads[ranks.rank].shape[0], tasks))
        step, held = max(_BLOCK, _PARCEL // self._space.pattern.shape[0]), -1
        for first in range(0, max(map(len, shares)), step):
            parcels = [share[first : first + step] for share in shares]
            mine = parcels[ranks.rank]
            solved, task = np.empty((self._space.pattern.shape[0], len(mine))), mine.start
            while task < mine.stop:
                k, start = divmod(task, self.count)
                block = slice(start, min(start + _BLOCK, self.count, start + mine.stop - task))
                if k != held:
                    values = self._space.assemble(self._matrices[:, k], conductivity)
                    self._solver.factorize(values)
                    held = k
                found = self._solver.solve(self._sampling[block].toarray().T)
                solved[:, task - mine.start :][:, : found.shape[1]] = found
                task += found.shape[1]
            waves, columns = divmod(np.array(mine, int), self.count)
            np.add.at(potentials, columns, (self._sampling @ solved * self._weights[waves]).T)
            parts = [(spread @ solved).ravel() for spread in self._spreads]
            got = ranks.exchange(parts, [len(fields) * len(parcel) for parcel in parcels])
            for parcel, part in zip(parcels, got, strict=True):
                fields[:, parcel.start : parcel.stop] = part.reshape(len(fields), len(parcel))
        return ranks.sum(potentials), fields.reshape(len(fields), len(self._weights), self.count)

    def sensitivities(
        self, conductivity: Floats, fields: Floats, pairs: Ints
    ) -> Iterator[tuple[slice, Floats]]:
        """d(potential)/d(log conductivity) for sorted pairs of electrodes, a slab of this
        rank's cells at a time: (cells, pairs). It is minus the product of the pair's fields."""
        waves, nodes = len(self._weights), self._nodes
        factor, unit = -conductivity[self.cells, None] * self._weights, self._matrices[self.cells]
        # Each block of pairs comes from one product of two runs of neighbouring electrodes.
        blocks = []
        for first in range(pairs[:, 0].min(initial=self.count), self.count, _RUN):
            columns = slice(*np.searchsorted(pairs[:, 0], [first, first + _RUN]))
            if columns.start < columns.stop:
                left, right = (pairs[columns] - first).T
                width = right.max() + 1
                blocks.append((columns, first, left[-1] + 1, width, left * width + right))
        step = max(1, _CACHE // (waves * nodes.shape[1] * self.count))
        for slab in range(0, len(nodes), _SLAB):
            result = np.empty((min(_SLAB, len(nodes) - slab), len(pairs)))
            for start in range(0, len(result), step):
                part = result[start : start + step]
                cells = slice(slab + start, slab + start + len(part))
                u = fields[nodes[cells, None], np.arange(waves)[:, None]]
                weighted = (unit[cells] * factor[cells, :, None, None]) @ u
                u, weighted = (array.reshape(len(part), -1, self.count) for array in (u, weighted))
                for columns, first, height, width, places in blocks:
                    left = weighted[..., first : first + height].transpose(0, 2, 1)
                    products = left @ u[..., first : first + width]
                    part[:, columns] = products.reshape(len(part), -1).take(places, 1)
            yield slice(slab, slab + len(result)), result


def _unit_matrices(mesh: Mesh, electrodes: Floats, wavenumbers: Floats, ranks: Ranks) -> Floats:
    """Cell matrices (cells, wavenumbers, n, n) for unit conductivity.

    The buried sides carry the mixed condition of a field that decays like K0(k r), or 1/r in
    3D, from the middle of the survey. One condition for all sources keeps their matrix common.
    """
    middle = (electrodes.min(axis=0) + electrodes.max(axis=0)) / 2
    middle[-1] = mesh.top(middle[None])[0]
    sides, k = buried_sides(mesh), wavenumbers[:, None, None, None]

    def rows(cells: slice) -> Floats:
        stiffness, mass = cell_matrices(mesh, cells)
        matrices = stiffness[:, None] + wavenumbers[:, None, None] ** 2 * mass[:, None]
        for side in (whole.within(cells) for whole in sides):
            offset = side.points - middle
            distance = np.linalg.norm(offset, axis=2, keepdims=True)
            decays = k * k1e(k * distance) / k0e(k * distance) if k.all() else [1 / distance]
            for index, decay in enumerate(decays):
                matrices[side.cells - cells.start, index] += side.matrices(
                    decay * offset / distance
                )
        return matrices

    n = 3**mesh.dimension
    return ranks.shared((len(mesh), len(wavenumbers), n, n), rows)
