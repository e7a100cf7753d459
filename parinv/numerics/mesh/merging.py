"""Merging the cells of a tensor mesh into larger boxes, as in a quadtree or octree."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.numerics.mesh.mesh import Mesh, corner_weights

# The ground may bend away from a merged cell's straight top by this part of the cell's thickness.
_BEND = 0.2


def merged(mesh: Mesh, too_long: Callable[[Mesh], Bools], anchor: Ints) -> Mesh:
    """The largest boxes that `too_long` allows, from a tensor mesh.

    `too_long(boxes)` says for each box and axis whether it must be halved there. Boxes span a
    power of two of grid cells counted from the grid node `anchor`, so the edges of neighbours
    nest. None spans a sharp bend of the ground. All cells of the result are marked as core.
    """
    shape = np.array(mesh.shape)
    side = 2 ** int(np.ceil(np.log2(shape.max())))
    start, span = (anchor - side)[None], np.full((1, mesh.dimension), 2 * side)
    split = np.ones_like(start, dtype=bool)
    settled: Any = np.zeros(1, bool)
    while split.any():
        for axis in range(mesh.dimension):
            cut = split[:, axis]
            span[cut, axis] //= 2
            second = start[cut] + span[cut] * (np.arange(mesh.dimension) == axis)
            start = np.concatenate([start, second])
            span, split, settled = (np.concatenate([a, a[cut]]) for a in (span, split, settled))
        inside = ((start < shape) & (start + span > 0)).all(axis=1)
        start, span, settled = start[inside], span[inside], settled[inside]
        boxes = _with_boxes(mesh, np.maximum(start, 0), np.minimum(start + span, shape))
        fresh = boxes.keeping(~settled)
        wanted = too_long(fresh)
        wanted[:, :-1] |= (_bend(fresh) > _BEND * fresh.sizes[:, -1])[:, None]
        split = np.zeros_like(start, dtype=bool)
        split[~settled] = wanted & (fresh.upper - fresh.lower > 1)
        if not split.any() and mesh.dimension == 3:
            split = _crossing(boxes)
        settled = ~split.any(axis=1)
    order = np.lexsort(boxes.lower.T[::-1])
    return straightened(_with_boxes(mesh, boxes.lower[order], boxes.upper[order]))


def _crossing(boxes: Mesh) -> Bools:
    """Where to halve boxes whose faces cross, each longer than the other along one axis: one
    face must lie within the other for fields to be continuous."""
    faces = boxes.faces
    lengths = (boxes.upper - boxes.lower)[faces.cells]
    longer = np.sign(lengths[:, 0] - lengths[:, 1]) * (np.arange(3) != faces.axis[:, None])
    crossing = np.flatnonzero((longer > 0).any(axis=1) & (longer < 0).any(axis=1))
    axis = (longer[crossing] != 0).argmax(axis=1)
    split = np.zeros(boxes.lower.shape, bool)
    split[faces.cells[crossing, (longer[crossing, axis] < 0).astype(int)], axis] = True
    return split


def _with_boxes(mesh: Mesh, lower: Ints, upper: Ints) -> Mesh:
    return replace(mesh, lower=lower, upper=upper, core=np.ones(len(lower), bool))


def _multilinear(boxes: Mesh) -> tuple[Ints, tuple[Ints, ...], Floats]:
    """For every grid node in or on every box: the box, the node, and z by the box's corners."""
    counts = boxes.upper - boxes.lower + 1
    totals = counts.prod(axis=1)
    box = np.repeat(np.arange(len(boxes)), totals)
    number = np.arange(len(box)) - np.repeat(totals.cumsum() - totals, totals)
    nodes = boxes.lower[box]
    for axis in range(boxes.dimension):
        number, offset = divmod(number, counts[box, axis])
        nodes[:, axis] += offset
    start, end = boxes.nominal(boxes.lower)[box], boxes.nominal(boxes.upper)[box]
    weights = corner_weights((boxes.nominal(nodes) - start) / (end - start))
    return box, tuple(nodes.T), (weights * boxes.corners[box, :, -1]).sum(axis=1)


def _bend(boxes: Mesh) -> Floats:
    bend = np.zeros(len(boxes))
    if _has_relief(boxes):
        box, nodes, straight = _multilinear(boxes)
        np.maximum.at(bend, box, np.abs(straight - boxes.elevation[nodes]))
    return bend


def _has_relief(mesh: Mesh) -> bool:
    columns = mesh.elevation.reshape(-1, mesh.elevation.shape[-1])
    return bool((columns != columns[0]).any())


def straightened(mesh: Mesh) -> Mesh:
    """Move the nodes that hang on a larger cell's edge onto that edge, so that no gaps remain."""
    # A moved node may be the corner of another box, so repeat until nothing moves.
    while _has_relief(mesh):
        box, nodes, straight = _multilinear(mesh)
        inner = sum(
            (lines > mesh.lower[box, a]) & (lines < mesh.upper[box, a])
            for a, lines in enumerate(nodes)
        )
        span = (mesh.upper - mesh.lower)[box].max(axis=1)
        order = np.flatnonzero(inner)[np.argsort(span[inner > 0], kind="stable")]
        elevation = mesh.elevation.copy()
        elevation[tuple(lines[order] for lines in nodes)] = straight[order]
        if np.abs(elevation - mesh.elevation).max() <= 1e-12 * np.abs(elevation).max():
            break
        mesh = replace(mesh, elevation=elevation)
    return mesh
