"""The model norm phi_m: equations 15 and 16 of Oldenburg, McGillivray and Ellis (1993)."""

from collections.abc import Sequence
from dataclasses import field, replace

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.inversion.classes import class_number
from parinv.inversion.findings import NormChoice
from parinv.inversion.measures import Measure
from parinv.inversion.settings import RegularizationSettings
from parinv.numerics.mesh import Mesh
from parinv.problem import ParameterClass, class_slices
from parinv.runtime.ranks import Ranks


@frozen
class ModelNorm:
    """phi_m = sum(weights * measure(terms @ (m - reference))).

    A term is one parameter, or the change between two cells over the length of the smallest
    cell. So one corner of the measure suits both, and a jump costs the same on any mesh.

    vertical: the terms that are changes with depth.
    numbers, counted: if the norm is `shared` among `ranks`, the places of these terms among all,
        and which of them are this rank's in a sum.
    offsets: the terms at the reference, if those are not zero.
    """

    terms: sp.csr_array
    weights: Floats
    reference: Floats
    measure: Measure
    vertical: Bools
    numbers: Ints | slice = field(default_factory=lambda: slice(None))
    counted: Bools | slice = field(default_factory=lambda: slice(None))
    ranks: Ranks = field(default_factory=Ranks)
    offsets: Floats | None = None

    def shared(self, ranks: Ranks) -> "ModelNorm":
        """Only the terms that touch this rank's share of the parameters."""
        if ranks.size == 1:
            return self
        mine, terms = ranks.share(self.terms.shape[1]), self.terms
        inside = (terms.indices >= mine.start) & (terms.indices < mine.stop)
        kept = np.unique(np.searchsorted(terms.indptr, np.flatnonzero(inside), "right") - 1)
        own = replace(self, terms=terms[kept], weights=self.weights[kept], ranks=ranks)
        counted = inside[terms.indptr[kept]]  # by its first parameter
        own = replace(own, offsets=None if self.offsets is None else self.offsets[kept])
        return replace(own, vertical=self.vertical[kept], numbers=kept, counted=counted)

    def chosen(self, choice: NormChoice) -> "ModelNorm":
        weights = np.where(self.vertical, choice.vertical, 1) * self.weights
        return replace(self, weights=weights, measure=choice.measure(self.measure.corner))

    def touching(self, model: Floats) -> "ModelNorm":
        """The norm with linear terms that stands for this one near a model."""
        return self

    def departures(self, model: Floats) -> Floats:
        """The value of each term."""
        found = np.asarray(self.terms @ (model - self.reference))
        return found if self.offsets is None else found + self.offsets

    def __call__(self, model: Floats) -> float:
        """Collective."""
        return float(self.ranks.sum(np.array([self.own_part(model)]))[0])

    def own_part(self, model: Floats) -> float:
        sizes = self.measure(self.departures(model))
        return float(self.weights[self.counted] @ sizes[self.counted])

    def gathered(self, values: Floats) -> Floats:
        """terms^T values, for a value at each term: a whole vector. Collective."""
        return self.ranks.concatenate((values @ self.terms)[self.ranks.share(len(self.reference))])

    def row_scales(self, model: Floats) -> Floats:
        """s for which Wm = diag(s) @ terms is the least-squares norm that touches at `model`."""
        return np.sqrt(self.weights * self.measure.weights(self.departures(model)))

    def curvature_shares(self, model: Floats) -> Floats:
        """For each term, the measure's own curvature over that of the norm that touches it."""
        departures = self.departures(model)
        return self.measure.curvatures(departures) / self.measure.weights(departures)


def model_norm(
    classes: Sequence[ParameterClass],
    reference: Floats,
    weights: Floats,
    zones: Ints,
    settings: RegularizationSettings,
) -> ModelNorm:
    """`weights` multiply each parameter's share; nothing is smoothed between unequal `zones`."""
    first = next((part.mesh for part in classes if part.mesh is not None), None)
    blocks = [
        _mesh_terms(part.mesh, weights[place], zones[place], settings, upright=part.mesh is first)
        if part.mesh is not None
        else (sp.diags_array(np.ones(part.size)), weights[place], np.zeros(part.size, bool))
        for part, place in class_slices(classes)
    ]
    terms, row_weights, vertical = zip(*blocks, strict=True)
    return ModelNorm(
        sp.csr_array(sp.block_diag(terms) @ _whitening(classes, settings)),
        np.concatenate(row_weights),
        reference,
        Measure("l2" if settings.measure == "auto" else settings.measure, settings.corner),
        np.concatenate(vertical),
    )


def _whitening(classes: Sequence[ParameterClass], settings: RegularizationSettings) -> sp.csr_array:
    """Turns departures into uncorrelated ones of unit deviation. With it, the model covariance
    has the blocks of equation 2.4 of Kennett, Sambridge and Williamson (1988)."""
    correlation = np.eye(len(classes))
    for coupling in settings.couplings:
        i, j = (
            class_number(classes, name, "regularization.couplings") for name in coupling.classes
        )
        if i == j or classes[i].size != classes[j].size:
            raise InputError(f"{' and '.join(coupling.classes)} are not two classes of one size")
        signs = [-1 if classes[n].scale == "neglog" else 1 for n in (i, j)]
        correlation[i, j] = correlation[j, i] = signs[0] * signs[1] * coupling.correlation
    if np.linalg.eigvalsh(correlation).min() <= 0:
        raise InputError("the correlations of regularization.couplings contradict each other")
    mixing = np.linalg.inv(np.linalg.cholesky(correlation)) / [part.deviation for part in classes]
    rows = [
        [sp.diags_array(np.full(part.size, factor)) if factor else None for factor in row]
        for part, row in zip(classes, mixing, strict=True)
    ]
    return sp.csr_array(sp.block_array(rows))


def face_differences(
    mesh: Mesh, sizes: Floats, chosen: Bools | slice = slice(None)
) -> tuple[sp.csr_array, Floats]:
    """(faces, cells): the slope across each times the length of the smallest cell. Also what
    turns its square into an integral of the squared slope, once multiplied by the face's area."""
    cells, axis = mesh.faces.cells[chosen], mesh.faces.axis[chosen]
    distance, length = sizes[cells, axis[:, None]].mean(axis=1), sizes.max(axis=1).min()
    differences = sp.csr_array(
        (np.outer(length / distance, [-1, 1]).ravel(), cells.ravel(), 2 * np.arange(len(axis) + 1)),
        shape=(len(axis), len(mesh)),
    )
    return differences, distance / length**2


def _mesh_terms(
    mesh: Mesh, weights: Floats, zones: Ints, settings: RegularizationSettings, upright: bool
) -> tuple[sp.csr_array, Floats, Bools]:
    """A mesh that is not `upright` is the map of an interface, with no vertical axis."""
    faces = mesh.faces
    joined = zones[faces.cells[:, 0]] == zones[faces.cells[:, 1]]
    cells, axis = faces.cells[joined], faces.axis[joined]
    sizes, volumes, area = mesh.sizes, mesh.volumes, faces.area
    extent = mesh.keeping(mesh.core).extent.max()
    # Lengths cancel from the integrals in 2D; this makes them do so in 1D and 3D too.
    unitless = extent ** (2 - mesh.dimension)
    if settings.weighting == "unit":
        sizes, volumes, area = np.ones_like(sizes), np.ones(len(mesh)), np.ones_like(area)
        extent, unitless = max(mesh.shape), 1.0
    differences, spans = face_differences(mesh, sizes, joined)
    alpha_z = 1.0 if settings.alpha_z == "auto" else settings.alpha_z
    alphas = np.array([settings.alpha_x, settings.alpha_y, alpha_z])
    if upright:
        alphas[mesh.dimension - 1] = alpha_z
    alpha_s = settings.alpha_s or 1 / extent**2
    return (
        sp.vstack([sp.diags_array(np.ones(len(mesh))), differences]),
        unitless
        * np.r_[
            alpha_s * volumes * weights,
            alphas[axis] * area[joined] * spans * weights[cells].mean(axis=1),
        ],
        np.r_[np.zeros(len(mesh), bool), upright & (axis == mesh.dimension - 1)],
    )
