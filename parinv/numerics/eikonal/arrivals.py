"""The times from one source, and their derivatives."""

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.errors import RunError
from parinv.frozen import frozen
from parinv.numerics.eikonal import compiled
from parinv.numerics.eikonal.grid import Grid
from parinv.numerics.mesh.mesh import corner_offsets, corner_weights
from parinv.runtime import timing


class Arrivals:
    """First arrivals from a source anywhere in the grid, with a slowness at every node.

    The march ends once the times at `ends` are known; without them it fills the grid.
    `layered` chooses the scheme for ground with sharp interfaces.
    """

    @timing.timed("solve")
    def __init__(
        self,
        grid: Grid,
        slowness: Floats,
        source: Floats,
        ends: Floats | None = None,
        layered: bool = False,
    ) -> None:
        timing.totals["solutions"] += 1
        self._grid, self._slowness, self._source = grid, slowness, source
        self._layered = layered
        self._frame = grid.seen_from(source)
        corners, weights = (values[0] for values in grid.weights(source[None]))
        self._seeds = corners[grid.open[corners]]
        # Along a straight path in so small a cell, tau is the mean of the two ends' slownesses.
        self._seeding = (np.eye(len(self._seeds)) + weights[grid.open[corners]]) / 2
        wanted = np.empty(0, np.int64) if ends is None else grid.around(ends)[0].ravel()
        self._tau, self._stencil = compiled.march(
            *self._frame,
            slowness,
            grid.blocked,
            self._seeds,
            self._seeding @ slowness[self._seeds],
            wanted,
            layered,
        )

    @property
    def mean_slowness(self) -> Floats:
        """The time over the distance at each node; NaN where the march did not come."""
        return self._tau

    def times(self, points: Floats) -> Floats:
        corners, weights = self._sampling(points)
        times = np.sum(weights * self._tau[corners], axis=1, where=self._grid.open[corners])
        if not np.isfinite(times).all():
            raise RunError("a receiver cannot be reached through the ground; refine the grid")
        return np.asarray(times)

    def slopes(self, points: Floats) -> Floats:
        """The exact gradient of `times`, (points, d), where all corners are open."""
        corners, place = self._grid.around(points)
        tau = self._tau[corners]
        if np.isnan(tau).any():  # for drawing rays, which brush the air
            known = np.isfinite(tau)
            mean = np.nan_to_num(tau).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
            tau = np.where(known, tau, mean[:, None])
        offset = points - self._source
        r = np.maximum(np.linalg.norm(offset, axis=1, keepdims=True), 1e-300)
        slopes = offset / r * (corner_weights(place) * tau).sum(axis=1, keepdims=True)
        sides = corner_offsets(place.shape[1])
        factors = np.where(sides, place[:, None], 1 - place[:, None])
        for axis, spacing in enumerate(self._grid.widths(points).T):
            weights = np.delete(factors, axis, axis=2).prod(axis=2) * (2 * sides[:, axis] - 1)
            slopes[:, axis] += r[:, 0] * (weights * tau).sum(axis=1) / spacing
        return slopes

    def rays(self, ends: Floats, steps: int) -> Floats:
        """Paths (ends, steps + 1, d) down the gradient, in equal steps of time."""
        path, interval = [ends], self.times(ends)[:, None] / steps
        for _ in range(steps - 1):
            slopes = self.slopes(path[-1])
            squares = (slopes**2).sum(axis=1, keepdims=True)
            path.append(path[-1] - interval * slopes / np.where(squares > 0, squares, np.inf))
        return np.stack([*path, np.broadcast_to(self._source, ends.shape)], axis=1)

    def linearized(self, points: Floats) -> "LinearTimes":
        corners, weights = self._sampling(points)
        used = self._grid.open[corners]
        rows = np.append(0, used.sum(axis=1).cumsum())
        sampling = sp.csr_array((weights[used], corners[used], rows), (len(points), len(self._tau)))
        order = compiled.ancestors(self._frame[0], self._stencil, corners[used])
        tape = (*self._frame, self._slowness, self._tau, self._stencil, order)
        return LinearTimes(tape, self._seeds, self._seeding, sampling, self._layered)

    def _sampling(self, points: Floats) -> tuple[Ints, Floats]:
        """The corners around each point, and the weights of their tau in its time."""
        corners, weights = self._grid.weights(points)
        return corners, weights * np.linalg.norm(points - self._source, axis=1, keepdims=True)


@frozen
class LinearTimes:
    """The derivative of some points' times by the nodes' slownesses.

    `work` is scratch space like the block of nodes; `adjoint` and `gradients` need zeros there
    and leave them.
    """

    tape: tuple
    seeds: Ints
    seeding: Floats
    sampling: sp.csr_array
    layered: bool

    def forward(self, change: Floats, work: Floats) -> Floats:
        work[self.seeds] = self.seeding @ change[self.seeds]
        compiled.sweep(self.tape, self.layered, change, work, adjoint=False)
        return np.asarray(self.sampling @ work)

    def adjoint(self, weights: Floats, total: Floats, work: Floats) -> None:
        """Add the gradient of `weights` (points, k) to `total` (nodes, k)."""
        rows = np.repeat(np.arange(len(weights)), np.diff(self.sampling.indptr))
        np.add.at(work, self.sampling.indices, self.sampling.data[:, None] * weights[rows])
        compiled.sweep(self.tape, self.layered, total, work, adjoint=True)
        total[self.seeds] += self.seeding.T @ work[self.seeds]
        work[self.seeds] = 0

    def gradients(self, to_nodes: tuple[Ints, Ints, Floats], size: int, work: Floats) -> Floats:
        """(size, points) by the parameters of a CSR matrix: its row starts, columns and values."""
        starts, parameters, shares = to_nodes
        count, width = self.sampling.shape[0], work.shape[1]
        nodes, weights = self.sampling.indices.astype(np.int64), self.sampling.data
        # Neighbours on the ground share most of their way, and get neighbouring columns.
        places = nodes[self.sampling.indptr[:-1]].argsort().argsort()
        batches, columns = np.divmod(places.repeat(np.diff(self.sampling.indptr)), width)
        totals = np.zeros((-(-count // width), size, width))
        for batch, total in enumerate(totals):
            own = batches == batch
            work[nodes[own], columns[own]] = weights[own]
            compiled.gradients(self.tape, self.layered, to_nodes, nodes[own], work, total)
            for seed, values in zip(self.seeds, self.seeding.T @ work[self.seeds], strict=True):
                row = slice(starts[seed], starts[seed + 1])
                np.add.at(total, parameters[row], shares[row, None] * values)
            work[self.seeds] = 0
        return np.asarray(totals[places // width, :, places % width].T)
