"""The nodes that times are marched over."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.frozen import frozen
from parinv.numerics.eikonal import compiled
from parinv.numerics.mesh.mesh import corner_offsets, corner_weights

_PAD = 2


@frozen(eq=False)
class Grid:
    """Regular nodes in 2D (x, z) or 3D, with z up. `open` marks those that waves may cross."""

    origin: Floats
    spacing: Floats
    shape: tuple[int, ...]
    open: Bools

    @classmethod
    def covering(
        cls,
        low: Floats,
        high: Floats,
        spacing: Floats,
        ground: Callable[[Floats], Floats] | None = None,
    ) -> "Grid":
        """Reaches a little past the box. Nodes in the air are blocked, but for those of the
        cells that the ground cuts."""
        # Off the box by an odd part of a cell: on round coordinates, sensors would lie on the
        # grid's lines, where neighbours tie and derivatives are one-sided.
        origin = low - (_PAD + 0.37) * spacing
        shape = tuple(int(n) for n in np.ceil((high - origin) / spacing + 1e-6) + 1 + _PAD)
        inner = np.zeros(shape, bool)
        inner[(slice(_PAD, -_PAD),) * len(shape)] = True
        grid = cls(origin, spacing, shape, inner.ravel())
        if ground is not None:
            nodes = grid.nodes.reshape(*shape, -1)
            top = ground(nodes[..., 0, :-1].reshape(-1, len(shape) - 1)).reshape(shape[:-1])
            for axis in range(top.ndim):
                top = np.maximum(top, np.maximum(np.roll(top, 1, axis), np.roll(top, -1, axis)))
            inner &= nodes[..., -1] < top[..., None] + 1.25 * spacing[-1]
        return grid

    def above(self, floor: float) -> "Grid":
        """Without the nodes that lie further below this elevation than the next."""
        cut = max(int((floor - self.origin[-1]) / self.spacing[-1]) - _PAD, 0)
        inner = self.open.reshape(self.shape)[..., cut:].copy()
        inner[..., :_PAD] = False
        origin = np.r_[self.origin[:-1], self.origin[-1] + cut * self.spacing[-1]]
        return Grid(origin, self.spacing, inner.shape, inner.ravel())

    def __len__(self) -> int:
        return len(self.open)

    @property
    def lines(self) -> tuple[Floats, ...]:
        """The positions of the nodes along each axis."""
        axes = zip(self.origin, self.spacing, self.shape, strict=True)
        return tuple(first + step * np.arange(count) for first, step, count in axes)

    @property
    def nodes(self) -> Floats:
        return np.stack(np.meshgrid(*self.lines, indexing="ij"), axis=-1).reshape(len(self), -1)

    @cached_property
    def _table(self) -> tuple[tuple[int, ...], Floats]:
        parts = [np.column_stack([axis, h := np.gradient(axis), 1 / h]) for axis in self.lines]
        if len(parts) == 2:
            parts.insert(1, np.array([[0.0, 1, 1]]))
        return tuple(map(len, parts)), np.vstack(parts)

    def seen_from(self, source: Floats) -> tuple[tuple[int, ...], Floats]:
        """The shape and the lines, as the kernels take them."""
        shape, table = self._table[0], self._table[1].copy()
        table[:, 0] -= np.repeat(source if len(source) == 3 else (source[0], 0, source[1]), shape)
        return shape, table

    @cached_property
    def blocked(self) -> Ints:
        return np.where(self.open, compiled.FAR, compiled.DONE).astype(np.int32)

    @cached_property
    def _cells(self) -> tuple[Ints, Ints, Ints]:
        """Along each axis the last cell and the stride; and the steps to a cell's corners."""
        strides = np.cumprod([1, *self.shape[:0:-1]])[::-1]
        return np.array(self.shape) - _PAD - 2, strides, corner_offsets(len(self.shape)) @ strides

    def _counted(self, points: Floats) -> Floats:
        """Their places in nodes from the first."""
        return (points - self.origin) / self.spacing

    def _first_corners(self, place: Floats) -> Ints:
        return np.minimum(np.maximum(place.astype(int), _PAD), self._cells[0])

    def widths(self, points: Floats) -> Floats:
        """Of the cell of each point."""
        return np.broadcast_to(self.spacing, points.shape)

    def around(self, points: Floats) -> tuple[Ints, Floats]:
        """The corners (points, 2^d) of each point's cell, and the point's place in it."""
        place, (_, strides, corners) = self._counted(points), self._cells
        first = self._first_corners(place)
        return (first @ strides)[:, None] + corners, place - first

    def weights(self, points: Floats) -> tuple[Ints, Floats]:
        """For multilinear interpolation among the open corners."""
        corners, place = self.around(points)
        weights = corner_weights(place) * self.open[corners]
        return corners, weights / weights.sum(axis=1, keepdims=True)


@frozen(eq=False)
class GradedGrid(Grid):
    """One whose spacing changes slowly along each axis; `spacing` is the least. It does not suit
    the layered scheme."""

    given: tuple[Floats, ...]

    @classmethod
    def through(cls, lines: Sequence[Floats]) -> "GradedGrid":
        """From the increasing positions along each axis."""
        padded = tuple(np.pad(axis, _PAD, "reflect", reflect_type="odd") for axis in lines)
        inner = np.pad(np.ones([len(axis) for axis in lines], bool), _PAD)
        origin, least = np.transpose([(axis[0], np.diff(axis).min()) for axis in padded])
        return cls(origin, least, inner.shape, inner.ravel(), padded)

    @property
    def lines(self) -> tuple[Floats, ...]:
        return self.given

    def _counted(self, points: Floats) -> Floats:
        axes = zip(points.T, self.given, strict=True)
        return np.column_stack([np.interp(at, axis, np.arange(len(axis))) for at, axis in axes])

    def widths(self, points: Floats) -> Floats:
        axes = zip(self._first_corners(self._counted(points)).T, self.given, strict=True)
        return np.column_stack([np.diff(axis)[first] for first, axis in axes])
