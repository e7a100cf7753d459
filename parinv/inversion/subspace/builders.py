"""The vectors that span the subspace: section 3 of the paper."""

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.inversion.objective import Linearization, Objective
from parinv.inversion.settings import SubspaceSettings
from parinv.inversion.subspace.preconditioners import precondition
from parinv.problem import class_slices

MOST_VECTORS = 4000


def grouped(keys: Ints, most: int) -> Ints:
    """A group number for each datum: by key, with neighbouring keys merged if there are more
    than `most`, into groups of about equally many data. It depends on the survey alone."""
    _, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
    if len(counts) <= most:
        return index
    middles = counts.cumsum() - counts / 2
    return np.unique((middles * most / len(keys)).astype(int), return_inverse=True)[1][index]


class Builders:
    """Makes the vectors that `settings.basis` names, as rows on rank 0."""

    def __init__(self, objective: Objective, settings: SubspaceSettings) -> None:
        self._settings = settings
        self._parts = class_slices(objective.problem.classes)
        self._size = len(objective.lower)
        splits = _splits(objective, settings)
        count = sum(split.max() + 1 for split in splits) * (1 + settings.enrich)
        count += settings.blocks * ("norm_blocks" in settings.basis)
        if count > MOST_VECTORS:
            raise InputError(
                f"subspace.basis would give {count} vectors, and the limit is {MOST_VECTORS}: "
                "use fewer, or inversion.optimizer = 'gauss-newton'"
            )
        self._splits = [(split[objective.problem.rows], split.max() + 1) for split in splits]

    def first(self, linear: Linearization, earlier_steps: Floats) -> Floats:
        """The whole basis of an iteration, before any enrichment. Collective."""
        basis = self._settings.basis
        rows = [self._misfit_vectors(linear, linear.residual)]
        if linear.ranks.rank == 0:
            if "norm" in basis or "norm_blocks" in basis:
                norm = self._norm_vector(linear, linear.norm_gradient)
                rows += [norm] * ("norm" in basis)
                if "norm_blocks" in basis:
                    rows.append(norm * self._blocks())
            if "constant" in basis:
                rows += [self._in_class(place, np.ones((1, 1))) for _, place in self._parts]
            if "ramps" in basis:
                rows += [
                    self._in_class(p, _ramps(c.mesh.centres)) for c, p in self._parts if c.mesh
                ]
            rows.append(earlier_steps.reshape(-1, self._size))
        return np.vstack(rows)

    def further(self, linear: Linearization, residual: Floats, step: Floats) -> Floats:
        """The gradient vectors again, for the linearized problem after `step`. Collective."""
        rows = [self._misfit_vectors(linear, residual)]
        if linear.ranks.rank == 0 and "norm" in self._settings.basis:
            rows.append(self._norm_vector(linear, linear.norm_gradient + linear.metric @ step))
        return np.vstack(rows)

    def _misfit_vectors(self, linear: Linearization, residual: Floats) -> Floats:
        """Equation 12. Ranks share the preconditioning, and the results go to rank 0."""
        parts = [residual[:, None] * (split[:, None] == np.arange(n)) for split, n in self._splits]
        gradients = linear.jtvec(np.hstack(parts))
        mine = gradients[:, linear.ranks.share(gradients.shape[1])]
        vectors = precondition(self._settings.preconditioner, mine, linear, self._settings)
        return linear.ranks.concatenate_to_root(vectors.T)

    def _norm_vector(self, linear: Linearization, gradient: Floats) -> Floats:
        name = self._settings.norm_preconditioner or self._settings.preconditioner
        return precondition(name, gradient[:, None], linear, self._settings).T

    def _blocks(self) -> Floats:
        """Rows that are 1 in a block of cells and 0 elsewhere."""
        rows = []
        for part, place in self._parts:
            labels = np.zeros(part.size, int)
            if (mesh := part.mesh) is not None:
                # Blocks with about equally many grid cells along each axis.
                side = (np.prod(mesh.shape) / self._settings.blocks) ** (1 / mesh.dimension)
                counts = np.clip(np.round(np.array(mesh.shape) / side), 1, mesh.shape).astype(int)
                labels = np.ravel_multi_index((mesh.lower * counts // mesh.shape).T, counts)
            rows.append(self._in_class(place, np.unique(labels)[:, None] == labels))
        return np.vstack(rows)

    def _in_class(self, place: slice, values: Floats) -> Floats:
        rows = np.zeros((len(values), self._size))
        rows[:, place] = values
        return rows


def _ramps(centres: Floats) -> Floats:
    return (centres - centres.mean(axis=0)).T


def _splits(objective: Objective, settings: SubspaceSettings) -> list[Ints]:
    """For each chosen way to split the misfit, the part that every datum falls in."""
    sources = objective.problem.sources
    splits = []
    if "gradient" in settings.basis:
        splits.append(np.zeros(len(sources), int))
    if "sources" in settings.basis:
        splits.append(grouped(sources, settings.groups))
    if "offsets" in settings.basis:
        if objective.offsets is None:
            raise InputError("subspace.basis names 'offsets', but these data have none")
        # Rounded, so that offsets which differ only by rounding share a band.
        keys = np.round(objective.offsets / (objective.offsets.max() or 1) * 1e6).astype(int)
        splits.append(grouped(keys, settings.bands))
    if "data" in settings.basis:
        splits.append(np.arange(len(sources)))
    return splits
