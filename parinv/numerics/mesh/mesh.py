"""The one mesh type: boxes on a tensor grid whose nodes may have any elevation."""

import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen

Cells = slice | Ints
_RUN = 2**15  # cells whose corners are held at once


@cache
def corner_offsets(dimension: int) -> Ints:
    """Corners of the unit box (2**dimension, dimension); the last axis varies fastest."""
    offsets = np.array(list(itertools.product((0, 1), repeat=dimension)))
    offsets.flags.writeable = False
    return offsets


def corner_weights(points: Floats) -> Floats:
    """Multilinear weights (points, corners) of the unit box's corners at points inside it."""
    weights = np.ones((1, len(points)))
    for place in points.T:
        weights = (weights[:, None] * [1 - place, place]).reshape(2 * len(weights), len(points))
    return np.ascontiguousarray(weights.T)


@frozen
class Faces:
    """Pairs of neighbouring cells, with the axis that joins them and their shared area."""

    cells: Ints
    axis: Ints
    area: Floats


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells that are boxes of an underlying grid: one grid cell each, or several merged.

    axes: grid lines in metres along x, [y], and nominal depth; each increases.
    elevation: z (up) of every grid node, multilinear inside each cell.
    lower, upper: (cells, dimension) grid lines that bound each cell.
    core: (cells,) the region of interest; the rest is padding towards the far boundary.
    slack: how far the ground at a sensor may stand above the top. `locate` lowers such points.
    """

    axes: tuple[Floats, ...]
    elevation: Floats
    lower: Ints
    upper: Ints
    core: Bools
    slack: float = 0.0

    @classmethod
    def tensor(cls, *axes: Floats, ground: Floats | float = 0.0) -> "Mesh":
        """A cell for each grid cell, hung from the `ground` elevation of the horizontal nodes."""
        axes = tuple(np.asarray(axis, dtype=float) for axis in axes)
        top = np.broadcast_to(ground, [len(axis) for axis in axes[:-1]])
        lower = np.indices([len(axis) - 1 for axis in axes]).reshape(len(axes), -1).T
        return cls(axes, top[..., None] - axes[-1], lower, lower + 1, np.ones(len(lower), bool))

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def dimension(self) -> int:
        return len(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """Cells of the underlying grid along each axis."""
        return tuple(len(axis) - 1 for axis in self.axes)

    def nominal(self, lines: Ints) -> Floats:
        """Axis values (x, [y], depth) of grid indices (..., dimension)."""
        return np.stack([axis[lines[..., a]] for a, axis in enumerate(self.axes)], axis=-1)

    def position(self, lines: Ints) -> Floats:
        """Coordinates (x, [y], z) of the grid nodes with indices (..., dimension)."""
        points = self.nominal(lines)
        points[..., -1] = self.elevation[tuple(np.moveaxis(lines, -1, 0))]
        return points

    @property
    def corner_lines(self) -> Ints:
        """Grid indices (cells, corners, dimension), in the order of `corner_offsets`."""
        return np.where(corner_offsets(self.dimension), self.upper[:, None], self.lower[:, None])

    @cached_property
    def corners(self) -> Floats:
        return self.position(self.corner_lines)

    def corners_of(self, cells: Cells) -> Floats:
        """Without keeping those of a large mesh."""
        if len(self) <= _RUN:
            return self.corners[cells]
        return replace(self, lower=self.lower[cells], upper=self.upper[cells]).corners

    def _corner_runs(self) -> Iterator[Floats]:
        return (self.corners_of(slice(n, n + _RUN)) for n in range(0, max(len(self), 1), _RUN))

    @property
    def extent(self) -> Floats:
        """Of all corners, along x, [y] and z."""
        ends = [end(run, axis=(0, 1)) for run in self._corner_runs() for end in (np.min, np.max)]
        return np.ptp(ends, axis=0)

    @cached_property
    def centres(self) -> Floats:
        return np.concatenate([corners.mean(axis=1) for corners in self._corner_runs()])

    @cached_property
    def nominal_centres(self) -> Floats:
        return (self.nominal(self.lower) + self.nominal(self.upper)) / 2

    @cached_property
    def sizes(self) -> Floats:
        """Horizontal widths and mean thickness (cells, dimension)."""
        sizes = self.nominal(self.upper) - self.nominal(self.lower)
        sizes[:, -1] = np.concatenate(
            [(run[:, ::2, -1] - run[:, 1::2, -1]).mean(axis=1) for run in self._corner_runs()]
        )
        return sizes

    @cached_property
    def volumes(self) -> Floats:
        """Areas in 2D."""
        return self.sizes.prod(axis=1)

    @cached_property
    def owner(self) -> Ints:
        """The cell that covers each grid cell; -1 where there is none."""
        # Mark each box at its corners with alternating signs, and integrate along every axis.
        marks = np.zeros(self.elevation.shape, dtype=np.int64)
        signs = (-1) ** corner_offsets(self.dimension).sum(axis=1)
        numbers = np.arange(1, len(self) + 1)[:, None] * signs
        np.add.at(marks, tuple(np.moveaxis(self.corner_lines, -1, 0)), numbers)
        for axis in range(self.dimension):
            marks = marks.cumsum(axis)
        return marks[(slice(-1),) * self.dimension] - 1

    @cached_property
    def grid_average(self) -> sp.csr_array:
        """(cells, grid cells): the plain mean of the grid cells that each cell covers."""
        owner = self.owner.ravel()
        covered = np.flatnonzero(owner >= 0)
        weights = 1 / (self.upper - self.lower).prod(axis=1)[owner[covered]]
        return sp.csr_array((weights, (owner[covered], covered)), shape=(len(self), len(owner)))

    @cached_property
    def faces(self) -> Faces:
        found = []
        for axis in range(self.dimension):
            owner = np.moveaxis(self.owner, axis, 0)
            near, far = owner[:-1].ravel(), owner[1:].ravel()
            meet = (near != far) & (near >= 0) & (far >= 0)
            pairs = np.column_stack(
                divmod(np.unique(near[meet] * len(self) + far[meet]), len(self))
            )
            across = np.delete(self.sizes[pairs].min(axis=1), axis, axis=1)
            found.append((pairs, np.full(len(pairs), axis), across.prod(axis=1)))
        return Faces(*(np.concatenate(part) for part in zip(*found, strict=True)))

    def surface_weights(self, points: Floats) -> tuple[Ints, Floats]:
        """The horizontal grid nodes around each point (points, corners, dimension - 1), and
        their weights in interpolation."""
        axes = list(enumerate(self.axes[:-1]))
        left = [
            np.clip(np.searchsorted(x, points[:, a], "right") - 1, 0, len(x) - 2) for a, x in axes
        ]
        parts = [(points[:, a] - x[left[a]]) / np.diff(x)[left[a]] for a, x in axes]
        nodes = np.column_stack(left)[:, None] + corner_offsets(self.dimension - 1)
        return nodes, corner_weights(np.column_stack(parts))

    def top(self, points: Floats) -> Floats:
        """The elevation of the mesh's surface over each point."""
        nodes, weights = self.surface_weights(points)
        return (weights * self.elevation[..., 0][tuple(np.moveaxis(nodes, 2, 0))]).sum(axis=1)

    def locate(self, points: Floats) -> tuple[Ints, Floats]:
        """The cell of each point (x, [y], z), and the point's place in that cell's unit box.

        A point outside the mesh gets the nearest cell of its column and a place beyond 0 or 1.
        """
        if self.dimension == 1:
            depths = self.elevation[0] - points[:, 0]
            cells = np.clip(np.searchsorted(self.axes[0], depths, "right") - 1, 0, len(self) - 1)
            return cells, (depths - self.axes[0][cells])[:, None] / self.sizes[cells]
        horizontal, weights = self.surface_weights(points)
        column = np.einsum(
            "pc,pcl->pl", weights, self.elevation[tuple(np.moveaxis(horizontal, 2, 0))]
        )
        z = points[:, -1]
        z = np.where(z <= column[:, 0] + self.slack, np.minimum(z, column[:, 0]), z)
        owners = self.owner[tuple(horizontal[:, 0].T)]
        row = np.maximum((column[:, 1:-1] >= z[:, None]).sum(axis=1), (owners >= 0).argmax(1))
        each = np.arange(len(points))
        top, bottom = column[each, row], column[each, row + 1]
        depth = self.axes[-1][row] + np.diff(self.axes[-1])[row] * ((top - z) / (top - bottom))
        cells = owners[each, row]
        start, end = self.nominal(self.lower[cells]), self.nominal(self.upper[cells])
        return cells, (np.column_stack([points[:, :-1], depth]) - start) / (end - start)

    def interpolation(self, points: Floats) -> sp.csr_array:
        """(points, cells): multilinear between the centres of grid cells, and level beyond the
        outer ones. For meshes with no holes."""
        return self.nominal_interpolation(
            np.column_stack([points[:, :-1], self.top(points) - points[:, -1]])
        )

    def nominal_interpolation(self, nominal: Floats) -> sp.csr_array:
        """The same from axis values, which also suits a mesh that is the map of an interface."""
        left, parts = [], []
        for axis, values in zip(self.axes, nominal.T, strict=True):
            place = np.interp(values, (axis[1:] + axis[:-1]) / 2, np.arange(len(axis) - 1))
            left.append(np.clip(place.astype(int), 0, max(len(axis) - 3, 0)))
            parts.append(place - left[-1])
        around = np.column_stack(left)[:, None] + corner_offsets(self.dimension)
        cells = self.owner[tuple(np.moveaxis(np.minimum(around, np.array(self.shape) - 1), 2, 0))]
        rows = cells.shape[1] * np.arange(len(nominal) + 1)
        weights = corner_weights(np.column_stack(parts))
        return sp.csr_array((weights.ravel(), cells.ravel(), rows), shape=(len(nominal), len(self)))

    def digest(self) -> str:
        """Equal for equal meshes."""
        parts = (*self.axes, self.elevation, self.lower, self.upper, self.core)
        return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()

    def keeping(self, cells: Bools) -> "Mesh":
        return replace(
            self, lower=self.lower[cells], upper=self.upper[cells], core=self.core[cells]
        )

    def refined(self, factor: int) -> "Mesh":
        """The same shape, with every cell cut into `factor` parts along each axis."""
        axes, elevation = self.axes, self.elevation
        fine = []
        for a, axis in enumerate(axes):
            places = np.arange((len(axis) - 1) * factor + 1) / factor
            left = np.minimum(places.astype(int), len(axis) - 2)
            part = (places - left).reshape([-1 if b == a else 1 for b in range(len(axes))])
            elevation = (1 - part) * elevation.take(left, a) + part * elevation.take(left + 1, a)
            fine.append(np.interp(places, np.arange(len(axis)), axis))
        parts = np.indices([factor] * self.dimension).reshape(self.dimension, -1).T
        span = (self.upper - self.lower)[:, None]
        lower = self.lower[:, None] * factor + parts * span
        upper, lower = (ends.reshape(-1, self.dimension) for ends in (lower + span, lower))
        # In the order of `tensor`, on which code for tensor meshes relies.
        order = np.lexsort(lower.T[::-1])
        core = self.core.repeat(len(parts))
        return Mesh(tuple(fine), elevation, lower[order], upper[order], core[order], self.slack)
