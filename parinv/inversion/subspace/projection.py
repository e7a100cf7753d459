"""A basis of model space, and the linearized problem projected onto it."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.inversion.objective import Linearization

# A unit vector is dependent if the square of what is new in it is less than this.
_DEPENDENT = 1e-9


def orthonormalized(vectors: Floats, basis: Floats, metric: sp.csr_array) -> Floats:
    """What the rows of `vectors` add to the rows of `basis`, orthonormal under `metric`."""
    # Each pass squares the conditioning; the second repairs what the first lost by that.
    for _ in range(2):
        images = (metric @ vectors.T).T
        norms = np.sqrt(np.einsum("ij,ij->i", vectors, images))
        scale = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)[:, None]
        vectors = scale * (vectors - (images @ basis.T) @ basis)
        squares, directions = np.linalg.eigh(vectors @ (metric @ vectors.T))
        kept = squares > _DEPENDENT
        vectors = (directions[:, kept] / np.sqrt(squares[kept])).T @ vectors
    return vectors


@dataclass(frozen=True)
class Projected:
    """Equation 9 in the eigenvectors of V^T J^T J V, where it is diagonal for every beta.

    With coordinates a: phi_d changes by 2 misfit_slope . a + sum(curvature a^2), and phi_m by
    2 norm_slope . a + a . a. Methods take an array of betas and give a column for each.
    `damping` times a . a is added to what is minimized, which shortens and smooths the step.
    """

    rotation: Floats
    curvature: Floats
    misfit_slope: Floats
    norm_slope: Floats
    damping: float = 0.0

    def coordinates(self, betas: Floats) -> Floats:
        slope = self.misfit_slope[:, None] + betas * self.norm_slope[:, None]
        return -slope / (self.curvature[:, None] + betas + self.damping)

    def coefficients(self, betas: Floats) -> Floats:
        """Of the basis vectors."""
        return self.rotation @ self.coordinates(betas)

    def changes(self, betas: Floats) -> tuple[Floats, Floats]:
        """Of phi_d and of phi_m."""
        a = self.coordinates(betas)
        return (
            2 * self.misfit_slope @ a + self.curvature @ a**2,
            2 * self.norm_slope @ a + (a**2).sum(axis=0),
        )

    def gain(self, beta: float) -> float:
        """The fall in phi_d + beta phi_m."""
        misfit_change, norm_change = self.changes(np.array([beta]))
        return -float(misfit_change[0] + beta * norm_change[0])


class Subspace:
    """basis: (q, parameters) V^T on every rank. response: (n, q) J V for this rank's data."""

    def __init__(self, linear: Linearization) -> None:
        self.linear = linear
        self.basis = np.empty((0, len(linear.free)))
        self.response = np.empty((len(linear.residual), 0))

    def extend(self, vectors: Floats) -> int:
        """Add rank 0's rows `vectors`; returns how many were independent. Collective."""
        linear = self.linear
        new = linear.ranks.on_root(
            lambda: orthonormalized(vectors * linear.free, self.basis, linear.metric)
        )
        self.basis = np.vstack([self.basis, new])
        return len(new)

    def step(self, projected: Projected, beta: float) -> Floats:
        return projected.coefficients(np.array([beta]))[:, 0] @ self.basis

    def project(self) -> Projected:
        """Form J V for the vectors that are new, and reduce the q by q system to rank 0."""
        linear = self.linear
        new = self.basis[self.response.shape[1] :]
        if len(new):
            self.response = np.hstack([self.response, linear.jvec(new.T)])
        both = np.column_stack([self.response, linear.residual])
        products = linear.ranks.sum_to_root(both.T @ both)

        def diagonalize() -> Projected:
            curvature, rotation = np.linalg.eigh(products[:-1, :-1])
            slopes = products[:-1, -1], self.basis @ linear.norm_gradient
            return Projected(rotation, np.maximum(curvature, 0), *(s @ rotation for s in slopes))

        return linear.ranks.on_root(diagonalize)
