"""The linearized problem with a J of low rank, which solves for any model norm at no further
cost in physics."""

import numpy as np

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.linearization import Linearization
from parinv.inversion.subspace.basis import whitening
from parinv.inversion.subspace.projection import Projected

_DEPENDENT = 1e-11  # of the largest eigenvalue of a Gram matrix


@frozen
class Sketch:
    """J is taken for U U^T J. patterns: U, orthonormal, for this rank's data.

    gradients: this rank's share of J^T U, and a column to spare.
    """

    patterns: Floats
    gradients: Floats

    @classmethod
    def of(cls, linear: Linearization, columns: Floats) -> "Sketch":
        """With the patterns that these columns of data span. Collective."""
        gram = linear.ranks.sum(columns.T @ columns)
        patterns = columns @ linear.ranks.on_root(lambda: whitening(gram, 1e-10))
        return cls(patterns, linear.jtvec_shared(np.pad(patterns, ((0, 0), (0, 1)))))


class Sketched:
    """The sketch under the norm of a linearization. Its steps are combinations of R^-1 J^T U
    and of R^-1 times the norm's gradient. Collective."""

    def __init__(self, sketch: Sketch, linear: Linearization) -> None:
        self.linear, self._patterns, ranks = linear, sketch.patterns, linear.ranks
        sketch.gradients[:, -1] = linear.norm_gradient[linear.mine]
        self._descents = linear.solve_metric_shared(sketch.gradients)
        self._gram = ranks.sum(self._descents.T @ sketch.gradients)
        residual = ranks.sum(linear.residual @ sketch.patterns)
        self.projected = ranks.on_root(lambda: _diagonalized(self._gram, residual))

    def images(self, coefficients: Floats) -> Floats:
        return self._patterns @ (self._gram[:-1] @ coefficients)

    def step(self, projected: Projected, beta: float) -> Floats:
        coefficients = projected.coefficients(np.array([beta]))[:, 0]
        return self.linear.ranks.concatenate(self._descents @ coefficients)

    def vectors(self) -> Floats:
        """As rows, on this rank's share. They are orthonormal but for magnified rounding."""
        return np.asarray(self._descents @ self.projected.rotation).T


def _diagonalized(gram: Floats, residual: Floats) -> Projected:
    """The last coordinate is the part of the model that the data do not see."""
    curvature, directions = np.linalg.eigh(gram[:-1, :-1])
    kept = curvature > _DEPENDENT * curvature.max(initial=0)
    curvature, seen = curvature[kept], directions[:, kept] / np.sqrt(curvature[kept])
    norm_slope = gram[-1, :-1] @ seen
    unseen = np.sqrt(max(gram[-1, -1] - norm_slope @ norm_slope, 0.0))
    last = np.r_[-seen @ norm_slope, 1] / unseen if unseen else np.zeros(len(gram))
    return Projected(
        np.column_stack([np.vstack([seen, np.zeros(len(curvature))]), last]),
        np.r_[curvature, 0],
        np.r_[curvature * (residual @ seen), 0],
        np.r_[norm_slope, unseen],
    )


def best_seen(linear: Linearization, count: int) -> Floats:
    """Columns of this rank's data that span about the `count` patterns which the model moves
    most easily (Halko, Martinsson and Tropp 2011), the same on any number of ranks. Collective."""
    objective, ranks = linear.objective, linear.ranks
    data = objective.misfit.count
    probes = np.random.default_rng(4).standard_normal((data, min(count, data)))
    gradients = linear.jtvec_shared(probes[objective.problem.rows])
    descents = linear.solve_metric_shared(gradients)
    # Without this, the patterns that are seen best would drown the rest in rounding.
    gram = ranks.sum_to_root(gradients.T @ descents)
    mixing = ranks.on_root(lambda: whitening(gram, 1e-12))
    return linear.jvec_shared(descents) @ mixing
