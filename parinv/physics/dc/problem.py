"""The 2.5D resistivity problem: any array, by superposition of poles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.mesh import Mesh
from parinv.physics.dc.poles import PoleFields
from parinv.physics.dc.wavenumbers import fit_wavenumbers
from parinv.problem import ParameterClass
from parinv.runtime.ranks import Ranks
from parinv.surveys.resistivity import POLE_TERMS, REMOTE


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


def distance_range(mesh: Mesh, electrodes: Floats, pairs: Ints) -> tuple[float, float]:
    """The least distance between paired electrodes, and the greatest to an image in the air."""
    depths = np.interp(electrodes[:, 0], mesh.axes[0], mesh.elevation[:, 0]) - electrodes[:, 1]
    distances = np.linalg.norm(electrodes[pairs[:, 0]] - electrodes[pairs[:, 1]], axis=1)
    images = np.sqrt(distances**2 + 4 * np.abs(depths[pairs].prod(axis=1)))
    return float(distances.min()), float(images.max())


def memory_needed(mesh: Mesh, electrodes: int, readings: int, ranks: int) -> float:
    """Bytes on each rank: fields, sensitivities, and the maps that assemble the matrix."""
    nodes = 2**mesh.dimension * len(mesh)
    wavenumbers = 9 if mesh.dimension == 2 else 1
    fields = nodes * electrodes * wavenumbers * (2 + 1 / ranks)
    sensitivities = min(2 * readings, electrodes**2 / 2) * len(mesh) / ranks
    return 8 * (fields + sensitivities + 9**mesh.dimension * len(mesh) * (wavenumbers + 12))


class DCProblem:
    """Predicts `scale` times the resistance of each reading from log conductivity per cell.

    electrodes: (E, 2) x and z. abmn: (N, 4), sorted by `current_electrodes`.
    """

    def __init__(
        self,
        mesh: Mesh,
        electrodes: Floats,
        abmn: Ints,
        scale: Floats,
        tolerance: float,
        ranks: Ranks,
        solver: str,
    ) -> None:
        self.classes = (resistivity_class(mesh),)
        self.sources = current_electrodes(abmn)
        self.rows = ranks.deal(self.sources)
        reach = distance_range(mesh, electrodes, superposition(abmn, scale)[0])
        transform = ranks.on_root(lambda: fit_wavenumbers(*reach, tolerance))
        self.poles = PoleFields(mesh, electrodes, transform, ranks, solver)
        self.pairs, self.combine = superposition(abmn[self.rows], scale[self.rows])

    def evaluate(self, model: Floats) -> "DCEvaluation":
        conductivity = np.exp(model)
        potentials, fields = self.poles.solve(conductivity)
        predicted = self.combine @ potentials[tuple(self.pairs.T)]
        return DCEvaluation(self, conductivity, fields, predicted)


@dataclass
class DCEvaluation:
    problem: DCProblem
    conductivity: Floats
    fields: Floats
    predicted: Floats

    @cached_property
    def _factors(self) -> tuple[sp.csr_array, Floats]:
        """J as sparse times dense, with a dense row per pair or per reading: the fewer."""
        combine = self.problem.combine
        dense = self.problem.poles.sensitivities(self.conductivity, self.fields, self.problem.pairs)
        self.fields = np.empty(0)
        if len(dense) <= combine.shape[0]:
            return combine, dense
        return sp.diags_array(np.ones(combine.shape[0]), format="csr"), combine @ dense

    def jvec(self, block: Floats) -> Floats:
        sparse, dense = self._factors
        return np.asarray(sparse @ (dense @ block))

    def jtvec(self, block: Floats) -> Floats:
        sparse, dense = self._factors
        weights = sparse.T @ block
        # Gradients of the parts of a misfit come as columns that are mostly zero.
        if np.count_nonzero(weights) < weights.size / 12:
            return np.asarray(sp.csr_array(weights.T) @ dense).T
        return np.asarray(weights.T @ dense).T
