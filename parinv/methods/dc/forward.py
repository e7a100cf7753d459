"""The 2.5D and 3D resistivity problem: any array, by superposition of poles."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.methods.dc.poles import PoleFields
from parinv.methods.dc.scheme import QUADRATIC, Scheme, below_ground, corrected, levelled
from parinv.methods.dc.survey import POLE_TERMS, REMOTE
from parinv.methods.dc.wavenumbers import fit_wavenumbers
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass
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
    mesh: Mesh, electrodes: Floats, pairs: Ints, tolerance: float, differences: bool
) -> tuple[Floats, Floats]:
    """Wavenumbers and weights, from the least distance in a pair to the greatest to an image."""
    if mesh.dimension == 3:
        return np.zeros(1), np.full(1, 2.0)
    depths = mesh.top(electrodes) - electrodes[:, 1]
    distances = np.linalg.norm(electrodes[pairs[:, 0]] - electrodes[pairs[:, 1]], axis=1)
    images = np.sqrt(distances**2 + 4 * np.abs(depths[pairs].prod(axis=1)))
    return fit_wavenumbers(distances.min(), images.max(), tolerance, differences)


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
        scheme: Scheme = QUADRATIC,
    ) -> None:
        self.classes = (resistivity_class(mesh),)
        self.sources = current_electrodes(abmn)
        self.rows = ranks.deal(self.sources)
        self.pairs, self.combine = superposition(abmn, scale)
        corrects = scheme.corrects(mesh, electrodes)
        remote = (abmn == REMOTE).reshape(-1, 2, 2).any(axis=2)
        differences = scheme.differences and not (corrects or remote.all(axis=1).any())
        waves = ranks.on_root(
            lambda: transform(mesh, electrodes, self.pairs, tolerance, differences)
        )
        self.ranks, self.store_jacobian = ranks, backend.store_jacobian
        self._uniform: tuple[Floats, Floats] | None = None
        poles = None
        if corrects:
            level, places = levelled(mesh), below_ground(mesh, electrodes)
            at = electrodes if level is mesh else places
            poles = PoleFields(level, at, waves, ranks, backend, scheme)
            self._uniform = poles.solve(np.ones(len(mesh)))
            computed = self._uniform[0][tuple(self.pairs.T)]
            self.combine = corrected(self.combine, self.pairs, places, computed)
            if level is not mesh:
                poles = self._uniform = None
        self.poles = poles or PoleFields(mesh, electrodes, waves, ranks, backend, scheme)
        self.mine = self.combine[self.rows]

    def evaluate(self, model: Floats) -> "DCEvaluation":
        conductivity = np.exp(model)
        # The usual start model has been solved for already, but for a factor.
        solved, self._uniform = None if np.ptp(model) else self._uniform, None
        for part in solved or ():
            part /= conductivity[0]
        potentials, fields = solved or self.poles.solve(conductivity)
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
        return self.jvec_shared(block[self.problem.poles.cells])

    def jtvec(self, block: Floats) -> Floats:
        result = np.zeros((len(self.conductivity), block.shape[1]))
        result[self.problem.poles.cells] = self.jtvec_shared(block)
        return result

    def jvec_shared(self, share: Floats) -> Floats:
        sparse, slabs = self._factors()
        between = np.zeros((sparse.shape[1], share.shape[1]))
        for run, dense in slabs:
            # BLAS is up to twice as fast with the narrow factor first.
            between += (share[run].T @ dense).T
        return np.asarray(sparse @ self.problem.ranks.sum(between))

    def jtvec_shared(self, block: Floats) -> Floats:
        sparse, slabs = self._factors()
        between, cells = self.problem.ranks.sum(sparse.T @ block), self.problem.poles.cells
        result = np.empty((cells.stop - cells.start, block.shape[1]))
        for run, dense in slabs:
            result[run] = (between.T @ dense.T).T
        return result
