"""The 2.5D and 3D resistivity problem: any array, by superposition of poles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.methods.dc.poles import PoleFields
from parinv.methods.dc.survey import POLE_TERMS, REMOTE
from parinv.methods.dc.wavenumbers import fit_wavenumbers
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
from parinv.runtime.memory import Memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import Backend


def resistivity_class(mesh: Mesh) -> ParameterClass:
    return ParameterClass("resistivity", "ohm m", len(mesh), "neglog", mesh)


def current_electrodes(abmn: Ints) -> Ints:
    """The source of each reading: A, or B where A is remote."""
    return np.where(abmn[:, 0] == REMOTE, abmn[:, 1], abmn[:, 0])


def superposition(abmn: Ints, scale: Floats) -> tuple[Ints, sp.csr_array]:
    """The sorted electrode pairs that readings use, and the matrix that sums their potentials."""
    ends = np.sort(np.stack([abmn[:, [first, second]] for first, second, _ in POLE_TERMS], 1))
    reading, term = np.nonzero(ends[..., 0] != REMOTE)
    count = abmn.max(initial=0) + 1
    keys, pair = np.unique(ends[reading, term] @ [count, 1], return_inverse=True)
    weights = np.array([sign for *_, sign in POLE_TERMS])[term] * scale[reading]
    matrix = sp.csr_array((weights, (reading, pair)), shape=(len(abmn), len(keys)))
    return np.column_stack(divmod(keys, count)), matrix


def transform(
    mesh: Mesh, electrodes: Floats, pairs: Ints, tolerance: float
) -> tuple[Floats, Floats]:
    """Wavenumbers and weights, from the least distance in a pair to the greatest to an image."""
    if mesh.dimension == 3:
        return np.zeros(1), np.full(1, 2.0)
    depths = mesh.top(electrodes) - electrodes[:, 1]
    distances = np.linalg.norm(electrodes[pairs[:, 0]] - electrodes[pairs[:, 1]], axis=1)
    images = np.sqrt(distances**2 + 4 * np.abs(depths[pairs].prod(axis=1)))
    return fit_wavenumbers(distances.min(), images.max(), tolerance)


def memory_needed(mesh: Mesh, electrodes: Floats, abmn: Ints, ranks: int) -> Memory:
    """Fitted to measured runs. Cell matrices count in full, though a machine's ranks share them."""
    cells, entries = len(mesh), 9**mesh.dimension
    nodes = 1.15 * 2**mesh.dimension * cells
    waves = 9 if mesh.dimension == 2 else 1
    fields = nodes * (len(electrodes) * waves / ranks + 5 * min(len(electrodes), 64))
    pairs = len(superposition(abmn, np.ones(len(abmn)))[0])
    return Memory(
        base=8 * (fields + entries * cells * (waves + 3.5)),
        factor=8 * (6 * nodes * np.log2(nodes) if mesh.dimension == 2 else 7 * nodes ** (4 / 3)),
        jacobian=8 * cells * min(len(abmn), pairs) / ranks,
    )


class DCProblem:
    """Predicts `scale` times the resistance of each reading from log conductivity per cell.

    electrodes: (E, 2 or 3), like the mesh. abmn: (N, 4), sorted by `current_electrodes`.
    """

    def __init__(
        self,
        mesh: Mesh,
        electrodes: Floats,
        abmn: Ints,
        scale: Floats,
        tolerance: float,
        ranks: Ranks,
        backend: Backend,
    ) -> None:
        self.classes = (resistivity_class(mesh),)
        self.sources = current_electrodes(abmn)
        self.rows = ranks.deal(self.sources)
        self.pairs, self.combine = superposition(abmn, scale)
        waves = ranks.on_root(lambda: transform(mesh, electrodes, self.pairs, tolerance))
        self.poles = PoleFields(mesh, electrodes, waves, ranks, backend)
        self.ranks, self.store_jacobian = ranks, backend.store_jacobian
        self.mine = self.combine[self.rows]

    def evaluate(self, model: Floats) -> "DCEvaluation":
        conductivity = np.exp(model)
        potentials, fields = self.poles.solve(conductivity)
        return DCEvaluation(self, conductivity, fields, self.mine @ potentials[tuple(self.pairs.T)])


@dataclass
class DCEvaluation:
    """J^T is dense times sparse. A rank has the dense rows of its cells, and the sparse columns
    of its data; what lies between the two is summed over the ranks."""

    problem: DCProblem
    conductivity: Floats
    fields: Floats
    predicted: Floats

    @cached_property
    def _stored(self) -> tuple[sp.csr_array, Floats]:
        """With a dense column per pair or per reading: the fewer."""
        problem, (readings, pairs) = self.problem, self.problem.combine.shape
        cells = problem.poles.cells
        dense = np.empty((cells.stop - cells.start, min(readings, pairs)))
        for run, slab in self._slabs():
            dense[run] = slab if pairs <= readings else (problem.combine @ slab.T).T
        self.fields = np.empty(0)
        own = sp.diags_array(np.ones(readings), format="csr")[problem.rows]
        return problem.mine if pairs <= readings else own, dense

    def _slabs(self) -> Iterator[tuple[slice, Floats]]:
        return self.problem.poles.sensitivities(self.conductivity, self.fields, self.problem.pairs)

    def _factors(self) -> tuple[sp.csr_array, Iterable[tuple[slice, Floats]]]:
        """Without memory to store them, sensitivities are made anew for every product."""
        if not self.problem.store_jacobian:
            return self.problem.mine, self._slabs()
        return self._stored[0], [(slice(None), self._stored[1])]

    def jvec(self, block: Floats) -> Floats:
        sparse, slabs = self._factors()
        between = np.zeros((sparse.shape[1], block.shape[1]))
        for run, dense in slabs:
            # BLAS is up to twice as fast with the narrow factor first.
            between += (block[self.problem.poles.cells][run].T @ dense).T
        return np.asarray(sparse @ self.problem.ranks.sum(between))

    def jtvec(self, block: Floats) -> Floats:
        sparse, slabs = self._factors()
        between = self.problem.ranks.sum(sparse.T @ block)
        result = np.zeros((len(self.conductivity), block.shape[1]))
        for run, dense in slabs:
            result[self.problem.poles.cells][run] = (between.T @ dense.T).T
        return result
