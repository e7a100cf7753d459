"""Potentials of unit currents at single electrodes, and their sensitivities."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.methods.dc.conduction import Conduction
from parinv.methods.dc.off_grid import harmonic_weights
from parinv.methods.dc.scheme import Scheme
from parinv.numerics.mesh import Mesh
from parinv.numerics.space import Space
from parinv.runtime import activity
from parinv.runtime.ranks import Ranks
from parinv.runtime.rows import runs, swapped_numbers
from parinv.runtime.solvers import Backend
from parinv.runtime.team_solvers import SummedSolver, columns_at_once

_BLOCK = 64  # electrodes solved for at once
_RUN = 32  # electrodes multiplied at once with all after them
_CACHE = 2**16  # numbers in the fields of the cells that are multiplied at once
_KEPT = 2**22  # terms of all wavenumbers' matrices, up to which they are kept for assembling
_SLAB = 256  # cells whose sensitivities are handed on together


class PoleFields:
    """Solves -div(sigma grad u) + k^2 sigma u = delta for each wavenumber k and electrode.

    A task is one electrode at one wavenumber. Tasks are dealt to teams in order of wavenumber, so
    these repeat few factorizations. With weights w for which sum(w K0(k r)) = 1/r, the potential
    of a unit current is sum(w u) / 2. A 3D mesh is the case of k = 0 alone, with w = 2.

    The adjoint field of a receiver is the field of a current there, so a sensitivity needs the
    fields of two tasks, which may be two teams'. Each rank therefore keeps all fields on a
    share of the `cells`, and makes the sensitivities to those.
    """

    def __init__(
        self,
        mesh: Mesh,
        electrodes: Floats,
        transform: tuple[Floats, Floats],
        ranks: Ranks,
        backend: Backend,
        scheme: Scheme,
    ) -> None:
        wavenumbers, weights = transform
        self._weights, self._ranks, self._team = weights / 2, ranks, backend.team
        self.count, self.cells = len(electrodes), ranks.share(len(mesh))
        team, order = self._team, scheme.order
        # A member of a team assembles its share of the cells within the team.
        self._assembled = team.share(len(mesh))
        hollow = order == mesh.dimension == 2 and not backend.cycles_blocks
        hollow = hollow and _on_sides(mesh, electrodes)
        self._space = Space(mesh, order, self._assembled, hollow)
        kept = self._space if team.size == ranks.size else Space(mesh, order, self.cells, hollow)
        keys = np.unique(team.concatenate(self._space.keys)).astype(np.int64)
        numbers, self._size = np.searchsorted(keys, self._space.keys), len(keys)
        self._solver = SummedSolver(self._space.pattern, numbers, self._size, backend)
        mine, harmonic = team.share(self._size), scheme.harmonic and mesh.dimension == 3

        def weigh(cells: Ints, places: Floats) -> Floats:
            some = ranks.share(len(cells))
            return ranks.concatenate(harmonic_weights(mesh, cells[some], places[some], order))

        sampling = self._space.sampling(electrodes, keys, weigh if harmonic else None)
        self._sampling = sampling[:, mine]

        self._nodes, self._expand = kept.nodes, kept.expand
        wanted = np.searchsorted(keys, kept.keys)
        self._from_members = runs(wanted, team.bounds(self._size))
        asking = [wanted[run] for run in self._from_members] * (ranks.size // team.size)
        self._asked = [rows - mine.start for rows in swapped_numbers(ranks, asking)]

        self._conduction = Conduction(mesh, electrodes, wavenumbers, order, hollow)
        self._assemblers: dict[int, Callable[[Floats], Floats]] = {}
        if team.size == 1:
            self._matrices = self._unit_matrices(self._assembled, ranks)
            self._own_matrices = self._matrices[self.cells]
        else:
            self._matrices = self._own_matrices = self._unit_matrices(self._assembled, Ranks())
        if 1 < team.size < ranks.size:
            self._own_matrices = self._unit_matrices(self.cells, Ranks())

    def _unit_matrices(self, cells: slice, sharing: Ranks) -> Floats:
        def rows(run: slice) -> Floats:
            activity.note("integrating over the cells")
            return self._conduction.matrices(slice(cells.start + run.start, cells.start + run.stop))

        return sharing.shared((cells.stop - cells.start, *self._conduction.shape), rows)

    def solve(self, conductivity: Floats) -> tuple[Floats, Floats]:
        """Potentials (electrodes, electrodes), and fields (this rank's nodes, wavenumbers,
        electrodes). Collective."""
        ranks, members, tasks = self._ranks, self._team.size, len(self._weights) * self.count
        teams = ranks.size // members
        shares = [
            range(tasks * team // teams, tasks * (team + 1) // teams) for team in range(teams)
        ]
        potentials = np.zeros((self.count, self.count))
        fields = np.empty((self._expand.shape[0], tasks))
        step, held = columns_at_once(self._size / members), -1
        if first := shares[ranks.rank // members]:  # apart, since it would spoil the time left
            held = self._factorize(first.start // self.count, conductivity)
        starts = range(0, max(map(len, shares)), step)
        for offset in activity.counted(starts, "solving for the electrodes"):
            parcels = [share[offset : offset + step] for share in shares]
            mine = parcels[ranks.rank // members]
            solved, task = np.empty((self._sampling.shape[1], len(mine))), mine.start
            while task < mine.stop:
                k, start = divmod(task, self.count)
                block = slice(start, min(start + _BLOCK, self.count, start + mine.stop - task))
                held = held if k == held else self._factorize(k, conductivity)
                found = self._solver.solve(self._sampling[block].toarray().T)
                solved[:, task - mine.start :][:, : found.shape[1]] = found
                task += found.shape[1]
            waves, columns = divmod(np.array(mine, int), self.count)
            np.add.at(potentials, columns, (self._sampling @ solved * self._weights[waves]).T)
            self._hand_out(solved, parcels, fields)
        return ranks.sum(potentials), fields.reshape(len(fields), len(self._weights), self.count)

    def _factorize(self, wave: int, conductivity: Floats) -> int:
        activity.note("assembling and factorizing")
        matrices, factors = self._matrices[:, wave], conductivity[self._assembled]

        def network(cells: Ints) -> Floats:
            return self._conduction.network(self._assembled.start + cells, matrices[cells])

        if wave not in self._assemblers:
            small = 0 < self._space.terms * len(self._weights) <= _KEPT
            anew = partial(self._space.assemble, matrices)
            self._assemblers[wave] = self._space.assembler(matrices) if small else anew
        values = self._assemblers[wave](factors)
        self._solver.factorize(values, lambda: self._space.assemble(network, factors))
        return wave

    def _hand_out(self, solved: Floats, parcels: list[range], fields: Floats) -> None:
        """Each rank gets the unknowns of its cells, for the parcel of every team."""
        rows, members = self._from_members, self._team.size
        sizes = [(run.stop - run.start) * len(parcel) for parcel in parcels for run in rows]
        got = self._ranks.exchange([solved[asked].ravel() for asked in self._asked], sizes)
        for team, parcel in enumerate(parcels):
            parts = got[team * members : (team + 1) * members]
            unknowns = parts[0] if members == 1 else np.concatenate(parts)
            unknowns = unknowns.reshape(rows[-1].stop, len(parcel))
            fields[:, parcel.start : parcel.stop] = self._expand @ unknowns

    def sensitivities(
        self, conductivity: Floats, fields: Floats, pairs: Ints
    ) -> Iterator[tuple[slice, Floats]]:
        """d(potential)/d(log conductivity) for sorted pairs of electrodes, a slab of this
        rank's cells at a time: (cells, pairs). It is minus the product of the pair's fields."""
        waves, nodes = len(self._weights), self._nodes
        factor, unit = -conductivity[self.cells, None] * self._weights, self._own_matrices
        # Each block of pairs comes from one product of two runs of neighbouring electrodes.
        blocks = []
        for first in range(pairs[:, 0].min(initial=self.count), self.count, _RUN):
            columns = slice(*np.searchsorted(pairs[:, 0], [first, first + _RUN]))
            if columns.start < columns.stop:
                left, right = (pairs[columns] - first).T
                width = right.max() + 1
                blocks.append((columns, first, left[-1] + 1, width, left * width + right))
        step = max(1, _CACHE // (waves * nodes.shape[1] * self.count))
        for slab in activity.counted(range(0, len(nodes), _SLAB), "making sensitivities"):
            result = np.empty((min(_SLAB, len(nodes) - slab), len(pairs)))
            for start in range(0, len(result), step):
                part = result[start : start + step]
                cells = slice(slab + start, slab + start + len(part))
                u = fields.take(nodes[cells], axis=0)
                weighted, scaled = np.empty_like(u), unit[cells] * factor[cells, :, None, None]
                np.matmul(scaled, u.swapaxes(1, 2), out=weighted.swapaxes(1, 2))
                u, weighted = (array.reshape(len(part), -1, self.count) for array in (u, weighted))
                for columns, first, height, width, places in blocks:
                    left = weighted[..., first : first + height].transpose(0, 2, 1)
                    products = left @ u[..., first : first + width]
                    part[:, columns] = products.reshape(len(part), -1).take(places, 1)
            yield slice(slab, slab + len(result)), result


def _on_sides(mesh: Mesh, electrodes: Floats) -> bool:
    """Whether none lies inside a cell. A quarter of a line's unknowns can then be left out."""
    places = mesh.locate(electrodes)[1]
    return bool(np.abs(places * (1 - places)).min(axis=1).max() < 1e-9)
