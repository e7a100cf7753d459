"""The norm of two classes on one mesh, which favours like structure.

It adds two terms to the norms of the classes. Cross-gradients (Gallardo and Meju 2003) vanish
where the two gradients are parallel. They cannot tell a sharp interface from a ramp across it, so
the second term also keeps the gradients in one proportion within a window. Every term is scaled
by its size in the separate models, so that no weight has a unit or needs choosing.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats
from parinv.frozen import frozen
from parinv.inversion.likeness import Likeness, cell_gradients
from parinv.inversion.measures import Measure
from parinv.inversion.norm import ModelNorm, face_differences
from parinv.numerics.mesh import Mesh
from parinv.runtime.ranks import Ranks

# What the two terms would be, in norms of one class, if the separate models had nothing in common.
_CROSSED, _UNEVEN = 8.0, 16.0
_CORNER = 0.1  # of their usual size; beyond it they grow linearly, and tolerate what is unshared
_NO_CORNER = 1e8


@frozen
class CrossGradients:
    """sum(weights * measure(|grad a x grad b|)), for a model vector of a and then b."""

    gradients: Sequence[sp.csr_array]
    weights: Floats
    measure: Measure

    def slopes(self, model: Floats) -> Floats:
        """(2, axes, cells)"""
        return np.array([[g @ own for g in self.gradients] for own in np.split(model, 2)])

    def products(self, model: Floats) -> Floats:
        """(components, cells): one in a section, and three in a volume."""
        a, b = self.slopes(model)
        return np.array([a[i] * b[j] - a[j] * b[i] for i, j in combinations(range(len(a)), 2)])

    def derivative(self, model: Floats) -> sp.csr_array:
        """Of the `products`, end to end."""
        a, b = ([sp.diags_array(slope) for slope in own] for own in self.slopes(model))
        g, pairs = self.gradients, combinations(range(len(a)), 2)
        rows = [[b[j] @ g[i] - b[i] @ g[j], a[i] @ g[j] - a[j] @ g[i]] for i, j in pairs]
        return sp.csr_array(sp.block_array(rows))


@frozen(kw_only=True)
class CoupledNorm(ModelNorm):
    """The base holds the terms that are linear. It is whole on every rank."""

    crossed: CrossGradients

    def own_part(self, model: Floats) -> float:
        sizes = self.crossed.measure(np.linalg.norm(self.crossed.products(model), axis=0))
        return (super().own_part(model) + float(self.crossed.weights @ sizes)) * (
            not self.ranks.rank
        )

    def touching(self, model: Floats) -> ModelNorm:
        crossed, offsets = self.crossed, self.departures(self.reference)
        products, rows = crossed.products(model), crossed.derivative(model)
        weights = crossed.weights * crossed.measure.weights(np.linalg.norm(products, axis=0))
        terms = sp.csr_array(sp.vstack([self.terms, rows]))
        return ModelNorm(
            terms,
            np.r_[self.row_scales(model) ** 2, np.tile(weights, len(products))],
            self.reference,
            Measure(),
            np.zeros(terms.shape[0], bool),
            offsets=np.r_[offsets, products.ravel() - rows @ (model - self.reference)],
        ).shared(self.ranks)


def coupled_norm(
    norms: Sequence[ModelNorm], model: Floats, mesh: Mesh, shared: Bools, ranks: Ranks
) -> tuple[CoupledNorm, Floats, Likeness]:
    """The norm, what that of each class is divided by in it, and what it was made from.

    norms: of each class, whole. model: the separate models, end to end, whose norms are not 0.
    shared: the cells that both data sets see.
    """
    gradients, models = cell_gradients(mesh), model.reshape(2, -1)
    shared = shared & (sum(abs(g) @ (~shared * 1.0) for g in gradients) == 0)
    reference = np.concatenate([norm.reference for norm in norms])
    like = Likeness.of(models, reference.reshape(2, -1), mesh, shared)
    each = [_of_class(norm, like) for norm in norms]
    sizes = np.array([max(a(m), b(m)) for a, b, m in zip(norms, each, models, strict=True)])
    each = [replace(n, weights=n.weights / size) for n, size in zip(each, sizes, strict=True)]
    uneven = _proportions(like, model, reference, mesh, shared)
    terms = sp.vstack([sp.block_diag([norm.terms for norm in each]), uneven.terms])
    every = [*each, uneven]
    corners = [
        np.full(len(n.weights), _NO_CORNER if n.measure.name == "l2" else n.measure.corner)
        for n in every
    ]
    crossed = CrossGradients(gradients, mesh.volumes * shared, Measure())
    most = np.linalg.norm(crossed.slopes(model), axis=1).prod(axis=0)
    measure, scale = _scaled(most, crossed.weights)
    weights = _CROSSED * scale * like.parallel * crossed.weights
    return (
        CoupledNorm(
            sp.csr_array(terms),
            np.concatenate([norm.weights for norm in every]),
            reference,
            Measure("l1", np.concatenate(corners)),
            np.zeros(terms.shape[0], bool),
            ranks=ranks,
            offsets=np.concatenate([norm.departures(norm.reference) for norm in every]),
            crossed=replace(crossed, weights=weights, measure=measure),
        ),
        sizes,
        like,
    )


def _of_class(norm: ModelNorm, like: Likeness) -> ModelNorm:
    """Where the other model tells the structure, a gradient in the reference no longer does."""
    cells = abs(norm.terms).sign()
    is_change = cells.sum(axis=1) > 1
    offsets = is_change * (cells @ like.proportional) / 2 * (norm.terms @ norm.reference)
    return replace(norm, offsets=offsets)


def _proportions(
    like: Likeness, model: Floats, reference: Floats, mesh: Mesh, shared: Bools
) -> ModelNorm:
    """Across each face, how far the changes of the two are from the proportion of its window."""
    cells, (differences, spans) = mesh.faces.cells, face_differences(mesh, mesh.sizes)
    areas = mesh.faces.area * spans * shared[cells].all(axis=1)
    sizes = np.sqrt(like.slopes**2 @ (mesh.volumes * shared))
    u, v = like.slopes[:, cells].mean(axis=2) / sizes[:, None]
    sine, cosine = v / np.hypot(u, v), u / np.hypot(u, v)
    parts = [sp.diags_array(f) @ differences for f in (sine / sizes[0], -cosine / sizes[1])]
    terms = sp.csr_array(sp.hstack(parts))
    most = np.hypot(*(differences @ np.reshape(model, (2, -1)).T / sizes).T)
    measure, scale = _scaled(most, areas)
    weights = _UNEVEN * scale * like.proportional[cells].mean(axis=1) * areas
    return ModelNorm(terms, weights, reference, measure, areas < 0, offsets=terms @ reference)


def _scaled(values: Floats, weights: Floats) -> tuple[Measure, float]:
    """A measure that suits these values, and the factor that makes their weighted sum 1."""
    if not weights @ values:
        return Measure("l1"), 0.0
    measure = Measure("l1", _CORNER * float(weights @ values**2 / (weights @ values)))
    return measure, 1 / float(weights @ measure(values))
