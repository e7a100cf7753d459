"""The model norm phi_m: equations 15 and 16 of Oldenburg, McGillivray and Ellis (1993)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.inversion.measures import Measure
from parinv.inversion.settings import RegularizationSettings
from parinv.mesh import Mesh
from parinv.problem import ParameterClass, class_slices


@dataclass(frozen=True)
class ModelNorm:
    """phi_m = sum(weights * measure(terms @ (m - reference))).

    A term is one parameter, or the change between two cells over the length of the smallest
    cell. So one corner of the measure suits both, and a jump costs the same on any mesh.
    """

    terms: sp.csr_array
    weights: Floats
    reference: Floats
    measure: Measure

    def __call__(self, model: Floats) -> float:
        return float(self.weights @ self.measure(self.terms @ (model - self.reference)))

    def row_scales(self, model: Floats) -> Floats:
        """s for which Wm = diag(s) @ terms is the least-squares norm that touches at `model`."""
        return np.sqrt(self.weights * self.measure.weights(self.terms @ (model - self.reference)))


def model_norm(
    classes: Sequence[ParameterClass],
    reference: Floats,
    weights: Floats,
    zones: Ints,
    settings: RegularizationSettings,
) -> ModelNorm:
    """`weights` multiply each parameter's share; nothing is smoothed between unequal `zones`."""
    blocks = [
        _mesh_terms(part.mesh, weights[place], zones[place], settings)
        if part.mesh is not None
        else (sp.diags_array(np.ones(part.size)), weights[place])
        for part, place in class_slices(classes)
    ]
    return ModelNorm(
        sp.csr_array(sp.block_diag([terms for terms, _ in blocks])),
        np.concatenate([row_weights for _, row_weights in blocks]),
        reference,
        Measure(settings.measure, settings.corner),
    )


def _mesh_terms(
    mesh: Mesh, weights: Floats, zones: Ints, settings: RegularizationSettings
) -> tuple[sp.csr_array, Floats]:
    faces = mesh.faces
    joined = zones[faces.cells[:, 0]] == zones[faces.cells[:, 1]]
    cells, axis, area = faces.cells[joined], faces.axis[joined], faces.area[joined]
    distance = mesh.sizes[cells, axis[:, None]].mean(axis=1)
    length = mesh.sizes.max(axis=1).min()
    differences = sp.csr_array(
        (np.outer(length / distance, [-1, 1]).ravel(), cells.ravel(), 2 * np.arange(len(area) + 1)),
        shape=(len(area), len(mesh)),
    )
    alphas = np.array(
        [*(settings.alpha_x, settings.alpha_y)[: mesh.dimension - 1], settings.alpha_z]
    )
    extent = np.ptp(mesh.corners[mesh.core].reshape(-1, mesh.dimension), axis=0).max()
    alpha_s = settings.alpha_s or 1 / extent**2
    return (
        sp.vstack([sp.diags_array(np.ones(len(mesh))), differences]),
        np.r_[
            alpha_s * mesh.volumes * weights,
            alphas[axis] * area * distance / length**2 * weights[cells].mean(axis=1),
        ],
    )
