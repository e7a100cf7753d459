"""Coverage, resolution and uncertainty of a linearized problem. Nothing here is M by M.

J is weighted by the data's errors, H = J^T J, and R = Wm^T Wm. All functions are collective.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.inversion.krylov import KrylovName, Operator, Reorthogonalization, krylov_steps
from parinv.inversion.linearization import Linearization
from parinv.inversion.subspace.projection import Subspace

_BLOCK = 64


def _probes(size: int, count: int, seed: int, rows: Ints | slice) -> Iterator[Floats]:
    """These rows of blocks whose outer products sum to the identity: exactly if `count` reaches
    `size`, else on average. They do not depend on the ranks."""
    random = np.random.default_rng(seed)
    for start in range(0, min(size, count), _BLOCK):
        width = min(_BLOCK, min(size, count) - start)
        if count >= size:
            yield np.eye(size, width, -start)[rows]
        else:
            signs = random.integers(2, size=(size, width), dtype=np.int8)[rows]
            yield (2.0 * signs - 1) / np.sqrt(count)


def hessian_diagonal(linear: Linearization, probes: int) -> Floats:
    objective = linear.objective
    blocks = _probes(objective.misfit.count, probes, seed=1, rows=objective.problem.rows)
    total = np.zeros(len(linear.free[linear.mine]))
    for block in blocks:
        total += (linear.jtvec_shared(block) ** 2).sum(axis=1)
    return linear.ranks.concatenate(total)


@frozen
class Projector:
    """The estimates of Berryman and Fomel (2000) after k iterations, as their factors.

    vectors Z (k, parameters): the model resolution is Z^T Z (equations 41 and 47).
    directions P, likewise: the pseudoinverse of H is P^T P (equation 28).
    images Q (k, this rank's data): the data resolution is Q^T Q (equation 44).
    traces (k,): the effective trace after each iteration (equation 49), which stays under
        that of H as long as the vectors are orthogonal.
    """

    solution: Floats
    vectors: Floats
    directions: Floats
    images: Floats
    traces: Floats

    def diagonal(self) -> Floats:
        return (self.vectors**2).sum(axis=0)

    def spread(self, cells: Ints) -> Floats:
        return self.vectors[:, cells].T @ self.vectors


def projector(
    operator: Operator,
    right: Floats,
    steps: int,
    solver: KrylovName = "lsqr",
    mode: Reorthogonalization = "full",
    keep: int = 1,
) -> Projector | None:
    """None if the data give no gradient to start from."""
    taken = []
    for step in itertools.islice(krylov_steps(solver, operator, right, mode, keep), steps):
        taken.append((step.vector, step.direction, step.image, step.trace))
    if not taken:
        return None
    vectors, directions, images, traces = map(np.array, zip(*taken, strict=True))
    return Projector(step.solution, vectors, directions, images, traces.cumsum())


@frozen
class Spectrum:
    """The leading solutions of H w = value R w, with w R w = 1, at the weight `beta`.

    vectors: this rank's share of them, as rows.
    """

    linear: Linearization
    values: Floats
    vectors: Floats
    beta: float

    @property
    def _filter(self) -> Floats:
        return self.values / (self.values + self.beta)

    def diagonal(self) -> Floats:
        """Of the regularized resolution (H + beta R)^-1 H."""
        own = (self.vectors.T * (self.linear.metric @ self.vectors.T)) @ self._filter
        return self.linear.ranks.concatenate(own)

    def spread(self, cells: Ints) -> Floats:
        """Its columns: what the inversion makes of a spike in each of these cells."""
        linear = self.linear
        parts = linear.ranks.sum(self.vectors @ linear.metric.rows[:, cells])
        return linear.ranks.concatenate(self.vectors.T @ (self._filter[:, None] * parts)).T

    def deviation(self, probes: int) -> Floats:
        """The root of the diagonal of (H + beta R)^-1: samples of the prior, each shrunk in the
        directions that the data constrain."""
        linear, norm = self.linear, self.linear.objective.norm
        shrink, transposed = 1 - np.sqrt(1 - self._filter), linear.weighting[:, linear.mine].T
        variance = np.zeros(transposed.shape[0])
        count = int(linear.ranks.sum(np.array([len(norm.weights[norm.counted])], float))[0])
        for block in _probes(count, probes, seed=2, rows=norm.numbers):
            forcing = transposed @ block
            samples = linear.solve_metric_shared(forcing)
            samples -= self.vectors.T @ (shrink[:, None] * linear.ranks.sum(self.vectors @ forcing))
            variance += (samples**2).sum(axis=1)
        return np.sqrt(linear.ranks.concatenate(variance) / self.beta)


def spectrum(linear: Linearization, beta: float, rank: int) -> Spectrum:
    """By a randomized block Krylov method (Halko, Martinsson and Tropp 2011) of `rank` vectors
    and as many again."""
    objective = linear.objective
    weights = np.random.default_rng(3).standard_normal(
        (objective.misfit.count, min(rank, objective.misfit.count))
    )
    weights = weights[objective.problem.rows]
    subspace = Subspace(linear)
    for _ in range(2):
        if not subspace.extend(linear.solve_metric_shared(linear.jtvec_shared(weights)).T):
            break
        projected = subspace.project()
        weights = subspace.response
    vectors = subspace.basis.share_of(projected.rotation).T
    return Spectrum(linear, projected.curvature, vectors, beta)
