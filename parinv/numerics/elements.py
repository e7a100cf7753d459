"""The integrals of linear and quadratic elements over the cells of a 2D or 3D `Mesh`."""

import functools
import itertools

import numpy as np

from parinv.arrays import Floats, Ints
from parinv.frozen import frozen
from parinv.numerics.mesh.mesh import Cells, Mesh

# Cells are integrated by a blend of Gauss's rule and Lobatto's, whose errors in how a field decays
# from node to node have opposite signs. That is what tames a point source: two cells away its
# potential is 8 % off by Gauss's rule alone, and under 0.5 % by the blend. Two thirds would suit
# even cells best; three quarters also holds where their sizes vary.
_LOBATTO = 0.75
_LINEAR_LOBATTO = 0.5  # cancels the leading error of linear elements
_ALL = slice(None)


def shapes(points: Floats, order: int = 2, derivative: int | None = None) -> Floats:
    """Lagrange functions (points, functions) on the unit box, or their slope along one axis."""
    values = np.ones((len(points), 1))
    for axis, t in enumerate(points.T):
        if order == 1:
            line = [-np.ones_like(t), np.ones_like(t)] if axis == derivative else [1 - t, t]
        elif axis == derivative:
            line = [4 * t - 3, 4 - 8 * t, 4 * t - 1]
        else:
            line = [(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)]
        values = (values[:, :, None] * np.transpose(line)[:, None]).reshape(len(points), -1)
    return values


def _slopes(points: Floats, order: int) -> Floats:
    return np.stack([shapes(points, order, axis) for axis in range(points.shape[1])], axis=1)


def _quadrature(dimension: int, order: int) -> tuple[Floats, Floats]:
    if order == 1:
        square, ends, weights = (1 + 2 * _LINEAR_LOBATTO) / 3, [-1, 1], np.full(2, 0.5)
    else:
        square, ends = (3 + 2 * _LOBATTO) / 5, [-1, 0, 1]
        weights = np.array([1, 6 * square - 2, 1]) / (6 * square)
    nodes = 0.5 + np.sqrt(square) / 2 * np.array(ends)
    index = np.array(list(itertools.product(range(order + 1), repeat=dimension)))
    return nodes[index], weights[index].prod(axis=1)


def _inverses(jacobian: Floats) -> tuple[Floats, Floats]:
    """And the sizes of the determinants. Only z depends on another axis of the box than its own,
    so the matrices are triangular, with nothing but their last column off the diagonal."""
    diagonal = np.einsum("...ii->...i", jacobian)
    inverse = np.zeros_like(jacobian)
    inverse[..., -1] = -jacobian[..., -1] / diagonal / diagonal[..., -1:]
    np.einsum("...ii->...i", inverse)[...] = 1 / diagonal
    return inverse, np.abs(diagonal.prod(axis=-1))


def cell_gradients(mesh: Mesh, cells: Cells = _ALL, order: int = 2) -> tuple[Floats, Floats]:
    """At the quadrature points, and times the root of their weights: the shape functions'
    gradients (cells, points, dimension, n) and values (cells, points, n)."""
    points, weights = _quadrature(mesh.dimension, order)
    corners = mesh.corners_of(cells)
    inverse, volume = _inverses(_slopes(points, 1) @ (corners - corners[:, :1])[:, None])
    root = np.sqrt(weights * volume)[..., None]
    return (inverse * root[..., None]) @ _slopes(points, order), shapes(points, order) * root


def cell_matrices(mesh: Mesh, cells: Cells = _ALL, order: int = 2) -> tuple[Floats, Floats]:
    """Integrals over each cell of grad u . grad v and of u v: two (cells, n, n) arrays."""
    gradients, values = cell_gradients(mesh, cells, order)
    gradients = gradients.reshape(len(values), -1, values.shape[-1])
    return gradients.transpose(0, 2, 1) @ gradients, values.transpose(0, 2, 1) @ values


def condensed(matrices: Floats) -> Floats:
    """Those (..., n, n) of quadratic cells, with the node in the middle eliminated. That is exact
    where no source lies inside a cell."""
    middle = matrices.shape[-1] // 2
    rest = np.delete(np.arange(matrices.shape[-1]), middle)
    ties = matrices[..., middle, rest] / np.sqrt(matrices[..., middle, middle, None])
    return np.asarray(matrices[..., rest[:, None], rest] - ties[..., None] * ties[..., None, :])


def resistor_network(dimension: int, order: int) -> Floats:
    """(dimension, n, n): for each axis, the stiffness of the unit box as resistors between
    neighbouring nodes. It is within a small factor of the elements' own, however flat a cell is,
    and it is the kind of matrix that algebraic multigrid is made for."""
    differences = np.diff(np.eye(order + 1), axis=0)
    along, across = order * differences.T @ differences, np.diag(_quadrature(1, order)[1])
    return np.array(
        [
            functools.reduce(np.kron, [along if a == axis else across for a in range(dimension)])
            for axis in range(dimension)
        ]
    )


@frozen
class Side:
    """Quadrature over one side of the mesh's bounding box."""

    cells: Ints
    points: Floats  # (cells, quadrature points, dimension)
    normals: Floats  # like points; outward, with the length of the quadrature weight
    shapes: Floats  # (quadrature points, n)

    def within(self, cells: slice) -> "Side":
        kept = (self.cells >= cells.start) & (self.cells < cells.stop)
        return Side(self.cells[kept], self.points[kept], self.normals[kept], self.shapes)

    def matrices(self, flux: Floats) -> Floats:
        """Integrals of (flux . normal) u v, (cells, n, n), for a vector given at `points`."""
        weight = (flux * self.normals).sum(axis=2)
        return (self.shapes.T * weight[:, None]) @ self.shapes


def buried_sides(mesh: Mesh, order: int = 2) -> list[Side]:
    """All sides of the mesh but the top."""
    sides = []
    on_face, weights = _quadrature(mesh.dimension - 1, order)
    for axis, end in itertools.product(range(mesh.dimension), (0, 1)):
        if (axis, end) == (mesh.dimension - 1, 0):
            continue
        at_side = mesh.upper[:, axis] == mesh.shape[axis] if end else mesh.lower[:, axis] == 0
        cells = np.flatnonzero(at_side)
        points, corners = np.insert(on_face, axis, end, axis=1), mesh.corners_of(cells)
        inverse, volume = _inverses(_slopes(points, 1) @ corners[:, None])
        # Nanson's formula: the gradient of the box coordinate, times the volume element.
        normals = inverse[..., axis] * ((2 * end - 1) * weights * volume)[..., None]
        sides.append(Side(cells, shapes(points, 1) @ corners, normals, shapes(points, order)))
    return sides
