"""The linearized problem, projected onto a basis of model space."""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.linearization import Linearization
from parinv.inversion.subspace.basis import Basis


@frozen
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
    """response: (n, q) J V for this rank's data. Methods are collective."""

    def __init__(self, linear: Linearization, *orthonormal: Floats) -> None:
        """It may begin with blocks of vectors that are a basis already."""
        self.linear = linear
        self.basis = Basis(linear.metric, *orthonormal)
        self.response = np.empty((len(linear.residual), 0))
        self._new = list(orthonormal)

    def extend(self, vectors: Floats) -> int:
        """Add the rows of `vectors`, on this rank's share; returns how many were independent."""
        free = self.linear.free[self.linear.mine, None]
        new = self.basis.extend(np.multiply(vectors.T, free, order="C"))
        self._new += [new] * bool(new.shape[1])
        return int(new.shape[1])

    def images(self, coefficients: Floats) -> Floats:
        return self.response @ coefficients

    def reweigh(self, linear: Linearization) -> None:
        """Go over to other weights of the data, at the same model and with the same norm."""
        self.response = self.response * (linear.robust / self.linear.robust)[:, None]
        self.linear = linear

    def step(self, projected: Projected, beta: float) -> Floats:
        return self.basis.combined(projected.coefficients(np.array([beta]))[:, 0])

    def changes(
        self, projected: Projected, beta: float, length: float = 1.0
    ) -> tuple[float, float]:
        """Of phi_d and of phi_m, as promised for this part of the step."""
        linear, a = self.linear, length * projected.coordinates(np.array([beta]))[:, 0]
        misfit = float(2 * projected.misfit_slope @ a + projected.curvature @ a**2)
        if linear.near is None:
            return misfit, float(2 * projected.norm_slope @ a + a @ a)
        # The quadratic norm does not touch phi_m at the point.
        model = linear.point.model + length * self.step(projected, beta)
        return misfit, linear.objective.norm(model) - linear.point.phi_m

    def gain(self, projected: Projected, beta: float, length: float) -> float:
        """The fall of phi_d + beta phi_m that is promised for this part of the step."""
        if self.linear.near is None:
            return projected.gain(beta) * length * (2 - length)
        misfit, norm = self.changes(projected, beta, length)
        return -(misfit + beta * norm)

    def release(self) -> None:
        """Forget the basis, to make room for another."""
        self.basis = Basis(self.linear.metric)
        self.response = np.empty((len(self.linear.residual), 0))

    def project(self) -> Projected:
        """Form J V for the vectors that are new, and reduce the q by q system to rank 0."""
        linear = self.linear
        while self._new:
            self.response = np.hstack([self.response, linear.jvec_shared(self._new.pop(0))])
        products = np.vstack([self.response.T @ self.response, linear.residual @ self.response])
        products = linear.ranks.sum_to_root(products)
        norm_slope = self.basis.slopes(linear.norm_gradient)

        def diagonalize() -> Projected:
            curvature, rotation = np.linalg.eigh(products[:-1])
            slopes = products[-1] @ rotation, norm_slope @ rotation
            return Projected(rotation, np.maximum(curvature, 0), *slopes)

        return linear.ranks.on_root(diagonalize)
